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

_RARE_INVADER = 1e-60
_PROBES = 9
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
    """`values` are parameters with no coincidence among them, and `start` is where the equations give no scale."""

    def __init__(self, system: System, values: tuple[float, ...], start: tuple[float, ...]) -> None:
        self._system, self._values, self._size = system, np.array(values), system.dimension
        self.scale: Floats = system.scales(self._values[:, np.newaxis], start)[:, 0]
        self._patterns = np.array(list(product((False, True), repeat=self._size)))
        # From 0.02 to 1 times the scale, and different in every direction.
        spread = (np.outer(np.sqrt([2, 3, 5, 7, 11, 13][: self._size]), np.arange(1, _PROBES + 1)) % 1) * -4
        self._probes = self.scale[:, np.newaxis] * np.exp(spread)

    @cached_property
    def _absent_next(self) -> Bools:
        """For each pattern of absent dimensions, those that are absent a generation later."""
        nearly, more_nearly = (
            np.abs(self._system.image(self._near(self._patterns, rarity), self._values))
            for rarity in (1e-30, _RARE_INVADER)
        )
        return np.asarray(((more_nearly == 0) | (more_nearly < 0.5 * nearly)).all(axis=2).T)

    def _near(self, patterns: Bools, rarity: float) -> Floats:
        """Points as [dimension, pattern, probe]."""
        return self._probes[:, np.newaxis] * np.where(patterns.T, rarity, 1.0)[..., np.newaxis]

    @cached_property
    def subspaces(self) -> list[BoundarySubspace]:
        """Those with most states present come first, and then by rank."""
        if self._system.signed:
            return []
        kept = self._patterns[(self._absent_next == self._patterns).all(axis=1) & self._patterns.any(axis=1)]
        return [self._subspace(absent) for absent in sorted(kept, key=lambda a: (a.sum(), sorted(self.ranks[~a])))]

    def _subspace(self, absent: Bools) -> BoundarySubspace:
        points = self._near(absent[np.newaxis], _RARE_INVADER)
        changes = 1 - 0.01 * np.eye(self._values.size)
        usual = self._system.image(points, self._values)
        varied = self._system.image(points, (self._values * changes).T[..., np.newaxis])
        linear = absent & (np.abs(usual[:, 0]) > _RARE_INVADER**1.2 * self.scale[:, np.newaxis]).any(axis=1)
        with np.errstate(all="ignore"):
            ratios = varied / usual
        invader = int(linear.argmax()) if linear.sum() == 1 else None
        if invader is not None:
            ratios[invader] /= ratios[invader, :, :1]
        # Beyond a kink, a parameter may matter where no probe went.
        idle = (np.abs(ratios[~absent | linear] - 1) < 1e-12).all(axis=(0, 2)) & (not self._system.kinked)
        return BoundarySubspace(absent, tuple(np.flatnonzero(idle).tolist()), invader)

    @cached_property
    def rotating(self) -> list[Bools]:
        """The patterns of absence that come back in turn, as in a synchronous cycle."""
        following = self._absent_next @ (1 << np.arange(self._size)[::-1])
        recurring = np.arange(following.size)
        for _ in range(following.size):
            recurring = following[recurring]
        found = [self._patterns[n] for n in np.unique(recurring) if following[n] != n]
        return [] if self._system.signed else found

    @cached_property
    def conserved(self) -> Floats | None:
        """The weights of a total that never changes, if there is one."""
        changes = (self._system.image(self._probes, self._values) - self._probes) / self.scale[:, np.newaxis]
        if not np.isfinite(changes).all():
            return None
        sizes = np.abs(changes).max(axis=1) + 1e-300
        directions, spreads, _ = np.linalg.svd(changes / sizes[:, np.newaxis])
        return directions[:, -1] / (sizes * self.scale) if spreads[-1] < 1e-11 else None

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
        moves = (self._system.image(self._probes, self._values) != self._probes).any(axis=1)
        return bool(self.clocks.any() and not self.clocks.all() and moves[self.clocks].all())

    @property
    def conserves_beyond_clocks(self) -> bool:
        """Whether a total is conserved that holds more than clocks."""
        if self.conserved is None:
            return False
        parts = np.abs(self.conserved) * self.scale
        return bool((parts[~self.clocks] > _NEGLIGIBLE_WEIGHT * parts.max()).any())

    def _is_neutral(self, block: Bools) -> bool:
        """Whether, after some generations, every multiplier of these dimensions is 1 in size at every probe."""
        points, product = self._probes.copy(), np.eye(block.sum())
        for _ in range(_LONGEST_CLOCK):
            with np.errstate(all="ignore"):
                product = self._jacobians(points)[:, block][:, :, block] @ product
                points[block] = self._system.image(points, self._values)[block]
            if not np.isfinite(product).all():
                return False
            if (np.abs(np.abs(np.linalg.eigvals(product)) - 1) < _NEUTRAL_MULTIPLIER).all():
                return True
        return False

    def _jacobians(self, points: Floats) -> Floats:
        """By central differences, in units of the scales, as [point, row, column]."""
        steps = np.diag(_STEP * self.scale)[..., np.newaxis]
        with np.errstate(all="ignore"):
            above = self._system.image(points[:, np.newaxis] + steps, self._values)
            below = self._system.image(points[:, np.newaxis] - steps, self._values)
            return np.asarray((above - below).transpose(2, 0, 1) / (2 * _STEP * self.scale[:, np.newaxis]))

    def subspace_without(self, dimension: int) -> BoundarySubspace | None:
        """The largest boundary subspace from which this dimension, and so whatever needs it, is absent."""
        return next((subspace for subspace in self.subspaces if subspace.absent[dimension]), None)

    @cached_property
    def ranks(self) -> Ints:
        """An order of the dimensions that comes from the equations, for choices that would otherwise be arbitrary."""
        point = 0.37 * self.scale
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
        points = 0.02 * self.scale[:, np.newaxis] * np.hstack([np.ones((self._size, 1)), 1 + 1e-3 * np.eye(self._size)])
        image = self._system.image(points, self._values)
        with np.errstate(all="ignore"):
            effects = (image[:, 1:] - image[:, :1]) / np.abs(image[:, :1])
        same = self.species[:, np.newaxis] == self.species
        gains = (same @ (effects > 1e-13) @ same) & ~same
        eats = gains & ~gains.T & (not self._system.signed)
        levels = np.zeros(self._size)
        for _ in range(self._size):
            levels = np.where(eats, levels + 1, 0).max(axis=1)
        harms = ((effects < -1e-13).T & eats).any(axis=1)
        states = self._system.states
        return int(np.lexsort([self.ranks[:states], harms[:states], levels[:states]])[-1]) if eats.any() else None
