"""What each row of a block holds. An array of cells has the same first rows, and one column for each cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

MAX_PARAMETERS = 16
MAX_CONSTANTS = 160

# What a model's compiled step can be asked to do.
PREPARE, MOVE, DIFFERENTIATE = range(3)

FLOOR = -1e300
"""The least exponent of a number that is not zero."""
ZERO = -1e303
"""The exponent of zero."""
CEILING = 332.0
"""log2 of the density, about 1e100, past which an orbit counts as unbounded."""

SOUND, WENT_NEGATIVE, OVERFLOWED, UNDEFINED, DOUBTFUL = range(5)
"""How a run ended. Single precision reports no fault but the last, which asks for a rerun in doubles."""

ADDITIVE, AUTOCORRELATION, POPULATION_SIZE, ENVIRONMENTAL = range(4)
"""The rows of the table of noise strengths. Environmental noise has one for each dimension."""
ADDITIVE_CHANNEL = 0
"""The table of draws has channels, one below the other. Each has a row for each generation, and is a random stream."""


def channels_of(state: int) -> range:
    """Return a state's channels: its environment, and a draw for its Poisson count, as a uniform and as a normal."""
    return range(1 + 3 * state, 4 + 3 * state)


def channel_count(states: int) -> int:
    """Return how many channels the table of draws has, for so many states."""
    return channels_of(states - 1).stop


@dataclass(frozen=True)
class Layout:
    """All that the kernels know of a model. Models that agree in this share their kernels.

    A state is a mantissa and an exponent for each dimension in turn, and then the time of year. In equations that
    never repeat, that is the generation itself.
    """

    dimension: int
    signed: tuple[bool, ...]
    """Whether each dimension may be negative. The others are densities."""
    kinked: bool
    jumps: bool
    odds: tuple[int, ...]
    """The dimensions that are shares of a whole, and are held as their odds."""

    @cached_property
    def densities(self) -> tuple[int, ...]:
        """The dimensions that cannot be negative, and so can be absent."""
        return tuple(n for n, signed in enumerate(self.signed) if not signed)

    @cached_property
    def needs_doubles(self) -> bool:
        """Whether single precision is ruled out.

        Its ties would be too coarse for a jump, and its guards take the dimensions to be all densities, or none.
        """
        return self.jumps or len(set(self.signed)) > 1

    @cached_property
    def phase(self) -> int:
        return 2 * self.dimension

    @cached_property
    def scales(self) -> int:
        """log2 of the usual size of each dimension. All rows before these are the state."""
        return self.phase + 1

    @cached_property
    def seasons(self) -> int:
        """The forcing, and then the season's length."""
        return self.scales + self.dimension

    @cached_property
    def year(self) -> int:
        """The generations after which the equations and the forcing both repeat. It may be 1, or infinite."""
        return self.seasons + 2

    @cached_property
    def parameters(self) -> int:
        return self.year + 1

    @cached_property
    def slopes(self) -> int:
        """The Jacobian, row by row. A density stands in it as its logarithm."""
        return self.parameters + MAX_PARAMETERS

    @cached_property
    def wholes(self) -> int:
        """The whole of which each of `odds` is a share."""
        return self.slopes + self.dimension**2

    @cached_property
    def extreme(self) -> int:
        """How many parameters and constants are too large or too small for single precision."""
        return self.wholes + len(self.odds)

    @cached_property
    def negligible(self) -> int:
        """The exponent below which a number stands for zero, wherever the equations compare it or round it."""
        return self.extreme + 1

    @cached_property
    def constants(self) -> int:
        """Whatever the model computes from its parameters alone."""
        return self.negligible + 1

    @cached_property
    def rows(self) -> int:
        return self.constants + MAX_CONSTANTS


def places(**fields: int) -> dict[str, slice]:
    """Return the rows of each field, when so many of each are stacked in order."""
    found, first = {}, 0
    for name, count in fields.items():
        found[name], first = slice(first, first + count), first + count
    return found


def height_of(fields: Mapping[str, slice]) -> int:
    """Return how many rows the fields take together."""
    return int(max(place.stop for place in fields.values()))
