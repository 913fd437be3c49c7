"""The formulas of the noise and the seasons that act after each step, to be shown with the model's equations."""

from collections.abc import Sequence
from dataclasses import dataclass

from herbivory.app.plots.glossary import TERMS
from herbivory.models import Model
from herbivory.models.declarations import NOISE_KINDS, Setting, state_noise_names, system

_SPARE_LETTERS = "nuvwzqm"
"""Letters that can stand for any of several states. There is one more of them than a model can have states."""
_DRAW = "ε is a standard normal draw, for each state and generation."


@dataclass(frozen=True)
class Formula:
    """One step of the noise, which is shown on a line of its own."""

    words: str
    """The formula as a screen reader says it."""
    latex: str
    tip: str
    is_on: bool = True


@dataclass(frozen=True)
class Addition:
    """A term that is added to some states after each step."""

    states: tuple[int, ...]
    words: str
    latex: str
    tip: str


def additions(setting: Setting) -> list[Addition]:
    """List the seasons and the immigrants, if they are on."""
    model, terms = setting.model, []
    if setting.values["forcing"] > 0:
        every_state = tuple(range(len(model.states)))
        terms.append(Addition(every_state, "seasons", r"\mathrm{seasons}", TERMS["seasonal forcing"]))
    if "additive" in setting.noise.kinds:
        terms.append(Addition((model.consumer,), "noise", r"\mathrm{noise}\,|\mathcal{N}|", TERMS["noise amplitude"]))
    return terms


def after_the_step(setting: Setting, chosen_kind: str) -> tuple[list[Addition], list[Formula]]:
    """Return the terms that end the model's own equations, and the formulas that follow those, in the order of action.

    The `chosen_kind` is listed even while it is off. That explains it, and keeps its slider from moving as it comes on.
    """
    kinds = setting.noise.kinds
    terms = additions(setting)
    formulas = []
    if "environmental" in kinds or chosen_kind == "environmental":
        formulas += _environmental(setting, "environmental" in kinds)
        # Environmental noise acts first, so what is added after it cannot stand in the model's own equations.
        formulas += [_added(setting.model, term) for term in terms]
        terms = []
    if "demographic" in kinds or chosen_kind == "demographic":
        formulas.append(_demographic(setting.model, "demographic" in kinds))
    return terms, formulas


def _added(model: Model, term: Addition) -> Formula:
    """Write an added term as a formula of its own."""
    letter, scope = _subject(model, term.states)
    words = f"then add {term.words} to {_spoken(model, term.states)}"
    return Formula(words, rf"{letter} \to {letter} + {term.latex}{scope}", term.tip)


def _environmental(setting: Setting, is_on: bool) -> list[Formula]:
    """Return a formula for each group of states that share a strength and a form, and any autocorrelation."""
    model = setting.model
    wholes = system(model).wholes
    groups: dict[tuple[str, float | None, bool], list[int]] = {}
    for state, own in enumerate(state_noise_names(model)):
        strength = own if own in setting.values else NOISE_KINDS["environmental"].parameter
        if setting.value(own) > 0 or not is_on:
            groups.setdefault((strength, wholes.get(state), model.signed_states[state]), []).append(state)

    formulas = []
    for (strength, whole, signed), states in groups.items():
        letter, scope = _subject(model, states)
        shock = rf"\text{{{strength}}}\cdot\epsilon".replace("_", " ")
        if signed:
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
    states = [state for state, signed in enumerate(model.signed_states) if not signed]
    letter, _ = _subject(model, states)
    words = f"then each of {_spoken(model, states)} becomes Poisson(itself times size) / size"
    latex = rf"{letter} \to \mathrm{{Poisson}}({letter}\cdot\mathrm{{size}})/\mathrm{{size}}"
    # A list of the states would not fit beside so long a formula.
    if len(states) > 1:
        kind = "density" if any(model.signed_states) else "state"
        latex = rf"\mathrm{{each\ {kind}}}\ {latex}"
    return Formula(words, latex, TERMS["individuals in a unit of density"], is_on)


def _subject(model: Model, states: Sequence[int]) -> tuple[str, str]:
    """Return, as LaTeX, the symbol that stands for these states, and a clause that says so if there are several."""
    symbols = [model.latex[state].partition(" = ")[0] for state in states]
    if len(symbols) == 1:
        return symbols[0], ""
    free = [letter for letter in _SPARE_LETTERS if letter not in model.symbols]
    # A letter that names no parameter or definition is preferred.
    letter = min(free, key=lambda letter: letter in model.parameters or letter in model.definitions)
    return letter, rf"\ \ \mathrm{{for}}\ {letter} = {', '.join(symbols)}"


def _spoken(model: Model, states: Sequence[int]) -> str:
    return ", ".join(f"{model.symbols[state]} prime" for state in states)
