"""Scan one word of a formula: a keyword, or names with their subscripts and time indices."""

import re
import unicodedata
from dataclasses import replace

from herbivory.models.equations import latex_commands as latex
from herbivory.models.equations.names import LONGEST, MAX_DIMENSION, function_named, spelled_out
from herbivory.models.equations.tokens import TextCursor, is_typeset
from herbivory.models.equations.vocabulary import LOOP_LETTERS, TIME_LETTERS
from herbivory.models.errors import quoted

KEYWORDS = {
    **{word: word for word in ("if", "else", "and", "or", "not")},
    **dict.fromkeys(["for", "when", "IF"], "if"),
    "otherwise": "else",
}
_TRUTH_VALUES = {"true": "1", "false": "0"}
_ENDS_OPERAND = "number", "name", ")", "⌋", "⌉", "end cases"
_SUBSCRIPT = re.compile(r"\{((?:[^{}]|\{[^{}]*\})*)\}")
_BRACKETED = re.compile(r"\s*([\[({])\s*([^\])}]*?)\s*[\])}]")
_LOWERED = re.compile("[ₜₙ](?:[₊₋][₀-₉]+)?")
_SHIFT = re.compile(r"[a-z]\s*(?:([-−–+])\s*([0-9]{1,30}(?:\.0*)?))?")


class WordScanner(TextCursor):
    """Adds the tokens of words."""

    def word(self, word: str, first: int) -> None:
        """Add a word: a keyword, a name with its subscript and its time index, or in print a product of names."""
        if not self.vocabulary.find(word) and (keyword := self._keyword(word)):
            self.add(keyword, word, first)
            return
        if not self.vocabulary.find(word) and word.lower() in _TRUTH_VALUES:
            self.add("number", _TRUTH_VALUES[word.lower()], first)
            return
        index = None
        # Before a time index, N_ is the state N even if the model also declares N_ or N_t.
        is_state_with_index = word[:-1] in self.vocabulary.states and _BRACKETED.match(self.text, self.at)
        if word.endswith("_") and (is_state_with_index or not self.vocabulary.find(word)):
            word, index = self._with_subscript(word)
        if len(word) > LONGEST:
            self.fail(first, f"{quoted(word)} is too long. The limit is {LONGEST} letters.")
        for name, letter in self._names_in(word, first):
            self.add("name", name, first)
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
        """Move the time index of N^b_t to N, if b is a parameter."""
        if len(self.tokens) < 3:
            return
        base, sign, exponent = self.tokens[-3:]
        is_bare_state = base.text in self.vocabulary.states and base.index is None
        if is_bare_state and sign.kind == "^" and exponent.text in self.vocabulary.parameters:
            dated = replace(base, index=exponent.index, letter=exponent.letter)
            self.tokens[-3:] = dated, sign, replace(exponent, index=None)

    def _keyword(self, word: str) -> str | None:
        """Return the kind of token that a keyword stands for, or None if the word is no keyword here."""
        if word != "mod":
            return KEYWORDS.get(word)
        kinds = [token.kind for token in self.tokens[-2:]]
        if kinds and kinds[-1] in _ENDS_OPERAND:
            return "mod"
        if len(kinds) == 2 and kinds[0] in _ENDS_OPERAND and kinds[1] == "(" and self.text[self.at :][:1] == " ":
            # In "x + w (mod 1)" the bracket belongs to the modulus.
            bracket = self.tokens.pop()
            self.add("mod", word, bracket.position)
            return "("
        return None

    def _with_subscript(self, word: str) -> tuple[str, tuple[str, int] | None]:
        """Read what follows `N_`: a time index, a part of the name, or both, as in N_{1,t}."""
        stem = word[:-1]
        if greek := self.take(latex.COMMAND):
            return word + greek[1], None
        braces = _SUBSCRIPT.match(self.text, self.at)
        if not braces:
            return (stem, index) if (index := self._index_after(stem)) else (word, None)
        self.at = braces.end()
        *parts, last = (part.strip() for part in braces[1].split(","))
        index = None
        is_time = stem in self.vocabulary.states or not self.vocabulary.find(word + last)
        if is_time and re.match(rf"[{self.letters}]\b", last):
            index = self.index_of(stem, last, braces.start(1))
        else:
            parts.append(last)
        subscript = re.sub(r"\\(?:text|math)\w*|[\\{}\s]", "", "".join(parts))
        if not re.fullmatch(r"\w*", subscript):
            self.fail(braces.start(1), f"{quoted(braces[1])} is neither a time, such as t-1, nor a part of a name.")
        return (word + subscript if subscript else stem), index

    def _names_in(self, word: str, first: int) -> list[tuple[str, str]]:
        """Return the names that a word spells, each with the letter of its index, if it has one."""
        vocabulary = self.vocabulary
        if name := vocabulary.find(word):
            return [(name, "")]
        if function_named(word):
            return [(word, "")]
        stem = ""
        if self.glued and "_" not in word:
            stem = word[:-1]
        elif word[-2:-1] == "_":
            stem = word[:-2]
        if word[-1] in self.letters and (name := vocabulary.find(stem)):
            return [(name, word[-1])]
        if not is_typeset(self.text) or word in latex.GREEK:
            return [(word, "")]
        return self._factors_in(word, first)

    def _factors_in(self, word: str, first: int) -> list[tuple[str, str]]:
        """Return what `_names_in` does for a word of a printed formula, which may be a product with no signs."""
        vocabulary = self.vocabulary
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
            self.fail(first, f"{word} could be {one} or {other}. Write the one that you mean.")
        if not products:
            return [(word, "")]
        return [(name, "t" if indexed else "") for name, indexed in products[0]]

    def _refuse_glued_lag(self, name: str, letter: str) -> None:
        """Refuse Nt-1 and Nt+1, which could be either a time or arithmetic."""
        if name not in self.vocabulary.states:
            return
        if self.glued_next and re.match(r"\+1(?![\w.])", self.text[self.at :]):
            self.fail(
                self.at,
                f"this could be the next {name} or a sum. Write {name}[{letter}+1] for the next, "
                f"or {name}[{letter}] + 1 to add.",
            )
        if lag := re.match(r"[-−–]([1-9])(?![\w.])", self.text[self.at :]):
            self.fail(
                self.at,
                f"this could be a lag or a difference. Write {name}[{letter}-{lag[1]}] for an earlier {name}, "
                f"or {name}[{letter}] - {lag[1]} to subtract.",
            )

    def _index_after(self, name: str) -> tuple[str, int] | None:
        """Read the time index that follows a name, if one does: N', N[t-1], N(t-1) or a lowered one."""
        if self.take(re.compile(r"\s*(?:['’′]|\^\{?\\prime\}?)")):
            return "t", 1
        if lowered := self.take(_LOWERED):
            return self.index_of(name, unicodedata.normalize("NFKC", lowered[0]), lowered.start())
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
            self.fail(
                brackets.start(1),
                f"this could be a product or a time. Write {name}*({inside}) for the product. To let {name} vary, "
                "define it as a term of t.",
            )
        self.at = brackets.end()
        return self.index_of(name, inside, brackets.start(2))

    def _times_are_in_round_brackets(self) -> bool:
        states = "|".join(map(re.escape, self.vocabulary.states))
        return bool(re.search(rf"(?<!\w)(?:{states})\(\s*[{self.letters}]\b", self.text))

    def index_of(self, name: str, written: str, position: int) -> tuple[str, int]:
        """Return the letter of a time index such as t-2, and what it adds to that letter."""
        shift = _SHIFT.fullmatch(written)
        if shift is None:
            self.fail(
                position, f"a lag must be a whole number of generations, as in {name}[t-2]; got {quoted(written)}."
            )
        size = int(float(shift[2] or 0))
        if size > MAX_DIMENSION:
            self.fail(
                position, f"a lag of {size} needs {size + 1} dimensions, and a model may have at most {MAX_DIMENSION}."
            )
        return written[0], size if shift[1] == "+" else -size
