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
_COUNT_COLOURS = palette.NO_VALUE, "#e8eef2", "#f0a830", "#c2306b", "#3b1a70"
"""From no attractor to four or more. One is the usual case, so it is pale."""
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


def regions_of(layer: str, setting: Setting, dataset: xr.Dataset) -> Regions:
    """A layer of values has the regions of the usual one, for their sentences."""
    if layer == "regions":
        return _numbered(setting, dataset)
    if layer == "attractors":
        return _attractor_counts(setting, dataset)
    return (_periods if layer == "period" else _regimes)(setting.model, dataset)


def _regimes(model: Model, dataset: xr.Dataset) -> Regions:
    # In the legend's order: coexistence before loss, and `undecided` last.
    rank = (dataset["regime"].values - 1) % len(REGIMES)
    lost = np.where(rank > REGIMES.index("fluctuating") - 1, _UNSETTLED, dataset["lost"].values)
    parts = lost, rank, dataset["period"].values, dataset["bistable"].values
    shape = _UNSETTLED + 1, len(REGIMES), int(parts[2].max()) + 1, 2
    keys, codes = np.unique(np.ravel_multi_index(parts, shape), return_inverse=True)
    kinds = []
    for gone, place, period, bistable in np.transpose(np.unravel_index(keys, shape)).tolist():
        kinds.append(region(model, REGIMES[(place + 1) % len(REGIMES)], period, names_of(model, gone), bool(bistable)))
    return Regions(kinds, codes.reshape(rank.shape).astype(np.uint16))


def _periods(model: Model, dataset: xr.Dataset) -> Regions:
    """Whoever survives. A smooth scale would give 6 and 7 one colour."""
    periods, codes = np.unique(dataset["period"].values, return_inverse=True)
    kinds = [Region("no period", palette.NO_VALUE, "No period.", False)] * int(periods[0] == 0)
    for period in periods[periods > 0].tolist():
        label, colour = _cycle(period) if period > 1 else ("cycle: 1", palette.STABLE)
        kinds.append(Region(label.replace("cycle", "period"), colour, f"The period is {period}.", False))
    return Regions(kinds, codes.reshape(dataset["period"].shape).astype(np.uint16))


def _attractor_counts(setting: Setting, dataset: xr.Dataset) -> Regions:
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
        kinds.append(Region(f"attractors {found}: {number}", colour, f"{subject} {found}.", False))
    return Regions(kinds, codes.reshape(cells.shape).astype(np.uint16))


def _cycle(period: int) -> tuple[str, str]:
    longest = max(palette.CYCLE_COLOURS)
    return f"cycle: {min(period, longest)}{'+' * (period >= longest)}", palette.CYCLE_COLOURS[min(period, longest)]


def _numbered(setting: Setting, dataset: xr.Dataset) -> Regions:
    kinds = [
        Region(
            "undecided or driven",
            palette.REGIME_COLOURS["undecided"],
            "Undecided, or driven by noise or seasons.",
            False,
        )
    ]
    for number, zone in enumerate(setting.model.zones, 1):
        colour = palette.ZONE_COLOURS[(number - 1) % len(palette.ZONE_COLOURS)]
        kinds.append(
            Region(f"{number}. {zone.meaning.replace(':', ',')}", colour, f"Region {number}: {zone.meaning}.", False)
        )
    return Regions(kinds, zones_of_map(setting, dataset).astype(np.uint16))


def region(model: Model, regime: str, period: int, lost: tuple[str, ...], bistable: bool) -> Region:
    kept = [name for name in model.states if name not in lost]
    if not kept:
        label, colour = {1: f"{lost[0]} lost", 2: "both lost"}.get(len(lost), "all lost"), palette.ALL_LOST
    elif lost:
        motion, possible = _MOTIONS.get(regime, "noisy"), [*losses(model), lost]
        label = f"{listed(lost)} lost, {kept[0] if len(kept) == 1 else 'the rest'}: {motion}"
        shades = palette.LOSS_COLOURS[possible.index(lost) % len(palette.LOSS_COLOURS)]
        colour = shades[{"steady": 0, "cycling": 1}.get(motion, 2)]
    elif regime == "cycle":
        label, colour = _cycle(period)
    else:
        label, colour = regime, palette.REGIME_COLOURS[regime]
    return Region(label, colour, verdict(model, regime, period, lost, bistable), bistable)
