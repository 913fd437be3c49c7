"""Which cycles the search cannot find: long ones in chaos, and those that have a multiplier of 1."""

import math

import numpy as np

from herbivory.models.declarations import Setting, system
from herbivory.models.orbits import Cells
from herbivory.models.regimes import STANDARD, THOROUGH, Regime, classify_cells
from herbivory.models.stability.periodic_orbits import check_period, find_cycles

MAX_MULTIPLIER = 1e6
"""Newton's method finds a cycle only from within about 1/multiplier of it, and the search picks its guesses from about
1e5 points. Of the logistic map's cycles at r = 4, it finds most where this is 7e4, and 3 in 100,000 where it is 2e7."""
_SAMPLED_PERIODS = 12, 24
"""Short enough for the search, and long enough that chaos has many cycles of one of them."""
_FEWEST_CYCLES_OF_CHAOS = 10
"""A cascade of flips, or a locked loop, has only a few unstable cycles of any one period."""
_NEUTRAL = 1e-6
"""A Lyapunov exponent that is nearer to 0 than this is 0."""


def why_beyond_search(setting: Setting, period: int) -> str | None:
    """Say why the search cannot tell whether there are cycles of this period, or return None if it can.

    In chaos with the Lyapunov exponent λ, a typical cycle of period K has a multiplier of exp(λK). The period is beyond
    the search if that is more than MAX_MULTIPLIER.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> why_beyond_search(make_setting("ricker", {"r": 1.5, "a": 0.5}), 64) is None
    True
    """
    setting, period = setting.without_noise(), check_period(period)
    if period % setting.year:
        return None
    if _settles_on_neutral_cycle(setting, period):
        return (
            "The model has a cycle of this period, which classify describes. The search cannot list it, since one of "
            "its multipliers has size 1. If a state only counts the generations, use t in its place, as in mod(t, 3)."
        )
    exponent = _exponent_of_chaos(setting, period)
    if exponent * period <= math.log(MAX_MULTIPLIER):
        return None
    longest = math.floor(math.log(MAX_MULTIPLIER) / exponent)
    decades = exponent * period / math.log(10)
    return (
        f"Period {period} is beyond the search, which cannot tell whether there are such cycles. "
        f"Chaos here multiplies an error by about 1e{decades:.0f} in {period} generations, "
        f"and the search reaches to about period {longest}."
    )


def _settles_on_neutral_cycle(setting: Setting, period: int) -> bool:
    """Return whether the main attractor has this period and is not isolated, as beside a counter made with mod."""
    if not system(setting.model).jumps:
        return False
    attractor = classify_cells(Cells.of(setting), STANDARD)
    is_neutral = abs(attractor.lyapunov[0, 0]) < _NEUTRAL
    return bool(attractor.regime[0] == Regime.CYCLE and attractor.period[0] == period and is_neutral)


def _exponent_of_chaos(setting: Setting, period: int) -> float:
    """Return the largest Lyapunov exponent of the setting's chaos, or 0 if none is found."""
    # A map's shorter run could put the limit off by a period.
    main_attractor = classify_cells(Cells.of(setting), THOROUGH)
    if main_attractor.regime[0] == Regime.CHAOS:
        return float(main_attractor.lyapunov[0, 0])

    # Chaos that does not attract, as in a periodic window, holds long cycles too. Its shorter ones give its exponent.
    year = int(setting.year)
    for sampled in _SAMPLED_PERIODS:
        shorter = math.ceil(sampled / year) * year
        if shorter >= period:
            break
        unstable = [cycle for cycle in find_cycles(setting, shorter) if cycle.kind in ("saddle", "unstable")]
        if len(unstable) >= _FEWEST_CYCLES_OF_CHAOS:
            return float(np.median([math.log(abs(cycle.multipliers[0])) for cycle in unstable])) / shorter
    return 0.0
