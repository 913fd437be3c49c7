"""What to say of a name that a formula does not know. Following the advice must give the model that was meant."""

from difflib import get_close_matches

from herbivory.models.equations.names import FUNCTIONS
from herbivory.models.equations.vocabulary import TIME_LETTERS, Vocabulary

_AS_PARAMETER = "To make it a parameter, give it a value under [parameters]."
NO_RANDOM_TERMS = "Leave a random term out, and set env-noise or population-size instead."
_WORDS_FOR_TIME = "time", "year", "generation", "gen", "step", "n", "i"
_RANDOM_FUNCTIONS = "rand", "randn", "random", "rnorm", "rlnorm", "runif", "rpois", "rbinom", "normrnd", "poissrnd"
_EQUIVALENTS = {
    "tan": "Write sin(x)/cos(x).",
    "sum": "Write out its terms one by one.",
    **dict.fromkeys(["fix", "trunc", "int"], "Write sign(x)*floor(abs(x)), or floor(x) if x is never negative."),
    "rem": "Write sign(a)*mod(abs(a), abs(b)), or mod(a, b) if neither is ever negative.",
    **dict.fromkeys(["heaviside", "theta"], "For a step, write (x > 0), which is 1 or 0."),
    **dict.fromkeys(["plogis", "expit", "logistic", "sigmoid"], "Write 1/(1 + exp(-x))."),
    **dict.fromkeys(["logit", "qlogis"], "Write ln(x/(1 - x))."),
    "where": "Write ifelse(condition, a, b).",
    "maximum": "Write max(a, b).",
    "minimum": "Write min(a, b).",
    "and": "Write (a and b).",
    "or": "Write (a or b).",
    "pi": "Write pi alone.",
}
_WITHOUT_EQUIVALENT = "asin", "acos", "atan", "arcsin", "arccos", "arctan", "asinh", "acosh", "atanh", "cot", "erf"
"""Real functions, which must not pass for a slip of the pen because they look like one of ours."""


def for_unknown_name(name: str, vocabulary: Vocabulary, needs_brackets: bool) -> str:
    """Say what an unknown name may have meant. A product `needs_brackets` after / or ^."""
    if name in ("noise", "forcing", "season"):
        return f"{name} is applied after the equations, and cannot be used in them. Give your own term another name."
    unknown = f"{name} is not known."
    if name[-1] in TIME_LETTERS and (state := vocabulary.find(name[:-1])) in vocabulary.states:
        return f"{unknown} Write {state}[{name[-1]}] for {state} at that time."
    if products := vocabulary.products(vocabulary.with_subscripts(name), ["t"]) or vocabulary.products(name, ["t"]):
        meant = [("*".join(f"{part}[t]" if indexed else part for part, indexed in each)) for each in products]
        if needs_brackets:
            meant = [f"({product})" for product in meant]
        return f"{unknown} Write {' or '.join(meant)} for the product. {_AS_PARAMETER}"
    if name.lower() in _WORDS_FOR_TIME:
        return f"{unknown} Write t for the number of the generation. {_AS_PARAMETER}"
    if name == "e":
        return f"{unknown} Write exp(1) for Euler's number. {_AS_PARAMETER}"
    if name[-1].isdigit() and (state := vocabulary.find(name[:-1])) in vocabulary.states:
        return f"{unknown} Write {state}^{name[-1]} for a power of {state}. {_AS_PARAMETER}"
    known = [*vocabulary.names, "pi"]
    close = [other for other in known if other.lower() == name.lower()] or get_close_matches(name, known, 1)
    if close:
        return f"{unknown} Did you mean {close[0]}? {_AS_PARAMETER}"
    return f"{unknown} {_AS_PARAMETER}"


def for_unknown_function(name: str, vocabulary: Vocabulary) -> str:
    """Say what to write in place of a function that formulas lack."""
    unknown = f"{name} is not a function here."
    if name.lower() in _RANDOM_FUNCTIONS:
        return f"{unknown} {NO_RANDOM_TERMS}"
    if name.lower() in _EQUIVALENTS:
        return f"{unknown} {_EQUIVALENTS[name.lower()]}"
    if name.startswith("log_"):
        return f"{unknown} Write log(x, {name.removeprefix('log_')})."
    for function in FUNCTIONS:
        factor = name.removesuffix(function)
        is_other_function = name.lower() in _WITHOUT_EQUIVALENT
        if factor not in ("", name) and not is_other_function and (products := vocabulary.products(factor)):
            return f"{unknown} Write {'*'.join(part for part, _ in products[0])}*{function} for the product."
    listed = f"The functions are {', '.join(FUNCTIONS)}."
    close = get_close_matches(name, list(FUNCTIONS), 1)
    # A slip of the pen changes the length by one letter at most.
    if close and abs(len(close[0]) - len(name)) <= 1 and name.lower() not in _WITHOUT_EQUIVALENT:
        return f"{unknown} Did you mean {close[0]}? {listed}"
    return f"{unknown} {listed}"


def for_arguments(function: str) -> str:
    """Say how many arguments a function takes."""
    if function in ("min", "max"):
        return f"{function} takes two to four arguments. Write {function}(a, b)."
    if function == "ifelse":
        return "ifelse takes three arguments. Write ifelse(condition, a, b)."
    if function in ("mod", "pow"):
        return f"{function} takes two arguments. Write {function}(a, b)."
    return f"{function} has too many arguments. Write decimals with a point."


def for_comma(digits_after: str) -> str:
    """Say what a comma outside a function's brackets may have meant."""
    meaningless = "',' has no meaning here."
    if not digits_after:
        return f"{meaningless} Give each state a formula of its own."
    if len(digits_after) == 3:
        return f"{meaningless} Write thousands with no separator, as 1500, and decimals with a point, as 1.5."
    return f"{meaningless} Write decimals with a point."
