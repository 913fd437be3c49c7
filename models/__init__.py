"""Discrete-time plant-herbivore models, and what they do.

The names listed here are the public API. The modules below this package are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from herbivory.models.declarations import Model, get_model, list_models, read_model
from herbivory.models.errors import InputError

if TYPE_CHECKING:
    from herbivory.models.basins import Attractor, attractors
    from herbivory.models.counts import Rhythm, Series, read_series, rhythm
    from herbivory.models.fitting import Fit, Likelihood, Ranking, compare, fit, likelihood
    from herbivory.models.maps import OrbitDiagram, cycle_outline, map_curves, orbit_diagram, region_map
    from herbivory.models.orbits import Orbit, orbit
    from herbivory.models.pests import Outbreaks, TreatmentSuccess, outbreaks, treated_orbit, treatment_success
    from herbivory.models.regimes import REGIMES, Classification, classify
    from herbivory.models.risks import Risk, risk, simulate
    from herbivory.models.stability import (
        Bifurcation,
        Curve,
        Cycle,
        Equilibrium,
        EquilibriumBranch,
        Sensitivity,
        bifurcation_curves,
        bifurcations,
        cycles,
        equilibria,
        equilibrium_branches,
        sensitivity,
    )

__all__ = [
    "REGIMES",
    "Attractor",
    "Bifurcation",
    "Classification",
    "Curve",
    "Cycle",
    "Equilibrium",
    "EquilibriumBranch",
    "Fit",
    "InputError",
    "Likelihood",
    "Model",
    "Orbit",
    "OrbitDiagram",
    "Outbreaks",
    "Ranking",
    "Rhythm",
    "Risk",
    "Sensitivity",
    "Series",
    "TreatmentSuccess",
    "attractors",
    "bifurcation_curves",
    "bifurcations",
    "classify",
    "compare",
    "cycle_outline",
    "cycles",
    "equilibria",
    "equilibrium_branches",
    "fit",
    "get_model",
    "likelihood",
    "list_models",
    "map_curves",
    "orbit",
    "orbit_diagram",
    "outbreaks",
    "read_model",
    "read_series",
    "region_map",
    "rhythm",
    "risk",
    "sensitivity",
    "simulate",
    "treated_orbit",
    "treatment_success",
]

# Imported on first use, since numba and xarray take seconds to load.
_HOMES = {
    "basins": ("Attractor", "attractors"),
    "counts": ("Rhythm", "Series", "read_series", "rhythm"),
    "fitting": ("Fit", "Likelihood", "Ranking", "compare", "fit", "likelihood"),
    "maps": ("OrbitDiagram", "cycle_outline", "map_curves", "orbit_diagram", "region_map"),
    "orbits": ("Orbit", "orbit"),
    "pests": ("Outbreaks", "TreatmentSuccess", "outbreaks", "treated_orbit", "treatment_success"),
    "regimes": ("REGIMES", "Classification", "classify"),
    "risks": ("Risk", "risk", "simulate"),
    "stability": (
        "Bifurcation",
        "Curve",
        "Cycle",
        "Equilibrium",
        "EquilibriumBranch",
        "Sensitivity",
        "bifurcation_curves",
        "bifurcations",
        "cycles",
        "equilibria",
        "equilibrium_branches",
        "sensitivity",
    ),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
