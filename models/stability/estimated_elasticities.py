"""Estimate the elasticities of the means on a loop, in chaos or under noise, from long runs.

Each parameter takes nine values around its own, and the slope of the means is fitted. The runs at those values begin at
the same points of the attractor and share their random numbers. An estimate's error is the largest of what replicate
runs, the misfit of a smooth curve and a difference between the two sides each suggest.
"""

from collections.abc import Sequence

import numpy as np

from herbivory.models import kernels
from herbivory.models.arrays import Bools, Floats
from herbivory.models.orbits import Cells, densities, trace
from herbivory.models.regimes import STANDARD, Classifications, Regime, from_starts
from herbivory.models.stability.elasticities import ZERO_MEAN, Elasticities, may_change, note_on
from herbivory.models.work import CancellationToken, with_progress

_LEVELS = np.arange(-4.0, 5.0) / 4
"""The changes of a parameter's logarithm, in units of the widest."""
_MIDDLE = _LEVELS.size // 2
_WIDEST, _WIDEST_IF_RUNS_PART = 1e-3, 2e-2
"""Runs that stay together resolve a small change. Otherwise the change must stand out from the sampling error."""
_NEUTRAL_EXPONENT = 3e-3
"""Noisy runs stay together only if the Lyapunov exponent is below minus this. Above this, they are chaotic."""
_REPLICATES = 16
"""Enough that their scatter is itself known to about a fifth."""
_SPACING = 101
"""The generations between the replicates' starts. It is a prime, so that they spread round a nearly periodic loop."""
_SEGMENT = 1024
"""The generations that are traced at once, which bounds the memory and the wait for a cancellation."""
_TRANSIENT, _WINDOW = 4 * _SEGMENT, 12 * _SEGMENT
"""Each run skips the transient, and then measures two windows, whose agreement shows that it has settled."""
_SIGNIFICANT = 3.0
"""Standard errors, beyond which a difference is not put down to chance."""
_CLEAR_OF_ZERO = 10.0
"""A signed state's mean must be this many standard errors from 0, or its logarithm is too uncertain."""
_USEFUL_ERROR, _USEFUL_SHARE = 0.1, 0.25
"""An estimate is withheld if its error exceeds both the first of these, and this share of its own size."""
_LEAST_KINK, _KINK_SHARE = 0.02, 0.05
"""Outside chaos, a slope that differs between the sides by both this much and this share has met a bifurcation."""
_LEAST_DRIFT = 1e-3
"""A smaller difference between the two windows' estimates is of no consequence."""


def estimated_elasticities(
    cell: Cells, attractor: Classifications, names: Sequence[str], cancellation: CancellationToken
) -> Elasticities:
    """Estimate the elasticities to these parameters, on the attractor that one cell was found to reach."""
    setting = cell.setting
    exponent = attractor.lyapunov[0, 0]
    is_chaos = attractor.regime[0] == Regime.CHAOS or (cell.noise.is_on and exponent > _NEUTRAL_EXPONENT)
    runs_part = is_chaos or (cell.noise.is_on and exponent > -_NEUTRAL_EXPONENT)
    widest = _WIDEST_IF_RUNS_PART if runs_part else _WIDEST
    is_free = np.array([may_change(setting, name, -widest) and may_change(setting, name, widest) for name in names])
    # As [parameter that is set, parameter that varies, level].
    changes = np.diag(is_free)[..., np.newaxis] * widest * _LEVELS
    varied = {name: setting.value(name) * np.exp(row.ravel()) for name, row in zip(names, changes, strict=True)}
    cells = Cells.of(setting, varied).in_state(attractor.state)

    starts = trace(cell.in_state(attractor.state), 0, _REPLICATES * _SPACING)[:, 0, ::_SPACING]
    runs = [
        _window_means(cells.in_state(starts[:, [run]]), run, cancellation)
        for run in with_progress("Measuring the means", range(_REPLICATES))
    ]
    # As [replicate, window, state, parameter, level].
    means = np.reshape(runs, (_REPLICATES, 2, -1, len(names), _LEVELS.size))
    mean = _overall_mean(cell, means[..., 0, _MIDDLE].mean(axis=1))
    values, errors, kinks, drifts = _fitted(means / mean[:, np.newaxis, np.newaxis], widest)

    bifurcates = _changes_survivors(cells, attractor, cancellation).reshape(len(names), -1).any(axis=1)
    bifurcates |= ~np.isfinite(means).all(axis=(0, 1, 2, 4))
    if not is_chaos:
        bifurcates |= (kinks > np.maximum(_LEAST_KINK, _KINK_SHARE * np.abs(values))).any(axis=0)
    is_unsettled = drifts > np.maximum(_LEAST_DRIFT, _USEFUL_SHARE * np.abs(values))
    is_uncertain = is_unsettled | (errors > np.maximum(_USEFUL_ERROR, _USEFUL_SHARE * np.abs(values)))
    is_uncertain &= is_free & ~bifurcates & (mean != 0)[:, np.newaxis]
    values[is_uncertain | bifurcates | ~is_free] = np.nan

    step = f"{100 * widest:g}%"
    notes = [f"Each is estimated from long runs, as the slope over changes of up to {step} in the parameter."]
    if is_chaos:
        notes.append("In chaos the mean may have no derivative, so the response to a smaller change may differ.")
    notes += note_on(names, ~is_free, "There is no estimate for {}, which is too near an end of its valid range.")
    notes += note_on(names, bifurcates, f"There is no estimate for {{}}, since a bifurcation lies within {step}.")
    notes += note_on(
        names,
        is_uncertain.any(axis=0),
        "Estimates for {} are withheld where the mean responds too unevenly, or settles too slowly, to be reliable.",
    )
    return Elasticities(values, errors, mean, notes)


def _window_means(cells: Cells, run: int, cancellation: CancellationToken) -> Floats:
    """Return each state's mean in two windows, as [window, state, cell]. All the cells share one run's noise."""
    # On a loop, a mean with weights that fade smoothly at both ends converges far faster than a plain one.
    # See Das, Saiki, Sander and Yorke (2017), "Quantitative quasiperiodicity", arXiv:1601.06051.
    times = (np.arange(_WINDOW) + 0.5) / _WINDOW
    weights = np.exp(-1 / (times * (1 - times)))
    weights /= weights.sum()

    means = np.zeros((2, len(cells.model.states), len(cells)))
    for time in range(0, _TRANSIENT + 2 * _WINDOW, _SEGMENT):
        cancellation.raise_if_cancelled()
        # The extra generation is where the next segment begins.
        draws = cells.draws(time, _SEGMENT + 1, range(run, run + 1))
        states = kernels.trace(cells.stepper, cells.rows, 0, _SEGMENT + 1, draws)[0]
        cells = cells.in_state(states[..., -1])
        if time >= _TRANSIENT:
            window, first = divmod(time - _TRANSIENT, _WINDOW)
            means[window] += np.einsum(
                "sct,t->sc", densities(cells.model, states[..., :-1]), weights[first:][:_SEGMENT]
            )
    return means


def _overall_mean(cell: Cells, means: Floats) -> Floats:
    """Return each state's mean over the replicates, or 0 for a signed state whose mean cannot be told from 0."""
    mean, error = _mean_and_error(means)
    least = np.maximum(_CLEAR_OF_ZERO * error, ZERO_MEAN * np.exp2(cell.scales[: mean.size, 0]))
    return np.where(cell.signed[: mean.size, 0] & (np.abs(mean) < least), 0.0, mean)


def _fitted(means: Floats, widest: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the slopes, their errors, and by how much they differ between the two sides and between the two windows.

    `means` is [replicate, window, state, parameter, level], in units of each state's overall mean. Each result is
    [state, parameter].
    """
    changes = widest * _LEVELS
    weights, whole = _slope_weights(changes), means.mean(axis=1)
    slopes = (whole @ weights).mean(axis=0)
    # The overall mean, by which the slopes were divided, has its own share in their error.
    sampling = _mean_and_error(whole @ weights - slopes * whole[..., _MIDDLE])[1]

    powers = np.vander(_LEVELS, 3)
    residuals = whole.mean(axis=0) @ (np.eye(_LEVELS.size) - powers @ np.linalg.pinv(powers))
    misfit = np.sqrt((residuals**2).sum(axis=-1) / (_LEVELS.size - 3)) * np.linalg.norm(weights)

    below = whole[..., : _MIDDLE + 1] @ _slope_weights(changes[: _MIDDLE + 1])
    above = whole[..., _MIDDLE:] @ _slope_weights(changes[_MIDDLE:])
    kinks = _beyond_chance((above - below) / 2)
    drifts = _beyond_chance((means[:, 1] - means[:, 0]) @ weights)
    return slopes, np.max([sampling, misfit, kinks, drifts], axis=0), kinks, drifts


def _slope_weights(changes: Floats) -> Floats:
    """Return the weights that give the slope at 0 of the parabola that best fits values at these changes."""
    return np.asarray(np.linalg.pinv(np.vander(changes, 3))[1], float)


def _mean_and_error(replicates: Floats) -> tuple[Floats, Floats]:
    return replicates.mean(axis=0), replicates.std(axis=0, ddof=1) / np.sqrt(len(replicates))


def _beyond_chance(replicates: Floats) -> Floats:
    """Return the part of a mean's size that chance does not explain."""
    mean, error = _mean_and_error(replicates)
    return np.asarray(np.maximum(np.abs(mean) - _SIGNIFICANT * error, 0.0))


def _changes_survivors(cells: Cells, attractor: Classifications, cancellation: CancellationToken) -> Bools:
    """Return whether each cell loses a state that the attractor keeps, or can be invaded by one that it loses."""
    results = from_starts(cells, STANDARD, cancellation)
    is_invaded = (results.across > 0) & (attractor.across < 0)
    return np.asarray(results.bounded & ((results.lost != attractor.lost).any(axis=0) | is_invaded))
