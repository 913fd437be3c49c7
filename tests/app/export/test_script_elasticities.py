"""The Stability tab's script computes the elasticities that the tab shows."""

import pytest
from matplotlib import pyplot

from herbivory import models
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject
from herbivory.app.scene.scene import Scene


@pytest.mark.slow
def test_script_gives_the_elasticities_without_demographic_noise(monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    scene = Scene.opening("beverton-holt").with_values({"r": 3, "a": 0.2, "population-size": 50})
    scene = scene.with_axis("across", ("r", 2, 4)).with_axis("up", ("a", 0.1, 0.3))
    scene = scene.with_choice("tab", "stability").with_choice("curves", "off")
    names = {}
    exec(as_python(Subject(scene, models.orbit(scene.model, 5))), names)
    # The plant alone settles at (r - 1)/c, whose elasticity to r is r/(r - 1).
    assert names["elasticities"]["x"]["r"] == pytest.approx(1.5)
