"""numba kernels: arrays in, arrays out. docs/kernels.md explains how to write one."""

from herbivory.models.kernels import jumps, layout, wide
from herbivory.models.kernels.cache import cache_folder, is_warm, share_cache
from herbivory.models.kernels.count_errors import LOGNORMAL, NEGATIVE_BINOMIAL, POISSON
from herbivory.models.kernels.events import count_events
from herbivory.models.kernels.flow import Rows, Whole, when
from herbivory.models.kernels.jit import NO_NOISE, NoiseTables, Stepper, compiled, jitable, step_address
from herbivory.models.kernels.lanes import Lanes, spread, where
from herbivory.models.kernels.newton import NON_SADDLE, SINK, find_starting_equilibria
from herbivory.models.kernels.noise_tables import noise_tables
from herbivory.models.kernels.orbits import trace
from herbivory.models.kernels.outbreaks import FAULTY, ONSET, RESIDENT, mark
from herbivory.models.kernels.particles import COLUMN_ROWS, IMPOSSIBLE, FilterForm, advance_particles, particle_fields
from herbivory.models.kernels.periodic import CLOSED, find_returns, periodic_orbit_fields, polish
from herbivory.models.kernels.precisions import DOUBLE, SINGLE, Precision
from herbivory.models.kernels.resampling import resample
from herbivory.models.kernels.windows import BATCHES, observe, window_fields

__all__ = [
    "BATCHES",
    "CLOSED",
    "COLUMN_ROWS",
    "DOUBLE",
    "FAULTY",
    "IMPOSSIBLE",
    "LOGNORMAL",
    "NEGATIVE_BINOMIAL",
    "NON_SADDLE",
    "NO_NOISE",
    "ONSET",
    "POISSON",
    "RESIDENT",
    "SINGLE",
    "SINK",
    "FilterForm",
    "Lanes",
    "NoiseTables",
    "Precision",
    "Rows",
    "Stepper",
    "Whole",
    "advance_particles",
    "cache_folder",
    "compiled",
    "count_events",
    "find_returns",
    "find_starting_equilibria",
    "is_warm",
    "jitable",
    "jumps",
    "layout",
    "mark",
    "noise_tables",
    "observe",
    "particle_fields",
    "periodic_orbit_fields",
    "polish",
    "resample",
    "share_cache",
    "spread",
    "step_address",
    "trace",
    "when",
    "where",
    "wide",
    "window_fields",
]
