"""How long orbits are followed, and from how many starts."""

from dataclasses import dataclass
from typing import Literal

from herbivory.models.declarations import MAX_GENERATIONS, as_whole

Depth = Literal["draft", "standard", "thorough"]
"""How hard to look: for a first sketch, for a map, or for a single setting."""


@dataclass(frozen=True)
class Effort:
    """Each round discards a transient, then measures a window."""

    rounds: tuple[tuple[int, int], ...]
    aperiodic: int
    """The least window in which a loop, chaos or a noisy regime is believed."""
    precarious: int
    """The same for chaos beside an attracting loss, where it is often a long transient."""
    starts: int
    """How many starts to try in search of the attractor that keeps most states."""
    fixed: bool = False

    @classmethod
    def exactly(cls, generations: int) -> "Effort":
        generations = as_whole("generations", generations, 2, MAX_GENERATIONS)
        return cls(((generations // 2, generations - generations // 2),), 64, 64, 1, fixed=True)


def _rounds(*lengths: int) -> tuple[tuple[int, int], ...]:
    # The first two catch only cycles and losses, which need a long transient more than a long window.
    return (96, 32), (384, 128), *((length, length) for length in lengths)


DRAFT = Effort(_rounds(1024), 1024, 1024, 1)
STANDARD = Effort(_rounds(1024, 4096, 16384), 1024, 4096, 3)
THOROUGH = Effort(_rounds(1024, 4096, 16384, 1 << 17, 1 << 20), 1 << 17, 1 << 20, 16)
EFFORTS: dict[Depth, Effort] = {"draft": DRAFT, "standard": STANDARD, "thorough": THOROUGH}
