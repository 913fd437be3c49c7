"""What the host has chosen, and who is here."""

from dataclasses import dataclass, field
from typing import Any

from herbivory.app.jobs.worker import CROWD, worker
from herbivory.app.scene.lessons import Library
from herbivory.app.scene.saved_maps import SavedMap
from herbivory.app.scene.scene import Scene


@dataclass
class Health:
    failure: str = ""
    """Why the opening model's kernels could not be loaded."""


@dataclass(frozen=True)
class Site:
    library: Library
    opening: Scene
    saved: SavedMap | None
    typed_models: bool
    max_visitors: int
    max_run: int
    visitors: dict[str, Any] = field(default_factory=dict)
    """The state of each open page, by its session."""
    health: Health = field(default_factory=Health)

    def has_room(self, reloading: str | None) -> bool:
        """A visitor who is `reloading` a session keeps its seat."""
        return len(self.visitors) < self.max_visitors * (2 if reloading in self.visitors else 1)

    def permits(self, text: str) -> bool:
        """Whether a visitor may bring the model that this declares."""
        return self.typed_models or text == self.opening.model.text

    def rest(self) -> float:
        """Seconds between the stages of background work. In a crowd, the sliders come first."""
        rest = min(0.15 + 0.04 * len(self.visitors), 1.2)
        return rest * 4 if worker.starting and len(self.visitors) > 2 * CROWD else rest

    def frame_time(self) -> float:
        """Seconds between the frames of an animation. Each costs as much as a slider step."""
        return 0.1 + 0.025 * len(self.visitors)
