"""A classification, in words."""

from collections.abc import Collection, Sequence

from herbivory.models.declarations import Model, structure

_FAULTS = {
    "unbounded": "The {values} grow, or swing, without limit.",
    "negative": "A density goes below zero: the model stops making sense here.",
    "undecided": "Undecided: the run did not show what happens here in the end.",
}
_ALONE = {
    "steady": "settles at a steady {value}",
    "cycle": "repeats a {period}-generation cycle",
    "loop": "rises and falls without ever repeating",
    "chaos": "fluctuates chaotically",
    "outbreaks": "breaks out {often}",
    "fluctuating": "lingers on through the noise",
}
_TOGETHER = {
    "steady": "coexist at steady densities",
    "cycle": "coexist in a {period}-generation cycle",
    "loop": "circle a loop, never quite repeating",
    "chaos": "coexist in chaos",
}


def verdict(
    model: Model,
    regime: str,
    period: int | None,
    lost: Collection[str],
    bistable: bool = False,
    interval: float | None = None,
    rival: Collection[str] | None = None,
) -> str:
    """One sentence. `rival` is what another attractor loses, if that is known."""
    value = "value" if model.signed else "density"
    if regime in _FAULTS:
        return _FAULTS[regime].format(values="values" if model.signed else "densities")
    kept = [name for name in model.states if name not in lost]
    # The consumer comes last, whatever the order of the states.
    kept.sort(key=lambda name: name == model.states[model.consumer])
    often = f"every {interval:.1f} generations on average" if interval else "again and again"
    left = _subjects(model, kept)
    if regime == "outbreaks" and (len(left) > 1 or not lost):
        motion = f"{_subjects(model, [model.states[model.outbreaker]], alone=True)[0]} breaks out {often}"
    elif regime == "fluctuating" and (len(left) > 1 or not lost):
        motion = f"the {'values' if model.signed else 'densities'} fluctuate with the noise, without repeated outbreaks"
    elif len(left) > 1:
        motion = f"{_listed(left)} {_TOGETHER[regime].format(period=period)}"
    else:
        motion = f"{_listed(left)} {_ALONE[regime].format(period=period, value=value, often=often)}"
    sentence = motion if not lost else _dies(model, lost) + f", and {motion}" * bool(kept)
    if bistable:
        sentence += f", but from other starts {_otherwise(model, lost, rival)}"
    # A symbol keeps its case.
    return ("T" + sentence[1:] if sentence.startswith("the ") else sentence) + "."


def _otherwise(model: Model, lost: Collection[str], rival: Collection[str] | None) -> str:
    if rival is None:
        return "the survivors differ" if lost else "not all survive"
    if more := [name for name in rival if name not in lost]:
        return _dies(model, more) + (" instead" if set(lost) - set(rival) else " too" * bool(lost))
    saved = _subjects(model, [name for name in lost if name not in rival])
    return f"{_listed(saved)} {'survive' if len(saved) > 1 else 'survives'}"


def _dies(model: Model, lost: Collection[str]) -> str:
    gone = _subjects(model, [name for name in model.states if name in lost])
    if len(gone) == 1:
        return f"{gone[0]} dies out"
    return f"{_listed(gone)} {('both ' if len(gone) == 2 else 'all ') * (len(lost) == len(model.states))}die out"


def _subjects(model: Model, names: Sequence[str], alone: bool = False) -> list[str]:
    """Life stages that live and die together are one subject, and so are signed states."""
    groups: dict[int, list[str]] = {}
    species = structure(model).species
    for place in map(model.states.index, names):
        groups.setdefault(0 if model.signed else species[place], []).append(model.nouns[place])
    subjects = []
    for nouns in groups.values():
        if len(nouns) == 1:
            subjects.append(nouns[0] if nouns[0] in model.symbols else f"the {nouns[0]}")
            if alone and not model.signed and len(model.states) > len(set(species)):
                subjects[-1] = f"the population of {nouns[0]}"
        elif model.signed:
            subjects.append("the system")
        else:
            subjects.append("the population" + f" of {_listed(nouns)}" * (len(nouns) < len(model.states)))
    return subjects


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
