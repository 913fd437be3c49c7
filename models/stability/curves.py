"""All the bifurcation curves of equilibria, or of the cycles of one period, in a plane of two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Axis, ModelLike, Setting, make_axes, make_setting, own_parameters, years_along
from herbivory.models.display import ResultList, Summarised
from herbivory.models.stability import continuation
from herbivory.models.stability.bifurcation_points import kind_at
from herbivory.models.stability.conditions import FLIP, TONGUES, TRANSCRITICAL, Landmark, pair_sum
from herbivory.models.stability.guesses import check_continuable, guesses_at
from herbivory.models.stability.periodic_orbits import check_period
from herbivory.models.stability.problems import Extra, Problem
from herbivory.models.stability.steady_states import states_of, with_names
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

# Curves are sought where they cross these lines, in each direction.
_LINES = np.array([0, 0.13, 0.31, 0.52, 0.77, 1])
_SAMPLES = np.concatenate([np.linspace(0, 1, 17), [0.004, 0.012, 0.03]])
_CYCLE_SAMPLES = np.linspace(0, 1, 49)


@dataclass(frozen=True, eq=False)
class Curve(Summarised):
    """A curve in a plane of two parameters."""

    kind: str
    """`fold`, `flip`, `neimark-sacker`, `transcritical` or `pitchfork`."""
    points: Floats = field(repr=False)
    """One row for each point: the horizontal parameter, then the vertical one."""
    states: Floats = field(repr=False)
    """The equilibrium, or one point of the cycle, at each point."""
    meetings: tuple[tuple[str, float, float], ...] = ()
    """Where it meets another curve or passes a strong resonance: a name, and the two parameters."""
    complete: bool = True
    """False if the continuation failed to converge at an end, so that the curve may go on."""
    period: int = 1
    lost: tuple[str, ...] = ()
    """The states that are absent from the equilibrium or the cycle."""
    tongues: tuple[tuple[str, float, float], ...] = ()
    """Where tongues of order 5 to 7 touch a Neimark-Sacker curve, in the form of `meetings`."""
    state_names: tuple[str, ...] = field(default=(), repr=False)
    parameters: tuple[str, ...] = field(default=(), repr=False)
    parameter_labels: tuple[str, ...] = field(default=(), repr=False)

    def _summary(self) -> dict[str, object]:
        first, last = self.points[0].tolist(), self.points[-1].tolist()
        return {
            "kind": self.kind,
            "period": self.period,
            "from": with_names(self.parameters, first),
            "to": with_names(self.parameters, last),
            "lost": self.lost,
            "meetings": [name for name, _, _ in self.meetings],
            "complete": self.complete,
        }


def bifurcation_curves(
    model: ModelLike,
    x: tuple[str, float, float] | None = None,
    y: tuple[str, float, float] | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    period: int = 1,
) -> ResultList[Curve]:
    """The curves on which an equilibrium bifurcates. `x` and `y` are (parameter, low, high). Noise is left out.

    With a `period`, those of the cycles of that least period. The search for cycles may miss some.
    """
    setting = make_setting(model, parameters)
    return ResultList(find_curves(setting, *make_axes(setting.model, x, y), period=check_period(period)))


def find_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED, period: int = 1
) -> list[Curve]:
    check_continuable(setting, (across, up), period)
    return _curves(setting, (across, up), period, cancellation, boundary_attractors=False)


def yearly_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """Those of the equilibria, or under seasons of the cycles that take one year."""
    return find_curves(setting, across, up, cancellation, year_in_plane(setting, across, up))


def year_in_plane(setting: Setting, across: Axis, up: Axis) -> int:
    """Return the longest year over two of the model's own parameters, or 1 if the equations never repeat there."""
    years = years_along(setting, [axis for axis in (across, up) if axis.name in own_parameters(setting.model)])
    return int(years.max(initial=1, where=np.isfinite(years)))


def boundary_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """Where the 2-cycles and 4-cycles that attract on the boundary subspaces double, or are invaded."""
    check_continuable(setting, (across, up))
    return [
        curve
        for period in (2, 4)
        for curve in _curves(setting, (across, up), period, cancellation, boundary_attractors=True)
    ]


def _curves(
    setting: Setting, axes: tuple[Axis, Axis], period: int, cancellation: CancellationToken, boundary_attractors: bool
) -> list[Curve]:
    along, fixed = (grid.ravel() for grid in np.meshgrid(_SAMPLES if period == 1 else _CYCLE_SAMPLES, _LINES))
    shares, held = np.hstack([[along, fixed], [fixed, along]]), np.repeat([1, 0], along.size)
    values = np.array([axis.low + row * (axis.high - axis.low) for axis, row in zip(axes, shares, strict=True)])
    allowed: continuation.Allowed | None = (lambda orbits: orbits.along < 1e-3) if boundary_attractors else None
    curves = []
    with np.errstate(all="ignore"):
        for problem, guesses, normals in guesses_at(
            setting, axes, period, values, held, cancellation, boundary_attractors
        ):
            if boundary_attractors and problem.condition.kind not in (FLIP, TRANSCRITICAL):
                continue
            seeds = problem.solve(guesses, continuation.plane(guesses, normals), reach=0.15, tries=14)
            firsts = np.unique((seeds.T * continuation.weights(problem)).round(6), axis=0, return_index=True)[1]
            seeds = problem.genuine(seeds[:, firsts], partial(continuation.across, problem))
            seeds = seeds if allowed is None else seeds[:, allowed(problem.periodic_orbits(seeds))]
            for line in continuation.lines_through(problem, seeds, allowed=allowed):
                if np.ptp(problem.shares(np.array(line.points).T), axis=1).max() > 1e-6:
                    curves.append(curve_of(problem, line))
    return curves


def meetings(curves: list[Curve], across: Axis, up: Axis) -> list[tuple[str, float, float]]:
    """The special points of all the curves, each once."""
    kept: list[tuple[str, float, float]] = []
    near = 1e-4 * (across.high - across.low), 1e-4 * (up.high - up.low)
    for name, x, y in (meeting for curve in curves for meeting in curve.meetings):
        if not any(abs(x - other[1]) < near[0] and abs(y - other[2]) < near[1] for other in kept):
            kept.append((name, x, y))
    return kept


def curve_of(problem: Problem, line: continuation.Line) -> Curve:
    points, marks = np.array(line.points), []
    for mark, guess in line.passes:
        landmark = problem.condition.landmarks[mark]
        found = problem.solve(guess[:, np.newaxis], _holds(landmark), reach=2 * continuation.LONGEST)
        real = False
        if landmark.spiral is not None:
            real = not abs(pair_sum(landmark.spiral, problem.periodic_orbits(found).monodromy)[0]) < 2
        if not (np.isnan(found).any() or real):
            marks.append((landmark.name, found[:, 0]))
            points[(points == guess).all(axis=1)] = found[:, 0]
    marks += [("kink", end) for reason, end in line.ends if reason == "kink"]
    marks += [("fold-transcritical", end) for _, end in line.ends if np.isinf(end).any()]
    special = {(name, *problem.shares(at).round(9)): (name, float(at[-2]), float(at[-1])) for name, at in marks}
    middle, model = points[len(points) // 2], problem.base.model
    lost = problem.periodic_orbits(middle[:, np.newaxis]).lost[:, 0]
    return Curve(
        kind=kind_at(problem, middle),
        points=points[:, -2:],
        states=states_of(problem.cells(points.T)).T,
        meetings=tuple(mark for mark in special.values() if mark[0] not in TONGUES),
        complete=all(reason != "stalled" for reason, _ in line.ends),
        period=problem.period,
        lost=tuple(name for name, gone in zip(model.states, lost, strict=False) if gone),
        tongues=tuple(mark for mark in special.values() if mark[0] in TONGUES),
        state_names=model.states,
        parameters=tuple(axis.name for axis in problem.axes),
        parameter_labels=tuple(model.parameter(axis.name).label for axis in problem.axes),
    )


def _holds(landmark: Landmark) -> Extra:
    return lambda points, monodromy, places: [landmark.test(monodromy)]
