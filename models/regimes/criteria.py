"""Every threshold that the classifier uses, with its reason. docs/numerics.md explains the rules that they belong to.

A *coordinate* is the natural logarithm of a density over its scale. *Stretch* is the natural logarithm of the factor by
which a tangent vector grows over a window, and so is a Lyapunov exponent times the window's length. *Drift* is how far
the ends of a state's range move between the two halves of a window, as a share of that range.
"""

import math
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np

from herbivory.models.orbits import NEUTRAL
from herbivory.models.regimes.statistics import Records, record_type


@dataclass(frozen=True)
class Criteria:
    """The thresholds. After changing one, run benchmarks/map_truth.py and the tests of published models."""

    # Shared by several rules.

    rare: float = math.log(1e-4)
    """The coordinate below which a state hardly affects the others. Being rare is never enough to count as lost."""
    unresolved_depth: float = -1e15
    """Below this coordinate a double has no digits left for one generation's growth, so the state seems to stand
    still."""
    neutral: float = NEUTRAL
    """A multiplier this near the unit circle may be on it, since a double root is known to only half the digits."""
    zero_rate: float = 1e-9
    """A growth rate smaller than this is zero within the accuracy of a polished cycle."""
    standard_errors: float = 4.0
    """How far from zero a mean growth rate must be. A map makes 100,000 such tests, of which about three fail by
    chance."""
    no_motion: float = 1e-6
    """A range of coordinates, or a drift, that is no more than the rounding of single precision."""

    # Equilibria and cycles.

    short_period: int = 64
    """The longest period that is sought at first. It covers nearly all cycles, and costs little beside a window."""
    longest_period: int = 1024
    """The longest period that is ever sought. Longer cycles are reported as loops or chaos, or stay undecided."""
    max_cycle_stretch: float = 3.0
    """No cycle is sought above this stretch. It leaves room for the passing growth of a tangent on the way to one."""
    max_early_cycle_stretch: float = -0.3
    """The same in the first, short windows. An orbit that does not yet contract is usually on a loop, and can wait."""
    max_long_cycle_stretch: float = -1.0
    """A long cycle is sought only where neighbouring orbits clearly converge, since the search is 16 times as dear."""
    max_long_boundary_cycle_stretch: float = 1.0
    """The same in a boundary subspace. It is higher because a fading state adds a little to the measured stretch."""
    max_return_gap: float = 0.03
    """A return that misses by more than this, in coordinates, is not worth polishing."""
    newton_steps: int = 6
    """Newton's method doubles its digits at each step, so this many take `max_return_gap` to rounding."""
    newton_tolerance: float = 2e-13
    """A gap that is only rounding, at which polishing stops."""
    max_cycle_distance: float = 0.05
    """If polishing moves the orbit further than this, the cycle that it finds need not be the orbit's own."""
    on_the_cycle: float = 1e-5
    """Within this distance of a cycle, the orbit's multipliers are taken to be the cycle's without a check."""
    max_multiplier_change: float = 0.5
    """Further off, the leading multiplier may differ by this share of 1 - |multiplier|, so that the orbit contracts
    too."""
    min_exact_cycle_width: float = 1e-4
    """Beside an equilibrium that is about to flip, every other point returns to within rounding. That is no 2-cycle."""

    # The loss of a state.

    min_cohort_fall: float = 0.5
    """How far the least coordinate of a life stage must fall between a window's halves for its cohort to be fading."""
    min_share_of_predicted_fall: float = 0.5
    """A fading state must already fall at this share of its invasion rate, or that rate does not describe it."""
    steepest_predicted_fall: float = -1.0
    """Lower invasion rates, which can be minus infinity, are taken as this one in that comparison."""
    min_depth_beside_neutral_cycle: float = 20.0
    """On a line of equilibria, a fading state decides where the rest stop until it is e**20 times rarer than `rare`."""
    clear_invasion_errors: float = 8.0
    """An invasion rate this many standard errors above zero is not measured again in a longer window."""
    min_resident_stretch: float = 8.0
    """The stretch by which an orbit shows that it shares the chaos of a boundary subspace. It is twice
    `min_chaos_stretch`."""
    max_resident_excursion: float = 0.05
    """How many decades the orbit may go outside the range of that chaos. Further off, it may be on another
    attractor."""
    boundary_transient: int = 64
    """Generations in which the other states adjust after the fading ones are removed. Those were rare, so few are
    needed."""

    # What loops and chaos have in common.

    min_turns: float = 4.0
    """The orbit must come round this often in a window, or it may be in one slow swing."""
    max_rare_drift: float = 0.1
    """The logarithm of a rare state wanders freely unless something holds it. More drift than this shows that nothing
    does."""

    # Loops.

    max_loop_stretch: float = 0.5
    """On a loop a tangent neither grows nor shrinks. The weighted mean converges so fast that this is a wide margin."""
    max_early_loop_stretch: float = 0.125
    """The same in a window shorter than the budget's `precarious`, where weak chaos and long cycles look like loops."""
    min_loop_contraction: float = 4.0
    """The second tangent must shrink by e**4. A slow spiral, which shrinks equally in two directions, then fails."""
    max_loop_drift: float = 0.02
    """A loop fills the same range in both halves of a window, apart from the gaps between its points."""
    min_torus_window: float = 16384
    """A second neutral direction is believed only in a window this long. In a shorter one it is usually a slow
    spiral."""
    min_torus_stretch: float = -0.05
    """Shear never shrinks a tangent, so any real contraction rules out a torus or a family of loops."""
    max_torus_stretch: float = 4.0
    """Shear makes a tangent grow in proportion to time, which stays below the stretch that chaos needs."""
    max_torus_drift: float = 0.005
    """Stricter than for a loop, since no contraction shows that the orbit has arrived."""
    gap_crossings: float = 4.0
    """An orbit that nearly returns must have had time to creep this often across its range, or it may yet lock on a
    cycle."""
    max_gap_width: float = 3.0
    """A wider range than this comes from deep dips, which are passed quickly, and so does not count in that test."""
    min_returns: float = 32.0
    """That test applies to near-cycles that the window holds this often. Every loop has near-cycles of longer
    period."""
    single_precision_gap: float = 3e-6
    """A return this close may be exact but for the rounding of single precision. The orbit then goes on in doubles."""

    # Chaos.

    min_chaos_stretch: float = 4.0
    """In each half of the window. Shear on a loop gives at most ln 2 in the second half."""
    max_chaos_drift: float = 0.5
    """The extremes of chaos are rare events, so its range varies far more than a loop's."""
    min_early_chaos_stretch: float = 224.0
    """Weaker chaos is slow to find a narrow periodic window, so it is believed only in a window of `precarious`
    length."""
    deep_dip: float = math.log(1e-6)
    """A state that dips below this coordinate comes within reach of an attractor that lacks it."""
    min_escape_evidence: float = 100.0
    """Such chaos is believed only if that attractor would have shrunk the state by e**100 in the last window, and has
    not."""

    # Noise.

    plunge_widths: float = 3.0
    """A state is plunging if its minimum falls by this many times its earlier range, and then by `max_plunge` more."""
    max_plunge: float = 10.0
    """In coordinates. It keeps a single deep dip from counting where the earlier range was narrow."""
    max_rare_trend: float = 0.15
    """If both ends of a rare state's range move the same way by more than this share of it, it is still on its way."""
    max_random_walk_stretch: float = 1e-5
    """Without density dependence a tangent keeps its length but for rounding. On a loop it varies far more."""
    min_outbreaks: float = 2.0
    """Two outbreaks are the least that give an interval."""

    # On-off intermittency beside chaos in a boundary subspace.

    intermittent_dip: float = math.log(1e-8)
    """The states that the subspace lacks must all have been this rare, or the orbit never came near it."""
    ensemble_standard_errors: float = 3.0
    """As `standard_errors`. It is lower since few cells get this far, and each further digit takes 100 times the
    runs."""
    min_intermittent_stretch: float = 16.0
    """The stretch that shows chaos when the ranges are too wild for the usual test."""

    # Swings without limit.

    runaway_depth: float = -1000.0
    """Beside states that grow without limit, a state this rare need not wait for a long window: it cannot catch up."""
    heteroclinic_depth: float = -30.0
    """Near a heteroclinic cycle some state is always this rare. On an attractor, all are common together at times."""
    min_deepening: float = 1.8
    """The factor by which that depth must grow from one window to the next. The windows grow about fourfold."""
    min_heteroclinic_window: float = 4096
    """The first deep swings on the way to an attractor can deepen too, so they are given time to pass."""
    takeover_transient: int = 256
    """Generations in which the common states settle, once the deepest are removed."""
    takeover_window: int = 2048
    """Those over which the invasion rates of the removed states are then measured. A takeover is fast, so few
    suffice."""

    # Reporting.

    end_effect: float = 2.0
    """The most stretch by which a window's two ends can part the plain mean of an exponent from the weighted one."""

    @cached_property
    def record(self) -> Records:
        """These thresholds as an array of one NumPy record, which compiled code can read."""
        return np.array([astuple(self)], record_type(Criteria))


CRITERIA = Criteria()
