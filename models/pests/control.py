"""Pest control as an experiment: spray the consumer, or fertilise its food."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import MAX_GENERATIONS, Model, ModelLike, Parameter, Setting, as_whole, make_setting
from herbivory.models.errors import InputError, unknown
from herbivory.models.orbits import Cells, Orbit, orbit_through, run_orbit, trace
from herbivory.models.regimes import BUDGETS, Budget, Classification, Classifications, classification_of, from_starts
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_DOSES = {
    "spray": Parameter("The dose of a spray", "", 0, (0, 1), 0, 1),
    "fertilise": Parameter("The dose of fertiliser", "", 0, (0, 1), 0),
}
_SETTLING = 1000
"""Generations that bring a start to its attractor before the experiment."""
IN_DOUBLES = replace(BUDGETS["patient"], precarious=1 << 16)
"""The runs that decide a treatment. Where basins are finely mixed, single precision would follow another orbit than the
one that is drawn. Just past a crisis, chaos lasts for tens of thousands of generations before the consumer is lost."""


@dataclass(frozen=True)
class Treatment:
    kind: str
    """`spray` removes the share `dose` of the consumer. `fertilise` adds `dose` to the growth parameter for good."""
    dose: float
    at: int
    every: int = 0
    """Generations between sprays, or 0 for a single one."""


def growth_parameter(model: Model) -> str:
    return model.axes[0]


def treated_setting(setting: Setting, treatment: Treatment) -> Setting:
    """Return the setting that is in force after the treatment."""
    if treatment.kind == "spray":
        return setting
    parameter = setting.model.parameters[growth_parameter(setting.model)]
    raised = setting.values[parameter.name] + treatment.dose
    try:
        return setting.changed(**{parameter.name: parameter.check(raised)})
    except InputError as error:
        raise InputError(f"A rise of {treatment.dose:g} cannot be applied: {error}") from None


def treated_orbit(
    model: ModelLike,
    generations: int = 200,
    *,
    treatment: str,
    dose: float,
    at: int,
    every: int = 0,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
) -> Orbit:
    """Run a model as `orbit` does, with a pest treatment on the way.

    Parameters
    ----------
    model, generations, parameters, start, seed
        As for `orbit`.
    treatment
        "spray" removes a share of the consumer. "fertilise" raises the model's first parameter for good.
    dose
        The share that is removed, or the rise.
    at
        The generation of the treatment. That row of the result holds what a spray left.
    every
        The generations between sprays, or 0 for a single one.

    Returns
    -------
    Orbit

    Examples
    --------
    >>> treated_orbit("ricker", 5, treatment="spray", dose=0.75, at=0, start=(1, 2)).densities[0].tolist()
    [1.0, 0.5]
    """
    generations = as_whole("generations", generations, 0, MAX_GENERATIONS)
    checked = make_treatment(treatment, dose, at, every, latest=generations)
    return run_treated(make_setting(model, parameters, start, seed), checked, generations)


def make_treatment(kind: str, dose: object, at: object, every: object, latest: int) -> Treatment:
    """Check a treatment, which must begin by the `latest` generation."""
    if kind not in _DOSES:
        raise unknown("treatment", kind, _DOSES)
    first, interval = as_whole("at", at, 0, latest), as_whole("every", every, 0, MAX_GENERATIONS)
    return Treatment(kind, _DOSES[kind].check(dose), first, interval)


def run_treated(setting: Setting, treatment: Treatment, generations: int) -> Orbit:
    """Return the treated orbit. A generation with a spray holds what the spray left."""

    def advance(cells: Cells, steps: int, time: int) -> Floats:
        return trace(cells, 0, steps + 1, time)

    return orbit_through(setting, treated_states(Cells.of(setting), treatment, generations, advance)[:, 0])


def treated_states(
    cells: Cells, treatment: Treatment, generations: int, advance: Callable[[Cells, int, int], Floats]
) -> Floats:
    """Run cells from one dose to the next, and return the kernel's states as [row, cell, generation].

    `advance(cells, steps, time)` gives the states from generation `time` to `steps` generations later, both included.
    """
    # This refuses a rise that the parameter does not allow.
    treated_setting(cells.setting, treatment)
    times = [treatment.at]
    if treatment.kind == "spray" and treatment.every:
        times = list(range(treatment.at, generations + 1, treatment.every))
    parts = []
    for begin, end in zip([0, *times], [*times, generations + 1], strict=True):
        part = advance(cells, end - begin, begin)
        parts.append(part[..., :-1])
        cells = _dosed(treatment.kind, cells.in_state(part[..., -1]), np.array([treatment.dose])).at_time(end)
    return np.concatenate(parts, axis=-1)


def classify_treated(
    setting: Setting, treatment: Treatment, cancellation: CancellationToken = NEVER_CANCELLED
) -> Classification:
    """What a single treatment leads to."""
    results = outcomes(
        setting, treatment.kind, np.array([treatment.at]), np.array([treatment.dose]), IN_DOUBLES, cancellation
    )
    return classification_of(setting.model, results, 0)


def outcomes(
    setting: Setting, kind: str, times: Ints, doses: Floats, budget: Budget, cancellation: CancellationToken
) -> Classifications:
    """Classify the orbits that follow single treatments, one for each pair of a time and a dose.

    Under noise each is the fate of one run, whose draws begin afresh at the treatment. `success.py` asks many runs.
    """
    untreated = Cells.of(setting)
    states = trace(untreated, 0, int(times.max()) + 1)[:, 0, times]
    treated = _dosed(kind, untreated.repeated(doses.size).in_state(states), doses).at_time(times)
    return from_starts(treated, budget, cancellation)


def _dosed(kind: str, cells: Cells, doses: Floats) -> Cells:
    if kind == "spray":
        return cells.thinned(cells.model.consumer, doses)
    name = growth_parameter(cells.model)
    return cells.with_values({name: cells.setting.values[name] + doses}).rescaled()


def established(setting: Setting) -> Setting:
    """The same, started on its attractor, so that a treatment gets neither credit nor blame for a transient.

    Where a state has died out by then, or the run has ended, the start stays.
    """
    run = run_orbit(setting, _SETTLING)
    if run.ended or setting.driven:
        return setting
    # A generation with no state in a trough, so that each can be written as a double.
    logs = run.log10[:, ~np.array(setting.model.signed_states)]
    best = int(logs[-100:].min(axis=1, initial=np.inf).argmax()) - 100
    lasting = (logs[best] > logs[0] - 4).all()
    return replace(setting, start=tuple(run.densities[best].tolist())) if lasting else setting
