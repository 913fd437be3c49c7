"""Where equilibria bifurcate as one parameter varies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import (
    Axis,
    ModelLike,
    Setting,
    default_axis,
    make_axis,
    make_setting,
    own_parameters,
)
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells, blocks_of
from herbivory.models.stability.conditions import CROSSING, FOLD, PITCHFORK, TRANSCRITICAL, conditions
from herbivory.models.stability.normal_forms import kind_of_crossing, normal_form_of
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.problems import Problem
from herbivory.models.stability.steady_states import check_unforced, states_of
from herbivory.models.work import Wanted, always, go_on

_SAMPLES = 161


@dataclass(frozen=True)
class Bifurcation:
    """A parameter value at which an equilibrium has a multiplier on the unit circle."""

    kind: str
    """`fold`, `flip`, `neimark-sacker`, `transcritical` or `pitchfork`."""
    at: float
    state: tuple[float, ...]
    criticality: str | None
    """`supercritical`, `subcritical`, or else `degenerate`. Folds and transcritical points have None."""
    period: int = 1


def bifurcations(
    model: ModelLike, vary: tuple[str, float, float] | None = None, *, parameters: Mapping[str, float] | None = None
) -> list[Bifurcation]:
    """The bifurcations of all equilibria, in order, as `vary` = (parameter, low, high) runs. Noise is left out."""
    setting = make_setting(model, parameters)
    axis = make_axis(setting.model, vary) if vary else default_axis(setting.model, setting.model.axes[0])
    return bifurcations_along(setting, axis)


def bifurcations_along(setting: Setting, axis: Axis, wanted: Wanted = always) -> list[Bifurcation]:
    check_continuable(setting, [axis])
    values = axis.grid(_SAMPLES)
    # In a wide range, the low end would otherwise fall between two samples.
    values = np.concatenate([values, axis.low + (axis.high - axis.low) * np.geomspace(1e-7, 0.2, _SAMPLES)])
    found: list[tuple[Bifurcation, Floats]] = []
    with np.errstate(all="ignore"):
        for problem, guesses, _ in guesses_at(setting, [axis], values[np.newaxis]):
            go_on(wanted)
            points = _distinct(problem, problem.solve(guesses, reach=4 / _SAMPLES, tries=45))
            for point in problem.genuine(points).T:
                new, place = _describe(problem, point), problem.cells(point[:, np.newaxis]).coordinates[:, 0]
                twin = next((n for n, old in enumerate(found) if _same(new, place, *old, axis)), None)
                if twin is None:
                    found.append((new, place))
                elif found[twin][0].kind == FOLD != new.kind:
                    found[twin] = new, place
    return sorted((point for point, _ in found), key=lambda point: (point.at, point.state))


def check_continuable(setting: Setting, axes: Sequence[Axis]) -> None:
    for axis in axes:
        if axis.name not in own_parameters(setting.model):
            raise InputError(f"Bifurcations are not defined along {axis.name}. Choose a parameter of the equations.")
    check_unforced(setting)


def guesses_at(setting: Setting, axes: Sequence[Axis], values: Floats) -> Iterator[tuple[Problem, Floats, Ints]]:
    """Each problem, with the equilibria at the columns of `values` as guesses, and the column of each."""
    quiet = setting.undriven()
    base = Cells.of(quiet.changed(**{axis.name: 0.47 * axis.low + 0.53 * axis.high for axis in axes}))
    lap, owners = periodic_points(Cells.of(quiet, {a.name: row for a, row in zip(axes, values, strict=True)}), 1)
    absent, links = lap.cells.absent, lap.monodromy != 0
    for pattern in np.unique(absent, axis=1).T:
        chosen = (pattern == absent.T).all(axis=1)
        blocks = tuple(map(tuple, blocks_of(links[..., chosen].any(axis=2) & (pattern[:, np.newaxis] == pattern))))
        for condition in conditions(tuple(pattern.tolist()), blocks):
            problem = Problem(base, 1, condition, axes)
            yield problem, problem.points(lap.cells.take(chosen)), owners[chosen]


def kind_at(problem: Problem, point: Floats) -> str:
    kind = problem.condition.kind
    if kind == CROSSING or (kind == TRANSCRITICAL and len(problem.condition.block) > 1):
        return kind_of_crossing(problem.cells(point[:, np.newaxis]), problem.period)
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


def _describe(problem: Problem, point: Floats) -> Bifurcation:
    cell, kind, at = problem.cells(point[:, np.newaxis]), kind_at(problem, point), float(point[-1])
    # The last digits are rounding, and would turn 2 into 1.9999999999999998.
    short, size = float(f"{at:.11g}"), float(problem.sizes(point[:, np.newaxis])[-1, 0])
    at = 0.0 if abs(at) < 1e-11 * size else short if abs(short - at) < 2e-14 * size else at
    criticality = None
    if kind not in (FOLD, TRANSCRITICAL):
        form = normal_form_of(cell, problem.period)
        criticality = form.criticality if form else "degenerate"
    return Bifurcation(kind, at, tuple(states_of(cell)[:, 0].tolist()), criticality, problem.period)
