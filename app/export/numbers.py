"""The numbers behind each tab, as files."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from herbivory.app.export import fits
from herbivory.app.export.diagram_files import rows_at
from herbivory.app.export.map_files import netcdf_bytes
from herbivory.app.export.subjects import (
    DIAGRAM_SIZE,
    Subject,
    band_facts,
    credit_facts,
    described,
    map_facts,
    risk_facts,
    sweep_facts,
    tab_facts,
)
from herbivory.app.jobs.results import shared
from herbivory.app.plots import bands, markup, outbreaks, treatments
from herbivory.app.plots.computations import noise_study
from herbivory.app.plots.map_cells import PAPER, RISK_TABLE_SIZE, map_cells, shows_risk, sweeps_of
from herbivory.app.plots.orbit_diagram import diagram_setting, is_swept, why_no_diagram
from herbivory.app.plots.risk_over_time import standard_errors
from herbivory.app.scene import risks
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import explore
from herbivory.app.wording import in_full
from herbivory.models import InputError, Orbit, equilibria, maps, pests
from herbivory.models.declarations import distinct_labels
from herbivory.models.fitting import Fit
from herbivory.models.orbits import run_orbit
from herbivory.models.stability import boundary_curves, outline_of, year_in_plane, yearly_curves
from herbivory.models.work import CancellationToken

_ENSEMBLE_COLUMNS = "interval", "interval_sd", "run_sd", "resident_share", "resident_share_sd", "count", "failed_runs"
_SUCCESS_COLUMNS = "treated", "treated_error", "untreated", "untreated_error", "failed_runs"


@dataclass(frozen=True)
class Table:
    """A CSV file that a tab offers."""

    title: str
    name: str
    write: Callable[[Subject, CancellationToken], bytes]


def tables_of(scene: Scene) -> list[Table]:
    """Return the tables of what the open tab shows.

    Examples
    --------
    >>> [table.name for table in tables_of(Scene.opening().with_choice("tab", "control"))]
    ['treatment', 'curves']
    """
    tables = _own_tables(scene)
    if explore.SERIES.name in scene.cards and bands.is_shown(scene):
        tables.append(Table("The band of many runs", "band", _band_csv))
    if explore.DIAGRAM.name in scene.cards and not why_no_diagram(scene):
        tables.append(Table("The diagram's points", "diagram", _diagram_csv))
    if explore.MAP.name in scene.cards and shows_risk(scene):
        tables.append(Table("The map's risks", "risk-map", _risk_map_csv))
    curves = Table("The map's curves", "curves", lambda subject, cancellation: curves_csv(subject.scene, cancellation))
    return [*tables, curves]


def _own_tables(scene: Scene) -> list[Table]:
    """Return the tables of the cards that only the open tab has."""
    match scene.choices["tab"]:
        case "stability":
            return [Table("The equilibria", "equilibria", _equilibria_csv)]
        case "outbreaks":
            return [
                Table("The run", "outbreaks", _outbreaks_csv),
                Table("The ensemble", "ensemble", _ensemble_csv),
                Table("The risk over time", "risk", _risk_csv),
            ]
        case "control":
            tables = [Table("The two runs", "treatment", _treatment_csv)]
            if treatments.counts_runs(scene):
                tables.append(Table("How often it works", "success", _success_csv))
            return tables
        case "data" if scene.has_fit:
            return [
                Table("The estimates", "estimates", partial(_fit_csv, fits.estimates_table)),
                Table("The baselines", "baselines", partial(_fit_csv, fits.baselines_table)),
                Table("Predictions, states and risks", "predictions", partial(_fit_csv, fits.predictions_table)),
                Table("The plausible parameters", "cloud", partial(_fit_csv, fits.cloud_table)),
            ]
        case "data":
            return [Table("The counts and the model", "counts", _counts_csv)]
    return [Table("The orbit", "orbit", _orbit_csv)]


def curves_csv(scene: Scene, cancellation: CancellationToken) -> bytes:
    """Return the points of the map's curves, with the states there."""
    setting = replace(scene.setting.without_noise(), start=None)
    names = [axis.name for axis in scene.axes]
    curves = list(shared(yearly_curves, scene.curve_plane, *scene.axes, cancellation=cancellation))
    edges = []
    if not scene.curve_plane.driven and year_in_plane(scene.curve_plane, *scene.axes) == 1:
        curves += shared(boundary_curves, scene.curve_plane, *scene.axes, cancellation=cancellation)
        edges = shared(maps.find_edges, scene.curve_plane, *scene.axes, cancellation=cancellation)
    if scene.outlined:
        curves += shared(outline_of, scene.outlined, *scene.axes, cancellation=cancellation)
    rows = []
    for number, curve in enumerate(curves, 1):
        kind = f"{curve.period}-cycle {curve.kind}" if curve.period > 1 else curve.kind
        rows += [(number, kind, *values) for values in np.hstack([curve.points, curve.states]).tolist()]
    no_states = [""] * len(setting.model.states)
    for number, edge in enumerate(edges, len(curves) + 1):
        rows += [(number, edge.kind, *point, *no_states) for point in edge.points.tolist()]
    heads = ["curve", "kind"]
    heads += distinct_labels("parameter", names, heads)
    return _csv(described(setting, names), _around_states(heads, setting.model.states), rows)


def map_netcdf(scene: Scene, dataset: xr.Dataset, cancellation: CancellationToken) -> bytes:
    """Return the map's cells. If the page has only a preview of them, the map is finished first."""
    if maps.is_preview(dataset):
        dataset = map_cells(scene, PAPER, "patient", cancellation)
    return netcdf_bytes(dataset)


def _orbit_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    rows = ((time, *states) for time, states in enumerate(_in_full(subject.orbit)))
    return _csv(described(subject.run_setting), _around_states(["generation"], subject.orbit.states), rows)


def _diagram_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return the points of the orbit diagram, at the values of the script. The first column says whose they are."""
    scene = subject.scene
    if scene.asking:
        raise InputError(markup.WITHHELD)
    setting = diagram_setting(scene)
    compute = partial(maps.diagram_along, setting, scene.across, DIAGRAM_SIZE, points=None, cancellation=cancellation)
    parts: dict[str, maps.OrbitDiagram | None]
    if is_swept(scene):
        heads, parts = ["sweep"], {way: compute(sweep=way, others=False) for way in maps.SWEEPS}
    else:
        main = compute(sweep=None, others=True)
        heads, parts = ["attractor"], {"main": main, "other": main.others}

    def rows() -> Iterator[list[object]]:
        for word, diagram in parts.items():
            if diagram is not None:
                for place, regime in enumerate(diagram.regimes):
                    cancellation.raise_if_cancelled()
                    yield from ([word, regime, *row] for row in rows_at(diagram, place))

    heads.append("regime")
    heads += distinct_labels("parameter", [scene.across.name], heads)
    comments = described(setting, [scene.across.name]) + sweep_facts(scene)
    return _csv(comments, _around_states(heads, setting.model.states), rows())


def _band_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return the edges of the band, on the scale of the time series. In a deep trough only logarithms are right."""
    band = subject.band
    if band is None:
        raise InputError("The time series shows no band now. Turn on some noise, and choose many runs.")
    prefix = "log10_" if band.log else ""
    heads = [f"{prefix}{state}_{edge}" for state in subject.orbit.states for edge in ("lower", "upper")]
    found = band.compute(cancellation)
    by_generation = found.edges.transpose(1, 2, 0)
    rows = ((time, *edges.ravel().tolist()) for time, edges in enumerate(by_generation))
    comments = [*described(band.setting), *band_facts(), f"runs that leave the model's range = {found.failed_runs}"]
    return _csv(comments, ["generation", *heads], rows)


def _equilibria_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    model, setting = subject.scene.model, replace(subject.scene.setting.without_noise(), start=None)
    multipliers = [f"multiplier_{n + 1}_{part}" for n in range(model.dimension) for part in ("real", "imaginary")]
    heads = _around_states([], model.states, ["kind", *multipliers])
    rows = []
    for point in equilibria(model, parameters=setting.values):
        parts = [part for multiplier in point.multipliers for part in (multiplier.real, multiplier.imag)]
        row = [*point.state, point.kind, *parts]
        # A singular point has no multipliers.
        rows.append(row + [""] * (len(heads) - len(row)))
    return _csv(described(setting), heads, rows)


def _outbreaks_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    setting = subject.tab_setting
    orbit = run_orbit(setting, pests.SKIP + outbreaks.GENERATIONS_SHOWN)
    onsets = pests.SKIP + pests.onsets(orbit.densities[pests.SKIP :, setting.model.outbreaker], setting.level)
    rows = [(time, *states, time in onsets) for time, states in enumerate(_in_full(orbit)) if time >= pests.SKIP]
    return _csv(described(setting), _around_states(["generation"], orbit.states, ["outbreak_begins"]), rows)


def _ensemble_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return the statistics of outbreaks: first at the scene's own noise, and then as in the plots against noise."""
    scene, setting = subject.scene, subject.tab_setting
    if scene.asking:
        raise InputError(markup.WITHHELD)
    ladder = outbreaks.ladder_of(scene)
    sizes = ladder, outbreaks.GENERATIONS_SHOWN, *outbreaks.ensemble_of(scene)
    study = shared(noise_study, setting, *sizes, cancellation=cancellation, quick=True)
    strengths = [setting.value(ladder.parameter), *ladder.values]
    rows = [
        [noise, *(getattr(found, column) for column in _ENSEMBLE_COLUMNS)]
        for noise, found in zip(strengths, [study.here, *study.ladder], strict=True)
    ]
    return _csv(described(setting) + tab_facts(scene), [ladder.parameter, *_ENSEMBLE_COLUMNS], rows)


def _risk_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return the chance that each event has happened by each generation, and its standard error."""
    if subject.scene.asking:
        raise InputError(markup.WITHHELD)
    question = subject.risk_question
    comments = described(question.setting) + risk_facts(subject)
    columns: dict[str, Sequence[float]] = {"generation": range(1, question.generations + 1)}
    for name, risk in question.answer(cancellation).items():
        columns[name] = risk.by_generation
        columns[f"{name}_standard_error"] = standard_errors(risk)
        comments.append(f"runs that leave the model's range before the {name} = {risk.failed_runs}")
    return _csv(comments, list(columns), zip(*columns.values(), strict=True))


def _risk_map_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return the risk in each cell. The grid is that of the script, with both ends of each axis on it."""
    scene = subject.scene
    ((evaluator, setting),) = sweeps_of(scene)
    grid = {axis.name: axis.grid(RISK_TABLE_SIZE) for axis in scene.axes}
    dataset = maps.sweep(evaluator, setting, grid, cancellation)
    heads = [*grid, *map(str, dataset.data_vars)]
    rows = dataset.to_dataframe().reset_index()[heads].itertuples(index=False)
    comments = [*described(setting, list(grid)), *map_facts(scene), f"runs = {risks.MAP_RUNS}"]
    return _csv(comments, heads, rows)


def _success_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return how often the treatment works: first the scene's own, and then begun in each later generation."""
    scene = subject.scene
    if scene.asking:
        raise InputError(markup.WITHHELD)
    rows = [
        [time, *(getattr(found, column) for column in _SUCCESS_COLUMNS)]
        for time, found in enumerate(treatments.success_of(scene, cancellation), treatments.treatment_of(scene).at)
    ]
    comments = described(treatments.started(scene)) + tab_facts(scene)
    return _csv(comments, ["generation_of_treatment", *_SUCCESS_COLUMNS], rows)


def _treatment_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    setting, treatment = treatments.started(subject.scene), treatments.treatment_of(subject.scene)
    generations = treatment.at + treatments.GENERATIONS_AFTER
    untreated, treated = run_orbit(setting, generations), pests.run_treated(setting, treatment, generations)
    heads = ["generation", *(f"{state}_{run}" for run in ("untreated", "treated") for state in setting.model.states)]
    pairs = zip(_in_full(untreated), _in_full(treated), strict=True)
    rows = ((time, *left_alone, *dosed) for time, (left_alone, dosed) in enumerate(pairs))
    return _csv(described(setting) + tab_facts(subject.scene), heads, rows)


def _counts_csv(subject: Subject, cancellation: CancellationToken) -> bytes:
    """Return a row for each count and each point of the model, whose generations need not fall on the same times."""
    scene, counts = subject.scene, subject.counts
    rows = [("counts", *point) for point in zip(counts.times.tolist(), counts.values.tolist(), strict=True)]
    setting = scene.mapped_setting
    logs = maps.settled_logs(setting, scene.compared_state, cancellation)
    if maps.model_rhythm(logs):
        times, heights = maps.aligned(counts, logs, scene.number("data-generation"))
        # Counts with negative values are taken to be logarithms already.
        values = heights if (counts.values < 0).any() else 10**heights
        rows += [("model", *point) for point in zip(times.tolist(), values.tolist(), strict=True)]
    comments = described(setting) + tab_facts(scene) + credit_facts(scene)
    comments.append("model's values = scaled and shifted to lie over the counts")
    return _csv(comments, ["series", counts.unit, "value"], rows)


def _fit_csv(table: Callable[[Fit], fits.Rows], subject: Subject, cancellation: CancellationToken) -> bytes:
    scene, found = subject.scene, subject.fit
    if found is None:
        raise InputError("The fit is not finished. Try again when it is.")
    fitted = replace(scene.setting, start=None).changed(**found.parameters)
    comments = described(fitted) + tab_facts(scene) + credit_facts(scene) + fits.fit_facts(scene.fit_question, found)
    comments += [f"verdict = {found.verdict}", *(f"warning = {warning}" for warning in found.warnings)]
    return _csv(comments, *table(found))


def _in_full(orbit: Orbit) -> Iterable[list[str]]:
    """Yield the states of each generation, with the digits of those that a double would round to zero."""
    for plain, logs in zip(orbit.densities, orbit.log10, strict=True):
        yield list(map(in_full, plain.tolist(), logs.tolist()))


def _around_states(before: Sequence[str], states: Sequence[str], after: Sequence[str] = ()) -> list[str]:
    """Return the heads of a table that has a column for each state between its own, with no head repeated."""
    return [*before, *distinct_labels("state", states, [*before, *after]), *after]


def _csv(comments: list[str], heads: list[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Return the contents of a CSV file that begins with lines of comments."""
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in comments)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(heads)
    writer.writerows(rows)
    return text.getvalue().encode()
