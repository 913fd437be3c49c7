"""Orbits, generation by generation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from herbivory.models import kernels
from herbivory.models.arrays import Floats
from herbivory.models.declarations import MAX_GENERATIONS, ModelLike, Setting, as_whole, distinct_labels, make_setting
from herbivory.models.display import Summarised, html_table
from herbivory.models.kernels import layout as at
from herbivory.models.orbits.cells import Cells, densities, log10_densities
from herbivory.models.orbits.windows import Window

if TYPE_CHECKING:
    import pandas as pd

_ENDINGS = {at.WENT_NEGATIVE: "negative", at.OVERFLOWED: "unbounded", at.UNDEFINED: "undefined"}
_ROWS_SHOWN = 5
"""A notebook shows this many generations from each end of a long orbit."""


@dataclass(frozen=True, eq=False)
class Orbit(Summarised):
    """One run of a model. Row t of each array is generation t, and its columns follow `states`."""

    states: tuple[str, ...]
    densities: Floats = field(repr=False)
    """As doubles, in which anything below about 1e-308 reads as zero."""
    log10: Floats = field(repr=False)
    """Right however small the density: minus infinity only where it is exactly zero, and NaN where it is negative."""
    ended: str | None
    """`negative`, `unbounded` or `undefined` if the orbit left the model's range. Later rows are then NaN."""

    def to_dataframe(self, *, log10: bool = False) -> "pd.DataFrame":
        """Return the orbit as a table, with a row for each generation and a column for each state.

        Parameters
        ----------
        log10 : bool, default False
            Whether to give the densities' logarithms, which stay right below 1e-308.

        Returns
        -------
        pandas.DataFrame
            A copy of the values. The index is named ``generation``, and the columns have the states' names. A state
            that is itself called ``generation`` becomes ``state-generation``.

        Examples
        --------
        >>> from herbivory.models import orbit
        >>> orbit("ricker", 2, parameters={"r": 1, "a": 2}, start=(1, 0.5)).to_dataframe().round(3)
                    plant  herbivore
        generation
        0           1.000      0.500
        1           0.368      0.632
        2           0.196      0.497
        """
        # pandas is slow to import, and nothing else here needs it.
        import pandas as pd

        values = self.log10 if log10 else self.densities
        columns = distinct_labels("state", self.states, taken=["generation"])
        return pd.DataFrame(values, pd.RangeIndex(len(values), name="generation"), columns, copy=True)

    def _summary(self) -> dict[str, object]:
        return {"generations": len(self.densities) - 1, "ended": self.ended}

    def _details(self) -> str:
        count = len(self.densities)
        if count <= 2 * _ROWS_SHOWN + 1:
            rows = self._rows(0, count)
        else:
            gap = ["…"] * (1 + len(self.states))
            rows = [*self._rows(0, _ROWS_SHOWN), gap, *self._rows(count - _ROWS_SHOWN, count)]
        return html_table(["generation", *self.states], rows)

    def _rows(self, begin: int, end: int) -> list[Sequence[object]]:
        return [
            [generation, *map(_shown_density, self.densities[generation], self.log10[generation])]
            for generation in range(begin, end)
        ]


def _shown_density(density: float, log10: float) -> float | str:
    """Return a density for a table. One that is too small for a double is a power of ten, so as not to read as 0."""
    if density == 0 and math.isfinite(log10):
        return f"10^{log10:.1f}"
    return density


def orbit(
    model: ModelLike,
    generations: int = 200,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
) -> Orbit:
    """Run `model` for `generations` from `start`, or from the model's own start."""
    setting = make_setting(model, parameters, start, seed)
    return run_orbit(setting, as_whole("generations", generations, 0, MAX_GENERATIONS))


def run_orbit(setting: Setting, generations: int) -> Orbit:
    cells = Cells.unscaled(setting)
    states, faults = kernels.trace(cells.stepper, cells.rows, 0, generations + 1, cells.draws(0, generations + 1))
    return orbit_through(setting, states[:, 0], _ENDINGS.get(faults[0]))


def orbit_through(setting: Setting, states: Floats, ended: str | None = None) -> Orbit:
    """From a kernel's states, as [row, generation]."""
    model = setting.model
    return Orbit(model.states, densities(model, states).T, log10_densities(model, states).T, ended)


def trace(cells: Cells, skip: int, count: int, time: int = 0) -> Floats:
    """The states of `count` generations after `skip`, as [row, cell, generation]. The noise goes on from `time`."""
    return kernels.trace(cells.stepper, cells.rows, skip, count, cells.draws(time, skip + count))[0]


def advanced(cells: Cells, generations: int) -> tuple[Cells, Floats]:
    """The cells after some generations without noise, and the fault of each."""
    states, faults = kernels.trace(cells.stepper, cells.rows, generations, 1)
    return cells.in_state(states[..., 0]), faults


def advanced_in_single(cells: Cells, generations: int) -> tuple[Cells, Floats]:
    """The same in single precision, for cells without noise. What it cannot be trusted with is run again."""
    window = Window.observe(cells, 0, generations, 0, in_single=True)
    return window.cells, window.fault


def image(setting: Setting, states: Floats) -> Floats:
    """Plain states, as [state, point], after one generation without noise or seasons. They may be negative."""
    cells = Cells.of(setting.undriven()).repeated(states.shape[1]).at(states)
    return densities(setting.model, advanced(cells, 1)[0].state)
