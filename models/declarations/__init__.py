"""What a model is: its declaration, its file format, the catalogue, and checked values for its parameters."""

from herbivory.models.declarations.axes import Axis, check_width, default_axis, make_axes, make_axis, middles
from herbivory.models.declarations.catalogue import DEFAULT, ModelLike, built_in, get_model, list_models
from herbivory.models.declarations.files import MAX_BYTES, edited, model_text, read_model, with_defaults, with_opening
from herbivory.models.declarations.model import (
    DRIVERS,
    Model,
    Opening,
    Preset,
    ordinary,
    own_parameters,
    structure,
    system,
)
from herbivory.models.declarations.parameters import MAX_SEED, Parameter, as_number, as_whole
from herbivory.models.declarations.reading import EXPONENT_COLUMNS, VIEWS
from herbivory.models.declarations.records import installed_version, provenance, setting_of
from herbivory.models.declarations.setting import (
    LEVEL,
    MAX_GENERATIONS,
    Setting,
    check_planar,
    check_start,
    check_values,
    is_planar,
    make_setting,
)
from herbivory.models.declarations.toml_text import read_toml

__all__ = [
    "DEFAULT", "DRIVERS", "EXPONENT_COLUMNS", "LEVEL", "MAX_BYTES", "MAX_GENERATIONS", "MAX_SEED", "VIEWS", "Axis",
    "Model", "ModelLike", "Opening", "Parameter", "Preset", "Setting", "as_number", "as_whole", "built_in",
    "check_planar",
    "check_start", "check_values", "check_width", "default_axis", "edited", "get_model", "installed_version",
    "is_planar", "list_models", "make_axes", "make_axis", "make_setting", "middles", "model_text", "ordinary",
    "own_parameters", "provenance", "read_model", "read_toml", "setting_of", "structure", "system", "with_defaults",
    "with_opening",
]  # fmt: skip
