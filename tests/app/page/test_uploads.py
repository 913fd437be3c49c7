"""What the page reads from an upload, and what it exports of that."""

import shutil
from pathlib import Path

import numpy as np

from herbivory import models
from herbivory.app.export.fits import reading_lines, series_code
from herbivory.app.plots.previews import attempt_reading, outcome, preview
from herbivory.models.counts import CountsFile, Options
from herbivory.models.work import NEVER_CANCELLED

FILES = Path(__file__).parents[2] / "models/counts/files"


def attempt(name, **options):
    return attempt_reading(CountsFile.of(name, (FILES / name).read_bytes()), Options(**options), NEVER_CANCELLED)


def test_series_are_picked_by_site_and_species_and_keep_their_names():
    for name in "with-notes.csv", "wide-with-total.csv":
        found = attempt(name, where={"site": "South"})
        assert list(found.plan.choices) == ["site", "species"]
        assert found.series.values.size == 40
        assert found.series.name.startswith("Epirrita autumnata, South")
        assert [other.labels for other in found.others] == [("Operophtera brumata", "South")]


def test_the_page_names_no_flag():
    names = [path.name for path in FILES.iterdir()]
    assert {"with-notes.csv", "log-index.csv"} <= set(names)
    for name in names:
        found = attempt(name)
        assert outcome(found)
        assert "--" not in outcome(found) + preview(found)


def test_a_script_reads_the_file_as_the_page_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, options in ("with-notes.csv", {"time": "none", "skip": (3,)}), ("log-index.csv", {"logs": "e"}):
        shutil.copy(FILES / name, name)
        shown = attempt(name, **options).series
        call = reading_lines(shown, "upload")[-1].removeprefix("# ")
        written = series_code(shown, f"{shown.times.tolist()}, {shown.values.tolist()}")
        for code in call, written:
            again = eval(code, {"models": models})
            assert (again.name, again.unit, again.logs) == (shown.name, shown.unit, shown.logs)
            assert np.array_equal([again.times, again.values], [shown.times, shown.values])
