"""From a declaration, as read from TOML, to a Model. docs/own-models.md describes the format."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from herbivory.models.declarations.axes import make_axes, make_axis
from herbivory.models.declarations.model import DRIVERS, Model, Opening, Preset, Zone, state_noise_names, structure
from herbivory.models.declarations.parameters import LARGEST, MAX_SEED, Parameter, as_number, as_whole
from herbivory.models.declarations.toml_text import LATEX_NEEDS_SINGLE_QUOTES
from herbivory.models.equations import (
    LATER_FUNCTIONS,
    LONGEST,
    MAX_DIMENSION,
    NAME,
    SMOOTH_FUNCTIONS,
    STATES,
    formulas_of,
    lost_its_backslash,
    spelled_out,
)
from herbivory.models.errors import InputError, quoted, unknown

FORMATS = 1, 2
MAX_PARAMETERS = 16
MAX_DEFINITIONS = 8
FACTS = "interior", "stable", "coexisting", "steady_alone", "invades"
_KEYS = (
    "format", "name", "about", "source", "states", "nouns", "start", "axes", "consumer", "outbreak", "definitions",
    "equations", "parameters", "presets", "regions", "view", "signed", "opening",
)  # fmt: skip
VIEWS = {"scale": ("linear", "log"), "span": ("end", "beginning", "whole"), "species": ("y", "x")}
"""How a model may ask to be plotted at first. The first of each is usual."""
_CATALOGUE_KEYS = "order", "variant", "variants"
_COLUMNS = (
    "regime", "period", "lost", "lyapunov", "lyapunov_second", "rotation_number", "invasion_rate", "bistable",
    "lowest_log10", "outbreak_interval",
)  # fmt: skip
_WORDS = re.compile(r"[^\W\d_][\w -]{0,29}")
EXPONENT_COLUMNS = "lyapunov", *(f"lyapunov_{place}" for place in ("second", "third", "fourth", "fifth", "sixth"))
_LEVEL = Parameter("The outbreak level", "", 0.5, (0, 1), 0, above_minimum=True)


def build_model(model_id: str, family: str, declared: Mapping[str, Any], text: str = "") -> Model:
    """Check a declaration. SymPy is slow, so it is loaded only if the equations must supply what is left out."""
    version = _format(declared.get("format", 1))
    _table("The model", declared, _KEYS + _CATALOGUE_KEYS)
    equations = _equations(version, declared.get("equations", {}))
    own, terms = (_table(f"[{key}]", declared.get(key, {})) for key in ("parameters", "definitions"))
    symbols, definitions = tuple(equations), {name: _formula(name, formula) for name, formula in terms.items()}
    _check_names(version, symbols, own, definitions)
    formulas = formulas_of(tuple(equations.items()), tuple(definitions.items()), tuple(own))
    _check_dimensions(version, formulas.lags)
    signed_symbols = _signed(declared.get("signed", False), symbols, formulas.angles)
    signed = [symbol in signed_symbols for symbol in symbols]
    parameters = {p.name: p for p in (*(_parameter(name, entry) for name, entry in own.items()), *DRIVERS)}
    states = _words("states", declared["states"], symbols) if "states" in declared else _usual_names(version, symbols)
    axes = _pair("axes", declared.get("axes", list(parameters)[:2]))
    if axes[0] == axes[1] or not all(isinstance(name, str) and name in parameters for name in axes):
        raise InputError(f"axes must name two different parameters; got {quoted(list(axes))}.")
    model = Model(
        id=model_id,
        name=_text("name", declared.get("name", "My model"), 80),
        states=states,
        equations=tuple(equations.values()),
        parameters=parameters,
        start=_start(declared.get("start", [0.5] * len(symbols)), symbols, signed),
        definitions=definitions,
        about=_text("about", declared.get("about", ""), 1000),
        source=_text("source", declared.get("source", ""), 300),
        consumer=0,
        outbreaker=0,
        outbreak_level=0.5,
        axes=axes,
        presets=(),
        zones=tuple(map(_zone, _list("regions", declared))),
        nouns=_words("nouns", declared["nouns"], symbols) if "nouns" in declared else states,
        view=_view(declared.get("view", {})),
        family=family,
        variant="" if text else declared.get("variant", ""),
        text=text,
        symbols=symbols,
        lags=formulas.lags,
        signed=all(signed),
        signed_symbols=() if all(signed) else signed_symbols,
        format=version,
    )
    model = replace(model, presets=tuple(_preset(entry, model) for entry in _list("presets", declared)))
    return _with_opening(_with_roles(model, declared), declared.get("opening", {}))


def _with_opening(model: Model, entry: Any) -> Model:
    """Read [opening]: the noise, seasons, axes, start and seed with which the model opens."""
    drivers = [*DRIVERS, *map(model.parameter, state_noise_names(model))]
    entry = _table("[opening]", entry, (*(driver.name for driver in drivers), "x", "y", "start", "seed"))
    parameters = dict(model.parameters)
    for driver in drivers:
        if driver.name in entry:
            parameters[driver.name] = replace(driver, default=driver.check(_number(driver.name, entry[driver.name])))

    def axis(key: str) -> tuple[str, float, float] | None:
        if key not in entry:
            return None
        if not isinstance(entry[key], list) or len(entry[key]) != 3:
            raise InputError(f'[opening] needs {key} as a name and two ends, such as {key} = ["r", 0.5, 4].')
        checked = make_axis(model, entry[key])
        return checked.name, checked.low, checked.high

    start = _start(entry["start"], model.symbols, model.signed_states) if "start" in entry else None
    seed = as_whole("seed", entry["seed"], 0, MAX_SEED) if "seed" in entry else None
    opening = Opening(axis("x"), axis("y"), start, seed)
    if opening.x and opening.y:
        make_axes(model, opening.x, opening.y)
    return replace(model, parameters=parameters, opening=opening)


def _with_roles(model: Model, declared: Mapping[str, Any]) -> Model:
    """What is not declared comes from the equations. Format 1 keeps its start and its outbreak level of 0.5."""
    symbols, outbreak = model.symbols, _table("outbreak", declared.get("outbreak", {}), ("state", "level"))

    def half_a_unit(state: int) -> float:
        decade = round(math.log10(structure(model).scale[state])) if model.format > 1 else 0
        return float(f"5e{min(decade, 12) - 1}")

    if "consumer" in declared:
        consumer = _state("consumer", declared["consumer"], symbols)
    elif (found := structure(model).consumer) is not None:
        consumer = found
    elif model.signed_symbols:
        densities = [state for state, signed in enumerate(model.signed_states) if not signed]
        consumer = max(densities, key=lambda state: structure(model).ranks[state])
    else:
        consumer = int(structure(model).ranks[: len(symbols)].argmax()) if model.format > 1 else 1
    outbreaker = _state("outbreak.state", outbreak.get("state", symbols[consumer]), symbols)
    level = _LEVEL.check(outbreak["level"]) if "level" in outbreak else half_a_unit(outbreaker)
    start = model.start if "start" in declared else tuple(map(half_a_unit, range(len(symbols))))
    return replace(model, consumer=consumer, outbreaker=outbreaker, outbreak_level=level, start=start)


def _check_names(
    version: int, symbols: tuple[str, ...], parameters: Mapping[str, Any], definitions: Mapping[str, Any]
) -> None:
    for kind, names, most in ("parameters", parameters, MAX_PARAMETERS), ("definitions", definitions, MAX_DEFINITIONS):
        if len(names) > most:
            raise InputError(f"A model may have at most {most} {kind}; this one has {len(names)}.")
    taken = dict.fromkeys(SMOOTH_FUNCTIONS + LATER_FUNCTIONS * (version > 1), "a function")
    taken |= dict.fromkeys(_COLUMNS + EXPONENT_COLUMNS * (version > 1), "a column of a saved map")
    taken |= {driver.name: "a parameter that every model has already" for driver in DRIVERS}
    for place, name in enumerate((*symbols, *parameters, *definitions)):
        if not NAME.fullmatch(name) or len(name) > LONGEST:
            raise InputError(f"{quoted(name)} cannot be a name. Use a letter, then up to 19 letters, digits or _.")
        if spelled_out(name) in taken:
            raise InputError(f"{name} is the name of {taken[spelled_out(name)]}. Choose another.")
        taken[spelled_out(name)] = "a state" if place < len(symbols) else "another parameter or definition"


def _parameter(name: str, entry: Any) -> Parameter:
    entry = entry if isinstance(entry, dict) else {"default": entry}
    _table(f"The parameter {name}", entry, ("meaning", "default", "slider", "min", "above", "max"))
    default = _number(f"The default of {name}", entry.get("default"))
    meaning = _text(f"The meaning of {name}", entry.get("meaning", ""), 60)
    if re.search(r"[$\\]", meaning):
        raise InputError(f"The meaning of {name} may not hold $ or \\, which plots would read as mathematics.")
    least = max(_number(f"The minimum of {name}", entry.get("above", entry.get("min", -LARGEST))), -LARGEST)
    most = min(_number(f"The maximum of {name}", entry.get("max", LARGEST)), LARGEST)
    reach = 1.0 if 0.05 <= abs(default) <= 0.5 or not default else float(f"{2 * abs(default):.2g}")
    usual = [max(-reach if default < 0 else 0.0, least + 1e-3 * reach * ("above" in entry)), min(reach, most)]
    low, high = (_number(f"The slider of {name}", end) for end in _pair("slider", entry.get("slider", usual)))
    parameter = Parameter(name, meaning, default, (low, high), least, most, "above" in entry)
    for value in default, low, high:
        parameter.check(value)
    if high - low <= max(1e-8 * abs(high), 1e-60):
        raise InputError(f"The slider of {name} must run from low to high, such as slider = [0, 2].")
    return parameter


def _preset(entry: Any, model: Model) -> Preset:
    entry = _table("A preset", entry, ("name", "set", "start"))
    given = _table("A preset's set", entry.get("set", {}), (*model.parameters, *state_noise_names(model)))
    start = _start(entry["start"], model.symbols, model.signed_states) if "start" in entry else None
    title = _text("A preset's name", entry.get("name"), 100)
    return Preset(title, {name: model.parameter(name).check(value) for name, value in given.items()}, start)


def _view(entry: Any) -> Mapping[str, str]:
    for key, word in _table("view", entry, tuple(VIEWS)).items():
        if word not in VIEWS[key]:
            raise unknown(key, word, VIEWS[key])
    return dict(entry)


def _zone(entry: Any) -> Zone:
    facts = _table("A region's when", _table("A region", entry, ("meaning", "when")).get("when", {}), FACTS)
    return Zone(_text("A region's meaning", entry.get("meaning"), 200), {name: bool(facts[name]) for name in facts})


def _table(what: str, value: Any, keys: tuple[str, ...] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table; got {quoted(value)}.")
    for key in value if keys else ():
        if keys and key not in keys:
            raise InputError(f"{what}: {unknown('key', key, keys)}")
    return value


def _list(key: str, declared: Mapping[str, Any]) -> list[Any]:
    entries = declared.get(key, [])
    if not isinstance(entries, list) or len(entries) > 40:
        raise InputError(f"A model may have up to 40 {key}, each under [[{key}]].")
    return entries


def _pair(what: str, value: Any) -> tuple[Any, Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} must be a list of two, in square brackets; got {quoted(value)}.")
    return value[0], value[1]


def _number(what: str, value: Any) -> float:
    return as_number(what, str(value) if isinstance(value, bool) else value)


def _text(what: str, value: Any, longest: int) -> str:
    words = " ".join(value.split()) if isinstance(value, str) else None
    if words is None or len(words) > longest:
        raise InputError(f"{what} must be text in quotes, of at most {longest} characters; got {quoted(value)}.")
    # Emoji are joined by an invisible character, and new ones are unknown to Python.
    for hidden in (c for c in words if not c.isprintable() and c != "\u200d" and ord(c) < 0x1F000):
        raise InputError(f"{what} holds the invisible character U+{ord(hidden):04X}. Type it afresh.")
    return words


def _formula(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f'The formula for {name} must be in quotes, such as {name} = "r*x"; got {quoted(value)}.')
    if lost_its_backslash(value):
        raise InputError(f"The formula for {name} has lost a backslash. {LATEX_NEEDS_SINGLE_QUOTES}")
    return " ".join(value.split())


def _format(value: Any) -> int:
    written = str(value).strip().removesuffix(".0")
    if not re.fullmatch("[1-9][0-9]{0,8}", written):
        raise InputError(f"format must be 1 or 2; got {quoted(value)}.")
    if int(written) not in FORMATS:
        raise InputError(f"The model has format {written}, which needs a newer Herbivory.")
    return int(written)


def _equations(version: int, value: Any) -> dict[str, str]:
    given = _table("[equations]", value)
    if version == 1 and given.keys() != set(STATES):
        other = " For other symbols, or another number of states, write format = 2." * bool(given)
        raise InputError(f'The model needs [equations], with x = "..." and y = "...".{other}')
    if not given:
        raise InputError('The model needs [equations], with a line such as N = "r*N*(1 - N)" for each state.')
    if len(given) > MAX_DIMENSION:
        raise InputError(f"A model may have at most {MAX_DIMENSION} states; this one has {len(given)}.")
    return {symbol: _formula(symbol, given[symbol]) for symbol in (STATES if version == 1 else given)}


def _signed(value: Any, symbols: tuple[str, ...], angles: tuple[str, ...]) -> tuple[str, ...]:
    """Return the symbols of the states that are no densities: those that `signed` names, and the angles."""
    if isinstance(value, bool):
        named = list(symbols) if value else []
    elif isinstance(value, list):
        spellings = {spelled_out(symbol): symbol for symbol in symbols}
        named = [spellings.get(spelled_out(str(entry)), str(entry)) for entry in value]
    else:
        example = f'["{symbols[-1]}"]'
        raise InputError(f"signed must be true, false or a list of states, such as {example}; got {quoted(value)}.")
    for symbol in named:
        _state("Each entry of signed", symbol, symbols)
    return tuple(symbol for symbol in symbols if symbol in named or symbol in angles)


def _check_dimensions(version: int, lags: tuple[int, ...]) -> None:
    if version == 1 and any(lags):
        raise InputError("For a lag, write format = 2.")
    if len(lags) + sum(lags) > MAX_DIMENSION:
        raise InputError(
            f"A model may have at most {MAX_DIMENSION} dimensions, and each step of a lag counts as one. "
            f"This one has {len(lags) + sum(lags)}: {len(lags)} for its states, and {sum(lags)} for their lags."
        )


def _usual_names(version: int, symbols: tuple[str, ...]) -> tuple[str, ...]:
    return ("plant", "herbivore") if version == 1 else symbols


def _each(what: str, value: Any, symbols: tuple[str, ...]) -> list[Any]:
    if not isinstance(value, list) or len(value) != len(symbols):
        raise InputError(
            f"{what} must be a list in square brackets, with one entry for each state ({', '.join(symbols)}); "
            f"got {quoted(value)}."
        )
    return value


def _words(what: str, value: Any, symbols: tuple[str, ...]) -> tuple[str, ...]:
    words = [" ".join(word.split()) if isinstance(word, str) else word for word in _each(what, value, symbols)]
    for odd in re.findall(r"[^\w -]", "".join(word for word in words if isinstance(word, str))):
        raise InputError(f"{what} must be names of letters, digits and spaces, so {quoted(odd)} cannot be in one.")
    if not all(isinstance(word, str) and _WORDS.fullmatch(word) for word in words) or len(set(words)) < len(words):
        raise InputError(f"{what} must be different names of up to 30 letters, digits and spaces; got {quoted(value)}.")
    return tuple(words)


def _state(what: str, value: Any, symbols: tuple[str, ...]) -> int:
    if value not in symbols:
        raise InputError(f"{what} must be the symbol of a state ({', '.join(symbols)}); got {quoted(value)}.")
    return symbols.index(value)


def _start(value: Any, symbols: tuple[str, ...], signed: Sequence[bool]) -> tuple[float, ...]:
    start = []
    for entry, may_be_negative in zip(_each("start", value, symbols), signed, strict=True):
        start.append(Parameter("start", "", 0, (0, 1), -LARGEST if may_be_negative else 0).check(entry))
    return tuple(start)
