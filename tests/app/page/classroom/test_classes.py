import time

import pytest

from herbivory.app.page.classroom.classes import Classes
from herbivory.app.page.classroom.register import Question
from herbivory.app.page.lessons import shelf
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.lessons import load_library
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.server.slots import SessionSlots
from herbivory.models import InputError

ASKING = Scene.opening().with_lesson("3-bistability:1")
ANSWERED = ASKING.with_lesson("3-bistability:1:2")
PASSWORD = "larch needles"
SITE = Site()


class Member:
    def __init__(self, student_id=""):
        self.student_id = student_id
        self.told = False

    def notify(self):
        self.told = True


def begin(classes, code="BCDFGH", password=PASSWORD):
    return classes.begin(code, password, ASKING, PlotData(State(SITE, ASKING)))


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock on by some seconds."""

    def move_on(seconds):
        later = time.monotonic() + seconds
        monkeypatch.setattr(time, "monotonic", lambda: later)

    return move_on


def test_classes_are_limited_and_expire(wait):
    classes = Classes()
    codes = classes.unused_codes()
    begun = [begin(classes, code) for code in codes[:20]]
    with pytest.raises(InputError, match="limit of 20 classes"):
        begin(classes, codes[20])
    begun[0].lecturer = lecturer = Member()
    wait(31 * 60)
    assert classes.find(codes[0]) is begun[0]
    with pytest.raises(InputError, match="may have ended"):
        classes.find(codes[1])
    wait(12 * 3600)
    classes.expire()
    assert (begun[0].ended, lecturer.told) == (True, True)


def test_the_lecturers_scene_opens_and_closes_the_vote():
    held, question = begin(Classes()), Question("3-bistability", 1)
    early, ada, ben, elsewhere, late = students = [Member(name) for name in "vwxyz"]
    for student in students:
        held.join(student)
    # A rehearsal closes nothing.
    held.steer(ANSWERED)
    held.vote(early, question, 2)
    held.steer(ASKING)
    held.vote(ada, question, 1)
    held.vote(ada, question, 2)
    held.vote(ben, question, 2)
    held.steer(Scene.opening())
    held.vote(elsewhere, question, 2)
    held.steer(ANSWERED)
    held.steer(ASKING)
    held.vote(late, question, 2)
    assert held.register.tally(question) == {1: 1, 2: 1}


def test_only_the_password_takes_a_class_back_and_the_old_tab_loses_it():
    with pytest.raises(InputError, match="at least 6 characters"):
        begin(Classes(), password="moth")
    held, lecturer = begin(Classes()), Member()
    held.lead(lecturer, held.plot_data)
    old = held.credentials.tokens
    for guess in "", held.code, old["secret"], old["slot"], PASSWORD.upper(), "é\ud800":
        with pytest.raises(InputError, match="not the password"):
            held.credentials.check_password(guess)
    assert held.lecturer is lecturer
    assert not held.credentials.is_secret(old["slot"])
    held.credentials.check_password(PASSWORD)
    held.take_back()
    assert (held.lecturer, lecturer.told) == (None, True)
    assert not held.credentials.is_secret(old["secret"])
    assert not held.credentials.is_slot_token(old["slot"])


def test_the_password_cannot_be_searched_for(wait):
    held = begin(Classes())
    for guess in range(10):
        with pytest.raises(InputError, match="not the password"):
            held.credentials.check_password(str(guess))
    with pytest.raises(InputError, match="Wait a minute"):
        held.credentials.check_password(PASSWORD)
    wait(61)
    held.credentials.check_password(PASSWORD)


def test_a_class_without_a_password_accepts_only_its_browsers_key():
    held = begin(Classes(), password=None)
    tokens = held.credentials.tokens
    for guess in "", "None", tokens["key"]:
        with pytest.raises(InputError, match="has no password"):
            held.credentials.check_password(guess)
    for guess in "", held.code, tokens["secret"], tokens["slot"]:
        with pytest.raises(InputError, match="does not hold the key"):
            held.credentials.check_browser_key(guess)
    held.take_back()
    held.credentials.check_browser_key(tokens["key"])


def test_a_class_with_a_password_has_no_browser_key():
    with pytest.raises(InputError, match="at least 6 characters"):
        begin(Classes(), password="")
    credentials = begin(Classes()).credentials
    assert "key" not in credentials.tokens
    with pytest.raises(InputError, match="does not hold the key"):
        credentials.check_browser_key("")


def test_slots_are_held_for_a_while_for_those_who_are_coming_or_reloading(wait):
    slots = SessionSlots(Site(max_visitors=2), Classes())
    assert [slots.admit() for _ in range(3)] == [True, True, False]
    slots.note_departure("gone")
    assert not slots.admit(reloading=True, session="stranger")
    assert not slots.admit(reloading=False, session="gone")
    assert slots.admit(reloading=True, session="gone")
    slots.note_arrival("present", None)
    wait(60)
    assert slots.admit()
    assert not slots.admit(reloading=True, session="gone")


def test_a_student_whose_phone_slept_gets_back_into_a_full_server(wait):
    slots = SessionSlots(Site(max_visitors=1), Classes())
    slots.note_departure("student", in_class=True)
    slots.note_departure("visitor")
    slots.note_arrival("newcomer", None)
    wait(45 * 60)
    assert not slots.admit(reloading=True, session="visitor")
    assert slots.admit(reloading=True, session="student")


@pytest.mark.parametrize("absence", [25, 29 * 60])
def test_a_lecturers_slot_is_held_while_the_class_lasts(absence, wait):
    classes = Classes()
    slots = SessionSlots(Site(max_visitors=2), classes)
    held, lecturer = begin(classes), Member()
    token = held.credentials.slot_token
    held.lead(lecturer, held.plot_data)
    slots.note_arrival("student", None)
    held.leave(lecturer)
    wait(absence)
    assert not slots.admit()
    assert not slots.admit(slot_token="a guess")
    assert slots.admit(slot_token=token)
    slots.note_arrival("lecturer", None)
    held.lead(lecturer, held.plot_data)
    # The token brings in no further tabs.
    assert not slots.admit(slot_token=token)


def test_a_lecturers_slot_is_freed_when_the_class_ends():
    classes = Classes()
    slots = SessionSlots(Site(max_visitors=1), classes)
    held = begin(classes)
    assert not slots.admit()
    classes.end(held)
    assert slots.admit()


def test_the_shelf_counts_steps_in_english(tmp_path):
    step = '[[steps]]\nask = "Why?"\nexplain = "Because."\n'
    (tmp_path / "short.toml").write_text('title = "Short"\n' + step)
    (tmp_path / "long.toml").write_text('title = "Long"\n' + step * 11)
    html = shelf(load_library(tmp_path))
    assert ">1 step<" in html
    assert ">11 steps<" in html
