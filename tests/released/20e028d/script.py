"""A user's program, written against this release. It touches what the release added to the public API."""

import dataclasses
import math
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from herbivory.app import dashboard, plot
from herbivory.models import (
    Classification,
    Cycle,
    attractors,
    bifurcation_curves,
    bifurcations,
    classify,
    cycles,
    equilibria,
    get_model,
    orbit,
    outbreaks,
    read_series,
    region_map,
    rhythm,
)


def close(value, expected, within=1e-8):
    return math.isclose(value, expected, abs_tol=within)


here = Path(__file__).parent
lagged, henon = get_model(here / "model.toml"), get_model(here / "signed.toml")
assert (lagged.symbols, lagged.states, lagged.lags, lagged.dimension) == (("N", "Q"), ("moth", "food"), (1, 0), 3)
assert (lagged.format, lagged.signed, henon.signed) == (2, False, True)
assert list(lagged.parameters)[:7] == ["r", "c", "t", "mod", "noise", "forcing", "season"]
assert close(orbit(lagged, 1).densities[1, 0], 0.4 * math.exp(0.9 * 0.4))
assert close(orbit("ricker", 3, parameters={"noise": 0.1}, seed=5).densities[3, 1], 0.8929182962373221, 1e-12)

fate = classify(henon, start=(0.1, 0.1), generations=100_000)
assert (fate.regime, close(fate.lyapunov[0], 0.419, 0.01)) == ("chaos", True)
made = Classification("steady", 1, (), (-1.0, -2.0), None, None, False, None, None, "Steady.")
assert dataclasses.astuple(made)[:2] == ("steady", 1)

(rest,) = (point for point in equilibria("lpa", parameters={"cpa": 0.35}) if point.state[0])
assert (close(rest.state[0], 19.93726128), len(rest.multipliers), rest.stable) == (True, 3, False)

nine = cycles("ricker", 9, parameters={"r": 2.7, "a": 2.1})[0]
assert isinstance(nine, Cycle)
assert (nine.period, len(nine.points), nine.kind, nine.stable) == (9, 9, "stable", True)
assert close(nine.multipliers[0].real, 0.6684726276)

doubling = bifurcations("ricker", ("r", 2.4, 2.6), parameters={"a": 0.5}, period=2)
assert [(point.kind, point.period, round(point.at, 6)) for point in doubling] == [("flip", 2, 2.526468)]
curves = bifurcation_curves("ricker", ("r", 2.4, 2.6), ("a", 0.5, 0.6), period=2)
assert [(c.kind, c.period, c.lost, c.tongues) for c in curves] == [("flip", 2, ("herbivore",), ())]

cells = region_map("ricker-enemy", ("b", 1, 3), ("a", 1.5, 1.51), 2, parameters={"r": 1.5})
assert list(cells.data_vars) == [
    "regime", "period", "lost", "lyapunov", "lyapunov_second", "lyapunov_third", "rotation_number", "invasion_rate",
    "bistable", "lowest_log10", "outbreak_interval",
]  # fmt: skip
assert cells.lost.values.tolist() == [[4, 0], [4, 0]]
basins = attractors("ricker-enemy", ((0.5, 1), (0.2, 0.4), (0.05, 0.1)), 3, parameters={"r": 1.5, "a": 1.5, "b": 3})
assert [(one.regime, one.points.shape, one.share) for one in basins] == [("steady", (1, 3), 1)]
assert outbreaks("ricker", 2, 100, parameters={"r": 1.5, "a": 1.5}).interval is None

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "counts.csv"
    rows = (f"{site};01/02/{1950 + t};{2 ** math.sin(t * math.tau / 6):.3f}\n" for site in "AB" for t in range(30))
    path.write_text("site;date;moths\n" + "".join(rows).replace(".", ","))
    series = read_series(path, "moths", sheet=None, decimal=",", where={"site": "B"}, dates="day-first", layout="table")
assert (series.unit, series.values.size) == ("year", 30)
assert close(rhythm(series.times, series.values, series.unit).period, 6, 0.05)

for result in cells, curves, doubling, basins, orbit(lagged, 10):
    assert plot(result, Figure().add_subplot()).has_data()
assert dashboard("model=lpa&cpa=0.35").height == 720
