"""Read one parameter of a model file, and supply a slider if it declares none."""

import re
from typing import Any

from herbivory.models.declarations.entries import (
    as_entry_number,
    as_pair,
    as_table,
    as_text,
)
from herbivory.models.declarations.parameters import LARGEST, Parameter
from herbivory.models.errors import InputError

_LONGEST_MEANING = 60
"""The most characters that fit on a slider or an axis."""
_LIKE_A_SHARE = 0.05, 0.5
"""A default of this size may be a share, and is easy to set on a slider that reaches 1."""
_CLEAR_OF_LIMIT = 1e-3
"""The share of its reach by which a slider stays above a minimum that is not itself valid."""
_NARROWEST_SLIDER, _LEAST_WIDTH = 1e-8, 1e-60
"""The least relative and absolute widths of a slider. Both are above an axis's, so any slider can serve as one."""


def read_parameter(name: str, entry: Any) -> Parameter:
    """Return the parameter that an entry declares, as a table or as a bare default."""
    entry = entry if isinstance(entry, dict) else {"default": entry}
    as_table(f"The parameter {name}", entry, ("meaning", "default", "slider", "min", "above", "max"))
    default = as_entry_number(f"The default of {name}", entry.get("default"))
    meaning = as_text(f"The meaning of {name}", entry.get("meaning", ""), _LONGEST_MEANING)
    if re.search(r"[$\\]", meaning):
        raise InputError(f"The meaning of {name} may not hold $ or \\, which plots would read as mathematics.")
    least = max(as_entry_number(f"The minimum of {name}", entry.get("above", entry.get("min", -LARGEST))), -LARGEST)
    most = min(as_entry_number(f"The maximum of {name}", entry.get("max", LARGEST)), LARGEST)
    is_above = "above" in entry
    slider = entry.get("slider", _usual_slider(default, least, most, is_above))
    low, high = (as_entry_number(f"The slider of {name}", end) for end in as_pair("slider", slider))
    parameter = Parameter(name, meaning, default, (low, high), least, most, is_above)
    for value in default, low, high:
        parameter.check(value)
    if high - low <= max(_NARROWEST_SLIDER * abs(high), _LEAST_WIDTH):
        raise InputError(f"The slider of {name} must run from low to high, such as slider = [0, 2].")
    return parameter


def _usual_slider(default: float, least: float, most: float, is_above: bool) -> list[float]:
    """Return a range that reaches to 1 for a default that may be a share, and otherwise to twice the default."""
    if default == 0 or _LIKE_A_SHARE[0] <= abs(default) <= _LIKE_A_SHARE[1]:
        reach = 1.0
    else:
        reach = float(f"{2 * abs(default):.2g}")
    if is_above:
        least += _CLEAR_OF_LIMIT * reach
    low = -reach if default < 0 else 0.0
    return [max(low, least), min(reach, most)]
