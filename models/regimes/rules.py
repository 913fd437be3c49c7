"""The rules that decide what an orbit does in the long run. docs/numerics.md explains each of them.

`decide` is a pure function of one cell's statistics. It and its helpers are ordinary Python, which numba also compiles.
"""

import math
from typing import TYPE_CHECKING, Any

from herbivory.models.kernels import jitable
from herbivory.models.kernels.layout import OVERFLOWED, SOUND, WENT_NEGATIVE
from herbivory.models.regimes.criteria import Criteria
from herbivory.models.regimes.decisions import Decision
from herbivory.models.regimes.statistics import CellStatistics, CycleSearch, InvasionEnsemble, WindowStatistics

if TYPE_CHECKING:
    from herbivory.models.regimes.intermittency import Invasion


@jitable
def decide(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Return the rule that settles a cell, a request for a further measurement, or the reason why it is undecided.

    The first rule that applies is the answer. Losses come before motions, since an orbit on which a state is dying out
    also looks like a cycle or like chaos. Cycles come before loops and chaos, since their evidence is far stronger.
    """
    if cell.window.fault != SOUND:
        return why_ended(cell.window)

    decision = loss_beside_cycle(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = loss_beside_known_chaos(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = loss_beside_known_noise(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = attracting_cycle(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = loss_beside_aperiodic_motion(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = aperiodic_attractor(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = runaway_swings(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = intermittency(cell, criteria)
    if decision == Decision.NO_RULE:
        decision = heteroclinic_cycle(cell, criteria)
    return why_undecided(cell, criteria) if decision == Decision.NO_RULE else decision


@jitable
def why_ended(window: WindowStatistics) -> Decision:
    """Name the way in which an orbit left the model's range."""
    if window.fault == WENT_NEGATIVE:
        return Decision.WENT_NEGATIVE
    if window.fault == OVERFLOWED:
        return Decision.OVERFLOWED
    return Decision.NO_VALUE


# Equilibria and cycles


@jitable
def attracting_cycle(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether the orbit has reached an equilibrium or a cycle."""
    if cell.noisy or cell.unresolved:
        return Decision.NO_RULE
    window = cell.window
    if cell.is_last_window or cell.length >= cell.aperiodic_length:
        max_stretch = criteria.max_cycle_stretch
    else:
        max_stretch = criteria.max_early_cycle_stretch
    same_range_in_both_halves = window.drift < criteria.no_motion
    if not (window.smooth_stretch < max_stretch or same_range_in_both_halves):
        return Decision.NO_RULE

    if cell.cycle.longest == 0:
        return Decision.FIND_CYCLE
    if has_reached_cycle(cell.cycle, criteria):
        return Decision.ATTRACTING_CYCLE
    if window.smooth_stretch < criteria.max_long_cycle_stretch and can_try_longer(cell.cycle, cell.length, criteria):
        return Decision.FIND_LONG_CYCLE
    return Decision.NO_RULE


@jitable
def has_reached_cycle(search: CycleSearch, criteria: Criteria) -> bool:
    """Return whether the orbit is on the polished cycle, or too near an attracting one to leave."""
    if not search.closed:
        return False
    # An orbit that repeats exactly stays where it is, whatever the multipliers.
    only_rounding = search.period > 1 and search.cycle_width < criteria.min_exact_cycle_width
    if search.distance == 0 and not only_rounding:
        return True

    contraction = 1 - search.multiplier
    if not contraction > criteria.neutral:
        return False
    return abs(search.multiplier_at_orbit - search.multiplier) < criteria.max_multiplier_change * contraction


@jitable
def can_try_longer(search: CycleSearch, length: int, criteria: Criteria) -> bool:
    """Return whether a longer period than any tried so far fits in the window."""
    return search.longest < min(criteria.longest_period, length)


# Loops, chaos and motion under noise


@jitable
def aperiodic_attractor(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether the orbit keeps all its states, and moves without repeating."""
    if cell.length < cell.aperiodic_length or cell.unresolved:
        return Decision.NO_RULE
    if cell.noisy:
        return noisy_motion(cell, cell.window, criteria)
    near_cycle = nearly_returns(cell.cycle, cell.length, criteria)
    near_boundary_cycle = nearly_returns(cell.boundary_cycle, cell.length, criteria)
    return aperiodic_motion(cell, cell.window, near_cycle or near_boundary_cycle, criteria)


@jitable
def aperiodic_motion(cell: CellStatistics, window: WindowStatistics, near_cycle: bool, criteria: Criteria) -> Decision:
    """Name a motion without noise. The window is either the cell's own or its run in a boundary subspace."""
    if window.fault != SOUND:
        return Decision.NO_RULE
    if not is_recurrent(window, criteria):
        return Decision.NO_RULE
    if window.width > criteria.no_motion and not near_cycle:
        if is_loop(cell, window, criteria):
            return Decision.LOOP
        if is_neutral_loop(cell, window, criteria):
            return Decision.NEUTRAL_LOOP
    if is_chaotic(window, criteria) and chaos_will_last(cell, window, criteria):
        return Decision.CHAOS
    return Decision.NO_RULE


@jitable
def is_recurrent(window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the orbit keeps coming round, with no rare state wandering off."""
    if window.all_absent or window.rare_drift > criteria.max_rare_drift:
        return False
    if window.outbreaker_width > criteria.no_motion:
        return window.turns >= criteria.min_turns
    return True


@jitable
def is_loop(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the orbit is on an attracting invariant circle: one exponent is zero, and the rest negative.

    The exponents are weighted Birkhoff averages (Das, Saiki, Sander and Yorke 2017, Nonlinearity 30, 4111).
    """
    if cell.length >= cell.precarious_length:
        max_stretch = criteria.max_loop_stretch
    else:
        max_stretch = criteria.max_early_loop_stretch
    neutral_along_it = abs(window.smooth_stretch) < max_stretch
    contracts_toward_it = window.second_smooth_stretch < -criteria.min_loop_contraction
    has_arrived = window.drift < criteria.max_loop_drift
    return neutral_along_it and contracts_toward_it and has_arrived


@jitable
def is_neutral_loop(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the orbit is on a torus, or on one of a family of loops, so that two exponents are zero."""
    if cell.length < criteria.min_torus_window:
        return False
    first_is_neutral = criteria.min_torus_stretch < window.smooth_stretch < criteria.max_torus_stretch
    second_is_neutral = abs(window.second_smooth_stretch) <= criteria.max_torus_stretch
    return first_is_neutral and second_is_neutral and window.drift < criteria.max_torus_drift


@jitable
def nearly_returns(search: CycleSearch, length: int, criteria: Criteria) -> bool:
    """Return whether the orbit creeps so slowly past a short cycle that it may yet turn out to be that cycle."""
    if search.longest == 0:
        return False
    if search.return_period > length / criteria.min_returns:
        return False
    if search.return_gap < criteria.single_precision_gap:
        return True
    return search.return_gap * length < criteria.gap_crossings * min(search.width, criteria.max_gap_width)


@jitable
def is_chaotic(window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the largest Lyapunov exponent is positive to the end of the window, within a steady range.

    The tangents are followed as in Benettin, Galgani, Giorgilli and Strelcyn 1980, Meccanica 15, 9.
    """
    in_first_half = window.stretch_by_half > criteria.min_chaos_stretch
    in_second_half = window.stretch - window.stretch_by_half > criteria.min_chaos_stretch
    in_last_quarter = window.stretch > window.stretch_by_three_quarters
    steady_range = window.drift < criteria.max_chaos_drift
    return in_first_half and in_second_half and in_last_quarter and steady_range


@jitable
def chaos_will_last(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the chaos has outlasted the usual transients, which end on a cycle or in a loss."""
    dips_toward_a_loss = window.escape_evidence < math.inf
    has_escaped_it = cell.is_last_window and window.escape_evidence > criteria.min_escape_evidence
    if dips_toward_a_loss and not has_escaped_it:
        return False
    if cell.length >= cell.precarious_length:
        return True
    return window.stretch > criteria.min_early_chaos_stretch and not window.beside_attracting_boundary


@jitable
def noisy_motion(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> Decision:
    """Name a motion under noise. The window is either the cell's own or its run in a boundary subspace."""
    if window.fault != SOUND or not is_stationary(window, criteria):
        return Decision.NO_RULE
    if is_random_walk(cell, window, criteria):
        return Decision.NO_RULE
    if not (cell.rescued or noisy_motion_will_last(cell, window, criteria)):
        return Decision.NO_RULE
    if window.outbreaks >= criteria.min_outbreaks:
        return Decision.NOISY_OUTBREAKS
    return Decision.NOISY_FLUCTUATION


@jitable
def is_random_walk(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether environmental noise moves a state that nothing pulls back.

    A clock is as neutral, but does not wander.
    """
    if cell.rescued or cell.has_clocks:
        return False
    return abs(window.stretch) < criteria.max_random_walk_stretch


@jitable
def noisy_motion_will_last(cell: CellStatistics, window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether the orbit keeps away from every boundary subspace that may attract.

    A state with a negative invasion rate is lost once bad years have made it rare (Benaim and Schreiber 2019, Journal
    of Mathematical Biology 79, 393).
    """
    if window.escape_evidence < math.inf:
        return cell.is_last_window and window.escape_evidence > criteria.min_escape_evidence
    return cell.length >= cell.precarious_length or not window.beside_attracting_boundary


@jitable
def is_stationary(window: WindowStatistics, criteria: Criteria) -> bool:
    """Return whether every state covers much the same range in both halves of a noisy window."""
    is_falling = window.plunge > criteria.max_plunge or window.rare_trend >= criteria.max_rare_trend
    return window.ranges_overlap and not is_falling


# The loss of a state. Each rule asks for a negative invasion rate beside an attractor of the other states
# (Metz, Nisbet and Geritz 1992, Trends in Ecology and Evolution 7, 198).


@jitable
def loss_beside_cycle(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether the fading states shrink beside an equilibrium or a cycle that the others have reached."""
    if not cell.fading or cell.noisy_without_fading:
        return Decision.NO_RULE
    same_range_in_both_halves = cell.remaining_drift < criteria.no_motion
    if not (cell.window.stretch < criteria.max_cycle_stretch or same_range_in_both_halves):
        return Decision.NO_RULE

    search = cell.boundary_cycle
    if search.longest == 0:
        return Decision.FIND_BOUNDARY_CYCLE
    if not has_reached_cycle(search, criteria):
        converging = cell.window.stretch < criteria.max_long_boundary_cycle_stretch
        if converging and can_try_longer(search, cell.length, criteria):
            return Decision.FIND_LONG_BOUNDARY_CYCLE
        return Decision.NO_RULE

    shrinks = search.invasion_rate < -criteria.zero_rate
    predicted_fall = max(search.invasion_rate, criteria.steepest_predicted_fall)
    falls_as_predicted = cell.fading_fall < criteria.min_share_of_predicted_fall * predicted_fall
    attracts = search.multiplier < 1 - criteria.neutral
    is_neutral = abs(search.multiplier - 1) <= criteria.neutral
    has_stopped = attracts or (is_neutral and cell.fading_depth > criteria.min_depth_beside_neutral_cycle)
    if shrinks and falls_as_predicted and has_stopped:
        return Decision.LOST_BESIDE_CYCLE
    return Decision.NO_RULE


@jitable
def loss_beside_known_chaos(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide a loss where the other states have reached their own chaos, and the invasion rate there is known.

    This is a shortcut to the answer of `loss_beside_aperiodic_motion`. It settles half of the Ricker map in the first
    two windows.
    """
    resident = cell.resident
    if cell.noisy_without_fading or not (resident.is_chaos and resident.loses_no_more):
        return Decision.NO_RULE
    is_chaotic_too = cell.window.stretch > criteria.min_resident_stretch
    within_its_range = resident.excursion < criteria.max_resident_excursion
    if not (is_chaotic_too and within_its_range):
        return Decision.NO_RULE
    if surely_shrinks(cell, resident.invasion_rate, resident.invasion_error, criteria):
        return Decision.LOST_BESIDE_KNOWN_CHAOS
    return Decision.NO_RULE


@jitable
def loss_beside_known_noise(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide a loss where the other states move as they do alone under noise, and the invasion rate there is known.

    This is a shortcut too. It settles most losses in the first two windows.
    """
    resident = cell.resident
    if cell.rescued or not (cell.fading and resident.is_noisy and resident.loses_no_more):
        return Decision.NO_RULE
    if not resident.excursion < criteria.max_resident_excursion:
        return Decision.NO_RULE
    if surely_shrinks(cell, resident.invasion_rate, resident.invasion_error, criteria):
        return Decision.LOST_BESIDE_KNOWN_NOISE
    return Decision.NO_RULE


@jitable
def loss_beside_aperiodic_motion(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether the fading states shrink on average, beside a loop, chaos or noisy motion of the others."""
    if cell.length < cell.aperiodic_length or not cell.fading:
        return Decision.NO_RULE
    # Without noise, the loss of all is the loss beside an equilibrium.
    if cell.nothing_else_remains and not cell.noisy_without_fading:
        return Decision.NO_RULE

    run = cell.boundary_run
    if not run.measured:
        return Decision.RUN_ON_BOUNDARY
    if not (run.stays_in_subspace and surely_shrinks(cell, run.invasion_rate, run.invasion_error, criteria)):
        return Decision.NO_RULE

    if cell.noisy_without_fading:
        motion = noisy_motion(cell, run.window, criteria)
    else:
        nearly_before = nearly_returns(cell.boundary_cycle, cell.length, criteria)
        nearly_after = nearly_returns(run.search, cell.length, criteria)
        motion = aperiodic_motion(cell, run.window, nearly_before or nearly_after, criteria)
    if motion in (Decision.LOOP, Decision.NEUTRAL_LOOP):
        return Decision.LOST_BESIDE_LOOP
    if motion == Decision.CHAOS:
        return Decision.LOST_BESIDE_CHAOS
    if motion == Decision.NOISY_OUTBREAKS:
        return Decision.LOST_BESIDE_OUTBREAKS
    if motion == Decision.NOISY_FLUCTUATION:
        return Decision.LOST_BESIDE_FLUCTUATION
    return Decision.NO_RULE


@jitable
def surely_shrinks(cell: CellStatistics, rate: float, error: float, criteria: Criteria) -> bool:
    """Return whether an invasion rate is surely negative, or the fading states are too deep for it to matter."""
    if cell.fading_depth > -criteria.unresolved_depth:
        return True
    return rate + criteria.standard_errors * error < 0


@jitable
def intermittency(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide, from its invasion rate over many runs, whether a state that comes and goes wildly will last.

    This is on-off intermittency (Platt, Spiegel and Tresser 1993, Physical Review Letters 70, 279).
    """
    if cell.driven or not cell.is_last_window or cell.length <= cell.aperiodic_length:
        return Decision.NO_RULE
    ensemble = cell.ensemble
    if not ensemble.measured:
        return Decision.MEASURE_INVASION
    if not ensemble.applies:
        return Decision.NO_RULE
    grows, dies_out = clear_trends(ensemble, criteria)
    if grows and cell.window.stretch > criteria.min_intermittent_stretch:
        return Decision.INTERMITTENT_CHAOS
    if dies_out:
        return Decision.LOST_INTERMITTENTLY
    return Decision.NO_RULE


@jitable
def clear_trends(ensemble: "InvasionEnsemble | Invasion", criteria: Criteria) -> tuple[Any, Any]:
    """Return whether the rare states surely grow, and whether they surely die out, for one cell or an array of them."""
    margin = criteria.ensemble_standard_errors * ensemble.error
    grows = ensemble.least_rate > margin
    # A brief dip after a crash is too short for the invasion rate to act.
    dies_out = (ensemble.greatest_rate < -margin) & ensemble.stayed_rare
    return grows, dies_out


# Swings without limit


@jitable
def runaway_swings(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether each swing outdoes the last, as some states grow without limit while the others are rare."""
    if cell.unbounded_subspace < 0:
        return Decision.NO_RULE
    # A deep enough swing need not wait for a long window, which would give the same answer.
    if cell.length < cell.aperiodic_length and not cell.unbounded_subspace_height < criteria.runaway_depth:
        return Decision.NO_RULE
    if not cell.recovery_measured:
        return Decision.MEASURE_RECOVERY
    # If N' is proportional to N^b with b < 1, a rare state recovers within a few generations, so the swings may stay
    # bounded.
    if cell.recovers_at_once:
        return Decision.NO_RULE
    return Decision.RUNAWAY_SWINGS


@jitable
def heteroclinic_cycle(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Decide whether the states take over in turn, while the rest dip ever deeper.

    May and Leonard (1975, SIAM Journal on Applied Mathematics 29, 243) found this among three competitors.
    """
    if cell.driven or cell.length < criteria.min_heteroclinic_window or not cell.boundary_repels:
        return Decision.NO_RULE
    was_deep = cell.previous_shallowest < criteria.heteroclinic_depth
    is_deeper = cell.shallowest < criteria.min_deepening * cell.previous_shallowest
    # If all the states are rare at once, that is a crash, and no state is having its turn.
    one_dominates = cell.highest >= criteria.heteroclinic_depth
    if not (was_deep and is_deeper and one_dominates):
        return Decision.NO_RULE
    if not cell.takeover_measured:
        return Decision.MEASURE_TAKEOVER
    if cell.takeover_follows:
        return Decision.HETEROCLINIC_CYCLE
    return Decision.NO_RULE


@jitable
def why_undecided(cell: CellStatistics, criteria: Criteria) -> Decision:
    """Name the likeliest reason why no rule applies."""
    window = cell.window
    if cell.unresolved:
        return Decision.TOO_DEEP
    if is_near_neutral_cycle(cell.cycle, criteria) or is_near_neutral_cycle(cell.boundary_cycle, criteria):
        return Decision.NEUTRAL_CYCLE
    run = cell.boundary_run
    if run.measured and surely_shrinks(cell, run.invasion_rate, run.invasion_error, criteria):
        return Decision.OTHERS_UNSETTLED
    if cell.noisy and is_random_walk(cell, window, criteria):
        return Decision.RANDOM_WALK
    dipped_under_noise = cell.noisy and window.escape_evidence < math.inf
    if cell.fading or dipped_under_noise or window.rare_drift > criteria.max_rare_drift:
        return Decision.UNCERTAIN_LOSS
    if cell.length < cell.aperiodic_length:
        return Decision.TOO_SHORT
    if is_chaotic(window, criteria) and not cell.noisy:
        return Decision.POSSIBLE_TRANSIENT_CHAOS
    if nearly_returns(cell.cycle, cell.length, criteria):
        return Decision.NEARLY_A_CYCLE
    if window.drift >= criteria.max_loop_drift:
        return Decision.STILL_DRIFTING
    return Decision.NO_RULE


@jitable
def is_near_neutral_cycle(search: CycleSearch, criteria: Criteria) -> bool:
    """Return whether the polished cycle has a multiplier of size 1, as far as its distance lets one tell."""
    return search.closed and abs(search.multiplier - 1) <= max(criteria.neutral, search.distance**2)
