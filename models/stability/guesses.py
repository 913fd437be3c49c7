"""Where to start Newton's method, in search of bifurcations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import Axis, Setting, check_repeats, own_parameters, years_along
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells, PeriodicOrbit, blocks_of
from herbivory.models.stability.conditions import BRANCH, CROSSING, FOLD, Condition, conditions
from herbivory.models.stability.continuation import lines_through, weights
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.problems import Problem
from herbivory.models.stability.steady_states import check_unforced
from herbivory.models.work import CancellationToken, with_progress

_MOST_CYCLES = 1200
"""Chaos holds long cycles without number. Only this many are followed, which are the nearest to being stable."""
_MIDDLE = 0.47, 0.53
"""The weights of a range's ends in its typical value. The very middle may be 0, or a value at which terms cancel."""


def check_continuable(setting: Setting, axes: Sequence[Axis], period: int = 1) -> None:
    """Refuse axes along which the cycles of this period cannot be followed."""
    for axis in axes:
        if axis.name not in own_parameters(setting.model) and (axis.name != "forcing" or period == 1):
            raise InputError(f"Bifurcations are not defined along {axis.name}. Choose a parameter of the equations.")
    check_repeats(setting, axes)
    if setting.model.uses_time:
        years = years_along(setting, axes)
        if np.isinf(years).any() or (years.max() % years).any():
            names = " or ".join(axis.name for axis in axes)
            raise InputError(
                f"Along {names} the equations do not keep one period in the time t, so no cycle can be followed. "
                "Choose a parameter that leaves the length of the seasons as it is."
            )
    if period == 1:
        check_unforced(base_of(setting, axes).setting)


def base_of(setting: Setting, axes: Sequence[Axis]) -> Cells:
    """Return the cell that gives the scales for a whole range."""
    typical = {axis.name: _MIDDLE[0] * axis.low + _MIDDLE[1] * axis.high for axis in axes}
    return Cells.of(setting.without_noise().changed(**typical))


def branch_problems(
    base: Cells, orbits: PeriodicOrbit, axes: Sequence[Axis], cancellation: CancellationToken
) -> Iterator[tuple[Problem, Ints]]:
    """For each subspace that holds some of these orbits, yield the problem of their branches, and their indices."""
    absent, links = orbits.cells.absent, orbits.monodromy != 0
    for pattern in np.unique(absent, axis=1).T:
        chosen = np.flatnonzero((pattern == absent.T).all(axis=1))
        blocks = tuple(map(tuple, blocks_of(links[..., chosen].any(axis=2) & (pattern[:, np.newaxis] == pattern))))
        condition = Condition(BRANCH, tuple(pattern.tolist()), (), blocks)
        yield Problem(base, int(orbits.period[0]), condition, axes, cancellation), chosen


def guesses_at(
    setting: Setting,
    axes: Sequence[Axis],
    period: int,
    values: Floats,
    held: Ints | None,
    cancellation: CancellationToken,
    boundary_attractors: bool = False,
) -> Iterator[tuple[Problem, Floats, Floats | None]]:
    """Yield each problem, with guesses from the columns of `values`. In a plane, each guess keeps `held` as it is.

    Equilibria are guesses themselves. A cycle changes too quickly for that, so its branch is followed first.
    With `boundary_attractors`, only what lies in a boundary subspace and attracts along it is sought.
    """
    cells = Cells.of(setting.without_noise(), {a.name: row for a, row in zip(axes, values, strict=True)})
    orbits, owners = periodic_points(cells, period, cancellation, only_boundary=boundary_attractors)
    if boundary_attractors:
        orbits, owners = orbits.take(orbits.along < 0), owners[orbits.along < 0]
    elif period > 1:
        kept = np.argsort(orbits.along, kind="stable")[:_MOST_CYCLES]
        orbits, owners = orbits.take(kept), owners[kept]
    branches = list(branch_problems(base_of(setting, axes), orbits, axes, cancellation))
    for branch, chosen in with_progress("Locating bifurcations", branches):
        points = branch.points(orbits.cells.take(chosen))
        normals = None if held is None else np.diag(weights(branch))[:, branch.free + held[owners[chosen]]]
        if boundary_attractors:
            # These are stable in narrow stripes, which few lines cross. So each guess may move along either axis.
            points, normals = np.tile(points, 2), np.diag(weights(branch))[:, -2:].repeat(chosen.size, axis=1)
        if period == 1 or boundary_attractors:
            for condition in conditions(branch.condition.absent, branch.condition.blocks):
                yield branch.under(condition), points, normals
        else:
            yield from _passes(branch, points, normals)


def _passes(branch: Problem, points: Floats, held: Floats | None) -> Iterator[tuple[Problem, Floats, Floats | None]]:
    """Follow the branches through some cycles, and yield each problem with the points where its test changes sign."""
    found = defaultdict(list)
    for line in lines_through(branch, points, held):
        for mark, point in line.passes:
            found[mark].append((point, line.held))
    for mark, passes in found.items():
        places, normals = zip(*passes, strict=True)
        possible = [branch.condition.watched[mark]]
        if possible[0].kind == FOLD:
            # A crossing of branches has the same test.
            possible.append(replace(possible[0], kind=CROSSING))
        for each in possible:
            yield branch.under(each), np.array(places).T, None if held is None else np.array(normals).T
