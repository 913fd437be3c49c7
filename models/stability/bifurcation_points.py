"""Where equilibria and cycles bifurcate as one parameter varies."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations import (
    Axis,
    Model,
    ModelLike,
    Setting,
    default_axis,
    make_axis,
    make_setting,
)
from herbivory.models.display import ResultList, Summarised
from herbivory.models.stability.conditions import CROSSING, FOLD, PITCHFORK, TRANSCRITICAL
from herbivory.models.stability.guesses import check_continuable, guesses_at
from herbivory.models.stability.normal_forms import kind_of_crossing, normal_form_of
from herbivory.models.stability.periodic_orbits import check_period
from herbivory.models.stability.periodic_points import mean_coordinates
from herbivory.models.stability.problems import LEAST_SIZE, Problem
from herbivory.models.stability.steady_states import states_of, with_names
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SAMPLES = 161
"""The values of the parameter from which bifurcations are sought."""
_CYCLE_SAMPLES_NEAR_LOW = 24
"""Fewer than for equilibria, since a cycle's branch is followed from each."""
_NEAR_LOW = 1e-7, 0.2
"""The shares of a range between which the samples near its low end lie."""
_REACH, _TRIES = 4 / _SAMPLES, 45
"""A guess that strays past a few samples is left to those. Where branches cross, Newton's method needs many steps."""
_SAME_STATE = 1e-4
"""Solutions whose coordinates differ by less are one. A fold fixes its state to only half the digits."""
_SAME_VALUE, _SAME_VALUE_OF_TWO_CONDITIONS = 1e-8, 1e-7
"""The same for the parameter's relative difference, between solutions of one condition and of two."""
_DIGITS, _ROUNDING = 11, 2e-14
"""A value is shortened to these digits if that changes it by no more than this, relative to its size."""
_ZERO = 1e-11
"""A smaller value, relative to its size, is 0."""


@dataclass(frozen=True)
class Bifurcation(Summarised):
    """A parameter value at which an equilibrium or a cycle has a multiplier on the unit circle.

    Attributes
    ----------
    kind : str
        At a ``fold`` two equilibria or cycles meet and vanish. At a ``flip`` the period doubles, and at a
        ``neimark-sacker`` point a loop is born. At a ``transcritical`` point two pass through each other, as when a
        species becomes able to invade. At a ``pitchfork`` one splits into three.
    at : float
        The parameter's value.
    state : tuple of float
        The equilibrium, or one point of the cycle.
    criticality : str or None
        It is ``supercritical`` if what is born is stable along the critical direction, and ``subcritical`` if it is
        not, so that orbits jump away. It is ``degenerate`` where the cubic terms do not decide. Folds and
        transcritical points have None.
    period : int
        The cycle's period, which is 1 for an equilibrium.
    state_names : tuple of str
        The names of the states. Like the next two, they take no part in a comparison.
    parameter : str
        The name of the parameter that varies.
    parameter_label : str
        That parameter in words, for the axis of a figure.

    Examples
    --------
    >>> from herbivory.models import bifurcations
    >>> (point,) = bifurcations("ricker", ("r", 1, 3), parameters={"a": 0.5})
    >>> point.kind, point.parameter, point.at, point.criticality
    ('flip', 'r', 2.0, 'supercritical')
    """

    kind: str
    at: float
    state: tuple[float, ...]
    criticality: str | None
    period: int = 1
    state_names: tuple[str, ...] = field(default=(), compare=False, repr=False)
    parameter: str = field(default="", compare=False, repr=False)
    parameter_label: str = field(default="", compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "at": {self.parameter: self.at} if self.parameter else self.at,
            "state": with_names(self.state_names, self.state),
            "criticality": self.criticality,
            "period": self.period,
        }


def bifurcations(
    model: ModelLike,
    vary: tuple[str, float, float] | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    period: int = 1,
) -> ResultList[Bifurcation]:
    """Find where the equilibria, or the cycles of one period, bifurcate as one parameter varies.

    Every equilibrium counts, stable or not, and with or without each species. Noise is left out. The search for cycles
    may miss some, and a change of stability at a kink of the map is not listed.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    vary : tuple, optional
        A parameter's name and the two ends of its range, such as ``("r", 1, 4)``. By default it is the horizontal
        parameter of the model's map, over the range of its slider.
    parameters : mapping, optional
        The values of the other parameters, where they differ from the defaults.
    period : int, default 1
        The least period of the cycles to study, from 1 to 256. With 1 they are the equilibria. Under seasons it must
        be a multiple of the season.

    Returns
    -------
    list of Bifurcation
        They are in the order of the parameter's values. `herbivory.app.plot` draws the list.

    Raises
    ------
    InputError
        If the parameter is not in the equations, if those never repeat in time, or if seasons leave no equilibria.

    Notes
    -----
    Newton's method solves for the point and for a condition on its multipliers together, from the equilibria or cycles
    at a few hundred values of the parameter. The criticality comes from the normal form on the centre manifold.

    References
    ----------
    Kuznetsov (2004), Elements of Applied Bifurcation Theory, 3rd edition, Springer.

    Examples
    --------
    >>> from herbivory.models import bifurcations
    >>> found = bifurcations("beverton-holt", ("r", 1.1, 4), parameters={"a": 2})
    >>> [(point.kind, round(point.at, 4)) for point in found]
    [('transcritical', 1.5), ('neimark-sacker', 2.5818)]
    """
    setting = make_setting(model, parameters)
    return ResultList(bifurcations_along(setting, axis_of(setting.model, vary), period=check_period(period)))


def axis_of(model: Model, vary: tuple[str, float, float] | None) -> Axis:
    """Check a parameter's range, or with none, return the horizontal parameter of the model's map."""
    return make_axis(model, vary) if vary else default_axis(model, model.axes[0])


def samples_along(axis: Axis, evenly: int, near_low: int) -> Floats:
    """Return evenly spaced values, and more near the low end, which in a wide range would fall between two of them."""
    shares = np.geomspace(*_NEAR_LOW, near_low)
    return np.concatenate([axis.grid(evenly), axis.low + (axis.high - axis.low) * shares])


def bifurcations_along(
    setting: Setting,
    axis: Axis,
    cancellation: CancellationToken = NEVER_CANCELLED,
    period: int = 1,
    hints: ArrayLike = (),
) -> list[Bifurcation]:
    """Return the bifurcations along an axis, in order. The search also starts from the values in `hints`."""
    check_continuable(setting, [axis], period)
    near_low = _SAMPLES if period == 1 else _CYCLE_SAMPLES_NEAR_LOW
    values = np.append(samples_along(axis, _SAMPLES, near_low), hints)
    found: list[tuple[Bifurcation, Floats]] = []
    with np.errstate(all="ignore"):
        for problem, guesses, _ in guesses_at(setting, [axis], period, values[np.newaxis], None, cancellation):
            points = _distinct(problem, problem.solve(guesses, reach=_REACH, tries=_TRIES))
            for point in problem.genuine(points).T:
                new = describe(problem, point)
                place = mean_coordinates(problem.cells(point[:, np.newaxis]), period)[:, 0]
                twin = next((n for n, old in enumerate(found) if _same(new, place, *old, axis)), None)
                if twin is None:
                    found.append((new, place))
                elif found[twin][0].kind == FOLD and new.kind != FOLD:
                    found[twin] = new, place
    return sorted((point for point, _ in found), key=lambda point: (point.at, point.state))


def kind_at(problem: Problem, point: Floats) -> str:
    """Name the bifurcation at a solution. Where branches meet, the condition alone does not tell which it is."""
    kind = problem.condition.kind
    if kind == CROSSING or (kind == TRANSCRITICAL and len(problem.condition.block) > 1):
        return kind_of_crossing(problem.cells(point[:, np.newaxis]), problem.period, problem.cancellation)
    return kind


def _distinct(problem: Problem, points: Floats) -> Floats:
    """Return the median of each cluster of solutions."""
    points, kept = points[:, np.isfinite(points).all(axis=0)], []
    while points.size:
        gaps = np.abs(points - points[:, :1]) / problem.sizes(points[:, :1])
        alike = (gaps[:-1] < _SAME_STATE).all(axis=0) & (gaps[-1] < _SAME_VALUE)
        kept.append(np.median(points[:, alike], axis=1))
        points = points[:, ~alike]
    return np.array(kept).reshape(-1, len(points)).T


def _same(one: Bifurcation, place: Floats, other: Bifurcation, other_place: Floats, axis: Axis) -> bool:
    """Return whether two conditions have found the same bifurcation.

    Two blocks can cross together, as equal species do. And where branches meet, a fold's condition holds too.
    """
    size = max(abs(one.at), LEAST_SIZE * (axis.high - axis.low))
    near = abs(one.at - other.at) <= _SAME_VALUE_OF_TWO_CONDITIONS * size
    alike = one.kind == other.kind or {one.kind, other.kind} <= {FOLD, TRANSCRITICAL, PITCHFORK}
    return alike and near and np.allclose(place, other_place, rtol=_SAME_STATE, atol=_SAME_STATE)


def _tidied(value: float, size: float) -> float:
    """Drop a value's last digits where they are only rounding, which would turn 2 into 1.9999999999999998."""
    if abs(value) < _ZERO * size:
        return 0.0
    short = float(f"{value:.{_DIGITS}g}")
    return short if abs(short - value) < _ROUNDING * size else value


def describe(problem: Problem, point: Floats) -> Bifurcation:
    """Return the bifurcation at a solution of a problem in one parameter."""
    cell, kind = problem.cells(point[:, np.newaxis]), kind_at(problem, point)
    at = _tidied(float(point[-1]), float(problem.sizes(point[:, np.newaxis])[-1, 0]))
    criticality = None
    if kind not in (FOLD, TRANSCRITICAL):
        form = normal_form_of(cell, problem.period, problem.cancellation)
        criticality = form.criticality if form else "degenerate"
    state = tuple(states_of(cell)[:, 0].tolist())
    parameter = cell.model.parameter(problem.axes[-1].name)
    return Bifurcation(kind, at, state, criticality, problem.period, cell.model.states, parameter.name, parameter.label)
