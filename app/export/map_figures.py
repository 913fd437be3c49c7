"""Figures of maps over two parameters: any layer of a map of regimes, and a map of risk."""

import math

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgb

from herbivory.app.export.charts import Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.plots import palette, risk_map
from herbivory.app.plots.regions import BISTABLE, regions_of
from herbivory.app.scene.layers import LAYERS, Layer, RiskLayer
from herbivory.app.scene.risks import is_risk_map, recorded_evaluator
from herbivory.app.scene.saved_maps import dimensions_of
from herbivory.models import InputError, Model
from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, setting_of
from herbivory.models.errors import unknown

_MOST_CELLS = 2048
"""Along each side. More cells than a figure has dots would only cost memory."""
_HATCH = "////"


def draw_map(chart: Chart, dataset: xr.Dataset, options: Options) -> None:
    """Draw one layer of a map."""
    name = options.layer
    if not isinstance(name, str) or name not in LAYERS:
        raise unknown("layer", name, LAYERS)
    try:
        setting = setting_of(dataset.attrs)
        up, across = dimensions_of(dataset)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError(
            "This dataset cannot be plotted. Give one from region_map, risk or simulate, with its attributes, "
            "its variables and both its dimensions."
        ) from None
    model = setting.model
    (state,) = States(model).chosen(options, most=1) or [model.outbreaker]
    _check_layer(dataset, model, name)
    dataset = dataset.thin({key: math.ceil(size / _MOST_CELLS) for key, size in dataset.sizes.items()}).load()
    chart.measure(*(Quantity(dataset[key].attrs["long_name"], "parameter", key) for key in (across, up)))
    if is_risk_map(dataset):
        _draw_risks(chart, dataset, setting)
    elif LAYERS[name].variable:
        _draw_values(chart, dataset, setting, LAYERS[name], state)
    else:
        _draw_regions(chart, dataset, setting, name)
    # Whatever is drawn later must not widen the frame beyond the cells.
    chart.axes.set(xlim=chart.axes.get_xlim(), ylim=chart.axes.get_ylim())
    chart.needs_legend = True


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


def _centres(dataset: xr.Dataset) -> tuple[Floats, Floats]:
    up, across = dimensions_of(dataset)
    return dataset[across].values, dataset[up].values


def _draw_regions(chart: Chart, dataset: xr.Dataset, setting: Setting, name: str) -> None:
    chart.title(setting.model.name)
    regions = regions_of(name, setting, dataset)
    colours = np.round(255 * np.array([to_rgb(region.colour) for region in regions.kinds])).astype(np.uint8)
    chart.axes.pcolormesh(*_centres(dataset), colours[regions.codes], shading="nearest", rasterized=True)
    for label, colour in regions.legend.items():
        chart.add_swatch(label, facecolor=colour, edgecolor="grey", linewidth=0.5)
    if any(region.bistable for region in regions.kinds):
        bistable = dataset["bistable"].values.astype(float)
        hatched = chart.axes.contourf(*_centres(dataset), bistable, [0.5, 1.5], colors="none", hatches=[_HATCH])
        chart.add_swatch(BISTABLE, facecolor="none", edgecolor="black", linewidth=0.5, hatch=_HATCH)
        # The hatching ends at the cells' centres, and the frame must not.
        hatched.sticky_edges.x.clear()
        hatched.sticky_edges.y.clear()


def _draw_values(chart: Chart, dataset: xr.Dataset, setting: Setting, layer: Layer, state: int) -> None:
    chart.title(setting.model.name)
    values = layer.values(dataset, setting.model, state)
    low, high = layer.scale(values)
    scale = {"cmap": layer.colours, "vmin": low, "vmax": high}
    mesh = chart.axes.pcolormesh(*_centres(dataset), values.clip(low, high), rasterized=True, **scale)
    if not np.isnan(values).all():
        chart.add_colour_bar(mesh, layer.legend_title(setting.model, state), extend="both")
    _explain_missing(chart, values, layer.missing.format(level=setting.level))


def _draw_risks(chart: Chart, dataset: xr.Dataset, setting: Setting) -> None:
    layer = RiskLayer("risk")
    sentences = [f"{setting.model.name}.", risk_map.question(setting, dataset), *risk_map.remarks(setting, dataset)]
    chart.title(" ".join(sentences))
    values = layer.values(dataset, setting.model, 0)
    low, high = layer.scale(values)
    mesh = chart.axes.pcolormesh(*_centres(dataset), values, cmap=layer.colours, vmin=low, vmax=high, rasterized=True)
    chart.add_colour_bar(mesh, layer.title)
    _explain_missing(chart, values, risk_map.missing_label(setting, dataset))


def _explain_missing(chart: Chart, values: Floats, label: str) -> None:
    chart.axes.set_facecolor(palette.NO_VALUE)
    if np.isnan(values).any():
        chart.add_swatch(label, facecolor=palette.NO_VALUE)
