"""Text to SymPy, by a parser that knows only arithmetic. Nothing that is read is ever run."""

import operator
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import reduce
from typing import Any, NoReturn, TypeAlias

import sympy

from herbivory.models.equations.functions import Choose, Exprel
from herbivory.models.equations.names import STATES, spelled_out
from herbivory.models.equations.tokens import EquationError, Token, lost_product, tokens_of

Expression: TypeAlias = Any

MAX_DEPTH = 12
MAX_CONSTANT = 1e30
MAX_POWER = 64
MAX_SIZE = 250
"""Numbers and names in one equation, once its definitions are written out."""

FUNCTIONS: dict[str, Callable[..., Expression]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "ln": sympy.log,
    "log10": lambda z: sympy.log(z) / sympy.log(10),
    "sqrt": sympy.sqrt,
    "tanh": lambda z: (1 - sympy.exp(-2 * z)) / (1 + sympy.exp(-2 * z)),
    "expm1": lambda z: sympy.exp(z) - 1,
    "log1p": lambda z: sympy.log(1 + z),
    "exprel": lambda z: Exprel(z, 0),
    "abs": lambda z: Choose(z, z, -z),
    "min": lambda a, b: Choose(a - b, b, a),
    "max": lambda a, b: Choose(a - b, a, b),
    "sin": sympy.sin,
    "cos": sympy.cos,
}
_AS_TYPED = {"abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max}
_COMMA = "',' has no meaning here. Write decimals with a point. Only min and max take several arguments."
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def read_expression(
    text: str, names: Mapping[str, Expression], states: Collection[str] = STATES, *, exact: bool = True
) -> Expression:
    """The expression that `text` spells, with each name, such as N or N[t-2], replaced by its entry in `names`.

    Exact numbers let 1 - 0.5 - 0.5 be seen to vanish. Inexact ones print as they were typed.
    """
    return _Parser(text, names, states, exact).read()


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Expression], states: Collection[str], exact: bool) -> None:
        self.text, self.exact, self.depth, self.size = text, exact, 0, 0
        self.names = {**{spelled_out(name): value for name, value in names.items()}, **names}
        self.known, self.states = [name for name in names if "[" not in name], states
        self.tokens, self.at = tokens_of(text, states), 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def fail(self, token: Token, message: str) -> NoReturn:
        raise EquationError(self.text, token.position, message)

    def read(self) -> Expression:
        if self.next.kind == "end":
            self.fail(self.next, "it is empty. Type a formula, such as r*x*exp(-a*y).")
        result = self.sum()
        if self.next.kind == ")":
            self.fail(self.next, "this bracket closes nothing. Remove it, or add a ( before it.")
        if self.next.kind == ",":
            self.fail(self.next, _COMMA)
        return result

    def sum(self) -> Expression:
        return self.chain("+-", self.product)

    def product(self) -> Expression:
        result = self.chain("*/", self.signed)
        if self.next.text == "[" and [token.text for token in self.tokens[self.at + 1 : self.at + 2]] == ["t"]:
            self.fail(self.next, f"only a state has a past. Here those are {', '.join(self.states)}.")
        if self.next.kind in ("number", "name", "("):
            before, after = self.tokens[self.at - 1].text, self.next.text + "...)" * (self.next.kind == "(")
            self.fail(self.next, f"a * is missing. Write {before}*{after}.")
        return result

    def chain(self, signs: str, operand: Callable[[], Expression]) -> Expression:
        result = operand()
        while self.next.kind in signs:
            sign = self.take()
            result = self.checked(sign, _OPERATORS[sign.kind](result, operand()))
        return result

    def signed(self) -> Expression:
        negative = False
        while self.next.kind in "+-":
            negative ^= self.take().kind == "-"
        base = self.atom()
        if self.next.kind == "^":
            sign, exponent = self.take(), self.nested(self.signed)
            if exponent.is_number and abs(float(exponent)) > MAX_POWER:
                self.fail(sign, f"this power is too large. The limit is {MAX_POWER}.")
            base = self.checked(sign, base**exponent)
        return -base if negative else base

    def nested(self, part: Callable[[], Expression]) -> Expression:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(self.tokens[self.at - 1], f"brackets and powers nest too deeply. The limit is {MAX_DEPTH}.")
        result = part()
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        token = self.take()
        if token.kind == "(":
            return self.arguments(token, several=False)[0]
        if token.kind not in ("number", "name"):
            self.fail(token, f"a number or a name is missing {f'before {token.text}' if token.text else 'at the end'}.")
        value = self.number(token) if token.kind == "number" else self.named(token)
        self.size += (
            1 if token.text.lower() in FUNCTIONS else sum(part.is_Atom for part in sympy.preorder_traversal(value))
        )
        if self.size > MAX_SIZE:
            self.fail(token, f"written out in full, it passes the limit of {MAX_SIZE} numbers and names. Simplify it.")
        return value

    def arguments(self, bracket: Token, several: bool) -> list[Expression]:
        found = [self.nested(self.sum)]
        while (end := self.take()).kind == ",":
            if not several:
                self.fail(end, _COMMA)
            found.append(self.nested(self.sum))
        if end.kind != ")":
            self.fail(bracket, "this bracket is never closed. Add a ).")
        return found

    def called(self, token: Token) -> Expression:
        name = token.text.lower()
        arguments = self.arguments(self.take(), several=name in ("min", "max"))
        if name in ("min", "max") and not 2 <= len(arguments) <= 4:
            self.fail(token, f"{name} takes two to four arguments. Write {name}(a, b).")
        if not self.exact and name in _AS_TYPED:
            return _AS_TYPED[name](*arguments, evaluate=False)
        return self.checked(token, reduce(FUNCTIONS[name], arguments) if arguments[1:] else FUNCTIONS[name](*arguments))

    def number(self, token: Token) -> Expression:
        size = float(token.text)
        if not token.text.lower().partition("e")[0].strip("0."):
            return sympy.S.Zero
        if not 1 / MAX_CONSTANT <= size <= MAX_CONSTANT:
            self.fail(token, f"a number must lie between {1 / MAX_CONSTANT:g} and {MAX_CONSTANT:g}.")
        return sympy.Rational(Fraction(token.text)) if self.exact or size.is_integer() else sympy.Float(size)

    def named(self, token: Token) -> Expression:
        name, after = token.text + f"[t-{token.lag}]" * bool(token.lag), self.next
        if name.lower() in FUNCTIONS and after.kind == "(":
            return self.called(token)
        if name == "e" and after.kind == "^":
            if name not in self.names:
                return sympy.E
            if self.tokens[self.at + 1].kind != "number":
                self.fail(token, "e is a parameter here, so e^ is ambiguous. Write exp(...), or rename the parameter.")
        if (key := name if name in self.names else spelled_out(name)) in self.names:
            return self.names[key]
        if name.lower() in FUNCTIONS:
            self.fail(after, f"{name} needs brackets. Write {name}(...).")
        if key == "pi":
            return sympy.pi
        if meant := lost_product(name, self.names, self.states):
            self.fail(token, f"{name} is not known. Write {meant}.")
        callable_ = after.kind == "("
        close = get_close_matches(name, list(FUNCTIONS) if callable_ else self.known, 1) or [
            known for known in self.known if known.lower() == name.lower()
        ]
        hint = f" Did you mean {close[0]}?" if close else ""
        if callable_:
            self.fail(token, f"{name} is not a function.{hint} The functions are {', '.join(FUNCTIONS)}.")
        self.fail(token, f"{name} is not known.{hint} To make it a parameter, give it a value under [parameters].")

    def checked(self, token: Token, result: Expression) -> Expression:
        """SymPy works out constants as it goes, so each must be refused before the next step makes it enormous."""
        if result.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            self.fail(token, "this has no value, as it divides by zero or takes the logarithm of zero.")
        for part in sympy.preorder_traversal(result):
            if not part.is_number:
                continue
            if part.is_Rational and max(abs(part.p), part.q).bit_length() > 400:
                self.fail(token, "this makes a number that is too large, or has too many digits.")
            value = complex(part)
            if value.imag:
                self.fail(token, "this takes a root or a logarithm of a negative number.")
            if value and not 1 / MAX_CONSTANT <= abs(value) <= MAX_CONSTANT:
                self.fail(token, f"this makes a number too large or too small. The limit is {MAX_CONSTANT:g}.")
        return result
