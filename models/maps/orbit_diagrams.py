"""The orbit diagram: the densities that a model visits in the long run, along one parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import (
    NEVER_REPEATS,
    Axis,
    ModelLike,
    Setting,
    as_whole,
    check_noise,
    default_axis,
    distinct_labels,
    make_axis,
    make_setting,
)
from herbivory.models.display import Summarised, html_table
from herbivory.models.errors import InputError, quoted
from herbivory.models.maps.hysteresis import classify_in_turn
from herbivory.models.maps.long_runs import LongRuns, coexisting_runs, trace_long_runs
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, densities, log10_densities
from herbivory.models.regimes import BUDGETS, REGIMES, Budget, Classifications, Regime, classify_cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress

if TYPE_CHECKING:
    import pandas as pd

SWEEPS = "up", "down"
_USUAL_POINTS = 200
"""Enough to fill a chaotic band in print."""
_MOST_VALUES, _MOST_POINTS, _MOST_POINTS_IN_ALL = 20_000, 10_000, 4_000_000
"""With six states, so many points take 400 MB."""
_VALUES_AT_ONCE = 256
"""More would be little faster, and would report progress and notice Ctrl+C too seldom."""


@dataclass(frozen=True, eq=False)
class OrbitDiagram(Summarised):
    """The long-run points of a model at each value of one parameter. `orbit_diagram` makes one.

    Attributes
    ----------
    model : str
        The model's name.
    states : tuple of str
        The names of the states.
    parameter : str
        The name of the parameter that varies.
    label : str
        The same in words, for an axis.
    values : numpy.ndarray
        The parameter's values. They rise, whichever way a sweep went.
    densities : numpy.ndarray
        Successive generations, as [value, point, state]. Under seasons, the first point is the first of a year. They
        are NaN where there is no long run. Only a state that is exactly zero reads as 0: a density that is too small
        for a double reads as 5e-324.
    log10 : numpy.ndarray
        Their logarithms, which are right however small the density. They are minus infinity at zero, and NaN below it.
    regimes : tuple of str
        The regime at each value, which is one of `REGIMES`. Where it is "undecided", the points are the end of a long
        run that may not have settled.
    periods : numpy.ndarray
        The period at each value: 1 at an equilibrium, and 0 where the orbit does not repeat.
    lyapunov : numpy.ndarray
        The largest Lyapunov exponent at each value, or NaN where there is none.
    sweep : str or None
        "up" or "down" if the state was carried from each value to the next.
    others : OrbitDiagram or None
        The coexisting attractors, if they were asked for. Its `values` has an entry for each attractor, so it may
        repeat a value, and may be empty.

    Examples
    --------
    >>> from herbivory.models import orbit_diagram
    >>> diagram = orbit_diagram("ricker", ("r", 1.5, 2.3), size=2, parameters={"a": 0.5})
    >>> diagram.regimes, diagram.densities.shape
    (('steady', 'cycle'), (2, 200, 2))
    """

    model: str
    states: tuple[str, ...]
    parameter: str
    label: str = field(repr=False)
    values: Floats = field(repr=False)
    densities: Floats = field(repr=False)
    log10: Floats = field(repr=False)
    regimes: tuple[str, ...] = field(repr=False)
    periods: Ints = field(repr=False)
    lyapunov: Floats = field(repr=False)
    sweep: str | None = None
    others: "OrbitDiagram | None" = field(default=None, repr=False)

    @property
    def has_points(self) -> Bools:
        """Whether each value has a long run, and so has points."""
        return np.asarray(~np.isnan(self.densities[:, 0, 0]))

    def to_dataframe(self, log10: bool = False) -> "pd.DataFrame":
        """Return a table with a row for each point: the parameter, and then the states.

        Parameters
        ----------
        log10
            Whether to give the logarithms of the states, which are right even below 1e-308.

        Returns
        -------
        pandas.DataFrame
            A value without a long run has no rows. The coexisting attractors have a table of their own, which is
            `others.to_dataframe()`. A state that has the parameter's name gets the prefix `state-`.

        Examples
        --------
        >>> from herbivory.models import orbit_diagram
        >>> diagram = orbit_diagram("ricker", ("K", 1, 1.5), size=2, points=1, parameters={"r": 1, "a": 0.5})
        >>> diagram.to_dataframe().round(6)
             K  plant  herbivore
        0  1.0    1.0        0.0
        1  1.5    1.5        0.0
        """
        import pandas as pd

        points = self.log10 if log10 else self.densities
        values = np.repeat(self.values[self.has_points], points.shape[1])
        rows = np.column_stack([values, points[self.has_points].reshape(-1, len(self.states))])
        return pd.DataFrame(rows, columns=[self.parameter, *distinct_labels("state", self.states, [self.parameter])])

    def _summary(self) -> Mapping[str, object]:
        values = "none"
        if self.values.size:
            values = f"{self.values.size:,}, from {self.values[0]:g} to {self.values[-1]:g}"
        return {
            "model": self.model,
            "parameter": self.label,
            "values": values,
            "points at each": self.densities.shape[1],
            "sweep": self.sweep,
            "coexisting attractors": None if self.others is None else self.others.values.size,
        }

    def _details(self) -> str:
        """Return a table of the stretches of values that have one regime and period."""
        rows: list[list[object]] = []
        for value, regime, period in zip(self.values.tolist(), self.regimes, self.periods.tolist(), strict=True):
            motion = [regime, period if period > 1 else None]
            if rows and rows[-1][2:] == motion:
                rows[-1][1] = value
            else:
                rows.append([value, value, *motion])
        return html_table(["from", "to", "regime", "period"], rows)


def orbit_diagram(
    model: ModelLike,
    vary: tuple[str, float, float] | None = None,
    *,
    size: int = 400,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    sweep: str | None = None,
    points: int | None = None,
    others: bool = False,
    progress: Progress | None = None,
) -> OrbitDiagram:
    """Find the long-run points at each value of one parameter, for an orbit diagram (a bifurcation diagram).

    Each orbit runs until its regime is clear, for up to about 700,000 generations, so a slow approach near a
    bifurcation is not drawn as a band. Without a sweep each value starts afresh, and gives the attractor that
    `classify` describes, though fewer starts are tried.

    Parameters
    ----------
    model
        A model, the id of a built-in one, or the path of a model file.
    vary
        The parameter's name and the two ends of its range. By default it is the model's usual horizontal axis.
    size
        The number of evenly spaced values, from 2 to 20,000. Both ends are among them. A parameter that must be a
        whole number gets each of its values at most once.
    parameters
        The values of the other parameters, where they differ from the defaults.
    start
        One value for each state. With none, a fresh start seeks the attractor that keeps the most states, and among
        those a stable equilibrium if there is one.
    seed
        The seed of the noise. Every value gets the same random draws.
    sweep
        With "up" or "down", the values are taken in that order, and each starts where the last one ended. Where the
        two directions differ, the model has alternative attractors and shows hysteresis.
    points
        The number of successive generations to keep at each value, up to 10,000. By default it is 200, or a whole
        year if that is longer. `size` times `points` can be at most 4,000,000.
    others
        Whether to seek coexisting attractors too, from up to six more starts at each value. One with a small basin can
        be missed, and so can a second loop or chaotic attractor of the same states.
    progress
        Called with the number of values that are done, and the number of all.

    Returns
    -------
    OrbitDiagram
        The points, with the regime and the largest Lyapunov exponent at each value. `herbivory.app.plot` draws it.

    Raises
    ------
    InputError
        If there is no long run, as under demographic noise or a trend, or if the diagram is too large.

    Notes
    -----
    A sweep stands for a parameter that changes very slowly, in a world with small disturbances. At each new value the
    state is moved by about a millionth, so that it leaves an equilibrium that has become unstable. A state that has
    died out comes back at a billionth of its usual size, so it returns where it can invade, and stays away where it
    cannot, as below an Allee threshold. A state that `start` sets to zero is never introduced.

    The state is carried on at the start of a year. Where an orbit grows without limit or goes negative there is
    nothing to carry, and the next value starts afresh. Large steps can jump out of a basin early. So can noise, under
    which the place of a jump depends on the seed and on the length of the runs.

    References
    ----------
    May (1976), Simple mathematical models with very complicated dynamics. Nature 261: 459-467.

    May (1977), Thresholds and breakpoints in ecosystems with a multiplicity of stable states. Nature 269: 471-477.

    Examples
    --------
    >>> from herbivory.models import orbit_diagram
    >>> orbit_diagram("ricker", ("r", 1.8, 2.6), size=3, parameters={"a": 0.5}).periods.tolist()
    [1, 2, 4]

    A herbivore that is established stays at attack rates at which it could not invade.

    >>> for sweep in "up", "down":
    ...     diagram = orbit_diagram("ricker", ("a", 1.1, 1.3), size=3, parameters={"r": 2.3}, start=(1, 1e-6),
    ...                             sweep=sweep)
    ...     print(sweep, (diagram.densities[:, -1, 1] > 0).tolist())
    up [False, False, True]
    down [True, True, True]
    """
    setting = make_setting(model, parameters, start, seed)
    axis = default_axis(setting.model, setting.model.axes[0]) if vary is None else make_axis(setting.model, vary)
    return diagram_along(setting, axis, size, sweep, points, others, NEVER_CANCELLED, progress)


def diagram_along(
    setting: Setting,
    axis: Axis,
    size: int,
    sweep: str | None,
    points: int | None,
    others: bool,
    cancellation: CancellationToken,
    progress: Progress | None = None,
) -> OrbitDiagram:
    """Return what `orbit_diagram` does, for a checked setting and axis."""
    if sweep is not None and sweep not in SWEEPS:
        raise InputError(f"The sweep must be up or down; got {quoted(sweep)}. With none, each value starts afresh.")
    values = axis.grid(as_whole("The size", size, 2, _MOST_VALUES))
    at_top = setting.changed(**{axis.name: axis.high})
    at_top.noise.check_long_run()
    check_noise(at_top)
    cells = Cells.of(setting, {axis.name: values})
    count = _count_of_points(cells, points)

    budget = BUDGETS["patient"]
    swept = classify_along(cells, budget, sweep, cancellation, progress) if sweep else None
    main_parts, other_parts = [], []
    for tile in np.split(np.arange(values.size), range(_VALUES_AT_ONCE, values.size, _VALUES_AT_ONCE)):
        cancellation.raise_if_cancelled()
        part = cells.take(tile)
        found = classify_along(part, budget, None, cancellation) if swept is None else swept.take(tile)
        runs = trace_long_runs(part, found, count)
        main_parts.append(_described(runs, axis.name, values[tile]))
        if others:
            coexisting = coexisting_runs(runs, BUDGETS["standard"].along(values), count, cancellation)
            other_parts.append(_described(coexisting, axis.name, values[tile]))
        if progress and sweep is None:
            progress(int(tile[-1]) + 1, values.size)
    return replace(_joined(main_parts), sweep=sweep, others=_joined(other_parts) if others else None)


def classify_along(
    cells: Cells, budget: Budget, sweep: str | None, cancellation: CancellationToken, progress: Progress | None = None
) -> Classifications:
    """Classify cells whose parameter rises, either each afresh or in a sweep. Only a sweep reports its progress."""
    if sweep is None:
        return classify_in_tiles(classify_cells, cells, budget, cancellation)
    order = np.arange(len(cells))
    if sweep == "down":
        order = order[::-1]
    # Single precision would round away the disturbance that takes an orbit off an unstable equilibrium.
    results = classify_in_turn(cells.take(order), replace(budget, single=False), cancellation, progress)
    return results.take(order)


def _count_of_points(cells: Cells, points: int | None) -> int:
    """Return the generations to keep at each value, if the cells have a long run and memory can hold them."""
    years = cells.years[np.isfinite(cells.years)]
    if not years.size:
        raise InputError(NEVER_REPEATS)
    if points is None:
        points = int(np.clip(years.max(), _USUAL_POINTS, _MOST_POINTS))
    count = as_whole("The number of points", points, 1, _MOST_POINTS)
    if count * len(cells) > _MOST_POINTS_IN_ALL:
        raise InputError(
            f"A diagram of {len(cells):,} values with {count:,} points at each is too large for memory. "
            f"The limit is {_MOST_POINTS_IN_ALL:,} points in all, so ask for fewer values or fewer points."
        )
    return count


def _described(runs: LongRuns, name: str, values: Floats) -> OrbitDiagram:
    """Return the diagram of some orbits, whose owners are places among these values of the parameter."""
    model, results = runs.cells.model, runs.results
    plain = densities(model, runs.states).transpose(1, 2, 0)
    logs = log10_densities(model, runs.states).transpose(1, 2, 0)
    plain[(plain == 0) & np.isfinite(logs)] = np.finfo(float).smallest_subnormal
    was_transient = results.bounded & np.isnan(plain[:, 0, 0])
    regimes = np.where(was_transient, Regime.UNDECIDED, results.regime)
    return OrbitDiagram(
        model=model.name,
        states=model.states,
        parameter=name,
        label=model.parameter(name).label,
        values=values[runs.owners],
        densities=plain,
        log10=logs,
        regimes=tuple(REGIMES[regime] for regime in regimes),
        periods=np.where(was_transient, 0, results.period).astype(np.int64),
        lyapunov=np.where(was_transient, np.nan, results.lyapunov[0]),
    )


def _joined(parts: Sequence[OrbitDiagram]) -> OrbitDiagram:
    return replace(
        parts[0],
        values=np.concatenate([part.values for part in parts]),
        densities=np.concatenate([part.densities for part in parts]),
        log10=np.concatenate([part.log10 for part in parts]),
        regimes=tuple(regime for part in parts for regime in part.regimes),
        periods=np.concatenate([part.periods for part in parts]),
        lyapunov=np.concatenate([part.lyapunov for part in parts]),
    )
