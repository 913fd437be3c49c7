"""The command `herbivory diagram`, which saves an orbit diagram."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory import models
from herbivory.app.commands.options import (
    Commands,
    add_command,
    add_json,
    add_setting,
    ending_of,
    read_model_option,
    read_range,
    read_setting,
)
from herbivory.app.commands.output import print_json, warn
from herbivory.app.commands.progress import showing_progress
from herbivory.app.export.diagram_files import write_csv, write_png
from herbivory.models.atomic_files import check_writable
from herbivory.models.declarations import make_setting, provenance, state_index
from herbivory.models.errors import InputError

if TYPE_CHECKING:
    from herbivory.models.maps import OrbitDiagram

_ENDINGS = ".csv", ".png"


def register(commands: Commands) -> None:
    parser = add_command(commands, "diagram", "save the long-run points along a parameter: an orbit diagram", run)
    add_setting(parser)
    parser.add_argument("--vary", metavar="NAME=LOW:HIGH", help="default: the horizontal axis of the model's map")
    parser.add_argument("--size", default=400, metavar="N", help="values, with both ends among them (default 400)")
    parser.add_argument("--points", metavar="N", help="generations kept at each value (default 200, or a whole year)")
    parser.add_argument("--sweep", choices=("up", "down"), help="carry the state from each value to the next")
    parser.add_argument("--others", action="store_true", help="add coexisting attractors to a .png or to the JSON")
    parser.add_argument("--state", metavar="NAME", help="the state that a .png shows")
    parser.add_argument("--log10", action="store_true", help="save the densities' logarithms")
    parser.add_argument("--out", type=Path, metavar="FILE", help="ends in .csv or .png")
    add_json(parser)


def run(options: argparse.Namespace) -> None:
    model, setting = read_model_option(options), read_setting(options)
    ending = _checked_ending(model, options)
    with showing_progress("Computing the diagram") as report:
        diagram = models.orbit_diagram(
            model,
            read_range("--vary", options.vary),
            size=options.size,
            sweep=options.sweep,
            points=options.points,
            others=options.others,
            progress=report,
            **setting,
        )
    with showing_progress("Writing the file") as report:
        if ending == ".csv":
            write_csv(diagram, options.out, options.log10, report)
        elif ending == ".png":
            facts = provenance(make_setting(model, **setting), [diagram.parameter]) | {"sweep": diagram.sweep or "none"}
            description = "; ".join(f"{key} = {value}" for key, value in facts.items())
            write_png(diagram, options.out, options.state, options.log10, description)
    if options.json:
        print_json(_as_json(diagram))

    if any(model.parameter(name).name == diagram.parameter for name in setting["parameters"]):
        warn(f"{diagram.parameter} varies along the diagram, so --set {diagram.parameter} had no effect.")
    _warn_of_gaps(diagram)
    if ending:
        warn(f"wrote {options.out}")


def _checked_ending(model: models.Model, options: argparse.Namespace) -> str | None:
    """Check the options of the output before any work is done, and return the ending of the file, if there is one."""
    ending = None
    if options.out is not None:
        ending = ending_of(options.out, _ENDINGS)
        check_writable(options.out)
    elif not options.json:
        raise InputError("Give --out with a .csv or a .png file, or give --json.")
    if options.state is not None:
        state_index(model, options.state)
        if ending != ".png":
            raise InputError("--state is for a .png. A table holds all the states.")
    if options.others and ending == ".csv" and not options.json:
        raise InputError("A .csv holds one attractor for each value. For --others, write a .png or give --json.")
    if options.log10 and ending == ".csv" and any(model.signed_states):
        raise InputError("A state of this model may be negative, and then has no logarithm. Leave out --log10.")
    return ending


def _warn_of_gaps(diagram: "OrbitDiagram") -> None:
    """Say at which values the points are missing or in doubt, since a table of points cannot."""
    groups: dict[str, list[float]] = {}
    for value, regime, has_points in zip(diagram.values.tolist(), diagram.regimes, diagram.has_points, strict=True):
        if regime in ("unbounded", "negative"):
            problem = f"the orbit became {regime}, so there are no points"
        elif not has_points:
            problem = "no long run was found, so there are no points"
        elif regime == "undecided":
            problem = "the regime is undecided, so the points may be a slow transient"
        else:
            continue
        groups.setdefault(problem, []).append(value)
    for problem, values in groups.items():
        where = f"{diagram.parameter} = {values[0]:g}"
        if len(values) > 1:
            where = f"{len(values):,} values of {diagram.parameter} between {values[0]:g} and {values[-1]:g}"
        warn(f"at {where}, {problem}.")


def _as_json(diagram: "OrbitDiagram") -> dict[str, object]:
    return {
        "parameter": diagram.parameter,
        "states": diagram.states,
        "sweep": diagram.sweep,
        "values": diagram.values.tolist(),
        "regimes": diagram.regimes,
        "periods": [period or None for period in diagram.periods.tolist()],
        "lyapunov": diagram.lyapunov.tolist(),
        "densities": diagram.densities.tolist(),
        "log10": diagram.log10.tolist(),
        "others": None if diagram.others is None else _as_json(diagram.others),
    }
