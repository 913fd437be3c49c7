"""What was stored with, or written against, release 5790fbe. That release saved the files: never edit them."""

import runpy
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
import xarray as xr

from herbivory.app.scene.lessons import load_library
from herbivory.app.scene.links import apply_edit, from_query, to_query
from herbivory.app.scene.saved_maps import open_map
from herbivory.app.scene.scene import Scene
from herbivory.models import classify, get_model, region_map

SAVED = Path(__file__).parent / "5790fbe"


def test_a_program():
    assert runpy.run_path(str(SAVED / "script.py"))["fate"].regime == "steady"


@pytest.mark.parametrize("link", (SAVED / "links.txt").read_text().split(), ids=["built in", "typed"])
def test_a_link_opens_whole(link):
    entries = dict(parse_qsl(link))
    scene, problem = from_query(entries)
    assert not problem
    assert entries.items() <= dict(parse_qsl(to_query(scene))).items()


def test_a_model_file():
    model = get_model(SAVED / "model.toml")
    assert model.text == (SAVED / "model.toml").read_text("utf-8")
    assert classify(model, parameters={"λ": 2.7, "a": 2.1, "min": 0}).period == 9


def test_a_lesson(tmp_path):
    shutil.copy(SAVED / "lesson.toml", tmp_path)
    library = load_library(tmp_path)
    lesson = library.lessons["lesson"]
    assert (library.problems, len(lesson.steps)) == ([], 4)
    assert apply_edit(lesson.link(1, 1), Scene.opening()).setting.values["a"] == 0.98


@pytest.mark.parametrize("name", ["map.nc", "map.zarr"])
def test_a_saved_map_opens_and_is_what_we_compute_today(name):
    saved = open_map(SAVED / name)
    setting, (across, up) = saved.scene.setting, ((axis.name, axis.low, axis.high) for axis in saved.scene.axes)
    size = saved.dataset.regime.shape[0]
    today = region_map(setting.model, across, up, size, parameters=setting.values, start=setting.start)
    compared = ["regime", "period", "lost", "invasion_rate"]
    xr.testing.assert_allclose(saved.dataset[compared], today[compared], atol=1e-9)


def test_a_store_resumes(tmp_path):
    store = shutil.copytree(SAVED / "map.zarr", tmp_path / "map.zarr")
    shutil.rmtree(store / "progress" / "done" / "c")
    found = region_map(SAVED / "model.toml", ("λ", 0.7, 1.9), ("a", 0.6, 1.6), 4, start=(0.5, 0.3), store=store)
    assert found.lost.values.tolist() == open_map(SAVED / "map.zarr").dataset.lost.values.tolist()
