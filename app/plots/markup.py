"""Small pieces of HTML. Words are escaped, and their technical terms get tooltips."""

from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.colors import to_rgb

from herbivory.app.plots import legend, palette
from herbivory.app.plots.glossary import explained

WITHHELD = "This is hidden, since it would answer the lesson's question."
_GAMMA = 2.2
_MID_LUMINANCE = 0.18
"""On a colour of this relative luminance, black and white text have the same contrast."""
_CHARACTERS: dict[legend.Shape, str] = {
    "dot": "●",
    "ring": "○",
    "crossed ring": "⊗",
    "diamond": "◆",
    "triangle": "▼",
    "small square": "▪",
    "outline": "▢",
    "line": "━",
    "dashes": "╍",
    "upright line": "┃",
}


def heading(title: str) -> str:
    """Write the title of a card."""
    return f"<h2>{explained(title)}</h2>"


def inline(words: str) -> str:
    """Write words that stand within a line."""
    return f"<span>{explained(words)}</span>"


def prose(words: str, kind: str = "") -> str:
    """Write a paragraph, with `kind` as its CSS class."""
    return f'<p class="{kind}">{inline(words)}</p>'


def problem(message: str) -> str:
    """Write an error message. Its later lines point at a place in an equation, so they keep their spacing."""
    first, _, pointer = message.partition("\n")
    html = f'<p class="problem" role="alert">{escape(first)}</p>'
    if pointer:
        html += f"<pre>{escape(pointer)}</pre>"
    return html


def subheading(words: str) -> str:
    """Write a title within a card."""
    return f"<h3>{inline(words)}</h3>"


def link(words: str, query: str) -> str:
    """Write a link that edits the scene, without leaving the page."""
    return f'<a href="{escape(query)}">{escape(words)}</a>'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Write a table. The `heads` are plain words, and the cells are HTML."""
    lines = []
    if heads:
        lines.append("".join(f'<th scope="col">{inline(head)}</th>' if head else "<td></td>" for head in heads))
    for cells in rows:
        lines.append("".join(f"<td>{cell}</td>" for cell in cells))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table>{body}</table>"


def swatch(colour: str, label: str = "") -> str:
    """Write a patch of colour, with a label in black or white, whichever is clearer on it."""
    red, green, blue = to_rgb(colour[:7])
    # These are the weights of sRGB's primaries.
    luminance = 0.2126 * red**_GAMMA + 0.7152 * green**_GAMMA + 0.0722 * blue**_GAMMA
    ink = "#000" if luminance > _MID_LUMINANCE else "#fff"
    return f'<span class="swatch" style="background:{colour};color:{ink}">{escape(label)}</span>'


def legend_entry(entry: legend.Entry) -> str:
    """Write one entry of a plot's legend."""
    match entry:
        case legend.Symbol(shape, colour, label):
            # Ink is the colour of the text, which follows the theme.
            ink = "inherit" if colour == palette.INK else colour
            mark = f'<span aria-hidden="true" style="color:{ink}">{_CHARACTERS[shape]}</span>'
            return f"<span>{mark} {explained(label)}</span>"
        case legend.Swatch(colour, label):
            return f"<span>{swatch(colour)} {explained(label)}</span>"
        case legend.SwatchGroup(title, members):
            patches = "".join(swatch(member.colour, member.label) for member in members)
            return f"<span>{explained(title)} {patches}</span>"
        case legend.Hatching(label):
            return f'<span><span class="swatch hatched"></span> {explained(label)}</span>'
        case legend.ColourBar(title, colours, low, high, is_complete):
            gradient = f"linear-gradient(to right,{','.join(colours)})"
            bar = f'<span class="swatch bar" style="background:{gradient}"></span>'
            ends = f"{low:g} {bar} {high:g}" if is_complete else f"≤ {low:g} {bar} ≥ {high:g}"
            scale = f'<span style="white-space:nowrap">{ends}</span>'
            return f"<span>{explained(title)}: {scale}</span>"
        case legend.Note(words):
            return inline(words)
        case legend.Link(words, query):
            return link(words, query)
