"""Field counts: reading them as people save them, and measuring their cycle."""

from herbivory.models.counts.bundled import TITLES, companions, credit
from herbivory.models.counts.layouts import runs_across
from herbivory.models.counts.rhythms import FLAT, Rhythm, logarithms, rhythm, rhythm_of_logs
from herbivory.models.counts.series import Counts, Series, bundled_series, columns_of, menus_of, read_series, series_of
from herbivory.models.counts.sheets import UPLOADED, check_size
from herbivory.models.counts.tables import Table

__all__ = [
    "FLAT",
    "TITLES",
    "UPLOADED",
    "Counts",
    "Rhythm",
    "Series",
    "Table",
    "bundled_series",
    "check_size",
    "columns_of",
    "companions",
    "credit",
    "logarithms",
    "menus_of",
    "read_series",
    "rhythm",
    "rhythm_of_logs",
    "runs_across",
    "series_of",
]
