"""The errors that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and is fit to show to a user."""


class Cancelled(Exception):
    """Raised inside a computation whose result is no longer wanted."""


def quoted(text: object) -> str:
    """Quote a user's text, cut short enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`."""
    choices = list(known)
    close = get_close_matches(str(name)[:40], choices, n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    return InputError(f"Unknown {kind} {quoted(name)}. {hint}Choose from: {', '.join(choices)}.")
