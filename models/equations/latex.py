"""A model's equations as LaTeX, from the trees that are compiled, and in the order in which they were typed."""

import re

from herbivory.models.equations.formulas import Formulas
from herbivory.models.equations.latex_commands import GREEK
from herbivory.models.equations.names import spelled_out
from herbivory.models.equations.syntax import Call, Name, Node, Number, Time, leaves

_LOGIC, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
"""The precedence of each kind of formula. One of lower precedence needs brackets inside one of higher."""
_RELATIONS = {"<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_ENCLOSED = {
    "abs": r"\left|{}\right|",
    "floor": r"\left\lfloor {}\right\rfloor",
    "ceil": r"\left\lceil {}\right\rceil",
}
_FUNCTIONS = {
    **{name: rf"\{name}" for name in ("ln", "sin", "cos", "sinh", "cosh", "tanh", "min", "max")},
    "log": r"\ln",
    "log10": r"\log_{10}",
    "log2": r"\log_{2}",
}
"""The functions for which LaTeX has a command."""


def latex_lines(formulas: Formulas) -> tuple[str, ...]:
    """Return one line for each equation, and then one for each term."""
    every_leaf = [leaf for tree in formulas.trees.values() for leaf in leaves(tree)]
    dated = any(isinstance(leaf, Time) or (isinstance(leaf, Name) and (leaf.index or 0) < 0) for leaf in every_leaf)
    printer = _Printer(dated)
    lefts = [Name(0, name, 1) for name in formulas.states] + [Name(0, name) for name in formulas.vocabulary.terms]
    return tuple(f"{printer.write(left)} = {printer.inside(formulas.trees[left.name], _SUM)}" for left in lefts)


class _Printer:
    """Writes trees as LaTeX. States have time indices if it is `dated`, and otherwise the next value has a prime."""

    def __init__(self, dated: bool) -> None:
        self._dated = dated

    def write(self, node: Node) -> str:
        return self._with_precedence(node)[0]

    def inside(self, node: Node, least: int) -> str:
        """Write a part of a formula, in brackets if its precedence is below `least`."""
        text, precedence = self._with_precedence(node)
        return text if precedence >= least else _bracketed(text)

    def _with_precedence(self, node: Node) -> tuple[str, int]:
        if isinstance(node, Number):
            return _number(node.text)
        if isinstance(node, Time):
            return "t", _ATOM
        if isinstance(node, Name):
            return self._name(node), _ATOM
        return self._arithmetic(node) or self._condition(node) or self._function(node)

    def _name(self, node: Name) -> str:
        name = _latex_name(node.name)
        if node.index is None:
            return name
        if not self._dated:
            return f"{name}'" if node.index else name
        return f"{{{name}}}_{{t{node.index:+d}}}" if node.index else f"{{{name}}}_{{t}}"

    def _arithmetic(self, node: Call) -> tuple[str, int] | None:
        match node.name, node.arguments:
            case "negative", [operand]:
                return f"- {self.inside(operand, _PRODUCT)}", _SUM
            case "+" | "-", [left, right]:
                return f"{self.inside(left, _SUM)} {node.name} {self.inside(right, _PRODUCT)}", _SUM
            case "*" | "/", [Call(name="negative", arguments=[left]), right]:
                return f"- {self.inside(Call(0, node.name, (left, right)), _PRODUCT)}", _SUM
            case "*", [left, right]:
                return self._product(left, right)
            case "/", [left, right]:
                return self._fraction(left, right)
            case "//", [left, right]:
                return self._function(Call(0, "floor", (Call(0, "/", (left, right)),)))
            case "^", [base, exponent]:
                return f"{self.inside(base, _ATOM)}^{{{self.inside(exponent, _SUM)}}}", _POWER
        return None

    def _condition(self, node: Call) -> tuple[str, int] | None:
        match node.name, node.arguments:
            case "and" | "or", [left, right]:
                word = rf"\ \mathrm{{{node.name}}}\ "
                return self.inside(left, _COMPARISON) + word + self.inside(right, _COMPARISON), _LOGIC
            case "not", [operand]:
                return rf"\mathrm{{not}}\ {self.inside(operand, _ATOM)}", _LOGIC
            case sign, [left, right] if sign in _RELATIONS:
                return f"{self.inside(left, _SUM)} {_RELATIONS[sign]} {self.inside(right, _SUM)}", _COMPARISON
        return None

    def _product(self, left: Node, right: Node) -> tuple[str, int]:
        first, precedence = self._with_precedence(left)
        if precedence < _PRODUCT and not _is_negated_product(left):
            first, precedence = _bracketed(first), _ATOM
        second = self.inside(right, _PRODUCT)
        # Side by side, 2 3 would read as 23, and 2 before a fraction as a mixed number.
        needs_dot = second[0].isdigit() or (first[-1].isdigit() and second.startswith(r"\frac"))
        return first + (r" \cdot " if needs_dot else " ") + second, min(precedence, _PRODUCT)

    def _fraction(self, top: Node, bottom: Node) -> tuple[str, int]:
        return rf"\frac{{{self.inside(top, _SUM)}}}{{{self.inside(bottom, _SUM)}}}", _PRODUCT

    def _function(self, node: Call) -> tuple[str, int]:
        arguments = list(map(self.write, node.arguments))
        match node.name:
            case "pi":
                return r"\pi", _ATOM
            case "e":
                return "e", _ATOM
            case "exp":
                return f"e^{{{self.inside(node.arguments[0], _SUM)}}}", _POWER
            case "sqrt":
                return rf"\sqrt{{{arguments[0]}}}", _POWER
            case "exprel":
                return rf"\frac{{e^{{{arguments[0]}}} - 1}}{{{arguments[0]}}}", _PRODUCT
            case "log" if len(arguments) == 2:
                return rf"\log_{{{arguments[1]}}}{_bracketed(arguments[0])}", _ATOM
            case name if name in _ENCLOSED:
                return _ENCLOSED[name].replace("{}", arguments[0]), _ATOM
        command = _FUNCTIONS.get(node.name, rf"\,\mathrm{{{node.name}}}")
        return command + _bracketed(r",\ ".join(arguments)), _ATOM


def _is_negated_product(node: Node) -> bool:
    """Return whether a product begins with a minus sign, as -a*y does. It needs no brackets before another factor."""
    if not (isinstance(node, Call) and node.name in ("*", "/")):
        return False
    first = node.arguments[0]
    return (isinstance(first, Call) and first.name == "negative") or _is_negated_product(first)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _number(text: str) -> tuple[str, int]:
    digits, _, power = text.lower().partition("e")
    digits = digits.removesuffix(".")
    if digits.startswith("."):
        digits = f"0{digits}"
    if power:
        return rf"{digits} \cdot 10^{{{int(power)}}}", _PRODUCT
    return digits, _ATOM


def _latex_name(name: str) -> str:
    stem, _, index = spelled_out(name).partition("_")
    stem = spelled_out(stem)
    numbered = re.fullmatch(r"([A-Za-z]+)(\d+)", stem)
    if numbered and (len(letter := spelled_out(numbered[1])) == 1 or letter in GREEK):
        stem = f"{_latex_name(letter)}_{{{numbered[2]}}}"
    elif stem in GREEK:
        stem = rf"\{stem}"
    elif len(stem) > 1:
        # A word in italics would read as a product, and one with no space would run into its neighbour.
        stem = rf"{{\,\mathrm{{{stem}}}\,}}"
    subscript = ",".join(rf"\{part}" if part in GREEK else part for part in index.split("_"))
    return f"{{{stem}}}_{{{subscript}}}" if index else stem
