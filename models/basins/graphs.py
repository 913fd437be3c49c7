"""The graph of a map of one state, as a cobweb plot draws it."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, system
from herbivory.models.orbits import image

_HALVINGS = 20
"""How often each step of a graph is bisected. A smooth change then shrinks a millionfold, and a jump does not."""
_LEAST_JUMP = 0.01
"""The share of a step's change that must be left then."""


def graph_of_map(setting: Setting, now: Floats) -> tuple[Floats, Floats]:
    """Return the graph of a map of one state, over these values of it. NaN parts it at each jump.

    A line across a jump could cross the diagonal where there is no equilibrium.
    """
    following = image(setting, now[np.newaxis])[0]
    if not system(setting.model).jumps:
        return now, following
    left, right = _bisected(setting, now, following)
    jumps = np.flatnonzero(np.abs(right[1] - left[1]) > _LEAST_JUMP * np.abs(np.diff(following)))
    # Each jump adds three points: its left end, a gap, and its right end.
    gaps = np.full((2, jumps.size), np.nan)
    added = np.stack([left[:, jumps], gaps, right[:, jumps]], axis=-1).reshape(2, -1)
    parted = np.insert(np.array([now, following]), np.repeat(jumps + 1, 3), added, axis=1)
    return parted[0], parted[1]


def _bisected(setting: Setting, now: Floats, following: Floats) -> tuple[Floats, Floats]:
    """Narrow each step of a graph to where it changes most, and return its two ends as [value or image, step]."""
    left = np.array([now[:-1], following[:-1]])
    right = np.array([now[1:], following[1:]])
    for _ in range(_HALVINGS):
        halfway = (left[0] + right[0]) / 2
        middle = np.array([halfway, image(setting, halfway[np.newaxis])[0]])
        more_on_left = np.abs(middle[1] - left[1]) > np.abs(right[1] - middle[1])
        left = np.where(more_on_left, left, middle)
        right = np.where(more_on_left, middle, right)
    return left, right
