"""The log-likelihood of the counts at the sliders' own setting, beside the best that a fit has found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from herbivory.app.plots import markup
from herbivory.app.plots.fit_scenes import slider_values
from herbivory.app.plots.fit_words import for_the_page, number, signed
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import fits, links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import NOISE_KIND, data
from herbivory.models import InputError, Series
from herbivory.models.fitting import (
    COUNT_SCALE,
    Fit,
    Likelihood,
    Predictions,
    Problem,
    check_has_density,
    make_priors,
    make_problem,
    measure_likelihood,
    predict,
)
from herbivory.models.work import CancellationToken

_SKETCH_PARTICLES, _FINAL_PARTICLES = 256, 4096
"""The particles in each filter while a slider moves, and once it rests."""
_PREDICTING_FILTERS, _PREDICTING_PARTICLES = 32, 128
"""These are enough for a median that holds still to the eye."""
_SHORT_SERIES = 200
"""Generations. A longer series takes too long to follow a drag, so it waits for the slider to rest."""
_ROUGH = 0.5
"""With a larger standard error, few runs come near the counts, and the estimate is mostly too low."""
_GENEROUS_SPREAD = 1
"""As the noise, the counting error or the dispersion, this lets almost any model come near some counts."""


@dataclass(frozen=True)
class _Measured:
    """The likelihood at one setting, or the reason that there is none."""

    form: object
    """All that decides which compiled filter is used."""
    likelihood: Likelihood | None = None
    obstacle: str = ""
    """Why there is no likelihood."""
    is_quick: bool = False
    """Whether the series is short enough for its likelihood to follow a drag."""
    predictions: Predictions | None = None
    guess: str = ""
    """A link to values from which fitting by hand can begin."""


class ByHand:
    """Measures and reports the log-likelihood at the sliders' setting.

    It hands the one-step predictions at that setting to `draw`, or None while they would say nothing new.
    """

    def __init__(self, state: State, plot_data: PlotData, draw: Callable[[Predictions | None], None]) -> None:
        self._state = state
        self._plot_data = plot_data
        self._draw = draw
        self._measures = state.background(self._show)
        self._asked: object = None
        self._subject: object = None
        self._last: _Measured | None = None
        state.on("shown", self._follow, [data.COUNTS])
        state.on("fit", lambda _: self._write())

    def _follow(self, scene: Scene) -> None:
        question, counts = scene.fit_question, self._state.counts_of(scene)
        subject = question.model, counts, question.columns, question.kind, question.generation
        asked = subject, scene.setting.values, scene.fitting.count_values, question.seed
        if subject != self._subject:
            self._subject, self._last = subject, None
            self._measures.discard()
        if asked != self._asked and counts:
            # Each form of the filter is compiled when it is first used, which must not hold up the quick threads.
            form = subject, scene.setting.noise.kinds
            is_quick = self._last is not None and self._last.is_quick and self._last.form == form
            measure = partial(_measure, scene, counts, form)
            stages = partial(measure, _SKETCH_PARTICLES), partial(measure, _FINAL_PARTICLES)
            self._measures.request(*stages, sketch=is_quick)
        self._asked = asked
        self._write()

    def _show(self, measured: _Measured) -> None:
        self._last = measured
        self._write()

    def _write(self) -> None:
        scene, progress = self._state.shown, self._state.fit
        last = self._last
        found = progress.result if progress else None
        has_moved = found is not None and not _is_at_estimate(scene, found)
        differs_from_fit = has_moved or not scene.has_fit
        self._draw(last.predictions if last and differs_from_fit else None)
        if not self._state.counts_of(scene):
            self._plot_data.write("by-hand", "")
            return
        html = f'{markup.inline("Log-likelihood at the sliders")}: <b class="loglik">{_loglik_words(last)}</b>'
        if found:
            html += f" (best&nbsp;{signed(found.loglik)})"
        remarks = []
        # A fit that failed may have said the same already.
        failure = for_the_page(progress.failure, scene.model) if progress and progress.failure else ""
        if last and last.obstacle and last.obstacle != failure:
            remarks.append(markup.inline(last.obstacle))
        if has_moved:
            remarks.append(markup.link("Back to the estimate", links.edit({fits.FIT_KEY: "go"})))
        elif last and _is_rough(last) and not scene.has_fit and not scene.fitting.count_values:
            remarks.append(f"To fit by hand, {markup.link('start from a rough guess', last.guess)}.")
        self._plot_data.write("by-hand", f'<p>{html}</p><p class="figures">{" ".join(remarks)}</p>')


def _is_at_estimate(scene: Scene, found: Fit) -> bool:
    estimates = slider_values(scene.model, found.estimates)
    return all(fits.value_of(scene, name) == estimate for name, estimate in estimates.items())


def _is_rough(measured: _Measured) -> bool:
    return measured.likelihood is not None and measured.likelihood.standard_error > _ROUGH


def _loglik_words(measured: _Measured | None) -> str:
    if measured is None:
        return "…"
    if measured.likelihood is None:
        return "none"
    if _is_rough(measured):
        return f"roughly {number(measured.likelihood.loglik)}"
    return signed(measured.likelihood.loglik)


def _measure(
    scene: Scene, counts: Sequence[Series], form: object, particles: int, cancellation: CancellationToken
) -> _Measured:
    """Estimate the likelihood of the counts at the scene's own values, and predict each count from the earlier ones."""
    values = {**scene.setting.stated_values, **scene.fitting.count_values}
    try:
        problem = make_problem(scene.model, counts, **scene.fit_question.arguments(counts, values))
        check_has_density(problem)
        is_quick = len(problem.observations.counts) <= _SHORT_SERIES
        guess = _guess(problem)
        found = measure_likelihood(problem, particles if is_quick else _SKETCH_PARTICLES, cancellation)
    except InputError as error:
        return _Measured(form, obstacle=for_the_page(str(error), scene.model))
    predictions = None
    # Without this noise a model cannot learn from a count, and its predictions are one fixed orbit.
    if "environmental" in scene.setting.noise.kinds:
        random = np.random.default_rng(scene.setting.seed)
        predictions = predict(problem, {}, _PREDICTING_FILTERS, _PREDICTING_PARTICLES, 0, random, cancellation)
    return _Measured(form, found, is_quick=is_quick, predictions=predictions, guess=guess)


def _guess(problem: Problem) -> str:
    """Return a link to strong environmental noise, a wide error, and a scale that suits the state's usual size."""
    entries: dict[str, object] = {"env-noise": _GENEROUS_SPREAD, NOISE_KIND.key: "environmental"}
    for prior in make_priors(problem, fits.count_names(problem)):
        is_scale = prior.name.startswith(COUNT_SCALE.name)
        entries[prior.name] = f"{prior.quantile(0.5):.2g}" if is_scale else _GENEROUS_SPREAD
    return links.edit(entries)
