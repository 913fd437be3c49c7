"""The same model in ordinary doubles, exactly as it is written, to show what rounding does."""

import math
from itertools import accumulate

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting, system
from herbivory.models.kernels import layout as at
from herbivory.models.orbits.cells import Cells, densities
from herbivory.models.orbits.runs import run_orbit
from herbivory.models.work import CancellationToken

_UNBOUNDED = 1e100
"""The size at which an orbit ends, as it does in the kernels."""
_GENERATIONS_BETWEEN_CHECKS = 50
"""How often a map's cells check for cancellation."""


def plain_orbit(setting: Setting, generations: int) -> Floats:
    """Return the orbit in ordinary doubles, as [generation, state]. NaN follows a negative or unbounded density."""
    if setting.noise.can_end_at_zero:
        # Whole numbers of individuals cannot underflow, so doubles are right.
        return run_orbit(setting, generations).densities
    model, values, own = setting.model, setting.values, setting.own_values
    equations, count = system(model), len(model.states)
    step = equations.plain["math"]
    immigrants, shocks = _noise_of(setting, generations)
    supply = [float(extra) for extra in equations.seasonal_supply(values["forcing"], int(values["season"]))]
    state = [(setting.start or model.start)[owner] for owner in equations.owners]
    rows = [state[:count]]
    for t in range(generations):
        try:
            state = [float(value) for value in step(*state, *own, t)]
            for n, series in shocks.items():
                state[n] = _perturbed(state[n], series[t], model.signed_states[n], equations.wholes.get(n))
        except (ArithmeticError, ValueError, TypeError):
            break
        for n in range(count):
            state[n] += supply[t % len(supply)]
        state[model.consumer] += immigrants[t]
        rows.append(state[:count])
        in_range = all(signed or value >= 0 for signed, value in zip(equations.signed, state, strict=True))
        if not (in_range and max(map(abs, state)) < _UNBOUNDED):
            break
    return np.vstack([rows, np.full((generations + 1 - len(rows), count), math.nan)])


def _noise_of(setting: Setting, generations: int) -> tuple[list[float], dict[int, list[float]]]:
    """Return what the consumer gains in each generation, and the shocks of each state that has an environment."""
    noise = setting.noise
    if not noise.is_on:
        return [0.0] * generations, {}
    tables = Cells.unscaled(setting).draws(0, generations)
    channels = tables.draws.reshape(-1, tables.channel_length)
    immigrants = noise.additive * channels[at.ADDITIVE_CHANNEL, tables.lead :]

    correlation = float(noise.autocorrelation[0])
    innovation = math.sqrt(1 - correlation**2)
    shocks = {}
    for state in np.flatnonzero(noise.environmental).tolist():
        draws = noise.environmental[state] * channels[at.channels_of(state)[0]]
        series = accumulate(draws.tolist(), lambda last, fresh: correlation * last + innovation * fresh)
        shocks[state] = list(series)[tables.lead :]
    return immigrants.tolist(), shocks


def _perturbed(value: float, shock: float, signed: bool, whole: float | None) -> float:
    """Apply the environment to one state, as `kernels/noise.py` does. A share has a `whole`."""
    if signed:
        return value + shock
    multiplied = value * math.exp(shock)
    if whole is None:
        return multiplied
    return whole * multiplied / (whole - value + multiplied)


def rounds_to_zero(cells: Cells, generations: int, cancellation: CancellationToken) -> Bools:
    """Mark the cells in which a density is exactly zero after so many generations, without noise or forcing."""
    equations = system(cells.model)
    state = densities(cells.model, cells.state)[list(equations.owners)]
    with np.errstate(all="ignore"):
        for t in range(generations):
            if t % _GENERATIONS_BETWEEN_CHECKS == 0:
                cancellation.raise_if_cancelled()
            state = np.array(np.broadcast_arrays(*equations.plain["numpy"](*state, *cells.own_values, t)))
    return np.asarray(((state == 0) & ~cells.signed).any(axis=0))
