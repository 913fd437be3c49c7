"""The stage, and the cards on it: plots under their headings and menus, and sheets of words and controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

from herbivory.app.page import widgets
from herbivory.app.page.counts import counts_sheet
from herbivory.app.page.editor import Editor
from herbivory.app.page.lessons import shelf
from herbivory.app.page.screen import Screen
from herbivory.app.plots import markup
from herbivory.app.scene.layers import LAYERS
from herbivory.app.scene.scene import STATE_WORDS, Scene, coordinates
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import SHEETS, TABS, Tab
from herbivory.models.declarations import is_planar
from herbivory.models.equations import symbol_of
from herbivory.models.pests import growth_parameter

TITLES = {
    "map": "Map", "phase": "Phase plane", "diagram": "Orbit diagram", "series": "Time series",
    "equilibria": "Equilibria", "circle": "Multipliers", "triangle": "Trace and determinant",
    "alone": "Without the consumer", "centre": "Centre manifold",
    "outbreaks": "Outbreaks in one run", "intervals": "Intervals", "spectrum": "Spectrum", "mean": "Mean interval",
    "share": "Resident share",
    "treatment": "Over the basins", "experiment": "Experiment", "trial": "Treated and untreated",
    "timing": "Timing matters",
    "counts": "Counts", "data": "The counts, and the model", "lags": "Autocorrelation",
    "editor": "Edit this model", "papers": "What the papers claim", "lessons": "Lessons",
}  # fmt: skip


def plots_of(card: str) -> tuple[str, ...]:
    return ("diagram", "lyapunov") if card == "diagram" else (card,)


class Stage:
    """A card is built when it is first wanted, and is in the document only while it is in view."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._cards: dict[str, Any] = {}
        self.view = widgets.box(classes="stage", sheet="stage")
        screen.state.on_change_of(lambda scene: (scene.cards, scene.choices["first-plot"]), self._lay_out)

    def _lay_out(self, _: object) -> None:
        scene = self._screen.state.scene
        tab = TABS[scene.choices["tab"]] if scene.choices["focus"] == "none" else Tab("", scene.cards)
        # Where they stand in a column, what the tab is about comes first.
        lead = [scene.choices["first-plot"], "series", "map"] if scene.choices["tab"] == "explore" else []
        names = sorted(scene.cards, key=lambda name: lead.index(name) if name in lead else 3 + (name == "map"))
        self._cards |= {name: _card(self._screen, name) for name in names if name not in self._cards}
        grid = {
            "grid-template-areas": " ".join(f'"{row}"' for row in tab.areas),
            "grid-template-rows": " ".join(f"minmax(0, {share}fr)" for share in tab.rows),
            "grid-template-columns": " ".join(f"minmax(0, {share}fr)" for share in tab.columns),
        }
        classes = ["stage", *["single"] * (len(names) == 1)]
        self.view.param.update(objects=[self._cards[name] for name in names], styles=grid, css_classes=classes)


def _card(screen: Screen, name: str) -> Any:
    parts, html = _PARTS[name](screen) if name in _PARTS else [], markup.heading(TITLES[name])
    placed: dict[str, Any] = {"styles": {"grid-area": name}, "sheet": "card"}
    if name in SHEETS:
        return widgets.box(widgets.text(html), *parts, classes=f"card sheet card-{name}", **placed)
    html += f'<a class="enlarge" href="?focus={name}" aria-label="Enlarge: {TITLES[name]}" title="Fill the stage">⤢</a>'
    html += '<a class="shrink" href="?focus=none" title="Or press Esc">All plots</a>'
    slots = "".join(f'<herbivory-plot name="{plot}"></herbivory-plot>' for plot in plots_of(name))
    frame = widgets.text(f'<header>{html}</header><div class="plots">{slots}</div>', "frame")
    return widgets.box(frame, *parts, classes=f"card plot card-{name}", **placed)


def _map_menus(screen: Screen) -> list[Any]:
    def axis(side: str, label: str, arrow: str) -> Any:
        return widgets.menu(
            screen.state,
            label,
            lambda scene: {f"{arrow} {symbol_of(name)}": name for name in scene.model.parameters},
            lambda scene: getattr(scene, side).name,
            lambda scene, name: scene.with_axis(side, name),
            "compact short",
        )

    layers = widgets.menu(
        screen.state,
        "Colour by",
        lambda scene: {layer.title: name for name, layer in LAYERS.items() if layer.applies(scene.model)},
        lambda scene: scene.choices["layer"],
        lambda scene, name: scene.with_choice("layer", name),
    )
    curves = widgets.choice(screen.state, "curves", "Curves", {"curves": "on", "outline": "cycle", "no curves": "off"})
    return [axis("across", "Horizontal axis", "↔"), axis("up", "Vertical axis", "↕"), curves, layers]


def _phase_menus(screen: Screen) -> list[Any]:
    def axis(side: int, label: str, arrow: str) -> Any:
        return widgets.menu(
            screen.state,
            label,
            lambda scene: {f"{arrow} {symbol_of(name)}": name for name in coordinates(scene.model)},
            lambda scene: scene.phase_axes[side],
            lambda scene, name: scene.with_phase_axis(side, name),
            "compact short",
            visible=lambda scene: scene.model.dimension > 2,
        )

    words = {"nullclines": "nullclines", "basins": "basins", "manifolds": "manifolds", "both of those": "both"}
    guides = widgets.menu(
        screen.state,
        "Drawn on the phase plane",
        lambda scene: {"orbit" if w == "nullclines" and not is_planar(scene.model) else k: w for k, w in words.items()},
        lambda scene: scene.choices["phase"],
        lambda scene, word: scene.with_choice("phase", word),
    )
    return [axis(0, "Across the phase plane", "↔"), axis(1, "Up the phase plane", "↕"), guides]


def _diagram_menus(screen: Screen) -> list[Any]:
    return [
        widgets.menu(
            screen.state,
            "Species",
            lambda scene: dict(zip(scene.model.states, STATE_WORDS, strict=False)),
            lambda scene: STATE_WORDS[scene.species],
            lambda scene, word: scene.with_choice("species", word),
        )
    ]


def _series_menus(screen: Screen) -> list[Any]:
    spans = {"automatic": "auto", "last 100": "end", "first 100": "beginning", "whole run": "whole"}
    scale = widgets.choice(screen.state, "scale", "Scale", {"linear scale": "linear", "log scale": "log"})
    screen.state.on_change_of(lambda scene: scene.model.signed, lambda signed: scale.param.update(visible=not signed))
    return [widgets.choice(screen.state, "span", "Generations shown", spans), scale]


def _numbers(names: str, screen: Screen) -> list[Any]:
    return [widgets.row(*(widgets.number(screen.state, name) for name in names.split()), classes="under")]


def _experiment(screen: Screen) -> list[Any]:
    state: State = screen.state
    boxes = {name: widgets.number(state, name) for name in ("spray-share", "fertilise-by", "control-at", "spray-every")}

    def fit(_: object) -> None:
        scene: Scene = state.scene
        boxes["fertilise-by"].param.update({widgets.LABEL: f"raise {symbol_of(growth_parameter(scene.model))} by"})
        for name, box in boxes.items():
            box.visible = name.startswith(("control", scene.choices["treatment"]))

    state.on_change_of(lambda scene: (scene.model, scene.choices["treatment"]), fit)
    kind = widgets.choice(state, "treatment", "Treatment", {"spray": "spray", "fertilise": "fertilise"})
    return [kind, widgets.row(*boxes.values()), screen.text("outcome"), screen.text("least")]


_PARTS: dict[str, Callable[[Screen], list[Any]]] = {
    "map": _map_menus,
    "phase": _phase_menus,
    "diagram": _diagram_menus,
    "series": _series_menus,
    "equilibria": lambda screen: [screen.text("equilibria")],
    "outbreaks": partial(_numbers, "outbreak-level outbreak-threshold band-low band-high"),
    "intervals": partial(_numbers, "outbreak-runs outbreak-generations"),
    "experiment": _experiment,
    "counts": counts_sheet,
    "editor": lambda screen: Editor(screen).parts,
    "papers": lambda screen: [screen.text("claims", "roomy")],
    "lessons": lambda screen: [widgets.text(shelf(screen.state.site.library), "roomy")],
}
"""What a card holds besides its heading and its plots."""
