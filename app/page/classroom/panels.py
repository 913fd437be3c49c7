"""The dialog that starts, joins and ends a class, and the line that says how a page stands in one."""

from html import escape
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.classroom.classes import CODE_KEY, LONGEST_TYPED_CODE, Class, Classes, as_code
from herbivory.app.page.classroom.credentials import check_new_password
from herbivory.app.page.classroom.session import ClassroomSession
from herbivory.app.page.sharing import handout
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.models import InputError

_ABOUT_LEADING = "Those who join see your view as it changes, and their predictions are counted without names."
_WHICH_TO_CHOOSE = (
    "On your own computer, just start: if you close the tab, this browser can take the class back. "
    "On a shared computer, or if you may move to another, use a password."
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
            html = 'On your own. <a class="button" href="#follow">Return to the lecturer</a>'
        elif joined.lecturer is None:
            html = "Following the lecturer, who is away just now."
        else:
            html = "Following the lecturer"
        if joined.code in self._session.own_classes:
            html += _offer_to_take_back(joined.code)
        elif joined.lecturer is None and joined.credentials.has_password:
            html += " " + _take_back_link("I am the lecturer", joined)
        return html


class ClassDialog:
    """The dialog behind the Class button.

    A class may be on another replica, which only the browser can find out. So to join or to start one, the page first
    asks the browser (`locate`, `offer`), and acts on its answer (`join`, `begin`).
    """

    def __init__(self, transport: Transport, session: ClassroomSession, classes: Classes) -> None:
        self._transport = transport
        self._state = transport.state
        self._session = session
        self._classes = classes
        self._offered_codes: list[str] = []
        self._password: str | None = None
        self._own_classes = widgets.text(classes="lesson", visible=False)
        self._join_reply = widgets.text()
        self._start_reply = widgets.text()
        self.address = ""
        """The page's address, as the browser reached it."""
        transport.handlers |= {"class": self.open, "join": self._join, "offer": self._offer, "begin": self._begin}
        session.on_change.append(self._draw_own_classes)

    def open(self) -> None:
        self._join_reply.value = ""
        self._start_reply.value = ""
        joined = self._session.joined
        if joined is None:
            parts = [_subheading("To join a class"), *self._joining(), *self._starting(), self._taking_back()]
        elif self._session.leading:
            parts = [self._invitation(joined), widgets.button(self._state, "End the class", self._quit)]
        else:
            leave = widgets.button(self._state, "Leave the class", self._quit)
            parts = [_subheading("To join another class"), *self._joining()]
            parts += [_subheading("Your class"), self._invitation(joined), leave, self._taking_back()]
        self._transport.open_dialog("Class", self._own_classes, *parts)
        # Another tab may have started or ended a class since this one was loaded.
        self._transport.tell(recall=True)

    def _draw_own_classes(self) -> None:
        html = ""
        if not self._session.leading:
            html = "".join(_offer_to_take_back(code) for code in self._session.own_classes)
        if html != self._own_classes.value:
            self._own_classes.param.update(value=html, visible=bool(html))

    def _joining(self) -> list[Any]:
        code = widgets.widget(pn.widgets.TextInput, "Class code", max_length=LONGEST_TYPED_CODE)

        def locate() -> None:
            self._transport.tell(locate=[as_code(code.value_input), self._classes.replica])

        code.param.watch(lambda _: self._state.act(locate), "enter_pressed")
        # Join stands out, or a student who has typed a code would tap Start a class.
        join = widgets.button(self._state, "Join", locate, "primary fitted")
        return [widgets.row(code, join), self._join_reply]

    def _starting(self) -> list[Any]:
        about = widgets.text(markup.prose(_ABOUT_LEADING) + markup.prose(_WHICH_TO_CHOOSE))
        # Without this tick, a browser could fill in the box unasked with the server's password, which students know.
        use_password = widgets.tick("Use a password", "use-password")
        password = widgets.widget(pn.widgets.PasswordInput, "Lecturer's password", visible=False)
        # The screen may be projected, so the box has no button that shows what is typed.
        password.stylesheets = [*password.stylesheets, ".bk-toggle { display: none; }"]

        def show_password_box() -> None:
            password.visible = bool(use_password.value)
            self._start_reply.value = ""

        def start() -> None:
            self._offer(password.value_input if use_password.value else None)

        use_password.param.watch(lambda _: self._state.act(show_password_box), "value")
        button = widgets.button(self._state, "Start a class", start)
        return [_subheading("To lead a class"), about, use_password, password, self._start_reply, button]

    def _taking_back(self) -> Any:
        return widgets.text(f"<p>{_take_back_link('Take back a class with its password', self._session.joined)}</p>")

    def _invitation(self, joined: Class) -> Any:
        html = f'<p class="class-code">{joined.code}</p>'
        html += f"<p>Scan it, or open {escape(self.address)} and choose Class.</p>"
        html += handout(f"{self.address}?{CODE_KEY}={joined.code}")
        return widgets.text(html, "roomy")

    def _offer(self, password: str | None = None) -> None:
        """Send the browser some free codes, from which it picks one that leads to this replica."""
        self._password = None if password is None else str(password)
        try:
            check_new_password(self._password)
        except InputError as error:
            widgets.write(self._start_reply, markup.problem(str(error)))
            return
        self._offered_codes = self._classes.unused_codes()
        self._transport.tell(offer=[self._offered_codes, self._classes.replica])

    def _begin(self, code: str) -> None:
        """Start a class under the code that the browser picked."""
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
            self._transport.tell(dialog="")

    def _quit(self) -> None:
        self._session.quit()
        self._transport.tell(dialog="")


def _subheading(words: str) -> Any:
    return widgets.text(markup.subheading(words))


def _offer_to_take_back(code: str) -> str:
    """Return two buttons that the browser handles itself, since it holds the key and the class may be elsewhere."""
    take_back = markup.link("Take the class back", f"#take-back:{code}")
    end = markup.link("End the class", f"#end-class:{code}")
    return f'<p>You started class <b>{code}</b> in this browser.</p><div class="buttons">{take_back}{end}</div>'


def _take_back_link(words: str, joined: Class | None) -> str:
    """Return a link to the server's form for lecturers, with the code filled in if it is known."""
    if joined is None:
        return markup.link(words, "lecturer")
    return markup.link(words, f"lecturer?{CODE_KEY}={joined.code}")
