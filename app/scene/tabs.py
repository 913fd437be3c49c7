"""The page's tabs, and the cards that each lays out."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Tab:
    title: str
    areas: tuple[str, ...]
    """Rows of the names of cards, as in a CSS grid."""
    rows: tuple[int, ...] = (1,)
    columns: tuple[int, ...] = (1,)
    numbers: tuple[str, ...] = ()
    """How the names of its numbers in the scene begin."""

    @cached_property
    def cards(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(" ".join(self.areas).split()))


TABS = {
    "explore": Tab("Explore", ("map phase", "map diagram", "series diagram"), (51, 21, 28), (64, 36)),
    "stability": Tab("Stability", ("map map equilibria equilibria", "circle triangle alone centre"), (3, 2), (1,) * 4),
    "outbreaks": Tab(
        "Outbreaks", ("map map outbreaks outbreaks", "intervals spectrum mean share"), (4, 3), (1,) * 4,
        ("outbreak", "band"),
    ),
    "control": Tab(
        "Control", ("map map treatment treatment", "experiment trial trial timing"), (3, 2), (4, 2, 3, 3),
        ("control", "spray", "fertilise"),
    ),
    "data": Tab("Data", ("map counts counts", "data data lags"), (3, 2), (6, 2, 4)),
    "equations": Tab("Equations", ("map editor", "diagram series"), (4, 3), (1, 1)),
    "papers": Tab("Papers", ("papers",)),
    "lessons": Tab("Lessons", ("lessons",)),
}  # fmt: skip
SHEETS = "equilibria", "experiment", "counts", "editor", "papers", "lessons"
"""The cards that hold words and controls."""
PLOTS = tuple(dict.fromkeys(card for tab in TABS.values() for card in tab.cards if card not in SHEETS))
