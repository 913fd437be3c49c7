"""The regimes, and what is known about the fate of each orbit."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats, Ints


class Regime(IntEnum):
    """How the survivors move. Saved maps hold these numbers, so they never change."""

    UNDECIDED = 0
    STEADY = 1
    CYCLE = 2
    LOOP = 3
    CHAOS = 4
    OUTBREAKS = 5
    FLUCTUATING = 6
    UNBOUNDED = 7
    NEGATIVE = 8


REGIMES = tuple(regime.name.lower() for regime in Regime)


@dataclass
class Fates:
    """The last axis of each array runs over the cells. What does not apply is NaN, or 0 for a period."""

    regime: NDArray[np.int8]
    period: NDArray[np.int32]
    lost: Bools
    """For x and y."""
    lyapunov: Floats
    """Largest first."""
    rotation: Floats
    invasion_rate: Floats
    invasion_error: Floats
    """The standard error of the invasion rate: zero over a cycle."""
    bistable: Bools
    lowest: Floats
    """log10 of the least density of a survivor."""
    interval: Floats
    state: Floats
    """The wide state in which the run ended."""
    retry: Floats
    """The start that found coexistence, where the first start did not."""

    @classmethod
    def undecided(cls, count: int) -> Self:
        def unknown(*rows: int) -> Floats:
            return np.full((*rows, count), np.nan)

        return cls(
            regime=np.zeros(count, np.int8),
            period=np.zeros(count, np.int32),
            lost=np.zeros((2, count), bool),
            lyapunov=unknown(2),
            rotation=unknown(),
            invasion_rate=unknown(),
            invasion_error=unknown(),
            bistable=np.zeros(count, bool),
            lowest=unknown(),
            interval=unknown(),
            state=unknown(4),
            retry=unknown(2),
        )

    @property
    def bounded(self) -> Bools:
        """Whether the orbit was found to reach an attractor."""
        return np.logical_and(self.regime > Regime.UNDECIDED, self.regime < Regime.UNBOUNDED)

    @property
    def coexisting(self) -> Bools:
        return np.where(self.lost[0] | self.lost[1], False, self.bounded)

    def take(self, cells: Ints | Bools) -> Self:
        chosen = _indices(cells)
        return type(self)(*(values.take(chosen, axis=-1) for values in vars(self).values()))

    def put(self, cells: Ints | Bools, other: Self) -> None:
        chosen = _indices(cells)
        if chosen.size:
            for name, values in vars(self).items():
                values[..., chosen] = getattr(other, name)


def _indices(cells: Ints | Bools) -> Ints:
    return np.flatnonzero(cells) if cells.dtype == bool else np.asarray(cells, np.int64)
