"""Counts from pandas, and back."""

import numpy as np
import pandas as pd
import pytest

from herbivory.models import InputError, Series, likelihood, read_series, rhythm

YEARS = list(range(1990, 2002))
COUNTS = [1 / 3, 1.234, 1e-300, 2e22, 1006.0, 0.1 + 0.2, 7.0, 1.981, 0.0, 55.5, 123456.789, 3.0]
NUMBERED = list(range(1, 13))


def two_sites():
    """Return a long table in which the rows of North alternate with those of South."""
    return pd.DataFrame(
        {
            "site": pd.Categorical(["North", "South"] * 12),
            "year": np.repeat(YEARS, 2),
            "moths": np.column_stack([COUNTS, np.arange(12) % 5]).ravel(),
        }
    )


def north():
    return two_sites().query("site == 'North'")


def indexed(index, **others):
    return pd.DataFrame({"moths": COUNTS, **others}, index)


NORTH = {"where": {"site": "North"}}
FORMS = {
    "a column of years": (pd.DataFrame({"moths": COUNTS, "year": YEARS}), {}, YEARS),
    "years as floats": (pd.DataFrame({"year": np.array(YEARS, float), "moths": COUNTS}), {}, YEARS),
    "a named index": (indexed(pd.Index(YEARS, name="year")), {}, YEARS),
    "an index that is a column too": (north().set_index("year", drop=False), {}, YEARS),
    "unnamed years": (pd.Series(COUNTS, YEARS), {}, YEARS),
    "a range of years": (pd.Series(COUNTS, range(1990, 2002), name="day"), {}, YEARS),
    "years as text": (pd.Series(COUNTS, map(str, YEARS)), {}, YEARS),
    "dates": (indexed(pd.date_range("1990-06-01", periods=12, freq="YS-JUN", tz="UTC")), {}, YEARS),
    "yearly periods": (indexed(pd.period_range("1990", periods=12, freq="Y")), {}, YEARS),
    "months": (indexed(pd.period_range("2001-02", periods=12, freq="M")), {}, 2001 + np.arange(1, 13) / 12),
    "quarters": (indexed(pd.period_range("2001Q1", periods=12, freq="Q")), {}, 2001 + np.arange(12) / 4),
    "days": (indexed(pd.date_range("2001-01-01", periods=12)), {}, 2001 + np.arange(12) / 365),
    "fractions": (pd.Series(COUNTS, 1 + np.arange(12) / 8), {}, 1 + np.arange(12) / 8),
    "an index with any name": (indexed(pd.Index(np.arange(12) ** 2, name="census")), {}, np.arange(12) ** 2),
    "an index of identifiers": (indexed(pd.Index(np.arange(12) * 7 % 12, name="x"), year=YEARS), {}, YEARS),
    "no times": (pd.Series(COUNTS), {}, NUMBERED),
    "a filtered frame": (north(), {}, YEARS),
    "a leftover index like years": (indexed(range(1900, 1912), year=YEARS), {}, YEARS),
    "a filtered column": (north()["moths"], {}, NUMBERED),
    "the index, when asked for": (north()["moths"], {"time": "index"}, range(0, 24, 2)),
    "no times, when asked for": (pd.Series(COUNTS, YEARS), {"time": "none"}, NUMBERED),
    "categories": (two_sites(), NORTH, YEARS),
    "two levels": (two_sites().set_index(["site", "year"]), NORTH, YEARS),
    "two levels of a column": (two_sites().set_index(["site", "year"])["moths"], {"column": "North"}, YEARS),
    "joined frames": (pd.concat({"a": north(), "b": north()}), {"where": {"level_0": "b"}}, YEARS),
    "numbered columns": (pd.DataFrame(np.column_stack([YEARS, COUNTS])), {}, YEARS),
    "numbered columns, chosen": (pd.DataFrame(np.column_stack([COUNTS, YEARS])), {"column": 0, "time": 1}, YEARS),
    "levels of columns": (two_sites().pivot(index="year", columns="site"), {"column": ("moths", "North")}, YEARS),
    "years across": (two_sites().pivot(index="site", columns="year", values="moths"), NORTH, YEARS),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_frame_gives_its_times_and_every_digit_of_its_counts(form):
    frame, options, times = FORMS[form]
    before = frame.copy()
    series = read_series(frame, **options)
    assert series.values.tolist() == COUNTS
    assert series.times.tolist() == pytest.approx(list(times), abs=1e-9)
    assert frame.equals(before)


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("unnamed years", "index was read as the times"),
        ("an index with any name", "index was read as the times"),
        ("a filtered column", "taken for row numbers"),
        ("a leftover index like years", "index could be years"),
        ("no times", "numbered 1, 2, 3"),
    ],
)
def test_a_guess_about_the_index_is_noted(form, note):
    assert note in " ".join(read_series(FORMS[form][0]).notes)


@pytest.mark.parametrize("dtype", [float, "Int64", "Float32", object, "string", "category"])
def test_a_missing_count_keeps_its_place_in_time(dtype):
    series = read_series(pd.Series([None, 4, None, 6, 9], dtype=dtype))
    assert (series.times.tolist(), series.values.tolist()) == ([2, 4, 5], [4, 6, 9])


def test_missing_codes_and_logarithms_are_read_as_in_a_file():
    frame = pd.DataFrame({"year": YEARS[:4], "x": [1.0, -99, 2, 0.5]})
    assert read_series(frame, missing=-99, logs=10).values.tolist() == pytest.approx([10, 100, 10**0.5])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series([3, 5, None, 4, 8]).dropna(), "time='index'"),
        (two_sites(), "several series"),
        (two_sites().query("site == 'East'"), "is empty"),
        (pd.Series([3, 5, 4], pd.to_datetime(["2001-05-01", None, "2003-05-01"])), "Line 3 has a count.*Line 2 is"),
        (pd.Series([3, 5, 4], pd.to_timedelta([1, 2, 4], "D")), "durations"),
        (pd.Series([3, np.inf, 4, 5]), "Line 3: 'inf'"),
        (pd.DataFrame({"name": list("abcde")}, pd.Index([3, 9, 4, 1, 7], name="x")), "no column of counts"),
        ([1, 2, 3], "pandas DataFrame"),
        ("budmot", "Did you mean budmoth.*gypsy-moth"),
    ],
)
def test_what_cannot_be_read_in_just_one_way_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_series(data)


def test_a_series_of_logarithms_survives_the_trip_through_a_dataframe():
    frame = read_series(pd.DataFrame({"year": YEARS[:3], "log10 moths": [0.0, 2, 1]})).to_dataframe()
    back = read_series(frame)
    assert (back.times.tolist(), back.values.tolist(), back.unit) == (YEARS[:3], [1, 100, 10], "year")


def test_a_likelihood_is_the_same_from_a_frame_as_from_its_file():
    frame = read_series("budmoth").to_dataframe()
    sites = pd.concat({"A": frame, "B": 2 * frame}, names=["site"])
    given = {"parameters": {"env-noise": 1.5, "count-scale": 750}, "particles": 32}
    from_file = likelihood("ricker", "budmoth", **given)
    expected = from_file.loglik
    assert f">{expected:.2f}<" in from_file._repr_html_()
    assert likelihood("ricker", sites, where={"site": "A"}, **given).loglik == expected
    assert likelihood("ricker", [frame["larvae_density"]], observe={"y": "larvae_density"}, **given).loglik == expected


def test_rhythm_takes_a_whole_series():
    times, counts = np.arange(1950, 1980), [1, 8, 60, 20, 3] * 6
    for data in Series("moth", times, counts, unit="year"), pd.Series(counts, times):
        assert "The period is 5.0 years" in rhythm(data)._repr_html_()
    with pytest.raises(InputError, match="several columns"):
        rhythm(pd.DataFrame({"hare": counts, "lynx": counts}, times))
    with pytest.raises(InputError, match="both the times and the values"):
        rhythm(counts)


def test_a_notebook_shows_each_count_with_a_users_text_as_text():
    shown = Series("<i>moth", [2001, 2002.5], [12345, 7])._repr_html_()
    assert all(f">{text}<" in shown for text in ("&lt;i&gt;moth", "2001", "2002.5", "12345"))
