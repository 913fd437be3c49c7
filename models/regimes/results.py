"""The regimes, and what is known about the classification of each orbit."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import indices
from herbivory.models.regimes.criteria import CRITERIA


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
"""The names of the regimes, which the docstring of `classify` explains.

A map from `region_map` holds each cell's regime as an index into this tuple, so ``cells.regime ==
REGIMES.index("chaos")`` marks the chaotic cells. The order never changes.
"""


@dataclass
class Classifications:
    """The classifications of many cells, as arrays whose last axis runs over the cells.

    What does not apply is NaN, or 0 for a period.
    """

    regime: NDArray[np.int8]
    decision: NDArray[np.int8]
    """The rule that settled the cell, or the reason why none did, as a `Decision`."""
    period: NDArray[np.int32]
    lost: Bools
    """Whether each dimension dies out."""
    lyapunov: Floats
    """The Lyapunov exponents, largest first."""
    rates: Floats
    """The growth rates of the absent dimensions. Those that feed each other share theirs, in no set order."""
    error: Floats
    """The standard error of the greatest of those: zero over a cycle."""
    rotation: Floats
    invasion_rate: Floats
    rival: NDArray[np.int8]
    """Which states another attractor loses, one bit for each, or -1 if none with other survivors is known."""
    lowest: Floats
    """log10 of the least density of a survivor."""
    highest: Floats
    """The same for the greatest density, on a loop, in chaos or under noise."""
    interval: Floats
    state: Floats
    """The state in which the run ended. What is lost is absent from it."""
    retry: Floats
    """The plain start that led here, where the first start did not."""

    @classmethod
    def undecided(cls, dimension: int, count: int) -> Self:
        """Return the classifications of `count` cells of which nothing is known yet."""
        # One block holds all the floats, since a map makes hundreds of these, most of them small.
        floats = np.full((5 * dimension + 7, count), np.nan)
        lyapunov, rates, retry = floats[: 3 * dimension].reshape(3, dimension, count)
        error, rotation, invasion_rate, lowest, highest, interval = floats[3 * dimension : 3 * dimension + 6]
        return cls(
            regime=np.zeros(count, np.int8),
            decision=np.zeros(count, np.int8),
            period=np.zeros(count, np.int32),
            lost=np.zeros((dimension, count), bool),
            lyapunov=lyapunov,
            rates=rates,
            error=error,
            rotation=rotation,
            invasion_rate=invasion_rate,
            rival=np.full(count, -1, np.int8),
            lowest=lowest,
            highest=highest,
            interval=interval,
            state=floats[3 * dimension + 6 :],
            retry=retry,
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in vars(parts[0])))

    @property
    def bounded(self) -> Bools:
        """Whether the orbit was found to settle."""
        return np.logical_and(self.regime > Regime.UNDECIDED.value, self.regime < Regime.UNBOUNDED.value)

    @property
    def coexisting(self) -> Bools:
        return np.logical_and(self.bounded, ~self.lost.any(axis=0))

    @property
    def bistable(self) -> Bools:
        return self.rival >= 0

    @property
    def across(self) -> Floats:
        """The largest exponent across the boundary subspace."""
        return np.asarray(np.fmax.reduce(self.rates, axis=0))

    @property
    def attracting(self) -> Bools:
        """Whether the orbit settled on something that draws in its neighbours.

        An orbit in a boundary subspace or on a diagonal can settle on what repels them.
        """
        repels = (self.across >= -CRITERIA.zero_rate) | ((self.period > 0) & (self.lyapunov[0] > CRITERIA.neutral))
        return np.asarray(self.bounded & ~repels)

    @property
    def neutral(self) -> Bools:
        """Whether it is one of a continuous family, as where a total is conserved."""
        return np.asarray((self.period > 0) & (np.abs(self.lyapunov[0]) * self.period <= CRITERIA.neutral))

    def lost_bits(self, states: int) -> NDArray[np.int8]:
        """Return the lost states of each cell as one number, with a bit for each state."""
        bits = np.zeros(self.regime.size, np.int8)
        for state in range(states):
            bits |= self.lost[state].view(np.int8) << state
        return bits

    def take(self, cells: Ints | Bools) -> Self:
        chosen = indices(cells)
        return type(self)(*(values.take(chosen, axis=-1) for values in vars(self).values()))

    def put(self, cells: Ints | Bools, other: Self) -> None:
        """Overwrite the classifications of some cells with `other`."""
        chosen = indices(cells)
        if not chosen.size:
            return
        for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            if ours.ndim == 1:
                ours[chosen] = theirs
            else:
                # Row by row is twice as quick.
                for row in range(len(ours)):
                    ours[row][chosen] = theirs[row]


def largest_first(exponents: Floats) -> Floats:
    """Sort each column of exponents, with the largest first and NaN last.

    It exchanges whole rows, since NumPy is slow to sort many short columns.
    """
    rows = list(exponents)
    for last in reversed(range(len(rows))):
        for n in range(last):
            rows[n], rows[n + 1] = np.fmax(rows[n], rows[n + 1]), np.minimum(rows[n], rows[n + 1])
    return np.array(rows)
