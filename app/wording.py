"""Numbers and names, as people read them."""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from herbivory.models.declarations import listed
from herbivory.models.equations import symbol_of

if TYPE_CHECKING:
    from herbivory.models import Bifurcation, Classification, Model
    from herbivory.models.declarations import Parameter, Setting


ENDINGS = {
    "negative": "The run stops where a density goes below zero.",
    "unbounded": "The run stops where a value passes 1e100.",
    "undefined": "The run stops where the equations have no value.",
}
"""Why a run ended early, by its `ended`."""
BIFURCATIONS = {
    "fold": "fold",
    "flip": "flip",
    "neimark-sacker": "Neimark-Sacker",
    "transcritical": "transcritical",
    "pitchfork": "pitchfork",
}
WITHOUT_INDIVIDUALS = "Drawn without whole individuals, which have no long run."
"""The caveat of a plot that shows `Setting.for_long_run()` in place of the setting."""
NO_REPEAT = "These equations have none, since they change with the time t and do not repeat."
"""Follows a sentence that ends in "the long run"."""
_LEAST_PLAIN_LOG10 = -4
"""A density with a lower log10 is written with an exponent."""
_LEAST_DOUBLE_LOG10 = -307
"""Below this log10, a double starts to lose digits."""


def bifurcation_name(model: "Model", kind: str, period: int, lost: Collection[str]) -> str:
    """Name a bifurcation, and say whose it is, since a model can have several of one kind."""
    name = BIFURCATIONS[kind]
    if period > 1:
        is_invasion = kind == "transcritical" and bool(lost)
        name = f"{period}-cycle {'invasion' if is_invasion else name}"

    kept = [state for state in model.states if state not in lost]
    if not kept:
        return f"{name} (extinction)"
    if lost and len(kept) == 1:
        return f"{name} ({kept[0]} alone)"
    if lost:
        return f"{name} (no {listed(list(lost), 'or')})"
    signed = dict(zip(model.states, model.signed_states, strict=True))
    kept_densities = [state for state in kept if not signed[state]]
    if len(kept_densities) > 1:
        return f"{name} (coexistence)"
    return name


def time_dependence(setting: "Setting") -> str:
    """Name what makes a setting's map differ from one generation to the next."""
    return "seasons" if math.isfinite(setting.year) else "a trend in time"


def name_of_point(model: "Model", point: "Bifurcation") -> str:
    """Name a bifurcation point. The densities that are zero there count as lost."""
    states = zip(model.states, point.state, model.signed_states, strict=True)
    lost = [name for name, value, signed in states if value == 0 and not signed]
    return bifurcation_name(model, point.kind, point.period, lost)


def label(parameter: "Parameter") -> str:
    """Return a parameter's meaning in words, followed by its symbol as the equations show it."""
    # A hyphenated name is in no model's equations, and would only repeat the words.
    if "-" in parameter.name:
        return parameter.meaning
    symbol = symbol_of(parameter.name)
    return parameter.label if parameter.label == parameter.meaning else f"{parameter.meaning} {symbol}".strip()


def numbers(values: Sequence[float], digits: int = 4) -> str:
    """Write numbers to so many significant digits, with commas between them."""
    return ", ".join(f"{value:.{digits}g}" for value in values)


def multipliers(values: Sequence[complex], digits: int = 3) -> str:
    """Write a list of multipliers. A complex pair is written once, with ±."""
    written = []
    for value in values:
        if value.imag < 0:
            continue
        text = f"{_rounded(value.real, 12):.{digits}g}"
        if value.imag > 0:
            text += f" ± {value.imag:.{digits}g}i"
        written.append(text)
    return ", ".join(written).replace("nan", "undefined")


def _rounded(value: float, decimals: int) -> float:
    """Round a number. Adding 0 turns a negative zero, which would be written as -0, into a plain one."""
    return round(value, decimals) + 0


def exact(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def rate(value: float) -> str:
    """Write a growth rate or a Lyapunov exponent, to four decimals."""
    return f"{_rounded(value, 4):g}".replace("inf", "infinity")


def density(log10: float) -> str:
    """Write a density briefly, given its log10. It may be far too small for a double."""
    if log10 > _LEAST_PLAIN_LOG10:
        return f"{10**log10:.3g}"
    if not math.isfinite(log10):
        return "0"
    # Formatting the leading digits first lets 9.97 carry over into the exponent.
    digits, _, carry = f"{10 ** (log10 % 1):.1e}".partition("e")
    return f"{digits}e{math.floor(log10) + int(carry)}"


def in_full(value: float, log10: float) -> str:
    """Write a density with all its digits, even where a double would round it to zero."""
    if not -math.inf < log10 < _LEAST_DOUBLE_LOG10:
        return repr(value)
    return f"{10 ** (log10 % 1):.10g}e{math.floor(log10)}"


def abundances(model: "Model", result: "Classification") -> dict[str, str]:
    """Write each state's mean and range on the attractor, by the state's name. Without an attractor there are none."""
    if result.mean is None or result.minimum is None or result.maximum is None:
        return {}
    shown = {}
    for name, *values in zip(model.states, result.mean, result.minimum, result.maximum, strict=True):
        mean, least, most = (numbers([value]) for value in values)
        shown[name] = mean if least == most else f"mean {mean}, from {least} to {most}"
    return shown


def figures(result: "Classification") -> dict[str, str]:
    """Write those measurements of a classification that apply, by name."""
    shown = {}
    if exponents := [rate(value) for value in result.lyapunov if value is not None]:
        shown["Lyapunov exponents"] = ", ".join(exponents)
    if result.invasion_rate is not None:
        shown["invasion rate"] = rate(result.invasion_rate)
    if result.rotation_number:
        shown["rotation number"] = f"{result.rotation_number:.4g}"
    if result.lowest_log10 is not None:
        shown["lowest density"] = density(result.lowest_log10)
    return shown
