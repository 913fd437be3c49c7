"""The list of lessons, and the panel that leads through one."""

from html import escape

from herbivory.app.page import widgets
from herbivory.app.page.classroom.session import Attendance
from herbivory.app.plots import markup
from herbivory.app.scene import links
from herbivory.app.scene.lessons import Lesson, Library, Step
from herbivory.app.scene.state import State


def shelf(library: Library) -> str:
    entries = [
        f"<h3>{markup.link(lesson.title, lesson.link(1))}</h3>{markup.prose(lesson.about)}"
        + markup.prose(f"{len(lesson.steps)} steps", "figures")
        for lesson in library.lessons.values()
    ]
    html = markup.prose("Each step sets the sliders, asks you to predict, and then shows what happens.")
    html += f'<div class="shelf">{"".join(f"<div>{entry}</div>" for entry in entries)}</div>'
    return html + "".join(markup.prose(f"Not loaded: {problem}", "problem") for problem in library.problems)


class LessonPanel:
    def __init__(self, state: State, attendance: Attendance) -> None:
        self._state, self._attendance = state, attendance
        self.view = widgets.text(classes="lesson", visible=False)
        state.on_change_of(lambda scene: scene.lesson, lambda _: self._draw())
        attendance.on_change.append(self._draw)

    def _draw(self) -> None:
        scene, html = self._state.scene, ""
        if place := scene.lesson_place:
            lesson = self._state.site.library.at(scene)
            missing = markup.prose("This server does not have the lesson that the link asks for.", "problem")
            html = f'<div role="status">{self._step(lesson, *place[1:]) if lesson else missing}</div>'
            leave = markup.link("Leave the lesson", links.edit({"lesson": "none", "first-plot": "map"}))
            html += f'<p class="leave">{leave}</p>' * (not self._attendance.following)
        if widgets.literal(html) != self.view.value:
            self.view.param.update(value=widgets.literal(html), visible=bool(html))

    def _step(self, lesson: Lesson, number: int, guess: int | None) -> str:
        step, joined, following = lesson.steps[number - 1], self._attendance.joined, self._attendance.following
        vote = joined.votes.get((lesson.name, number), {}).get(self._attendance.voter) if joined else None
        place = f"{number}&nbsp;of&nbsp;{len(lesson.steps)}"
        html = f'<p class="mark">{escape(lesson.title)} <span class="figures">{place}</span></p>'
        poll = self._poll(lesson, number)
        if guess is None:
            html += markup.prose(step.ask)
            if not following:
                choices = list(enumerate(step.choices, 1)) or [(0, "Show me")]
                return html + _buttons([(words, lesson.link(number, n)) for n, words in choices]) + poll
            if vote:
                return html + markup.prose(f"You predict: “{step.choices[vote - 1]}”.", "mark") + poll
            if joined and (lesson.name, number) in joined.answered:
                return html + markup.prose("The answer has been shown, so the vote is closed.", "mark") + poll
            return html + _buttons([(words, f"#vote:{n}") for n, words in enumerate(step.choices, 1)]) + poll
        html += _mark(step, vote if following else guess) + markup.prose(step.explain) + poll
        finish = "Finish", links.edit({"lesson": "none", "tab": "lessons", "first-plot": "map"})
        onward = finish if number == len(lesson.steps) else ("Next", lesson.link(number + 1))
        return html + _buttons([onward, ("Back", lesson.link(number))]) * (not following)

    def _poll(self, lesson: Lesson, number: int) -> str:
        joined, question, choices = self._attendance.joined, (lesson.name, number), lesson.steps[number - 1].choices
        if not (joined and choices):
            return ""
        tally, shown = joined.tally(question), joined.showing == question
        total = max(tally.total(), 1)
        bars = "".join(
            f'<p class="bar" style="--share:{tally[n] / total:.0%}">{escape(words)} <b>{tally[n]}</b></p>'
            for n, words in enumerate(choices, 1)
        )
        toggle = markup.link("Hide them" if shown else "Show them", "#reveal")
        count = f"<p>{tally.total()} prediction{'s' * (tally.total() != 1)}. {toggle}</p>"
        return bars * shown + count * self._attendance.leading


def _mark(step: Step, guess: int | None) -> str:
    if not step.answer:
        return ""
    opening = "The answer" if guess is None else "Right" if guess == step.answer else "In fact"
    return markup.prose(f"{opening}: “{step.choices[step.answer - 1]}”.", "mark")


def _buttons(targets: list[tuple[str, str]]) -> str:
    return f'<div class="buttons">{"".join(markup.link(*target) for target in targets)}</div>'
