"""What the phase plane shows besides the orbit: its frame, its nullclines, and where to start."""

from typing import Any

import contourpy
import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, check_planar, repeats, system
from herbivory.models.orbits import Cells, advanced, densities, image
from herbivory.models.regimes import first_starts, nudge

Box = tuple[float, float, float, float]
"""Left, right, bottom, top."""

_ROUND = np.array([1, 1.5, 2, 3, 4, 6, 8, 10])
_SIDE = 56
# Given in full, since the usual way of choosing them costs more than the contours do.
_CONTOURS: dict[str, Any] = {
    "mask": None,
    "corner_mask": False,
    "line_type": contourpy.LineType.ChunkCombinedNan,
    "fill_type": contourpy.FillType.OuterOffset,
    "quad_as_tri": False,
    "z_interp": contourpy.ZInterp.Linear,
}
_OFFSETS = np.array([0.5, 0.25, 0.1, 0.03])
"""How far from a stable equilibrium to try starting, in factors of e."""
_APPROACH, _RETURNED = 600, 0.1
"""A start is in its basin if, after these generations, this share of its distance is left."""

_HALVINGS = 20
"""Of each step of a graph, in search of a jump. A smooth change shrinks a millionfold with it, and a jump does not."""
_LEAST_JUMP = 0.01
"""The share of a step's change that must be left then."""
_ON_NULLCLINE = 0.02
"""The most that a state may change on its nullcline, in its logarithm or as a share of the frame. The contours are
good to about a tenth of this."""


def round_up(values: Floats) -> float:
    """A round number above the finite values. It moves in steps, so that axes keep still under a slider."""
    top = 1.02 * float(np.max(values, initial=0, where=np.isfinite(values)))
    if top < 1e-30:
        return 1.0
    decade = 10.0 ** np.floor(np.log10(min(top, 1e30)))
    return float(decade * _ROUND[min(np.searchsorted(_ROUND, top / decade), _ROUND.size - 1)])


def extent(values: Floats, scale: str = "linear") -> tuple[float, float]:
    """Round ends that hold the finite values, and on a linear scale, zero."""
    if scale == "linear":
        top, bottom = round_up(values), -round_up(-values) * bool((values < -1e-30).any())
        return min(bottom, -0.04 * top), top if (values > 1e-30).any() or not bottom else -0.04 * bottom
    finite = values[np.isfinite(values)]
    low, high = (max(float(finite.min()), -1e30), float(finite.max())) if finite.size else (-1.0, 0.0)
    bottom = -round_up(np.array([-low])) if low < -2 else float(np.floor(low - 0.01))
    return bottom, max(float(np.ceil(2 * high + 0.02)) / 2, bottom + 1) + 0.02 * abs(high - bottom)


def telling_start(setting: Setting) -> tuple[float, ...]:
    """A start that leads where the search for coexistence first looks, from far enough away to show the approach."""
    if not repeats(setting):
        return setting.model.start
    cell, equilibria = first_starts(Cells.of(setting))
    if equilibria.stable[0] and not setting.driven:
        cell = _moved_away(cell, equilibria.coordinates)
    return tuple(densities(setting.model, cell.state)[:, 0].tolist())


def start_approaching(setting: Setting, start: tuple[float, ...]) -> tuple[float, ...]:
    """If `start` is beside a stable equilibrium, return one that shows the approach to it. Otherwise return `start`."""
    cell = Cells.of(setting).at(start)
    with np.errstate(invalid="ignore"):
        moved = _moved_away(cell, cell.coordinates)
    return start if moved is cell else tuple(densities(setting.model, moved.state)[:, 0].tolist())


def _moved_away(cell: Cells, equilibrium: Floats) -> Cells:
    """Return starts that come back to the equilibrium at these coordinates, farthest first, or else `cell` itself."""
    trials = cell.repeated(_OFFSETS.size).at_coordinates(equilibrium + _OFFSETS * nudge(cell))
    # A plain start has stood still for as long as any lag looks back.
    trials = trials.at(densities(cell.model, trials.state))
    gaps = np.abs(advanced(trials, _APPROACH)[0].coordinates - equilibrium).max(axis=0)
    returned = gaps < _RETURNED * _OFFSETS
    return trials.take(returned) if returned.any() else cell


def graph_of_map(setting: Setting, now: Floats) -> tuple[Floats, Floats]:
    """Return the graph of a map of one state, over these values of it. NaN parts it at each jump.

    A line across a jump could cross the diagonal where there is no equilibrium.
    """
    following = image(setting, now[np.newaxis])[0]
    if not system(setting.model).jumps:
        return now, following
    left, right = np.array([now[:-1], following[:-1]]), np.array([now[1:], following[1:]])
    for _ in range(_HALVINGS):
        halfway = (left[0] + right[0]) / 2
        middle = np.array([halfway, image(setting, halfway[np.newaxis])[0]])
        more_on_left = np.abs(middle[1] - left[1]) > np.abs(right[1] - middle[1])
        left, right = np.where(more_on_left, left, middle), np.where(more_on_left, middle, right)
    jumps = np.flatnonzero(np.abs(right[1] - left[1]) > _LEAST_JUMP * np.abs(np.diff(following)))
    gaps = np.stack([left[:, jumps], np.full((2, jumps.size), np.nan), right[:, jumps]], axis=-1).reshape(2, -1)
    parted = np.insert(np.array([now, following]), np.repeat(jumps + 1, 3), gaps, axis=1)
    return parted[0], parted[1]


def nullclines(setting: Setting, box: Box) -> list[Floats]:
    """For x and for y, the points inside `box` where a generation leaves it unchanged. NaN parts the branches."""
    check_planar(setting.model, "Nullclines")
    signed, sides = np.array(setting.model.signed_states), []
    for may_be_negative, (low, high) in zip(signed, (box[:2], box[2:]), strict=True):
        if high <= 0 and not may_be_negative:
            return [np.empty((0, 2))] * 2
        sides.append(np.linspace(low if may_be_negative else max(low, 1e-6 * high), high, _SIDE))
    mesh = np.array(np.meshgrid(*sides))
    lines = []
    for state, values in enumerate(_growth(setting, mesh.reshape(2, -1)).reshape(2, _SIDE, _SIDE)):
        points = contourpy.SerialContourGenerator(mesh[0], mesh[1], values, **_CONTOURS).lines(0)[0][0]
        line = np.empty((0, 2)) if points is None else np.array(points)
        if line.size and system(setting.model).jumps:
            # Growth also changes its sign across a jump, without ever being zero.
            unit = np.ptp(sides[state]) if signed[state] else 1.0
            line[np.abs(_growth(setting, np.nan_to_num(line.T))[state]) > _ON_NULLCLINE * unit] = np.nan
        lines.append(line)
    return lines


def _growth(setting: Setting, states: Floats) -> Floats:
    """Return the change in each density's logarithm, or in each signed state. That is nearly straight in the states,
    which suits the contours' linear interpolation."""
    with np.errstate(all="ignore"):
        after = image(setting, states)
        log_growth = np.clip(np.log(np.maximum(after / states, 1e-30)), -70, 70)
    return np.where(np.array(setting.model.signed_states)[:, np.newaxis], after - states, log_growth)
