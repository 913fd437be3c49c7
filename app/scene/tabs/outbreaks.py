"""The Outbreaks tab."""

from herbivory.app.scene.risks import HORIZON_KEY
from herbivory.app.scene.tabs.declaration import Card, Choice, Number, Tab
from herbivory.app.scene.tabs.explore import MAP, STATE_WORDS

THRESHOLD = Number("outbreak-threshold", "resident below", default=0.01, minimum=0, above_minimum=True)
BAND_LOW = Number("band-low", "map band from", default=8, minimum=1, maximum=10_000)
BAND_HIGH = Number("band-high", "to", default=12, minimum=1, maximum=10_000)
RUNS = Number("outbreak-runs", "runs", default=50, minimum=1, maximum=200, whole=True)
GENERATIONS = Number("outbreak-generations", "of length", default=1000, minimum=10, maximum=5000, whole=True)
HORIZON = Number(HORIZON_KEY, "within generations", default=10, minimum=1, maximum=1000, whole=True)
RISK_STATE = Choice("risk-state", "Whose extinction", {word: word for word in ("outbreaker", *STATE_WORDS)})

_VIEW = "herbivory.app.plots.outbreaks:Outbreaks"
ONE_RUN = Card("outbreaks", "Outbreaks in one run", _VIEW, controls="herbivory.app.page.menus:outbreak_boxes")
RISK = Card(
    "risk",
    "Risk",
    "herbivory.app.plots.risk_over_time:RiskOverTime",
    options=(RISK_STATE, HORIZON),
    controls="herbivory.app.page.menus:risk_controls",
)
INTERVALS = Card("intervals", "Intervals", _VIEW, options=(RUNS, GENERATIONS))
SPECTRUM = Card("spectrum", "Spectrum", _VIEW)
MEAN = Card("mean", "Mean interval", _VIEW, options=(BAND_LOW, BAND_HIGH))
SHARE = Card("share", "Resident share", _VIEW, options=(THRESHOLD,))

TAB = Tab(
    "outbreaks",
    "Outbreaks",
    grid=((MAP, MAP, ONE_RUN, RISK), (INTERVALS, SPECTRUM, MEAN, SHARE)),
    heights=(4, 3),
    widths=(24, 21, 25, 30),
)
