"""Follow one bifurcation curve through a plane of two parameters, by pseudo-arclength continuation."""

from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.stability.conditions import FOLD, Landmark, pair_sum
from herbivory.models.stability.polylines import distances_to
from herbivory.models.stability.problems import FAR, Extra, Problem
from herbivory.models.work import Wanted, go_on

# Lengths are in shares of the axes, and a change of 1 in a coordinate counts this much.
_STATE_WEIGHT = 0.03
_LONGEST, _SHORTEST = 0.04, 1e-5
_SHARPEST = np.cos(0.12)
_MOST_POINTS = 1500


@dataclass
class Branch:
    points: list[Floats]
    meetings: list[tuple[str, Floats]] = field(default_factory=list)
    closed: bool = False
    stalled: bool = False


def weights(problem: Problem) -> Floats:
    return np.concatenate([np.full(problem.free, _STATE_WEIGHT), 1 / problem.widths])


def through(problem: Problem, start: Floats, wanted: Wanted) -> Branch:
    """The curve through `start`, as far as the axes allow in both directions."""
    tangent = _tangent(problem, start)
    ahead = _follow(problem, start, tangent, wanted)
    if ahead.closed:
        return ahead
    behind = _follow(problem, start, -tangent, wanted)
    points = behind.points[:0:-1] + ahead.points
    return Branch(points, behind.meetings + ahead.meetings, stalled=ahead.stalled or behind.stalled)


def plane(origins: Floats, normals: Floats) -> Extra:
    """Keeps each point of a batch on the plane through its origin."""
    return lambda points, _, places: ((points - origins[:, None, places]) * normals[:, None, places]).sum(axis=0)


def across(problem: Problem, points: Floats) -> Extra:
    """Keeps each point on the plane that is at right angles to its curve."""
    return plane(points, np.array([_tangent(problem, point) * weights(problem) for point in points.T]).T)


def _follow(problem: Problem, start: Floats, tangent: Floats, wanted: Wanted) -> Branch:
    branch, weight, step, landmarks = Branch([start]), weights(problem), _LONGEST / 4, problem.condition.landmarks
    point, tests = start, _tests(problem, landmarks, start)
    while len(branch.points) < _MOST_POINTS and step > _SHORTEST:
        go_on(wanted)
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
        before, tests = tests, _tests(problem, landmarks, reached)
        if _meet(problem, landmarks, branch, (point, reached), (before, tests)):
            return branch
        branch.points.append(reached)
        if outside:
            return branch
        if len(branch.points) > 8 and np.linalg.norm((reached - start) * weight) < 0.7 * step:
            branch.points.append(start)
            branch.closed = True
            return branch
        if _remoteness(problem, reached) > 1.5 * FAR + _remoteness(problem, start):
            break
        turned = _tangent(problem, reached)
        point, tangent, step = reached, np.copysign(1, turned @ chord) * turned, min(1.6 * step, _LONGEST)
    _run_out(problem, branch)
    return branch


def _run_out(problem: Problem, branch: Branch) -> None:
    """Account for a curve that ends inside the plane."""
    last = branch.points[-1]
    if problem.at_kink(last[:, np.newaxis], 3e-3)[0]:
        branch.meetings.append(("kink", last))
        return
    branch.stalled = bool(_remoteness(problem, last) < FAR and np.abs(problem.shares(last) - 0.5).max() < 0.499)
    if problem.condition.kind != FOLD or problem.base.model.signed or last[: problem.free].min() > -FAR:
        return
    # Near a face the parameters are linear in the vanishing density, so the end can be extrapolated.
    row = int(last[: problem.free].argmin())
    earlier = next((point for point in reversed(branch.points) if point[row] > last[row] + 1), None)
    if earlier is not None:
        end = last + (last - earlier) / np.expm1(earlier[row] - last[row])
        end[row] = -np.inf
        branch.meetings.append(("fold-transcritical", end))


def unclaimed(problem: Problem, line: Floats, seeds: Floats) -> Floats:
    """The seeds that do not lie on this curve. All vanishing densities count as one."""
    floor = np.append(np.full(problem.free, -np.inf if problem.base.model.signed else 2 - FAR), [-np.inf] * 2)
    ours, theirs = (np.maximum(points, floor) * weights(problem) for points in (line, seeds.T))
    return seeds[:, distances_to(ours, theirs)[0] > 5e-3]


def _remoteness(problem: Problem, point: Floats) -> float:
    """How many factors of e the point is from the scale."""
    farthest = np.abs(point[: problem.free]).max(initial=0)
    return float(2 * np.log1p(farthest) if problem.base.model.signed else farthest)


def _tangent(problem: Problem, point: Floats) -> Floats:
    column = point[:, np.newaxis]
    matrix = np.nan_to_num(problem.derivatives(column)[1][0]) / (problem.sizes(column)[:, 0] * weights(problem))
    # Where there are equations to spare, some are all rounding.
    rows = np.abs(matrix).max(axis=1, keepdims=True) if len(matrix) < len(point) else 1.0
    return np.asarray(np.linalg.svd(matrix / (rows + 1e-300))[2][-1])


def _tests(problem: Problem, landmarks: list[Landmark], point: Floats) -> list[float]:
    monodromy = problem.lap(point[:, np.newaxis])[1]
    return [float(landmark.test(monodromy)[0]) for landmark in landmarks]


def _on_edge(problem: Problem, inside: Floats, outside: Floats) -> Floats:
    before, after = problem.shares(inside), problem.shares(outside)
    parts = np.where(np.abs(after - 0.5) > 0.5, (np.clip(after, 0, 1) - before) / (after - before), np.inf)
    guess = (inside + parts.min() * (outside - inside))[:, np.newaxis]
    normal = np.diag(weights(problem))[:, [problem.free + int(parts.argmin())]]
    return problem.solve(guess, plane(guess, normal))[:, 0]


def _meet(
    problem: Problem,
    landmarks: list[Landmark],
    branch: Branch,
    ends: tuple[Floats, Floats],
    tests: tuple[list[float], list[float]],
) -> bool:
    """Note the special points between two neighbours, and say whether the curve stops at one."""
    passed = [
        (before / (before - after), landmark)
        for landmark, before, after in zip(landmarks, *tests, strict=True)
        # One that holds all along the curve, as symmetry can make it, is no landmark.
        if (before * after < 0 or after == 0) and abs(before - after) > 1e-10
    ]
    for share, landmark in sorted(passed, key=lambda pair: pair[0]):
        guess = (ends[0] + share * (ends[1] - ends[0]))[:, np.newaxis]
        found = problem.solve(guess, _holds(landmark), reach=2 * _LONGEST)
        real = landmark.spiral is not None and not abs(pair_sum(landmark.spiral, problem.lap(found)[1])[0]) < 2
        if not (np.isnan(found).any() or real):
            branch.meetings.append((landmark.name, found[:, 0]))
            branch.points += [found[:, 0]] * landmark.ends
        if landmark.ends:
            return True
    return False


def _holds(landmark: Landmark) -> Extra:
    return lambda points, monodromy, places: landmark.test(monodromy)
