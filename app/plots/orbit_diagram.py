"""The long-run densities of one species along the map's horizontal axis."""

from collections.abc import Callable
from functools import partial

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup, palette, shading
from herbivory.app.plots import plot as live
from herbivory.app.plots.computations import Diagram, branch_of, diagram
from herbivory.app.plots.scales import DensityAxis
from herbivory.app.plots.snapshots import Sheet
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import BIFURCATIONS
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, round_up
from herbivory.models.errors import InputError
from herbivory.models.regimes import Depth
from herbivory.models.stability import Bifurcation, Branch, bifurcations_along
from herbivory.models.work import Wanted

# The depth, and the generations kept, for the sketch and then the finished picture.
_RUNS: tuple[tuple[Depth, int], ...] = ("draft", 100), ("standard", 800)
_PAPER = 900, 400


class OrbitDiagram:
    def __init__(self, state: State) -> None:
        self._state = state
        self._plot = plot = live.LivePlot(
            "diagram",
            {
                "others": live.image(),
                "points": live.image(),
                "bifurcations": live.curve(color=palette.TRANSIENT, line_width=1, line_dash="dotted"),
                "cycle-stable": live.curve(color=palette.OUTLINE, line_width=2.2),
                "cycle-unstable": live.curve(color=palette.OUTLINE, line_width=1, line_dash=[4, 3]),
                "names": live.labels(text_font_size="11px", text_align="left", text_baseline="top"),
                "marker": live.curve(color=palette.MARKER, line_width=1.5),
            },
        )
        plot.colour("others", shading.tints(palette.ATTRACTOR), 0, shading.SHADES)
        plot.figure.xaxis.visible = False
        zero, exponent = (
            live.curve(color=palette.TRANSIENT, line_width=1),
            live.curve(color=palette.ATTRACTOR, line_width=1.3),
        )
        self._strip = live.LivePlot("lyapunov", {"zero": zero, "largest": exponent}, zoom=False)
        self._strip.lie_under(plot, 88)
        self._axis = DensityAxis(plot.figure.yaxis[0])
        self._key = widgets.text(min_height=19)
        self._pictures = state.background(self._show)
        self._asked: object = None
        self._plane: object = None
        self._box: Box = (0, 1, 0, 1)
        self._reach, self._size = 1.0, plot.size
        self._bifurcations: list[Bifurcation] = []
        species = widgets.choice(
            state, "species", "Species", lambda scene: dict(zip(scene.model.states, "xy", strict=True)), 110
        )
        self.view = cards.card(
            state,
            "Orbit diagram",
            plot,
            species,
            key=self._key,
            under=self._strip,
            sharper=self._sharper,
            tabs="explore equations",
        )
        plot.on_zoom(lambda box: state.change(partial(_zoomed, box)))
        plot.on_tap(lambda x, _: state.change(partial(_tapped, x)))
        plot.on_resize(state.refresh)
        state.on("shown", self._follow, tab="explore equations")
        state.on("refused", lambda _: plot.frame(self._box, force=True))
        state.derive(
            lambda scene: (scene.without(scene.across.name), scene.across),
            [_bifurcations],
            self._mark,
            stale=lambda: self._mark([]),
            tab="explore equations",
            sketch=False,
        )
        state.derive(
            lambda scene: (
                scene.outlined and (scene.outlined, scene.across, *map(scene.choices.get, ("species", "scale")))
            ),
            [_branch_lines],
            self._show_branch,
            stale=lambda: self._show_branch(([], [])),
            tab="explore equations",
            sketch=False,
        )

    def _show_branch(self, lines: tuple[list[Floats], list[Floats]]) -> None:
        for key, pieces in zip(("cycle-stable", "cycle-unstable"), lines, strict=True):
            self._plot.set_lines(key, pieces)

    def _follow(self, scene: Scene) -> None:
        plot, choices = self._plot, scene.choices
        if (plane := (scene.model, scene.across.name, choices["species"], choices["scale"])) != self._plane:
            self._plane = plane
            self._pictures.discard()
            self._dress_for(scene)
        asked = plane, scene.without(scene.across.name), scene.across, scene.zooms.get("diagram-y"), plot.size
        if asked != self._asked:
            self._asked = asked
            self._pictures.request(*(partial(_compute, scene, plot.size, *run) for run in _RUNS))
        self._frame((scene.across.low, scene.across.high, *scene.zooms.get("diagram-y", self._box[2:])))

    def _frame(self, box: Box) -> None:
        scene, moved, self._box = self._state.shown, box != self._box, box
        self._plot.frame(box)
        self._strip.frame((*box[:2], -self._reach, self._reach))
        if moved or self._plot.size != self._size:
            self._size = self._plot.size
            self._strip.set("zero", x=box[:2], y=[0, 0])
            self._mark(self._bifurcations)
        self._plot.set("marker", x=[scene.setting.values[scene.across.name]] * 2, y=box[2:])

    def _sharper(self) -> Callable[[Sheet, Wanted], Sheet]:
        scene = self._state.shown.with_zoom("diagram-y", self._box[2:])

        def sharpen(sheet: Sheet, wanted: Wanted) -> Sheet:
            picture = _compute(scene, _PAPER, "standard", 800, wanted)
            return sheet.with_image("points", picture.image).with_image("others", picture.others)

        return sharpen

    def _mark(self, found: list[Bifurcation]) -> None:
        self._bifurcations, (bottom, top) = found, self._box[2:]
        self._plot.set_lines("bifurcations", [[(point.at, bottom), (point.at, top)] for point in found])
        # In three rows, so that neighbours' names do not meet.
        heights = [top - (top - bottom) * (1 + 13 * (n % 3)) / self._plot.size[1] for n in range(len(found))]
        names = [f" {BIFURCATIONS[point.kind]}" for point in found]
        self._plot.set("names", x=[point.at for point in found], y=heights, text=names)
        self._plot.style("names", text_color=palette.THEMES[self._state.scene.choices["theme"]].ink)

    def _dress_for(self, scene: Scene) -> None:
        model, state = scene.model, "xy".index(scene.choices["species"])
        colour = palette.species_colours(model.consumer)[state]
        for name in "points", "others":
            self._plot.set_image(name, None, image=[])
        self._strip.set("largest", x=[], y=[])
        self._plot.colour("points", shading.tints(colour), 0, shading.SHADES)
        self._plot.label("", model.states[state])
        self._strip.label(model.parameters[scene.across.name].label, "λ")
        self._axis.use(scene.choices["scale"])
        self._entries = (
            markup.key_entry("●", colour, "in the long run"),
            markup.key_entry("●", palette.ATTRACTOR, "other attractors"),
            markup.inline("λ: Lyapunov exponent"),
            markup.key_entry("┃", palette.MARKER, f"current {scene.across.name}"),
        )
        self._key.text = markup.key(*self._entries)

    def _show(self, picture: Diagram) -> None:
        self._plot.set_image("points", picture.box, image=picture.image)
        self._plot.set_image("others", picture.box, image=picture.others)
        if picture.has_gaps:
            # It then stays, since a key that came and went would resize the plot and ask for it again.
            self._key.text = markup.key(*self._entries, markup.inline("Unbounded and negative orbits are left out."))
        self._reach = max(round_up(picture.lyapunov), 0.1) if (picture.lyapunov > 0.01).any() else 0.5
        heights = np.clip(picture.lyapunov, -2 * self._reach, 2 * self._reach)
        self._strip.set("largest", x=picture.axis.centres(heights.size), y=heights)
        zoomed = "diagram-y" in self._state.shown.zooms
        self._frame(self._box if zoomed else (*self._box[:2], *picture.box[2:]))


def _zoomed(box: Box | None, scene: Scene) -> Scene:
    if box is None:
        return scene.with_axis("across", scene.across.name).with_zoom("diagram-y", None)
    return scene.with_view("across", *box[:2]).with_zoom("diagram-y", box[2:])


def _tapped(value: float, scene: Scene) -> Scene:
    return scene.with_values({scene.across.name: scene.across.nearest(value)})


def _bifurcations(scene: Scene, wanted: Wanted) -> list[Bifurcation]:
    try:
        return (
            []
            if scene.setting.driven
            else shared(bifurcations_along, scene.noiseless(scene.across.name), scene.across, wanted=wanted)
        )
    except InputError:
        return []


def _branch_lines(scene: Scene, wanted: Wanted) -> tuple[list[Floats], list[Floats]]:
    """The stable pieces, and the unstable ones."""
    branch: Branch | None = shared(branch_of, scene.outlined, scene.across, wanted=wanted)
    pieces: tuple[list[Floats], list[Floats]] = [], []
    if branch is not None:
        heights = (branch.log10 if scene.choices["scale"] == "log" else branch.densities)[
            "xy".index(scene.choices["species"])
        ]
        unstable = ~(branch.stable[1:] & branch.stable[:-1])
        for steps in np.split(np.arange(unstable.size), np.flatnonzero(np.diff(unstable)) + 1) if unstable.size else ():
            part = slice(steps[0], steps[-1] + 2)
            pieces[int(unstable[steps[0]])].extend(np.column_stack([branch.values[part], y]) for y in heights[part].T)
    return pieces


def _compute(scene: Scene, size: shading.Size, depth: Depth, count: int, wanted: Wanted) -> Diagram:
    look = scene.choices["scale"], "xy".index(scene.choices["species"]), scene.zooms.get("diagram-y")
    return shared(diagram, scene.without(scene.across.name), scene.across, *look, size, depth, count, wanted=wanted)
