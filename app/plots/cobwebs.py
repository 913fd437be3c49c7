"""Maps of one variable, each with its cobweb: the resource alone, and the centre manifold."""

from collections.abc import Mapping

import numpy as np

from herbivory.app.plots import legend, palette
from herbivory.app.plots.elements import Overlay, curve
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.scene import Scene
from herbivory.models.arrays import Floats
from herbivory.models.basins import round_up
from herbivory.models.declarations import capitalised, is_planar, subject_of
from herbivory.models.stability import Equilibrium, NormalForm, alone, cobweb_orbit, normal_form

_GRAPH_POINTS = 120
_OVERSHOOT = 2
"""Lines are clipped so many frames beyond the plot, since the browser drops one that runs too far off it."""
_RESOURCE_STEPS = 40
"""The generations in the resource's cobweb."""
_EARLY_STEPS = 6
"""The frame holds only so many of them, unless there are more than two equilibria."""
_RESOURCE_START = 0.4
"""Where no start is set, the cobweb begins at this share of the model's own, so that its approach can be seen."""
_HEADROOM = 1.15
"""The frame is so many times as wide as what it must hold."""
_MANIFOLD_STEPS = 24
"""The generations in a cobweb on the centre manifold."""
_NONLINEAR_SHARE = 0.4
"""Sets the width of the frame, so that at its edge the nonlinear terms are clear but smaller than the linear one."""
_FAR_START, _NEAR_START = 0.7, 0.15
"""As shares of that reach: the usual start, and a second one on the repelling side of a one-sided point."""
_ON_THE_CIRCLE = 1e-6
"""A multiplier whose modulus is so near 1 counts as on the unit circle."""
_NEGLIGIBLE = 1e-12
"""A coefficient that is no larger is rounding error, and is not written."""
_DEGENERATE = "This point is degenerate: no map of one variable, to third order, decides it."
_HYPERBOLIC = "No multiplier is on the unit circle. Click a bifurcation in the list to see the map there."
_ELEMENTS = {
    "diagonal": curve(color=palette.TRANSIENT, line_width=1, line_dash="dashed"),
    "web": curve(color=palette.ATTRACTOR, line_width=1),
    "graph": curve(color=palette.RESOURCE, line_width=2.5),
}
_OVERLAYS = {name: Overlay(name, _ELEMENTS) for name in ("alone", "centre")}


class _Cobweb:
    """A plot of a map of one variable, with the diagonal and the cobwebs of some orbits."""

    def __init__(self, plot_data: PlotData, name: str) -> None:
        self._plot = plot_data.plot(_OVERLAYS[name])

    def _decline(self, reason: str) -> None:
        """Show the reason in place of the plot."""
        self._plot.explain(reason)
        self._plot.set_legend()

    def _show(self, xs: Floats, ys: Floats, orbits: list[Floats], note: str) -> None:
        low, high = float(xs[0]), float(xs[-1])
        self._plot.explain("")
        self._plot.frame((low, high, low, high))
        self._plot.set("diagonal", x=[low, high], y=[low, high])
        overshoot = _OVERSHOOT * (high - low)
        self._plot.set("graph", x=xs, y=np.clip(ys, low - overshoot, high + overshoot))
        # Each value is used twice, so that pairs of neighbours are the corners of the web. NaN parts the orbits.
        limit = (1 + _OVERSHOOT) * high
        web = np.empty(0)
        for orbit in orbits:
            doubled = np.repeat(np.clip(orbit, -limit, limit), 2)
            web = np.concatenate([web, doubled, [np.nan, np.nan]])
        self._plot.set("web", x=web[:-1], y=web[1:])
        self._plot.set_legend(legend.Note(note))


class PlantAlone(_Cobweb):
    """The map of the resource in the absence of its consumer."""

    def __init__(self, plot_data: PlotData) -> None:
        super().__init__(plot_data, "alone")

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        """Draw the map and one orbit's cobweb, or say why this model has no such map."""
        model, setting = scene.model, scene.setting
        if any(model.signed_states) or not is_planar(model):
            self._plot.label("now", "next generation")
            if model.dimension == 1:
                self._decline("This model's own map is on the phase plane, under Explore.")
            else:
                self._decline("This needs a model of just a resource and its consumer.")
            return
        resource = 1 - model.consumer
        self._plot.label(f"{model.states[resource]} now", "next generation")
        if setting.seasonal:
            self._decline("Not drawn where the map changes with time.")
            return
        start = setting.start[resource] if setting.start else _RESOURCE_START * model.start[resource]
        orbit = cobweb_orbit(setting, start, _RESOURCE_STEPS)
        at_equilibria = [point.state[resource] for point in equilibria.values()]
        framed_steps = _RESOURCE_STEPS if len(at_equilibria) > 2 else _EARLY_STEPS
        framed = np.array([*orbit[:framed_steps], *at_equilibria])
        xs = np.linspace(0, round_up(_HEADROOM * framed), _GRAPH_POINTS)
        caption = capitalised(f"{subject_of(model, resource).possessive} own map F, and its cobweb.")
        self._show(xs, alone(setting, xs), [orbit], caption)


class CentreManifold(_Cobweb):
    """The map on the centre manifold of an equilibrium that has a multiplier on the unit circle."""

    def __init__(self, plot_data: PlotData) -> None:
        super().__init__(plot_data, "centre")
        self._plot.style("graph", line_color=palette.MARKER)
        self._plot.label("distance w from the equilibrium", "next w")

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        """Draw the normal form of the first equilibrium that has one, or say why there is none."""
        letter, form = _first_normal_form(scene, equilibria)
        if form is None or not (form.quadratic or form.cubic):
            moduli = [abs(multiplier) for point in equilibria.values() for multiplier in point.multipliers]
            is_critical = any(abs(modulus - 1) < _ON_THE_CIRCLE for modulus in moduli)
            self._decline(_DEGENERATE if is_critical else _HYPERBOLIC)
            return
        reach = _NONLINEAR_SHARE / max(abs(form.quadratic), abs(form.cubic) ** 0.5)
        starts = [_FAR_START * reach]
        if form.one_sided:
            attracting_side = np.copysign(1, -form.quadratic)
            starts = [attracting_side * _FAR_START * reach, -attracting_side * _NEAR_START * reach]
        orbits = [_orbit_of(form, start, reach) for start in starts]
        xs = np.linspace(-reach, reach, _GRAPH_POINTS)
        self._show(xs, form(xs), orbits, f"{letter}: {_formula(form)}. {_behaviour(scene, form)}")


def _first_normal_form(scene: Scene, equilibria: Mapping[str, Equilibrium]) -> tuple[str, NormalForm | None]:
    """Return the letter and the normal form of the first equilibrium that has one."""
    for letter, point in equilibria.items():
        if point.multipliers and (form := normal_form(scene.setting, point.state)):
            return letter, form
    return "", None


def _orbit_of(form: NormalForm, start: float, reach: float) -> Floats:
    """Iterate a normal form. It holds only near the equilibrium, so each step begins within `reach` of that."""
    orbit = np.array([start])
    for _ in range(_MANIFOLD_STEPS):
        orbit = np.append(orbit, form(np.clip(orbit[-1:], -reach, reach)))
    return orbit


def _formula(form: NormalForm) -> str:
    formula = "w’ = −w" if form.multiplier < 0 else "w’ = w"
    for coefficient, power in (form.quadratic, "w²"), (form.cubic, "w³"):
        if abs(coefficient) > _NEGLIGIBLE:
            sign = "−" if coefficient < 0 else "+"
            formula += f" {sign} {abs(coefficient):.4g}{power}"
    return formula


def _behaviour(scene: Scene, form: NormalForm) -> str:
    """Say whether the equilibrium attracts along the manifold, and what w measures."""
    measure = "the spiral's radius" if form.coordinate is None else f"in {scene.model.states[form.coordinate]}"
    if form.one_sided:
        above, below = ("attracts", "repels") if form.quadratic < 0 else ("repels", "attracts")
        return f"It {above} from above and {below} below; w is {measure}."
    words = {"supercritical": "It attracts", "subcritical": "It repels", "degenerate": "It is undecided"}
    return f"{words[form.criticality]} along the manifold; w is {measure}."
