"""Discrete-time plant-herbivore models, and what they do.

The names listed here are the public API. The modules below this package are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from herbivory.models.declarations.catalogue import get_model, list_models
from herbivory.models.declarations.model import Model
from herbivory.models.errors import InputError

if TYPE_CHECKING:
    from herbivory.models.basins.shares import Attractor, attractors
    from herbivory.models.counts.rhythm import Rhythm, rhythm
    from herbivory.models.counts.series import Series, read_series
    from herbivory.models.declarations.files import read_model
    from herbivory.models.maps.region_maps import region_map
    from herbivory.models.orbits.runs import Orbit, orbit
    from herbivory.models.pests.outbreaks import Outbreaks, outbreaks
    from herbivory.models.regimes.classification import Classification, classify
    from herbivory.models.regimes.fates import REGIMES
    from herbivory.models.stability.bifurcation_points import Bifurcation, bifurcations
    from herbivory.models.stability.curves import Curve, bifurcation_curves
    from herbivory.models.stability.equilibria import Equilibrium, equilibria

__all__ = [
    "REGIMES",
    "Attractor",
    "Bifurcation",
    "Classification",
    "Curve",
    "Equilibrium",
    "InputError",
    "Model",
    "Orbit",
    "Outbreaks",
    "Rhythm",
    "Series",
    "attractors",
    "bifurcation_curves",
    "bifurcations",
    "classify",
    "equilibria",
    "get_model",
    "list_models",
    "orbit",
    "outbreaks",
    "read_model",
    "read_series",
    "region_map",
    "rhythm",
]

# Imported on first use, since numba and xarray take seconds to load.
_HOMES = {
    "Attractor": "basins.shares",
    "attractors": "basins.shares",
    "Bifurcation": "stability.bifurcation_points",
    "bifurcations": "stability.bifurcation_points",
    "Classification": "regimes.classification",
    "classify": "regimes.classification",
    "Curve": "stability.curves",
    "bifurcation_curves": "stability.curves",
    "Equilibrium": "stability.equilibria",
    "equilibria": "stability.equilibria",
    "Orbit": "orbits.runs",
    "orbit": "orbits.runs",
    "Outbreaks": "pests.outbreaks",
    "outbreaks": "pests.outbreaks",
    "REGIMES": "regimes.fates",
    "region_map": "maps.region_maps",
    "Rhythm": "counts.rhythm",
    "rhythm": "counts.rhythm",
    "Series": "counts.series",
    "read_series": "counts.series",
    "read_model": "declarations.files",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
