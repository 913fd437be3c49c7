"""A classification, in words."""

import re
from collections.abc import Collection, Sequence

from herbivory.models.declarations import Model, Subject, capitalised, joined, structure, subject_of
from herbivory.models.regimes.decisions import REASONS, Decision

Motion = tuple[str, int | None]
"""A regime and its period."""

NEVER_REPEATS_VERDICT = "The equations change with time and do not repeat, so there is no long run."
_FAULTS = {
    "unbounded": "The {values} grow, or swing, without limit.",
    "negative": "A density goes below zero: the model stops making sense here.",
    "undecided": "Undecided: the run did not show what happens here in the end.",
}
_UNBOUNDED = {
    Decision.OVERFLOWED: "The {values} grow without limit.",
    Decision.RUNAWAY_SWINGS: "The {values} swing ever more widely, without limit.",
    Decision.HETEROCLINIC_CYCLE: "The species take over in turn, with ever deeper dips between their turns.",
}
_ALONE = {
    "steady": ("settles at a steady {value}", "settle at a steady {value}"),
    "cycle": ("repeats {cycle}", "repeat {cycle}"),
    "loop": ("rises and falls without ever repeating", "rise and fall without ever repeating"),
    "chaos": ("fluctuates chaotically", "fluctuate chaotically"),
    "outbreaks": ("breaks out {often}", "break out {often}"),
    "fluctuating": ("lingers on through the noise", "linger on through the noise"),
}
"""What one species does, in the singular and in the plural."""
_TOGETHER = {
    "steady": "coexist at steady densities",
    "cycle": "coexist in {cycle}",
    "loop": "circle a loop, never quite repeating",
    "chaos": "coexist in chaos",
}
_ATTRACTORS = {"steady": "steady state", "cycle": "{period}-generation cycle", "loop": "loop", "chaos": "chaos"}
_RARE_OUTBREAKS = 500
"""Generations between outbreaks. Above this they are freak events, of which a run sees too few for many digits."""
_MOST_NAMED = 2
"""More attractors than this are counted and not named, so that the headline keeps to one line."""


def verdict(
    model: Model,
    regime: str,
    period: int | None,
    lost: Collection[str],
    bistable: bool = False,
    interval: float | None = None,
    rival: Collection[str] | None = None,
    *,
    decision: Decision | None = None,
    others: Sequence[Motion] = (),
    noisy: bool = False,
) -> str:
    """Say in one sentence what happens.

    `rival` is what an attractor with other survivors loses, and `decision` is the rule that gave the regime, if those
    are known. `others` are the other attractors that keep the same species. If the orbit is `noisy`, they are all
    those that the model has without its noise.
    """
    if regime in _FAULTS:
        return _fault(model, regime, decision)
    clauses = []
    if lost:
        clauses.append(_dies(model, lost))
    if len(lost) < len(model.states):
        clauses.append(_motion(model, regime, period, lost, interval))
    sentence = ", and ".join(clauses)

    if bistable:
        sentence += f", but from other starts {_otherwise(model, lost, rival)}"
    if others and noisy:
        sentence += f"; without the noise there are {len(others)} attractors{_same_species(model)}"
    elif others:
        opening = ", and yet others" if bistable else ", but other starts"
        sentence += f"{opening} lead to {_named(others, (regime, period))}{_same_species(model)}"
    return capitalised(sentence) + "."


def as_clause(model: Model, sentence: str) -> str:
    """Make a verdict fit to follow a comma. It loses its capital, unless that belongs to a state's name.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> as_clause(get_model("ricker"), "The herbivore dies out.")
    'the herbivore dies out.'
    """
    begins_with_name = any(re.match(rf"{re.escape(noun)}\b", sentence) for noun in model.nouns)
    # "A density goes below zero" does not begin with a state called A.
    if begins_with_name and sentence not in _FAULTS.values():
        return sentence
    return sentence[0].lower() + sentence[1:]


def stage_subject(model: Model, state: int) -> Subject:
    """Name a state as one quantity that rises and falls: a life stage is "the population of larvae"."""
    subject = subject_of(model, state)
    species = structure(model).species[: len(model.states)].tolist()
    is_stage = not model.signed_states[state] and species.count(species[state]) > 1
    if is_stage and subject.is_plural:
        return Subject(f"the population of {subject.words.removeprefix('the ')}")
    return subject


def with_article(words: str) -> str:
    """Put "a" or "an" before words that begin with a consonant, or with a number below 11,000."""
    number = words.partition("-")[0]
    return f"an {words}" if number.startswith("8") or number in ("11", "18") else f"a {words}"


def _fault(model: Model, regime: str, decision: Decision | None) -> str:
    """Say why there is no attractor to describe."""
    sentence = _FAULTS[regime]
    if decision == Decision.NEVER_REPEATS:
        sentence = NEVER_REPEATS_VERDICT
    elif regime == "undecided" and decision is not None:
        sentence = f"Undecided: {REASONS[decision]}."
    elif regime == "unbounded" and decision is not None:
        sentence = _UNBOUNDED.get(decision, sentence)
    return sentence.format(values=_values(model))


def _values(model: Model) -> str:
    return "values" if any(model.signed_states) else "densities"


def _motion(model: Model, regime: str, period: int | None, lost: Collection[str], interval: float | None) -> str:
    """Say how the survivors move."""
    kept = [name for name in model.states if name not in lost]
    # The consumer comes last, whatever the order of the states.
    kept.sort(key=lambda name: name == model.states[model.consumer])
    species = _species_among(model, kept)
    often = f"every {interval:.1f} generations on average" if interval else "again and again"
    if interval and interval > _RARE_OUTBREAKS:
        often = f"only about once in {float(f'{interval:.1g}'):,.0f} generations"
    cycle = with_article(f"{period}-generation cycle")
    sole_survivor = bool(lost) and len(species) == 1

    if regime == "outbreaks" and not sole_survivor:
        return stage_subject(model, model.outbreaker).does(f"breaks out {often}")
    if regime == "fluctuating" and not sole_survivor:
        return f"the {_values(model)} fluctuate with the noise, without repeated outbreaks"
    subject = _subject(model, kept)
    if len(species) > 1:
        phrase = _TOGETHER[regime]
        if any(model.signed_states):
            subject = _subject(model, [name for name in kept if not model.signed_states[model.states.index(name)]])
    else:
        singular, plural = _ALONE[regime]
        phrase = plural if subject.is_plural else singular
    has_signed = any(model.signed_states[model.states.index(name)] for name in kept)
    value = "value" if has_signed else "density"
    return f"{subject} {phrase.format(cycle=cycle, value=value, often=often)}"


def _named(others: Sequence[Motion], this: Motion) -> str:
    """Name other attractors: "a loop or another 2-generation cycle"."""
    if len(others) > _MOST_NAMED or len(set(others)) < len(others):
        return f"{len(others)} more attractors"
    names = []
    for regime, period in others:
        name = _ATTRACTORS[regime].format(period=period)
        if regime == "chaos":
            names.append("another chaotic attractor" if (regime, period) == this else name)
        else:
            names.append(f"another {name}" if (regime, period) == this else with_article(name))
    return " or ".join(names)


def _same_species(model: Model) -> str:
    """Return the words "with the same species", or nothing where there is only one species to keep."""
    return " with the same species" if len(_species_among(model, model.states)) > 1 else ""


def _otherwise(model: Model, lost: Collection[str], rival: Collection[str] | None) -> str:
    """Say how the survivors of a rival attractor differ."""
    if rival is None:
        return "the survivors differ" if lost else "not all survive"
    also_lost = [name for name in rival if name not in lost]
    saved = [name for name in lost if name not in rival]
    if not also_lost:
        return _subject(model, saved).does("survives")
    if saved:
        return f"{_dies(model, also_lost)} instead"
    if lost:
        return f"{_dies(model, also_lost)} too"
    return _dies(model, also_lost)


def _dies(model: Model, lost: Collection[str]) -> str:
    subject = _subject(model, [name for name in model.states if name in lost])
    if len(lost) < len(model.states) or len(_species_among(model, lost)) == 1:
        return subject.does("dies out")
    return f"{subject} {'both' if len(lost) == 2 else 'all'} die out"


def _species_among(model: Model, names: Collection[str]) -> set[int]:
    """Return the species of some states. Life stages that live and die together are one.

    A signed state, such as a trait, is no species. Those that are on their own count as one.
    """
    places = [model.states.index(name) for name in names]
    densities = [place for place in places if not model.signed_states[place]]
    if not densities:
        return {-1}
    return {int(structure(model).species[place]) for place in densities}


def _subject(model: Model, names: Sequence[str]) -> Subject:
    """Name some states, each by itself unless they make up a model of one species."""
    is_whole_model = len(names) == len(model.states) > 1
    if is_whole_model and len(_species_among(model, names)) == 1:
        return Subject("the system" if any(model.signed_states) else "the population")
    return joined([subject_of(model, model.states.index(name)) for name in names])
