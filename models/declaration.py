"""From a declaration, as read from TOML, to a Model."""

from collections.abc import Mapping
from typing import Any

from herbivory.models.model import DRIVERS, LARGEST, Model, Parameter, Preset, Zone

FORMAT = 1


def build_model(model_id: str, family: str, declared: Mapping[str, Any]) -> Model:
    parameters = [_parameter(name, entry) for name, entry in declared["parameters"].items()]
    consumer = declared.get("consumer", "y")
    outbreak = declared.get("outbreak", {})
    return Model(
        id=model_id,
        name=declared["name"],
        states=tuple(declared["states"]),
        equations=(declared["equations"]["x"], declared["equations"]["y"]),
        parameters={parameter.name: parameter for parameter in (*parameters, *DRIVERS)},
        start=tuple(declared["start"]),
        definitions=declared.get("definitions", {}),
        about=" ".join(declared["about"].split()),
        source=declared["source"],
        consumer="xy".index(consumer),
        outbreaker="xy".index(outbreak.get("state", consumer)),
        outbreak_level=outbreak.get("level", 0.5),
        axes=tuple(declared["axes"]),
        presets=tuple(
            Preset(entry["name"], entry["set"], tuple(entry["start"]) if "start" in entry else None)
            for entry in declared.get("presets", ())
        ),
        zones=tuple(Zone(entry["meaning"], entry["when"]) for entry in declared.get("regions", ())),
        nouns=tuple(declared.get("nouns", declared["states"])),
        family=family,
        variant=declared.get("variant", ""),
    )


def _parameter(name: str, entry: Mapping[str, Any]) -> Parameter:
    return Parameter(
        name=name,
        meaning=entry["meaning"],
        default=float(entry["default"]),
        slider=(float(entry["slider"][0]), float(entry["slider"][1])),
        minimum=float(entry.get("above", entry.get("min", -LARGEST))),
        maximum=float(entry.get("max", LARGEST)),
        above_minimum="above" in entry,
    )
