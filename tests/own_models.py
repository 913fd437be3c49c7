"""Models that are not built in, and ways to write the same model differently."""

import re
import tomllib
from functools import cache
from pathlib import Path

import tomli_w

from herbivory.models import get_model, read_model
from herbivory.models.declarations import model_text

FOLDER = Path(__file__).parent / "models"


@cache
def model(name, folder="typed"):
    """From that folder, or else from the catalogue."""
    return get_model(next(FOLDER.glob(f"{folder}/{name}.toml"), name))


def rewritten(original, unit=1.0, reverse=False):
    """With the states counted in other units, or reversed and under other symbols. Their names are kept."""
    declared, symbols = tomllib.loads(model_text(original)), original.symbols
    new = {symbol: f"Z{len(symbols) - n}" if reverse else symbol for n, symbol in enumerate(symbols)}
    order = slice(None, None, -1 if reverse else 1)

    def inside(formula):
        pattern = rf"\b({'|'.join(symbols)})\b(\[[^]]*\])?"
        return re.sub(pattern, lambda found: f"({new[found[1]]}{found[2] or ''}/{unit!r})", formula)

    equations = [(new[symbol], f"{unit!r}*({inside(text)})") for symbol, text in declared["equations"].items()]
    kept = {
        "format": 2,
        "signed": original.signed,
        "states": list(original.states[order]),
        "start": [min(unit * value, 1e12) for value in original.start[order]],
        "axes": list(original.axes),
        "definitions": {name: inside(text) for name, text in original.definitions.items()},
        "equations": dict(equations[order]),
        "parameters": declared["parameters"],
    }
    return read_model(tomli_w.dumps(kept))
