"""One page's part in a class: to lead it, or to follow it, break away and vote."""

import asyncio
import random
from collections.abc import Callable

from herbivory.app.page.classroom.classes import AWAY_KEY, CODE_KEY, MOST_CLASSES, Class, Classes, as_code, question_at
from herbivory.app.page.classroom.follower import Follower
from herbivory.app.page.classroom.register import Question
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.plots.plot_data import Update
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError

_SPREAD_PER_STUDENT = 0.012
"""Seconds. The plots go to everyone first, and the sliders and words follow a few pages at a time."""
_HEAD_START = 0.3
"""The share of that spread which is left to the plots alone."""


class ClassroomSession:
    """Joins one page to a class, and keeps it up to date with that class.

    Attributes
    ----------
    joined
        The class, if the page is in one.
    student_id
        The browser's anonymous id, which all its tabs share.
    own_classes
        The codes of the open classes that the browser says it can take back. They decide only what the page offers.
    notice
        HTML that says why the page is no longer in a class.
    on_change
        What to call when any of this, or anything about the class, may have changed.
    """

    def __init__(self, transport: Transport, classes: Classes) -> None:
        self._transport = transport
        self._state = transport.state
        self._classes = classes
        self._follower = Follower(transport)
        self._catch_up_due = False
        self.joined: Class | None = None
        self.student_id = ""
        self.own_classes: list[str] = []
        self.notice = ""
        self.on_change: list[Callable[[], None]] = []
        self._state.on("scene", self._on_scene)
        self._state.on("drawing", self._on_drawing)
        transport.handlers |= {
            "follow": self.follow,
            "own-classes": self._note_own_classes,
            "receipt": self._note_receipt,
        }

    @property
    def leading(self) -> bool:
        return self.joined is not None and self.joined.lecturer is self

    @property
    def following(self) -> bool:
        return self._follower.active

    @property
    def query(self) -> str:
        """What the address bar adds to the link, so that a reload comes back to the class."""
        if self.joined is None:
            return ""
        query = f"&{CODE_KEY}={self.joined.code}"
        if not (self.following or self.leading):
            query += f"&{AWAY_KEY}=own"
        return query

    def begin(self, code: str, password: str | None) -> None:
        """Start a class and lead it, or raise an InputError."""
        begun = self._classes.begin(code, password, self._state.scene, self._transport.own)
        self._transport.tell(lecturer=begun.credentials.tokens)
        self.join(code, begun.credentials.secret)

    def join(self, code: str, secret: str, away: bool = False) -> None:
        """Join a class, as its lecturer if `secret` is right. A wrong code raises an InputError and changes nothing."""
        found = self._classes.find(as_code(code))
        self.leave()
        self.joined = found
        self.notice = ""
        if found.credentials.is_secret(secret):
            self._lead(found)
        else:
            found.join(self)
            if not away:
                self.follow()
        self._announce()

    def join_by_link(self, code: str, secret: str, away: bool) -> None:
        """Join a class, or leave a notice that says why not."""
        try:
            self.join(code, secret, away)
        except InputError as error:
            self.notice = markup.problem(str(error))
            self._announce()

    def leave(self) -> None:
        """Take the page out of its class, which goes on."""
        if self.joined is not None:
            self.joined.leave(self)
            self.joined = None

    def quit(self) -> None:
        """Leave the class and explore alone. If the lecturer quits, the class ends."""
        if self.joined is not None and self.leading:
            self._classes.end(self.joined)
            self.own_classes = [code for code in self.own_classes if code != self.joined.code]
        self.leave()
        self._break_away()

    def follow(self) -> None:
        """Show the lecturer's view."""
        if self.joined is not None and not self.leading:
            self._follower.start(self.joined)
            self._catch_up()

    def vote_on(self, question: Question | None) -> int | None:
        """Return this student's vote on a question, or None."""
        if self.joined is None or question is None:
            return None
        return self.joined.register.vote_of(self, question)

    def mirror(self, update: Update) -> None:
        """Take a change to the lecturer's plots."""
        if self.joined is not None and self.following:
            self._follower.receive(update, self.joined.scene)
            self.notify()

    def notify(self) -> None:
        """Catch up with the class soon, once for any number of changes."""
        if self._catch_up_due or self.joined is None:
            return
        self._catch_up_due = True
        delay = 0.0
        if not self.leading:
            spread = _SPREAD_PER_STUDENT * len(self.joined.students)
            delay = spread * (_HEAD_START + random.random())
        asyncio.get_running_loop().call_later(delay, self._state.later, self._catch_up)

    def _note_own_classes(self, *codes: str) -> None:
        self.own_classes = [as_code(str(code)) for code in codes[:MOST_CLASSES]]
        self._announce()

    def _note_receipt(self, number: object) -> None:
        if self._follower.note_receipt(number):
            self.follow()

    def _lead(self, joined: Class) -> None:
        self._follower.stop()
        if self._follower.borrow_counts(joined):
            self._state.change(lambda scene: scene)
        joined.lead(self, self._transport.own)
        joined.steer(self._state.scene)

    def _catch_up(self) -> None:
        self._catch_up_due = False
        joined = self.joined
        if joined is None:
            return
        if joined.ended:
            self._dismiss("The class has ended.")
        elif not self.leading and self not in joined.students:
            self._dismiss("The class is now led from another page.")
        elif self.following:
            self._follower.catch_up(joined, self.vote_on(question_at(joined.scene)))
        self._announce()

    def _dismiss(self, reason: str) -> None:
        self.joined = None
        self.notice = markup.prose(f"{reason} This page is yours to explore.")
        self._follower.stop()

    def _break_away(self) -> None:
        self._follower.stop()
        self._announce()

    def _on_scene(self, scene: Scene) -> None:
        """Pass on a lecturer's change of scene, and let a follower who changes it break away."""
        if self.joined is None:
            if self.notice:
                self.notice = ""
                self._announce()
        elif self.leading:
            if scene != self.joined.scene:
                self.joined.steer(scene)
        elif self.following and self._follower.has_strayed(scene):
            self._break_away()

    def _on_drawing(self, drawing: bool) -> None:
        if drawing and self.following:
            self._break_away()

    def _announce(self) -> None:
        for action in self.on_change:
            action()
