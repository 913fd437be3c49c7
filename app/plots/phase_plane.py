"""The two densities against each other: the orbit, the equilibria and the nullclines."""

from functools import partial
from typing import Any

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import basins, markup, palette, shading
from herbivory.app.plots import plot as live
from herbivory.app.plots.runs import LONG_RUN, Run
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.arrays import Floats
from herbivory.models.basins import Box, nullclines, round_up
from herbivory.models.stability import Manifold, find_equilibria, find_manifolds
from herbivory.models.work import Wanted

_MARKERS = {"stable": "circle", "saddle": "circle_x", "unstable": "circle", "neutral": "circle_dot"}
_GUIDES = {"nullclines": "nullclines", "basins": "basins", "manifolds": "manifolds", "both of those": "both"}
_NOWHERE = np.empty((0, 2))


class PhasePlane:
    def __init__(self, state: State) -> None:
        self._state = state
        self._plot = plot = live.LivePlot(
            "phase",
            {
                **basins.elements(),
                "stable": live.curve(line_width=2, color=palette.STABLE_MANIFOLD),
                "unstable": live.curve(line_width=1.5, color=palette.UNSTABLE_MANIFOLD),
                "x-nullcline": live.curve(line_width=1.5, line_dash="dashed"),
                "y-nullcline": live.curve(line_width=1.5, line_dash="dashed"),
                "transient": live.points(size=3, color=palette.TRANSIENT, line_color=None, alpha=0.6),
                "cloud": live.image(),
                "attractor": live.points(size=4, color=palette.ATTRACTOR, line_color=None),
                "equilibria": live.points(size=11, line_width=1.5),
                "start": live.points(size=11, marker="diamond", color=palette.MARKER, line_color=None),
            },
        )
        plot.set("equilibria", x=[], y=[], marker=[], fill=[])
        plot.style("equilibria", marker={"field": "marker"}, fill_color={"field": "fill"})
        plot.colour("cloud", shading.tints(palette.ATTRACTOR), 0, shading.SHADES)
        self._key = widgets.text(min_height=38)
        self._clouds = state.background(self._show_cloud)
        self._dress: object = None
        self._box: Box = (0, 1, 0, 1)
        self._long = False
        self._basins = basins.BasinLayer(state, plot)
        self._manifolds = state.background(self._show_manifolds)
        self._saddles: object = None
        guides = widgets.choice(state, "phase", "Drawn on the phase plane", lambda _: _GUIDES, 120)
        self.view = cards.card(state, "Phase plane", plot, guides, key=[self._key, self._basins.key], tabs="explore")
        plot.on_resize(state.refresh)
        plot.on_tap(self._tap)
        plot.on_zoom(lambda box: state.change(partial(_zoomed, box)))
        state.on("run", self._draw, tab="explore")
        state.on("playhead", lambda _: self._draw(state.run) if state.run else None, tab="explore")
        state.on("refused", lambda _: plot.frame(self._box, force=True))

    def _tap(self, x: float, y: float) -> None:
        self._state.change(lambda scene: scene.with_start((max(x, 0), max(y, 0))).with_choice("span", "beginning"))

    def _draw(self, run: Run) -> None:
        scene, plot, orbit = run.scene, self._plot, run.orbit.densities
        self._dress_for(scene)
        forced = scene.setting.values["forcing"] > 0
        equilibria = [] if forced else find_equilibria(scene.setting)
        states = np.array([equilibrium.state for equilibrium in equilibria]).reshape(-1, 2)
        wild = bool(run.orbit.ended) or bool((np.nan_to_num(run.orbit.log10, neginf=0) < -1e4).any())
        self._box = box = _frame(scene, np.concatenate([orbit, states]), wild)
        plot.frame(box)
        guides = scene.choices["phase"]
        self._basins.follow(scene, box if guides in ("basins", "both") else None)
        self._follow_saddles(scene, guides in ("manifolds", "both") and not forced)
        lines = nullclines(scene.setting, box) if guides == "nullclines" and not forced else [_NOWHERE] * 2
        for name, line in zip("xy", lines, strict=True):
            plot.set(f"{name}-nullcline", x=line[:, 0], y=line[:, 1])
        theme = palette.THEMES[scene.choices["theme"]]
        kinds = [equilibrium.kind for equilibrium in equilibria]
        fills = [theme.ink if kind == "stable" else theme.paper for kind in kinds]
        plot.set("equilibria", x=states[:, 0], y=states[:, 1], marker=[_MARKERS[kind] for kind in kinds], fill=fills)
        plot.set("start", x=orbit[:1, 0], y=orbit[:1, 1])
        # An orbit that leaves the model's range has no attractor.
        half = len(orbit) if run.orbit.ended else len(orbit) // 2
        if self._state.playhead is not None:
            orbit = orbit[: self._state.playhead + 1]
            half = len(orbit) - 1
        for name, part in ("transient", orbit[: min(half, LONG_RUN)]), ("attractor", orbit[half:][-LONG_RUN:]):
            visible = _one_per_pixel(part, box, plot.size)
            long = name == "attractor" and len(orbit) > LONG_RUN + 1 and len(visible) > 200
            plot.set(name, x=visible[: 0 if long else None, 0], y=visible[: 0 if long else None, 1])
        plot.style("attractor", size=8 if len(visible) < 70 else 4)
        if long:
            self._clouds.request(partial(_cloud, orbit[half:], box, plot.size))
        elif self._long:
            self._clouds.discard()
            plot.set_image("cloud", None, image=[])
        self._long = long

    def _follow_saddles(self, scene: Scene, shown: bool) -> None:
        frame = max(self._box[1], scene.model.start[0]), max(self._box[3], scene.model.start[1])
        saddles = (scene.model, scene.setting.own_values, frame) if shown else None
        if saddles != self._saddles:
            self._saddles = saddles
            if shown:
                self._manifolds.request(partial(_manifolds, scene, frame))
            else:
                self._manifolds.discard()
                self._show_manifolds([])

    def _show_manifolds(self, found: list[Manifold]) -> None:
        for name, stable in ("stable", True), ("unstable", False):
            self._plot.set_lines(name, [manifold.points for manifold in found if manifold.stable == stable])

    def _show_cloud(self, cloud: tuple[Box, Any]) -> None:
        self._plot.set_image("cloud", cloud[0], image=cloud[1])

    def _dress_for(self, scene: Scene) -> None:
        model, values = scene.model, scene.setting.values
        dress = model, scene.choices["theme"], scene.choices["phase"], values["noise"] > 0, values["forcing"] > 0
        if dress == self._dress:
            return
        self._dress = dress
        self._plot.label(
            *(
                name if name == symbol else f"{name} {symbol}"
                for name, symbol in zip(model.states, model.symbols, strict=True)
            )
        )
        self._plot.style("equilibria", line_color=palette.THEMES[scene.choices["theme"]].ink)
        entries = [
            markup.key_entry("◆", palette.MARKER, "start (click to move)"),
            markup.key_entry("●", palette.TRANSIENT, "transient"),
            markup.key_entry("●", palette.ATTRACTOR, "attractor"),
        ]
        caveat = " without noise" * (values["noise"] > 0)
        guides = [markup.inline(f"equilibria{caveat}:")]
        guides += [markup.key_entry(symbol, "", kind) for symbol, kind in zip("●⊗○", _MARKERS, strict=False)]
        for symbol, name, colour in zip("xy", model.states, palette.species_colours(model.consumer), strict=True):
            self._plot.style(f"{symbol}-nullcline", line_color=colour)
            guides += [markup.key_entry("╍╍", colour, f"{name} nullcline")] * (scene.choices["phase"] == "nullclines")
        if scene.choices["phase"] in ("manifolds", "both"):
            guides.append(markup.key_entry("━", palette.STABLE_MANIFOLD, "stable manifold"))
            guides.append(markup.key_entry("━", palette.UNSTABLE_MANIFOLD, "unstable manifold"))
        none = ['<span class="entry">With seasons there are no equilibria, nullclines or manifolds.</span>']
        self._key.text = markup.key(*entries, *(none if values["forcing"] > 0 else guides))


def _frame(scene: Scene, points: Floats, wild: bool) -> Box:
    # One wild swing would squeeze all that came before it into a corner.
    tame = (np.abs(points) < 50 * np.abs(points[0]).clip(min=1)).all(axis=1)
    points = points[tame] if wild else points
    right, top = round_up(points[:, 0]), round_up(points[:, 1])
    return (*scene.zooms.get("phase-x", (-0.03 * right, right)), *scene.zooms.get("phase-y", (-0.04 * top, top)))


def _zoomed(box: Box | None, scene: Scene) -> Scene:
    return scene.with_zoom("phase-x", box and box[:2]).with_zoom("phase-y", box and box[2:])


def _one_per_pixel(points: Floats, box: Box, size: shading.Size) -> Floats:
    """A cycle visits the same few pixels a thousand times, and the browser would paint every visit."""
    (left, right, bottom, top), (x, y) = box, points.T
    width, height = (right - left) / size[0], (top - bottom) / size[1]
    inside = points[(x >= left) & (x <= right) & (y >= bottom) & (y <= top)]
    pixels = ((inside - (left, bottom)) / (1.5 * width, 1.5 * height)).astype(np.int32)
    visible = inside[np.unique(pixels[:, 0] << 16 | pixels[:, 1], return_index=True)[1]]
    # Digits far finer than a pixel would only stop the message from compressing.
    grain = np.exp2(np.floor(np.log2([width / 4, height / 4])))
    return np.asarray((visible / grain).round() * grain)


def _manifolds(scene: Scene, frame: tuple[float, float], wanted: Wanted) -> list[Manifold]:
    return shared(find_manifolds, scene.noiseless(), frame, wanted=wanted)


def _cloud(points: Floats, box: Box, size: shading.Size, wanted: Wanted) -> tuple[Box, Any]:
    return box, shading.shade_points(points[:, 0], points[:, 1], box, size)
