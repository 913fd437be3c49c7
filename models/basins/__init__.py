"""The space of starts: its attractors, their basins, and what a phase portrait shows."""

from herbivory.models.basins.graphs import graph_of_map
from herbivory.models.basins.isoclines import nullclines
from herbivory.models.basins.limits import Box, extent, round_up
from herbivory.models.basins.search import Search
from herbivory.models.basins.shares import SKETCH_ROUNDS, Attractor, Basins, attractors, find_basins, match_attractors
from herbivory.models.basins.starts import representative_start, start_approaching

__all__ = [
    "SKETCH_ROUNDS", "Attractor", "Basins", "Box", "Search", "attractors", "extent", "find_basins", "graph_of_map",
    "match_attractors", "nullclines", "representative_start", "round_up", "start_approaching",
]  # fmt: skip
