"""How a sentence names a state, whether its name is a symbol, a noun, a plural or a proper noun."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from herbivory.models.equations import symbol_of

if TYPE_CHECKING:
    from herbivory.models.declarations.model import Model

_SHORTEST_WORD = 3
"""A name of fewer letters than this, such as N or Hs, is taken for a symbol."""
_PREPOSITIONS = "of", "in", "on", "at", "per", "with", "without", "from", "under"
"""The word before one of these decides the number, as in "eggs per leaf"."""
_SINGULAR_ENDINGS = "ss", "us", "is", "species", "series"
_IRREGULAR_PLURALS = (
    "bacteria", "cacti", "cattle", "children", "fungi", "geese", "lice", "men", "mice", "nauplii", "oxen", "people",
    "protozoa", "women", "woodlice",
)  # fmt: skip
_PLURAL_VERBS = {"is": "are", "has": "have", "does": "do"}


@dataclass(frozen=True)
class Subject:
    """One or more states as a sentence names them. Formatted as text, it gives its words."""

    words: str
    is_plural: bool = False

    def __str__(self) -> str:
        return self.words

    @property
    def possessive(self) -> str:
        """The words as in "the plant's" or "the hosts'"."""
        if self.is_plural and self.words.endswith("s"):
            return f"{self.words}'"
        return f"{self.words}'s"

    @property
    def pronoun(self) -> str:
        """The word for it as the object of a verb."""
        return "them" if self.is_plural else "it"

    def verb(self, singular: str) -> str:
        """Make a verb agree with the subject. It is given in the singular, as in "dies" or "is"."""
        if self.is_plural:
            return _PLURAL_VERBS.get(singular, singular.removesuffix("s"))
        return singular

    def does(self, predicate: str) -> str:
        """Return a clause, given a predicate that begins with a verb in the singular.

        Examples
        --------
        >>> Subject("the larvae", is_plural=True).does("is below 0.01")
        'the larvae are below 0.01'
        """
        verb, _, rest = predicate.partition(" ")
        return f"{self.words} {self.verb(verb)} {rest}".rstrip()


def subject_of(model: "Model", state: int) -> Subject:
    """Name a state in a sentence.

    Parameters
    ----------
    model
        The model, whose `nouns` hold the names.
    state
        The state's index.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> subject_of(get_model("lpa"), 0).does("dies out")
    'the larvae die out'
    """
    return subject_called(model.nouns[state])


def subject_called(name: str) -> Subject:
    """Put a name into a sentence. Only a common noun takes "the", and no name changes its case.

    Examples
    --------
    >>> [str(subject_called(name)) for name in ("moth", "n", "Daphnia", "patch 2")]
    ['the moth', 'n', 'Daphnia', 'patch 2']
    """
    words = name.split()
    # "Density of N" takes an article, whereas "patch 2" and "species A" are labels, which take none.
    head = words
    for place, word in enumerate(words):
        if place > 0 and word in _PREPOSITIONS:
            head = words[:place]
            break
    if not _is_word(head[-1]):
        return Subject(name)
    is_plural = _is_plural(head[-1].lower())
    is_proper = _is_word(words[0]) and words[0][0].isupper()
    if is_proper or words[0] == "the":
        return Subject(name, is_plural)
    return Subject(f"the {name}", is_plural)


def joined(subjects: Sequence[Subject]) -> Subject:
    """Make one subject of several, as in "u, v and the wasp"."""
    if len(subjects) == 1:
        return subjects[0]
    return Subject(listed([subject.words for subject in subjects]), is_plural=True)


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Join words as in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def capitalised(sentence: str) -> str:
    """Begin a sentence with a capital, unless it begins with a symbol.

    Examples
    --------
    >>> capitalised("the moth dies out"), capitalised("n dies out")
    ('The moth dies out', 'n dies out')
    """
    first_word = re.split(r"[ ,']", sentence, maxsplit=1)[0]
    if _is_word(first_word):
        return sentence[0].upper() + sentence[1:]
    return sentence


def _is_word(text: str) -> bool:
    """Tell a word from a symbol, such as N, x1, mRNA, Nsp or theta."""
    letters = text.replace("-", "")
    if len(letters) < _SHORTEST_WORD or not letters.isalpha() or not letters[1:].islower():
        return False
    if symbol_of(letters) != letters:
        return False
    return not letters.isascii() or re.search("[aeiouy]", letters.lower()) is not None


def _is_plural(word: str) -> bool:
    if word in _IRREGULAR_PLURALS or word.endswith("ae"):
        return True
    return word.endswith("s") and not word.endswith(_SINGULAR_ENDINGS)
