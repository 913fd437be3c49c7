"""Two of a model's coordinates, seen as a plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from herbivory.app.scene.scene import Scene, coordinates
from herbivory.models import Model
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, extent
from herbivory.models.equations import symbol_of


@dataclass(frozen=True)
class Plane:
    model: Model
    names: tuple[str, ...]

    @classmethod
    def of(cls, scene: Scene) -> "Plane":
        return cls(scene.model, scene.phase_axes)

    @cached_property
    def axes(self) -> list[tuple[int, int]]:
        """For each, the state and its lag."""
        known = coordinates(self.model)
        return [known[name] for name in self.names]

    @property
    def states(self) -> list[int]:
        return [state for state, _ in self.axes]

    @property
    def lagged(self) -> bool:
        return any(lag for _, lag in self.axes)

    @property
    def labels(self) -> list[str]:
        model, labels = self.model, []
        for state, lag in self.axes:
            symbol = symbol_of(model.symbols[state]) + (f"[t-{lag}]" if lag else "[t]" * self.lagged)
            labels.append(symbol if model.states[state] == model.symbols[state] else f"{model.states[state]} {symbol}")
        return labels

    def project(self, run: Floats) -> Floats:
        """Rows of generations, as points. Before generation 0 a state stays at its start."""
        if not self.lagged:
            return run[:, self.states]
        return np.column_stack([run[np.maximum(np.arange(len(run)) - lag, 0), state] for state, lag in self.axes])

    def in_order(self, box: Box) -> Box:
        """With the states in their own order, as the science takes them."""
        return (box[2], box[3], box[0], box[1]) if self.states[0] > self.states[1] else box

    def start_at(self, start: list[float], x: float, y: float) -> list[float]:
        """The start under a click. Where both axes show one state, the horizontal one counts."""
        for state, value in list(zip(self.states, (x, y), strict=True))[::-1]:
            start[state] = value if self.model.signed_states[state] else max(value, 0)
        return start


def frame_of(points: Floats) -> Box:
    return (*extent(points[:, 0]), *extent(points[:, 1]))
