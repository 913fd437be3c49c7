"""Risk on the page: over time, on the map, in Control, and in what is saved."""

import io
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser.driving import run_apart
from drawing import settled
from matplotlib import pyplot
from matplotlib.figure import Figure

from herbivory import models
from herbivory.app import plot
from herbivory.app.cli import main
from herbivory.app.export.numbers import map_netcdf, tables_of
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.plots import legend, markup
from herbivory.app.plots.map_cells import content_of, map_cells
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.saved_maps import open_map
from herbivory.app.scene.state import State
from herbivory.models.work import NEVER_CANCELLED

# Separate long runs give 0.1402 for the risk of y >= 1 within 10 generations.
KNOWN = "model=ricker&r=1.5&a=1.8&start=0.5,0.4&env-noise=0.2&outbreak-level=1&curves=off"
KNOWN_RISK = 0.1402
AROUND_IT = "x=r:1.499:1.501&y=a:1.799:1.801"


def scene_of(query):
    scene, problem = links.from_query(links.entries_of(query))
    assert not problem
    return scene


def shown(query, *edits):
    """Return the plot data of a page that has opened a link, and then followed these edits."""

    async def open_page():
        state = State(Site(), scene_of(query))
        plot_data = plot_data_of(state)
        plot_data.sizes.update(dict.fromkeys(["map", "treatment"], (40, 24)))
        state.drawing = True
        for edit in "", *edits:
            state.change(lambda scene, edit=edit: links.apply_edit(edit, scene))
            await settled()
        assert state.problem == ""
        return plot_data

    return run_apart(open_page())


def legend_of(plot):
    entries = [entry for part, section in plot.parts.items() if part.startswith("legend") for entry in section]
    words = " ".join(getattr(entry, "words", "") or getattr(entry, "label", "") for entry in entries)
    return " ".join(words.split())


def column(plot, element, name="y"):
    values = plot.parts[f"data:{element}"][name]
    return np.array(getattr(values, "values", values))


def subject_of(scene):
    return Subject(scene, models.orbit(scene.model, 1, parameters=scene.setting.values, start=scene.setting.start))


def table(scene, name):
    (offered,) = (table for table in tables_of(scene) if table.name == name)
    return pd.read_csv(io.BytesIO(offered.write(subject_of(scene), NEVER_CANCELLED)), comment="#")


def test_the_risk_over_time_ends_at_the_known_value():
    drawn = shown(f"{KNOWN}&tab=outbreaks&focus=risk").plots["risk"]
    error = math.sqrt(KNOWN_RISK * (1 - KNOWN_RISK) / 10_000)
    assert column(drawn, "outbreak")[-1] == pytest.approx(KNOWN_RISK, abs=4 * error)
    assert np.ptp(column(drawn, "outbreak-error")[10:12]) == pytest.approx(2 * error, rel=0.05)
    for words in "10 generations of the start (0.5, 0.4)", "falls to 0.001 or less in none", "± 0.3%":
        assert words in legend_of(drawn)


def test_without_noise_the_risk_follows_the_run_of_the_time_series():
    plot_data = shown("r=2.45&a=1.5&outbreak-level=1.2&risk-generations=40&tab=outbreaks&focus=risk")
    reached = np.maximum.accumulate(plot_data.state.run.orbit.densities[1:41, 1] >= 1.2)
    assert reached.any()
    assert column(plot_data.plots["risk"], "outbreak")[1:].tolist() == reached.tolist()
    assert "There is no noise" in legend_of(plot_data.plots["risk"])
    assert "See an example" in legend_of(plot_data.plots["risk"])


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("population-size=20", "the herbivore falls to 0 in"),
        ("env-noise=0.1&risk-state=x&extinction-level=0.2", "the plant falls to 0.2 or less"),
        ("env-noise=0.1&extinction-level=0", "without reaching 0"),
        ("noise=0.01", "Immigrants bring it back"),
        ("model=lpa&population-size=1", "every life stage falls to 0"),
        ("model=logistic&r=4&env-noise=0.5", "left the model's range"),
    ],
)
def test_the_risk_says_what_it_counts(query, words):
    assert words in legend_of(shown(f"{query}&tab=outbreaks&focus=risk").plots["risk"])


def test_a_question_of_a_lesson_hides_the_risk():
    drawn = shown(f"{KNOWN}&tab=outbreaks&focus=risk", "lesson=5-outbreaks:3").plots["risk"]
    assert (drawn.parts["note"], drawn.parts["data:outbreak"], legend_of(drawn)) == (markup.WITHHELD, None, "")


def test_the_extinction_level_travels_in_the_link_and_stays_with_its_model():
    scene = scene_of("extinction-level=0&risk-generations=25&risk-state=x&layer=extinction-risk")
    assert scene_of(links.to_query(scene)) == scene
    assert (scene.extinction_level, scene.with_model("lpa").extinction_level) == (0, None)
    assert "at least 0" in links.from_query({"extinction-level": "-1"})[1]


@pytest.mark.parametrize(
    ("noise", "label", "now"),
    [("env-noise=0.1", "environmental noise", -1), ("population-size=1e9", "individuals in a unit of density", 9)],
)
def test_the_plots_against_noise_follow_its_kind(noise, label, now):
    drawn = shown(f"r=2&a=2&{noise}&outbreak-runs=2&outbreak-threshold=0.3&tab=outbreaks&focus=share").plots["share"]
    assert drawn.parts["labels"][0] == label
    assert drawn.box[0] < column(drawn, "now", "x")[0] == now < drawn.box[1]


def test_the_map_has_the_known_risk_on_a_fixed_scale():
    drawn = shown(f"{KNOWN}&{AROUND_IT}&focus=map", "layer=outbreak-risk").plots["map"]
    assert column(drawn, "cells", "image") == pytest.approx(KNOWN_RISK, abs=4 * math.sqrt(0.14 * 0.86 / 400))
    assert (drawn.parts["colours:cells"]["low"], drawn.parts["colours:cells"]["high"]) == (0, 1)
    assert "rises to 1 or more within 10 generations of the start (0.5, 0.4). 400 runs" in legend_of(drawn)


def test_cells_whose_runs_leave_the_range_do_not_pass_for_safe():
    # At r = 4 a plant above 1.25 K gives a negative one.
    query = "model=logistic&env-noise=0.5&x=r:3.9:4&outbreak-level=100&layer=outbreak-risk&curves=off&focus=map"
    drawn = shown(query).plots["map"]
    assert np.isnan(column(drawn, "cells", "image")).all()
    assert "runs left the model's range" in legend_of(drawn)
    assert {"is in doubt" in sentence for sentence in drawn.parts["words"]["sentences"]} == {True}


@pytest.mark.parametrize(
    ("edit", "recomputed"),
    [
        ("r=2", False),
        ("outbreak-level=3", False),
        ("start=1,1", True),
        ("risk-generations=11", True),
        ("extinction-level=0.1", True),
        ("population-size=50", True),
    ],
)
def test_a_map_of_extinction_depends_on_its_question_alone(edit, recomputed):
    scene = scene_of(f"{KNOWN}&layer=extinction-risk")
    assert (content_of(links.apply_edit(edit, scene)) != content_of(scene)) == recomputed


def test_whole_individuals_leave_the_regimes_and_are_an_axis_of_the_risk():
    small = "x=r:1:1.5&y=a:1.2:1.5&curves=off&focus=map"
    assert "without whole individuals" in legend_of(shown(f"population-size=50&{small}").plots["map"])

    along = shown(small, "y=population-size:1:20").plots["map"]
    assert "there is none" in along.parts["note"]
    assert along.parts["data:cells"] is None
    (offer,) = (entry for entry in along.parts["legend:noise"] if isinstance(entry, legend.Link))
    drawn = shown(small, "y=population-size:1:20", offer.query).plots["map"]
    risks = column(drawn, "cells", "image")
    assert (drawn.parts["note"], "falls to 0 within" in legend_of(drawn)) == ("", True)
    assert risks[0].min() > risks[-1].max()


def test_control_counts_runs_under_noise_and_gives_no_single_verdict():
    plot_data = shown("r=2.45&a=0.98&env-noise=0.01&tab=control&focus=timing")
    assert "in all of 1,000 treated runs, and in none untreated" in plot_data.texts["least"]
    assert column(plot_data.plots["timing"], "doses").tolist() == [1] * 16
    plot_data = shown("r=2.45&a=0.98&noise=0.01&x=r:1:1.1&y=a:1:1.1&curves=off&tab=control")
    assert "of the run shown" in plot_data.texts["outcome"]
    assert "immigrants keep bringing it back" in plot_data.texts["least"]


def test_a_preview_of_the_risk_is_not_saved_and_a_saved_map_opens_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr("herbivory.app.export.numbers.PAPER", (64, 64))
    scene = scene_of(f"{KNOWN}&layer=extinction-risk&risk-state=x&extinction-level=0.2&risk-generations=7")
    sketch = map_cells(scene, (64, 64), "sketch", NEVER_CANCELLED)
    (tmp_path / "m.nc").write_bytes(map_netcdf(scene, sketch, NEVER_CANCELLED))
    saved = open_map(tmp_path / "m.nc")
    assert saved.dataset.attrs["risk_runs"] == 400
    assert content_of(saved.scene)[1] == content_of(scene)[1]
    edits = "r=2", "risk-generations=8", "layer=regime", "layer=outbreak-risk", "start=auto", "env-noise=0.3"
    assert [edit for edit in edits if saved.covers(links.apply_edit(edit, saved.scene))] == ["r=2"]


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("--above x=2", "the plant rises to 2 or more"),
        ("--above y=2 --below y=0", "falls to 0 or the herbivore rises"),
        ("--below y=0 --generations 2000", "at most 1,000"),
    ],
)
def test_a_saved_risk_that_the_page_cannot_ask_is_refused(question, words, tmp_path):
    assert main(["risk", "ricker", *question.split(), "--size", "2", "--out", str(tmp_path / "m.nc")]) == 0
    with pytest.raises(models.InputError, match=words):
        open_map(tmp_path / "m.nc")


def test_the_commands_files_hold_the_risk(tmp_path, capsys):
    command = "risk ricker --above y=1 --start 0.5,0.4 --set env-noise=0.2 --x r=1.5:2 --y a=1:1.8 --size 2 --out"
    for name in "m.csv", "m.nc", "m.png":
        assert main([*command.split(), str(tmp_path / name)]) == 0
    row = pd.read_csv(tmp_path / "m.csv").query("r == 1.5 and a == 1.8").iloc[0]
    assert row.probability == pytest.approx(KNOWN_RISK, abs=4 * row.standard_error)
    saved = open_map(tmp_path / "m.nc")
    assert (saved.scene.choices["layer"], saved.scene.setting.level) == ("outbreak-risk", 1)
    assert saved.covers(saved.scene)

    axes = plot(saved.dataset, Figure().add_subplot())
    assert axes.collections[0].get_clim() == (0, 1)
    assert axes.collections[0].get_array()[1, 0] == pytest.approx(row.probability)
    with pytest.raises(models.InputError, match="holds only the chance that the herbivore rises"):
        plot(saved.dataset, axes, layer="extinction-risk")
    assert main(["map", "ricker", "--layer", "outbreak-risk", "--out", str(tmp_path / "n.png")]) == 2
    assert "`herbivory risk` makes it" in capsys.readouterr().err


@pytest.mark.parametrize("card", ["map", "risk"])
def test_a_figure_of_risk_records_its_question(card):
    first, second = figure_words(subject_of(scene_of(f"{KNOWN}&tab=outbreaks&layer=outbreak-risk")), card)
    for words in first, second:
        assert [fact for fact in ("y >= 1.0", "within generations = 10", "0.4") if fact not in words] == []


@pytest.mark.slow
def test_the_scripts_give_the_numbers_of_the_tables_and_of_the_map(monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))

    def run(scene):
        names = {}
        exec(as_python(subject_of(scene)), names)
        return names

    scene = scene_of(f"{KNOWN}&population-size=30&tab=outbreaks&outbreak-runs=2&layer=extinction-risk")
    names, over_time = run(scene), table(scene, "risk")
    for event in "extinction", "outbreak":
        assert 0 < names[event].probability < 1
        assert names[event].by_generation == pytest.approx(over_time[event].tolist())
        assert names[event].standard_error == pytest.approx(over_time[f"{event}_standard_error"].iloc[-1])
    cells = table(scene, "risk-map").set_index(["a", "r"]).to_xarray()
    xr.testing.assert_allclose(names["cells"], cells)

    on_page = map_cells(scene, (64, 64), "patient", NEVER_CANCELLED).isel(r=3, a=5)
    there = {**scene.setting.values, "r": float(on_page.r), "a": float(on_page.a)}
    alone = models.risk("ricker", 10, below={"y": 0}, runs=400, parameters=there, start=(0.5, 0.4))
    assert alone.probability == on_page.probability

    scene = scene_of("r=2.45&a=0.98&env-noise=0.1&spray-share=0.3&tab=control&y=population-size")
    success, first = run(scene)["success"], table(scene, "success").iloc[0]
    assert 0 < success.untreated < success.treated < 1
    assert (success.treated, success.untreated) == (first.treated, first.untreated)
