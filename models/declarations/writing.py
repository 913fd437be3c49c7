"""Turn a Model back into its declaration, ready to be written as TOML."""

from typing import Any

from herbivory.models.declarations.model import DRIVERS, Model, Preset, own_parameters, state_noise_names
from herbivory.models.declarations.parameters import LARGEST, Parameter


def declaration_of(model: Model) -> dict[str, Any]:
    """Return the declaration from which `build_model` makes the same model again."""
    declared = {
        "format": model.format,
        "signed": model.signed or list(model.signed_symbols),
        **{key: getattr(model, key) for key in ("name", "about", "source")},
        **{key: list(getattr(model, key)) for key in ("states", "start", "axes")},
        "nouns": list(model.nouns) if model.nouns != model.states else None,
        "consumer": model.symbols[model.consumer],
        "outbreak": {"state": model.symbols[model.outbreaker], "level": model.outbreak_level},
        "view": dict(model.view),
        "definitions": dict(model.definitions),
        "equations": dict(zip(model.symbols, model.equations, strict=True)),
        "parameters": {name: _parameter_entry(model.parameters[name]) for name in own_parameters(model)},
        "presets": [_preset_entry(preset) for preset in model.presets],
        "regions": [{"meaning": zone.meaning, "when": dict(zone.facts)} for zone in model.zones],
        "opening": _opening_of(model),
    }
    return {key: value for key, value in declared.items() if value}


def _parameter_entry(parameter: Parameter) -> dict[str, Any]:
    limits = {"above" if parameter.above_minimum else "min": parameter.minimum, "max": parameter.maximum}
    entry = {"meaning": parameter.meaning, "default": parameter.default, "slider": list(parameter.slider)}
    return entry | {key: limit for key, limit in limits.items() if abs(limit) != LARGEST}


def _preset_entry(preset: Preset) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": preset.name, "set": dict(preset.parameters)}
    if preset.start:
        entry["start"] = list(preset.start)
    return entry


def _opening_of(model: Model) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for driver in DRIVERS:
        if model.parameters[driver.name].default != driver.default:
            table[driver.name] = model.parameters[driver.name].default
    for name in state_noise_names(model):
        if name in model.parameters:
            table[name] = model.parameters[name].default
    for key, value in vars(model.opening).items():
        if value is not None:
            table[key] = list(value) if isinstance(value, tuple) else value
    return table
