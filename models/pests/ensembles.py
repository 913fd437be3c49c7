"""How often outbreaks come, over an ensemble of noisy runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import ModelLike, Parameter, Setting, as_whole, make_setting
from herbivory.models.errors import InputError
from herbivory.models.kernels import FAULTY, ONSET, RESIDENT, mark
from herbivory.models.orbits import Cells
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

SKIP = 200
"""Generations discarded before each run."""
MAX_STEPS = 50_000_000
THRESHOLD = Parameter("threshold", "resident threshold", 0.01, (0, 1), 0, above_minimum=True)


@dataclass(frozen=True, eq=False)
class Outbreaks:
    """An ensemble's outbreaks. What there were too few outbreaks or runs to measure is None."""

    interval: float | None
    """The mean number of generations from one outbreak to the next."""
    interval_sd: float | None
    """The standard deviation of single intervals."""
    run_sd: float | None
    """The standard deviation of the runs' mean intervals."""
    resident_share: float | None
    """The share of time spent below the threshold."""
    resident_share_sd: float | None
    count: int
    failed_runs: int
    """Runs that went negative or unbounded, and were left out."""
    intervals: Ints = field(repr=False)

    @property
    def verdict(self) -> str:
        failed = f" {self.failed_runs} runs left the model's range, and are not counted." if self.failed_runs else ""
        if self.interval is None:
            seen = f"Only {self.count} outbreak{'s' * (self.count > 1)}" if self.count else "No outbreaks"
            return f"{seen} in these runs: too few in any one run for a mean interval.{failed}"
        return f"Outbreaks come every {self.interval:.2f} generations, give or take {self.interval_sd:.2f}.{failed}"


def outbreaks(
    model: ModelLike,
    runs: int = 50,
    generations: int = 1000,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    level: float | None = None,
    threshold: float = THRESHOLD.default,
) -> Outbreaks:
    """An outbreak is a rise from below a fifth of `level` to above it. Each run first discards 200 generations."""
    setting = make_setting(model, parameters, start, seed, level)
    runs, generations = as_whole("runs", runs, 1, 100_000), as_whole("generations", generations, 2, 10_000_000)
    if runs * generations > MAX_STEPS:
        raise InputError(f"runs times generations must be at most {MAX_STEPS:,}; got {runs * generations:,}.")
    return ensemble(setting, np.array([setting.values["noise"]]), runs, generations, THRESHOLD.check(threshold))[0]


def ensemble(
    setting: Setting,
    amplitudes: Floats,
    runs: int,
    generations: int,
    threshold: float,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> list[Outbreaks]:
    """One result for each of up to 16 noise amplitudes. Each run has its own draws, which the amplitudes share."""
    watched, cells = setting.model.outbreaker, Cells.of(setting, {"noise": amplitudes})
    heights = np.array([cells.height_of(density, watched) for density in (setting.level / 5, setting.level, threshold)])
    flags = np.empty((runs, generations, amplitudes.size), np.uint8)

    def work(tile: Ints) -> None:
        for run in tile.tolist():
            cancellation.raise_if_cancelled()
            draws = cells.draws(0, SKIP + generations, run)
            flags[run] = mark(cells.stepper, cells.rows, draws, SKIP, generations, watched, heights)

    list(run_tiles(work, np.array_split(np.arange(runs), 4)))
    return [_summarise(np.ascontiguousarray(flags[..., n])) for n in range(amplitudes.size)]


def _summarise(flags: NDArray[np.uint8]) -> Outbreaks:
    sound = flags[flags[:, -1] != FAULTY]
    run, time = np.nonzero(sound & ONSET)
    intervals, owners = np.diff(time)[np.diff(run) == 0], run[1:][np.diff(run) == 0]
    counts = np.bincount(owners)
    means = np.bincount(owners, intervals)[counts > 0] / counts[counts > 0]
    shares = np.count_nonzero(sound & RESIDENT, axis=1) / flags.shape[1]
    return Outbreaks(
        interval=float(intervals.mean()) if intervals.size > 1 else None,
        interval_sd=_sd(intervals),
        run_sd=_sd(means),
        resident_share=float(shares.mean()) if shares.size else None,
        resident_share_sd=_sd(shares),
        count=time.size,
        failed_runs=len(flags) - len(sound),
        intervals=intervals,
    )


def _sd(values: Floats | Ints) -> float | None:
    return float(values.std(ddof=1)) if values.size > 1 else None


def onsets(series: Floats, level: float) -> Ints:
    """The generations at which one series rises through `level`, having been below a fifth of it."""
    extreme = np.flatnonzero((series > level) | (series < level / 5))
    high = series[extreme] > level
    return np.asarray(extreme[1:][high[1:] & ~high[:-1]])


def telling_level(series: Floats) -> float | None:
    """A round level through which a series keeps breaking out, or None if it does not swing fivefold."""
    top = float(series[series.size // 2 :].max())
    levels = [float(f"{share * top:.1g}") for share in (0.5, 0.3, 0.7, 0.9) if top > 1e-12]
    counts = [onsets(series[series.size // 2 :], level).size for level in levels]
    return levels[int(np.argmax(counts))] if max(counts, default=0) > 2 else None


def spectrum(series: Floats) -> tuple[Floats, Floats]:
    """Cycles per generation, and the power at each as a share of the greatest, by Welch's method."""
    from scipy.signal import welch

    if not np.isfinite(series).all() or np.ptp(series) <= 1e-9 * np.abs(series).max():
        return np.empty(0), np.empty(0)
    frequencies, power = welch(series / np.abs(series).max(), nperseg=min(512, series.size))
    return frequencies[1:], power[1:] / power[1:].max()
