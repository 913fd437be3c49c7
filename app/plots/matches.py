"""The quick look: where on the map the model has the period and the amplitude of the counts."""

from dataclasses import replace
from functools import partial

from herbivory.app.plots import markup
from herbivory.app.plots.highlights import Highlight
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import data
from herbivory.app.wording import NO_REPEAT
from herbivory.models import maps
from herbivory.models.counts import Rhythm, Series, rhythm
from herbivory.models.declarations import NOISE_KINDS, repeats
from herbivory.models.equations import symbol_of
from herbivory.models.work import CancellationToken

_GRID = 110, 66
"""The columns and rows of the map that are searched."""
_CAVEAT = (
    f"This matches two features, the period to {maps.PERIOD_TOLERANCE:.0%} and the amplitude to a factor of "
    f"{maps.AMPLITUDE_FACTOR:g}. It is not a statistical fit."
)
_NO_MATCH_ALONG_SIZE = "With whole individuals there is no long run to match. Choose an axis other than their number."


class Matches:
    """Searches the map when the visitor asks, highlights what matches, and moves the sliders to the best cell."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._state, self._plot_data = state, plot_data
        self._matches = state.background(self._show)
        self._searched: object = None
        state.on("shown", self._forget)
        state.on("search", self._search, [data.COUNTS])

    def _question(self, scene: Scene) -> object:
        """Return all that a match depends on."""
        counts = self._state.counts_of(scene)[:1], scene.compared_state, scene.number(data.GENERATION.key)
        return scene.map_content, counts, scene.choices["tab"], scene.has_fit

    def _forget(self, scene: Scene) -> None:
        """Take down a match once its question has changed, or a fit has been asked for."""
        if self._searched and self._question(scene) != self._searched:
            self._searched = None
            self._matches.discard()
            self._plot_data.write("match", "")
            if scene.choices["tab"] == "data":
                self._state.highlight = None

    def _search(self, _: object) -> None:
        scene = self._state.shown
        if NOISE_KINDS["demographic"].parameter in (scene.across.name, scene.up.name):
            self._plot_data.write("match", markup.prose(_NO_MATCH_ALONG_SIZE, "mark"))
            self._searched = self._question(scene)
        elif not repeats(scene.setting, scene.axes):
            self._plot_data.write("match", markup.prose(f"A match is of the long run. {NO_REPEAT} Try Fit.", "mark"))
            self._searched = self._question(scene)
        elif counts := self._state.counts_of(scene):
            self._searched = self._question(scene)
            self._plot_data.write("match", markup.prose("Searching the map…", "figures"))
            self._matches.request(partial(_match, scene, counts[0]), sketch=False)

    def _show(self, result: tuple[Scene, Rhythm, maps.Match]) -> None:
        scene, counts, found = result
        if counts.period is None:
            words = "These counts have no period, so there is nothing to match."
        elif found.best is None and found.cells.any():
            words = (
                "Nothing on this map matches. A few cells come close, but none holds up under a finer measure. "
                "Try another model, other axes, or Fit."
            )
        elif found.best is None:
            words = "Nothing on this map matches. Try another model, other axes, or Fit."
        else:
            best = found.best
            place = ", ".join(f"{symbol_of(name)} = {value:g}" for name, value in best.items())
            words = f"{found.cells.mean():.1%} of this map matches. The best cell is at {place}."
            self._state.highlight = Highlight(scene, found.cells, "period and amplitude like those of the counts")
            self._state.change(lambda scene: scene.with_values(best).with_start(None))
        self._plot_data.write("match", markup.prose(words, "mark") + markup.prose(_CAVEAT))


def _match(scene: Scene, series: Series, cancellation: CancellationToken) -> tuple[Scene, Rhythm, maps.Match]:
    grid = {axis.name: axis.centres(count) for axis, count in zip(scene.axes, _GRID, strict=True)}
    counts = rhythm(series.times, series.values, series.unit)
    setting = replace(scene.mapped_setting, start=None)
    generation = scene.number(data.GENERATION.key)
    return scene, counts, maps.match(setting, grid, scene.compared_state, counts, cancellation, generation)
