"""Beside chaos on the boundary, the logarithm of a rare state wanders too widely for one run to show its trend.

Whether it persists is then decided by its mean growth in the boundary subspace, which many runs there measure together.
"""

from dataclasses import replace

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import Window
from herbivory.models.regimes.boundary import Resident
from herbivory.models.regimes.motions import RARE, window_fates
from herbivory.models.regimes.results import Classifications, Regime

_RUNS, _LENGTH = (8, 64), 16384
_SURE = 3.0


def intermittent_fates(window: Window, resident: Resident, undecided: Bools) -> list[tuple[Ints, Classifications]]:
    """The cells that this boundary subspace accounts for, with their classifications."""
    absent, present = resident.subspace.absent, ~window.cells.absent
    comers = absent[:, np.newaxis] & present
    near = ((window.low < 2 * RARE) | ~comers).all(axis=0) & (window.high[~absent] > RARE).all(axis=0)
    chosen = np.flatnonzero(
        undecided & near & comers.any(axis=0) & ~window.cells.driven & (resident.get("regime") == Regime.CHAOS)
    )
    if not chosen.size:
        return []
    window, comers = window.take(chosen), comers[:, chosen]
    resident = _sharpened(resident.take(chosen), comers)
    rates, errors = np.where(comers, resident.rates, np.nan), _SURE * resident.get("error")
    persists = (np.fmin.reduce(rates) > errors) & (window.stretch[2] > 16)
    # It must have stayed away for long enough to feel that rate. A brief dip after a crash does not.
    lost = (np.fmax.reduce(rates) < -errors) & ((window.highs < RARE) | ~comers).all(axis=1).any(axis=0)
    chaos = window_fates(window.take(persists), np.full(persists.sum(), Regime.CHAOS))
    return [(chosen[persists], chaos), (chosen[lost], resident.take(lost).results)]


def _sharpened(resident: Resident, comers: Bools) -> Resident:
    """With ever more runs where the sign of the growth is in doubt. Each cell gets a copy of its run's result."""
    owners, places = resident.owners, np.arange(resident.owners.size)
    ours = replace(resident, shared=resident.shared.take(owners), owners=places)
    for runs in _RUNS:
        growth = np.fmax.reduce(np.where(comers, ours.rates, np.nan))
        unsure = np.flatnonzero(np.abs(growth) <= _SURE * ours.shared.error)
        if unsure.size:
            distinct, back = np.unique(owners[unsure], return_inverse=True)
            rates, errors = _mean_growth(resident, distinct, runs)
            results, leader = ours.shared, np.nanargmax(ours.shared.rates[:, unsure], axis=0)
            # The list of exponents holds the leading rate too.
            old, new = results.rates[leader, unsure], rates[leader, back]
            results.lyapunov[:, unsure] = np.where(results.lyapunov[:, unsure] == old, new, results.lyapunov[:, unsure])
            results.rates[leader, unsure], results.error[unsure] = new, errors[leader, back]
    return ours


def _mean_growth(resident: Resident, owners: Ints, runs: int) -> tuple[Floats, Floats]:
    cells = resident.runs.take(owners).in_state(resident.shared.state[:, owners]).repeated(runs)
    cells = cells.at_coordinates(cells.coordinates - 1e-5 * np.arange(runs).repeat(owners.size))
    window = Window.observe(cells, 0, 256, _LENGTH, in_single=True)
    rates, errors = (each.reshape(len(each), runs, -1) for each in (window.exponents, window.growth_error))
    # Summed in a fixed order, whatever the number of owners.
    return rates.cumsum(axis=1)[:, -1] / runs, np.sqrt((errors**2).cumsum(axis=1)[:, -1]) / runs
