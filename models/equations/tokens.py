"""Split a formula into numbers, names and signs, as people type them or paste them from R, MATLAB or LaTeX."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NoReturn

from herbivory.models.equations import latex_commands as latex
from herbivory.models.equations.names import LONGEST, MAX_DIMENSION, NAME, function_named, spelled_out
from herbivory.models.equations.syntax import EquationError
from herbivory.models.equations.vocabulary import LOOP_LETTERS, TIME_LETTERS, Vocabulary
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
_KEYWORDS = {
    **{word: word for word in ("if", "else", "and", "or", "not")},
    **dict.fromkeys(["for", "when", "IF"], "if"),
    "otherwise": "else",
}
_TRUTH_VALUES = {"true": "1", "false": "0"}
_ENDS_OPERAND = "number", "name", ")", "⌋", "⌉", "end cases"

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
_TYPESET = re.compile(r"[\\$ₜₙ]|[_^]\{|_[tn](?![a-z]{2})")
_CHANGE = re.compile(r"(?:[Δ∆]|\\Delta|[Dd]elta_?)\s*")
_GLUED_LEFT_SIDE = re.compile(r"\s*(\w+?)(_?)[tn]\s*(\+\s*1\s*)?(?==(?!=)|<-)")
"""N_t+1, Nt+1 or Nt, as a subscript comes out of a PDF."""
_LOOP_ON_LEFT = re.compile(rf"[^=<]*?[\[({{_]\s*([{LOOP_LETTERS}])\s*(?:[-+]\s*\d+\s*)?[\])}}]?\s*(?:=(?!=)|<-)")
_SUBSCRIPT = re.compile(r"\{((?:[^{}]|\{[^{}]*\})*)\}")
_BRACKETED = re.compile(r"\s*([\[({])\s*([^\])}]*?)\s*[\])}]")
_LOWERED = re.compile("[ₜₙ](?:[₊₋][₀-₉]+)?")
_SHIFT = re.compile(r"[a-z]\s*(?:([-−–+])\s*([0-9]{1,30}(?:\.0*)?))?")
_REMEDIES = {
    ".": "Write a function by its bare name, such as exp(x), and a name without dots.",
    ";": "Give each state a formula of its own, and put any steps before it among the terms.",
    **dict.fromkeys("?:", "To choose between two values, write ifelse(condition, a, b)."),
    **dict.fromkeys("←→↦", "Write the equation with =, as in N[t+1] = r*N[t]."),
    "$": "Write a parameter by a name of its own, such as r, and not as a cell or a part of a list.",
    "%*%": "Write out the formula of each state, without matrices.",
    "%in%": "Write each comparison, as in (t == 1 or t == 2).",
}


@dataclass(frozen=True)
class Token:
    kind: str
    """`number`, `name`, `end`, a keyword, or the usual spelling of a sign."""
    text: str
    """For a name that the model declares, that spelling."""
    position: int
    spaced: bool = False
    """Whether a space comes before it."""
    index: int | None = None
    """What a name's time index adds to t."""
    letter: str = "t"
    """The letter of that index."""


def is_typeset(text: str) -> bool:
    """Whether a formula is written as in print, where factors stand side by side with no sign between them."""
    return bool(_TYPESET.search(text))


def tokens_of(text: str, vocabulary: Vocabulary) -> list[Token]:
    """Return the tokens of a formula, with `end` as the last."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}.")
    return _Scanner(text, vocabulary).scan()


class _Scanner:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text, self.vocabulary = text, vocabulary
        self.at, self.spaced = 0, False
        self.tokens: list[Token] = []
        loop = _LOOP_ON_LEFT.match(text)
        self.letters = TIME_LETTERS + (loop[1] if loop else "")
        self.glued = False
        """Whether the left side has lost its subscript's mark, as Nt+1 has."""
        self.glued_next = False
        """Whether the left side has a +1 with no brackets."""

    def scan(self) -> list[Token]:
        if wrapped := _FROM_WIKIPEDIA.fullmatch(self.text):
            self.at, self.text = wrapped.start(1), self.text[: wrapped.end(1)]
        self._glued_left_side()
        while not _ENDING.match(self.text, self.at):
            if self._take(_BLANK) or self._take(latex.LAYOUT):
                self.spaced = True
            else:
                self._token()
        return [*self.tokens, Token("end", "", len(self.text[: self.at].rstrip()))]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def _add(self, kind: str, text: str, position: int) -> None:
        self.tokens.append(Token(kind, text, position, self.spaced))
        self.spaced = False

    def _fail(self, position: int, message: str) -> NoReturn:
        raise EquationError(self.text, position, message)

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
        if number := self._take(_NUMBER):
            if len(number[0]) > _MAX_DIGITS:
                self._fail(first, f"{quoted(number[0])} is too long. The limit is {_MAX_DIGITS} digits.")
            self._add("number", number[0].replace("−", "-"), first)
        elif self._is_change():
            self._take(_CHANGE)
            self._add("Δ", "Δ", first)
        elif word := self._take(NAME):
            self._word(word[0], first)
        elif raised := self._take(_RAISED):
            self._add("^", "^", first)
            self._add("number", unicodedata.normalize("NFKC", raised[0]).replace("−", "-"), first)
        elif self.text[first] == "\\":
            self._command()
        elif self.text[first] == "√":
            self.at += 1
            self._add("name", "sqrt", first)
        elif self.text.startswith("<-", first) and [token.kind for token in self.tokens] in (["name"], ["Δ", "name"]):
            self.at += 2
            self._add("=", "<-", first)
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
        letter, index = self._index(base.text, written, self.at)
        self.tokens[place] = replace(base, index=index, letter=letter)
        self.at += subscript.end()
        return True

    def _refuse_comment(self) -> None:
        """Refuse words after % or //, which would otherwise be a divisor, and in the editor a new parameter."""
        words = _WORDS_AFTER_SIGN.match(self.text, self.at)
        if not words or not self.spaced or not self.tokens:
            return
        first, others = words[1], words[2].replace(",", " ").split()
        if others and (others[0] in (*_KEYWORDS, "mod") or others[0].startswith("-")):
            return
        is_symbol = len(first) < _SHORTEST_COMMENT or self.vocabulary.find(first) or first in latex.GREEK
        if others or not (is_symbol or self.tokens[-1].text == "t"):
            meant = "mod(a, b)" if words[0].startswith("%") else "floor(a/b)"
            self._fail(self.at, f"this may begin a comment. Remove a comment, or write {meant} to divide.")

    def _sign(self) -> None:
        first = self.at
        self._refuse_comment()
        special = re.match(r"%(?:\*|in)%", self.text[first:])
        if not special and (sign := self._take(_SIGN)):
            self._add(_SIGNS[sign[0]], sign[0], first)
            return
        odd = special[0] if special else self.text[first]
        remedy = _REMEDIES.get(odd, "Use numbers, names, brackets and + - * / ^.")
        self._fail(first, f"{quoted(odd)} has no meaning here. {remedy}")

    def _is_change(self) -> bool:
        """Whether ΔN comes next, on a left side."""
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
        if cases := self._take(latex.CASES):
            self._add(f"{cases[1]} cases", cases[0], first)
        elif upright := self._take(latex.UPRIGHT):
            self._word(upright[1] + self._subscript_as_typed(), first)
        elif not (command := self._take(latex.COMMAND)):
            self._fail(first, "a command is missing after this backslash.")
        elif command[1] in latex.WORDS:
            self._word(latex.WORDS[command[1]] + self._subscript_as_typed(), first)
        elif command[1] in latex.SIGNS:
            self._add(latex.SIGNS[command[1]], command[0], first)
        else:
            remedy = latex.REMEDIES.get(command[1], "Write that part with numbers, names and + - * / ^.")
            self._fail(first, f"the LaTeX command {command[0][:LONGEST]} has no meaning here. {remedy}")

    def _subscript_as_typed(self) -> str:
        subscript = self._take(re.compile(r"_[A-Za-z0-9_]*"))
        return subscript[0] if subscript else ""

    def _word(self, word: str, first: int) -> None:
        """Add a word: a keyword, a name with its subscript and its time index, or in print a product of names."""
        if not self.vocabulary.find(word) and (keyword := self._keyword(word)):
            self._add(keyword, word, first)
            return
        if not self.vocabulary.find(word) and word.lower() in _TRUTH_VALUES:
            self._add("number", _TRUTH_VALUES[word.lower()], first)
            return
        index = None
        # Before a time index, N_ is the state N even if the model also declares N_ or N_t.
        is_state_with_index = word[:-1] in self.vocabulary.states and _BRACKETED.match(self.text, self.at)
        if word.endswith("_") and (is_state_with_index or not self.vocabulary.find(word)):
            word, index = self._with_subscript(word)
        if len(word) > LONGEST:
            self._fail(first, f"{quoted(word)} is too long. The limit is {LONGEST} letters.")
        for name, letter in self._names_in(word, first):
            self._add("name", name, first)
            if letter:
                self.tokens[-1] = replace(self.tokens[-1], index=0, letter=letter)
        last = self.tokens[-1]
        if last.index is not None:
            self._refuse_glued_lag(last.text, last.letter)
            self._move_index_to_base()
        elif index := index or self._index_after(last.text):
            self.tokens[-1] = replace(last, index=index[1], letter=index[0])
        elif not self.vocabulary.find(last.text) and (lost := self.vocabulary.state_before_time(last.text)):
            self._refuse_glued_lag(lost, last.text[-1])

    def _move_index_to_base(self) -> None:
        """In N^b_t the time is that of N, if b is a parameter."""
        if len(self.tokens) < 3:
            return
        base, sign, exponent = self.tokens[-3:]
        is_bare_state = base.text in self.vocabulary.states and base.index is None
        if is_bare_state and sign.kind == "^" and exponent.text in self.vocabulary.parameters:
            dated = replace(base, index=exponent.index, letter=exponent.letter)
            self.tokens[-3:] = dated, sign, replace(exponent, index=None)

    def _keyword(self, word: str) -> str | None:
        if word != "mod":
            return _KEYWORDS.get(word)
        kinds = [token.kind for token in self.tokens[-2:]]
        if kinds and kinds[-1] in _ENDS_OPERAND:
            return "mod"
        if len(kinds) == 2 and kinds[0] in _ENDS_OPERAND and kinds[1] == "(" and self.text[self.at :][:1] == " ":
            # In "x + w (mod 1)" the bracket belongs to the modulus.
            bracket = self.tokens.pop()
            self._add("mod", word, bracket.position)
            return "("
        return None

    def _with_subscript(self, word: str) -> tuple[str, tuple[str, int] | None]:
        """Read what follows `N_`: a time index, a part of the name, or both, as in N_{1,t}."""
        stem = word[:-1]
        if greek := self._take(latex.COMMAND):
            return word + greek[1], None
        braces = _SUBSCRIPT.match(self.text, self.at)
        if not braces:
            return (stem, index) if (index := self._index_after(stem)) else (word, None)
        self.at = braces.end()
        *parts, last = (part.strip() for part in braces[1].split(","))
        index = None
        is_time = stem in self.vocabulary.states or not self.vocabulary.find(word + last)
        if is_time and re.match(rf"[{self.letters}]\b", last):
            index = self._index(stem, last, braces.start(1))
        else:
            parts.append(last)
        subscript = re.sub(r"\\(?:text|math)\w*|[\\{}\s]", "", "".join(parts))
        if not re.fullmatch(r"\w*", subscript):
            self._fail(braces.start(1), f"{quoted(braces[1])} is neither a time, such as t-1, nor a part of a name.")
        return (word + subscript if subscript else stem), index

    def _names_in(self, word: str, first: int) -> list[tuple[str, str]]:
        """Return the names that a word spells, each with the letter of its index, if it has one."""
        vocabulary = self.vocabulary
        if name := vocabulary.find(word):
            return [(name, "")]
        if function_named(word):
            return [(word, "")]
        stem = word[:-1] if self.glued and "_" not in word else word[:-2] if word[-2:-1] == "_" else ""
        if word[-1] in self.letters and (name := vocabulary.find(stem)):
            return [(name, word[-1])]
        if not is_typeset(self.text) or word in latex.GREEK:
            return [(word, "")]

        for loop_letter in self.letters.removeprefix(TIME_LETTERS):
            for state in vocabulary.states:
                word = word.replace(f"{state}_{loop_letter}", f"{state}_t")
        others = ["π"]
        # Nt is far likelier to be a lost subscript than N times t.
        if vocabulary.find(word[:-1]) not in vocabulary.states:
            others.append("t")
        if word.endswith("e") and self.text.startswith("^", self.at):
            others.append("e")
        products = vocabulary.products(word, others)
        if len(products) > 1:
            one, other = ("*".join(name for name, _ in factors) for factors in products)
            self._fail(first, f"{word} could be {one} or {other}. Write the one that you mean.")
        if not products:
            return [(word, "")]
        return [(name, "t" if indexed else "") for name, indexed in products[0]]

    def _refuse_glued_lag(self, name: str, letter: str) -> None:
        if name not in self.vocabulary.states:
            return
        if self.glued_next and re.match(r"\+1(?![\w.])", self.text[self.at :]):
            self._fail(
                self.at,
                f"this could be the next {name} or a sum. Write {name}[{letter}+1] for the next, "
                f"or {name}[{letter}] + 1 to add.",
            )
        if lag := re.match(r"[-−–]([1-9])(?![\w.])", self.text[self.at :]):
            self._fail(
                self.at,
                f"this could be a lag or a difference. Write {name}[{letter}-{lag[1]}] for an earlier {name}, "
                f"or {name}[{letter}] - {lag[1]} to subtract.",
            )

    def _index_after(self, name: str) -> tuple[str, int] | None:
        """Read the time index that follows a name, if one does: N', N[t-1], N(t-1) or a lowered one."""
        if self._take(re.compile(r"\s*(?:['’′]|\^\{?\\prime\}?)")):
            return "t", 1
        if lowered := self._take(_LOWERED):
            return self._index(name, unicodedata.normalize("NFKC", lowered[0]), lowered.start())
        brackets = _BRACKETED.match(self.text, self.at)
        if not brackets or (function_named(name) and name not in self.vocabulary.states):
            return None
        if name not in self.vocabulary.names and (name == "t" or spelled_out(name) == "pi"):
            return None
        inside, square = brackets[2], brackets[1] == "["
        letter = re.match(rf"[{self.letters + LOOP_LETTERS if square else self.letters}]\b", inside)
        if not letter:
            return None
        if not _SHIFT.fullmatch(inside):
            # N(n - x) is a product if n is a parameter, and so is g(t/T).
            is_lag = re.match(r".\s*[-−–+]", inside) and not self.vocabulary.find(letter[0])
            if not (name in self.vocabulary.states and (is_lag or square)):
                return None
        elif name in self.vocabulary.parameters and not square and len(inside) > 1:
            # g(t - 50) is a product, unless the states' own times are written like that.
            if not self._times_are_in_round_brackets():
                return None
            self._fail(
                brackets.start(1),
                f"this could be a product or a time. Write {name}*({inside}) for the product. To let {name} vary, "
                "define it as a term of t.",
            )
        self.at = brackets.end()
        return self._index(name, inside, brackets.start(2))

    def _times_are_in_round_brackets(self) -> bool:
        states = "|".join(map(re.escape, self.vocabulary.states))
        return bool(re.search(rf"(?<!\w)(?:{states})\(\s*[{self.letters}]\b", self.text))

    def _index(self, name: str, written: str, position: int) -> tuple[str, int]:
        shift = _SHIFT.fullmatch(written)
        if shift is None:
            self._fail(
                position, f"a lag must be a whole number of generations, as in {name}[t-2]; got {quoted(written)}."
            )
        size = int(float(shift[2] or 0))
        if size > MAX_DIMENSION:
            self._fail(
                position, f"a lag of {size} needs {size + 1} dimensions, and a model may have at most {MAX_DIMENSION}."
            )
        return written[0], size if shift[1] == "+" else -size
