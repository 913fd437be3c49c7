import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from herbivory.models import InputError, read_series
from herbivory.models.counts import CountsFile, Options, plan_reading

YEARS = [2001, 2002, 2003, 2004, 2005]
COUNTS = [12.5, 0, 1234.25, 56789, 7]
ROWS = list(zip(YEARS, COUNTS, strict=True))
CLEAN = "year,Käfer\n" + "".join(f"{year},{count}\n" for year, count in ROWS)


def table(separator=",", count=str, year=str, rows=ROWS):
    return f"year{separator}Käfer\n" + "".join(f"{year(y)}{separator}{count(c)}\n" for y, c in rows)


def continental(count):
    return f"{count:,}".translate(str.maketrans(",.", ".,"))


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "semicolons": table(";", continental),
    "declared separator": "sep=;\n" + table(";", continental),
    "tabs and spaced thousands": table("\t", lambda count: f"{count:,}".replace(",", "\u202f")),
    "quoted thousands": table(count=lambda count: f'"{count:,}"'),
    "spaces and decimal commas": table("   ", lambda count: str(count).replace(".", ",")),
    "titles": '# "Beetles, 2001\nSurvey of 2001, plot 7\nPlots,3\n\n'
    + CLEAN
    + ",\nTotal,58042.75\nSource: a book, 1999\n",
    "heading in a comment": "# a survey\n# " + table("\t"),
    "units": CLEAN.replace("\n", "\n,per tree\n", 1),
    "repeated heading": CLEAN.replace("2004", "\nyear,Käfer\n2004"),
    "missing": CLEAN + "2006,NA\n2007,\n2008,n/a\n2009,#N/A\n2010,–\n2011,NA yet\n",
    "unsorted": table(rows=ROWS[::-1]),
    "seasons": table(year=lambda year: f"{year}/{(year + 1) % 100:02}"),
    "dates": table(year=lambda year: f"01.06.{year}"),
    "row numbers": ",year,Käfer\n" + "".join(f"{n},{y},{c}\n" for n, (y, c) in enumerate(ROWS)),
    "from R": '"year" "Käfer"\n' + "".join(f'"{n}" {y} {c}\n' for n, (y, c) in enumerate(ROWS, 1)),
    "words beside": "site,Käfer,Jahr\n" + "".join(f"Upper wood,{c},{y}\n" for y, c in ROWS),
    "workbook": workbook(
        notes=[["Counted in", 2005]],
        counts=[["Beetles"], [], ["date", "Käfer"], *([datetime.date(y, 6, 1), c] for y, c in ROWS)],
    ),
}


def read(tmp_path, content, *column, **options):
    path = tmp_path / "counts"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(path, *column, **options)


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_as_the_clean_file(tmp_path, content):
    series = read(tmp_path, content)
    assert (series.column, series.times.tolist(), series.values.tolist()) == ("Käfer", YEARS, COUNTS)


@pytest.mark.parametrize("heading", ["count\n", ""])
def test_no_year_column(tmp_path, heading):
    series = read(tmp_path, heading + "12,5\nNA\n3,25\n40,5\n0,5\n")
    assert (series.times.tolist(), series.values.tolist()) == ([1, 3, 4, 5], [12.5, 3.25, 40.5, 0.5])


def test_each_series_takes_its_own_times_and_what_is_left_out_is_told(tmp_path):
    content = "A title\nprey_time,prey,pred_time,pred\n" + "".join(
        f"{t},{t * t},{t + 0.5},{7 * t % 5}\n" for t in range(1, 7)
    )
    series = read(tmp_path, content, "PRED")
    assert series.times[0] == 1.5
    assert "line 1 'A title'" in series.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column of counts"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
        (CLEAN.replace(",7", ",<5"), "Line 6: '<5'"),
        (CLEAN.replace(",7", ",-999"), "Line 6: a count of -999"),
        (CLEAN.replace("2003", "2002"), "Lines 3 and 4 are both for 2002"),
        (CLEAN.replace("2003", "#REF!"), "Line 4 has a count"),
        (CLEAN.replace("2003", ""), "Line 4 has a count"),
        (CLEAN.replace("56789", "56,789"), "Line 5 has 3 cells"),
        ("year;n\n2001;1.234\n2002;56\n2003;7\n", "could mean 1.234 or 1234"),
        ("year a b\n2001 1 2\n2002 3\n2003 4 5\n", "Line 3 has 2 cells under 3 headings"),
        (workbook(a=[["year", "n"], *ROWS], b=[["year", "n"], *ROWS]), "Several sheets"),
        (workbook(a=[["year", "n"], *ROWS, [2006, "=1+1"]]), "formulas with no saved results"),
        (b"1\n" * 25_000_001, "50 MB"),
        (b"1\n" * 11_000_000, "5,000,000 rows"),
    ],
    ids=lambda value: repr(value[:24])[:24],
)
def test_refusals_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_an_ambiguity_can_be_settled(tmp_path):
    content = "year;n\n2001;1.234\n2002;56\n2003;7\n"
    assert [read(tmp_path, content, decimal=mark).values[0] for mark in ".,"] == [1.234, 1234]
    two = workbook(a=[["year", "n"], *ROWS], b=[["year", "n"], *((y, 2 * c) for y, c in ROWS)])
    assert read(tmp_path, two, sheet="b").values == pytest.approx(2 * np.array(COUNTS))


def test_an_upload_has_lower_limits():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 50_000_001)
    for content, limit in (
        (packed.getvalue(), "50 MB"),
        (b"1\n" * 2_500_001, "5 MB"),
        (b"1\n" * 100_001, "100,000 rows"),
    ):
        with pytest.raises(InputError, match=limit):
            plan_reading(CountsFile.of("upload", content), Options())
