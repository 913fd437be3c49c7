"""The function `plot`, which finds the figure for each result of the API."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from herbivory.app.export import (
    bifurcation_figures,
    count_figures,
    diagram_figures,
    fit_figures,
    map_figures,
    pest_figures,
    phase_figures,
    run_figures,
    sensitivity_figures,
)
from herbivory.app.export.charts import Chart, RefittingLayout
from herbivory.app.export.choices import Options
from herbivory.models import (
    Attractor,
    Bifurcation,
    Classification,
    Curve,
    Cycle,
    Equilibrium,
    EquilibriumBranch,
    Fit,
    InputError,
    Likelihood,
    Orbit,
    OrbitDiagram,
    Outbreaks,
    Ranking,
    Rhythm,
    Risk,
    Sensitivity,
    Series,
    TreatmentSuccess,
)
from herbivory.models.maps import Edge

_SIZE = 6.5, 4.0
"""In inches. It is as wide as a page's text."""
_DOTS_PER_INCH = 150
"""Sharp on a screen. A PDF or an SVG holds its maps and dense points at this resolution, unless `savefig` gets one."""

_Painter = Callable[[Chart, Any, Options], None]


def plot(
    result: Any,
    axes: Any = None,
    *,
    layer: str = "regime",
    state: str | Sequence[str] | None = None,
    log: bool = False,
    phase: bool = False,
    colour: str | None = None,
    plane: Sequence[str] | None = None,
    label: str | None = None,
) -> Any:
    """Draw a result of `herbivory.models` with matplotlib, as a labelled figure.

    Each result has its own figure, which the notes below list. Several results can share one axes, if they have the
    same quantities: curves on a map, equilibria on a phase plane, or branches on an orbit diagram. A later result
    keeps the labels and the legend's entries that are there, and follows their state and their log scale. Curves,
    bifurcations, branches and a fit's regions keep the limits too. Other results widen any limits that nobody has
    set, so that none of their data is cut off.

    Parameters
    ----------
    result
        A result, or a list of results. An empty list says so on the axes.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made, 6.5 inches wide. For a journal's column, give the axes of
        ``pyplot.subplots(figsize=(3.4, 3.2), layout="constrained")``. The legend goes outside the frame.
    layer : str, default "regime"
        What colours a map from `region_map`: "regime", "lyapunov", "period", "rotation", "invasion", "lowest",
        "interval" or "regions", or one of the `layers` that the map was made with.
    state : str or sequence of str, optional
        The states to draw, by name or symbol. A time series shows all of them by default. A phase plane takes a pair,
        and by default the first two. Against a parameter, and on a map of abundance, the default is the state that
        has outbreaks, but for a list of bifurcations alone it is the last state.
    log : bool, default False
        Whether to draw the log10 of the states, or a series of counts on a log scale. An orbit and an orbit diagram
        are then right even below 1e-308. Zeros are marked along the edge of the frame.
    phase : bool, default False
        Whether to draw an orbit in the plane of two states. One state alone is drawn against its next value.
    colour : str, optional
        A matplotlib colour, in place of the usual ones. Species otherwise have their colours on the dashboard.
    plane : pair of str, optional
        Two free parameters of a fit. The figure is then the regions that hold 50% and 95% of its posterior sample.
    label : str, optional
        Words that go before this result's entries in the legend, to tell it from another on the same axes.

    Returns
    -------
    matplotlib.axes.Axes
        The axes. Save them with ``axes.figure.savefig("figure.pdf", dpi=300)``. Maps and dense points go into a PDF
        or an SVG as images of that resolution, which keeps the file small.

    Raises
    ------
    InputError
        If the result has no figure, as a `Likelihood` has none, or if an option has a wrong value. An option that
        does not apply to the result is ignored.

    Warns
    -----
    UserWarning
        If the axes already show other quantities than the result has.

    Notes
    -----
    ====================================== =====================================================================
    result of                              figure
    ====================================== =====================================================================
    `orbit`, `treated_orbit`               the states over time, or the phase plane
    `simulate`                             the median of the runs, and the band that holds the middle 95%
    `classify`                             each state's mean and range on the attractor
    `equilibria`, `cycles`, `attractors`   points in the phase plane; equilibria and cycles are filled if stable
    `orbit_diagram`                        the long-run points against the parameter
    `equilibrium_branches`                 solid lines where stable and dashed ones where not, with bifurcations
    `bifurcations`                         named points against the parameter
    `sensitivity`                          a bar for each parameter and state, with its standard error
    `region_map`                           a layer of the map
    `bifurcation_curves`, `map_curves`,    curves with a dash pattern for each kind, named in place or, if there
    `cycle_outline`                        are many, by letters that the legend explains
    `outbreaks`                            a histogram of the intervals between outbreaks
    `risk`                                 the risk so far in each generation, or its map
    `treatment_success`                    the share of runs that were cleared, with and without the treatment
    `read_series`, `rhythm`                the counts; their autocorrelation and their period
    `fit`                                  the counts with their one-step predictions and the forecast
    `compare`                              each model's AIC above the best
    ====================================== =====================================================================

    Names inside the frame are placed whenever the figure is drawn, so they stay clear of each other at any size. One
    that fits nowhere is hidden.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from herbivory.app import plot
    >>> from herbivory.models import equilibria, orbit
    >>> axes = Figure(layout="constrained").subplots()
    >>> axes = plot(orbit("ricker"), axes, phase=True, state=("herbivore", "plant"))
    >>> axes = plot(equilibria("ricker"), axes)
    >>> axes.get_xlabel(), axes.get_ylabel()
    ('herbivore', 'plant')
    """
    options = Options(layer, state, log, phase, colour, plane, label)
    drawings = _drawings(result)
    if axes is not None:
        if not isinstance(axes, Axes):
            raise InputError(
                f"axes must be one matplotlib Axes, such as pyplot.subplots()[1]; got a {type(axes).__name__}."
            )
        _draw(axes, drawings, options)
        return axes

    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=_SIZE, dpi=_DOTS_PER_INCH, layout=RefittingLayout())
    try:
        _draw(axes, drawings, options)
    except BaseException:
        pyplot.close(figure)
        raise
    return axes


def _draw(axes: Any, drawings: list[tuple[_Painter, Any]], options: Options) -> None:
    chart = Chart.on(axes)
    chart.mismatch = ""
    if not drawings:
        chart.say("Nothing was found: the list of results is empty.")
    for painter, result in drawings:
        painter(chart, result, options)
        if painter not in _ANNOTATING and not (painter is fit_figures.draw_fit and options.plane is not None):
            chart.holds_only_curves = False
    if options.label is not None:
        chart.needs_legend = True
    chart.finish()
    if chart.mismatch:
        warnings.warn(chart.mismatch, stacklevel=3)


def _drawings(result: Any) -> list[tuple[_Painter, Any]]:
    """Return each painter with what it draws: one result, or a list of all those that make a figure together."""
    drawings: list[tuple[_Painter, Any]] = []
    groups: dict[_Painter, list[Any]] = {}
    for each in result if isinstance(result, list | tuple) else [result]:
        if painter := _painter_for(each, _ONE_BY_ONE):
            drawings.append((painter, each))
        elif painter := _painter_for(each, _TOGETHER):
            if painter not in groups:
                groups[painter] = []
                drawings.append((painter, groups[painter]))
            groups[painter].append(each)
        elif isinstance(each, Likelihood):
            raise InputError(
                f"A Likelihood is one number (here {each.loglik:.2f} ± {each.standard_error:.2g}), so it has no "
                "figure. Plot the result of fit to see a model beside the counts, or that of compare to rank models."
            )
        else:
            kind = type(each).__name__ if each is result else f"list of {type(each).__name__}"
            raise InputError(f"A {kind} cannot be plotted. Give a result of a function of herbivory.models.")
    return drawings


def _painter_for(result: Any, painters: dict[type, _Painter]) -> _Painter | None:
    return next((painter for kind, painter in painters.items() if isinstance(result, kind)), None)


def _draw_dataset(chart: Chart, dataset: xr.Dataset, options: Options) -> None:
    if run_figures.is_ensemble(dataset):
        run_figures.draw_ensemble(chart, dataset, options)
    else:
        map_figures.draw_map(chart, dataset, options)


def _draw_orbit(chart: Chart, orbit: Orbit, options: Options) -> None:
    if options.phase:
        phase_figures.draw_orbit(chart, orbit, options)
    else:
        run_figures.draw_series(chart, orbit, options)


_ONE_BY_ONE: dict[type, _Painter] = {
    xr.Dataset: _draw_dataset,
    Orbit: _draw_orbit,
    OrbitDiagram: diagram_figures.draw_diagram,
    Classification: run_figures.draw_classification,
    Sensitivity: sensitivity_figures.draw_sensitivity,
    Outbreaks: pest_figures.draw_outbreaks,
    Risk: pest_figures.draw_risk,
    Series: count_figures.draw_counts,
    Rhythm: count_figures.draw_rhythm,
    Fit: fit_figures.draw_fit,
}
_TOGETHER: dict[type, _Painter] = {
    Equilibrium: phase_figures.draw_equilibria,
    Cycle: phase_figures.draw_cycles,
    Attractor: phase_figures.draw_attractors,
    Bifurcation: bifurcation_figures.draw_bifurcations,
    EquilibriumBranch: bifurcation_figures.draw_branches,
    Curve: bifurcation_figures.draw_curves,
    Edge: bifurcation_figures.draw_curves,
    TreatmentSuccess: pest_figures.draw_successes,
    Ranking: fit_figures.draw_ranking,
}
_ANNOTATING = bifurcation_figures.draw_bifurcations, bifurcation_figures.draw_branches, bifurcation_figures.draw_curves
"""These keep the limits of whatever else is on the axes, and widen them only for one another."""
