"""The formulas of the noise that acts after each step, to be shown under the model's equations."""

from dataclasses import dataclass

from herbivory.app.plots.glossary import TERMS
from herbivory.models import Model
from herbivory.models.declarations import NOISE_KINDS, Setting, state_noise_names, system

_SPARE_LETTERS = "nuvwzqm"
"""To stand for any of several states. There is one more of them than a model can have states."""
_DRAW = "ε is a standard normal draw, for each state and generation."


@dataclass(frozen=True)
class Formula:
    words: str
    """As a screen reader says it."""
    latex: str
    tip: str
    is_on: bool = True


def noise_formulas(setting: Setting, chosen_kind: str) -> list[Formula]:
    """List the formulas of environmental and demographic noise, in the order in which they act.

    The `chosen_kind` is listed even while it is off. That explains it, and keeps its slider from moving as it comes on.
    """
    kinds, formulas = setting.noise.kinds, []
    if "environmental" in kinds or chosen_kind == "environmental":
        formulas += _environmental(setting, "environmental" in kinds)
    if "demographic" in kinds or chosen_kind == "demographic":
        formulas.append(_demographic(setting.model, "demographic" in kinds))
    return formulas


def _environmental(setting: Setting, is_on: bool) -> list[Formula]:
    """One formula for each group of states that share a strength and a form, and one for the autocorrelation."""
    model = setting.model
    wholes = system(model).wholes
    groups: dict[tuple[str, float | None], list[int]] = {}
    for state, own in enumerate(state_noise_names(model)):
        strength = own if own in setting.values else NOISE_KINDS["environmental"].parameter
        if setting.value(own) > 0 or not is_on:
            groups.setdefault((strength, wholes.get(state)), []).append(state)

    formulas = []
    for (strength, whole), states in groups.items():
        letter, scope = _subject(model, states)
        shock = rf"\text{{{strength}}}\;\epsilon".replace("_", " ")
        if model.signed:
            words = f"add {strength} times epsilon to"
            latex = rf"{letter} \to {letter} + {shock}"
            tip = f"Good and bad years are added, since the states may be negative. {_DRAW}"
        elif whole is not None:
            words = f"exp({strength} times epsilon) multiplies the odds of"
            odds = rf"\frac{{{letter}}}{{{whole:g} - {letter}}}"
            latex = rf"{odds} \to {odds}\,e^{{{shock}}}"
            tip = f"Good and bad years multiply the odds of a share, which so stays below {whole:g}. {_DRAW}"
        else:
            words = f"exp({strength} times epsilon) multiplies"
            latex = rf"{letter} \to {letter}\,e^{{{shock}}}"
            tip = f"{TERMS['environmental noise']} {_DRAW}"
        formulas.append(Formula(f"then {words} {_spoken(model, states)}", latex + scope, tip, is_on))

    if setting.value("env-autocorrelation") != 0:
        words = "the correlation of epsilon with that of the last generation is env-autocorrelation"
        latex = r"\mathrm{corr}(\epsilon_t, \epsilon_{t-1}) = \text{env-autocorrelation}"
        tip = "With correlation ρ, each ε is ρ times the last, plus √(1 − ρ²) times a new draw. Its variance stays 1."
        formulas.append(Formula(words, latex, tip, is_on))
    return formulas


def _demographic(model: Model, is_on: bool) -> Formula:
    states = list(range(len(model.states)))
    letter, scope = _subject(model, states)
    words = f"then each of {_spoken(model, states)} becomes Poisson(itself times size) / size"
    latex = rf"{letter} \to \mathrm{{Poisson}}({letter}\,\mathrm{{size}})/\mathrm{{size}}{scope}"
    return Formula(words, latex, TERMS["individuals in a unit of density"], is_on)


def _subject(model: Model, states: list[int]) -> tuple[str, str]:
    """Return, as LaTeX, the symbol that stands for these states, and a clause that says so if there are several."""
    symbols = [model.latex[state].partition(" = ")[0] for state in states]
    if len(symbols) == 1:
        return symbols[0], ""
    free = [letter for letter in _SPARE_LETTERS if letter not in model.symbols]
    letter = min(free, key=lambda letter: letter in model.parameters or letter in model.definitions)
    return letter, rf"\ \ \mathrm{{for}}\ {letter} = {', '.join(symbols)}"


def _spoken(model: Model, states: list[int]) -> str:
    return ", ".join(f"{model.symbols[state]} prime" for state in states)
