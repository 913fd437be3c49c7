"""All the bifurcation curves of equilibria, or of the cycles of one period, in a plane of two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Axis, ModelLike, Setting, make_axes, make_setting, own_parameters, years_along
from herbivory.models.display import ResultList, Summarised
from herbivory.models.orbits import PeriodicOrbit
from herbivory.models.stability import continuation
from herbivory.models.stability.bifurcation_points import kind_at
from herbivory.models.stability.conditions import FLIP, TONGUES, TRANSCRITICAL, Landmark, pair_sum
from herbivory.models.stability.guesses import check_continuable, guesses_at
from herbivory.models.stability.periodic_orbits import check_period
from herbivory.models.stability.problems import Extra, Problem
from herbivory.models.stability.steady_states import states_of, with_names
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_LINES = np.array([0, 0.13, 0.31, 0.52, 0.77, 1])
"""Curves are sought where they cross these lines, in each direction. They are uneven, to miss round numbers."""
_SAMPLES = np.concatenate([np.linspace(0, 1, 17), [0.004, 0.012, 0.03]])
"""The guesses along each line, with more near the low end, where a wide range hides the most."""
_CYCLE_SAMPLES = np.linspace(0, 1, 49)
_REACH, _TRIES = 0.15, 14
"""A guess is given up beyond this share of an axis, which is about two samples, or after these steps."""
_ATTRACTS = 1e-3
"""A cycle attracts along its subspace if the log of its multiplier is below this. On a curve of flips it is 0."""
_SAME_SEED, _SAME_LANDMARK = 6, 9
"""The decimals, in shares of the axes, to which two seeds or two landmarks of a curve agree if they are one."""
_NO_LENGTH = 1e-6
"""A line that spans less of both axes is a single point of the plane."""
_SAME_MEETING = 1e-4
"""Two curves place their meeting this closely, in shares of the axes."""


@dataclass(frozen=True, eq=False)
class Curve(Summarised):
    """A curve in a plane of two parameters, along which an equilibrium or a cycle bifurcates.

    Attributes
    ----------
    kind : str
        ``fold``, ``flip``, ``neimark-sacker``, ``transcritical`` or ``pitchfork``, as for a `Bifurcation`.
    points : ndarray
        A row for each point, with the horizontal parameter and then the vertical one.
    states : ndarray
        A row for each point, with the equilibrium or one point of the cycle.
    meetings : tuple
        Where it meets another curve or passes a strong resonance. Each entry is a name and the two parameters.
    complete : bool
        False if the continuation failed to converge at an end, so that the curve may go on.
    period : int
        The cycle's period, which is 1 for an equilibrium.
    lost : tuple of str
        The states that are absent from the equilibrium or the cycle.
    tongues : tuple
        Where Arnold tongues of order 5 to 7 touch a Neimark-Sacker curve, in the form of `meetings`.
    state_names : tuple of str
        The names of the columns of `states`.
    parameters : tuple of str
        The names of the columns of `points`.
    parameter_labels : tuple of str
        Those two parameters in words, for the axes of a figure.

    Examples
    --------
    >>> from herbivory.models import bifurcation_curves
    >>> (curve,) = bifurcation_curves("ricker", ("r", 1, 1.5), ("a", 0.9, 1.1))
    >>> curve.kind, curve.parameters, curve.points[:, 1].mean().round(6).item()
    ('transcritical', ('r', 'a'), 1.0)
    """

    kind: str
    points: Floats = field(repr=False)
    states: Floats = field(repr=False)
    meetings: tuple[tuple[str, float, float], ...] = ()
    complete: bool = True
    period: int = 1
    lost: tuple[str, ...] = ()
    tongues: tuple[tuple[str, float, float], ...] = ()
    state_names: tuple[str, ...] = field(default=(), repr=False)
    parameters: tuple[str, ...] = field(default=(), repr=False)
    parameter_labels: tuple[str, ...] = field(default=(), repr=False)

    def _summary(self) -> dict[str, object]:
        first, last = self.points[0].tolist(), self.points[-1].tolist()
        return {
            "kind": self.kind,
            "period": self.period,
            "from": with_names(self.parameters, first),
            "to": with_names(self.parameters, last),
            "lost": self.lost,
            "meetings": [name for name, _, _ in self.meetings],
            "complete": self.complete,
        }


def bifurcation_curves(
    model: ModelLike,
    x: tuple[str, float, float] | None = None,
    y: tuple[str, float, float] | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    period: int = 1,
) -> ResultList[Curve]:
    """Find the curves in a plane of two parameters on which the equilibria, or the cycles of one period, bifurcate.

    Every equilibrium counts, stable or not, and with or without each species. Noise is left out. The search for cycles
    may miss some.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    x, y : tuple, optional
        Each is a parameter's name and the two ends of its range, such as ``("r", 1, 4)``. By default they are the
        axes of the model's map.
    parameters : mapping, optional
        The values of the other parameters, where they differ from the defaults.
    period : int, default 1
        The least period of the cycles to study, from 1 to 256. With 1 they are the equilibria. Under seasons it must
        be a multiple of the season.

    Returns
    -------
    list of Curve
        `herbivory.app.plot` draws the list.

    Raises
    ------
    InputError
        If a parameter is not in the equations, if those never repeat in time, or if seasons leave no equilibria.

    Notes
    -----
    Curves are sought along six lines in each direction, the edges among them, and are then followed by
    pseudo-arclength continuation. A small closed curve that crosses none of those lines is missed.

    References
    ----------
    Kuznetsov (2004), Elements of Applied Bifurcation Theory, 3rd edition, Springer.

    Examples
    --------
    >>> from herbivory.models import bifurcation_curves
    >>> curves = bifurcation_curves("beverton-holt", ("r", 1.5, 3), ("a", 1, 3))
    >>> sorted(curve.kind for curve in curves)
    ['neimark-sacker', 'transcritical']
    """
    setting = make_setting(model, parameters)
    return ResultList(find_curves(setting, *make_axes(setting.model, x, y), period=check_period(period)))


def find_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED, period: int = 1
) -> list[Curve]:
    """Return the bifurcation curves of the cycles of one period."""
    check_continuable(setting, (across, up), period)
    return _curves(setting, (across, up), period, cancellation, boundary_attractors=False)


def yearly_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """Return the curves of the equilibria, or under seasons of the cycles that take one year."""
    return find_curves(setting, across, up, cancellation, year_in_plane(setting, across, up))


def year_in_plane(setting: Setting, across: Axis, up: Axis) -> int:
    """Return the longest year over two of the model's own parameters, or 1 if the equations never repeat there."""
    years = years_along(setting, [axis for axis in (across, up) if axis.name in own_parameters(setting.model)])
    return int(years.max(initial=1, where=np.isfinite(years)))


def boundary_curves(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Curve]:
    """Return the curves where the 2-cycles and 4-cycles that attract in a boundary subspace flip or are invaded."""
    check_continuable(setting, (across, up))
    return [
        curve
        for period in (2, 4)
        for curve in _curves(setting, (across, up), period, cancellation, boundary_attractors=True)
    ]


def _curves(
    setting: Setting, axes: tuple[Axis, Axis], period: int, cancellation: CancellationToken, boundary_attractors: bool
) -> list[Curve]:
    """Find points of the curves along lines across the plane, and follow the curves from those."""
    along, fixed = (grid.ravel() for grid in np.meshgrid(_SAMPLES if period == 1 else _CYCLE_SAMPLES, _LINES))
    shares = np.hstack([[along, fixed], [fixed, along]])
    held = np.repeat([1, 0], along.size)
    values = np.array([axis.low + row * (axis.high - axis.low) for axis, row in zip(axes, shares, strict=True)])
    allowed = _attracts_along_subspace if boundary_attractors else None
    curves = []
    with np.errstate(all="ignore"):
        for problem, guesses, normals in guesses_at(
            setting, axes, period, values, held, cancellation, boundary_attractors
        ):
            if boundary_attractors and problem.condition.kind not in (FLIP, TRANSCRITICAL):
                continue
            seeds = problem.solve(guesses, continuation.plane(guesses, normals), reach=_REACH, tries=_TRIES)
            firsts = np.unique((seeds.T * continuation.weights(problem)).round(_SAME_SEED), axis=0, return_index=True)[
                1
            ]
            seeds = problem.genuine(seeds[:, firsts], partial(continuation.across, problem))
            if allowed is not None:
                seeds = seeds[:, allowed(problem.periodic_orbits(seeds))]
            for line in continuation.lines_through(problem, seeds, allowed=allowed):
                if np.ptp(problem.shares(np.array(line.points).T), axis=1).max() > _NO_LENGTH:
                    curves.append(curve_of(problem, line))
    return curves


def _attracts_along_subspace(orbits: PeriodicOrbit) -> Bools:
    return np.asarray(orbits.along < _ATTRACTS)


def meetings(curves: list[Curve], across: Axis, up: Axis) -> list[tuple[str, float, float]]:
    """Return the special points of all the curves, each once."""
    kept: list[tuple[str, float, float]] = []
    near = _SAME_MEETING * (across.high - across.low), _SAME_MEETING * (up.high - up.low)
    for name, x, y in (meeting for curve in curves for meeting in curve.meetings):
        if not any(abs(x - other[1]) < near[0] and abs(y - other[2]) < near[1] for other in kept):
            kept.append((name, x, y))
    return kept


def curve_of(problem: Problem, line: continuation.Line) -> Curve:
    """Return the curve that a line has traced, with its special points solved for exactly."""
    points, marks = np.array(line.points), []
    for mark, guess in line.passes:
        landmark = problem.condition.landmarks[mark]
        found = problem.solve(guess[:, np.newaxis], _holds(landmark), reach=2 * continuation.LONGEST)
        real = False
        if landmark.spiral is not None:
            real = not abs(pair_sum(landmark.spiral, problem.periodic_orbits(found).monodromy)[0]) < 2
        if not (np.isnan(found).any() or real):
            marks.append((landmark.name, found[:, 0]))
            points[(points == guess).all(axis=1)] = found[:, 0]
    marks += [("kink", end) for reason, end in line.ends if reason == "kink"]
    marks += [("fold-transcritical", end) for _, end in line.ends if np.isinf(end).any()]
    special = {}
    for name, at in marks:
        special[name, *problem.shares(at).round(_SAME_LANDMARK)] = name, float(at[-2]), float(at[-1])
    middle, model = points[len(points) // 2], problem.base.model
    lost = problem.periodic_orbits(middle[:, np.newaxis]).lost[:, 0]
    return Curve(
        kind=kind_at(problem, middle),
        points=points[:, -2:],
        states=states_of(problem.cells(points.T)).T,
        meetings=tuple(mark for mark in special.values() if mark[0] not in TONGUES),
        complete=all(reason != "stalled" for reason, _ in line.ends),
        period=problem.period,
        lost=tuple(name for name, gone in zip(model.states, lost, strict=False) if gone),
        tongues=tuple(mark for mark in special.values() if mark[0] in TONGUES),
        state_names=model.states,
        parameters=tuple(axis.name for axis in problem.axes),
        parameter_labels=tuple(model.parameter(axis.name).label for axis in problem.axes),
    )


def _holds(landmark: Landmark) -> Extra:
    """Return the equation that holds at a landmark."""
    return lambda points, monodromy, places: [landmark.test(monodromy)]
