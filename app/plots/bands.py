"""The band that holds most runs of an ensemble, which the time series draws around its one run."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from herbivory.app.jobs.results import shared
from herbivory.app.plots.computations import Band, band_of
from herbivory.app.plots.runs import Run
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.models import Orbit
from herbivory.models.declarations import Setting
from herbivory.models.risks import BAND_QUANTILES
from herbivory.models.work import CancellationToken

RUNS = 200
"""The runs behind a band. So many leave five beyond each edge."""
QUANTILES = BAND_QUANTILES[0], BAND_QUANTILES[-1]
MOST_GENERATIONS = 5000
"""A longer ensemble would take seconds, and hundreds of megabytes."""


def is_shown(scene: Scene) -> bool:
    """Say whether the time series has a band. Without noise all runs are the same."""
    return scene.choices[explore.BAND.key] == "on" and scene.setting.noise.is_on


@dataclass(frozen=True)
class BandRequest:
    """All that a band depends on."""

    setting: Setting
    """The scene's setting, with the start of the page's run."""
    generations: int
    log: bool

    @classmethod
    def of(cls, scene: Scene, orbit: Orbit) -> "BandRequest | None":
        """Return the request for the band around this orbit, or None if the scene shows none."""
        if not is_shown(scene):
            return None
        setting = replace(scene.setting, start=tuple(orbit.densities[0].tolist()))
        return cls(setting, min(scene.generations, MOST_GENERATIONS), scene.scale == "log")

    def is_comparable_with(self, other: "BandRequest") -> bool:
        """Say whether the two bands are of one model and on one scale."""
        return self.setting.model is other.setting.model and self.log == other.log

    def compute(self, cancellation: CancellationToken) -> Band:
        """Run the ensemble, unless another visitor has."""
        return shared(band_of, self.setting, RUNS, self.generations, self.log, cancellation=cancellation)


class Bands:
    """Computes the band of each run once the sliders rest, and then calls `redraw`."""

    def __init__(self, state: State, redraw: Callable[[], None]) -> None:
        self._redraw = redraw
        self._work = state.background(self._show)
        self.requested: BandRequest | None = None
        self.newest: Band | None = None
        """The last band to have come for this model and scale, which may be that of an earlier setting."""
        self._answered: BandRequest | None = None

    @property
    def current(self) -> Band | None:
        """The band that was last requested, once it has come."""
        return self.newest if self._answered == self.requested else None

    def follow(self, run: Run) -> None:
        """Ask for the band of this run, and give up any other."""
        before = self.requested
        request = BandRequest.of(run.scene, run.orbit)
        if request == before:
            return
        self.requested = request
        self._work.discard()
        if request is None or before is None or not request.is_comparable_with(before):
            self.newest = self._answered = None
        if request is not None and self.current is None:
            self._work.request(request.compute, sketch=False)

    def _show(self, band: Band) -> None:
        self.newest, self._answered = band, self.requested
        self._redraw()
