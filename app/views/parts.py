"""Small pieces that several views use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import panel as pn
from bokeh import models
from matplotlib.colors import to_rgb

from herbivory.app.glossary import explained
from herbivory.app.live import LivePlot
from herbivory.app.palette import THEMES
from herbivory.app.scene import NUMBERS, Scene
from herbivory.app.state import State
from herbivory.app.wording import exact
from herbivory.models.setting import LEVEL

STYLES = ["assets/widgets.css"]


def text(**options: Any) -> Any:
    """A pane of HTML. Whatever a user can choose must be escaped on its way in."""
    return widget(pn.pane.HTML, **{"disable_math": True, **options})


def widget(kind: Any, **options: Any) -> Any:
    return kind(**{"margin": 0, "sizing_mode": "stretch_width", "stylesheets": STYLES, **options})


def row(*parts: Any, **options: Any) -> Any:
    styles = {"gap": "8px", "align-items": "end"}
    return pn.Row(*parts, **{"margin": 0, "sizing_mode": "stretch_width", "styles": styles, **options})


def column(*parts: Any, **options: Any) -> Any:
    return pn.Column(*parts, **{"margin": 0, "sizing_mode": "stretch_width", "styles": {"gap": "8px"}, **options})


def bind(
    state: State, control: Any, read: Callable[[Scene], Any], write: Callable[[Scene, Any], Scene], **described: Any
) -> Any:
    """Make a control show `read(scene)` and edit through `write`. `described` reads its other parameters.

    The control is a Panel widget or, where every millisecond counts, a bare Bokeh one.
    """
    following, bare = False, isinstance(control, models.Widget)

    def follow(scene: Scene) -> None:
        nonlocal following
        wanted = {**{name: reader(scene) for name, reader in described.items()}, "value": read(scene)}
        if changes := {name: value for name, value in wanted.items() if getattr(control, name) != value}:
            following = True
            try:
                (control if bare else control.param).update(**changes)
            finally:
                following = False

    def edit(value: Any) -> None:
        if not following:
            state.change(lambda scene: write(scene, value))

    follow(state.scene)
    state.on("scene", follow)
    if bare:
        control.on_change("value", lambda attr, old, new: edit(new))
    else:
        control.param.watch(lambda event: edit(event.new), "value")
    return control


def menu(label: str, **options: Any) -> Any:
    """A menu in a plot's heading. Its label is for screen readers only."""
    return widget(pn.widgets.Select, label=label, css_classes=["compact"], sizing_mode="fixed", height=26, **options)


def choice(state: State, name: str, label: str, words: Callable[[Scene], Mapping[str, str]], width: int) -> Any:
    """A menu for one of the scene's choices."""
    return bind(
        state,
        menu(label, width=width),
        lambda scene: scene.choices[name],
        lambda scene, word: scene.with_choice(name, word),
        options=words,
    )


def number(state: State, name: str) -> Any:
    """A box for one of the scene's numbers."""
    box = widget(pn.widgets.TextInput, label=NUMBERS.get(name, LEVEL).meaning, css_classes=["small"])
    return bind(state, box, lambda scene: exact(scene.number(name)), lambda scene, text: scene.with_number(name, text))


def heading(title: str, status: str = "") -> str:
    return f'<h2>{explained(title)} <span class="busy">{escape(status)}</span></h2>'


def card(state: State, title: Any, plot: LivePlot, *controls: Any, key: Any, under: LivePlot | None = None) -> Any:
    """A plot under its heading, which is words or a pane, then any second plot, then its legend: one or more panes."""
    plots = [plot, under] if under else [plot]
    theme = ""

    def follow(scene: Scene) -> None:
        nonlocal theme
        if scene.choices["theme"] != theme:
            theme = scene.choices["theme"]
            for painted in plots:
                painted.paint(THEMES[theme])

    follow(state.scene)
    state.on("scene", follow)
    top = row(text(object=heading(title)) if isinstance(title, str) else title, *controls, height=26)
    return pn.Column(
        top,
        *(shown.pane for shown in plots),
        *(key if isinstance(key, list) else [key]),
        sizing_mode="stretch_both",
        margin=0,
        styles={"gap": "2px"},
    )


def sheet(title: str, *panes: Any) -> Any:
    """Words and controls under a heading. It scrolls if they do not fit."""
    return column(text(object=heading(title)), *panes, sizing_mode="stretch_both", styles={"gap": "6px"})


def tile(content: Any, columns: int, rows: int = 1) -> Any:
    """Give a card or a sheet its frame, and a number of the page's twelve columns."""
    content.param.update(css_classes=["tile"], stylesheets=STYLES)
    content.styles = {**content.styles, "grid-area": f"span {rows} / span {columns}"}
    return content


def inline(words: str) -> str:
    return f"<span>{explained(words)}</span>"


def prose(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{inline(words)}</p>'


def problem(message: str) -> str:
    """A message's later lines point at a place in an equation."""
    first, _, pointer = message.partition("\n")
    return f'<p class="problem" role="alert">{escape(first)}</p>' + f"<pre>{escape(pointer)}</pre>" * bool(pointer)


def file_input(purpose: str, label: str, limit: int) -> Any:
    """The file arrives as the state's `upload`. One over `limit` bytes is not sent."""
    chooser = f"""<input type="file" onchange="herbivory.upload(this, '{purpose}', {limit})">"""
    return text(object=f'<label class="file">{escape(label)} {chooser}</label>')


def subheading(words: str) -> str:
    return f"<h3>{inline(words)}</h3>"


def link(words: str, query: str) -> str:
    """A link that page.js follows without leaving the page."""
    return f'<a href="{escape(query)}">{escape(words)}</a>'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """`heads` are words, and the cells are HTML."""
    top = "".join(f'<th scope="col">{inline(head)}</th>' if head else "<td></td>" for head in heads)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>" for cells in rows)
    return f"<table>{f'<tr>{top}</tr>' * bool(top)}{body}</table>"


def key_entry(symbol: str, colour: str, label: str) -> str:
    return (
        f'<span class="entry"><span aria-hidden="true" style="color:{colour}">{symbol}</span> {explained(label)}</span>'
    )


def swatch(colour: str, label: str = "") -> str:
    red, green, blue = to_rgb(colour[:7])
    ink = "#000" if 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2 > 0.18 else "#fff"
    return f'<span class="swatch" style="background:{colour};color:{ink}">{escape(label)}</span>'


def swatches(legend: Mapping[str, str]) -> str:
    """Labels of the form `group: member` share one entry."""
    groups: dict[str, str] = {}
    for label, colour in legend.items():
        group, colon, member = label.rpartition(": ")
        if colon:
            groups[group] = groups.get(group, f"{explained(group)} ") + swatch(colour, member)
        else:
            groups[label] = f"{swatch(colour)} {explained(label)}"
    return "".join(f'<span class="entry">{entry}</span>' for entry in groups.values())


def key(*entries: str) -> str:
    return f'<div class="key">{"".join(entries)}</div>'
