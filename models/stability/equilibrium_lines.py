"""Follow the equilibria of one boundary subspace along a parameter, as lines that neither overlap nor jump.

Continuation gives coarse pieces, which end at kinks and may step over a small jump. Here they are made smooth, cut at
jumps and joined at kinks. Lengths are in shares of the parameter's range, as in `continuation.py`.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.stability import continuation
from herbivory.models.stability.polylines import nearest_on
from herbivory.models.stability.problems import Extra, Problem

ON_LINE = 2e-4
"""A point this near a line is on it. That is well above a line's own error, and less than a pixel of any figure."""
_STRAIGHT = 2e-5
"""A chord is divided until its line is this near to it."""
_LONGEST_CHORD = 0.01
"""A longer chord is divided too, since one that is straight in logarithms is not so in densities."""
_SHORTEST_CHORD = 1e-6
"""A shorter chord is never divided, since Newton's method cannot place a point much more closely."""
_DIVISION = 0.47
"""Where a chord is divided. The very middle is often a round number, at which two branches cross."""
_MOST_DIVISIONS = 24
"""Enough to take the longest step down to the shortest chord."""
_SOLVED = 1e-7
"""A point that the map moves by more than this, in coordinates, is no equilibrium."""
_LOOSE = "kink", "jump", "stalled", "overlap"
"""The reasons for which a line may stop where its branch goes on."""


class EquilibriumProblem(Problem):
    """The problem of a branch of equilibria, in the inverse hyperbolic sines of the usual coordinates.

    Those resolve the states finely near their scales, and still reach zero or infinity in a few steps.
    """

    state_weight = 0.4
    """Near its scale, a density changes by at most a tenth in one step."""

    def points(self, cells: Cells) -> Floats:
        """Return the point of each cell."""
        points = super().points(cells)
        points[: self.free] = np.arcsinh(points[: self.free])
        return points

    def cells(self, points: Floats) -> Cells:
        """Return the cell of each point."""
        return super().cells(np.vstack([np.sinh(points[: self.free]), points[self.free :]]))

    def solve(
        self, guesses: Floats, extra: Extra | None = None, reach: float = np.inf, tries: int = 25, rough: bool = False
    ) -> Floats:
        """Solve as any problem does, but reject the points at which Newton's method only sticks on a jump."""
        solved = super().solve(guesses, extra, reach, tries, rough)
        if self.base.layout.jumps:
            changes = self.periodic_orbits(solved).changes
            solved[:, np.abs(changes).max(axis=0) > _SOLVED] = np.nan
        return solved

    def nearest(self, line: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's distance from a line, and its place along that, as a fractional index."""
        weight = continuation.weights(self)
        distances, chords, along = nearest_on(line.T * weight, points.T * weight)
        # A line that is all jumps has no chord to be near.
        return np.nan_to_num(distances, nan=np.inf), chords + along

    def lengths(self, chords: Floats) -> Floats:
        """Return the length of each chord."""
        return np.asarray(np.linalg.norm(chords.T * continuation.weights(self), axis=-1))


@dataclass(frozen=True, eq=False)
class Piece:
    """A connected line of equilibria."""

    points: Floats
    ends: tuple[str, str]
    """Why it stops at its first point and at its last: a reason of `continuation.Line`, `jump` or `overlap`."""

    def reversed(self) -> "Piece":
        """Return the same line from its other end."""
        return Piece(self.points[:, ::-1], self.ends[::-1])

    @property
    def loose_ends(self) -> list[Floats]:
        """The ends at which the branch may go on."""
        return [point for point, reason in zip(self.points.T[[0, -1]], self.ends, strict=True) if reason in _LOOSE]


def extended(problem: EquilibriumProblem, known: list[Piece], seeds: Floats) -> list[Piece]:
    """Return the known pieces, and those through any seeds that lie on none of them. Earlier seeds are tried first."""
    if not seeds.size:
        return known
    pieces = list(known)
    # A line that stopped short of a remote seed would be followed again from there.
    remoteness = float(continuation.remoteness(problem.periodic_orbits(seeds)).max())
    seeds = _off(problem, pieces, seeds)
    while seeds.size:
        (line,) = continuation.both_ways(problem, seeds[:, :1], None, _is_equilibrium, remoteness)
        new = _pieces_of(problem, line, pieces)
        pieces += new
        seeds = _off(problem, new, seeds[:, 1:])
    return _joined(problem, pieces)


def _off(problem: EquilibriumProblem, pieces: list[Piece], seeds: Floats) -> Floats:
    """Return the seeds that lie on none of the pieces."""
    for piece in pieces:
        seeds = seeds[:, problem.nearest(piece.points, seeds)[0] > ON_LINE]
    return seeds


def _is_equilibrium(orbits: PeriodicOrbit) -> Bools:
    """Return whether the absent states stay absent. The problem's equations are only those of the other states."""
    return np.asarray(orbits.sound & np.isfinite(orbits.changes).all(axis=0))


def _pieces_of(problem: EquilibriumProblem, line: continuation.Line, known: list[Piece]) -> list[Piece]:
    """Return the new part of a line, made smooth and cut at its jumps."""
    points = np.array(line.points).T
    ends = line.ends[0][0], line.ends[-1][0]
    if "closed" in ends:
        # The last step went past the first point.
        points[:, -1] = points[:, 0]
        ends = "closed", "closed"
    new = []
    for piece in _cut_at_jumps(Piece(_refined(problem, points), ends)):
        fresh = _off(problem, known, piece.points)
        if not fresh.size:
            continue
        for other in known:
            for end in other.loose_ends:
                piece = _stopped_at(problem, piece, fresh[:, fresh.shape[1] // 2], other, end)
        if problem.lengths(np.ptp(piece.points, axis=1)) > _SHORTEST_CHORD:
            new.append(piece)
    return new


def _refined(problem: EquilibriumProblem, points: Floats) -> Floats:
    """Divide the chords of a line until each is short and straight. A column of NaN marks a jump."""
    weight = continuation.weights(problem)[:, np.newaxis]
    is_coarse = np.ones(points.shape[1] - 1, bool)
    for _ in range(_MOST_DIVISIONS):
        is_coarse &= problem.lengths(np.diff(points, axis=1)) > _SHORTEST_CHORD
        chosen = np.flatnonzero(is_coarse)
        if not chosen.size:
            break
        chords = points[:, chosen + 1] - points[:, chosen]
        lengths = problem.lengths(chords)
        guesses = points[:, chosen] + _DIVISION * chords
        solved = problem.solve(guesses, continuation.plane(guesses, chords * weight**2 / lengths), tries=8)
        errors = problem.lengths(solved - guesses)
        is_found = errors < lengths / 2
        is_coarse[chosen] = is_found & ((errors > _STRAIGHT) | (lengths > 2 * _LONGEST_CHORD))

        # In a continuous map, Newton's method fails only beside a kink or where two branches cross.
        kept = is_found | problem.base.layout.jumps
        solved[:, ~is_found] = np.nan
        points = np.insert(points, chosen[kept] + 1, solved[:, kept], axis=1)
        is_coarse = np.insert(is_coarse, chosen[kept] + 1, is_coarse[chosen[kept]])
    return points


def _stopped_at(problem: EquilibriumProblem, piece: Piece, fresh: Floats, other: Piece, end: Floats) -> Piece:
    """If a piece runs onto another through that one's end, return only the part that holds the point `fresh`."""
    distances, (at_end, at_fresh) = problem.nearest(piece.points, np.column_stack([end, fresh]))
    if distances[0] > ON_LINE:
        return piece
    before, after = np.split(piece.points, [int(at_end) + 1], axis=1)
    if at_fresh < at_end:
        beyond, stopped = after, Piece(np.column_stack([before, end]), (piece.ends[0], "overlap"))
    else:
        beyond, stopped = before[:, ::-1], Piece(np.column_stack([end, after]), ("overlap", piece.ends[1]))
    # A branch that only crosses the other has left it again after a short way.
    further = beyond[:, problem.lengths(beyond - end[:, np.newaxis]) > _LONGEST_CHORD][:, :1]
    if further.size and problem.nearest(other.points, further)[0][0] > ON_LINE:
        return piece
    return stopped


def _cut_at_jumps(piece: Piece) -> list[Piece]:
    jumps = np.flatnonzero(np.isnan(piece.points).any(axis=0))
    starts, stops = [0, *(jumps + 1)], [*jumps, piece.points.shape[1]]
    inner = ["jump"] * jumps.size
    parts = zip(starts, stops, [piece.ends[0], *inner], [*inner, piece.ends[1]], strict=True)
    return [Piece(piece.points[:, start:stop], (first, last)) for start, stop, first, last in parts if stop > start]


def _joined(problem: EquilibriumProblem, pieces: list[Piece]) -> list[Piece]:
    """Join the pieces whose loose ends meet. A piece whose own two ends meet is a closed loop."""
    pieces = list(pieces)
    while found := _first_join(problem, pieces):
        one, other, whole = found
        pieces.remove(other)
        pieces[pieces.index(one)] = whole
    for place, piece in enumerate(pieces):
        is_long = problem.lengths(np.ptp(piece.points, axis=1)) > _LONGEST_CHORD
        if is_long and _leads_into(problem, piece, piece):
            pieces[place] = Piece(np.column_stack([piece.points, piece.points[:, 0]]), ("closed", "closed"))
    return pieces


def _first_join(problem: EquilibriumProblem, pieces: list[Piece]) -> tuple[Piece, Piece, Piece] | None:
    """Return two pieces that meet and the piece that they make, or None if no two meet."""
    for one, other in combinations([piece for piece in pieces if piece.loose_ends], 2):
        for first, second in product((one, one.reversed()), (other, other.reversed())):
            if _leads_into(problem, first, second):
                return one, other, Piece(np.hstack([first.points, second.points]), (first.ends[0], second.ends[1]))
    return None


def _leads_into(problem: EquilibriumProblem, first: Piece, second: Piece) -> bool:
    if first.ends[1] not in _LOOSE or second.ends[0] not in _LOOSE:
        return False
    return bool(problem.lengths(first.points[:, -1] - second.points[:, 0]) < ON_LINE)
