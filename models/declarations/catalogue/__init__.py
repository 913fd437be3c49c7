"""The built-in models: one TOML declaration for each model or family.

A table `[variants.NAME]` declares the model `FILE-NAME` by what it changes.
"""

import copyreg
import os
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from herbivory.models.declarations.files import load_model, read_model
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.reading import build_model
from herbivory.models.errors import unknown

DEFAULT = "ricker"
ModelLike: TypeAlias = str | os.PathLike[str] | Model


def list_models() -> tuple[Model, ...]:
    """Every built-in model."""
    return tuple(_catalogue().values())


def get_model(model: ModelLike) -> Model:
    """The model with this id, or the one in this TOML file."""
    if isinstance(model, Model):
        return model
    if isinstance(model, os.PathLike) or (isinstance(model, str) and model not in _catalogue() and _is_path(model)):
        return load_model(Path(model))
    return built_in(model)


def built_in(name: str) -> Model:
    """Unlike `get_model`, this never opens a file, so a visitor may choose the name."""
    if name not in _catalogue():
        raise unknown("model", name, _catalogue())
    return _catalogue()[name]


# Another process gets the declaration, since compiled code cannot travel.
copyreg.pickle(Model, lambda model: (read_model, (model.text,)) if model.text else (built_in, (model.id,)))


def _is_path(text: str) -> bool:
    return text.lower().endswith(".toml") or os.sep in text or os.path.isfile(text)


@cache
def _catalogue() -> dict[str, Model]:
    files = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.toml")}
    models = {}
    for family, declared in sorted(files.items(), key=lambda item: (item[1].get("order", 99), item[0])):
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
