"""The long-run densities of one species along the map's horizontal axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import legend, palette, shading
from herbivory.app.plots.computations import branch_of
from herbivory.app.plots.diagram_pictures import Picture, PictureRequest, picture_of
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

_Run = tuple[BudgetName, int]
"""An iteration budget, and the generations that are kept in each column."""
_SKETCH: _Run = "draft", 100
_FINISHED: _Run = "standard", 800
_FOR_FRAME: _Run = "standard", 100
"""A draft would leave the other attractors out of the frame."""
_PAPER_SIZE, _FRAME_SIZE = (900, 400), (120, 8)
_CLEARLY_POSITIVE = 0.01
"""The strip is scaled to the Lyapunov exponents only if one exceeds this. Smaller ones may be errors about zero."""
_LEAST_REACH, _USUAL_REACH = 0.1, 0.5
"""How far the strip reaches on each side of zero: at least, and if no exponent is positive."""
_MOSTLY_GAPS = 0.5
"""If a larger share of the orbits leave the model's range, that is given as the reason for an empty diagram."""
_NAME_ROWS = 4
"""More rows of names would hide the diagram."""
_FAINT = 0.45
"""The opacity of a bifurcation that does not show in the diagram."""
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
    {
        "zero": curve(color=palette.TRANSIENT, line_width=1),
        "downward": curve(color=palette.ATTRACTOR, line_width=1.3),
        "largest": curve(color=palette.ATTRACTOR, line_width=1.3),
    },
    figure=_ALIGNED,
)


@dataclass(frozen=True)
class _Mark:
    """A bifurcation, which is drawn as an upright line with its name."""

    at: float
    name: str
    matters: bool
    """Whether it changes an attractor in a way that the drawn state shows."""


class OrbitDiagramView:
    """Draws the orbit diagram, and the strip of Lyapunov exponents under it."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        plot = plot_data.plot(DIAGRAM)
        self._state, self._plot, self._strip = state, plot, plot_data.plot(STRIP)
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
            lambda scene: (diagram_setting(scene), scene.across, scene.species),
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
        """Bring the plots up to date with a scene, and ask for a new picture if it needs one."""
        plot = self._plot
        plane = scene.model, scene.across.name, scene.species, scene.scale, is_swept(scene)
        if plane != self._plane:
            self._plane = plane
            self._pictures.discard()
            self._reset_for(scene)
        self._strip.set_legend(*_noise_legend(scene), section="noise")
        if reason := why_no_diagram(scene):
            self._asked = None
            self._frame((scene.across.low, scene.across.high, 0, 1))
            self._pictures.discard()
            self._plane = None
            self._strip.clear("largest", "downward")
            self._strip.set_legend()
            plot.explain(reason)
            return
        compared = [other for other in self._state.compared if _view(other) == _view(scene)]
        asked = plane, diagram_setting(scene), scene.across, scene.zooms.get("diagram-y"), compared
        if asked != self._asked:
            self._drawn = False
        if (asked, plot.size) != (self._asked, self._size):
            self._asked, self._size = asked, plot.size
            self._request(scene, compared)
        self._frame((scene.across.low, scene.across.high, *scene.zooms.get("diagram-y", plot.box[2:])))

    def _request(self, scene: Scene, compared: list[Scene]) -> None:
        # A resize gets no new sketch, whose ticks might resize the plot again, and so on for ever. Nor does a sweep,
        # which takes its values in turn: a sketch would be little quicker, and would not give way to a newer request.
        has_sketch = not self._drawn and not is_swept(scene)
        runs = (_SKETCH, _FINISHED) if has_sketch else (_FINISHED,)
        stages = (partial(_framed, scene, compared, self._plot.size, run) for run in runs)
        self._pictures.request(*stages, sketch=has_sketch)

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
        """Return a function that makes the images again, at a resolution fit for print."""
        if why_no_diagram(self._state.shown):
            return lambda cancellation: {}
        scene = self._state.shown.with_zoom("diagram-y", self._plot.box[2:])
        return lambda cancellation: _images(_compute(scene, _PAPER_SIZE, _FINISHED, cancellation))

    def _mark(self, marks: list[_Mark]) -> None:
        self._marks = marks
        bottom, top = self._plot.box[2:]
        for key, matters in ("bifurcations", True), ("faint", False):
            self._plot.set_lines(key, [[(m.at, bottom), (m.at, top)] for m in marks if m.matters == matters])
        # The names of those that matter get the first choice of places.
        ranked = sorted(marks, key=lambda mark: not mark.matters)
        self._plot.set_labels("names", [_label(mark, top) for mark in ranked])

    def _reset_for(self, scene: Scene) -> None:
        """Clear the plots, and give them the colours, labels and legend of a scene."""
        model, colour = scene.model, palette.species_colours(scene.model)[scene.species]
        self._plot.clear("points", "others")
        self._plot.explain("")
        self._strip.clear("largest", "downward")
        self._strip.style("largest", line_color=colour if is_swept(scene) else palette.ATTRACTOR)
        self._plot.colour("points", shading.tints(colour), 0, shading.SHADES)
        self._plot.label("", model.states[scene.species])
        self._strip.label(label(model.parameter(scene.across.name)), "Lyap.")
        self._entries = _legend_entries(scene, colour)
        self._strip.set_legend(*self._entries.values())

    def _show(self, result: tuple[Picture, float]) -> None:
        picture, self._reach = result
        self._drawn = True
        scene = self._state.shown
        for part, value in _images(picture).items():
            self._plot.put(part, value)
        # These then stay, since a legend that grew and shrank would resize the plot and ask for it again.
        if picture.gaps:
            self._entries["gaps"] = legend.Note(_TIMED_GAPS if scene.model.uses_time else _GAPS)
        if picture.hidden:
            self._entries["hidden"] = legend.Note("Zero and the deepest dips are off the scale.")
        self._strip.set_legend(*self._entries.values())
        is_zoomed = "diagram-y" in scene.zooms
        self._plot.put("note", "" if is_zoomed else _why_empty(picture))
        exponents = np.clip(picture.lyapunov, -2 * self._reach, 2 * self._reach)
        for key, heights in zip(("largest", "downward"), exponents, strict=False):
            self._strip.set(key, x=picture.axis.centres(heights.size), y=heights)
        self._frame(self._plot.box if is_zoomed else (*self._plot.box[:2], *picture.box[2:]))


def is_swept(scene: Scene) -> bool:
    """Return whether the diagram sweeps up and down. Otherwise each value starts afresh."""
    return scene.choices[explore.SWEEP.key] == "both"


def diagram_setting(scene: Scene) -> Setting:
    """Return the setting of the diagram, which leaves out the value on its axis and any demographic noise."""
    return scene.without(scene.across.name).for_long_run()


def _is_along_size(scene: Scene) -> bool:
    return scene.across.name == NOISE_KINDS["demographic"].parameter


def why_no_diagram(scene: Scene) -> str:
    """Say why there is no diagram along the scene's axis, or return nothing if there is one."""
    if _is_along_size(scene):
        return _NONE_ALONG_SIZE
    if not repeats(scene.setting, [scene.across]):
        return f"This diagram shows the long run. {NO_REPEAT}"
    return ""


def _why_empty(picture: Picture) -> str:
    """Say why a picture has no points, or return nothing if it has some."""
    if picture.image.any() or picture.others.any():
        return ""
    if picture.gaps > _MOSTLY_GAPS:
        return "There is no long run to draw: the orbits grow without limit or leave the model's range."
    return "There is no long run to draw: this state dies out."


def _legend_entries(scene: Scene, colour: str) -> dict[str, legend.Entry]:
    if is_swept(scene):
        # The strip has the same two colours, and its axis names it.
        return {
            "main": legend.Symbol("dot", colour, "sweep up →"),
            "others": legend.Symbol("dot", palette.ATTRACTOR, "← sweep down (hidden where they agree)"),
        }
    return {
        "main": legend.Symbol("dot", colour, "long run"),
        "others": legend.Symbol("dot", palette.ATTRACTOR, "other attractors"),
        "strip": legend.Symbol("line", palette.ATTRACTOR, "Lyapunov exponent"),
    }


def _noise_legend(scene: Scene) -> list[legend.Entry]:
    if _is_along_size(scene):
        return [legend.Link("Map the risk of extinction", links.edit({"layer": "extinction-risk", "focus": "none"}))]
    if not scene.setting.noise.has_long_run:
        return [legend.Note(WITHOUT_INDIVIDUALS)]
    return []


def _label(mark: _Mark, top: float) -> Label:
    """Offer places for a name. It begins or ends at its line, so that names in a stack can be told apart."""
    places = [Place(mark.at, top, side, row + 0.5) for row in range(_NAME_ROWS) for side in (0.5, -0.5)]
    # On a narrow screen there may be room on neither side, and then it lies across its line.
    places += [Place(mark.at, top, side, row + 0.5) for row in range(_NAME_ROWS) for side in (0.25, -0.25, 0.0)]
    return Label(mark.name, 1.0 if mark.matters else _FAINT, tuple(places))


def _view(scene: Scene) -> tuple[object, ...]:
    return scene.across, scene.species, scene.scale


def _images(picture: Picture) -> dict[str, Any]:
    images = {"points": picture.image, "others": picture.others}
    return {f"data:{name}": image_data(picture.box, image=pixels) for name, pixels in images.items()}


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_zoom("diagram-y", None)
    return scene.with_view("across", *box[:2]).with_zoom("diagram-y", box[2:])


def _tapped(scene: Scene, value: float, height: float) -> Scene:
    return scene.with_values({scene.across.name: scene.across.nearest(value)})


def _bifurcations(scene: Scene, cancellation: CancellationToken) -> list[_Mark]:
    """Find the bifurcations of the equilibria along the axis. Under noise or seasons there are none to mark."""
    name, setting = scene.across.name, diagram_setting(scene)
    if setting.driven:
        return []
    try:
        found = shared(bifurcations_along, scene.noiseless(name), scene.across, cancellation=cancellation)
    except InputError:
        return []
    places, states = np.array([point.at for point in found]), np.array([point.state for point in found])
    touches = touches_an_attractor(setting, {name: places}, states, 1).tolist()
    is_signed = scene.model.signed_states[scene.species]
    marks = []
    for point, is_on_attractor in zip(found, touches, strict=True):
        # Where the drawn species is absent, only an invasion can show.
        shows = is_signed or point.state[scene.species] > 0 or point.kind == "transcritical"
        marks.append(_Mark(point.at, name_of_point(scene.model, point), is_on_attractor and shows))
    return marks


def _branch_lines(scene: Scene, cancellation: CancellationToken) -> tuple[list[Floats], list[Floats]]:
    """Return the lines of the outlined cycle along the axis: the stable pieces, and the unstable ones."""
    branch: Branch | None = shared(branch_of, scene.outlined, scene.across, cancellation=cancellation)
    if branch is None or branch.values.size < 2:
        return [], []
    heights = (branch.log10 if scene.scale == "log" else branch.densities)[scene.species]
    step_is_stable = branch.stable[1:] & branch.stable[:-1]
    changes = np.flatnonzero(np.diff(step_is_stable)) + 1
    stable: list[Floats] = []
    unstable: list[Floats] = []
    for steps in np.split(np.arange(step_is_stable.size), changes):
        part = slice(steps[0], steps[-1] + 2)
        lines = stable if step_is_stable[steps[0]] else unstable
        lines.extend(np.column_stack([branch.values[part], y]) for y in heights[part].T)
    return stable, unstable


def _framed(
    scene: Scene, compared: list[Scene], size: shading.Size, run: _Run, cancellation: CancellationToken
) -> tuple[Picture, float]:
    """Return the picture, and how far the strip under it reaches on each side of zero.

    In a lesson, both have room for all the `compared` scenes, which are the question and the answer.
    """
    frames = [_compute(other, _FRAME_SIZE, _FOR_FRAME, cancellation) for other in compared]
    if frames and "diagram-y" not in scene.zooms:
        bottom, top = min(frame.box[2] for frame in frames), max(frame.box[3] for frame in frames)
        scene = scene.with_zoom("diagram-y", (bottom, top))
    picture = _compute(scene, size, run, cancellation)
    exponents = np.concatenate([each.lyapunov.ravel() for each in frames or [picture]])
    if (exponents > _CLEARLY_POSITIVE).any():
        return picture, max(round_up(exponents), _LEAST_REACH)
    return picture, _USUAL_REACH


def _compute(scene: Scene, size: shading.Size, run: _Run, cancellation: CancellationToken) -> Picture:
    view = scene.scale, scene.species, scene.zooms.get("diagram-y"), size
    request = PictureRequest(diagram_setting(scene), scene.across, is_swept(scene), *view, *run)
    return shared(picture_of, request, cancellation=cancellation, quick=run == _SKETCH)
