"""Sort a map's cells into the kinds that it tells apart, each with a colour, a label and a sentence."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from herbivory.app import palette
from herbivory.models import REGIMES, Model
from herbivory.models.declarations.setting import Setting
from herbivory.models.maps.zones import zones_of_map
from herbivory.models.regimes.verdicts import verdict

BISTABLE = "loss attracts too"
_MOTIONS = {"steady": "steady", "cycle": "cycling", "loop": "cycling", "chaos": "chaotic"}


@dataclass(frozen=True)
class Region:
    label: str
    colour: str
    sentence: str
    bistable: bool


@dataclass(frozen=True)
class Regions:
    kinds: list[Region]
    codes: NDArray[np.uint16]
    """For each cell, its index in `kinds`."""

    @property
    def legend(self) -> dict[str, str]:
        return {region.label: region.colour for region in self.kinds}


def find_regions(model: Model, dataset: xr.Dataset) -> Regions:
    # In the legend's order: coexistence before loss, and `undecided` last.
    rank = (dataset["regime"].values - 1) % len(REGIMES)
    lost = np.where(rank > REGIMES.index("fluctuating") - 1, 4, dataset["lost"].values)
    parts = lost, rank, dataset["period"].values, dataset["bistable"].values
    shape = 5, len(REGIMES), int(parts[2].max()) + 1, 2
    keys, codes = np.unique(np.ravel_multi_index(parts, shape), return_inverse=True)
    kinds = []
    for gone, place, period, bistable in np.transpose(np.unravel_index(keys, shape)).tolist():
        names = [name for bit, name in enumerate(model.states) if gone >> bit & 1]
        kinds.append(region(model, REGIMES[(place + 1) % len(REGIMES)], period, names, bool(bistable)))
    return Regions(kinds, codes.reshape(rank.shape).astype(np.uint16))


def numbered_regions(setting: Setting, dataset: xr.Dataset) -> Regions:
    kinds = [Region("none", palette.REGIME_COLOURS["undecided"], "Undecided, or driven by noise or seasons.", False)]
    for number, zone in enumerate(setting.model.zones, 1):
        colour = palette.ZONE_COLOURS[(number - 1) % len(palette.ZONE_COLOURS)]
        kinds.append(Region(f"region: {number}", colour, f"Region {number}: {zone.meaning}.", False))
    return Regions(kinds, zones_of_map(setting, dataset).astype(np.uint16))


def region(model: Model, regime: str, period: int, lost: list[str], bistable: bool) -> Region:
    resource, consumer = model.states[1 - model.consumer], model.states[model.consumer]
    if len(lost) == 2:
        label, colour = "both lost", palette.BOTH_LOST
    elif resource in lost:
        label, colour = f"{resource} lost", palette.RESOURCE_LOST
    elif lost:
        motion = _MOTIONS.get(regime, "noisy")
        label, colour = f"{consumer} lost, {resource}: {motion}", palette.CONSUMER_LOST_COLOURS[motion]
    elif regime == "cycle":
        longest = max(palette.CYCLE_COLOURS)
        label = f"cycle: {period}" if period < longest else f"cycle: {longest}+"
        colour = palette.CYCLE_COLOURS[min(period, longest)]
    else:
        label, colour = regime, palette.REGIME_COLOURS[regime]
    return Region(label, colour, verdict(model, regime, period, lost, bistable), bistable)
