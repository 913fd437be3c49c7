"""What the host has chosen, and who is here."""

from dataclasses import dataclass, field
from typing import Any

from herbivory.app.lessons import Library
from herbivory.app.saved_maps import SavedMap
from herbivory.app.scene import Scene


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

    @property
    def full(self) -> bool:
        return len(self.visitors) >= self.max_visitors

    def permits(self, text: str) -> bool:
        """Whether a visitor may bring the model that this declares."""
        return self.typed_models or text == self.opening.model.text

    def rest(self) -> float:
        """Seconds between the stages of background work. In a crowd, the sliders come first."""
        return min(0.15 + 0.04 * len(self.visitors), 1.2)
