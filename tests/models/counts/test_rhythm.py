import numpy as np
import pytest

from herbivory.models import Series, orbit, rhythm
from herbivory.models.counts import bundled_series
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.maps.matching import aligned, match


@pytest.mark.parametrize(
    ("name", "count", "period"),
    [("budmoth", 38, 9.3), ("gypsy-moth", 26, 8.4), ("pine-looper", 58, 6.0), ("bean-weevil", 68, 4.7)],
)
def test_bundled_periods(name, count, period):
    series = bundled_series(name)
    assert (series.values.size, rhythm(series.times, series.values).period) == (count, pytest.approx(period, abs=0.1))


@pytest.mark.parametrize("length", [60, 20_000])
def test_a_wave_with_a_trend_gaps_and_a_zero(length):
    times = np.delete(np.arange(length), [7, 8, 30])
    values = 10 ** (np.sin(2 * np.pi * times / 7.5) + times / length)
    values[values.argmin()] = 0
    found = rhythm(times, values)
    assert found.period_range[0] < 7.5 < found.period_range[1] < 7.7
    assert found.amplitude == pytest.approx(0.5**0.5, abs=0.02)
    assert found.autocorrelation[:9] == pytest.approx(np.cos(2 * np.pi * np.arange(9) / 7.5), abs=0.08)


def test_alternation_has_period_two():
    assert rhythm(range(20), [1, 5] * 10).period == pytest.approx(2, abs=0.02)


def test_the_interval_usually_holds_the_true_period_in_red_noise():
    random, times, held = np.random.default_rng(1), np.arange(40), []
    for _ in range(100):
        noise = np.convolve(random.normal(size=49), 0.6 ** np.arange(10), "valid")
        found = rhythm(times, 10 ** (np.sin(2 * np.pi * times / 9 + random.uniform(0, 7)) + 0.5 * noise))
        held += [found.period_range[0] < 9 < found.period_range[1]] if found.period else []
    assert len(held) > 90
    assert np.mean(held) > 0.88


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 5, 2], "Too short"),
        ([3] * 20, "Too flat"),
        ([0] * 20, "Too flat"),
        (2.0 ** np.arange(20), "Too flat"),
        ([*range(1, 9), *range(9, 0, -1)], "Too short"),
    ],
)
def test_no_period_is_said_in_words(values, words):
    found = rhythm(range(len(values)), values)
    assert found.period is None
    assert found.verdict.startswith(words)


def test_a_model_is_found_again_from_its_own_scaled_run():
    run = orbit("beverton-holt", 1300, parameters={"r": 3, "a": 2}).densities[1000:, 1]
    counts = Series("n", 1950.0 + np.arange(60), 700 * run[5:65], ())
    grid = {"r": np.linspace(1, 5, 21), "a": np.array([0.3, 2.0])}
    found = match(make_setting("beverton-holt"), grid, 1, rhythm(counts.times, counts.values))
    assert found.best == {"r": 3, "a": 2}
    assert not found.cells[0].any()
    assert aligned(counts, np.log10(run))[1] == pytest.approx(np.log10(counts.values))
    assert match(make_setting("beverton-holt"), grid, 1, rhythm(range(20), [1, 5] * 10)).best is None


@pytest.mark.slow
def test_the_best_match_is_no_speck_of_chaos():
    """At lam = 18.3, delta = 8.9 a short run has the budmoth's period by chance, and a long one has a period of 6."""
    counts, setting = bundled_series("budmoth"), make_setting("budmoth-tritrophic")
    grid = {"lam": Axis("lam", 0.5, 30).centres(110), "delta": Axis("delta", 0, 20).centres(66)}
    moth = setting.model.outbreaker
    found = match(setting, grid, moth, rhythm(counts.times, counts.values))
    column, row = (np.abs(values - found.best[name]).argmin() for name, values in grid.items())
    assert found.cells[row - 2 : row + 3, column - 2 : column + 3].all()
    logs = orbit(setting.model, 10_000, parameters=found.best).log10[2000:, moth]
    assert np.fft.rfftfreq(logs.size)[np.abs(np.fft.rfft(logs - logs.mean())).argmax()] == pytest.approx(
        1 / 9.3, rel=0.1
    )
