"""The names that an equation may use."""

import re
import unicodedata

NAME = re.compile(r"[A-Za-zΑ-Ωα-ωµϵϕϑ][A-Za-z0-9_Α-Ωα-ωµϵϕϑ₀-₉]*")
LONGEST = 20
STATES = ("x", "y")
"""The symbols of a model of format 1."""
SMOOTH_FUNCTIONS = "exp", "log", "ln", "log10", "sqrt", "tanh", "expm1", "log1p", "exprel"
LATER_FUNCTIONS = "abs", "min", "max", "sin", "cos"
"""A file of format 1 may also use these as names of its own."""
MAX_DIMENSION = 6


def spelled_out(name: str) -> str:
    """One spelling for λ, `lambda` and `lam`, and likewise for the other Greek letters."""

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
    """As the equations show it: λ for `lam`, and α₁ for `alpha1`."""
    stem, index = re.fullmatch(r"(?s)(.*?)_?(\d*)", spelled_out(name)).groups()  # type: ignore[union-attr]
    case = "CAPITAL" if stem[:1].isupper() else "SMALL"
    try:
        letter = unicodedata.lookup(f"GREEK {case} LETTER {stem.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        return name
    known = len(letter) == 1 and NAME.fullmatch(letter) and stem[1:].islower()
    return letter + index.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")) if known else name
