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
_LAST = 100
"""The start is picked among this many generations at the end of those."""
_LEAST_FALL = 4
"""A state that ends this many powers of ten below its start is taken to be dying out."""
IN_DOUBLES = replace(BUDGETS["patient"], precarious=1 << 16)
"""The runs that decide a treatment. Where basins are finely mixed, single precision would follow another orbit than the
one that is drawn. Just past a crisis, chaos lasts for tens of thousands of generations before the consumer is lost."""


@dataclass(frozen=True)
class Treatment:
    """A spray or a dose of fertiliser, and the generation `at` which it is applied."""

    kind: str
    """`spray` removes the share `dose` of the consumer. `fertilise` adds `dose` to the growth parameter for good."""
    dose: float
    at: int
    every: int = 0
    """Generations between sprays, or 0 for a single one."""


def growth_parameter(model: Model) -> str:
    """Return the name of the parameter that fertiliser raises."""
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
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    generations : int, default 200
        The number of steps. The result has one row more, for the start.
    treatment : {"spray", "fertilise"}
        A spray removes a share of the consumer. Fertiliser raises the model's growth parameter for good. That is the
        first axis of the model's map, and by default its first parameter.
    dose : float
        The share that a spray removes, from 0 to 1, or the amount by which the growth parameter rises.
    at : int
        The generation of the treatment.
    every : int, default 0
        The generations between sprays, or 0 for a single one. Fertiliser is applied only once.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name. Noise is among them, as in ``{"env-noise": 0.1}``.
    start : sequence of float, optional
        One value for each state. By default it is the model's own start.
    seed : int, default 0
        The seed of the noise. The same seed gives the same draws.

    Returns
    -------
    Orbit
        The treated run. The row of a generation with a spray holds what the spray left.

    Raises
    ------
    InputError
        If a name or a value cannot be used, or if the treatment comes after the end of the run.

    See Also
    --------
    treatment_success : Measure how often a treatment works under noise.

    Notes
    -----
    A spray changes the state and not the model. So a single one that leaves survivors can clear the consumer for good
    only by moving the orbit into the basin of an attractor without it, and its timing can matter as much as its dose.

    Examples
    --------
    At this bistable setting the herbivore persists, unless a spray pushes it into the basin in which it dies out.

    >>> from herbivory.models import treated_orbit
    >>> setting = {"parameters": {"r": 2.45, "a": 0.98}, "start": (0.57, 0.9)}
    >>> for dose in 0.1, 0.9:
    ...     run = treated_orbit("ricker", 500, treatment="spray", dose=dose, at=20, **setting)
    ...     print(dose, run.densities[-1, 1].round(1))
    0.1 1.0
    0.9 0.0
    """
    generations = as_whole("generations", generations, 0, MAX_GENERATIONS)
    checked = make_treatment(treatment, dose, at, every, latest=generations)
    return run_treated(make_setting(model, parameters, start, seed), checked, generations)


def make_treatment(kind: str, dose: object, at: object, every: object, latest: int) -> Treatment:
    """Check a treatment, which must begin by the `latest` generation."""
    if kind not in _DOSES:
        raise unknown("treatment", kind, _DOSES)
    first = as_whole("at", at, 0, latest)
    interval = as_whole("every", every, 0, MAX_GENERATIONS)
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
    """Classify the orbit that follows a single treatment."""
    results = outcomes(
        setting, treatment.kind, np.array([treatment.at]), np.array([treatment.dose]), IN_DOUBLES, cancellation
    )
    return classification_of(setting.model, results, 0)


def outcomes(
    setting: Setting, kind: str, times: Ints, doses: Floats, budget: Budget, cancellation: CancellationToken
) -> Classifications:
    """Classify the orbits that follow single treatments, one for each pair of a time and a dose.

    Under noise each is the outcome of one run, whose draws begin afresh at the treatment. `success.py` asks many runs.
    """
    untreated = Cells.of(setting)
    states = trace(untreated, 0, int(times.max()) + 1)[:, 0, times]
    treated = _dosed(kind, untreated.repeated(doses.size).in_state(states), doses).at_time(times)
    return from_starts(treated, budget, cancellation)


def _dosed(kind: str, cells: Cells, doses: Floats) -> Cells:
    """Return the cells just after a treatment, with a dose for each."""
    if kind == "spray":
        return cells.thinned(cells.model.consumer, doses)
    name = growth_parameter(cells.model)
    return cells.with_values({name: cells.setting.values[name] + doses}).rescaled()


def established(setting: Setting) -> Setting:
    """Return the setting with a start on its attractor, so that no transient passes for a treatment's effect.

    The start stays as it was if a state dies out on the way, if the run leaves the model's range, or if there are noise
    or seasons.
    """
    run = run_orbit(setting, _SETTLING)
    if run.ended or setting.driven:
        return setting
    # A generation with no state in a trough, so that each can be written as a double.
    logs = run.log10[:, ~np.array(setting.model.signed_states)]
    best = int(logs[-_LAST:].min(axis=1, initial=np.inf).argmax()) - _LAST
    lasting = (logs[best] > logs[0] - _LEAST_FALL).all()
    return replace(setting, start=tuple(run.densities[best].tolist())) if lasting else setting
