"""On every tab, the tables, the captions and the script describe what that tab shows."""

import ast
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reference
from matplotlib import pyplot
from matplotlib.colors import same_color

from herbivory import models
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.plots import palette
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import TABS
from herbivory.models.work import NEVER_CANCELLED

RICKER = Scene.opening("ricker").with_values({"r": 2.45, "a": 0.98})
CONTROL = RICKER.with_choice("tab", "control").with_number("spray-share", 0.6).with_number("control-at", 7)
OUTBREAKS = (
    Scene.opening("beverton-holt")
    .with_values({"r": 4.55, "a": 3.95, "noise": 0.01})
    .with_choice("tab", "outbreaks")
    .with_level(0.7)
    .with_number("outbreak-runs", 4)
)
DATA = Scene.opening().with_choice("tab", "data").with_choice("series", "gypsy-moth")


def subject(scene, uploaded=None):
    return Subject(scene, models.orbit(scene.model, 5, parameters=scene.setting.values), uploaded)


def table(scene, name, uploaded=None):
    (offered,) = (table for table in tables_of(scene) if table.name == name)
    content = offered.write(subject(scene, uploaded), NEVER_CANCELLED)
    return pd.read_csv(io.BytesIO(content), comment="#"), content.decode()


@pytest.fixture
def run_script(monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))

    def run(scene, uploaded=None):
        names = {}
        exec(as_python(subject(scene, uploaded)), names)
        return names

    yield run
    pyplot.close("all")


def test_the_table_of_control_holds_the_untreated_and_the_treated_run():
    runs, text = table(CONTROL.with_start((0.5, 0.8)), "treatment")
    values = {"r": 2.45, "a": 0.98, "K": 1}
    untreated = np.array(reference.iterate("ricker", (0.5, 0.8), values, 20))
    sprayed = np.array(reference.iterate("ricker", untreated[7] * [1, 0.4], values, 13))
    assert runs[["plant_untreated", "herbivore_untreated"]][:21].values == pytest.approx(untreated)
    assert runs[["plant_treated", "herbivore_treated"]][:21].values == pytest.approx(
        np.vstack([untreated[:7], sprayed])
    )
    assert "# treatment = spray\n# share of the herbivore killed = 0.6\n# generation of treatment = 7\n" in text


@pytest.mark.parametrize(
    ("scene", "card", "facts"),
    [
        (CONTROL, "trial", ["spray", "killed = 0.6", "treatment = 7"]),
        (CONTROL.with_number("spray-every", 3), "treatment", ["every = 3"]),
        (CONTROL.with_choice("treatment", "fertilise"), "trial", ["fertilise", "rise in r = 0.5"]),
        (OUTBREAKS, "intervals", ["0.7", "runs = 4", "resident below = 0.01"]),
        (DATA, "lags", ["Gypsy", "compared with = herbivore"]),
        (RICKER.with_start((0.125, 0.25)), "diagram", ["0.125"]),
    ],
)
def test_the_caption_and_the_metadata_give_the_tabs_own_options(scene, card, facts):
    for words in figure_words(subject(scene), card):
        assert [fact for fact in facts if fact not in words] == []


def test_the_map_claims_no_start_and_no_treatment():
    for words in figure_words(subject(CONTROL.with_start((0.125, 0.25))), "map"):
        assert "start" not in words
        assert "spray" not in words


def test_the_table_of_outbreaks_marks_them_at_the_level_in_force():
    run, text = table(OUTBREAKS, "outbreaks")
    begins = run.index[run.outbreak_begins]
    assert len(begins) > 5
    assert (run.herbivore[begins] > 0.7).all()
    assert (run.herbivore[begins - 1] <= 0.7).all()
    assert "# outbreak_level = 0.7\n" in text


def test_the_table_of_stability_holds_the_equilibria():
    found, _ = table(RICKER.with_choice("tab", "stability"), "equilibria")
    alone = found[(found.plant > 0) & (found.herbivore == 0)].iloc[0]
    # The plant alone rests at K, with the multipliers 1 - r and a.
    assert (alone.plant, alone.multiplier_1_real, alone.multiplier_2_real) == pytest.approx((1, -1.45, 0.98))


def test_the_table_of_data_holds_the_counts_and_the_model_at_their_mean():
    counts = models.Series("=moths", np.arange(1990.0, 2020), np.tile([1.0, 30, 900], 10), (), "year")
    rows, text = table(DATA.with_choice("series", "upload"), "counts", counts)
    ours, theirs = (rows[rows.series == name] for name in ("model", "counts"))
    assert theirs.value.tolist() == counts.values.tolist()
    assert ours.year.tolist() == counts.times.tolist()
    assert np.log(ours.value).mean() == pytest.approx(np.log(30))
    assert "=moths" not in text


@pytest.mark.slow
@pytest.mark.parametrize(("curves", "black", "outlined"), [("on", 1, 0), ("cycle", 1, 1), ("off", 0, 0)])
def test_the_script_draws_the_curves_and_the_outline_when_the_page_does(run_script, curves, black, outlined):
    scene = Scene.opening().with_values({"r": 2.2, "a": 2.1}).with_choice("curves", curves)
    axes = run_script(scene.with_axis("across", ("r", 1.5, 2.5)).with_axis("up", ("a", 1.5, 2.5)))["axes"]
    drawn = [any(same_color(line.get_color(), colour) for line in axes.lines) for colour in ("black", palette.OUTLINE)]
    assert drawn == [black, outlined]


@pytest.mark.slow
def test_the_script_runs_where_there_are_no_curves_and_no_equilibria(run_script):
    scene = RICKER.with_values({"forcing": 0.1}).with_axis("up", "noise").with_choice("curves", "cycle")
    assert not run_script(scene.with_choice("tab", "stability"))["axes"].lines


@pytest.mark.slow
def test_each_tabs_script_gives_the_numbers_of_its_table(run_script):
    def run(scene, uploaded=None):
        return run_script(scene.with_choice("curves", "off"), uploaded)

    for scene in CONTROL, CONTROL.with_choice("treatment", "fertilise"):
        names, runs = run(scene), table(scene, "treatment")[0]
        for name in "treated", "untreated":
            assert names[name].densities[:, 1] == pytest.approx(runs[f"herbivore_{name}"].values)
    names = run(OUTBREAKS)
    assert names["ensemble"].interval == pytest.approx(table(OUTBREAKS, "ensemble")[0].interval[0])
    assert names["run"].densities[200:, 1] == pytest.approx(table(OUTBREAKS, "outbreaks")[0].herbivore.values)
    stability = RICKER.with_choice("tab", "stability")
    assert [point.kind for point in run(stability)["equilibria"]] == table(stability, "equilibria")[0].kind.tolist()
    counts = models.Series("'''\n$\\", np.arange(30.0), np.tile([1.0, 30, 900], 10), (), "year")
    for scene in DATA, DATA.with_choice("series", "upload"):
        names, rows = run(scene, counts), table(scene, "counts", counts)[0]
        assert names["values"] == pytest.approx(rows.value[rows.series == "counts"].values)
    assert names["counts"].column == counts.column


@pytest.mark.parametrize("tab", TABS)
def test_a_script_uses_the_public_api_alone(tab):
    tree = ast.parse(as_python(subject(Scene.opening().with_choice("tab", tab).with_choice("curves", "cycle"), None)))
    imported = {
        (node.module, name.name) for node in tree.body if isinstance(node, ast.ImportFrom) for name in node.names
    }
    assert imported == {("herbivory", "models"), ("herbivory.app", "plot")}
    attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    assert {node.attr for node in attributes if getattr(node.value, "id", "") == "models"} <= set(models.__all__)


def test_exports_of_outbreaks_use_the_level_that_the_tab_chose():
    scene = Scene.opening("beverton-holt").with_values({"r": 1.9, "a": 4.2}).with_choice("tab", "outbreaks")
    chosen = replace(subject(scene, None), chosen_level=0.3)
    assert "outbreak level 0.3" in figure_words(chosen, "intervals")[0]
    assert "outbreak level 0.5" in figure_words(chosen, "map")[0]
    assert "level=0.3, threshold" in as_python(chosen)
