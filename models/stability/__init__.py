"""Equilibria and cycles, their bifurcations and manifolds, and the elasticities of the long-run means."""

from herbivory.models.stability.bifurcation_points import (
    Bifurcation,
    bifurcations,
    bifurcations_along,
)
from herbivory.models.stability.branches import EquilibriumBranch, equilibrium_branches
from herbivory.models.stability.curves import (
    Curve,
    bifurcation_curves,
    boundary_curves,
    find_curves,
    meetings,
    year_in_plane,
    yearly_curves,
)
from herbivory.models.stability.growth_laws import Hypotheses, alone, cobweb_orbit, hypotheses
from herbivory.models.stability.guesses import check_continuable
from herbivory.models.stability.manifolds import Manifold, find_manifolds
from herbivory.models.stability.normal_forms import ON_CIRCLE, NormalForm, normal_form
from herbivory.models.stability.outlines import Branch, cycle_branch, outline_of
from herbivory.models.stability.periodic_orbits import Cycle, cycles
from herbivory.models.stability.periodic_points import periodic_points
from herbivory.models.stability.search_limits import why_beyond_search
from herbivory.models.stability.sensitivities import Sensitivity, elasticity_in_words, sensitivity, sensitivity_of
from herbivory.models.stability.steady_states import (
    NO_JACOBIAN,
    Equilibrium,
    equilibria,
    find_equilibria,
    touches_an_attractor,
)

__all__ = [
    "NO_JACOBIAN",
    "ON_CIRCLE",
    "Bifurcation",
    "Branch",
    "Curve",
    "Cycle",
    "Equilibrium",
    "EquilibriumBranch",
    "Hypotheses",
    "Manifold",
    "NormalForm",
    "Sensitivity",
    "alone",
    "bifurcation_curves",
    "bifurcations",
    "bifurcations_along",
    "boundary_curves",
    "check_continuable",
    "cobweb_orbit",
    "cycle_branch",
    "cycles",
    "elasticity_in_words",
    "equilibria",
    "equilibrium_branches",
    "find_curves",
    "find_equilibria",
    "find_manifolds",
    "hypotheses",
    "meetings",
    "normal_form",
    "outline_of",
    "periodic_points",
    "sensitivity",
    "sensitivity_of",
    "touches_an_attractor",
    "why_beyond_search",
    "year_in_plane",
    "yearly_curves",
]  # fmt: skip
