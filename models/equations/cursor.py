"""The parser's place in a formula's tokens, and what it knows of those around it."""

from collections.abc import Callable, Sequence
from typing import NoReturn

from herbivory.models.equations.names import function_named, spelled_out
from herbivory.models.equations.syntax import Call, EquationError, Node
from herbivory.models.equations.tokens import Token, is_typeset
from herbivory.models.equations.vocabulary import Vocabulary

MAX_DEPTH = 12
"""The deepest nesting of brackets and powers. It keeps the parser far from Python's limit on recursion."""


class Cursor:
    """Steps through the tokens of one formula, and keeps track of the brackets that are open."""

    def __init__(self, text: str, tokens: Sequence[Token], vocabulary: Vocabulary, time_letter: str) -> None:
        self.text = text
        self.tokens = tokens
        self.vocabulary = vocabulary
        self.time_letters = "t", time_letter
        self.typeset = is_typeset(text)
        self.is_from_spreadsheet = text.lstrip().startswith("=")
        self.at = self.depth = 0
        self.open_bars = 0
        self.in_cases = False
        self.exponent_at: int | None = None
        """Where the exponent began, if the last factor ended in one that has no brackets."""

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self) -> Token:
        """Return the next token and move past it. The cursor never passes the end."""
        token = self.next
        if token.kind != "end":
            self.at += 1
        return token

    def takes(self, kind: str) -> bool:
        """Take the next token if it is of this kind, and return whether it was."""
        if self.next.kind != kind:
            return False
        self.take()
        return True

    def fail(self, token: Token, message: str) -> NoReturn:
        """Refuse the formula, with a message that points at this token."""
        raise EquationError(self.text, token.position, message)

    def nested(self, part: Callable[[], Node]) -> Node:
        """Read a part that lies one level deeper, unless that is too deep."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(self.tokens[self.at - 1], f"brackets and powers nest too deeply. The limit is {MAX_DEPTH}.")
        tree = part()
        self.depth -= 1
        return tree

    def is_one_bracket(self, first: int) -> bool:
        """Return whether the tokens from `first` up to here are all inside one pair of brackets."""
        depth = 0
        for token in self.tokens[first : self.at - 1]:
            if token.kind == "(":
                depth += 1
            elif token.kind == ")":
                depth -= 1
            if depth == 0:
                return False
        return depth == 1

    def is_bare_power(self, tree: Node, first: int) -> bool:
        """Return whether a tree that was just read from the token at `first` is a power with no brackets around it."""
        return isinstance(tree, Call) and tree.name == "^" and not self.is_one_bracket(first)

    def is_known(self, name: str) -> bool:
        """Return whether a name is declared, or is time, a constant or a function."""
        is_constant = name == "e" or spelled_out(name) == "pi"
        return name in self.vocabulary.names or name in self.time_letters or is_constant or bool(function_named(name))

    def follows_divide_or_power(self) -> bool:
        """Return whether the last token taken begins a divisor or an exponent."""
        kinds = [token.kind for token in self.tokens[: self.at - 1]]
        while kinds and kinds[-1] in ("+", "-"):
            kinds.pop()
        return bool(kinds) and kinds[-1] in ("/", "^", "%", "%%")
