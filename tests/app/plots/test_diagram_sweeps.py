"""The sweeps of the page's orbit diagram: the picture, the link, the table, the caption and the script."""

import io

import numpy as np
import pandas as pd
import pytest
from browser.driving import run_apart
from drawing import opened
from matplotlib import pyplot

from herbivory import models
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.models.work import NEVER_CANCELLED

# The plant alone has the equilibria 0 and (r ± sqrt(r^2 - 4))/2, and the herbivore cannot invade.
AFRESH = (
    Scene.opening("holling")
    .with_values({"a": 0.1})
    .with_axis("across", ("r", 1.5, 2.5))
    .with_choice("species", "x")
    .with_choice("curves", "off")
)
SWEPT = AFRESH.with_choice("diagram-sweep", "both")


def upper_equilibrium(r):
    return np.where(r > 2, (r + np.sqrt(np.maximum(r**2 - 4, 0))) / 2, 0)


def subject(scene):
    return Subject(scene, models.orbit(scene.model, 5))


def table(scene):
    (offered,) = (table for table in tables_of(scene) if table.name == "diagram")
    return pd.read_csv(io.BytesIO(offered.write(subject(scene), NEVER_CANCELLED)), comment="#")


@pytest.mark.slow
def test_picture_has_each_sweep_in_an_image_of_its_own():
    parts = run_apart(opened(SWEPT.with_choice("focus", "diagram"), ["explore"]))["diagram"]
    left, right, bottom, top = parts["box"]
    for name, is_on_upper_branch in ("points", False), ("others", True):
        image = parts[f"data:{name}"]["image"].values
        rows, columns = image.shape
        r = left + (right - left) * (np.arange(columns) + 0.5) / columns
        heights = bottom + (top - bottom) * ((image > 0).argmax(axis=0) + 0.5) / rows
        expected = upper_equilibrium(r) if is_on_upper_branch else np.zeros(columns)
        assert heights == pytest.approx(expected, abs=(top - bottom) / rows)


def test_only_a_sweep_is_in_the_link_and_the_caption():
    assert "diagram-sweep" not in links.to_query(AFRESH)
    assert "diagram-sweep=both" in links.to_query(SWEPT)
    assert Site().open({"model": "holling", "diagram-sweep": "both"})[0].choices["diagram-sweep"] == "both"
    assert all("sweeps of r = up and down" in words for words in figure_words(subject(SWEPT), "diagram"))
    assert not any("sweep" in words for words in figure_words(subject(AFRESH), "diagram"))


def test_table_names_the_sweep_of_each_point():
    rows = table(SWEPT)
    up, down = (rows[rows.sweep == way] for way in ("up", "down"))
    assert list(rows) == ["sweep", "regime", "r", "plant", "herbivore"]
    assert (up.r.nunique(), up.plant.max()) == (400, 0)
    np.testing.assert_allclose(down.plant, upper_equilibrium(down.r))


def test_table_without_a_sweep_names_the_other_attractors():
    rows = table(AFRESH)
    main, other = (rows[rows.attractor == word] for word in ("main", "other"))
    np.testing.assert_allclose(main.plant, upper_equilibrium(main.r))
    assert (other.r.min(), other.r.max(), other.plant.max()) == pytest.approx((2, 2.5, 0), abs=0.003)


@pytest.mark.slow
@pytest.mark.parametrize(("scene", "name"), [(SWEPT, "down"), (AFRESH.with_values({"population-size": 50}), "diagram")])
def test_script_draws_the_diagram(scene, name, monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    names = {}
    exec(as_python(subject(scene)), names)
    assert names[name].densities[:, 0, 0] == pytest.approx(upper_equilibrium(np.linspace(1.5, 2.5, 400)))
