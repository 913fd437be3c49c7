"""Follow lines of solutions by pseudo-arclength continuation: many at once, since a step costs little more for each.

A line is a bifurcation curve in a plane of two parameters, or the branch of an equilibrium or a cycle along one.

The method is that of Keller (1977), "Numerical solution of bifurcation and nonlinear eigenvalue problems", in
Applications of Bifurcation Theory, 359-384: step along the tangent, and correct on the plane at right angles to it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import PeriodicOrbit
from herbivory.models.stability.conditions import BRANCH, FOLD
from herbivory.models.stability.periodic_points import is_least, year_of
from herbivory.models.stability.polylines import nearest_on
from herbivory.models.stability.problems import FAR, ON_EDGE, Extra, Problem
from herbivory.models.work import stage

# Lengths are in shares of the axes. `Problem.state_weight` says what a change of a state counts.
LONGEST = 0.04
"""The longest step. Up to this length, a chord is close to its arc at the size of a figure."""
_FIRST_STEP = LONGEST / 4
_LONGER, _SHORTER = 1.6, 1 / 3
"""A step grows after a success, and shrinks faster after a failure."""
_SHORTEST_STEP, _SHORTEST_STEP_OF_CYCLE = 1e-5, 1e-8
"""A line whose step falls below this has run out. A long cycle may turn within a tiny stretch of the axes."""
_SHORTEST_BARRED_STEP = 1e-4
"""A line ends this near to where it is not allowed."""
_SHARPEST_TURN, _SHARPEST_ALLOWED_TURN = np.cos(0.12), np.cos(0.2)
"""A sharper turn may be a jump to another line. One that keeps to what is allowed has no close neighbours."""
_CORRECTIONS = 6
"""Newton's steps in one step of a line. If it needs more, the step was too long."""
_MOST_STEPS = 1500
"""This bounds the time that one line can take."""
_AT_ONCE = 192
"""The seeds that are followed together. Most lie on the same few lines, so more would be wasted."""
_BESIDE = 5e-3
"""A seed this near a line's chords is on that line, if it is an equilibrium."""
_SAME_CYCLE, _TRIES_BESIDE = 1e-6, 8
"""A cycle must be this near the line itself, which that many of Newton's steps reach from a chord."""
_VANISHED = 2 - FAR
"""Densities below this coordinate count as one. A line toward zero always goes further down."""
_NO_LENGTH = 1e-7
"""A shorter line is a single point."""
_FARTHEST = 1.5 * FAR
"""A line that has become this much more remote than its seed runs to zero or to infinity."""
_MAX_LOG_MULTIPLIER = 16.0
"""The log of a multiplier beyond which one period no longer pins a cycle down."""
_CONSTANT_TEST = 1e-10
"""A test that changes by less in a step holds all along the line, as symmetry can make it, and marks nothing."""
_HALVED = 1e-13
"""A cycle has halved its period once the product of its changes in half a period, at two steps, is below this."""
_PASSES_HOME, _FEWEST_POINTS_OF_LOOP = 0.05, 8
"""A line has closed if a chord passes its seed within this share of its own length, after more than these points."""
_NEAR_KINK, _NEAR_EDGE, _NEAR_TIP = 3e-3, 1e-3, 0.1
"""A line that runs out this near a kink, an edge of the axes or a cycle of a shorter period has ended there."""
_TINY = 1e-300
"""This keeps a divisor from zero, and a sign from vanishing."""

Allowed = Callable[[PeriodicOrbit], Bools]
"""Where a line may go."""


@dataclass
class Line:
    """The points of one line of solutions, and what was met along it."""

    points: list[Floats]
    passes: list[tuple[int, Floats]] = field(default_factory=list)
    """Roughly where the test of each landmark changes sign, with the landmark's place in the condition's list."""
    ends: list[tuple[str, Floats]] = field(default_factory=list)
    """Why it stops at each end: `edge`, `closed`, `landmark`, `barred`, `kink`, `subspace`, `tip` or `stalled`."""
    held: Floats | None = None
    """In a plane, the direction in which a branch does not move."""


def weights(problem: Problem) -> Floats:
    """Return what a change of 1 in each unknown counts toward a length."""
    return np.concatenate([np.full(problem.free, problem.state_weight), 1 / problem.widths])


def plane(origins: Floats, *normals: Floats | None) -> Extra:
    """Return equations that keep each point of a batch on the planes through its origin."""
    given = [normal for normal in normals if normal is not None]
    return lambda points, _, places: [
        ((points - origins[:, None, places]) * normal[:, None, places]).sum(axis=0) for normal in given
    ]


def across(problem: Problem, points: Floats) -> Extra:
    """Return equations that keep each point on the plane that is at right angles to its curve."""
    return plane(points, _tangents(problem, points, None) * weights(problem)[:, np.newaxis])


def lines_through(
    problem: Problem, seeds: Floats, held: Floats | None = None, allowed: Allowed | None = None
) -> Iterator[Line]:
    """Yield the lines on which the seeds lie, each once. In a plane, a branch keeps at right angles to `held`."""
    places, weight = problem.places(seeds), weights(problem)
    pending = np.argsort(np.abs(places[: problem.free]).sum(axis=0), kind="stable")
    # In a plane, seeds can share a branch only if they hold the same parameter at the same value.
    kinds = np.zeros(len(pending))
    if held is not None:
        kinds = (held * (1 + seeds)).sum(axis=0) * np.sign(held[-1] - _TINY)
    with stage("Following branches and curves") as report:
        while pending.size:
            report(seeds.shape[1] - pending.size, seeds.shape[1])
            # Those nearest the scale are the best conditioned, and come first.
            batch = pending[:: math.ceil(pending.size / _AT_ONCE)]
            lines = both_ways(problem, seeds[:, batch], None if held is None else held[:, batch], allowed)
            for seed, line in zip(batch, lines, strict=True):
                if seed not in pending:
                    continue
                problem.cancellation.raise_if_cancelled()
                alike = pending[kinds[pending] == kinds[seed]]
                claimed = alike[lie_on(problem, np.array(line.points).T, places[:, alike], line.held)]
                pending = pending[~np.isin(pending, [seed, *claimed])]
                if np.ptp(np.array(line.points) * weight, axis=0).max() > _NO_LENGTH:
                    yield line


def lie_on(problem: Problem, line: Floats, places: Floats, held: Floats | None = None) -> Bools:
    """Return which places are on a line of points. All vanishing densities count as one."""
    floor, weight = np.full(len(line), -np.inf), weights(problem)
    if problem.period == 1:
        floor[np.flatnonzero(~problem.signed)] = _VANISHED
    ours, theirs = (np.maximum(points.T, floor) * weight for points in (problem.places(line), places))
    boxed = np.flatnonzero(((theirs > ours.min(axis=0) - _BESIDE) & (theirs < ours.max(axis=0) + _BESIDE)).all(axis=1))
    distances, pieces, along = nearest_on(ours, theirs[boxed])
    on, near = np.zeros(len(theirs), bool), distances < _BESIDE
    on[boxed[near]] = True
    if problem.period == 1 or not near.any() or line.shape[1] < 2:
        return on
    # Cycles lie closer together than a chord lies to its arc. So the line is solved for at each place's parameter.
    places = places[:, on]
    chords = np.diff(line, axis=1)[:, pieces[near]]
    guesses = line[:, pieces[near]] + along[near] * chords
    rows = problem.free + np.abs(chords.T * weight)[:, problem.free :].argmax(axis=1)
    guesses[rows, np.arange(rows.size)] = places[rows, np.arange(rows.size)]
    others = None if held is None else np.repeat(held[:, np.newaxis], rows.size, axis=1)
    solved = problem.solve(guesses, plane(guesses, np.diag(weight)[:, rows], others), tries=_TRIES_BESIDE)
    gaps = np.abs((problem.places(solved) - places).T * weight).max(axis=1)
    # Where that fails, a branch had better be followed twice, and a curve drawn once.
    on[on] = np.where(np.isnan(solved).any(axis=0), problem.condition.kind != BRANCH, gaps < _SAME_CYCLE)
    return on


def both_ways(
    problem: Problem, seeds: Floats, held: Floats | None, allowed: Allowed | None, depth: float = 0.0
) -> list[Line]:
    """Follow the line through each seed in both directions.

    One that runs toward zero or infinity ends well past the `remoteness` of its seed, and well past `depth`.
    """
    tangents, count = _tangents(problem, seeds, held), seeds.shape[1]
    twice = None if held is None else np.tile(held, 2)
    halves = _Fronts(problem, np.tile(seeds, 2), np.hstack([tangents, -tangents]), twice, allowed, depth).run()
    lines = []
    for n, (ahead, behind) in enumerate(zip(halves[:count], halves[count:], strict=True)):
        joined = Line(behind.points[:0:-1] + ahead.points, behind.passes + ahead.passes, behind.ends + ahead.ends)
        lines.append(ahead if ahead.ends[0][0] == "closed" else joined)
        lines[-1].held = None if held is None else held[:, n]
    return lines


class _Fronts:
    """The leading points of some lines, as columns."""

    def __init__(
        self,
        problem: Problem,
        starts: Floats,
        tangents: Floats,
        held: Floats | None,
        allowed: Allowed | None,
        depth: float,
    ) -> None:
        self.problem, self.held, self.allowed = problem, held, allowed
        self.weight = weights(problem)[:, np.newaxis]
        self.landmarks = problem.condition.landmarks
        self.lines = [Line([start]) for start in starts.T]
        self.points = starts.copy()
        self.tangents = tangents
        self.steps = np.full(len(self.lines), _FIRST_STEP)
        self.going = np.ones(len(self.lines), bool)
        self.barred = np.zeros(len(self.lines), bool)
        """Whether each line has tried to step where it is not allowed."""
        self.departures = np.zeros_like(starts)
        """The first chord of each line."""
        self.homes = self._places(starts)
        self.places = self._places(starts)
        orbits = problem.periodic_orbits(starts)
        self.tests = self._tests(orbits)
        self.halves = self._halves(orbits)
        self.limits = _FARTHEST + np.maximum(remoteness(orbits), depth)

    def run(self) -> list[Line]:
        """Advance the lines until each has ended, and return them."""
        shortest = _SHORTEST_STEP if self.problem.period == 1 else _SHORTEST_STEP_OF_CYCLE
        for _ in range(_MOST_STEPS):
            self._stop(np.flatnonzero(self.barred & (self.steps < _SHORTEST_BARRED_STEP)), "barred")
            self._stop(np.flatnonzero(self.steps < shortest), "")
            if not self.going.any():
                break
            self._advance(np.flatnonzero(self.going))
        self._stop(np.flatnonzero(self.going), "stalled")
        return self.lines

    def _advance(self, fronts: Ints) -> None:
        """Try one step of each of these lines. One whose step fails stays where it is, and shortens the next."""
        problem, points = self.problem, self.points[:, fronts]
        reached, chords, good, outside = self._corrected(fronts)
        orbits = problem.periodic_orbits(np.where(good, reached, points))
        tests, before = self._tests(orbits), self.tests[:, fronts]
        passed = ((before * tests < 0) | (tests == 0)) & (np.abs(before - tests) > _CONSTANT_TEST)
        if problem.period > 1:
            # A cycle's test can be so steep that its zero could not be interpolated.
            good &= ~(passed & (np.abs(np.arcsinh(tests) - np.arcsinh(before)) > 1)).any(axis=0)
        turned = _tangents(problem, np.where(good, reached, points), self._held(fronts))
        turned *= np.copysign(1, (turned * chords).sum(axis=0))
        good &= ~self._bar(fronts, orbits, good)

        longer = np.where(self.barred[fronts], 1.0, _LONGER)
        self.steps[fronts] = np.minimum(self.steps[fronts] * np.where(good, longer, _SHORTER), LONGEST)
        places = self._places(np.where(good, reached, points))
        closing = good & self._passes_home(fronts, places)
        self.places[:, fronts[good]] = places[:, good]
        for n in np.flatnonzero(good):
            self._extend(fronts[n], reached[:, n], before[:, n] / (before[:, n] - tests[:, n]), passed[:, n])
        self.tangents[:, fronts[good]] = turned[:, good]
        self.tests[:, fronts[good]] = tests[:, good]

        self._stop(fronts[closing], "closed")
        self._stop(fronts[good & outside], "edge")
        self._stop(fronts[good & (remoteness(orbits) > self.limits[fronts])], "subspace")
        if problem.period > 1:
            self._stop(fronts[good & (orbits.along > _MAX_LOG_MULTIPLIER)], "stalled")

    def _corrected(self, fronts: Ints) -> tuple[Floats, Floats, Bools, Bools]:
        """Step along each tangent, and return to the line.

        Returns the points reached, the chords, which steps succeeded, and which were cut short at an edge of the axes.
        """
        problem, points, tangents = self.problem, self.points[:, fronts], self.tangents[:, fronts]
        guesses = points + self.steps[fronts] * tangents / self.weight
        planes = plane(guesses, tangents * self.weight, self._held(fronts))
        reached = problem.solve(guesses, planes, tries=_CORRECTIONS, rough=True)
        chords = (reached - points) * self.weight
        sharpest = _SHARPEST_TURN if self.allowed is None else _SHARPEST_ALLOWED_TURN
        good = (chords * tangents).sum(axis=0) > sharpest * np.linalg.norm(chords, axis=0)
        outside = good & (np.abs(problem.shares(reached) - 0.5).max(axis=0) > 0.5 + ON_EDGE)
        if outside.any():
            held = self._held(fronts[outside])
            reached[:, outside] = _on_edge(problem, points[:, outside], reached[:, outside], held)
            self._stop(fronts[outside & np.isnan(reached).any(axis=0)], "edge")
            good &= self.going[fronts]
        return reached, chords, good, outside

    def _bar(self, fronts: Ints, orbits: PeriodicOrbit, good: Bools) -> Bools:
        """Mark and return the good steps that have led where a line may not go."""
        # Past the point where a cycle halves its period, the line would only run back along itself.
        halves = self._halves(orbits)
        barred = (halves * self.halves[:, fronts]).sum(axis=0) < _HALVED
        if self.allowed is not None:
            barred |= ~self.allowed(orbits)
        barred &= good
        self.barred[fronts[barred]] = True
        self.halves[:, fronts[good & ~barred]] = halves[:, good & ~barred]
        return np.asarray(barred)

    def _extend(self, front: int, reached: Floats, shares: Floats, passed: Bools) -> None:
        """Add a point to a line, with the landmarks that it passed at these shares of the step. One may end it."""
        line, last = self.lines[front], self.points[:, front].copy()
        for mark in sorted(np.flatnonzero(passed), key=shares.__getitem__):
            line.passes.append((int(mark), last + shares[mark] * (reached - last)))
            if self.landmarks[mark].ends:
                self.points[:, front] = line.passes[-1][1]
                line.points.append(line.passes[-1][1])
                self._stop(np.array([front]), "landmark")
                return
        line.points.append(reached)
        self.points[:, front] = reached

    def _passes_home(self, fronts: Ints, places: Floats) -> Bools:
        """Return which lines pass their seeds, by place, since a cycle may return as another of its points."""
        chords, homes = ((each - self.places[:, fronts]) * self.weight for each in (places, self.homes[:, fronts]))
        lengths = np.linalg.norm(chords, axis=0)
        along = (chords * homes).sum(axis=0) / lengths**2
        passing = (along > 0) & (along <= 1) & (np.linalg.norm(homes - along * chords, axis=0) < _PASSES_HOME * lengths)
        passing &= np.array([len(self.lines[front].points) > _FEWEST_POINTS_OF_LOOP for front in fronts])
        # The other arm of a fold can pass very near, but in the other direction.
        first = np.array([len(self.lines[front].points) == 1 for front in fronts])
        self.departures[:, fronts[first]] = chords[:, first]
        return np.asarray(passing & ((chords * self.departures[:, fronts]).sum(axis=0) > 0))

    def _stop(self, fronts: Ints, reason: str) -> None:
        for front in fronts[self.going[fronts]]:
            line = self.lines[front]
            self.going[front] = False
            if reason in ("", "subspace"):
                line.ends.append(_run_out(self.problem, line))
            else:
                line.ends.append((reason, line.points[-1]))

    def _places(self, points: Floats) -> Floats:
        """Return what tells whether a line has closed. One that may be barred seldom does, so its points will do."""
        return self.problem.places(points) if self.allowed is None else points.copy()

    def _held(self, fronts: Ints) -> Floats | None:
        return None if self.held is None else self.held[:, fronts]

    def _halves(self, orbits: PeriodicOrbit) -> Floats:
        """Return how the coordinates change in half a period."""
        if self.problem.period % (2 * year_of(self.problem.base)):
            return np.ones((1, len(orbits.cells)))
        return np.nan_to_num(
            PeriodicOrbit.polished(orbits.cells, self.problem.period // 2, 0).changes, posinf=1, neginf=1
        )

    def _tests(self, orbits: PeriodicOrbit) -> Floats:
        monodromy = orbits.monodromy
        return np.array([landmark.test(monodromy) for landmark in self.landmarks]).reshape(-1, len(orbits.cells))


def _run_out(problem: Problem, line: Line) -> tuple[str, Floats]:
    """Return why and where a line ends, if its steps have run out or it has become too remote."""
    last = line.points[-1]
    if problem.at_kink(last[:, np.newaxis], _NEAR_KINK)[0]:
        return "kink", last
    if np.abs(problem.shares(last) - 0.5).max() >= 0.5 - _NEAR_EDGE:
        return "edge", last
    if not is_least(problem.cells(last[:, np.newaxis]), problem.period, _NEAR_TIP)[0]:
        return "tip", last
    if remoteness(problem.periodic_orbits(last[:, np.newaxis]))[0] < FAR:
        return "stalled", last
    row = int(last[: problem.free].argmin())
    earlier = next((point for point in reversed(line.points) if point[row] > last[row] + 1), None)
    if problem.condition.kind != FOLD or problem.signed[row] or last[row] > -FAR or earlier is None:
        return "subspace", last
    # Near a boundary subspace the parameters are linear in the vanishing density, so the end can be extrapolated.
    end = last + (last - earlier) / np.expm1(earlier[row] - last[row])
    end[row] = -np.inf
    return "subspace", end


def remoteness(orbits: PeriodicOrbit) -> Floats:
    """Return by how many factors of e some state misses the scale, even at its peak."""
    distances = np.where(orbits.lost, 0.0, np.abs(orbits.highs))
    return np.asarray(np.where(orbits.cells.signed, 2 * np.log1p(distances), distances).max(axis=0))


def _tangents(problem: Problem, points: Floats, held: Floats | None) -> Floats:
    """Return the direction of the line at each point, as a weighted unit vector of either sign."""
    matrices = np.nan_to_num(problem.derivatives(points, plane(points, held))[1])
    matrices /= (problem.sizes(points).T * weights(problem))[:, np.newaxis]
    # Where there are equations to spare, some are all rounding.
    if matrices.shape[1] < len(points):
        matrices /= np.abs(matrices).max(axis=2, keepdims=True) + _TINY
    return np.asarray(np.linalg.svd(np.nan_to_num(matrices))[2][:, -1].T)


def _on_edge(problem: Problem, inside: Floats, outside: Floats, held: Floats | None) -> Floats:
    """Return where each line leaves the axes, between a point inside them and one outside, or NaN."""
    before, after = problem.shares(inside), problem.shares(outside)
    parts = np.where(np.abs(after - 0.5) > 0.5 + ON_EDGE, (np.clip(after, 0, 1) - before) / (after - before), np.inf)
    guesses = inside + parts.min(axis=0) * (outside - inside)
    normals = np.diag(weights(problem))[:, problem.free + parts.argmin(axis=0)]
    solved = problem.solve(guesses, plane(guesses, normals, held))
    # Where a density only tends to zero at the edge, Newton's method goes on to another line.
    moved, step = (
        np.linalg.norm(chords.T * weights(problem), axis=1) for chords in (solved - guesses, outside - inside)
    )
    return np.where(moved <= step, solved, np.nan)
