"""One generation for a block of cells: the model's own step, then noise and seasons.

Distances and slopes are taken in coordinates that have no units: the logarithm of a density over its scale, or for a
signed state, the state over its scale.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import or_

from herbivory.models.kernels import layout as at
from herbivory.models.kernels import wide
from herbivory.models.kernels.absence import is_absent
from herbivory.models.kernels.flow import Rows, Table, Whole, any_of, call, steps, when
from herbivory.models.kernels.jit import Call
from herbivory.models.kernels.lanes import Lanes, Mask, floor, maximum, minimum, precision, spread, where
from herbivory.models.kernels.matrices import total
from herbivory.models.kernels.noise import BlockNoise, TableDraws
from herbivory.models.kernels.seasons import BlockSeasons

LN2 = math.log(2)
# The limits within which single precision is trusted, as powers of two. A cell that leaves them is redone in doubles.
_MIN_SCALE, _MAX_SCALE = -24.0, 40.0
"""About 1e-7 and 1e12, so that a product of two densities is an ordinary single-precision number."""
_MAX_PEAK = 20.0
"""A million times the scale."""
_DEEPEST_DIP = -(2.0**20)
"""Exponents are floats too, and must stay whole numbers when a few of them are added."""
_DEEPEST_DIP_ON_BOUNDARY = -(2.0**12)
"""Every real density must stay far above a rare invader."""
_MAX_INVADER_GROWTH = 2.0**9
"""The most by which a rare invader may grow or shrink in one generation."""

Pairs = Sequence[tuple[Lanes, Lanes]]


def pairs(state: Rows) -> Pairs:
    """Return the mantissa and the exponent of each dimension of a state."""
    return [(state[row], state[row + 1]) for row in range(0, state.count - 1, 2)]


def pick(index: Lanes, values: Sequence[Lanes]) -> Lanes:
    """Return, in each lane, the value that `index` names."""
    return reduce(lambda found, n: where(index == n, values[n], found), range(1, len(values)), values[0])


class Generation:
    """A block of cells, and the way to advance it. Unless it is `on_boundary`, no density may be exactly zero."""

    def __init__(self, given: Call, on_boundary: bool) -> None:
        self._call, self.layout = given, given.layout
        self.size, self.on_boundary = self.layout.dimension, on_boundary and bool(self.layout.densities)
        self._block = Rows(self.layout.rows)
        self.state = self._block.part(0, self.layout.scales)
        self._scales = self._block.part(self.layout.scales, self.size)
        self._slopes = [self._block.part(self.layout.slopes + n * self.size, self.size) for n in range(self.size)]
        # The largest exponent so far; then in doubles the total by which densities went below zero, and in single
        # precision the least margin of any guard.
        self._fault_record = Rows(2)
        self._lift, self._absent = Rows(1), Rows(self.size)

    @contextmanager
    def blocks(self) -> Iterator[Whole]:
        """Loop over the cells, a block at a time, and give the column of each block's first."""
        with steps(0, self._call.cells.width, precision().width) as first:
            self.load(lambda table, rows: table.read(rows, first))
            self.noise.begin_run(TableDraws(self._call, first, 0))
            yield first

    def load(self, read: Callable[[Table, Rows], None]) -> None:
        """Fill the block. `read` takes the block's part of a table that has a column for each cell."""
        read(self._call.cells, self._block)
        call(self._call.step, self._block, at.PREPARE)
        self.clear_faults()
        self._seasons = BlockSeasons(self.layout, self._block)
        self._units = [wide.exp(scale * LN2) for scale in self._scales]

        strengths = Rows(at.ENVIRONMENTAL + self.size)
        strengths.fill(0.0)
        with when(self._call.strengths.height >= strengths.count):
            read(self._call.strengths, strengths)
        wholes = self._block.part(self.layout.wholes, len(self.layout.odds))
        self.noise = BlockNoise(self._call, strengths, self.state, wholes)

    def clear_faults(self) -> None:
        """Forget any fault so far."""
        self._fault_record.set([-math.inf, 1.0] if precision().single else [0.0, 0.0])

    def require(self, margin: Lanes) -> None:
        """Mark for a rerun in double precision the cells in which `margin` is not 1 or more."""
        self._fault_record[1] = minimum(self._fault_record[1], margin)

    def advance(self, task: int, time: Whole | None = None) -> None:
        """Step once. Noise is added only where a `time` says which draw."""
        self.step(task)
        self.disturb(task, time)
        self.note_faults()

    def step(self, task: int) -> None:
        """Apply the model's own equations."""
        if self.on_boundary:
            if precision().single:
                self._step_on_boundary(task)
            else:
                self._step_with_invaders(task)
        else:
            call(self._call.step, self._block, task)

    def disturb(self, task: int, time: Whole | None) -> None:
        """Apply the noise and the seasons."""
        if time is not None:
            self._perturb(task, time)
        with when(self._seasons.are_on):
            with when(self._seasons.force):
                self._force(task)
            self._seasons.advance()
        # Counting comes last, so that a generation ends on whole individuals.
        if time is not None and self._call.demographic:
            self.noise.apply_demography(time)

    def expected_state(self, state: int, shock: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """Say what `disturb` is expected to make of a state, as `BlockNoise.expected` does."""
        return self.noise.expected(state, shock, self._seasons.supply())

    def note_faults(self) -> None:
        """Record whether the present state is out of the model's range, or that of single precision."""
        state, (peak, deficit) = pairs(self.state), self._fault_record
        densities = [state[n][0] for n in self.layout.densities]
        if precision().single:
            if not self.on_boundary:
                self._fault_record[1] = reduce(minimum, densities, deficit)
        elif densities:
            # A sum, since a running maximum compiles to a masked store, which some processors emulate.
            least = reduce(minimum, densities)
            self._fault_record[1] = deficit + maximum(0.0, where(peak < at.CEILING, -least, 0.0))
        self._fault_record[0] = reduce(
            maximum, (k for n, (_, k) in enumerate(state) if n not in self.layout.odds), peak
        )

    def absent_in(self, state: Pairs) -> list[Mask]:
        """Return, for each dimension, where it is a density of exactly zero."""
        return [is_absent(self.layout, n, m) for n, (m, _) in enumerate(state)]

    @property
    def fault(self) -> Lanes:
        """The first thing that went wrong in each lane, or SOUND."""
        (peak, deficit), mantissas = self._fault_record, total(m for m, _ in pairs(self.state))
        if precision().single:
            return where(self._trusted & (mantissas == mantissas), at.SOUND, at.DOUBTFUL)
        status = where(peak >= at.CEILING, at.OVERFLOWED, where(mantissas == mantissas, at.SOUND, at.UNDEFINED))
        return where(deficit > 0.0, at.WENT_NEGATIVE, status)

    @property
    def alive(self) -> Whole:
        """Whether any lane is still without a fault that nothing can undo."""
        peak, lowest = self._fault_record
        if precision().single:
            return any_of((peak < reduce(maximum, self._scales) + _MAX_PEAK) & (lowest > 0.5))
        return any_of((peak < at.CEILING) & ~(lowest > 0.0))

    @property
    def _trusted(self) -> Mask:
        """Where the run has stayed within the limits of single precision."""
        (peak, least), state, scales = self._fault_record, pairs(self.state), list(self._scales)
        sound = (self._block[self.layout.extreme] == 0.0) & (least > 0.5)
        sound &= peak < reduce(maximum, scales) + _MAX_PEAK
        for n, ((m, k), scale) in enumerate(zip(state, scales, strict=True)):
            sound &= (scale > _MIN_SCALE) & (scale < _MAX_SCALE)
            sound &= ((k > _DEEPEST_DIP) & (k < -_DEEPEST_DIP)) | (m == 0.0)
            # Rounding can put an orbit on a diagonal of symmetry, and keep it there.
            for other, _ in state[:n]:
                sound &= ~(m == other) | (m == 0.0)
        return sound

    @property
    def jacobian(self) -> list[list[Lanes]]:
        """The Jacobian of the last step, in coordinates.

        Absent states have a block of their own, whose true size is 2**`lift` times as great.
        """
        slopes = [list(row) for row in self._slopes]
        if not any(self.layout.signed):
            return slopes
        # A logarithm has no units.
        units = [wide.narrow(*self._units[n]) if signed else spread(1.0) for n, signed in enumerate(self.layout.signed)]
        return [[slope * (units[j] / units[i]) for j, slope in enumerate(row)] for i, row in enumerate(slopes)]

    @property
    def lift(self) -> Lanes:
        return self._lift[0] if self.on_boundary else spread(0.0)

    @property
    def heights(self) -> list[Lanes]:
        """Stand-ins that rise and fall with the coordinates, but need no logarithm."""
        rows = zip(self.layout.signed, pairs(self.state), strict=True)
        return [wide.narrow(m, k) if signed else wide.height(m, k) for signed, (m, k) in rows]

    def coordinate(self, state: int, height: Lanes) -> Lanes:
        """Return a state's coordinate, given its height."""
        if self.layout.signed[state]:
            return height / wide.narrow(*self._units[state])
        whole = floor(height)
        logarithm = wide.log(height - whole + 1.0, whole) - self._scales[state] * LN2
        return where(height < precision().floor, -math.inf, where(height == math.inf, math.inf, logarithm))

    @property
    def depth(self) -> Lanes:
        """Roughly the least coordinate of any density that is not zero."""
        state = pairs(self.state)
        depths = [where(state[n][0] == 0.0, 0.0, state[n][1] - self._scales[n]) for n in self.layout.densities]
        return LN2 * reduce(minimum, depths) if depths else spread(0.0)

    def distance_from(self, start: Pairs) -> Lanes:
        """Return roughly the sum of the changes in the coordinates, where that is small."""
        distances = []
        for n, ((m, k), (start_m, start_k)) in enumerate(zip(pairs(self.state), start, strict=True)):
            if self.layout.signed[n]:
                distances.append(abs(self.coordinate(n, wide.narrow(m, k) - wide.narrow(start_m, start_k))))
            else:
                ratio = where((m == 0.0) & (start_m == 0.0), 1.0, wide.narrow(m / start_m, k - start_k))
                distances.append(abs(ratio - 1.0))
        return total(distances)

    def changes_from(self, start: Pairs) -> list[Lanes]:
        """Return the change of each coordinate. It is infinite where a state has appeared or vanished."""
        changes = []
        for n, ((m, k), (start_m, start_k)) in enumerate(zip(pairs(self.state), start, strict=True)):
            if self.layout.signed[n]:
                changes.append(self.coordinate(n, wide.narrow(m, k) - wide.narrow(start_m, start_k)))
                continue
            # Below zero there is no logarithm, but a large change that shrinks toward zero still leads the way back.
            ratio = m / start_m
            change = where(ratio > 0.0, wide.log(ratio, k - start_k), 1.0 - 1.0 / wide.narrow(ratio, k - start_k))
            changes.append(where(start_m == 0.0, where(m == 0.0, 0.0, math.inf), change))
        return changes

    def shifted(self, start: Pairs, shifts: Sequence[Lanes]) -> list[Lanes]:
        """Return the rows of `start`, with its coordinates changed by `shifts`."""
        rows: list[Lanes] = []
        for n, ((m, k), shift) in enumerate(zip(start, shifts, strict=True)):
            if self.layout.signed[n]:
                rows += wide.normalise(wide.narrow(m, k) + shift * wide.narrow(*self._units[n]), 0.0)
            else:
                factor, exponent = wide.exp(shift)
                rows += wide.normalise(m * factor, k + exponent)
        return rows

    def placed(self, like: Pairs, coordinates: Sequence[Lanes]) -> list[Lanes]:
        """Return the rows of the state at these coordinates. What is absent from `like` stays so."""
        origins = []
        for signed, (m, _), (unit, k) in zip(self.layout.signed, like, self._units, strict=True):
            origins.append((spread(0.0), spread(0.0)) if signed else (where(m == 0.0, 0.0, unit), spread(k)))
        return self.shifted(origins, coordinates)

    def _put(self, state: int, value: wide.Wide, only: Mask | None = None) -> None:
        self.state.part(2 * state, 2).set(value, only)

    def _step_with_invaders(self, task: int) -> None:
        """Step with a rare invader in place of each absent state, which gives that state's growth when rare."""
        before = pairs(self.state)
        absent = self.absent_in(before)
        on_boundary = reduce(or_, absent)
        # A rare invader must lie far below any real density, however deep that is.
        depths = [where(before[n][0] == 0.0, 0.0, before[n][1]) for n in self.layout.densities]
        deepest = minimum(reduce(minimum, depths), 0.0)
        invader_exponent = precision().invader_exponent + 1024 * maximum(deepest, 1e-4 * precision().floor)
        # What descends from a rare invader alone is still nothing.
        negligible = where(on_boundary, 0.01 * invader_exponent, -math.inf)
        with when(any_of(on_boundary)):
            for state, (m, k) in enumerate(self._units):
                self._put(state, (m, invader_exponent + k), absent[state])
        invaded, invaded_slopes = self._step_both_ways(task, negligible)
        after = pairs(self.state)
        self._lift[0] = 0.0
        with when(any_of(reduce(or_, self.absent_in(after), on_boundary))):
            vanished = [(m == 0.0) | (k < negligible) for m, k in after]
            for state in range(self.size):
                self._put(state, (spread(0.0), precision().zero), vanished[state])
            if task == at.DIFFERENTIATE:
                gone = self.absent_in(pairs(self.state))
                growths = [
                    (m / unit[0], k - invader_exponent - unit[1])
                    for (m, k), unit in zip(invaded, self._units, strict=True)
                ]
                for row, slopes, lost in zip(self._slopes, invaded_slopes, gone, strict=False):
                    row.set(slopes, lost)
                self._keep_diagonal_blocks(absent, gone, growths)

    def _step_both_ways(self, task: int, negligible: Lanes) -> tuple[Pairs, list[list[Lanes]]]:
        """Step, and return the state that gives the invaders' growth, with its slopes if they are other than usual.

        A condition such as P > 0 is false for an absent P, and true for a rare one. So where equations jump, the orbit
        takes one step, and the invaders another.
        """
        if not self.layout.jumps:
            call(self._call.step, self._block, task)
            return pairs(self.state), []
        invaded, slopes = pairs(self.state), []
        if task == at.DIFFERENTIATE:
            placed = list(self.state)
            self._block[self.layout.negligible] = -math.inf
            call(self._call.step, self._block, task)
            invaded, slopes = pairs(self.state), [list(row) for row in self._slopes]
            self.state.set(placed)
        self._block[self.layout.negligible] = negligible
        call(self._call.step, self._block, task)
        return invaded, slopes

    def _step_on_boundary(self, task: int) -> None:
        """Step with rare invaders in single precision. No state may come or go, so this needs no branches."""
        invader_exponent, absent = precision().invader_exponent, self._absent
        absent.set(where(m == 0.0, 1.0, 0.0) for m, _ in pairs(self.state))
        for n, ((m, k), (unit, power)) in enumerate(zip(pairs(self.state), self._units, strict=True)):
            self._put(n, (m + absent[n] * unit, where(m == 0.0, invader_exponent + power, k)))
        call(self._call.step, self._block, task)
        growths = []
        for n, ((m, k), (unit, power)) in enumerate(zip(pairs(self.state), self._units, strict=True)):
            margin = where(absent[n] > 0.0, 0.5 * invader_exponent - k, k - _DEEPEST_DIP_ON_BOUNDARY)
            self._fault_record[1] = minimum(minimum(self._fault_record[1], m), margin)
            growths.append((m / unit, where(absent[n] > 0.0, k - (invader_exponent + power), precision().zero)))
            self._put(n, (m - m * absent[n], where(absent[n] > 0.0, precision().zero, k)))
        if task == at.DIFFERENTIATE:
            top = reduce(maximum, (k for _, k in growths))
            self._lift[0] = lift = where(top < precision().no_growth, 0.0, top)
            self._fault_record[1] = minimum(self._fault_record[1], _MAX_INVADER_GROWTH - abs(lift))
            for row, lost, (m, k) in zip(self._slopes, absent, growths, strict=True):
                factor = where(k < precision().no_growth, 0.0, wide.narrow(m, k - lift))
                row.set(
                    slope * where(invading > 0.0, where(abs(slope) < precision().no_slope, 0.0, factor), 1.0 - lost)
                    for slope, invading in zip(row, absent, strict=True)
                )

    def _keep_diagonal_blocks(self, absent: list[Mask], gone: list[Mask], growths: Pairs) -> None:
        """Keep the two diagonal blocks of the Jacobian. On the boundary it is block triangular, so they suffice."""
        exponents = [where(lost, k, precision().zero) for lost, (_, k) in zip(gone, growths, strict=True)]
        top = reduce(maximum, exponents)
        self._lift[0] = lift = where(top < precision().no_growth, 0.0, top)
        for row, lost, (m, _), k in zip(self._slopes, gone, growths, exponents, strict=True):
            factor = wide.narrow(m, k - lift)
            for column, (slope, invading) in enumerate(zip(row, absent, strict=True)):
                counts = invading & (k >= precision().no_growth) & ~(abs(slope) < precision().no_slope)
                row[column] = where(counts, slope * factor, where(lost | invading, 0.0, slope))

    def _perturb(self, task: int, time: Whole) -> None:
        """Apply the environment, and then add immigrants to the consumer."""
        with when(self.noise.is_environmental):
            self.noise.apply_environment(time)
            if self.on_boundary and task == at.DIFFERENTIATE:
                self.noise.perturb_invaders(self._slopes)
        with when(self.noise.is_additive):
            immigrants = self.noise.immigrants(time)
            for state in range(self.size):
                with when(self._call.consumer.equals(state)):
                    self._supply(state, immigrants, task)

    def _supply(self, state: int, extra: Lanes, task: int) -> None:
        """Add `extra` to one state, and correct its row of the Jacobian."""
        m, k = pairs(self.state)[state]
        added: wide.Wide = wide.split(extra)
        room = spread(1.0)
        if state in self.layout.odds:
            # Adding e to a share whose odds are q makes them (q + e*(1 + q)) / (1 - e*(1 + q)).
            whole_m, whole_k = wide.add(m, k, spread(1.0), 0.0)
            added = whole_m * extra / self._block[self.layout.wholes + self.layout.odds.index(state)], whole_k
            room = 1.0 - wide.narrow(*added)
        total_m, total_k = wide.add(m, k, *added)
        self._put(state, wide.normalise(total_m / room if state in self.layout.odds else total_m, total_k))
        if task == at.DIFFERENTIATE and not self.layout.signed[state]:
            share = where(extra == 0.0, 1.0, wide.narrow(m / (total_m * room), k - total_k))
            self._slopes[state].set(where(share == 0.0, 0.0, share * slope) for slope in self._slopes[state])

    def _force(self, task: int) -> None:
        """Add the seasons' supply to each state."""
        extra = self._seasons.supply()
        for state in range(self.size):
            with when(self._call.states >= state + 1):
                self._supply(state, extra, task)
