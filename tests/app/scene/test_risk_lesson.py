"""The claims of the lesson on risk that its own checks cannot make."""

import numpy as np
import pytest

from herbivory import models
from herbivory.app.scene import links
from herbivory.app.scene.lessons import load_library
from herbivory.app.scene.risks import events_of, horizon_of
from herbivory.app.scene.scene import Scene
from herbivory.models.risks import measure_risk


def step(number, guess=None):
    return links.apply_edit(load_library().lessons["9-risk"].link(number, guess), Scene.opening())


def run_of(scene, generations):
    setting = scene.setting
    return models.orbit(setting.model, generations, parameters=setting.values, start=setting.start)


def test_in_a_constant_world_the_herbivore_persists_and_gains_five_percent():
    setting = step(1).setting
    found = models.classify(setting.model, parameters=setting.values, start=setting.start)
    assert found.lost == ()
    assert (np.exp(found.invasion_rate), round(found.invasion_rate, 3)) == pytest.approx((1.05, 0.049))


def test_the_runs_that_are_drawn_persist_and_decline():
    mild, harsh = (run_of(scene, scene.generations).log10[-100:, 1] for scene in (step(1, 1), step(2, 1)))
    assert mild.min() > -3
    assert harsh.max() < -8


def test_the_plants_geometric_mean_falls_and_its_plain_mean_does_not():
    # By then the herbivore is gone. In a constant world the plant would rest at 1.
    plant = run_of(step(2, 1), 50_000).densities[1000:, 0]
    assert plant.mean() == pytest.approx(1, abs=0.01)
    assert np.exp(np.log(plant).mean()) < 1 / 1.05


def test_the_risk_grows_with_its_horizon():
    scene = step(3, 1)
    found = measure_risk(scene.setting, events_of(scene)["extinction"], horizon_of(scene), 10_000)
    assert found.by_generation[9] < 0.01
    assert found.by_generation[99] == pytest.approx(0.8, abs=0.03)


def test_a_trough_that_the_density_survives_is_fatal_to_animals():
    herbivore = run_of(step(4), 25).densities[:, 1]
    assert round(herbivore[:10].max()) == 2
    assert herbivore[:15].min() < 1e-12
    assert herbivore[15:].max() > 1

    counted = step(4, 1)
    assert run_of(counted, 10).densities[10, 1] == 0
    for scene in counted, counted.with_values({"population-size": 1e9}):
        assert measure_risk(scene.setting, events_of(scene)["extinction"], 10, 2000).probability > 0.99
