"""Run the kernels, and give their rows names and units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.setting import Setting
from herbivory.models.kernels import laps as newton
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import orbits, windows
from herbivory.models.kernels.noise import SILENCE, half_normal

LN2 = np.log(2)


def height_of(density: float) -> float:
    """The kernels' stand-in for log2."""
    mantissa, exponent = np.frexp(density)
    return float(exponent - 2 + 2 * mantissa)


def log_of(height: Floats) -> Floats:
    """The natural logarithm of the density at this height."""
    whole = np.floor(height)
    logarithm: Floats = whole * LN2 + np.log1p(height - whole)
    return logarithm


def draws_for(setting: Setting, cells: Floats, time: int, count: int, run: int = 0) -> Floats:
    return half_normal(setting.seed, time, count, run) if cells[at.NOISE].any() else SILENCE


@dataclass
class Window:
    """What was measured over `length` generations. Rates are per generation, and pairs are for x and y."""

    rows: Floats
    length: int

    @classmethod
    def observe(cls, setting: Setting, cells: Floats, time: int, transient: int, length: int) -> "Window":
        model = setting.model
        levels = height_of(setting.level / 5), height_of(setting.level)
        draws = draws_for(setting, cells, time, transient + length)
        step = model._system.step
        return cls(
            windows.observe(step, cells, model.consumer, draws, time, transient, length, model.outbreaker, *levels),
            length,
        )

    def rate(self, total: Floats) -> Floats:
        return unbounded_rates(total / self.length)

    @cached_property
    def lows(self) -> Floats:
        """The least log density: [half of the window, state, cell]."""
        return log_of(self.rows[windows.LOW : windows.LOW + 4]).reshape(2, 2, -1)

    @cached_property
    def highs(self) -> Floats:
        return log_of(self.rows[windows.HIGH : windows.HIGH + 4]).reshape(2, 2, -1)

    @cached_property
    def low(self) -> Floats:
        return np.asarray(self.lows.min(axis=0))

    @cached_property
    def high(self) -> Floats:
        return np.asarray(self.highs.max(axis=0))

    @cached_property
    def drift(self) -> Floats:
        """How far the range of each state moved between the halves, as a share of its whole width."""
        moved = np.maximum(np.abs(self.lows[1] - self.lows[0]), np.abs(self.highs[1] - self.highs[0]))
        drift: Floats = moved / (self.high - self.low + 1e-12)
        return drift

    @cached_property
    def growth(self) -> Floats:
        """The mean log growth. It is infinite where a density's growth factor scales with the density itself."""
        return self.rate(self.rows[windows.GROWTH : windows.GROWTH + 2])

    @cached_property
    def growth_error(self) -> Floats:
        """The standard error of `growth`, from batch means."""
        total, squares = (self.rows[row : row + 2] for row in (windows.GROWTH, windows.GROWTH_SQUARES))
        variance = np.maximum(squares - total**2 / windows.BATCHES, 0) / (windows.BATCHES - 1)
        return np.where(np.isinf(self.growth), 0.0, np.sqrt(variance * windows.BATCHES) / self.length)

    @property
    def stretch(self) -> Floats:
        """A tangent's log growth by the middle of the window, by three quarters and by the end."""
        return self.rows[windows.STRETCH : windows.STRETCH + 3]

    @property
    def axis_stretch(self) -> Floats:
        return self.rows[windows.AXIS_STRETCH : windows.AXIS_STRETCH + 3]

    @property
    def rise_interval(self) -> Floats:
        rises = self.rows[windows.RISES]
        return np.where(rises > 1, (self.rows[windows.LAST_RISE] - self.rows[windows.FIRST_RISE]) / (rises - 1), np.nan)


@dataclass
class Lap:
    """The nearest thing to a cycle that Newton's method found for each cell."""

    rows: Floats

    @property
    def period(self) -> Floats:
        return self.rows[newton.PERIOD, :]

    @property
    def closed(self) -> Bools:
        return self.rows[newton.GAP, :] < 10 * newton.CLOSED

    @property
    def trace(self) -> Floats:
        trace: Floats = self.rows[newton.MONODROMY] + self.rows[newton.MONODROMY + 3]
        return trace

    @property
    def determinant(self) -> Floats:
        return self.rows[newton.DETERMINANT, :]

    @cached_property
    def moduli(self) -> Floats:
        """The sizes of the multipliers, largest first. An absent state counts as zero."""
        return moduli(self.trace, self.determinant)

    @property
    def attracts(self) -> Bools:
        """Whether the cycle is stable, and the orbit so near that nonlinear terms cannot carry it off."""
        margin = 1 - self.moduli[0]
        near_radius = self.rows[newton.NEAR_RADIUS] ** (self.period / self.rows[newton.NEAR_PERIOD])
        alike = np.abs(near_radius - self.moduli[0]) < 0.5 * margin
        attracts: Bools = self.closed & (margin > 1e-7) & alike & (self.rows[newton.MOVED] < 0.05)
        return attracts

    @property
    def growth(self) -> Floats:
        """The mean log growth of absent x and y."""
        wide = self.rows[newton.GROWTH : newton.GROWTH + 4]
        return unbounded_rates((np.log(wide[0::2]) + LN2 * wide[1::2]) / self.period)

    @property
    def turn(self) -> Floats:
        """The leading multiplier's angle, in turns."""
        cosine = np.where(self.moduli[0] > 0, 0.5 * self.trace / self.moduli[0], 1.0)
        spirals = self.trace**2 < 4 * self.determinant
        return np.where(spirals, np.arccos(np.clip(cosine, -1, 1)) / (2 * np.pi), np.where(cosine < 0, 0.5, 0.0))


def unbounded_rates(rates: Floats) -> Floats:
    """A ghost that grows as a power of itself, and not in proportion, has a huge rate that stands for infinity."""
    return np.where(np.abs(rates) > 1e5, np.copysign(np.inf, rates), rates)


def moduli(trace: Floats, determinant: Floats) -> Floats:
    excess = trace**2 / 4 - determinant
    larger = np.where(excess < 0, np.sqrt(np.abs(determinant)), np.abs(trace) / 2 + np.sqrt(np.abs(excess)))
    return np.stack([larger, np.where(larger > 0, np.abs(determinant) / larger, 0.0)])


def origin_exponents(model: Model, cells: Floats) -> tuple[Floats, Floats]:
    """At (0, 0): the logs of the multipliers, largest first, and of the growth of x and of y alone.

    The first are infinite unless it is an equilibrium.
    """
    depth = -1e6
    jacobian = np.empty((2, 2, cells.shape[1]))
    for column in range(2):
        probe = cells.copy(order="C")
        probe[:4] = [[1.0], [depth], [1.0], [depth]]
        probe[2 * (1 - column) + 1] = 3 * depth
        probe[at.NOISE] = probe[at.FORCING] = 0
        image = orbits.linearise(model._system.step, probe)
        jacobian[:, column] = image[0:4:2] * np.exp2(np.minimum(image[1:4:2] - depth, 200))
    (xx, xy), (yx, yy) = jacobian
    exponents = np.log(moduli(xx + yy, xx * yy - xy * yx))
    leaves = np.abs(jacobian).max(axis=(0, 1)) > 2.0**199
    return np.where(leaves, np.inf, exponents), np.log(np.abs([xx, yy]))


def find_cycles(model: Model, cells: Floats, time: int, longest: int, centre: Floats) -> Lap:
    cells = np.ascontiguousarray(cells)
    return Lap(newton.find_cycles(model._system.step, cells, time, longest, model.outbreaker, centre[np.newaxis]))


def find_equilibria(model: Model, cells: Floats, tries: int) -> Lap:
    return Lap(newton.find_equilibria(model._system.step, np.ascontiguousarray(cells), tries))
