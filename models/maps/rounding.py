"""Where ordinary doubles invent an extinction."""

from collections.abc import Mapping

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Setting
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells, rounds_to_zero
from herbivory.models.regimes import DRAFT, first_starts, from_starts
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

COLLAPSE_GENERATIONS = 500


def false_extinctions(
    setting: Setting, varied: Mapping[str, Floats], cancellation: CancellationToken = NEVER_CANCELLED
) -> Bools:
    """The cells in which doubles round a state to exactly zero, though from the same start it persists."""
    cells = Cells.of(setting, varied)
    cells = first_starts(cells)[0] if setting.start is None else cells
    # Noise and seasons bring a species back from zero.
    false = rounds_to_zero(cells, COLLAPSE_GENERATIONS, cancellation) & ~cells.driven
    false[false] = classify_in_tiles(from_starts, cells.take(false), DRAFT, cancellation).coexisting
    return false
