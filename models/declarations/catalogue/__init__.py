"""The built-in models: one TOML declaration for each model or family.

A table `[variants.NAME]` declares the model `FILE-NAME` by what it changes.
"""

import copyreg
import math
import os
import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from herbivory.models.declarations.files import load_model, read_model
from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.declarations.reading import build_model
from herbivory.models.display import html_table
from herbivory.models.errors import InputError, unknown

DEFAULT = "ricker"
ModelLike: TypeAlias = str | os.PathLike[str] | Model


class _Models(tuple[Model, ...]):
    """An ordinary tuple of models, which a notebook shows as a table with a row for each."""

    def _repr_html_(self) -> str:
        rows = [[model.id, model.name, model.states, own_parameters(model)] for model in self]
        return html_table(["id", "name", "states", "parameters"], rows)


def list_models() -> tuple[Model, ...]:
    """Return every built-in model.

    Returns
    -------
    tuple of Model
        They are in the order of the dashboard's menu. Any analysis takes a model's `id` in place of the model.

    Examples
    --------
    >>> from herbivory.models import list_models
    >>> [model.id for model in list_models() if model.id.startswith("budmoth")]
    ['budmoth-leaf', 'budmoth-parasitoid', 'budmoth-handling', 'budmoth-tritrophic']
    """
    return _Models(_catalogue().values())


def get_model(model: ModelLike) -> Model:
    """Return a built-in model, or the model in a file.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, as `list_models` gives it, or the path of a model file in TOML. An id comes before a
        file of the same name. A `Model` is returned as it is.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If there is no such model, or the file cannot be read or has a mistake.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> get_model("ricker").states
    ('plant', 'herbivore')
    """
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(
            "A model must be the id of a built-in one, the path of a model file, or a Model; "
            f"got a value of type {type(model).__name__}. Check the order of the arguments."
        )
    if isinstance(model, os.PathLike) or (model not in _catalogue() and _is_path(model)):
        return load_model(Path(model))
    return built_in(model)


def built_in(name: str) -> Model:
    """Return the built-in model with this id. No file is ever opened, so a visitor may choose the name."""
    if name not in _catalogue():
        raise unknown("model", name, _catalogue())
    return _catalogue()[name]


def _pickled(model: Model) -> tuple[Callable[[str], Model], tuple[str]]:
    """Tell another process how to make a model from its declaration, since compiled code cannot be pickled."""
    if model.text:
        return read_model, (model.text,)
    return built_in, (model.id,)


copyreg.pickle(Model, _pickled)


def _is_path(text: str) -> bool:
    return text.lower().endswith(".toml") or os.sep in text or os.path.isfile(text)


@cache
def _catalogue() -> dict[str, Model]:
    files = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.toml")}
    models = {}
    for family, declared in sorted(files.items(), key=lambda item: (item[1].get("order", math.inf), item[0])):
        models[family] = build_model(family, family, declared)
        for name, changes in declared.get("variants", {}).items():
            variant = _merge({**declared, "presets": [], "regions": []}, changes)
            models[f"{family}-{name}"] = build_model(f"{family}-{name}", family, variant)
    return models


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        merged[key] = _merge(base[key], value) if isinstance(value, dict) and key in base else value
    return merged
