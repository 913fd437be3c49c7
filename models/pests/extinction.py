"""What counts as the extinction of a species in a run of finite length."""

import math

import numpy as np

from herbivory.models.declarations import Model, Parameter, Setting, structure
from herbivory.models.orbits import Cells

EXTINCTION_LEVEL = Parameter("level", "extinction level", 0, (0, 1), 0)
_SHARE_OF_SCALE = 1e-3
"""A density counts as extinct at this share of its usual size, which is far below the troughs of ordinary swings."""


def life_stages(model: Model, state: int) -> tuple[int, ...]:
    """Return the states that live and die with this one, itself included. A species is gone only when all are.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> life_stages(get_model("lpa"), 2), life_stages(get_model("ricker"), 1)
    ((0, 1, 2), (1,))
    """
    species = structure(model).species
    return tuple(other for other in range(len(model.states)) if species[other] == species[state])


def extinction_level(setting: Setting, state: int) -> float:
    """Return the density at or below which the species of this state counts as extinct, unless the user gives one.

    Whole individuals can reach zero. A density never does, so it gets a quasi-extinction threshold: the power of ten
    nearest to a thousandth of the usual size of the species' rarest stage.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> [extinction_level(make_setting("ricker", {"population-size": size}), 1) for size in (0, 100)]
    [0.001, 0.0]
    """
    if setting.noise.can_end_at_zero:
        return 0.0
    log2_scales = Cells.of(setting).scales[list(life_stages(setting.model, state)), 0]
    usual_size = float(np.exp2(log2_scales.min()))
    return float(f"1e{round(math.log10(_SHARE_OF_SCALE * usual_size))}")
