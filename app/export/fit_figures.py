"""A fit from the API, drawn with matplotlib."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from herbivory.app.plots import palette
from herbivory.app.plots.count_scales import CountScale
from herbivory.app.plots.ticks import ticks
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.fitting import REGION_SHARES, Fit, cloud_density

_TITLE_COLUMNS = 80
_MOST_TICKS = 8
_REGION_WIDTHS = 2.4, 1.2


def draw_predictions(axes: Any, found: Fit) -> None:
    """Draw the counts with their one-step predictions and the forecast, on a log scale that has a row for zeros."""
    predictions, colours = found.predictions, palette.species_colours(found.model)
    times, past = predictions.times, predictions.times[: len(predictions.counts)]
    scale = CountScale.of(predictions.counts, np.nanmax(predictions.predicted))
    for column, state in enumerate(predictions.states):
        low, median, high = scale.heights(predictions.predicted[..., column])
        axes.fill_between(times, low, high, color=colours[state], alpha=0.2, linewidth=0)
        axes.plot(times, median, color=colours[state], label=f"{found.model.states[state]}: prediction and 95% band")
        dots = palette.ATTRACTOR if len(predictions.states) == 1 else colours[state]
        heights = scale.heights(predictions.counts[:, column])
        axes.plot(past, heights, "o", markersize=4, color=dots, label=predictions.columns[column])
    if times.size > past.size:
        axes.axvspan(past[-1], times[-1], color=palette.TRANSIENT, alpha=0.15, linewidth=0, label="forecast")
    places, labels = zip(*scale.with_zero(ticks(scale.low, scale.high, _MOST_TICKS, log=True)), strict=True)
    axes.set_yticks(places, labels)
    axes.set(xlabel="time", ylabel="count", ylim=(scale.low, scale.high))
    title = textwrap.fill(f"{found.model.name}. {found.verdict}", _TITLE_COLUMNS)
    axes.set_title(title, parse_math=False, fontsize="medium")
    legend = axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False, fontsize="small")
    for text in legend.get_texts():
        text.set_parse_math(False)


def draw_regions(axes: Any, found: Fit, plane: Sequence[str]) -> None:
    """Outline the regions that hold 50% and 95% of the cloud, in the plane of two free parameters."""
    if isinstance(plane, str) or len(plane) != 2 or plane[0] == plane[1]:
        raise InputError(f"plane names two free parameters, such as ('r', 'a'); got {quoted(plane)}.")
    for name in plane:
        if name not in found.cloud:
            raise unknown("free parameter", name, found.cloud)
    density = cloud_density([found.priors[name] for name in plane], np.array([found.cloud[name] for name in plane]))
    limits = axes.axis() if axes.has_data() else None
    halo = [withStroke(linewidth=4, foreground="white")]
    for share, width in zip(REGION_SHARES, _REGION_WIDTHS, strict=True):
        outlines = density.outlines(share)
        for outline in outlines:
            axes.plot(*outline.T, color=palette.FIT, linewidth=width, path_effects=halo)
        longest = max(outlines, key=len)
        top = longest[longest[:, 1].argmax()]
        words = {"color": palette.FIT, "ha": "center", "path_effects": halo}
        axes.annotate(f"{share:.0%}", top, xytext=(0, 4), textcoords="offset points", **words)
    axes.plot(*(found.estimates[name] for name in plane), "D", color=palette.FIT, markeredgecolor="white")
    if limits:
        axes.axis(limits)
    else:
        axes.set(xlabel=plane[0], ylabel=plane[1])
