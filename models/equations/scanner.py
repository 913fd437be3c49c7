"""Split a formula into numbers, names and signs, as people type them or paste them from R, MATLAB or LaTeX."""

import re
import unicodedata
from dataclasses import replace

from herbivory.models.equations import latex_commands as latex
from herbivory.models.equations.names import LONGEST, NAME
from herbivory.models.equations.tokens import Token
from herbivory.models.equations.vocabulary import Vocabulary
from herbivory.models.equations.words import KEYWORDS, WordScanner
from herbivory.models.errors import InputError, quoted

MAX_LENGTH = 400
_MAX_DIGITS = 30
_SIGNS = {
    **dict.fromkeys("-−–—‐", "-"),
    **dict.fromkeys([*"*×·⋅∗•", ".*"], "*"),
    **dict.fromkeys([*"/÷∕", "./"], "/"),
    **dict.fromkeys(["^", "**", ".^"], "^"),
    **dict.fromkeys("([{", "("),
    **dict.fromkeys(")]}", ")"),
    **dict.fromkeys(["<=", "≤", "⩽"], "<="),
    **dict.fromkeys([">=", "≥", "⩾"], ">="),
    **dict.fromkeys(["!=", "~=", "<>", "≠"], "!="),
    **dict.fromkeys(["=", ":="], "="),
    **dict.fromkeys("!~", "not"),
    **dict.fromkeys(["&", "&&"], "and"),
    "||": "or",
    **{sign: sign for sign in ("+", ",", "<", ">", "==", "|", "%", "//", "%%", "%/%", "⌊", "⌋", "⌈", "⌉")},
}
_SIGN = re.compile("|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True))))
_BLANK = re.compile(r"[\s\u200b\u2060\ufeff]+|\.\.\.(?=\s*\S)")
_ENDING = re.compile(r"(?:[;,.\s$]|\\\\|\\[\]),;! ]|\\end\{(?!d?cases)\w+\*?\})*(?:#.*|(?<=;)\s*%.*)?$", re.DOTALL)
"""Closing punctuation, and a comment of R or MATLAB."""
_FROM_WIKIPEDIA = re.compile(r"\s*\{\\(?:display|text)style\b(.*)\}[\s.,]*", re.DOTALL)
_WORDS_AFTER_SIGN = re.compile(r"(?:%|//)\s*([A-Za-z]+)((?:[ ,-]+[A-Za-z]{2,})*)[\s.]*$")
_SHORTEST_COMMENT = 3
"""A word of fewer letters after % is taken for a symbol."""
_EXPONENT_BEFORE = re.compile(r"\^(?:[0-9]+|\{[^{}]*\})$")
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?")
_RAISED = re.compile("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_CHANGE = re.compile(r"(?:[Δ∆]|\\Delta|[Dd]elta_?)\s*")
_GLUED_LEFT_SIDE = re.compile(r"\s*(\w+?)(_?)[tn]\s*(\+\s*1\s*)?(?==(?!=)|<-)")
"""A left side such as N_t+1, Nt+1 or Nt, which is how a subscript comes out of a PDF."""
_REMEDIES = {
    ".": "Write a function by its bare name, such as exp(x), and a name without dots.",
    ";": "Give each state a formula of its own, and put any steps before it among the terms.",
    **dict.fromkeys("?:", "To choose between two values, write ifelse(condition, a, b)."),
    **dict.fromkeys("←→↦", "Write the equation with =, as in N[t+1] = r*N[t]."),
    "$": "Write a parameter by a name of its own, such as r, and not as a cell or a part of a list.",
    "%*%": "Write out the formula of each state, without matrices.",
    "%in%": "Write each comparison, as in (t == 1 or t == 2).",
}


def tokens_of(text: str, vocabulary: Vocabulary) -> list[Token]:
    """Return the tokens of a formula, with `end` as the last."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    return _Scanner(text, vocabulary).scan()


class _Scanner(WordScanner):
    """Scans a whole formula, one token after another."""

    def scan(self) -> list[Token]:
        if wrapped := _FROM_WIKIPEDIA.fullmatch(self.text):
            self.at, self.text = wrapped.start(1), self.text[: wrapped.end(1)]
        self._glued_left_side()
        while not _ENDING.match(self.text, self.at):
            if self.take(_BLANK) or self.take(latex.LAYOUT):
                self.spaced = True
            else:
                self._token()
        return [*self.tokens, Token("end", "", len(self.text[: self.at].rstrip()))]

    def _glued_left_side(self) -> None:
        left = _GLUED_LEFT_SIDE.match(self.text)
        if not left or (state := self.vocabulary.find(left[1])) not in self.vocabulary.states:
            return
        self.glued_next = bool(left[3])
        if self.glued_next:
            self.tokens.append(Token("name", str(state), left.start(1), index=1))
            self.at = left.end()
        self.glued = not left[2]

    def _token(self) -> None:
        first = self.at
        if number := self.take(_NUMBER):
            if len(number[0]) > _MAX_DIGITS:
                self.fail(first, f"{quoted(number[0])} is too long. The limit is {_MAX_DIGITS} digits.")
            self.add("number", number[0].replace("−", "-"), first)
        elif self._is_change():
            self.take(_CHANGE)
            self.add("Δ", "Δ", first)
        elif word := self.take(NAME):
            self.word(word[0], first)
        elif raised := self.take(_RAISED):
            self.add("^", "^", first)
            self.add("number", unicodedata.normalize("NFKC", raised[0]).replace("−", "-"), first)
        elif self.text[first] == "\\":
            self._command()
        elif self.text[first] == "√":
            self.at += 1
            self.add("name", "sqrt", first)
        elif self.text.startswith("<-", first) and [token.kind for token in self.tokens] in (["name"], ["Δ", "name"]):
            self.at += 2
            self.add("=", "<-", first)
        elif not self._index_after_power():
            self._sign()

    def _index_after_power(self) -> bool:
        """Read the t of N^2_t, if that comes next, and return whether it did."""
        power = _EXPONENT_BEFORE.search(self.text, 0, self.at)
        subscript = re.match(r"_(?:([a-z])|\{\s*([^{}]*?)\s*\})", self.text[self.at :])
        if not power or not subscript:
            return False
        place = len([token for token in self.tokens if token.position < power.start()]) - 1
        base, written = self.tokens[place], subscript[1] or subscript[2]
        is_time = written.startswith(tuple(self.letters))
        if not is_time or base.kind != "name" or base.index is not None:
            return False
        letter, index = self.index_of(base.text, written, self.at)
        self.tokens[place] = replace(base, index=index, letter=letter)
        self.at += subscript.end()
        return True

    def _refuse_comment(self) -> None:
        """Refuse words after % or //, which would otherwise be a divisor, and in the editor a new parameter."""
        words = _WORDS_AFTER_SIGN.match(self.text, self.at)
        if not words or not self.spaced or not self.tokens:
            return
        first, others = words[1], words[2].replace(",", " ").split()
        if others and (others[0] in (*KEYWORDS, "mod") or others[0].startswith("-")):
            return
        is_symbol = len(first) < _SHORTEST_COMMENT or self.vocabulary.find(first) or first in latex.GREEK
        if others or not (is_symbol or self.tokens[-1].text == "t"):
            meant = "mod(a, b)" if words[0].startswith("%") else "floor(a/b)"
            self.fail(self.at, f"this may begin a comment. Remove a comment, or write {meant} to divide.")

    def _sign(self) -> None:
        first = self.at
        self._refuse_comment()
        special = re.match(r"%(?:\*|in)%", self.text[first:])
        if not special and (sign := self.take(_SIGN)):
            self.add(_SIGNS[sign[0]], sign[0], first)
            return
        odd = special[0] if special else self.text[first]
        remedy = _REMEDIES.get(odd, "Use numbers, names, brackets and + - * / ^.")
        self.fail(first, f"{quoted(odd)} has no meaning here. {remedy}")

    def _is_change(self) -> bool:
        """Return whether ΔN comes next, on a left side."""
        change = _CHANGE.match(self.text, self.at)
        if not change or not re.search("=|<-", self.text[self.at :]) or any(t.kind == "=" for t in self.tokens):
            return False
        word = NAME.match(self.text, self.at)
        if word and self.vocabulary.find(word[0]):
            return False
        after = re.match(r"\\?([^\W_]+)", self.text[change.end() :])
        if after is None:
            return False
        # The first part of a symbol will do, since a subscript may follow.
        name = self.vocabulary.find(after[1]) or after[1]
        return any(state.startswith(name) for state in self.vocabulary.states)

    def _command(self) -> None:
        first = self.at
        if cases := self.take(latex.CASES):
            self.add(f"{cases[1]} cases", cases[0], first)
        elif upright := self.take(latex.UPRIGHT):
            self.word(upright[1] + self._subscript_as_typed(), first)
        elif not (command := self.take(latex.COMMAND)):
            self.fail(first, "a command is missing after this backslash.")
        elif command[1] in latex.WORDS:
            self.word(latex.WORDS[command[1]] + self._subscript_as_typed(), first)
        elif command[1] in latex.SIGNS:
            self.add(latex.SIGNS[command[1]], command[0], first)
        else:
            remedy = latex.REMEDIES.get(command[1], "Write that part with numbers, names and + - * / ^.")
            self.fail(first, f"the LaTeX command {command[0][:LONGEST]} has no meaning here. {remedy}")

    def _subscript_as_typed(self) -> str:
        subscript = self.take(re.compile(r"_[A-Za-z0-9_]*"))
        return subscript[0] if subscript else ""
