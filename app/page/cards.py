"""The stage and its cards. A card holds plots under a heading and menus, or else words and controls."""

from enum import IntEnum, auto
from pkgutil import resolve_name
from typing import Any, NamedTuple

from herbivory.app.page import widgets
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.scene.layers import LAYERS, RiskLayer
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import CARDS, MAIN_PLOT, TABS, Card, Choice, Number, Tab, data, equations, explore


class _Arrangement(NamedTuple):
    """All that the layout of the stage depends on. Each card is given by its name."""

    cards: tuple[str, ...]
    first: str
    """The plot that a narrow screen shows first."""
    hidden: tuple[str, ...]
    """The plots that would answer a lesson's question."""


class _Rank(IntEnum):
    """The order of the cards in the single column of a narrow screen."""

    EDITOR = auto()
    SUBJECT = auto()
    BESIDE_SUBJECT = auto()
    MAP = auto()
    OTHER = auto()
    MAP_OF_ANOTHER_TAB = auto()
    HIDDEN = auto()


class Stage:
    """Lays out the cards that are in view. A card is built when it is first wanted."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._built: dict[Card, Any] = {}
        self.view = widgets.box(classes="stage", stylesheet="stage")
        transport.state.on_change_of(self._arrangement, self._lay_out)
        transport.state.on_change_of(lambda scene: (scene.cards, scene.choices["layer"]), self._make_room_for_key)

    def _make_room_for_key(self, _: object) -> None:
        """Mark the map's card if its key has sentences, which on a phone would squeeze the map."""
        if explore.MAP in self._built:
            layer = self._transport.state.scene.choices["layer"]
            is_long = layer == "regions" or isinstance(LAYERS[layer], RiskLayer)
            widgets.set_class(self._built[explore.MAP], "long-key", is_long)

    def _arrangement(self, scene: Scene) -> _Arrangement:
        first = scene.choices["first-plot"]
        if first == explore.MAP.name and scene.layout is not TABS[scene.choices["tab"]]:
            first = scene.choices[MAIN_PLOT.key]
        return _Arrangement(scene.cards, first, self._transport.state.site.library.hidden_plots(scene))

    def _lay_out(self, arrangement: _Arrangement) -> None:
        names, first, hidden = arrangement
        scene = self._transport.state.scene
        tab = scene.layout
        if scene.choices["focus"] != "none":
            tab = Tab(tab.name, tab.title, grid=((CARDS[names[0]],),))
        cards = sorted(tab.cards, key=lambda card: _place_in_a_column(card, tab, first, hidden))
        for card in cards:
            if card not in self._built:
                self._built[card] = _build(self._transport, card)
            widgets.set_class(self._built[card], "withheld", card.name in hidden)
        classes = ["stage", "single"] if len(cards) == 1 else ["stage"]
        self.view.param.update(objects=[self._built[card] for card in cards], styles=_grid(tab), css_classes=classes)


def _place_in_a_column(card: Card, tab: Tab, first: str, hidden: tuple[str, ...]) -> _Rank:
    """Rank a card for a narrow screen, on which what the tab is about comes first."""
    if card.name in hidden:
        return _Rank.HIDDEN
    if tab is data.TAB:
        # The map shows the answer to what the card of counts asks.
        return {data.COUNTS: _Rank.SUBJECT, explore.MAP: _Rank.BESIDE_SUBJECT}.get(card, _Rank.OTHER)
    if tab is not explore.TAB and card is explore.MAP:
        return _Rank.MAP_OF_ANOTHER_TAB
    if card is equations.EDITOR:
        return _Rank.EDITOR
    if card.name == first:
        return _Rank.SUBJECT
    if tab.name == explore.TAB.name and card is explore.SERIES:
        return _Rank.BESIDE_SUBJECT
    if card is explore.MAP:
        return _Rank.MAP
    return _Rank.OTHER


def _grid(tab: Tab) -> dict[str, str]:
    """Return the CSS that lays out a tab's grid."""
    rows = (" ".join(card.name for card in row) for row in tab.grid)
    return {
        "grid-template-areas": " ".join(f'"{row}"' for row in rows),
        "grid-template-rows": " ".join(f"minmax(0, {share}fr)" for share in tab.heights),
        "grid-template-columns": " ".join(f"minmax(0, {share}fr)" for share in tab.widths),
    }


def _build(transport: Transport, card: Card) -> Any:
    """Make a card's box, with its heading, the places for its plots, its controls and its texts."""
    parts = resolve_name(card.controls)(transport) if card.controls else _usual_controls(transport, card)
    parts += [transport.text(name) for name in card.texts]
    heading = markup.heading(card.title)
    placed: dict[str, Any] = {"styles": {"grid-area": card.name}, "stylesheet": "card"}
    if not card.is_plot:
        return widgets.box(widgets.text(heading), *parts, classes=f"card no-plot card-{card.name}", **placed)
    enlarge = f'href="?focus={card.name}" aria-label="Enlarge: {card.title}" title="Fill the stage"'
    heading += f'<a class="enlarge" {enlarge}>⤢</a>'
    heading += '<a class="shrink" href="?focus=none" title="Or press Esc">All plots</a>'
    slots = "".join(f'<herbivory-plot name="{plot}"></herbivory-plot>' for plot in card.plots)
    withheld = f'<p class="withheld">{markup.WITHHELD}</p>'
    frame = widgets.text(f'<header>{heading}</header><div class="plots">{slots}</div>{withheld}', "frame")
    return widgets.box(frame, *parts, classes=f"card plot card-{card.name}", **placed)


def _usual_controls(transport: Transport, card: Card) -> list[Any]:
    """Make a menu for each choice, and a row of boxes for the numbers."""
    parts = [widgets.option_menu(transport.state, option) for option in card.options if isinstance(option, Choice)]
    boxes = [widgets.number(transport.state, option) for option in card.options if isinstance(option, Number)]
    if boxes:
        parts.append(widgets.row(*boxes, classes="under"))
    return parts
