"""The register of a class, against an oracle that keeps only a log of events and reads every answer from it."""

from collections import Counter

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from herbivory.app.page.classroom.register import MOST_VOTES, Question, Register

# Few enough that random steps often meet the same page, student and question.
OWNERS = {"Ada's phone": "ada", "Ada's second tab": "ada", "Ben's phone": "ben", "Cy's phone": "cy"}
QUESTIONS = [Question("moths", 1), Question("moths", 2), Question("wasps", 1)]
pages = st.sampled_from(list(OWNERS))
questions = st.sampled_from(QUESTIONS)


def is_in_class(log, page):
    moves = [kind for kind, subject, *_ in log if kind in ("join", "leave") and subject == page]
    return moves[-1:] == ["join"]


def on_screen(log):
    """The lecturer's last move."""
    moves = [event for event in log if event[0] in ("ask", "reveal")]
    return moves[-1] if moves else None


def ballots(log, question):
    """Return the votes on a question by student, and whether its vote has closed."""
    resets = [n for n, event in enumerate(log) if event == ("reset", question)]
    clicks = []
    closed = False
    for n in range(max(resets, default=0), len(log)):
        event, before = log[n], log[:n]
        if event == ("reveal", question) and clicks:
            closed = True
            break
        if event[:2] == ("click", question) and on_screen(before) == ("ask", question):
            page, choice = event[2:]
            if is_in_class(before, page):
                clicks.append((OWNERS[page], choice))
    # In reverse, so that each student's first click is the one kept.
    return dict(reversed(clicks)), closed


class Lecture(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.register = Register()
        self.log = []

    @initialize(early=st.lists(pages, min_size=2, unique=True), voting=st.booleans())
    def begin(self, early, voting):
        for page in early:
            self.join(page)
        self.ask(QUESTIONS[0])
        if voting:
            self.click(early[0], QUESTIONS[0], 1)

    @rule(page=pages)
    def join(self, page):
        self.register.join(page, OWNERS[page])
        self.log.append(("join", page))

    @rule(page=pages)
    def leave(self, page):
        self.register.leave(page)
        self.log.append(("leave", page))

    @rule(question=st.none() | questions)
    def ask(self, question):
        self.register.ask(question)
        self.log.append(("ask", question))

    @rule(question=questions)
    def reveal(self, question):
        self.register.reveal(question)
        self.log.append(("reveal", question))

    @rule(question=questions)
    def reset(self, question):
        self.register.reset(question)
        self.log.append(("reset", question))

    @rule(page=pages, question=questions, choice=st.integers(1, 3))
    def click(self, page, question, choice):
        before, _ = ballots(self.log, question)
        counted = self.register.vote(page, question, choice)
        self.log.append(("click", question, page, choice))
        after, _ = ballots(self.log, question)
        assert counted == (after != before)

    # The next two rules stay with the question on the screen, as a real class mostly does.
    @rule(moves=st.lists(st.sampled_from(["reveal", "ask", "reset"]), min_size=1, max_size=4))
    def dwell_on_what_is_shown(self, moves):
        _, question = on_screen(self.log)
        if question is not None:
            for move in moves:
                getattr(self, move)(question)
                self.agrees_with_the_log()

    @rule(page=pages, choice=st.integers(1, 3))
    def click_on_what_is_shown(self, page, choice):
        _, question = on_screen(self.log)
        if question is not None:
            self.click(page, question, choice)

    @invariant()
    def agrees_with_the_log(self):
        present = [page for page in OWNERS if is_in_class(self.log, page)]
        assert self.register.headcount == len({OWNERS[page] for page in present})
        for question in QUESTIONS:
            votes, closed = ballots(self.log, question)
            assert self.register.tally(question) == Counter(votes.values())
            assert self.register.is_open(question) == (on_screen(self.log) == ("ask", question) and not closed)
            for page, student in OWNERS.items():
                assert self.register.vote_of(page, question) == (votes.get(student) if page in present else None)


TestLecture = Lecture.TestCase
TestLecture.settings = settings(max_examples=100, stateful_step_count=30, deadline=None)


def test_the_votes_on_a_question_are_bounded():
    register = Register()
    register.ask(QUESTIONS[0])
    for page in range(MOST_VOTES + 5):
        register.join(page, str(page))
        register.vote(page, QUESTIONS[0], 1)
    assert register.tally(QUESTIONS[0]) == {1: MOST_VOTES}
