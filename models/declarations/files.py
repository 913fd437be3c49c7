"""Read and write the models that users declare, as TOML text and as files."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import tomli_w

from herbivory.models.declarations.model import Model, Opening, own_parameters, state_noise_names, system
from herbivory.models.declarations.noise_parameters import ENVIRONMENTAL
from herbivory.models.declarations.reading import build_model
from herbivory.models.declarations.toml_text import read_toml
from herbivory.models.declarations.writing import declaration_of
from herbivory.models.errors import InputError, quoted

MAX_BYTES = 20_000
"""The largest model file. Any real model is far smaller, and a visitor's upload must be quick to parse."""
_in_use: WeakValueDictionary[str, Model] = WeakValueDictionary()
"""Settings compare models by identity, so one that is still held must not be made again when the cache drops it."""


def load_model(path: Path) -> Model:
    """Return the model in a file. Any error names the file."""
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
    """Return the model that the text of a model file declares.

    The formulas are parsed as arithmetic and never run as code, so a stranger's text is safe to read.

    Parameters
    ----------
    content : str or bytes
        The text, in TOML, of at most 20,000 bytes. To read it from a file, give the path to `get_model`.

    Returns
    -------
    Model
        Equal declarations give the very same object.

    Raises
    ------
    InputError
        If the text has a mistake. The message says where it is and how to mend it.

    Examples
    --------
    >>> from herbivory.models import read_model
    >>> logistic = read_model('''
    ... format = 2
    ... equations = { N = "r*N*(1 - N)" }
    ... parameters = { r = 3.2 }
    ... ''')
    >>> logistic.step([0.5]).tolist()
    [0.8]
    """
    if len(content) > MAX_BYTES:
        raise InputError(f"A model file may have at most {MAX_BYTES:,} bytes.")
    return declared_model(read_toml(content)[1])


def model_text(model: Model) -> str:
    """Return the text of a file that declares this model."""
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
    return declared_model(declared)


def with_opening(model: Model, opening: Opening, level: float) -> Model:
    """Return the same model, opening on these axes and this start, and with this outbreak level."""
    return declared_model(declaration_of(replace(model, opening=opening, outbreak_level=level)))


def declared_model(declared: Mapping[str, Any]) -> Model:
    """Return the model of a declaration. Equal declarations give the very same object."""
    return _from_text(tomli_w.dumps(declaration_of(build_model("", "", declared, "draft"))))


@lru_cache(maxsize=64)
def _from_text(text: str) -> Model:
    if (model := _in_use.get(text)) is not None:
        return model
    name = "typed-" + hashlib.sha256(text.encode()).hexdigest()[:10]
    model = build_model(name, name, read_toml(text)[1], text)
    system(model)
    _in_use[text] = model
    return model
