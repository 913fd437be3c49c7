"""Read a TOML file as editors save it."""

import codecs
import re
import tomllib
from contextlib import suppress
from typing import Any

from herbivory.models.errors import InputError

LATEX_NEEDS_SINGLE_QUOTES = r"Put LaTeX between single quotes, as in N = '\frac{r N}{1 + N}'."


def read_toml(content: bytes | str) -> tuple[str, dict[str, Any]]:
    """Return the text of a file, and what it declares. The message for a mistake begins with its line."""
    text = re.sub(r"\r\n?", "\n", _decode(content) if isinstance(content, bytes) else content).removeprefix("\ufeff")
    with suppress(ValueError, RecursionError):
        return text, tomllib.loads(text)
    text = _mended(text)
    try:
        return text, tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        what, _, where = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", where)
        number = int(line[1]) if line else text.rstrip().count("\n") + 1
        what = what if isinstance(error, tomllib.TOMLDecodeError) else "A value is too long or too deeply nested"
        written = text.split("\n")[number - 1]
        raise InputError(f"line {number}: {what}.{_hint(written)}") from None


def _hint(line: str) -> str:
    """Return the likely remedy for a line that is not TOML, after a space, or nothing."""
    if re.search("[“”]", line):
        return ' Use straight quotes, like ".'
    if re.search(r"=\s*\d+,\d+\s*$", line):
        return " Write decimals with a point."
    if re.search(r'=\s*".*\\', line):
        return f" {LATEX_NEEDS_SINGLE_QUOTES}"
    if re.search(r"=\s*'[^']*'[^']*'", line):
        return " A prime ends a text that is in single quotes. Use three of them at each end of the text."
    if re.match(r"\s*[^\s=#\[]+(['′]|\s*[\[(_]\{?t\b)", line):
        return ' Begin with the bare symbol, and put the whole equation in quotes, as in N = "N[t+1] = r*N[t]".'
    return ""


def _mended(text: str) -> str:
    """Remove what pasting from a page adds, and quote the names that TOML needs quoted. Lines keep their numbers."""
    text = re.sub(r"[^\S\n\t]", " ", re.sub("[\u200b\u2060\ufeff]", "", text))
    text = re.sub(r"(?m)^ *(```|~~~) *\w* *$", "", text)
    # A name such as λ needs quotes.
    return re.sub(r"""(?m)^( *)([^\s"'#=\[]*[^\x00-\x7f][^\s"'#=]*)(?= *=)""", r'\1"\2"', text)


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
