"""Where ordinary doubles invent an extinction."""

from collections.abc import Mapping

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, rounds_to_zero
from herbivory.models.regimes import DRAFT, first_starts, from_starts
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

COLLAPSE_GENERATIONS = 500
"""How long the run in ordinary doubles is. The page names this number beside the cells."""


def false_extinctions(
    setting: Setting, varied: Mapping[str, Floats], cancellation: CancellationToken = NEVER_CANCELLED
) -> Bools:
    """Return the cells in which doubles round a state to exactly zero, though from the same start it persists."""
    cells = Cells.of(setting, varied)
    if setting.start is None:
        cells = first_starts(cells)[0]
    # Noise and seasons bring a species back from zero.
    is_false = rounds_to_zero(cells, COLLAPSE_GENERATIONS, cancellation) & ~cells.driven
    is_false[is_false] = classify_in_tiles(from_starts, cells.take(is_false), DRAFT, cancellation).coexisting
    return is_false
