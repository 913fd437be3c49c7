"""The Stability tab: the equilibria, their multipliers, and the maps of one variable that explain them."""

from dataclasses import dataclass
from html import escape
from string import ascii_uppercase

from herbivory.app.jobs.results import shared
from herbivory.app.page import cards, widgets
from herbivory.app.plots import markup, palette
from herbivory.app.plots.cobwebs import CentreManifold, PlantAlone
from herbivory.app.plots.computations import branch_of
from herbivory.app.plots.multipliers import TraceDeterminant, UnitCircle
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.wording import BIFURCATIONS, exact, multipliers, numbers
from herbivory.models import Bifurcation, InputError
from herbivory.models.stability import Equilibrium, bifurcations_along, find_equilibria, hypotheses
from herbivory.models.work import Wanted

_FORCED = "With seasonal forcing there are no equilibria. Set it to 0, under More settings, to study them."
_JURY = "1−T+D", "1+T+D", "1−D"


@dataclass(frozen=True)
class _Analysis:
    scene: Scene
    equilibria: dict[str, Equilibrium]
    growth_law: str


class Stability:
    def __init__(self, state: State) -> None:
        self._table, self._cycle, self._law, self._points = (widgets.text() for _ in range(4))
        self._plots = UnitCircle(state), TraceDeterminant(state), PlantAlone(state), CentreManifold(state)
        self.cards = [
            cards.tile(cards.sheet("Equilibria", self._table, self._cycle, self._points, self._law), 6),
            *(cards.tile(plot.view, 3) for plot in self._plots),
        ]
        state.derive(lambda scene: (scene.setting, scene.choices["theme"]), [_analyse], self._show, tab="stability")
        state.derive(
            lambda scene: (scene.without(scene.across.name, "noise"), scene.across),
            [_bifurcations],
            self._list,
            stale=lambda: self._list(markup.prose("Looking for bifurcations…", "figures")),
            tab="stability",
            sketch=False,
        )
        state.derive(
            lambda scene: (scene.setting, scene.across),
            [_cycle],
            lambda html: self._cycle.update(text=html),
            stale=lambda: self._cycle.update(text=""),
            tab="stability",
            sketch=False,
        )

    def _list(self, html: str) -> None:
        self._points.text = html

    def _show(self, analysis: _Analysis) -> None:
        values = analysis.scene.setting.values
        caveat = markup.prose("All of this is for the model without noise.", "figures") * (values["noise"] > 0)
        self._table.text = markup.prose(_FORCED) if values["forcing"] > 0 else caveat + _table(analysis)
        self._law.text = analysis.growth_law
        for plot in self._plots:
            plot.draw(analysis.scene, analysis.equilibria)


def _analyse(scene: Scene, wanted: Wanted) -> _Analysis:
    if scene.setting.values["forcing"] > 0:
        return _Analysis(scene, {}, "")
    named = dict(zip(ascii_uppercase, find_equilibria(scene.setting), strict=False))
    return _Analysis(scene, named, _growth_law(scene))


def _table(analysis: _Analysis) -> str:
    if not analysis.equilibria:
        return markup.prose("No isolated equilibrium was found.")
    rows = []
    for n, (letter, equilibrium) in enumerate(analysis.equilibria.items()):
        colour = palette.EQUILIBRIUM_COLOURS[n % len(palette.EQUILIBRIUM_COLOURS)]
        jury = [f"{'✓' if value > 1e-9 else '✗'} {round(value, 6) + 0:.3g}" for value in equilibrium.jury or ()]
        words = numbers(equilibrium.state), equilibrium.kind, multipliers(equilibrium.multipliers)
        rows.append([markup.swatch(colour, letter), *map(markup.inline, words), *jury])
    heads = ["", ", ".join(analysis.scene.model.states), "kind", "multipliers", *_JURY]
    note = "Jury conditions, in the trace T and determinant D: stable if all are above 0."
    return markup.table(heads, rows) + markup.prose(note, "figures")


def _cycle(scene: Scene, wanted: Wanted) -> str:
    name, branch = scene.across.name, shared(branch_of, scene.setting.changed(noise=0.0), scene.across, wanted=wanted)
    if branch is None:
        return ""
    heading = markup.subheading(f"The {branch.cycle.period}-generation cycle")
    outline = markup.link("Outline it on the map", links.edit({"curves": "cycle", "tab": "explore"}))
    words = f"<p>{markup.inline(f'Its multipliers are {multipliers(branch.cycle.multipliers, 4)}.')} {outline}</p>"
    rows = [[_going_to(name, end), _kind(end)] for end in branch.ends]
    return heading + words + markup.table(["it ends at", "kind"], rows) * bool(rows)


def _going_to(name: str, point: Bifurcation) -> str:
    return markup.link(f"{name} = {point.at:.10g}", links.edit({name: exact(point.at)}))


def _kind(point: Bifurcation) -> str:
    whose = f" of a {point.period}-cycle" * (point.period > 1)
    return markup.inline(f"{point.criticality or ''} {BIFURCATIONS[point.kind]}{whose}")


def _bifurcations(scene: Scene, wanted: Wanted) -> str:
    name = scene.across.name
    try:
        found = shared(bifurcations_along, scene.noiseless(name), scene.across, wanted=wanted)
    except InputError as error:
        return "" if scene.setting.values["forcing"] > 0 else markup.prose(str(error), "figures")
    rows = [[_going_to(name, point), _kind(point), escape(numbers(point.state))] for point in found]
    listed = markup.table(["go to", "kind", "equilibrium"], rows) if rows else markup.prose("None in the map's range.")
    return markup.subheading(f"Bifurcations along {name}") + listed


def _growth_law(scene: Scene) -> str:
    model, found = scene.model, hypotheses(scene.setting)
    resource, consumer = model.nouns[1 - model.consumer], model.nouns[model.consumer]
    claims = {
        "H1": (found.h1, "its map F rises and is bounded"),
        "H2": (found.h2, "its growth factor falls to zero with crowding"),
        "H3": (found.h3, f"it grows when rare, as does the {consumer} at its least equilibrium"),
    }
    follows = {
        "persistence": "H1 with H3 proves that both species persist.",
        "loss": f"H1 holds, and even its largest equilibrium cannot feed the {consumer}, which therefore dies out.",
        None: "So the theorems prove neither persistence nor extinction.",
    }[found.proves]
    rows = [[name, "✓&nbsp;holds" if holds else "✗&nbsp;fails", escape(text)] for name, (holds, text) in claims.items()]
    return (
        markup.subheading(f"The {resource} alone")
        + markup.table([], rows)
        + markup.prose(follows if found.grazing else "The theorems that use these are for grazing models only.")
    )
