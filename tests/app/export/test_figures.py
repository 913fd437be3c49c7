"""The pixels of exported figures. tests/browser/test_likeness.py sets each beside the page's own."""

import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

from herbivory.app.export.figures import Snapshot, compose, render
from herbivory.app.plots import legend, palette
from herbivory.app.plots.elements import Overlay, curve
from herbivory.app.plots.labels import Label, Place, place
from herbivory.app.plots.multipliers import UnitCircle
from herbivory.app.plots.orbit_diagram import DIAGRAM
from herbivory.app.plots.plot import Plot
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.region_map import MAP
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import Equilibrium


def pixels(plot):
    return pyplot.imread(io.BytesIO(render([Snapshot.of(plot)], "png", "a caption", "")))[..., :3]


def test_points_that_serve_only_a_hover_leave_no_mark():
    plot = Plot(MAP, {})
    empty = pixels(plot)
    plot.set("along", x=[0.3, 0.6], y=[0.5, 0.5], name=["flip", "fold"])
    assert np.array_equal(pixels(plot), empty)
    plot.set("meetings", x=[0.3], y=[0.5], name=["a meeting"])
    assert not np.array_equal(pixels(plot), empty)


def test_a_style_that_an_export_cannot_draw_is_refused():
    overlay = Overlay("rounded", {"line": curve()}, glyphs={"line": {"line_cap": "round"}})
    with pytest.raises(NotImplementedError, match=r"line_cap, which rounded\.line has"):
        pixels(Plot(overlay, {}))
    plot = Plot(replace(overlay, glyphs={}, _rendered=None), {})
    plot.style("line", line_dash_offset=3)
    with pytest.raises(NotImplementedError, match="line_dash_offset"):
        pixels(plot)


def test_a_long_legend_is_whole_with_its_notes_and_leaves_the_plot_its_size():
    plot = Plot(MAP, {})
    plain = compose([Snapshot.of(plot)], "")
    entries = [legend.Swatch("#ff0000", f"{n}. " + "a long meaning " * n) for n in range(1, 9)]
    plot.set_legend(*entries, legend.Note("without noise: $x$"), legend.Note("w" * 150))
    figure = compose([Snapshot.of(plot)], "")
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text()]
    written = "".join(text.get_text() for text in texts).replace(" ", "")
    assert written.count("alongmeaning") == sum(range(1, 9))
    assert written.endswith("withoutnoise:$x$" + "w" * 150)
    assert figure.axes[0].bbox.size == pytest.approx(plain.axes[0].bbox.size)
    picture = pixels(plot)
    assert all((edge == 1).all() for edge in (picture[:, :15], picture[:, -15:], picture[-15:]))


@pytest.mark.parametrize("on_the_page", [(200, 200), (900, 150)])
def test_the_unit_circle_is_round(on_the_page):
    plot_data = PlotData(State(Site(), Scene.opening()))
    plot_data.sizes["circle"] = on_the_page
    UnitCircle(plot_data).draw(Scene.opening(), {"A": Equilibrium((1, 1), (0.5, 0.2))})
    tint = 0.75 + 0.25 * np.array(to_rgb(palette.STABLE))
    rows, columns = np.nonzero(np.abs(pixels(plot_data.plots["circle"]) - tint).max(axis=2) < 0.01)
    assert np.ptp(columns) == pytest.approx(np.ptp(rows), rel=0.01)


@pytest.mark.parametrize("on_the_page", [(200, 150), (1200, 600)])
def test_a_name_stands_against_its_line_whatever_the_size_of_the_page(on_the_page):
    plot = Plot(DIAGRAM, {"diagram": on_the_page})
    plot.set_labels("names", [Label("Neimark-Sacker (coexistence)", 1.0, (Place(0.4, 1, 0.5, 0.5),))])
    axes = compose([Snapshot.of(plot)], "").axes[0]
    line, top = axes.transData.transform((0.4, 1))
    name = axes.texts[0].get_window_extent()
    assert 0 <= name.x0 - line < 5
    assert 0 <= top - name.y1 < 5


def test_a_label_takes_its_first_place_that_is_inside_and_clear():
    places = Place(5, 50), Place(50, 20), Place(50, 50, widest=0.2), Place(50, 80)
    labels = [Label("first", 1.0, places), Label("second", 1.0, places)]
    placed = place(labels, [(55, 25)], (100, 100), lambda x, y: (x, y), lambda words: (30, 10))
    assert (placed["text"], placed["y"]) == (["first"], [80])
