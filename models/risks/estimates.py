"""The risk of an event at one setting, from many runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import Setting
from herbivory.models.display import Summarised
from herbivory.models.orbits import Cells, batches_of_runs
from herbivory.models.risks.events import Event
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, Progress, run_tiles

MAX_HORIZON = 100_000
"""The most generations. The risk by each is kept, and a question about more is one about the long run."""
_RULE_OF_THREE = 3.0
"""If none of n runs has the event, its chance is below 3/n at 95% confidence (Hanley and Lippman-Hand 1983)."""
_FEWEST_FOR_A_BOUND = 30
"""That rule is an approximation for many runs."""


@dataclass(frozen=True, eq=False)
class Risk(Summarised):
    """The chance of an event within some generations of the start, as `risk` estimates it.

    Attributes
    ----------
    probability : float
        The share of the runs in which the event happened.
    standard_error : float
        The binomial standard error of that share. It is 0 if all the runs agree, which does not prove that the event is
        impossible or certain.
    by_generation : tuple of float
        The chance that it has happened by generation 1, 2, and so on. The last is `probability`.
    runs : int
        The number of runs.
    failed_runs : int
        How many went negative or unbounded. Such a run has the event only if that very step took it past the level.
    event : str
        What was counted, in words.
    verdict : str
        The result in a sentence or two.

    Examples
    --------
    >>> from herbivory.models import risk
    >>> found = risk("ricker", 5, above={"y": 1}, parameters={"env-noise": 0.2}, runs=100)
    >>> found.event, len(found.by_generation)
    ('the herbivore rises to 1 or more', 5)
    """

    probability: float
    standard_error: float
    by_generation: tuple[float, ...] = field(repr=False)
    runs: int
    failed_runs: int
    event: str
    verdict: str

    def _summary(self) -> Mapping[str, object]:
        return {
            "verdict": self.verdict,
            "probability": self.probability,
            "standard error": self.standard_error,
            "generations": len(self.by_generation),
            "runs": self.runs,
            "failed runs": self.failed_runs or None,
        }


def standard_error(probability: ArrayLike, runs: int) -> Floats:
    """Return the binomial standard error of a share of `runs`."""
    share = np.asarray(probability, float)
    return np.asarray(np.sqrt(share * (1 - share) / runs))


def measure_risk(
    setting: Setting,
    event: Event,
    generations: int,
    runs: int,
    cancellation: CancellationToken = NEVER_CANCELLED,
    progress: Progress | None = None,
) -> Risk:
    """Count the runs from the setting's start in which the event happens. The memory needed does not grow with them."""
    cell = Cells.of(setting)
    # Without noise, one run stands for them all.
    distinct_runs = runs if setting.noise.is_on else 1

    def work(batch: range) -> tuple[Ints, int, int]:
        cancellation.raise_if_cancelled()
        cells = cell.repeated(len(batch))
        _, failed, times = event.count(cells, cells.draws(0, generations, batch, run_for_each_cell=True), generations)
        return times.astype(np.int64), int(failed.sum()), batch.stop

    first_times, failed_runs = np.zeros(generations + 1, np.int64), 0
    for times, failed, done in run_tiles(work, batches_of_runs(distinct_runs, generations)):
        np.add.at(first_times, times, 1)
        failed_runs += failed
        if progress:
            progress(done, distinct_runs)

    # Time 0 stands for never.
    by_generation = np.cumsum(first_times[1:]) / distinct_runs
    failed_runs *= runs // distinct_runs
    probability = float(by_generation[-1])
    return Risk(
        probability=probability,
        standard_error=float(standard_error(probability, runs)),
        by_generation=tuple(by_generation.tolist()),
        runs=runs,
        failed_runs=failed_runs,
        event=event.words(setting.model),
        verdict=_verdict(setting, event, by_generation, runs, failed_runs),
    )


def _verdict(setting: Setting, event: Event, by_generation: Floats, runs: int, failed_runs: int) -> str:
    """Put a risk in a sentence or two, with any reason to doubt it."""
    words, probability = event.words(setting.model), float(by_generation[-1])
    within = "within 1 generation" if by_generation.size == 1 else f"within {by_generation.size:,} generations"
    if not setting.noise.is_on:
        if probability:
            verdict = f"There is no noise, so it is certain: {words} in generation {by_generation.argmax() + 1:,}."
        else:
            verdict = f"There is no noise, so there is no chance that {words} {within}."
    elif 0 < probability < 1:
        error = float(standard_error(probability, runs))
        decimals = max(0, -int(np.floor(np.log10(100 * error))))
        share = f"{probability:.{decimals}%}, give or take {error:.{decimals}%}"
        verdict = f"The chance that {words} {within} is {share}."
    else:
        verdict = f"In {'all' if probability else 'none'} of {runs:,} runs, {words} {within}."
        if runs >= _FEWEST_FOR_A_BOUND:
            chance = "chance that it does not" if probability else "chance"
            verdict += f" The {chance} is probably below {100 * _RULE_OF_THREE / runs:.2g}%."

    asks_for_zero = any(level == 0 and not setting.model.signed_states[state] for state, level in event.below)
    if asks_for_zero and probability == 0 and not setting.noise.can_end_at_zero:
        verdict += " A density can shrink for ever without reaching 0: set population-size, or give a level above 0."
    if failed_runs:
        verdict += f" {failed_runs:,} of {runs:,} runs left the model's range, by going negative or unbounded."
        verdict += " Such a run counts only if that very step took it past the level."
    return verdict
