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

_NOTHING = np.empty(0)
_HYPERBOLIC = "No multiplier is on the unit circle. Click a bifurcation in the list to see the map there."
_ELEMENTS = {
    "diagonal": curve(color=palette.TRANSIENT, line_width=1, line_dash="dashed"),
    "web": curve(color=palette.ATTRACTOR, line_width=1),
    "graph": curve(color=palette.RESOURCE, line_width=2.5),
}
_OVERLAYS = {name: Overlay(name, _ELEMENTS) for name in ("alone", "centre")}


class _Cobweb:
    def __init__(self, plot_data: PlotData, name: str) -> None:
        self._plot = plot_data.plot(_OVERLAYS[name])

    def _decline(self, reason: str) -> None:
        self._plot.explain(reason)
        self._plot.set_legend()

    def _show(self, xs: Floats, ys: Floats, orbits: list[Floats], note: str) -> None:
        low, high = float(xs[0]), float(xs[-1])
        self._plot.explain("")
        self._plot.frame((low, high, low, high))
        self._plot.set("diagonal", x=[low, high], y=[low, high])
        self._plot.set("graph", x=xs, y=np.clip(ys, 3 * low - 2 * high, 3 * high - 2 * low))
        corners = [np.append(np.repeat(np.clip(orbit, -3 * high, 3 * high), 2), [np.nan] * 2) for orbit in orbits]
        web = np.concatenate([_NOTHING, *corners])
        self._plot.set("web", x=web[:-1], y=web[1:])
        self._plot.set_legend(legend.Note(note))


class PlantAlone(_Cobweb):
    def __init__(self, plot_data: PlotData) -> None:
        super().__init__(plot_data, "alone")

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        model, setting = scene.model, scene.setting
        if any(model.signed_states) or not is_planar(model):
            self._plot.label("now", "next generation")
            whose = "This model's own map is on the phase plane, under Explore."
            self._decline(whose if model.dimension == 1 else "This needs a model of just a resource and its consumer.")
            return
        resource = 1 - model.consumer
        self._plot.label(f"{model.states[resource]} now", "next generation")
        if setting.seasonal:
            self._decline("Not drawn where the map changes with time.")
            return
        orbit = cobweb_orbit(setting, setting.start[resource] if setting.start else 0.4 * model.start[resource], 40)
        resting = [point.state[resource] for point in equilibria.values()]
        xs = np.linspace(0, round_up(1.15 * np.array([*orbit[: 40 if len(resting) > 2 else 6], *resting])), 120)
        caption = capitalised(f"{subject_of(model, resource).possessive} own map F, and its cobweb.")
        self._show(xs, alone(setting, xs), [orbit], caption)


class CentreManifold(_Cobweb):
    def __init__(self, plot_data: PlotData) -> None:
        super().__init__(plot_data, "centre")
        self._plot.style("graph", line_color=palette.MARKER)
        self._plot.label("distance w from the equilibrium", "next w")

    def draw(self, scene: Scene, equilibria: Mapping[str, Equilibrium]) -> None:
        forms = {
            name: normal_form(scene.setting, point.state) for name, point in equilibria.items() if point.multipliers
        }
        letter, form = next(((name, form) for name, form in forms.items() if form), ("", None))
        if form is None or not (form.quadratic or form.cubic):
            critical = any(abs(abs(m) - 1) < 1e-6 for point in equilibria.values() for m in point.multipliers)
            degenerate = "This point is degenerate: no map of one variable, to third order, decides it."
            self._decline(degenerate if critical else _HYPERBOLIC)
            return
        reach = 0.4 / max(abs(form.quadratic), abs(form.cubic) ** 0.5)
        orbits = [np.array([0.7 * reach]), np.array([-0.15 * reach])][: 1 + form.one_sided]
        orbits = [np.copysign(1, -form.quadratic) * orbit if form.one_sided else orbit for orbit in orbits]
        for _ in range(24):
            orbits = [np.append(orbit, form(np.clip(orbit[-1:], -reach, reach))) for orbit in orbits]
        xs = np.linspace(-reach, reach, 120)
        self._show(xs, form(xs), orbits, f"{letter}: {_formula(form)}. {_behaviour(scene, form)}")


def _formula(form: NormalForm) -> str:
    terms = (form.quadratic, "w²"), (form.cubic, "w³")
    rest = "".join(f" {'−' if size < 0 else '+'} {abs(size):.4g}{power}" for size, power in terms if abs(size) > 1e-12)
    return f"w’ = {'−' * (form.multiplier < 0)}w{rest}"


def _behaviour(scene: Scene, form: NormalForm) -> str:
    measure = "the spiral's radius" if form.coordinate is None else f"in {scene.model.states[form.coordinate]}"
    if form.one_sided:
        above, below = ("attracts", "repels") if form.quadratic < 0 else ("repels", "attracts")
        return f"It {above} from above and {below} below; w is {measure}."
    words = {"supercritical": "It attracts", "subcritical": "It repels", "degenerate": "It is undecided"}
    return f"{words[form.criticality]} along the manifold; w is {measure}."
