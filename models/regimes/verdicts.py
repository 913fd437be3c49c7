"""A fate, in words."""

from collections.abc import Collection

from herbivory.models.declarations.model import Model

_FAULTS = {
    "unbounded": "The densities grow, or swing, without limit.",
    "negative": "A density goes below zero: the model stops making sense here.",
    "undecided": "Undecided: the run did not show what happens here in the end.",
}
_ALONE = {
    "steady": "settles at a steady density",
    "cycle": "repeats a {period}-generation cycle",
    "loop": "rises and falls without ever repeating",
    "chaos": "fluctuates chaotically",
    "outbreaks": "breaks out again and again",
    "fluctuating": "lingers on through the noise",
}
_TOGETHER = {
    "steady": "The {resource} and the {consumer} coexist at steady densities",
    "cycle": "The {resource} and the {consumer} coexist in a {period}-generation cycle",
    "loop": "The {resource} and the {consumer} circle a loop, never quite repeating",
    "chaos": "The {resource} and the {consumer} coexist in chaos",
    "outbreaks": "The {outbreaker} breaks out {often}",
    "fluctuating": "The densities fluctuate with the noise, without repeated outbreaks",
}


def verdict(
    model: Model, regime: str, period: int | None, lost: Collection[str], bistable: bool, interval: float | None = None
) -> str:
    """One sentence."""
    if regime in _FAULTS:
        return _FAULTS[regime]
    if len(lost) == 2:
        return f"The {model.nouns[0]} and the {model.nouns[1]} both die out."
    if lost:
        gone, left = model.nouns if model.states[0] in lost else model.nouns[::-1]
        return f"The {gone} dies out, and the {left} {_ALONE[regime].format(period=period)}."
    consumer = model.nouns[model.consumer]
    sentence = _TOGETHER[regime].format(
        resource=model.nouns[1 - model.consumer],
        consumer=consumer,
        outbreaker=model.nouns[model.outbreaker],
        period=period,
        often=f"every {interval:.1f} generations on average" if interval else "again and again",
    )
    return sentence + (f", but from other starts the {consumer} dies out." if bistable else ".")
