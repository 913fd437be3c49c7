"""The resource on its own, and the three hypotheses by which Kang and Armbruster (2011) sort growth laws."""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Setting, check_planar, system
from herbivory.models.orbits import Cells, PeriodicOrbit, advanced, image
from herbivory.models.stability.steady_states import find_equilibria

_LADDER = np.concatenate([np.geomspace(1e-60, 1e-9, 18), np.geomspace(1e-8, 1e8, 321), np.geomspace(1e9, 1e60, 52)])
"""Densities in units of the scale, closest together within eight decades of it."""
_FLAT = 1e-9
"""A smaller slope or growth rate is zero but for rounding."""
_EARLIER, _STILL_FALLING = -31, 0.9
"""F levels off if its last slope is below this share of the slope at that place on the ladder, 30 decades lower."""
_NEGLIGIBLE = -1e6
"""The coordinate of a consumer that is present, but far below any density of the resource."""
_LARGEST = 1e100
"""An orbit that passes this is unbounded."""
_PROBES = np.array([[0.313, 0.771, 0.523], [0.217, 0.119, 0.437]])
"""Three unremarkable points, in units of the model's start, at which its form is compared with grazing."""
_SAME_DENSITY, _SAME_ATTACK = (1e-9, 1e-14), (1e-7, 1e-12)
"""Relative and absolute differences within these are rounding. An attack rate is known to fewer digits."""


@dataclass(frozen=True)
class Hypotheses:
    """Which hypotheses hold for the resource's own map F. The first two are checked over 120 decades of density."""

    h1: bool
    """F rises and is bounded."""
    h2: bool
    """F(x)/x falls to zero."""
    h3: bool
    """A rare resource grows, and a rare consumer grows at the resource's smallest equilibrium."""
    starves: bool
    """A rare consumer shrinks even at the resource's largest equilibrium."""
    grazing: bool
    """Whether the model has the form for which the theorems are proved."""

    @property
    def proves(self) -> str | None:
        """What the theorems prove: `persistence`, `loss` (of the consumer), or None."""
        if not (self.grazing and self.h1):
            return None
        if self.h3:
            return "persistence"
        return "loss" if self.starves else None


def alone(setting: Setting, densities: Floats) -> Floats:
    """Return the resource's next density, with no consumer."""
    check_planar(setting.model, "Growth laws")
    resource = 1 - setting.model.consumer
    return system(setting.model).image(np.outer(np.eye(2)[resource], densities), setting.own_values)[resource, ...]


def cobweb_orbit(setting: Setting, start: float, steps: int) -> Floats:
    """Return the resource's own orbit, as far as it stays finite and not negative."""
    visited = [start]
    while len(visited) <= steps and 0 <= visited[-1] < _LARGEST:
        visited.append(float(alone(setting, np.array(visited[-1:]))[0]))
    return np.array(visited)


def hypotheses(setting: Setting) -> Hypotheses:
    """Check the three hypotheses, for a model of one resource and one consumer."""
    check_planar(setting.model, "Growth laws")
    consumer = setting.model.consumer
    resource = 1 - consumer
    one = Cells.of(setting.undriven())
    ladder = np.outer(np.eye(2)[resource], _LADDER * np.exp2(one.scales[resource]))
    cells = one.repeated(_LADDER.size).at(ladder)
    # Negligible and not absent, since a rare invader would not be far enough below the deepest of these falls.
    cells = cells.at_coordinates(np.where(cells.absent, _NEGLIGIBLE, cells.coordinates))
    periodic_orbit = PeriodicOrbit.polished(cells, 1, 0)
    positive = bool((advanced(cells, 1)[0].state[2 * resource] > 0).all())
    # d log F / d log x: above 0 where F rises, and below 1 where F(x)/x falls.
    slope = periodic_orbit.monodromy[resource, resource]
    levels_off = slope[-1] < max(_FLAT, _STILL_FALLING * slope[_EARLIER])
    grows = periodic_orbit.changes[resource, 0] > _FLAT
    states = [e.state for e in find_equilibria(setting) if e.state[resource] > 0 and not e.state[consumer]]
    residents = one.repeated(len(states)).at(np.transpose(states))
    invasion = PeriodicOrbit.polished(residents, 1, 0).monodromy[consumer, consumer]
    return Hypotheses(
        h1=positive and bool((slope > -_FLAT).all() and levels_off),
        h2=positive and bool((slope < 1 + _FLAT).all() and slope[-1] < 1 - _FLAT),
        h3=bool(grows and invasion.size and invasion[0] > 1 + _FLAT),
        starves=bool(invasion[-1] < 1 - _FLAT) if invasion.size else not grows,
        grazing=_is_grazing(setting),
    )


def _is_grazing(setting: Setting) -> bool:
    """Return whether x' = F(x) e and y' = F(x) (1 - e) or x (1 - e), with e = exp(-a y), at a few points."""
    x, y = _PROBES * np.array(setting.model.start)[:, np.newaxis]
    after = image(setting, np.array([x, y]))
    with np.errstate(all="ignore"):
        grown = alone(setting, x)
        escape = after[0] / grown
        attack = -np.log(escape) / y
    eaten = any(np.allclose(after[1], food * (1 - escape), *_SAME_DENSITY) for food in (grown, x))
    return setting.model.consumer == 1 and bool(np.allclose(attack, attack[0], *_SAME_ATTACK)) and eaten
