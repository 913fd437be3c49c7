"""Seasonal forcing, for whatever steps a model outside the kernels. Their own form is in `kernels/generation.py`."""

from typing import Any

from herbivory.models.equations.evaluators import PRECISE


def seasonal_supply(forcing: float, season: int) -> list[Any]:
    """Return what is added to each state in each generation t of a year: forcing * (1 + sin(2 pi t / season)) / 2.

    The numbers are mpmath's, so that the supply at the low point of the year is exactly zero.
    """
    return [forcing * (1 + PRECISE.sinpi(PRECISE.mpf(2 * time) / season)) / 2 for time in range(season)]
