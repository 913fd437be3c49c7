"""What `decide` can answer: a rule that settles a cell, a reason why none does yet, or a request for a measurement."""

from enum import IntEnum, auto


class Decision(IntEnum):
    """Each group is a run of numbers, so that a comparison tells them apart."""

    NO_RULE = 0

    # Reasons why a cell is still undecided. It then runs longer, if the budget allows.
    TOO_SHORT = auto()
    NO_VALUE = auto()
    NEUTRAL_CYCLE = auto()
    TOO_DEEP = auto()
    OTHERS_UNSETTLED = auto()
    UNCERTAIN_LOSS = auto()
    POSSIBLE_TRANSIENT_CHAOS = auto()
    NEARLY_A_CYCLE = auto()
    STILL_DRIFTING = auto()
    RANDOM_WALK = auto()
    NEVER_REPEATS = auto()

    # Rules that settle a cell.
    WENT_NEGATIVE = auto()
    OVERFLOWED = auto()
    STABLE_EQUILIBRIUM = auto()
    """Found by the search for attractors, with no run."""
    ATTRACTING_CYCLE = auto()
    LOOP = auto()
    NEUTRAL_LOOP = auto()
    CHAOS = auto()
    INTERMITTENT_CHAOS = auto()
    NOISY_OUTBREAKS = auto()
    NOISY_FLUCTUATION = auto()
    LOST_BESIDE_CYCLE = auto()
    LOST_BESIDE_KNOWN_CHAOS = auto()
    LOST_BESIDE_KNOWN_NOISE = auto()
    LOST_BESIDE_LOOP = auto()
    LOST_BESIDE_CHAOS = auto()
    LOST_BESIDE_OUTBREAKS = auto()
    LOST_BESIDE_FLUCTUATION = auto()
    LOST_INTERMITTENTLY = auto()
    RUNAWAY_SWINGS = auto()
    HETEROCLINIC_CYCLE = auto()

    # Requests, in the order in which a cell can make them.
    FIND_BOUNDARY_CYCLE = auto()
    FIND_LONG_BOUNDARY_CYCLE = auto()
    FIND_CYCLE = auto()
    FIND_LONG_CYCLE = auto()
    RUN_ON_BOUNDARY = auto()
    MEASURE_RECOVERY = auto()
    MEASURE_INVASION = auto()
    MEASURE_TAKEOVER = auto()


FIRST_RULE = Decision.WENT_NEGATIVE
FIRST_REQUEST = Decision.FIND_BOUNDARY_CYCLE

REASONS = {
    Decision.NO_RULE: "the run fits neither a cycle, a loop nor chaos",
    Decision.TOO_SHORT: "no cycle was found, and the run is too short to show a loop or chaos",
    Decision.NO_VALUE: "the equations have no value at a point of the orbit",
    Decision.NEUTRAL_CYCLE: "the orbit is near an equilibrium or a cycle that neither attracts nor repels",
    Decision.TOO_DEEP: "a density fell too low for its recovery to be followed",
    Decision.OTHERS_UNSETTLED: "a state keeps shrinking, but the others have not yet settled",
    Decision.UNCERTAIN_LOSS: "a state is rare, but the run does not show whether it recovers",
    Decision.POSSIBLE_TRANSIENT_CHAOS: "the orbit is chaotic so far, but that may be a long transient",
    Decision.NEARLY_A_CYCLE: "the orbit almost repeats, and may yet settle on a cycle",
    Decision.STILL_DRIFTING: "the range of the swings was still changing when the run ended",
    Decision.RANDOM_WALK: "nothing pulls the state back, so under noise it wanders without limit",
    Decision.NEVER_REPEATS: "the equations depend on the time t and do not repeat, so they have no long run",
    Decision.WENT_NEGATIVE: "a density went below zero",
    Decision.OVERFLOWED: "a value passed 1e100",
    Decision.STABLE_EQUILIBRIUM: "an equilibrium has all its multipliers inside the unit circle",
    Decision.ATTRACTING_CYCLE: "the orbit has reached an equilibrium or a cycle, and repeats",
    Decision.LOOP: "nearby orbits join this one, and neither part nor converge along it",
    Decision.NEUTRAL_LOOP: "nearby orbits neither part nor converge, in two directions",
    Decision.CHAOS: "nearby orbits part exponentially, within a steady range",
    Decision.INTERMITTENT_CHAOS: "nearby orbits part exponentially, and a state that is often rare grows on average",
    Decision.NOISY_OUTBREAKS: "the range is steady under noise, and the outbreak level is crossed repeatedly",
    Decision.NOISY_FLUCTUATION: "the range is steady under noise, with fewer than two outbreaks",
    Decision.LOST_BESIDE_CYCLE: "what is lost shrinks when rare, beside an equilibrium or a cycle of the rest",
    Decision.LOST_BESIDE_KNOWN_CHAOS: "what is lost shrinks when rare, beside the chaos that the rest have alone",
    Decision.LOST_BESIDE_KNOWN_NOISE: "what is lost shrinks when rare, beside the rest as they move under the noise",
    Decision.LOST_BESIDE_LOOP: "what is lost shrinks when rare, beside a loop of the rest",
    Decision.LOST_BESIDE_CHAOS: "what is lost shrinks when rare, beside chaos in the rest",
    Decision.LOST_BESIDE_OUTBREAKS: "what is lost shrinks when rare, beside noisy outbreaks of the rest",
    Decision.LOST_BESIDE_FLUCTUATION: "what is lost shrinks when rare, while the rest fluctuate with the noise",
    Decision.LOST_INTERMITTENTLY: "what is lost shrinks when rare, on average over many runs of the rest",
    Decision.RUNAWAY_SWINGS: "some states grow without limit while the others are rare, so each swing outdoes the last",
    Decision.HETEROCLINIC_CYCLE: "the states take over in turn, with ever deeper dips, as near a heteroclinic cycle",
}
"""Each answer in a short phrase, which users see as `reason`."""
