import time

import pytest

from herbivory.app.page.classroom import classes as module
from herbivory.app.page.classroom.classes import Classes
from herbivory.app.plots.board import Board
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models import InputError

ASKING = Scene.opening().with_lesson("3-bistability:1")


def test_classes_are_limited_and_expire(monkeypatch):
    classes, now = Classes(), time.monotonic()
    codes = classes.unused_codes()
    begun = [classes.begin(code, ASKING, Board(State(Site(), ASKING))) for code in codes[:20]]
    with pytest.raises(InputError, match="limit of 20 classes"):
        classes.begin(codes[20], ASKING, Board(State(Site(), ASKING)))

    class Lecturer:
        def notify(self):
            self.told = True

    begun[0].lecturer = lecturer = Lecturer()
    monkeypatch.setattr(module.time, "monotonic", lambda: now + 31 * 60)
    assert classes.find(codes[0]) is begun[0]
    with pytest.raises(InputError, match="may have ended"):
        classes.find(codes[1])
    monkeypatch.setattr(module.time, "monotonic", lambda: now + 12.1 * 3600)
    classes.expire()
    assert (begun[0].ended, lecturer.told) == (True, True)


def test_a_vote_counts_once_and_only_while_its_question_is_open():
    held, question = Classes().begin("BCDFGH", ASKING, Board(State(Site(), ASKING))), ("3-bistability", 1)
    # A rehearsal closes nothing.
    held.steer(ASKING.with_lesson("3-bistability:1:2"))
    held.vote("early", question, 2)
    held.steer(ASKING)
    for voter, asked, choice in ("a", question, 1), ("a", question, 2), ("b", question, 2), ("c", ("other", 1), 2):
        held.vote(voter, asked, choice)
    held.steer(ASKING.with_lesson("3-bistability:1:2"))
    held.steer(ASKING)
    held.vote("late", question, 2)
    assert (held.tally(question), list(held.votes)) == ({1: 1, 2: 1}, [question])
