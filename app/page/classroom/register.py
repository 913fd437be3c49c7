"""Who has joined a class, and how each has voted. It knows nothing of pages' scenes."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

MOST_VOTES = 2000
"""The most votes on one question. It is more than a lecture hall holds, and bounds the memory that they can fill."""


class Question(NamedTuple):
    """A step of a lesson, counted from 1."""

    lesson: str
    step: int


class Register:
    """The students of one class, and their votes.

    A student is an anonymous id that one browser keeps, and may have several pages open. Each student has one vote on
    each question, which outlasts the page that cast it.

    Examples
    --------
    >>> register, question = Register(), Question("3-bistability", 1)
    >>> register.join("first tab", "ada")
    >>> register.join("second tab", "ada")
    >>> register.ask(question)
    >>> register.vote("first tab", question, 2), register.vote("second tab", question, 1)
    (True, False)
    >>> register.headcount, register.tally(question)
    (1, Counter({2: 1}))
    """

    def __init__(self) -> None:
        self._student_at: dict[Hashable, str] = {}
        self._votes: dict[Question, dict[str, int]] = {}
        self._closed: set[Question] = set()
        self._asked: Question | None = None

    @property
    def headcount(self) -> int:
        """The number of students who have a page open."""
        return len(set(self._student_at.values()))

    def join(self, page: Hashable, student: str) -> None:
        """Record that a student has opened this page."""
        self._student_at[page] = student

    def leave(self, page: Hashable) -> None:
        """Record that a page has left. Its student's votes still count."""
        self._student_at.pop(page, None)

    def ask(self, question: Question | None) -> None:
        """Record the question that the lecturer is asking, or that there is none."""
        self._asked = question

    def reveal(self, question: Question) -> None:
        """Record that the lecturer is showing an answer, and close its vote.

        If no one has voted, it may be a rehearsal, so the question can still be asked.
        """
        self._asked = None
        if question in self._votes:
            self._closed.add(question)

    def reset(self, question: Question) -> None:
        """Discard a question's votes, so that everyone may vote on it again."""
        self._votes.pop(question, None)
        self._closed.discard(question)

    def is_open(self, question: Question) -> bool:
        """Return whether votes on this question are being taken."""
        return question == self._asked and question not in self._closed

    def vote(self, page: Hashable, question: Question, choice: int) -> bool:
        """Cast the vote of the student at a page, and return whether it was counted."""
        if page not in self._student_at or not self.is_open(question):
            return False
        student = self._student_at[page]
        votes = self._votes.setdefault(question, {})
        if student in votes or len(votes) >= MOST_VOTES:
            return False
        votes[student] = choice
        return True

    def vote_of(self, page: Hashable, question: Question) -> int | None:
        """Return the choice of the student at a page, whichever page cast it, or None."""
        if page not in self._student_at:
            return None
        return self._votes.get(question, {}).get(self._student_at[page])

    def tally(self, question: Question) -> Counter[int]:
        """Return the number of votes for each choice."""
        return Counter(self._votes.get(question, {}).values())
