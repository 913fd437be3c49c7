import io

import numpy as np
import pandas as pd
import pytest
import reference
from matplotlib import pyplot

from herbivory import models
from herbivory.app import plot
from herbivory.app.export.numbers import curves_csv
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject
from herbivory.app.plots import elements, rendering
from herbivory.app.plots.palette import species_colours
from herbivory.app.scene.scene import Scene
from herbivory.models.counts import bundled_series
from herbivory.models.declarations import Draft, edited
from herbivory.models.work import NEVER_CANCELLED

RESULTS = {
    "map": lambda: models.region_map("ricker", size=12),
    "orbit": lambda: models.orbit("ricker"),
    "outbreaks": lambda: models.outbreaks("beverton-holt", 2),
    "equilibria": lambda: models.equilibria("ricker"),
    "bifurcations": lambda: models.bifurcations("ricker"),
    "attractors": lambda: models.attractors("ricker", size=8),
    "series": lambda: bundled_series("budmoth"),
    "rhythm": lambda: models.rhythm(range(20), [1, 5] * 10),
}


@pytest.fixture(autouse=True)
def _no_windows(monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_each_result_plots(result):
    axes = plot(result())
    axes.figure.canvas.draw()
    assert axes.has_data()


def test_a_species_has_one_colour_in_every_model_and_shares_it_with_no_other_there():
    seen = {}
    for model in models.list_models():
        colours = species_colours(model)
        assert len(set(colours)) == len(model.states)
        for noun, colour in zip(model.nouns, colours, strict=True):
            assert seen.setdefault(noun, colour) == colour, (model.id, noun)
    assert {"moth", "parasitoid", "needle quality"} <= seen.keys()


def test_copied_python_keeps_a_name_as_text():
    ricker = models.get_model("ricker")
    draft = Draft(ricker.symbols, ricker.equations, "F = " + ricker.definitions["F"], "'''); raise SystemExit #\\")
    model = edited(ricker, draft).model
    scene = Scene.opening(model).with_axis("across", ("r", 1, 1.5)).with_axis("up", ("a", 1.1, 1.5))
    names = {}
    subject = Subject(scene.with_choice("layer", "lyapunov"), models.orbit(model, start=(0.3, 0.4)))
    exec(as_python(subject), names)
    assert (names["model"], names["classification"].period, names["run"].densities[0].tolist()) == (
        model,
        9,
        [0.3, 0.4],
    )


def test_exported_curves_hold_the_outlined_cycle():
    scene = Scene.opening().with_values({"r": 2.2, "a": 2.1}).with_choice("curves", "cycle")
    table = pd.read_csv(io.BytesIO(curves_csv(scene, NEVER_CANCELLED)), comment="#")
    outline = table[table.kind.str.startswith("6-cycle")]
    assert "6-cycle fold" in set(outline.kind)
    for row in outline.itertuples():
        points = np.array(reference.iterate("ricker", (row.plant, row.herbivore), {"r": row.r, "a": row.a, "K": 1}, 6))
        assert points[6] == pytest.approx(points[0], rel=1e-6)


def test_a_plot_is_rendered_once_and_again_if_its_file_is_cut_short(tmp_path, monkeypatch):
    renderings, render = [], rendering.render
    monkeypatch.setattr(elements, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(rendering, "render", lambda overlay: renderings.append(overlay) or render(overlay))

    def rendered(colour):
        return elements.Overlay("map", {"line": elements.curve(color=colour)}).rendered

    first = rendered("#112233")
    assert (rendered("#112233"), len(renderings)) == (first, 1)
    (saved,) = tmp_path.glob("plots/*")
    saved.write_text(saved.read_text()[:100])
    assert rendered("#112233").styles == first.styles
    assert rendered("#445566").styles["line"]["line_color"] == "#445566"
    assert len(renderings) == 3
