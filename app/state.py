"""One visitor's state. Views watch it and change it, and never call each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import param

from herbivory.app.background import Background
from herbivory.app.patches import batched
from herbivory.app.readiness import is_ready, prepare
from herbivory.app.scene import Scene
from herbivory.app.site import Site
from herbivory.models import Classification, InputError, Model
from herbivory.models.analysis.follow import Wanted
from herbivory.models.setting import Setting

Result = TypeVar("Result")


@dataclass(frozen=True)
class Reading:
    """The verdict on a setting."""

    setting: Setting
    result: Classification
    final: bool
    retry: tuple[float, float] | None
    """The start that found coexistence, if the first did not."""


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
    refused = param.Event(doc="An edit was refused, so axes should return to the ranges in force.")
    problem = param.String(doc="What was wrong with the last input.")
    notice = param.String(doc="What the page is waiting for.")

    def __init__(self, document: Any, site: Site, scene: Scene, problem: str = "") -> None:
        super().__init__(scene=scene, problem=problem)
        self.document, self.site = document, site
        self._backgrounds: list[Background[Any]] = []
        self._compiler = self.background(self._compiled)
        self._due = False
        self._edits: list[Callable[[Scene], Scene]] = []

    def change(self, edit: Callable[[Scene], Scene]) -> None:
        """Apply an edit at the next chance. If it is refused, say why and keep the scene."""
        self._edits.append(edit)
        self.refresh()

    def refresh(self) -> None:
        """Redraw at the next chance. Changes that arrive before then are drawn as one."""
        if not self._due:
            self._due = True
            self.document.add_next_tick_callback(self._draw)

    def on(self, name: str, action: Callable[[Any], None], tab: str = "") -> None:
        """Call `action` with each new value of a parameter; given the names of tabs, only while one is open."""
        self.param.watch(
            lambda event: action(event.new) if not tab or self.scene.choices["tab"] in tab.split() else None, name
        )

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
        def show_batched(result: Result) -> None:
            with batched(self.document):
                show(result)

        background = Background(self.document, show_batched, lambda text: self.param.update(problem=text, notice=""))
        self._backgrounds.append(background)
        return background

    def close(self) -> None:
        for background in self._backgrounds:
            background.close()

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
        model: Model = scene.model
        with batched(self.document):
            self.problem = problem
            if scene.choices["tab"] != self.scene.choices["tab"]:
                self.highlight = None
            # Set even if unchanged, so that a control whose edit was refused returns to the value in force.
            self.scene = scene
            if is_ready(model):
                self.notice = ""
                self.shown = scene
            else:
                self.notice = f"Compiling the {model.name} model…"
                self._compiler.request(partial(_prepare, model))
            if edits and problem:
                self.refused = True


def _prepare(model: Model, wanted: Wanted) -> tuple[Model, str]:
    try:
        prepare(model)
    except InputError as error:
        return model, str(error)
    return model, ""
