"""Follow orbits through ever longer windows, until the fate of each is proved or the effort is spent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations.model import as_whole
from herbivory.models.declarations.setting import MAX_GENERATIONS, Setting
from herbivory.models.errors import Cancelled
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import windows
from herbivory.models.regimes.evidence import Window
from herbivory.models.regimes.fates import Fates, Regime
from herbivory.models.regimes.judge import SURE, Judge

Wanted = Callable[[], bool]
"""Asked between pieces of work. Once it is false, the work ends in Cancelled."""


def always() -> bool:
    return True


@dataclass(frozen=True)
class Effort:
    """Run lengths. Each round discards a transient, then measures a window."""

    rounds: tuple[tuple[int, int], ...]
    aperiodic: int
    """The least window in which a loop, chaos or a noisy regime is believed."""
    precarious: int
    """The same for chaos beside an attracting loss, where it is often a long transient."""
    starts: int
    """How many starts to try in search of coexistence."""
    fixed: bool = False

    @classmethod
    def exactly(cls, generations: int) -> "Effort":
        generations = as_whole("generations", generations, 2, MAX_GENERATIONS)
        return cls(((generations // 2, generations - generations // 2),), 64, 64, 1, fixed=True)


def _rounds(*lengths: int) -> tuple[tuple[int, int], ...]:
    # The first two catch only cycles and losses, which need a long transient more than a long window.
    return (96, 32), (384, 128), *((length, length) for length in lengths)


DRAFT = Effort(_rounds(1024), 1024, 1024, 1)
STANDARD = Effort(_rounds(1024, 4096, 16384), 1024, 4096, 3)
THOROUGH = Effort(_rounds(1024, 4096, 16384, 1 << 17, 1 << 20), 1 << 17, 1 << 20, 8)


def follow(
    setting: Setting, cells: Floats, effort: Effort, resident: Fates | None = None, wanted: Wanted = always
) -> Fates:
    """The fate of the orbit from each cell. `resident` is what becomes of each cell without its consumer."""
    fates = Fates.undecided(cells.shape[1])
    pending, cells, time = np.arange(cells.shape[1]), cells.copy(order="C"), 0
    for transient, length in effort.rounds:
        if not pending.size:
            break
        if not wanted():
            raise Cancelled
        last = (transient, length) == effort.rounds[-1]
        window = Window.observe(setting, cells, time, transient, length)
        time += transient + length
        with np.errstate(all="ignore"):
            judge = Judge(setting.model, cells, time, window)
            done = _decide(judge, effort, resident and resident.take(pending), last)
        fates.put(pending[done], judge.fates.take(done))
        pending, cells = pending[~done], np.ascontiguousarray(cells[:, ~done])
    return fates


def _decide(judge: Judge, effort: Effort, resident: Fates | None, last: bool) -> Bools:
    """Apply the rules, and return which cells need no longer run."""
    window, consumer = judge.window, judge.model.consumer
    judge.both_lost()
    for state in range(2):
        judge.lost_over_cycle(state)
    if resident is not None and not effort.fixed:
        judge.lost_to(resident)
    judge.cycles(even_neutral=last or window.length >= effort.aperiodic)
    if window.length >= effort.aperiodic:
        everywhere = np.ones_like(judge.open)
        # Where the plant alone has a cycle, disorder is most likely a transient on the way to it.
        settles = np.zeros_like(judge.open) if resident is None or last else resident.period > 0
        judge.lost_over_disorder(consumer, ~settles)
        judge.lost_over_disorder(1 - consumer, everywhere)
        judge.loops(everywhere)
        judge.chaos(everywhere if resident is None else _chaos_is_credible(judge, effort, resident, last))
        judge.noise(everywhere)
    if resident is not None:
        plunged = window.high[consumer] < -1000
        judge.runaway((resident.regime == Regime.UNBOUNDED) & (plunged | (window.length >= effort.aperiodic)))
    if last:
        _estimate(judge)
    done: Bools = ~judge.open | last
    return done


def _chaos_is_credible(judge: Judge, effort: Effort, resident: Fates, last: bool) -> Bools:
    """Where a rare consumer may fail to recover, chaos can be a long way of dying out."""
    window, consumer = judge.window, judge.model.consumer
    rate, error = resident.invasion_rate, resident.invasion_error
    safe = (rate > SURE * error) | (judge.cells[at.FORCING] > 0)
    dips = window.low[consumer] < judge.scale[consumer] + np.log(1e-6)
    # An orbit that dips so low would by now have been caught, if the loss pulls hard enough.
    survived = last & (-(rate + SURE * error) * window.length > 100) & ~judge.rare[consumer]
    credible: Bools = safe | np.where(dips, survived, window.length >= effort.precarious)
    return credible


def _estimate(judge: Judge) -> None:
    """An undecided orbit still has finite-time exponents, and they say how near the case is."""
    window, cells = judge.window, judge.open & ~judge.rare.any(axis=0)
    largest = window.rate(window.stretch[2, cells])
    second = window.rate(window.rows[windows.AREA, cells]) - largest
    judge.fates.lyapunov[:, cells] = np.fmax(largest, second), np.fmin(largest, second)
