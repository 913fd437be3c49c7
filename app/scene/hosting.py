"""What the host has chosen, and who is here."""

from dataclasses import dataclass, field
from typing import Any

from herbivory.app.jobs.long_jobs import LongJobs
from herbivory.app.jobs.worker import CROWD, worker
from herbivory.app.scene import links
from herbivory.app.scene.fits import FitProgress
from herbivory.app.scene.lessons import Library, load_library
from herbivory.app.scene.saved_maps import SavedMap
from herbivory.app.scene.scene import MAX_RUN, Scene


@dataclass(frozen=True)
class Site:
    """The defaults are those of a dashboard in a notebook, or in someone's own Panel app."""

    library: Library = field(default_factory=load_library)
    opening: Scene = field(default_factory=Scene.opening)
    saved: SavedMap | None = None
    typed_models: bool = True
    max_visitors: int = 1
    max_run: int = MAX_RUN
    visitors: dict[str, Any] = field(default_factory=dict)
    """The state of each open page, by its session."""

    exploring: set[str] = field(default_factory=set)
    """Those of them that draw their own plots."""
    fits: LongJobs[FitProgress] = field(default_factory=LongJobs)

    def permits(self, text: str) -> bool:
        """Whether a visitor may bring the model that this declares."""
        return self.typed_models or text == self.opening.model.text

    def open(self, entries: dict[str, str]) -> tuple[Scene, str]:
        """The scene of a link, and a message on whatever was wrong with it."""
        scene, problem = links.from_query(self.library.completed(entries), self.permits, self.opening)
        if scene.generations > self.max_run:
            limit = f"On this server the run length must be at most {self.max_run:,}."
            return scene.with_generations(self.max_run), f"{problem} {limit}".strip()
        return scene, problem

    @property
    def crowded(self) -> bool:
        return len(self.exploring) > 2 * CROWD

    def rest(self) -> float:
        """Seconds between the sketches of a visitor who keeps moving. In a crowd, the sliders come first."""
        rest = min(0.15 + 0.05 * (count := len(self.exploring)) + 0.002 * count**2, 12.0)
        return rest * 4 if worker.starting and self.crowded else rest

    def frame_time(self) -> float:
        """Seconds between the frames of an animation. Each costs as much as a slider step."""
        return 0.1 + 0.02 * len(self.exploring) + 0.005 * len(self.visitors)
