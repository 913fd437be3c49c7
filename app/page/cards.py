"""The frames that plots and words stand in."""

from typing import Any

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.plots.palette import THEMES
from herbivory.app.plots.plot import LivePlot
from herbivory.app.scene.state import Card, State


def card(
    state: State,
    title: str,
    plot: LivePlot,
    *controls: Any,
    key: Any,
    under: LivePlot | None = None,
    heading: Any = None,
    sharper: Any = None,
    tabs: str = "",
) -> Any:
    """A plot under its heading and menus, then any second plot, then its legend: one pane or a list.

    It is offered for export on `tabs`, or else on the tab that is open now.
    """
    plots, keys = [plot, under] if under else [plot], key if isinstance(key, list) else [key]

    def dress(look: tuple[str, str]) -> None:
        for dressed in plots:
            dressed.paint(THEMES[look[0]], look[1] == "presenting")

    state.on_change_of(lambda scene: (scene.choices["theme"], scene.choices["view"]), dress)
    legends = [pane for pane in keys if hasattr(pane, "text")]
    state.cards.append(Card(title, tabs or state.scene.choices["tab"], plots, legends, sharper))
    menus = (widgets.unless_presenting(state, control) for control in controls)
    top = widgets.row(
        heading or widgets.text(markup.heading(title)), *menus, css_classes=["top"], stylesheets=widgets.styles()
    )
    figures = (shown.figure for shown in plots)
    return widgets.column(top, *figures, *keys, sizing_mode="stretch_both", styles={"gap": "2px"})


def sheet(title: str, *panes: Any) -> Any:
    """Words and controls under a heading. It scrolls if they do not fit."""
    return widgets.column(
        widgets.text(markup.heading(title)), *panes, sizing_mode="stretch_both", styles={"gap": "6px"}
    )


def tile(content: Any, columns: int, rows: int = 1) -> Any:
    """Give a card or a sheet its frame, and a number of the page's twelve columns."""
    place = {**content.styles, "grid-area": f"span {rows} / span {columns}"}
    content.update(css_classes=["tile"], stylesheets=widgets.styles(), styles=place)
    return content
