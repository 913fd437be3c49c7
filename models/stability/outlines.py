"""The attractor at one setting, if it is a cycle: its branch along a parameter, and the edges of its region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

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
_VANISHING = -4.0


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
    """Without noise. None unless the attractor is a cycle that can be continued."""
    cell = Cells.of(setting.without_noise())
    results = classify_cells(cell, STANDARD, cancellation)
    if not (1 < results.period[0] <= MAX_PERIOD and results.attracting[0] and not results.neutral[0]):
        return None
    period = int(cell.in_whole_years(results.period)[0])
    return PeriodicOrbit.polished(at_shallowest(cell.in_state(results.state), period), period, 3)


def cycle_branch(setting: Setting, axis: Axis, cancellation: CancellationToken = NEVER_CANCELLED) -> Branch | None:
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
                ends += [describe(nearest[0], nearest[1][:, 0])] if nearest else []
        points = _merged(problem, points, np.array(seen).T) if seen else points
        orbits, model = problem.periodic_orbits(points), setting.model
        states, ends = trace(orbits.cells, 0, problem.period), sorted(ends, key=lambda end: end.at)
        heights = densities(model, states), log10_densities(model, states)
        return Branch(cycles_of(cycle)[0], points[-1], *heights, _stable(orbits), tuple(ends))


def outline_of(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """The edges of the region in which the cycle is stable: those that lines through it meet, and their neighbours."""
    if (cycle := attracting_cycle(setting, cancellation)) is None or not _inside(setting, (across, up)):
        return []
    check_continuable(setting, (across, up), int(cycle.period[0]))
    curves, traced = [], list[tuple[Problem, Floats]]()
    with np.errstate(all="ignore"):
        branch, _ = next(branch_problems(base_of(setting, (across, up)), cycle, (across, up), cancellation))
        corners = _probe(branch, branch.points(cycle.cells))
        for _ in range(_MOST_CORNERS):
            found, corners = list(_edges_near(branch, corners)), corners[:, :0]
            for problem, seeds, _ in found:
                for other, known in traced:
                    if (other.period, other.condition) == (problem.period, problem.condition) and seeds.size:
                        seeds = seeds[:, ~continuation.lie_on(problem, known, problem.places(seeds))]
                for line in continuation.lines_through(problem, seeds, allowed=_marginal):
                    points = np.array(line.points).T
                    if np.ptp(problem.shares(points), axis=1).max() > 2e-4:
                        traced.append((problem, points))
                        curves.append(curve_of(problem, line))
                        ends = [end for reason, end in line.ends if reason in ("barred", "landmark")]
                        own = problem.condition.absent == branch.condition.absent
                        corners = np.column_stack([corners, *ends * own])
    return curves


def _merged(problem: Problem, whole: Floats, stable: Floats) -> Floats:
    """The whole branch, with its stable piece in the finer steps that reach the very ends of it."""
    weight = continuation.weights(problem)[:, np.newaxis]
    first, last = (
        int(np.linalg.norm((whole - end[:, np.newaxis]) * weight, axis=0).argmin()) for end in stable.T[[0, -1]]
    )
    return np.hstack(
        [whole[:, : min(first, last)], stable[:, :: 1 if first <= last else -1], whole[:, max(first, last) + 1 :]]
    )


def _inside(setting: Setting, axes: Sequence[Axis]) -> bool:
    return all(axis.low <= setting.value(axis.name) <= axis.high for axis in axes)


def _stable(orbits: PeriodicOrbit) -> Bools:
    return np.asarray(orbits.logs.max(axis=0) < 0)


def _marginal(orbits: PeriodicOrbit) -> Bools:
    """Two multipliers that meet on the circle are known to few digits."""
    return np.asarray(orbits.logs.max(axis=0) < 1e-3)


def _probe(branch: Problem, start: Floats) -> Floats:
    """Where stability ends, on lines along each axis through the start, and on lines that cross those."""
    normals = np.diag(continuation.weights(branch))[:, -2:]
    seeds, held, ends = np.tile(start, 2), normals, [start[:, :0]]
    for _ in range(2):
        lines = list(continuation.lines_through(branch, seeds, held, _stable))
        ends += [end[:, np.newaxis] for line in lines for reason, end in line.ends if reason != "edge"]
        further = []
        for line in lines:
            side = int(line.held is not None and line.held[-1] == 0)
            points = np.array(line.points).T
            targets = np.interp([0.1, 0.5, 0.9], [0, 1], points[side - 2, [0, -1]])
            nearest = np.unique(np.abs(points[side - 2, :, np.newaxis] - targets).argmin(axis=0))
            further += [(point, normals[:, side]) for point in points[:, nearest].T]
        if not further:
            break
        seeds, held = (np.array(columns).T for columns in zip(*further, strict=True))
    return np.hstack(ends)


def _edges_near(branch: Problem, points: Floats) -> Iterator[tuple[Problem, Floats, float]]:
    """The bifurcations beside points of the branch, and their least distance.

    A cycle also ends where it halves its period or loses a state. That is a flip or an invasion of the simpler cycle.
    """
    if not points.size:
        return
    orbits = branch.periodic_orbits(points)
    own = conditions(branch.condition.absent, branch.condition.blocks)
    trials = [(branch.under(condition), points) for condition in own]
    if branch.period % (2 * year_of(branch.base)) == 0:
        halves = (
            Problem(branch.base, branch.period // 2, c, branch.axes, branch.cancellation) for c in own if c.kind == FLIP
        )
        trials += [(half, points) for half in halves]
    fading = (orbits.highs < _VANISHING) & ~orbits.lost & ~orbits.cells.signed
    if fading.any():
        beside = orbits.cells.without(fading).take(np.flatnonzero(fading.any(axis=0)))
        for subspace, chosen in branch_problems(
            branch.base, PeriodicOrbit.polished(beside, branch.period, 0), branch.axes, branch.cancellation
        ):
            invasions = (
                c for c in conditions(subspace.condition.absent, subspace.condition.blocks) if c.kind == TRANSCRITICAL
            )
            trials += [(subspace.under(condition), subspace.points(beside.take(chosen))) for condition in invasions]
    for problem, guesses in trials:
        planar = len(problem.axes) > 1
        normal = (lambda at, problem=problem: continuation.across(problem, at)) if planar else None
        # Only a condition that nearly holds is worth Newton's method.
        guesses = guesses[:, np.abs(problem.condition.test(problem.periodic_orbits(guesses).monodromy)) < 0.7]
        if guesses.size:
            solved = problem.solve(guesses, normal and normal(guesses), reach=_NEAR, tries=10)
            gaps = np.abs(problem.shares(solved) - problem.shares(guesses)).max(axis=0)
            solved = problem.genuine(solved[:, gaps < _NEAR], normal)
            if (solved := solved[:, _marginal(problem.periodic_orbits(solved))]).size:
                yield problem, solved, float(np.nanmin(gaps))
