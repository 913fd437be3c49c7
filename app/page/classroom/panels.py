"""The dialog that starts, joins and ends a class, and the line that says how a page stands in one."""

from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.classroom.classes import CODE_KEY, LONGEST_TYPED_CODE, Class, Classes, as_code
from herbivory.app.page.classroom.credentials import check_new_password
from herbivory.app.page.classroom.session import ClassroomSession
from herbivory.app.page.screen import Screen
from herbivory.app.page.sharing import handout
from herbivory.app.plots import markup
from herbivory.models import InputError

_ABOUT_LEADING = (
    "Those who join see your view as it changes, and their predictions in a lesson are counted without names. "
    "Choose a password that they do not know. With it you can take the class back if this tab is closed."
)


class ClassStatus:
    """The line above the side bar."""

    def __init__(self, session: ClassroomSession) -> None:
        self._session = session
        self.view = widgets.text(classes="lesson class-bar", visible=False)
        session.on_change.append(self._draw)

    def _draw(self) -> None:
        html = self._words()
        if html:
            html = widgets.literal(f'<div role="status">{html}</div>')
        if html != self.view.value:
            self.view.param.update(value=html, visible=bool(html))

    def _words(self) -> str:
        joined = self._session.joined
        if joined is None:
            return self._session.notice
        if self._session.leading:
            return f'<a href="#class">Class <b>{joined.code}</b></a> · {joined.register.headcount} joined'
        if not self._session.following:
            return 'On your own. <a class="button" href="#follow">Return to the lecturer</a>'
        if joined.lecturer is None:
            return f"Following the lecturer, who is away just now. {_take_back_link('I am the lecturer', joined)}"
        return "Following the lecturer"


class ClassDialog:
    """The dialog behind the Class button.

    A class may be on another replica, which only the browser can find out. So to join or to start one, the page first
    asks the browser (`seek`, `offer`), and acts on its answer (`join`, `begin`).
    """

    def __init__(self, screen: Screen, session: ClassroomSession, classes: Classes) -> None:
        self._screen = screen
        self._state = screen.state
        self._session = session
        self._classes = classes
        self._offered_codes: list[str] = []
        self._password = ""
        self._join_reply = widgets.text()
        self._start_reply = widgets.text()
        self.address = ""
        """Of the page, as the browser reached it."""
        screen.handlers |= {"class": self.open, "join": self._join, "offer": self._offer, "begin": self._begin}

    def open(self) -> None:
        self._join_reply.value = ""
        self._start_reply.value = ""
        joined = self._session.joined
        if joined is None:
            parts = [*self._joining(), *self._starting(), self._taking_back()]
        elif self._session.leading:
            parts = [self._invitation(joined), widgets.button(self._state, "End the class", self._quit)]
        else:
            leave = widgets.button(self._state, "Leave the class", self._quit)
            parts = [_subheading("To join another class"), *self._joining()]
            parts += [_subheading("Your class"), self._invitation(joined), leave, self._taking_back()]
        self._screen.open_dialog("Class", *parts)

    def _joining(self) -> list[Any]:
        code = widgets.widget(pn.widgets.TextInput, "Class code", max_length=LONGEST_TYPED_CODE)

        def seek() -> None:
            self._screen.tell(seek=[as_code(code.value_input), self._classes.replica])

        code.param.watch(lambda _: self._state.act(seek), "enter_pressed")
        return [widgets.row(code, widgets.button(self._state, "Join", seek, "fitted")), self._join_reply]

    def _starting(self) -> list[Any]:
        about = widgets.text(markup.prose(_ABOUT_LEADING))
        password = widgets.widget(pn.widgets.PasswordInput, "Lecturer's password")
        # The screen may be projected, so the box has no button that shows what is typed.
        password.stylesheets = [*password.stylesheets, ".bk-toggle { display: none; }"]
        start = widgets.button(
            self._state, "Start a class", lambda: self._offer(password.value_input), "primary fitted"
        )
        return [_subheading("To lead a class"), about, widgets.row(password, start), self._start_reply]

    def _taking_back(self) -> Any:
        return widgets.text(f"<p>{_take_back_link('Take back a class that you started', self._session.joined)}</p>")

    def _invitation(self, joined: Class) -> Any:
        html = f'<p class="class-code">{joined.code}</p>'
        html += f"<p>Scan it, or open {escape(self.address)} and choose Class.</p>"
        html += handout(f"{self.address}?{CODE_KEY}={joined.code}")
        return widgets.text(html, "roomy")

    def _offer(self, password: str) -> None:
        self._password = str(password)
        try:
            check_new_password(self._password)
        except InputError as error:
            widgets.write(self._start_reply, markup.problem(str(error)))
            return
        self._offered_codes = self._classes.unused_codes()
        self._screen.tell(offer=[self._offered_codes, self._classes.replica])

    def _begin(self, code: str) -> None:
        if code not in self._offered_codes or self._session.joined is not None:
            return
        try:
            self._session.begin(code, self._password)
        except InputError as error:
            widgets.write(self._start_reply, markup.problem(str(error)))
        else:
            self.open()

    def _join(self, code: str, secret: str) -> None:
        try:
            self._session.join(str(code), str(secret))
        except InputError as error:
            widgets.write(self._join_reply, markup.problem(str(error)))
        else:
            self._screen.tell(dialog="")

    def _quit(self) -> None:
        self._session.quit()
        self._screen.tell(dialog="")


def _subheading(words: str) -> Any:
    return widgets.text(markup.subheading(words))


def _take_back_link(words: str, joined: Class | None) -> str:
    """Return a link to the server's form for lecturers, with the code filled in if it is known."""
    if joined is None:
        return markup.link(words, "lecturer")
    return markup.link(words, f"lecturer?{CODE_KEY}={joined.code}")
