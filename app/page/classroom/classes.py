"""The classes that one server holds. They live in its memory, and know no one's name."""

import secrets
import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Protocol

from herbivory.app.page.classroom.credentials import Credentials, check_new_password
from herbivory.app.page.classroom.register import Question, Register
from herbivory.app.plots.plot_data import PlotData, Update
from herbivory.app.scene.scene import Scene
from herbivory.models.errors import InputError, quoted

CODE_KEY = "class-code"
AWAY_KEY = "class-view"
"""The keys that a class adds to a link: its code, and that the student has broken away."""
MOST_CLASSES = 20
"""Each keeps a page's plots in memory, and may hold a session slot."""
LONGEST_LIFE = 12 * 3600.0
"""Seconds: a day of teaching."""
LONGEST_ABSENCE = 1800.0
"""Seconds without the lecturer: a break, or a change of computer."""
LONGEST_TYPED_CODE = 20
"""Characters, with room for stray spaces and hyphens."""
# None that can be misread on a projector, and no vowels to make words.
_CODE_LETTERS = "BCDFGHJKMNPQRSTVWXZ23456789"
_CODE_LENGTH = 6
_CODES_OFFERED = 60
"""With ten replicas, the chance that none of them leads to this one is 0.2%."""


class Member(Hashable, Protocol):
    """A page in a class."""

    student_id: str

    def mirror(self, update: Update) -> None:
        """Take a change to the lecturer's plots."""

    def notify(self) -> None:
        """Take note that something else about the class has changed."""


def question_at(scene: Scene) -> Question | None:
    """Return the step of a lesson that a scene is at, whether or not its answer is showing."""
    if scene.lesson_place is None:
        return None
    lesson, step, _ = scene.lesson_place
    return Question(lesson, step)


@dataclass(eq=False)
class Class:
    """One class: what its lecturer shows, and the pages to tell when that or its register changes."""

    code: str
    scene: Scene
    plot_data: PlotData
    credentials: Credentials
    register: Register = field(default_factory=Register)
    lecturer: Member | None = None
    students: list[Member] = field(default_factory=list)
    bars_shown: Question | None = None
    """The question whose votes everyone sees."""
    begun_at: float = field(default_factory=time.monotonic)
    lecturer_left_at: float = field(default_factory=time.monotonic)
    ended: bool = False

    def lead(self, lecturer: Member, plot_data: PlotData) -> None:
        """Hand the class to a page, whose plots the students then see."""
        self._notify_all()
        self.plot_data.viewers.remove(self.relay)
        self.lecturer = lecturer
        self.plot_data = plot_data
        plot_data.viewers.append(self.relay)

    def take_back(self) -> None:
        """Take the class from whichever tab led it, and renew its tokens. The caller checks the credentials first."""
        self.credentials.renew()
        self._lose_lecturer()

    def join(self, student: Member) -> None:
        self.students.append(student)
        self.register.join(student, student.student_id)
        self._notify_lecturer()

    def leave(self, member: Member) -> None:
        if member is self.lecturer:
            self._lose_lecturer()
        elif member in self.students:
            self.students.remove(member)
            self.register.leave(member)
            self._notify_lecturer()

    def relay(self, update: Update) -> None:
        """Pass a change to the lecturer's plots on to every student."""
        for student in self.students:
            student.mirror(update)

    def steer(self, scene: Scene) -> None:
        """Show the lecturer's scene to the class, and open or close the vote that goes with it."""
        self.scene = scene
        question = question_at(scene)
        if question is None or scene.asking:
            self.register.ask(question)
        else:
            self.register.reveal(question)
        self._notify_all()

    def vote(self, voter: Member, question: Question, choice: int) -> None:
        """Cast a vote, and tell the pages that show it: the lecturer's, the voter's, and all if the bars are up."""
        if not self.register.vote(voter, question, choice):
            return
        self._notify_lecturer()
        for student in self.students:
            if self.bars_shown == question or student.student_id == voter.student_id:
                student.notify()

    def toggle_bars(self) -> None:
        """Show everyone the votes on the current question, or hide them."""
        question = question_at(self.scene)
        self.bars_shown = None if self.bars_shown == question else question
        self._notify_all()

    def reset_vote(self, question: Question) -> None:
        """Discard a question's votes. The bars are hidden, so that early votes do not sway the rest."""
        self.register.reset(question)
        self.bars_shown = None
        self._notify_all()

    def end(self) -> None:
        if not self.ended:
            self.ended = True
            self.plot_data.viewers.remove(self.relay)
            self._notify_all()

    def _lose_lecturer(self) -> None:
        self._notify_all()
        self.lecturer = None
        self.lecturer_left_at = time.monotonic()

    def _notify_lecturer(self) -> None:
        if self.lecturer is not None:
            self.lecturer.notify()

    def _notify_all(self) -> None:
        self._notify_lecturer()
        for student in self.students:
            student.notify()


class Classes:
    """The open classes, by their codes."""

    def __init__(self) -> None:
        self.replica = secrets.token_hex(8)
        """A random name that tells this process from others behind the same address."""
        self._open: dict[str, Class] = {}

    @property
    def without_lecturer(self) -> list[Class]:
        return [each for each in self._open.values() if each.lecturer is None]

    def unused_codes(self) -> list[str]:
        """Return some free codes. A proxy sends each to one replica, and the browser picks one that leads here."""
        codes = [_random_code() for _ in range(_CODES_OFFERED)]
        return [code for code in codes if code not in self._open]

    def begin(self, code: str, password: str | None, scene: Scene, plot_data: PlotData) -> Class:
        """Open a class under an unused code, or raise an InputError."""
        check_new_password(password)
        self.expire()
        if len(self._open) >= MOST_CLASSES or code in self._open:
            raise InputError(f"This server holds its limit of {MOST_CLASSES} classes. Try again when one has ended.")
        begun = Class(code, scene, plot_data, Credentials(code, password))
        plot_data.viewers.append(begun.relay)
        self._open[code] = begun
        return begun

    def find(self, code: str) -> Class:
        """Return the open class that has this code, or raise an InputError."""
        self.expire()
        if not code:
            raise InputError("Type the code that your lecturer shows.")
        if code not in self._open:
            raise InputError(f"No class has the code {quoted(code)}. Check the code: the class may have ended.")
        return self._open[code]

    def with_slot_token(self, token: str) -> Class | None:
        """Return the class whose lecturer's browser holds this token, if there is one."""
        for each in self._open.values():
            if each.credentials.is_slot_token(token):
                return each
        return None

    def end(self, ending: Class) -> None:
        self._open.pop(ending.code, None)
        ending.end()

    def expire(self) -> None:
        """End the classes that are too old, or whose lecturers have been away too long."""
        now = time.monotonic()
        for each in list(self._open.values()):
            abandoned = each.lecturer is None and now > each.lecturer_left_at + LONGEST_ABSENCE
            if abandoned or now > each.begun_at + LONGEST_LIFE:
                self.end(each)


def as_code(typed: str) -> str:
    """Return a typed code in capitals, without its spaces and punctuation."""
    letters = [letter for letter in typed.upper() if letter.isascii() and letter.isalnum()]
    return "".join(letters[:LONGEST_TYPED_CODE])


def _random_code() -> str:
    return "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
