"""A planted period is found again, however the counts were sampled."""

import numpy as np
import pytest

from herbivory.models import rhythm


def each_year(years, days, random, jitter=2):
    times = np.add.outer(years, np.asarray(days) / 365).ravel()
    return np.sort(times + random.uniform(-jitter, jitter, times.size) / 365)


def some(times, share, random):
    return np.sort(random.choice(times, round(share * len(times)), replace=False))


YEARS = np.arange(1980.0, 2020)
PATTERNS = {
    "yearly": lambda random: YEARS,
    "half of the years": lambda random: some(np.arange(1960.0, 2020), 0.5, random),
    "a long gap": lambda random: np.delete(np.arange(1965.0, 2020), range(20, 35)),
    "irregular": lambda random: np.sort(random.uniform(1980, 2020, 50)),
    "monthly": lambda random: 1990 + np.arange(360) / 12,
    "spring and autumn": lambda random: each_year(YEARS, [120, 270], random),
    "twice a summer": lambda random: each_year(YEARS, [150, 200], random),
    "four times in June": lambda random: each_year(YEARS, [152, 159, 166, 173], random),
    "three days running": lambda random: each_year(YEARS, [180, 181, 182], random, jitter=0),
    "June, in some years": lambda random: each_year(some(YEARS, 0.7, random), [152, 159, 166], random),
    "any days of summer": lambda random: some(each_year(YEARS, range(130, 260), random, jitter=0), 0.03, random),
    "weekly in summer": lambda random: some(each_year(YEARS, range(100, 275, 7), random), 0.8, random),
    "across the new year": lambda random: each_year(YEARS, [335, 355, 375, 395], random),
    "bursts at any time": lambda random: each_year(1980 + np.cumsum(random.uniform(0.3, 1.7, 40)), [0, 5, 10], random),
}


def planted(times, period, random, height=0.7):
    """Return the log10 of a cycle, with good and bad years and an error in each count."""
    years = (times - times[0] + 0.25).astype(int)
    weather = random.normal(0, 0.15, years[-1] + 1)[years]
    wave = height * np.sin(2 * np.pi * times / period + random.uniform(0, 7))
    return wave + weather + random.normal(0, 0.15, times.size)


def trials(pattern, count):
    random = np.random.default_rng(list(pattern.encode()))
    for _ in range(count):
        times, period = PATTERNS[pattern](random), random.uniform(2.5, 12)
        yield period, rhythm(times, 10 ** planted(times, period, random), "year")


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_period_is_found_and_the_autocorrelation_reaches_it(pattern):
    for period, found in trials(pattern, 3):
        assert found.period == pytest.approx(period, rel=0.08)
        near = np.abs(found.lags - period) <= max(0.6, 0.1 * period)
        assert found.lags[-1] >= period
        assert np.nanmax(found.autocorrelation[near]) > 0.1


@pytest.mark.slow
def test_the_interval_holds_the_period_about_19_times_in_20():
    held = [
        found.period_range[0] <= period <= found.period_range[1]
        for pattern in PATTERNS
        for period, found in trials(pattern, 15)
    ]
    assert np.mean(held) > 0.91


@pytest.mark.parametrize("pattern", ["four times in June", "any days of summer"])
def test_good_and_bad_years_alone_are_seldom_called_a_cycle(pattern):
    random, sure = np.random.default_rng(2), 0
    for _ in range(12):
        times = PATTERNS[pattern](random)
        found = rhythm(times, 10 ** planted(times, 9, random, height=0), "year")
        if found.period and "could be chance" not in found.verdict:
            sure += 1
    assert sure <= 2


@pytest.mark.parametrize(("visits", "unit", "year"), [(4, "year", 1), (12, "month", 12)])
def test_good_and_bad_years_are_seldom_given_a_period_when_counted_all_year(visits, unit, year):
    random, times = np.random.default_rng(7), np.arange(15 * visits) / visits
    found = [rhythm(year * times, 10 ** planted(times, 9, random, height=0), unit) for _ in range(16)]
    # The manual allows 3 in 10.
    assert len([each for each in found if each.period]) <= 8


@pytest.mark.parametrize("pattern", ["four times in June", "any days of summer", "weekly in summer"])
def test_a_flight_season_does_not_hide_the_cycle(pattern):
    random = np.random.default_rng(3)
    times = PATTERNS[pattern](random)
    days = times % 1
    flight = -(((days - days.mean()) / days.std()) ** 2)
    found = rhythm(times, 10 ** (planted(times, 9, random) + flight), "year")
    assert found.period == pytest.approx(9, rel=0.05)


def test_autumn_peaks_do_not_hide_the_cycle():
    random = np.random.default_rng(3)
    times = PATTERNS["spring and autumn"](random)
    found = rhythm(times, 10 ** (planted(times, 4, random) + np.where(times % 1 > 0.5, 1.5, 0)), "year")
    assert found.period == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("days", [33, 47, 73, 150])
def test_a_fast_cycle_that_the_visits_follow_is_no_alias(days):
    random = np.random.default_rng(4)
    times = PATTERNS["weekly in summer"](random)
    found = rhythm(times, 10 ** planted(times, days / 365, random), "year")
    assert found.period == pytest.approx(days / 365, rel=0.01)


def test_a_cycle_beneath_the_seasons_is_named():
    random = np.random.default_rng(5)
    times = PATTERNS["monthly"](random)
    found = rhythm(times, 10 ** (planted(times, 6, random) + 2 * np.sin(2 * np.pi * times)), "year")
    assert found.period == pytest.approx(1, abs=0.01)
    assert "longer cycle, of about 6" in found.verdict


def test_a_few_summers_are_too_few():
    random = np.random.default_rng(6)
    times = each_year(YEARS[:6], [152, 159, 166, 173], random)
    assert rhythm(times, 10 ** planted(times, 9, random), "year").verdict.startswith("Too short")
