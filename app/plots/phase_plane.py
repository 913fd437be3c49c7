"""Two coordinates against each other: the orbit, the equilibria, and nullclines or a cobweb."""

from functools import partial
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import basins, legend, palette, shading
from herbivory.app.plots.computations import Guides, Reading, equilibria_of, guides, has_quick_equilibria
from herbivory.app.plots.elements import Overlay, curve, image, points
from herbivory.app.plots.planes import Plane, frame_of
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.runs import LONG_RUN, Run
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import time_dependence
from herbivory.models import Equilibrium, Orbit
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, graph_of_map
from herbivory.models.declarations import is_planar
from herbivory.models.stability import Manifold, find_manifolds
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_MARKERS = {
    "stable": "circle",
    "saddle": "circle_x",
    "unstable": "circle",
    "neutral": "circle_dot",
    "singular": "square",
}
_WEB = 60
PHASE = Overlay(
    "phase",
    {
        **basins.ELEMENTS,
        "stable": curve(line_width=2, color=palette.STABLE_MANIFOLD),
        "unstable": curve(line_width=1.5, color=palette.UNSTABLE_MANIFOLD),
        **{f"{axis}-nullcline": curve(line_width=1.5, line_dash="dashed") for axis in "xy"},
        "web": curve(line_width=1, color=palette.TRANSIENT),
        "graph": curve(line_width=2, color=palette.RESOURCE),
        "pinned": points(size=6, fill_alpha=0, line_color=palette.PINNED, line_width=1.2, line_alpha=0.7),
        "transient": points(size=3, color=palette.TRANSIENT, line_color=None, alpha=0.6),
        "cloud": image(),
        "attractor": points(size=4, color=palette.ATTRACTOR, line_color=None),
        "equilibria": points(size=11, line_width=1.5, line_color=palette.INK, fill_color=palette.INK),
        "start": points(size=11, marker="diamond", color=palette.MARKER, line_color=None),
    },
    zoom=True,
    glyphs={"equilibria": {"marker": {"field": "marker"}, "fill_alpha": {"field": "filled"}}},
)


class PhasePlane:
    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot = state, (plot := plot_data.plot(PHASE))
        plot.colour("cloud", shading.tints(palette.ATTRACTOR), 0, shading.SHADES)
        self._clouds = state.background(self._show_cloud, [explore.PHASE])
        self._manifolds = state.background(self._show_manifolds, [explore.PHASE])
        self._basins = basins.BasinLayer(state, plot, explore.PHASE)
        self._guides = state.background(self._show_guides)
        self._equilibria: list[Equilibrium] = []
        self._guided: object = None
        self._dress: object = None
        self._saddles: object = None
        self._legend: list[legend.Entry] = []
        self._escaping = False
        plot.on_resize.append(state.refresh)
        plot.tapped, plot.zoomed = self._tapped, _zoomed
        state.on("run", self._draw, [explore.PHASE])
        state.on("playhead", lambda _: self._draw(state.run) if state.run else None, [explore.PHASE])
        state.on("reading", self._follow_reading, [explore.PHASE])
        state.on("refused", plot.restore)

    def _tapped(self, scene: Scene, x: float, y: float) -> Scene:
        run = self._state.run
        start = run.orbit.densities[0].tolist() if run.scene.model is scene.model else list(scene.model.start)
        return scene.with_start(Plane.of(scene).start_at(start, x, y)).with_choice("span", "beginning")

    def _follow_reading(self, reading: Reading) -> None:
        if (run := self._state.run) and _escapes(run, reading) != self._escaping:
            self._draw(run)

    def _draw(self, run: Run) -> None:
        scene, plot, plane = run.scene, self._plot, Plane.of(run.scene)
        self._dress_for(scene, plane)
        setting = scene.setting
        in_background = self._state.site.crowded or not has_quick_equilibria(scene.model)
        known = [*(self._equilibria if in_background else equilibria_of(setting))]
        known += [point for other in self._state.compared for point in equilibria_of(other.setting)]
        resting = _places(known, plane)
        whole = frame_of(np.concatenate([resting, *(plane.project(_tame(orbit)) for orbit in run.framed)]))
        box = (*scene.zooms.get("phase-x", whole[:2]), *scene.zooms.get("phase-y", whole[2:]))
        plot.frame(box)
        flat = is_planar(scene.model) and scene.choices["phase"] == "nullclines" and not setting.seasonal
        if (asked := (setting.without_noise(), plane.in_order(box) if flat else None)) != self._guided:
            self._guided = asked
            if in_background:
                # They take at least twice as long as the orbit, so they follow it, and are faint until they do.
                self._fade(0.2)
                self._guides.request(lambda cancellation: shared(guides, *asked, cancellation=cancellation, quick=True))
            else:
                self._guides.discard()
                self._show_guides(guides(*asked, NEVER_CANCELLED))
        self._draw_extras(run, plane, box)
        orbit = plane.project(run.orbit.densities)
        plot.set("start", x=orbit[:1, 0], y=orbit[:1, 1])
        if run.pinned:
            pinned = _one_per_pixel(plane.project(run.pinned.densities)[len(orbit) // 2 :][-LONG_RUN:], box, plot.size)
            plot.set("pinned", x=pinned[:, 0], y=pinned[:, 1])
        self._escaping = _escapes(run, self._state.reading)
        half = len(orbit) if self._escaping else len(orbit) // 2
        if self._state.playhead is not None:
            orbit = orbit[: self._state.playhead + 1]
            half = len(orbit) - 1
        if scene.model.dimension == 1:
            steps = np.repeat(run.orbit.densities[: min(len(orbit), _WEB), 0].clip(3 * box[0], 3 * box[1]), 2)
            x, y = (steps[:-1], steps[1:])[:: 1 if plane.axes[0][1] else -1]
            plot.set("web", x=x, y=y)
        for name, part in ("transient", orbit[: min(half, LONG_RUN)]), ("attractor", orbit[half:][-LONG_RUN:]):
            visible = _one_per_pixel(part, box, plot.size)
            long = name == "attractor" and len(orbit) > LONG_RUN + 1 and len(visible) > 200
            plot.set(name, x=visible[: 0 if long else None, 0], y=visible[: 0 if long else None, 1])
        plot.style("attractor", size=8 if len(visible) < 70 else 4)
        if long:
            self._clouds.request(partial(_cloud, orbit[half:], box, plot.size))
        else:
            self._clouds.discard()
            plot.clear("cloud")

    def _draw_extras(self, run: Run, plane: Plane, box: Box) -> None:
        scene, plot, drawn = run.scene, self._plot, run.scene.choices["phase"]
        self._basins.follow(scene, box if drawn in ("basins", "both") else None, run.orbit.densities[0])
        steady = not scene.setting.seasonal
        flat, own = steady and is_planar(scene.model), plane.in_order(box)
        if steady and scene.model.dimension == 1:
            earlier = int(not plane.axes[0][1])
            low, high = box[2 * earlier : 2 * earlier + 2]
            now = np.linspace(low if scene.model.signed else max(low, 0), high, 200)
            now, following = graph_of_map(scene.setting, now)
            x, y = (now, following.clip(-9e30, 9e30))[:: 1 - 2 * earlier]
            plot.set("graph", x=x, y=y)
            plot.set("x-nullcline", x=[low, high], y=[low, high])
        frame = max(own[1], -own[0], abs(scene.model.start[0])), max(own[3], -own[2], abs(scene.model.start[-1]))
        saddles = (plane, scene.setting.own_values, frame) if flat and drawn in ("manifolds", "both") else None
        if saddles != self._saddles:
            self._saddles = saddles
            if saddles:
                self._manifolds.request(partial(_manifolds, scene, frame))

    def _show_guides(self, found: Guides) -> None:
        run, before, self._equilibria = self._state.run, self._equilibria, found.equilibria
        plane, kinds = Plane.of(run.scene), [point.kind for point in found.equilibria]
        x, y = _places(found.equilibria, plane).T
        filled = [int(kind == "stable") for kind in kinds]
        self._plot.set("equilibria", x=x, y=y, marker=[_MARKERS[kind] for kind in kinds], filled=filled)
        if any(point.kind == "singular" for point in [*before, *found.equilibria]):
            self._set_legend(self._legend)
        for name, line in zip("xy", found.nullclines, strict=False):
            self._plot.set(f"{name}-nullcline", x=line[:, plane.states[0]], y=line[:, plane.states[1]])
        if found.setting == run.scene.setting.without_noise():
            self._fade(1.0)
            left, right, bottom, top = self._plot.box
            if before != found.equilibria and not ((left <= x) & (x <= right) & (bottom <= y) & (y <= top)).all():
                self._state.act(lambda: self._draw(self._state.run))

    def _fade(self, strength: float) -> None:
        for key in "equilibria", "x-nullcline", "y-nullcline":
            self._plot.style(key, line_alpha=strength)

    def _show_cloud(self, cloud: tuple[Box, Any]) -> None:
        self._plot.set_image("cloud", cloud[0], image=cloud[1])

    def _show_manifolds(self, found: tuple[Plane, list[Manifold]]) -> None:
        for name, stable in ("stable", True), ("unstable", False):
            self._plot.set_lines(name, [line.points[:, found[0].states] for line in found[1] if line.stable == stable])

    def _dress_for(self, scene: Scene, plane: Plane) -> None:
        model, drawn, plot = scene.model, scene.choices["phase"], self._plot
        noise, forced = scene.setting.noise, scene.setting.seasonal and time_dependence(scene.setting)
        if (dress := (plane, drawn, noise.kinds, forced, bool(scene.pinned))) == self._dress:
            return
        self._dress, self._saddles, self._guided, self._equilibria = dress, None, None, []
        self._guides.discard()
        self._manifolds.discard()
        plot.clear(*(key for key in PHASE.elements if key not in basins.ELEMENTS))
        plot.label(*plane.labels)
        early, late = ("transient", "attractor") if scene.setting.has_long_run else ("first half", "second half")
        entries: list[legend.Entry] = [
            legend.Symbol("diamond", palette.MARKER, "start"),
            legend.Symbol("dot", palette.TRANSIENT, early),
            legend.Symbol("dot", palette.ATTRACTOR, late),
        ]
        if scene.pinned:
            entries.append(legend.Symbol("ring", palette.PINNED, "pinned"))
        if forced:
            self._set_legend([*entries, legend.Note(f"With {forced} there are no equilibria or guides.")])
            return
        if noise.is_on:
            entries.append(legend.Note("without noise:"))
        entries += [
            legend.Symbol("dot", palette.INK, "stable"),
            legend.Symbol("crossed ring", palette.INK, "saddle"),
            legend.Symbol("ring", palette.INK, "unstable"),
        ]
        if model.dimension == 1:
            plot.style("x-nullcline", line_color=palette.TRANSIENT)
            entries.append(legend.Symbol("line", palette.RESOURCE, "the map, with its cobweb"))
        elif not is_planar(model):
            if drawn in ("manifolds", "both"):
                entries.append(legend.Note("Manifolds are drawn only for two states."))
        elif drawn == "nullclines":
            for symbol, name, colour in zip("xy", model.states, palette.species_colours(model), strict=True):
                plot.style(f"{symbol}-nullcline", line_color=colour)
                entries.append(legend.Symbol("dashes", colour, f"{name} nullcline"))
        elif drawn != "basins":
            entries.append(legend.Symbol("line", palette.STABLE_MANIFOLD, "stable manifold"))
            entries.append(legend.Symbol("line", palette.UNSTABLE_MANIFOLD, "unstable manifold"))
        self._set_legend(entries)

    def _set_legend(self, entries: list[legend.Entry]) -> None:
        """Show these entries, and the symbol of a singular point if one is drawn."""
        self._legend = entries
        if any(point.kind == "singular" for point in self._equilibria):
            entries = [*entries, legend.Symbol("outline", palette.INK, "singular (no Jacobian)")]
        self._plot.set_legend(*entries)


def _escapes(run: Run, reading: Reading | None) -> bool:
    """An orbit that leaves the model's range has no attractor, even if it does so only after the run."""
    if run.orbit.ended:
        return True
    setting = run.scene.setting
    if reading is None or reading.setting != setting or not setting.has_long_run:
        return False
    return reading.result.regime in ("unbounded", "negative")


def _places(equilibria: list[Equilibrium], plane: Plane) -> Floats:
    return np.array([point.state for point in equilibria]).reshape(-1, len(plane.model.states))[:, plane.states]


def _tame(orbit: Orbit) -> Floats:
    """One wild swing would squeeze all that came before it into a corner."""
    states = orbit.densities
    if orbit.ended or ((orbit.log10 < -1e4) & (orbit.log10 > -np.inf)).any():
        states = states[(np.abs(states) < 50 * np.abs(states[0]).clip(min=1)).all(axis=1)]
    return states


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    return scene.with_zoom("phase-x", box and box[:2]).with_zoom("phase-y", box and box[2:])


def _one_per_pixel(points: Floats, box: Box, size: shading.Size) -> Floats:
    """A cycle visits the same few pixels a thousand times, and the browser would paint every visit."""
    (left, right, bottom, top), (x, y) = box, points.T
    inside = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    columns, rows = int(size[0] / 1.5), int(size[1] / 1.5)
    pixels = ((x[inside] - left) / (right - left) * columns).astype(int) * (rows + 1)
    pixels += ((y[inside] - bottom) / (top - bottom) * rows).astype(int)
    visitor = np.empty((columns + 1) * (rows + 1), np.int32)
    visitor[pixels] = inside
    return np.asarray(points.take(inside[visitor[pixels] == inside], axis=0))


def _manifolds(
    scene: Scene, frame: tuple[float, float], cancellation: CancellationToken
) -> tuple[Plane, list[Manifold]]:
    return Plane.of(scene), shared(find_manifolds, scene.noiseless(), frame, cancellation=cancellation, quick=True)


def _cloud(points: Floats, box: Box, size: shading.Size, cancellation: CancellationToken) -> tuple[Box, Any]:
    return box, shading.shade_points(points[:, 0], points[:, 1], box, size)
