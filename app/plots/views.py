"""Builds each view when one of its cards first comes into sight."""

from pkgutil import resolve_name

from herbivory.app.plots import orbit_diagram, phase_plane, region_map, time_series
from herbivory.app.plots.elements import OVERLAYS
from herbivory.app.plots.equations import Equations
from herbivory.app.plots.fit_runs import FitRuns
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.plots.runs import Runs
from herbivory.app.plots.verdict import Verdict
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import CARDS

# The views are imported here, so that no visitor's first look at a tab stalls the event loop.
_VIEWS = {card.view: resolve_name(card.view) for card in CARDS.values() if card.view}


def plot_data_of(state: State) -> PlotData:
    """Make the plot data that this visitor's views fill in."""
    plot_data = PlotData(state)
    unbuilt = dict(_VIEWS)

    def build(scene: Scene) -> None:
        for name in scene.cards:
            if view := unbuilt.pop(CARDS[name].view, None):
                view(state, plot_data)

    # This comes first, so that no view sees a new scene with the fit of the last.
    FitRuns(state)
    state.on("shown", build)
    Runs(state)
    Verdict(state, plot_data)
    Equations(state, plot_data)
    state.after_each_step.append(plot_data.publish)
    return plot_data


def render_first_screen() -> None:
    """Render the plots of the opening tab, so that the first visitor need not wait for HoloViews."""
    for overlay in region_map.MAP, phase_plane.PHASE, orbit_diagram.DIAGRAM, orbit_diagram.STRIP, time_series.SERIES:
        _ = overlay.rendered


def render_the_rest() -> None:
    """Render every other plot, which would otherwise stall the event loop at someone's first look at its tab."""
    for overlay in list(OVERLAYS.values()):
        _ = overlay.rendered
