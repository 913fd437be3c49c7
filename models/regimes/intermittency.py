"""Measure an invasion rate beside chaos in a boundary subspace, from many runs there together.

The logarithm of a rare state then wanders too widely for one run to show its trend.
"""

from dataclasses import dataclass, replace

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.orbits import Window
from herbivory.models.regimes.boundary import Resident
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.results import Classifications, Regime

_ENSEMBLES = 8, 64
"""How many runs are made, in turn, while the sign of the rate is in doubt. Each step cuts the error to a third."""
_SPACING = 1e-5
"""Between the coordinates at which the runs start. Single precision can tell them apart, and chaos soon parts them."""
_TRANSIENT, _LENGTH = 256, 16384
"""Generations in which the runs part, and then those that are measured: as many as in a map's longest window."""


@dataclass(frozen=True)
class Invasion:
    """The fields of `statistics.InvasionEnsemble`, for the `cells` whose orbits come near the subspace."""

    cells: Ints
    least_rate: Floats
    greatest_rate: Floats
    error: Floats
    stayed_rare: Bools
    results: Classifications
    """The subspace's attractor, with the rates that were measured here."""


def measure_invasion(window: Window, resident: Resident, criteria: Criteria) -> Invasion:
    """Measure the growth of the states that a subspace lacks, if it is chaotic and the orbit comes near it."""
    absent = resident.subspace.absent
    invaders = absent[:, np.newaxis] & ~window.cells.absent
    invaders_dipped = ((window.low < criteria.intermittent_dip) | ~invaders).all(axis=0)
    others_were_common = (window.high[~absent] > criteria.rare).all(axis=0)
    is_chaotic = resident.get("regime") == Regime.CHAOS
    comes_near = invaders.any(axis=0) & invaders_dipped & others_were_common & _ranges_overlap(window, resident)
    chosen = np.flatnonzero(is_chaotic & comes_near)

    invaders = invaders[:, chosen]
    resident = _sharpened(resident.take(chosen), invaders, criteria)
    rates = np.where(invaders, resident.rates, np.nan)
    rare_in_each_half = ((window.highs[..., chosen] < criteria.rare) | ~invaders).all(axis=1)
    return Invasion(
        cells=chosen,
        least_rate=np.fmin.reduce(rates),
        greatest_rate=np.fmax.reduce(rates),
        error=resident.get("error"),
        stayed_rare=np.asarray(rare_in_each_half.any(axis=0)),
        results=resident.results,
    )


def _ranges_overlap(window: Window, resident: Resident) -> Bools:
    """Mark the cells whose other states overlap the subspace's attractor in range, as they must to be on it."""
    cells = window.cells
    present = ~resident.subspace.absent[: len(cells.model.states)]
    lowest = cells.log10_at(window.low)[present].min(axis=0, initial=np.inf)
    highest = cells.log10_at(window.high)[present].max(axis=0, initial=-np.inf)
    return np.asarray((lowest <= resident.get("highest")) & (highest >= resident.get("lowest")))


def _sharpened(resident: Resident, invaders: Bools, criteria: Criteria) -> Resident:
    """Measure the leading rate again, with ever more runs, where its sign is in doubt."""
    owners = resident.owners
    results = resident.shared.take(owners)
    own = replace(resident, shared=results, owners=np.arange(owners.size))
    for runs in _ENSEMBLES:
        growth = np.fmax.reduce(np.where(invaders, own.rates, np.nan))
        unsure = np.flatnonzero(np.abs(growth) <= criteria.ensemble_standard_errors * results.error)
        if not unsure.size:
            break
        distinct, places = np.unique(owners[unsure], return_inverse=True)
        rates, errors = _mean_growth(resident, distinct, runs)
        leader = np.nanargmax(results.rates[:, unsure], axis=0)
        old, new = results.rates[leader, unsure], rates[leader, places]
        # The list of exponents holds the leading rate too.
        results.lyapunov[:, unsure] = np.where(results.lyapunov[:, unsure] == old, new, results.lyapunov[:, unsure])
        results.rates[leader, unsure] = new
        results.error[unsure] = errors[leader, places]
    return own


def _mean_growth(resident: Resident, owners: Ints, runs: int) -> tuple[Floats, Floats]:
    """Return each dimension's exponent and its standard error, over `runs` runs of each of the `owners`."""
    cells = resident.runs.take(owners).in_state(resident.shared.state[:, owners]).repeated(runs)
    cells = cells.at_coordinates(cells.coordinates - _SPACING * np.arange(runs).repeat(owners.size))
    window = Window.observe(cells, 0, _TRANSIENT, _LENGTH, in_single=True)
    rates, errors = (each.reshape(len(each), runs, -1) for each in (window.exponents, window.growth_error))
    # Summed in a fixed order, whatever the number of owners.
    return rates.cumsum(axis=1)[:, -1] / runs, np.sqrt((errors**2).cumsum(axis=1)[:, -1]) / runs
