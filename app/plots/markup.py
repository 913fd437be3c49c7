"""Small pieces of HTML. Words are escaped, and their technical terms get tooltips."""

from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.colors import to_rgb

from herbivory.app.plots.glossary import explained

WITHHELD = "This is hidden, since it would answer the lesson's question."


def heading(title: str) -> str:
    return f"<h2>{explained(title)}</h2>"


def inline(words: str) -> str:
    return f"<span>{explained(words)}</span>"


def prose(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{inline(words)}</p>'


def problem(message: str) -> str:
    """A message's later lines point at a place in an equation."""
    first, _, pointer = message.partition("\n")
    return f'<p class="problem" role="alert">{escape(first)}</p>' + f"<pre>{escape(pointer)}</pre>" * bool(pointer)


def subheading(words: str) -> str:
    return f"<h3>{inline(words)}</h3>"


def link(words: str, query: str) -> str:
    """A link that the page follows without leaving the page."""
    return f'<a href="{escape(query)}">{escape(words)}</a>'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """`heads` are words, and the cells are HTML."""
    top = "".join(f'<th scope="col">{inline(head)}</th>' if head else "<td></td>" for head in heads)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>" for cells in rows)
    return f"<table>{f'<tr>{top}</tr>' * bool(top)}{body}</table>"


def key_entry(symbol: str, colour: str, label: str) -> str:
    """With no colour, the symbol takes that of the text."""
    mark = f'<span aria-hidden="true" style="color:{colour or "inherit"}">{symbol}</span>'
    return f"<span {_listed(symbol, colour, label)}>{mark} {explained(label)}</span>"


def swatch(colour: str, label: str = "") -> str:
    red, green, blue = to_rgb(colour[:7])
    ink = "#000" if 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2 > 0.18 else "#fff"
    return f'<span class="swatch" style="background:{colour};color:{ink}">{escape(label)}</span>'


def swatches(legend: Iterable[tuple[str, str]]) -> str:
    """Pairs of label and colour. Labels of the form `group: member` share one entry."""
    entries: dict[object, str] = {}
    for label, colour in legend:
        group, colon, member = label.rpartition(": ")
        patch = f"<span {_listed('■', colour, label)}>{swatch(colour, member * bool(colon))}</span>"
        if colon:
            entries[group] = entries.get(group, f"{explained(group)} ") + patch
        else:
            entries[label, colour] = f"{patch} {explained(label)}"
    return "".join(f"<span>{entry}</span>" for entry in entries.values())


def hatched(label: str) -> str:
    return f'<span {_listed("▨", "none", label)}><span class="swatch hatched"></span> {explained(label)}</span>'


def colour_bar(title: str, colours: Sequence[str], scale: tuple[float, float]) -> str:
    bar = f'<span class="swatch bar" style="background:linear-gradient(to right,{",".join(colours[::3])})"></span>'
    return f'<span data-bar="{escape(title)}">{explained(title)}: ≤ {scale[0]:g} {bar} ≥ {scale[1]:g}</span>'


def key(*entries: str) -> str:
    """Part of a plot's legend."""
    return "".join(entry if entry[:1] in ("", "<") else inline(entry) for entry in entries)


def _listed(symbol: str, colour: str, label: str) -> str:
    """An exported figure makes its legend from these."""
    return f'data-entry="{symbol}|{colour}|{escape(label)}"'
