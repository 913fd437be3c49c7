"""The nullclines, or zero-growth isoclines, of a map of two states."""

from typing import Any

import contourpy
import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.basins.limits import Box
from herbivory.models.declarations import Setting, check_planar, system
from herbivory.models.orbits import image

_SIDE = 56
"""Points along each side of the grid. Growth is nearly linear between them, so the curves look smooth."""
_LEAST_DENSITY = 1e-6
"""As a share of the frame. The grid begins here, since the growth of an absent state is 0/0."""
_LEAST_GROWTH, _MAX_LOG_GROWTH = 1e-30, 70
"""Growth is held within about 30 powers of ten either way, since contours need finite values."""
# Given in full, since the usual way of choosing them costs more than the contours do.
_CONTOURS: dict[str, Any] = {
    "mask": None,
    "corner_mask": False,
    "line_type": contourpy.LineType.ChunkCombinedNan,
    "fill_type": contourpy.FillType.OuterOffset,
    "quad_as_tri": False,
    "z_interp": contourpy.ZInterp.Linear,
}
_ON_NULLCLINE = 0.02
"""The most that a state may change on its nullcline, in its logarithm or as a share of the frame. The contours are
good to about a tenth of this."""


def nullclines(setting: Setting, box: Box) -> list[Floats]:
    """Return, for each of the two states, the points inside `box` where a generation leaves it unchanged.

    A row of NaN separates the branches.
    """
    check_planar(setting.model, "Nullclines")
    signed = setting.model.signed_states
    sides = []
    for may_be_negative, (low, high) in zip(signed, (box[:2], box[2:]), strict=True):
        if high <= 0 and not may_be_negative:
            return [np.empty((0, 2))] * 2
        sides.append(np.linspace(low if may_be_negative else max(low, _LEAST_DENSITY * high), high, _SIDE))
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
    """Return the change in each density's logarithm, or in each signed state.

    That is nearly linear in the states, which suits the contours' linear interpolation.
    """
    with np.errstate(all="ignore"):
        after = image(setting, states)
        log_growth = np.clip(np.log(np.maximum(after / states, _LEAST_GROWTH)), -_MAX_LOG_GROWTH, _MAX_LOG_GROWTH)
    return np.where(np.array(setting.model.signed_states)[:, np.newaxis], after - states, log_growth)
