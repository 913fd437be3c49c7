"""The layers of abundance and of coexisting attractors, from the sweep to the files and the page."""

import csv
import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from herbivory.app import plot
from herbivory.app.cli import main
from herbivory.app.export.numbers import map_netcdf
from herbivory.app.export.scripts import as_python
from herbivory.app.export.subjects import Subject
from herbivory.app.plots.map_cells import map_cells, sweeps_of
from herbivory.app.scene import links
from herbivory.app.scene.saved_maps import open_map
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, orbit, read_model, region_map
from herbivory.models.maps import EXTRA_LAYERS, STAGES, RegimeEvaluator, sweep, views
from herbivory.models.work import NEVER_CANCELLED

# The logistic plant is alone here, on its 2-cycle: K (r + 2 ± sqrt(r² - 4)) / 2r.
TWO_CYCLES = "logistic", ("r", 2.1, 2.4), ("K", 0.5, 1), 4
ALONE = {"a": 0.1}
ON_THE_COMMAND_LINE = "map logistic --x r=2.1:2.4 --y K=0.5:1 --size 4 --set a=0.1"


def two_cycle(r, capacity):
    """Its mean, and half its swing."""
    return capacity * (r + 2) / (2 * r), capacity * np.sqrt(r**2 - 4) / (2 * r)


def test_the_statistics_of_a_two_cycle():
    cells = region_map(*TWO_CYCLES, parameters=ALONE, layers=EXTRA_LAYERS)
    mean, half = two_cycle(cells["r"].values, cells["K"].values[:, np.newaxis])
    expected = {"mean": mean, "minimum": mean - half, "maximum": mean + half, "cv": half / mean}
    for name, values in expected.items():
        assert cells[f"{name}_plant"].values == pytest.approx(values)
        assert not cells[f"{name}_herbivore"].any()
    assert cells["log10_minimum_plant"].values == pytest.approx(np.log10(mean - half))
    assert (cells["attractor_count"] == 1).all()


def test_a_layer_adds_only_its_own_variables():
    usual, more = region_map("ricker", size=6), region_map("ricker", size=6, layers="cv")
    xr.testing.assert_identical(more.drop_vars(["cv_plant", "cv_herbivore"]), usual)
    with pytest.raises(InputError, match="Did you mean mean"):
        region_map("ricker", layers=["means"])


@pytest.mark.slow
def test_two_attractors_are_counted_between_the_folds():
    # The equilibria of x' = x + (c + b x - x³)/10 are three where 4 b³ > 27 c², and two of them are then stable.
    text = 'format = 2\nsigned = true\n[equations]\nx = "x + (c + b*x - x^3)/10"\n[parameters]\nb = 1\nc = 0.1'
    cells = region_map(read_model(text), ("b", 0.5, 1.5), ("c", -0.9, 0.9), (3, 4), layers=["attractors"])
    bistable = 4 * cells["b"].values ** 3 > 27 * cells["c"].values[:, np.newaxis] ** 2
    assert cells["attractor_count"].values.tolist() == np.where(bistable, 2, 1).tolist()


@pytest.mark.slow
def test_a_model_may_use_the_names_of_the_layers(tmp_path):
    equations = '[equations]\nminimum = "minimum*exp(mean*(1 - minimum/(mean_minimum*attractor_count)))"'
    model = read_model(f"format = 2\n{equations}\n[parameters]\nmean = 1\nmean_minimum = 1\nattractor_count = 1")
    axes = ("mean_minimum", 1, 2), ("attractor_count", 3, 4)
    region_map(model, *axes, 2, layers=EXTRA_LAYERS, store=tmp_path / "m.zarr")
    cells = open_map(tmp_path / "m.zarr").dataset
    assert cells["mean-minimum"].values == pytest.approx(np.array([[3, 6], [4, 8]]))
    assert (cells["attractor-count"] == 1).all()
    drawn = plot(cells, Figure().add_subplot(), layer="mean").collections[0].get_array()
    assert np.ravel(drawn).tolist() == pytest.approx([3, 6, 4, 8], abs=0.15)


def test_a_store_with_other_layers_is_refused(tmp_path):
    region_map("ricker", size=2, store=tmp_path / "m.zarr")
    with pytest.raises(InputError, match=r"other settings \(the layers\)"):
        region_map("ricker", size=2, layers=["mean"], store=tmp_path / "m.zarr")


def test_a_table_has_a_column_for_each_state(tmp_path):
    assert main([*ON_THE_COMMAND_LINE.split(), "--layer", "maximum", "--out", str(tmp_path / "m.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text().splitlines()))
    assert len(rows) == 16
    for row in rows:
        assert float(row["maximum_plant"]) == pytest.approx(sum(two_cycle(float(row["r"]), float(row["K"]))))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--layer men --out m.nc", "Did you mean mean"),
        ("--layer mean --layer cv --out m.png", "one layer"),
        ("--layer mean --state wolf --out m.png", "Unknown state 'wolf'"),
        ("--layer mean --state plant --out m.nc", "--state is for a .png"),
    ],
)
def test_bad_options_are_named(options, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["map", "ricker", *options.split()]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_saved_map_opens_on_its_layer_and_leaves_others_to_be_computed(tmp_path):
    assert main([*ON_THE_COMMAND_LINE.split(), "--layer", "cv", "--out", str(tmp_path / "m.nc")]) == 0
    saved = open_map(tmp_path / "m.nc")
    assert saved.scene.choices["layer"] == "cv"
    covered = [name for name in ("period", *EXTRA_LAYERS) if saved.covers(saved.scene.with_choice("layer", name))]
    assert covered == ["period", "cv"]
    with pytest.raises(InputError, match=r"layers=\['mean'\]"):
        plot(saved.dataset, Figure().add_subplot(), layer="mean")


def test_a_script_draws_the_layer_and_the_state_of_the_link():
    scene, problem = links.from_query({"model": "ricker-enemy", "layer": "minimum", "layer-state": "3"})
    script = as_python(Subject(scene, orbit("ricker-enemy")))
    assert not problem
    assert "layers=['minimum']" in script
    assert f"plot(cells, layer='minimum', state={scene.model.states[2]!r})" in script
    smaller = scene.with_model("ricker")
    assert links.from_query(links.entries_of(links.to_query(smaller))) == (smaller, "")


def test_noise_does_not_count_the_attractors_again():
    quiet = Scene.opening().with_choice("layer", "attractors")
    regimes, counts = zip(sweeps_of(quiet), sweeps_of(quiet.with_values({"noise": 0.01})), strict=True)
    assert regimes[0] != regimes[1]
    assert counts[0] == counts[1]


def test_the_stages_end_in_the_map_of_a_plain_sweep_and_a_preview_is_not_exported(monkeypatch):
    monkeypatch.setattr(views, "_recent", [])
    monkeypatch.setattr("herbivory.app.export.numbers.PAPER", (64, 64))
    scene = Scene.opening().with_seed(4321)
    pictures = {stage: map_cells(scene, (64, 64), stage, NEVER_CANCELLED) for stage in STAGES}
    grid = {name: pictures["whole"][name].values for name in ("r", "a")}
    xr.testing.assert_identical(pictures["whole"], sweep(RegimeEvaluator(), scene.map_plane, grid))
    assert not pictures["fine borders"].equals(pictures["whole"])
    exported = map_netcdf(scene, pictures["fine borders"], NEVER_CANCELLED)
    xr.testing.assert_equal(xr.load_dataset(io.BytesIO(exported), engine="h5netcdf"), pictures["patient"])
