"""Check the type and the size of each entry of a model file."""

from collections.abc import Mapping
from typing import Any

from herbivory.models.declarations.parameters import as_number
from herbivory.models.errors import InputError, quoted, unknown


def as_table(what: str, value: Any, keys: tuple[str, ...] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table; got {quoted(value)}.")
    for key in value if keys else ():
        if keys and key not in keys:
            raise InputError(f"{what}: {unknown('key', key, keys)}")
    return value


def entries_under(key: str, declared: Mapping[str, Any]) -> list[Any]:
    entries = declared.get(key, [])
    if not isinstance(entries, list) or len(entries) > 40:
        raise InputError(f"A model may have up to 40 {key}, each under [[{key}]].")
    return entries


def as_pair(what: str, value: Any) -> tuple[Any, Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} must be a list of two, in square brackets; got {quoted(value)}.")
    return value[0], value[1]


def as_entry_number(what: str, value: Any) -> float:
    return as_number(what, str(value) if isinstance(value, bool) else value)


def as_text(what: str, value: Any, longest: int) -> str:
    words = " ".join(value.split()) if isinstance(value, str) else None
    if words is None or len(words) > longest:
        raise InputError(f"{what} must be text in quotes, of at most {longest} characters; got {quoted(value)}.")
    # Emoji are joined by an invisible character, and new ones are unknown to Python.
    for hidden in (c for c in words if not c.isprintable() and c != "\u200d" and ord(c) < 0x1F000):
        raise InputError(f"{what} holds the invisible character U+{ord(hidden):04X}. Type it afresh.")
    return words


def one_for_each_state(what: str, value: Any, symbols: tuple[str, ...]) -> list[Any]:
    if not isinstance(value, list) or len(value) != len(symbols):
        raise InputError(
            f"{what} must be a list in square brackets, with one entry for each state ({', '.join(symbols)}); "
            f"got {quoted(value)}."
        )
    return value


def as_state(what: str, value: Any, symbols: tuple[str, ...]) -> int:
    if value not in symbols:
        raise InputError(f"{what} must be the symbol of a state ({', '.join(symbols)}); got {quoted(value)}.")
    return symbols.index(value)
