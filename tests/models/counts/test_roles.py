"""Each column and row gets the role that a person would give it, the user is told, and can say otherwise."""

import csv
import json
import math
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from herbivory.app.cli import main
from herbivory.models import InputError, compare, fit, likelihood, read_series

FILES = Path(__file__).parent / "files"
MOTH, WINTER_MOTH = "Epirrita autumnata", "Operophtera brumata"
# The file, how its series is picked, and the counts and the period that were simulated.
CASES = [
    ("june-visits.csv", {}, 120, 9),
    ("two-species.csv", {"where": {"scientific_name": MOTH}}, 40, 9.5),
    ("two-species.csv", {"where": {"scientific_name": WINTER_MOTH}}, 40, 7),
    ("id-first.csv", {}, 32, 4.11),
    ("site-called-T.csv", {"where": {"site": "T"}}, 40, 5),
    ("state-called-SD.csv", {"where": {"State": "SD"}}, 40, 5),
    ("day-and-night.csv", {"where": {"survey": "day"}}, 40, 9),
    ("merged-cells.xlsx", {"where": {"site": "North"}}, 40, 9.5),
    ("merged-cells.xlsx", {"where": {"site": "South"}}, 40, 5),
    ("wide-with-total.csv", {"where": {"site": "North", "species": WINTER_MOTH}}, 40, 7),
    ("with-notes.csv", {"where": {"site": "North", "species": MOTH}}, 40, 9.5),
    ("generations-across.csv", {"where": {"Cage": "A"}}, 40, 9),
    ("generations-across.csv", {"column": "B", "layout": "wide"}, 40, 5),
    ("missing-code.csv", {"missing": -99}, 31, 4.95),
    ("other-series-time.csv", {"where": {"Series": "moth"}}, 30, 8.95),
    ("seasons.csv", {}, 40, 4.31),
    ("seasons.csv", {"time": "season"}, 40, 4.31),
    ("seasons.csv", {"where": {"season": "autumn"}}, 20, 4.31),
    ("numeric-headings.xlsx", {}, 30, 4.99),
]


def run_series(capsys, name, **options):
    flags = [f"--where={label}={value}" for label, value in options.pop("where", {}).items()]
    flags += [word for flag, value in options.items() for word in (f"--{flag}", str(value))]
    assert main(["series", str(FILES / name), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("name", "options", "count", "period"), CASES)
def test_simulated_file(capsys, name, options, count, period):
    found = run_series(capsys, name, **options)
    assert (found["count"], found["period"]) == (count, pytest.approx(period, rel=0.02))


def test_logarithms_are_told_by_their_heading(capsys):
    assert run_series(capsys, "log-index.csv")["amplitude"] == pytest.approx(0.34, abs=0.005)
    assert run_series(capsys, "log-index.csv", logs="e")["amplitude"] == pytest.approx(0.34 / math.log(10), abs=0.005)
    assert run_series(capsys, "log-index.csv", logs="none")["amplitude"] == pytest.approx(0.07, abs=0.005)


@pytest.mark.parametrize(
    ("name", "offered"),
    [
        ("two-species.csv", "scientific_name: '[^;]*$"),
        ("wide-with-total.csv", r"\. site: [^;]*; species: [^;]*$"),
        ("with-notes.csv", r"\. site: [^;]*; species: [^;]*$"),
        ("merged-cells.xlsx", r"site: 'North', 'South'\.$"),
    ],
)
def test_several_series_are_offered_by_their_labels_alone(name, offered):
    with pytest.raises(InputError, match=offered):
        read_series(FILES / name)


def test_the_roles_are_shown(capsys):
    reading = run_series(capsys, "with-notes.csv", where={"site": "North", "species": MOTH})["reading"]
    assert [column["role"] for column in reading["columns"]] == ["label", "label", "time", "counts", "not used"]
    assert all(column["reason"] for column in reading["columns"])
    assert (reading["picked_rows"], reading["data_rows"]) == (40, 160)
    main(["series", str(FILES / "id-first.csv")])
    assert "from 'SPAWNERS', and the times from 'YEAR'" in capsys.readouterr().out


def cells_of(name):
    if name.endswith(".xlsx"):
        rows = openpyxl.load_workbook(FILES / name).active.iter_rows(values_only=True)
        return [["" if cell is None else str(cell) for cell in row] for row in rows]
    return list(csv.reader((FILES / name).read_text().splitlines()))


def as_text(rows, separator=",", encoding="utf-8", quote=""):
    lines = (separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows)
    return "\r\n".join(lines).encode(encoding)


def with_titles_and_empty_cells(rows):
    empty = [""] * (len(rows[0]) + 2)
    return [["Zählungen im Moor", *empty[1:]], empty, *([*row, "", ""] for row in rows), empty, empty]


SAVED = {
    "German": lambda rows: as_text([[cell.replace(".", ",") for cell in row] for row in rows], ";", "utf-8-sig"),
    "Unicode text": lambda rows: as_text(rows, "\t", "utf-16", '"'),
    "with titles": lambda rows: as_text(with_titles_and_empty_cells(rows), ";", "cp1252"),
    "from column B": lambda rows: as_text([["", *row] for row in rows]),
}


@pytest.mark.parametrize("form", SAVED)
def test_as_a_spreadsheet_saves_them(tmp_path, form):
    for name, options, _, _ in CASES:
        (tmp_path / "saved").write_bytes(SAVED[form](cells_of(name)))
        clean, saved = read_series(FILES / name, **options), read_series(tmp_path / "saved", **options)
        assert (saved.name, saved.unit) == (clean.name, clean.unit)
        assert np.array_equal([saved.times, saved.values], [clean.times, clean.values]), name


YEARS = list(range(1990, 2002))
NORTH = [30, 50, 80, 60, 20, 10, 35, 55, 85, 65, 25, 15]
SOUTH = [7, 3, 9, 4, 8, 2, 6, 1, 12, 5, 11, 14]


def lines(form, counts=NORTH, **more):
    """Write a line for each year. `once` is the value that a merged cell leaves in its first row only."""
    return "".join(
        form.format(year=year, n=n, other=other, row=row, once=more.get("once", "") if row == 1 else "") + "\n"
        for row, (year, n, other) in enumerate(zip(YEARS, counts, SOUTH, strict=True), 1)
    )


def across(values):
    return ",".join(map(str, values))


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "counts.csv").write_text(text, "utf-8")
        return read_series(tmp_path / "counts.csv", **options)

    return read


AT_NORTH = {"where": {"site": "North"}}
READ_AS_NORTH = {
    "a running id": ("record_id,year,n\n" + lines("90{row},{year},{n}"), {}),
    "a running number": ("year,k,n\n" + lines("{year},5{row:02},{n}"), {}),
    "codes after the year": ("year,AOU,route,n\n" + lines("{year},4120,7,{n}"), {}),
    "numbered traps, on other days": (
        "Falle,date,n\n" + lines("1,{year}-06-03,{n}\n2,{year}-06-05,{other}"),
        {"where": {"Falle": 1}},
    ),
    "sites called May and Mar": ("site,year,n\n" + lines("May,{year},{n}\nMar,{year},{other}"), {"column": "May"}),
    "a row of units": ("site,year,n\n,,-\n" + lines("A,{year},{n}"), {}),
    "years with a suffix": (f"site,{across(f'{year}_count' for year in YEARS)}\nA,{across(NORTH)}", {}),
    "a place": ("lat,long,year,n\n" + lines("51.5,-0.2,{year},{n}"), {}),
    "a constant": ("wood,year,n\n" + lines("4,{year},{n}"), {}),
    "the weather": ("year,temperature,n\n" + lines("{year},{other}.5,{n}"), {}),
    "numbered sites": ("year,1,2,3,4\n" + lines("{year},{n},{other},{other},{other}"), {}),
    "numbered sites, in German": ("Zeit,1,2\n" + lines("{year},{n},{other}"), {}),
    "a trap called T": ("year,S,T\n" + lines("{year},{other},{n}"), {"column": "T"}),
    "day beside night": ("year,day,night\n" + lines("{year},{n},{other}"), {}),
    "a site called Total": (
        "site,year,n\n" + lines("A,{year},{other}") + lines("Total,{year},{n}"),
        {"where": {"site": "Total"}},
    ),
    "numbered traps": (
        "trap,year,n\n" + lines("#1,{year},{n}") + lines("#2,{year},{other}"),
        {"where": {"trap": "#1"}},
    ),
    "subtotals": (
        "site,year,n\n" + lines("North,{year},{n}") + "North total,,530\n" + lines("South,{year},{other}"),
        AT_NORTH,
    ),
    "a total that does not add up": ("site,n,Zeit\n" + lines("A,{n},{year}") + "Total,531,12\n", {}),
    "an unnamed total": ("year,n\n" + lines("{year},{n}") + ",530\n", {}),
    "merged, on the right": (
        "year,n,Wald\n" + lines("{year},{other},{once}", once="Süd") + lines("{year},{n},{once}", once="Nord"),
        {"where": {"Wald": "Nord"}},
    ),
    "merged numbers": (
        "plot,year,n\n" + lines("{once},{year},{other}", once=1) + lines("{once},{year},{n}", once=2),
        {"where": {"plot": 2}},
    ),
    "merged years": ("year,site,n\n" + lines("{year},South,{other}\n,North,{n}"), AT_NORTH),
    "merged headings": (
        ",South,,North,\nyear,moth,wasp,moth,wasp\n" + lines("{year},{other},{other},{n},{other}"),
        {"column": "North moth"},
    ),
    "blocks": (
        "South\nyear,n\n" + lines("{year},{other}") + "\nNorth\nyear,n\n" + lines("{year},{n}"),
        {"where": {"section": "North"}},
    ),
    "side by side": ("year,a,,year,b\n" + lines("19{row:02},{other},,{year},{n}"), {"column": "b"}),
    "a species as a column": (
        "species,year,n\n" + lines("wasp,{year},{other}") + lines("moth,{year},{n}"),
        {"column": "moth"},
    ),
    "wide, with its sum": (
        f"site,{across(YEARS)}\nNorth,{across(NORTH)}\nSouth,{across(SOUTH)}\nTotal,{across(np.add(NORTH, SOUTH))}",
        AT_NORTH,
    ),
    "wide, merged": (
        f"site,kind,{across(YEARS)}\nNorth,a,{across(SOUTH)}\n,b,{across(NORTH)}\n"
        f"South,a,{across(SOUTH)}\n,b,{across(SOUTH)}",
        {"where": {"site": "North", "kind": "b"}},
    ),
    "a chosen time": ("year,brood,n\n" + lines("20{row:02},{year},{n}"), {"time": "brood"}),
    "a word for missing": ("year,n\n" + lines("{year},{n}") + "2002,x\n2003,-1\n", {"missing": ["x", -1]}),
    "a line left out": ("year,n\n" + lines("{year},{n}") + "2001,99\n", {"skip": 14}),
    "a comment kept": ("year,n\n# " + lines("{year},{n}"), {"keep": 2}),
    "a heading of numbers": ("0,1\n" + lines("{year},{n}"), {"heading": 1}),
    "equals signs": (
        "dose=1,year,n\n" + lines("a=b,{year},{n}") + lines("c,{year},{other}"),
        {"where": {"dose=1": "a=b"}},
    ),
}


@pytest.mark.parametrize("kind", READ_AS_NORTH)
def test_other_files_of_these_kinds(read, kind):
    text, options = READ_AS_NORTH[kind]
    series = read(text, **options)
    assert (series.times.tolist(), series.values.tolist()) == (YEARS, NORTH)
    again = read(text, **series.reading.options.keywords())
    assert (again.name, again.values.tolist()) == (series.name, NORTH)


@pytest.mark.parametrize("kind", READ_AS_NORTH)
def test_every_line_is_data_or_has_a_role(read, kind):
    text, options = READ_AS_NORTH[kind]
    series = read(text, **options)
    assert series.reading.data_rows + len(series.reading.rows) == sum(map(bool, text.splitlines()))
    for row in series.reading.rows[:4]:
        assert row.role == "heading" or f"line {row.line} " in " ".join(series.notes)


@pytest.mark.parametrize(
    ("heading", "unit"), [("week {}", "week"), ("Day_{}", "day"), ("G{}", "generation"), ("{}", "step")]
)
def test_numbered_times_across(read, heading, unit):
    series = read(f"cage,{across(map(heading.format, range(12)))}\nA,{across(NORTH)}\nB,{across(SOUTH)}", column="A")
    assert (series.times.tolist(), series.values.tolist(), series.unit) == (list(range(12)), NORTH, unit)


def test_a_layout_can_be_chosen(read):
    assert read(f"A,{across(NORTH)}\nB,{across(SOUTH)}", layout="wide", column="B").values.tolist() == SOUTH
    wide = f"cage,{across(YEARS)}\nA,{across(NORTH)}\nB,{across(SOUTH)}"
    assert read(wide, layout="long", heading=1, column="1991", labels="none").values.tolist() == [50, 3]
    months = f"year,{across(range(1, 13))}\n1990,{across(NORTH)}\n1991,{across(SOUTH)}"
    assert read(months, layout="months").values.tolist() == NORTH + SOUTH


def test_rows_are_merged_only_with_a_note_or_by_choice(read):
    phases = "year,phase,n\n" + lines("{year},early,{n}") + lines("2{row:03}.5,late,{other}")
    assert "differ under 'phase' were read as one series" in " ".join(read(phases).notes)
    assert read(phases, labels="phase", where={"phase": "late"}).values.tolist() == SOUTH
    with pytest.raises(InputError, match="phase: 'early', 'late'"):
        read(phases, labels="phase")
    beside = "kind,date,n\n" + lines("a,{year}-06-01,{n}\nb,{year}-09-01,{other}")
    with pytest.raises(InputError, match="kind: 'a', 'b'"):
        read(beside)
    assert read(beside, labels="none").values.size == 24


def test_a_label_that_adds_nothing_is_not_offered(read):
    rows = lines("ok,A,{year},{n}\nok,B,{year},{other}").replace("ok,A,1995", "late,A,1995")
    with pytest.raises(InputError, match=r"site=A\. site: 'A', 'B'\.$"):
        read("status,site,year,n\n" + rows)


def test_a_column_of_mostly_words_is_named(read):
    rows = lines("{year},{n},{other}", ["x"] * 8 + NORTH[8:])
    assert "'a' is mostly words" in " ".join(read("year,a,b\n" + rows).notes)
    assert read("year,a,b\n" + rows, missing="x").values.tolist() == NORTH[8:]


def test_days_and_months_beside_the_year(read):
    series = read("year,date,n\n" + lines("{year},1 Jan,{n}\n{year},11-Jan,{other}"))
    assert series.times[:3] == pytest.approx([1990, 1990 + 10 / 365, 1991], abs=1e-9)


@pytest.mark.parametrize("mark", ".,")
def test_the_other_numbers_show_what_a_mark_means(read, mark):
    counts = [15 * n for n in NORTH]
    series = read("year;n\n" + lines("{year};{n}", [f"{n:,}".replace(",", mark) for n in counts]))
    assert (series.values.tolist(), series.notes) == (counts, (f"'1{mark}200' was read as 1200.",))
    logs = read("year;n\n;log10\n" + lines("{year};{n}", [f"{math.log10(n):.3f}".replace(".", mark) for n in counts]))
    assert logs.values == pytest.approx(counts, rel=0.002)


def test_numbered_visits_can_be_the_time(read):
    series = read("year,visit,n\n" + lines("{year},2,{other}\n{year},1,{n}"), time="visit")
    assert (series.times[:3].tolist(), series.values[:3].tolist()) == ([1990, 1990.5, 1991], [30, 7, 50])


@pytest.mark.parametrize(
    ("heading", "base"),
    [("log10(N)", 10), ("Log10Density", 10), ("ln_count", math.e), ("lnN", math.e), ("log2 n", 2), ("logN", 10)],
)
def test_headings_of_logarithms(read, heading, base):
    series = read(f"year,{heading}\n" + lines("{year},{n}", [math.log(n, base) for n in NORTH]))
    assert series.values == pytest.approx(NORTH)
    assert "read as logarithms" in " ".join(series.notes)


@pytest.mark.parametrize("heading", ["beetles per log", "logs", "loggerheads", "Lincoln", "ecology"])
def test_other_logs_are_counted(read, heading):
    assert read(f"year,{heading}\n" + lines("{year},{other}")).values.tolist() == SOUTH


def test_the_advice_can_be_pasted(tmp_path, capsys):
    label = "the (very) long name of a moth, with x=1 in it"
    rows = lines(f'"{label}",{{year}},{{n}}').replace(",80", ",-999") + lines("b,{year},{other}")
    (tmp_path / "counts.csv").write_text("dose=1,year,n\n" + rows)
    command = ["series", str(tmp_path / "counts.csv"), "--json"]
    for before, after in ("as with ", ". dose"), ("code (", ")"):
        assert main(command) == 2
        command += shlex.split(capsys.readouterr().err.partition(before)[2].partition(after)[0])
    assert main(command) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["count"], found["name"]) == (11, f"{label}, n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "yaer"}, "Did you mean year"),
        ({"time": "n", "column": "n"}, "another role"),
        ({"logs": 3}, "Choose from: 10, e, 2, none"),
        ({"skip": 99}, "Line 99 is empty, or is not in the file"),
        ({"heading": "top"}, "by its number"),
        ({"layout": "lines", "heading": 13}, "in that layout"),
        ({"layout": "months"}, "a column for each month"),
    ],
)
def test_a_bad_choice_is_named(read, options, message):
    with pytest.raises(InputError, match=message):
        read("year,n\n" + lines("{year},{n}"), **options)


def test_logarithms_are_scored_as_their_counts(tmp_path):
    (tmp_path / "counts.csv").write_text("year,n\n" + lines("{year},{n}"))
    (tmp_path / "logs.csv").write_text("year,n\n" + lines("{year},{n}", np.log(NORTH).tolist()) + "2002,-99\n")
    setting = {"parameters": {"env-noise": 0.8, "count-scale": 100}, "particles": 64}
    plain = likelihood("ricker", tmp_path / "counts.csv", counts="lognormal", **setting)
    from_logs = likelihood("ricker", tmp_path / "logs.csv", logs="e", missing=-99, **setting)
    assert from_logs.loglik == pytest.approx(plain.loglik)
    assert "not of the logarithms" in " ".join(from_logs.warnings)


def test_every_function_and_command_takes_the_options(capsys):
    path = str(FILES / "missing-code.csv")
    for call in lambda **given: fit("ricker", path, **given), lambda **given: compare(path, ["ricker"], **given):
        with pytest.raises(InputError, match="Unknown column 'when'"):
            call(time="when")
        with pytest.raises(TypeError, match="tiem"):
            call(tiem="year")
    for command in ["likelihood", "ricker", path], ["fit", "ricker", path], ["compare", path, "ricker"]:
        assert main([*command, "--time", "when"]) == 2
        assert "Unknown column 'when'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("heading", "written", "times", "note"),
    [
        ("time", "1981.10 1981.11 1981.12 1982.01", [1981 + month / 12 for month in range(9, 13)], "the month"),
        ("yr", "98 99 00 01", [1998, 1999, 2000, 2001], "century"),
        ("year", "98 99 0 1", [1998, 1999, 2000, 2001], "century"),
        ("years BP", "40 30 20 10", [-40, -30, -20, -10], "backwards"),
        ("time", "1981.04 1982.05 1983.04 1984.06", [1981.04, 1982.05, 1983.04, 1984.06], ""),
        ("year", "0 1 50 99", [0, 1, 50, 99], ""),
    ],
)
def test_times_that_look_like_plain_numbers_keep_their_order_and_spacing(tmp_path, heading, written, times, note):
    rows = [f"{time},{count}" for time, count in zip(written.split(), [5, 70, 12, 31], strict=True)]
    (tmp_path / "counts.csv").write_text("\n".join([f"{heading},count", *rows]))
    series = read_series(tmp_path / "counts.csv")
    assert list(series.times) == pytest.approx(times, abs=1e-9)
    assert list(series.values) == [5, 70, 12, 31]
    assert note in " ".join(series.notes) if note else not series.notes


def test_counts_with_their_errors_are_refused_for_that(tmp_path):
    rows = [f"{year},{100 + year * 37 % 90} ± 12" for year in range(1981, 2001)]
    (tmp_path / "counts.csv").write_text("\n".join(["year,count", *rows]), encoding="utf-8")
    with pytest.raises(InputError, match="±"):
        read_series(tmp_path / "counts.csv")
