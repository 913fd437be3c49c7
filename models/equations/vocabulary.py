"""The names that a model declares, and the ways in which a word can spell one of them, or a product of several."""

import re
from collections.abc import Collection
from functools import cache

from herbivory.models.equations.names import spelled_out

TIME_LETTERS = "tn"
"""An index that begins with one of these counts generations."""
LOOP_LETTERS = "ijk"
"""These count them only in square brackets, or if the left side uses them, since they are common as parameters."""
_MOST_SPLITS = 2
"""Two ways to split a word are enough to know that it is ambiguous."""

Factor = tuple[str, bool]
"""A declared name, and whether it has the index t."""


class Vocabulary:
    """The states, parameters and terms of one model."""

    def __init__(self, states: Collection[str], parameters: Collection[str] = (), terms: Collection[str] = ()) -> None:
        self.states, self.parameters, self.terms = tuple(states), tuple(parameters), tuple(terms)
        self.names = (*self.states, *self.parameters, *self.terms)
        self._spellings = {spelled_out(name): name for name in self.names}
        self._without_subscripts = {_without_subscript(name): name for name in self.names}

    def find(self, word: str) -> str | None:
        """Return the name that a word spells. `lambda` finds λ, and `mu_a` finds `mua`."""
        if word in self.names:
            return word
        if spelled_out(word) in self._spellings:
            return self._spellings[spelled_out(word)]
        if "_" in word.strip("_") and not _ends_in_time(word):
            return self._without_subscripts.get(_without_subscript(word))
        return None

    def find_with_index(self, word: str) -> Factor | None:
        """Return the name that a word spells, either bare or with a subscript of time, as in `N_t`."""
        if name := self.find(word):
            return name, False
        if _ends_in_time(word) and (name := self.find(word[:-2])):
            return name, True
        return None

    def state_before_time(self, word: str) -> str | None:
        """Return the state in a word that may end in a lost subscript, as N in `rNt`."""
        if word[-1] not in TIME_LETTERS:
            return None
        stem = word[:-1].removesuffix("_")
        return next((state for state in self.states if stem.endswith(state)), None)

    def with_subscripts(self, word: str) -> str:
        """Put back the subscripts that copying has lost, so that `aNtPt` becomes `aN_tP_t`."""
        states = "|".join(map(re.escape, self.states))
        return re.sub(rf"({states})t", r"\1_t", word) if states else word

    def products(self, word: str, others: Collection[str] = ()) -> list[tuple[Factor, ...]]:
        """Return up to two ways to read a word as a product of the declared names and of `others`."""

        @cache
        def from_place(first: int) -> list[tuple[Factor, ...]]:
            if first == len(word):
                return [()]
            found = []
            for end in range(first + 1, len(word) + 1):
                part = word[first:end]
                factor = self.find_with_index(part) or ((part, False) if part in others else None)
                if factor:
                    found += [(factor, *rest) for rest in from_place(end)]
            return found[:_MOST_SPLITS]

        return from_place(0)


def _ends_in_time(word: str) -> bool:
    return word[-2:-1] == "_" and word[-1] in TIME_LETTERS


def _without_subscript(name: str) -> str:
    stem, _, subscript = name.partition("_")
    if not subscript and (digits := re.fullmatch(r"(\D+)(\d+)", name)):
        stem, subscript = digits.groups()
    return spelled_out(stem) + subscript.replace("_", "")
