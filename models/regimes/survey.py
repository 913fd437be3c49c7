"""Everything that the map says about a set of cells: look for coexistence, and learn whether loss attracts too."""

from collections.abc import Callable

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.setting import Setting, densities, place
from herbivory.models.kernels import laps as newton
from herbivory.models.kernels import layout as at
from herbivory.models.regimes import evidence
from herbivory.models.regimes.evidence import Lap
from herbivory.models.regimes.fates import Fates, Regime
from herbivory.models.regimes.follow import DRAFT, Effort, Wanted, always, follow
from herbivory.models.regimes.judge import record_cycle
from herbivory.models.regimes.residents import resident_fates

# Multiples of the model's own start, from which Newton's method looks for an interior equilibrium.
_GUESSES = ((1.0, 1.0), (0.25, 4.0), (1.0, 0.1), (8.0, 8.0), (0.1, 0.1))
# Multiples of that equilibrium, from which further orbits look for coexistence.
_RETRIES = ((0.7, 1.0), (1.6, 0.6), (1.1, 1.1), (0.4, 0.5), (1.0, 1.5), (2.5, 0.2), (0.9, 0.8))


def survey(setting: Setting, cells: Floats, effort: Effort, wanted: Wanted = always) -> Fates:
    """The fate of the setting's start in each cell. With no start, the attractor that keeps the most species."""
    return (search if setting.start is None else from_starts)(setting, cells, effort, wanted)


def search(setting: Setting, cells: Floats, effort: Effort, wanted: Wanted = always) -> Fates:
    """In each cell, the attractor that keeps the most species."""
    return _survey(_seek_coexistence, setting, cells, effort, wanted)


def from_starts(setting: Setting, cells: Floats, effort: Effort, wanted: Wanted = always) -> Fates:
    """The fate of the state that each cell holds."""
    return _survey(follow, setting, cells, effort, wanted)


def _survey(method: Callable[..., Fates], setting: Setting, cells: Floats, effort: Effort, wanted: Wanted) -> Fates:
    with np.errstate(all="ignore"):
        resident = resident_fates(setting, cells, DRAFT if effort.fixed else effort, wanted)
        fates = method(setting, cells, effort, resident, wanted)
        _add_invasion(setting, cells, fates, resident)
    return fates


def interior_equilibrium(setting: Setting, cells: Floats) -> tuple[Bools, Lap]:
    """Where there is an interior equilibrium that is no saddle, since attractors form about those, and its lap."""
    model = setting.model
    found = np.zeros(cells.shape[1], bool)
    rows = np.full((newton.LAP, cells.shape[1]), np.nan)
    for guess in _GUESSES:
        pending = np.flatnonzero(~found)
        if not pending.size:
            break
        trial = cells[:, pending]
        trial[at.NOISE] = trial[at.FORCING] = 0
        place(trial, *np.multiply(guess, model.start))
        lap = evidence.find_equilibria(model, trial, 20)
        good = lap.closed & (1 - lap.trace + lap.determinant > 1e-9)
        found[pending[good]], rows[:, pending[good]] = True, lap.rows[:, good]
    return found, Lap(rows)


def beside_equilibrium(cells: Floats, found: Bools, equilibrium: Lap) -> Floats:
    """`cells`, each started next to its equilibrium if it has one."""
    # A stable equilibrium's basin may be tiny, and an unstable one should be left soon.
    offset = np.where(equilibrium.moduli[0] < 1, 1e-6, 1e-2)
    x, y = np.where(found, densities(equilibrium.rows) * [1 + offset, 1 - offset], densities(cells))
    started = cells.copy()
    place(started, x, y)
    return started


def _seek_coexistence(setting: Setting, cells: Floats, effort: Effort, resident: Fates, wanted: Wanted) -> Fates:
    fates = Fates.undecided(cells.shape[1])
    found, equilibrium = interior_equilibrium(setting, cells)
    undriven = (cells[at.NOISE] == 0) & (cells[at.FORCING] == 0)
    stable = found & undriven & (equilibrium.moduli[0] < 1 - 1e-7) & (not effort.fixed)
    record_cycle(fates, np.flatnonzero(stable), Lap(equilibrium.rows[:, stable]))
    started = beside_equilibrium(cells, found, equilibrium)
    fates.put(~stable, follow(setting, started[:, ~stable], effort, resident.take(~stable), wanted))

    failed = np.flatnonzero(found & undriven & (fates.lost.any(axis=0) | (fates.regime >= Regime.UNBOUNDED)))
    if effort.starts > 1 and failed.size:
        retries = np.array(_RETRIES[: effort.starts - 1])
        owners = np.tile(failed, len(retries))
        trials = cells[:, owners]
        place(trials, *densities(equilibrium.rows[:, owners]) * np.repeat(retries, failed.size, axis=0).T)
        outcomes = follow(setting, trials, effort, resident.take(owners), wanted)
        outcomes.retry = densities(trials)
        for part in reversed(np.split(np.arange(owners.size), len(retries))):
            kept = part[outcomes.coexisting[part]]
            fates.put(owners[kept], outcomes.take(kept))

    # One species is more than none, and an attractor says more than one start that leaves the model's range.
    better = (fates.lost.all(axis=0) & ~resident.lost.all(axis=0)) | (fates.regime >= Regime.UNBOUNDED)
    rescued = undriven & better & resident.bounded & (resident.invasion_rate < 0)
    fates.put(rescued, resident.take(rescued))
    return fates


def _add_invasion(setting: Setting, cells: Floats, fates: Fates, resident: Fates) -> None:
    # Where the orbit itself lost only the consumer, it measured the rate beside the very attractor that it reached.
    borrowed = np.isnan(fates.invasion_rate) | (fates.lost.all(axis=0) & resident.bounded)
    fates.invasion_rate[borrowed] = resident.invasion_rate[borrowed]
    fates.invasion_error[borrowed] = resident.invasion_error[borrowed]
    together = np.flatnonzero(fates.coexisting & (cells[at.NOISE] == 0) & (cells[at.FORCING] == 0))
    origin_attracts = evidence.origin_exponents(setting.model, cells[:, together])[0][0] < 0
    repelled = resident.lost[setting.model.consumer, together] & (resident.invasion_rate[together] < 0)
    fates.bistable[together] = repelled | origin_attracts
