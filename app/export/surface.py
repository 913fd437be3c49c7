"""Lengths and words on an exported figure. It is laid out in the browser's pixels, so that styles carry over."""

from functools import lru_cache
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

PIXELS_PER_INCH = 96
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
LINE_SPACING = 1.45
"""The distance from one line of words to the next, in heights of the type."""
MOST_VECTOR_POINTS = 3000
"""More would make an SVG or a PDF slow to open, so they go in as an image."""


def font(size: float) -> dict[str, Any]:
    """Return matplotlib's options for words `size` pixels high. A user's dollar signs stay text."""
    return {"fontsize": POINTS_PER_PIXEL * size, "parse_math": False}


@lru_cache(maxsize=4096)
def width_of(words: str, size: float) -> float:
    """Return the width in pixels of one line of words."""
    return float(text_to_path.get_text_width_height_descent(words, FontProperties(size=size), ismath=False)[0])


def wrapped(words: str, size: float, width: float) -> list[str]:
    """Break words into lines of at most `width` pixels. A word that is longer than a line is broken too.

    Examples
    --------
    >>> wrapped("both species are lost", 10, 80)
    ['both species', 'are lost']
    """
    lines: list[str] = []
    for word in words.split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if width_of(lines[-1] + letter, size) > width:
                lines.append("")
            lines[-1] += letter
    return lines


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Any:
    """Add axes at a place given in pixels from the top left of the figure."""
    across, down = PIXELS_PER_INCH * figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))
