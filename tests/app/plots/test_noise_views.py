"""What the page draws, says and exports under each kind of noise."""

import io
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from browser.driving import run_apart
from drawing import opened, settled
from matplotlib import pyplot
from own_models import model

from herbivory import models
from herbivory.app.export.figures import Snapshot, compose
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.plots.noise_formulas import after_the_step
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.work import NEVER_CANCELLED

# The plant alone, at its capacity of 1. One generation later its logarithm is normal, with a deviation of env-noise.
YEARS = "?model=ricker&r=1&a=0.5&start=1,0.000001&env-noise=0.3&generations=40&noise-band=on"
# The herbivore cannot live on this plant, and starts as two animals.
INDIVIDUALS = "?model=ricker&r=1&a=0.5&start=1,0.02&population-size=100&generations=40&scale=log"


def scene_of(query):
    return links.apply_edit(query, Scene.opening())


def subject_of(scene):
    setting = scene.setting
    return Subject(scene, models.orbit(scene.model, scene.generations, parameters=setting.values, start=setting.start))


def drawn(query, card):
    return run_apart(opened(scene_of(f"{query}&focus={card}"), ["explore"], Snapshot.of))[card]


def words_of(entries):
    return " ".join(getattr(entry, "label", "") + getattr(entry, "words", "") for entry in entries)


def test_the_band_holds_the_middle_of_the_lognormal_years():
    series = drawn(YEARS, "series")
    band = series.columns("band-x")
    lower, upper = np.log(band["y"][band["x"] == 1])
    edge = NormalDist(0, 0.3).inv_cdf(0.975)
    # Three standard errors of this quantile among 200 runs.
    assert (lower, upper) == pytest.approx((-edge, edge), abs=0.17)
    assert series.parts["box"][3] >= band["y"].max()
    assert "middle 95% of 200 runs" in words_of(series.legend)
    assert len(compose([series], "").axes[0].patches) == 2


def test_the_band_of_an_earlier_setting_is_never_drawn_around_a_new_run():
    async def bands():
        state = State(Site(), scene_of(f"{YEARS}&focus=series"))
        plot_data, seen = plot_data_of(state), []
        state.drawing = True
        for strength in 0.3, 0.1, 0:
            state.change(lambda scene, strength=strength: scene.with_values({"env-noise": strength}))
            seen.append(bool(plot_data.plots["series"].parts["data:band-x"]))
            await settled()
            seen.append(bool(plot_data.plots["series"].parts["data:band-x"]))
        return seen

    assert run_apart(bands()) == [False, True, False, True, False, False]


def test_whole_individuals_are_drawn_with_their_zeros_on_the_floor_of_a_log_scale():
    series = drawn(INDIVIDUALS, "series")
    plants, herbivores = 100 * 10 ** series.columns("x")["y"], series.columns("y")["y"]
    assert plants == pytest.approx(plants.round(), abs=1e-3)
    one_animal = -2
    assert series.parts["box"][2] < herbivores[-1] < one_animal
    assert "herbivore (zero is drawn on the floor)" in words_of(series.legend)


def test_under_whole_individuals_the_page_claims_no_long_run():
    async def plot_data_with(query):
        state = State(Site(), scene_of(query))
        plot_data = plot_data_of(state)
        plot_data.sizes.update(dict.fromkeys(["map", "phase", "diagram"], (40, 24)))
        state.drawing = True
        state.refresh()
        await settled()
        assert state.problem == ""
        return plot_data

    plot_data = run_apart(plot_data_with(f"{INDIVIDUALS}&x=r:0.5:1.5&y=a:0.2:0.8&curves=off"))
    legends = {name: words_of(Snapshot.of(plot).legend) for name, plot in plot_data.plots.items()}
    assert "there is no long run" in plot_data.texts["verdict"]
    assert 'href="?tab=outbreaks"' in plot_data.texts["verdict"]
    assert "attractor" not in legends["phase"]
    assert "without noise" in legends["phase"]
    assert "without whole individuals" in legends["lyapunov"]
    assert "no long run" in legends["map"]


def test_the_diagram_along_the_population_size_says_why_it_is_empty():
    diagram = drawn(f"{INDIVIDUALS}&x=population-size", "diagram")
    assert "no long run" in diagram.parts["note"]
    assert not diagram.columns("points")


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("ricker", {"env-noise": 0.2}, ["then exp(env-noise times epsilon) multiplies x prime, y prime"]),
        ("ricker", {"env-noise": 0.2, "env-noise-x": 0}, ["then exp(env-noise times epsilon) multiplies y prime"]),
        ("ricker", {"env-noise-y": 0.2}, ["then exp(env-noise-y times epsilon) multiplies y prime"]),
        ("henon", {"env-noise": 0.2}, ["then add env-noise times epsilon to u prime, v prime"]),
        ("ricker", {"noise": 0.2}, []),
    ],
)
def test_the_equations_name_the_states_that_the_years_act_on(name, values, expected):
    setting = Scene.opening(model(name)).with_values(values).setting
    _, formulas = after_the_step(setting, "additive")
    assert [formula.words for formula in formulas] == expected


def test_the_equations_give_the_kinds_in_the_order_in_which_they_act():
    setting = scene_of("?noise=0.1&env-noise=0.2&env-autocorrelation=0.5&population-size=50").setting
    terms, formulas = after_the_step(setting, "additive")
    factor, correlation, immigrants, draw = (formula.latex for formula in formulas)
    assert terms == []
    assert r"+ \mathrm{noise}" in immigrants
    assert "e^{" in factor
    assert "corr" in correlation
    assert "Poisson" in draw


def test_the_years_multiply_the_odds_of_a_share():
    setting = Scene.opening(model("budmoth-tritrophic")).with_values({"env-noise": 0.2}).setting
    _, (densities, share) = after_the_step(setting, "additive")
    assert "odds" not in densities.words
    assert share.words.endswith(f"the odds of {setting.model.symbols[2]} prime")


def test_exports_record_the_noise_and_the_band():
    subject = subject_of(scene_of(f"{YEARS}&env-autocorrelation=0.5&env-noise-y=0.1"))
    (table,) = (table for table in tables_of(subject.scene) if table.name == "band")
    for text in table.write(subject, NEVER_CANCELLED).decode(), *figure_words(subject, "series"):
        for fact in "env-noise = 0.3", "env-autocorrelation = 0.5", "env-noise-y = 0.1", "0.025 to 0.975 of 200 runs":
            assert fact in text
        assert "population-size" not in text


@pytest.mark.slow
@pytest.mark.parametrize("query", [YEARS, f"{INDIVIDUALS}&noise-band=on"])
def test_the_script_gives_the_band_of_the_table(query, monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    subject, names = subject_of(scene_of(query)), {}
    exec(as_python(subject), names)
    pyplot.close("all")
    (table,) = (table for table in tables_of(subject.scene) if table.name == "band")
    rows = pd.read_csv(io.BytesIO(table.write(subject, NEVER_CANCELLED)), comment="#", index_col="generation")
    assert pytest.approx(rows.values) == np.vstack([names["band"]["x"], names["band"]["y"]]).T


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("ricker", "noise=0.001&env-noise=0.2&env-autocorrelation=0.5&population-size=200&arithmetic=plain"),
        ("ricker", "x=env-noise-y&y=env-autocorrelation&phase=both&curves=cycle"),
        ("ricker", "x=population-size&population-size=100&pinned-at=r:2"),
        ("ricker-delayed", "env-noise=0.2&population-size=200&scale=log"),
        ("tent", "env-noise=0.1"),
        ("henon", "env-noise=0.05"),
        ("lpa", "population-size=1&phase=basins"),
    ],
)
def test_every_tab_opens_under_noise_and_its_plots_export(name, query):
    scene = links.apply_edit(f"?{query}&noise-band=on", Scene.opening(model(name)))
    plots = run_apart(opened(scene, take=Snapshot.of))
    assert len(plots) > 15
    for snapshot in plots.values():
        assert compose([snapshot], "a caption").axes
