"""The two events whose risk the page gives, an extinction and an outbreak, and what a map of risk records."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import xarray as xr

from herbivory.models import Model
from herbivory.models.declarations import NOISE_KINDS, Setting, is_noise_parameter, kind_set_by
from herbivory.models.pests import extinction_level, life_stages
from herbivory.models.risks import Event, RiskEvaluator

if TYPE_CHECKING:
    from herbivory.app.scene.scene import Scene

HORIZON_KEY = "risk-generations"
MAP_RUNS = 400
"""The runs in each cell of a map. The standard error is then at most 2.5%, about the least visible step of colour."""


def horizon_of(scene: "Scene") -> int:
    """Return the number of generations within which an event counts."""
    return int(scene.numbers[HORIZON_KEY])


def automatic_level(scene: "Scene", state: int, whole_individuals: bool) -> float:
    """Return the density at or below which a state counts as extinct, unless the visitor has set one.

    It ignores the map's two parameters, so that it is the same in every cell and holds still under their sliders.
    """
    if whole_individuals:
        return 0.0
    return extinction_level(scene.curve_plane, state)


def extinction_event(scene: "Scene", whole_individuals: bool) -> Event:
    """Return the event that every life stage of the chosen species is at or below the extinction level."""
    level = scene.extinction_level
    if level is None:
        level = automatic_level(scene, scene.risk_state, whole_individuals)
    stages = life_stages(scene.model, scene.risk_state)
    return Event(below=tuple((state, level) for state in stages), together=len(stages) > 1)


def outbreak_event(scene: "Scene") -> Event:
    """Return the event that the state which outbreaks is at or above the outbreak level."""
    return Event(above=((scene.model.outbreaker, scene.setting.level),))


def events_of(scene: "Scene") -> dict[str, Event]:
    """Return the events at the scene's own setting, by name. Signed states have no extinction."""
    events = {}
    if not scene.model.signed:
        events["extinction"] = extinction_event(scene, scene.setting.noise.can_end_at_zero)
    events["outbreak"] = outbreak_event(scene)
    return events


def map_extinction_event(scene: "Scene") -> Event:
    """Return the extinction that a map shows. Its cells have whole individuals if an axis gives them some."""
    return extinction_event(scene, scene.setting.noise.can_end_at_zero or not axes_have_long_run(scene))


def map_setting(scene: "Scene") -> Setting:
    """Return all that a map of risk depends on, besides its axes and its event. Every cell has the same start."""
    setting = scene.without(scene.across.name, scene.up.name)
    return replace(setting, start=setting.start or scene.model.start, level=scene.model.outbreak_level)


def axes_have_long_run(scene: "Scene") -> bool:
    """Say whether the map's cells can have regimes, which they cannot along the size of the population."""
    kinds = [kind_set_by(axis.name) for axis in scene.axes]
    return all(NOISE_KINDS[kind].has_long_run for kind in kinds if kind)


def is_risk_map(dataset: xr.Dataset) -> bool:
    """Say whether a map holds risks, and not regimes."""
    return "risk_generations" in dataset.attrs


def has_noise(setting: Setting, dataset: xr.Dataset) -> bool:
    """Say whether the runs in some cell of a map differ from each other."""
    upper_ends = {str(name): float(dataset[name].max()) for name in dataset.dims if is_noise_parameter(str(name))}
    return setting.changed(**upper_ends).noise.is_on


def recorded_evaluator(model: Model, recorded: Mapping[Any, Any]) -> RiskEvaluator:
    """Return the question that a map of risk answers, from its attributes."""

    def levels(side: str) -> tuple[tuple[int, float], ...]:
        keys = {state: f"risk_{side}_state_{state + 1}" for state in range(len(model.states))}
        return tuple((state, float(recorded[key])) for state, key in keys.items() if key in recorded)

    event = Event(levels("below"), levels("above"), "risk_together" in recorded)
    return RiskEvaluator(event, int(recorded["risk_generations"]), int(recorded["risk_runs"]))
