"""What a sweep evaluates in each cell. The sweep itself knows nothing else about it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Bools
from herbivory.models.declarations import Model
from herbivory.models.maps.grids import Grid
from herbivory.models.orbits import Cells
from herbivory.models.work import CancellationToken

Values = Mapping[str, NDArray[Any]]
"""For each variable, by name, one value for each cell."""


@dataclass(frozen=True)
class Variable:
    """One number that a map holds for each cell."""

    long_name: str
    blank: np.generic
    """What a cell holds until it is evaluated. It sets the variable's type too."""
    attributes: Mapping[str, Any] = field(default_factory=dict)


class Evaluator(ABC):
    """Computes some variables for any set of cells. Only `variables` and `evaluate` must be written.

    Make each subclass a frozen dataclass of its options. Evaluators that are equal share their finished cells, and an
    evaluator is pickled on its way to a worker.
    """

    @abstractmethod
    def variables(self, model: Model) -> dict[str, Variable]:
        """Declare what `evaluate` returns. Pass each name through `variable_name`."""

    @abstractmethod
    def evaluate(self, cells: Cells, cancellation: CancellationToken) -> Values:
        """Compute the variables. A cell's values must not depend on which other cells come with it."""

    def options(self) -> dict[str, Any]:
        """Return the options that a saved map records. A store is resumed only if they are the same."""
        return {}

    def along(self, grid: Grid) -> Self:
        """Return the evaluator that suits this grid, as a deep zoom may need more precision."""
        return self

    def most_cells(self, usual: int) -> int:
        """Return how many cells a tile may have. A costly evaluator asks for fewer, so that progress is seen."""
        return usual

    def draft(self) -> Self:
        """Return a quicker and rougher evaluator, for a first sketch."""
        return self

    def patient(self) -> Self:
        """Return a slower evaluator, for the cells that this one leaves `unsettled`."""
        return self

    def unsettled(self, values: Values) -> Bools:
        """Say which cells deserve the `patient` evaluator."""
        return np.zeros(next(iter(values.values())).shape, bool)

    def disagree(self, ours: Values, theirs: Values) -> Bools:
        """Say which pairs of neighbours have a border between them. By default, some whole number differs."""
        differs = np.zeros(next(iter(ours.values())).shape, bool)
        for name, values in ours.items():
            if values.dtype.kind != "f":
                differs |= values != theirs[name]
        return differs


@dataclass(frozen=True)
class Together(Evaluator):
    """Several evaluators in one sweep, so that one file holds the variables of them all."""

    parts: tuple[Evaluator, ...]

    def variables(self, model: Model) -> dict[str, Variable]:
        return {name: variable for part in self.parts for name, variable in part.variables(model).items()}

    def evaluate(self, cells: Cells, cancellation: CancellationToken) -> Values:
        return {name: values for part in self.parts for name, values in part.evaluate(cells, cancellation).items()}

    def options(self) -> dict[str, Any]:
        return {name: value for part in self.parts for name, value in part.options().items()}

    def along(self, grid: Grid) -> Self:
        return type(self)(tuple(part.along(grid) for part in self.parts))


def variable_name(model: Model, *words: str) -> str:
    """Join two or more words into the name of a variable.

    A parameter may be an axis of the same dataset. If one has this name, the words are joined by hyphens.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> variable_name(get_model("ricker"), "mean", "plant")
    'mean_plant'
    """
    name = "_".join(words)
    return "-".join(words) if name in model.parameters else name
