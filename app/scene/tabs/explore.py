"""The Explore tab. Other tabs show its cards too."""

from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.tabs.declaration import Card, Choice, Tab

STATE_WORDS = "x", "y", "3", "4", "5", "6"
"""How a link names a model's states, in order."""

LAYER = Choice("layer", "Colour by", {name: layer.title for name, layer in LAYERS.items()})
LAYER_STATE = Choice("layer-state", "State on the map", {word: word for word in ("outbreaker", *STATE_WORDS)})
CURVES = Choice("curves", "Curves", {"on": "curves", "cycle": "outline", "off": "no curves"})
GUIDES = Choice(
    "phase",
    "Drawn on the phase plane",
    {"nullclines": "nullclines", "basins": "basins", "manifolds": "manifolds", "both": "both of those"},
)
SPECIES = Choice("species", "Species", {word: word for word in ("y", *STATE_WORDS)})
SWEEP = Choice(
    "diagram-sweep", "Sweep of the diagram", {"off": "fresh starts", "both": "up and down"}, always_in_link=False
)
SPAN = Choice(
    "span",
    "Generations shown",
    {"auto": "automatic", "end": "last 100", "beginning": "first 100", "whole": "whole run"},
)
SCALE = Choice("scale", "Scale", {"linear": "linear scale", "log": "log scale"})
BAND = Choice("noise-band", "Runs shown", {"off": "one run", "on": "many runs"}, always_in_link=False)

MAP = Card(
    "map",
    "Map",
    view="herbivory.app.plots.region_map:RegionMap",
    options=(LAYER, LAYER_STATE, CURVES),
    controls="herbivory.app.page.menus:map_menus",
)
PHASE = Card(
    "phase",
    "Phase plane",
    view="herbivory.app.plots.phase_plane:PhasePlane",
    options=(GUIDES,),
    controls="herbivory.app.page.menus:phase_menus",
)
DIAGRAM = Card(
    "diagram",
    "Orbit diagram",
    view="herbivory.app.plots.orbit_diagram:OrbitDiagramView",
    options=(SPECIES, SWEEP),
    controls="herbivory.app.page.menus:diagram_menus",
    lower_plot="lyapunov",
)
SERIES = Card(
    "series",
    "Time series",
    view="herbivory.app.plots.time_series:TimeSeries",
    options=(BAND, SPAN, SCALE),
    controls="herbivory.app.page.menus:series_menus",
)

TAB = Tab(
    "explore",
    "Explore",
    grid=((MAP, PHASE), (MAP, DIAGRAM), (SERIES, DIAGRAM)),
    heights=(51, 21, 28),
    widths=(64, 36),
    without_map={
        "diagram": Tab("explore", "Explore", ((DIAGRAM, PHASE), (DIAGRAM, SERIES)), heights=(3, 2), widths=(64, 36)),
        "series": Tab("explore", "Explore", ((SERIES, PHASE),), widths=(1, 1)),
    },
)
