"""What the rules know about one cell. These classes describe NumPy records, which numba reads by the same names.

criteria.py defines *coordinate*, *stretch* and *drift*.
"""

from functools import cache
from typing import Annotated, Any, get_args, get_type_hints

import numpy as np

Records = Any
"""A NumPy array of records, whose type comes from `record_type`."""
Rough = Annotated[float, np.float32]
"""A statistic of which seven digits are plenty. A map holds tens of thousands of records, so their size matters."""


class WindowStatistics:
    """How an orbit moved during one window. Absent states take no part in any of it."""

    fault: int
    """How the run ended: one of the codes in kernels/layout.py."""
    stretch: Rough
    """The stretch of the fastest tangent, over the whole window."""
    stretch_by_half: Rough
    stretch_by_three_quarters: Rough
    smooth_stretch: Rough
    """The same under a smooth weight, which converges much faster on a loop or a cycle."""
    second_smooth_stretch: Rough
    """That of the next fastest tangent. It is minus infinity if there is only one."""
    drift: Rough
    """The greatest drift of any state."""
    width: Rough
    """The widest range of any coordinate."""
    rare_drift: Rough
    """The greatest drift of a state that stayed rare."""
    turns: Rough
    """How often the watched state rose through its mean."""
    outbreaker_width: Rough
    all_absent: bool

    ranges_overlap: bool
    """Whether each state's ranges in the two halves overlap. This and the next two leave out what noise replenishes."""
    plunge: Rough
    """How far a state's minimum fell, beyond `plunge_widths` times its earlier range."""
    rare_trend: Rough
    """The greatest drift that both ends of a rare state's range share."""
    outbreaks: Rough
    """How many outbreaks there were."""

    beside_attracting_boundary: bool
    """Whether a boundary subspace may attract, although the orbit did not dip toward it."""
    escape_evidence: Rough
    """If the orbit did dip toward one: the log of the factor by which that would have shrunk the states that it lacks,
    or minus infinity if they stayed rare. If there was no such dip, it is infinity."""


class CycleSearch:
    """The orbit's best return, and the cycle that Newton's method polished it into."""

    longest: int
    """The longest period that was tried, or 0 before any search."""
    return_period: Rough
    """This and the next two describe the first search, for a short cycle."""
    return_gap: Rough
    width: Rough
    """The widest range of a coordinate that took part in the search."""

    closed: bool
    """Whether Newton's method found a cycle within `max_cycle_distance`. The rest applies only if it did."""
    period: Rough
    distance: float
    """The distance from the orbit to the cycle."""
    cycle_width: Rough
    multiplier: float
    """The size of the leading multiplier, among the states that are present."""
    multiplier_at_orbit: float
    """The same, along the orbit itself."""
    invasion_rate: Rough
    """The greatest growth rate of a removed state, per generation."""


class ResidentAttractor:
    """What is known of the boundary subspace that lacks just the fading and the absent states."""

    subspace: int
    """Its place in the boundary, or -1 if there is none."""
    is_chaos: bool
    is_noisy: bool
    loses_no_more: bool
    excursion: Rough
    """By how many decades the orbit went outside that attractor's range of densities."""
    invasion_rate: Rough
    invasion_error: Rough


class BoundaryRun:
    """A further window, run with the fading states removed."""

    measured: bool
    window: WindowStatistics
    search: CycleSearch
    """Only its return is filled in."""
    stays_in_subspace: bool
    invasion_rate: Rough
    invasion_error: Rough


class InvasionEnsemble:
    """The growth of rare states beside chaos in a boundary subspace, averaged over many runs there."""

    measured: bool
    applies: bool
    """Whether the orbit comes near such a subspace."""
    least_rate: Rough
    greatest_rate: Rough
    error: Rough
    stayed_rare: bool
    """Whether those states were all rare for half of the window."""


class CellStatistics:
    """All that is known about one cell after one window."""

    length: int
    """The generations in the window."""
    is_last_window: bool
    aperiodic_length: int
    """This and the next are the budget's `aperiodic` and `precarious`."""
    precarious_length: int
    noisy: bool
    """Whether noise acts on the orbit, or on the growth rate of a state that is absent from it."""
    noisy_without_fading: bool
    """Whether it still would, with the fading states absent too."""
    rescued: bool
    """Whether additive noise keeps bringing the consumer back."""
    has_clocks: bool
    driven: bool
    """Whether there is noise or seasonal forcing."""
    window: WindowStatistics

    has_rare_state: bool
    """Whether a state that is present stayed rare all through the window."""
    fading: int
    """The states that are rare and falling, one bit for each dimension."""
    nothing_else_remains: bool
    fading_depth: float
    """How far the commonest of them is below `rare`."""
    fading_fall: float
    """The growth per generation of the one that falls most slowly."""
    remaining_drift: float
    """The greatest drift of any other state."""
    unresolved: bool
    """Whether a state is below `unresolved_depth`."""
    resident: ResidentAttractor

    unbounded_subspace: int
    """A boundary subspace that grows without limit, while the states that it lacks are rare; or else -1."""
    unbounded_subspace_height: float
    """The greatest coordinate of those states."""
    recovery_measured: bool
    recovers_at_once: bool
    """Whether one of them grows as a power of itself below 1, and so returns from any depth."""

    shallowest: float
    """The coordinate of the rarest state, in the generation in which that was highest."""
    previous_shallowest: float
    highest: float
    """The coordinate of the commonest state when the window ended."""
    boundary_repels: bool
    """Whether every boundary subspace can be invaded."""
    takeover_measured: bool
    takeover_follows: bool
    """Whether one of the deepest states can invade the others."""

    cycle: CycleSearch
    boundary_cycle: CycleSearch
    """The same search, with the fading states removed."""
    boundary_run: BoundaryRun
    ensemble: InvasionEnsemble


@cache
def record_type(described: type) -> np.dtype[Any]:
    """Return the NumPy record type that has a field for each of a class's annotations."""
    plain: dict[Any, Any] = {bool: np.bool_, int: np.int32, float: np.float64, Rough: get_args(Rough)[1]}
    annotations = get_type_hints(described, include_extras=True)
    return np.dtype([(name, plain.get(kind) or record_type(kind)) for name, kind in annotations.items()], align=True)
