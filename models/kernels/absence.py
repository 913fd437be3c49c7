"""Whether a dimension is absent. Only a density can be: zero is an ordinary value of a signed state."""

from herbivory.models.kernels.lanes import Lanes, Mask, spread
from herbivory.models.kernels.layout import Layout


def is_absent(layout: Layout, dimension: int, mantissa: Lanes) -> Mask:
    """Return where a dimension is a density of exactly zero."""
    if layout.signed[dimension]:
        return spread(1.0) == 0.0
    return mantissa == 0.0
