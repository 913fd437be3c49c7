"""How often a treatment works under noise, where no single run can tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import ModelLike, Setting, Subject, as_whole, capitalised, make_setting, subject_of
from herbivory.models.display import Summarised, html_table
from herbivory.models.errors import InputError
from herbivory.models.orbits import Cells, batches_of_runs, log10_densities, trace_runs
from herbivory.models.pests.control import Treatment, make_treatment, treated_states
from herbivory.models.pests.extinction import EXTINCTION_LEVEL, extinction_level, life_stages
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

_MAX_GENERATIONS = 100_000
"""A run is held in memory while it is judged, and a question about more is one about the long run."""
_MAX_STEPS = 10**9
"""Runs times generations. One core takes some minutes for so many."""
_ROUNDING = 1e-12
"""In log10. A whole number of individuals can be exactly at the level, and rounding must not lift it above."""


@dataclass(frozen=True)
class Share:
    """The number of runs in which something happened, out of all the runs."""

    count: int
    runs: int

    @property
    def value(self) -> float:
        """The share, from 0 to 1."""
        return self.count / self.runs

    @property
    def standard_error(self) -> float:
        """The binomial standard error. It is 0 if all the runs agree, which does not prove that any other would."""
        return float(np.sqrt(self.value * (1 - self.value) / self.runs))

    def __str__(self) -> str:
        """Write the share with the digits that its standard error allows.

        Examples
        --------
        >>> [str(Share(count, 1000)) for count in (0, 3, 620, 1000)]
        ['none', '0.3% ± 0.2%', '62% ± 2%', 'all']
        """
        if self.count == 0:
            return "none"
        if self.count == self.runs:
            return "all"
        decimals = max(0, -int(np.floor(np.log10(100 * self.standard_error))))
        return f"{self.value:.{decimals}%} ± {self.standard_error:.{decimals}%}"


@dataclass(frozen=True)
class TreatmentSuccess(Summarised):
    """The share of noisy runs in which the consumer is cleared, with a treatment and without it.

    Attributes
    ----------
    treated, untreated : float
        The share of the runs in which it is cleared, from 0 to 1.
    treated_error, untreated_error : float
        The binomial standard errors of those shares. One is 0 if all the runs agree, which does not prove that any
        other run would.
    runs : int
        The number of runs of each kind.
    failed_runs : int
        The treated runs that went negative or unbounded. They count as runs in which the treatment failed.
    level : float
        The consumer is cleared if all its life stages are at or below this density in all the `judged` generations.
    judged : (int, int)
        The first of those generations, and the last.
    verdict : str
        The result in a sentence or two.
    states : tuple of str
        The names of all the model's states.
    state : str
        The name of the consumer.
    treatment : str
        The kind of treatment: "spray" or "fertilise".
    dose : float or None
        Its dose.

    Examples
    --------
    >>> from herbivory.models import treatment_success
    >>> noisy = {"parameters": {"r": 2.45, "a": 0.98, "env-noise": 0.01}, "start": (0.6, 1)}
    >>> found = treatment_success("ricker", 100, treatment="spray", dose=0.7, at=0, **noisy)
    >>> found.state, found.level, found.judged
    ('herbivore', 0.001, (51, 100))
    """

    treated: float
    treated_error: float
    untreated: float
    untreated_error: float
    runs: int
    failed_runs: int
    level: float
    judged: tuple[int, int]
    verdict: str
    states: tuple[str, ...] = field(default=(), compare=False, repr=False)
    state: str = field(default="", compare=False, repr=False)
    treatment: str = field(default="", compare=False, repr=False)
    dose: float | None = field(default=None, compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "treatment": self.treatment or None,
            "dose": self.dose,
            "runs": self.runs,
        }

    def _details(self) -> str:
        rows = [("treated", self.treated, self.treated_error), ("untreated", self.untreated, self.untreated_error)]
        return html_table(["runs", "share cleared", "standard error"], rows)


def treatment_success(
    model: ModelLike,
    generations: int = 200,
    *,
    treatment: str,
    dose: float,
    at: int,
    every: int = 0,
    level: float | None = None,
    runs: int = 1000,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
) -> TreatmentSuccess:
    """Measure how often a treatment clears the consumer, over runs that differ in their noise.

    The consumer counts as cleared if it stays at or below `level` for the second half of the time between the treatment
    and the end of the run. A dip from which it recovers does not count.

    Parameters
    ----------
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    generations : int, default 200
        The length of each run.
    treatment : {"spray", "fertilise"}
        A spray removes a share of the consumer. Fertiliser raises the model's growth parameter for good. That is the
        first axis of the model's map, and by default its first parameter.
    dose : float
        The share that a spray removes, from 0 to 1, or the amount by which the growth parameter rises.
    at : int
        The generation of the treatment.
    every : int, default 0
        The generations between sprays, or 0 for a single one. Fertiliser is applied only once.
    level : float, optional
        The density that counts as cleared. By default it is 0 under demographic noise, and otherwise about a thousandth
        of the consumer's usual density.
    runs : int, default 1000
        The number of runs. Each is made twice under the same draws: treated, and untreated.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name. Noise is among them, as in ``{"env-noise": 0.1}``.
    start : sequence of float, optional
        One value for each state. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise. The same seed gives the same draws.

    Returns
    -------
    TreatmentSuccess
        The shares `treated` and `untreated`, with their standard errors.

    Raises
    ------
    InputError
        If a name or a value cannot be used, if the treatment does not come before the end of the run, or if the
        consumer may be negative and so is no density.

    See Also
    --------
    treated_orbit : Return the first of the treated runs in full.

    Notes
    -----
    This is a Monte Carlo estimate, so halving its standard error takes four times the runs. That error covers the
    noise alone, and not any doubt about the model or its parameters. Without noise, each share is 0 or 1.

    Examples
    --------
    >>> from herbivory.models import treatment_success
    >>> noisy = {"parameters": {"r": 2.45, "a": 0.98, "env-noise": 0.01}, "start": (0.6, 1)}
    >>> found = treatment_success("ricker", 100, treatment="spray", dose=0.7, at=0, **noisy)
    >>> found.treated, found.untreated
    (1.0, 0.0)
    """
    setting = make_setting(model, parameters, start, seed)
    if setting.model.signed_states[setting.model.consumer]:
        symbol = setting.model.symbols[setting.model.consumer]
        raise InputError(f"The consumer's values are not densities, since {symbol} is signed, so it cannot be cleared.")
    generations = as_whole("generations", generations, 1, _MAX_GENERATIONS)
    runs = as_whole("runs", runs, 1, _MAX_STEPS)
    if runs * generations > _MAX_STEPS:
        raise InputError(f"runs times generations must be at most {_MAX_STEPS:,}; got {runs * generations:,}.")
    checked = make_treatment(treatment, dose, at, every, latest=generations - 1)
    level = extinction_level(setting, setting.model.consumer) if level is None else EXTINCTION_LEVEL.check(level)
    return measure_success(setting, checked, generations, level, runs)


def measure_success(
    setting: Setting,
    treatment: Treatment,
    generations: int,
    level: float,
    runs: int,
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> TreatmentSuccess:
    """Compare a treatment with none, as `treatment_success` does."""
    treated, failed_runs = _cleared_runs(setting, treatment, generations, level, runs, cancellation)
    no_treatment = Treatment("spray", 0.0, treatment.at)
    untreated, _ = _cleared_runs(setting, no_treatment, generations, level, runs, cancellation)

    first = _first_judged(treatment, generations)
    model = setting.model
    has_stages = len(life_stages(model, model.consumer)) > 1
    subject = Subject("every life stage") if has_stages else subject_of(model, model.consumer)
    outcome = "is absent" if level == 0 else f"stays at or below {level:g}"
    verdict = (
        f"{capitalised(subject.does(outcome))} from generation {first} to {generations} "
        f"in {treated} of {runs:,} treated runs, and in {untreated} untreated."
    )
    if failed_runs:
        verdict += f" {failed_runs:,} treated runs left the model's range, and count as failures."
    return TreatmentSuccess(
        treated=treated.value,
        treated_error=treated.standard_error,
        untreated=untreated.value,
        untreated_error=untreated.standard_error,
        runs=runs,
        failed_runs=failed_runs,
        level=level,
        judged=(first, generations),
        verdict=verdict,
        states=model.states,
        state=model.states[model.consumer],
        treatment=treatment.kind,
        dose=treatment.dose,
    )


def _cleared_runs(
    setting: Setting, treatment: Treatment, generations: int, level: float, runs: int, cancellation: CancellationToken
) -> tuple[Share, int]:
    """Return the share of the runs in which the consumer is cleared, and how many runs left the model's range."""
    model, cell = setting.model, Cells.of(setting)
    stages = list(life_stages(model, model.consumer))
    first = _first_judged(treatment, generations)
    # In logarithms, so that a density which is too small for a double does not pass for zero.
    log10_level = np.log10(level) if level > 0 else -np.inf

    def work(batch: range) -> tuple[int, int]:
        def advance(cells: Cells, steps: int, time: int) -> Floats:
            cancellation.raise_if_cancelled()
            return trace_runs(cells, steps, time, batch.start)[0]

        states = treated_states(cell.repeated(len(batch)), treatment, generations, advance)
        logs = log10_densities(model, states[..., first:])
        failed = np.isnan(logs[..., -1]).any(axis=0)
        cleared = (logs[stages] <= log10_level + _ROUNDING).all(axis=(0, 2)) & ~failed
        return int(cleared.sum()), int(failed.sum())

    cleared, failed = np.sum(list(run_tiles(work, batches_of_runs(runs, generations))), axis=0).tolist()
    return Share(cleared, runs), failed


def _first_judged(treatment: Treatment, generations: int) -> int:
    """Return the first generation in the second half of the time that follows the treatment."""
    return (treatment.at + generations) // 2 + 1
