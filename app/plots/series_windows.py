"""Choose the generations that the time series shows, and the values that its axis must hold."""

import numpy as np

from herbivory.app.plots.runs import Run
from herbivory.models import Orbit
from herbivory.models.arrays import Bools, Floats
from herbivory.models.basins import round_up
from herbivory.models.declarations import repeats

SPAN = 100
"""The generations that are usually shown."""
_LONGEST_WINDOW = 4 * SPAN
"""The most generations that are shown up to a collapse."""
_EARLY_COLLAPSE = 3 * SPAN
"""The window of an earlier collapse ends at a round number. For a later one that would add too much flat line."""
_AFTER_EARLY_COLLAPSE, _AFTER_LATE_COLLAPSE = 20, 60
"""The least generations that are shown after a collapse."""
_FADED_DECADES = 6
"""A state has faded away if it ends so many decades below its peak."""
_VISIBLE_DECADES = 2
"""On a linear scale, a state can be seen only within so many decades of its peak."""


def window_of(run: Run) -> tuple[int, int]:
    """Return the first and last generations to show.

    The automatic choice is the end of the run, or else a collapse and not the flat line after it.
    """
    scene, span = run.scene, run.scene.choices["span"]
    orbits = run.compared or [run.orbit]
    last = max(map(_last_generation, orbits))
    if span == "beginning":
        return 0, min(last, SPAN)
    # Under a trend the end says little about the rest.
    if span == "whole" or (span == "auto" and not repeats(scene.setting)):
        return 0, last
    if span == "auto" and not any(scene.model.signed_states):
        collapses = [time for time in map(_collapse, orbits) if time is not None]
        if collapses:
            last = min(last, _end_after_collapse(max(collapses)))
            return max(last - _LONGEST_WINDOW, 0), last
    return max(last - SPAN, 0), last


def _last_generation(orbit: Orbit) -> int:
    """Return the last generation that has values."""
    if orbit.ended:
        return int(np.isfinite(orbit.densities[:, 0]).sum()) - 1
    return len(orbit.densities) - 1


def _end_after_collapse(collapse: int) -> int:
    if collapse >= _EARLY_COLLAPSE:
        return collapse + _AFTER_LATE_COLLAPSE
    round_end = round_up(np.array([collapse + _AFTER_EARLY_COLLAPSE], float))
    return max(SPAN, int(round_end))


def values_to_frame(run: Run, values: list[Floats]) -> Floats:
    """Return the values that the axis must hold, given a table of them for each orbit of `run.framed`.

    In a lesson, the plunge of a state that dies out is framed only as the answer. In the question's run it would
    flatten the answer, and while the question is open, room for it would give the answer away.
    """
    if run.scene.scale == "log" and run.compared:
        framed = [table[:, ~_faded(orbit)].ravel() for orbit, table in zip(run.framed, values, strict=True)]
        framed += [table[0] for table in values]
        if not run.scene.asking:
            framed.append(values[-1].ravel())
        return np.concatenate(framed)
    return np.concatenate(values)


def _faded(orbit: Orbit) -> Bools:
    """Say, for each state, whether it has faded away by the end of the run."""
    late_peaks = orbit.log10[-SPAN:].max(axis=0)
    return np.asarray(late_peaks < orbit.log10.max(axis=0) - _FADED_DECADES)


def _collapse(orbit: Orbit) -> int | None:
    """Return the last generation in which a state that has since faded away could still be seen, if there is one."""
    faded = _faded(orbit)
    if not faded.any():
        return None
    logs = orbit.log10[:, faded]
    visible_at, _ = np.nonzero(logs > logs.max(axis=0) - _VISIBLE_DECADES)
    return int(visible_at.max())
