"""The noise of a setting, or of many cells, as one value. Analyses ask it, and never look up its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations.model import Model, state_noise_names
from herbivory.models.declarations.noise_parameters import (
    ADDITIVE,
    AUTOCORRELATION,
    ENVIRONMENTAL,
    NOISE_KINDS,
    POPULATION_SIZE,
)
from herbivory.models.errors import InputError

NO_LONG_RUN = (
    "Under demographic noise a population of whole individuals can always die out by chance, so it has no long-run "
    "regime. Ask for the risk of extinction within some generations (`herbivory risk`), or set population-size to 0."
)

# The rows are in the order in which `kernels/noise.py` reads them.
_ADDITIVE, _AUTOCORRELATION, _POPULATION_SIZE = range(3)
_ENVIRONMENTAL = slice(3, None)
_ROWS_OF_KIND = {
    "additive": slice(_ADDITIVE, _ADDITIVE + 1),
    "environmental": _ENVIRONMENTAL,
    "demographic": slice(_POPULATION_SIZE, _POPULATION_SIZE + 1),
}


@dataclass(frozen=True, eq=False)
class Noise:
    """The strength of each kind of noise. The last axis of each array runs over cells, or has one entry for them all.

    Examples
    --------
    >>> from herbivory.models.declarations import make_setting
    >>> noise = make_setting("ricker", {"env-noise": 0.2, "env-noise-plant": 0}).noise
    >>> noise.kinds, noise.environmental[:, 0].tolist(), noise.rescues_consumer
    (('environmental',), [0.0, 0.2], False)
    """

    rows: Floats

    @classmethod
    def of(cls, model: Model, values: Mapping[str, ArrayLike]) -> "Noise":
        """Read the noise from the values of the parameters, each of which may be an array over cells."""
        strengths = [values[parameter.name] for parameter in (ADDITIVE, AUTOCORRELATION, POPULATION_SIZE)]
        strengths += [values.get(name, values[ENVIRONMENTAL.name]) for name in state_noise_names(model)]
        # A lag is a record of the past, and has no noise of its own.
        strengths += [0.0] * sum(model.lags)
        return cls(np.array(np.broadcast_arrays(*strengths), float).reshape(len(strengths), -1))

    @property
    def additive(self) -> Floats:
        return self.rows[_ADDITIVE, :]

    @property
    def environmental(self) -> Floats:
        """The standard deviation for each dimension, as [dimension, cell]."""
        return self.rows[_ENVIRONMENTAL]

    @property
    def autocorrelation(self) -> Floats:
        return self.rows[_AUTOCORRELATION, :]

    @property
    def population_size(self) -> Floats:
        return self.rows[_POPULATION_SIZE, :]

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The keys of NOISE_KINDS that are on in any cell."""
        return tuple(kind for kind in NOISE_KINDS if self.rows[_ROWS_OF_KIND[kind]].any())

    @property
    def is_on(self) -> bool:
        return bool(self.kinds)

    @property
    def cells_with_noise(self) -> Bools:
        return np.asarray(np.vstack([self.rows[rows] for rows in _ROWS_OF_KIND.values()]).any(axis=0))

    @property
    def cells_with_rescue(self) -> Bools:
        """The cells in which the noise brings the consumer back from zero, so that it cannot die out."""
        return self.additive > 0

    @property
    def rescues_consumer(self) -> bool:
        return bool(self.cells_with_rescue.any())

    @property
    def can_end_at_zero(self) -> bool:
        """Whether the noise can make a density exactly zero."""
        return "demographic" in self.kinds

    @property
    def has_long_run(self) -> bool:
        return all(NOISE_KINDS[kind].has_long_run for kind in self.kinds)

    def check_long_run(self) -> None:
        """Refuse a long-run analysis under noise that has no long run."""
        if not self.has_long_run:
            raise InputError(NO_LONG_RUN)

    def without(self, *kinds: str) -> "Noise":
        """Return this noise with these kinds turned off."""
        rows = self.rows.copy()
        for kind in kinds:
            rows[_ROWS_OF_KIND[kind]] = 0.0
        return Noise(rows)

    def on_boundary(self) -> "Noise":
        """Return the noise that leaves an absent state absent, under which invasion rates are measured."""
        return self.without("additive")

    def silenced(self) -> "Noise":
        """Return the noise of the same model with every kind turned off."""
        return Noise(np.zeros((len(self.rows), 1)))

    @property
    def is_shared(self) -> bool:
        """Whether one column serves for all the cells."""
        return bool(self.rows.shape[1] == 1)

    def take(self, chosen: Ints) -> "Noise":
        """Return the noise of the chosen cells."""
        return self if self.is_shared else Noise(self.rows.take(chosen, axis=1))

    def repeated(self, times: int) -> "Noise":
        """Return the noise of so many copies of these cells."""
        return self if self.is_shared else Noise(np.tile(self.rows, times))

    @classmethod
    def joined(cls, parts: Sequence["Noise"], counts: Sequence[int]) -> "Noise":
        """Join the noise of several sets of cells, which have these `counts`."""
        if all(part.is_shared and np.array_equal(part.rows, parts[0].rows) for part in parts):
            return parts[0]
        height = len(parts[0].rows)
        columns = [np.broadcast_to(part.rows, (height, count)) for part, count in zip(parts, counts, strict=True)]
        return cls(np.ascontiguousarray(np.hstack(columns)))
