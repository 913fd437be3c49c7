"""The stable and unstable manifolds of saddles."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting, check_planar, system
from herbivory.models.orbits import Cells, densities, trace
from herbivory.models.stability.expansions import Expansion
from herbivory.models.stability.polylines import distances_to
from herbivory.models.stability.steady_states import find_equilibria
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

# Lengths are in shares of the frame.
_FIRST = 1e-5
"""The distance from the saddle within which a manifold is taken to be its eigenvector."""
_WIDEST_GAP = 0.05
"""An unstable manifold ends where its points are this far apart, and no longer resolve it."""
_LONGEST = 14.0
"""It also ends at this length, before it fills the picture."""
_SPACING = 0.003
"""Its points are thinned to this spacing, which is a pixel or two."""
_MARGIN = 1.5
"""Beyond this, a point is far outside the frame."""
_STEP, _SHORTEST_STEP = 0.03, 2e-6
"""A stable manifold grows by steps of at most the first length, and ends if even the second fails."""
_FIRST_STEP = 50 * _FIRST
_LONGER, _SHORTER = 1.5, 3
"""The factors by which a step grows after a success, and shrinks after a failure."""
_MOST_STEPS = 250
"""Enough to cross the frame several times."""
_ARC = np.linspace(-1, 1, 13)
"""The headings that are tried for a step, in units of the widest turn."""
_WIDEST_TURN, _WIDEST_TURN_OF_SHORT_STEP, _SHORT_STEP = 0.15, 1.4, _STEP / 8
"""In radians. A short step may turn sharply, or the corners of the known part would stop the search."""
_NARROWINGS = 3
"""Each narrows the arc twelvefold, which leaves the heading good to a fraction of a pixel."""
_SLACK = 1.01
"""At a crossing, two neighbours' distances add up to no more than their own gap, but for curvature."""
_ON_AXIS = 1e-12
"""A smaller entry of an eigenvector is zero but for rounding."""
_ITERATIONS_BEYOND, _MOST_ITERATIONS = 150, 20_000
"""An unstable manifold is iterated this long after it has left the saddle, and no longer than this in all."""
_MOST_POINTS, _MOST_ORBITS = 80_000, 512
"""These bound the work on it."""


@dataclass(frozen=True)
class Manifold:
    """One branch of a saddle's manifold, as rows of (x, y) that lead away from the saddle."""

    saddle: tuple[float, ...]
    stable: bool
    points: Floats


def find_manifolds(
    setting: Setting, frame: tuple[float, float], cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Manifold]:
    """Return the first stretch of each branch. `frame` is the width and height of the part of the plane in view."""
    check_planar(setting.model, "Manifolds")
    setting, size, found = setting.undriven(), np.array(frame), []
    for equilibrium in find_equilibria(setting, cancellation):
        saddle = np.array(equilibrium.state)
        expansion = Expansion(Cells.of(setting).at(saddle), 1)
        if equilibrium.kind != "saddle" or not np.isfinite(expansion.jacobian).all():
            continue
        values, vectors = np.linalg.eig(expansion.jacobian)
        for value, vector in zip(values.real, vectors.real.T * expansion.units, strict=True):
            direction = vector / size / np.linalg.norm(vector / size)
            with np.errstate(all="ignore"):
                if abs(value) > 1:
                    lines = [_unstable(setting, saddle, sign * direction * size, value, size) for sign in (1, -1)]
                else:
                    lines = _stable(setting, saddle / size, direction, size, cancellation)
            found += [Manifold(equilibrium.state, bool(abs(value) < 1), line) for line in lines if len(line) > 2]
    return found


def _valid(setting: Setting, points: Floats) -> Bools:
    """Return whether each point has no negative density."""
    return np.asarray(((points >= 0) | np.array(setting.model.signed_states)).all(axis=-1))


def _unstable(setting: Setting, saddle: Floats, direction: Floats, multiplier: float, size: Floats) -> Floats:
    """Iterate a short piece whose images join end to end, for as long as they resolve the curve."""
    if not _valid(setting, saddle + _FIRST * direction):
        return np.empty((0, 2))
    stride = 2 if multiplier < 0 else 1
    growth = stride * np.log(abs(multiplier))
    iterations = int(min(-np.log(_FIRST) / growth + _ITERATIONS_BEYOND, _MOST_ITERATIONS))
    count = int(np.clip(_MOST_POINTS // iterations, 1, _MOST_ORBITS))
    offsets = _FIRST * np.exp(growth * (np.arange(count) / count - 1))
    cells = Cells.of(setting).repeated(count).at(saddle[:, np.newaxis] + np.outer(direction, offsets))
    points = densities(setting.model, trace(cells, 0, iterations * stride))[:, :, ::stride].T.reshape(-1, 2)
    # Far outside the frame, only the way back in matters.
    gaps = np.linalg.norm(np.diff(np.clip(points / size, -_MARGIN, _MARGIN), axis=0), axis=1)
    length = np.cumsum(gaps)
    sound = np.logical_and.accumulate((gaps < _WIDEST_GAP) & (length < _LONGEST) & _valid(setting, points[1:]))
    kept = np.unique((length[sound] / _SPACING).astype(int), return_index=True)[1]
    return np.vstack([saddle, points[1:][kept]])


def _stable(
    setting: Setting, saddle: Floats, direction: Floats, size: Floats, cancellation: CancellationToken
) -> list[Floats]:
    """Grow both branches of a stable manifold by the search-circle method, which needs no inverse.

    A branch grows by the point, a short step ahead, whose image lies on what has been found so far. See England,
    Krauskopf and Osinga (2004), SIAM Journal on Applied Dynamical Systems 3: 161-190.
    """
    branches = [[saddle, saddle + sign * _FIRST_STEP * direction] for sign in (1, -1)]
    steps = [_FIRST_STEP if _valid(setting, branch[1]) else 0.0 for branch in branches]
    # A manifold along an axis is that axis, and the search could not look to both sides of it.
    along_axis = ((saddle == 0) & (np.abs(direction) < _ON_AXIS)).any()
    for _ in range(_MOST_STEPS):
        cancellation.raise_if_cancelled()
        for side, branch in enumerate(branches):
            if steps[side] < _SHORTEST_STEP or along_axis:
                continue
            known = np.array(branches[1][:0:-1] + branches[0])
            point = _search(setting, known, branch[-2], branch[-1], steps[side], size)
            if point is None:
                steps[side] /= _SHORTER
                continue
            branch.append(point)
            if _valid(setting, point) and (np.abs(point) < _MARGIN).all():
                steps[side] = min(_LONGER * steps[side], _STEP)
            else:
                steps[side] = 0.0
    return [np.array(branch) * size for branch in branches]


def _search(setting: Setting, known: Floats, before: Floats, last: Floats, step: float, size: Floats) -> Floats | None:
    """Return the point, one step beyond the last, whose image lies on the known part, or None if there is none."""
    heading = float(np.arctan2(*(last - before)[::-1]))
    spread = _WIDEST_TURN if step > _SHORT_STEP else _WIDEST_TURN_OF_SHORT_STEP
    for _ in range(_NARROWINGS):
        angles = heading + spread * _ARC
        points = last + step * np.column_stack([np.cos(angles), np.sin(angles)])
        images = system(setting.model).image((points * size).T, setting.own_values).T / size
        gaps, sides = distances_to(known, images)
        # Beyond the end of the known part the side changes too, but the distance does not vanish.
        reach = _SLACK * np.linalg.norm(np.diff(images, axis=0), axis=1)
        crossings = np.flatnonzero((sides[:-1] * sides[1:] <= 0) & (gaps[:-1] + gaps[1:] <= reach))
        if not crossings.size:
            return None
        straight_on = (_ARC.size - 2) / 2
        n = crossings[np.abs(crossings - straight_on).argmin()]
        heading, spread = (angles[n] + angles[n + 1]) / 2, (angles[n + 1] - angles[n]) / 2
    return np.asarray(points[n] + (points[n + 1] - points[n]) * gaps[n] / (gaps[n] + gaps[n + 1] + 1e-300))
