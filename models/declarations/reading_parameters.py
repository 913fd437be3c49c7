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


def read_parameter(name: str, entry: Any) -> Parameter:
    entry = entry if isinstance(entry, dict) else {"default": entry}
    as_table(f"The parameter {name}", entry, ("meaning", "default", "slider", "min", "above", "max"))
    default = as_entry_number(f"The default of {name}", entry.get("default"))
    meaning = as_text(f"The meaning of {name}", entry.get("meaning", ""), 60)
    if re.search(r"[$\\]", meaning):
        raise InputError(f"The meaning of {name} may not hold $ or \\, which plots would read as mathematics.")
    least = max(as_entry_number(f"The minimum of {name}", entry.get("above", entry.get("min", -LARGEST))), -LARGEST)
    most = min(as_entry_number(f"The maximum of {name}", entry.get("max", LARGEST)), LARGEST)
    reach = 1.0 if 0.05 <= abs(default) <= 0.5 or not default else float(f"{2 * abs(default):.2g}")
    usual = [max(-reach if default < 0 else 0.0, least + 1e-3 * reach * ("above" in entry)), min(reach, most)]
    low, high = (as_entry_number(f"The slider of {name}", end) for end in as_pair("slider", entry.get("slider", usual)))
    parameter = Parameter(name, meaning, default, (low, high), least, most, "above" in entry)
    for value in default, low, high:
        parameter.check(value)
    if high - low <= max(1e-8 * abs(high), 1e-60):
        raise InputError(f"The slider of {name} must run from low to high, such as slider = [0, 2].")
    return parameter
