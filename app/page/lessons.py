"""The list of lessons, and the panel that leads through one."""

from html import escape

from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup
from herbivory.app.scene import links
from herbivory.app.scene.lessons import Lesson
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State


class Lessons:
    def __init__(self, state: State) -> None:
        library = state.site.library
        entries = [
            f"<h3>{markup.link(lesson.title, lesson.link(1))}</h3>{markup.prose(lesson.about)}"
            + markup.prose(f"{len(lesson.steps)} steps", "figures")
            for lesson in library.lessons.values()
        ]
        html = markup.prose("Each step sets the sliders, asks you to predict, and then shows what happens.")
        html += f'<div class="shelf">{"".join(f"<div>{entry}</div>" for entry in entries)}</div>'
        html += "".join(markup.prose(f"Not loaded: {problem}", "problem") for problem in library.problems)
        self.cards = [cards.tile(cards.sheet("Lessons", widgets.text(html, css_classes=["roomy"])), 12, 2)]


class LessonPanel:
    def __init__(self, state: State) -> None:
        self._lessons = state.site.library.lessons
        self._place = ""
        self.view = widgets.text(visible=False, css_classes=["lesson"])
        state.on("scene", self._follow)

    def _follow(self, scene: Scene) -> None:
        if scene.lesson == self._place:
            return
        self._place, place = scene.lesson, scene.lesson_place
        lesson = self._lessons.get(place[0]) if place else None
        if place and lesson and place[1] <= len(lesson.steps):
            html = _step(lesson, *place[1:])
        else:
            html = markup.prose("This server does not have the lesson that the link asks for.", "problem")
        leave = markup.link("Leave the lesson", links.edit({"lesson": "none"}))
        self.view.update(text=f'<div role="status">{html}</div><p>{leave}</p>', visible=bool(place))


def _step(lesson: Lesson, number: int, guess: int | None) -> str:
    step = lesson.steps[number - 1]
    html = f'<p class="mark">{escape(lesson.title)}</p>' + markup.prose(
        f"Step {number} of {len(lesson.steps)}", "figures"
    )
    if guess is None:
        choices = list(enumerate(step.choices, 1)) or [(0, "Show me")]
        return html + markup.prose(step.ask) + _buttons([(words, lesson.link(number, n)) for n, words in choices])
    if step.answer:
        right = step.choices[step.answer - 1]
        html += markup.prose(f"Right: “{right}”." if guess == step.answer else f"In fact: “{right}”.", "mark")
    last = number == len(lesson.steps)
    onward = ("Finish", links.edit({"lesson": "none", "tab": "lessons"})) if last else ("Next", lesson.link(number + 1))
    return html + markup.prose(step.explain) + _buttons([onward, ("Back", lesson.link(number))])


def _buttons(targets: list[tuple[str, str]]) -> str:
    return f'<div class="buttons">{"".join(markup.link(*target) for target in targets)}</div>'
