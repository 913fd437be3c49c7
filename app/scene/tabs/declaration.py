"""What a tab declares: its cards, their options, and the code that fills them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from herbivory.models.declarations import Parameter, as_number
from herbivory.models.errors import InputError, unknown


@dataclass(frozen=True, eq=False)
class Choice:
    """An option that is one of a few words, of which the first is the default."""

    key: str
    """Its name in a link. A new key needs a hyphen, so that no parameter of a model can have the same name."""
    label: str
    words: Mapping[str, str]
    """Each word as a link has it, with its title in a menu."""
    always_in_link: bool = True
    """If not, a link leaves it out while it has its default."""

    @property
    def default(self) -> str:
        return next(iter(self.words))

    def check(self, word: str) -> str:
        """Return the word, or raise an InputError that lists the valid ones."""
        if word not in self.words:
            raise unknown(self.key, word, self.words)
        return word


@dataclass(frozen=True, eq=False)
class Number:
    """An option that is a number. A link holds it while its tab is open, or while it differs from the default."""

    key: str
    """Its name in a link, which needs a hyphen as that of a Choice does."""
    label: str
    default: float
    minimum: float
    maximum: float = 1e12
    above_minimum: bool = False
    whole: bool = False
    share: bool = False
    """Whether it may be written as a percentage."""

    def check(self, value: object, name: str = "") -> float:
        """Return the value as a number, or raise an InputError that calls the option by `name`, or else by its key."""
        limits = Parameter(self.key, self.label, self.default, (0, 1), self.minimum, self.maximum)
        limits = replace(limits, name=name or self.key, above_minimum=self.above_minimum, whole=self.whole)
        if not self.share:
            return limits.check(value)
        if isinstance(value, str) and value.strip().endswith("%"):
            in_percent = replace(limits, minimum=100 * self.minimum, maximum=100 * self.maximum)
            percentage = in_percent.check(value.strip().removesuffix("%"))
            # In decimals, so that 45.1% is the very same number as 0.451.
            return float(Decimal(repr(percentage)) / 100)
        number = as_number(limits.name, value)
        if 1 < number <= 100:
            raise InputError(f"{limits.name} must be at most 1; got {number:g}. For a percentage, write {number:g}%.")
        return limits.check(number)


@dataclass(frozen=True, eq=False)
class Card:
    """A panel of the stage, which holds either plots or words and controls.

    `view` and `controls` are written as entry points, `module:name`, since that code itself depends on the scene.
    """

    name: str
    title: str
    view: str = ""
    """The class that draws on it. It is given the state and the plot data when a card of its is first in view."""
    options: tuple[Choice | Number, ...] = ()
    controls: str = ""
    """A function from the transport to the card's widgets. Without one, each option gets a menu or a box."""
    texts: tuple[str, ...] = ()
    """The names of the passages that the view writes, which follow the widgets."""
    is_plot: bool = True
    lower_plot: str = ""
    """The name of a second plot, under the one that has the card's own name."""

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the card's plots, from the top down."""
        if not self.is_plot:
            return ()
        return (self.name, self.lower_plot) if self.lower_plot else (self.name,)


@dataclass(frozen=True, eq=False)
class Tab:
    """A grid of cards."""

    name: str
    title: str
    grid: tuple[tuple[Card, ...], ...]
    """The card in each cell, row by row. A card that is repeated spans those cells."""
    heights: tuple[int, ...] = (1,)
    """The relative heights of the rows."""
    widths: tuple[int, ...] = (1,)
    without_map: Mapping[str, "Tab"] = field(default_factory=dict)
    """Other layouts of this tab, by the plot that takes the place of the map."""

    @cached_property
    def cards(self) -> tuple[Card, ...]:
        """Each card once, in the order of the grid."""
        return tuple(dict.fromkeys(card for row in self.grid for card in row))

    @cached_property
    def options(self) -> tuple[Choice | Number, ...]:
        return tuple(option for card in self.cards for option in card.options)
