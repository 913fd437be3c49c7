"""From a declaration, as read from TOML, to a Model. docs/own-models.md describes the format."""

import re
from collections.abc import Mapping
from typing import Any

from herbivory.models.declarations.model import DRIVERS, LARGEST, Model, Parameter, Preset, Zone, as_number
from herbivory.models.equations.names import LONGEST, NAME, STATES, spelled_out
from herbivory.models.errors import InputError, quoted, unknown
from herbivory.models.kernels.layout import MAX_PARAMETERS

FORMAT = 1
MAX_DEFINITIONS = 8
FACTS = "interior", "stable", "coexisting", "steady_alone", "invades"
_KEYS = (
    "format", "name", "about", "source", "states", "nouns", "start", "axes", "consumer", "outbreak", "definitions",
    "equations", "parameters", "presets", "regions", "view",
)  # fmt: skip
VIEWS = {"scale": ("linear", "log"), "span": ("end", "beginning", "whole"), "species": ("y", "x")}
"""How a model may ask to be plotted at first. The first of each is usual."""
_CATALOGUE_KEYS = "order", "variant", "variants"
_COLUMNS = (
    "regime", "period", "lost", "lyapunov", "lyapunov_second", "rotation_number", "invasion_rate", "bistable",
    "lowest_log10", "outbreak_interval",
)  # fmt: skip
_WORDS = re.compile(r"[^\W\d_][\w -]{0,29}")
_FUNCTIONS = "exp", "log", "ln", "sqrt", "log10", "tanh", "expm1", "log1p", "exprel"


def build_model(model_id: str, family: str, declared: Mapping[str, Any], text: str = "") -> Model:
    """Everything is checked but the equations themselves, whose reader is slow to import."""
    if declared.get("format", FORMAT) != FORMAT:
        raise InputError(f"The model has format {quoted(declared['format'])}, which needs a newer Herbivory.")
    _table("The model", declared, _KEYS + _CATALOGUE_KEYS)
    equations = _table("[equations]", declared.get("equations", {}), STATES)
    if len(equations) < 2:
        raise InputError('The model needs [equations], with x = "..." and y = "...".')
    own, definitions = (_table(f"[{key}]", declared.get(key, {})) for key in ("parameters", "definitions"))
    _check_names(own, definitions)
    parameters = {p.name: p for p in (*(_parameter(name, entry) for name, entry in own.items()), *DRIVERS)}
    states = _words("states", declared.get("states", ["plant", "herbivore"]))
    consumer = _state("consumer", declared.get("consumer", "y"))
    outbreak = _table("outbreak", declared.get("outbreak", {}), ("state", "level"))
    level = Parameter("The outbreak level", "", 0.5, (0, 1), 0, above_minimum=True)
    axes = _pair("axes", declared.get("axes", list(parameters)[:2]))
    if axes[0] == axes[1] or not all(isinstance(name, str) and name in parameters for name in axes):
        raise InputError(f"axes must name two different parameters; got {quoted(list(axes))}.")
    return Model(
        id=model_id,
        name=_text("name", declared.get("name", "My model"), 80),
        states=states,
        equations=(_formula("x", equations["x"]), _formula("y", equations["y"])),
        parameters=parameters,
        start=_start(declared.get("start", [0.5, 0.5])),
        definitions={name: _formula(name, formula) for name, formula in definitions.items()},
        about=_text("about", declared.get("about", ""), 1000),
        source=_text("source", declared.get("source", ""), 300),
        consumer=consumer,
        outbreaker=_state("outbreak.state", outbreak.get("state", STATES[consumer])),
        outbreak_level=level.check(outbreak.get("level", level.default)),
        axes=axes,
        presets=tuple(_preset(entry, parameters) for entry in _list("presets", declared)),
        zones=tuple(map(_zone, _list("regions", declared))),
        nouns=_words("nouns", declared.get("nouns", list(states))),
        view=_view(declared.get("view", {})),
        family=family,
        variant="" if text else declared.get("variant", ""),
        text=text,
    )


def declaration_of(model: Model) -> dict[str, Any]:
    """What `build_model` needs to make the same model again."""

    def entry(parameter: Parameter) -> dict[str, Any]:
        limits = {"above" if parameter.above_minimum else "min": parameter.minimum, "max": parameter.maximum}
        given = {"meaning": parameter.meaning, "default": parameter.default, "slider": list(parameter.slider)}
        return given | {key: limit for key, limit in limits.items() if abs(limit) != LARGEST}

    declared = {
        "format": FORMAT,
        **{key: getattr(model, key) for key in ("name", "about", "source")},
        **{key: list(getattr(model, key)) for key in ("states", "start", "axes")},
        "nouns": list(model.nouns) * (model.nouns != model.states),
        "consumer": STATES[model.consumer],
        "outbreak": {"state": STATES[model.outbreaker], "level": model.outbreak_level},
        "view": dict(model.view),
        "definitions": dict(model.definitions),
        "equations": dict(zip(STATES, model.equations, strict=True)),
        "parameters": {name: entry(model.parameters[name]) for name in model._own},
        "presets": [
            {
                "name": preset.name,
                "set": dict(preset.parameters),
                **({"start": list(preset.start)} if preset.start else {}),
            }
            for preset in model.presets
        ],
        "regions": [{"meaning": zone.meaning, "when": dict(zone.facts)} for zone in model.zones],
    }
    return {key: value for key, value in declared.items() if value}


def _check_names(parameters: Mapping[str, Any], definitions: Mapping[str, Any]) -> None:
    for kind, names, most in ("parameters", parameters, MAX_PARAMETERS), ("definitions", definitions, MAX_DEFINITIONS):
        if len(names) > most:
            raise InputError(f"A model may have at most {most} {kind}; this one has {len(names)}.")
    taken = dict.fromkeys(STATES, "a state") | dict.fromkeys(_FUNCTIONS, "a function")
    taken |= dict.fromkeys(_COLUMNS, "a column of a saved map")
    taken |= {driver.name: "a parameter that every model has already" for driver in DRIVERS}
    for name in (*parameters, *definitions):
        if not NAME.fullmatch(name) or len(name) > LONGEST:
            raise InputError(f"{quoted(name)} cannot be a name. Use a letter, then up to 19 letters, digits or _.")
        if spelled_out(name) in taken:
            raise InputError(f"{name} is the name of {taken[spelled_out(name)]}. Choose another.")
        taken[spelled_out(name)] = "another parameter or definition"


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


def _preset(entry: Any, parameters: Mapping[str, Parameter]) -> Preset:
    values = _table(
        "A preset's set", _table("A preset", entry, ("name", "set", "start")).get("set", {}), tuple(parameters)
    )
    start = _start(entry["start"]) if "start" in entry else None
    return Preset(
        _text("A preset's name", entry.get("name"), 100), {n: parameters[n].check(v) for n, v in values.items()}, start
    )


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
    if words is None or len(words) > longest or not words.isprintable():
        raise InputError(f"{what} must be text in quotes, of at most {longest} characters; got {quoted(value)}.")
    return words


def _formula(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f'The formula for {name} must be in quotes, such as {name} = "r*x"; got {quoted(value)}.')
    return " ".join(value.split())


def _words(what: str, value: Any) -> tuple[str, str]:
    first, second = _pair(what, value)
    if first == second or not all(isinstance(word, str) and _WORDS.fullmatch(word) for word in (first, second)):
        raise InputError(
            f"{what} must be two different names of up to 30 letters, digits and spaces; got {quoted(value)}."
        )
    return first, second


def _state(what: str, value: Any) -> int:
    if value not in STATES:
        raise InputError(f'{what} must be "x" or "y"; got {quoted(value)}.')
    return STATES.index(value)


def _start(value: Any) -> tuple[float, float]:
    x, y = (Parameter("start", "", 0, (0, 1), 0).check(density) for density in _pair("start", value))
    return x, y
