"""The quantities that a claim or a lesson can ask for. Each takes a setting, and the claim's own arguments."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.basins import find_basins
from herbivory.models.declarations import Setting, make_axes, make_axis, system
from herbivory.models.maps import RegimeEvaluator, edge_along, sweep, varied_over, zones_of_map
from herbivory.models.orbits import Cells, plain_orbit
from herbivory.models.pests import THRESHOLD, Outbreaks, Treatment, classify_treated, ensemble, thresholds
from herbivory.models.regimes import (
    STANDARD,
    THOROUGH,
    Classification,
    classification_of,
    classify_cells,
    without_consumer,
)
from herbivory.models.stability import (
    Bifurcation,
    bifurcations_along,
    find_curves,
    find_equilibria,
    normal_form,
    periodic_points,
)

Range = Sequence[Any]
"""A parameter's name and two ends."""
MEASURES: dict[str, Callable[..., Any]] = {}
"""Each measure by its function's name. Lesson files hold these names, so they never change."""
_LONG = replace(THOROUGH, rounds=THOROUGH.rounds[:-1], aperiodic=16384, precarious=1 << 17, starts=3)
"""The budget of `classify` without its last round, so that all the claims are checked in seconds."""
_MAP_SIDE = 40
"""Cells along each side, where a claim is about a whole map."""
_BASIN_SIDE = 256
"""Starts along each side of a box, as for `attractors`."""
_SCAN = 301
"""The values of a parameter that are tried in turn. They place a change to a third of a per cent of the range."""
_RUNS, _GENERATIONS = 50, 1000
"""The size of a noisy ensemble, as for `outbreaks`."""
_PLAIN_GENERATIONS = 2000
"""How long ordinary doubles are given to round the consumer to zero."""


def _measure(function: Callable[..., Any]) -> Callable[..., Any]:
    """Register a function as a measure."""
    MEASURES[function.__name__] = function
    return function


def _classified(setting: Setting) -> Classification:
    return classification_of(setting.model, classify_cells(Cells.of(setting), _LONG), 0)


def _motion(result: Classification) -> str:
    return f"period {result.period}" if result.regime == "cycle" else result.regime


@_measure
def fate(setting: Setting) -> str:
    """Return the losses and the regime in a few words, such as "herbivore lost, period 2"."""
    result = _classified(setting)
    if len(result.lost) == len(setting.model.states) > 1:
        return "both lost" if len(result.lost) == 2 else "all lost"
    return "".join(f"{name} lost, " for name in result.lost) + _motion(result)


@_measure
def survivors(setting: Setting) -> str:
    """Return the names of the states that persist, or the regime if the orbit does not settle."""
    result = _classified(setting)
    kept = [name for name in setting.model.states if name not in result.lost]
    if result.regime in ("undecided", "unbounded", "negative"):
        return result.regime
    return " and ".join(kept) or "none"


@_measure
def figure(setting: Setting, name: str) -> Any:
    """Return a field of the classification. For the Lyapunov exponents, that is the largest."""
    value = getattr(_classified(setting), name)
    return value[0] if name == "lyapunov" else value


@_measure
def alone(setting: Setting) -> str:
    """Return how the other states move without the consumer."""
    return _motion(classification_of(setting.model, without_consumer(Cells.of(setting), STANDARD), 0))


@_measure
def multipliers_alone(setting: Setting) -> list[float]:
    """Return the multipliers of the resource's largest equilibrium without the consumer."""
    on_boundary = [point for point in find_equilibria(setting) if not all(point.state)]
    return sorted(value.real for value in on_boundary[-1].multipliers)


@_measure
def equilibrium_alone(setting: Setting) -> float:
    """Return the resource's largest equilibrium without the consumer."""
    return max(point.state[1 - setting.model.consumer] for point in find_equilibria(setting) if not all(point.state))


@_measure
def interior_equilibria(setting: Setting) -> int:
    """Count the equilibria at which every state is present."""
    return sum(all(point.state) for point in find_equilibria(setting))


@_measure
def greatest_total(setting: Setting) -> float:
    """Return the greatest x + y after one step, over a grid of starts."""
    x, y = np.meshgrid(np.linspace(0, 5, 5001), np.linspace(0, 5, 11))
    return float(system(setting.model).image([x, y], setting.own_values).sum(axis=0).max())


def _point(setting: Setting, kind: str, vary: Range, inside: bool | None) -> Bifurcation | None:
    """Return the first bifurcation of a kind away from the origin. `inside` says whether it must have every state."""
    for point in bifurcations_along(setting, make_axis(setting.model, vary)):
        is_placed_right = inside is None or inside == all(point.state)
        if point.kind == kind and any(point.state) and is_placed_right:
            return point
    return None


@_measure
def bifurcation(setting: Setting, kind: str, vary: Range, inside: bool | None = None) -> float | str:
    """Return the parameter's value at the first bifurcation of this kind, away from the origin."""
    point = _point(setting, kind, vary, inside)
    return point.at if point else "none"


@_measure
def criticality(setting: Setting, kind: str, vary: Range, inside: bool | None = None) -> str:
    """Return whether that same bifurcation is supercritical or subcritical."""
    point = _point(setting, kind, vary, inside)
    return str(point.criticality) if point else "none"


@_measure
def curve_end(setting: Setting, kind: str, x: Range, y: Range) -> list[float] | str:
    """Return the leftmost point of the bifurcation curves of this kind."""
    curves = find_curves(setting, *make_axes(setting.model, x, y))
    points = [curve.points for curve in curves if curve.kind == kind]
    if not points:
        return "none"
    return list(min(np.vstack(points).round(4).tolist()))


@_measure
def centre_manifold(setting: Setting, state: tuple[float, float]) -> str:
    """Return whether an equilibrium with a neutral multiplier attracts along its centre manifold."""
    form = normal_form(setting, state)
    if form is None:
        return "undecided"
    if form.one_sided:
        return f"attracts from {'above' if form.quadratic < 0 else 'below'} only"
    return {"supercritical": "attracts", "subcritical": "repels"}.get(form.criticality, "undecided")


@_measure
def edge(setting: Setting, vary: Range, long: bool = False) -> float:
    """Return the parameter's value at which coexistence ends."""
    budget = replace(THOROUGH, starts=1) if long else STANDARD
    return edge_along(setting, vary[0], vary[1], vary[2], budget, 1 if long else 2)


@_measure
def invasion_fails(setting: Setting, vary: Range) -> float | str:
    """Return the first value of a parameter at which a rare consumer dwindles."""
    values = np.linspace(vary[1], vary[2], _SCAN)
    rates = without_consumer(Cells.of(setting, {vary[0]: values}), STANDARD).invasion_rate
    return float(values[(rates < 0).argmax()]) if (rates < 0).any() else "never"


@_measure
def coexisting_share(setting: Setting, side: float) -> float:
    """Return the share of a square of starts from which every state persists."""
    basins = find_basins(setting, (0, side, 0, side), (_BASIN_SIDE, _BASIN_SIDE)).attractors
    return sum(attractor.share for attractor in basins if attractor.points.size and not attractor.lost)


@_measure
def region(setting: Setting) -> int:
    """Return the number of the map's region in which the setting lies."""
    grid = {name: np.array([setting.values[name]]) for name in setting.model.axes}
    return int(zones_of_map(setting, sweep(RegimeEvaluator(), setting, grid)).item())


def _grid(x: Range, y: Range) -> dict[str, Floats]:
    return {name: np.linspace(low, high, _MAP_SIDE) for name, low, high in (x, y)}


@_measure
def greatest_on_map(setting: Setting, name: str, x: Range, y: Range) -> float:
    """Return the greatest value of one variable of a map."""
    return float(sweep(RegimeEvaluator(), setting, _grid(x, y))[name].max())


def _interior(setting: Setting, x: Range, y: Range) -> tuple[np.ndarray, Floats]:
    """Return the cell of each interior equilibrium on a map, and the determinant of its Jacobian."""
    periodic_orbit, owners = periodic_points(Cells.of(setting, varied_over(_grid(x, y))), 1)
    inside = ~periodic_orbit.cells.absent.any(axis=0)
    return owners[inside], periodic_orbit.multipliers.prod(axis=0).real[inside]


@_measure
def most_interior_equilibria(setting: Setting, x: Range, y: Range) -> int:
    """Return the most interior equilibria that any cell of a map has."""
    return int(np.bincount(_interior(setting, x, y)[0]).max())


@_measure
def determinant(setting: Setting, x: Range, y: Range, extreme: str) -> float:
    """Return the least or the greatest determinant of the Jacobian at any interior equilibrium on a map."""
    return float({"least": np.min, "greatest": np.max}[extreme](_interior(setting, x, y)[1]))


@_measure
def zero_in_doubles(setting: Setting) -> int | str:
    """Return the first generation in which ordinary doubles hold no consumer."""
    zero = plain_orbit(setting, _PLAIN_GENERATIONS)[:, setting.model.consumer] == 0
    return int(zero.argmax()) if zero.any() else "never"


def _ensemble(setting: Setting, *amplitudes: float) -> list[Outbreaks]:
    varied = {"noise": np.array(amplitudes)} if amplitudes else {}
    return ensemble(setting, varied, _RUNS, _GENERATIONS, THRESHOLD.default)


@_measure
def interval(setting: Setting) -> float | str:
    """Return the mean time between outbreaks."""
    return _ensemble(setting)[0].interval or "no outbreaks"


@_measure
def intervals(setting: Setting, noise: Sequence[float], mean_square: bool = False) -> list[float | None]:
    """Return that time at each strength of additive noise, which is an amplitude or else a `mean_square`."""
    amplitudes = np.sqrt(noise) if mean_square else noise
    return [result.interval for result in _ensemble(setting, *amplitudes)]


@_measure
def least_lengthening(setting: Setting, noise: Sequence[float]) -> float:
    """Return the least by which that time grows, from each amplitude to the next."""
    return float(np.diff(np.array(intervals(setting, noise), float)).min())


@_measure
def resident_shares(setting: Setting, noise: Sequence[float]) -> list[float | None]:
    """Return the share of the time that is spent at a low density, at each amplitude of additive noise."""
    return [result.resident_share for result in _ensemble(setting, *noise)]


@_measure
def smallest_dose(setting: Setting, kind: str, at: int) -> float | str:
    """Return the least single dose that clears the consumer at generation `at`."""
    dose = float(thresholds(setting, kind, np.array([at])).doses[0])
    return "none" if np.isnan(dose) else dose


@_measure
def clears(setting: Setting, kind: str, dose: float, at: int) -> bool:
    """Return whether a single treatment clears the consumer."""
    return setting.model.states[setting.model.consumer] in classify_treated(setting, Treatment(kind, dose, at)).lost
