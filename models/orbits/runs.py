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
    """One run of a model, generation by generation.

    Row t of each array is generation t, so row 0 is the start. There is a column for each state.

    Attributes
    ----------
    states : tuple of str
        The names of the columns.
    densities : numpy.ndarray
        The value of each state. Anything below about 1e-308 reads as zero here.
    log10 : numpy.ndarray
        Their logarithms, which are right however small a density is. One is minus infinity only where the density is
        exactly zero, and NaN where it is negative.
    ended : str or None
        Why the orbit left the model's range, if it did: "negative", "unbounded" for a value past 1e100, or "undefined"
        where the equations had no value. Later rows are then NaN.

    Examples
    --------
    The herbivore falls far below the least ordinary number here, and comes back.

    >>> from herbivory.models import orbit
    >>> run = orbit("beverton-holt", 250, parameters={"r": 10, "a": 5}, start=(9, 0.001))
    >>> run.states, run.densities.shape, run.ended
    (('plant', 'herbivore'), (251, 2), None)
    >>> float(run.densities[:, 1].min()), bool(-400 < run.log10[:, 1].min() < -330)
    (0.0, True)
    """

    states: tuple[str, ...]
    densities: Floats = field(repr=False)
    log10: Floats = field(repr=False)
    ended: str | None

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
    """Run a model from one start, and return every generation.

    Parameters
    ----------
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    generations : int, default 200
        The number of steps. The result has one row more, for the start.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name. Noise is among them, as in ``{"env-noise": 0.1}``.
    start : sequence of float, optional
        One value for each state. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise. The same seed gives the same draws.

    Returns
    -------
    Orbit
        The `densities` and their `log10`, with a row for each generation and a column for each state. Its method
        `to_dataframe` gives them as a table.

    Raises
    ------
    InputError
        If a name or a value cannot be used.

    See Also
    --------
    classify : Say where the orbit ends up.
    simulate : Make many runs that differ in their noise.

    Notes
    -----
    Each density is held with a separate exponent, so rounding never turns a deep trough into an extinction. A model
    with lags is taken to have stood at its start for as long as they look back. In chaos, rounding errors grow, so the
    late generations show the kind of motion and are no prediction.

    Examples
    --------
    >>> from herbivory.models import orbit
    >>> run = orbit("ricker", 2, parameters={"r": 1, "a": 2}, start=(1, 0.5))
    >>> run.densities.round(3).tolist()
    [[1.0, 0.5], [0.368, 0.632], [0.196, 0.497]]
    """
    setting = make_setting(model, parameters, start, seed)
    return run_orbit(setting, as_whole("generations", generations, 0, MAX_GENERATIONS))


def run_orbit(setting: Setting, generations: int) -> Orbit:
    """Run a setting that has been checked."""
    cells = Cells.unscaled(setting)
    states, faults = kernels.trace(cells.stepper, cells.rows, 0, generations + 1, cells.draws(0, generations + 1))
    return orbit_through(setting, states[:, 0], _ENDINGS.get(faults[0]))


def orbit_through(setting: Setting, states: Floats, ended: str | None = None) -> Orbit:
    """Return the orbit through a kernel's states, which are given as [row, generation]."""
    model = setting.model
    return Orbit(model.states, densities(model, states).T, log10_densities(model, states).T, ended)


def trace(cells: Cells, skip: int, count: int, time: int = 0) -> Floats:
    """Return the states of `count` generations after `skip`, as [row, cell, generation].

    The noise goes on from generation `time`.
    """
    return kernels.trace(cells.stepper, cells.rows, skip, count, cells.draws(time, skip + count))[0]


def advanced(cells: Cells, generations: int) -> tuple[Cells, Floats]:
    """Return the cells after some generations without noise, and the fault of each."""
    states, faults = kernels.trace(cells.stepper, cells.rows, generations, 1)
    return cells.in_state(states[..., 0]), faults


def advanced_in_single(cells: Cells, generations: int) -> tuple[Cells, Floats]:
    """Advance cells that have no noise as `advanced` does, in single precision where it can be trusted."""
    window = Window.observe(cells, 0, generations, 0, in_single=True)
    return window.cells, window.fault


def image(setting: Setting, states: Floats) -> Floats:
    """Return plain states, as [state, point], after one generation without noise or seasons. They may be negative."""
    cells = Cells.of(setting.undriven()).repeated(states.shape[1]).at(states)
    return densities(setting.model, advanced(cells, 1)[0].state)
