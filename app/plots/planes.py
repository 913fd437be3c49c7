"""Two of a model's coordinates, seen as a plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from herbivory.app.scene.model_options import coordinates
from herbivory.app.scene.scene import Scene
from herbivory.models import Model
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, extent
from herbivory.models.equations import symbol_of


@dataclass(frozen=True)
class Plane:
    """The two coordinates on a plot's axes. Each is a state, perhaps of an earlier generation."""

    model: Model
    names: tuple[str, ...]

    @classmethod
    def of(cls, scene: Scene) -> "Plane":
        """Return the scene's phase plane."""
        return cls(scene.model, scene.phase_axes)

    @cached_property
    def axes(self) -> list[tuple[int, int]]:
        """For each axis, its state and its lag."""
        known = coordinates(self.model)
        return [known[name] for name in self.names]

    @property
    def states(self) -> list[int]:
        """For each axis, the index of its state."""
        return [state for state, _ in self.axes]

    @property
    def lagged(self) -> bool:
        """Whether either axis shows an earlier generation."""
        return any(lag for _, lag in self.axes)

    @property
    def is_swapped(self) -> bool:
        """Whether the horizontal axis shows a state that the model lists after that of the vertical axis."""
        across, up = self.states
        return across > up

    @property
    def labels(self) -> list[str]:
        """The titles of the two axes."""
        labels = []
        for state, lag in self.axes:
            name, symbol = self.model.states[state], self.model.symbols[state]
            label = symbol_of(symbol)
            if lag:
                label += f"[t-{lag}]"
            elif self.lagged:
                label += "[t]"
            labels.append(label if name == symbol else f"{name} {label}")
        return labels

    def project(self, run: Floats) -> Floats:
        """Turn a run, with a row for each generation, into points. Before generation 0 a state stays at its start."""
        if not self.lagged:
            return run[:, self.states]
        generations = np.arange(len(run))
        return np.column_stack([run[np.maximum(generations - lag, 0), state] for state, lag in self.axes])

    def in_order(self, box: Box) -> Box:
        """Return a plot's box with its two ranges in the order of the model's states, as the analyses take them."""
        left, right, bottom, top = box
        return (bottom, top, left, right) if self.is_swapped else box

    def start_at(self, start: list[float], x: float, y: float) -> list[float]:
        """Move a start to a click, and return it. Where both axes show one state, the horizontal one counts."""
        across, up = self.states
        for state, value in (up, y), (across, x):
            start[state] = value if self.model.signed_states[state] else max(value, 0)
        return start


def frame_of(points: Floats) -> Box:
    """Return a box with round ends that holds these points."""
    return (*extent(points[:, 0]), *extent(points[:, 1]))


def range_of(box: Box, side: int) -> tuple[float, float]:
    """Return the ends of a box's horizontal side, for 0, or of its vertical side, for 1."""
    return box[:2] if side == 0 else box[2:]
