"""A model's equations as LaTeX, from the same text that is compiled."""

import re
from collections.abc import Mapping, Sequence

import sympy

from herbivory.models.equations.names import spelled_out
from herbivory.models.equations.reader import read_expression


def latex_lines(
    equations: Mapping[str, str], definitions: Mapping[str, str], parameters: Sequence[str], lags: Sequence[int]
) -> tuple[str, ...]:
    """One line for each equation, then one for each definition."""
    shown = {name: _latex_name(name) for name in (*equations, *parameters, *definitions)}
    lefts = {name: shown[name] + "'" * (name in equations) for name in (*equations, *definitions)}
    for state, longest in zip(equations, lags, strict=True) if any(lags) else ():
        stem = f"{{{shown[state]}}}"
        shown |= {state: f"{stem}_{{t}}", **{f"{state}[t-{n + 1}]": f"{stem}_{{t-{n + 1}}}" for n in range(longest)}}
        lefts[state] = f"{stem}_{{t+1}}"
    names = {name: sympy.Symbol(name) for name in shown}
    style = {"symbol_names": {names[name]: text for name, text in shown.items()}, "ln_notation": True}
    return tuple(
        f"{lefts[name]} = {sympy.latex(read_expression(text, names, equations, exact=False), **style)}"
        for name, text in {**equations, **definitions}.items()
    )


def _latex_name(name: str) -> str:
    stem, _, index = spelled_out(name).partition("_")
    if len(stem) > 1 and not re.fullmatch(r"\\?[A-Za-z]\w*_\{\d+\}|\\[A-Za-z]+", sympy.latex(sympy.Symbol(stem))):
        # A word in italics would read as a product, and one with no space would run into its neighbour.
        stem = rf"{{\,\mathrm{{{stem}}}\,}}"
    else:
        stem = sympy.latex(sympy.Symbol(stem))
    return f"{{{stem}}}_{{{index.replace('_', ',')}}}" if index else stem
