"""A model may use the names that our files use themselves."""

import csv
from pathlib import Path

import pytest
import xarray as xr

from herbivory import models
from herbivory.app.cli import main
from herbivory.app.export.numbers import tables_of
from herbivory.app.export.subjects import Subject
from herbivory.app.scene.saved_maps import open_map
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import TABS
from herbivory.models.declarations import fact_label
from herbivory.models.equations import NAME
from herbivory.models.work import NEVER_CANCELLED


def ricker_text(growth="r", attack="a", states=("plant", "herbivore")):
    """Whatever its names, it compiles to the same code."""
    return f"""
        format = 2
        states = ["{states[0]}", "{states[1]}"]
        [equations]
        x = "x*exp({growth}*(1 - x) - {attack}*y)"
        y = "x*(1 - exp(-{attack}*y))"
        [parameters]
        {growth} = {{default = 1.5, slider = [1, 1.8]}}
        {attack} = {{default = 1.25, slider = [0.5, 1.5]}}
    """


def tables(scene, names=None):
    """Return the labels of the comments, and the heads, of each table that a scene offers."""
    subject = Subject(scene, models.orbit(scene.model, 5, parameters=scene.setting.values))
    found = {}
    for table in tables_of(scene):
        if names is None or table.name in names:
            lines = table.write(subject, NEVER_CANCELLED).decode().splitlines()
            comments = [line[2:].split(" = ", 1) for line in lines if line.startswith("# ")]
            found[table.name] = comments, next(csv.reader(lines[len(comments) :]))
    return found


def test_a_store_and_a_file_take_any_axes(tmp_path):
    across, up = "progress", "self"
    (tmp_path / "model.toml").write_text(ricker_text(across, up))
    expected = models.region_map(models.read_model(ricker_text()), size=2).rename(r=across, a=up)
    for name in "m.zarr", "m.nc":
        assert main(["map", str(tmp_path / "model.toml"), "--size", "2", "--out", str(tmp_path / name)]) == 0
        saved = open_map(tmp_path / name)
        # A name decides where the equations are probed, and so the last digit of a rate.
        xr.testing.assert_allclose(saved.dataset.load(), expected, rtol=1e-12, atol=0)
        assert [axis.name for axis in saved.scene.axes] == [across, up]


def test_axes_that_a_disk_cannot_tell_apart_are_refused(tmp_path, monkeypatch):
    exists = Path.exists

    def ignoring_case(path):
        return exists(path) or str(path).lower() in (str(other).lower() for other in tmp_path.rglob("*"))

    monkeypatch.setattr(Path, "exists", ignoring_case)
    with pytest.raises(models.InputError, match="only by capitals"):
        models.region_map(models.read_model(ricker_text("r", "R")), size=2, store=tmp_path / "m.zarr")
    assert list(tmp_path.iterdir()) == []


def test_a_table_tells_a_models_names_from_its_own(tmp_path, capsys):
    text = ricker_text("seed", "start", ("generation", "state-generation"))
    comments, heads = tables(Scene.opening(models.read_model(text)), ["orbit"])["orbit"]
    assert heads == ["generation", "state-state-generation", "state-generation"]
    assert [dict(comments)[label] for label in ("seed", "parameter-seed", "parameter-start")] == ["0", "1.5", "1.25"]
    (tmp_path / "model.toml").write_text(text)
    main(["orbit", str(tmp_path / "model.toml")])
    assert capsys.readouterr().out.splitlines()[0].split(",") == heads


@pytest.mark.slow
def test_no_table_repeats_a_label_or_a_head():
    awkward = Scene.opening(models.read_model(ricker_text("curve", "runs", ("kind", "outbreak_begins"))))
    noisy = awkward.with_values({"env-noise": 0.1}).with_number("outbreak-runs", 2)
    checked = set()
    could_be_parameters = set()
    for tab in TABS:
        scene = noisy.with_choice("tab", tab)
        for name, (comments, heads) in tables(scene, {table.name for table in tables_of(scene)} - checked).items():
            checked.add(name)
            labels = [label for label, _ in comments]
            assert len(set(heads)) == len(heads), name
            assert len(set(labels)) == len(labels), name
            # Nor would a parameter with the name of any other label.
            could_be_parameters |= set(filter(NAME.fullmatch, labels)) - scene.model.parameters.keys()
    assert checked >= {"orbit", "curves", "equilibria", "outbreaks", "risk", "treatment", "success", "counts"}
    # Nor would a parameter with the name of any other label.
    assert "seed" in could_be_parameters
    assert [label for label in could_be_parameters if fact_label(f"parameter_{label}") == label] == []
