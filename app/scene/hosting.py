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

_CROWDED = 2 * CROWD
"""With more explorers than this, the equilibria and nullclines follow the orbit, and do not hold it up."""
_LEAST_REST = 0.15
_REST_PER_EXPLORER = 0.05
_REST_PER_EXPLORER_SQUARED = 0.002
_LONGEST_REST = 12.0
"""Seconds between sketches. The square makes all the sketches together grow rarer, as sliders need more of the time."""
_REST_FACTOR_WHILE_STARTING = 4
"""Until the worker processes have started, the server itself must make a crowd's sketches."""
_LEAST_FRAME_TIME = 0.1
_FRAME_TIME_PER_EXPLORER = 0.02
_FRAME_TIME_PER_VISITOR = 0.005
"""Seconds between an animation's frames. A follower only has to be sent each frame, and so adds less."""


@dataclass(frozen=True)
class Site:
    """The host's settings, and what the visitors of one server share.

    The defaults are those of a dashboard in a notebook, or in someone's own Panel app.
    """

    library: Library = field(default_factory=load_library)
    opening: Scene = field(default_factory=Scene.opening)
    saved: SavedMap | None = None
    typed_models: bool = True
    max_visitors: int = 1
    max_run: int = MAX_RUN
    visitors: dict[str, Any] = field(default_factory=dict)
    """The state of each open page, by its session."""

    exploring: set[str] = field(default_factory=set)
    """The sessions that draw their own plots, as opposed to following a lecturer."""
    fits: LongJobs[FitProgress] = field(default_factory=LongJobs)

    def permits(self, text: str) -> bool:
        """Return whether a visitor may bring the model that this text declares."""
        return self.typed_models or text == self.opening.model.text

    def open(self, entries: dict[str, str]) -> tuple[Scene, str]:
        """Return the scene of a link, and a message on whatever was wrong with it."""
        scene, problem = links.from_query(self.library.completed(entries), self.permits, self.opening)
        if scene.generations > self.max_run:
            return scene.with_generations(self.max_run), f"{problem} {self.run_limit_message}".strip()
        return scene, problem

    @property
    def run_limit_message(self) -> str:
        return f"On this server the run length must be at most {self.max_run:,}."

    @property
    def crowded(self) -> bool:
        return len(self.exploring) > _CROWDED

    def rest(self) -> float:
        """Return the seconds between the sketches of a visitor who keeps moving. In a crowd, the sliders come first."""
        explorers = len(self.exploring)
        rest = _LEAST_REST + _REST_PER_EXPLORER * explorers + _REST_PER_EXPLORER_SQUARED * explorers**2
        rest = min(rest, _LONGEST_REST)
        if worker.starting and self.crowded:
            return rest * _REST_FACTOR_WHILE_STARTING
        return rest

    def frame_time(self) -> float:
        """Return the seconds between the frames of an animation. Each costs as much as a slider step."""
        explorers, visitors = len(self.exploring), len(self.visitors)
        return _LEAST_FRAME_TIME + _FRAME_TIME_PER_EXPLORER * explorers + _FRAME_TIME_PER_VISITOR * visitors
