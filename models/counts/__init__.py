"""Field counts: reading them as people save them, and measuring their cycle."""

from herbivory.models.counts.bundled import TITLES, companions, credit, is_bundled
from herbivory.models.counts.frames import Frame, is_frame
from herbivory.models.counts.options import NONE, Options, ReadingKeywords, make_options
from herbivory.models.counts.plans import CountsFile, Plan, options_of_others, plan_reading
from herbivory.models.counts.rhythms import FLAT, Rhythm, logarithms, rhythm, rhythm_of_logs
from herbivory.models.counts.roles import CHOSEN, Reading
from herbivory.models.counts.series import Series, bundled_series, read_plan, read_series
from herbivory.models.counts.sheets import UPLOADED, check_size

__all__ = [
    "CHOSEN",
    "FLAT",
    "NONE",
    "TITLES",
    "UPLOADED",
    "CountsFile",
    "Frame",
    "Options",
    "Plan",
    "Reading",
    "ReadingKeywords",
    "Rhythm",
    "Series",
    "bundled_series",
    "check_size",
    "companions",
    "credit",
    "is_bundled",
    "is_frame",
    "logarithms",
    "make_options",
    "options_of_others",
    "plan_reading",
    "read_plan",
    "read_series",
    "rhythm",
    "rhythm_of_logs",
]
