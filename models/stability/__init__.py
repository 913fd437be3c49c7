"""Equilibria and cycles: their multipliers, their bifurcations and their manifolds."""

from herbivory.models.stability.bifurcation_points import (
    Bifurcation,
    bifurcations,
    bifurcations_along,
    check_continuable,
)
from herbivory.models.stability.curves import Curve, bifurcation_curves, find_curves, meetings
from herbivory.models.stability.growth_laws import Hypotheses, alone, cobweb_orbit, hypotheses
from herbivory.models.stability.manifolds import Manifold, find_manifolds
from herbivory.models.stability.normal_forms import ON_CIRCLE, NormalForm, normal_form
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.steady_states import Equilibrium, equilibria, find_equilibria

__all__ = [
    "ON_CIRCLE", "Bifurcation", "Curve", "Equilibrium", "Hypotheses", "Manifold", "NormalForm", "alone",
    "bifurcation_curves", "bifurcations", "bifurcations_along", "check_continuable", "cobweb_orbit", "equilibria",
    "find_curves", "find_equilibria", "find_manifolds", "hypotheses", "meetings", "normal_form", "periodic_points",
]  # fmt: skip
