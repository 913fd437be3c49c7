"""Follow one bifurcation curve through a plane of two parameters, by pseudo-arclength continuation."""

from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.stability.conditions import FLIP, FOLD, NEIMARK_SACKER, Extra, Problem
from herbivory.models.stability.polylines import distances_to

# Lengths are in shares of the axes, and a factor e in a density counts this much.
_DENSITY_WEIGHT = 0.03
_LONGEST, _SHORTEST = 0.04, 1e-5
_SHARPEST = np.cos(0.12)
_MOST_POINTS = 1500
_FAR = 9.0
"""The change in a log density past which a curve that stalls has run into an axis, or off to infinity."""

# With one multiplier known, the trace tells the other.
_INSIDE = {
    NEIMARK_SACKER: {2: "1:1 resonance", -2: "1:2 resonance", -1: "1:3 resonance", 0: "1:4 resonance"},
    FOLD: {2: "1:1 resonance", 0: "fold-flip"},
    FLIP: {-2: "1:2 resonance", 0: "fold-flip"},
}


@dataclass
class Branch:
    points: list[Floats]
    meetings: list[tuple[str, Floats]] = field(default_factory=list)
    closed: bool = False
    stalled: bool = False


def weights(problem: Problem) -> Floats:
    return np.concatenate([np.full(problem.densities, _DENSITY_WEIGHT), 1 / problem.widths])


def through(problem: Problem, start: Floats) -> Branch:
    """The curve through `start`, as far as the axes allow in both directions."""
    tangent = _tangent(problem, start)
    ahead = _follow(problem, start, tangent)
    if ahead.closed:
        return ahead
    behind = _follow(problem, start, -tangent)
    points = behind.points[:0:-1] + ahead.points
    return Branch(points, behind.meetings + ahead.meetings, stalled=ahead.stalled or behind.stalled)


def plane(origins: Floats, normals: Floats) -> Extra:
    """Keeps each point of a batch on the plane through its origin."""
    return lambda points, _, places: ((points - origins[:, None, places]) * normals[:, None, places]).sum(axis=0)


def _follow(problem: Problem, start: Floats, tangent: Floats) -> Branch:
    branch, weight, step = Branch([start]), weights(problem), _LONGEST / 4
    point, trace = start, _trace(problem, start)
    while len(branch.points) < _MOST_POINTS and step > _SHORTEST:
        guess = (point + step * tangent / weight)[:, np.newaxis]
        reached = problem.solve(guess, plane(guess, (tangent * weight)[:, np.newaxis]), tries=6)[:, 0]
        chord = (reached - point) * weight
        # A sharp turn may be a jump to another curve.
        if not chord @ tangent > _SHARPEST * np.linalg.norm(chord):
            step /= 3
            continue
        outside = np.abs(problem.shares(reached) - 0.5).max() > 0.5
        if outside:
            reached = _on_edge(problem, point, reached)
            if np.isnan(reached).any():
                return branch
        before, trace = trace, _trace(problem, reached)
        if _meet(problem, branch, (point, reached), (before, trace)):
            return branch
        branch.points.append(reached)
        if outside:
            return branch
        if len(branch.points) > 8 and np.linalg.norm((reached - start) * weight) < 0.7 * step:
            branch.points.append(start)
            branch.closed = True
            return branch
        if np.abs(_offsets(problem, reached)).max(initial=0) > 1.5 * _FAR + np.abs(_offsets(problem, start)).max(
            initial=0
        ):
            break
        turned = _tangent(problem, reached)
        point, tangent, step = reached, np.copysign(1, turned @ chord) * turned, min(1.6 * step, _LONGEST)
    _run_out(problem, branch)
    return branch


def _run_out(problem: Problem, branch: Branch) -> None:
    """Account for a curve that ends inside the plane."""
    last = branch.points[-1]
    offsets = _offsets(problem, last)
    branch.stalled = bool(np.abs(offsets).max(initial=0) < _FAR and np.abs(problem.shares(last) - 0.5).max() < 0.499)
    if problem.condition.kind != FOLD or offsets.min() > -_FAR:
        return
    # Near an axis the parameters are linear in the vanishing density, so the end can be extrapolated.
    row = int(offsets.argmin())
    earlier = next((point for point in reversed(branch.points) if point[row] > last[row] + 1), None)
    if earlier is not None:
        end = last + (last - earlier) / np.expm1(earlier[row] - last[row])
        end[row] = -np.inf
        branch.meetings.append(("fold-transcritical", end))


def unclaimed(problem: Problem, line: Floats, seeds: Floats) -> Floats:
    """The seeds that do not lie on this curve. All vanishing densities count as one."""
    floor = np.append(problem.usual - _FAR + 2, [-np.inf] * 2)
    ours, theirs = (np.maximum(points, floor) * weights(problem) for points in (line, seeds.T))
    return seeds[:, distances_to(ours, theirs)[0] > 5e-3]


def _offsets(problem: Problem, point: Floats) -> Floats:
    return point[: problem.densities] - problem.usual


def _tangent(problem: Problem, point: Floats) -> Floats:
    matrix = np.nan_to_num(problem.derivatives(point[:, np.newaxis], None, np.arange(0))[1][0]) / weights(problem)
    return np.asarray(np.linalg.svd(matrix / (np.abs(matrix).max(axis=1, keepdims=True) + 1e-300))[2][-1])


def _trace(problem: Problem, point: Floats) -> float:
    return float(problem.evaluate(point[:, np.newaxis])[1][0])


def _on_edge(problem: Problem, inside: Floats, outside: Floats) -> Floats:
    before, after = problem.shares(inside), problem.shares(outside)
    parts = np.where(np.abs(after - 0.5) > 0.5, (np.clip(after, 0, 1) - before) / (after - before), np.inf)
    guess = (inside + parts.min() * (outside - inside))[:, np.newaxis]
    normal = np.eye(len(inside))[:, [problem.densities + int(parts.argmin())]]
    return problem.solve(guess, plane(guess, normal))[:, 0]


def _meet(problem: Problem, branch: Branch, ends: tuple[Floats, Floats], traces: tuple[float, float]) -> bool:
    """Note the special points between two neighbours, and say whether the curve stops at one."""
    for value, name in _names(problem).items():
        if (traces[0] < value) == (traces[1] < value) and traces[1] != value:
            continue
        guess = ends[0] + (ends[1] - ends[0]) * (value - traces[0]) / (traces[1] - traces[0])
        found = problem.solve(guess[:, np.newaxis], _trace_is(value), reach=2 * _LONGEST)[:, 0]
        if not np.isnan(found).any():
            branch.meetings.append((name, found))
        # Past these the multipliers are real, and their product being 1 means nothing.
        if problem.condition.kind == NEIMARK_SACKER and abs(value) == 2:
            branch.points += [] if np.isnan(found).any() else [found]
            return True
    return False


def _trace_is(value: int) -> Extra:
    return lambda points, trace, places: trace - value


def _names(problem: Problem) -> dict[int, str]:
    condition = problem.condition
    if condition.entry is None:
        return _INSIDE.get(condition.kind, {})
    other = FOLD if condition.present[1 - condition.entry] else "transcritical"
    if condition.kind == FLIP:
        return {0: f"{other}-flip", -2: "double flip"}
    return {0: f"{condition.kind}-flip", 2: "fold-transcritical" if any(condition.present) else "double transcritical"}
