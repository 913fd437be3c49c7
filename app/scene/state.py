"""One visitor's state. Controls change it, views watch it, and they never call each other."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, TypeVar

import param

from herbivory.app.jobs.background import Background, Turns
from herbivory.app.jobs.compiling import prepare
from herbivory.app.scene import fits
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.steps import Action, StepQueue
from herbivory.app.scene.tabs import CARDS, Card
from herbivory.models import InputError, Model, Series
from herbivory.models.sandbox import is_compiled
from herbivory.models.work import CancellationToken

Result = TypeVar("Result")
Edit = Callable[[Scene], Scene]


class State(StepQueue):
    """The scene that a visitor has asked for, the results that its views share, and the messages to the visitor."""

    scene = param.Parameter(doc="What the visitor has asked for. The controls follow it.")
    shown = param.Parameter(doc="The newest scene whose model is compiled. The plots follow it.")
    reading = param.Parameter(doc="The newest Reading.")
    run = param.Parameter(doc="The newest Run: the orbit that the plots share.")
    playhead = param.Parameter(doc="While stepping through the generations, the last one to show.")
    cells = param.Parameter(doc="The map's newest scene and dataset.")
    highlight = param.Parameter(doc="The part of the map that the open tab has picked out.")
    counts = param.Parameter(doc="The Series that the visitor has uploaded.")
    other_counts = param.Parameter((), doc="The other columns of that file, which may count other states.")
    fit = param.Parameter(doc="The FitProgress of the scene that is shown, if it has a fit or one has just failed.")
    search = param.Event(doc="The visitor asks where the model behaves like the counts.")
    refused = param.Event(doc="An edit was refused, so axes should return to the ranges in force.")
    outbreak_level = param.Parameter(doc="The level that the Outbreaks tab has chosen for itself, or else None.")
    navigated = param.Event(doc="The visitor went Back or Forward.")
    problem = param.String(doc="What was wrong with the last input.")
    culprit = param.Parameter(doc="The box in which that input was typed, or None if it came from elsewhere.")
    remark = param.String(doc="A side effect of the last edit, which the visitor might not expect.")
    notice = param.String(doc="What the page is waiting for.")
    drawing = param.Boolean(doc="False until a browser shows the page, and while that shows a lecturer's plots.")

    def __init__(self, site: Site, scene: Scene, problem: str = "") -> None:
        super().__init__(scene=scene, problem=problem)
        self.site = site
        self.on_close: list[Action] = []
        self._watchers: dict[str, list[tuple[Callable[[Any], None], set[str]]]] = {}
        self._turns = Turns()
        self._backgrounds: dict[Background[Any], set[str]] = {}
        """Each background, with the names of the cards on which its results stay until new ones come."""
        self._last_box: object = None
        self._compiling: Model | None = None
        self._compiler = self.background(self._compiled)

    @property
    def compared(self) -> tuple[Scene, ...]:
        """The question and the answer of the lesson's step. Axes frame both, and so hold still between them."""
        return tuple(scene for scene in self.site.library.scenes_of(self.shown) if scene.model is self.shown.model)

    @property
    def outdated(self) -> dict[str, str]:
        """The cards in view that show an earlier setting, each marked as `updating` or `failed`."""
        is_compiling = bool(self.notice and self.shown)
        marks = {}
        for name in self.scene.cards:
            waiting = [work for work, cards in self._backgrounds.items() if work.behind and name in cards]
            if any(work.failure for work in waiting):
                marks[name] = "failed"
            elif waiting or (is_compiling and CARDS[name].view):
                marks[name] = "updating"
        return marks

    def change(self, edit: Edit, box: object = None) -> None:
        """Apply an edit. If it is refused, keep the scene and say why, beside the `box` in which it was typed."""
        self.act(partial(self._apply, edit, box))

    def amend(self, edit: Edit) -> None:
        """Apply an edit that the page makes by itself. Unlike `change`, it leaves the messages to the visitor up."""

        def apply() -> None:
            scene = edit(self.scene)
            if scene is not self.scene:
                self.scene = scene
                self._draw()

        self.act(apply)

    def counts_of(self, scene: Scene) -> tuple[Series, ...]:
        """Return a scene's field series, and then the other columns of its file. An upload may be gone."""
        return fits.counts_of(scene.choices["series"], self.counts, self.other_counts)

    def navigate(self, scene: Scene, problem: str) -> None:
        """Go to an entry of the browser's history, and say what was wrong with its link."""

        def go() -> None:
            self.navigated = True
            self._apply(lambda _: scene, None)
            self.param.update(problem=problem or self._failure_in_view(), culprit=None, remark="")

        self.act(go)

    def refresh(self) -> None:
        """Draw the scene again, as when the page has begun to draw its own plots."""
        self.act(self._draw)

    def on(self, name: str, action: Callable[[Any], None], cards: Collection[Card] = ()) -> None:
        """Call `action` with each new value of a parameter; given cards, only while one is in view."""
        # One watcher serves them all, since param's bookkeeping for each costs more than most actions do.
        if name not in self._watchers:
            self._watchers[name] = []
            self.param.watch(self._call_watchers, name)
        self._watchers[name].append((action, {card.name for card in cards}))

    def on_change_of(self, read: Callable[[Scene], Result], action: Callable[[Result], object]) -> None:
        """Call `action` now, and whenever this part of the scene changes."""
        last = read(self.scene)
        action(last)

        def follow(scene: Scene) -> None:
            nonlocal last
            now = read(scene)
            if now != last:
                last = now
                action(now)

        self.on("scene", follow)

    def derive(
        self,
        content: Callable[[Scene], object],
        stages: Sequence[Callable[[Scene, CancellationToken], Result]],
        show: Callable[[Result], None],
        cards: Collection[Card],
        *,
        stale: Action | None = None,
        sketch: bool = True,
    ) -> None:
        """Run `stages` in the background whenever the scene's `content` changes, unless to None.

        `stale` is called first, to take down what no longer holds. Without it the earlier result stays up, and the
        cards are marked as out of date until the new one comes.
        """
        background = self.background(show, () if stale else cards)
        asked = None

        def follow(scene: Scene) -> None:
            nonlocal asked
            now = content(scene)
            if now == asked:
                return
            asked = now
            if stale:
                stale()
            if now is None or not sketch:
                background.discard()
            if now is not None:
                background.request(*(partial(stage, scene) for stage in stages), sketch=sketch)

        self.on("shown", follow, cards)

    def background(self, show: Callable[[Result], None], cards: Collection[Card] = ()) -> Background[Result]:
        """Make a queue for slow work. The `cards` are marked as out of date while they wait for it."""

        def fail(message: str) -> None:
            self.param.update(problem=message, culprit=self._last_box, notice="")

        background = Background(self.later, show, fail, self._turns, self.site.rest)
        self._backgrounds[background] = {card.name for card in cards}
        return background

    def close(self) -> None:
        """Cancel the visitor's work, since the page has gone."""
        self._closed = True
        for background in self._backgrounds:
            background.close()
        for action in self.on_close:
            action()

    def _call_watchers(self, event: Any) -> None:
        in_view = self.shown.cards if self.shown else ()
        # A view that this very event brings in is told too.
        for action, cards in self._watchers[event.name]:
            if not cards or not cards.isdisjoint(in_view):
                action(event.new)

    def _apply(self, edit: Edit, box: object) -> None:
        before = scene = self.scene
        refusal = ""
        self._last_box = box
        try:
            scene = edit(scene)
        except InputError as error:
            refusal = str(error)
        if scene.generations > self.site.max_run:
            refusal = self.site.run_limit_message
            scene = scene.with_generations(min(before.generations, self.site.max_run))
        if scene.choices["tab"] != before.choices["tab"]:
            self.highlight = None
        remark = _side_effects(before, scene)
        if remark != self.remark:
            self.remark = remark
        # Set even if unchanged, so that a control whose edit was refused returns to the value in force.
        self.scene = scene
        self._draw()
        if refusal:
            self.param.update(problem=refusal, culprit=box, refused=True)
            return
        failure = self._failure_in_view()
        if failure != self.problem or self.culprit is not None:
            self.param.update(problem=failure, culprit=None)

    def _failure_in_view(self) -> str:
        """Return why a computation failed, for as long as one of its cards is in view, or else nothing."""
        for background, cards in self._backgrounds.items():
            if background.failure and not cards.isdisjoint(self.scene.cards):
                return background.failure
        return ""

    def _draw(self) -> None:
        """Let the plots follow the scene, or first compile its model if that is needed."""
        if not self.drawing:
            self._compile(None)
            return
        for setting in self.scene.setting, self.scene.pinned:
            if setting and not is_compiled(setting.model):
                self.notice = f"Compiling the {setting.model.name} model…"
                self._compile(setting.model)
                return
        self._compile(None)
        if self.notice:
            self.notice = ""
        self.shown = self.scene

    def _compile(self, model: Model | None) -> None:
        """Compile this model, and stop compiling any other. Asking again for the same one must not start it afresh."""
        if model is self._compiling and not self._compiler.failure:
            return
        self._compiling = model
        self._compiler.discard()
        if model is not None:
            self._compiler.request(partial(_prepare, model), trial=bool(model.text))

    def _compiled(self, result: tuple[Model, str]) -> None:
        """Draw a model that has been compiled, or return to the last scene if that failed."""
        model, failure = result
        self._compiling = None
        if failure and model is self.scene.model:
            self.param.update(scene=self.shown or Scene.opening(), problem=failure, culprit=None)
        self._draw()


def _side_effects(before: Scene, after: Scene) -> str:
    """Say what a change of model has taken away."""
    if after.model is before.model:
        return ""
    remarks = []
    if before.pinned and not after.pinned:
        remarks.append("The pin was dropped, since it belongs to another model.")
    if before.lesson and not after.lesson:
        remarks.append("You have left the lesson. Back returns to it.")
    return " ".join(remarks)


def _prepare(model: Model, cancellation: CancellationToken) -> tuple[Model, str]:
    """Compile a model, and return it with the reason for a failure, or with nothing."""
    try:
        prepare(model, cancellation)
    except InputError as error:
        return model, str(error)
    return model, ""
