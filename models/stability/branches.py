"""The branches of equilibria along one parameter, with their stability and their bifurcations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Axis, ModelLike, Setting, distinct_labels, make_setting
from herbivory.models.display import ResultList, Summarised
from herbivory.models.orbits import NEUTRAL, Cells
from herbivory.models.stability.bifurcation_points import Bifurcation, axis_of, bifurcations_along, samples_along
from herbivory.models.stability.branch_points import Point, in_subspace, points_of_pieces
from herbivory.models.stability.conditions import FOLD
from herbivory.models.stability.equilibrium_lines import ON_LINE, EquilibriumProblem, Piece, extended
from herbivory.models.stability.guesses import base_of, branch_problems
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, with_progress

if TYPE_CHECKING:
    import pandas as pd

# Distances along the parameter are in shares of its range.
_SAMPLES, _SAMPLES_NEAR_LOW = 81, 24
"""The values at which equilibria are sought. A branch that lies between two of them is found from its folds."""
_BESIDE = np.array([-1e-2, -1e-3, -1e-4, 1e-4, 1e-3, 1e-2])
"""Where the rest of a branch is sought, around a fold or the value at which a line has stopped."""
_MOST_SEARCHES = 4
"""Each search gets past one more kink that lies between two samples."""
_SAME_VALUE = 1e-8
"""No search is made this near a bifurcation, where a branch may have no single direction."""

_Subspace = tuple[EquilibriumProblem, list[Piece]]


@dataclass(frozen=True, eq=False)
class EquilibriumBranch(Summarised):
    """An equilibrium, followed as one parameter varies.

    The points are in their order along the branch, so the parameter turns back at each fold. Neighbouring points may
    be joined by a straight line, and that line is stable if either of its ends is. A closed loop (an isola) ends with
    its first point.

    Attributes
    ----------
    parameter : str
        The name of the parameter that varies.
    values : ndarray
        The parameter's value at each point.
    states : ndarray
        The equilibrium at each point, with a column for each state.
    kinds : tuple of str
        The stability at each point, as for `Equilibrium.kind`.
    stable : ndarray of bool
        Whether each point's kind is ``stable``. It is False at a bifurcation, and where the map has no Jacobian.
    bifurcations : tuple of Bifurcation
        Those on this branch, in their order along it. Each is one of its points. Where two branches meet, both list it.
    lost : tuple of str
        The states that are absent all along the branch.
    complete : bool
        False if the continuation failed to converge at an end, so that the branch may go on.
    state_names : tuple of str
        The names of the columns of `states`.
    parameter_label : str
        The parameter in words, for the axis of a figure.

    Examples
    --------
    >>> from herbivory.models import equilibrium_branches
    >>> branch = equilibrium_branches("beverton-holt", ("r", 1.2, 2), parameters={"a": 2})[-1]
    >>> branch.values[0].item(), branch.states[0].round(6).tolist(), branch.bifurcations[0].kind
    (1.5, [0.5, 0.0], 'transcritical')
    """

    parameter: str
    values: Floats = field(repr=False)
    states: Floats = field(repr=False)
    kinds: tuple[str, ...] = field(repr=False)
    bifurcations: tuple[Bifurcation, ...] = ()
    lost: tuple[str, ...] = ()
    complete: bool = True
    state_names: tuple[str, ...] = field(default=(), repr=False)
    parameter_label: str = field(default="", repr=False)

    @property
    def stable(self) -> Bools:
        """Whether each point is stable."""
        return np.array([kind == "stable" for kind in self.kinds])

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the branch as a table, with a row for each point.

        Returns
        -------
        pandas.DataFrame
            The columns are the parameter, each state by its name, ``stable``, ``kind``, and ``bifurcation``, which is
            empty at an ordinary point. A name that is already taken gets the prefix ``parameter-`` or ``state-``.

        Examples
        --------
        >>> from herbivory.models import equilibrium_branches
        >>> list(equilibrium_branches("ricker", ("r", 1, 1.5), parameters={"a": 0.5})[-1].to_dataframe())
        ['r', 'plant', 'herbivore', 'stable', 'kind', 'bifurcation']
        """
        # pandas takes a third of a second to import.
        import pandas as pd

        marks = np.full(self.values.size, "", object)
        for point in self.bifurcations:
            marks[(self.values == point.at) & (self.states == point.state).all(axis=1)] = point.kind
        facts = {"stable": self.stable, "kind": self.kinds, "bifurcation": marks}
        (parameter,) = distinct_labels("parameter", [self.parameter], taken=facts)
        names = distinct_labels("state", self.state_names, taken=[parameter, *facts])
        return pd.DataFrame({parameter: self.values, **dict(zip(names, self.states.T, strict=True)), **facts})

    def _summary(self) -> dict[str, object]:
        # Each stable stretch reaches to the point before it and to the point after it, which are its bifurcations.
        changes = np.flatnonzero(np.diff(self.stable, prepend=False, append=False))
        stretches = [self.values[max(start - 1, 0) : stop + 1] for start, stop in changes.reshape(-1, 2)]
        return {
            "parameter": self.parameter,
            "range": _span(self.values),
            "lost": self.lost,
            "stable": [_span(stretch) for stretch in stretches] or "nowhere",
            "bifurcations": [f"{point.kind} at {point.at:.6g}" for point in self.bifurcations],
            "complete": self.complete,
        }


def _span(values: Floats) -> str:
    return f"{values.min():.6g} to {values.max():.6g}"


def equilibrium_branches(
    model: ModelLike, vary: tuple[str, float, float] | None = None, *, parameters: Mapping[str, float] | None = None
) -> ResultList[EquilibriumBranch]:
    """Follow every equilibrium, stable or not, as one parameter varies.

    Equilibria are sought at about a hundred values of the parameter, with and without each species, and are then
    followed by continuation. That goes round folds and kinks, so an S-shaped curve is one branch. A branch ends at an
    end of the range, where one of its densities reaches zero or infinity, or where the map jumps. Noise is left out.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    vary : tuple, optional
        A parameter's name and the two ends of its range, such as ``("r", 1, 4)``. By default it is the horizontal
        parameter of the model's map, over the range of its slider.
    parameters : mapping, optional
        The values of the other parameters, where they differ from the defaults.

    Returns
    -------
    list of EquilibriumBranch
        Those with the fewest states come first. `herbivory.app.plot` draws the list.

    Raises
    ------
    InputError
        If the model has seasons or a trend, which leave no equilibria, or if the parameter is not in its equations.

    Notes
    -----
    A closed loop that spans less than about 1% of the range may be missed, and so may other detail below about 0.1%
    of it. Choose a narrower range to see those. Two branches whose densities stay within about 0.05% of each other
    count as one. Equilibria that are not isolated, as where a total is conserved, are left out.

    References
    ----------
    Keller (1977), "Numerical solution of bifurcation and nonlinear eigenvalue problems", in Applications of
    Bifurcation Theory, 359-384.

    Examples
    --------
    Here the herbivore cannot invade, and yet beyond a fold it can persist.

    >>> from herbivory.models import equilibrium_branches
    >>> branches = equilibrium_branches("ricker", ("r", 2.4, 3), parameters={"a": 0.95})
    >>> [branch.lost for branch in branches]
    [('plant', 'herbivore'), ('herbivore',), ()]
    >>> [(point.kind, round(point.at, 4)) for point in branches[-1].bifurcations]
    [('fold', 2.5568), ('flip', 2.5703)]
    """
    setting = make_setting(model, parameters)
    return ResultList(branches_along(setting, axis_of(setting.model, vary)))


def branches_along(
    setting: Setting, axis: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[EquilibriumBranch]:
    """Return the branches of equilibria along an axis, those with the fewest states first."""
    bifurcations = bifurcations_along(setting, axis, cancellation)
    branches = []
    with np.errstate(all="ignore"):
        subspaces = _subspaces(setting.without_noise(), axis, bifurcations, cancellation)
        if unexplained := _unexplained_changes(subspaces, bifurcations):
            bifurcations = bifurcations_along(setting, axis, cancellation, hints=_beside(unexplained, axis))
        for problem, pieces in subspaces:
            for piece, points in zip(pieces, points_of_pieces(problem, pieces, bifurcations), strict=True):
                if points:
                    branches.append(_branch_of(problem, piece, points))
    return sorted(branches, key=_order)


def _order(branch: EquilibriumBranch) -> tuple[object, ...]:
    present = [name not in branch.lost for name in branch.state_names]
    return sum(present), present[::-1], branch.values[0], branch.states[0].tolist()


def _subspaces(
    setting: Setting, axis: Axis, bifurcations: list[Bifurcation], cancellation: CancellationToken
) -> list[_Subspace]:
    """Return the problem and the lines of each subspace that holds equilibria."""
    base = base_of(setting, [axis])
    folds = [point for point in bifurcations if point.kind == FOLD]
    found: dict[tuple[bool, ...], _Subspace] = {}
    values = _first_values(axis, bifurcations)
    searched = values[:0]
    for _ in range(_MOST_SEARCHES):
        orbits = periodic_points(Cells.of(setting, {axis.name: values}), 1, cancellation)[0]
        searched = np.concatenate([searched, values])
        subspaces = list(branch_problems(base, orbits, [axis], cancellation))
        for plain, chosen in with_progress("Following the branches", subspaces):
            new: _Subspace = EquilibriumProblem(base, 1, plain.condition, [axis], cancellation), []
            problem, pieces = found.get(plain.condition.absent, new)
            seeds = problem.points(orbits.cells.take(chosen))
            # Those nearest the scales are the best conditioned. A line that starts on a sharp fold cannot step over it.
            seeds = seeds[:, np.argsort(np.abs(seeds[:-1]).sum(axis=0), kind="stable")]
            seeds = np.hstack([in_subspace(problem, folds)[1], seeds])
            found[plain.condition.absent] = problem, extended(problem, pieces, seeds)

        loose = [end[-1] for _, pieces in found.values() for piece in pieces for end in piece.loose_ends]
        values = np.setdiff1d(_beside(loose, axis), searched)
        if not values.size:
            break
    return list(found.values())


def _first_values(axis: Axis, bifurcations: list[Bifurcation]) -> Floats:
    """Return values across the range, between the bifurcations and beside the folds, but none on a bifurcation."""
    special = np.array([point.at for point in bifurcations])
    limits = np.array([axis.low, *special, axis.high])
    between = (limits[:-1] + limits[1:]) / 2
    folds = [point.at for point in bifurcations if point.kind == FOLD]
    values = np.concatenate([samples_along(axis, _SAMPLES, _SAMPLES_NEAR_LOW), between, _beside(folds, axis)])
    distances = np.abs(values[:, np.newaxis] - special).min(axis=1, initial=np.inf)
    return np.unique(values[distances > _SAME_VALUE * (axis.high - axis.low)])


def _beside(values: list[float], axis: Axis) -> Floats:
    around = np.add.outer(values, (axis.high - axis.low) * _BESIDE)
    return np.asarray(around.ravel().clip(axis.low, axis.high))


def _unexplained_changes(subspaces: list[_Subspace], bifurcations: list[Bifurcation]) -> list[float]:
    """Return the values at which a multiplier crosses the unit circle, although no bifurcation is known there."""
    known = np.array([point.at for point in bifurcations])
    values = []
    for problem, pieces in subspaces:
        for piece in pieces:
            outside = (problem.periodic_orbits(piece.points).logs > NEUTRAL).sum(axis=0)
            for place in np.flatnonzero(np.diff(outside)):
                low, high = np.sort(piece.points[-1, place : place + 2])
                margin = ON_LINE * problem.widths[0]
                if not ((known > low - margin) & (known < high + margin)).any():
                    values.append(float(low))
    return values


def _branch_of(problem: EquilibriumProblem, piece: Piece, points: list[Point]) -> EquilibriumBranch:
    model, name = problem.base.model, problem.axes[0].name
    return EquilibriumBranch(
        parameter=name,
        values=np.array([point.value for point in points]),
        states=np.array([point.state for point in points]),
        kinds=tuple(point.kind for point in points),
        # A closed loop may begin and end on the same one.
        bifurcations=tuple(dict.fromkeys(point.bifurcation for point in points if point.bifurcation)),
        lost=tuple(state for state, absent in zip(model.states, problem.condition.absent, strict=False) if absent),
        complete="stalled" not in piece.ends,
        state_names=model.states,
        parameter_label=model.parameter(name).label,
    )
