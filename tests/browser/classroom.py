"""What lecturers and students do, for the tests of classes."""

from browser.driving import Visit
from wire import LECTURERS_PASSWORD

# Going offline leaves a websocket open, so a test that drops the connection closes these.
_LIST_SOCKETS = """
window.sockets = []
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given)
        sockets.push(this)
    }
}"""


def start_class(lecturer, password=None):
    """Start a class on a page, and return its code."""
    lecturer.press("Class")
    if password is not None:
        choose_password(lecturer, password)
    lecturer.press("Start a class")
    code = lecturer.page.locator(".class-code").inner_text()
    lecturer.page.locator("dialog img").wait_for()
    lecturer.press("Close")
    return code


def choose_password(lecturer, password):
    lecturer.page.get_by_label("Use a password").check()
    lecturer.page.get_by_label("Lecturer's password").fill(password)


def type_code(student, code):
    student.press("Class")
    student.page.get_by_label("Class code").fill(code)
    student.press("Join")


def take_back(tab, code, password=LECTURERS_PASSWORD):
    """Fill in the lecturer's form, which must be open."""
    tab.page.get_by_label("Class code").fill(code)
    tab.page.get_by_label("Lecturer's password").fill(password)
    tab.press("Take it back")


class Computer:
    """One browser profile, whose tabs share their cookies and their local storage."""

    def __init__(self, browser):
        self.context = browser.new_context()
        self.context.add_init_script(_LIST_SOCKETS)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()

    def new_page(self, viewport):
        page = self.context.new_page()
        page.set_viewport_size(viewport)
        return page

    def open(self, url, **options):
        return Visit(self, url, **options)
