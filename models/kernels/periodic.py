"""Find where an orbit returns, and polish that into a cycle by Newton's method. An absent state stays absent."""

import math
from functools import cache

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import matrices, wide
from herbivory.models.kernels.flow import Rows, any_of, rounds, steps, when
from herbivory.models.kernels.generation import Generation, pairs, pick
from herbivory.models.kernels.jit import Call, Stepper, run
from herbivory.models.kernels.lanes import Lanes, Mask, maximum, minimum, where
from herbivory.models.kernels.newton import newton_step

CLOSED = 1e-10
"""The gap, in coordinates, below which a periodic orbit has closed."""
_SAME_POINT = 1e-7
"""The gap within which an orbit has come back early. A double root is known only this well."""
_LAST_STEP = 1e-8
"""A Newton step this short leaves an error of about its square, so no other is taken."""
_ROUNDING = 1e-15
"""A slope this small is only what is left of 1 - 1."""


@cache
def periodic_orbit_fields(size: int) -> dict[str, slice]:
    """Return the rows that describe one period."""
    return at.places(
        state=2 * size + 1,
        moved=1,
        fault=1,
        gap=1,
        changes=size,
        # The product of the Jacobians, column by column, with a power of two taken out of each.
        monodromy=size**2,
        exponents=size,
        # Its determinant, as a wide number, which would cancel if it were taken afterwards.
        determinant=2,
        # The power of two by which the block of the absent states is understated.
        lift=1,
        lows=size,
        highs=size,
        rises=1,
        least_period=1,
    )


def find_returns(stepper: Stepper, cells: Floats, longest: int) -> Floats:
    """Return the period and the gap of each orbit's best return within `longest` generations, without noise."""
    out = np.empty((2, cells.shape[1]))
    run(_find_returns, stepper, cells, out, longest)
    return out


def polish(stepper: Stepper, cells: Floats, given: Floats, tries: int) -> Floats:
    """Take up to `tries` Newton steps from each cell's state, and describe one period from where they end.

    `given` holds the period, the gap that is small enough, a dimension, the height through which its rises count,
    and the distance after which to give up.
    """
    out = np.empty((at.height_of(periodic_orbit_fields(stepper.layout.dimension)), cells.shape[1]))
    run(_polish, stepper, cells, out, tries, given=given)
    return out


def _find_returns(call: Call) -> None:
    cells, (longest,), best = Generation(call, on_boundary=True), call.counts, Rows(2)
    with cells.blocks() as first:
        start, phase = pairs(cells.state), cells.state[cells.layout.phase]
        best.set([0.0, math.inf])
        with rounds() as (time, continue_if):
            continue_if((time < longest) & any_of(best[1] > CLOSED))
            cells.advance(at.MOVE)
            gap = cells.distance_from(start)
            # A longer period must be clearly better, or every multiple of the period would compete.
            better = (cells.state[cells.layout.phase] == phase) & (best[1] > CLOSED) & (gap < 0.5 * best[1])
            best.set([(time + 1).lanes, gap], better)
        call.out.write(best, first)


class _PeriodicOrbit:
    """One period of each lane's orbit. Rows are gathered as it runs, and kept at the end of that lane's period."""

    def __init__(self, cells: Generation) -> None:
        self._cells, size, fields = cells, cells.size, periodic_orbit_fields(cells.size)
        self._running, self.rows = Rows(at.height_of(fields)), Rows(at.height_of(fields))
        self._now, self.kept = (
            {name: rows.part(place.start, place.stop - place.start) for name, place in fields.items()}
            for rows in (self._running, self.rows)
        )
        self._first_gathered = fields["fault"].start
        self._columns = [self._now["monodromy"].part(n * size, size) for n in range(size)]
        self._before = Rows(1)

    def run(self, period: Lanes, watched: Lanes, midline: Lanes) -> None:
        """Follow one period from the state that is kept, and keep what describes it."""
        cells, now = self._cells, self._now
        cells.state.set(self.kept["state"])
        cells.clear_faults()
        start, phase = pairs(cells.state), cells.state[cells.layout.phase]
        self._running.fill(0.0)
        for n, column in enumerate(self._columns):
            column[n], now["lows"][n], now["highs"][n] = 1.0, math.inf, -math.inf
        now["determinant"][0], self._before[0] = 1.0, pick(watched, cells.heights)
        with rounds() as (time, continue_if):
            continue_if(any_of(period > time.lanes))
            cells.advance(at.DIFFERENTIATE)
            self._multiply()
            heights, elapsed = cells.heights, (time + 1).lanes
            now["lows"].set(map(minimum, now["lows"], heights))
            now["highs"].set(map(maximum, now["highs"], heights))
            height = pick(watched, heights)
            now["rises"][0] += where((self._before[0] <= midline) & (height > midline), 1.0, 0.0)
            self._before[0], now["gap"][0] = height, cells.distance_from(start)
            back = (now["gap"][0] < _SAME_POINT) & (cells.state[cells.layout.phase] == phase)
            now["least_period"].set([elapsed], back & (now["least_period"][0] == 0.0))
            with when(any_of(period == elapsed)):
                now["changes"].set(cells.changes_from(start))
                now["fault"][0] = cells.fault
                with steps(self._first_gathered, self.rows.count) as row:
                    self.rows[row] = where(period == elapsed, self._running[row], self.rows[row])

    def _multiply(self) -> None:
        """Multiply the monodromy matrix, and its determinant, by those of the last step."""
        cells, now = self._cells, self._now
        jacobian, absent = cells.jacobian, cells.absent_in(pairs(cells.state))
        for n, row in enumerate(jacobian):
            # A superstable point's exponent should be minus infinity.
            row[n] = where((abs(row[n]) < _ROUNDING) & ~absent[n], 0.0, row[n])
        for n, column in enumerate(self._columns):
            vector, _, exponent = matrices.rescaled(matrices.apply(jacobian, column))
            column.set(vector)
            now["exponents"][n] += exponent
        m, k = now["determinant"]
        now["determinant"].set(wide.normalise(m * matrices.determinant(jacobian), k))
        now["lift"][0] += cells.lift

    def correct(self, chosen: Mask) -> Lanes:
        """Take one Newton step in the chosen lanes, and return its whole length."""
        cells, kept, size = self._cells, self.kept, self._cells.size
        start = pairs(kept["state"])
        matrix = [
            [wide.narrow(kept["monodromy"][j * size + i], kept["exponents"][j]) for j in range(size)]
            for i in range(size)
        ]
        state, length = newton_step(cells, start, matrix, list(kept["changes"]))
        kept["state"].part(0, 2 * size).set(state, chosen)
        kept["moved"][0] += where(chosen, length, 0.0)
        return length


def _polish(call: Call) -> None:
    cells, (tries,) = Generation(call, on_boundary=True), call.counts
    periodic_orbit, given, going = _PeriodicOrbit(cells), Rows(5), Rows(2)
    with cells.blocks() as first:
        call.given.read(given, first)
        period, enough, watched, midline, reach = given
        periodic_orbit.rows.fill(0.0)
        periodic_orbit.kept["state"].set(cells.state)
        periodic_orbit.kept["gap"][0] = math.inf
        going.set([period, 1.0])
        with rounds() as (number, continue_if):
            periodic_orbit.run(going[0], watched, midline)
            # A small gap is no sign of the end: at a double root it is the square of the error.
            chosen = (going[0] > 0.0) & (periodic_orbit.kept["gap"][0] > enough) & (going[1] > _LAST_STEP)
            chosen &= matrices.total(map(abs, periodic_orbit.kept["changes"])) < math.inf
            chosen &= periodic_orbit.kept["moved"][0] < reach
            continue_if((number < tries) & any_of(chosen))
            going.set([where(chosen, period, 0.0), periodic_orbit.correct(chosen)])
        with steps(0, 2) as part:
            # The highs follow the lows.
            rows = periodic_orbit.kept["lows"].part(part * cells.size, cells.size)
            rows.set(cells.coordinate(n, height) for n, height in enumerate(rows))
        call.out.write(periodic_orbit.rows, first)
