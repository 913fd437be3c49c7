"""Check the type and the size of each entry of a model file."""

from collections.abc import Mapping
from typing import Any

from herbivory.models.declarations.parameters import as_number
from herbivory.models.errors import InputError, quoted, unknown

_MAX_ENTRIES = 40
"""The most presets or regions. A longer menu or legend would not fit on the page."""
_ZERO_WIDTH_JOINER, _FIRST_EMOJI = "\u200d", 0x1F000
"""Emoji are joined by an invisible character, and the newest are unknown to Python, so both count as printable."""


def as_table(what: str, value: Any, keys: tuple[str, ...] | None = None) -> Mapping[str, Any]:
    """Check that an entry is a table, and that it has none but these `keys`, if they are given."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table; got {quoted(value)}.")
    for key in value:
        if keys and key not in keys:
            raise InputError(f"{what}: {unknown('key', key, keys)}")
    return value


def entries_under(key: str, declared: Mapping[str, Any]) -> list[Any]:
    """Return the tables under `[[key]]`, of which there may be none."""
    entries = declared.get(key, [])
    if not isinstance(entries, list) or len(entries) > _MAX_ENTRIES:
        raise InputError(f"A model may have up to {_MAX_ENTRIES} {key}, each under [[{key}]].")
    return entries


def as_pair(what: str, value: Any) -> tuple[Any, Any]:
    """Check that an entry is a list of two."""
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} must be a list of two, in square brackets; got {quoted(value)}.")
    return value[0], value[1]


def as_entry_number(what: str, value: Any) -> float:
    """Check that an entry is a number. TOML's true and false are refused, though Python would take them for 1 and 0."""
    return as_number(what, str(value) if isinstance(value, bool) else value)


def as_text(what: str, value: Any, longest: int) -> str:
    """Return an entry's text with single spaces, unless it is too long or holds an invisible character."""
    words = " ".join(value.split()) if isinstance(value, str) else None
    if words is None or len(words) > longest:
        raise InputError(f"{what} must be text in quotes, of at most {longest} characters; got {quoted(value)}.")
    for character in words:
        if not (character.isprintable() or character == _ZERO_WIDTH_JOINER or ord(character) >= _FIRST_EMOJI):
            raise InputError(f"{what} holds the invisible character U+{ord(character):04X}. Type it afresh.")
    return words


def one_for_each_state(what: str, value: Any, symbols: tuple[str, ...]) -> list[Any]:
    """Check that an entry is a list with one item for each state."""
    if not isinstance(value, list) or len(value) != len(symbols):
        raise InputError(
            f"{what} must be a list in square brackets, with one entry for each state ({', '.join(symbols)}); "
            f"got {quoted(value)}."
        )
    return value


def as_state(what: str, value: Any, symbols: tuple[str, ...]) -> int:
    """Return the index of the state whose symbol an entry gives."""
    if value not in symbols:
        raise InputError(f"{what} must be the symbol of a state ({', '.join(symbols)}); got {quoted(value)}.")
    return symbols.index(value)
