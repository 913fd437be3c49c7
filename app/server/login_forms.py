"""The routes that take a password: a visitor's for the server, and a lecturer's for a class."""

import string
from http import HTTPStatus
from urllib.parse import quote, urlencode

from herbivory.app.page.classroom.classes import CODE_KEY, Class, as_code
from herbivory.app.scene import links
from herbivory.app.server.handlers import Handler, class_code_in
from herbivory.app.server.logins import LOGIN_COOKIE, LOGIN_DAYS
from herbivory.models import InputError


class RedirectToLogin(Handler):
    """Sends a visitor to the form. The link stays in the address, since a cookie cannot hold a long one."""

    def get(self) -> None:
        self.redirect(f"{self.deployment.prefix}/login?{urlencode({'next': self.request.uri})}")


class Login(Handler):
    """Asks for the password, and for a name only if the host has given each visitor one."""

    def get(self) -> None:
        self._write_form()

    def post(self) -> None:
        name = self.get_argument("username", "")
        passwords = self.deployment.passwords
        if passwords is None or not passwords.admit(name, self.get_argument("password", "")):
            self._write_form(name, refused=True)
            return
        cookie = self.deployment.logins.begin()
        self.set_cookie(LOGIN_COOKIE, cookie, expires_days=LOGIN_DAYS, httponly=True, samesite="Lax")
        path, _, query = self.get_query_argument("next", "").partition("?")
        query = quote(query, safe=string.punctuation)
        # Only our own two pages are offered, so that no link can send a visitor elsewhere.
        lecturers_form = f"{self.deployment.prefix}/lecturer"
        if path == lecturers_form:
            self.redirect(f"{lecturers_form}?{query}")
        else:
            self.redirect_to_page(query)

    def _write_form(self, name: str = "", refused: bool = False) -> None:
        passwords = self.deployment.passwords
        self.write_notice(
            "login",
            query=urlencode({"next": self.get_query_argument("next", "")}),
            asks_name=passwords is not None and passwords.has_names,
            name=name,
            refused=refused,
        )


class Logout(Handler):
    """Ends the visitor's login, and returns to the page, which then asks for the password."""

    def get(self) -> None:
        self.deployment.logins.end(self.get_cookie(LOGIN_COOKIE) or "")
        self.clear_cookie(LOGIN_COOKIE)
        self.redirect_to_page("")


class TakeBackClass(Handler):
    """Gives a class back to its lecturer, or ends it. It needs no session slot, and so works on a full server.

    The form holds the class's `code`, and either its `password` or the `key` of the browser that started it. Its
    `action` is "take-back" unless it says "end", or "check" to ask only whether the class is still open.
    """

    def get(self) -> None:
        self.write_notice("lecturer", code=as_code(class_code_in(self.request)))

    def post(self) -> None:
        code = as_code(self.get_body_argument("code", ""))
        if not code:
            self.write_notice("lecturer", mistake="Type the code of your class. Your students' pages show it.")
            return
        if code != class_code_in(self.request):
            # A proxy finds the class's replica by the query. With this status the browser posts the form again.
            self.redirect(f"{self.deployment.prefix}/lecturer?{CODE_KEY}={code}", status=HTTPStatus.TEMPORARY_REDIRECT)
            return
        action = self.get_body_argument("action", "take-back")
        try:
            found = self._lecturers_class(code)
        except InputError as error:
            if action == "check":
                self.write({"open": False})
            else:
                self.write_notice("lecturer", code=code, mistake=str(error))
            return
        link = f"./?{links.to_query(found.scene)}"
        if action == "check":
            self.write({"open": True})
        elif action == "end":
            self.deployment.classes.end(found)
            self.write_notice("ended", code=code, link=link)
        else:
            found.take_back()
            self.write_notice("taken-back", tokens=found.credentials.tokens, link=f"{link}&{CODE_KEY}={code}")

    def _lecturers_class(self, code: str) -> Class:
        """Return the class, or raise an InputError unless the form proves that it comes from its lecturer."""
        found = self.deployment.classes.find(code)
        key = self.get_body_argument("key", "")
        if key:
            found.credentials.check_browser_key(key)
        else:
            found.credentials.check_password(self.get_body_argument("password", "", strip=False))
        return found
