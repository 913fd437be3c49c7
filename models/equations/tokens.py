"""The tokens of a formula, and the place that a scanner has reached in its text."""

import re
from dataclasses import dataclass
from typing import NoReturn

from herbivory.models.equations.syntax import EquationError
from herbivory.models.equations.vocabulary import LOOP_LETTERS, TIME_LETTERS, Vocabulary

_TYPESET = re.compile(r"[\\$ₜₙ]|[_^]\{|_[tn](?![a-z]{2})")
_LOOP_ON_LEFT = re.compile(rf"[^=<]*?[\[({{_]\s*([{LOOP_LETTERS}])\s*(?:[-+]\s*\d+\s*)?[\])}}]?\s*(?:=(?!=)|<-)")


@dataclass(frozen=True)
class Token:
    """One number, name or sign of a formula, with its place in the text."""

    kind: str
    """`number`, `name`, `end`, a keyword, or the usual spelling of a sign."""
    text: str
    """For a name that the model declares, that spelling."""
    position: int
    spaced: bool = False
    """Whether a space comes before it."""
    index: int | None = None
    """What a name's time index adds to t."""
    letter: str = "t"
    """The letter of that index."""


def is_typeset(text: str) -> bool:
    """Return whether a formula is written as in print, where factors stand side by side with no sign between them."""
    return bool(_TYPESET.search(text))


class TextCursor:
    """The scanner's place in the text of a formula, and the tokens that it has found so far."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.at, self.spaced = 0, False
        self.tokens: list[Token] = []
        loop = _LOOP_ON_LEFT.match(text)
        self.letters = TIME_LETTERS + (loop[1] if loop else "")
        self.glued = False
        """Whether the left side has lost its subscript's mark, as Nt+1 has."""
        self.glued_next = False
        """Whether the left side has a +1 with no brackets."""

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past a match of the pattern, if one begins here, and return it."""
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def add(self, kind: str, text: str, position: int) -> None:
        """Add a token that began at this position."""
        self.tokens.append(Token(kind, text, position, self.spaced))
        self.spaced = False

    def fail(self, position: int, message: str) -> NoReturn:
        """Refuse the formula, with a message that points at this position."""
        raise EquationError(self.text, position, message)
