"""What each row of a block holds. An array of cells has the same first rows, and one column for each cell."""

MAX_PARAMETERS = 16

X, X_EXPONENT, Y, Y_EXPONENT = range(4)
NOISE, FORCING, SEASON = range(4, 7)
PARAMETERS = 7

# d log(state') / d log(state), row by row: xx, xy, yx, yy.
ELASTICITIES = PARAMETERS + MAX_PARAMETERS
# For each state, the wide product of its growth factors while it is absent.
GROWTH = ELASTICITIES + 4
PEAK, NEGATIVE, SPARE = range(GROWTH + 4, GROWTH + 7)
# Whatever the model computes from its parameters alone.
CONSTANTS = SPARE + 1

# What a model's compiled step can be asked to do.
PREPARE, MOVE, DIFFERENTIATE = range(3)

FLOOR = -1e300
"""The least exponent of a number that is not zero."""
ZERO = -1e303
"""The exponent of zero."""
CEILING = 332.0
"""log2 of the density, about 1e100, past which an orbit counts as unbounded."""

SOUND, WENT_NEGATIVE, OVERFLOWED, UNDEFINED = range(4)
