"""The errors that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_QUOTE = 40
"""The most letters of a user's text that a message repeats, so that it stays a line or two."""


class InputError(ValueError):
    """The error for input that cannot be used, such as an unknown name or a value out of range.

    It is a `ValueError`. Its message names the cause and the remedy, and is fit to show to a user.

    Examples
    --------
    >>> from herbivory.models import InputError, orbit
    >>> try:
    ...     orbit("ricker", generations=-1)
    ... except InputError as error:
    ...     print(error)
    generations must be a whole number from 0 to 10,000,000; got -1.
    """


class Cancelled(Exception):
    """Raised inside a computation whose result is no longer wanted."""


def quoted(text: object) -> str:
    """Quote a user's text, cut short enough for a message."""
    shown = str(text)
    if len(shown) > _LONGEST_QUOTE:
        shown = shown[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(shown)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest match as a hint."""
    choices = list(known)
    close = get_close_matches(str(name)[:_LONGEST_QUOTE], choices, n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    return InputError(f"Unknown {kind} {quoted(name)}. {hint}Choose from: {', '.join(choices)}.")
