"""Where a model swings like a series. This matches two features, and is not a statistical fit."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.counts import FLAT, Rhythm, Series, logarithms, rhythm_of_logs
from herbivory.models.declarations import Setting
from herbivory.models.maps.grids import Grid, varied_over
from herbivory.models.orbits import Cells, densities, log10_densities, trace
from herbivory.models.regimes import DRAFT, classify_cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

PERIOD_TOLERANCE = 0.1
AMPLITUDE_FACTOR = 1.5
_LENGTH = 256
_TILE = 1024
_MOST_TRIED = 60


@dataclass(frozen=True)
class Match:
    cells: Bools
    best: dict[str, float] | None
    """The parameters of the nearest cell that also matches by `model_rhythm`, if there is one."""


def settled_logs(setting: Setting, state: int, cancellation: CancellationToken = NEVER_CANCELLED) -> Floats:
    """log10 of one species on the attractor, or a signed state itself. NaN where there is none, or it is lost."""
    return _settled_logs(Cells.of(setting), state, 2 * _LENGTH, cancellation)[0, :]


def _settled_logs(cells: Cells, state: int, length: int, cancellation: CancellationToken) -> Floats:
    results = classify_cells(cells, DRAFT, cancellation)
    ended = cells.in_state(np.where(results.bounded & ~results.lost[state], results.state, np.nan))
    return (densities if cells.model.signed else log10_densities)(cells.model, trace(ended, 200, length))[state, ...]


def model_rhythm(logs: Floats) -> Rhythm | None:
    return rhythm_of_logs(np.arange(logs.size, dtype=float), logs, "generation") if np.isfinite(logs).all() else None


def match(
    setting: Setting,
    grid: Grid,
    state: int,
    target: Rhythm,
    cancellation: CancellationToken = NEVER_CANCELLED,
    generation: float = 1,
) -> Match:
    """One `generation` is so many units of the time of the counts."""
    shape = [values.size for values in grid.values()][::-1]
    if target.period is None or not target.amplitude:
        return Match(np.zeros(shape, bool), None)
    varied = varied_over(grid)
    cells = Cells.of(setting, varied)

    def features(first: int) -> Floats:
        logs = _settled_logs(cells.take(np.arange(first, min(first + _TILE, len(cells)))), state, _LENGTH, cancellation)
        with np.errstate(all="ignore"):
            swings = np.nan_to_num(logs - logs.mean(axis=1, keepdims=True), posinf=0, neginf=0).clip(-1e30, 1e30)
            peaks = np.abs(np.fft.rfft(swings, 8 * _LENGTH)).argmax(axis=1)
            return np.array([8 * _LENGTH / peaks, swings.std(axis=1)])

    period, amplitude = np.hstack(list(run_tiles(features, range(0, len(cells), _TILE))))
    with np.errstate(all="ignore"):
        misses = np.abs(
            [
                (period * generation / target.period - 1) / PERIOD_TOLERANCE,
                np.log(amplitude / target.amplitude) / np.log(AMPLITUDE_FACTOR),
            ]
        )
    near = (misses <= 1).all(axis=0) & (amplitude > FLAT)
    # The search is rough, so a cell is the best only if the finer measure, which the page shows, agrees.
    for cell in np.argsort(np.where(near, (misses**2).sum(axis=0), np.inf))[: min(near.sum(), _MOST_TRIED)]:
        # Without the digits that are far finer than a cell.
        values = {name: round(float(row[cell]), 4 - int(np.log10(np.ptp(row) or 1))) for name, row in varied.items()}
        found = model_rhythm(settled_logs(setting.changed(**values), state, cancellation))
        if found and found.period and found.amplitude:
            timely = abs(found.period * generation / target.period - 1) <= PERIOD_TOLERANCE
            if timely and 1 / AMPLITUDE_FACTOR <= found.amplitude / target.amplitude <= AMPLITUDE_FACTOR:
                return Match(near.reshape(shape), values)
    return Match(near.reshape(shape), None)


def aligned(series: Series, logs: Floats, generation: float = 1) -> tuple[Floats, Floats]:
    """Times and log10 values: the stretch of a run that best follows the counts, at their geometric mean.

    Only the first half of the run's length is overlaid.
    """
    steps = np.round((series.times - series.times[0]) / generation).astype(np.int64)
    counts, steps = logarithms(series.values)[steps < logs.size // 2], steps[steps < logs.size // 2]
    stretches = logs[np.add.outer(np.arange(logs.size // 2), steps)]
    errors = (stretches - counts).var(axis=1)
    shift = int(errors.argmin())
    run = logs[shift : shift + steps[-1] + 1]
    return series.times[0] + generation * np.arange(run.size), run + (counts - stretches[shift]).mean()
