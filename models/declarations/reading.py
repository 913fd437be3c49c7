"""Turn a declaration, as read from TOML, into a Model. docs/own-models.md describes the format."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from herbivory.models.declarations.axes import make_axes, make_axis
from herbivory.models.declarations.entries import (
    as_entry_number,
    as_pair,
    as_table,
    as_text,
    entries_under,
    one_for_each_state,
)
from herbivory.models.declarations.model import DRIVERS, Model, Opening, Preset, Zone, state_noise_names
from herbivory.models.declarations.parameters import LARGEST, MAX_SEED, Parameter, as_whole
from herbivory.models.declarations.reading_equations import (
    check_dimensions,
    check_names,
    read_equations,
    read_formula,
    read_signed,
)
from herbivory.models.declarations.reading_parameters import read_parameter
from herbivory.models.declarations.roles import with_roles
from herbivory.models.equations import (
    formulas_of,
)
from herbivory.models.errors import InputError, quoted, unknown

FORMATS = 1, 2
FACTS = "interior", "stable", "coexisting", "steady_alone", "invades"
_KEYS = (
    "format", "name", "about", "source", "states", "nouns", "start", "axes", "consumer", "outbreak", "definitions",
    "equations", "parameters", "presets", "regions", "view", "signed", "opening",
)  # fmt: skip
VIEWS = {"scale": ("linear", "log"), "span": ("end", "beginning", "whole"), "species": ("y", "x")}
"""How a model may ask to be plotted at first. The first of each is usual."""
_LONGEST = {"name": 80, "about": 1000, "source": 300, "preset": 100, "region": 200}
"""The most characters in each kind of text, which must fit its place on the page."""
_CATALOGUE_KEYS = "order", "variant", "variants"
_WORDS = re.compile(r"[^\W\d_][\w -]{0,29}")


def build_model(model_id: str, family: str, declared: Mapping[str, Any], text: str = "") -> Model:
    """Check a declaration, and return its model. SymPy is slow, so it is loaded only to supply what is left out."""
    version = _format(declared.get("format", 1))
    as_table("The model", declared, _KEYS + _CATALOGUE_KEYS)
    equations = read_equations(version, declared.get("equations", {}))
    own = as_table("[parameters]", declared.get("parameters", {}))
    terms = as_table("[definitions]", declared.get("definitions", {}))
    symbols = tuple(equations)
    definitions = {name: read_formula(name, formula) for name, formula in terms.items()}
    check_names(version, symbols, own, definitions)
    formulas = formulas_of(tuple(equations.items()), tuple(definitions.items()), tuple(own))
    check_dimensions(version, formulas.lags)
    signed_symbols = read_signed(declared.get("signed", False), symbols, formulas.angles)
    signed = [symbol in signed_symbols for symbol in symbols]
    parameters = {name: read_parameter(name, entry) for name, entry in own.items()}
    parameters |= {driver.name: driver for driver in DRIVERS}
    states = _words("states", declared["states"], symbols) if "states" in declared else _usual_names(version, symbols)
    axes = as_pair("axes", declared.get("axes", list(parameters)[:2]))
    if axes[0] == axes[1] or not all(isinstance(name, str) and name in parameters for name in axes):
        raise InputError(f"axes must name two different parameters; got {quoted(list(axes))}.")
    model = Model(
        id=model_id,
        name=as_text("name", declared.get("name", "My model"), _LONGEST["name"]),
        states=states,
        equations=tuple(equations.values()),
        parameters=parameters,
        start=_start(declared.get("start", [0.5] * len(symbols)), symbols, signed),
        definitions=definitions,
        about=as_text("about", declared.get("about", ""), _LONGEST["about"]),
        source=as_text("source", declared.get("source", ""), _LONGEST["source"]),
        consumer=0,
        outbreaker=0,
        outbreak_level=0.5,
        axes=axes,
        presets=(),
        zones=tuple(map(_zone, entries_under("regions", declared))),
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
    model = replace(model, presets=tuple(_preset(entry, model) for entry in entries_under("presets", declared)))
    return _with_opening(with_roles(model, declared), declared.get("opening", {}))


def _with_opening(model: Model, entry: Any) -> Model:
    """Read [opening]: the noise, seasons, axes, start and seed with which the model opens."""
    drivers = [*DRIVERS, *map(model.parameter, state_noise_names(model))]
    entry = as_table("[opening]", entry, (*(driver.name for driver in drivers), "x", "y", "start", "seed"))
    parameters = dict(model.parameters)
    for driver in drivers:
        if driver.name in entry:
            parameters[driver.name] = replace(
                driver, default=driver.check(as_entry_number(driver.name, entry[driver.name]))
            )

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


def _preset(entry: Any, model: Model) -> Preset:
    entry = as_table("A preset", entry, ("name", "set", "start"))
    given = as_table("A preset's set", entry.get("set", {}), (*model.parameters, *state_noise_names(model)))
    start = _start(entry["start"], model.symbols, model.signed_states) if "start" in entry else None
    title = as_text("A preset's name", entry.get("name"), _LONGEST["preset"])
    return Preset(title, {name: model.parameter(name).check(value) for name, value in given.items()}, start)


def _view(entry: Any) -> Mapping[str, str]:
    for key, word in as_table("view", entry, tuple(VIEWS)).items():
        if word not in VIEWS[key]:
            raise unknown(key, word, VIEWS[key])
    return dict(entry)


def _zone(entry: Any) -> Zone:
    """Read one numbered region of the map."""
    facts = as_table("A region's when", as_table("A region", entry, ("meaning", "when")).get("when", {}), FACTS)
    return Zone(
        as_text("A region's meaning", entry.get("meaning"), _LONGEST["region"]),
        {name: bool(facts[name]) for name in facts},
    )


def _format(value: Any) -> int:
    written = str(value).strip().removesuffix(".0")
    if not re.fullmatch("[1-9][0-9]{0,8}", written):
        raise InputError(f"format must be 1 or 2; got {quoted(value)}.")
    if int(written) not in FORMATS:
        raise InputError(f"The model has format {written}, which needs a newer Herbivory.")
    return int(written)


def _usual_names(version: int, symbols: tuple[str, ...]) -> tuple[str, ...]:
    return ("plant", "herbivore") if version == 1 else symbols


def _words(what: str, value: Any, symbols: tuple[str, ...]) -> tuple[str, ...]:
    """Check the names of the states, as `states` or `nouns` gives them."""
    words = [
        " ".join(word.split()) if isinstance(word, str) else word for word in one_for_each_state(what, value, symbols)
    ]
    for odd in re.findall(r"[^\w -]", "".join(word for word in words if isinstance(word, str))):
        raise InputError(f"{what} must be names of letters, digits and spaces, so {quoted(odd)} cannot be in one.")
    if not all(isinstance(word, str) and _WORDS.fullmatch(word) for word in words) or len(set(words)) < len(words):
        raise InputError(f"{what} must be different names of up to 30 letters, digits and spaces; got {quoted(value)}.")
    return tuple(words)


def _start(value: Any, symbols: tuple[str, ...], signed: Sequence[bool]) -> tuple[float, ...]:
    start = []
    for entry, may_be_negative in zip(one_for_each_state("start", value, symbols), signed, strict=True):
        start.append(Parameter("start", "", 0, (0, 1), -LARGEST if may_be_negative else 0).check(entry))
    return tuple(start)
