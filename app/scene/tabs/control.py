"""The Control tab."""

from herbivory.app.scene.tabs.declaration import Card, Choice, Number, Tab
from herbivory.app.scene.tabs.explore import MAP

KIND = Choice("treatment", "Treatment", {"spray": "spray", "fertilise": "fertilise"})
AT = Number("control-at", "in generation", default=20, minimum=0, maximum=1000, whole=True)
SHARE_KILLED = Number("spray-share", "share killed", default=0.7, minimum=0, maximum=1, share=True)
EVERY = Number("spray-every", "repeat every", default=0, minimum=0, maximum=100, whole=True)
RISE = Number("fertilise-by", "rise", default=0.5, minimum=0, maximum=1000)

_VIEW = "herbivory.app.plots.control:Control"
BASINS = Card("treatment", "Over the basins", _VIEW)
EXPERIMENT = Card(
    "experiment",
    "Experiment",
    _VIEW,
    options=(KIND, AT, SHARE_KILLED, EVERY, RISE),
    controls="herbivory.app.page.menus:experiment_controls",
    texts=("outcome", "least"),
    is_plot=False,
)
TRIAL = Card("trial", "Treated and untreated", _VIEW)
TIMING = Card("timing", "Timing matters", _VIEW)

TAB = Tab(
    "control",
    "Control",
    grid=((MAP, MAP, BASINS, BASINS), (EXPERIMENT, TRIAL, TRIAL, TIMING)),
    heights=(3, 2),
    widths=(4, 2, 3, 3),
)
