"""The Data tab."""

from herbivory.app.scene.tabs.declaration import Card, Choice, Number, Tab
from herbivory.app.scene.tabs.explore import MAP, STATE_WORDS
from herbivory.models.counts import TITLES

FIELD_SERIES = Choice("series", "Field series", {**TITLES, "upload": "Your own, once uploaded"})
COMPARED = Choice("compare", "The model's species", {word: word for word in ("outbreaker", "other", *STATE_WORDS)})
GENERATION = Number("data-generation", "length of a generation", default=1, minimum=1e-4, maximum=10_000)
FORECAST = Number("fit-forecast", "generations to forecast", default=10, minimum=1, maximum=100, whole=True)
COUNT_KIND = Choice(
    "fit-error",
    "Kind of counting error",
    {
        "auto": "choose for me",
        "lognormal": "log-normal",
        "poisson": "Poisson",
        "negative-binomial": "negative binomial",
    },
    always_in_link=False,
)
DETAIL = Choice(
    "data-detail",
    "Detail shown",
    {
        "auto": "automatic",
        "hidden": "hidden states",
        "residuals": "residuals",
        "risks": "risks ahead",
        "lags": "autocorrelation",
    },
    always_in_link=False,
)

_VIEW = "herbivory.app.plots.data:Data"
COUNTS = Card(
    "counts",
    "Counts",
    _VIEW,
    options=(FIELD_SERIES, COMPARED, GENERATION, FORECAST, COUNT_KIND),
    controls="herbivory.app.page.counts:counts_controls",
    is_plot=False,
)
OVERLAY = Card("data", "The counts, and the model", _VIEW)
DETAILS = Card("lags", "Details", _VIEW, options=(DETAIL,), controls="herbivory.app.page.counts:detail_menu")

TAB = Tab("data", "Data", grid=((MAP, MAP, COUNTS), (OVERLAY, DETAILS, COUNTS)), heights=(60, 40), widths=(41, 25, 34))
