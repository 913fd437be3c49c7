"""Tooltips for technical terms. tips.js shows them, for the mouse, the keyboard and touch."""

import re
import tomllib
from functools import lru_cache
from html import escape
from importlib.resources import files

_DECLARED = tomllib.loads(files("herbivory.assets").joinpath("glossary.toml").read_text("utf-8"))
TERMS = {term.lower(): meaning for term, meaning in _DECLARED.items()}
_TERM = re.compile(
    rf"\b(?!(?<=\d-)fold)({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})s?\b",
    re.IGNORECASE | re.ASCII,
)


@lru_cache(maxsize=1024)
def explained(words: str) -> str:
    """Plain words as HTML, with a tooltip on the first use of each term."""
    seen: set[str] = set()

    def wrap(match: re.Match[str]) -> str:
        term = match[1].lower()
        if term in seen:
            return match[0]
        seen.add(term)
        return f'<abbr tabindex="0" data-tip="{escape(TERMS[term])}">{match[0]}</abbr>'

    return _TERM.sub(wrap, escape(words))
