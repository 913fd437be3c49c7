"""All the bifurcation curves of equilibria in a plane of two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Axis, ModelLike, Setting, make_axes, make_setting
from herbivory.models.stability import continuation
from herbivory.models.stability.bifurcation_points import check_continuable, guesses_at, kind_at
from herbivory.models.stability.problems import Problem
from herbivory.models.stability.steady_states import states_of
from herbivory.models.work import Wanted, always, go_on

# Curves are sought where they cross these lines, in each direction.
_LINES = np.array([0, 0.13, 0.31, 0.52, 0.77, 1])
_SAMPLES = np.concatenate([np.linspace(0, 1, 17), [0.004, 0.012, 0.03]])


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve in a plane of two parameters."""

    kind: str
    """`fold`, `flip`, `neimark-sacker`, `transcritical` or `pitchfork`."""
    points: Floats = field(repr=False)
    """One row for each point: the horizontal parameter, then the vertical one."""
    states: Floats = field(repr=False)
    """The equilibrium at each point."""
    meetings: tuple[tuple[str, float, float], ...] = ()
    """Where it meets another curve or passes a strong resonance: a name, and the two parameters."""
    complete: bool = True
    """False if the continuation failed to converge at an end, so that the curve may go on."""


def bifurcation_curves(
    model: ModelLike,
    x: tuple[str, float, float] | None = None,
    y: tuple[str, float, float] | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
) -> list[Curve]:
    """The curves on which an equilibrium bifurcates. `x` and `y` are (parameter, low, high). Noise is left out."""
    setting = make_setting(model, parameters)
    return find_curves(setting, *make_axes(setting.model, x, y))


def find_curves(setting: Setting, across: Axis, up: Axis, wanted: Wanted = always) -> list[Curve]:
    check_continuable(setting, (across, up))
    along, held = (grid.ravel() for grid in np.meshgrid(_SAMPLES, _LINES))
    shares = np.hstack([[along, held], [held, along]])
    values = np.array([axis.low + row * (axis.high - axis.low) for axis, row in zip((across, up), shares, strict=True)])
    curves = []
    with np.errstate(all="ignore"):
        for problem, guesses, owners in guesses_at(setting, (across, up), values):
            go_on(wanted)
            normals = np.diag(continuation.weights(problem))[:, np.where(owners < along.size, -1, -2)]
            seeds = problem.solve(guesses, continuation.plane(guesses, normals), reach=0.15, tries=14)
            seeds = seeds[
                :, np.unique((seeds.T * continuation.weights(problem)).round(6), axis=0, return_index=True)[1]
            ]
            seeds = problem.genuine(seeds, partial(continuation.across, problem))
            while seeds.size:
                # The one nearest the scale is the best conditioned.
                best = seeds[:, int(np.abs(seeds[: problem.free]).sum(axis=0).argmin())]
                branch = continuation.through(problem, best, wanted)
                points = np.array(branch.points)
                seeds = continuation.unclaimed(problem, points, seeds)
                if np.ptp(problem.shares(points.T), axis=1).max() > 1e-6:
                    curves.append(_curve(problem, points, branch))
    return curves


def meetings(curves: list[Curve], across: Axis, up: Axis) -> list[tuple[str, float, float]]:
    """The special points of all the curves, each once."""
    kept: list[tuple[str, float, float]] = []
    near = 1e-4 * (across.high - across.low), 1e-4 * (up.high - up.low)
    for name, x, y in (meeting for curve in curves for meeting in curve.meetings):
        if not any(abs(x - other[1]) < near[0] and abs(y - other[2]) < near[1] for other in kept):
            kept.append((name, x, y))
    return kept


def _curve(problem: Problem, points: Floats, branch: continuation.Branch) -> Curve:
    special = {
        (name, *problem.shares(point).round(9)): (name, float(point[-2]), float(point[-1]))
        for name, point in branch.meetings
    }
    kind, states = kind_at(problem, points[len(points) // 2]), states_of(problem.cells(points.T)).T
    return Curve(kind, points[:, -2:], states, tuple(special.values()), not branch.stalled)
