"""The Stability tab: the equilibria, their multipliers, and the maps of one variable that explain them."""

from dataclasses import dataclass
from html import escape
from string import ascii_uppercase

from herbivory.app.jobs.results import shared
from herbivory.app.plots import markup, palette
from herbivory.app.plots.cobwebs import CentreManifold, PlantAlone
from herbivory.app.plots.computations import branch_of
from herbivory.app.plots.elasticities import WAITING, elasticities_of
from herbivory.app.plots.multipliers import TraceDeterminant, UnitCircle
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import cards_drawn_by, stability
from herbivory.app.wording import exact, multipliers, name_of_point, numbers
from herbivory.models import Bifurcation, InputError
from herbivory.models.declarations import capitalised, is_planar, subject_of
from herbivory.models.equations import symbol_of
from herbivory.models.stability import NO_JACOBIAN, Equilibrium, bifurcations_along, find_equilibria, hypotheses
from herbivory.models.work import CancellationToken

_FORCED = "With seasonal forcing there are no equilibria. Set it to 0, under More settings, to study them."
_CHANGING = "These equations change with the time t, so they have no equilibria."
_WITHOUT_NOISE = "The equilibria and bifurcations are those of the model without noise."
_JURY = "1−T+D", "1+T+D", "1−D"
_JURY_HOLDS = 1e-9
"""A Jury condition must exceed this to hold, since at a bifurcation it is zero but for rounding."""
_SINGULAR = "At a singular point, such as 0/0 or a kink, the map has no Jacobian. To test it, start a run beside it."


@dataclass(frozen=True)
class _Analysis:
    scene: Scene
    equilibria: dict[str, Equilibrium]
    growth_law: str


class Stability:
    """The view of the Stability tab. Each passage of the Equilibria card is computed apart, and shown when ready."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        self._plot_data = plot_data
        self._parts = dict.fromkeys(("table", "cycle", "points", "law", "elasticities"), "")
        self._plots = (
            UnitCircle(plot_data),
            TraceDeterminant(plot_data),
            PlantAlone(plot_data),
            CentreManifold(plot_data),
        )
        state.derive(lambda scene: scene.setting, [_analyse], self._show, cards_drawn_by(self))
        state.derive(
            lambda scene: (scene.without(scene.across.name).without_noise(), scene.across),
            [_bifurcations],
            lambda html: self._write(points=html),
            [stability.EQUILIBRIA],
            stale=lambda: self._write(points=markup.prose("Looking for bifurcations…", "figures")),
            sketch=False,
        )
        state.derive(
            lambda scene: (scene.setting, scene.across),
            [_cycle],
            lambda html: self._write(cycle=html),
            [stability.EQUILIBRIA],
            stale=lambda: self._write(cycle=""),
            sketch=False,
        )
        state.derive(
            lambda scene: (scene.setting, scene.asking),
            [elasticities_of],
            lambda html: self._write(elasticities=html),
            [stability.EQUILIBRIA],
            stale=lambda: self._write(elasticities=WAITING),
            sketch=False,
        )

    def _write(self, **parts: str) -> None:
        self._parts |= parts
        self._plot_data.write("equilibria", "".join(self._parts.values()))

    def _show(self, analysis: _Analysis) -> None:
        setting = analysis.scene.setting
        if setting.undriven().seasonal:
            table = markup.prose(_CHANGING)
        elif setting.seasonal:
            table = markup.prose(_FORCED)
        elif setting.noise.is_on:
            table = markup.prose(_WITHOUT_NOISE, "figures") + _table(analysis)
        else:
            table = _table(analysis)
        self._write(table=table, law=analysis.growth_law)
        for plot in self._plots:
            plot.draw(analysis.scene, analysis.equilibria)


def _analyse(scene: Scene, cancellation: CancellationToken) -> _Analysis:
    if scene.setting.seasonal:
        return _Analysis(scene, {}, "")
    equilibria = find_equilibria(scene.setting.without_noise(), cancellation)
    named = dict(zip(ascii_uppercase, equilibria, strict=False))
    has_two_densities = is_planar(scene.model) and not any(scene.model.signed_states)
    return _Analysis(scene, named, _growth_law(scene) if has_two_densities else "")


def _table(analysis: _Analysis) -> str:
    if not analysis.equilibria:
        return markup.prose("No isolated equilibrium was found.")
    model = analysis.scene.model
    heads = ["", ", ".join(model.states), "kind", "multipliers"]
    notes = []
    if model.dimension == 2:
        heads += _JURY
        notes.append("Jury conditions, in the trace T and determinant D: stable if all are above 0.")
    if any(equilibrium.kind == "singular" for equilibrium in analysis.equilibria.values()):
        notes.append(_SINGULAR)
    rows = []
    for n, (letter, equilibrium) in enumerate(analysis.equilibria.items()):
        colour = palette.EQUILIBRIUM_COLOURS[n % len(palette.EQUILIBRIUM_COLOURS)]
        words = numbers(equilibrium.state), equilibrium.kind, multipliers(equilibrium.multipliers) or "none"
        row = [markup.swatch(colour, letter), *map(markup.inline, words), *map(_jury_cell, equilibrium.jury or ())]
        rows.append(row + [""] * (len(heads) - len(row)))
    return markup.table(heads, rows) + "".join(markup.prose(note, "figures") for note in notes)


def _jury_cell(value: float) -> str:
    mark = "✓" if value > _JURY_HOLDS else "✗"
    # Adding zero turns -0 into 0.
    return f"{mark}&nbsp;{round(value, 6) + 0:.3g}"


def _cycle(scene: Scene, cancellation: CancellationToken) -> str:
    """Write the passage on the attracting cycle, or nothing if the attractor is no cycle."""
    branch = shared(branch_of, scene.setting.without_noise(), scene.across, cancellation=cancellation)
    if branch is None:
        return ""
    heading = markup.subheading(f"The {branch.cycle.period}-generation cycle")
    outline = markup.link("Outline it on the map", links.edit({"curves": "cycle", "tab": "explore"}))
    listed = multipliers(branch.cycle.multipliers, 4) or NO_JACOBIAN
    words = f"<p>{markup.inline(f'Its multipliers are {listed}.')} {outline}</p>"
    if not branch.ends:
        return heading + words
    rows = [[_going_to(scene.across.name, end), _kind(scene, end)] for end in branch.ends]
    return heading + words + markup.table(["it ends at", "kind"], rows)


def _going_to(name: str, point: Bifurcation) -> str:
    """Write a link that sets the parameter to a bifurcation's value."""
    return markup.link(f"{symbol_of(name)} = {point.at:.10g}", links.edit({name: exact(point.at)}))


def _kind(scene: Scene, point: Bifurcation) -> str:
    return markup.inline(f"{point.criticality or ''} {name_of_point(scene.model, point)}")


def _bifurcations(scene: Scene, cancellation: CancellationToken) -> str:
    name = scene.across.name
    try:
        found = shared(bifurcations_along, scene.noiseless(name), scene.across, cancellation=cancellation)
    except InputError as error:
        return "" if scene.setting.seasonal else markup.prose(str(error), "figures")
    rows = [[_going_to(name, point), _kind(scene, point), escape(numbers(point.state))] for point in found]
    listed = markup.table(["go to", "kind", "equilibrium"], rows) if rows else markup.prose("None in the map's range.")
    return markup.subheading(f"Bifurcations along {symbol_of(name)}") + listed


def _growth_law(scene: Scene) -> str:
    """Write which of the three hypotheses on the resource hold, and what follows from them."""
    model, found = scene.model, hypotheses(scene.setting.without_noise())
    resource, consumer = subject_of(model, 1 - model.consumer), subject_of(model, model.consumer)
    claims = {
        "H1": (found.h1, "its map F rises and is bounded"),
        "H2": (found.h2, "its growth factor falls to zero with crowding"),
        "H3": (found.h3, f"it grows when rare, as {consumer.verb('does')} {consumer} at its least equilibrium"),
    }
    follows = {
        "persistence": "H1 with H3 proves that both species persist.",
        "loss": (
            f"H1 holds, and even its largest equilibrium cannot feed {consumer}, "
            f"which therefore {consumer.verb('dies')} out."
        ),
        None: "So the theorems prove neither persistence nor extinction.",
    }[found.proves]
    rows = [[name, "✓&nbsp;holds" if holds else "✗&nbsp;fails", escape(text)] for name, (holds, text) in claims.items()]
    return (
        markup.subheading(capitalised(f"{resource} alone"))
        + markup.table([], rows)
        + markup.prose(follows if found.grazing else "The theorems that use these are for grazing models only.")
    )
