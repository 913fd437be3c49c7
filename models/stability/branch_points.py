"""Turn lines of equilibria into plain points, with their stability, and with their bifurcations placed exactly."""

from typing import NamedTuple

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.orbits import Cells, PeriodicOrbit, densities
from herbivory.models.stability import continuation
from herbivory.models.stability.bifurcation_points import Bifurcation
from herbivory.models.stability.conditions import PITCHFORK, TRANSCRITICAL
from herbivory.models.stability.equilibrium_lines import ON_LINE, EquilibriumProblem, Piece
from herbivory.models.stability.problems import FAR, ON_EDGE
from herbivory.models.stability.steady_states import kind_of, multipliers_of, states_of

_CROSSINGS = TRANSCRITICAL, PITCHFORK
"""The bifurcations at which branches meet. Any other belongs to one branch alone."""
_BESIDE_BIFURCATION = 1e-5
"""A point this near a bifurcation is dropped, since rounding may have decided its stability."""
_SOLVED = 1e-3
"""A point that the map moves by more than this, in coordinates, is dropped. Newton's method can stick at a pole."""
_ASYMPTOTE = 1e-6
"""A line toward zero or infinity is kept until the parameter is within this share of its range from its limit."""
_SAME_STATE = 1e-2
"""Such a line ends at a bifurcation whose states differ from its own by less than this, in units of their scales."""


class Point(NamedTuple):
    """One equilibrium of a branch."""

    value: float
    state: tuple[float, ...]
    kind: str
    bifurcation: Bifurcation | None = None


def points_of_pieces(
    problem: EquilibriumProblem, pieces: list[Piece], bifurcations: list[Bifurcation]
) -> list[list[Point]]:
    """Return the points of each piece in one subspace, from the end that has the lower value. It may have none."""
    if not pieces:
        return []
    inside, positions = in_subspace(problem, bifurcations)
    distances = np.array([problem.nearest(piece.points, positions)[0] for piece in pieces])
    is_crossing = np.array([point.kind in _CROSSINGS for point in inside], bool)
    is_passed = (distances < ON_LINE) & (is_crossing | (distances == distances.min(axis=0)))
    invasions = [point for point in bifurcations if point.kind in _CROSSINGS and point not in inside]

    described: list[list[Point]] = []
    for piece, passes in zip(pieces, is_passed, strict=True):
        points = _with_bifurcations(problem, piece, [inside[place] for place in np.flatnonzero(passes)])
        if len(points) < 2:
            described.append([])
            continue
        if "closed" in piece.ends:
            points.append(points[0])
        else:
            points = _finished(problem, points, piece.points[:, -1], invasions)
            points = _finished(problem, points[::-1], piece.points[:, 0], invasions)
        described.append(points if points[0].value <= points[-1].value else points[::-1])
    return described


def in_subspace(problem: EquilibriumProblem, bifurcations: list[Bifurcation]) -> tuple[list[Bifurcation], Floats]:
    """Return the bifurcations that lie in a problem's subspace, and their positions in its unknowns."""
    if not bifurcations:
        return [], np.empty((problem.free + 1, 0))
    cells = _cells_at(problem, bifurcations)
    inside = np.flatnonzero(np.equal(cells.absent.T, problem.condition.absent).all(axis=1))
    return [bifurcations[place] for place in inside], problem.points(cells)[:, inside]


def _cells_at(problem: EquilibriumProblem, bifurcations: list[Bifurcation]) -> Cells:
    cells = problem.base.repeated(len(bifurcations)).at(np.transpose([point.state for point in bifurcations]))
    return cells.with_values({problem.axes[0].name: [point.at for point in bifurcations]})


def _with_bifurcations(problem: EquilibriumProblem, piece: Piece, passed: list[Bifurcation]) -> list[Point]:
    """Return the points of a piece, with the bifurcations that it passes among them. A loop's first comes only once."""
    points = dict[float, Point](enumerate(_ordinary_points(problem, piece.points)))
    last = len(points) - 1
    if "closed" in piece.ends:
        del points[last]
    is_false = np.abs(problem.periodic_orbits(piece.points).changes).max(axis=0) > _SOLVED
    points = {place: point for place, point in points.items() if not is_false[int(place)]}
    positions = in_subspace(problem, passed)[1]
    for position in positions.T:
        for place in np.flatnonzero(problem.lengths(piece.points - position[:, np.newaxis]) < _BESIDE_BIFURCATION):
            points.pop(int(place), None)

    placed = list(points.items())
    for bifurcation, place in zip(passed, problem.nearest(piece.points, positions)[1], strict=True):
        # One that is nearest to the first point lies before it. The sort is stable, so any other tie puts it after.
        placed.append((place if place > 0 else -1, _special_point(problem, bifurcation)))
    return [point for _, point in sorted(placed, key=lambda entry: entry[0])]


def _ordinary_points(problem: EquilibriumProblem, line: Floats) -> list[Point]:
    axis, orbits = problem.axes[0], problem.periodic_orbits(line)
    values = line[-1].copy()
    for limit in axis.low, axis.high:
        values[np.abs(values - limit) < ON_EDGE * problem.widths[0]] = limit
    rows = zip(values.tolist(), states_of(orbits.cells).T.tolist(), multipliers_of(orbits), strict=True)
    return [Point(value, tuple(state), kind_of(multipliers)) for value, state, multipliers in rows]


def _special_point(problem: EquilibriumProblem, bifurcation: Bifurcation) -> Point:
    (multipliers,) = multipliers_of(PeriodicOrbit.polished(_cells_at(problem, [bifurcation]), 1, 0))
    kind = kind_of(multipliers)
    # Rounding may have put the critical multiplier just inside the unit circle.
    return Point(bifurcation.at, bifurcation.state, "neutral" if kind == "stable" else kind, bifurcation)


def _finished(
    problem: EquilibriumProblem, points: list[Point], end: Floats, invasions: list[Bifurcation]
) -> list[Point]:
    """Shorten a line whose last points run toward zero or infinity, and end it on any bifurcation that it reaches."""
    if continuation.remoteness(problem.periodic_orbits(end[:, np.newaxis]))[0] < FAR:
        return points
    last, width = points[-1], problem.widths[0]
    count = len(points)
    while count > 2 and abs(points[count - 2].value - last.value) < _ASYMPTOTE * width:
        if points[count - 1].bifurcation:
            break
        count -= 1

    origin = problem.base.at_coordinates(np.where(problem.base.signed, 1.0, 0.0))
    scales = densities(problem.base.model, origin.state)[:, 0]
    for invasion in sorted(invasions, key=lambda invasion: abs(invasion.at - last.value)):
        gaps = np.abs(np.subtract(invasion.state, last.state)) / np.maximum(scales, np.abs(invasion.state))
        is_simpler = not np.any(invasion.state, where=np.array(problem.condition.absent[: scales.size]))
        if is_simpler and abs(invasion.at - last.value) < ON_LINE * width and gaps.max() < _SAME_STATE:
            return [*points[:count], _special_point(problem, invasion)]
    return points[:count]
