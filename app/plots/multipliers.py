"""Each equilibrium's multipliers on the unit circle, and its place in the trace-determinant plane."""

from collections.abc import Mapping

import numpy as np

from herbivory.app.plots import legend, palette
from herbivory.app.plots.elements import Overlay, area, labels, points
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import time_dependence
from herbivory.models.arrays import Floats
from herbivory.models.stability import Equilibrium

_HEADROOM = 1.25
"""The frame reaches so many times as far as the farthest disc, so that none is cut."""
_SHARED_PLACE_DECIMALS = 2
"""Discs whose places agree to so many decimals lie on each other."""
_CIRCLE_POINTS = 80
_ELEMENTS = {
    "stable": area(color=palette.STABLE, alpha=0.25, line_color=palette.TRANSIENT, line_alpha=1),
    "points": points(size=17, line_color=None),
    "letters": labels(text_color="white", text_font_style="bold"),
}
_GLYPHS = {"points": {"fill_color": {"field": "colour"}, "marker": {"field": "marker"}}}
_OVERLAYS = {name: Overlay(name, _ELEMENTS, glyphs=_GLYPHS, equal_scales=True) for name in ("circle", "triangle")}


class _Lettered:
    """A plane with a stable region, and a lettered disc for each equilibrium. Far ones sit at the edge, as squares."""

    _least_reach = 1.0, 1.0
    """How far the stable region reaches from the origin, across and up."""

    def __init__(self, plot_data: PlotData, name: str, axes: tuple[str, str], outline: Floats, note: str) -> None:
        self._plot = plot_data.plot(_OVERLAYS[name])
        self._outline = outline
        self._plot.label(*axes)
        self._plot.set_legend(legend.Note(note))

    def _place(self, letters: list[str], spots: Floats) -> None:
        """Draw the stable region, and a disc with its letter at each spot."""
        plot = self._plot
        plot.set("stable", x=self._outline[0], y=self._outline[1])
        farthest = np.add(self._least_reach, 1)
        shown = np.clip(spots, -farthest, farthest)
        needed = np.ceil(np.abs(np.nan_to_num(shown)).max(axis=0, initial=0))
        across, up = _HEADROOM * np.maximum(needed, self._least_reach)
        plot.frame((-across, across, -up, up))
        markers = np.where((shown == spots).all(axis=1), "circle", "square")
        plot.set("points", x=shown[:, 0], y=shown[:, 1], colour=[_colour(letter) for letter in letters], marker=markers)

        # Those that share a place, as far ones often do, share a label.
        texts: dict[tuple[float, float], str] = {}
        for letter, (x, y) in zip(letters, shown.round(_SHARED_PLACE_DECIMALS), strict=True):
            text = texts.get((x, y), "")
            if not text.endswith(letter):
                texts[x, y] = text + letter
        plot.set("letters", x=[x for x, _ in texts], y=[y for _, y in texts], text=list(texts.values()))


class UnitCircle(_Lettered):
    """The multipliers in the complex plane."""

    def __init__(self, plot_data: PlotData) -> None:
        turn = np.linspace(0, 2 * np.pi, _CIRCLE_POINTS)
        note = "Stable if all are inside the unit circle. ■ lies farther out."
        axes = "real part", "imaginary part"
        super().__init__(plot_data, "circle", axes, np.array([np.cos(turn), np.sin(turn)]), note)

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        """Draw every multiplier of these equilibria, which are keyed by their letters."""
        values = np.array([value for equilibrium in equilibria.values() for value in equilibrium.multipliers], complex)
        self._plot.explain(_why_none(scene, equilibria))
        self._place(
            [letter for letter, equilibrium in equilibria.items() for _ in equilibrium.multipliers],
            np.column_stack([values.real, values.imag]),
        )


class TraceDeterminant(_Lettered):
    """The trace and the determinant of each Jacobian, over the triangle in which two dimensions are stable."""

    _least_reach = 2.0, 1.0

    def __init__(self, plot_data: PlotData) -> None:
        note = "Stable inside. Edges: flip (left), fold (right), Neimark-Sacker."
        triangle = np.array([[-2.0, 2, 0], [1, 1, -1]])
        super().__init__(plot_data, "triangle", ("trace T", "determinant D"), triangle, note)

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        """Draw these equilibria, which are keyed by their letters."""
        if scene.model.dimension == 2:
            self._plot.explain(_why_none(scene, equilibria))
        else:
            self._plot.explain("These two decide stability only in two dimensions. See the multipliers.")
            equilibria = {}
        equilibria = {letter: point for letter, point in equilibria.items() if point.multipliers}
        spots = np.array([(equilibrium.trace, equilibrium.determinant) for equilibrium in equilibria.values()])
        self._place(list(equilibria), spots.reshape(-1, 2))


def _colour(letter: str) -> str:
    index = ord(letter) - ord("A")
    return palette.EQUILIBRIUM_COLOURS[index % len(palette.EQUILIBRIUM_COLOURS)]


def _why_none(scene: Scene, equilibria: Mapping[str, Equilibrium]) -> str:
    """Say why there are no multipliers to draw, or return nothing if there are some."""
    if scene.setting.seasonal:
        return f"With {time_dependence(scene.setting)} there are no equilibria."
    if not equilibria:
        return "No isolated equilibrium was found."
    if not any(equilibrium.multipliers for equilibrium in equilibria.values()):
        return "The map has no Jacobian at any equilibrium."
    return ""
