"""Orbits, generation by generation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.model import as_whole
from herbivory.models.declarations.setting import MAX_GENERATIONS, Setting, densities, log10_densities, make_setting
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import orbits
from herbivory.models.regimes.evidence import draws_for


@dataclass(frozen=True, eq=False)
class Orbit:
    """One run of a model. Row t of each array is generation t, and its columns follow `states`."""

    states: tuple[str, str]
    densities: Floats = field(repr=False)
    """As doubles, in which anything below about 1e-308 reads as zero."""
    log10: Floats = field(repr=False)
    """Right however small the density: minus infinity only where it is exactly zero."""
    ended: str | None
    """`negative`, `unbounded` or `undefined` if the orbit left the model's range. Later rows are then NaN."""


def orbit(
    model: ModelLike,
    generations: int = 200,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
) -> Orbit:
    """Run `model` for `generations` from `start`, or from the model's own start."""
    setting = make_setting(model, parameters, start, seed)
    return run_orbit(setting, as_whole("generations", generations, 0, MAX_GENERATIONS))


def run_orbit(setting: Setting, generations: int, run: int = 0) -> Orbit:
    wide = trace(setting, setting.cells(), 0, generations + 1, run=run)[:, 0]
    plain = densities(wide)
    ended = None
    if (wide[0:4:2] < 0).any():
        ended = "negative"
    elif (wide[1:4:2] >= at.CEILING).any():
        ended = "unbounded"
    elif np.isnan(plain[:, -1]).any():
        ended = "undefined"
    return Orbit(setting.model.states, plain.T, log10_densities(wide).T, ended)


def trace(setting: Setting, cells: Floats, skip: int, count: int, time: int = 0, run: int = 0) -> Floats:
    """The wide states of `count` generations after `skip`, as [row, cell, generation]."""
    out = np.empty((4, cells.shape[1], count))
    draws = draws_for(setting, cells, time, skip + count, run)
    orbits.trace(setting.model._system.step, cells.copy(order="C"), setting.model.consumer, draws, time, skip, out)
    return out


def image(setting: Setting, cells: Floats) -> Floats:
    """The plain x and y of each cell after one generation without noise. They may be negative."""
    moved = cells.copy(order="C")
    orbits.move(setting.model._system.step, moved, 1)
    return densities(moved)
