"""The API's results, drawn with matplotlib."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from herbivory.app.export import fit_figures
from herbivory.app.plots import palette, risk_map
from herbivory.app.plots.regions import BISTABLE, regions_of
from herbivory.app.scene.layers import LAYERS, RiskLayer, state_named
from herbivory.app.scene.risks import is_risk_map, recorded_evaluator
from herbivory.app.scene.saved_maps import dimensions_of
from herbivory.app.wording import BIFURCATIONS
from herbivory.models import (
    Attractor,
    Bifurcation,
    Curve,
    Equilibrium,
    InputError,
    Model,
    Orbit,
    Outbreaks,
    Rhythm,
    Risk,
    Series,
)
from herbivory.models.declarations import Setting, setting_of
from herbivory.models.errors import unknown
from herbivory.models.fitting import Fit
from herbivory.models.maps import Edge

_DASHES = {"fold": "-", "transcritical": (0, (1, 1)), "pitchfork": (0, (1, 3)), "flip": "--", "neimark-sacker": "-."}
_TITLE_COLUMNS = 80
"""So many characters fit above a map of the usual size."""


def plot(
    result: Any,
    axes: Any = None,
    *,
    layer: str = "regime",
    state: str | None = None,
    log: bool = False,
    phase: bool = False,
    colour: str = "black",
    plane: Sequence[str] | None = None,
) -> Any:
    """Draw a result of `herbivory.models` on matplotlib `axes`, or on new ones, and return them.

    A map of regimes takes a `layer`, and one of risk needs none.
    One of abundance shows a `state`, given by name or symbol, and by default the one that
    outbreaks. An orbit is a time series, on a `log` scale if asked, or else the `phase` plane of its first two states.
    Curves are drawn in `colour`. A fit is its counts with their predictions and the forecast, or else the 50% and 95%
    regions of its cloud in the `plane` of two free parameters, which can go on the axes of a map.
    """
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(8, 4.5), layout="constrained")[1]
    match result:
        case xr.Dataset():
            _map(axes, result, layer, state)
        case Orbit():
            (_phase if phase else _series)(axes, result, log)
        case Outbreaks():
            axes.bar(*np.unique(result.intervals, return_counts=True), color=palette.CONSUMER)
            axes.set(xlabel="generations between outbreaks", ylabel="count")
        case Risk():
            _risk(axes, result)
        case Fit() if plane is not None:
            fit_figures.draw_regions(axes, result, plane)
        case Fit():
            fit_figures.draw_predictions(axes, result)
        case Series():
            axes.plot(result.times, result.values, "o-", color=palette.ATTRACTOR)
            axes.set(xlabel="time", yscale="log" if log else "linear")
            axes.set_ylabel(result.name, parse_math=False)
        case Rhythm():
            axes.plot(result.lags, result.autocorrelation, "o-", color=palette.ATTRACTOR)
            axes.set(xlabel="lag", ylabel="autocorrelation")
        case list():
            _several(axes, result, colour)
        case _:
            raise InputError(f"A {type(result).__name__} cannot be plotted.")
    return axes


def _map(axes: Any, dataset: xr.Dataset, name: str, state_name: str | None) -> None:
    if name not in LAYERS:
        raise unknown("layer", name, LAYERS)
    # More cells than pixels would only cost memory.
    dataset, layer = dataset.thin({key: -(-size // 2048) for key, size in dataset.sizes.items()}).load(), LAYERS[name]
    setting, (ys, xs) = setting_of(dataset.attrs), (dataset[key] for key in dimensions_of(dataset))
    model, state = setting.model, state_named(setting.model, state_name)
    _check_layer(dataset, model, name)
    axes.set(xlabel=xs.attrs["long_name"], ylabel=ys.attrs["long_name"])
    if is_risk_map(dataset):
        _risk_map(axes, dataset, setting)
        return
    axes.set_title(model.name, parse_math=False)
    if layer.variable:
        values = layer.values(dataset, model, state)
        low, high = layer.scale(values)
        mesh = axes.pcolormesh(xs, ys, values.clip(low, high), cmap=layer.colours, vmin=low, vmax=high, rasterized=True)
        if not np.isnan(values).all():
            axes.figure.colorbar(mesh, ax=axes, label=layer.legend_title(model, state), extend="both")
        _explain_missing(axes, values, layer.missing.format(level=setting.level))
        return
    regions = regions_of(name, setting, dataset)
    colours = (255 * np.array([to_rgb(region.colour) for region in regions.kinds])).astype(np.uint8)
    axes.pcolormesh(xs, ys, colours[regions.codes], shading="nearest", rasterized=True)
    handles = [Patch(facecolor=colour, edgecolor="grey", label=label) for label, colour in regions.legend.items()]
    if any(region.bistable for region in regions.kinds):
        axes.contourf(xs, ys, dataset["bistable"].astype(float), [0.5, 1.5], colors="none", hatches=["///"])
        handles.append(Patch(facecolor="none", hatch="///", label=BISTABLE))
    axes.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")


def _check_layer(dataset: xr.Dataset, model: Model, name: str) -> None:
    layer = LAYERS[name]
    if is_risk_map(dataset):
        event = recorded_evaluator(model, dataset.attrs).event
        fitting = {"regime": True, "extinction-risk": not event.above, "outbreak-risk": not event.below}
        if not fitting.get(name):
            raise InputError(f"This map holds only the chance that {event.words(model)}. Leave the layer out.")
    elif isinstance(layer, RiskLayer):
        raise InputError(f"A map from region_map has no layer {name}. Make one with risk, and give it x and y.")
    elif not layer.is_in(dataset, model):
        raise InputError(f"This map was made without the layer {name}. Give region_map the option layers=[{name!r}].")


def _risk_map(axes: Any, dataset: xr.Dataset, setting: Setting) -> None:
    layer, (ys, xs) = RiskLayer("risk"), (dataset[key] for key in dimensions_of(dataset))
    sentences = [f"{setting.model.name}.", risk_map.question(setting, dataset), *risk_map.remarks(setting, dataset)]
    axes.set_title(textwrap.fill(" ".join(sentences), _TITLE_COLUMNS), parse_math=False, fontsize="medium")
    values = layer.values(dataset, setting.model, 0)
    low, high = layer.scale(values)
    mesh = axes.pcolormesh(xs, ys, values, cmap=layer.colours, vmin=low, vmax=high, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=layer.title)
    _explain_missing(axes, values, risk_map.missing_label(setting, dataset))


def _explain_missing(axes: Any, values: Any, label: str) -> None:
    axes.set_facecolor(palette.NO_VALUE)
    if np.isnan(values).any():
        missing = Patch(facecolor=palette.NO_VALUE, label=label)
        axes.legend(handles=[missing], loc="upper right", bbox_to_anchor=(1, -0.1), frameon=False, fontsize="small")


def _risk(axes: Any, risk: Risk) -> None:
    axes.plot([0, *risk.by_generation], label=risk.event)
    axes.set(xlabel="generations from the start", ylabel="risk so far", ylim=(-0.03, 1.03))
    for text in axes.legend(fontsize="small").get_texts():
        text.set_parse_math(False)


def _series(axes: Any, orbit: Orbit, log: bool) -> None:
    axes.plot(
        orbit.log10 if log else orbit.densities,
        label=orbit.states if len(orbit.states) > 1 else orbit.states[0],
        linewidth=1,
    )
    axes.set(xlabel="generation", ylabel="log10 density" if log else "density")
    axes.legend(loc="upper right")


def _phase(axes: Any, orbit: Orbit, log: bool) -> None:
    values, names = orbit.log10 if log else orbit.densities, orbit.states
    if len(names) == 1:
        values, names = np.hstack([values[:-1], values[1:]]), (names[0], f"next {names[0]}")
    halves = np.array_split(values[:, :2], 2)
    for part, label, colour in zip(
        halves, ("transient", "attractor"), (palette.TRANSIENT, palette.ATTRACTOR), strict=True
    ):
        axes.plot(*part.T, ".", markersize=3, color=colour, label=label)
    axes.set(xlabel="log10 " * log + names[0], ylabel="log10 " * log + names[1])
    axes.legend(loc="upper right")


def _several(axes: Any, results: list[Any], colour: str) -> None:
    for result in results:
        match result:
            case Curve():
                axes.plot(*result.points.T, color=colour, linewidth=1, linestyle=_DASHES[result.kind])
                cycle = f"{result.period}-cycle " if result.period > 1 else ""
                _name_curve(axes, cycle + BIFURCATIONS[result.kind], result.points)
            case Edge():
                axes.plot(*result.points.T, color=colour, linewidth=1, linestyle=":")
                _name_curve(axes, result.kind, result.points)
            case Equilibrium():
                axes.plot(*_in_plane(result.state), "ko", fillstyle="full" if result.stable else "none")
                _name(axes, result.kind, _in_plane(result.state))
            case Bifurcation():
                axes.plot(result.at, result.state[-1], "ks")
                _name(axes, BIFURCATIONS[result.kind], (result.at, result.state[-1]))
            case Attractor():
                axes.plot(*_in_plane(result.points.T), ".", label=f"{result.share:.1%}: {result.verdict}")
                axes.legend(fontsize="small")
            case _:
                raise InputError(f"A list of {type(result).__name__} cannot be plotted.")


def _in_plane(states: Any) -> Any:
    """The first two states. One alone is drawn against itself."""
    return states[0], states[min(1, len(states) - 1)]


def _name_curve(axes: Any, words: str, points: Any) -> None:
    """Name a curve, unless one of its name is named already: a cycle's outline can have dozens of pieces."""
    if all(text.get_text() != words for text in axes.texts):
        _name(axes, words, points[len(points) * 2 // 3])


def _name(axes: Any, words: str, place: Any) -> None:
    axes.annotate(words, place, xytext=(3, 3), textcoords="offset points", fontsize="small")
