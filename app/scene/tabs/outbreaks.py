"""The Outbreaks tab."""

from herbivory.app.scene.tabs.declaration import Card, Number, Tab
from herbivory.app.scene.tabs.explore import MAP

THRESHOLD = Number("outbreak-threshold", "resident below", 0.01, 0, above_minimum=True)
BAND_LOW = Number("band-low", "map band from", 8, 1, 10_000)
BAND_HIGH = Number("band-high", "to", 12, 1, 10_000)
RUNS = Number("outbreak-runs", "runs", 50, 1, 200, whole=True)
GENERATIONS = Number("outbreak-generations", "of length", 1000, 10, 5000, whole=True)

_VIEW = "herbivory.app.plots.outbreaks:Outbreaks"
ONE_RUN = Card(
    "outbreaks",
    "Outbreaks in one run",
    _VIEW,
    options=(THRESHOLD, BAND_LOW, BAND_HIGH),
    controls="herbivory.app.page.menus:outbreak_boxes",
)
INTERVALS = Card("intervals", "Intervals", _VIEW, options=(RUNS, GENERATIONS))
SPECTRUM = Card("spectrum", "Spectrum", _VIEW)
MEAN = Card("mean", "Mean interval", _VIEW)
SHARE = Card("share", "Resident share", _VIEW)

TAB = Tab(
    "outbreaks",
    "Outbreaks",
    grid=((MAP, MAP, ONE_RUN, ONE_RUN), (INTERVALS, SPECTRUM, MEAN, SHARE)),
    heights=(4, 3),
    widths=(1, 1, 1, 1),
)
