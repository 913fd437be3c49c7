"""The signed cookies that show who has logged in, and the ending of a login."""

import secrets
import time

from tornado.web import create_signed_value, decode_signed_value

LOGIN_COOKIE = "user"
LOGIN_DAYS = 1
"""A day of teaching. It also bounds the use of a copied cookie on a replica that never saw the logout."""
_SECONDS_IN_A_DAY = 24 * 3600


class Logins:
    """Issues and checks login cookies.

    Each holds a random id, signed with the host's secret, so any replica with that secret accepts it. The ids of ended
    logins are kept in this process's memory until their cookies would have expired.
    """

    def __init__(self, secret: str) -> None:
        self._secret = secret
        self._ended_at: dict[bytes, float] = {}

    def begin(self) -> bytes:
        """Return the cookie of a new login."""
        return create_signed_value(self._secret, LOGIN_COOKIE, secrets.token_urlsafe(), clock=time.time)

    def is_valid(self, cookie: str) -> bool:
        """Return whether a cookie is of a login that has neither expired nor been ended."""
        login = self._id_in(cookie)
        return login is not None and login not in self._ended_at

    def end(self, cookie: str) -> None:
        """Refuse this cookie, and every copy of it, from now on."""
        login = self._id_in(cookie)
        if login is None:
            return
        now = time.time()
        oldest = now - LOGIN_DAYS * _SECONDS_IN_A_DAY
        self._ended_at = {ended: moment for ended, moment in self._ended_at.items() if moment >= oldest}
        self._ended_at[login] = now

    def _id_in(self, cookie: str) -> bytes | None:
        return decode_signed_value(self._secret, LOGIN_COOKIE, cookie, max_age_days=LOGIN_DAYS, clock=time.time)
