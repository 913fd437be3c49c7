"""Check the arguments of `Model.step` and `Model.jacobian`, and broadcast them against each other."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Floats
from herbivory.models.declarations.model import Model, own_parameters, system
from herbivory.models.declarations.noise_parameters import is_noise_parameter
from herbivory.models.declarations.parameters import Parameter
from herbivory.models.errors import InputError, quoted


def next_state(model: Model, state: ArrayLike, parameters: Mapping[str, ArrayLike] | None, t: ArrayLike) -> Floats:
    """Return what `Model.step` does."""
    values, times = _checked_values(model, parameters), _checked_times(t)
    points, shape = _points(model, _checked_state(model, state), values, times)
    following = system(model).on_arrays.step(points).reshape(*shape, model.dimension)
    supply = system(model).supply_at(values["forcing"], values["season"], times)
    following[..., : len(model.states)] += supply[..., np.newaxis]
    return following


def jacobian_at(model: Model, state: ArrayLike, parameters: Mapping[str, ArrayLike] | None, t: ArrayLike) -> Floats:
    """Return what `Model.jacobian` does."""
    values, times = _checked_values(model, parameters), _checked_times(t)
    points, shape = _points(model, _checked_state(model, state), values, times)
    return system(model).on_arrays.jacobian(points).reshape(*shape, model.dimension, model.dimension)


def _points(model: Model, state: Floats, values: Mapping[str, Floats], times: Floats) -> tuple[Floats, tuple[int, ...]]:
    """Return the dimensions, the model's own parameters and the time as [row, point], and the shape of the points."""
    arrays = {"the state without its last axis": state[..., 0], **values, "the time t": times}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{array.shape} for {name}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"These shapes cannot be broadcast together: {shapes}.") from None
    rows = [*np.moveaxis(state, -1, 0), *(values[name] for name in own_parameters(model)), times]
    return np.array([np.broadcast_to(row, shape).ravel() for row in rows]), shape


def _checked_state(model: Model, state: ArrayLike) -> Floats:
    array = _as_array("The state", state)
    if array.shape[-1:] == (model.dimension,):
        return array
    remedy = ""
    if model.dimension == 1:
        remedy = " Write [x] for one value, or x[..., None] for an array of them."
    elif array.shape[:1] == (model.dimension,):
        remedy = " To put the first axis last, use np.moveaxis(state, 0, -1)."
    raise InputError(
        f"The last axis of the state must have length {model.dimension}, for {', '.join(system(model).labels)}; "
        f"got the shape {array.shape}.{remedy}"
    )


def _checked_values(model: Model, given: Mapping[str, ArrayLike] | None) -> dict[str, Floats]:
    """Return the value of every parameter, as an array."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"parameters must map names to values, as {{'r': 2}} does; got {quoted(given)}.")
    values = {name: np.asarray(parameter.default, float) for name, parameter in model.parameters.items()}
    for name, value in (given or {}).items():
        parameter = model.parameter(name)
        values[parameter.name] = _checked_array(parameter, value)
        if is_noise_parameter(parameter.name) and values[parameter.name].any():
            raise InputError(
                f"step and jacobian have no noise, so {parameter.name} must be 0 or left out. "
                "For runs with noise, use orbit or simulate."
            )
    return values


def _checked_array(parameter: Parameter, value: ArrayLike) -> Floats:
    if np.isscalar(value):
        return np.asarray(parameter.check(value), float)
    array = _as_array(parameter.name, value)
    distinct = np.unique(array)
    # The valid values form one range, so its two ends stand for the rest. NaN is sorted last.
    for each in distinct if parameter.whole else [*distinct[:1], *distinct[-1:]]:
        parameter.check(each)
    return array


def _checked_times(t: ArrayLike) -> Floats:
    times = _as_array("t", t)
    if not (np.isfinite(times) & (times == np.round(times))).all():
        raise InputError(f"t counts generations, so it must be a whole number; got {quoted(t)}.")
    return times


def _as_array(what: str, value: ArrayLike | None) -> Floats:
    try:
        if value is not None and not np.iscomplexobj(value):
            return np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be a real number or an array of them; got {quoted(value)}.")
