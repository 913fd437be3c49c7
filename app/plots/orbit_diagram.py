"""The long-run densities of one species along the map's horizontal axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette, shading
from herbivory.app.plots.computations import Diagram, branch_of, diagram
from herbivory.app.plots.elements import Overlay, curve, image, labels
from herbivory.app.plots.labels import GLYPH, Label, Place
from herbivory.app.plots.plot import image_data
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import NO_REPEAT, WITHOUT_INDIVIDUALS, label, name_of_point
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, round_up
from herbivory.models.declarations import NOISE_KINDS, Setting, repeats
from herbivory.models.errors import InputError
from herbivory.models.regimes import BudgetName
from herbivory.models.stability import Branch, bifurcations_along, touches_an_attractor
from herbivory.models.work import CancellationToken

# The depth, and the generations kept, for the sketch and then the finished picture.
_RUNS: tuple[tuple[BudgetName, int], ...] = ("draft", 100), ("standard", 800)
_PAPER = 900, 400
_NAME_ROWS = 4
"""More rows of names would hide the diagram."""
_FAINT = 0.45
_GAPS = "Unbounded and negative orbits are left out."
_TIMED_GAPS = "Orbits are left out where they are unbounded or negative, or the equations do not repeat."
_NONE_ALONG_SIZE = "With whole individuals there is no long run, so there is no diagram along the population size."
_ALIGNED = {"min_border_left": 60, "min_border_right": 30}
DIAGRAM = Overlay(
    "diagram",
    {
        "others": image(),
        "points": image(),
        "faint": curve(color=palette.TRANSIENT, line_width=1, line_dash="dotted", alpha=_FAINT),
        "bifurcations": curve(color=palette.INK, line_width=1, line_dash="dotted"),
        "cycle-stable": curve(color=palette.OUTLINE, line_width=2.2),
        "cycle-unstable": curve(color=palette.OUTLINE, line_width=1, line_dash=[4, 3]),
        "marker": curve(color=palette.MARKER, line_width=1.5),
        "names": labels(
            text_color=palette.INK,
        ),
    },
    zoom=True,
    moving=("marker", "names"),
    glyphs={"names": GLYPH | {"background_fill_color": palette.PAPER, "background_fill_alpha": 0.7}},
    figure=_ALIGNED,
)
STRIP = Overlay(
    "lyapunov",
    {"zero": curve(color=palette.TRANSIENT, line_width=1), "largest": curve(color=palette.ATTRACTOR, line_width=1.3)},
    figure=_ALIGNED,
)


@dataclass(frozen=True)
class _Mark:
    at: float
    name: str
    matters: bool


class OrbitDiagram:
    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot, self._strip = state, (plot := plot_data.plot(DIAGRAM)), plot_data.plot(STRIP)
        plot.colour("others", shading.tints(palette.ATTRACTOR), 0, shading.SHADES)
        self._pictures = state.background(self._show, [explore.DIAGRAM])
        self._asked: object = None
        self._size, self._drawn = plot.size, False
        self._plane: object = None
        self._marked: object = None
        self._reach = 1.0
        self._marks: list[_Mark] = []
        self._entries: dict[str, legend.Entry] = {}
        plot.tapped, plot.zoomed, plot.sharper = _tapped, _zoomed, self._sharper
        plot.on_resize.append(state.refresh)
        state.on("shown", self._follow, [explore.DIAGRAM])
        state.on("refused", plot.restore)
        state.derive(
            lambda scene: (_setting_of(scene), scene.across, scene.species),
            [_bifurcations],
            self._mark,
            [explore.DIAGRAM],
            stale=lambda: self._mark([]),
            sketch=False,
        )
        state.derive(
            lambda scene: scene.outlined and (scene.outlined, *_view(scene), scene.setting.noise.is_on),
            [_branch_lines],
            self._show_branch,
            [explore.DIAGRAM],
            stale=lambda: self._show_branch(([], [])),
            sketch=False,
        )

    def _show_branch(self, lines: tuple[list[Floats], list[Floats]]) -> None:
        for key, pieces in zip(("cycle-stable", "cycle-unstable"), lines, strict=True):
            self._plot.set_lines(key, pieces)
        cycle = "this cycle without noise" if self._state.shown.setting.noise.is_on else "this cycle"
        entries = [legend.Symbol("line", palette.OUTLINE, f"{cycle}, dashed where unstable")] if any(lines) else []
        self._strip.set_legend(*entries, section="cycle")

    def _follow(self, scene: Scene) -> None:
        plot = self._plot
        if (plane := (scene.model, scene.across.name, scene.species, scene.scale)) != self._plane:
            self._plane = plane
            self._pictures.discard()
            self._dress_for(scene)
        self._strip.set_legend(*_noise_legend(scene), section="noise")
        if reason := _why_none(scene):
            self._asked = None
            self._frame((scene.across.low, scene.across.high, 0, 1))
            self._pictures.discard()
            self._plane = None
            self._strip.clear("largest")
            self._strip.set_legend()
            plot.explain(reason)
            return
        compared = [other for other in self._state.compared if _view(other) == _view(scene)]
        asked = plane, _setting_of(scene), scene.across, scene.zooms.get("diagram-y"), compared
        if (asked, plot.size) != (self._asked, self._size):
            self._drawn &= asked == self._asked
            self._asked, self._size = asked, plot.size
            # A resize gets no new draft, whose ticks might resize the plot again, and so on for ever.
            runs = _RUNS[1:] if self._drawn else _RUNS
            stages = (partial(_framed, scene, compared, plot.size, *run) for run in runs)
            self._pictures.request(*stages, sketch=not self._drawn)
        self._frame((scene.across.low, scene.across.high, *scene.zooms.get("diagram-y", plot.box[2:])))

    def _frame(self, box: Box) -> None:
        scene = self._state.shown
        self._plot.frame(box, log_y=scene.scale == "log")
        self._strip.frame((*box[:2], -self._reach, self._reach))
        if box != self._marked:
            self._marked = box
            self._strip.set("zero", x=box[:2], y=[0, 0])
            self._mark(self._marks)
        self._plot.set("marker", x=[scene.setting.value(scene.across.name)] * 2, y=box[2:])

    def _sharper(self) -> Callable[[CancellationToken], dict[str, Any]]:
        if _why_none(self._state.shown):
            return lambda cancellation: {}
        scene = self._state.shown.with_zoom("diagram-y", self._plot.box[2:])
        return lambda cancellation: _images(_compute(scene, _PAPER, "standard", 800, cancellation))

    def _mark(self, marks: list[_Mark]) -> None:
        self._marks = marks
        bottom, top = self._plot.box[2:]
        for key, matters in ("bifurcations", True), ("faint", False):
            self._plot.set_lines(key, [[(m.at, bottom), (m.at, top)] for m in marks if m.matters == matters])
        # Those that matter choose first.
        ranked = sorted(marks, key=lambda mark: not mark.matters)
        self._plot.set_labels("names", [_label(mark, top) for mark in ranked])

    def _dress_for(self, scene: Scene) -> None:
        model, colour = scene.model, palette.species_colours(scene.model)[scene.species]
        self._plot.clear("points", "others")
        self._plot.explain("")
        self._strip.clear("largest")
        self._plot.colour("points", shading.tints(colour), 0, shading.SHADES)
        self._plot.label("", model.states[scene.species])
        self._strip.label(label(model.parameter(scene.across.name)), "Lyap.")
        self._entries = {
            "main": legend.Symbol("dot", colour, "long run"),
            "others": legend.Symbol("dot", palette.ATTRACTOR, "other attractors"),
            "strip": legend.Symbol("line", palette.ATTRACTOR, "Lyapunov exponent"),
        }
        self._strip.set_legend(*self._entries.values())

    def _show(self, result: tuple[Diagram, float]) -> None:
        (picture, self._reach), self._drawn = result, True
        for part, value in _images(picture).items():
            self._plot.put(part, value)
        # These then stay, since a key that came and went would resize the plot and ask for it again.
        if picture.gaps:
            self._entries["gaps"] = legend.Note(_TIMED_GAPS if self._state.shown.model.uses_time else _GAPS)
        if picture.hidden:
            self._entries["hidden"] = legend.Note("Zero and the deepest dips are off the scale.")
        self._strip.set_legend(*self._entries.values())
        empty, zoomed = not (picture.image.any() or picture.others.any()), "diagram-y" in self._state.shown.zooms
        why = (
            "the orbits grow without limit or leave the model's range" if picture.gaps > 0.5 else "this state dies out"
        )
        self._plot.put("note", f"There is no long run to draw: {why}." * (empty and not zoomed))
        heights = np.clip(picture.lyapunov, -2 * self._reach, 2 * self._reach)
        self._strip.set("largest", x=picture.axis.centres(heights.size), y=heights)
        self._frame(self._plot.box if zoomed else (*self._plot.box[:2], *picture.box[2:]))


def _setting_of(scene: Scene) -> Setting:
    """All that the diagram depends on, besides its axis."""
    return scene.without(scene.across.name).for_long_run()


def _is_along_size(scene: Scene) -> bool:
    return scene.across.name == NOISE_KINDS["demographic"].parameter


def _why_none(scene: Scene) -> str:
    """Say why there is no diagram along the scene's axis, or return nothing if there is one."""
    if _is_along_size(scene):
        return _NONE_ALONG_SIZE
    if not repeats(scene.setting, [scene.across]):
        return f"This diagram shows the long run. {NO_REPEAT}"
    return ""


def _noise_legend(scene: Scene) -> list[legend.Entry]:
    if _is_along_size(scene):
        return [legend.Link("Map the risk of extinction", links.edit({"layer": "extinction-risk", "focus": "none"}))]
    if not scene.setting.noise.has_long_run:
        return [legend.Note(WITHOUT_INDIVIDUALS)]
    return []


def _label(mark: _Mark, top: float) -> Label:
    """A name begins or ends at its line, so that names in a stack can be told apart."""
    places = [Place(mark.at, top, side, row + 0.5) for row in range(_NAME_ROWS) for side in (0.5, -0.5)]
    # On a narrow screen there may be room on neither side, and then it lies across its line.
    places += [Place(mark.at, top, side, row + 0.5) for row in range(_NAME_ROWS) for side in (0.25, -0.25, 0.0)]
    return Label(mark.name, 1.0 if mark.matters else _FAINT, tuple(places))


def _view(scene: Scene) -> tuple[object, ...]:
    return scene.across, scene.species, scene.scale


def _images(picture: Diagram) -> dict[str, Any]:
    images = {"points": picture.image, "others": picture.others}
    return {f"data:{name}": image_data(picture.box, image=pixels) for name, pixels in images.items()}


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_zoom("diagram-y", None)
    return scene.with_view("across", *box[:2]).with_zoom("diagram-y", box[2:])


def _tapped(scene: Scene, value: float, height: float) -> Scene:
    return scene.with_values({scene.across.name: scene.across.nearest(value)})


def _bifurcations(scene: Scene, cancellation: CancellationToken) -> list[_Mark]:
    name, setting = scene.across.name, _setting_of(scene)
    if setting.driven:
        return []
    try:
        found = shared(bifurcations_along, scene.noiseless(name), scene.across, cancellation=cancellation)
    except InputError:
        return []
    places, states = np.array([point.at for point in found]), np.array([point.state for point in found])
    matters = touches_an_attractor(setting, {name: places}, states, 1).tolist()
    # Where the drawn species is absent, only an invasion can show.
    is_signed = scene.model.signed_states[scene.species]
    seen = [is_signed or p.state[scene.species] > 0 or p.kind == "transcritical" for p in found]
    return [_Mark(p.at, name_of_point(scene.model, p), a and b) for p, a, b in zip(found, matters, seen, strict=True)]


def _branch_lines(scene: Scene, cancellation: CancellationToken) -> tuple[list[Floats], list[Floats]]:
    """The stable pieces, and the unstable ones."""
    branch: Branch | None = shared(branch_of, scene.outlined, scene.across, cancellation=cancellation)
    pieces: tuple[list[Floats], list[Floats]] = [], []
    if branch is not None:
        heights = (branch.log10 if scene.scale == "log" else branch.densities)[scene.species]
        unstable = ~(branch.stable[1:] & branch.stable[:-1])
        for steps in np.split(np.arange(unstable.size), np.flatnonzero(np.diff(unstable)) + 1) if unstable.size else ():
            part = slice(steps[0], steps[-1] + 2)
            pieces[int(unstable[steps[0]])].extend(np.column_stack([branch.values[part], y]) for y in heights[part].T)
    return pieces


def _framed(
    scene: Scene,
    compared: list[Scene],
    size: shading.Size,
    budget_name: BudgetName,
    count: int,
    cancellation: CancellationToken,
) -> tuple[Diagram, float]:
    """With the reach of the strip under it. In a lesson, both hold the question and the answer."""
    # A draft would leave the other attractors out of the frame.
    frames = [_compute(other, (120, 8), "standard", 100, cancellation) for other in compared]
    if frames and "diagram-y" not in scene.zooms:
        scene = scene.with_zoom("diagram-y", (min(d.box[2] for d in frames), max(d.box[3] for d in frames)))
    picture = _compute(scene, size, budget_name, count, cancellation)
    exponents = np.concatenate([each.lyapunov for each in frames or [picture]])
    return picture, max(round_up(exponents), 0.1) if (exponents > 0.01).any() else 0.5


def _compute(
    scene: Scene, size: shading.Size, budget_name: BudgetName, count: int, cancellation: CancellationToken
) -> Diagram:
    look = scene.across, scene.scale, scene.species, scene.zooms.get("diagram-y"), size, budget_name, count
    return shared(diagram, _setting_of(scene), *look, cancellation=cancellation, quick=budget_name == "draft")
