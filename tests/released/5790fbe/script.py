"""A user's program, written against this release. It touches every public name, argument and field."""

import dataclasses
import math
import pickle
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from herbivory.app import plot
from herbivory.models import (
    REGIMES,
    Attractor,
    Bifurcation,
    Classification,
    Curve,
    Equilibrium,
    InputError,
    Model,
    Orbit,
    Outbreaks,
    Rhythm,
    Series,
    attractors,
    bifurcation_curves,
    bifurcations,
    classify,
    equilibria,
    get_model,
    list_models,
    orbit,
    outbreaks,
    read_model,
    read_series,
    region_map,
    rhythm,
)


def fields(result):
    return [field.name for field in dataclasses.fields(result)]


def close(value, expected, within=1e-8):
    return math.isclose(value, expected, abs_tol=within)


model = get_model("ricker")
assert isinstance(model, Model)
assert list_models()[0] is model is pickle.loads(pickle.dumps(model))
assert (model.id, model.name, model.family, model.text) == ("ricker", "Ricker", "ricker", "")
assert (model.states, model.nouns, model.start, model.axes) == (*[("plant", "herbivore")] * 2, (0.57, 0.9), ("r", "a"))
assert (model.consumer, model.outbreaker, model.outbreak_level, len(model.zones)) == (1, 1, 0.5, 7)
assert (model.equations[0], list(model.definitions), model.latex[0]) == ("F*exp(-a*y)", ["F"], "x' = F e^{- a y}")
assert (model.parameter("r").default, model.parameters["a"].slider, model.view) == (2.7, (0.5, 3), {})
assert all([model.about, model.source, model.variant, model.presets[0].name, model.presets[0].parameters])
mine = read_model((Path(__file__).parent / "model.toml").read_text("utf-8"))
assert pickle.loads(pickle.dumps(mine)) is mine

run = orbit("ricker", 3, parameters={"r": 1, "a": 2}, start=(1, 0.5), seed=1)
assert isinstance(run, Orbit)
assert (run.states, run.densities.shape, run.log10.shape, run.ended) == (model.states, (4, 2), (4, 2), None)
assert close(run.densities[1, 0], math.exp(-1))

fate = classify(model, parameters={"r": 1.5, "a": 0.8}, start=(0.5, 0.5), seed=0, generations=2000, level=0.4)
assert isinstance(fate, Classification)
assert fields(fate)[:10] == [
    "regime", "period", "lost", "lyapunov", "invasion_rate", "rotation_number", "bistable", "lowest_log10",
    "outbreak_interval", "verdict",
]  # fmt: skip
assert (fate.regime, fate.period, fate.lost, fate.bistable) == ("steady", 1, ("herbivore",), False)
assert (len(fate.lyapunov), fate.rotation_number, fate.outbreak_interval) == (2, None, None)
assert close(fate.invasion_rate, math.log(0.8))
assert fate.verdict == "The herbivore dies out, and the plant settles at a steady density."

done = []
cells = region_map(
    "ricker", ("r", 1, 1.5), ("a", 0.8, 1.5), (3, 2), parameters={"K": 1}, start=None, seed=0, generations=None,
    level=None, progress=lambda *counts: done.append(counts), scheduler=None, store=None,
)  # fmt: skip
assert list(cells.data_vars) == [
    "regime", "period", "lost", "lyapunov", "lyapunov_second", "rotation_number", "invasion_rate", "bistable",
    "lowest_log10", "outbreak_interval",
]  # fmt: skip
assert (cells.lost.values.tolist(), cells.regime.dims, done[-1]) == ([[2] * 3, [0] * 3], ("a", "r"), (6, 6))
assert (cells.regime == REGIMES.index("steady")).all()
assert tuple("undecided steady cycle loop chaos outbreaks fluctuating unbounded negative".split()) == REGIMES  # noqa: SIM905

points = equilibria("ricker", parameters={"r": 1.5, "a": 0.8})
assert isinstance(points[1], Equilibrium)
assert [(point.kind, point.stable, len(point.jury)) for point in points] == [("saddle", False, 3), ("stable", True, 3)]
assert all(map(close, (*points[1].state, points[1].trace, points[1].determinant), (1, 0, 0.3, -0.4)))
assert Equilibrium((1.0, 0.0), (0.8 + 0j, -0.5 + 0j)).stable

found = bifurcations("ricker", ("r", 1, 4), parameters={"a": 1.5})
assert [(point.kind, point.criticality) for point in found] == [
    (k, "supercritical") for k in ("flip", "neimark-sacker")
]
assert found[0] == Bifurcation("flip", 2, found[0].state, "supercritical")

curves = bifurcation_curves("ricker", ("r", 1, 1.9), ("a", 0.5, 1.2), parameters={"K": 1})
assert isinstance(curves[0], Curve)
assert [(c.kind, c.points.shape[1], c.states.shape[1], c.meetings, c.complete) for c in curves] == [
    ("transcritical", 2, 2, (), True)
]

basins = attractors("ricker", ((0, 2), (0, 2)), 32, parameters={"r": 2.45, "a": 0.98})
assert isinstance(basins[0], Attractor)
assert [(one.regime, one.period, one.lost, one.points.shape) for one in basins] == [
    ("cycle", 2, ("herbivore",), (2, 2)),
    ("steady", 1, (), (1, 2)),
]
assert close(basins[1].share, 0.279, 0.01)

noisy = {"r": 4.55, "a": 3.95, "noise": 0.01}
spells = outbreaks("beverton-holt", 50, 1000, parameters=noisy, start=(1, 0.5), seed=0, level=0.5, threshold=0.01)
assert isinstance(spells, Outbreaks)
assert close(spells.interval, 12.62, 0.06)
assert all([spells.interval_sd, spells.run_sd, spells.resident_share, spells.resident_share_sd, spells.count])
assert (spells.failed_runs, spells.intervals.ndim, spells.verdict[:9]) == (0, 1, "Outbreaks")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "counts.csv"
    path.write_text("year,a,b\n" + "".join(f"{1950 + t},1,{2 ** math.sin(t * math.tau / 6)}\n" for t in range(30)))
    series = read_series(path, "b")
assert isinstance(series, Series)
assert (series.column, series.times[0], series.values.size) == ("b", 1950, 30)
beat = rhythm(series.times, series.values)
assert isinstance(beat, Rhythm)
assert close(beat.period, 6, 0.05)

for result in run, cells, points, found, curves, basins, spells, series, beat:
    assert plot(result, Figure().add_subplot(), layer="lyapunov", log=False, phase=True).has_data()

assert issubclass(InputError, ValueError)
