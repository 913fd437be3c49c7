"""Measure orbits over a window of generations."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from herbivory.models import kernels
from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import structure
from herbivory.models.kernels import DOUBLE, SINGLE
from herbivory.models.kernels import layout as at
from herbivory.models.orbits.cells import Cells, indices
from herbivory.models.orbits.onsets import trough_level

_LEAST_SINGLE_STEP = 2e-6
"""As a share of their size. Values that are closer are under about 20 roundings of single precision apart."""
_INFINITE_RATE = 1e7
"""A state that grows as a power of itself gets a rate beyond this, which no real population has."""


def watched_in(cells: Cells) -> Floats:
    """Return the dimension whose rises count: the state that outbreaks, or if that is absent, the first by rank."""
    absent, outbreaker = cells.absent, cells.model.outbreaker
    if not absent[outbreaker].any():
        return np.full(len(cells), float(outbreaker))
    first = np.where(absent, np.inf, structure(cells.model).ranks[:, np.newaxis]).argmin(axis=0)
    return np.where(absent[outbreaker], first, outbreaker).astype(float)


def is_coarse(values: Floats) -> bool:
    """Return whether single precision, which keeps seven digits, can tell these neighbouring values apart."""
    steps = np.diff(np.unique(values))
    return bool(steps.min(initial=np.inf) > _LEAST_SINGLE_STEP * np.abs(values).max())


def unbounded_rates(rates: Floats) -> Floats:
    """Replace by infinity the huge rate of a state that grows as a power of itself, and not in proportion."""
    huge = np.abs(rates) > _INFINITE_RATE
    return np.where(huge, np.copysign(np.inf, rates), rates) if huge.any() else rates


@dataclass(frozen=True, eq=False)
class Window:
    """What was measured over `length` generations, at whose end the `cells` stand. Rates are per generation."""

    cells: Cells
    rows: Floats
    length: int

    @classmethod
    def observe(cls, cells: Cells, time: int, transient: int, length: int, in_single: bool | Bools = False) -> "Window":
        """Discard `transient` generations, and measure the next `length`. The noise goes on from generation `time`.

        The cells marked `in_single` try single precision first, and are run again in doubles if it cannot be trusted.
        """
        # At a kink a density can become exactly zero at any time.
        on_boundary = np.asarray(cells.absent.any(axis=0)) | (cells.layout.kinked and not cells.model.signed)
        single = np.broadcast_to(False if cells.layout.needs_doubles else in_single, len(cells))
        return cls._observe(cells, (time, transient, length), single, on_boundary)

    @classmethod
    def _observe(cls, cells: Cells, times: tuple[int, int, int], single: Bools, on_boundary: Bools) -> "Window":
        """Run each group of cells that needs the same kernel."""
        groups = [single & on_boundary, single & ~on_boundary, ~single & on_boundary, ~single & ~on_boundary]
        if any(group.all() for group in groups):
            window = cls._run_kernel(cells, times, bool(single.any()), bool(on_boundary.any()))
            if single.any():
                groups = [window.fault == at.DOUBTFUL]
                single = np.zeros_like(single)
            elif not on_boundary.any():
                # A state that passes through zero, as a clock does, has no logarithm there.
                groups = [(window.low == -np.inf).any(axis=0)]
                on_boundary = ~on_boundary
            else:
                groups = []
        else:
            height = at.height_of(kernels.window_fields(cells.model.dimension))
            window = cls(cells.in_state(cells.state), np.empty((height, len(cells))), times[2])
        for group in groups:
            if (chosen := np.flatnonzero(group)).size:
                part = cls._observe(cells.take(chosen), times, single[chosen], on_boundary[chosen])
                window.rows[:, chosen] = part.rows
                window.cells.state[:, chosen] = part.cells.state
        # Made afresh, since properties that were read above may be cached.
        return cls(replace(window.cells), window.rows, window.length)

    @classmethod
    def _run_kernel(cls, cells: Cells, times: tuple[int, int, int], single: bool, on_boundary: bool) -> "Window":
        time, transient, length = times
        moved, given = cells.copy(), np.empty((3, len(cells)))
        given[0] = watched_in(cells)
        given[1] = cells.height_of(trough_level(cells.setting.level), cells.model.outbreaker)
        given[2] = cells.height_of(cells.setting.level, cells.model.outbreaker)
        stepper = cells.stepper_in(SINGLE if single else DOUBLE)
        draws = cells.draws(time, transient + length)
        rows = kernels.observe(stepper, moved.rows, given, draws, transient, length, on_boundary)
        if single and on_boundary:
            moved = moved.without(cells.absent)
        return cls(moved, rows, length)

    def take(self, chosen: Ints | Bools) -> "Window":
        return Window(self.cells.take(chosen), self.rows.take(indices(chosen), axis=1), self.length)

    def _field(self, name: str, *leading: int) -> Floats:
        rows = self.rows[kernels.window_fields(self.cells.model.dimension)[name]]
        return rows.reshape(*leading, len(rows) // leading[0], rows.shape[1]) if leading else rows

    @property
    def fault(self) -> Floats:
        """How each run ended: one of the codes in kernels/layout.py."""
        return self._field("fault")[0, :]

    @property
    def lows(self) -> Floats:
        """The least coordinates: [half of the window, dimension, cell]."""
        return self._field("lows", 2)

    @property
    def highs(self) -> Floats:
        return self._field("highs", 2)

    @cached_property
    def low(self) -> Floats:
        return np.minimum(self.lows[0, :], self.lows[1, :])

    @cached_property
    def high(self) -> Floats:
        return np.maximum(self.highs[0, :], self.highs[1, :])

    @property
    def shallowest(self) -> Floats:
        """The coordinate of the rarest state, in the generation in which that was highest."""
        return self._field("shallowest")[0, :]

    @cached_property
    def growth(self) -> Floats:
        """The mean log growth of each dimension, or of its rare invader."""
        return unbounded_rates(self._field("growth") / self.length)

    @cached_property
    def growth_error(self) -> Floats:
        """The standard error of `growth`, from batch means."""
        total, squares = self._field("growth"), self._field("squares")
        variance = np.maximum(squares - total**2 / kernels.BATCHES, 0) / (kernels.BATCHES - 1)
        return np.where(np.isinf(self.growth), 0.0, np.sqrt(variance * kernels.BATCHES) / self.length)

    @cached_property
    def across(self) -> Bools:
        """Which tangents point across a boundary subspace."""
        return self._field("across") > 0

    @cached_property
    def exponents(self) -> Floats:
        """The growth rate of each tangent.

        They are the Lyapunov exponents, unless a state is dying out but is not yet absent.
        """
        return unbounded_rates(self.stretches[2] / self.length)

    @cached_property
    def smooth_exponents(self) -> Floats:
        """The same under a smooth weight, which converges much faster on a loop or a cycle."""
        return np.where(np.isinf(self.exponents), self.exponents, self._field("smooth"))

    @property
    def stretches(self) -> Floats:
        """The log growth of each tangent: by half of the window, by three quarters and by the end."""
        return self._field("stretch", 3)

    def count_of(self, events: str) -> Floats:
        """Return the number of `rises` or of `outbreaks`."""
        return self._field(events)[0, :]

    def interval_of(self, events: str) -> Floats:
        """Return the mean time between `rises` or between `outbreaks`."""
        count, first, last = self._field(events)
        return np.where(count > 1, (last - first) / (count - 1), np.nan)

    @property
    def midline(self) -> Floats:
        """The height through which rises were counted."""
        return self._field("midline")[0, :]
