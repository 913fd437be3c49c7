"""What the form of the equations says about the states: which can be absent, which go together, and who eats whom.

The equations are tried at a few unremarkable points. That needs no algebra, so it works as well for a formula that is
0/0 in a boundary subspace.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.equations.system import System

_RARE, _RARE_INVADER = 1e-30, 1e-60
"""Shares of a scale that stand for absence. What is much smaller at the second than at the first vanishes at zero."""
_VANISHING_RATIO = 0.5
"""How much smaller that must be. Even a hundredth power of a rare state falls by about this."""
_LINEAR_POWER = 1.2
"""A state grows in proportion to itself if its next value is above this power of its rarity, as a square is not."""
_PROBES = 9
"""The number of points at which the equations are tried. It exceeds the most dimensions, so their rank can be seen."""
_LOG_RANGE_OF_PROBES = 4
"""The probes lie between e^-4, which is 0.02, and 1 times the scale."""
_PARAMETER_CHANGE, _NO_EFFECT = 0.01, 1e-12
"""A parameter is idle if changing it by the first share changes no state by the second, which is rounding."""
_CONSERVED = 1e-11
"""A singular value of the scaled changes below this is rounding, so its direction is a conserved total."""
_RANKING_POINT = 0.37
"""The share of the scales at which growth orders the states. It is not round, so that no terms cancel there."""
_LOW_DENSITY, _INCREASE, _LEAST_EFFECT = 0.02, 1e-3, 1e-13
"""Who eats whom is tried below crowding, by a small increase of each state. A smaller effect is rounding."""
_PROBES_OVER_TIME = 72
"""Equations that hold t are probed in this many generations, so that a yearly pulse in weekly steps is met."""
_LONGEST_CLOCK = 24
"""The most generations after which a clock that is not linear is seen to be neutral. Two years of months fit."""
_NEGLIGIBLE_WEIGHT = 1e-9
"""A state with a smaller part than this in a conserved total is there only by rounding."""
_STEP = 1e-6
"""The step of a finite difference, as a share of the scale. It leaves about ten digits."""
_NEUTRAL_MULTIPLIER = 1e-6
"""How near to 1 a multiplier from those differences must be. A state that forgets its start more slowly is a clock."""


@dataclass(frozen=True, eq=False)
class BoundarySubspace:
    """States that stay absent once absent, while the others go on."""

    absent: Bools
    idle: tuple[int, ...]
    """The parameters that change nothing in it, and at most multiply the growth of `invader` by a constant."""
    invader: int | None
    """The one absent dimension that grows in proportion to itself, if there is just one."""


class Structure:
    """The boundary subspaces, conserved totals and food chain of a system.

    `values` are its parameters, with no coincidence among them. `start` serves where the equations give no scale.
    """

    def __init__(self, system: System, values: tuple[float, ...], start: tuple[float, ...]) -> None:
        self._system = system
        self._values = np.array(values)
        self._size = system.dimension
        self.scale: Floats = system.scales(self._values[:, np.newaxis], start)[:, 0]
        self._patterns = np.array(list(product((False, True), repeat=self._size)))
        self._possible = ~(self._patterns & system.signed).any(axis=1)
        """The patterns in which only densities are absent."""
        self._times = np.arange(_PROBES_OVER_TIME if system.uses_time else _PROBES)
        # Multiples of irrational numbers give points that differ in every direction.
        spread = (np.outer(np.sqrt([2, 3, 5, 7, 11, 13][: self._size]), self._times + 1) % 1) * -_LOG_RANGE_OF_PROBES
        self._probes = self.scale[:, np.newaxis] * np.exp(spread)

    def _image(self, points: Floats, values: Floats | None = None) -> Floats:
        """Step points whose last axis runs over the probes, each at its own time."""
        return self._system.image(points, self._values if values is None else values, self._times)

    @cached_property
    def _absent_next(self) -> Bools:
        """For each pattern of absent dimensions, those that are absent a generation later."""
        nearly, more_nearly = (
            np.abs(self._image(self._near(self._patterns, rarity))) for rarity in (_RARE, _RARE_INVADER)
        )
        vanishes = ((more_nearly == 0) | (more_nearly < _VANISHING_RATIO * nearly)).all(axis=2).T
        return np.asarray(vanishes & ~self._system.signed)

    def _near(self, patterns: Bools, rarity: float) -> Floats:
        """Return the probes with each pattern's absent dimensions made rare, as [dimension, pattern, probe]."""
        return self._probes[:, np.newaxis] * np.where(patterns.T, rarity, 1.0)[..., np.newaxis]

    @cached_property
    def subspaces(self) -> list[BoundarySubspace]:
        """The boundary subspaces. Those with the most states present come first, and ties go by rank."""
        if self._system.signed.all():
            return []
        kept = self._patterns[(self._absent_next == self._patterns).all(axis=1) & self._patterns.any(axis=1)]
        return [self._subspace(absent) for absent in sorted(kept, key=lambda a: (a.sum(), sorted(self.ranks[~a])))]

    def _subspace(self, absent: Bools) -> BoundarySubspace:
        points = self._near(absent[np.newaxis], _RARE_INVADER)
        changes = 1 - _PARAMETER_CHANGE * np.eye(self._values.size)
        usual = self._image(points)
        varied = self._image(points, (self._values * changes).T[..., np.newaxis])
        linear = absent & (np.abs(usual[:, 0]) > _RARE_INVADER**_LINEAR_POWER * self.scale[:, np.newaxis]).any(axis=1)
        with np.errstate(all="ignore"):
            ratios = varied / usual
        invader = int(linear.argmax()) if linear.sum() == 1 else None
        if invader is not None:
            ratios[invader] /= ratios[invader, :, :1]
        idle = (np.abs(ratios[~absent | linear] - 1) < _NO_EFFECT).all(axis=(0, 2))
        if self._system.kinked or self._system.uses_time or not self._values.size:
            # Beyond a kink, or at another time, a parameter may matter where no probe went. With none, none is idle.
            idle[:] = False
        return BoundarySubspace(absent, tuple(np.flatnonzero(idle).tolist()), invader)

    @cached_property
    def rotating(self) -> list[Bools]:
        """The patterns of absence that come back in turn, as in a synchronous cycle."""
        # A pattern's index is its digits read as a binary number.
        following = self._absent_next @ (1 << np.arange(self._size)[::-1])
        recurring = np.flatnonzero(self._possible)
        for _ in range(following.size):
            recurring = following[recurring]
        return [self._patterns[n] for n in np.unique(recurring) if following[n] != n]

    @cached_property
    def conserved(self) -> Floats | None:
        """The weights of a total that never changes, if there is one."""
        changes = (self._image(self._probes) - self._probes) / self.scale[:, np.newaxis]
        if not np.isfinite(changes).all():
            return None
        sizes = np.abs(changes).max(axis=1) + 1e-300
        directions, spreads, _ = np.linalg.svd(changes / sizes[:, np.newaxis])
        return directions[:, -1] / (sizes * self.scale) if spreads[-1] < _CONSERVED else None

    @cached_property
    def clocks(self) -> Bools:
        """The dimensions that run by themselves and never forget their start, as `s = 1 - s` does.

        No other state acts on them, and their largest multiplier is 1 in size wherever they start. Each start then
        has an orbit of its own, so theirs is part of the model's definition and is not to be searched over.
        """
        jacobians = self._jacobians(self._probes)
        acts_on = (jacobians != 0).any(axis=0) | np.eye(self._size, dtype=bool)
        # Row i holds every dimension that acts on i, directly or through others.
        upstream = np.linalg.matrix_power(acts_on, self._size)
        neutral = np.array([self._is_neutral(block) for block in upstream & upstream.T])
        return np.array([neutral[sources].all() for sources in upstream])

    @cached_property
    def driven_by_clocks(self) -> bool:
        """Whether the model has clocks, which all move, and other states besides."""
        moves = (self._image(self._probes) != self._probes).any(axis=1)
        return bool(self.clocks.any() and not self.clocks.all() and moves[self.clocks].all())

    @property
    def conserves_beyond_clocks(self) -> bool:
        """Whether a total is conserved that holds more than clocks."""
        if self.conserved is None:
            return False
        parts = np.abs(self.conserved) * self.scale
        return bool((parts[~self.clocks] > _NEGLIGIBLE_WEIGHT * parts.max()).any())

    def _is_neutral(self, block: Bools) -> bool:
        """Return whether, after some generations, every multiplier of these dimensions is 1 in size at every probe."""
        points, product = self._probes.copy(), np.eye(block.sum())
        for _ in range(_LONGEST_CLOCK):
            with np.errstate(all="ignore"):
                product = self._jacobians(points)[:, block][:, :, block] @ product
                points[block] = self._image(points)[block]
            if not np.isfinite(product).all():
                return False
            if (np.abs(np.abs(np.linalg.eigvals(product)) - 1) < _NEUTRAL_MULTIPLIER).all():
                return True
        return False

    def _jacobians(self, points: Floats) -> Floats:
        """Return Jacobians by central differences, in units of the scales, as [point, row, column]."""
        steps = np.diag(_STEP * self.scale)[..., np.newaxis]
        with np.errstate(all="ignore"):
            above = self._image(points[:, np.newaxis] + steps)
            below = self._image(points[:, np.newaxis] - steps)
            return np.asarray((above - below).transpose(2, 0, 1) / (2 * _STEP * self.scale[:, np.newaxis]))

    def subspace_without(self, dimension: int) -> BoundarySubspace | None:
        """Return the largest boundary subspace from which this dimension, and so whatever needs it, is absent."""
        return next((subspace for subspace in self.subspaces if subspace.absent[dimension]), None)

    @cached_property
    def ranks(self) -> Ints:
        """An order of the dimensions that comes from the equations, for choices that would otherwise be arbitrary."""
        point = _RANKING_POINT * self.scale
        with np.errstate(all="ignore"):
            growth = np.nan_to_num(self._system.image(point, self._values) / point).round(9)
        return np.lexsort([np.array(self._system.labels), -growth]).argsort()

    @cached_property
    def species(self) -> Ints:
        """For each dimension, the first of those that live and die with it, as life stages and lags do."""
        absences = np.array([subspace.absent for subspace in self.subspaces]).reshape(-1, self._size).T
        together = (absences[:, np.newaxis] == absences).all(axis=2) & absences.any(axis=1)
        return np.asarray((together | np.eye(self._size, dtype=bool)).argmax(axis=1)[list(self._system.owners)])

    @cached_property
    def consumer(self) -> int | None:
        """The state at the top of the food chain. None if no state gains from another without returning the favour."""
        increases = np.hstack([np.ones((self._size, 1)), 1 + _INCREASE * np.eye(self._size)])
        points = _LOW_DENSITY * self.scale[:, np.newaxis] * increases
        times = self._times if self._system.uses_time else 0
        image = self._system.image(points[..., np.newaxis], self._values, times).mean(axis=-1)
        with np.errstate(all="ignore"):
            effects = (image[:, 1:] - image[:, :1]) / np.abs(image[:, :1])
        same = self.species[:, np.newaxis] == self.species
        gains = (same @ (effects > _LEAST_EFFECT) @ same) & ~same
        is_density = ~self._system.signed
        eats = gains & ~gains.T & is_density & is_density[:, np.newaxis]
        levels = np.zeros(self._size)
        for _ in range(self._size):
            levels = np.where(eats, levels + 1, 0).max(axis=1)
        harms = ((effects < -_LEAST_EFFECT).T & eats).any(axis=1)
        states = self._system.states
        return int(np.lexsort([self.ranks[:states], harms[:states], levels[:states]])[-1]) if eats.any() else None
