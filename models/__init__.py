"""Discrete-time plant-herbivore models, and what they do.

The names listed here are the public API. The modules below this package are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from herbivory.models.catalogue import get_model, list_models
from herbivory.models.errors import InputError
from herbivory.models.model import Model

if TYPE_CHECKING:
    from herbivory.models.analysis.basins import Attractor, attractors
    from herbivory.models.analysis.bifurcation_points import Bifurcation, bifurcations
    from herbivory.models.analysis.classification import Classification, classify
    from herbivory.models.analysis.curves import Curve, bifurcation_curves
    from herbivory.models.analysis.equilibria import Equilibrium, equilibria
    from herbivory.models.analysis.orbits import Orbit, orbit
    from herbivory.models.analysis.outbreaks import Outbreaks, outbreaks
    from herbivory.models.analysis.regimes import REGIMES
    from herbivory.models.analysis.region_maps import region_map
    from herbivory.models.data.rhythm import Rhythm, rhythm
    from herbivory.models.data.series import Series, read_series
    from herbivory.models.model_files import read_model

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
    "Attractor": "analysis.basins",
    "attractors": "analysis.basins",
    "Bifurcation": "analysis.bifurcation_points",
    "bifurcations": "analysis.bifurcation_points",
    "Classification": "analysis.classification",
    "classify": "analysis.classification",
    "Curve": "analysis.curves",
    "bifurcation_curves": "analysis.curves",
    "Equilibrium": "analysis.equilibria",
    "equilibria": "analysis.equilibria",
    "Orbit": "analysis.orbits",
    "orbit": "analysis.orbits",
    "Outbreaks": "analysis.outbreaks",
    "outbreaks": "analysis.outbreaks",
    "REGIMES": "analysis.regimes",
    "region_map": "analysis.region_maps",
    "Rhythm": "data.rhythm",
    "rhythm": "data.rhythm",
    "Series": "data.series",
    "read_series": "data.series",
    "read_model": "model_files",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
