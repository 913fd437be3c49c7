"""The attractor at one setting, if it is a cycle: its branch along a parameter, and the edges of its region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Axis, Setting
from herbivory.models.orbits import Cells, PeriodicOrbit, densities, log10_densities, trace
from herbivory.models.regimes import STANDARD, classify_cells
from herbivory.models.stability import continuation
from herbivory.models.stability.bifurcation_points import Bifurcation, describe
from herbivory.models.stability.conditions import FLIP, TRANSCRITICAL, conditions
from herbivory.models.stability.curves import Curve, curve_of
from herbivory.models.stability.guesses import base_of, branch_problems, check_continuable
from herbivory.models.stability.periodic_orbits import MAX_PERIOD, Cycle, cycles_of
from herbivory.models.stability.periodic_points import at_shallowest, year_of
from herbivory.models.stability.problems import Problem
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_NEAR = 0.01
"""How far an edge may be from where a line was barred, in shares of the axes."""
_MOST_CORNERS = 5
"""An outline is followed round this many corners in each direction."""
_VANISHING = -4.0
"""A state whose peak is below this coordinate may be about to be lost."""
_POLISHING_TRIES, _EDGE_TRIES = 3, 10
"""Newton's steps on a cycle that the classifier has closed, and toward an edge from close beside it."""
_NO_LENGTH = 2e-4
"""An edge that spans less of both axes is only a corner."""
_MARGINAL = 1e-3
"""The log of a multiplier below which it is not outside the circle. Two that meet there are known to few digits."""
_CROSS_LINES = 0.1, 0.5, 0.9
"""The shares of a line through the region at which other lines cross it."""
_NEARLY_HOLDS = 0.7
"""Only a condition whose test is smaller than this is worth Newton's method."""


@dataclass(frozen=True, eq=False)
class Branch:
    """A cycle as one parameter varies."""

    cycle: Cycle
    values: Floats = field(repr=False)
    densities: Floats = field(repr=False)
    """As [state, value, point of the cycle]."""
    log10: Floats = field(repr=False)
    stable: Bools = field(repr=False)
    ends: tuple[Bifurcation, ...]
    """The next bifurcation in each direction, if it is in the range."""


def attracting_cycle(setting: Setting, cancellation: CancellationToken = NEVER_CANCELLED) -> PeriodicOrbit | None:
    """Return the attractor without noise, or None unless it is a cycle that can be continued."""
    cell = Cells.of(setting.without_noise())
    results = classify_cells(cell, STANDARD, cancellation)
    if not (1 < results.period[0] <= MAX_PERIOD and results.attracting[0] and not results.neutral[0]):
        return None
    period = int(cell.in_whole_years(results.period)[0])
    return PeriodicOrbit.polished(at_shallowest(cell.in_state(results.state), period), period, _POLISHING_TRIES)


def cycle_branch(setting: Setting, axis: Axis, cancellation: CancellationToken = NEVER_CANCELLED) -> Branch | None:
    """Follow the attracting cycle along an axis. Return None if there is none, or the setting is off the axis."""
    if (cycle := attracting_cycle(setting, cancellation)) is None or not _inside(setting, [axis]):
        return None
    check_continuable(setting, [axis], int(cycle.period[0]))
    with np.errstate(all="ignore"):
        problem, _ = next(branch_problems(base_of(setting, [axis]), cycle, [axis], cancellation))
        start = problem.points(cycle.cells)
        line = next(continuation.lines_through(problem, start), None)
        points = start if line is None else np.array(line.points).T
        ends, seen = [], list[Floats]()
        for stable in continuation.lines_through(problem, start, allowed=_stable):
            seen = stable.points
            for _, end in stable.ends:
                nearest = min(_edges_near(problem, end[:, np.newaxis]), key=lambda found: found[2], default=None)
                if nearest:
                    ends.append(describe(nearest[0], nearest[1][:, 0]))
        if seen:
            points = _merged(problem, points, np.array(seen).T)
        orbits, model = problem.periodic_orbits(points), setting.model
        states = trace(orbits.cells, 0, problem.period)
        ends.sort(key=lambda end: end.at)
        heights = densities(model, states), log10_densities(model, states)
        return Branch(cycles_of(cycle)[0], points[-1], *heights, _stable(orbits), tuple(ends))


def outline_of(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """Return the edges of the region where the cycle is stable: those that lines through it meet, and the next ones."""
    if (cycle := attracting_cycle(setting, cancellation)) is None or not _inside(setting, (across, up)):
        return []
    check_continuable(setting, (across, up), int(cycle.period[0]))
    curves, traced = [], list[tuple[Problem, Floats]]()
    with np.errstate(all="ignore"):
        branch, _ = next(branch_problems(base_of(setting, (across, up)), cycle, (across, up), cancellation))
        corners = _probe(branch, branch.points(cycle.cells))
        for _ in range(_MOST_CORNERS):
            found = list(_edges_near(branch, corners))
            corners = corners[:, :0]
            for problem, seeds, _ in found:
                for line in continuation.lines_through(problem, _untraced(problem, seeds, traced), allowed=_marginal):
                    points = np.array(line.points).T
                    if not np.ptp(problem.shares(points), axis=1).max() > _NO_LENGTH:
                        continue
                    traced.append((problem, points))
                    curves.append(curve_of(problem, line))
                    if problem.condition.absent == branch.condition.absent:
                        ends = [end for reason, end in line.ends if reason in ("barred", "landmark")]
                        corners = np.column_stack([corners, *ends])
    return curves


def _untraced(problem: Problem, seeds: Floats, traced: list[tuple[Problem, Floats]]) -> Floats:
    """Return the seeds that lie on no edge that has been traced."""
    for other, known in traced:
        if (other.period, other.condition) == (problem.period, problem.condition) and seeds.size:
            seeds = seeds[:, ~continuation.lie_on(problem, known, problem.places(seeds))]
    return seeds


def _merged(problem: Problem, whole: Floats, stable: Floats) -> Floats:
    """Return the whole branch, with its stable piece in the finer steps that reach the very ends of it."""
    weight = continuation.weights(problem)[:, np.newaxis]
    first, last = (
        int(np.linalg.norm((whole - end[:, np.newaxis]) * weight, axis=0).argmin()) for end in stable.T[[0, -1]]
    )
    if first > last:
        first, last, stable = last, first, stable[:, ::-1]
    return np.hstack([whole[:, :first], stable, whole[:, last + 1 :]])


def _inside(setting: Setting, axes: Sequence[Axis]) -> bool:
    return all(axis.low <= setting.value(axis.name) <= axis.high for axis in axes)


def _stable(orbits: PeriodicOrbit) -> Bools:
    return np.asarray(orbits.logs.max(axis=0) < 0)


def _marginal(orbits: PeriodicOrbit) -> Bools:
    """Return whether no multiplier is outside the unit circle."""
    return np.asarray(orbits.logs.max(axis=0) < _MARGINAL)


def _probe(branch: Problem, start: Floats) -> Floats:
    """Return where stability ends, on lines along each axis through the start, and on lines that cross those."""
    normals = np.diag(continuation.weights(branch))[:, -2:]
    seeds, held, ends = np.tile(start, 2), normals, [start[:, :0]]
    for _ in range(2):
        lines = list(continuation.lines_through(branch, seeds, held, _stable))
        ends += [end[:, np.newaxis] for line in lines for reason, end in line.ends if reason != "edge"]
        further = []
        for line in lines:
            moves_vertically = line.held is not None and line.held[-1] == 0
            side = 1 if moves_vertically else 0
            points = np.array(line.points).T
            targets = np.interp(_CROSS_LINES, [0, 1], points[side - 2, [0, -1]])
            nearest = np.unique(np.abs(points[side - 2, :, np.newaxis] - targets).argmin(axis=0))
            further += [(point, normals[:, side]) for point in points[:, nearest].T]
        if not further:
            break
        seeds, held = (np.array(columns).T for columns in zip(*further, strict=True))
    return np.hstack(ends)


def _edges_near(branch: Problem, points: Floats) -> Iterator[tuple[Problem, Floats, float]]:
    """Yield each problem that has bifurcations beside these points, with those and their least distance."""
    if not points.size:
        return
    for problem, guesses in _possible_edges(branch, points):
        tests = problem.condition.test(problem.periodic_orbits(guesses).monodromy)
        guesses = guesses[:, np.abs(tests) < _NEARLY_HOLDS]
        if not guesses.size:
            continue
        normal = partial(continuation.across, problem) if len(problem.axes) > 1 else None
        solved = problem.solve(guesses, normal(guesses) if normal else None, reach=_NEAR, tries=_EDGE_TRIES)
        gaps = np.abs(problem.shares(solved) - problem.shares(guesses)).max(axis=0)
        solved = problem.genuine(solved[:, gaps < _NEAR], normal)
        solved = solved[:, _marginal(problem.periodic_orbits(solved))]
        if solved.size:
            yield problem, solved, float(np.nanmin(gaps))


def _possible_edges(branch: Problem, points: Floats) -> Iterator[tuple[Problem, Floats]]:
    """Yield each way in which the cycle may end near these points, with its guesses.

    A cycle also ends where it halves its period or loses a state. That is a flip or an invasion of the simpler cycle.
    """
    own = conditions(branch.condition.absent, branch.condition.blocks)
    for condition in own:
        yield branch.under(condition), points
    if branch.period % (2 * year_of(branch.base)) == 0:
        for condition in own:
            if condition.kind == FLIP:
                yield Problem(branch.base, branch.period // 2, condition, branch.axes, branch.cancellation), points

    orbits = branch.periodic_orbits(points)
    fading = (orbits.highs < _VANISHING) & ~orbits.lost & ~orbits.cells.signed
    if not fading.any():
        return
    beside = orbits.cells.without(fading).take(np.flatnonzero(fading.any(axis=0)))
    simpler = PeriodicOrbit.polished(beside, branch.period, 0)
    for subspace, chosen in branch_problems(branch.base, simpler, branch.axes, branch.cancellation):
        for condition in conditions(subspace.condition.absent, subspace.condition.blocks):
            if condition.kind == TRANSCRITICAL:
                yield subspace.under(condition), subspace.points(beside.take(chosen))
