"""The names that an equation may use."""

import re
import unicodedata

NAME = re.compile(r"[A-Za-zΑ-Ωα-ωµϵϕϑ][A-Za-z0-9_Α-Ωα-ωµϵϕϑ₀-₉]*")
LONGEST = 20
STATES = ("x", "y")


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
