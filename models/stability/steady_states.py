"""Equilibria, on the boundary subspaces and inside, and their stability."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import ModelLike, Setting, check_repeats, make_setting
from herbivory.models.display import ResultList, Summarised
from herbivory.models.errors import InputError
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit, densities
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.smoothness import has_jacobian
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

NO_JACOBIAN = "none: the map has no Jacobian here"
"""What to show in place of the multipliers of a singular point."""
_ZERO = 1e-14
"""A signed state that is smaller than this, in units of its scale, is zero but for rounding."""
_OUTSIDE_CIRCLE = 1.001
"""Larger than the critical multiplier at any point of a drawn curve, which is 1 to only a few digits."""


class HasMultipliers:
    """An equilibrium or a cycle, whose multipliers decide its stability."""

    multipliers: tuple[complex, ...]

    @property
    def kind(self) -> str:
        """`stable`, `saddle`, `unstable`, or `neutral` where a multiplier lies on the unit circle and none outside.

        It is `singular` where the map has no Jacobian, as at 0/0 or on a kink. Such a point may attract or repel.
        """
        return kind_of(self.multipliers)

    @property
    def stable(self) -> bool | None:
        """Whether every multiplier is inside the unit circle. It is None where the map has no Jacobian."""
        return self.kind == "stable" if self.multipliers else None

    def _stability(self) -> dict[str, object]:
        return {"kind": self.kind, "multipliers": self.multipliers or NO_JACOBIAN}


@dataclass(frozen=True)
class Equilibrium(HasMultipliers, Summarised):
    """A state that maps to itself.

    Attributes
    ----------
    state : tuple of float
        The value of each state.
    multipliers : tuple of complex
        The eigenvalues of the Jacobian, one for each dimension, largest first. A small disturbance is multiplied by
        these in each generation. There are none if the map has no Jacobian here.
    state_names : tuple of str
        The names of the states. They take no part in a comparison.
    kind : str
        It is ``stable`` if every multiplier is inside the unit circle. If one is outside, it is a ``saddle`` if
        another is inside, and otherwise ``unstable``. It is ``neutral`` if the largest is on the circle, and
        ``singular`` where the map has no Jacobian, as at 0/0 or on a kink. Such a point may attract or repel.
    stable : bool or None
        Whether the kind is ``stable``, or None at a singular point.
    trace, determinant : float
        Those of the Jacobian.
    jury : tuple of float, or None
        The three Jury conditions of a model in a plane.

    Examples
    --------
    >>> from herbivory.models import equilibria
    >>> alone = equilibria("ricker", parameters={"r": 1.5, "a": 0.8})[1]
    >>> alone.kind, [round(value.real, 6) for value in alone.multipliers]
    ('stable', [0.8, -0.5])
    """

    state: tuple[float, ...]
    multipliers: tuple[complex, ...]
    state_names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def trace(self) -> float:
        """The Jacobian's trace, or NaN at a singular point."""
        return sum(self.multipliers).real if self.multipliers else math.nan

    @property
    def determinant(self) -> float:
        """The Jacobian's determinant, or NaN at a singular point."""
        return math.prod(self.multipliers).real if self.multipliers else math.nan

    @property
    def jury(self) -> tuple[float, float, float] | None:
        """The values 1 - trace + det, 1 + trace + det and 1 - det. It is stable exactly when all three are positive.

        That holds only in a plane, so for other models, and at a singular point, this is None.
        """
        if len(self.multipliers) != 2:
            return None
        return 1 - self.trace + self.determinant, 1 + self.trace + self.determinant, 1 - self.determinant

    def _summary(self) -> dict[str, object]:
        return {"state": with_names(self.state_names, self.state), **self._stability()}


def with_names(names: tuple[str, ...], values: Sequence[float]) -> dict[str, float] | Sequence[float]:
    """Return some values by their names, for display. A result that was made by hand may have no names."""
    if not names:
        return values
    return dict(zip(names, values, strict=True))


def kind_of(multipliers: tuple[complex, ...]) -> str:
    """Name the stability of a point that has these multipliers, largest first."""
    if not multipliers:
        return "singular"
    largest, smallest = abs(multipliers[0]), abs(multipliers[-1])
    if not largest <= 1 + NEUTRAL:
        return "saddle" if smallest < 1 - NEUTRAL else "unstable"
    return "stable" if largest < 1 - NEUTRAL else "neutral"


def equilibria(model: ModelLike, *, parameters: Mapping[str, float] | None = None) -> ResultList[Equilibrium]:
    """Find the equilibria of a model, with their stability.

    Those that lack some species are included. Noise is left out.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    parameters : mapping, optional
        The values that differ from the model's defaults, by name.

    Returns
    -------
    list of Equilibrium
        The isolated equilibria that have no negative density, those with the fewest states first. Where they form a
        line, as when a total is conserved, they are left out.

    Raises
    ------
    InputError
        If the model has seasons or a trend, which leave no equilibria.

    Notes
    -----
    Newton's method is started from guesses over 16 decades of density, in every boundary subspace.

    Examples
    --------
    >>> from herbivory.models import equilibria
    >>> for point in equilibria("ricker", parameters={"r": 1, "a": 1.5}):
    ...     print([round(value, 3) for value in point.state], point.kind)
    [0.0, 0.0] saddle
    [1.0, 0.0] saddle
    [0.519, 0.321] stable
    """
    setting = make_setting(model, parameters)
    check_unforced(setting)
    return ResultList(find_equilibria(setting))


def check_unforced(setting: Setting) -> None:
    """Refuse a setting that has seasons, of either kind, since those leave no equilibria."""
    check_repeats(setting)
    if (year := setting.undriven().year) > 1:
        raise InputError(
            f"These equations change with the time t, so they have no equilibria. They repeat every {year:g} "
            f"generations: ask for the cycles whose period is a multiple of {setting.year:g}."
        )
    if setting.values["forcing"] > 0:
        season = f"{setting.values['season']:g}"
        advice = f"Set forcing to 0 to study them, or ask for the cycles whose period is a multiple of {season}."
        raise InputError(f"With seasonal forcing there are no equilibria. {advice}")


def find_equilibria(setting: Setting, cancellation: CancellationToken = NEVER_CANCELLED) -> list[Equilibrium]:
    """Return the equilibria of the setting's model, with its noise and seasons left out."""
    orbits = periodic_points(Cells.of(setting.undriven()), 1, cancellation)[0]
    states, multipliers = states_of(orbits.cells), multipliers_of(orbits)
    present = ~orbits.cells.absent[: len(states)]
    order = np.lexsort([*states[::-1], *present, present.sum(axis=0)])
    return [Equilibrium(tuple(states[:, n].tolist()), multipliers[n], setting.model.states) for n in order]


def states_of(cells: Cells) -> Floats:
    """Return the plain states, as [state, cell]. What rounding has left of a signed state's zero is dropped."""
    states = densities(cells.model, cells.state)
    is_zero = cells.signed & (np.abs(cells.coordinates) < _ZERO)
    return np.where(is_zero[: len(states)], 0.0, states)


def multipliers_of(orbits: PeriodicOrbit) -> list[tuple[complex, ...]]:
    """Return the multipliers of each orbit, largest first. An orbit at which the map has no Jacobian has none."""
    if not len(orbits.cells):
        return []
    found: list[tuple[complex, ...]] = []
    for values, smooth in zip(orbits.multipliers.T.tolist(), has_jacobian(orbits), strict=True):
        ordered = sorted(values, key=lambda z: (-abs(z), -z.imag, -z.real))
        found.append(tuple(ordered) if smooth else ())
    return found


def touches_an_attractor(setting: Setting, varied: Mapping[str, Floats], states: Floats, period: int) -> Bools:
    """Return whether no multiplier lies outside the unit circle, at bifurcations whose `states` are [point, state].

    If one does, the orbit is unstable on both sides. Where a point does not fix the orbit, or is singular, it is
    taken to matter.
    """
    if not len(states) or setting.values["forcing"] or (period > 1 and any(setting.model.lags)):
        return np.ones(len(states), bool)
    with np.errstate(all="ignore"):
        orbits = PeriodicOrbit.polished(Cells.of(setting.undriven(), varied).at(states.T), period, 0)
        repels = (np.abs(orbits.multipliers) > _OUTSIDE_CIRCLE).any(axis=0)
        return np.asarray(~repels | ~has_jacobian(orbits))
