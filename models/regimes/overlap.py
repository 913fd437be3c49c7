"""Tell whether two orbits have reached the same attractor.

An orbit comes back again and again to every part of its attractor. So a long run of one orbit is kept as a cloud of
points, and another orbit is on the same attractor if it comes as near to that cloud as the first orbit's own later
points do. No phase, band or direction of travel enters into that.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.kernels import compiled, jitable
from herbivory.models.orbits import Cells, advanced, trace

_PROBES = 16
"""How many points of an orbit are held against a cloud."""
_PROBES_NEEDED = 4
"""How many of them must be near it. Nearly all are on one attractor, and a stray one or two can be on its neighbour."""
_SAME_CYCLE = 1e-4
"""Points of two cycles that are this near are one point. Polishing leaves them within 1e-6, even near a bifurcation."""
_SAME_CLOUD = 0.005
"""The least distance that parts a loop or chaos from another attractor. A slow approach can leave this much to go."""
_DEEPEST = 50.0
"""Log densities beyond this are taken as equal, so that an absent state has a place too."""
_POINTS_AT_ONCE = 1 << 19
"""Clouds are traced a few at a time, so that they take tens of megabytes."""


@dataclass(frozen=True)
class Sampling:
    """How closely two orbits are compared."""

    length: int
    """The generations in a cloud. It is no less than the longest period."""
    stride: int
    """The generations between probes."""


QUICK = Sampling(length=1024, stride=1)
"""Enough to join most orbits to their attractor."""
CAREFUL = Sampling(length=32768, stride=251)
"""For the rest: a slow loop, or chaos that seldom moves between its parts. A prime stride meets every band in turn."""


def on_one_attractor(one: Cells, other: Cells) -> bool:
    """Return whether two cells, each on a loop or on chaos, are on the same one."""
    both, no_periods = Cells.joined([one, other]), np.zeros(2, np.int64)
    return bool(lies_on(both, both, no_periods, np.array([1, 0]), CAREFUL).any())


def lies_on(orbits: Cells, attractors: Cells, periods: Ints, pairs: Ints, sampling: Sampling) -> Bools:
    """Return whether each of the `orbits` is on the attractor whose place among the `attractors` is in `pairs`.

    All the cells are without noise, and past their transients. `periods` is 0 for an attractor that is not a cycle.
    """
    found = np.zeros(len(orbits), bool)
    probes = _probes(orbits, sampling.stride)
    lengths = np.where(periods > 0, periods, sampling.length)
    for batch in _batches(np.unique(pairs), lengths):
        cells = attractors.take(batch)
        states = trace(cells, 0, int(lengths[batch].max()) + 1)
        clouds = _places(cells, states)
        own_probes = _probes(cells.in_state(states[..., -1]), sampling.stride)
        least = np.where(periods[batch] > 0, _SAME_CYCLE, _SAME_CLOUD)

        place_in_batch = np.full(len(attractors), -1)
        place_in_batch[batch] = np.arange(batch.size)
        chosen = np.flatnonzero(place_in_batch[pairs] >= 0)
        near = np.zeros(chosen.size, np.int64)
        _count_near(clouds, lengths[batch], own_probes, least, probes[chosen], place_in_batch[pairs[chosen]], near)
        found[chosen] = near >= _PROBES_NEEDED
    return found


def _batches(chosen: Ints, lengths: Ints) -> list[Ints]:
    """Split the `chosen` into batches of like length, since a batch is traced for as long as its longest."""
    batches = []
    octaves = np.ceil(np.log2(lengths[chosen])).astype(int)
    for octave in np.unique(octaves):
        alike = chosen[octaves == octave]
        size = _POINTS_AT_ONCE // max(2**octave, _PROBES)
        batches += [alike[first : first + size] for first in range(0, alike.size, size)]
    return batches


def _probes(cells: Cells, stride: int) -> Floats:
    """Return points along each orbit, as [cell, probe, axis]."""
    if stride == 1:
        return _places(cells, trace(cells, 1, _PROBES))
    states = []
    for _ in range(_PROBES):
        cells = advanced(cells, stride)[0]
        states.append(cells.state)
    return _places(cells, np.stack(states, axis=-1))


def _places(cells: Cells, states: Floats) -> Floats:
    """Turn states as [row, cell, generation] into [cell, generation, axis]: the coordinates, then the time of year."""
    coordinates = cells.coordinates_of(states)
    densities = list(cells.layout.densities)
    coordinates[densities] = coordinates[densities].clip(-_DEEPEST, _DEEPEST)
    return np.ascontiguousarray(np.concatenate([coordinates, states[-1:]]).transpose(1, 2, 0))


@compiled
def _count_near(
    clouds: Floats, lengths: Ints, own_probes: Floats, least: Floats, probes: Floats, pairs: Ints, near: Ints
) -> None:
    """Count in `near` the `probes` of each orbit that are as near to its cloud as that cloud's `own_probes` all are."""
    axes = clouds.shape[2]
    weights = np.ones((len(clouds), axes))
    tolerances = least.copy()
    for cloud in range(len(clouds)):
        # A wide swing is measured in shares of its width. The last axis, the time of year, must simply agree.
        for axis in range(axes - 1):
            values = clouds[cloud, : lengths[cloud], axis]
            weights[cloud, axis] = 1 / max(values.max() - values.min(), 1.0)
        for point in own_probes[cloud]:
            distance = _distance(clouds[cloud, : lengths[cloud]], weights[cloud], point, tolerances[cloud])
            tolerances[cloud] = max(tolerances[cloud], distance)

    for orbit in range(len(probes)):
        cloud = pairs[orbit]
        for point in probes[orbit]:
            distance = _distance(clouds[cloud, : lengths[cloud]], weights[cloud], point, tolerances[cloud])
            if distance <= tolerances[cloud]:
                near[orbit] += 1
            if near[orbit] == _PROBES_NEEDED:
                break


@jitable
def _distance(cloud: Floats, weights: Floats, point: Floats, enough: float) -> float:
    """Return the distance to the nearest point of a cloud, along the axis that differs most.

    The search stops at the first point that is near `enough`.
    """
    nearest = np.inf
    for time in range(len(cloud)):
        gap = 0.0
        for axis in range(len(point)):
            gap = max(gap, abs(cloud[time, axis] - point[axis]) * weights[axis])
        nearest = min(nearest, gap)
        if nearest <= enough:
            break
    return nearest
