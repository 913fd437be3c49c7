"""Follow lines of solutions by pseudo-arclength continuation: many at once, since a step costs little more for each.

A line is a bifurcation curve in a plane of two parameters, or the branch of an equilibrium or a cycle along one.

The method is that of Keller (1977), "Numerical solution of bifurcation and nonlinear eigenvalue problems", in
Applications of Bifurcation Theory, 359-384: step along the tangent, and correct on the plane at right angles to it.
"""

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

LONGEST = 0.04
# A line that keeps to what is stable has no close neighbours to jump to, and may turn faster.
_SHARPEST = np.cos(0.12), np.cos(0.2)
_MOST_STEPS = 1500
_AT_ONCE = 192
_BESIDE = 5e-3
# The log of a multiplier beyond which one period no longer pins a cycle down.
_MAX_LOG_MULTIPLIER = 16.0

Allowed = Callable[[PeriodicOrbit], Bools]
"""Where a line may go."""


@dataclass
class Line:
    points: list[Floats]
    passes: list[tuple[int, Floats]] = field(default_factory=list)
    """Roughly where the test of each landmark changes sign, with the landmark's place in the condition's list."""
    ends: list[tuple[str, Floats]] = field(default_factory=list)
    """Why it stops at each end: `edge`, `closed`, `landmark`, `barred`, `kink`, `subspace`, `tip` or `stalled`."""
    held: Floats | None = None


def weights(problem: Problem) -> Floats:
    return np.concatenate([np.full(problem.free, problem.state_weight), 1 / problem.widths])


def plane(origins: Floats, *normals: Floats | None) -> Extra:
    """Keeps each point of a batch on the planes through its origin."""
    given = [normal for normal in normals if normal is not None]
    return lambda points, _, places: [
        ((points - origins[:, None, places]) * normal[:, None, places]).sum(axis=0) for normal in given
    ]


def across(problem: Problem, points: Floats) -> Extra:
    """Keeps each point on the plane that is at right angles to its curve."""
    return plane(points, _tangents(problem, points, None) * weights(problem)[:, np.newaxis])


def lines_through(
    problem: Problem, seeds: Floats, held: Floats | None = None, allowed: Allowed | None = None
) -> Iterator[Line]:
    """The lines on which the seeds lie, each once. In a plane, a branch keeps at right angles to `held`."""
    places, weight = problem.places(seeds), weights(problem)
    pending = np.argsort(np.abs(places[: problem.free]).sum(axis=0), kind="stable")
    kinds = np.zeros(len(pending)) if held is None else (held * (1 + seeds)).sum(axis=0) * np.sign(held[-1] - 0.5e-300)
    with stage("Following branches and curves") as report:
        while pending.size:
            report(seeds.shape[1] - pending.size, seeds.shape[1])
            # Those nearest the scale are the best conditioned, and come first.
            batch = pending[:: -(-pending.size // _AT_ONCE)]
            lines = both_ways(problem, seeds[:, batch], None if held is None else held[:, batch], allowed)
            for seed, line in zip(batch, lines, strict=True):
                if seed not in pending:
                    continue
                problem.cancellation.raise_if_cancelled()
                alike = pending[kinds[pending] == kinds[seed]]
                claimed = alike[lie_on(problem, np.array(line.points).T, places[:, alike], line.held)]
                pending = pending[~np.isin(pending, [seed, *claimed])]
                if np.ptp(np.array(line.points) * weight, axis=0).max() > 1e-7:
                    yield line


def lie_on(problem: Problem, line: Floats, places: Floats, held: Floats | None = None) -> Bools:
    """Which places are on a line of points. All vanishing densities count as one."""
    floor, weight = np.full(len(line), -np.inf), weights(problem)
    if problem.period == 1:
        floor[np.flatnonzero(~problem.signed)] = 2 - FAR
    ours, theirs = (np.maximum(points.T, floor) * weight for points in (problem.places(line), places))
    boxed = np.flatnonzero(((theirs > ours.min(axis=0) - _BESIDE) & (theirs < ours.max(axis=0) + _BESIDE)).all(axis=1))
    distances, pieces, along = nearest_on(ours, theirs[boxed])
    on, near = np.zeros(len(theirs), bool), distances < _BESIDE
    on[boxed[near]] = True
    if problem.period == 1 or not near.any() or line.shape[1] < 2:
        return on
    # Cycles lie closer together than a chord lies to its arc. So the line is solved for at each place's parameter.
    chords, places = np.diff(line, axis=1)[:, pieces[near]], places[:, on]
    guesses, rows = (
        line[:, pieces[near]] + along[near] * chords,
        problem.free + np.abs(chords.T * weight)[:, problem.free :].argmax(axis=1),
    )
    guesses[rows, np.arange(rows.size)] = places[rows, np.arange(rows.size)]
    others = None if held is None else np.repeat(held[:, np.newaxis], rows.size, axis=1)
    solved = problem.solve(guesses, plane(guesses, np.diag(weight)[:, rows], others), tries=8)
    gaps = np.abs((problem.places(solved) - places).T * weight).max(axis=1)
    # Where that fails, a branch had better be followed twice, and a curve drawn once.
    on[on] = np.where(np.isnan(solved).any(axis=0), problem.condition.kind != BRANCH, gaps < 1e-6)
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
        self.points, self.tangents, self.weight = starts.copy(), tangents, weights(problem)[:, np.newaxis]
        self.steps, self.lines = np.full(starts.shape[1], LONGEST / 4), [Line([start]) for start in starts.T]
        self.going, self.barred = np.ones(len(self.lines), bool), np.zeros(len(self.lines), bool)
        self.departures = np.zeros_like(starts)
        self.homes, self.places = self._places(starts), self._places(starts)
        self.landmarks, orbits = problem.condition.landmarks, problem.periodic_orbits(starts)
        self.tests = self._tests(orbits)
        self.halves = self._halves(orbits)
        self.limits = 1.5 * FAR + np.maximum(remoteness(orbits), depth)

    def run(self) -> list[Line]:
        shortest = 1e-5 if self.problem.period == 1 else 1e-8
        for _ in range(_MOST_STEPS):
            self._stop(np.flatnonzero(self.barred & (self.steps < 1e-4)), "barred")
            self._stop(np.flatnonzero(self.steps < shortest), "")
            if not self.going.any():
                break
            self._advance(np.flatnonzero(self.going))
        self._stop(np.flatnonzero(self.going), "stalled")
        return self.lines

    def _advance(self, fronts: Ints) -> None:
        problem, points, tangents = self.problem, self.points[:, fronts], self.tangents[:, fronts]
        guesses = points + self.steps[fronts] * tangents / self.weight
        reached = problem.solve(
            guesses, plane(guesses, tangents * self.weight, self._held(fronts)), tries=6, rough=True
        )
        chords = (reached - points) * self.weight
        # A sharp turn may be a jump to another line.
        good = (chords * tangents).sum(axis=0) > _SHARPEST[self.allowed is not None] * np.linalg.norm(chords, axis=0)
        outside = good & (np.abs(problem.shares(reached) - 0.5).max(axis=0) > 0.5 + ON_EDGE)
        if outside.any():
            reached[:, outside] = _on_edge(
                problem, points[:, outside], reached[:, outside], self._held(fronts[outside])
            )
            self._stop(fronts[outside & np.isnan(reached).any(axis=0)], "edge")
            good &= self.going[fronts]
        orbits = problem.periodic_orbits(np.where(good, reached, points))
        tests, before = self._tests(orbits), self.tests[:, fronts]
        # One that holds all along the line, as symmetry can make it, is no landmark.
        passed = ((before * tests < 0) | (tests == 0)) & (np.abs(before - tests) > 1e-10)
        good &= ~(passed & (np.abs(np.arcsinh(tests) - np.arcsinh(before)) > 1)).any(axis=0) | (problem.period == 1)
        turned = _tangents(problem, np.where(good, reached, points), self._held(fronts))
        turned *= np.copysign(1, (turned * chords).sum(axis=0))
        # Past the point where a cycle halves its period, the line would only run back along itself.
        halves = self._halves(orbits)
        barred = (halves * self.halves[:, fronts]).sum(axis=0) < 1e-13
        barred = good & (barred if self.allowed is None else barred | ~self.allowed(orbits))
        self.barred[fronts[barred]], good = True, good & ~barred
        self.halves[:, fronts[good]] = halves[:, good]
        longer = np.where(self.barred[fronts], 1.0, 1.6)
        self.steps[fronts] = np.minimum(self.steps[fronts] * np.where(good, longer, 1 / 3), LONGEST)
        places = self._places(np.where(good, reached, points))
        closing = good & self._passes_home(fronts, places)
        self.places[:, fronts[good]] = places[:, good]
        for n in np.flatnonzero(good):
            self._extend(fronts[n], reached[:, n], before[:, n] / (before[:, n] - tests[:, n]), passed[:, n])
        self._stop(fronts[closing], "closed")
        self._stop(fronts[good & outside], "edge")
        self._stop(fronts[good & (remoteness(orbits) > self.limits[fronts])], "subspace")
        self._stop(fronts[good & (orbits.along > _MAX_LOG_MULTIPLIER) & (problem.period > 1)], "stalled")
        self.tangents[:, fronts[good]], self.tests[:, fronts[good]] = turned[:, good], tests[:, good]

    def _extend(self, front: int, reached: Floats, shares: Floats, passed: Bools) -> None:
        line, last = self.lines[front], self.points[:, front].copy()
        for mark in sorted(np.flatnonzero(passed), key=shares.__getitem__) if passed.any() else ():
            line.passes.append((int(mark), last + shares[mark] * (reached - last)))
            if self.landmarks[mark].ends:
                self.points[:, front] = line.passes[-1][1]
                line.points.append(line.passes[-1][1])
                return self._stop(np.array([front]), "landmark")
        line.points.append(reached)
        self.points[:, front] = reached

    def _passes_home(self, fronts: Ints, places: Floats) -> Bools:
        """A cycle may come back as another of its own points, so it is their places that are compared."""
        chords, homes = ((each - self.places[:, fronts]) * self.weight for each in (places, self.homes[:, fronts]))
        lengths = np.linalg.norm(chords, axis=0)
        along = (chords * homes).sum(axis=0) / lengths**2
        passing = (along > 0) & (along <= 1) & (np.linalg.norm(homes - along * chords, axis=0) < 0.05 * lengths)
        passing &= np.array([len(self.lines[front].points) > 8 for front in fronts])
        # The other arm of a fold can pass very near, but in the other direction.
        first = np.array([len(self.lines[front].points) == 1 for front in fronts])
        self.departures[:, fronts[first]] = chords[:, first]
        return np.asarray(passing & ((chords * self.departures[:, fronts]).sum(axis=0) > 0))

    def _stop(self, fronts: Ints, reason: str) -> None:
        for front in fronts[self.going[fronts]]:
            line, self.going[front] = self.lines[front], False
            line.ends.append(_run_out(self.problem, line) if reason in ("", "subspace") else (reason, line.points[-1]))

    def _places(self, points: Floats) -> Floats:
        """A line that is barred somewhere seldom closes, so its points will do."""
        return self.problem.places(points) if self.allowed is None else points.copy()

    def _held(self, fronts: Ints) -> Floats | None:
        return None if self.held is None else self.held[:, fronts]

    def _halves(self, orbits: PeriodicOrbit) -> Floats:
        """How the coordinates change in half a period."""
        if self.problem.period % (2 * year_of(self.problem.base)):
            return np.ones((1, len(orbits.cells)))
        return np.nan_to_num(
            PeriodicOrbit.polished(orbits.cells, self.problem.period // 2, 0).changes, posinf=1, neginf=1
        )

    def _tests(self, orbits: PeriodicOrbit) -> Floats:
        monodromy = orbits.monodromy
        return np.array([landmark.test(monodromy) for landmark in self.landmarks]).reshape(-1, len(orbits.cells))


def _run_out(problem: Problem, line: Line) -> tuple[str, Floats]:
    """Account for a line that ends inside the plane."""
    last = line.points[-1]
    if problem.at_kink(last[:, np.newaxis], 3e-3)[0]:
        return "kink", last
    if np.abs(problem.shares(last) - 0.5).max() >= 0.499:
        return "edge", last
    if not is_least(problem.cells(last[:, np.newaxis]), problem.period, 0.1)[0]:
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
    """By how many factors of e some state misses the scale, even at its peak."""
    distances = np.where(orbits.lost, 0.0, np.abs(orbits.highs))
    return np.asarray(np.where(orbits.cells.signed, 2 * np.log1p(distances), distances).max(axis=0))


def _tangents(problem: Problem, points: Floats, held: Floats | None) -> Floats:
    matrices = np.nan_to_num(problem.derivatives(points, plane(points, held))[1])
    matrices /= (problem.sizes(points).T * weights(problem))[:, np.newaxis]
    # Where there are equations to spare, some are all rounding.
    if matrices.shape[1] < len(points):
        matrices /= np.abs(matrices).max(axis=2, keepdims=True) + 1e-300
    return np.asarray(np.linalg.svd(np.nan_to_num(matrices))[2][:, -1].T)


def _on_edge(problem: Problem, inside: Floats, outside: Floats, held: Floats | None) -> Floats:
    before, after = problem.shares(inside), problem.shares(outside)
    parts = np.where(np.abs(after - 0.5) > 0.5 + ON_EDGE, (np.clip(after, 0, 1) - before) / (after - before), np.inf)
    guesses = inside + parts.min(axis=0) * (outside - inside)
    normals = np.diag(weights(problem))[:, problem.free + parts.argmin(axis=0)]
    return problem.solve(guesses, plane(guesses, normals, held))
