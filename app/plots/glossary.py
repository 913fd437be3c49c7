"""Tooltips for technical terms. tips.js shows them, for the mouse, the keyboard and touch."""

import re
import tomllib
from functools import lru_cache
from html import escape
from importlib.resources import files

_DECLARED = tomllib.loads(files("herbivory.assets").joinpath("glossary.toml").read_text("utf-8"))
TERMS = {term.lower(): meaning for term, meaning in _DECLARED.items()}
_LONGEST_FIRST = "|".join(re.escape(term) for term in sorted(TERMS, key=len, reverse=True))
_TERM = re.compile(rf"\b(?!(?<=\d-)fold)({_LONGEST_FIRST})s?\b", re.IGNORECASE | re.ASCII)
"""Finds a term or its plural. The "fold" of "10-fold" is no bifurcation, and is passed over."""


@lru_cache(maxsize=1024)
def explained(words: str) -> str:
    """Write plain words as HTML, with a tooltip on the first use of each term."""
    seen: set[str] = set()

    def wrap(match: re.Match[str]) -> str:
        term = match[1].lower()
        if term in seen:
            return match[0]
        seen.add(term)
        return f'<abbr tabindex="0" data-tip="{escape(TERMS[term])}">{match[0]}</abbr>'

    return _TERM.sub(wrap, escape(words))
