"""Counts in layouts other than one row a year."""

import datetime
import json
from pathlib import Path

import pytest

from herbivory.app.cli import main
from herbivory.models import InputError, read_series

FILES = Path(__file__).parent / "files"
COUNTS = [30, 50, 80, 60, 20, 10, 35, 55, 85, 65, 25, 15, 31, 51]
MONTHS = [datetime.date(2001 + n // 12, 1 + n % 12, 1) for n in range(14)]
WEEKS = [datetime.date(2001, 1, 1) + datetime.timedelta(7 * n) for n in range(14)]


@pytest.mark.parametrize(
    ("name", "where", "count", "first", "last", "period", "unit"),
    [
        ("years-across.csv", "species=Fen glimmer", 40, 1981, 2020, 5, "year"),
        ("years-across.csv", "species=dusky quillwing", 40, 1981, 2020, 8, "year"),
        ("years-across.csv", "species=Ashen burrowmoth", 40, 1981, 2020, 11, "year"),
        ("three-sites.csv", "site=Marrow Fen", 40, 1981, 2020, 6, "year"),
        ("three-sites.csv", "site=Tansy Edge", 36, 1985, 2020, 9, "year"),
        ("three-sites.csv", "site=Owlet Rise", 25, 1991, 2015, 4, "year"),
        ("year-then-month.csv", "", 120, 1990, 1999.92, 2.5, "year"),
        ("month-first.csv", "", 120, 1990, 1999.92, 2.5, "year"),
        ("year-and-month-columns.csv", "", 120, 1990, 1999.92, 2, "year"),
        ("iso-dates.csv", "", 120, 2001.04, 2010.95, 3, "year"),
        ("us-dates.csv", "", 120, 2001.04, 2010.95, 1, "year"),
        ("wrapped.dat", "", 96, 1, 96, 7, "step"),
        ("wrapped-short-last-line.dat", "", 66, 1, 66, 7, "step"),
    ],
)
def test_file(name, where, count, first, last, period, unit, capsys):
    flags = ["--where", where] if where else []
    assert main(["series", str(FILES / name), "--json", *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["count"], found["unit"], found["period"]) == (count, unit, pytest.approx(period, rel=0.02))
    assert (found["first"], found["last"]) == pytest.approx((first, last), abs=0.005)
    assert f" {unit}s," in found["verdict"]


@pytest.fixture
def read(tmp_path):
    def read(lines, *column, **options):
        (tmp_path / "counts").write_text("\n".join(lines), "utf-8")
        return read_series(tmp_path / "counts", *column, **options)

    return read


def dated(heading, form, dates):
    return [heading, *(f"{date:{form}},{count}" for date, count in zip(dates, COUNTS, strict=True))]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        *(("when,n", form) for form in ("%Y-%m", "%m/%Y", "%B %Y", "%b-%Y", "%Y %B", "%YM%m")),
        ("date,n", "%Y%m"),
        ("Year,Month,n", "%Y,%b"),
        ("month,year,n", "%m,%Y"),
    ],
)
def test_months(read, heading, form):
    series = read(dated(heading, form, MONTHS))
    assert (series.times, series.values.tolist()) == (pytest.approx([2001 + n / 12 for n in range(14)]), COUNTS)


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        *(("when,n", form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", '"%B %d, %Y"', "%G-W%V")),
        ("date,n", "%Y%m%d"),
        ("date,n", "%Y-%m-%dT00:00:00Z"),
        ("year,month,day,n", "%Y,%m,%d"),
        ("year,week,n", "%Y,%V"),
        ("year,doy,n", "%Y,%j"),
    ],
)
def test_days(read, heading, form):
    series = read(dated(heading, form, WEEKS))
    assert series.times == pytest.approx([2001 + 7 * n / 365 for n in range(14)], abs=1e-9)
    assert (series.values.tolist(), series.unit) == (COUNTS, "year")


@pytest.mark.parametrize(("heading", "unit"), [("Day", "day"), ("time (weeks)", "week"), ("generation", "generation")])
def test_times_keep_their_unit(read, heading, unit):
    series = read([f"{heading},n", *(f"{n * n},{count}" for n, count in enumerate(COUNTS))])
    assert (series.unit, series.times[-1]) == (unit, 169)


def test_it_asks_which_is_the_month_only_if_that_matters(read):
    with pytest.raises(InputError, match="either way round"):
        read(dated("date,n", "%d/%m/%Y", MONTHS))
    seconds = [
        read(dated("date,n", "%d/%m/%Y", MONTHS), dates=order).times[1] for order in ("day-first", "month-first")
    ]
    assert seconds == pytest.approx([2001 + 31 / 365, 2001 + 1 / 365], abs=1e-9)
    assert read(["date,n", "01/06/2001,4", "03/06/2002,5", "02/07/2003,6"]).times.tolist() == [2001, 2002, 2003]


def test_a_long_file_lists_what_there_is_to_pick(read):
    rows = [
        f"{plot},{kind},{1990 + n},{count * plot + len(kind)}"
        for plot in (1, 2)
        for kind in ("moth", "beetle")
        for n, count in enumerate(COUNTS)
    ]
    lines = ["enclosure,kind,year,n", *rows]
    with pytest.raises(InputError, match=r"--where.*enclosure: '1', '2'; kind: 'moth', 'beetle'"):
        read(lines)
    with pytest.raises(InputError, match="enclosure: '1', '2'"):
        read(lines, where={"kind": "moth"})
    with pytest.raises(InputError, match="Choose from: 'moth', 'beetle'"):
        read(lines, where={"kind": "wasp"})
    assert read(lines, where={"Kind": "moth", "enclosure": 2}).values.tolist() == [2 * count + 4 for count in COUNTS]


def test_a_wide_file_with_several_labels_and_gaps(read):
    years = ",".join(f"X{1990 + n}" for n in range(14))
    counts = ",".join(map(str, COUNTS))
    lines = ["A survey", f"id,kind,lat,{years},note", f"7,moth,51.5,{counts},", f"8,moth,52.5,NULL,{counts[3:]},late"]
    with pytest.raises(InputError, match="id: '7', '8'"):
        read(lines)
    series = read(lines, where={"id": 8})
    assert (series.column, series.times[0], series.values.tolist()) == ("moth", 1991, COUNTS[1:])
    assert read(["year," + years.replace("X", ""), "moths," + counts]).values.tolist() == COUNTS


def test_a_column_for_each_month(read):
    lines = ["year " + " ".join(f"{date:%b}" for date in MONTHS[:12])]
    lines += [f"{year} " + " ".join(str(count + year % 10) for count in COUNTS[:12]) for year in (2001, 2002, 2003)]
    series = read(lines)
    assert (series.values.size, series.times[13], series.values[13]) == (36, pytest.approx(2002 + 1 / 12), 52)
    assert read(lines, "Feb").values.tolist() == [51, 52, 53]


def test_counts_along_the_lines(read):
    lines = [" ".join(map(str, COUNTS[n : n + 7])) for n in (0, 7)]
    series = read(["# Moths caught", "Counts of the moth in the fen", *lines])
    assert (series.values.tolist(), "--layout table" in " ".join(series.notes)) == (COUNTS, True)
    assert read(lines, layout="table").values.tolist() == read(lines, "column 1").values.tolist() == [30, 55]
    labelled = read([f"{1821 + n} " + " ".join(map(str, COUNTS[n : n + 4])) for n in range(0, 14, 4)])
    assert (labelled.times.tolist(), labelled.values.tolist()) == (list(range(1821, 1835)), COUNTS)
    two = [f"{count} {1000 * count + 7}" for count in COUNTS]
    assert (read(two).values.tolist(), read(two, layout="lines").values.size) == (COUNTS, 28)


@pytest.mark.parametrize(("form", "days"), [("%b-%y", MONTHS), ("%m/%d/%y", WEEKS), ("%d-%b-%y", WEEKS)])
def test_years_of_two_digits(read, form, days):
    series = read(dated("when,n", form, [day.replace(year=day.year - 2) for day in days]))
    assert (series.times[0], series.values.tolist(), "century" in series.notes[0]) == (1999, COUNTS, True)


def test_sites_that_share_no_time_are_still_apart(read):
    lines = [
        "site,year,n",
        *(f"{site},{1950 + 20 * site + n},{count}" for site in (1, 2) for n, count in enumerate(COUNTS)),
    ]
    with pytest.raises(InputError, match="site: '1', '2'"):
        read(lines)
    assert read(lines, where={"site": 2}).times[0] == 1990
