"""What was stored with, or written against, each release. The releases saved the files: never edit them."""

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

HERE = Path(__file__).parent
RELEASES = "5790fbe", "20e028d"
LINKS = {
    f"{release}-{number}": link
    for release in RELEASES
    for number, link in enumerate((HERE / release / "links.txt").read_text().split())
}


@pytest.mark.parametrize(("release", "regime"), [("5790fbe", "steady"), ("20e028d", "chaos")])
def test_a_program(release, regime):
    assert runpy.run_path(str(HERE / release / "script.py"))["fate"].regime == regime


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_a_link_opens_whole(link):
    entries = dict(parse_qsl(link))
    scene, problem = from_query(entries)
    assert not problem
    assert entries.items() <= dict(parse_qsl(to_query(scene))).items()


@pytest.mark.parametrize("name", ["5790fbe/model.toml", "20e028d/model.toml", "20e028d/signed.toml"])
def test_a_model_file_keeps_its_text_and_so_its_id(name):
    assert get_model(HERE / name).text == (HERE / name).read_text("utf-8")


def test_a_model_file_keeps_its_meaning():
    assert classify(HERE / "5790fbe/model.toml", parameters={"λ": 2.7, "a": 2.1, "min": 0}).period == 9


@pytest.mark.parametrize(("release", "attack"), [("5790fbe", 0.98), ("20e028d", 2.1)])
def test_a_lesson(release, attack, tmp_path):
    shutil.copy(HERE / release / "lesson.toml", tmp_path)
    library = load_library(tmp_path)
    lesson = library.lessons["lesson"]
    assert (library.problems, len(lesson.steps)) == ([], 4)
    assert apply_edit(lesson.link(1, 1), Scene.opening()).setting.values["a"] == attack


@pytest.mark.parametrize("name", ["map.nc", "map.zarr"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_saved_map_opens_and_is_what_we_compute_today(release, name):
    saved = open_map(HERE / release / name)
    setting, (across, up) = saved.scene.setting, ((axis.name, axis.low, axis.high) for axis in saved.scene.axes)
    size = saved.dataset.regime.shape[0]
    today = region_map(setting.model, across, up, size, parameters=setting.values, start=setting.start)
    compared = ["regime", "period", "lost", "invasion_rate"]
    xr.testing.assert_allclose(saved.dataset[compared], today[compared], atol=1e-9)


@pytest.mark.parametrize(
    ("release", "across", "up", "start"),
    [("5790fbe", ("λ", 0.7, 1.9), ("a", 0.6, 1.6), (0.5, 0.3)), ("20e028d", ("r", 0.2, 0.6), ("c", 0.2, 0.6), None)],
)
def test_a_store_resumes(release, across, up, start, tmp_path):
    saved = HERE / release
    store = shutil.copytree(saved / "map.zarr", tmp_path / "map.zarr")
    shutil.rmtree(store / "progress" / "done" / "c")
    found = region_map(saved / "model.toml", across, up, 4, start=start, store=store)
    assert found.lost.values.tolist() == open_map(saved / "map.zarr").dataset.lost.values.tolist()
