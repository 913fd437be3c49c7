"""What a saved result records about how it was made, and the way back from that."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

from herbivory.models.declarations.catalogue import built_in
from herbivory.models.declarations.files import read_model
from herbivory.models.declarations.setting import Setting, make_setting
from herbivory.models.errors import InputError, quoted

FORMAT = 1
_PARAMETER = "parameter_"
_FACT_LABELS = (
    "herbivory_format", "herbivory_version", "model", "seed", "outbreak_level", "start", "generations", "runs", "band",
    "event", "extinction", "outbreak", "treatment", "cleared", "counts", "source", "estimates", "AIC", "verdict",
    "warning",
)  # fmt: skip
"""The labels that a table's comments or a figure's description give to facts, and that could be a parameter's name."""


@cache
def installed_version() -> str:
    return version("herbivory")


def provenance(setting: Setting, varied: Collection[str] = ()) -> dict[str, Any]:
    """Return what a saved result records of its setting, without the parameters that it `varied`."""
    model = setting.model
    recorded: dict[str, Any] = {"herbivory_format": FORMAT, "herbivory_version": installed_version(), "model": model.id}
    if model.text:
        recorded["model_file"] = model.text
    recorded |= {"seed": setting.seed, "outbreak_level": setting.level}
    recorded |= {_PARAMETER + name: value for name, value in setting.stated_values.items() if name not in varied}
    if setting.start:
        recorded["start"] = list(setting.start)
    return recorded


def fact_label(key: str) -> str:
    """Return the label that a line of text gives to a key of `provenance`.

    Examples
    --------
    >>> [fact_label(key) for key in ("seed", "parameter_r", "parameter_seed")]
    ['seed', 'r', 'parameter-seed']
    """
    if not key.startswith(_PARAMETER):
        return key
    (label,) = distinct_labels("parameter", [key.removeprefix(_PARAMETER)], _FACT_LABELS)
    return label


def distinct_labels(kind: str, names: Sequence[str], taken: Collection[str]) -> list[str]:
    """Return a label for each of a model's names. One that the file has `taken` for itself is prefixed with its kind.

    Examples
    --------
    >>> distinct_labels("state", ["generation", "moth"], taken=["generation"])
    ['state-generation', 'moth']
    """
    labels: list[str] = []
    for name in names:
        label = name
        if label in taken:
            # The name of another state may have a hyphen too.
            while label in taken or label in names or label in labels:
                label = f"{kind}-{label}"
        labels.append(label)
    return labels


def setting_of(recorded: Mapping[Any, Any]) -> Setting:
    """Return the setting that `provenance` recorded."""
    if recorded["herbivory_format"] != FORMAT:
        raise InputError(f"The map has format {quoted(recorded['herbivory_format'])}, which needs a newer Herbivory.")
    model = read_model(recorded["model_file"]) if "model_file" in recorded else built_in(recorded["model"])
    values = {key.removeprefix(_PARAMETER): value for key, value in recorded.items() if key.startswith(_PARAMETER)}
    return make_setting(model, values, recorded.get("start"), recorded["seed"], recorded["outbreak_level"])
