"""Who may log in: anyone with the one password, or those in a file of names and passwords."""

import hmac
import json
import logging
import os
from pathlib import Path

from herbivory.models.errors import InputError, quoted


class Passwords:
    """Checks passwords against what --password gives: a word, or the path of a JSON file."""

    def __init__(self, given: str) -> None:
        self._word = given
        is_file = os.path.exists(given) or given.lower().endswith(".json")
        self._file = Path(given) if is_file else None
        self._names = _read(self._file) if self._file else {}

    @property
    def has_names(self) -> bool:
        """Whether each visitor has a name and a password, as opposed to one password for all."""
        return self._file is not None

    def admit(self, name: str, password: str) -> bool:
        """Return whether a password is right. The file is read again, so that a new name needs no restart."""
        if self._file:
            try:
                self._names = _read(self._file)
            except InputError as error:
                logging.getLogger("herbivory").warning("%s Its earlier names still hold.", error)
        right = self._names.get(name) if self._file else self._word
        return right is not None and hmac.compare_digest(right.encode(), password.encode())


def _read(file: Path) -> dict[str, str]:
    """Return the password of each name in a JSON file, or raise an InputError."""
    example = 'It should look like {"ada": "moth", "ben": "1234"}.'
    try:
        # A password of digits is text, whether or not it has quotes.
        names = json.loads(file.read_bytes(), parse_int=str, parse_float=str)
    except OSError as error:
        raise InputError(f"Cannot read the password file {quoted(file)}: {error.strerror}.") from None
    except ValueError as error:
        place = f" near line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"The password file {quoted(file)} has a mistake{place}, such as a stray comma or no quotes. {example}"
        ) from None
    if not (isinstance(names, dict) and names and all(isinstance(word, str) and word for word in names.values())):
        raise InputError(f"The password file {quoted(file)} must give a password for each name. {example}")
    return names
