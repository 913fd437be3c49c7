"""The classes that one server holds. They live in its memory, and know no one's name."""

import secrets
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Protocol

from herbivory.app.plots.board import Board, Update
from herbivory.app.scene.scene import Scene
from herbivory.models.errors import InputError, quoted

MOST_CLASSES = 20
LIFE, ABSENCE = 12 * 3600.0, 1800.0
"""Seconds: in all, and without the lecturer."""
CODE_KEY, AWAY_KEY = "class-code", "class-view"
# None that can be misread on a projector, and no vowels to make words.
_LETTERS, _LENGTH = "BCDFGHJKMNPQRSTVWXZ23456789", 6
_MOST_VOTES = 2000

Question = tuple[str, int]


class Member(Protocol):
    def mirror(self, update: Update) -> None:
        """The lecturer's plots have changed."""

    def notify(self) -> None:
        """Something else about the class has."""


@dataclass(eq=False)
class Class:
    code: str
    scene: Scene
    board: Board
    secret: str
    """Only the lecturer's browser is told it. It begins with the code."""
    lecturer: Member | None = None
    students: dict[Member, None] = field(default_factory=dict)
    votes: dict[Question, dict[str, int]] = field(default_factory=dict)
    answered: set[Question] = field(default_factory=set)
    showing: Question | None = None
    """The question whose bars everyone sees."""
    begun: float = field(default_factory=time.monotonic)
    left: float = field(default_factory=time.monotonic)
    ended: bool = False

    @property
    def question(self) -> Question | None:
        place = self.scene.lesson_place
        return place[:2] if place else None

    def lead(self, lecturer: Member, board: Board) -> None:
        self.board.viewers.remove(self.relay)
        former, self.lecturer, self.board = self.lecturer, lecturer, board
        board.viewers.append(self.relay)
        for member in filter(None, [former, *self.students]):
            member.notify()

    def relay(self, update: Update) -> None:
        for student in self.students:
            student.mirror(update)

    def steer(self, scene: Scene) -> None:
        self.scene = scene
        # A question that no one has voted on may be a rehearsal, and can be asked again.
        if self.question and self.question in self.votes and not scene.asking:
            self.answered.add(self.question)
        self.notify()

    def vote(self, voter: str, question: Question, choice: int) -> None:
        """Once for each page, and only before the answer has been shown."""
        if question == self.question and self.scene.asking and question not in self.answered:
            votes = self.votes.setdefault(question, {})
            if len(votes) < _MOST_VOTES:
                votes.setdefault(voter, choice)
            self.notify(self.showing == question)

    def tally(self, question: Question) -> Counter[int]:
        return Counter(self.votes.get(question, {}).values())

    def notify(self, students: bool = True) -> None:
        for member in filter(None, [self.lecturer, *(self.students if students else ())]):
            member.notify()


class Classes:
    def __init__(self) -> None:
        self.replica = secrets.token_hex(8)
        """Tells this process from others behind the same address."""
        self._open: dict[str, Class] = {}

    def unused_codes(self) -> list[str]:
        """A proxy sends each code to one replica, and the browser picks one that leads here."""
        codes = ("".join(secrets.choice(_LETTERS) for _ in range(_LENGTH)) for _ in range(60))
        return [code for code in codes if code not in self._open]

    def begin(self, code: str, scene: Scene, board: Board) -> Class:
        self.expire()
        if len(self._open) >= MOST_CLASSES or code in self._open:
            raise InputError(f"This server holds its limit of {MOST_CLASSES} classes. Try again when one has ended.")
        self._open[code] = Class(code, scene, board, code + secrets.token_urlsafe())
        board.viewers.append(self._open[code].relay)
        return self._open[code]

    def find(self, code: str) -> Class:
        self.expire()
        if not code:
            raise InputError("Type the code that your lecturer shows.")
        if code not in self._open:
            raise InputError(
                f"No class has the code {quoted(code)}. Check it with your lecturer: the class may have ended."
            )
        return self._open[code]

    def end(self, ending: Class) -> None:
        self._open.pop(ending.code, None)
        if not ending.ended:
            ending.ended = True
            ending.board.viewers.remove(ending.relay)
            ending.notify()

    def expire(self) -> None:
        now = time.monotonic()
        for each in list(self._open.values()):
            if now > each.begun + LIFE or (each.lecturer is None and now > each.left + ABSENCE):
                self.end(each)


def as_code(typed: str) -> str:
    return "".join(letter for letter in typed.upper() if letter.isascii() and letter.isalnum())[:20]
