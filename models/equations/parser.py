"""Parse tokens into a tree, by recursive descent. The parser knows only arithmetic, and never runs what it reads.

From the loosest to the tightest, it binds: a choice with `if`, `or`, `and`, `not`, comparisons, the word `mod`, sums,
products, R's `%%`, signs, and powers.
"""

from collections.abc import Sequence
from typing import NoReturn

from herbivory.models.equations import advice, ambiguities
from herbivory.models.equations.cursor import Cursor
from herbivory.models.equations.names import FUNCTIONS, function_named, spelled_out
from herbivory.models.equations.syntax import COMPARISONS, Call, Name, Node, Number, Time, leaves
from herbivory.models.equations.tokens import Token
from herbivory.models.equations.vocabulary import Vocabulary

_OPERATIONS = {"%": "mod", "%%": "mod", "%/%": "//", "|": "or"}
"""The signs whose operation has another name."""
_ENCLOSING = {"⌊": ("⌋", "floor"), "⌈": ("⌉", "ceil"), "|": ("|", "abs")}
_BEGINS_FACTOR = "number", "name", "(", "frac", "⌊", "⌈", "begin cases"
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_ARGUMENT_NAMES = "base", "digits", "ndigits", "decimals", "test", "yes", "no"


def parse(text: str, tokens: Sequence[Token], vocabulary: Vocabulary, time_letter: str = "t") -> Node:
    """Return the tree of some `tokens` of a `text`. Unless it is declared, `time_letter` is time, as t is."""
    return _Parser(text, tokens, vocabulary, time_letter).read()


class _Parser(Cursor):
    """Reads one formula. It has a method for each level of precedence."""

    def read(self) -> Node:
        if self.next.kind == "end":
            self.fail(self.next, "it is empty. Type a formula, such as r*x*exp(-a*y).")
        tree = self.choice()
        if self.next.kind == ")":
            self.fail(self.next, "this bracket closes nothing. Remove it, or add a ( before it.")
        if self.next.kind != "end":
            ambiguities.refuse_stray(self)
        return tree

    # Conditions

    def choice(self) -> Node:
        """Read Python's `a if condition else b`, or only its first part."""
        tree = self.either()
        if self.next.kind != "if" or self.in_cases:
            return tree
        keyword, condition = self.take(), self.either()
        return Call(keyword.position, "ifelse", (condition, tree, self.else_branch(keyword)))

    def else_branch(self, keyword: Token) -> Node:
        if not self.takes("else"):
            self.fail(keyword, "this choice needs both of its values. Write ifelse(condition, a, b).")
        return self.nested(self.choice)

    def either(self) -> Node:
        """Read conditions that are joined by `or`."""
        tree = self.both()
        while self.next.kind == "or" or (self.next.kind == "|" and not self.open_bars):
            tree = _joined(self.take(), tree, self.both())
        return tree

    def both(self) -> Node:
        """Read conditions that are joined by `and`."""
        tree = self.negation()
        while self.next.kind == "and" and not (self.in_cases and self.next.text == "&"):
            tree = _joined(self.take(), tree, self.negation())
        return tree

    def negation(self) -> Node:
        if self.next.kind != "not":
            return self.comparison()
        sign = self.take()
        first = self.at
        tree = self.nested(self.negation)
        # R and Python negate all that follows, and MATLAB only the next factor.
        if sign.text == "~" and isinstance(tree, Call) and not self.is_one_bracket(first):
            self.fail(sign, "it is unclear how much this negates. Put that part in brackets, and those in others.")
        return Call(sign.position, "not", (tree,))

    def comparison(self) -> Node:
        """Read a chain such as a < N <= b, which holds if each link does."""
        tree = left = self.modulo()
        first = True
        while self.next.kind in COMPARISONS or (self.next.kind == "=" and self.in_cases):
            sign, right = self.take(), self.modulo()
            link = Call(sign.position, "==" if sign.kind == "=" else sign.kind, (left, right))
            tree = link if first else Call(sign.position, "and", (tree, link))
            left, first = right, False
        return tree

    # Arithmetic

    def modulo(self) -> Node:
        """Read `x + w mod 1`, where the word applies to the whole formula, or `t mod 2` anywhere."""
        first, tree = self.at, self.sum()
        if self.next.kind != "mod":
            return tree
        after_sum = isinstance(tree, Call) and tree.name in ("+", "-") and not self.is_one_bracket(first)
        word, modulus = self.take(), self.product()
        ends_formula = self.depth == 0 and self.next.kind == "end"
        ends_in_time = after_sum and isinstance(tree, Call) and _holds_time(tree.arguments[1])
        if self.next.kind in ("+", "-") or ends_in_time or (after_sum and not ends_formula):
            self.fail(word, "it is unclear how much mod applies to. Write mod(a, b).")
        return Call(word.position, "mod", (tree, modulus))

    def sum(self) -> Node:
        tree = self.product()
        while self.next.kind in ("+", "-"):
            tree = _joined(self.take(), tree, self.product())
        return tree

    def product(self) -> Node:
        tree, last_sign = self.remainder(), "*"
        while True:
            if self.next.kind in ("*", "/", "//", "%"):
                if self.next.kind == "%":
                    ambiguities.check_percent_sign(self)
                last_sign = self.next.kind
                tree = _joined(self.take(), tree, self.remainder())
            elif self.next.kind in _BEGINS_FACTOR or self.opens_bars():
                ambiguities.check_side_by_side(self, last_sign)
                tree = Call(self.next.position, "*", (tree, self.remainder()))
            else:
                return tree

    def opens_bars(self) -> bool:
        """Return whether a bar after a factor begins an absolute value, and does not end one or mean `or`."""
        if self.next.kind != "|" or self.open_bars:
            return False
        return not any(token.kind in COMPARISONS for token in self.tokens[: self.at])

    def remainder(self) -> Node:
        """Read R's %% and %/%, which bind more tightly there than * does."""
        tree = self.signed()
        while self.next.kind in ("%%", "%/%"):
            tree = _joined(self.take(), tree, self.signed())
        return tree

    def signed(self) -> Node:
        """Read a power with any plus and minus signs before it."""
        first, negative = self.next, False
        while self.next.kind in ("+", "-"):
            if self.take().kind == "-":
                negative = not negative
        operand_at = self.at
        tree = self.power()
        if negative and self.is_from_spreadsheet and self.is_bare_power(tree, operand_at):
            self.fail(first, "a spreadsheet applies this minus before the power. Write (-a)^b, or else -(a^b).")
        return Call(first.position, "negative", (tree,)) if negative else tree

    def power(self) -> Node:
        base = self.atom()
        self.exponent_at = None
        if self.next.kind != "^":
            return base
        sign, first = self.take(), self.at
        if any(token.kind == "*" for token in self.tokens[first : first + 2]) and self.next.kind in ("*", "("):
            self.fail(sign, "a star cannot be a part of a name. Choose one such as N_star.")
        ambiguities.check_not_positive_part(self, sign)
        exponent = self.nested(self.signed)
        if any(token.text == ".^" for token in self.tokens[first : self.at]) and self.tokens[first].kind != "(":
            self.fail(sign, "MATLAB and mathematics read a power of a power differently. Add brackets.")
        if self.is_from_spreadsheet and self.is_bare_power(exponent, first):
            self.fail(sign, "a spreadsheet and mathematics read a power of a power differently. Add brackets.")
        self.exponent_at = first if self.tokens[self.at - 1].kind in ("name", "number") else None
        return _joined(sign, base, exponent)

    # Single factors

    def atom(self) -> Node:
        """Read a number, a name, a call, or anything in brackets."""
        token = self.take()
        if token.kind == "number":
            return Number(token.position, token.text)
        if token.kind == "name":
            return self.named(token)
        if token.kind == "(":
            return self.arguments(token, several=False)[0]
        if token.kind == "Δ":
            return Call(token.position, "Δ", (self.atom(),))
        if token.kind == "frac":
            return Call(token.position, "/", (self.group(token), self.group(token)))
        if token.kind in _ENCLOSING:
            return self.enclosed(token)
        if token.kind == "begin cases":
            return self.cases(token)
        if token.kind == "if" and self.next.kind == "(":
            return self.if_call(token)
        self.fail(token, f"a number or a name is missing {f'before {token.text}' if token.text else 'at the end'}.")

    def arguments(self, bracket: Token, several: bool) -> list[Node]:
        """Read from an opening bracket to its closing one. Commas are allowed if there may be `several` parts."""
        outside = self.open_bars, self.in_cases
        self.open_bars, self.in_cases = 0, False
        found = [self.nested(self.choice)]
        while several and self.takes(","):
            found.append(self.nested(self.choice))
        if self.next.kind == "end":
            self.fail(bracket, "this bracket is never closed. Add a ) where it ends.")
        if not self.takes(")"):
            ambiguities.refuse_stray(self)
        self.open_bars, self.in_cases = outside
        return found

    def group(self, fraction: Token) -> Node:
        """Read one of the two parts of a LaTeX fraction."""
        if self.next.text != "{":
            self.fail(fraction, r"a fraction needs two parts in braces. Write \frac{a}{b}.")
        return self.arguments(self.take(), several=False)[0]

    def enclosed(self, opening: Token) -> Node:
        """Read an absolute value, a floor or a ceiling between its two signs."""
        closing, function = _ENCLOSING[opening.kind]
        self.open_bars += 1
        inside = self.nested(self.sum)
        self.open_bars -= 1
        if not self.takes(closing):
            self.fail(opening, f"this {opening.text} is never closed. Write {function}(...).")
        return Call(opening.position, function, (inside,))

    def if_call(self, keyword: Token) -> Node:
        """Read R's `if (condition) a else b`, or a spreadsheet's `if(condition, a, b)`."""
        arguments = self.arguments(self.take(), several=True)
        if len(arguments) == 1:
            arguments += [self.nested(self.either), self.else_branch(keyword)]
        if len(arguments) != 3:
            self.fail(keyword, advice.for_arguments("ifelse"))
        return Call(keyword.position, "ifelse", tuple(arguments))

    def cases(self, opening: Token) -> Node:
        """Read LaTeX's rows of `value & condition`. The first condition that holds decides."""
        outside, self.in_cases = self.in_cases, True
        rows = []
        while not self.takes("end cases"):
            value = self.nested(self.modulo)
            self.takes(",")
            if not self.takes("and"):
                self.fail(opening, r"each of these cases needs a value, then &, a condition and \\.")
            self.takes("if")
            rows.append((value, None if self.takes("else") else self.nested(self.either)))
            self.takes(",")
            self.takes("row")
        self.in_cases = outside
        conditions = [condition for _, condition in rows]
        covered = len(rows) > 1 and (conditions[-1] is None or _is_opposite(conditions[-2], conditions[-1]))
        if not covered or None in conditions[:-1]:
            self.fail(opening, r"these cases may leave a gap. Write \text{otherwise} as the last condition, only.")
        tree = rows[-1][0]
        for value, condition in reversed(rows[:-1]):
            assert condition is not None
            tree = Call(opening.position, "ifelse", (condition, value, tree))
        return tree

    # Names

    def named(self, token: Token) -> Node:
        """Read what a name stands for: a function, a declared name, time or a constant."""
        name, after = token.text, self.next
        function = function_named(name)
        if name in _ARGUMENT_NAMES and after.kind == "=" and not self.in_cases:
            self.fail(token, f"arguments have no names here. Remove {name} =, and give them in their usual order.")
        if function and (after.kind == "(" or name not in self.vocabulary.names):
            return self.called(token, function)
        if name == "e" and after.kind == "^":
            if name not in self.vocabulary.names:
                return Call(token.position, "e")
            if self.tokens[self.at + 1].kind != "number":
                self.fail(token, "e is a parameter here, so e^ is ambiguous. Write exp(...), or rename the parameter.")
        if name in self.vocabulary.names:
            ambiguities.check_not_a_call(self, token)
            return self.declared(token)
        if token.index is None and name in self.time_letters:
            return Time(token.position)
        if spelled_out(name) == "pi" and token.index is None:
            return Call(token.position, "pi")
        self.refuse_unknown(token)

    def refuse_unknown(self, token: Token) -> NoReturn:
        name = token.text
        if token.index is not None or name.endswith("_t"):
            states = ", ".join(self.vocabulary.states)
            self.fail(token, f"{name} is neither a state ({states}) nor a term. {advice.NO_RANDOM_TERMS}")
        is_product = self.vocabulary.products(name) or self.vocabulary.products(self.vocabulary.with_subscripts(name))
        if self.next.kind == "(" and len(name) > 1 and not is_product:
            self.fail(token, advice.for_unknown_function(name, self.vocabulary))
        self.fail(token, advice.for_unknown_name(name, self.vocabulary, self.follows_divide_or_power()))

    def declared(self, token: Token) -> Node:
        """Read a state, a parameter or a term. Only a state may have another time than t."""
        name = token.text
        if token.index is None or name in self.vocabulary.states:
            return Name(token.position, name, token.index)
        if name in self.vocabulary.parameters:
            self.fail(
                token,
                f"{name} is a parameter, and so is the same at every time. To let it vary, define it as a term of t, "
                f"such as {name} = {name}0*(1 + 0.2*cos(2*pi*t/4)). {advice.NO_RANDOM_TERMS}",
            )
        if token.index != 0:
            self.fail(token, f"only a state has a past or a future. Write out the formula of {name} for that time.")
        return Name(token.position, name)

    def called(self, token: Token, function: str) -> Node:
        """Read a function's arguments, and return the call."""
        degree = None
        if function == "sqrt" and self.typeset and self.next.text == "[":
            degree = self.arguments(self.take(), several=False)[0]
        exponent = self.exponent_of_function(function)
        has_brackets = self.next.kind == "("
        arguments = self.arguments(self.take(), several=True) if has_brackets else [self.bare_argument(token)]
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(arguments) <= most:
            self.fail(token, advice.for_arguments(function))
        if self.is_from_spreadsheet and token.text == "LOG" and len(arguments) == 1:
            self.fail(token, "a spreadsheet's LOG is to base 10, and ours is natural. Write log10(...) or ln(...).")
        if self.is_from_spreadsheet and token.text == "ROUND":
            self.fail(token, "a spreadsheet rounds a half up, and round goes to the even number. Write floor(x + 0.5).")
        if degree is not None:
            inverse = Call(token.position, "/", (Number(token.position, "1"), degree))
            return Call(token.position, "^", (arguments[0], inverse))
        tree = Call(token.position, "^" if function == "pow" else function, tuple(arguments))
        return tree if exponent is None else Call(token.position, "^", (tree, exponent))

    def exponent_of_function(self, function: str) -> Node | None:
        """Read the 2 of sin^2(x)."""
        if function not in ("sin", "cos", "tanh") or not self.takes("^"):
            return None
        exponent = self.atom()
        if not isinstance(exponent, Number) or exponent.text.startswith("-"):
            self.fail(self.tokens[self.at - 1], f"this power of {function} is unclear. Write {function}(x)^2.")
        return exponent

    def bare_argument(self, function: Token) -> Node:
        r"""Read the N of \ln N, where print allows it and nothing more could belong to the argument."""
        if (self.typeset or self.text[function.position] == "√") and self.next.kind in ("name", "number", "frac"):
            argument = self.nested(self.atom)
            if self.next.kind not in (*_BEGINS_FACTOR, "^", "/"):
                return argument
        self.fail(function, f"{function.text} needs brackets around all of its argument. Write {function.text}(...).")


def _joined(sign: Token, left: Node, right: Node) -> Node:
    return Call(sign.position, _OPERATIONS.get(sign.kind, sign.kind), (left, right))


def _is_opposite(one: Node | None, other: Node | None) -> bool:
    """Return whether two conditions compare the same two things, and exactly one of them must hold."""
    if not (isinstance(one, Call) and isinstance(other, Call) and one.name in _OPPOSITES):
        return False
    opposite, sides = _OPPOSITES[one.name], list(map(_shape, one.arguments))
    return _shape(other) in [(opposite, sides), (_MIRRORED[opposite], sides[::-1])]


def _holds_time(tree: Node) -> bool:
    return any(isinstance(leaf, Time) for leaf in leaves(tree))


def _shape(tree: Node) -> object:
    """Return what a tree says, without the places at which it says it."""
    if isinstance(tree, Call):
        return tree.name, [_shape(argument) for argument in tree.arguments]
    return {**vars(tree), "position": 0}
