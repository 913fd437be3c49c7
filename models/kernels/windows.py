"""The kernel behind every map: discard a transient, then gather statistics over a window of generations."""

import math
from functools import cache

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import matrices, wide
from herbivory.models.kernels.crossings import detect_rise
from herbivory.models.kernels.flow import Rows, Whole, steps, when
from herbivory.models.kernels.generation import LN2, Generation, pairs, pick
from herbivory.models.kernels.jit import Call, NoiseTables, Stepper, run
from herbivory.models.kernels.lanes import Lanes, exponent_of, maximum, minimum, precision, spread, where
from herbivory.models.kernels.low_bits import dither, refill_low_bits

BATCHES = 8
"""A window is measured in this many parts, whose spread gives the standard error of a growth rate."""
_MIDLINE_GENERATIONS = 256
"""The most generations, at the end of the transient, over which the watched state is averaged."""
_GENERATIONS_BETWEEN_CHECKS = 128
"""How often a transient checks whether any lane is still free of faults."""
_ZERO_HEIGHT = -1e6
"""Stands for zero in the midline. It is below any level, but does not swamp the mean."""
_COLLAPSED = 1e-13
"""The share of a tangent that Gram-Schmidt must leave, for it to be more than rounding."""
# In single precision, the powers of two that a tangent may lose between two rounds of Gram-Schmidt.
_MAX_SHRINKAGE = 40.0
"""The loss in all. Slopes are not followed below 2**-56."""
_MAX_CANCELLATION = 18.0
"""The loss to the tangents before it. A mantissa has 24 bits."""


@cache
def window_fields(size: int) -> dict[str, slice]:
    """Return the rows of the statistics.

    There is a tangent for each dimension, kept at right angles to those before it.
    """
    return at.places(
        fault=1,
        # The least and greatest coordinates, in the window's first half and then in its second.
        lows=2 * size,
        highs=2 * size,
        # Log growth of each tangent by the middle of the window, by three quarters and by the end.
        stretch=3 * size,
        # The same per generation under a smooth weight, which converges fast on a loop.
        smooth=size,
        # 1 where a tangent began along an absent state, and so points across a boundary subspace.
        across=size,
        # Log growth of each state (a rare invader's, if absent), and the sum of its squares over the batches.
        growth=size,
        squares=size,
        # Rises of the watched state through its mean, each a turn about the attractor: how many, when first and last.
        rises=3,
        midline=1,
        # The same for its rises from below one height to above another.
        outbreaks=3,
        # How near the orbit came to having all its states common at once.
        shallowest=1,
    )


def observe(
    stepper: Stepper, cells: Floats, given: Floats, noise: NoiseTables, transient: int, length: int, on_boundary: bool
) -> Floats:
    """Advance `cells` in place by `transient + length` generations, and return the statistics of the last `length`.

    `given` holds the watched dimension, and the lower and upper heights of an outbreak.
    """
    out = np.empty((at.height_of(window_fields(stepper.layout.dimension)), cells.shape[1]))
    run(_observe, stepper, cells, out, transient, length, given=given, noise=noise, variant=(on_boundary,))
    return out


class _Tangents:
    """Tangent vectors, whose growth gives the Lyapunov exponents (Benettin et al. 1980, Meccanica 15: 9-20).

    Gram-Schmidt loses an exponent that is far below the others, so the last comes from the determinant.

    In a boundary subspace the determinant may vanish for a reason across it. There each dimension has a tangent, along
    its own axis.
    """

    def __init__(self, cells: Generation) -> None:
        self._cells, size = cells, cells.size
        self._vectors = [Rows(size) for _ in range(size if cells.on_boundary else size - 1)]
        self._volume = [] if cells.on_boundary else [Rows(1)]
        self._exponents, self._sizes = Rows(size), Rows(size)
        self._lift = Rows(1)
        # No slope is below the precision's `faint` unless it is zero, so four steps in doubles cannot underflow.
        # In single precision, the guard sees to the digits that are lost between two rounds of Gram-Schmidt.
        self.stride = 4 if len(self._vectors) < 2 or precision().single else 1

    def open(self, across: Rows) -> None:
        """Start the tangents afresh, and mark in `across` those that point out of a boundary subspace."""
        cells = self._cells
        self._across = across
        across.set(where(absent, float(cells.on_boundary), 0.0) for absent in cells.absent_in(pairs(cells.state)))
        for n, vector in enumerate(self._vectors):
            # Off every axis and diagonal, since a tangent that starts along one can stay there.
            oblique = [math.sin(1.0 + (n + 1.3) * (row + 0.7) ** 2) for row in range(cells.size)]
            vector.set(float(row == n) if cells.on_boundary else oblique[row] for row in range(cells.size))
        for volume in self._volume:
            volume[0] = 1.0
        self._lift[0] = 0.0
        self._exponents.fill(0.0)
        self.rescale()
        self._exponents.set(1.0 - size for size in self._sizes)

    def follow(self) -> None:
        """Multiply the tangents by the Jacobian of the last step."""
        jacobian = self._cells.jacobian
        for vector in self._vectors:
            vector.set(matrices.apply(jacobian, vector))
        for volume in self._volume:
            volume[0] *= matrices.determinant(jacobian)
        if self._cells.on_boundary:
            self._lift[0] += self._cells.lift

    def rescale(self) -> list[Lanes]:
        """Move growth into the exponents, and return roughly log2 of it."""
        earlier: list[tuple[list[Lanes], Lanes]] = []
        grown = []
        for n, rows in enumerate(self._vectors + self._volume):
            vector = list(rows)
            for other, inverse in earlier if n < len(self._vectors) else ():
                share = matrices.dot(vector, other) * inverse
                vector = [entry - share * part for entry, part in zip(vector, other, strict=True)]
            if self._cells.layout.kinked and 0 < n < len(self._vectors):
                # A flat piece loses a dimension outright, and what is left of the tangent is rounding.
                flat = matrices.total(map(abs, vector)) < _COLLAPSED * matrices.total(map(abs, rows))
                vector = [where(flat, 0.0, entry) for entry in vector]
            vector, size, exponent = matrices.rescaled(vector)
            if precision().single:
                self._guard(n, size, exponent, rows)
            earlier.append((vector, 1.0 / (matrices.dot(vector, vector) + (1e-30 if precision().single else 1e-300))))
            if self._cells.on_boundary:
                exponent += self._lift[0] * self._across[n]
            grown.append(exponent + size - self._sizes[n])
            rows.set(vector)
            self._sizes[n], self._exponents[n] = size, self._exponents[n] + exponent
        self._lift[0] = 0.0
        return grown

    def _guard(self, n: int, size: Lanes, exponent: Lanes, before: Rows) -> None:
        """Ask for double precision where a tangent has shrunk too sharply. A rare invader's may vanish."""
        margin = exponent + _MAX_SHRINKAGE
        if 0 < n < len(self._vectors):
            margin = minimum(margin, exponent - exponent_of(matrices.total(map(abs, before))) + _MAX_CANCELLATION)
        self._cells.require(where(size == 0.0, self._across[n], margin) if self._cells.on_boundary else margin)

    def each(self, values: list[Lanes]) -> list[Lanes]:
        """Return a growth for each tangent, from measured ones of which the last is that of the volume."""
        if not self._volume or len(values) == 1:
            return values
        *others, volume = values
        collapsed = (volume < precision().floor) | (others[-1] < precision().floor)
        return [*others, where(collapsed, precision().zero, volume - matrices.total(others))]

    @property
    def logs(self) -> list[Lanes]:
        return self.each([wide.log(size, k) for size, k in zip(self._sizes, self._exponents, strict=True)])


class _Tally:
    """The statistics of `window_fields`, gathered a generation at a time."""

    def __init__(self, cells: Generation) -> None:
        self._cells, self._size = cells, cells.size
        fields = window_fields(cells.size)
        self.rows = Rows(at.height_of(fields))
        self._of = {name: self.rows.part(place.start, place.stop - place.start) for name, place in fields.items()}
        self.tangents = _Tangents(cells)
        self._levels, self._armed, self._weights, self._marks = Rows(2), Rows(2), Rows(1), Rows(cells.size)

    def open(self, midline: Lanes, lower: Lanes, upper: Lanes) -> None:
        """Begin a window, with the heights through which rises and outbreaks are counted."""
        self.rows.fill(0.0)
        self._of["lows"].fill(math.inf)
        self._of["highs"].fill(-math.inf)
        self._of["shallowest"][0] = -math.inf
        self._of["midline"][0], self._weights[0] = midline, 0.0
        self._levels.set([lower, upper])
        self._armed.fill(0.0)
        self.tangents.open(self._of["across"])
        self._marks.set(self._progress([spread(0.0)] * self._size))

    def record(self, half: Whole, watched: Lanes, time: Lanes) -> None:
        """Note the extremes, the rises and the tangents of the generation that was just stepped."""
        self.tangents.follow()
        heights = self._cells.heights
        for name, extreme in ("lows", minimum), ("highs", maximum):
            rows = self._of[name].part(half * self._size, self._size)
            rows.set(map(extreme, rows, heights))
        height, midline = pick(watched, heights), self._of["midline"][0]
        for n, name in enumerate(["rises", "outbreaks"]):
            lower, upper = self._levels if n else (midline, midline)
            armed, (count, first, last) = self._armed[n], self._of[name]
            risen, self._armed[n] = detect_rise(height, lower, upper, armed)
            self._of[name].set([count + risen, where(count == 0.0, time, first), maximum(last, risen * time)])

    def weigh(self, weight: Lanes, generations: Lanes) -> None:
        """Rescale the tangents, and add their growth over the last `generations` to the weighted mean."""
        smooth, shallowest = self._of["smooth"], self._of["shallowest"]
        smooth.set(total + weight * grown for total, grown in zip(smooth, self.tangents.rescale(), strict=True))
        self._weights[0] += weight * generations
        shallowest[0] = maximum(shallowest[0], self._cells.depth)

    def close_batch(self, batch: Whole) -> None:
        """Note the stretch so far, and each state's growth over this batch."""
        logs = self.tangents.logs
        # The sum is 0 in the first half, 1 in the third quarter and 2 in the last. Python's `if` cannot see `batch`.
        mark = (batch >= BATCHES // 2) + (batch >= 3 * BATCHES // 4)
        self._of["stretch"].part(mark * self._size, self._size).set(logs)
        for n, now in enumerate(self._progress(logs)):
            growth, self._marks[n] = now - self._marks[n], now
            self._of["growth"][n] += growth
            self._of["squares"][n] += growth * growth

    def close(self) -> None:
        """End the window: finish the weighted means, and turn the extreme heights into coordinates."""
        smooth = self._of["smooth"]
        smooth.set(self.tangents.each([total * LN2 / self._weights[0] for total in smooth]))
        with steps(0, 4) as part:
            # The highs follow the lows.
            rows = self._of["lows"].part(part * self._size, self._size)
            rows.set(self._cells.coordinate(n, height) for n, height in enumerate(rows))
        if precision().single:
            self._cells.require(where((matrices.total(smooth) < math.inf) | (self._weights[0] == 0.0), 1.0, 0.0))
        self._of["fault"][0] = self._cells.fault

    def _progress(self, logs: list[Lanes]) -> list[Lanes]:
        """Return the logarithm of each state, or for an absent one, the log growth of its rare invader."""
        state, across = self._cells.state, self._of["across"]
        return [where(across[n] > 0.0, logs[n], wide.log(state[2 * n], state[2 * n + 1])) for n in range(self._size)]


def _observe(call: Call, on_boundary: bool) -> None:
    cells, (transient, length) = Generation(call, on_boundary), call.counts
    tally, given, midline = _Tally(cells), Rows(3), Rows(1)
    stride = tally.tangents.stride
    with cells.blocks() as first:
        call.given.read(given, first)
        watched, lower, upper = given
        midline[0] = 0.0
        averaged = (transient // 2).at_most(_MIDLINE_GENERATIONS)
        with (
            steps(0, transient, _GENERATIONS_BETWEEN_CHECKS) as begun,
            when(cells.alive),
            steps(begun, (begun + _GENERATIONS_BETWEEN_CHECKS).at_most(transient)) as time,
        ):
            cells.advance(at.MOVE, time)
            refill_low_bits(cells.layout, cells.state)
            with when(time >= transient - averaged):
                height = pick(watched, cells.heights)
                midline[0] += where(height < precision().floor, _ZERO_HEIGHT, height) if cells.on_boundary else height
        tally.open(midline[0] / maximum(averaged.lanes, 1.0), lower, upper)
        # An empty window has no batches. Its length is known only at run time, where a product is simpler than `when`.
        with steps(0, (length >= 1) * BATCHES) as batch, when(cells.alive):
            end = (batch + 1) * length // BATCHES
            with steps(batch * length // BATCHES, end, stride) as begun:
                ended = (begun + stride).at_most(end)
                with steps(begun, ended) as time:
                    cells.advance(at.DIFFERENTIATE, transient + time)
                    refill_low_bits(cells.layout, cells.state)
                    tally.record(batch // (BATCHES // 2), watched, time.lanes)
                dither(cells.layout, cells.state, begun)
                middle = 0.5 * (begun + ended).lanes
                arch = middle * (length.lanes - middle)
                tally.weigh(arch * arch, (ended - begun).lanes)
            tally.close_batch(batch)
        tally.close()
        call.cells.write(cells.state, first)
        call.out.write(tally.rows, first)
