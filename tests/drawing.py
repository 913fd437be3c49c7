"""Let the page's views draw, without a browser."""

import asyncio

from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import TABS


async def settled():
    await asyncio.sleep(0.01)
    while others := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(others)
        await asyncio.sleep(0.01)


async def opened(scene, tabs=TABS, take=lambda plot: dict(plot.parts)):
    """For each tab, the plots in view."""
    state = State(Site(), scene)
    plot_data, seen = plot_data_of(state), {}
    plot_data.sizes.update(dict.fromkeys(["map", "phase", "diagram", "treatment"], (40, 24)))
    state.drawing = True
    for tab in tabs:
        state.change(lambda scene, tab=tab: scene.with_choice("tab", tab))
        await settled()
        assert state.problem == "", tab
        seen |= {card: take(plot_data.plots[card]) for card in state.scene.cards if card in plot_data.plots}
    return seen
