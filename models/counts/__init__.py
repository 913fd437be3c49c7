"""Field counts: reading them as people save them, and measuring their cycle."""

from herbivory.models.counts.rhythms import FLAT, Rhythm, logarithms, rhythm, rhythm_of_logs
from herbivory.models.counts.series import Counts, Series, columns_of, read_series, series_of
from herbivory.models.counts.sheets import MAX_BYTES, check_size
from herbivory.models.counts.tables import Table

__all__ = [
    "FLAT", "MAX_BYTES", "Counts", "Rhythm", "Series", "Table", "check_size", "columns_of", "logarithms", "read_series",
    "rhythm", "rhythm_of_logs", "series_of",
]  # fmt: skip
