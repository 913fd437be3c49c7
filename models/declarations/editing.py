"""Make a model from a draft, keeping whatever still applies of the model that was edited."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from herbivory.models.declarations.changes import changes
from herbivory.models.declarations.drafts import Draft, TypedFormulas, terms_of, typed_formulas
from herbivory.models.declarations.files import declared_model, with_defaults
from herbivory.models.declarations.model import DRIVERS, Model, own_parameters
from herbivory.models.declarations.noise_parameters import state_noise_name
from herbivory.models.declarations.parameters import LARGEST, as_number
from herbivory.models.declarations.reading_equations import EXPONENT_COLUMNS
from herbivory.models.declarations.resemblance import has_built_in_description, obsolete_labels, renamed_states
from herbivory.models.declarations.writing import declaration_of
from herbivory.models.equations import LATER_FUNCTIONS, STATES, spelled_out
from herbivory.models.errors import InputError

_NEW_VALUE = 0.5
"""The value of a new parameter, and the start of a new state. It suits a rate, a share and a scaled density."""

Declaration = dict[str, Any]


@dataclass(frozen=True)
class Edit:
    """A model that was made from a draft."""

    model: Model
    is_new: bool
    """Whether it was typed from scratch, so that the view of the model before it does not apply."""
    notes: tuple[str, ...]
    """Sentences on what was added and what was dropped."""


def edited(model: Model | None, draft: Draft, values: Mapping[str, float] | None = None) -> Edit:
    """Make a model from a draft. New names become parameters, and unused terms and parameters go.

    Parameters
    ----------
    model
        The model that is being edited, or None for a blank one.
    draft
        What was typed.
    values
        The current values of the model's parameters, which become the defaults of those that are kept.

    Examples
    --------
    >>> edited(None, Draft(("N",), ("r*N*(1 - N)",))).notes
    ('New parameter: r = 0.5.',)
    """
    old_parameters = own_parameters(model) if model else ()
    formulas = typed_formulas(draft, old_parameters)
    signed = draft.signed or tuple(_was_signed(model, symbol) for symbol in draft.symbols)
    obsolete = obsolete_labels(model, formulas) if model else set()

    declared: Declaration = {}
    if model is not None:
        _check_terms(model, formulas)
        defaults = {name: (values or {}).get(name, model.parameters[name].default) for name in old_parameters}
        if obsolete is None:
            declared = _kept_by_same_model(model, defaults | _typed_values(draft, defaults), formulas, signed)
        else:
            declared = _kept_by_new_model(model, defaults, draft.symbols, obsolete)

    sliders_before = {name: entry["slider"] for name, entry in declared.get("parameters", {}).items()}
    declared["parameters"] = _parameters(declared.get("parameters", {}), formulas.free_names(old_parameters), draft)
    declared["equations"] = dict(formulas.equations)
    declared["definitions"] = dict(formulas.terms)
    declared["signed"] = [symbol for symbol, is_signed in zip(draft.symbols, signed, strict=True) if is_signed]
    if all(signed) or not any(signed):
        declared["signed"] = all(signed)
    declared["format"] = _format(model, declared)
    _name(declared, draft)
    _drop_what_names_no_parameter(declared, sliders_before)

    made = declared_model(declared)
    unused = {name: text for name, text in terms_of(draft).items() if name not in formulas.terms}
    is_new = obsolete is not None
    added = [name for name in declared["parameters"] if name not in sliders_before]
    return Edit(made, is_new, tuple(changes(model, made, is_new, unused, added)))


def _was_signed(model: Model | None, symbol: str) -> bool:
    if model is None:
        return False
    if symbol in model.symbols:
        return model.signed_states[model.symbols.index(symbol)]
    return model.signed


def _check_terms(model: Model, formulas: TypedFormulas) -> None:
    """Refuse a term that was left as it was although its state is gone, since that would become a parameter."""
    for name, text in formulas.terms.items():
        if text != model.definitions.get(name):
            continue
        used = formulas.names_in([text], own_parameters(model)).values()
        for symbol in model.symbols:
            if symbol in used and symbol not in formulas.equations and symbol not in formulas.terms:
                raise InputError(f"The term {name} uses {symbol}, which is no longer a state. Change it or delete it.")


def _typed_values(draft: Draft, names: Collection[str]) -> dict[str, float]:
    values = {}
    for name in names:
        if text := draft.parameters.get(name, {}).get("value", "").strip():
            values[name] = as_number(f"The value of {name}", text)
    return values


def _kept_by_new_model(
    model: Model, values: Mapping[str, float], symbols: tuple[str, ...], obsolete: Collection[str]
) -> Declaration:
    """Keep only the names and the parameters that said nothing about the old model."""
    declared: Declaration = {"parameters": {}, "states": list(symbols)}
    if model.text and model.name not in obsolete:
        declared["name"] = model.name
    for name, entry in declaration_of(model).get("parameters", {}).items():
        has_limits = not entry.keys().isdisjoint(["min", "above", "max"])
        if entry["meaning"] not in obsolete and not has_limits:
            declared["parameters"][name] = entry | {"default": values[name]}
    for symbol, name in zip(model.symbols, model.states, strict=True):
        if symbol in symbols and name not in obsolete:
            declared["states"][symbols.index(symbol)] = name
    return declared


def _kept_by_same_model(
    model: Model, values: Mapping[str, float], formulas: TypedFormulas, signed: tuple[bool, ...]
) -> Declaration:
    """Keep all of the model, except what concerns a state that is gone or equations that have changed."""
    declared = declaration_of(with_defaults(model, values, None))
    if not model.text:
        declared["name"] = f"{model.name}, edited"

    old = TypedFormulas(dict(zip(model.symbols, model.equations, strict=True)), model.definitions)
    if formulas != old and has_built_in_description(model):
        for key in "about", "source", "presets", "regions":
            declared.pop(key, None)

    renamed = renamed_states(model, formulas)
    _follow_states(declared, [renamed.get(symbol, symbol) for symbol in model.symbols], formulas, signed)
    return declared


def _follow_states(
    declared: Declaration, successors: list[str], formulas: TypedFormulas, signed: tuple[bool, ...]
) -> None:
    """Move what is declared of each old state to its successor, which is its symbol after the edit."""
    old_symbols, symbols = list(declared["equations"]), list(formulas.equations)
    successor_of = dict(zip(old_symbols, successors, strict=True))

    for key in "states", "nouns":
        if key in declared:
            # A state whose name was its symbol takes its new symbol.
            pairs = zip(old_symbols, declared[key], strict=True)
            names = {successor_of[symbol]: name for symbol, name in pairs if name != symbol}
            declared[key] = [names.get(symbol, symbol) for symbol in symbols]

    opening, presets = declared.get("opening", {}), declared.get("presets", [])
    for table in declared, opening, *presets:
        if "start" in table:
            old_start = dict(zip(successors, table["start"], strict=True))
            start = [old_start.get(symbol, _NEW_VALUE) for symbol in symbols]
            table["start"] = [x if is_signed else abs(x) for x, is_signed in zip(start, signed, strict=True)]

    for table in opening, *(preset["set"] for preset in presets):
        noises = {successor_of[symbol]: table.pop(state_noise_name(symbol), None) for symbol in old_symbols}
        for symbol in symbols:
            if noises.get(symbol) is not None:
                table[state_noise_name(symbol)] = noises[symbol]

    outbreak = declared.pop("outbreak")
    if successor_of[outbreak["state"]] in symbols:
        declared["outbreak"] = outbreak | {"state": successor_of[outbreak["state"]]}
    consumer = declared.pop("consumer")
    # With other states the food chain is worked out afresh, and the numbered regions do not apply.
    if set(successors) == set(symbols):
        declared["consumer"] = successor_of[consumer]
    else:
        declared.pop("regions", None)


def _parameters(kept: Mapping[str, Declaration], used: Mapping[str, str], draft: Draft) -> dict[str, Declaration]:
    """Declare the parameters that are `used`, the old ones first, with whatever was typed for each."""
    entries = {name: entry for name, entry in kept.items() if spelled_out(name) in used}
    old_spellings = {spelled_out(name) for name in entries}
    for spelling, name in used.items():
        if spelling not in old_spellings:
            entries[name] = {"default": _NEW_VALUE}
    return {name: _with_typed(name, entry, draft.parameters.get(name, {})) for name, entry in entries.items()}


def _with_typed(name: str, entry: Declaration, typed: Mapping[str, str]) -> Declaration:
    entry = dict(entry)
    if "meaning" in typed:
        entry["meaning"] = typed["meaning"]
    if typed.get("value", "").strip():
        entry["default"] = as_number(f"The value of {name}", typed["value"])
        # A slider that does not reach the value gives way to the usual one.
        if "slider" in entry and not entry["slider"][0] <= entry["default"] <= entry["slider"][1]:
            del entry["slider"]
    if "low" in typed and "high" in typed:
        entry.pop("slider", None)
        if typed["low"].strip() or typed["high"].strip():
            entry["slider"] = _slider(name, entry, typed["low"], typed["high"])
    return entry


def _slider(name: str, entry: Declaration, typed_low: str, typed_high: str) -> list[float]:
    low, high = (as_number(f"Each end of the slider of {name}", end) for end in (typed_low, typed_high))
    if low >= high:
        raise InputError(f"The slider of {name} must run from low to high; got {low:g} to {high:g}.")
    least: float = entry["above"] if "above" in entry else entry.get("min", -LARGEST)
    most: float = entry.get("max", LARGEST)
    if low < least or high > most or low == entry.get("above"):
        lower_limit = f"above {least:g}" if "above" in entry else f"at least {least:g}"
        raise InputError(
            f"The slider of {name} cannot run from {low:g} to {high:g}, since this model needs {name} to be "
            f"{lower_limit} and at most {most:g}. A saved file can give it other limits."
        )
    return [low, high]


def _format(model: Model | None, declared: Declaration) -> int:
    """Choose format 2, which can hold any notation, unless the model has a name that only format 1 allows."""
    if model is None or model.format > 1 or tuple(declared["equations"]) != STATES:
        return 2
    names = {*declared["parameters"], *declared["definitions"]} & {*model.parameters, *model.definitions}
    return 2 if names.isdisjoint([*LATER_FUNCTIONS, *EXPONENT_COLUMNS]) else 1


def _name(declared: Declaration, draft: Draft) -> None:
    """Give the model and its states the names that were typed."""
    if draft.name is not None:
        declared["name"] = draft.name.strip() or "My model"
    declared.setdefault("states", list(draft.symbols))
    for place, symbol in enumerate(draft.symbols):
        for key in "states", "nouns":
            if symbol in draft.state_names and key in declared:
                declared[key][place] = draft.state_names[symbol].strip() or symbol


def _drop_what_names_no_parameter(declared: Declaration, sliders_before: Mapping[str, list[float]]) -> None:
    """Bring the presets and the map's axes into line with the parameters and their sliders."""
    parameters = declared["parameters"]
    valid = {*parameters, *(driver.name for driver in DRIVERS), *map(state_noise_name, declared["equations"])}
    for preset in declared.get("presets", []):
        preset["set"] = {name: value for name, value in preset["set"].items() if name in valid}

    # A model with fewer than two parameters has noise as an axis. A new parameter takes its place.
    if len(sliders_before) < 2 and len(parameters) > len(sliders_before):
        valid = set(parameters)
    if not valid.issuperset(declared.get("axes", [])):
        del declared["axes"]
    opening = declared.get("opening", {})
    for side in opening.keys() & {"x", "y"}:
        name = opening[side][0]
        if name not in valid or parameters.get(name, {}).get("slider") != sliders_before.get(name):
            del opening[side]
