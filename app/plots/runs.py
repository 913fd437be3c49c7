"""Keep the state's orbit and verdict in step with its scene."""

from dataclasses import dataclass, replace
from functools import partial

from herbivory.app.jobs.results import shared
from herbivory.app.plots.computations import Reading, reading
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import Orbit
from herbivory.models.arrays import Floats
from herbivory.models.basins import telling_start
from herbivory.models.declarations import Setting
from herbivory.models.orbits import plain_orbit, run_orbit
from herbivory.models.regimes import Depth
from herbivory.models.work import Wanted

LONG_RUN = 5000
"""Longer orbits are computed off the slider's path, and drawn by Datashader."""


@dataclass(frozen=True)
class Run:
    scene: Scene
    orbit: Orbit
    plain: Floats | None
    """The same run in ordinary doubles, if it was asked for."""


class Feeds:
    def __init__(self, state: State) -> None:
        self._state = state
        self._long = state.background(self._publish)
        self._verdicts = state.background(self._read)
        self._asked: Setting | None = None
        self._retry: tuple[float, ...] | None = None
        self._orbit_key: object = None
        state.on("shown", self._follow)

    def _follow(self, scene: Scene) -> None:
        if scene.setting != self._asked:
            self._asked, self._retry = scene.setting, None
            self._verdicts.request(*(partial(_reading, scene.setting, depth) for depth in ("draft", "thorough")))
        key = scene.setting, scene.generations, scene.choices["arithmetic"], self._retry
        if key == self._orbit_key:
            if self._state.run is not None and self._state.run.scene.setting == scene.setting:
                self._state.run = replace(self._state.run, scene=scene)
        elif scene.generations > LONG_RUN:
            self._long.request(partial(_run, scene, self._retry))
        else:
            self._long.discard()
            self._state.run = _run(scene, self._retry)
        self._orbit_key = key

    def _publish(self, run: Run) -> None:
        # The visitor may have changed the view, though not the setting, while it ran.
        shown = self._state.shown
        self._state.run = replace(run, scene=shown) if shown.setting == run.scene.setting else run

    def _read(self, found: Reading) -> None:
        self._state.reading = found
        if found.retry and found.setting == self._asked:
            self._retry = found.retry
            self._follow(self._state.shown)


def _run(scene: Scene, retry: tuple[float, ...] | None, wanted: Wanted | None = None) -> Run:
    start = scene.setting.start or retry or telling_start(scene.setting)
    setting = replace(scene.setting, start=start)
    plain = plain_orbit(setting, scene.generations) if scene.choices["arithmetic"] == "plain" else None
    return Run(scene, run_orbit(setting, scene.generations), plain)


def _reading(setting: Setting, depth: Depth, wanted: Wanted) -> Reading:
    return shared(reading, setting, depth, wanted=wanted)
