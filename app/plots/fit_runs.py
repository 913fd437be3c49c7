"""Keep the state's fit in step with its scene: start it, follow its progress, and stop it."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from herbivory.app.jobs.long_jobs import Job
from herbivory.app.plots.fit_scenes import at_estimate, framing, moves_with
from herbivory.app.plots.fit_words import NO_UPLOAD
from herbivory.app.scene import fits
from herbivory.app.scene.fits import FitProgress, FitQuestion
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import InputError, Series
from herbivory.models.declarations import Axis
from herbivory.models.fitting import FitOptions, Sketch, prepare_fit, run_fit
from herbivory.models.work import CancellationToken

_CHECK_INTERVAL = 0.2
"""Seconds between the checks on a running fit, and so the least time between its pictures."""
_SHRINKING = 2.5
"""While a fit runs, the map follows only once the cloud is this much narrower, since each move computes a new map."""

_Subject = tuple[FitQuestion, tuple[Series, ...]]
"""All that a fit depends on. The counts are part of it, since one upload can replace another."""


class FitRuns:
    """Starts and stops one visitor's fits, so that `state.fit` is always that of the scene shown, or else None."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._subject: _Subject | None = None
        self._job: Job[FitProgress] | None = None
        self._task: asyncio.Task[None] | None = None
        self._finished: tuple[_Subject, FitProgress] | None = None
        """The last fit that came to an end, well or badly. An upload's is kept nowhere else."""
        self._framed: tuple[Axis, Axis] | None = None
        """The map's axes as a running fit has set them."""
        self._unframed = state.scene.axes
        """The map's axes as they were before that."""
        state.on("shown", self._follow)
        state.on("scene", self._stop_if_left)
        state.on_close.append(self._stop)

    def _follow(self, scene: Scene) -> None:
        state = self._state
        subject = scene.fit_question, state.counts_of(scene)
        if self._job and not (scene.has_fit and subject == self._subject):
            self._abandon()
        ended = self._finished_fit_of(subject)
        if not scene.has_fit:
            self._publish(ended if ended and ended.failure else None)
        elif ended and ended.result:
            self._publish(ended)
        elif self._job is None:
            self._start(subject)

    def _finished_fit_of(self, subject: _Subject) -> FitProgress | None:
        if self._finished is None:
            return None
        finished_subject, progress = self._finished
        return progress if finished_subject == subject else None

    def _stop_if_left(self, scene: Scene) -> None:
        """Stop the fit when the visitor chooses another model, or starts to follow a class.

        `_follow` does not hear of that, since no scene is shown while its model compiles, nor in a class.
        """
        if self._job is None or self._subject is None:
            return
        question, _ = self._subject
        if scene.model is not question.model or not self._state.drawing:
            self._abandon()
            self._publish(None)

    def _abandon(self) -> None:
        """Stop the running fit, and put the map back. A return to its setting will not start it unasked."""
        self._stop()
        if self._state.drawing:
            self._state.amend(self._as_before)

    def _as_before(self, scene: Scene) -> Scene:
        """Undo what a stopped fit did to the scene, unless the scene asks for another fit."""
        if scene.has_fit:
            return scene
        if scene.axes == self._framed:
            across, up = self._unframed
            scene = replace(scene, across=across, up=up)
        return fits.without_fit(scene)

    def _stop(self) -> None:
        if self._job:
            self._state.site.fits.leave(self._job)
        self._job = self._subject = None

    def _start(self, subject: _Subject) -> None:
        self._subject = subject
        question, counts = subject
        # The fit of an upload has no key, so it is never shared.
        key = None if question.series == "upload" else question
        self._job = job = self._state.site.fits.watch(partial(compute_fit, question, counts), key)
        self._framed = None
        self._publish(FitProgress(question))
        self._task = asyncio.get_running_loop().create_task(self._watch(job, question))

    async def _watch(self, job: Job[FitProgress], question: FitQuestion) -> None:
        """Pass on a job's progress until it ends or is left."""
        seen: object = (None, 0)
        while job is self._job:
            if job.finished:
                ended = FitProgress(question, failure=job.failure) if job.failure else job.latest
                self._state.later(partial(self._finish, job, ended))
                return
            await asyncio.sleep(_CHECK_INTERVAL)
            latest = job.latest
            place = self._state.site.fits.place_in_line(job)
            has_result = latest is not None and latest.result is not None
            if (latest, place) != seen and not has_result:
                seen = latest, place
                self._state.later(partial(self._advance, job, latest or FitProgress(question, place)))

    def _advance(self, job: Job[FitProgress], progress: FitProgress) -> None:
        if job is self._job:
            self._publish(progress)

    def _finish(self, job: Job[FitProgress], progress: FitProgress | None) -> None:
        if job is not self._job or self._subject is None or progress is None:
            return
        self._finished = self._subject, progress
        self._stop()
        self._publish(progress)
        if progress.failure:
            self._state.amend(lambda scene: self._as_before(fits.without_fit(scene)))

    def _publish(self, progress: FitProgress | None) -> None:
        """Put a fit's progress in the state, and move the map and the sliders if the scene follows it."""
        state = self._state
        is_new = progress is not state.fit
        if is_new:
            state.fit = progress
        if progress and progress.cloud and moves_with(state.scene, progress):
            if progress.result:
                state.amend(partial(at_estimate, progress))
            elif is_new:
                state.amend(partial(self._near_cloud, progress))

    def _near_cloud(self, progress: FitProgress, scene: Scene) -> Scene:
        """Frame a cloud that is still shrinking, unless the visitor has moved the map meanwhile."""
        if not moves_with(scene, progress) or self._framed not in (None, scene.axes):
            return scene
        framed = framing(progress, scene)
        narrowing = max(
            (old.high - old.low) / (new.high - new.low) for old, new in zip(scene.axes, framed.axes, strict=True)
        )
        if self._framed and narrowing < _SHRINKING:
            return scene
        if self._framed is None:
            self._unframed = scene.axes
        self._framed = framed.axes
        return framed


def compute_fit(
    question: FitQuestion,
    counts: Sequence[Series],
    cancellation: CancellationToken,
    report: Callable[[FitProgress], None],
) -> FitProgress:
    """Answer a question as `fit` would, and report each stage."""
    if not counts:
        raise InputError(NO_UPLOAD)
    # What was noted in reading the file has been shown with its preview, and is no warning about the fit.
    counts = [replace(series, notes=()) for series in counts]
    problem, priors = prepare_fit(question.model, counts, question.bounds, **question.arguments(counts))
    begun = FitProgress(question, priors={prior.name: prior for prior in priors})

    def report_sketch(sketch: Sketch) -> None:
        report(replace(begun, done=sketch.done, cloud=sketch.cloud, best=sketch.best))

    found = run_fit(problem, priors, FitOptions(forecast=question.forecast), cancellation, report_sketch)
    return replace(begun, done=1.0, cloud=found.cloud, best=found.estimates, result=found)
