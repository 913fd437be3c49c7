"""Seasonal forcing, for whatever steps a model outside the kernels. Their own form is in `kernels/generation.py`."""

from typing import Any

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.equations.evaluators import PRECISE, sin_pi


def seasonal_supply(forcing: float, season: int) -> list[Any]:
    """Return what is added to each state in each generation t of a year: forcing * (1 + sin(2 pi t / season)) / 2.

    The numbers are mpmath's, so that the supply at the low point of the year is exactly zero.
    """
    return [forcing * (1 + PRECISE.sinpi(PRECISE.mpf(2 * time) / season)) / 2 for time in range(season)]


def supply_at(forcing: Floats, season: Floats, time: Floats) -> Floats:
    """Return the same supply in doubles, for arrays that broadcast. It too is exactly zero at the low point."""
    return np.asarray(forcing * (1 + sin_pi(2 * (time % season) / season)) / 2)
