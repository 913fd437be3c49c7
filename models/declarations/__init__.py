"""What a model is: its declaration, its file format, the catalogue, and checked values for its parameters."""

from herbivory.models.declarations.axes import Axis, check_width, default_axis, make_axes, make_axis, middles
from herbivory.models.declarations.catalogue import DEFAULT, ModelLike, built_in, get_model, list_models
from herbivory.models.declarations.drafts import Draft
from herbivory.models.declarations.editing import Edit, edited
from herbivory.models.declarations.files import MAX_BYTES, model_text, read_model, with_defaults, with_opening
from herbivory.models.declarations.model import (
    DRIVERS,
    SEASONS,
    Model,
    Opening,
    Preset,
    ordinary,
    own_parameters,
    state_index,
    state_noise_names,
    structure,
    system,
)
from herbivory.models.declarations.naming import Subject, capitalised, joined, listed, subject_called, subject_of
from herbivory.models.declarations.noise import NO_LONG_RUN, Noise
from herbivory.models.declarations.noise_parameters import NOISE_KINDS, NoiseKind, is_noise_parameter, kind_set_by
from herbivory.models.declarations.parameters import MAX_SEED, Parameter, as_number, as_whole
from herbivory.models.declarations.products import PossibleProduct, possible_products, written_out
from herbivory.models.declarations.reading import VIEWS
from herbivory.models.declarations.reading_equations import EXPONENT_COLUMNS
from herbivory.models.declarations.records import distinct_labels, fact_label, installed_version, provenance, setting_of
from herbivory.models.declarations.seasons import NEVER_REPEATS, check_repeats, repeats, years_along, years_of
from herbivory.models.declarations.setting import (
    LEVEL,
    MAX_GENERATIONS,
    Setting,
    check_noise,
    check_planar,
    check_start,
    check_values,
    is_planar,
    make_plane,
    make_setting,
    noise_unit,
)
from herbivory.models.declarations.state_names import StateNames
from herbivory.models.declarations.toml_text import read_toml

__all__ = [
    "DEFAULT",
    "DRIVERS",
    "EXPONENT_COLUMNS",
    "LEVEL",
    "MAX_BYTES",
    "MAX_GENERATIONS",
    "MAX_SEED",
    "NEVER_REPEATS",
    "NOISE_KINDS",
    "NO_LONG_RUN",
    "SEASONS",
    "VIEWS",
    "Axis",
    "Draft",
    "Edit",
    "Model",
    "ModelLike",
    "Noise",
    "NoiseKind",
    "Opening",
    "Parameter",
    "PossibleProduct",
    "Preset",
    "Setting",
    "StateNames",
    "Subject",
    "as_number",
    "as_whole",
    "built_in",
    "capitalised",
    "check_noise",
    "check_planar",
    "check_repeats",
    "check_start",
    "check_values",
    "check_width",
    "default_axis",
    "distinct_labels",
    "edited",
    "fact_label",
    "get_model",
    "installed_version",
    "is_noise_parameter",
    "is_planar",
    "joined",
    "kind_set_by",
    "list_models",
    "listed",
    "make_axes",
    "make_axis",
    "make_plane",
    "make_setting",
    "middles",
    "model_text",
    "noise_unit",
    "ordinary",
    "own_parameters",
    "possible_products",
    "provenance",
    "read_model",
    "read_toml",
    "repeats",
    "setting_of",
    "state_index",
    "state_noise_names",
    "structure",
    "subject_called",
    "subject_of",
    "system",
    "with_defaults",
    "with_opening",
    "written_out",
    "years_along",
    "years_of",
]
