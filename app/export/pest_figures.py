"""Figures of ensembles' statistics: the intervals between outbreaks, a risk over time, and a treatment's success."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from herbivory.app.export.charts import DASHES, Chart, Quantity
from herbivory.app.export.choices import Options, States
from herbivory.app.export.surface import MOST_VECTOR_POINTS
from herbivory.app.plots import palette
from herbivory.models import Outbreaks, Risk, TreatmentSuccess

_MOST_BARS = 60
"""More would be too thin to see at the width of a column."""
_LATER_HATCHES = "////", "\\\\\\\\", "...."
"""A histogram that is drawn over another is hatched, so that both show."""
_RISK_COLOURS = "#0059b3", "#b0185c", "#262626", "#e6790f"
_UNTREATED_COLOUR = "#d0d0d0"
_MARGIN = 0.03
"""Beyond 0 and 1, so that a certainty does not hide under the frame."""


def _species_colour(names: tuple[str, ...], name: str) -> str:
    if name not in names:
        return palette.CONSUMER
    return States.named(names, len(names)).colours[names.index(name)]


def draw_outbreaks(chart: Chart, result: Outbreaks, options: Options) -> None:
    """Draw a histogram of the intervals between outbreaks, and their mean."""
    chart.measure(Quantity("generations between outbreaks", name="interval"), Quantity("number of intervals"))
    chart.title(result.definition)
    if not result.intervals.size:
        chart.say(result.verdict)
        return
    shortest, longest = int(result.intervals.min()), int(result.intervals.max())
    # Each bar holds the same number of whole intervals.
    width = (longest - shortest) // _MOST_BARS + 1
    counts = np.bincount((result.intervals - shortest) // width)
    middles = shortest + width * np.arange(counts.size) + (width - 1) / 2
    colour = options.colour or _species_colour(result.states, result.state)
    turn = chart.turn("histogram")
    style: dict[str, Any] = {"facecolor": colour, "linewidth": 0}
    if turn:
        hatch = _LATER_HATCHES[(turn - 1) % len(_LATER_HATCHES)]
        style = {"facecolor": "none", "edgecolor": options.colour or palette.INK, "linewidth": 0.6, "hatch": hatch}
    chart.axes.bar(middles[counts > 0], counts[counts > 0], 0.85 * width, **style)
    chart.axes.update_datalim([(shortest - 2 * width, 0), (longest + 2 * width, 0)])
    chart.add_swatch(options.labelled(f"{result.intervals.size:,} intervals"), **style)
    for axis in chart.axes.xaxis, chart.axes.yaxis:
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if result.interval is not None:
        label = options.labelled(f"mean, {result.interval:.2f} generations")
        dashes = DASHES[(turn + 1) % len(DASHES)]
        upright = chart.axes.get_xaxis_transform()
        chart.line([result.interval] * 2, [0, 1], label, upright, color=palette.INK, linewidth=1, linestyle=dashes)
    if result.failed_runs:
        chart.note(options.labelled(f"Runs that left the model's range ({result.failed_runs:,}) are not counted."))


def draw_risk(chart: Chart, risk: Risk, options: Options) -> None:
    """Draw the chance that the event has happened by each generation, with its binomial standard error."""
    chart.measure(Quantity("generations from the start", name="generation"), Quantity("risk so far", name="risk"))
    chances = np.array([0, *risk.by_generation])
    times = np.arange(chances.size)
    turn = chart.turn("line")
    colour = options.colour or _RISK_COLOURS[turn % len(_RISK_COLOURS)]
    style = {"color": colour, "linestyle": DASHES[turn % len(DASHES)], "drawstyle": "steps-post"}
    chart.line(times, chances, options.labelled(risk.event), **style)
    errors = np.sqrt(chances * (1 - chances) / risk.runs)
    if errors.any():
        band = {"alpha": 0.25, "linewidth": 0}
        is_dense = times.size > MOST_VECTOR_POINTS
        edges = chances - errors, chances + errors
        chart.axes.fill_between(times, *edges, step="post", facecolor=colour, rasterized=is_dense, **band)
        chart.add_swatch("± 1 standard error", facecolor=palette.NO_VALUE, **band)
    if risk.failed_runs:
        chart.note(options.labelled(f"{risk.failed_runs:,} of {risk.runs:,} runs left the model's range."))
    chart.axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    chart.limit("y", -_MARGIN, 1 + _MARGIN)
    chart.needs_legend = True


def draw_successes(chart: Chart, results: list[TreatmentSuccess], options: Options) -> None:
    """Draw the share of runs that were cleared, with each treatment and without it."""
    first = results[0]
    chart.measure(Quantity(f"share of runs cleared of {first.state or 'the consumer'}"), Quantity("treatment"))
    colour = options.colour or _species_colour(first.states, first.state)
    rows: list[tuple[str, float, float, str]] = []
    for result in results:
        untreated = "none", result.untreated, result.untreated_error, _UNTREATED_COLOUR
        if untreated not in rows:
            rows.append(untreated)
        name = f"{result.treatment}, dose {result.dose:g}" if result.treatment else "treated"
        rows.append((name, result.treated, result.treated_error, colour))
    _, shares, errors, colours = zip(*rows, strict=True)
    places = chart.add_rows([options.labelled(f"{name}: {share:.0%}") for name, share, _, _ in rows])
    bars = chart.axes.barh(places, shares, 0.6, color=colours, xerr=errors, capsize=3)
    chart.limit("x", 0, 1)
    chart.add_entry(bars.errorbar, "± 1 standard error")
    if failed := sum(result.failed_runs for result in results):
        chart.note(f"Treated runs that left the model's range ({failed:,}) count as not cleared.")
    chart.needs_legend = True
