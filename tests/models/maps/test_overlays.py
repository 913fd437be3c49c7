"""The edge of coexistence and the numbered regions."""

import numpy as np
import pytest

from herbivory.models import region_map
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.maps import Edge, find_edges, zones_of_map


@pytest.mark.parametrize(
    ("model", "r", "a", "kind", "at"),
    [("ricker", (3.4, 4), (0.85, 1.05), "crisis", 3.8425), ("holling", (3, 4), (0.61, 0.81), "heteroclinic", 3.4982)],
)
def test_edge_of_coexistence(model, r, a, kind, at):
    (edge,) = find_edges(make_setting(model), Axis("r", *r), Axis("a", *a))
    assert (edge.kind, edge.parameters) == (kind, ("r", "a"))
    assert edge.points[np.abs(edge.points[:, 1] - np.mean(a)).argmin(), 0] == pytest.approx(at, abs=0.003)


@pytest.mark.parametrize(
    ("r", "a", "number"),
    [
        (1.5, 0.8, 1),
        (2.4, 0.7, 2),
        (2.9, 0.95, 3),
        (3.6, 0.95, 4),
        (3.95, 0.95, 5),
        (3.8, 1.5, 5),
        (2.6, 1.8, 6),
        (1.5, 1.5, 7),
    ],
)
def test_seven_regions(r, a, number):
    cells = region_map("ricker", ("r", r, r + 1e-6), ("a", a, a + 1e-6), 2)
    assert (zones_of_map(make_setting("ricker"), cells) == number).all()


def test_notebook_shows_the_kind_and_the_ends_of_an_edge():
    edge = Edge("crisis", np.linspace([3.5, 0.8], [4, 1.25], 500), ("r", "a"))
    for words in "crisis", "r = 3.5, a = 0.8", "r = 4, a = 1.25":
        assert f">{words}</td>" in edge._repr_html_()
    assert repr(edge) == "Edge(kind='crisis')"
