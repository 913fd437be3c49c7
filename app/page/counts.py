"""The controls of the Data tab."""

from functools import cache, partial
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.fit_options import FitOptionsDialog
from herbivory.app.page.transport import Transport
from herbivory.app.page.uploads import Uploads
from herbivory.app.plots import fit_words, markup
from herbivory.app.scene import fits
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import data
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.app.wording import exact
from herbivory.models import InputError
from herbivory.models.declarations import subject_of

_LONGEST_NAME = 60
"""The characters of an upload's name that the menu shows."""


def counts_controls(transport: Transport) -> list[Any]:
    """Make the card of counts: the choice of a series, the upload, the fit and its report."""
    state = transport.state

    def series(scene: Scene) -> dict[str, str]:
        words = dict(data.FIELD_SERIES.words)
        if state.counts:
            words["upload"] = f"Uploaded: {state.counts.name[:_LONGEST_NAME]}"
        return words

    def species(scene: Scene) -> dict[str, str]:
        return {STATE_WORDS[n]: f"as {subject_of(scene.model, n)}" for n in range(len(scene.model.states))}

    menus = widgets.row(
        widgets.option_menu(state, data.FIELD_SERIES, "compact broad", words=series),
        widgets.option_menu(state, data.COMPARED, words=species, read=lambda scene: STATE_WORDS[scene.compared_state]),
    )
    options = widgets.button(state, "Options", FitOptionsDialog(transport).open)
    findings = widgets.box(
        _further_columns(state),
        widgets.row(_fit_button(state), options),
        transport.text("fit", "report"),
        widgets.box(transport.text("by-hand"), _count_boxes(state), classes="tight"),
        _quick_look(transport),
        transport.text("credit", "lesser"),
        classes="close",
    )
    uploads = Uploads(transport).view
    # In large type, a fit's report needs the room.
    state.on_change_of(lambda scene: scene.has_fit, partial(widgets.set_class, uploads, "lesser"))
    return [menus, uploads, findings]


def detail_menu(transport: Transport) -> list[Any]:
    """Make the menu of the second plot, which always names what is shown and so has no automatic entry."""
    words = {word: title for word, title in data.DETAIL.words.items() if word != data.DETAIL.default}
    return [widgets.option_menu(transport.state, data.DETAIL, words=lambda _: words, read=lambda scene: scene.detail)]


def _fit_button(state: State) -> Any:
    """Make one button that starts, cancels and clears a fit, so that it keeps the keyboard's focus."""

    def toggled(scene: Scene) -> Scene:
        return fits.without_fit(scene) if scene.has_fit else fits.with_fit(scene)

    def relabel(_: object = None) -> None:
        if not state.scene.has_fit:
            words = "Fit"
        elif state.fit and state.fit.is_running:
            words = "Cancel"
        else:
            words = "Clear the fit"
        widgets.set_label(button, words)
        widgets.set_class(button, "primary", words == "Fit")

    button = widgets.button(state, "Fit", lambda: state.change(toggled), "wide")
    state.on_change_of(lambda scene: scene.has_fit, relabel)
    state.on("fit", relabel)
    return button


def _further_columns(state: State) -> Any:
    """Make a menu for each other state, if the file has other columns that could count it."""
    row = widgets.row(classes="wrapping")
    following = False

    @cache
    def menu_of(place: int) -> Any:
        def choose(event: Any) -> None:
            if not following:
                state.change(lambda scene: fits.with_column(scene, place, event.new or None))

        menu = widgets.widget(pn.widgets.Select, classes="small")
        menu.param.watch(choose, "value")
        return menu

    def follow(_: object) -> None:
        nonlocal following
        scene = state.scene
        others = state.counts_of(scene)[1:]
        chosen = dict(scene.fit_question.columns)
        columns = {"not counted": 0} | {each.name: number for number, each in enumerate(others, 1)}
        places = []
        if others:
            places = [place for place in range(len(scene.model.states)) if place != scene.compared_state]
        following = True
        for place in places:
            value = chosen[place] if chosen.get(place) in columns.values() else 0
            title = f"counts of {subject_of(scene.model, place)}"
            menu_of(place).param.update({widgets.LABEL: title, "options": columns, "value": value})
        following = False
        row.param.update(objects=[menu_of(place) for place in places], visible=bool(places))

    state.on_change_of(lambda scene: (scene.model, state.counts_of(scene), scene.fit_question.columns), follow)
    return row


def _count_boxes(state: State) -> Any:
    """Make a box for the scale and for the error of the counts, which are no parameters of the model."""
    row = widgets.row(classes="wrapping")

    @cache
    def box_of(name: str, title: str) -> Any:
        default = fits.parameter_named(state.scene.model, name).default

        def read(scene: Scene) -> str:
            return exact(scene.fitting.count_values.get(name, default))

        def write(scene: Scene, text: str) -> Scene:
            return fits.with_any_values(scene, {name: text})

        return widgets.text_box(state, title, read, write, "small")

    def subject(scene: Scene) -> object:
        question = scene.fit_question
        return question.model, state.counts_of(scene), question.columns, question.kind, question.generation

    def follow(_: object) -> None:
        try:
            names = fits.count_names(state.scene.fit_question.problem(state.counts_of(state.scene)))
        except InputError:
            # The log-likelihood's own line says why.
            names = []
        row.objects = [box_of(name, fit_words.short_name(state.scene.model, name)) for name in names]

    state.on_change_of(subject, follow)
    return row


def _quick_look(transport: Transport) -> Any:
    """Make the section that compares cycles without fitting. It is hidden while a fit needs its room."""
    state = transport.state

    def search() -> None:
        state.drawing = True
        state.refresh()
        state.act(lambda: state.param.trigger("search"))

    box = widgets.box(
        widgets.text(markup.subheading("A quick look, without fitting")),
        transport.text("rhythms"),
        widgets.button(state, "Where does the model behave like this?", search),
        transport.text("match"),
        classes="tight",
    )
    state.on_change_of(lambda scene: scene.has_fit, lambda has_fit: box.param.update(visible=not has_fit))
    return box
