"""A fit on the Data tab, without a browser. The slow tests share one fit of two parameters."""

import asyncio
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from browser.driving import eventually, run_apart
from drawing import settled
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.path import Path

from herbivory import models
from herbivory.app import plot
from herbivory.app.export.figures import Snapshot, compose
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject, figure_words
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene import fits, links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.work import NEVER_CANCELLED

HELD = {"env-noise-x": 0.3, "env-noise-y": 1.6, "count-scale": 750, "count-error": 0.5}
SCENE = links.apply_edit(links.edit(HELD) + "&tab=data&curves=off&fit-free=r:1:3,a:2:30", Scene.opening("ricker"))
SITE = Site()


class Visitor:
    def __init__(self, scene=SCENE, upload=None, site=SITE):
        self.state = State(site, scene)
        self.plot_data = plot_data_of(self.state)
        self.plot_data.sizes["map"] = 40, 24
        self.state.param.update(counts=upload, drawing=True)

    def begin(self, query):
        self.state.change(lambda scene: links.apply_edit(query, scene))

    async def go(self, query):
        self.begin(query)
        await settled()
        assert self.state.problem == ""
        return self

    def words(self, name):
        return re.sub("<[^>]*>", "", self.plot_data.texts[name]).replace("&nbsp;", " ").replace("−", "-")

    def drawn(self, name, key):
        return Snapshot.of(self.plot_data.plots[name]).columns(key)

    @property
    def subject(self):
        return Subject(self.state.shown, self.state.run.orbit, fit=self.state.fit.result)


def visit(query, **options):
    async def opened():
        return await Visitor(**options).go(query)

    return run_apart(opened())


@pytest.fixture(scope="module")
def fitted():
    return visit("fit-counts=go")


@pytest.mark.slow
def test_the_sliders_the_map_and_the_headline_go_to_the_fit(fitted):
    found, scene = fitted.state.fit.result, fitted.state.scene
    assert found.verdict in fitted.words("verdict")
    assert {name: scene.setting.value(name) for name in "ra"} == pytest.approx(found.estimates, rel=1e-3)
    assert scene.up.low <= found.intervals["a"][0] < found.intervals["a"][1] < scene.up.high
    assert "chaos" in [getattr(entry, "label", "") for entry in fitted.plot_data.plots["map"].parts["legend"]]
    assert "fit-counts=on" in links.to_query(scene)


@pytest.mark.slow
@pytest.mark.parametrize("percent", [50, 95])
def test_the_maps_outlines_hold_their_shares_of_the_cloud(fitted, percent):
    cloud, line = fitted.state.fit.cloud, fitted.drawn("map", f"fit-{percent}")
    points = np.column_stack([line["x"], line["y"]])
    outlines = [part[~np.isnan(part[:, 0])] for part in np.split(points, np.flatnonzero(np.isnan(line["x"])))[:-1]]
    inside = sum(Path(outline).contains_points(np.column_stack([cloud["r"], cloud["a"]])) for outline in outlines)
    assert 100 * np.mean(inside % 2) == pytest.approx(percent, abs=2)


@pytest.mark.slow
def test_a_link_shows_the_same_fit_without_computing_it_and_keeps_its_own_view(fitted):
    scene = fitted.state.scene.with_values({"r": 1.2}).with_axis("up", ("a", 1, 9))
    other = visit("", scene=links.from_query(links.entries_of(links.to_query(scene)))[0])
    assert other.state.fit.result is fitted.state.fit.result
    assert other.state.scene == scene


@pytest.mark.slow
def test_a_fit_is_taken_down_at_once_when_a_fixed_parameter_changes_and_returns_with_it(fitted):
    async def follow():
        visitor = await Visitor().go("fit-counts=go")
        parts = ("map", "fit-95"), ("data", "band-0"), ("lags", "band-0")
        assert [bool(visitor.drawn(*part)) for part in parts] == [True, True, True]
        assert "These counts" in visitor.words("verdict")
        visitor.begin("K=2")
        assert visitor.state.fit is None
        assert [visitor.drawn(*part) for part in parts] == [{}, {}, {}]
        assert "These counts" not in visitor.words("verdict")
        assert "not shown" in visitor.words("fit")
        await visitor.go("K=1")
        assert visitor.drawn("map", "fit-95")
        await visitor.go("tab=explore")
        assert not visitor.drawn("map", "fit-95")

    run_apart(follow())


@pytest.mark.parametrize("edit", ["fit-counts=off", "series=gypsy-moth", "K=2", "leave"])
def test_a_running_fit_is_stopped(edit, monkeypatch):
    ended = []

    def run_until_cancelled(problem, priors, options, cancellation, report):
        ended.append(False)
        eventually(cancellation.is_cancelled)
        ended[0] = True
        cancellation.raise_if_cancelled()

    async def follow():
        visitor = Visitor(site=replace(SITE, fits=type(SITE.fits)()))
        visitor.begin("fit-counts=go")
        while not ended:
            await asyncio.sleep(0.01)
        if edit == "leave":
            visitor.state.close()
        else:
            await visitor.go(edit)
            assert (visitor.state.fit, visitor.state.scene.fitting.asked) == (None, None)

    monkeypatch.setattr("herbivory.app.plots.fit_runs.run_fit", run_until_cancelled)
    run_apart(follow())
    eventually(lambda: ended == [True])


def test_the_log_likelihood_follows_the_sliders():
    shown = re.search(r": (-[\d.]+)", visit("r=2&a=9").words("by-hand"))[1]
    expected = models.likelihood("ricker", "budmoth", parameters={"r": 2, "a": 9, **HELD}, particles=2048, seed=5)
    assert float(shown) == pytest.approx(expected.loglik, abs=0.3)


def test_a_setting_with_no_likelihood_says_why():
    words = visit("a=0").words("by-hand")
    assert "no run of the model can give" in words
    assert "inf" not in words


@pytest.mark.parametrize(
    ("values", "words"),
    [([1.5, 4, 2], "too few counts.*under Options"), ([1.5, 0, 2, 9, 3, 7], "is a zero.*under Options")],
)
def test_counts_that_cannot_be_fitted_get_a_remedy(values, words):
    upload = models.Series("mine", np.arange(float(len(values))), np.array(values))
    visitor = visit("series=upload&fit-counts=go", upload=upload)
    assert re.search(words, visitor.words("fit"))
    assert not visitor.state.scene.has_fit


@pytest.mark.slow
def test_an_upload_with_zeros_and_a_gap_is_fitted_for_its_visitor_alone():
    times = np.delete(np.arange(20.0), [7, 8])
    uploads = [models.Series("mine", times, np.tile([0.0, 3, 40, 200, 9, 0], 3) * factor) for factor in (1, 5)]
    query = "series=upload&count-dispersion=1&count-scale=100&fit-free=a:2:30&fit-counts=go"
    one, other = (visit(query, upload=upload) for upload in uploads)
    assert [np.nanmax(each.state.fit.result.predictions.counts) for each in (one, other)] == [200, 1000]
    assert (len(one.drawn("data", "zeros")["x"]), len(one.drawn("data", "dots-0")["x"])) == (6, 12)
    assert 7 in one.drawn("data", "median-0")["x"]
    assert "Upload them again" in visit("", scene=fits.with_fit(one.state.scene)).words("fit")


@pytest.mark.slow
def test_the_tables_hold_the_fit(fitted):
    found, subject = fitted.state.fit.result, fitted.subject
    files = {table.name: table.write(subject, NEVER_CANCELLED) for table in tables_of(subject.scene)[:4]}
    exactly = dict.fromkeys(["estimate", "aic", "a", "herbivore_predicted_median"], lambda text: float(text or "nan"))
    tables = {name: pd.read_csv(io.BytesIO(text), comment="#", converters=exactly) for name, text in files.items()}
    assert tables["estimates"].set_index("parameter").estimate.to_dict() == found.estimates
    assert tables["baselines"].aic[0] == found.aic
    assert tables["cloud"].a.tolist() == found.cloud["a"].tolist()
    rows = tables["predictions"]
    assert rows.herbivore_count[:38].tolist() == models.read_series("budmoth").values.tolist()
    assert rows.herbivore_predicted_median[38:].tolist() == [each.median for each in found.forecast]
    assert "baseline, AR(2)" in figure_words(subject, "map")[0]


@pytest.mark.slow
@pytest.mark.parametrize("detail", ["hidden", "residuals", "risks", "lags"])
def test_every_plot_of_a_fit_exports_with_nothing_cut_off(fitted, detail):
    plots = visit(f"fit-counts=go&data-detail={detail}").plot_data.plots
    assert {"map", "data", "lags"} <= plots.keys()
    for each in plots.values():
        figure = compose([Snapshot.of(each)], "a caption")
        assert each.parts["note"] == ""
        assert figure.bbox_inches.contains(*figure.get_tightbbox().min)
        assert figure.bbox_inches.contains(*figure.get_tightbbox().max)


@pytest.mark.slow
def test_the_script_repeats_the_fit_to_the_digit(fitted, monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    names, found = {}, fitted.state.fit.result
    exec(as_python(fitted.subject), names)
    again = names["found"]
    assert (again.estimates, again.intervals, again.loglik) == (found.estimates, found.intervals, found.loglik)
    assert again.forecast == found.forecast
    assert {"50%", "95%"} <= {text.get_text() for text in names["axes"].texts}


@pytest.mark.slow
def test_a_fit_can_be_plotted(fitted):
    found = fitted.state.fit.result
    _, counts = plot(found, Figure().subplots()).lines
    assert 10 ** counts.get_ydata() == pytest.approx(models.read_series("budmoth").values)
    with pytest.raises(models.InputError, match="free parameter 'K'"):
        plot(found, Figure().subplots(), plane=("r", "K"))
