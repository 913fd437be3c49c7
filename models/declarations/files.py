"""Models that users write: as TOML text, as files, and as edits of another model."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomli_w

from herbivory.models.declarations.model import Model, Opening, own_parameters, state_noise_names, system
from herbivory.models.declarations.noise_parameters import ENVIRONMENTAL
from herbivory.models.declarations.reading import build_model
from herbivory.models.declarations.toml_text import read_toml
from herbivory.models.declarations.writing import declaration_of
from herbivory.models.equations import lost_product, new_names, spelled_out
from herbivory.models.errors import InputError, quoted

MAX_BYTES = 20_000
_NEW_VALUE = 0.5


def load_model(path: Path) -> Model:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        return read_model(content)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read the model {quoted(path)}: {getattr(error, 'strerror', None) or error}."
        ) from None


def read_model(content: bytes | str) -> Model:
    """The model that the text of a model file declares. Equal declarations give the very same object."""
    if len(content) > MAX_BYTES:
        raise InputError(f"A model file may have at most {MAX_BYTES:,} bytes.")
    return _declared(read_toml(content)[1])


def model_text(model: Model) -> str:
    return model.text or tomli_w.dumps(declaration_of(model))


def with_defaults(model: Model, values: Mapping[str, float], start: Sequence[float] | None) -> Model:
    """Return the same model with these defaults. Its presets keep their meaning."""
    declared = declaration_of(model)
    if start and all(start):
        declared["start"] = list(start)
    for name, entry in declared.get("parameters", {}).items():
        entry["default"] = values[name]
    former = {name: parameter.default for name, parameter in model.parameters.items()}
    # A state's own noise that was never set followed env-noise.
    former = dict.fromkeys(state_noise_names(model), former[ENVIRONMENTAL.name]) | former
    opening = declared.setdefault("opening", {})
    opening |= {name: value for name, value in values.items() if name not in own_parameters(model)}
    changed = {name: former[name] for name, value in values.items() if value != former[name]}
    for preset in declared.get("presets", []):
        preset["set"] = changed | preset["set"]
    return _declared(declared)


def with_opening(model: Model, opening: Opening, level: float) -> Model:
    """Return the same model, opening on these axes and this start, and with this outbreak level."""
    return _declared(declaration_of(replace(model, opening=opening, outbreak_level=level)))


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
        if spelling not in taken | old.keys() and not lost_product(word, known, symbols)
    }
    declared = _kept_of_states(model, symbols)
    declared["signed"] = model.signed if signed is None else signed
    if declared["signed"] or symbols != model.symbols or any("[" in text for text in (definitions, *equations)):
        declared["format"] = 2
    if set(model.axes) <= parameters.keys():
        declared["axes"] = list(model.axes)
    formulas = {"definitions": defined, "equations": dict(zip(symbols, equations, strict=True))}
    return _declared({**declared, **formulas, "name": name.strip() or "My model", "parameters": parameters})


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


def _declared(declared: Mapping[str, Any]) -> Model:
    return _from_text(tomli_w.dumps(declaration_of(build_model("", "", declared, "draft"))))


@lru_cache(maxsize=64)
def _from_text(text: str) -> Model:
    name = "typed-" + hashlib.sha256(text.encode()).hexdigest()[:10]
    model = build_model(name, name, read_toml(text)[1], text)
    system(model)
    return model
