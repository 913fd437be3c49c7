"""The parameters that a fit estimates: their bounds, and their prior distributions between those."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations import (
    NOISE_KINDS,
    Model,
    Parameter,
    check_noise,
    check_width,
    kind_set_by,
    own_parameters,
    state_noise_names,
    structure,
    system,
)
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.fitting.count_errors import COUNT_DISPERSION, COUNT_ERROR, COUNT_SCALE, SPREAD_OF_KIND
from herbivory.models.fitting.problems import Problem, Varied

Free: TypeAlias = Sequence[str] | Mapping[str, Sequence[object] | None]
"""Names of parameters, or for each name None, (low, high) or (low, high, shape)."""

SHAPES = {"uniform": "uniform", "log": "uniform in the logarithm", "sqrt": "uniform in the square root"}
_BEYOND_SLIDER = 30.0
"""Default bounds reach this many times past a slider. The budmoth's attack rate is up to six times its slider's end."""
_SLIDER_WIDTHS = 5.0
"""For a slider that runs below zero, default bounds reach this many of its widths past each end."""
_NEAR_LIMIT = 2.0
"""A parameter whose slider runs this near to its limit, as a share's does, is searched evenly up to that."""
_SCALE_RANGE = 1e3
"""The count scale may differ by this factor from the one that puts the counts at their state's usual size."""
_WIDEST_SPREAD = 5.0
"""The largest standard deviation of the environment or of a log count. A typical year then differs 150-fold."""
_LEAST_ERROR_AT_START = 0.01
"""A known start can match the first count exactly, and the likelihood then has no limit as the error vanishes."""
_DISPERSIONS = 0.1, 1e4
"""These bounds run from counts that are mostly zeros to those that can hardly be told from Poisson's."""
_STRONGEST_AUTOCORRELATION = 0.95
"""Beyond this the environment remembers over 20 generations, and a field series cannot tell it from a trend."""
_INSIDE_LIMIT = 1e-9
"""The share of its width by which a prior stays inside a limit that is not itself valid."""
_LOGARITHMIC_RANGE = 10.0
"""Given bounds that differ by this factor or more suggest that only the order of magnitude is known."""
MAX_FREE = 20
"""The cloud of parameter sets cannot cover more dimensions."""


@dataclass(frozen=True)
class Prior:
    """What is assumed of one parameter before the counts are seen."""

    name: str
    low: float
    high: float
    shape: str
    """A key of SHAPES."""

    def __str__(self) -> str:
        return f"{SHAPES[self.shape]}, from {self.low:.3g} to {self.high:.3g}"

    def quantile(self, share: ArrayLike) -> Floats:
        """Return the value below which this share of the prior lies."""
        share = np.asarray(share, float)
        if self.shape == "log":
            values = self.low * (self.high / self.low) ** share
        elif self.shape == "sqrt":
            values = ((1 - share) * math.sqrt(self.low) + share * math.sqrt(self.high)) ** 2
        else:
            values = (1 - share) * self.low + share * self.high
        return np.where(share >= 1, self.high, np.clip(values, self.low, self.high))

    def share_below(self, value: ArrayLike) -> Floats:
        """Return the share of the prior that lies below a value. This is the inverse of `quantile`."""
        low, high = self.straightened(self.low), self.straightened(self.high)
        return np.asarray((self.straightened(value) - low) / (high - low))

    def straightened(self, value: ArrayLike) -> Floats:
        """Convert values to the coordinate in which this prior is uniform."""
        value = np.asarray(value, float)
        if self.shape == "log":
            return np.asarray(np.log(value))
        if self.shape == "sqrt":
            return np.asarray(np.sqrt(value))
        return value


def values_at(priors: Sequence[Prior], shares: Floats) -> Varied:
    """Convert points of the unit cube, as [point, parameter], to parameters."""
    return {prior.name: prior.quantile(shares[:, n]) for n, prior in enumerate(priors)}


def values_at_scores(priors: Sequence[Prior], scores: Floats) -> Varied:
    """Convert normal scores to parameters. In these coordinates every prior is standard normal, and has no bounds."""
    return values_at(priors, scipy.special.ndtr(scores))


def free_names(free: Free | None) -> list[str]:
    """Return the names in `free`, which is a list of them or a mapping to their bounds."""
    if free is None:
        return []
    if isinstance(free, str) or not isinstance(free, Sequence | Mapping):
        raise InputError(
            f"free must list parameters, or map them to bounds as {{'r': (1, 5)}} does; got {quoted(free)}."
        )
    return [str(name) for name in free]


def make_priors(problem: Problem, free: Free | None) -> tuple[Prior, ...]:
    """Return a prior for each of the `free` parameters, or for the usual ones."""
    names = usual_free(problem) if free is None else free_names(free)
    if not 0 < len(names) <= MAX_FREE:
        raise InputError(f"From 1 to {MAX_FREE} parameters can be estimated; got {len(names)}. Name them with --free.")
    # Where a free parameter happens to be set must not change the priors.
    own = [problem.parameter(name) for name in names if problem.parameter(name).name in own_parameters(problem.model)]
    problem = problem.changed({parameter.name: parameter.default for parameter in own})
    priors: dict[str, Prior] = {}
    for name in names:
        parameter = problem.parameter(name)
        if parameter.whole:
            raise InputError(
                f"{parameter.name} is a whole number, and cannot be estimated. Set it, and compare the fits."
            )
        if parameter.name in priors:
            raise InputError(f"{parameter.name} is named twice among the free parameters.")
        bounds = free.get(name) if isinstance(free, Mapping) else None
        priors[parameter.name] = _usual_prior(problem, parameter) if bounds is None else _given_prior(parameter, bounds)
    check_noise(problem.changed({name: prior.high for name, prior in priors.items() if kind_set_by(name)}).setting)
    _check_each_has_an_effect(problem, priors)
    return tuple(priors.values())


def usual_free(problem: Problem) -> list[str]:
    """List the map's two parameters, each state's environmental noise, and the scale and the error of the counts."""
    model = problem.model
    names = [name for name in model.axes if name in own_parameters(model)]
    if len(model.states) == 1:
        shared = NOISE_KINDS["environmental"].parameter
        names.append(next((name for name in state_noise_names(model) if name in problem.setting.values), shared))
    else:
        names += [name for state, name in enumerate(state_noise_names(model)) if not _is_clock(model, state)]
    for parameter in COUNT_SCALE, SPREAD_OF_KIND.get(problem.kind):
        if parameter is not None:
            own = problem.names_by_column(parameter)
            names += own if len(own) > 1 or own[0] in problem.count_values else [parameter.name]
    return names


def _is_clock(model: Model, state: int) -> bool:
    return structure(model).driven_by_clocks and bool(structure(model).clocks[state])


def _check_each_has_an_effect(problem: Problem, priors: Mapping[str, Prior]) -> None:
    """Refuse a parameter for all the states or columns, if each has one of its own in its place."""
    given = {*priors, *problem.setting.values, *problem.count_values}
    own_names = {NOISE_KINDS["environmental"].parameter: state_noise_names(problem.model)}
    own_names |= {each.name: problem.names_by_column(each) for each in (COUNT_SCALE, COUNT_ERROR, COUNT_DISPERSION)}
    for name, own in own_names.items():
        if name in priors and given.issuperset(own):
            raise InputError(f"{name} would have no effect beside {' and '.join(own)}. Free one or the other.")


def _given_prior(parameter: Parameter, bounds: Sequence[object]) -> Prior:
    name = parameter.name
    if isinstance(bounds, str) or not isinstance(bounds, Sequence) or len(bounds) not in (2, 3):
        raise InputError(f"The bounds of {name} are a low and a high end, and perhaps a shape; got {quoted(bounds)}.")
    # A range may end on a limit that the parameter itself may not reach.
    closed = replace(parameter, above_minimum=False, below_maximum=False)
    low, high = closed.check(bounds[0]), closed.check(bounds[1])
    check_width(name, low, high)
    if len(bounds) == 3:
        shape = str(bounds[2])
    elif low > 0 and high >= _LOGARITHMIC_RANGE * low:
        shape = "log"
    else:
        shape = "uniform"
    if shape not in SHAPES:
        raise unknown("shape of a prior", shape, SHAPES)
    if (shape == "log" and low <= 0) or (shape == "sqrt" and low < 0):
        raise InputError(f"A prior that is {SHAPES[shape]} cannot begin at {low:g}. Raise the low end of {name}.")
    return _within_limits(parameter, low, high, shape)


def _usual_prior(problem: Problem, parameter: Parameter) -> Prior:
    name = parameter.name
    if name.startswith(COUNT_SCALE.name):
        usual = _usual_scale(problem, name)
        return _within_limits(parameter, usual / _SCALE_RANGE, usual * _SCALE_RANGE, "log")
    if name.startswith(COUNT_DISPERSION.name):
        return Prior(name, *_DISPERSIONS, "log")
    if name.startswith(COUNT_ERROR.name):
        return Prior(name, 0.0 if problem.setting.start is None else _LEAST_ERROR_AT_START, _WIDEST_SPREAD, "sqrt")
    if kind_set_by(name) is not None:
        return _usual_noise_prior(problem, parameter)

    low, high = parameter.slider
    if low < 0:
        reach = _SLIDER_WIDTHS * (high - low)
        return _within_limits(parameter, low - reach, high + reach, "uniform")
    if parameter.maximum <= _NEAR_LIMIT * high:
        return _within_limits(parameter, 0.0, parameter.maximum, "uniform")
    return _within_limits(parameter, low / _BEYOND_SLIDER, high * _BEYOND_SLIDER, "log" if low > 0 else "sqrt")


def _usual_noise_prior(problem: Problem, parameter: Parameter) -> Prior:
    model, name = problem.model, parameter.name
    sizes = _usual_sizes(problem)
    if parameter.minimum < 0:
        return Prior(name, -_STRONGEST_AUTOCORRELATION, _STRONGEST_AUTOCORRELATION, "uniform")
    if kind_set_by(name) == "additive":
        return Prior(name, 0.0, float(sizes[model.consumer]), "sqrt")
    if kind_set_by(name) == "demographic":
        # From one individual at the state's usual size to so many that chance no longer matters.
        return _within_limits(parameter, 1 / float(sizes.max()), _SCALE_RANGE**2 / float(sizes.min()), "log")
    own = state_noise_names(model)
    if not (model.signed_states[own.index(name)] if name in own else model.signed):
        return Prior(name, 0.0, _WIDEST_SPREAD, "sqrt")
    return Prior(name, 0.0, _WIDEST_SPREAD * float(sizes[own.index(name)] if name in own else sizes.min()), "sqrt")


def _usual_sizes(problem: Problem) -> Floats:
    """Return the scale of each state."""
    model, values = problem.model, np.array(problem.setting.own_values).reshape(-1, 1)
    return system(model).scales(values, model.start)[: len(model.states), 0]


def _usual_scale(problem: Problem, name: str) -> float:
    """Return the count scale at which the mean count is its state's usual size."""
    observations, own = problem.observations, problem.names_by_column(COUNT_SCALE)
    scales = np.nanmean(observations.counts, axis=0) / _usual_sizes(problem)[list(observations.states)]
    scale = scales[own.index(name)] if name in own else np.exp(np.log(scales).mean())
    return float(f"{scale:.1g}")


def _within_limits(parameter: Parameter, low: float, high: float, shape: str) -> Prior:
    """Return a prior whose bounds are cut back to the parameter's own limits."""
    low, high = max(low, parameter.minimum), min(high, parameter.maximum)
    margin = _INSIDE_LIMIT * (high - low)
    if parameter.above_minimum and low == parameter.minimum:
        low += margin
    if parameter.below_maximum and high == parameter.maximum:
        high -= margin
    return Prior(parameter.name, low, high, shape)
