"""Sweeps over parameters: region maps, what is drawn on them, and orbit diagrams."""

from herbivory.models.maps.clusters import on_cluster, setting_on_worker
from herbivory.models.maps.curves import cycle_outline, map_curves
from herbivory.models.maps.edges import Edge, edge_along, find_edges
from herbivory.models.maps.evaluators import Evaluator, Values, Variable, variable_name
from herbivory.models.maps.grids import Grid, varied_over
from herbivory.models.maps.long_runs import LongRuns, coexisting_runs, trace_long_runs
from herbivory.models.maps.matching import (
    AMPLITUDE_FACTOR,
    PERIOD_TOLERANCE,
    Match,
    aligned,
    match,
    model_rhythm,
    settled_logs,
)
from herbivory.models.maps.orbit_diagrams import SWEEPS, OrbitDiagram, classify_along, diagram_along, orbit_diagram
from herbivory.models.maps.regime_evaluators import STATISTICS, AttractorCountEvaluator, RegimeEvaluator
from herbivory.models.maps.region_maps import EXTRA_LAYERS, check_size, region_map, sweep_anywhere
from herbivory.models.maps.rounding import COLLAPSE_GENERATIONS, false_extinctions
from herbivory.models.maps.sweeps import sweep
from herbivory.models.maps.views import STAGES, Stage, is_preview, map_view
from herbivory.models.maps.zones import zones_of_map

__all__ = [
    "AMPLITUDE_FACTOR",
    "COLLAPSE_GENERATIONS",
    "EXTRA_LAYERS",
    "PERIOD_TOLERANCE",
    "STAGES",
    "STATISTICS",
    "SWEEPS",
    "AttractorCountEvaluator",
    "Edge",
    "Evaluator",
    "Grid",
    "LongRuns",
    "Match",
    "OrbitDiagram",
    "RegimeEvaluator",
    "Stage",
    "Values",
    "Variable",
    "aligned",
    "check_size",
    "classify_along",
    "coexisting_runs",
    "cycle_outline",
    "diagram_along",
    "edge_along",
    "false_extinctions",
    "find_edges",
    "is_preview",
    "map_curves",
    "map_view",
    "match",
    "model_rhythm",
    "on_cluster",
    "orbit_diagram",
    "region_map",
    "setting_on_worker",
    "settled_logs",
    "sweep",
    "sweep_anywhere",
    "trace_long_runs",
    "variable_name",
    "varied_over",
    "zones_of_map",
]
