"""The names of a model's states, as its results carry them."""

from collections.abc import Mapping
from typing import Any


class StateNames(tuple[str, ...]):
    """An ordinary tuple of names, which also holds what a figure must know about each state.

    A result keeps its model's `states`, so a figure can take a state's symbol without the model and its equations.
    """

    facts: Mapping[str, Any]
    """The model's fields that `FIELDS` names."""

    FIELDS = "symbols", "nouns", "consumer", "outbreaker", "signed", "signed_symbols"
