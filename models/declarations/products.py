"""Find new names that may be products with the sign left out, such as bN, so that the editor can ask about them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from herbivory.models.declarations.drafts import Draft, typed_formulas
from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.equations import LONGEST, NAME, spelled_out, symbol_of
from herbivory.models.equations.names import function_named

_QUALIFIED = re.compile(r".*(max|min|opt|crit|tot|init|star|bar|hat|inf|old|new|avg|mean|eq)\d*")
"""Names such as rmax and Nmin, whose last letters are a word even if x or n is a state."""
_WORDS = "eps", "day", "tax", "sex", "age", "dt", "sd"
"""Short names in common use, which ordinary symbols can spell by chance."""
_MOST_FACTORS = 5
"""Nobody writes more factors without a sign, and the ways to cut a long name grow exponentially."""
_MOST_NEW_FACTORS = 2
"""A name such as abN has two new factors. If more were allowed, most words would pass for products."""
_TIME_INDICES = "t", "n", "_t", "_n"
_NUMBERED_LETTER = re.compile(r"[^\W\d_]\d*")
_INDEX = r"\[[^\]]*\]|\(\s*t\b[^()]*\)"
_POWER = r"\s*(?:\^|\*\*)\s*-?(?:[\w.]+|\([^()]*\))"
_NAME_IN_CONTEXT = re.compile(rf"(?<![^\W\d])(?<!\\)(?P<name>{NAME.pattern})")
_TIGHTER_THAN_A_PRODUCT = re.compile(r"(/|\^|\*\*)\s*[-−]?\s*$")


@dataclass(frozen=True)
class PossibleProduct:
    """A new name, and the names that it may stand for."""

    name: str
    factors: tuple[str, ...]

    @property
    def formula(self) -> str:
        return "*".join(self.factors)


def possible_products(model: Model | None, draft: Draft) -> list[PossibleProduct]:
    """List the new names of a draft that look like products.

    Such a name is spelled by names that are known: states, terms, and parameters old or new. Beside a state or
    the time, a factor may also be a letter that is not used anywhere else, as b is in `N*exp(r - bN)`.

    Parameters
    ----------
    model
        The model that is being edited, if any. Its own parameters are never in doubt.
    draft
        What was typed.

    Examples
    --------
    >>> [found.formula for found in possible_products(None, Draft(("N",), ("N*exp(r - bN)/Nmax",)))]
    ['b*N']
    """
    parameters = own_parameters(model) if model else ()
    formulas = typed_formulas(draft, parameters)
    free = list(formulas.free_names(parameters).values())
    settled = {spelled_out(name) for name in (*parameters, *draft.symbols, *formulas.terms)}
    known = {*draft.symbols, *formulas.terms, *parameters, *free, "t", "pi"}

    found = []
    for name in dict.fromkeys([*free, *_before_brackets(formulas.texts)]):
        if spelled_out(name) in settled or _is_plausible(name) or len(name) > LONGEST:
            continue
        factors = _factors(name, known - {name}, draft.symbols)
        # Without a state in it, a name before a bracket is a function, such as tan.
        if factors and (name in free or not set(factors).isdisjoint(draft.symbols)):
            found.append(PossibleProduct(name, factors))
    return found


def written_out(draft: Draft, product: PossibleProduct) -> Draft:
    """Return the draft with the product in place of its name.

    Examples
    --------
    >>> written_out(Draft(("N",), ("bN + 1/bN",)), PossibleProduct("bN", ("b", "N"))).equations
    ('b*N + 1/(b*N)',)
    """
    pattern = re.compile(rf"(?<![^\W\d])(?<!\\){re.escape(product.name)}(?!\w)(?P<tail>({_INDEX})?({_POWER})?)")

    def write(match: re.Match[str]) -> str:
        formula = product.formula + match["tail"]
        if len(product.factors) > 1 and _TIGHTER_THAN_A_PRODUCT.search(match.string[: match.start()]):
            formula = f"({formula})"
        if match.string[match.end() :].lstrip().startswith("("):
            formula += "*"
        return formula

    equations = tuple(pattern.sub(write, text) for text in draft.equations)
    return replace(draft, equations=equations, terms=pattern.sub(write, draft.terms))


def _before_brackets(texts: list[str]) -> Iterator[str]:
    """Yield names such as rN in `rN(1 - N)` and `rN[t-1]`, which the reader takes for functions or states."""
    for text in texts:
        # In LaTeX a product needs no sign, and the reader knows it.
        if "\\" in text or "{" in text:
            continue
        for match in _NAME_IN_CONTEXT.finditer(text):
            name = match["name"]
            is_before_bracket = text[match.end() :].lstrip().startswith(("(", "["))
            has_subscript = "_" in name
            is_change = name.startswith(("Δ", "Delta", "delta")) and "=" in text[match.end() :]
            if is_before_bracket and not (has_subscript or is_change or function_named(name)):
                yield name


def _is_plausible(name: str) -> bool:
    """Return whether a name is an ordinary one for a single parameter."""
    return _is_letter(name) or name in _WORDS or _QUALIFIED.fullmatch(name) is not None


def _is_letter(name: str) -> bool:
    """Return whether this is one letter, Latin or Greek, with any number after it."""
    return _NUMBERED_LETTER.fullmatch(symbol_of(name)) is not None


def _factors(name: str, known: Collection[str], states: Collection[str]) -> tuple[str, ...]:
    """Return the likeliest factors of a name, or none. Known factors are likelier than new, and few than many."""
    for state in states:
        if name.startswith(state) and name.removeprefix(state) in _TIME_INDICES:
            return (state,)
    # The t of rNt is far likelier to be a lost subscript than a factor.
    without_times = re.sub(rf"({'|'.join(map(re.escape, states))})t", r"\1", name)
    if without_times != name and (factors := _factors(without_times, known, states)):
        return factors
    ranked = []
    for factors in _spellings(name, known, _MOST_FACTORS):
        new_count = len([factor for factor in factors if factor not in known])
        if len(factors) > 1 and new_count <= _new_factors_allowed(factors, states):
            ranked.append((new_count, len(factors), factors))
    if not ranked:
        return ()
    _, _, likeliest = min(ranked)
    return likeliest


def _new_factors_allowed(factors: tuple[str, ...], states: Collection[str]) -> int:
    """Return how many factors may be new letters. The more a name looks like a rate times a state, the more may."""
    first, last = factors[0], factors[-1]
    if first.islower() and last in states and last.isupper():
        return _MOST_NEW_FACTORS
    is_rate_times_time = len(factors) == 2 and last == "t"
    if is_rate_times_time or any(factor in states for factor in factors):
        return 1
    return 0


def _spellings(name: str, known: Collection[str], most: int) -> Iterator[tuple[str, ...]]:
    """Yield each way to cut a name into known names and single letters, with at most `most` pieces."""
    if not name:
        yield ()
    if most == 0:
        return
    for length in range(1, len(name) + 1):
        first = name[:length]
        if first in known or _is_letter(first):
            for others in _spellings(name[length:], known, most - 1):
                yield first, *others
