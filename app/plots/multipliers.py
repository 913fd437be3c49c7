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

_ELEMENTS = {
    "stable": area(color=palette.STABLE, alpha=0.25, line_color=palette.TRANSIENT, line_alpha=1),
    "points": points(size=17, line_color=None),
    "letters": labels(text_color="white", text_font_style="bold"),
}
_GLYPHS = {"points": {"fill_color": {"field": "colour"}, "marker": {"field": "marker"}}}
_OVERLAYS = {name: Overlay(name, _ELEMENTS, glyphs=_GLYPHS, equal_scales=True) for name in ("circle", "triangle")}


class _Lettered:
    """A plane with a stable region, and a lettered disc for each equilibrium. Far ones sit at the edge, as squares."""

    _least = 1.0, 1.0

    def __init__(self, plot_data: PlotData, name: str, axes: tuple[str, str], outline: Floats, note: str) -> None:
        self._plot, self._outline = plot_data.plot(_OVERLAYS[name]), outline
        self._plot.label(*axes)
        self._plot.set_legend(legend.Note(note))

    def _place(self, letters: list[str], spots: Floats) -> None:
        self._plot.set("stable", x=self._outline[0], y=self._outline[1])
        shown = np.clip(spots, -np.add(self._least, 1), np.add(self._least, 1))
        reach = 1.25 * np.maximum(np.ceil(np.abs(np.nan_to_num(shown)).max(axis=0, initial=0)), self._least)
        self._plot.frame((-reach[0], reach[0], -reach[1], reach[1]))
        colours = [
            palette.EQUILIBRIUM_COLOURS[(ord(letter) - 65) % len(palette.EQUILIBRIUM_COLOURS)] for letter in letters
        ]
        markers = np.where((shown == spots).all(axis=1), "circle", "square")
        self._plot.set("points", x=shown[:, 0], y=shown[:, 1], colour=colours, marker=markers)
        # Those that share a place, as far ones often do, share a label.
        places: dict[tuple[float, ...], str] = {}
        for letter, place in zip(letters, map(tuple, shown.round(2)), strict=True):
            places[place] = places.get(place, "").removesuffix(letter) + letter
        self._plot.set("letters", x=[x for x, _ in places], y=[y for _, y in places], text=list(places.values()))


class UnitCircle(_Lettered):
    def __init__(self, plot_data: PlotData) -> None:
        turn = np.linspace(0, 2 * np.pi, 80)
        note = "Stable if all are inside the unit circle. ■ lies farther out."
        axes = "real part", "imaginary part"
        super().__init__(plot_data, "circle", axes, np.array([np.cos(turn), np.sin(turn)]), note)

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        values = np.array([value for equilibrium in equilibria.values() for value in equilibrium.multipliers], complex)
        self._plot.explain(_why_none(scene, equilibria))
        self._place(
            [letter for letter, equilibrium in equilibria.items() for _ in equilibrium.multipliers],
            np.column_stack([values.real, values.imag]),
        )


class TraceDeterminant(_Lettered):
    _least = 2.0, 1.0

    def __init__(self, plot_data: PlotData) -> None:
        note = "Stable inside. Edges: flip (left), fold (right), Neimark-Sacker."
        triangle = np.array([[-2.0, 2, 0], [1, 1, -1]])
        super().__init__(plot_data, "triangle", ("trace T", "determinant D"), triangle, note)

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        flat = scene.model.dimension == 2
        only = "These two decide stability only in two dimensions. See the multipliers."
        self._plot.explain(_why_none(scene, equilibria) if flat else only)
        equilibria = {letter: point for letter, point in equilibria.items() if flat and point.multipliers}
        spots = np.array([(equilibrium.trace, equilibrium.determinant) for equilibrium in equilibria.values()])
        self._place(list(equilibria), spots.reshape(-1, 2))


def _why_none(scene: Scene, equilibria: Mapping[str, Equilibrium]) -> str:
    if scene.setting.seasonal:
        return f"With {time_dependence(scene.setting)} there are no equilibria."
    if not equilibria:
        return "No isolated equilibrium was found."
    if not any(equilibrium.multipliers for equilibrium in equilibria.values()):
        return "The map has no Jacobian at any equilibrium."
    return ""
