"""The claims of the lesson on fitting that its own checks cannot make."""

import pytest

from herbivory import models
from herbivory.app.plots.fit_runs import compute_fit
from herbivory.app.scene import fits, links
from herbivory.app.scene.lessons import load_library
from herbivory.app.scene.scene import Scene
from herbivory.models.work import NEVER_CANCELLED


def step(number, guess=None):
    return links.apply_edit(load_library().lessons["10-fitting"].link(number, guess), Scene.opening())


def fit_of(scene):
    assert scene.shows_fit
    counts = fits.counts_of(scene.choices["series"], None)
    return compute_fit(scene.fit_question, counts, NEVER_CANCELLED, lambda progress: None).result


@pytest.mark.parametrize(("guess", "loglik"), [(None, -152), (1, -119)])
def test_a_greater_attack_rate_raises_the_likelihood(guess, loglik):
    scene = step(1, guess)
    values = {**scene.setting.values, **scene.fitting.count_values}
    assert models.likelihood("ricker", "budmoth", parameters=values, particles=1024).loglik == pytest.approx(
        loglik, abs=1
    )


@pytest.mark.slow
def test_the_budmoth_is_mostly_chaotic_and_is_forecast_to_break_out_and_to_crash():
    assert step(2, 1).fit_question == step(3).fit_question == step(3, 1).fit_question
    found, counts = fit_of(step(2, 1)), models.read_series("budmoth").values
    assert counts.size == 38
    assert found.regimes["chaos"] > 0.7
    assert "strong" in found.verdict
    assert found.outbreak_risk.probability > 0.8
    assert found.forecast[-1].median < counts.min() / 1000


@pytest.mark.slow
def test_a_baseline_beats_the_model_on_the_gypsy_moth():
    found = fit_of(step(4, 1))
    best = min(found.baselines, key=lambda baseline: baseline.aic)
    assert best.name == "AR(2)"
    assert best.aic < found.aic - 2
