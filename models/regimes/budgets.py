"""How long orbits are followed, and from how many starts."""

from dataclasses import dataclass, replace
from typing import Literal

from herbivory.models.arrays import Floats
from herbivory.models.declarations import MAX_GENERATIONS, as_whole
from herbivory.models.orbits import is_coarse
from herbivory.models.regimes.criteria import CRITERIA, Criteria

BudgetName = Literal["draft", "standard", "patient", "thorough"]
"""How hard to look: for a first sketch, for a map, for the cells that it left undecided, or for a single setting."""

# These catch only cycles and losses, which need a long transient more than a long window.
_EARLY = (96, 32), (384, 128)
# Single precision's sums and counts lose their digits in a longer window.
_LONGEST_SINGLE = 1 << 16


@dataclass(frozen=True)
class Budget:
    """Each round discards a transient, then measures a window."""

    rounds: tuple[tuple[int, int], ...]
    aperiodic: int
    """The least window in which a loop, chaos or a noisy regime is believed."""
    precarious: int
    """The same for chaos beside an attracting loss, where it is often a long transient."""
    starts: int
    """How many starts to try in search of the attractor that keeps most states."""
    fixed: bool = False
    single: bool = True
    """Whether windows are tried in single precision first. Cycles are always polished in double precision."""
    criteria: Criteria = CRITERIA

    def along(self, *grids: Floats) -> "Budget":
        """For cells at these values. A deep zoom needs double precision."""
        return replace(self, single=self.single and all(map(is_coarse, grids)))

    @classmethod
    def exactly(cls, generations: int) -> "Budget":
        generations = as_whole("generations", generations, 2, MAX_GENERATIONS)
        discarded, window = generations // 2, generations - generations // 2
        # Part of the transient is watched too, so that a cycle or a loss can end the run.
        early = [_EARLY[n] for n in range(len(_EARLY)) if sum(map(sum, _EARLY[: n + 1])) + 256 <= discarded]
        rounds, least = (*early, (discarded - sum(map(sum, early)), window)), max(window, 64)
        return cls(rounds, least, least, 1, fixed=True, single=window <= _LONGEST_SINGLE)


def _rounds(*lengths: int) -> tuple[tuple[int, int], ...]:
    return *_EARLY, *((length + 2048 * (length == 4096), length) for length in lengths)


DRAFT = Budget(_rounds(1024), 1024, 1024, 1)
STANDARD = Budget(_rounds(1024, 4096, 16384), 1024, 4096, 3)
THOROUGH = Budget(_rounds(1024, 4096, 16384, 1 << 17, 1 << 20), 1 << 17, 1 << 20, 16, single=False)
PATIENT = Budget(_rounds(1024, 4096, 16384, 1 << 16, 1 << 18), 1024, 4096, 3, single=False)
BUDGETS: dict[BudgetName, Budget] = {"draft": DRAFT, "standard": STANDARD, "patient": PATIENT, "thorough": THOROUGH}
