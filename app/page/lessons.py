"""The list of lessons, and the panel that leads through one."""

from html import escape

from herbivory.app.page import widgets
from herbivory.app.page.classroom.classes import question_at
from herbivory.app.page.classroom.register import Question
from herbivory.app.page.classroom.session import ClassroomSession
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.scene import links
from herbivory.app.scene.lesson_steps import Lesson, Step
from herbivory.app.scene.lessons import Library
from herbivory.app.scene.scene import NO_GUESS, Scene


def shelf(library: Library) -> str:
    """Return the list of lessons as HTML, with the reasons why any were not loaded."""
    entries = ""
    for lesson in library.lessons.values():
        title = f"<h3>{markup.link(lesson.title, lesson.link(1))}</h3>"
        length = markup.prose(_counted(len(lesson.steps), "step"), "figures")
        entries += f"<div>{title}{markup.prose(lesson.about)}{length}</div>"
    html = markup.prose("Each step sets the sliders, asks you to predict, and then shows what happens.")
    html += f'<div class="shelf">{entries}</div>'
    for problem in library.problems:
        html += markup.prose(f"Not loaded: {problem}", "problem")
    return html


def keep_enlarged_plot(before: Scene, after: Scene) -> Scene:
    """Return `after` with the enlarged plot of `before`, if both are in a lesson and its tab still has that plot."""
    enlarged = before.choices["focus"]
    if before.lesson and after.lesson and enlarged in after.cards:
        return after.with_choice("focus", enlarged)
    return after


class LessonPanel:
    """A step's question or its answer and, in a class, the vote on it."""

    def __init__(self, transport: Transport, session: ClassroomSession) -> None:
        self._transport = transport
        self._state = transport.state
        self._session = session
        self.view = widgets.text(classes="lesson", visible=False)
        self._state.on_change_of(lambda scene: scene.lesson, lambda _: self._draw())
        session.on_change.append(self._draw)
        transport.handlers |= {"vote": self._vote, "bars": self._toggle_bars, "vote-again": self._vote_again}

    def _vote(self, lesson_name: str, step: str, choice: str) -> None:
        """Count a click on a choice. It names its question, since the lecturer may have moved on meanwhile."""
        joined = self._session.joined
        lesson = self._state.site.library.at(self._state.scene)
        question = question_at(self._state.scene)
        if joined is None or lesson is None or question is None:
            return
        if (lesson_name, step) != (question.lesson, str(question.step)):
            return
        choices = lesson.steps[question.step - 1].choices
        if choice not in [str(number) for number in range(1, len(choices) + 1)]:
            return
        joined.vote(self._session, question, int(choice))
        self._draw()

    def _toggle_bars(self) -> None:
        if self._session.joined is not None and self._session.leading:
            self._session.joined.toggle_bars()

    def _vote_again(self) -> None:
        """Discard the votes on the lecturer's step, and return to its question."""
        joined = self._session.joined
        scene = self._state.scene
        lesson = self._state.site.library.at(scene)
        question = question_at(scene)
        if joined is None or lesson is None or question is None or not self._session.leading:
            return
        joined.reset_vote(question)
        if not scene.asking:
            self._transport.handlers["go"](lesson.link(question.step))

    def _draw(self) -> None:
        html = widgets.literal(self._html(self._state.scene))
        if html != self.view.value:
            self.view.param.update(value=html, visible=bool(html))

    def _html(self, scene: Scene) -> str:
        if scene.lesson_place is None:
            return ""
        name, number, guess = scene.lesson_place
        lesson = self._state.site.library.at(scene)
        if lesson is None:
            html = markup.prose("This server does not have the lesson that the link asks for.", "problem")
        else:
            html = self._step(lesson, Question(name, number), guess)
        html = f'<div role="status">{html}</div>'
        if not self._session.following:
            leave = markup.link("Leave the lesson", links.edit({"lesson": "none", "first-plot": "map"}))
            html += f'<p class="leave">{leave}</p>'
        return html

    def _step(self, lesson: Lesson, question: Question, guess: int | None) -> str:
        step = lesson.steps[question.step - 1]
        place = f"{question.step}&nbsp;of&nbsp;{len(lesson.steps)}"
        html = f'<p class="mark">{escape(lesson.title)} <span class="figures">{place}</span></p>'
        if guess is None:
            html += markup.prose(step.ask) + self._choices(lesson, question)
        else:
            html += _marking(step, self._session.vote_on(question) or guess) + markup.prose(step.explain)
            if not self._session.following:
                html += _next_and_back(lesson, question.step)
        # The poll comes last, so that showing its bars moves no button.
        return html + self._poll(step, question)

    def _choices(self, lesson: Lesson, question: Question) -> str:
        """Return the ways to answer an open question: by a vote in a class, and otherwise by a link to the answer."""
        session = self._session
        numbered = list(enumerate(lesson.steps[question.step - 1].choices, 1))
        vote = session.vote_on(question)
        if vote is not None:
            html = markup.prose(f"You predict: “{dict(numbered)[vote]}”.", "mark")
            if not session.following:
                html += _buttons([("Show me", lesson.link(question.step, vote))])
            return html
        if not numbered:
            if session.following:
                return ""
            return _buttons([("Show me", lesson.link(question.step, NO_GUESS))])
        if session.joined is not None and not session.leading and session.joined.register.is_open(question):
            return _buttons([(words, f"#vote:{question.lesson}:{question.step}:{n}") for n, words in numbered])
        if session.following:
            return markup.prose("The answer has been shown, so the vote is closed.", "mark")
        return _buttons([(words, lesson.link(question.step, n)) for n, words in numbered])

    def _poll(self, step: Step, question: Question) -> str:
        """Return the bars, if the lecturer shows them, and the lecturer's controls for the vote."""
        joined = self._session.joined
        if joined is None or not step.choices:
            return ""
        tally = joined.register.tally(question)
        shown = joined.bars_shown == question
        html = ""
        if self._session.leading:
            actions = markup.link("Hide them" if shown else "Show them", "#bars")
            if tally:
                actions += " · " + markup.link("Vote again", "#vote-again")
            html += f'<p class="poll">{_counted(tally.total(), "prediction")}. {actions}</p>'
        if shown:
            for number, words in enumerate(step.choices, 1):
                share = tally[number] / max(tally.total(), 1)
                html += f'<p class="bar" style="--share:{share:.0%}">{escape(words)} <b>{tally[number]}</b></p>'
        return html


def _marking(step: Step, guess: int) -> str:
    """Return the right answer, and whether it was the guess."""
    if not step.answer:
        return ""
    if guess == NO_GUESS:
        opening = "The answer"
    elif guess == step.answer:
        opening = "Right"
    else:
        opening = "In fact"
    return markup.prose(f"{opening}: “{step.choices[step.answer - 1]}”.", "mark")


def _next_and_back(lesson: Lesson, number: int) -> str:
    if number < len(lesson.steps):
        onward = "Next", lesson.link(number + 1)
    else:
        onward = "Finish", links.edit({"lesson": "none", "tab": "lessons", "first-plot": "map"})
    return _buttons([onward, ("Back", lesson.link(number))])


def _buttons(targets: list[tuple[str, str]]) -> str:
    """Write links that look like buttons, from the words and the target of each."""
    anchors = "".join(markup.link(words, target) for words, target in targets)
    return f'<div class="buttons">{anchors}</div>'


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
