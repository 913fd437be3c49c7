"""Check a model file's formulas, and the names and dimensions that they bring."""

from collections.abc import Mapping
from typing import Any

from herbivory.models.declarations.entries import (
    as_state,
    as_table,
)
from herbivory.models.declarations.model import DRIVERS
from herbivory.models.declarations.toml_text import LATEX_NEEDS_SINGLE_QUOTES
from herbivory.models.equations import (
    LATER_FUNCTIONS,
    LONGEST,
    MAX_DIMENSION,
    NAME,
    SMOOTH_FUNCTIONS,
    STATES,
    lost_its_backslash,
    spelled_out,
)
from herbivory.models.errors import InputError, quoted

MAX_PARAMETERS = 16
MAX_DEFINITIONS = 8
_COLUMNS = (
    "regime", "period", "lost", "lyapunov", "lyapunov_second", "rotation_number", "invasion_rate", "bistable",
    "lowest_log10", "outbreak_interval",
)  # fmt: skip
EXPONENT_COLUMNS = "lyapunov", *(f"lyapunov_{place}" for place in ("second", "third", "fourth", "fifth", "sixth"))


def check_names(
    version: int, symbols: tuple[str, ...], parameters: Mapping[str, Any], definitions: Mapping[str, Any]
) -> None:
    """Refuse too many names, or one that is malformed, repeated or reserved."""
    for kind, names, most in ("parameters", parameters, MAX_PARAMETERS), ("definitions", definitions, MAX_DEFINITIONS):
        if len(names) > most:
            raise InputError(f"A model may have at most {most} {kind}; this one has {len(names)}.")
    taken = dict.fromkeys(SMOOTH_FUNCTIONS, "a function") | dict.fromkeys(_COLUMNS, "a column of a saved map")
    # A file of format 1 may use these names as its own.
    if version > 1:
        taken |= dict.fromkeys(LATER_FUNCTIONS, "a function")
        taken |= dict.fromkeys(EXPONENT_COLUMNS, "a column of a saved map")
    taken |= {driver.name: "a parameter that every model has already" for driver in DRIVERS}
    for place, name in enumerate((*symbols, *parameters, *definitions)):
        if not NAME.fullmatch(name) or len(name) > LONGEST:
            raise InputError(f"{quoted(name)} cannot be a name. Use a letter, then up to 19 letters, digits or _.")
        if spelled_out(name) in taken:
            raise InputError(f"{name} is the name of {taken[spelled_out(name)]}. Choose another.")
        taken[spelled_out(name)] = "a state" if place < len(symbols) else "another parameter or definition"


def read_formula(name: str, value: Any) -> str:
    """Return the text of one formula, with single spaces."""
    if not isinstance(value, str):
        raise InputError(f'The formula for {name} must be in quotes, such as {name} = "r*x"; got {quoted(value)}.')
    if lost_its_backslash(value):
        raise InputError(f"The formula for {name} has lost a backslash. {LATEX_NEEDS_SINGLE_QUOTES}")
    return " ".join(value.split())


def read_equations(version: int, value: Any) -> dict[str, str]:
    """Return the formula of each state by its symbol. Format 1 has exactly the states x and y."""
    given = as_table("[equations]", value)
    if version == 1 and given.keys() != set(STATES):
        other = " For other symbols, or another number of states, write format = 2." if given else ""
        raise InputError(f'The model needs [equations], with x = "..." and y = "...".{other}')
    if not given:
        raise InputError('The model needs [equations], with a line such as N = "r*N*(1 - N)" for each state.')
    if len(given) > MAX_DIMENSION:
        raise InputError(f"A model may have at most {MAX_DIMENSION} states; this one has {len(given)}.")
    return {symbol: read_formula(symbol, given[symbol]) for symbol in (STATES if version == 1 else given)}


def read_signed(value: Any, symbols: tuple[str, ...], angles: tuple[str, ...]) -> tuple[str, ...]:
    """Return the symbols of the states that are not densities: those that `signed` names, and the angles."""
    if isinstance(value, bool):
        named = list(symbols) if value else []
    elif isinstance(value, list):
        spellings = {spelled_out(symbol): symbol for symbol in symbols}
        named = [spellings.get(spelled_out(str(entry)), str(entry)) for entry in value]
    else:
        example = f'["{symbols[-1]}"]'
        raise InputError(f"signed must be true, false or a list of states, such as {example}; got {quoted(value)}.")
    for symbol in named:
        as_state("Each entry of signed", symbol, symbols)
    return tuple(symbol for symbol in symbols if symbol in named or symbol in angles)


def check_dimensions(version: int, lags: tuple[int, ...]) -> None:
    """Refuse lags in format 1, and more dimensions than the kernels take."""
    if version == 1 and any(lags):
        raise InputError("For a lag, write format = 2.")
    if len(lags) + sum(lags) > MAX_DIMENSION:
        raise InputError(
            f"A model may have at most {MAX_DIMENSION} dimensions, and each step of a lag counts as one. "
            f"This one has {len(lags) + sum(lags)}: {len(lags)} for its states, and {sum(lags)} for their lags."
        )
