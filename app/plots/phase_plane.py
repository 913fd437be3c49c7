"""Two coordinates against each other: the orbit, the equilibria, and nullclines or a cobweb."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots import basins, legend, palette, shading
from herbivory.app.plots.computations import Guides, Reading, equilibria_of, guides, has_quick_equilibria
from herbivory.app.plots.elements import Overlay, curve, image, points
from herbivory.app.plots.planes import Plane, frame_of, range_of
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.runs import LONG_RUN, Run
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import time_dependence
from herbivory.models import Equilibrium, Orbit
from herbivory.models.arrays import Bools, Floats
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
_WEB_GENERATIONS = 60
"""The generations in a cobweb. More would fill it in."""
_OVERSHOOT = 2
"""A cobweb is clipped so many frames beyond the plot."""
_GRAPH_POINTS = 200
_LARGEST_DRAWN = 9e30
"""The graph of a map is clipped to this size, so that it stays finite in the browser."""
_FAINT = 0.2
"""The opacity of equilibria and nullclines that are still those of an earlier setting."""
_MOST_DOTS = 200
"""A long orbit that visits more pixels is drawn as an image."""
_FEW_DOTS = 70
"""An attractor with fewer dots, such as a cycle, gets large ones."""
_SMALL_DOT, _LARGE_DOT = 4, 8
_PIXELS_PER_DOT = 1.5
"""Points that share a square with this side look like one dot."""
_WILD_LOG10 = -1e4
"""An orbit with a log10 density below this has swings that grow without limit."""
_MOST_GROWTH = 50
"""The frame holds such an orbit only where it is within so many times its start."""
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
    """Draws the run in a plane, with its guides: equilibria, nullclines, manifolds, basins or a cobweb."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state = state
        self._plot = plot = plot_data.plot(PHASE)
        plot.colour("cloud", shading.tints(palette.ATTRACTOR), 0, shading.SHADES)
        self._clouds = state.background(self._show_cloud, [explore.PHASE])
        self._manifolds = state.background(self._show_manifolds, [explore.PHASE])
        self._basins = basins.BasinLayer(state, plot, explore.PHASE)
        self._guides = state.background(self._show_guides)
        self._equilibria: list[Equilibrium] = []
        # Each of these three holds all that its part of the plot last depended on.
        self._guides_for: object = None
        self._manifolds_for: object = None
        self._styled_for: object = None
        self._legend: list[legend.Entry] = []
        self._escaping = False
        plot.on_resize.append(state.refresh)
        plot.tapped, plot.zoomed = self._tapped, _zoomed
        state.on("run", self._draw, [explore.PHASE])
        state.on("playhead", self._redraw, [explore.PHASE])
        state.on("reading", self._follow_reading, [explore.PHASE])
        state.on("refused", plot.restore)

    def _tapped(self, scene: Scene, x: float, y: float) -> Scene:
        """Return the scene with its start moved to a click."""
        run = self._state.run
        start = run.orbit.densities[0].tolist() if run.scene.model is scene.model else list(scene.model.start)
        return scene.with_start(Plane.of(scene).start_at(start, x, y)).with_choice("span", "beginning")

    def _follow_reading(self, reading: Reading) -> None:
        run = self._state.run
        if run and _escapes(run, reading) != self._escaping:
            self._draw(run)

    def _redraw(self, _: object = None) -> None:
        if self._state.run:
            self._draw(self._state.run)

    def _draw(self, run: Run) -> None:
        scene = run.scene
        plane = Plane.of(scene)
        self._set_style(scene, plane)
        in_background = self._state.site.crowded or not has_quick_equilibria(scene.model)
        box = self._box_for(run, plane, self._equilibria if in_background else equilibria_of(scene.setting))
        self._plot.frame(box)
        self._follow_guides(scene, plane, box, in_background)
        shows_basins = scene.choices["phase"] in ("basins", "both")
        self._basins.follow(scene, box if shows_basins else None, run.orbit.densities[0])
        if scene.model.dimension == 1 and not scene.setting.seasonal:
            self._draw_graph(scene, plane, box)
        self._follow_manifolds(scene, plane, box)
        self._draw_orbit(run, plane, box)

    def _box_for(self, run: Run, plane: Plane, equilibria: Sequence[Equilibrium]) -> Box:
        """Return the visitor's zoom, or else a frame that holds the runs and their equilibria."""
        compared = [point for other in self._state.compared for point in equilibria_of(other.setting)]
        framed = [_places([*equilibria, *compared], plane)]
        framed += [plane.project(_without_wild_swings(orbit)) for orbit in run.framed]
        whole = frame_of(np.concatenate(framed))
        zooms = run.scene.zooms
        return (*zooms.get("phase-x", whole[:2]), *zooms.get("phase-y", whole[2:]))

    def _follow_guides(self, scene: Scene, plane: Plane, box: Box, in_background: bool) -> None:
        """Find the equilibria, and the nullclines if they are shown, unless neither has changed."""
        has_nullclines = scene.choices["phase"] == "nullclines" and _is_autonomous_plane(scene)
        asked = scene.setting.without_noise(), plane.in_order(box) if has_nullclines else None
        if asked == self._guides_for:
            return
        self._guides_for = asked
        if in_background:
            # They take at least twice as long as the orbit, so they follow it, and are faint until they do.
            self._fade(_FAINT)
            self._guides.request(lambda cancellation: shared(guides, *asked, cancellation=cancellation, quick=True))
        else:
            self._guides.discard()
            self._show_guides(guides(*asked, NEVER_CANCELLED))

    def _follow_manifolds(self, scene: Scene, plane: Plane, box: Box) -> None:
        """Ask for the saddles' manifolds, if they are shown and have changed."""
        if scene.choices["phase"] not in ("manifolds", "both") or not _is_autonomous_plane(scene):
            self._manifolds_for = None
            return
        left, right, bottom, top = plane.in_order(box)
        start = scene.model.start
        reach = max(right, -left, abs(start[0])), max(top, -bottom, abs(start[-1]))
        asked = plane, scene.setting.own_values, reach
        if asked != self._manifolds_for:
            self._manifolds_for = asked
            self._manifolds.request(partial(_manifolds, scene, reach))

    def _draw_graph(self, scene: Scene, plane: Plane, box: Box) -> None:
        """Draw the graph of a map of one dimension, and the diagonal."""
        low, high = range_of(box, 0 if _earlier_is_across(plane) else 1)
        values = np.linspace(low if scene.model.signed else max(low, 0), high, _GRAPH_POINTS)
        earlier, later = graph_of_map(scene.setting, values)
        self._set_steps("graph", plane, earlier, later.clip(-_LARGEST_DRAWN, _LARGEST_DRAWN))
        self._plot.set("x-nullcline", x=[low, high], y=[low, high])

    def _draw_cobweb(self, values: Floats, plane: Plane, box: Box) -> None:
        # The browser drops a line that runs too far off the plot. Each value is drawn on both axes.
        low, high = min(box), max(box)
        overshoot = _OVERSHOOT * (high - low)
        clipped = values[:_WEB_GENERATIONS].clip(low - overshoot, high + overshoot)
        # Each value is used twice, so that pairs of neighbours are the corners of the web.
        corners = np.repeat(clipped, 2)
        self._set_steps("web", plane, corners[:-1], corners[1:])

    def _set_steps(self, key: str, plane: Plane, earlier: Floats, later: Floats) -> None:
        """Draw one generation against the next, whichever way round the axes are."""
        if _earlier_is_across(plane):
            self._plot.set(key, x=earlier, y=later)
        else:
            self._plot.set(key, x=later, y=earlier)

    def _draw_orbit(self, run: Run, plane: Plane, box: Box) -> None:
        """Draw the start, the first half of the run as its transient, and the second half as its attractor."""
        orbit = plane.project(run.orbit.densities)
        half = len(orbit) // 2
        self._set_points("start", orbit[:1])
        if run.pinned:
            pinned = plane.project(run.pinned.densities)[half:]
            self._set_points("pinned", _one_per_pixel(pinned[-LONG_RUN:], box, self._plot.size))

        self._escaping = _escapes(run, self._state.reading)
        transient_length = len(orbit) if self._escaping else half
        if self._state.playhead is not None:
            # While the visitor steps through the run, only the present generation stands out.
            orbit = orbit[: self._state.playhead + 1]
            transient_length = len(orbit) - 1
        if run.scene.model.dimension == 1:
            self._draw_cobweb(run.orbit.densities[: len(orbit), 0], plane, box)
        transient = orbit[: min(transient_length, LONG_RUN)]
        self._set_points("transient", _one_per_pixel(transient, box, self._plot.size))
        self._draw_attractor(orbit[transient_length:], box, is_long_run=len(orbit) > LONG_RUN + 1)

    def _draw_attractor(self, attractor: Floats, box: Box, is_long_run: bool) -> None:
        """Draw an attractor as dots, or as an image if a long run has put it on many pixels."""
        plot = self._plot
        visible = _one_per_pixel(attractor[-LONG_RUN:], box, plot.size)
        plot.style("attractor", size=_LARGE_DOT if len(visible) < _FEW_DOTS else _SMALL_DOT)
        if is_long_run and len(visible) > _MOST_DOTS:
            plot.clear("attractor")
            self._clouds.request(partial(_cloud, attractor, box, plot.size))
        else:
            self._set_points("attractor", visible)
            self._clouds.discard()
            plot.clear("cloud")

    def _set_points(self, key: str, rows: Floats) -> None:
        self._plot.set(key, x=rows[:, 0], y=rows[:, 1])

    def _show_guides(self, found: Guides) -> None:
        scene = self._state.run.scene
        plane = Plane.of(scene)
        before = self._equilibria
        self._equilibria = found.equilibria
        x, y = _places(found.equilibria, plane).T
        markers = [_MARKERS[point.kind] for point in found.equilibria]
        fill_alphas = [1 if point.kind == "stable" else 0 for point in found.equilibria]
        self._plot.set("equilibria", x=x, y=y, marker=markers, filled=fill_alphas)
        if any(point.kind == "singular" for point in [*before, *found.equilibria]):
            self._set_legend(self._legend)
        across, up = plane.states
        for name, line in zip("xy", found.nullclines, strict=False):
            self._plot.set(f"{name}-nullcline", x=line[:, across], y=line[:, up])
        if found.setting == scene.setting.without_noise():
            self._fade(1.0)
            if before != found.equilibria and not _is_inside(x, y, self._plot.box).all():
                # The frame was chosen before these equilibria were known.
                self._state.act(self._redraw)

    def _fade(self, strength: float) -> None:
        for key in "equilibria", "x-nullcline", "y-nullcline":
            self._plot.style(key, line_alpha=strength)

    def _show_cloud(self, cloud: tuple[Box, Any]) -> None:
        box, shades = cloud
        self._plot.set_image("cloud", box, image=shades)

    def _show_manifolds(self, found: tuple[Plane, list[Manifold]]) -> None:
        plane, manifolds = found
        for name, stable in ("stable", True), ("unstable", False):
            self._plot.set_lines(name, [line.points[:, plane.states] for line in manifolds if line.stable == stable])

    def _set_style(self, scene: Scene, plane: Plane) -> None:
        """Clear the plot, and set its colours, titles and legend, unless they already suit this scene."""
        plot, setting = self._plot, scene.setting
        forcing = time_dependence(setting) if setting.seasonal else ""
        styled_for = plane, scene.choices["phase"], setting.noise.kinds, forcing, bool(scene.pinned)
        if styled_for == self._styled_for:
            return
        self._styled_for = styled_for
        self._guides_for = self._manifolds_for = None
        self._equilibria = []
        self._guides.discard()
        self._manifolds.discard()
        plot.clear(*(key for key in PHASE.elements if key not in basins.ELEMENTS))
        plot.label(*plane.labels)
        entries = _orbit_legend(scene)
        if forcing:
            entries.append(legend.Note(f"With {forcing} there are no equilibria or guides."))
        else:
            entries += _equilibrium_legend(scene) + self._style_guides(scene)
        self._set_legend(entries)

    def _style_guides(self, scene: Scene) -> list[legend.Entry]:
        """Colour the lines that the scene asks for, and return their entries for the legend."""
        model, chosen = scene.model, scene.choices["phase"]
        entries: list[legend.Entry] = []
        if model.dimension == 1:
            self._plot.style("x-nullcline", line_color=palette.TRANSIENT)
            entries.append(legend.Symbol("line", palette.RESOURCE, "the map, with its cobweb"))
        elif not is_planar(model):
            if chosen in ("manifolds", "both"):
                entries.append(legend.Note("Manifolds are drawn only for two states."))
        elif chosen == "nullclines":
            for symbol, name, colour in zip("xy", model.states, palette.species_colours(model), strict=True):
                self._plot.style(f"{symbol}-nullcline", line_color=colour)
                entries.append(legend.Symbol("dashes", colour, f"{name} nullcline"))
        elif chosen != "basins":
            entries.append(legend.Symbol("line", palette.STABLE_MANIFOLD, "stable manifold"))
            entries.append(legend.Symbol("line", palette.UNSTABLE_MANIFOLD, "unstable manifold"))
        return entries

    def _set_legend(self, entries: list[legend.Entry]) -> None:
        """Show these entries, and the symbol of a singular point if one is drawn."""
        self._legend = entries
        if any(point.kind == "singular" for point in self._equilibria):
            entries = [*entries, legend.Symbol("outline", palette.INK, "singular (no Jacobian)")]
        self._plot.set_legend(*entries)


def _orbit_legend(scene: Scene) -> list[legend.Entry]:
    early, late = ("transient", "attractor") if scene.setting.has_long_run else ("first half", "second half")
    entries: list[legend.Entry] = [
        legend.Symbol("diamond", palette.MARKER, "start"),
        legend.Symbol("dot", palette.TRANSIENT, early),
        legend.Symbol("dot", palette.ATTRACTOR, late),
    ]
    if scene.pinned:
        entries.append(legend.Symbol("ring", palette.PINNED, "pinned"))
    return entries


def _equilibrium_legend(scene: Scene) -> list[legend.Entry]:
    entries: list[legend.Entry] = [
        legend.Symbol("dot", palette.INK, "stable"),
        legend.Symbol("crossed ring", palette.INK, "saddle"),
        legend.Symbol("ring", palette.INK, "unstable"),
    ]
    if scene.setting.noise.is_on:
        entries.insert(0, legend.Note("without noise:"))
    return entries


def _is_autonomous_plane(scene: Scene) -> bool:
    """Say whether the model is a map of the plane that does not change with time, as nullclines and manifolds need."""
    return is_planar(scene.model) and not scene.setting.seasonal


def _earlier_is_across(plane: Plane) -> bool:
    """Say whether a cobweb's horizontal axis shows the earlier generation, as it usually does."""
    _, lag = plane.axes[0]
    return lag > 0


def _escapes(run: Run, reading: Reading | None) -> bool:
    """Say whether the orbit leaves the model's range, during the run or after it. It then has no attractor."""
    if run.orbit.ended:
        return True
    setting = run.scene.setting
    if reading is None or reading.setting != setting or not setting.has_long_run:
        return False
    return reading.result.regime in ("unbounded", "negative")


def _places(equilibria: list[Equilibrium], plane: Plane) -> Floats:
    """Return the equilibria as points of the plane."""
    states = np.array([point.state for point in equilibria]).reshape(-1, len(plane.model.states))
    return states[:, plane.states]


def _without_wild_swings(orbit: Orbit) -> Floats:
    """Return the states that the frame should hold. One wild swing would squeeze all before it into a corner."""
    states = orbit.densities
    is_wild = orbit.ended or ((orbit.log10 < _WILD_LOG10) & (orbit.log10 > -np.inf)).any()
    if not is_wild:
        return states
    limits = _MOST_GROWTH * np.abs(states[0]).clip(min=1)
    return np.asarray(states[(np.abs(states) < limits).all(axis=1)])


def _zoomed(scene: Scene, box: Box | None) -> Scene:
    """Return the scene zoomed to a box, or with its zoom reset."""
    across, up = (box[:2], box[2:]) if box else (None, None)
    return scene.with_zoom("phase-x", across).with_zoom("phase-y", up)


def _is_inside(x: Floats, y: Floats, box: Box) -> Bools:
    left, right, bottom, top = box
    return (x >= left) & (x <= right) & (y >= bottom) & (y <= top)


def _one_per_pixel(points: Floats, box: Box, size: shading.Size) -> Floats:
    """Return the points that are in the box, with only one for each pixel or so.

    A cycle visits the same few pixels a thousand times, and the browser would paint every visit.
    """
    left, right, bottom, top = box
    x, y = points.T
    inside = np.flatnonzero(_is_inside(x, y, box))
    columns, rows = int(size[0] / _PIXELS_PER_DOT), int(size[1] / _PIXELS_PER_DOT)
    column = ((x[inside] - left) / (right - left) * columns).astype(int)
    row = ((y[inside] - bottom) / (top - bottom) * rows).astype(int)
    pixels = column * (rows + 1) + row
    # Each pixel keeps the index of the last point in it. This needs no sort, as `np.unique` would.
    last_point = np.empty((columns + 1) * (rows + 1), np.int32)
    last_point[pixels] = inside
    return np.asarray(points.take(inside[last_point[pixels] == inside], axis=0))


def _manifolds(
    scene: Scene, frame: tuple[float, float], cancellation: CancellationToken
) -> tuple[Plane, list[Manifold]]:
    return Plane.of(scene), shared(find_manifolds, scene.noiseless(), frame, cancellation=cancellation, quick=True)


def _cloud(points: Floats, box: Box, size: shading.Size, cancellation: CancellationToken) -> tuple[Box, Any]:
    return box, shading.shade_points(points[:, 0], points[:, 1], box, size)
