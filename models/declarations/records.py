"""What a saved result records about how it was made, and the way back from that."""

from collections.abc import Collection, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from herbivory.models.declarations.catalogue import built_in
from herbivory.models.declarations.files import read_model
from herbivory.models.declarations.setting import Setting, make_setting
from herbivory.models.errors import InputError, quoted

FORMAT = 1
_PARAMETER = "parameter_"


@cache
def installed_version() -> str:
    return version("herbivory")


def provenance(setting: Setting, varied: Collection[str] = ()) -> dict[str, Any]:
    model = setting.model
    return {
        "herbivory_format": FORMAT,
        "herbivory_version": installed_version(),
        "model": model.id,
        **({"model_file": model.text} if model.text else {}),
        "seed": setting.seed,
        "outbreak_level": setting.level,
        **{_PARAMETER + name: value for name, value in setting.stated_values.items() if name not in varied},
        **({"start": list(setting.start)} if setting.start else {}),
    }


def setting_of(recorded: Mapping[Any, Any]) -> Setting:
    if recorded["herbivory_format"] != FORMAT:
        raise InputError(f"The map has format {quoted(recorded['herbivory_format'])}, which needs a newer Herbivory.")
    model = read_model(recorded["model_file"]) if "model_file" in recorded else built_in(recorded["model"])
    values = {key.removeprefix(_PARAMETER): value for key, value in recorded.items() if key.startswith(_PARAMETER)}
    return make_setting(model, values, recorded.get("start"), recorded["seed"], recorded["outbreak_level"])
