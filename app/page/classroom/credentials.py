"""What proves that a visitor is the lecturer of a class."""

import hmac
import secrets
import time

from herbivory.models.errors import InputError

MOST_GUESSES = 10
"""Wrong passwords in a minute. It is plenty for typing mistakes, and too few for a search."""
SHORTEST_PASSWORD = 6
"""Characters. At `MOST_GUESSES`, a hall cannot try even a hundredth of the six-digit numbers while a class lasts."""
_MINUTE = 60.0


class Credentials:
    """The lecturer's password, if there is one, and the tokens that the lecturer's browser holds.

    Nothing here appears in a link or on the screen, since both may be projected.

    Attributes
    ----------
    secret
        Gives the right to steer. Only the lecturer's tab keeps it, so that it survives a reload but is not left behind
        on a shared computer. It begins with the class's code.
    slot_token
        Gives only the lecturer's session slot on a full server, and so may be kept in a cookie.
    browser_key
        Takes back a class that has no password, and is kept by the browser for all its tabs. A class with a password
        has none, since its browser may be shared.
    """

    def __init__(self, code: str, password: str | None) -> None:
        self._code = code
        self._password = password
        self.browser_key = secrets.token_urlsafe() if password is None else None
        self._wrong_guesses: list[float] = []
        self.renew()

    @property
    def has_password(self) -> bool:
        return self._password is not None

    @property
    def tokens(self) -> dict[str, str]:
        """What the lecturer's browser is told."""
        tokens = {"code": self._code, "secret": self.secret, "slot": self.slot_token}
        if self.browser_key is not None:
            tokens["key"] = self.browser_key
        return tokens

    def renew(self) -> None:
        """Replace the secret and the slot token, so that the tab which held them can no longer steer."""
        self.secret = self._code + secrets.token_urlsafe()
        self.slot_token = secrets.token_urlsafe()

    def is_secret(self, given: str) -> bool:
        return _same(given, self.secret)

    def is_slot_token(self, given: str) -> bool:
        return _same(given, self.slot_token)

    def check_browser_key(self, given: str) -> None:
        """Raise an InputError unless this is the key of the browser that started the class."""
        if self.browser_key is None or not _same(given, self.browser_key):
            raise InputError("This browser does not hold the key to that class.")

    def check_password(self, given: str) -> None:
        """Raise an InputError unless this is the lecturer's password."""
        if self._password is None:
            raise InputError("This class has no password, so only the browser that started it can take it back.")
        now = time.monotonic()
        self._wrong_guesses = [moment for moment in self._wrong_guesses if now - moment < _MINUTE]
        if len(self._wrong_guesses) >= MOST_GUESSES:
            raise InputError("Too many wrong passwords have been tried for this class. Wait a minute, and try again.")
        if not _same(given, self._password):
            self._wrong_guesses.append(now)
            raise InputError("That is not the password that this class was started with.")


def check_new_password(password: str | None) -> None:
    """Raise an InputError if a password is too short to protect a class. None means that no password is wanted."""
    if password is not None and len(password) < SHORTEST_PASSWORD:
        raise InputError(f"Choose a lecturer's password of at least {SHORTEST_PASSWORD} characters.")


def _same(given: str, right: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), right.encode(errors="replace"))
