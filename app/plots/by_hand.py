"""The log-likelihood of the counts at the sliders' own setting, beside the best that a fit has found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from herbivory.app.plots import markup
from herbivory.app.plots.board import Board
from herbivory.app.plots.fit_runs import slider_values
from herbivory.app.plots.fit_words import for_the_page, number, signed
from herbivory.app.scene import fits, links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import data
from herbivory.models import InputError, Series
from herbivory.models.fitting import Likelihood, check_has_density, make_problem, measure_likelihood
from herbivory.models.work import CancellationToken

_PARTICLES = 256, 4096
"""In each filter: while a slider moves, and once it rests."""
_SHORT_SERIES = 200
"""Generations. A longer series takes too long to follow a drag, so it waits for the slider to rest."""
_ROUGH = 0.5
"""With a larger standard error, few runs come near the counts, and the estimate is mostly too low."""


@dataclass(frozen=True)
class _Measured:
    form: object
    likelihood: Likelihood | None = None
    obstacle: str = ""
    """Why there is no likelihood."""
    is_quick: bool = False


class ByHand:
    def __init__(self, state: State, board: Board) -> None:
        self._state, self._board = state, board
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
            stages = (partial(_measure, scene, counts, form, particles) for particles in _PARTICLES)
            self._measures.request(*stages, sketch=is_quick)
        self._asked = asked
        self._write()

    def _show(self, measured: _Measured) -> None:
        self._last = measured
        self._write()

    def _write(self) -> None:
        scene, progress, last = self._state.shown, self._state.fit, self._last
        if not self._state.counts_of(scene):
            self._board.write("by-hand", "")
            return
        found, remarks = last.likelihood if last else None, []
        if found is None:
            value = "none" if last else "…"
        elif found.standard_error > _ROUGH:
            value = f"roughly {number(found.loglik)}"
            if "environmental" not in scene.setting.noise.kinds:
                offer = links.edit({"env-noise": 0.5, "noise-kind": "environmental"})
                remarks.append(f"Few runs come near these counts. {markup.link('Add good and bad years', offer)}")
        else:
            value = signed(found.loglik)
        html = f'{markup.inline("Log-likelihood at the sliders")}: <b class="loglik">{value}</b>'
        if progress and progress.result:
            html += f" (best&nbsp;{signed(progress.result.loglik)})"
            values = {**scene.setting.values, **scene.fitting.count_values}
            if any(values.get(name) != best for name, best in slider_values(scene.model, progress.best).items()):
                remarks = [markup.link("Back to the estimate", links.edit({fits.FIT_KEY: "go"}))]
        if last and last.obstacle and not (progress and for_the_page(progress.failure) == last.obstacle):
            remarks.insert(0, markup.inline(last.obstacle))
        self._board.write("by-hand", f'<p>{html}</p><p class="figures">{" ".join(remarks)}</p>')


def _measure(
    scene: Scene, counts: Sequence[Series], form: object, particles: int, cancellation: CancellationToken
) -> _Measured:
    values = {**scene.setting.stated_values, **scene.fitting.count_values}
    try:
        problem = make_problem(scene.model, counts, **scene.fit_question.arguments(counts, values))
        check_has_density(problem)
        is_quick = len(problem.observations.counts) <= _SHORT_SERIES
        found = measure_likelihood(problem, particles if is_quick else _PARTICLES[0], cancellation)
    except InputError as error:
        return _Measured(form, obstacle=for_the_page(str(error)))
    return _Measured(form, found, is_quick=is_quick)
