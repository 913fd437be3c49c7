"""What the map can be coloured by. A new layer is one entry in LAYERS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from herbivory.app.scene import risks
from herbivory.models import Model
from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, state_index
from herbivory.models.maps import STATISTICS, AttractorCountEvaluator, Evaluator, RegimeEvaluator, variable_name
from herbivory.models.risks import Event, RiskEvaluator

if TYPE_CHECKING:
    from herbivory.app.scene.scene import Scene

Sweep = tuple[Evaluator, Setting]
"""What is computed in each cell, and at which setting. It is run again only when one of them changes."""

REGIMES_ALONE = RegimeEvaluator()
# One run measures them all, so a change from one of these layers to another computes nothing.
_ABUNDANCES = RegimeEvaluator(statistics=tuple(STATISTICS))
_SCALE_PERCENTILES = 2, 98
"""A colour scale spans these, so that a few extreme cells do not wash out the rest."""
_LEAST_REACH = 0.01
"""A diverging scale reaches at least this far from zero, so that rounding errors get no strong colour."""
_MOST_REACH_OVER_HIGHEST = 2
"""Nor does it reach farther than this multiple of its positive end, or very negative cells would leave those pale."""
_MARGIN_OF_A_CONSTANT = 0.05
"""If all the cells have one value, the scale spans this share of it on each side."""


@dataclass(frozen=True)
class Layer:
    """A way to colour the map. A layer that needs more than the regimes is a subclass, with its own `sweeps`."""

    title: str
    variable: str = ""
    """A layer with none sorts the cells into kinds, in plots/regions.py."""
    colours: str = "viridis"
    """The name of a matplotlib colour map."""
    diverging: bool = False
    """Whether zero has a meaning, and belongs in the middle of the scale."""
    missing: str = "no value"
    applies: Callable[[Model], bool] = lambda model: True
    cell_size: int = 1
    """About how many pixels wide a cell is on the page. A costly layer takes larger cells."""

    def sweeps(self, scene: "Scene") -> list[Sweep]:
        """List what must be computed while this layer is shown."""
        return [(REGIMES_ALONE, scene.map_plane)]

    def is_in(self, dataset: xr.Dataset, model: Model) -> bool:
        """Say whether a map holds what this layer shows."""
        return not risks.is_risk_map(dataset)

    def legend_title(self, model: Model, state: int) -> str:
        """Return the words above the layer's colour bar."""
        return self.title

    def values(self, dataset: xr.Dataset, model: Model, state: int) -> Floats:
        """Return the number that colours each cell. Only a `StateLayer` differs from state to state."""
        return np.asarray(dataset[self.variable].values, float)

    def scale(self, values: Floats) -> tuple[float, float]:
        """Return the ends of the colour scale. Outliers and infinities take the colour of the nearer end."""
        finite = values[np.isfinite(values)]
        low, high = np.percentile(finite, _SCALE_PERCENTILES) if finite.size else (0.0, 0.0)
        if self.diverging:
            return _diverging_scale(low, high)
        low, high = float(f"{low:.3g}"), float(f"{high:.3g}")
        if high > low:
            return low, high
        margin = _MARGIN_OF_A_CONSTANT * (abs(low) or 1)
        return low - margin, high + margin


def _diverging_scale(low: float, high: float) -> tuple[float, float]:
    """Return a scale with zero in its middle, so that each sign gets half the colours."""
    reach = max(-low, high, _LEAST_REACH)
    if high > _LEAST_REACH:
        reach = min(reach, _MOST_REACH_OVER_HIGHEST * high)
    reach = float(f"{reach:.2g}")
    return -reach, reach


@dataclass(frozen=True)
class StateLayer(Layer):
    """A statistic of one state's abundance. Its `variable` is a key of STATISTICS."""

    missing: str = "no attractor, or undecided"
    logarithmic: bool = False
    """Whether densities are shown as log10, so that no deep dip looks like a loss."""
    hides_lost: bool = False
    """Whether a lost state has no value, because its zero would pass for a steady or a rare state."""

    def sweeps(self, scene: "Scene") -> list[Sweep]:
        return [(_ABUNDANCES, scene.map_plane)]

    def is_in(self, dataset: xr.Dataset, model: Model) -> bool:
        return self._name(model, 0) in dataset.data_vars

    def legend_title(self, model: Model, state: int) -> str:
        title = f"{self.title} of {model.states[state]}"
        return f"{title} (log10)" if self._in_logarithms(model, state) else title

    def values(self, dataset: xr.Dataset, model: Model, state: int) -> Floats:
        values = np.asarray(dataset[self._name(model, state)].values, float)
        if self.hides_lost:
            # The variable has one bit for each state.
            is_lost = dataset["lost"].values & (1 << state)
            return np.where(is_lost, np.nan, values)
        return values

    def _in_logarithms(self, model: Model, state: int) -> bool:
        return self.logarithmic and not model.signed_states[state]

    def _name(self, model: Model, state: int) -> str:
        statistic = f"log10_{self.variable}" if self._in_logarithms(model, state) else self.variable
        return variable_name(model, statistic, model.states[state])


@dataclass(frozen=True)
class AttractorLayer(Layer):
    """The number of attractors without the noise. The regimes are computed too, since the Outbreaks tab reads them."""

    # A count takes some twenty times as long as a regime.
    cell_size: int = 3

    def sweeps(self, scene: "Scene") -> list[Sweep]:
        return [*super().sweeps(scene), (AttractorCountEvaluator(), scene.curve_plane)]

    def is_in(self, dataset: xr.Dataset, model: Model) -> bool:
        return AttractorCountEvaluator.name_in(model) in dataset.data_vars


@dataclass(frozen=True)
class RiskLayer(Layer):
    """The chance of an event within the scene's horizon, from one start."""

    variable: str = "probability"
    colours: str = "YlOrRd"
    # Hundreds of runs take longer than a regime, and a risk varies smoothly.
    cell_size: int = 4
    event: Callable[["Scene"], Event] = risks.outbreak_event

    def evaluator(self, scene: "Scene") -> RiskEvaluator:
        return RiskEvaluator(self.event(scene), risks.horizon_of(scene), risks.MAP_RUNS)

    def sweeps(self, scene: "Scene") -> list[Sweep]:
        return [(self.evaluator(scene), risks.map_setting(scene))]

    def is_in(self, dataset: xr.Dataset, model: Model) -> bool:
        return risks.is_risk_map(dataset)

    def values(self, dataset: xr.Dataset, model: Model, state: int) -> Floats:
        """Return the risks. A cell in which runs left the model's range has none, since it would pass for safer."""
        probability, _, failed = (dataset[name].values for name in RiskEvaluator.names_in(model))
        return np.where(failed > 0, np.nan, probability)

    def scale(self, values: Floats) -> tuple[float, float]:
        return 0.0, 1.0


def state_named(model: Model, name: str | None) -> int:
    """Find a state by its name or its symbol. With neither, take the one that outbreaks."""
    if name is None:
        return model.outbreaker
    return state_index(model, name, names_first=True)


_LOST = "lost, no attractor, or undecided"
LAYERS = {
    "regime": Layer("What happens"),
    "lyapunov": Layer("Lyapunov exponent", "lyapunov", "RdBu_r", diverging=True),
    "period": Layer("Period"),
    "rotation": Layer("Rotation number", "rotation_number", missing="no coexistence, noise, or undecided"),
    "invasion": Layer("Invasion rate", "invasion_rate", "PuOr_r", diverging=True),
    "lowest": Layer("Lowest density (log10)", "lowest_log10", "magma", missing="no survivor, or undecided"),
    "interval": Layer("Outbreak interval", "outbreak_interval", missing="no outbreaks that pass {level:g}"),
    "mean": StateLayer("Mean", "mean"),
    "minimum": StateLayer("Minimum", "minimum", "magma", missing=_LOST, logarithmic=True, hides_lost=True),
    "maximum": StateLayer("Maximum", "maximum"),
    "cv": StateLayer("Coefficient of variation", "cv", "plasma", missing=_LOST, hides_lost=True),
    "attractors": AttractorLayer("Number of attractors"),
    "extinction-risk": RiskLayer(
        "Risk of extinction", event=risks.map_extinction_event, applies=lambda model: not model.signed
    ),
    "outbreak-risk": RiskLayer("Risk of an outbreak", event=risks.outbreak_event),
    "regions": Layer("Numbered regions", applies=lambda model: bool(model.zones)),
}
