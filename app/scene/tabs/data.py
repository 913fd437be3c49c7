"""The Data tab."""

from herbivory.app.scene.tabs.declaration import Card, Choice, Number, Tab
from herbivory.app.scene.tabs.explore import MAP, STATE_WORDS
from herbivory.models.counts import TITLES

FIELD_SERIES = Choice("series", "Field series", {**TITLES, "upload": "Your own, once uploaded"})
COMPARED = Choice("compare", "The model's species", {word: word for word in ("outbreaker", "other", *STATE_WORDS)})
GENERATION = Number("data-generation", "length of a generation", 1, 1e-4, 10_000)

_VIEW = "herbivory.app.plots.data:Data"
COUNTS = Card(
    "counts",
    "Counts",
    _VIEW,
    options=(FIELD_SERIES, COMPARED, GENERATION),
    controls="herbivory.app.page.counts:counts_sheet",
    is_plot=False,
)
OVERLAY = Card("data", "The counts, and the model", _VIEW)
LAGS = Card("lags", "Autocorrelation", _VIEW)

TAB = Tab("data", "Data", grid=((MAP, COUNTS, COUNTS), (OVERLAY, OVERLAY, LAGS)), heights=(3, 2), widths=(6, 2, 4))
