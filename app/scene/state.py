"""One visitor's state. Views watch it and change it, and never call each other."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import param

from herbivory.app.jobs.background import TURNS, Background
from herbivory.app.jobs.compiling import prepare
from herbivory.app.patches import batched
from herbivory.app.plots.snapshots import Sheet
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, Model
from herbivory.models.regimes import is_compiled
from herbivory.models.work import Wanted

Result = TypeVar("Result")
_MOST_EDITS = 200


@dataclass(frozen=True, eq=False)
class Upload:
    purpose: str
    name: str
    size: int
    content: bytes
    """Empty if the browser found the file too large to send."""


@dataclass(frozen=True, eq=False)
class Download:
    name: str
    content: bytes


@dataclass(frozen=True)
class Card:
    """A plot that can be exported."""

    title: str
    tabs: str
    plots: list[Any]
    keys: list[Any]
    sharper: Callable[[], Callable[[Sheet, Wanted], Sheet]] | None
    """Gives a function that redraws its pixels at a resolution fit for print."""


class State(param.Parameterized):  # type: ignore[misc]
    scene = param.Parameter(doc="What the visitor has asked for. The controls follow it.")
    shown = param.Parameter(doc="The newest scene whose model is compiled. The plots follow it.")
    reading = param.Parameter(doc="The newest Reading.")
    run = param.Parameter(doc="The newest Run: the orbit that the plots share.")
    playhead = param.Parameter(doc="While stepping through the generations, the last one to show.")
    cells = param.Parameter(doc="The map's newest scene and dataset.")
    highlight = param.Parameter(doc="The part of the map that the open tab has picked out.")
    upload = param.Parameter(doc="The newest file from the visitor.")
    download = param.Parameter(doc="The newest file for the visitor.")
    export = param.Parameter(doc="What the visitor last asked to export, in a list of its own.")
    refused = param.Event(doc="An edit was refused, so axes should return to the ranges in force.")
    problem = param.String(doc="What was wrong with the last input.")
    notice = param.String(doc="What the page is waiting for.")

    def __init__(self, document: Any, site: Site, scene: Scene, problem: str = "") -> None:
        super().__init__(scene=scene, problem=problem)
        self.document, self.site = document, site
        self.cards: list[Card] = []
        self._actions: dict[str, list[tuple[Callable[[Any], None], list[str]]]] = {}
        self._turns, self._closed = asyncio.Semaphore(TURNS), False
        self._deliveries: list[Callable[[], None]] = []
        self._backgrounds: list[Background[Any]] = []
        self._compiler = self.background(self._compiled)
        self._due = False
        self._edits: list[Callable[[Scene], Scene]] = []

    def change(self, edit: Callable[[Scene], Scene]) -> None:
        """Apply an edit at the next chance. If it is refused, say why and keep the scene."""
        self._edits[_MOST_EDITS:] = [edit]
        self.refresh()

    def refresh(self) -> None:
        """Redraw at the next chance. Changes that arrive before then are drawn as one."""
        if not (self._due or self._closed):
            self._due = True
            self.document.add_next_tick_callback(self._draw)

    def on(self, name: str, action: Callable[[Any], None], tab: str = "") -> None:
        """Call `action` with each new value of a parameter; given the names of tabs, only while one is open."""
        # One watcher serves them all, since param's bookkeeping for each costs more than most actions do.
        if name not in self._actions:
            self._actions[name] = []
            self.param.watch(self._tell, name)
        self._actions[name].append((action, tab.split()))

    def on_change_of(self, read: Callable[[Scene], Result], action: Callable[[Result], None]) -> None:
        """Call `action` now, and whenever this part of the scene changes."""
        action(last := read(self.scene))

        def follow(scene: Scene) -> None:
            nonlocal last
            if (now := read(scene)) != last:
                action(last := now)

        self.on("scene", follow)

    def derive(
        self,
        content: Callable[[Scene], object],
        stages: Sequence[Callable[[Scene, Wanted], Result]],
        show: Callable[[Result], None],
        *,
        stale: Callable[[], None] = lambda: None,
        tab: str = "",
        sketch: bool = True,
    ) -> None:
        """Run `stages` in the background whenever the scene's `content` changes, unless to None.

        `stale` is called first, to take down what no longer holds.
        """
        background, asked = self.background(show), None

        def follow(scene: Scene) -> None:
            nonlocal asked
            if (now := content(scene)) != asked:
                asked = now
                stale()
                if now is None or not sketch:
                    background.discard()
                if now is not None:
                    background.request(*(partial(stage, scene) for stage in stages), sketch=sketch)

        self.on("shown", follow, tab)

    def background(self, show: Callable[[Result], None]) -> Background[Result]:
        def fail(message: str) -> None:
            self.param.update(problem=message, notice="")

        self._backgrounds.append(Background(self.later, show, fail, self._turns, self.site.rest))
        return self._backgrounds[-1]

    def later(self, action: Callable[[], None]) -> None:
        """Do this at the next chance, and send its changes with those of any others, as one message."""
        if not (self._deliveries or self._closed):
            self.document.add_next_tick_callback(self._deliver)
        self._deliveries.append(action)

    def close(self) -> None:
        self._closed = True
        for background in self._backgrounds:
            background.close()

    def _tell(self, event: Any) -> None:
        for action, tabs in list(self._actions[event.name]):
            if not tabs or self.scene.choices["tab"] in tabs:
                action(event.new)

    def _deliver(self) -> None:
        actions, self._deliveries = self._deliveries, []
        with batched(self.document):
            for action in actions:
                action()

    def _compiled(self, result: tuple[Model, str]) -> None:
        model, failure = result
        if failure and model is self.scene.model:
            self.param.update(scene=self.shown or Scene.opening(), problem=failure)
        self.refresh()

    def _draw(self) -> None:
        self._due, edits, self._edits = False, self._edits, []
        scene, problem = self.scene, "" if edits else self.problem
        for edit in edits:
            try:
                scene = edit(scene)
            except InputError as error:
                problem = str(error)
        if scene.generations > self.site.max_run:
            problem = f"On this server the run length must be at most {self.site.max_run:,}."
            scene = scene.with_generations(min(self.scene.generations, self.site.max_run))
        model: Model = scene.model
        with batched(self.document):
            self.problem = problem
            if scene.choices["tab"] != self.scene.choices["tab"]:
                self.highlight = None
            # Set even if unchanged, so that a control whose edit was refused returns to the value in force.
            self.scene = scene
            if is_compiled(model):
                self.notice = ""
                self.shown = scene
            else:
                self.notice = f"Compiling the {model.name} model…"
                self._compiler.request(partial(_prepare, model), trial=bool(model.text))
            if edits and problem:
                self.refused = True


def _prepare(model: Model, wanted: Wanted) -> tuple[Model, str]:
    try:
        prepare(model)
    except InputError as error:
        return model, str(error)
    return model, ""
