"""A state-space model: the equations with their noise, the counts, and the error with which they were made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import (
    Model,
    ModelLike,
    Parameter,
    Setting,
    get_model,
    make_setting,
    state_index,
)
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.fitting.count_errors import (
    COUNT_DISPERSION,
    COUNT_ERROR,
    COUNT_KINDS,
    COUNT_PARAMETERS,
    COUNT_SCALE,
    SPREAD_OF_KIND,
)
from herbivory.models.fitting.observations import Data, Observations, check_counts, observe_states
from herbivory.models.kernels import LOGNORMAL, NEGATIVE_BINOMIAL, POISSON

Varied = Mapping[str, Floats]
"""For some parameters, by name, one value for each of several settings."""


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a likelihood depends on. The setting's start, if it has one, is the state at the first count."""

    setting: Setting
    observations: Observations
    kind: str
    """The kind of counting error."""
    count_values: Mapping[str, float]
    """The parameters of the counts that have been set."""
    stationary: bool = False
    """Whether the first count was made after the model had run for long."""

    @property
    def model(self) -> Model:
        return self.setting.model

    @property
    def scores_first_counts(self) -> bool:
        """Whether the counts of the first time are scored. Otherwise they serve only to place the start."""
        return self.setting.start is not None or self.stationary

    @property
    def scored_counts(self) -> Floats:
        """The counts whose likelihood is taken, as [generation, column], with NaN for the rest."""
        counts = self.observations.counts.copy()
        if not self.scores_first_counts:
            counts[0] = np.nan
        return counts

    @property
    def scored(self) -> int:
        """How many counts the likelihood covers."""
        return int(np.count_nonzero(~np.isnan(self.scored_counts)))

    def parameter(self, name: str) -> Parameter:
        """Find a parameter of the model, of its noise or of the counts."""
        found = count_parameter(self.model, name)
        if found is None:
            return self.model.parameter(name)
        usual = next(each for each in COUNT_PARAMETERS if found.name.startswith(each.name))
        if usual not in (COUNT_SCALE, SPREAD_OF_KIND.get(self.kind)):
            raise InputError(f"{self.kind.capitalize()} counts have no {usual.name}. Leave it out, or change --counts.")
        if found.name not in (usual.name, *self.names_by_column(usual)):
            raise InputError(f"{found.name} is for a state that no column counts. Name its column with --observe.")
        return found

    def names_by_column(self, parameter: Parameter) -> list[str]:
        """Return the name under which each column has a parameter of its own, such as `count-scale-x`."""
        return [f"{parameter.name}-{self.model.symbols[state]}" for state in self.observations.states]

    def by_column(self, parameter: Parameter | None, varied: Varied, count: int) -> Floats:
        """Return a parameter of the counts as [column, setting]. One that this kind of error lacks is 0."""
        found = np.zeros((len(self.observations.states), count))
        if parameter is not None:
            values: dict[str, float | Floats] = {parameter.name: parameter.default, **self.count_values, **varied}
            for column, name in enumerate(self.names_by_column(parameter)):
                found[column] = values.get(name, values[parameter.name])
        return found

    def of_model(self, varied: Varied) -> Varied:
        """Leave out the parameters of the counts."""
        return {name: values for name, values in varied.items() if not is_count_parameter(name)}

    def changed(self, values: Mapping[str, float]) -> "Problem":
        """Return the same problem with other values of any parameters."""
        of_counts = {name: value for name, value in values.items() if is_count_parameter(name)}
        others = {name: value for name, value in values.items() if name not in of_counts}
        return replace(self, setting=self.setting.changed(**others), count_values={**self.count_values, **of_counts})


def is_count_parameter(name: str) -> bool:
    """Return whether a name is that of a parameter of the counts, such as `count-scale`."""
    return str(name).startswith("count-")


def count_parameter(model: Model, name: str) -> Parameter | None:
    """Find a parameter of the counts, for all the columns or for one state's. Return None for any other name."""
    if not is_count_parameter(name):
        return None
    for parameter in COUNT_PARAMETERS:
        if name == parameter.name:
            return parameter
        if name.startswith(f"{parameter.name}-"):
            state = state_index(model, name.removeprefix(f"{parameter.name}-"))
            meaning = f"{parameter.meaning} ({model.nouns[state]})"
            return replace(parameter, name=f"{parameter.name}-{model.symbols[state]}", meaning=meaning)
    raise unknown("parameter", name, [parameter.name for parameter in COUNT_PARAMETERS])


def make_problem(
    model: ModelLike,
    data: Data,
    *,
    observe: Mapping[str, str] | None = None,
    counts: str | None = None,
    parameters: Mapping[str, object] | None = None,
    start: Sequence[object] | None = None,
    stationary: bool = False,
    generation: object = 1,
    seed: object = 0,
    free: Collection[str] | None = (),
) -> Problem:
    """Check the arguments that `likelihood` documents.

    `free` names the parameters that are to be estimated, or is None for the usual ones.
    """
    model, given = get_model(model), dict(parameters or {})
    setting = make_setting(model, {n: v for n, v in given.items() if not is_count_parameter(n)}, start, seed)
    if stationary and start is not None:
        raise InputError("The first state is either known or stationary. Give --start or --stationary, but not both.")
    observations = observe_states(model, data, observe, generation)
    if counts is None:
        counts = _usual_kind(observations, [*given, *(free or ())], estimates_spread=free is None)
    elif counts not in COUNT_KINDS:
        raise InputError(f"Unknown kind of counts {quoted(counts)}. Choose from: {', '.join(COUNT_KINDS)}.")
    check_counts(observations, counts)

    problem = Problem(setting, observations, counts, {}, bool(stationary))
    of_counts = {problem.parameter(name): value for name, value in given.items() if is_count_parameter(name)}
    return problem.changed({parameter.name: parameter.check(value) for parameter, value in of_counts.items()})


def _usual_kind(observations: Observations, named: Sequence[str], estimates_spread: bool) -> str:
    """Choose the kind of error whose parameter is named, or else one that can give these counts."""
    if any(str(name).startswith(COUNT_ERROR.name) for name in named):
        return LOGNORMAL
    if any(str(name).startswith(COUNT_DISPERSION.name) for name in named):
        return NEGATIVE_BINOMIAL
    if not observations.are_whole:
        return LOGNORMAL
    return NEGATIVE_BINOMIAL if estimates_spread else POISSON
