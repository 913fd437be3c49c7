"""Builds each view when one of its cards first comes into sight."""

from collections.abc import Callable

from herbivory.app.plots import control, data, orbit_diagram, outbreaks, papers, phase_plane, region_map, time_series
from herbivory.app.plots.board import Board
from herbivory.app.plots.equations import Equations
from herbivory.app.plots.runs import Runs
from herbivory.app.plots.stability import Stability
from herbivory.app.plots.verdict import Verdict
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State

VIEWS: dict[str, Callable[[State, Board], object]] = {
    "map": region_map.RegionMap,
    "phase": phase_plane.PhasePlane,
    "diagram": orbit_diagram.OrbitDiagram,
    "series": time_series.TimeSeries,
    Stability.CARDS: Stability,
    outbreaks.CARDS: outbreaks.Outbreaks,
    control.CARDS: control.Control,
    data.CARDS: data.Data,
    "papers": papers.Papers,
}
"""By the names of the cards that each fills."""


def board_of(state: State) -> Board:
    board, unbuilt = Board(state), dict(VIEWS)

    def build(scene: Scene) -> None:
        for cards in [cards for cards in unbuilt if not set(cards.split()).isdisjoint(scene.cards)]:
            unbuilt.pop(cards)(state, board)

    state.on("shown", build)
    Runs(state)
    Verdict(state, board)
    Equations(state, board)
    state.after_each_step.append(board.publish)
    return board


def render_first_screen() -> None:
    """So that the first visitor need not wait for HoloViews."""
    for overlay in region_map.MAP, phase_plane.PHASE, orbit_diagram.DIAGRAM, orbit_diagram.STRIP, time_series.SERIES:
        _ = overlay.rendered
