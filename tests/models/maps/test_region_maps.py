import numpy as np
import pytest

from herbivory.models import REGIMES, InputError, classify, region_map


@pytest.mark.parametrize("noise", [0, 0.01])
def test_threads_and_tiles_change_nothing(monkeypatch, noise):
    maps = []
    for threads, tile in ("1", 8192), ("2", 224):
        monkeypatch.setenv("HERBIVORY_THREADS", threads)
        monkeypatch.setattr("herbivory.models.maps.tiles._LARGEST_TILE", tile)
        maps.append(region_map("ricker", size=30, parameters={"noise": noise}, seed=7))
    assert maps[0].identical(maps[1])


def test_beverton_holt_loses_its_herbivore_exactly_where_it_cannot_invade():
    cells = region_map("beverton-holt", ("r", 1.05, 10), ("a", 0.1, 5), (41, 37))
    rate = np.log(cells.a * (cells.r - 1)).values
    assert cells.invasion_rate.values == pytest.approx(rate)
    assert np.array_equal(cells.lost.values, 2 * (rate < 0))
    assert not cells.bistable.any()


def test_no_rare_herbivore_invades_ricker_below_a_of_one():
    cells = region_map("ricker", ("r", 0.5, 4), ("a", 0.3, 0.99), 30)
    assert (cells.invasion_rate <= np.log(cells.a) + 1e-9).all()
    assert (cells.bistable == ((cells.lost == 0) & (cells.regime > 0))).all()
    # Region 3 of Kang, Armbruster and Kuang (2008) holds r = 2.9, a = 0.95.
    assert cells.bistable.sel(r=2.9, a=0.95, method="nearest")


def test_cells_agree_with_classify_on_any_axes():
    cells = region_map("ricker", ("K", 0.3, 1.5), ("r", 1.1, 3.4), (3, 4), parameters={"a": 1.3})
    assert (cells.K.values[[0, -1]].tolist(), cells.regime.shape) == ([0.3, 1.5], (4, 3))
    for (r, capacity), cell in cells.to_dataframe(["r", "K"]).iterrows():
        single = classify("ricker", parameters={"r": r, "a": 1.3, "K": capacity})
        assert (REGIMES[cell.regime], cell.period, cell.lost) == (
            single.regime,
            single.period or 0,
            2 * len(single.lost),
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": 100_000}, "too large for memory"),
        ({"size": 1}, "whole number from 2"),
        ({"x": ("r", 2, 2)}, "no width"),
        ({"x": ("r", 3, 2)}, "low to high"),
        ({"x": ("r", -1, 2)}, "r must be above 0; got -1"),
        ({"x": ("q", 1, 2)}, "Unknown parameter 'q'"),
        ({"x": ("a", 1, 2), "y": ("a", 1, 2)}, "both are a"),
        ({"parameters": {"K": float("nan")}}, "K must be a number"),
        ({"start": (-1, 1)}, "plant density cannot be negative"),
        ({"seed": 0.5}, "seed must be a whole number"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        region_map("ricker", **arguments)
