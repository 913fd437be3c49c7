"""Keep the number of sessions within the host's limit, without turning away those who already had one."""

import time

from herbivory.app.page.classroom.classes import Classes
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.state import State

SESSION_COOKIE = "herbivory-slot"
LECTURER_COOKIE = "herbivory-lecturer-slot"
"""The page's scripts set both: to its session's id, and to a class's slot token."""
_LONGEST_RELOAD = 5.0
"""Seconds between the closing of a page and the request for its replacement."""
_LONGEST_SLEEP = 2 * 3600.0
"""Seconds that a page in a class may stay closed, since it may be on a phone that sleeps through much of a lecture."""
_LONGEST_ARRIVAL = 30.0
"""Seconds between a request and the making of its page, on a busy server."""
_OVERLAP = 2
"""A returning visitor's old session may not have closed yet, so at worst every slot is in use twice."""


class SessionSlots:
    """Counts the open pages, those being made, and one for each lecturer who is away from an open class."""

    def __init__(self, site: Site, classes: Classes) -> None:
        self._site = site
        self._classes = classes
        self._may_return_until: dict[str, float] = {}
        """The last moment at which each closed session may come back to a full server."""
        self._admitted_at: list[float] = []

    def admit(self, reloading: bool = False, session: str = "", slot_token: str = "") -> bool:
        """Take a slot for a request, and return whether there was one.

        Parameters
        ----------
        reloading
            Whether the browser is loading again a page that it had open.
        session, slot_token
            The browser's two cookies.
        """
        now = time.monotonic()
        self._admitted_at = [moment for moment in self._admitted_at if now - moment < _LONGEST_ARRIVAL]
        own_class = self._classes.with_slot_token(slot_token)
        held_for_others = [each for each in self._classes.without_lecturer if each is not own_class]
        taken = len(self._site.visitors) + len(self._admitted_at) + len(held_for_others)

        visitor_returns = reloading and self._had_slot(session)
        lecturer_returns = own_class is not None and (reloading or own_class.lecturer is None)
        limit = self._site.max_visitors
        if visitor_returns or lecturer_returns:
            limit *= _OVERLAP
        if taken >= limit:
            return False
        self._admitted_at.append(now)
        return True

    def note_arrival(self, session: str, state: State) -> None:
        """Count a page that has been made, in place of the oldest request that was admitted."""
        self._site.visitors[session] = state
        del self._admitted_at[:1]

    def note_departure(self, session: str, in_class: bool = False) -> None:
        """Remember a closed session for a while, so that its browser can come back."""
        now = time.monotonic()
        self._may_return_until = {name: until for name, until in self._may_return_until.items() if until > now}
        self._may_return_until[session] = now + (_LONGEST_SLEEP if in_class else _LONGEST_RELOAD)

    def _had_slot(self, session: str) -> bool:
        """Return whether a session is open or has lately closed. A reload may ask for its new page in either state."""
        if session in self._site.visitors:
            return True
        return session in self._may_return_until and time.monotonic() < self._may_return_until[session]
