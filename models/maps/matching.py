"""Where a model swings like a series. This matches two features, and is not a statistical fit."""

from dataclasses import dataclass

import numpy as np
import scipy

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.counts import FLAT, Rhythm, Series, logarithms, rhythm_of_logs
from herbivory.models.declarations import Setting
from herbivory.models.maps.grids import Grid, shape_of, varied_over
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, densities, log10_densities, trace
from herbivory.models.regimes import DRAFT, classify_cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

PERIOD_TOLERANCE = 0.1
"""The share by which a matching period may differ from that of the counts."""
AMPLITUDE_FACTOR = 1.5
"""The factor by which a matching amplitude may differ from that of the counts."""
_LENGTH = 256
"""The generations of each cell's run, which hold some tens of swings."""
_PADDED_LENGTH = 8 * _LENGTH
"""Zeros pad a run to this length, so that its spectrum resolves a period well within the tolerance."""
_TRANSIENT = 200
"""Generations that are discarded. The noise starts again from its first generation, which the orbit must forget."""
_LARGEST_SWING = 1e30
"""Larger swings are cut to this, so that their squares cannot overflow."""
_TILE = 1024
"""The runs of this many cells take tens of megabytes."""
_MOST_TRIED = 60
"""How many matching cells are run for longer in search of the best. If so many fail, the matches are chance."""
_DECIMALS_OF_RANGE = 4
"""The best cell's parameters are rounded to this many digits of their range. More would be far finer than a cell."""
_WELL_INSIDE = 4
"""Cells from the nearest one that does not match. Chance never gives so wide a patch."""
_CONFIRMING_LENGTH = 2048
"""Generations. A chaotic run can keep to a period that is not its usual one for some hundreds."""


@dataclass(frozen=True)
class Match:
    """The cells of a grid in which a model has the period and the amplitude of a series."""

    cells: Bools
    best: dict[str, float] | None
    """The parameters of a cell well inside the matching ones that a longer run confirms, if there is one."""


def settled_logs(setting: Setting, state: int, cancellation: CancellationToken = NEVER_CANCELLED) -> Floats:
    """Return log10 of one species along its attractor, or a signed state itself.

    It is NaN if there is no attractor, or if the species is lost.
    """
    return _settled_logs(Cells.of(setting), state, 2 * _LENGTH, cancellation)[0, :]


def _settled_logs(cells: Cells, state: int, length: int, cancellation: CancellationToken) -> Floats:
    results = classify_in_tiles(classify_cells, cells, DRAFT, cancellation)
    ended = cells.in_state(np.where(results.bounded & ~results.lost[state], results.state, np.nan))
    values_of = densities if cells.model.signed_states[state] else log10_densities
    return values_of(cells.model, trace(ended, _TRANSIENT, length))[state, ...]


def model_rhythm(logs: Floats) -> Rhythm | None:
    """Return the rhythm of a run from `settled_logs`, or None if the run has no finite values to measure."""
    if not np.isfinite(logs).all():
        return None
    return rhythm_of_logs(np.arange(logs.size, dtype=float), logs, "generation")


def match(
    setting: Setting,
    grid: Grid,
    state: int,
    target: Rhythm,
    cancellation: CancellationToken = NEVER_CANCELLED,
    generation: float = 1,
) -> Match:
    """Find the cells of a grid in which one state swings with the period and the amplitude of the `target`.

    `generation` is the length of a generation, in the unit of time of the counts.
    """
    shape = shape_of(grid)
    if target.period is None or not target.amplitude:
        return Match(np.zeros(shape, bool), None)
    varied = varied_over(grid)
    cells = Cells.of(setting, varied)

    def features(first: int) -> Floats:
        tile = cells.take(np.arange(first, min(first + _TILE, len(cells))))
        return _periods_and_amplitudes(_settled_logs(tile, state, _LENGTH, cancellation))

    period, amplitude = np.hstack(list(run_tiles(features, range(0, len(cells), _TILE))))
    with np.errstate(all="ignore"):
        misses = np.abs(
            [
                (period * generation / target.period - 1) / PERIOD_TOLERANCE,
                np.log(amplitude / target.amplitude) / np.log(AMPLITUDE_FACTOR),
            ]
        )
    near = (misses <= 1).all(axis=0) & (amplitude > FLAT)
    matching = near.reshape(shape)
    # The search is rough, so a cell is the best only if finer measures agree: the page's own, and a far longer one.
    for cell in _best_first(matching, (misses**2).sum(axis=0))[:_MOST_TRIED]:
        values = {name: _rounded(float(row[cell]), row) for name, row in varied.items()}
        logs = _settled_logs(Cells.of(setting.changed(**values)), state, _CONFIRMING_LENGTH, cancellation)[0, :]
        if all(_is_alike(model_rhythm(part), target, generation) for part in (logs[: 2 * _LENGTH], logs)):
            return Match(matching, values)
    return Match(matching, None)


def _periods_and_amplitudes(logs: Floats) -> Floats:
    """Return, in two rows, the period of the highest peak in each run's spectrum, and the run's standard deviation."""
    with np.errstate(all="ignore"):
        swings = np.nan_to_num(logs - logs.mean(axis=1, keepdims=True), posinf=0, neginf=0)
        swings = swings.clip(-_LARGEST_SWING, _LARGEST_SWING)
        peaks = np.abs(np.fft.rfft(swings, _PADDED_LENGTH)).argmax(axis=1)
        return np.array([_PADDED_LENGTH / peaks, swings.std(axis=1)])


def _rounded(value: float, values: Floats) -> float:
    """Round one of a parameter's values to the digits that matter within the range of them all."""
    magnitude = int(np.log10(np.ptp(values) or 1))
    return round(value, _DECIMALS_OF_RANGE - magnitude)


def _best_first(matching: Bools, misses: Floats) -> Ints:
    """Rank the matching cells: those well inside a region first, and among equals those that miss by least.

    In chaos a short run can have any period, so scattered cells match by chance.
    """
    depth = np.minimum(scipy.ndimage.distance_transform_edt(matching), _WELL_INSIDE).ravel()
    cells = np.flatnonzero(matching)
    return np.asarray(cells[np.lexsort((misses[cells], -depth[cells]))])


def _is_alike(found: Rhythm | None, target: Rhythm, generation: float) -> bool:
    if not (found and found.period and found.amplitude and target.period and target.amplitude):
        return False
    timely = abs(found.period * generation / target.period - 1) <= PERIOD_TOLERANCE
    return timely and 1 / AMPLITUDE_FACTOR <= found.amplitude / target.amplitude <= AMPLITUDE_FACTOR


def aligned(series: Series, logs: Floats, generation: float = 1) -> tuple[Floats, Floats]:
    """Return the times and the log10 values of the stretch of a run that best follows the counts.

    The stretch is scaled to their geometric mean. Only the first half of the run's length is overlaid.
    """
    steps = np.round((series.times - series.times[0]) / generation).astype(np.int64)
    is_overlaid = steps < logs.size // 2
    counts, steps = logarithms(series.values)[is_overlaid], steps[is_overlaid]
    stretches = logs[np.add.outer(np.arange(logs.size // 2), steps)]
    errors = (stretches - counts).var(axis=1)
    shift = int(errors.argmin())
    run = logs[shift : shift + steps[-1] + 1]
    return series.times[0] + generation * np.arange(run.size), run + (counts - stretches[shift]).mean()
