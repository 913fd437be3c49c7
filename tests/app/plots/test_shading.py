"""Pictures are the same before and after Datashader has compiled."""

import numpy as np
import pytest

from herbivory.app.plots import shading


@pytest.fixture(params=[False, True], ids=["cold", "warm"], autouse=True)
def _either_way(request, monkeypatch):
    monkeypatch.setattr(shading, "_warm", request.param)


def test_points_land_in_their_pixels_and_the_rest_are_left_out():
    x = np.array([0.1, 2.5, 4.0, np.nan, 1.5, 9.0, np.inf, 1.5])
    y = np.array([10.5, 11.5, 12.0, 11.0, np.nan, 11.0, 11.0, -np.inf])
    shades = shading.shade_points(x, y, (0.0, 4.0, 10.0, 12.0), (4, 2))
    assert shades.tolist() == [[1, 0, 0, 0], [0, 0, 1, 1]]


def test_cells_are_enlarged_and_shrunk_without_blending():
    cells = np.array([[1, 5, np.nan], [9, 2, 4]])
    large = np.kron(cells, np.ones((3, 2)))
    np.testing.assert_array_equal(shading.resample(cells, (6, 6)), large)
    np.testing.assert_array_equal(shading.resample(large, (3, 2)), cells)
