"""Make a model by editing another."""

from collections.abc import Sequence
from typing import Any

from herbivory.models.declarations.files import declared_model
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.writing import declaration_of
from herbivory.models.equations import as_product, new_names, spelled_out
from herbivory.models.errors import InputError, quoted

_NEW_VALUE = 0.5


def edited(
    model: Model,
    name: str,
    equations: Sequence[str],
    definitions: str,
    symbols: Sequence[str] | None = None,
    signed: bool | None = None,
) -> Model:
    """`model` with other equations, and perhaps other states. New names become parameters, and unused ones go.

    `definitions` has a line such as `F = r*x` for each.
    """
    symbols = model.symbols if symbols is None else tuple(map(str.strip, symbols))
    if len(set(symbols)) < len(symbols) or not all(symbols):
        raise InputError("Each state needs a symbol of its own.")
    defined = {}
    for line in filter(str.strip, definitions.splitlines()):
        left, equals, right = line.partition("=")
        if not equals or left.strip() in defined:
            raise InputError(f"Give each term once, as a name, = and a formula, such as F = r*x; got {quoted(line)}.")
        defined[left.strip()] = right
    before = declaration_of(model)
    old = {spelled_out(key): key for key in before.get("parameters", {})}
    taken = set(map(spelled_out, (*symbols, *defined)))
    used = {
        spelled_out(word): word for text in [*defined.values(), *equations] for word in new_names(text, symbols, old)
    }
    known = dict.fromkeys([*taken, *old, *used])
    parameters = {key: before["parameters"][key] for spelling, key in old.items() if spelling in used.keys() - taken}
    parameters |= {
        word: _NEW_VALUE
        for spelling, word in used.items()
        if spelling not in taken | old.keys()
        and not set(as_product(word, known.keys() - {word}, symbols) or ()) & set(symbols)
    }
    declared = _kept_of_states(model, symbols)
    declared["signed"] = model.signed if signed is None else signed
    if declared["signed"] or symbols != model.symbols or any("[" in text for text in (definitions, *equations)):
        declared["format"] = 2
    if set(model.axes) <= parameters.keys():
        declared["axes"] = list(model.axes)
    formulas = {"definitions": defined, "equations": dict(zip(symbols, equations, strict=True))}
    return declared_model({**declared, **formulas, "name": name.strip() or "My model", "parameters": parameters})


def _kept_of_states(model: Model, symbols: tuple[str, ...]) -> dict[str, Any]:
    """A state keeps its name, its start and its role. With other states, the food chain is worked out afresh."""

    def kept(key: str, new: Sequence[object]) -> list[object]:
        old = dict(zip(model.symbols, getattr(model, key), strict=True))
        return [old.get(symbol, usual) for symbol, usual in zip(symbols, new, strict=True)]

    before = declaration_of(model)
    declared: dict[str, Any] = {"format": model.format, **{key: kept(key, symbols) for key in ("states", "nouns")}}
    declared["start"] = kept("start", [_NEW_VALUE] * len(symbols))
    if symbols == model.symbols:
        declared["consumer"] = before["consumer"]
    if before["outbreak"]["state"] in symbols:
        declared["outbreak"] = before["outbreak"]
    return declared
