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
_LONG = replace(THOROUGH, rounds=THOROUGH.rounds[:-1], aperiodic=16384, precarious=1 << 17, starts=3)


def _measure(function: Callable[..., Any]) -> Callable[..., Any]:
    MEASURES[function.__name__] = function
    return function


def _classified(setting: Setting) -> Classification:
    return classification_of(setting.model, classify_cells(Cells.of(setting), _LONG), 0)


def _motion(result: Classification) -> str:
    return f"period {result.period}" if result.regime == "cycle" else result.regime


@_measure
def fate(setting: Setting) -> str:
    result = _classified(setting)
    if len(result.lost) == len(setting.model.states) > 1:
        return "both lost" if len(result.lost) == 2 else "all lost"
    return "".join(f"{name} lost, " for name in result.lost) + _motion(result)


@_measure
def survivors(setting: Setting) -> str:
    result = _classified(setting)
    kept = [name for name in setting.model.states if name not in result.lost]
    return result.regime if result.regime in ("undecided", "unbounded", "negative") else " and ".join(kept) or "none"


@_measure
def figure(setting: Setting, name: str) -> Any:
    """A field of the classification. Of the Lyapunov exponents, the largest."""
    value = getattr(_classified(setting), name)
    return value[0] if name == "lyapunov" else value


@_measure
def alone(setting: Setting) -> str:
    return _motion(classification_of(setting.model, without_consumer(Cells.of(setting), STANDARD), 0))


@_measure
def multipliers_alone(setting: Setting) -> list[float]:
    """At the resource's largest equilibrium."""
    return sorted(value.real for value in [e for e in find_equilibria(setting) if not all(e.state)][-1].multipliers)


@_measure
def equilibrium_alone(setting: Setting) -> float:
    return max(point.state[1 - setting.model.consumer] for point in find_equilibria(setting) if not all(point.state))


@_measure
def interior_equilibria(setting: Setting) -> int:
    return sum(all(point.state) for point in find_equilibria(setting))


@_measure
def greatest_total(setting: Setting) -> float:
    """Of x + y after one step, over a grid of starts."""
    x, y = np.meshgrid(np.linspace(0, 5, 5001), np.linspace(0, 5, 11))
    return float(system(setting.model).image([x, y], setting.own_values).sum(axis=0).max())


def _point(setting: Setting, kind: str, vary: Range, inside: bool | None) -> Bifurcation | None:
    found = bifurcations_along(setting, make_axis(setting.model, vary))
    return next((p for p in found if p.kind == kind and any(p.state) and inside in (None, all(p.state))), None)


@_measure
def bifurcation(setting: Setting, kind: str, vary: Range, inside: bool | None = None) -> float | str:
    """The first of its kind, away from the origin."""
    point = _point(setting, kind, vary, inside)
    return point.at if point else "none"


@_measure
def criticality(setting: Setting, kind: str, vary: Range, inside: bool | None = None) -> str:
    point = _point(setting, kind, vary, inside)
    return str(point.criticality) if point else "none"


@_measure
def curve_end(setting: Setting, kind: str, x: Range, y: Range) -> list[float] | str:
    """The leftmost point of the curves of this kind."""
    curves = [c for c in find_curves(setting, *make_axes(setting.model, x, y)) if c.kind == kind]
    return list(min(np.vstack([curve.points for curve in curves]).round(4).tolist())) if curves else "none"


@_measure
def centre_manifold(setting: Setting, state: tuple[float, float]) -> str:
    form = normal_form(setting, state)
    if form is not None and form.one_sided:
        return f"attracts from {'above' if form.quadratic < 0 else 'below'} only"
    return {"supercritical": "attracts", "subcritical": "repels"}.get(form.criticality if form else "", "undecided")


@_measure
def edge(setting: Setting, vary: Range, long: bool = False) -> float:
    """Where coexistence ends."""
    budget = replace(THOROUGH, starts=1) if long else STANDARD
    return edge_along(setting, vary[0], vary[1], vary[2], budget, 1 if long else 2)


@_measure
def invasion_fails(setting: Setting, vary: Range) -> float | str:
    """The first value at which a rare consumer dwindles."""
    values = np.linspace(vary[1], vary[2], 301)
    rates = without_consumer(Cells.of(setting, {vary[0]: values}), STANDARD).invasion_rate
    return float(values[(rates < 0).argmax()]) if (rates < 0).any() else "never"


@_measure
def coexisting_share(setting: Setting, side: float) -> float:
    basins = find_basins(setting, (0, side, 0, side), (256, 256)).attractors
    return sum(attractor.share for attractor in basins if attractor.points.size and not attractor.lost)


@_measure
def region(setting: Setting) -> int:
    grid = {name: np.array([setting.values[name]]) for name in setting.model.axes}
    return int(zones_of_map(setting, sweep(RegimeEvaluator(), setting, grid)).item())


def _grid(x: Range, y: Range, side: int) -> dict[str, Floats]:
    return {name: np.linspace(low, high, side) for name, low, high in (x, y)}


@_measure
def greatest_on_map(setting: Setting, name: str, x: Range, y: Range) -> float:
    return float(sweep(RegimeEvaluator(), setting, _grid(x, y, 40))[name].max())


def _interior(setting: Setting, x: Range, y: Range) -> tuple[np.ndarray, Floats]:
    """On a 40 by 40 grid: the cell of each interior equilibrium, and its Jacobian's determinant."""
    periodic_orbit, owners = periodic_points(Cells.of(setting, varied_over(_grid(x, y, 40))), 1)
    inside = ~periodic_orbit.cells.absent.any(axis=0)
    return owners[inside], periodic_orbit.multipliers.prod(axis=0).real[inside]


@_measure
def most_interior_equilibria(setting: Setting, x: Range, y: Range) -> int:
    return int(np.bincount(_interior(setting, x, y)[0]).max())


@_measure
def determinant(setting: Setting, x: Range, y: Range, extreme: str) -> float:
    return float({"least": np.min, "greatest": np.max}[extreme](_interior(setting, x, y)[1]))


@_measure
def zero_in_doubles(setting: Setting) -> int | str:
    """The first generation in which ordinary doubles hold no consumer."""
    zero = plain_orbit(setting, 2000)[:, setting.model.consumer] == 0
    return int(zero.argmax()) if zero.any() else "never"


def _ensemble(setting: Setting, *amplitudes: float) -> list[Outbreaks]:
    return ensemble(setting, {"noise": np.array(amplitudes)} if amplitudes else {}, 50, 1000, THRESHOLD.default)


@_measure
def interval(setting: Setting) -> float | str:
    return _ensemble(setting)[0].interval or "no outbreaks"


@_measure
def intervals(setting: Setting, noise: Sequence[float], mean_square: bool = False) -> list[float | None]:
    return [result.interval for result in _ensemble(setting, *np.power(noise, 0.5 if mean_square else 1))]


@_measure
def least_lengthening(setting: Setting, noise: Sequence[float]) -> float:
    """Of the interval, from each amplitude to the next."""
    return float(np.diff(np.array(intervals(setting, noise), float)).min())


@_measure
def resident_shares(setting: Setting, noise: Sequence[float]) -> list[float | None]:
    return [result.resident_share for result in _ensemble(setting, *noise)]


@_measure
def smallest_dose(setting: Setting, kind: str, at: int) -> float | str:
    dose = float(thresholds(setting, kind, np.array([at])).doses[0])
    return "none" if np.isnan(dose) else dose


@_measure
def clears(setting: Setting, kind: str, dose: float, at: int) -> bool:
    return setting.model.states[setting.model.consumer] in classify_treated(setting, Treatment(kind, dose, at)).lost
