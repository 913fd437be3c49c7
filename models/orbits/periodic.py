"""Equilibria and cycles: one period of each, and its multipliers."""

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
_SWAMPED_WINDOW = 2048
"""The generations over which the exponent of such a multiplier is measured instead: two of the longest cycles."""
_ROUNDING_GAP = 5e-16
"""A gap of two roundings, which no further step of Newton's method can shrink."""
_CLOSED = 10 * kernels.CLOSED
"""The gap of an orbit that has closed. It is wider than the kernels' own, since rounding adds up over a long cycle."""
_LEAST_POWER, _GREATEST_POWER = -1000, 300
"""The powers of two between which a monodromy matrix is held, so that products of three entries stay finite."""
_GREATEST_LOG = 700
"""A multiplier with a greater logarithm is about to overflow a double, and is given as infinite."""


def best_returns(cells: Cells, longest: int) -> Floats:
    """Return the period and the gap of each orbit's best return within `longest` generations, without noise."""
    return kernels.find_returns(cells.stepper, cells.rows, longest)


def equilibria_from(cells: Cells, guesses: Floats, only_stable: bool) -> tuple[Cells, Bools, Bools]:
    """Return the cells at an equilibrium that is no saddle, whether each has one, and whether it is stable."""
    enough = kernels.SINK if only_stable else kernels.NON_SADDLE
    rows = kernels.find_starting_equilibria(cells.stepper, cells.rows, guesses, enough, own_first=not only_stable)
    return cells.in_state(rows[:-1]), rows[-1] >= kernels.NON_SADDLE, rows[-1] == kernels.SINK


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """The `period` generations that follow the state in which the `cells` stand, with their multipliers."""

    cells: Cells
    period: Floats
    rows: Floats

    @classmethod
    def polished(
        cls,
        cells: Cells,
        period: ArrayLike,
        tries: int,
        enough: float = _ROUNDING_GAP,
        midline: ArrayLike = 0.0,
        reach: float = np.inf,
    ) -> "PeriodicOrbit":
        """Return the orbits after up to `tries` steps of Newton's method.

        It stops early at a gap that is small `enough`, or once it has moved further than `reach`.
        """
        given = np.empty((5, len(cells)))
        for row, values in enumerate([period, enough, watched_in(cells), midline, reach]):
            given[row] = values
        rows = kernels.polish(cells.stepper, cells.rows, given, tries)
        return cls(cells.in_state(rows[: cells.layout.scales]), given[0], rows)

    @classmethod
    def joined(cls, parts: list["PeriodicOrbit"]) -> "PeriodicOrbit":
        cells = Cells.joined([part.cells for part in parts])
        return cls(cells, np.hstack([part.period for part in parts]), np.hstack([part.rows for part in parts]))

    def take(self, chosen: Ints | Bools) -> "PeriodicOrbit":
        kept = indices(chosen)
        taken = PeriodicOrbit(self.cells.take(kept), self.period[kept], self.rows.take(kept, axis=1))
        if "_spectrum" in self.__dict__:
            taken.__dict__["_spectrum"] = tuple(part.take(kept, axis=1) for part in self._spectrum)
        return taken

    def _field(self, name: str) -> Floats:
        return self.rows[kernels.periodic_orbit_fields(self.cells.model.dimension)[name]]

    @property
    def gap(self) -> Floats:
        """How far the orbit misses its start after one period, in coordinates."""
        return self._field("gap")[0, :]

    @property
    def changes(self) -> Floats:
        """The change of each coordinate over one period."""
        return self._field("changes")

    @property
    def sound(self) -> Bools:
        """Whether it stays in the model's range."""
        return np.asarray(self._field("fault")[0] == at.SOUND)

    @property
    def closed(self) -> Bools:
        """Whether the orbit comes back to its start, and so is an equilibrium or a cycle."""
        return np.logical_and(self.gap < _CLOSED, self.sound)

    @property
    def moved(self) -> Floats:
        """How far Newton's method went."""
        return self._field("moved")[0, :]

    @property
    def least_period(self) -> Floats:
        return self._field("least_period")[0, :]

    @property
    def lows(self) -> Floats:
        """The least coordinates on the periodic orbit."""
        return self._field("lows")

    @property
    def highs(self) -> Floats:
        return self._field("highs")

    @property
    def lost(self) -> Bools:
        """The dimensions that are absent all the way round."""
        return np.asarray(self.highs == -np.inf)

    @property
    def rises(self) -> Floats:
        """How often the watched state rises through its midline in one period."""
        return self._field("rises")[0, :]

    @property
    def _columns(self) -> Floats:
        size = self.cells.model.dimension
        return self._field("monodromy").reshape(size, size, -1).transpose(1, 0, 2)

    @property
    def _lifts(self) -> Floats:
        """The power of two by which the multiplier of each absent dimension is understated."""
        return np.where(self.cells.absent, self._field("lift"), 0.0)

    @property
    def monodromy(self) -> Floats:
        """The product of the Jacobians, as [row, column, cell]. No entries join absent to present dimensions."""
        powers = np.clip(self._field("exponents") + self._lifts, _LEAST_POWER, _GREATEST_POWER)
        return np.asarray(self._columns * np.exp2(powers))

    def growth_of(self, dimension: int) -> Floats:
        """Return the log of the multiplier of a dimension that no other acts on."""
        exponent = self._field("exponents")[dimension] + self._lifts[dimension]
        return unbounded_rates(np.log(np.abs(self._columns[dimension, dimension])) + LN2 * exponent)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats, Floats, Bools]:
        """The logarithms of the multipliers' sizes; the multipliers' two parts, in any units; and which are swamped."""
        columns, exponents = self._columns, self._field("exponents")
        if (broken := ~np.isfinite(columns).all(axis=(0, 1))).any():
            columns = np.where(broken, 0.0, columns)
        logs, real, imaginary = np.empty((3, *exponents.shape))
        swamped = np.zeros(exponents.shape, bool)
        with np.errstate(all="ignore"):
            for chosen, blocks in _grouped(columns != 0):
                theirs, powers = columns[..., chosen], exponents[:, chosen]
                for block in blocks:
                    top = powers[block].max(axis=0)
                    found = _eigenvalues(theirs[block][:, block] * np.exp2(powers[block] - top))
                    sizes = np.log(np.hypot(*found)) + LN2 * top
                    for n, row in enumerate(block):
                        logs[row, chosen] = sizes[n]
                        real[row, chosen], imaginary[row, chosen] = found[:, n]
                        if len(block) > 1:
                            swamped[row, chosen] = ~(sizes[n] >= sizes[0] + _SWAMPED)
            if (swamped | (logs == -np.inf)).any():
                mantissa, exponent = self._field("determinant")
                whole = np.log(np.abs(mantissa)) + LN2 * exponent
                swamped |= (logs == -np.inf) & np.isfinite(whole)
                rest = np.where(swamped, 0.0, logs).sum(axis=0)
                # A single one follows from the determinant.
                mended = swamped & (swamped.sum(axis=0) == 1) & np.isfinite(rest)
                logs = np.where(mended, whole - rest, logs)
                swamped &= ~mended
        logs[:, broken] = np.nan
        return logs + LN2 * self._lifts, real, imaginary, swamped

    @cached_property
    def logs(self) -> Floats:
        """The logarithms of the multipliers' sizes.

        Dimensions that act on each other share theirs, largest first.
        """
        return np.asarray(unbounded_rates(self._spectrum[0] / self.period) * self.period)

    @property
    def multipliers(self) -> Complexes:
        """The eigenvalues of the monodromy matrix, in the order of `logs`."""
        with np.errstate(all="ignore"):
            values = self._spectrum[1] + 1j * self._spectrum[2]
            directions = np.where(values == 0, 1.0, values / np.abs(values))
            return np.where(self.logs > _GREATEST_LOG, np.inf, np.exp(self.logs) * directions)

    @cached_property
    def along(self) -> Floats:
        """The log of the largest multiplier along the boundary subspace on which the periodic orbit lies."""
        return np.asarray(np.where(self.cells.absent, -np.inf, self.logs).max(axis=0))

    @property
    def turn(self) -> Floats:
        """The angle of that multiplier, in turns."""
        leading = (self.logs == self.along) & ~self.cells.absent
        real, imaginary = np.zeros((2, len(self.cells)))
        for row in reversed(range(len(leading))):
            np.copyto(real, self._spectrum[1][row], where=leading[row])
            np.copyto(imaginary, self._spectrum[2][row], where=leading[row])
        return np.asarray(np.arctan2(np.abs(imaginary), real) / (2 * np.pi))

    @property
    def exponents(self) -> Floats:
        """The Lyapunov exponents, in the order of `logs`. Those that are swamped are measured by going round again."""
        exponents, swamped = self.logs / self.period, self._spectrum[3]
        again = np.flatnonzero(swamped.any(axis=0))
        if again.size:
            measured = Window.observe(self.cells.take(again), 0, 0, _SWAMPED_WINDOW).smooth_exponents
            absent, rough = self.cells.absent[:, again], exponents[:, again]
            # The two lists are matched by rank, among the present dimensions and among the absent ones.
            ranked = np.take_along_axis(measured, np.lexsort([measured, absent], axis=0), axis=0)
            np.put_along_axis(rough, np.lexsort([rough, absent], axis=0), ranked, axis=0)
            exponents[:, again] = np.where(swamped[:, again], rough, exponents[:, again])
        return exponents


def blocks_of(links: Bools) -> list[list[int]]:
    """Return the sets of dimensions that act on each other, given which entries of a matrix are not zero."""
    return _blocks(links.tobytes(), len(links))


@cache
def _blocks(links: bytes, size: int) -> list[list[int]]:
    direct = np.frombuffer(links, bool).reshape(size, size) | np.eye(size, dtype=bool)
    reaches = np.linalg.matrix_power(direct, size)
    partners = [tuple(np.flatnonzero(row).tolist()) for row in reaches & reaches.T]
    return [list(block) for block in dict.fromkeys(partners)]


def _grouped(links: Bools) -> list[tuple[Ints | slice, list[list[int]]]]:
    """Return the cells that have each pattern of entries, with its blocks."""
    entries = links[~np.eye(len(links), dtype=bool)]
    if links.size and (entries == entries[:, :1]).all():
        return [(slice(None), blocks_of(links[..., 0]))]
    codes = (1 << np.arange(len(entries))) @ entries
    pending = np.arange(links.shape[2])
    groups: list[tuple[Ints | slice, list[list[int]]]] = []
    while pending.size:
        alike = codes[pending] == codes[pending[0]]
        groups.append((pending[alike], blocks_of(links[..., pending[0]])))
        pending = pending[~alike]
    return groups


def _eigenvalues(matrices: Floats) -> Floats:
    """Return the eigenvalues of matrices [row, column, cell], as [real or imaginary, largest first, cell].

    For the smallest matrices, LAPACK's overhead would be most of a map.
    """
    if len(matrices) == 1:
        return np.array([matrices[0], np.zeros_like(matrices[0])])
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        half = (a + d) / 2
        discriminant = ((a - d) / 2) ** 2 + b * c
        apart = np.copysign(np.sqrt(np.maximum(discriminant, 0)), half)
        turn = np.sqrt(np.maximum(-discriminant, 0))
        return np.array([[half + apart, half - apart], [turn, -turn]])
    values = np.linalg.eigvals(matrices.transpose(2, 0, 1)).T.astype(complex)
    values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=0, kind="stable"), axis=0)
    return np.array([values.real, values.imag])
