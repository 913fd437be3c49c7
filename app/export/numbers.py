"""The numbers behind the page, as files and as Python."""

import csv
import io
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from herbivory.app.export.map_files import write_netcdf
from herbivory.app.jobs.results import shared
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import exact, in_full
from herbivory.models import Orbit
from herbivory.models.declarations import Setting, installed_version, own_parameters, provenance
from herbivory.models.maps import find_edges
from herbivory.models.stability import cycle_outline, face_curves, yearly_curves
from herbivory.models.work import Wanted


def described(setting: Setting, varied: Sequence[str] = ()) -> list[str]:
    """One line for each fact. They hold names, numbers and formulas, and none of a user's free text."""
    model, facts = setting.model, provenance(setting, varied)
    facts.pop("model_file", None)
    facts |= {"start": " ".join(map(exact, setting.start))} if setting.start else {}
    facts |= {
        **{f"{symbol}'": text for symbol, text in zip(model.symbols, model.equations, strict=True)},
        **{f"term {k}": v for k, v in model.definitions.items()},
    }
    return [f"{key.removeprefix('parameter_')} = {value}" for key, value in facts.items()]


def caption(setting: Setting) -> str:
    values = ", ".join(f"{name} = {exact(value)}" for name, value in setting.values.items())
    return f"{setting.model.name}: {values}; seed {setting.seed}. Herbivory {installed_version()}"


def orbit_csv(setting: Setting, orbit: Orbit, wanted: Wanted) -> bytes:
    started = replace(setting, start=tuple(orbit.densities[0].tolist()))
    rows = (
        (t, *map(in_full, plain.tolist(), logs.tolist()))
        for t, (plain, logs) in enumerate(zip(orbit.densities, orbit.log10, strict=True))
    )
    return _csv(described(started), ["generation", *orbit.states], rows)


def curves_csv(scene: Scene, wanted: Wanted) -> bytes:
    setting, names = replace(scene.setting.changed(noise=0.0), start=None), [axis.name for axis in scene.axes]
    curves, edges = list(shared(yearly_curves, scene.curve_plane, *scene.axes, wanted=wanted)), []
    if not scene.curve_plane.driven:
        curves += shared(face_curves, scene.curve_plane, *scene.axes, wanted=wanted)
        edges = shared(find_edges, scene.curve_plane, *scene.axes, wanted=wanted)
    curves += shared(cycle_outline, scene.outlined, *scene.axes, wanted=wanted) if scene.outlined else []
    rows = [
        (n, f"{c.period}-cycle " * (c.period > 1) + c.kind, *p.tolist(), *s.tolist())
        for n, c in enumerate(curves, 1)
        for p, s in zip(c.points, c.states, strict=True)
    ]
    for number, edge in enumerate(edges, len(curves) + 1):
        rows += [(number, edge.kind, *point, *[""] * len(setting.model.states)) for point in edge.points.tolist()]
    return _csv(described(setting, names), ["curve", "kind", *names, *setting.model.states], rows)


def map_netcdf(scene: Scene, dataset: xr.Dataset, wanted: Wanted) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_netcdf(scene.model, dataset, path := Path(folder) / "map.nc")
        return path.read_bytes()


def _csv(comments: list[str], heads: list[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in comments)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(heads)
    writer.writerows(rows)
    return text.getvalue().encode()


def as_python(scene: Scene, start: Sequence[float]) -> str:
    """Every value goes through repr, so that a user's text stays a string."""
    setting, model = scene.setting, scene.model
    x, y = ((axis.name, axis.low, axis.high) for axis in scene.axes)
    level = f", level={setting.level!r}" * (setting.level != model.outbreak_level)
    values: Mapping[str, float] = dict(setting.values)
    curves = scene.choices["curves"] == "on" and {x[0], y[0]} <= set(own_parameters(model)) and not values["forcing"]
    lines = [
        "import matplotlib.pyplot as plt",
        "from herbivory import models",
        "from herbivory.app import plot",
        "",
        f"model = models.read_model({model.text!r})" if model.text else f"model = {model.id!r}",
        f"setting = dict(parameters={values!r}, seed={setting.seed})",
        f"x, y = {x!r}, {y!r}",
        f"fate = models.classify(model, start={setting.start!r}{level}, **setting)",
        f"run = models.orbit(model, {scene.generations}, start={tuple(start)!r}, **setting)",
        f"cells = models.region_map(model, x, y, 256{level}, **setting)",
        "print(fate.verdict)",
        f"axes = plot(cells, layer={scene.choices['layer']!r})",
        *['plot(models.bifurcation_curves(model, x, y, parameters=setting["parameters"]), axes)'] * curves,
        f"plot(run, log={scene.scale == 'log'})",
        "plot(run, phase=True)",
        "plt.show()",
    ]
    return "\n".join(lines) + "\n"
