"""How long orbits are followed, and from how many starts."""

from dataclasses import dataclass, replace
from typing import Literal

from herbivory.models.arrays import Floats
from herbivory.models.declarations import MAX_GENERATIONS, as_whole
from herbivory.models.orbits import is_coarse
from herbivory.models.regimes.criteria import CRITERIA, Criteria

BudgetName = Literal["draft", "standard", "patient", "thorough"]
"""How hard to look: for a first sketch, for a map, for the cells that it left undecided, or for a single setting."""

_EARLY = (96, 32), (384, 128)
"""The first rounds, as (transient, window). They catch only cycles and losses, which need the transient most."""
_LONGEST_SINGLE = 1 << 16
"""In a longer window, single precision's sums and counts lose their digits."""
_LEAST_TRANSIENT = 256
"""In a run of fixed length, the early rounds are used only if they leave the last one a transient this long."""
_LEAST_APERIODIC = 64
"""No shorter window shows a loop or chaos, however short a run was asked for."""


@dataclass(frozen=True)
class Budget:
    """How long orbits are followed. Each of the `rounds` discards a transient, and then measures a window."""

    rounds: tuple[tuple[int, int], ...]
    aperiodic: int
    """The least window in which a loop, chaos or a noisy regime is believed."""
    precarious: int
    """The same for weak chaos, and for chaos beside an attracting loss. Both are often long transients."""
    starts: int
    """How many starts to try in search of the attractor that keeps most states."""
    fixed: bool = False
    single: bool = True
    """Whether windows are tried in single precision first. Cycles are always polished in double precision."""
    criteria: Criteria = CRITERIA

    def along(self, *grids: Floats) -> "Budget":
        """Return this budget for cells at these values. If they differ only in late digits, it uses doubles."""
        return replace(self, single=self.single and all(map(is_coarse, grids)))

    @classmethod
    def exactly(cls, generations: int) -> "Budget":
        """Return a budget of `generations` in all, of which half are discarded, from one start."""
        generations = as_whole("generations", generations, 2, MAX_GENERATIONS)
        transient = generations // 2
        window = generations - transient
        # Part of the transient is watched too, so that a cycle or a loss can end the run.
        rounds = []
        for early in _EARLY:
            if sum(early) + _LEAST_TRANSIENT > transient:
                break
            rounds.append(early)
            transient -= sum(early)
        least = max(window, _LEAST_APERIODIC)
        return cls((*rounds, (transient, window)), least, least, 1, fixed=True, single=window <= _LONGEST_SINGLE)


# Each transient is as long as its window, since shorter ones save little and mistake more slow approaches for
# attractors.
_DRAFT_ROUNDS = *_EARLY, (1024, 1024)
# Most chaos is believed after the window of 4,096, so its transient is longer: more chaotic transients then end in
# time.
_STANDARD_ROUNDS = *_DRAFT_ROUNDS, (6144, 4096), (16384, 16384)
_PATIENT_ROUNDS = *_STANDARD_ROUNDS, (1 << 16, 1 << 16), (1 << 18, 1 << 18)
_THOROUGH_ROUNDS = *_STANDARD_ROUNDS, (1 << 17, 1 << 17), (1 << 20, 1 << 20)

DRAFT = Budget(_DRAFT_ROUNDS, aperiodic=1024, precarious=1024, starts=1)
STANDARD = Budget(_STANDARD_ROUNDS, aperiodic=1024, precarious=4096, starts=3)
PATIENT = Budget(_PATIENT_ROUNDS, aperiodic=1024, precarious=4096, starts=3, single=False)
THOROUGH = Budget(_THOROUGH_ROUNDS, aperiodic=1 << 17, precarious=1 << 20, starts=16, single=False)
BUDGETS: dict[BudgetName, Budget] = {"draft": DRAFT, "standard": STANDARD, "patient": PATIENT, "thorough": THOROUGH}
