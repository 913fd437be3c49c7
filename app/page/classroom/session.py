"""One page's part in a class: to lead it, or to follow it and break away."""

import asyncio
import hmac
import random
import time
from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.classroom.classes import AWAY_KEY, CODE_KEY, Class, Classes, as_code
from herbivory.app.page.screen import Screen
from herbivory.app.page.sharing import handout
from herbivory.app.plots import markup
from herbivory.app.plots.board import Update
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError

_ABOUT = "Those who join see your view as it changes. In a lesson their predictions are counted, without names."


class Attendance:
    def __init__(self, screen: Screen, classes: Classes) -> None:
        self._screen, self._state, self._classes = screen, screen.state, classes
        self.joined: Class | None = None
        self.following = False
        self.voter = self.address = ""
        self.on_change: list[Any] = []
        self.bar = widgets.text(classes="lesson class-bar", visible=False)
        self._offered: list[str] = []
        self._mirrored: Scene | None = None
        self._relayed: Scene | None = None
        self._undrawn: list[Update] = []
        self._borrowed: object = None
        self._due = False
        self._message, self._reply = "", widgets.text()
        self._state.on("scene", self._follow_scene)
        self._state.on("drawing", self._follow_drawing)
        screen.handlers |= {"begin": self._begin, "follow": self._return, "vote": self._vote, "reveal": self._reveal}
        screen.handlers |= {"join": self._join_typed, "class": self.open_dialog, "offer": self._offer}

    @property
    def leading(self) -> bool:
        return self.joined is not None and self.joined.lecturer is self

    @property
    def query(self) -> str:
        """What the address bar adds to the link, so that a reload comes back to the class."""
        away = not (self.following or self.leading)
        return f"&{CODE_KEY}={self.joined.code}" + f"&{AWAY_KEY}=own" * away if self.joined else ""

    def join(self, code: str, secret: str, away: bool) -> None:
        """As a link asks."""
        try:
            self._join(self._classes.find(as_code(code)), secret, away)
        except InputError as error:
            self._message = markup.problem(str(error))
            self._describe()

    def _join(self, found: Class, secret: str, away: bool = False) -> None:
        self.leave()
        self.joined, self._message = found, ""
        if hmac.compare_digest(secret.encode(), found.secret.encode()):
            if self._borrow_counts(found):
                self._state.change(lambda scene: scene)
            found.lead(self, self._screen.own)
            found.steer(self._state.scene)
        else:
            found.students[self] = None
            found.notify(students=False)
            if not away:
                self._return()
        self._describe()

    def leave(self) -> None:
        if joined := self.joined:
            if self.leading:
                joined.lecturer, joined.left = None, time.monotonic()
            joined.students.pop(self, None)
            self.joined = None
            joined.notify(students=joined.lecturer is None)

    def mirror(self, update: Update) -> None:
        if self.following and self.joined:
            self._undrawn.append(update)
            # What the lecturer does goes out at once. What is computed afterwards must not hold up the next step.
            if self.joined.scene is not self._relayed:
                self._relayed = self.joined.scene
                self._state.later(self._draw)
            self.notify()

    def notify(self) -> None:
        if not self._due and self.joined:
            # The plots go to everyone first. Sliders and words follow, a few pages at a time.
            self._due, spread = True, 0.012 * len(self.joined.students) * (not self.leading)
            asyncio.get_running_loop().call_later(spread * (0.3 + random.random()), self._state.later, self._catch_up)

    def open_dialog(self) -> None:
        state, joined, self._reply.value = self._state, self.joined, ""
        if joined is None:
            code = widgets.widget(pn.widgets.TextInput, "Class code", max_length=20)
            join = widgets.button(state, "Join", lambda: self._seek(code.value_input), "fitted")
            code.param.watch(lambda _: state.act(lambda: self._seek(code.value_input)), "enter_pressed")
            start = widgets.button(state, "Start a class", self._offer, "primary")
            parts = [widgets.row(code, join), self._reply, widgets.text(markup.prose(_ABOUT), "roomy"), start]
        else:
            where = f'<p class="class-code">{joined.code}</p>'
            where += f"<p>Scan it, or open {escape(self.address)} and choose Class.</p>"
            quit = widgets.button(state, "End the class" if self.leading else "Leave the class", self._quit)
            parts = [widgets.text(where + handout(f"{self.address}?{CODE_KEY}={joined.code}"), "roomy"), quit]
        self._screen.open_dialog("Class", *parts)

    def _offer(self) -> None:
        self._offered = self._classes.unused_codes()
        self._screen.tell(offer=[self._offered, self._classes.replica])

    def _begin(self, code: str) -> None:
        if code in self._offered and not self.joined:
            try:
                begun = self._classes.begin(code, self._state.scene, self._screen.own)
            except InputError as error:
                widgets.write(self._reply, markup.problem(str(error)))
                return
            self._screen.tell(secret=begun.secret)
            self._join(begun, begun.secret)
            self.open_dialog()

    def _seek(self, code: str) -> None:
        """The class may be on another replica, which only the browser can find out."""
        self._screen.tell(seek=[as_code(code), self._classes.replica])

    def _join_typed(self, code: str, secret: str) -> None:
        try:
            self._join(self._classes.find(as_code(str(code))), str(secret))
        except InputError as error:
            widgets.write(self._reply, markup.problem(str(error)))
        else:
            self._screen.tell(dialog="")

    def _quit(self) -> None:
        if self.joined and self.leading:
            self._classes.end(self.joined)
        self.leave()
        self._break_away()
        self._screen.tell(dialog="")

    def _return(self) -> None:
        if self.joined and not self.leading:
            self.following, self._state.drawing = True, False
            self._undrawn.clear()
            self._screen.show(self.joined.board)
            self._catch_up()

    def _break_away(self) -> None:
        if self.following:
            self.following, self._state.drawing = False, True
            self._screen.show(self._screen.own)
            self._state.refresh()
        self._describe()

    def _catch_up(self) -> None:
        self._due, joined = False, self.joined
        if joined and (joined.ended or not (self.leading or self in joined.students)):
            why = "The class has ended." if joined.ended else "The class is now led from another page."
            self.joined, self._message = None, markup.prose(f"{why} This page is yours to explore.")
            self._break_away()
        elif joined and self.following:
            if self._screen.board is not joined.board:
                self._undrawn.clear()
                self._screen.show(joined.board)
            self._draw()
            self._screen.write_texts()
            if joined.scene is not self._mirrored or self._strays(self._state.scene):
                self._mirrored = mirrored = joined.scene
                if mirrored.choices["series"] == "upload":
                    self._borrow_counts(joined)
                if self._state.problem:
                    self._state.problem = ""
                self._state.scene = mirrored.looking_like(self._state.scene)
        self._describe()

    def _borrow_counts(self, joined: Class) -> bool:
        """The lecturer's upload is in no link. It never takes the place of the visitor's own."""
        theirs, ours = joined.board.state.counts, self._state.counts
        if borrowing := theirs is not None and (ours is None or ours is self._borrowed):
            self._state.counts = self._borrowed = theirs
        return borrowing

    def _draw(self) -> None:
        updates, self._undrawn = self._undrawn, []
        for update in updates * self.following:
            self._screen.draw(update)

    def _strays(self, scene: Scene) -> bool:
        return self._mirrored is None or scene != self._mirrored.looking_like(scene)

    def _follow_scene(self, scene: Scene) -> None:
        if self.joined and self.leading:
            if scene != self.joined.scene:
                self.joined.steer(scene)
        elif self.joined:
            if self.following and self._strays(scene):
                self._break_away()
            # An answer given on one's own is a prediction too.
            if not self.following and (place := scene.lesson_place) and place[2] and self.joined.scene.asking:
                self._count(place[:2], place[2])
        elif self._message:
            self._message = ""
            self._describe()

    def _follow_drawing(self, drawing: bool) -> None:
        if drawing and self.following:
            self._break_away()

    def _vote(self, choice: str) -> None:
        if (place := self._state.scene.lesson_place) and str(choice).isdecimal():
            self._count(place[:2], int(choice))

    def _count(self, question: tuple[str, int], choice: int) -> None:
        lesson = self._state.site.library.at(self._state.scene)
        if self.joined and lesson and not self.leading and 1 <= choice <= len(lesson.steps[question[1] - 1].choices):
            self.joined.vote(self.voter, question, choice)
            self._describe()

    def _reveal(self) -> None:
        if (joined := self.joined) and self.leading:
            joined.showing = None if joined.showing == joined.question else joined.question
            joined.notify()

    def _describe(self) -> None:
        joined, html = self.joined, self._message
        if joined and self.leading:
            html = f'<a href="#class">Class <b>{joined.code}</b></a> · {len(joined.students)} joined'
        elif joined and self.following:
            html = "Following the lecturer" + ", who is away just now" * (joined.lecturer is None)
        elif joined:
            html = 'On your own. <a class="button" href="#follow">Return to the lecturer</a>'
        if (html := widgets.literal(html and f'<div role="status">{html}</div>')) != self.bar.value:
            self.bar.param.update(value=html, visible=bool(html))
        for action in self.on_change:
            action()
