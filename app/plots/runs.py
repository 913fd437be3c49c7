"""Keep the state's orbit and verdict in step with its scene."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

from herbivory.app.jobs.results import shared
from herbivory.app.plots.computations import Reading, reading
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import explore
from herbivory.models import Orbit
from herbivory.models.arrays import Floats
from herbivory.models.basins import representative_start
from herbivory.models.declarations import Setting
from herbivory.models.orbits import plain_orbit, run_orbit
from herbivory.models.regimes import BudgetName, classify_setting
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

LONG_RUN = 5000
"""Longer orbits are computed off the slider's path, and drawn by Datashader."""


@dataclass(frozen=True)
class Run:
    """The orbit of a scene, and the others that are drawn or framed with it."""

    scene: Scene
    orbit: Orbit
    plain: Floats | None
    """The same run in ordinary doubles, if it was asked for."""
    pinned: Orbit | None
    """The run of the pinned setting."""
    compared: tuple[Orbit, ...]
    """The runs of a lesson's question and answer, which are framed but not drawn."""

    @property
    def framed(self) -> list[Orbit]:
        """Every orbit that the plots must hold: the scene's own, then the pinned one, then those compared."""
        pinned = [self.pinned] if self.pinned else []
        return [self.orbit, *pinned, *self.compared]


class Runs:
    """Computes `state.run` and `state.reading` for each scene that is shown."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._long = state.background(self._publish, (explore.PHASE, explore.SERIES))
        self._verdicts = state.background(self._read)
        self._asked: Setting | None = None
        self._start: tuple[float, ...] | None = None
        self._orbit_key: object = None
        state.on("shown", self._follow)

    def _follow(self, scene: Scene) -> None:
        if scene.setting != self._asked:
            self._start = self._first_start(scene.setting)
            self._asked = scene.setting
            classify = partial(_reading, scene.setting)
            self._verdicts.request(partial(classify, "draft"), partial(classify, "thorough"))
        compared = tuple(other.setting for other in self._state.compared)
        key = scene.setting, scene.generations, scene.choices["arithmetic"], self._start, scene.pinned, compared
        if key == self._orbit_key:
            if self._state.run is not None and self._state.run.scene.setting == scene.setting:
                self._publish(self._state.run)
        elif scene.generations > LONG_RUN:
            self._long.request(partial(_run, scene, self._start, compared))
        else:
            self._long.discard()
            self._state.run = _run(scene, self._start, compared)
        self._orbit_key = key

    def _first_start(self, setting: Setting) -> tuple[float, ...]:
        """Return the start to run from until the verdict brings a better one.

        To choose one takes ten times as long as the orbit, so in a crowd the last one that was chosen is used again.
        """
        if setting.start:
            return setting.start
        before = self._asked
        last_was_chosen = before is not None and before.model is setting.model and not before.start
        if self._state.site.crowded and self._start and last_was_chosen:
            return self._start
        return representative_start(setting.for_long_run())

    def _publish(self, run: Run) -> None:
        # The visitor may have changed the view, though not the setting, while it ran.
        shown = self._state.shown
        self._state.run = replace(run, scene=shown) if shown.setting == run.scene.setting else run

    def _read(self, found: Reading) -> None:
        """Publish a verdict, and run again from the start that it found, if that is another."""
        self._state.reading = found
        if found.setting == self._asked and found.start != self._start:
            self._start = found.start
            self._follow(self._state.shown)


def _run(
    scene: Scene,
    start: tuple[float, ...] | None,
    compared: tuple[Setting, ...],
    cancellation: CancellationToken = NEVER_CANCELLED,
) -> Run:
    setting = replace(scene.setting, start=start)
    plain = plain_orbit(setting, scene.generations) if scene.choices["arithmetic"] == "plain" else None
    # The other runs stay the same through a drag, so they are cached unless they are large.
    orbit_of = _cached_orbit if scene.generations <= LONG_RUN else _orbit
    pinned = orbit_of(scene.pinned, scene.generations) if scene.pinned else None
    others = tuple(orbit_of(other, scene.generations) for other in compared)
    return Run(scene, run_orbit(setting, scene.generations), plain, pinned, others)


def _orbit(setting: Setting, generations: int) -> Orbit:
    """Run a setting from the start that the page would come to choose for it."""
    lasting = setting.for_long_run()
    start = setting.start or classify_setting(lasting, "draft", NEVER_CANCELLED).start or representative_start(lasting)
    return run_orbit(replace(setting, start=start), generations)


_cached_orbit = lru_cache(maxsize=64)(_orbit)


def _reading(setting: Setting, budget_name: BudgetName, cancellation: CancellationToken) -> Reading:
    """Classify a setting's long run, unless another visitor has."""
    found = shared(
        reading, setting.for_long_run(), budget_name, cancellation=cancellation, quick=budget_name == "draft"
    )
    return replace(found, setting=setting)
