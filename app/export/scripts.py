"""Write a Python script that computes and draws what the open tab shows.

Every value goes through `repr`, so that a user's text stays a string. A script uses the public API alone, so that it
keeps working in later releases.
"""

from collections.abc import Callable

from herbivory.app.export import fits
from herbivory.app.export.subjects import DIAGRAM_SIZE, Subject
from herbivory.app.plots import bands, outbreaks, palette, risk_over_time, treatments
from herbivory.app.plots.map_cells import RISK_TABLE_SIZE, has_cells, why_no_cells
from herbivory.app.plots.orbit_diagram import is_swept, why_no_diagram
from herbivory.app.scene import risks
from herbivory.app.scene.layers import LAYERS, RiskLayer, StateLayer
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import NO_REPEAT
from herbivory.models import InputError, Model
from herbivory.models.declarations import repeats
from herbivory.models.maps import EXTRA_LAYERS
from herbivory.models.pests import SKIP
from herbivory.models.risks import Event
from herbivory.models.stability import check_continuable

_MAP_SIZE = 256
"""The cells along each side of a map of regimes, as `region_map` has by default."""


def as_python(subject: Subject) -> str:
    """Return the script: the verdict, the map with its curves, the orbit diagram, and the tab's own results.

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
        f"parameters = {setting.stated_values!r}",
        f"setting = dict(parameters=parameters, seed={setting.seed})",
        f"start, level = {setting.start!r}, {setting.level!r}",
        f"x, y = {x!r}, {y!r}",
        "",
        *_long_run_setting(scene),
        *_verdict(scene),
        "",
        *_map(scene),
        *_curves(scene),
        "",
        *_diagram(scene),
        *_OWN_RESULTS.get(subject.tab, _orbit)(subject),
        "plt.show()",
    ]
    lines = ["import matplotlib.pyplot as plt"]
    if subject.tab == "data":
        lines.append("import numpy")
    lines += ["from herbivory import models", "from herbivory.app import plot"]
    return "\n".join([*lines, "", *body]) + "\n"


def _long_run_setting(scene: Scene) -> list[str]:
    """Return the lines that define a setting with a long run, if the scene's noise allows none."""
    if scene.setting.noise.has_long_run:
        return []
    return [
        "# Whole individuals have no long run, so whatever asks about the long run leaves them out.",
        f"long_run = dict(parameters={scene.setting.for_long_run().stated_values!r}, seed={scene.setting.seed})",
    ]


def _verdict(scene: Scene) -> list[str]:
    if not repeats(scene.setting):
        return [f"# There is no verdict on the long run. {NO_REPEAT}"]
    return [
        f"classification = models.classify(model, start=start, level=level, **{_long_run(scene)})",
        "print(classification.verdict)",
    ]


def _long_run(scene: Scene) -> str:
    """Return the script's name for the setting under which it asks about the long run."""
    return "setting" if scene.setting.noise.has_long_run else "long_run"


def _map(scene: Scene) -> list[str]:
    """Return the lines that compute and draw the map's layer."""
    layer = scene.choices["layer"]
    if isinstance(kind := LAYERS[layer], RiskLayer):
        question = _risk_arguments(scene.model, kind.event(scene), risks.horizon_of(scene), risks.MAP_RUNS)
        plane = f"x=x, y=y, size={RISK_TABLE_SIZE}, start={risks.map_setting(scene).start!r}"
        return [f"cells = models.risk({question}, {plane}, **setting)", "axes = plot(cells)"]
    if reason := why_no_cells(scene):
        return [f"# There is no map. {reason}"]
    extra = f"layers=[{layer!r}], " if layer in EXTRA_LAYERS else ""
    state = f", state={scene.model.states[scene.layer_state]!r}" if isinstance(LAYERS[layer], StateLayer) else ""
    lines, setting = [], _long_run(scene)
    if scene.noise_left_out:
        setting = "mapped"
        lines = [
            f"# The map shows the model without {scene.noise_left_out}.",
            f"mapped = dict(parameters={scene.mapped_setting.stated_values!r}, seed={scene.setting.seed})",
        ]
    return [
        *lines,
        f"cells = models.region_map(model, x, y, {_MAP_SIZE}, level=level, {extra}**{setting})",
        f"axes = plot(cells, layer={layer!r}{state})",
    ]


def _diagram(scene: Scene) -> list[str]:
    """Return the lines that draw the orbit diagram, if it is in view."""
    if explore.DIAGRAM.name not in scene.cards:
        return []
    if reason := why_no_diagram(scene):
        return [f"# There is no orbit diagram. {reason}", ""]
    question = f"model, x, size={DIAGRAM_SIZE}, start=start"
    view = f"state={scene.model.symbols[scene.species]!r}, log={scene.scale == 'log'}"
    if not is_swept(scene):
        return [
            f"diagram = models.orbit_diagram({question}, others=True, **{_long_run(scene)})",
            f"plot(diagram, {view})",
            "",
        ]
    return [
        f'up = models.orbit_diagram({question}, sweep="up", **{_long_run(scene)})',
        f'down = models.orbit_diagram({question}, sweep="down", **{_long_run(scene)})',
        f"sweeps = plot(up, {view})",
        f"plot(down, sweeps, {view})",
        "",
    ]


def _risk_arguments(model: Model, event: Event, generations: int, runs: int) -> str:
    """Return the first arguments of a call of `risk`, as code."""
    arguments = ["model", str(generations)]
    for side, levels in ("below", event.below), ("above", event.above):
        if levels:
            by_symbol = {model.symbols[state]: level for state, level in levels}
            arguments.append(f"{side}={by_symbol!r}")
    if event.together:
        arguments.append("together=True")
    return ", ".join([*arguments, f"runs={runs}"])


def _curves(scene: Scene) -> list[str]:
    """Return the lines that draw the curves and the outline, where the page draws them."""
    if scene.choices["curves"] == "off" or not has_cells(scene):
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
    """Return the lines that draw the time series and the phase plane."""
    scene = subject.scene
    return [
        f"run = models.orbit(model, {scene.generations}, start={subject.run_setting.start!r}, **setting)",
        f"series = plot(run, log={scene.scale == 'log'})",
        *_band(subject),
        "plot(run, phase=True)",
    ]


def _band(subject: Subject) -> list[str]:
    """Return the lines that shade the band of an ensemble on the time series, if the page does."""
    band = subject.band
    if band is None:
        return []
    options = f"start={band.setting.start!r}, log10={band.log}, **setting"
    lines = [
        f"runs = models.simulate(model, {bands.RUNS}, {band.generations}, {options})",
        f'band = runs.quantile({list(bands.QUANTILES)!r}, "run", method="inverted_cdf")',
        "for (lower, upper), line in zip(band.data_vars.values(), series.lines):",
    ]
    if band.log:
        lines += [
            "    # A zero has no logarithm, so it goes on the floor of the plot.",
            "    lower = lower.where(lower > -float('inf'), min(series.get_ylim()))",
        ]
    return [*lines, '    series.fill_between(band["generation"], lower, upper, color=line.get_color(), alpha=0.2)']


def _stability(subject: Subject) -> list[str]:
    return [*_equilibria(subject.scene), "", *_elasticities(subject.scene)]


def _elasticities(scene: Scene) -> list[str]:
    if not repeats(scene.setting):
        return ["# Without a long run there are no elasticities."]
    return [
        f"elasticities = models.sensitivity(model, start=start, **{_long_run(scene)})",
        'print(elasticities.to_dataframe(), *elasticities.notes, sep="\\n")',
    ]


def _equilibria(scene: Scene) -> list[str]:
    if scene.setting.seasonal:
        return ["# With seasons, or equations that change with time, there are no equilibria."]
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
    if not repeats(subject.scene.setting):
        return _risks(subject)
    runs, generations, threshold = outbreaks.ensemble_of(subject.scene)
    options = f"start=start, level={subject.tab_setting.level!r}, threshold={threshold!r}, **setting"
    return [
        f"ensemble = models.outbreaks(model, {runs}, {generations}, {options})",
        "print(ensemble.verdict)",
        "plot(ensemble)",
        f"run = models.orbit(model, {SKIP + outbreaks.GENERATIONS_SHOWN}, start=start, **setting)",
        f"plot(run).set_xlim(left={SKIP})",
        "",
        *_risks(subject),
    ]


def _risks(subject: Subject) -> list[str]:
    question = subject.risk_question
    lines = [f"begun = {question.setting.start!r}", "over_time = plt.subplots()[1]"]
    for name, event in question.events.items():
        arguments = _risk_arguments(subject.scene.model, event, question.generations, risk_over_time.RUNS)
        lines += [
            f"{name} = models.risk({arguments}, start=begun, **setting)",
            f"print({name}.verdict)",
            f"plot({name}, over_time)",
        ]
    return lines


def _control(subject: Subject) -> list[str]:
    treatment = treatments.treatment_of(subject.scene)
    timing = f"at={treatment.at}, every={treatment.every}"
    generations = treatment.at + treatments.GENERATIONS_AFTER
    lines = [
        f"begun = {treatments.started(subject.scene).start!r}",
        f"treatment = dict(treatment={treatment.kind!r}, dose={treatment.dose!r}, {timing})",
        f"untreated = models.orbit(model, {generations}, start=begun, **setting)",
        f"treated = models.treated_orbit(model, {generations}, start=begun, **treatment, **setting)",
        'plot(untreated).set_title("untreated")',
        'plot(treated).set_title("treated")',
    ]
    if treatments.counts_runs(subject.scene):
        judging = f"level={treatments.cleared_level(subject.scene)!r}, runs={treatments.RUNS}"
        lines += [
            f"success = models.treatment_success(model, {generations}, {judging}, start=begun, **treatment, **setting)",
            "print(success.verdict)",
        ]
    return lines


def _data(subject: Subject) -> list[str]:
    scene, counts = subject.scene, subject.counts
    if scene.has_fit:
        axes = [axis.name for axis in scene.axes]
        is_drawn = has_cells(scene) and subject.fit and all(name in subject.fit.cloud for name in axes)
        return fits.script_lines(scene.fit_question, subject.columns, axes if is_drawn else [])
    logarithmic = bool(counts.values.any() and (counts.values >= 0).all())
    return [
        *fits.reading_lines(counts, scene.choices["series"]),
        f"times = numpy.array({counts.times.tolist()!r})",
        f"values = numpy.array({counts.values.tolist()!r})",
        f"counts = {fits.series_code(counts, 'times, values')}",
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
