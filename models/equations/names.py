"""The names that an equation may use."""

import re
import unicodedata

NAME = re.compile(r"[A-Za-zΑ-Ωα-ωµϵϕϑ][A-Za-z0-9_Α-Ωα-ωµϵϕϑ₀-₉]*")
LONGEST = 20
"""The most characters in a name."""
STATES = ("x", "y")
"""The symbols of a model of format 1."""
SMOOTH_FUNCTIONS = "exp", "log", "ln", "log10", "sqrt", "tanh", "expm1", "log1p", "exprel"
LATER_FUNCTIONS = "abs", "min", "max", "sin", "cos"
"""A file of format 1 may also use these as names of its own. Any file may use those of the other functions."""
FUNCTIONS = {
    **dict.fromkeys(["exp", "ln", "log10", "log2", "sqrt", "expm1", "log1p", "exprel"], (1, 1)),
    **dict.fromkeys(["sin", "cos", "sinh", "cosh", "tanh", "abs", "sign", "floor", "ceil"], (1, 1)),
    "log": (1, 2),
    "round": (1, 2),
    "mod": (2, 2),
    "pow": (2, 2),
    "min": (2, 4),
    "max": (2, 4),
    "ifelse": (3, 3),
}
"""The fewest and the most arguments of each function."""
_OTHER_SPELLINGS = {
    "ceiling": "ceil",
    "pmin": "min",
    "pmax": "max",
    "sgn": "sign",
    "power": "pow",
    "if_else": "ifelse",
    "log_10": "log10",
    "log_2": "log2",
    "log_e": "ln",
}
MAX_DIMENSION = 6
MAX_YEAR = 366
"""The most generations after which equations in t are seen to repeat. A year of daily steps fits."""


def function_named(word: str) -> str | None:
    """Return the function that a word names, in any case, and as R, MATLAB or LaTeX spells it."""
    name = _OTHER_SPELLINGS.get(word.lower(), word.lower())
    return name if name in FUNCTIONS else None


def spelled_out(name: str) -> str:
    """Return one spelling for λ, `lambda` and `lam`, and likewise for the other Greek letters."""

    def letter(character: str) -> str:
        if character.isascii():
            return character
        word = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return word.capitalize() if character.isupper() else word.lower()

    if not NAME.fullmatch(name):
        return name
    spelled = "".join(map(letter, unicodedata.normalize("NFKC", name)))
    return "lambda" if spelled == "lam" else spelled


def symbol_of(name: str) -> str:
    """Return a name as the equations show it, such as λ for `lam` and α₁ for `alpha1`."""
    stem, index = re.fullmatch(r"(?s)(.*?)_?(\d*)", spelled_out(name)).groups()  # type: ignore[union-attr]
    case = "CAPITAL" if stem[:1].isupper() else "SMALL"
    try:
        letter = unicodedata.lookup(f"GREEK {case} LETTER {stem.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        return name
    known = len(letter) == 1 and NAME.fullmatch(letter) and stem[1:].islower()
    return letter + index.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")) if known else name
