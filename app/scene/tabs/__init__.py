"""The page's tabs. Each has one file here, which declares its cards, their options and link keys, and their view."""

from herbivory.app.scene.tabs import control, data, equations, explore, lessons, outbreaks, papers, stability
from herbivory.app.scene.tabs.declaration import Card, Choice, Number, Tab
from herbivory.models.declarations import NOISE_KINDS

__all__ = [
    "ARITHMETIC", "CARDS", "CHOICES", "MAIN_PLOT", "NOISE_KIND", "NUMBERS", "PLOTS", "TABS", "THEME", "Card", "Choice",
    "Number", "Tab", "cards_drawn_by",
]  # fmt: skip

_IN_ORDER = explore, stability, outbreaks, control, data, equations, papers, lessons
TABS: dict[str, Tab] = {module.TAB.name: module.TAB for module in _IN_ORDER}
CARDS = {card.name: card for tab in TABS.values() for card in tab.cards}
PLOTS = {name: card.title for name, card in CARDS.items() if card.is_plot}
"""The titles of the cards that hold plots, by name."""

ARITHMETIC = Choice("arithmetic", "Compare with plain arithmetic", {"careful": "careful", "plain": "plain"})
NOISE_KIND = Choice(
    "noise-kind", "Kind of noise", {name: kind.words for name, kind in NOISE_KINDS.items()}, always_in_link=False
)
MAIN_PLOT = Choice(
    "main-plot", "The main plot", {name: PLOTS[name] for name in ("map", "diagram", "series")}, always_in_link=False
)
THEME = Choice("theme", "Colours", {"light": "light", "dark": "dark"})
_OF_THE_PAGE = (
    Choice("tab", "Tab", {name: tab.title for name, tab in TABS.items()}),
    ARITHMETIC,
    NOISE_KIND,
    Choice("view", "View", {"normal": "normal", "presenting": "presenting"}),
    THEME,
    MAIN_PLOT,
    Choice("focus", "The plot that fills the stage", {"none": "none", **PLOTS}, always_in_link=False),
    Choice("first-plot", "The plot that a phone shows first", PLOTS, always_in_link=False),
)
_OPTIONS = *_OF_THE_PAGE, *(option for card in CARDS.values() for option in card.options)
CHOICES = {option.key: option for option in _OPTIONS if isinstance(option, Choice)}
NUMBERS = {option.key: option for option in _OPTIONS if isinstance(option, Number)}


def cards_drawn_by(view: object) -> tuple[Card, ...]:
    """Return the cards that name this view's class as theirs."""
    entry_point = f"{type(view).__module__}:{type(view).__name__}"
    return tuple(card for card in CARDS.values() if card.view == entry_point)
