"""The model's equations, with noise and seasons when they are on.

matplotlib sets them as outlines, so that a notebook with no network needs neither fonts nor MathJax.
"""

import re
import threading
from functools import lru_cache
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from herbivory.app.plots import markup
from herbivory.app.plots.glossary import TERMS
from herbivory.app.plots.noise_formulas import after_the_step
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.work import CancellationToken

if TYPE_CHECKING:
    from matplotlib.path import Path

typesetting = threading.Lock()
"""matplotlib's reader of formulas is not safe in two threads."""
_SEASONS = r"\mathrm{seasons} = \mathrm{forcing}\,\frac{1 + \sin(2 \pi t / \mathrm{season})}{2}"
_EM = 100
"""The size of the font, in the units of the outlines."""
_PADDING = 3
"""The room around a formula, in those units, so that no stroke is cut."""
_LEAST_SCALE = 0.6
"""A formula shrinks to fit its card, but only to this share of its size. After that it scrolls, to stay legible."""
_HAS_LEFT_SIDE = re.compile(r"(?<![<>=!~])=(?!=)|<-")
"""Finds an arrow, or an equals sign that is no part of a comparison."""


class Equations:
    """Keeps the typeset equations in step with the scene."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        state.derive(_content, [_write], lambda html: plot_data.write("equations", html), cards=())
        state.on_change_of(lambda scene: scene.model, lambda _: plot_data.write("equations", ""))


def _content(scene: Scene) -> object:
    """Return all that the typeset equations depend on."""
    return scene.model, after_the_step(scene.setting, scene.noise_kind)


def _write(scene: Scene, cancellation: CancellationToken) -> str:
    """Write the scene's equations as HTML."""
    model = scene.model
    terms, formulas = after_the_step(scene.setting, scene.noise_kind)
    spoken = [_spoken(state, text) for state, text in zip(model.symbols, model.equations, strict=True)]
    spoken += [f"{name} = {text}" for name, text in model.definitions.items()]
    lines = []
    for n, (words, latex) in enumerate(zip(spoken, model.latex, strict=True)):
        tips = []
        for term in terms:
            if n in term.states:
                words += f" + {term.words}"
                latex += f" + {term.latex}"
                tips.append(term.tip)
        lines.append(_line(words, latex, " ".join(tips)))
    if scene.setting.values["forcing"] > 0:
        lines.append(_line("seasons = forcing (1 + sin(2 pi t / season)) / 2", _SEASONS, TERMS["seasonal forcing"]))
    for formula in formulas:
        if formula.is_on:
            lines.append(_line(formula.words, formula.latex, formula.tip))
        else:
            off = _line(f"off for now: {formula.words}", formula.latex, f"Off until you move its slider. {formula.tip}")
            lines.append(f'<div class="off">{off}</div>')
    edit = markup.link("Edit this model", "?tab=equations")
    return f'<div class="equations">{"".join(lines)}</div><p class="edit">{edit}</p>'


def _spoken(state: str, text: str) -> str:
    """Return an equation for a screen reader, with a left side if the user wrote none."""
    return text if _HAS_LEFT_SIDE.search(text) else f"{state} prime = {text}"


@lru_cache(maxsize=256)
def _line(words: str, latex: str, tip: str) -> str:
    """Write one formula as a picture, or as its plain words if matplotlib cannot set it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    try:
        with typesetting:
            path = TextPath((0, 0), f"${latex}$", _EM, FontProperties(math_fontfamily="cm"))
    except (ValueError, RecursionError):
        return f"<p><code>{escape(words)}</code></p>"
    tooltip = f' tabindex="0" data-tip="{escape(tip)}"' if tip else ""
    return f'<p role="img" aria-label="{escape(words)}"{tooltip}>{_svg(path)}</p>'


def _svg(path: "Path") -> str:
    """Write a matplotlib path as an SVG element, whose y axis points down."""
    commands = {path.MOVETO: "M", path.LINETO: "L", path.CURVE3: "Q", path.CURVE4: "C"}
    flip = np.array([1, -1])
    outline = ""
    for vertices, code in path.iter_segments(simplify=False):
        if code in commands:
            coordinates = (vertices.reshape(-1, 2) * flip).ravel()
            outline += commands[code] + " ".join(f"{value:.1f}" for value in coordinates)

    drawn = np.asarray(path.vertices)[path.codes != path.CLOSEPOLY] * flip
    left, top = drawn.min(axis=0) - _PADDING
    width, height = np.ptp(drawn, axis=0) + 2 * _PADDING
    size = f"width:{width / _EM:.2f}em;min-width:{_LEAST_SCALE * width / _EM:.2f}em"
    view = f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}"
    return f'<svg viewBox="{view}" style="{size}"><path d="{outline}"/></svg>'
