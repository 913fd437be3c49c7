"""Write a Python script that computes and draws what the open tab shows.

Every value goes through `repr`, so that a user's text stays a string.
"""

from collections.abc import Callable

from herbivory.app.export.subjects import Subject
from herbivory.app.plots import control, outbreaks, palette
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError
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
        "cells = models.region_map(model, x, y, 256, level=level, **setting)",
        f"axes = plot(cells, layer={scene.choices['layer']!r})",
        *_curves(scene),
        "",
        *_OWN_RESULTS.get(subject.tab, _orbit)(subject),
        "plt.show()",
    ]
    lines = ["import matplotlib.pyplot as plt"]
    if subject.tab == "data":
        lines.append("import numpy")
    lines += ["from herbivory import models", "from herbivory.app import plot"]
    folders = [name for name in _FOLDERS if any(f"{name}." in line for line in body[1:])]
    if folders:
        lines.append(f"from herbivory.models import {', '.join(folders)}")
    return "\n".join([*lines, "", *body]) + "\n"


def _curves(scene: Scene) -> list[str]:
    """The lines that draw the curves and the outline, where the page draws them."""
    if scene.choices["curves"] == "off":
        return []
    lines = [
        f"plane = declarations.make_setting(model, {dict(scene.curve_plane.values)!r})",
        "across, up = declarations.make_axes(plane.model, x, y)",
        "for find in stability.yearly_curves, stability.face_curves, maps.find_edges:",
        "    try:",
        "        plot(find(plane, across, up), axes)",
        "    except models.InputError as error:",
        '        print("Some curves are left out.", error)',
        "        break",
    ]
    if scene.outlined:
        lines += [
            'noiseless = declarations.make_setting(model, parameters | {"noise": 0}, start)',
            "try:",
            f"    plot(stability.cycle_outline(noiseless, across, up), axes, colour={palette.OUTLINE!r})",
            "except models.InputError as error:",
            '    print("The outline is left out.", error)',
        ]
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
    options = f"start=start, level=level, threshold={threshold!r}, **setting"
    return [
        f"ensemble = models.outbreaks(model, {runs}, {generations}, {options})",
        "print(ensemble.verdict)",
        "plot(ensemble)",
        f"run = models.orbit(model, {SKIP + outbreaks.GENERATIONS_SHOWN}, start=start, **setting)",
        f"plot(run).set_xlim(left={SKIP})",
    ]


def _control(subject: Subject) -> list[str]:
    treatment = control.treatment_of(subject.scene)
    generations = treatment.at + control.GENERATIONS_AFTER
    return [
        f"treatment = pests.{treatment!r}",
        f"begun = declarations.make_setting(model, start={control.started(subject.scene).start!r}, **setting)",
        f"untreated = models.orbit(model, {generations}, start=begun.start, **setting)",
        f"treated = pests.treated_orbit(begun, treatment, {generations})",
        'plot(untreated).set_title("untreated")',
        'plot(treated).set_title("treated")',
    ]


def _data(subject: Subject) -> list[str]:
    scene, counts = subject.scene, subject.counts
    logarithmic = bool(counts.values.any() and (counts.values >= 0).all())
    heights = "10**heights" if logarithmic else "heights"
    return [
        f"times = numpy.array({counts.times.tolist()!r})",
        f"values = numpy.array({counts.values.tolist()!r})",
        f"counts = models.Series({counts.column!r}, times, values, (), {counts.unit!r})",
        "rhythm = models.rhythm(times, values, counts.unit)",
        "print(rhythm.verdict)",
        "plot(rhythm)",
        f"axes = plot(counts, log={logarithmic})",
        f"logs = maps.settled_logs(declarations.make_setting(model, start=start, **setting), {scene.compared_state})",
        "if model_rhythm := maps.model_rhythm(logs):",
        "    print(model_rhythm.verdict)",
        f"    model_times, heights = maps.aligned(counts, logs, {scene.number('data-generation')!r})",
        f"    axes.plot(model_times, {heights}, color={palette.species_colours(scene.model)[scene.compared_state]!r})",
    ]


_FOLDERS = "declarations", "maps", "pests", "stability"
"""Those of `herbivory.models` that a script may need."""
_OWN_RESULTS: dict[str, Callable[[Subject], list[str]]] = {
    "stability": _stability,
    "outbreaks": _outbreaks,
    "control": _control,
    "data": _data,
}
