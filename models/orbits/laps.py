"""Equilibria and cycles: one lap of each, and its multipliers."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models import kernels
from herbivory.models.arrays import Bools, Complexes, Floats, Ints
from herbivory.models.kernels import layout as at
from herbivory.models.orbits.cells import LN2, Cells, indices
from herbivory.models.orbits.windows import Window, unbounded_rates, watched_in

NEUTRAL = 1e-7
"""A double root, and so its multiplier, is known to only half the digits."""
# A multiplier that is smaller than the largest by this factor has lost too many digits to the product of the Jacobians.
_SWAMPED = np.log(1e-6)


def best_returns(cells: Cells, longest: int) -> Floats:
    """The period and the gap of each orbit's best return within `longest` generations, without noise."""
    return kernels.find_returns(cells.stepper, cells.rows, longest)


@dataclass(frozen=True, eq=False)
class Lap:
    """`period` generations from the state in which the `cells` stand."""

    cells: Cells
    period: Floats
    rows: Floats

    @classmethod
    def polished(
        cls, cells: Cells, period: ArrayLike, tries: int, enough: float = 5e-16, centre: ArrayLike = 0.0
    ) -> "Lap":
        """After up to `tries` steps of Newton's method, which stops at a gap that is small `enough`."""
        given = np.empty((4, len(cells)))
        given[0], given[1], given[2], given[3] = period, enough, watched_in(cells), centre
        rows = kernels.polish(cells.stepper, cells.rows, given, tries)
        return cls(cells.in_state(rows[: cells.layout.scales]), given[0], rows)

    @classmethod
    def joined(cls, parts: list["Lap"]) -> "Lap":
        cells = Cells.joined([part.cells for part in parts])
        return cls(cells, np.hstack([part.period for part in parts]), np.hstack([part.rows for part in parts]))

    def take(self, chosen: Ints | Bools) -> "Lap":
        kept = indices(chosen)
        taken = Lap(self.cells.take(kept), self.period[kept], self.rows.take(kept, axis=1))
        if "_spectrum" in self.__dict__:
            taken.__dict__["_spectrum"] = tuple(part.take(kept, axis=1) for part in self._spectrum)
        return taken

    def _field(self, name: str) -> Floats:
        first, count = at.places(kernels.lap_fields(self.cells.model.dimension))[name]
        return self.rows[first : first + count]

    @property
    def gap(self) -> Floats:
        return self._field("gap")[0, :]

    @property
    def changes(self) -> Floats:
        """Of the coordinates, over the lap."""
        return self._field("changes")

    @property
    def sound(self) -> Bools:
        """Whether it stays in the model's range."""
        return np.asarray(self._field("fault")[0] == at.SOUND)

    @property
    def closed(self) -> Bools:
        return np.logical_and(self.gap < 10 * kernels.CLOSED, self.sound)

    @property
    def moved(self) -> Floats:
        """How far Newton's method went."""
        return self._field("moved")[0, :]

    @property
    def least_period(self) -> Floats:
        return self._field("least_period")[0, :]

    @property
    def lows(self) -> Floats:
        """The least coordinates on the lap."""
        return self._field("lows")

    @property
    def lost(self) -> Bools:
        """The dimensions that are absent all the way round."""
        return np.asarray(self._field("highs") == -np.inf)

    @property
    def rises(self) -> Floats:
        return self._field("rises")[0, :]

    @property
    def _columns(self) -> Floats:
        size = self.cells.model.dimension
        return self._field("monodromy").reshape(size, size, -1).transpose(1, 0, 2)

    @property
    def _lifts(self) -> Floats:
        return np.where(self.cells.absent, self._field("lift"), 0.0)

    @property
    def monodromy(self) -> Floats:
        """The product of the Jacobians, as [row, column, cell]. No entries join absent to present dimensions."""
        return np.asarray(self._columns * np.exp2(np.clip(self._field("exponents") + self._lifts, -1000, 300)))

    @cached_property
    def _spectrum(self) -> tuple[Floats, Complexes, Bools]:
        """The logarithms of the multipliers' sizes, their directions, and which of them are swamped by rounding."""
        columns, exponents = np.nan_to_num(self._columns), self._field("exponents")
        logs, values = np.empty(exponents.shape), np.empty(exponents.shape, complex)
        swamped = np.zeros(exponents.shape, bool)
        with np.errstate(all="ignore"):
            for chosen, blocks in _grouped(columns != 0):
                for block in map(np.array, blocks):
                    place = np.ix_(block, chosen)
                    top = exponents[place].max(axis=0)
                    values[place] = found = _eigenvalues(
                        columns[np.ix_(block, block, chosen)] * np.exp2(exponents[place] - top)
                    )
                    logs[place] = sizes = np.log(np.abs(found)) + LN2 * top
                    swamped[place] = (len(block) > 1) & ~(sizes >= sizes[0] + _SWAMPED)
            mantissa, exponent = self._field("determinant")
            whole = np.log(np.abs(mantissa)) + LN2 * exponent
            swamped |= (logs == -np.inf) & np.isfinite(whole)
            rest = np.where(swamped, 0.0, logs).sum(axis=0)
            # A single one follows from the determinant.
            mended = swamped & (swamped.sum(axis=0) == 1) & np.isfinite(rest)
            logs = np.where(np.isnan(self._columns).any(axis=(0, 1)), np.nan, np.where(mended, whole - rest, logs))
            directions = np.where(values == 0, 1.0, values / np.abs(values))
        return logs + LN2 * self._lifts, directions, swamped & ~mended

    @cached_property
    def logs(self) -> Floats:
        """Of the multipliers' sizes. Dimensions that act on each other share theirs, largest first."""
        return np.asarray(unbounded_rates(self._spectrum[0] / self.period) * self.period)

    @property
    def multipliers(self) -> Complexes:
        """In the order of `logs`."""
        with np.errstate(all="ignore"):
            return np.where(self.logs > 700, np.inf, np.exp(self.logs) * self._spectrum[1])

    @property
    def along(self) -> Floats:
        """The log of the largest multiplier along the face on which the lap lies."""
        return np.asarray(np.where(self.cells.absent, -np.inf, self.logs).max(axis=0))

    @property
    def turn(self) -> Floats:
        """The angle of that multiplier, in turns."""
        leading = np.where(self.cells.absent, -np.inf, self.logs).argmax(axis=0)
        return np.asarray(np.abs(np.angle(self._spectrum[1][leading, np.arange(leading.size)])) / (2 * np.pi))

    @property
    def exponents(self) -> Floats:
        """The Lyapunov exponents, in the order of `logs`. Those that are swamped are measured by going round again."""
        exponents, swamped = self.logs / self.period, self._spectrum[2]
        again = np.flatnonzero(swamped.any(axis=0))
        if again.size:
            measured = Window.observe(self.cells.take(again), 0, 0, 2048).smooth_exponents
            absent, rough = self.cells.absent[:, again], exponents[:, again]
            order = np.lexsort([rough, absent], axis=0)
            np.put_along_axis(rough, order, np.take_along_axis(measured, np.lexsort([measured, absent], axis=0), 0), 0)
            exponents[:, again] = np.where(swamped[:, again], rough, exponents[:, again])
        return exponents


def blocks_of(links: Bools) -> list[list[int]]:
    """The sets of dimensions that act on each other, given which entries of a matrix are not zero."""
    return _blocks(links.tobytes(), len(links))


@cache
def _blocks(links: bytes, size: int) -> list[list[int]]:
    reach = np.linalg.matrix_power(np.frombuffer(links, bool).reshape(size, size) | np.eye(size, dtype=bool), size)
    return [list(block) for block in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T)]


def _grouped(links: Bools) -> list[tuple[Ints, list[list[int]]]]:
    """The cells that have each pattern of entries, with its blocks."""
    size = len(links)
    weights = (1 << np.arange(size * size)) * ~np.eye(size, dtype=bool).ravel()
    codes, groups = weights @ links.reshape(size * size, -1), []
    pending = np.arange(codes.size)
    while pending.size:
        alike = codes[pending] == codes[pending[0]]
        groups.append((pending[alike], blocks_of(links[..., pending[0]])))
        pending = pending[~alike]
    return groups


def _eigenvalues(matrices: Floats) -> Complexes:
    """Of [row, column, cell], largest first. For the smallest matrices, LAPACK's overhead would be most of a map."""
    if len(matrices) == 1:
        return np.asarray(matrices[0], complex)
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        half, excess = (a + d) / 2, ((a - d) / 2) ** 2 + b * c
        root = np.sqrt(np.abs(excess))
        spread = np.where(excess < 0, 1j * root, np.copysign(root, half))
        return np.array([half + spread, half - spread])
    values = np.linalg.eigvals(matrices.transpose(2, 0, 1)).T.astype(complex)
    return np.asarray(np.take_along_axis(values, np.argsort(-np.abs(values), axis=0, kind="stable"), axis=0))
