"""Write a Python script that computes and draws what the open tab shows.

Every value goes through `repr`, so that a user's text stays a string. A script uses the public API alone, so that it
keeps working in later releases.
"""

from collections.abc import Callable

from herbivory.app.export.subjects import Subject
from herbivory.app.plots import control, outbreaks, palette
from herbivory.app.scene.layers import LAYERS, StateLayer
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError
from herbivory.models.maps import EXTRA_LAYERS
from herbivory.models.pests import SKIP
from herbivory.models.stability import check_continuable


def as_python(subject: Subject) -> str:
    """Return the script: the verdict, the map with its curves, and then the tab's own results.

    Examples
    --------
    >>> from herbivory import models
    >>> "models.region_map(" in as_python(Subject(Scene.opening(), models.orbit("ricker")))
    True
    """
    scene = subject.scene
    setting, model = scene.setting, scene.model
    x, y = ((axis.name, axis.low, axis.high) for axis in scene.axes)
    body = [
        f"model = models.read_model({model.text!r})" if model.text else f"model = {model.id!r}",
        f"parameters = {dict(setting.values)!r}",
        f"setting = dict(parameters=parameters, seed={setting.seed})",
        f"start, level = {setting.start!r}, {setting.level!r}",
        f"x, y = {x!r}, {y!r}",
        "",
        "fate = models.classify(model, start=start, level=level, **setting)",
        "print(fate.verdict)",
        "",
        *_map(scene),
        *_curves(scene),
        "",
        *_OWN_RESULTS.get(subject.tab, _orbit)(subject),
        "plt.show()",
    ]
    lines = ["import matplotlib.pyplot as plt"]
    if subject.tab == "data":
        lines.append("import numpy")
    lines += ["from herbivory import models", "from herbivory.app import plot"]
    return "\n".join([*lines, "", *body]) + "\n"


def _map(scene: Scene) -> list[str]:
    layer = scene.choices["layer"]
    extra = f"layers=[{layer!r}], " if layer in EXTRA_LAYERS else ""
    state = f", state={scene.model.states[scene.layer_state]!r}" if isinstance(LAYERS[layer], StateLayer) else ""
    return [
        f"cells = models.region_map(model, x, y, 256, level=level, {extra}**setting)",
        f"axes = plot(cells, layer={layer!r}{state})",
    ]


def _curves(scene: Scene) -> list[str]:
    """The lines that draw the curves and the outline, where the page draws them."""
    if scene.choices["curves"] == "off":
        return []
    drawings = {"curves are": "models.map_curves(model, x, y, parameters=parameters), axes"}
    if scene.outlined:
        outline = "models.cycle_outline(model, x, y, parameters=parameters, start=start)"
        drawings["outline is"] = f"{outline}, axes, colour={palette.OUTLINE!r}"
    lines = []
    for name, arguments in drawings.items():
        lines += ["try:", f"    plot({arguments})"]
        lines += ["except models.InputError as error:", f'    print("The {name} left out.", error)']
    return lines


def _orbit(subject: Subject) -> list[str]:
    scene = subject.scene
    return [
        f"run = models.orbit(model, {scene.generations}, start={subject.run_setting.start!r}, **setting)",
        f"plot(run, log={scene.scale == 'log'})",
        "plot(run, phase=True)",
    ]


def _stability(subject: Subject) -> list[str]:
    scene = subject.scene
    if scene.setting.values["forcing"] > 0:
        return ["# With seasonal forcing there are no equilibria."]
    lines = [
        "equilibria = models.equilibria(model, parameters=parameters)",
        "for point in equilibria:",
        "    print(point.state, point.kind, point.multipliers)",
        "plot(equilibria)",
    ]
    try:
        check_continuable(scene.setting, [scene.across])
    except InputError:
        return lines
    return [*lines, "bifurcations = models.bifurcations(model, x, parameters=parameters)", "plot(bifurcations)"]


def _outbreaks(subject: Subject) -> list[str]:
    runs, generations, threshold = outbreaks.ensemble_of(subject.scene)
    options = f"start=start, level={subject.tab_setting.level!r}, threshold={threshold!r}, **setting"
    return [
        f"ensemble = models.outbreaks(model, {runs}, {generations}, {options})",
        "print(ensemble.verdict)",
        "plot(ensemble)",
        f"run = models.orbit(model, {SKIP + outbreaks.GENERATIONS_SHOWN}, start=start, **setting)",
        f"plot(run).set_xlim(left={SKIP})",
    ]


def _control(subject: Subject) -> list[str]:
    treatment = control.treatment_of(subject.scene)
    timing = f"at={treatment.at}, every={treatment.every}"
    generations = treatment.at + control.GENERATIONS_AFTER
    return [
        f"begun = {control.started(subject.scene).start!r}",
        f"treatment = dict(treatment={treatment.kind!r}, dose={treatment.dose!r}, {timing})",
        f"untreated = models.orbit(model, {generations}, start=begun, **setting)",
        f"treated = models.treated_orbit(model, {generations}, start=begun, **treatment, **setting)",
        'plot(untreated).set_title("untreated")',
        'plot(treated).set_title("treated")',
    ]


def _data(subject: Subject) -> list[str]:
    counts = subject.counts
    logarithmic = bool(counts.values.any() and (counts.values >= 0).all())
    return [
        f"times = numpy.array({counts.times.tolist()!r})",
        f"values = numpy.array({counts.values.tolist()!r})",
        f"counts = models.Series({counts.column!r}, times, values, (), {counts.unit!r})",
        "rhythm = models.rhythm(times, values, counts.unit)",
        "print(rhythm.verdict)",
        "plot(rhythm)",
        f"plot(counts, log={logarithmic})",
        "",
        *_orbit(subject),
    ]


_OWN_RESULTS: dict[str, Callable[[Subject], list[str]]] = {
    "stability": _stability,
    "outbreaks": _outbreaks,
    "control": _control,
    "data": _data,
}
