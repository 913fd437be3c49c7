"""Sort a map's cells into the kinds that it tells apart, each with a colour, a label and a sentence."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.app.plots import palette
from herbivory.app.scene.risks import has_noise
from herbivory.models import REGIMES, Model
from herbivory.models.declarations import Setting, listed
from herbivory.models.maps import AttractorCountEvaluator, zones_of_map
from herbivory.models.regimes import losses, names_of, verdict

BISTABLE = "other survivors possible"
_UNSETTLED = 64
"""Stands for the lost states of a cell that has no attractor. It is above every mask of states, so it sorts last."""
_COUNT_COLOURS = palette.NO_VALUE, "#e8eef2", "#f0a830", "#c2306b", "#3b1a70"
"""The colours for no attractor up to four or more. One is the usual case, so it is pale."""
_MOTIONS = {"steady": "steady", "cycle": "cycling", "loop": "cycling", "chaos": "chaotic"}
_LEGEND_ORDER = (*REGIMES[1:], REGIMES[0])
"""The regimes, with `undecided` moved from first to last. Those after `fluctuating` have no attractor."""


@dataclass(frozen=True)
class Region:
    """One kind of cell: its label in the legend, its colour, the sentence of its hover, and whether it is hatched."""

    label: str
    colour: str
    sentence: str
    bistable: bool = False


@dataclass(frozen=True)
class Regions:
    """A map's cells, sorted into kinds."""

    kinds: list[Region]
    codes: NDArray[np.uint16]
    """For each cell, its index in `kinds`."""

    @property
    def legend(self) -> dict[str, str]:
        """The colour of each label, in the legend's order."""
        return {region.label: region.colour for region in self.kinds}


def regions_of(layer: str, setting: Setting, dataset: xr.Dataset) -> Regions:
    """Sort a map's cells as this layer does. A layer of numbers gets the regimes, whose sentences its hover shows."""
    if layer == "regions":
        return _numbered(setting, dataset)
    if layer == "attractors":
        return _attractor_counts(setting, dataset)
    if layer == "period":
        return _periods(dataset)
    return _regimes(setting.model, dataset)


def _regimes(model: Model, dataset: xr.Dataset) -> Regions:
    """Sort the cells by what is lost, then by regime, period and bistability. So coexistence comes first."""
    # This is each regime's place in `_LEGEND_ORDER`.
    ranks = (dataset["regime"].values - 1) % len(REGIMES)
    masks = np.where(ranks > _LEGEND_ORDER.index("fluctuating"), _UNSETTLED, dataset["lost"].values)
    periods = dataset["period"].values
    # The four are packed into one integer, which sorts far more quickly than rows do.
    shape = _UNSETTLED + 1, len(REGIMES), int(periods.max()) + 1, 2
    packed = np.ravel_multi_index((masks, ranks, periods, dataset["bistable"].values), shape)
    keys, codes = np.unique(packed, return_inverse=True)
    kinds = []
    for lost, rank, period, bistable in np.transpose(np.unravel_index(keys, shape)).tolist():
        kinds.append(region(model, _LEGEND_ORDER[rank], period, names_of(model, lost), bool(bistable)))
    return Regions(kinds, codes.reshape(ranks.shape).astype(np.uint16))


def _periods(dataset: xr.Dataset) -> Regions:
    """Sort the cells by their period, whoever survives. A smooth scale would give 6 and 7 one colour."""
    periods, codes = np.unique(dataset["period"].values, return_inverse=True)
    kinds = []
    for period in periods.tolist():
        if period == 0:
            kinds.append(Region("no period", palette.NO_VALUE, "No period."))
        else:
            number, colour = _cycle(period) if period > 1 else ("1", palette.STABLE)
            kinds.append(Region(f"period: {number}", colour, f"The period is {period}."))
    return Regions(kinds, codes.reshape(dataset["period"].shape).astype(np.uint16))


def _attractor_counts(setting: Setting, dataset: xr.Dataset) -> Regions:
    """Sort the cells by the number of attractors that were found in them."""
    cells = dataset[AttractorCountEvaluator.name_in(setting.model)]
    noisy = has_noise(setting, dataset)
    found = "found without the noise" if noisy else "found"
    counts, codes = np.unique(cells.values, return_inverse=True)
    most = len(_COUNT_COLOURS) - 1
    kinds = []
    for count in counts.tolist():
        number = f"{most}+" if count >= most else str(count)
        subject = {0: "No attractor was", 1: "One attractor was"}.get(count, f"{count} attractors were")
        colour = _COUNT_COLOURS[min(count, most)]
        kinds.append(Region(f"attractors {found}: {number}", colour, f"{subject} {found}."))
    return Regions(kinds, codes.reshape(cells.shape).astype(np.uint16))


def _cycle(period: int) -> tuple[str, str]:
    """Return a period as the legend writes it, and its colour. The longest periods share both."""
    longest = max(palette.CYCLE_COLOURS)
    if period >= longest:
        return f"{longest}+", palette.CYCLE_COLOURS[longest]
    return str(period), palette.CYCLE_COLOURS[period]


def _numbered(setting: Setting, dataset: xr.Dataset) -> Regions:
    """Sort the cells into the numbered regions that the model declares."""
    undecided = palette.REGIME_COLOURS["undecided"]
    kinds = [Region("undecided or driven", undecided, "Undecided, or driven by noise or seasons.")]
    for number, zone in enumerate(setting.model.zones, 1):
        colour = palette.ZONE_COLOURS[(number - 1) % len(palette.ZONE_COLOURS)]
        # In a legend, a colon would make a group.
        label = f"{number}. {zone.meaning.replace(':', ',')}"
        kinds.append(Region(label, colour, f"Region {number}: {zone.meaning}."))
    return Regions(kinds, zones_of_map(setting, dataset).astype(np.uint16))


def region(model: Model, regime: str, period: int, lost: tuple[str, ...], bistable: bool) -> Region:
    """Return the label, the colour and the sentence of one classification."""
    kept = [name for name in model.states if name not in lost]
    if not kept:
        label = {1: f"{lost[0]} lost", 2: "both lost"}.get(len(lost), "all lost")
        colour = palette.ALL_LOST
    elif lost:
        motion = _MOTIONS.get(regime, "noisy")
        survivors = kept[0] if len(kept) == 1 else "the rest"
        label = f"{listed(lost)} lost, {survivors}: {motion}"
        colour = _loss_colour(model, lost, motion)
    elif regime == "cycle":
        number, colour = _cycle(period)
        label = f"cycle: {number}"
    else:
        label, colour = regime, palette.REGIME_COLOURS[regime]
    return Region(label, colour, verdict(model, regime, period, lost, bistable), bistable)


def _loss_colour(model: Model, lost: tuple[str, ...], motion: str) -> str:
    """Return the hue for these lost states, in the shade for what the survivors do."""
    # A loss that the model does not list takes the hue after those that it does.
    index = [*losses(model), lost].index(lost)
    steady, cycling, irregular = palette.LOSS_COLOURS[index % len(palette.LOSS_COLOURS)]
    return {"steady": steady, "cycling": cycling}.get(motion, irregular)
