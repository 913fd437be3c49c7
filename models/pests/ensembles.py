"""How often outbreaks come, over an ensemble of noisy runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import (
    ModelLike,
    Parameter,
    Setting,
    as_whole,
    check_repeats,
    make_setting,
    state_index,
)
from herbivory.models.display import Summarised
from herbivory.models.errors import InputError
from herbivory.models.kernels import FAULTY, ONSET, RESIDENT, mark
from herbivory.models.orbits import Cells, outbreak_begins, run_orbit, trough_level
from herbivory.models.pests.levels import level_from_swings
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

SKIP = 200
"""Generations discarded before each run."""
MAX_STEPS = 50_000_000
"""The most runs times generations. Each takes a byte or more of memory."""
_MAX_RUNS, _MAX_GENERATIONS = 100_000, 10_000_000
"""The limits of each alone. Every run is a call of its own, and the draws of one run are held in memory."""
_TILES = 4
"""The runs are shared among this many threads at most."""
_SEGMENT = 512
"""The generations in each segment of a spectrum. More would sharpen its peaks, and leave fewer to average."""
_LONGEST_SAMPLE = 8192
"""The most generations from which a level is chosen: ample for three outbreaks."""
_NEGLIGIBLE_SWING = 1e-9
"""As a share of a series' greatest size. Smaller swings may be rounding."""
THRESHOLD = Parameter("threshold", "resident threshold", 0.01, (0, 1), 0, above_minimum=True)


@dataclass(frozen=True, eq=False)
class Outbreaks(Summarised):
    """The outbreaks of one state over many runs, as `outbreaks` measured them.

    A statistic is None if there were too few outbreaks or runs to measure it. Times are in generations.

    Attributes
    ----------
    interval : float or None
        The mean time from one outbreak to the next.
    interval_sd : float or None
        The standard deviation of single intervals.
    run_sd : float or None
        The standard deviation of the runs' mean intervals.
    resident_share : float or None
        The share of the time that the state spent below the threshold.
    resident_share_sd : float or None
        The standard deviation of that share among the runs.
    count : int
        The number of outbreaks in all the runs together.
    failed_runs : int
        The number of runs that went negative or unbounded, and were left out.
    intervals : numpy.ndarray
        Every single interval, run after run.
    state : str
        The name of the state that was watched.
    level : float
        The density that an outbreak had to pass.
    level_chosen : bool
        Whether that level was chosen to suit the swings, in place of the model's own.
    states : tuple of str
        The names of all the model's states.
    verdict, definition : str
        Sentences that say how often outbreaks come, and what was counted as one.

    Examples
    --------
    >>> from herbivory.models import outbreaks
    >>> found = outbreaks("ricker", 2, parameters={"r": 2.7, "a": 2.1}, start=(0.43, 0.89), level=1.8)
    >>> found.definition
    'An outbreak is a rise of herbivore from below 0.36 to above 1.8.'
    >>> found.intervals[:4].tolist()
    [9, 9, 9, 9]
    """

    interval: float | None
    interval_sd: float | None
    run_sd: float | None
    resident_share: float | None
    resident_share_sd: float | None
    count: int
    failed_runs: int
    intervals: Ints = field(repr=False)
    state: str
    level: float
    level_chosen: bool = False
    states: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def definition(self) -> str:
        """A sentence that says what was counted as an outbreak."""
        rise = f"from below {trough_level(self.level):g} to above {self.level:g}"
        words = f"An outbreak is a rise of {self.state} {rise}."
        if self.level_chosen:
            words += " That level was chosen to suit the swings."
        return words

    @property
    def verdict(self) -> str:
        """A sentence that says how often outbreaks come."""
        if self.interval is not None:
            words = f"Outbreaks come every {self.interval:.2f} generations, give or take {self.interval_sd:.2f}."
        else:
            seen = {0: "No outbreaks", 1: "Only 1 outbreak"}.get(self.count, f"Only {self.count} outbreaks")
            words = f"{seen} in these runs: too few in any one run for a mean interval."
        if self.failed_runs:
            words += f" {self.failed_runs} runs left the model's range, and are not counted."
        return words

    def _summary(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "definition": self.definition,
            "outbreaks": self.count,
            "mean interval": self.interval,
            "SD of single intervals": self.interval_sd,
            "SD of the runs' means": self.run_sd,
            "resident share": self.resident_share,
        }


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
    state: str | None = None,
) -> Outbreaks:
    """Measure the time between outbreaks, over many runs that differ in their noise.

    An outbreak is a rise from below a fifth of `level` to above it, so a wobble about the level counts only once.
    Without noise, all the runs are the same.

    Parameters
    ----------
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    runs : int, default 50
        The number of runs.
    generations : int, default 1000
        The generations that are measured in each run, after 200 are discarded.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name. Noise is among them, as in ``{"env-noise": 0.1}``.
    start : sequence of float, optional
        One value for each state. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise. The same seed gives the same draws.
    level : float, optional
        The density that an outbreak must pass. By default it is the model's own. If the swings never cross that, or
        if it belongs to another state, a level that they do cross is chosen.
    threshold : float, default 0.01
        The density below which the state counts as resident, that is, at its low level between outbreaks.
    state : str, optional
        The name or symbol of the state to watch. By default it is the model's choice, which is usually the consumer.

    Returns
    -------
    Outbreaks
        The intervals and their statistics, with the `state` and the `level` that were used.

    Raises
    ------
    InputError
        If a name or a value cannot be used, if `runs` times `generations` is over 50 million, or if the equations
        change with time and never repeat.

    Notes
    -----
    Kang and Armbruster (2011) use the mean interval and the resident share to describe noisy outbreaks. Only intervals
    that begin and end within a run are seen, so the mean is too short unless a run holds many of them.

    References
    ----------
    Kang and Armbruster (2011), Noise and seasonal effects on the dynamics of plant-herbivore models with monotonic
    plant growth functions.

    Examples
    --------
    A trickle of immigrants ends the herbivore's troughs, so more of them bring the outbreaks sooner.

    >>> from herbivory.models import outbreaks
    >>> for noise in 0.0001, 0.01:
    ...     found = outbreaks("beverton-holt", parameters={"r": 4.55, "a": 3.95, "noise": noise})
    ...     print(found.state, round(found.interval))
    herbivore 16
    herbivore 13
    """
    setting = make_setting(model, parameters, start, seed, level)
    check_repeats(setting)
    runs = as_whole("runs", runs, 1, _MAX_RUNS)
    generations = as_whole("generations", generations, 2, _MAX_GENERATIONS)
    if runs * generations > MAX_STEPS:
        raise InputError(f"runs times generations must be at most {MAX_STEPS:,}; got {runs * generations:,}.")
    threshold = THRESHOLD.check(threshold)
    usual_state = setting.model.outbreaker
    if state is not None:
        watched = state_index(setting.model, state, names_first=True)
        setting = replace(setting, model=replace(setting.model, outbreaker=watched))

    def measure(at_level: float) -> Outbreaks:
        return ensemble(replace(setting, level=at_level), {}, runs, generations, threshold)[0]

    found = measure(setting.level)
    level_suits = found.count > 0 and setting.model.outbreaker == usual_state
    if level is not None or level_suits:
        return found
    chosen = suitable_level(setting, generations)
    if chosen is None:
        return found
    return replace(measure(chosen), level_chosen=True)


def suitable_level(setting: Setting, generations: int) -> float | None:
    """Return a level that the watched state keeps breaking through in a run of this length, or else None."""
    run = run_orbit(setting, SKIP + min(generations, _LONGEST_SAMPLE))
    return level_from_swings(run.densities[SKIP:-1, setting.model.outbreaker])


def ensemble(
    setting: Setting,
    varied: Mapping[str, Floats],
    runs: int,
    generations: int,
    threshold: float,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> list[Outbreaks]:
    """Measure outbreaks at the setting, or at each of the `varied` values, which share the draws of each run."""
    watched, cells = setting.model.outbreaker, Cells.of(setting, varied)
    levels = trough_level(setting.level), setting.level, threshold
    heights = np.array([cells.height_of(density, watched) for density in levels])
    flags = np.empty((runs, generations, len(cells)), np.uint8)

    def work(tile: Ints) -> None:
        for run in tile.tolist():
            cancellation.raise_if_cancelled()
            draws = cells.draws(0, SKIP + generations, range(run, run + 1))
            flags[run] = mark(cells.stepper, cells.rows, draws, SKIP, generations, watched, heights)

    list(run_tiles(work, np.array_split(np.arange(runs), _TILES)))
    return [_summarise(setting, np.ascontiguousarray(flags[..., n])) for n in range(len(cells))]


def _summarise(setting: Setting, flags: NDArray[np.uint8]) -> Outbreaks:
    """Summarise the flags of `mark`, which are given as [run, generation]."""
    sound = flags[flags[:, -1] != FAULTY]
    run, time = np.nonzero(sound & ONSET)
    same_run = np.diff(run) == 0
    intervals = np.diff(time)[same_run]
    owners = run[1:][same_run]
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
        state=setting.model.states[setting.model.outbreaker],
        level=setting.level,
        states=setting.model.states,
    )


def _sd(values: Floats | Ints) -> float | None:
    return float(values.std(ddof=1)) if values.size > 1 else None


def onsets(series: Floats, level: float) -> Ints:
    """Return the generations at which outbreaks begin in one series."""
    return np.flatnonzero(outbreak_begins(series, level))


def spectrum(series: Floats) -> tuple[Floats, Floats]:
    """Return frequencies in cycles per generation, and the power at each as a share of the greatest.

    The estimate is Welch's. Both arrays are empty for a series that ends without swings.
    """
    from scipy.signal import welch

    # The second half is tested, so that the last swings of a population that dies out do not pass for a rhythm.
    second_half = series[series.size // 2 :]
    if not np.isfinite(series).all() or np.ptp(second_half) <= _NEGLIGIBLE_SWING * np.abs(series).max():
        return np.empty(0), np.empty(0)
    frequencies, power = welch(series / np.abs(series).max(), nperseg=min(_SEGMENT, series.size))
    return frequencies[1:], power[1:] / power[1:].max()
