"""Decide whether edited formulas are still the same model, whose labels then keep their meaning."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

from herbivory.models.declarations.catalogue import list_models
from herbivory.models.declarations.drafts import TypedFormulas
from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.equations import spelled_out

_TOKEN = re.compile(r"\w+|\S")
_ALIKE = 0.75
"""The share of their names and signs that two formulas must have in common. One more factor leaves about 0.9, whereas
unrelated formulas, which share brackets and signs, have up to about 0.65."""
_SHORTEST_CORE = 5
"""A formula of fewer names and signs than this, such as b*x, turns up inside others by chance."""


def renamed_states(model: Model, formulas: TypedFormulas) -> dict[str, str]:
    """Return the new symbols of the states that were only renamed, by their old ones."""
    if len(formulas.equations) != len(model.symbols):
        return {}
    candidates = {}
    for old, new in zip(model.symbols, formulas.equations, strict=True):
        if old not in formulas.equations and new not in model.symbols:
            candidates[old] = new
    return {
        old: new
        for old, new in candidates.items()
        if _tokens(model.equations[model.symbols.index(old)], candidates) == _tokens(formulas.equations[new])
    }


def obsolete_labels(model: Model, formulas: TypedFormulas) -> set[str] | None:
    """Return the words that no longer apply if the formulas are a new model, or None if they are the same one.

    The labels of a built-in model hold only while some equation resembles the original. That is so however many
    edits lie between, since equations are often overwritten one at a time. A user's own labels also hold while a
    state and most of the parameters remain.
    """
    renamed = renamed_states(model, formulas)
    origins = _origins(model)
    if origins and not any(_resemble(origin, formulas, renamed) for origin in origins):
        return set().union(*map(_labels, origins))
    if origins or _resemble(model, formulas, renamed) or _keeps_most_names(model, formulas):
        return None
    return _labels(model) | {model.name}


def has_built_in_description(model: Model) -> bool:
    """Return whether the model's description is that of a built-in model, and so makes claims about those equations."""
    return any((model.about, model.source) == (other.about, other.source) for other in list_models())


def _origins(model: Model) -> list[Model]:
    """List the built-in models from which this one may have its labels."""
    if not model.text:
        return [model]
    formulas = TypedFormulas(dict(zip(model.symbols, model.equations, strict=True)), model.definitions)
    labelled = _labelled_parameters(model)
    return [
        other for other in list_models() if labelled & _labelled_parameters(other) and _resemble(other, formulas, {})
    ]


def _labelled_parameters(model: Model) -> set[tuple[str, str, float, float]]:
    parameters = [model.parameters[name] for name in own_parameters(model)]
    return {(each.name, each.meaning, each.minimum, each.maximum) for each in parameters if each.meaning}


def _labels(model: Model) -> set[str]:
    meanings = {meaning for _, meaning, _, _ in _labelled_parameters(model)}
    return {*meanings, *model.states, f"{model.name}, edited"}


def _resemble(model: Model, formulas: TypedFormulas, renamed: Mapping[str, str]) -> bool:
    """Return whether some state's equation is much as it was, or one of the model's terms is still in use unchanged."""
    for name, text in model.definitions.items():
        if name in formulas.terms and _tokens(text, renamed) == _tokens(formulas.terms[name]):
            return True
    for symbol, text in zip(model.symbols, model.equations, strict=True):
        old = _tokens(text, renamed)
        new = _tokens(formulas.equations.get(renamed.get(symbol, symbol), ""))
        keeps_its_terms = all(name in new for name in model.definitions if name in old)
        if keeps_its_terms and _are_alike(old, new):
            return True
    return False


def _are_alike(old: list[str], new: list[str]) -> bool:
    """Return whether a formula holds all of an old one, or shares most of its names and signs."""
    matcher = SequenceMatcher(a=old, b=new, autojunk=False)
    is_extended = matcher.find_longest_match().size == len(old) >= _SHORTEST_CORE
    return is_extended or matcher.ratio() >= _ALIKE


def _keeps_most_names(model: Model, formulas: TypedFormulas) -> bool:
    """Return whether the formulas keep a state of the model, and over half of its parameters."""
    parameters = own_parameters(model)
    used = formulas.free_names(parameters)
    kept = [name for name in parameters if spelled_out(name) in used]
    keeps_a_state = any(symbol in formulas.equations for symbol in model.symbols)
    return keeps_a_state and (2 * len(kept) > len(parameters) or not parameters)


def _tokens(text: str, renamed: Mapping[str, str] | None = None) -> list[str]:
    return [(renamed or {}).get(token, token) for token in _TOKEN.findall(text)]
