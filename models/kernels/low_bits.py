"""Keep rounding from ending an orbit that the mathematics would not end."""

from functools import reduce
from operator import or_

from herbivory.models.kernels import wide
from herbivory.models.kernels.flow import Rows, Whole
from herbivory.models.kernels.lanes import Lanes, Mask, precision, rint
from herbivory.models.kernels.layout import Layout

_ROUND_BITS = 24
"""A mantissa with no more bits than this is a round number, such as 0.375."""
_DRAINED_BITS = 36
"""One with more, but no more than this, has lost its last 16. That happens by chance once in 65,536 numbers."""


def refill_low_bits(layout: Layout, state: Rows, only: Mask | None = None) -> None:
    """Refill the last bits, which a straight piece of slope 2 would shift out until nothing was left."""
    if not layout.kinked:
        return
    for n in range(layout.dimension):
        m, k = state.part(2 * n, 2)
        chosen = only
        if layout.jumps:
            # Counts and counters must stay whole.
            fractional = ~_is_whole(wide.narrow(m, k))
            chosen = fractional if only is None else only & fractional
        state.part(2 * n, 1).set([m * (1 - 3 * 2.0 ** -precision().fraction)], chosen)


def is_losing_bits(layout: Layout, state: Rows) -> Mask:
    """Return where some state is part of the way from a full mantissa to a round one."""
    losing = []
    for n in range(layout.dimension):
        m, k = state.part(2 * n, 2)
        is_drained = _is_whole(m * 2.0**_DRAINED_BITS) & ~_is_whole(m * 2.0**_ROUND_BITS)
        losing.append(is_drained & ~_is_whole(wide.narrow(m, k)))
    return reduce(or_, losing)


def dither(layout: Layout, state: Rows, time: Whole) -> None:
    """Nudge the last bit. There are so few single-precision numbers that chaos would soon repeat itself."""
    if precision().single:
        # A cheap hash of the time gives a sign that follows no short cycle.
        factor = 1.0 + (((time * time * 40503 // 4096) & 2) - 1).lanes * 2.0 ** -precision().fraction
        for n in range(layout.dimension):
            state[2 * n] *= factor


def _is_whole(value: Lanes) -> Mask:
    return rint(value) == value
