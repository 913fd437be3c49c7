"""Where equilibria bifurcate as one parameter varies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations.axes import Axis, make_axis
from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.setting import Setting, make_setting
from herbivory.models.errors import Cancelled, InputError
from herbivory.models.regimes.follow import Wanted, always
from herbivory.models.stability.conditions import FLIP, NEIMARK_SACKER, Problem, conditions
from herbivory.models.stability.equilibria import check_unforced, equilibria_of_cells
from herbivory.models.stability.normal_forms import normal_form

_SAMPLES = 161


@dataclass(frozen=True)
class Bifurcation:
    """A parameter value at which an equilibrium has a multiplier on the unit circle."""

    kind: str
    """`fold`, `flip`, `neimark-sacker` or `transcritical`."""
    at: float
    state: tuple[float, float]
    criticality: str | None
    """For a flip or a Neimark-Sacker point: `supercritical`, `subcritical`, or `degenerate` if neither is proved."""


def bifurcations(
    model: ModelLike, vary: tuple[str, float, float] | None = None, *, parameters: Mapping[str, float] | None = None
) -> list[Bifurcation]:
    """The bifurcations of all equilibria, in order, as `vary` = (parameter, low, high) runs. Noise is left out."""
    setting = make_setting(model, parameters)
    name = setting.model.axes[0]
    return bifurcations_along(setting, make_axis(setting.model, vary or (name, *setting.model.parameter(name).slider)))


def bifurcations_along(setting: Setting, axis: Axis, wanted: Wanted = always) -> list[Bifurcation]:
    check_continuable(setting, [axis])
    values = axis.grid(_SAMPLES)
    # In a wide range, the low end would otherwise fall between two samples.
    values = np.concatenate([values, axis.low + (axis.high - axis.low) * np.geomspace(1e-7, 0.2, _SAMPLES)])
    found: list[Bifurcation] = []
    with np.errstate(all="ignore"):
        for problem, guesses, _ in guesses_at(setting, [axis], values[np.newaxis]):
            if not wanted():
                raise Cancelled
            points = problem.genuine(problem.solve(guesses, reach=4 / _SAMPLES))
            for point in _distinct(points):
                x, y = problem.states(point).tolist()
                found.append(_describe(setting, axis, problem.condition.kind, float(point[-1]), (x, y)))
    return sorted(found, key=lambda point: (point.at, point.state))


def check_continuable(setting: Setting, axes: Sequence[Axis]) -> None:
    for axis in axes:
        if axis.name not in setting.model._own:
            raise InputError(f"Bifurcations are not defined along {axis.name}. Choose a parameter of the equations.")
    check_unforced(setting)


def guesses_at(setting: Setting, axes: Sequence[Axis], values: Floats) -> Iterator[tuple[Problem, Floats, Ints]]:
    """Each problem, with the equilibria at the columns of `values` as guesses, and the column of each."""
    varied = {axis.name: row for axis, row in zip(axes, values, strict=True)}
    states, owners = equilibria_of_cells(setting, setting.undriven().cells(values.shape[1], varied))
    for present in product((False, True), (False, True)):
        chosen = ((states.T > 0) == present).all(axis=1)
        if chosen.any():
            for condition in conditions(setting, present):
                problem = Problem(setting, condition, axes)
                yield problem, problem.points(states[:, chosen], values[:, owners[chosen]]), owners[chosen]


def _distinct(points: Floats) -> Iterator[Floats]:
    while points.size:
        yield points[:, 0]
        gaps = np.abs(points - points[:, :1])
        points = points[:, (gaps[:-1] > 1e-4).any(axis=0) | (gaps[-1] > 1e-8 * max(abs(points[-1, 0]), 1))]


def _describe(setting: Setting, axis: Axis, kind: str, at: float, state: tuple[float, float]) -> Bifurcation:
    # The last digits are rounding, and would turn 2 into 1.9999999999999998.
    at = round(at, 11) + 0.0 if abs(round(at, 11) - at) < 1e-14 * max(abs(at), 1) else at
    criticality = None
    if kind in (FLIP, NEIMARK_SACKER):
        form = normal_form(setting.changed(**{axis.name: at}), state)
        criticality = form.criticality if form else "degenerate"
    return Bifurcation(kind, at, state, criticality)
