"""Compare a measurement with what was printed.

A check is a table. `measure` names a function of `measures`, and `with` holds its arguments. What was printed is one of
`is` (a value), `among` (a list of values), `about` (with the tolerance `within`), `between`, `above` or `below`. A
printed number may be a formula in the parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from herbivory.models.declarations import Setting
from herbivory.models.equations import value_of
from herbivory.models.papers.measures import MEASURES


@dataclass(frozen=True)
class Outcome:
    """The result of one check: what was printed, the value that was measured, and whether they agree."""

    printed: str
    value: Any
    agrees: bool

    @property
    def computed(self) -> str:
        return _shown(self.value)


def run_check(check: Mapping[str, Any], setting: Setting) -> Outcome:
    """Make a check's measurement at this setting, and compare it with what was printed."""
    value = MEASURES[check["measure"]](setting, **check.get("with", {}))
    if "is" in check:
        return Outcome(_shown(check["is"]), value, value == check["is"])
    if "among" in check:
        # A word such as `period` stands for all that begin with it.
        agrees = any(str(value).startswith(word) for word in check["among"])
        return Outcome(" or ".join(check["among"]), value, agrees)
    numbers = np.nan if isinstance(value, str) else np.array(value, float)
    if "about" in check:
        printed = _number(check["about"], setting)
        formula = f"{check['about']} = " if isinstance(check["about"], str) else ""
        agrees = bool(np.all(np.abs(numbers - np.array(printed)) <= check["within"]))
        return Outcome(f"{formula}{_shown(printed)} (to within {check['within']:g})", value, agrees)
    low, high = check.get("between", (check.get("above", -np.inf), check.get("below", np.inf)))
    ends = [f"{word} {end:g}" for word, end in (("above", low), ("below", high)) if np.isfinite(end)]
    return Outcome(" and ".join(ends), value, bool(np.all((numbers > low) & (numbers < high))))


def _number(printed: Any, setting: Setting) -> Any:
    """Return a printed number or a list of them, with each formula worked out."""
    if isinstance(printed, list):
        return [_number(entry, setting) for entry in printed]
    if isinstance(printed, str):
        return value_of(printed, setting.values)
    return printed


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(f"{entry:.4g}" if isinstance(entry, float) else _shown(entry) for entry in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
