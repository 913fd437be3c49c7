"""Find the names in a formula that a model does not declare yet, so that an editor can make them parameters."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

from herbivory.models.equations.latex_commands import GREEK
from herbivory.models.equations.left_sides import split_sides, time_letter_of
from herbivory.models.equations.names import SMOOTH_FUNCTIONS, function_named, spelled_out
from herbivory.models.equations.scanner import tokens_of
from herbivory.models.equations.tokens import Token, is_typeset
from herbivory.models.equations.vocabulary import Vocabulary
from herbivory.models.errors import InputError

_MOST_GLUED_LETTERS = 3
"""In print, aNP is a product. A longer run of letters, such as Nmax, is likelier to be one name."""
_LETTER = re.compile(rf"(?:{'|'.join(GREEK)})_[^\W_]|[^\W\d_](?:_?\d+|_[^\W_])?")
"""One factor of a product in print: a letter, perhaps with a subscript."""


def new_names(text: str, states: Collection[str], old: Mapping[str, str]) -> list[str]:
    """Return the names in `text` that could be parameters. `old` holds those that were, by their spelling.

    A text that cannot be read keeps the old ones, and is refused later with the name of its equation.
    """
    vocabulary = Vocabulary(states, [name for name in old.values() if name not in states])
    try:
        left, right = split_sides(tokens_of(text, vocabulary))
    except InputError:
        return list(old.values())
    found = []
    for token, after in pairwise(right):
        if token.kind != "name":
            continue
        if token.text in vocabulary.names:
            if not (function_named(token.text) and after.kind == "("):
                found.append(token.text)
        elif not _is_function(token, after, text):
            names = _factors(token, after, text, vocabulary) if is_typeset(text) else [token.text]
            reserved = ["t", time_letter_of(left), "e" if after.kind == "^" else ""]
            found += [name for name in names if name not in reserved and spelled_out(name) != "pi"]
    return found


def _is_function(token: Token, after: Token, text: str) -> bool:
    """Return whether a word is a function, known or not. tan( is an unknown one, but r( only lacks its sign."""
    name = token.text
    if name == "Theta" and after.kind == "(":
        # Heaviside's step, in print.
        return True
    if name.lower() in SMOOTH_FUNCTIONS or (function_named(name) and text[token.position] == "\\"):
        return True
    if function_named(name) or not is_typeset(text):
        return after.kind == "(" and len(name) > 1
    is_word = name.isalpha() and name.islower() and len(name) >= _MOST_GLUED_LETTERS and name not in GREEK
    return after.kind == "(" and is_word and token.index is None


def _factors(token: Token, after: Token, text: str, vocabulary: Vocabulary) -> list[str]:
    """Return the names in a word of a printed formula, where rN_t is r times N."""
    word = token.text
    if word in GREEK:
        return [word]
    states = "|".join(map(re.escape, sorted(vocabulary.states, key=len, reverse=True)))
    ending = "" if token.index is None else "|$"
    parts = re.split(rf"(?:{states})(?:_[tn](?![a-z]{{2}}){ending})", word)
    if len(parts) > 1:
        return [name for part in parts if part for name in _letters(part, text, vocabulary, beside_state=True)]
    return _letters(word.removesuffix("_t"), text, vocabulary, beside_state=word.endswith("e") and after.kind == "^")


def _letters(word: str, text: str, vocabulary: Vocabulary, beside_state: bool) -> list[str]:
    """Split a short word into letters, if it is a product that the formula writes without signs."""
    letters = _LETTER.findall(word)
    if vocabulary.find(word) or word in GREEK or "*" in text or "".join(letters) != word:
        return [word]
    has_state = beside_state or any(vocabulary.find(letter) in vocabulary.states for letter in letters)
    return letters if has_state and len(letters) <= _MOST_GLUED_LETTERS else [word]
