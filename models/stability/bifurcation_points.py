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
from herbivory.models.stability.problems import Problem
from herbivory.models.stability.steady_states import states_of, with_names
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_SAMPLES = 161
"""The values of the parameter from which bifurcations are sought."""
_CYCLE_SAMPLES_NEAR_LOW = 24
"""Fewer than for equilibria, since a cycle's branch is followed from each."""
_NEAR_LOW = 1e-7, 0.2
"""The shares of a range between which the samples near its low end lie."""


@dataclass(frozen=True)
class Bifurcation(Summarised):
    """A parameter value at which an equilibrium or a cycle has a multiplier on the unit circle."""

    kind: str
    """`fold`, `flip`, `neimark-sacker`, `transcritical` or `pitchfork`."""
    at: float
    state: tuple[float, ...]
    """The equilibrium, or one point of the cycle."""
    criticality: str | None
    """`supercritical`, `subcritical`, or else `degenerate`. Folds and transcritical points have None."""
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
    """The bifurcations of all equilibria, in order, as `vary` = (parameter, low, high) runs. Noise is left out.

    With a `period`, those of the cycles of that least period. The search for cycles may miss some.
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
            points = _distinct(problem, problem.solve(guesses, reach=4 / _SAMPLES, tries=45))
            for point in problem.genuine(points).T:
                new, place = describe(problem, point), mean_coordinates(problem.cells(point[:, None]), period)[:, 0]
                twin = next((n for n, old in enumerate(found) if _same(new, place, *old, axis)), None)
                if twin is None:
                    found.append((new, place))
                elif found[twin][0].kind == FOLD != new.kind:
                    found[twin] = new, place
    return sorted((point for point, _ in found), key=lambda point: (point.at, point.state))


def kind_at(problem: Problem, point: Floats) -> str:
    kind = problem.condition.kind
    if kind == CROSSING or (kind == TRANSCRITICAL and len(problem.condition.block) > 1):
        return kind_of_crossing(problem.cells(point[:, np.newaxis]), problem.period, problem.cancellation)
    return kind


def _distinct(problem: Problem, points: Floats) -> Floats:
    points, kept = points[:, np.isfinite(points).all(axis=0)], []
    while points.size:
        gaps = np.abs(points - points[:, :1]) / problem.sizes(points[:, :1])
        alike = (gaps[:-1] < 1e-4).all(axis=0) & (gaps[-1] < 1e-8)
        kept.append(np.median(points[:, alike], axis=1))
        points = points[:, ~alike]
    return np.array(kept).reshape(-1, len(points)).T


def _same(one: Bifurcation, place: Floats, other: Bifurcation, other_place: Floats, axis: Axis) -> bool:
    """Two blocks can cross together, as equal species do. And where branches meet, a fold's condition holds too."""
    near = abs(one.at - other.at) <= 1e-7 * max(abs(one.at), 1e-3 * (axis.high - axis.low))
    alike = one.kind == other.kind or {one.kind, other.kind} <= {FOLD, TRANSCRITICAL, PITCHFORK}
    return alike and near and np.allclose(place, other_place, rtol=1e-4, atol=1e-4)


def describe(problem: Problem, point: Floats) -> Bifurcation:
    cell, kind, at = problem.cells(point[:, np.newaxis]), kind_at(problem, point), float(point[-1])
    # The last digits are rounding, and would turn 2 into 1.9999999999999998.
    short, size = float(f"{at:.11g}"), float(problem.sizes(point[:, np.newaxis])[-1, 0])
    at = 0.0 if abs(at) < 1e-11 * size else short if abs(short - at) < 2e-14 * size else at
    criticality = None
    if kind not in (FOLD, TRANSCRITICAL):
        form = normal_form_of(cell, problem.period, problem.cancellation)
        criticality = form.criticality if form else "degenerate"
    state = tuple(states_of(cell)[:, 0].tolist())
    parameter = cell.model.parameter(problem.axes[-1].name)
    return Bifurcation(kind, at, state, criticality, problem.period, cell.model.states, parameter.name, parameter.label)
