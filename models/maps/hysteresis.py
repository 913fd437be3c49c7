"""Classify the values of a parameter in turn, each from the state that the one before it left.

One value at a time would be slow, since a classification costs about as much for one cell as for a hundred. So short
runs go ahead through a block of values, and the block is then classified at once, from the starts that they had. Where
a short run had not yet reached the attractor, the values after it are done again from that attractor.
"""

import math

import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import structure
from herbivory.models.maps.long_runs import trace_long_runs
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, trace
from herbivory.models.regimes import Budget, Classifications, classify_cells, from_starts, nudge, with_clocks_of
from herbivory.models.work import CancellationToken, Progress

_RAREST = math.log(1e-9)
"""The coordinate to which a rarer state is raised: below any usual Allee threshold, and soon left if it can invade."""
_DISTURBANCE = 1e-6
"""How far the state is moved at each value. Rounding alone can hold an orbit on an equilibrium that repels."""
_DISTURBANCE_CONSERVED = 1e-11
"""The same where a total is conserved, since each move changes that total for good."""
_TRANSIENT, _WINDOW = 1024, 256
"""The generations that a short run discards, and those among which the state to carry on is chosen."""
_NEAR, _SHARE_OF_WIDTH = 0.02, 0.25
"""A run has reached an attractor if it is within its range, widened by this coordinate and this share of the range."""
_SMALLEST_BLOCK, _LARGEST_BLOCK = 8, 128
"""Blocks double while the short runs are right. A larger one would be no faster, and slower to cancel."""


def classify_in_turn(
    cells: Cells, budget: Budget, cancellation: CancellationToken, progress: Progress | None = None
) -> Classifications:
    """Classify each cell from the state that the cell before it reached.

    The first cell starts afresh, and so does one that follows a cell without a long run.
    """
    left_out = _left_out_of_start(cells)
    parts: list[Classifications] = []
    carried: Floats | None = None
    done, size = 0, _SMALLEST_BLOCK
    while done < len(cells):
        cancellation.raise_if_cancelled()
        block = cells.take(np.arange(done, min(done + size, len(cells))))
        if carried is None:
            results = classify_in_tiles(classify_cells, block, budget, cancellation)
            must_stop = ~np.isnan(trace_long_runs(block, results, 1).states[0, :, 0])
        else:
            block, reached = _run_ahead(block, carried, left_out)
            results = classify_in_tiles(from_starts, block, budget, cancellation)
            must_stop = ~_has_arrived(reached, results)

        if must_stop.any():
            accepted, size = int(must_stop.argmax()) + 1, _SMALLEST_BLOCK
        else:
            accepted, size = len(block), min(2 * size, _LARGEST_BLOCK)
        parts.append(results.take(np.arange(accepted)))
        last = np.array([accepted - 1])
        settled = trace_long_runs(block.take(last), results.take(last), _WINDOW)
        carried = _state_to_carry(settled.cells, settled.states)
        done += accepted
        if progress:
            progress(done, len(cells))
    return Classifications.joined(parts)


def _left_out_of_start(cells: Cells) -> Bools:
    """Return, as a column, the dimensions that the user's own start sets to zero."""
    if cells.setting.start is None:
        return np.zeros((cells.model.dimension, 1), bool)
    return cells.absent[:, :1]


def _run_ahead(block: Cells, carried: Floats, left_out: Bools) -> tuple[Cells, Cells]:
    """Run the cells briefly in turn, and return them at their starts and at their ends.

    The first cell that has no long run is the last to be returned, and it ends at NaN.
    """
    starts, ends = [], []
    for place in range(len(block)):
        start = _disturbed(block.take(np.array([place])).in_state(carried), left_out)
        end = _short_run(start)
        starts.append(start)
        if end is None:
            ends.append(start.in_state(np.full_like(carried, np.nan)))
            break
        ends.append(start.in_state(end))
        carried = end
    return Cells.joined(starts), Cells.joined(ends)


def _short_run(cell: Cells) -> Floats | None:
    """Return the state to carry on after a short run of whole years, or None if there is no long run."""
    if math.isinf(cell.years[0]):
        return None
    year = int(cell.years[0])
    transient = year * math.ceil(_TRANSIENT / year)
    return _state_to_carry(cell, trace(cell, transient, _WINDOW))


def _state_to_carry(cell: Cells, states: Floats) -> Floats | None:
    """Return the last state at the start of a year in which the fewest dimensions are very rare, or None after a fault.

    A state that only dips is thus carried on while it is common, and raising the rare ones leaves it on its attractor.
    """
    if np.isnan(states[0, 0, -1]):
        return None
    candidates = states[:, :, states[-1, 0] == 0]
    coordinates = cell.coordinates_of(candidates)
    rare_counts = (_limited(cell, coordinates) != coordinates).sum(axis=0)[0]
    return candidates[:, :, np.flatnonzero(rare_counts == rare_counts.min())[-1]]


def _limited(cells: Cells, coordinates: Floats) -> Floats:
    """Return the coordinates with no density, and no remainder of a share, rarer than `_RAREST`."""
    limited = coordinates.copy()
    densities, shares = ~cells.signed[:, 0], list(cells.layout.odds)
    limited[densities] = np.maximum(limited[densities], _RAREST)
    limited[shares] = np.minimum(limited[shares], -_RAREST)
    return limited


def _disturbed(cell: Cells, left_out: Bools) -> Cells:
    """Return the cell with its lost states back as rare invaders, and moved off any equilibrium or diagonal."""
    size = _DISTURBANCE if structure(cell.model).conserved is None else _DISTURBANCE_CONSERVED
    # The parts all differ, and are all positive.
    steps = size * (2 + nudge(cell))
    # A density may stand at the most that its equation allows, and a signed state at a zero below which it diverges.
    steps = np.where(cell.signed, steps, -steps)
    moved = cell.at_coordinates(_limited(cell, cell.coordinates) + steps)
    return with_clocks_of(moved.without(left_out & cell.absent), cell)


def _has_arrived(reached: Cells, results: Classifications) -> Bools:
    """Return whether each short run ended within the range of the attractor that its classification found."""
    low, high = (_limited(reached, end) for end in trace_long_runs(reached, results, _WINDOW).ranges())
    margin = _NEAR + _SHARE_OF_WIDTH * (high - low)
    place = _limited(reached, reached.coordinates)
    return np.asarray(((place >= low - margin) & (place <= high + margin)).all(axis=0))
