"""A model as someone has typed it, before it is checked."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from herbivory.models.equations import new_names, spelled_out
from herbivory.models.errors import InputError, quoted

_AT_TIME_T = re.compile(r"(?:\[t\]|\(t\)|_\{t\})\s*$")
"""The index in K(t) = ..., which is no part of the term's name."""


@dataclass(frozen=True)
class Draft:
    """The formulas of a model, and whatever else was typed. What is left out is taken from the model being edited."""

    symbols: tuple[str, ...]
    equations: tuple[str, ...]
    terms: str = ""
    """The terms, each on a line such as `F = r*x`."""
    name: str | None = None
    signed: tuple[bool, ...] | None = None
    """For each state, whether it may be negative."""
    state_names: Mapping[str, str] = field(default_factory=dict)
    """The name of each state, by its symbol. An empty name leaves a state with its symbol alone."""
    parameters: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """What was typed for each parameter: any of its `meaning`, its `value`, and its slider's `low` and `high` ends."""


@dataclass(frozen=True)
class TypedFormulas:
    """Equations by their states' symbols, and the terms that they use by name."""

    equations: Mapping[str, str]
    terms: Mapping[str, str]

    @property
    def texts(self) -> list[str]:
        return [*self.terms.values(), *self.equations.values()]

    def names_in(self, texts: Iterable[str], parameters: Collection[str]) -> dict[str, str]:
        """Return the names that some texts use, by their spelling. `parameters` are those of the model being edited."""
        known = {spelled_out(name): name for name in (*parameters, *self.terms)}
        found: dict[str, str] = {}
        for text in texts:
            for name in new_names(text, tuple(self.equations), known):
                found.setdefault(spelled_out(name), name)
        return found

    def free_names(self, parameters: Collection[str]) -> dict[str, str]:
        """Return the names that are neither states nor terms, and so are parameters, by their spelling."""
        defined = {spelled_out(name) for name in (*self.equations, *self.terms)}
        used = self.names_in(self.texts, parameters)
        return {spelling: name for spelling, name in used.items() if spelling not in defined}


def typed_formulas(draft: Draft, parameters: Collection[str]) -> TypedFormulas:
    """Check a draft's symbols and lines, and leave out the terms that no equation uses."""
    if len(set(draft.symbols)) < len(draft.symbols) or not all(draft.symbols):
        raise InputError("Each state needs a symbol of its own.")
    equations = {symbol: " ".join(text.split()) for symbol, text in zip(draft.symbols, draft.equations, strict=True)}
    for symbol, text in equations.items():
        if not text:
            raise InputError(f"Type the formula for the next {symbol}.")

    terms = terms_of(draft)
    everything = TypedFormulas(equations, terms)
    used: dict[str, str] = {}
    pending = list(equations.values())
    while pending:
        names = everything.names_in([pending.pop()], parameters)
        for name, text in terms.items():
            # A state takes its symbol from a term that had it.
            if spelled_out(name) in names and name not in used and name not in equations:
                used[name] = text
                pending.append(text)
    return TypedFormulas(equations, {name: text for name, text in terms.items() if name in used})


def terms_of(draft: Draft) -> dict[str, str]:
    """Return all of a draft's terms, by name."""
    terms = {}
    for line in filter(str.strip, draft.terms.splitlines()):
        name, equals, text = line.partition("=")
        name = _AT_TIME_T.sub("", name)
        if not equals or name.strip() in terms:
            raise InputError(f"Give each term once, as a name, = and a formula, such as F = r*x; got {quoted(line)}.")
        terms[name.strip()] = " ".join(text.split())
    return terms
