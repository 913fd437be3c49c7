"""Any evaluator gets tiles, cancelling, reuse, refinement, Dask and Zarr. The one here knows nothing of regimes."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from distributed import Client

from herbivory.models import InputError
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.maps import STAGES, Evaluator, Variable, is_preview, map_view, sweep, views
from herbivory.models.maps.large_maps import sweep_in_blocks
from herbivory.models.work import CancellationToken

SETTING = make_setting("ricker")
GRID = {"r": np.linspace(1, 3, 600), "a": np.linspace(1, 3, 300)}
AXES = Axis("r", 1, 3), Axis("a", 1, 3)
tiles = []
"""How many cells each call has evaluated."""


@dataclass(frozen=True)
class Disc(Evaluator):
    radius: float = 0.7

    def variables(self, model):
        return {"distance": Variable("from (2, 2)", np.float64(np.nan)), "inside": Variable("in the disc", np.False_)}

    def evaluate(self, cells, cancellation):
        tiles.append(len(cells))
        distance = np.hypot(cells.values("r") - 2, cells.values("a") - 2)
        return {"distance": distance, "inside": distance < self.radius}

    def options(self):
        return {"radius": self.radius}


@pytest.fixture(autouse=True)
def _afresh(monkeypatch):
    tiles.clear()
    monkeypatch.setattr(views, "_recent", [])


def assert_is_the_disc(cells, radius=0.7):
    distance = np.hypot(cells["r"].values - 2, cells["a"].values[:, np.newaxis] - 2)
    np.testing.assert_array_equal(cells["distance"], distance)
    np.testing.assert_array_equal(cells["inside"], distance < radius)


def test_tiles_cover_each_cell_once():
    reports = []
    cells = sweep(Disc(), SETTING, GRID, progress=lambda *report: reports.append(report))
    assert_is_the_disc(cells)
    assert len(reports) == len(tiles) > 4
    assert reports[-1] == (sum(tiles), 600 * 300)
    assert (cells.attrs["radius"], cells.attrs["model"]) == (0.7, "ricker")


def test_a_sweep_is_cancelled_though_its_evaluator_never_asks(monkeypatch):
    monkeypatch.setenv("HERBIVORY_THREADS", "1")
    with pytest.raises(Cancelled):
        sweep(Disc(), SETTING, GRID, CancellationToken(lambda: bool(tiles)))
    assert len(tiles) == 1


def test_a_pan_evaluates_only_new_cells_and_another_evaluator_shares_none():
    first = map_view(Disc(), SETTING, AXES, (96, 64), "whole")
    tiles.clear()
    panned = map_view(Disc(), SETTING, (Axis("r", 1.5, 3.5), AXES[1]), (96, 64), "whole")
    assert_is_the_disc(panned)
    assert sum(tiles) == np.setdiff1d(panned["r"], first["r"]).size * first["a"].size < first["inside"].size / 3
    assert_is_the_disc(map_view(Disc(0.2), SETTING, AXES, (96, 64), "whole"), 0.2)


def test_borders_come_first_and_no_cell_is_evaluated_twice():
    pictures, costs = {}, {}
    for stage in STAGES[1:]:
        pictures[stage] = map_view(Disc(), SETTING, AXES, (256, 256), stage)
        costs[stage] = sum(tiles)
    finished = pictures["patient"]
    assert_is_the_disc(finished)
    assert costs["patient"] == finished["inside"].size
    assert costs["fine borders"] < 0.15 * costs["patient"]
    # A square of agreeing corners can hide a sliver of the disc, where its rim runs along the grid.
    assert (pictures["fine borders"]["inside"] != finished["inside"]).mean() < 0.0005
    assert [is_preview(picture) for picture in pictures.values()] == [True, True, True, False, False]


@pytest.mark.parametrize("across", [Axis("r", 1.3, 3.3), Axis("r", 1.5, 2.5), Axis("r", 1, 3, whole=True)])
def test_a_guessed_cell_is_never_reused(across):
    guessed = map_view(Disc(), SETTING, AXES, (64, 64), "fine borders")
    with pytest.raises(AssertionError):
        assert_is_the_disc(guessed)
    map_view(Disc(), SETTING, (across, AXES[1]), (64, 64), "borders")
    assert_is_the_disc(map_view(Disc(), SETTING, (across, AXES[1]), (64, 64), "whole"))


def test_a_store_resumes_and_refuses_other_options(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    store = tmp_path / "disc.zarr"
    with pytest.raises(KeyboardInterrupt):
        sweep_in_blocks(Disc(), SETTING, GRID, None, store, interrupt)
    with pytest.raises(InputError, match=r"other settings \(radius\)"):
        sweep_in_blocks(Disc(0.2), SETTING, GRID, None, store, None)
    assert_is_the_disc(sweep_in_blocks(Disc(), SETTING, GRID, None, store, None))
    assert sum(tiles) == 600 * 300


def test_a_cluster_evaluates_the_blocks():
    alone = {"processes": False, "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with Client(host="127.0.0.1", protocol="tcp", n_workers=1, set_as_default=False, **alone) as client:
        found = sweep_in_blocks(Disc(), SETTING, GRID, client, None, None)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 6
    assert_is_the_disc(found)
    xr.testing.assert_identical(found, sweep(Disc(), SETTING, GRID))
