"""The manual's commands and examples run."""

import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

from herbivory.app.cli import main
from herbivory.app.scene.lessons import load_library
from herbivory.models import classify, list_models, read_model

ROOT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[page].read_text("utf-8"))


COMMANDS = [line[2:] for page in sorted(PAGES) for block in blocks(page, "console") for line in block.splitlines()]


@pytest.mark.parametrize("line", COMMANDS)
def test_command(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(line)[1:]) == 0


def test_python():
    pyplot.switch_backend("agg")
    names = {}
    for block in blocks("api", "python"):
        exec(block, names)
    assert names["axes"].has_data()
    pyplot.close("all")


@pytest.mark.slow
def test_the_tutorial_ends_with_what_its_page_reports(tmp_path, monkeypatch):
    pictures = os.environ.get("HERBIVORY_PICTURES") and Path(os.environ["HERBIVORY_PICTURES"]).resolve()
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    names = runpy.run_path(str(ROOT / "docs" / "tutorial.py"))
    pyplot.close("all")

    fit = names["with_refuge"]
    assert names["outbreak"].probability == pytest.approx(0.11, abs=0.01)
    assert names["without_refuge"].aic - fit.aic == pytest.approx(9, abs=1.5)
    assert min(baseline.aic for baseline in fit.baselines) - fit.aic == pytest.approx(16, abs=1.5)
    assert fit.intervals["q"][1] < 0.05
    assert min(fit.regimes["cycle"], fit.regimes["chaos"]) > 0.25
    assert max(fit.forecast, key=lambda year: year.median).time == 1990
    assert fit.outbreak_risk.probability == pytest.approx(0.7, abs=0.08)
    for figure in "budmoth-forecast.pdf", "budmoth-map.pdf":
        assert (tmp_path / figure).read_bytes().startswith(b"%PDF")
    if pictures:
        for picture in tmp_path.glob("budmoth-*.png"):
            shutil.copy(picture, pictures)


def test_the_model_file_and_the_lesson(tmp_path):
    assert classify(read_model(blocks("own-models", "toml")[0])).lost == ()
    (tmp_path / "mine.toml").write_text(blocks("teaching", "toml")[0])
    assert "mine" in load_library(tmp_path).lessons


def test_the_seasonal_model_and_the_threshold_treatment_do_what_the_manual_says():
    seasonal, sprayed = (classify(read_model(block)) for block in blocks("equations", "toml"))
    assert (seasonal.period, *seasonal.minimum, *seasonal.maximum) == pytest.approx((2, 6.43, 9), abs=0.005)
    assert (sprayed.period, *sprayed.minimum, *sprayed.maximum) == pytest.approx((3, 0.49, 0.91), abs=0.005)


def test_links_lead_somewhere_and_every_model_is_listed():
    for path in PAGES.values():
        for target, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", path.read_text("utf-8")):
            assert (path.parent / target).exists()
            assert (
                not heading or f"# {heading.replace('-', ' ')}\n" in (path.parent / target).read_text("utf-8").lower()
            )
    assert len(list_models()) == 29
    assert all(f"`{model.family}`" in PAGES["models"].read_text("utf-8") for model in list_models())
