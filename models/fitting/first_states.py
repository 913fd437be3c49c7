"""Where a filter's particles begin. docs/fitting.md states these conventions."""

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import structure, system
from herbivory.models.fitting.count_errors import log_expected_given
from herbivory.models.fitting.problems import Problem
from herbivory.models.orbits import LN2, Cells

_HIDDEN_SPREAD = 1.5
"""The standard deviation of a hidden state's coordinate: 95% lie within a factor of 20 of its scale."""
_FULLEST_SHARE = 1 - 1e-6
"""A count that would put a share past its whole puts it here."""


def first_states(
    problem: Problem, cells: Cells, scales: Floats, spreads: Floats, particles: int, random: np.random.Generator
) -> Floats:
    """Draw a kernel's state for each particle, as [row, cell times particle].

    `scales` and `spreads` are the parameters of the counts, as [column, cell].
    """
    if problem.scores_first_counts:
        return np.repeat(cells.state, particles, axis=1)

    model, equations = problem.model, system(problem.model)
    normal = random.standard_normal((model.dimension, len(cells), particles))
    coordinates = _HIDDEN_SPREAD * normal
    units = cells.scales[..., np.newaxis]
    for column, state in enumerate(problem.observations.states):
        if np.isnan(count := problem.observations.counts[0, column]):
            continue
        mean, deviation = log_expected_given(problem.kind, count, spreads[column])
        logs = (mean - np.log(scales[column]))[:, np.newaxis] + deviation[:, np.newaxis] * normal[state]
        if model.signed_states[state]:
            coordinates[state] = np.exp(logs - LN2 * units[state])
        elif state in equations.wholes:
            shares = np.minimum(np.exp(logs) / equations.wholes[state], _FULLEST_SHARE)
            coordinates[state] = np.log(shares / (1 - shares))
        else:
            coordinates[state] = logs - LN2 * units[state]

    # The past lay about the present, as widely as a hidden state lies about its scale.
    for lag in range(len(model.states), model.dimension):
        coordinates[lag] += coordinates[equations.owners[lag]]
    if structure(model).driven_by_clocks:
        clocks = structure(model).clocks
        coordinates[clocks] = cells.coordinates[clocks, :, np.newaxis]
    return cells.states_at(coordinates).reshape(len(cells.state), -1)
