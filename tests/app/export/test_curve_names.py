"""The names of curves and points, by their measured boxes."""

import numpy as np
import pytest
from figure_checks import COLUMN, PAGE, check_layout, labels, legend, new_axes
from matplotlib import pyplot

from herbivory import models
from herbivory.app import plot

SIZES = COLUMN, (4.5, 3.5), PAGE, (11, 4)
PLANE = {"parameters": ("r", "a"), "parameter_labels": ("plant growth rate r", "attack rate a")}


def curve(kind, start, end, period=1):
    points = np.linspace(start, end, 5)
    return models.Curve(kind, points, points, period=period, **PLANE)


# They are bunched in one corner of the usual map, and two run along its frame or out of it.
BUNCHED = [
    curve("flip", (3.9, 2), (3.9, 3)),
    curve("flip", (3.95, 2), (3.95, 3), period=2),
    curve("neimark-sacker", (3, 3), (4, 3), period=12),
    curve("fold", (3.5, 2.9), (9, 2.9)),
    curve("transcritical", (3.5, 2.8), (4, 2.95)),
]


@pytest.fixture(scope="module")
def cells():
    return models.region_map("ricker", size=4)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("on_a_map", [False, True])
def test_bunched_curves_are_all_named_apart_and_inside_the_frame(cells, size, on_a_map):
    axes = new_axes(size)
    if on_a_map:
        plot(cells, axes)
    names = check_layout(plot(BUNCHED, axes))
    expected = ["flip", "2-cycle flip", "12-cycle Neimark-Sacker", "fold", "transcritical"]
    if size[0] < PAGE[0]:
        assert names == list("ABCDE")
        assert legend(axes)[-5:] == [f"{letter}: {name}" for letter, name in zip(names, expected, strict=True)]
    else:
        assert names == expected


@pytest.mark.slow
def test_all_the_curves_of_the_ricker_map_are_named():
    cells, curves = models.region_map("ricker", size=24), models.map_curves("ricker")
    expected = {"Neimark-Sacker", "flip (plant alone)", "2-cycle invasion (plant alone)", "crisis"}
    for size in (3.4, 4.5), PAGE:
        axes = plot(curves, plot(cells, new_axes(size)))
        entries = dict(entry.split(": ", 1) for entry in legend(axes) if entry[1:3] == ": ")
        assert check_layout(axes) == list(entries)
        assert expected < set(entries.values())


def test_a_name_points_at_the_visible_part_of_its_own_curve(cells):
    axes = plot(BUNCHED, plot(cells, new_axes()))
    check_layout(axes)
    anchors = {text.get_text(): text.xy for text in axes.texts}
    assert (anchors["flip"][0], anchors["2-cycle flip"][0], anchors["fold"][1]) == pytest.approx((3.9, 3.95, 2.9))
    assert anchors["fold"][0] < axes.get_xlim()[1]
    axes.set_xlim(0, 3.2)
    assert check_layout(axes) == ["12-cycle Neimark-Sacker"]


def test_curves_keep_the_limits_labels_and_legend_of_a_map(cells):
    axes = plot(cells, new_axes())
    limits, words, entries = axes.axis(), labels(axes), legend(axes)
    plot(BUNCHED[3], axes)
    plot(curve("fold", (1, 1), (2, 2), period=6), axes, colour=(1, 0, 0))
    assert (axes.axis(), labels(axes)) == (limits, words)
    assert legend(axes) == [*entries, "fold", "6-cycle fold"]
    assert axes.lines[-1].get_color() == (1, 0, 0)


def test_curves_alone_make_room_for_each_other():
    axes = plot(BUNCHED[3], plot(BUNCHED[0], new_axes()))
    assert axes.get_xlim()[1] > 9


def test_curves_of_another_plane_give_a_warning():
    axes = plot(models.region_map("ricker", ("a", 1, 2), ("r", 1, 2), size=2), new_axes())
    with pytest.warns(UserWarning, match="has attack rate a against plant growth rate r"):
        plot(BUNCHED, axes)


def test_a_name_is_hidden_rather_than_overprinted():
    crowd = [models.Bifurcation("neimark-sacker", 1 + n / 1000, (1.0,), None, n) for n in range(1, 25)]
    axes = new_axes(COLUMN)
    axes.set(xlim=(1, 2), ylim=(0, 1))
    assert 0 < len(check_layout(plot(crowd, axes))) < len(crowd)


def test_names_and_legend_follow_a_change_of_size(cells):
    pyplot.switch_backend("agg")
    axes = plot(BUNCHED, plot(cells))
    try:
        check_layout(axes)
        axes.figure.set_size_inches(3.4, 4)
        assert len(check_layout(axes)) == len(BUNCHED)
        assert axes.get_legend().get_window_extent().y1 < axes.bbox.y0
    finally:
        pyplot.close(axes.figure)


@pytest.mark.parametrize("layer", ["regime", "lyapunov"])
def test_a_figure_without_a_layout_holds_the_whole_legend(cells, layer):
    axes = plot(cells, new_axes((6.4, 4.8), layout=None), layer=layer)
    assert len(check_layout(plot(BUNCHED, axes))) == len(BUNCHED)
