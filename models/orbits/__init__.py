"""Run models: single orbits, windows of statistics, and periodic orbits of cycles."""

from herbivory.models.orbits.cells import LN2, LN10, Cells, densities, indices, log10_densities, wide_state
from herbivory.models.orbits.ensembles import batches_of_runs, trace_runs
from herbivory.models.orbits.onsets import outbreak_begins, trough_level
from herbivory.models.orbits.periodic import NEUTRAL, PeriodicOrbit, best_returns, blocks_of, equilibria_from
from herbivory.models.orbits.plain import plain_orbit, rounds_to_zero
from herbivory.models.orbits.runs import (
    Orbit,
    advanced,
    advanced_in_single,
    image,
    orbit,
    orbit_through,
    run_orbit,
    trace,
)
from herbivory.models.orbits.windows import Window, is_coarse

__all__ = [
    "LN2",
    "LN10",
    "NEUTRAL",
    "Cells",
    "Orbit",
    "PeriodicOrbit",
    "Window",
    "advanced",
    "advanced_in_single",
    "batches_of_runs",
    "best_returns",
    "blocks_of",
    "densities",
    "equilibria_from",
    "image",
    "indices",
    "is_coarse",
    "log10_densities",
    "orbit",
    "orbit_through",
    "outbreak_begins",
    "plain_orbit",
    "rounds_to_zero",
    "run_orbit",
    "trace",
    "trace_runs",
    "trough_level",
    "wide_state",
]
