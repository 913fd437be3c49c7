"""Draw a plot's legend under an exported figure."""

from typing import Any

from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from herbivory.app.plots import legend

_SHAPES: dict[legend.Shape, dict[str, Any]] = {
    "dot": {"marker": "o"},
    "ring": {"marker": "o", "fillstyle": "none"},
    "crossed ring": {"marker": r"$\otimes$", "markersize": 9, "markeredgewidth": 0.1},
    "diamond": {"marker": "d"},
    "triangle": {"marker": "v"},
    "small square": {"marker": "s", "markersize": 3},
    "outline": {"marker": "s", "fillstyle": "none"},
    "line": {"linestyle": "-"},
    "dashes": {"linestyle": "--"},
    "upright line": {"marker": "|", "markersize": 9, "markeredgewidth": 2},
}


def draw_legend(figure: Figure, entries: list[legend.Entry]) -> None:
    """Add the entries to the figure."""
    handles: list[Any] = []
    for entry in entries:
        match entry:
            case legend.Symbol(shape, colour, label):
                handles.append(Line2D([], [], color=colour, label=label, **{"linestyle": "none", **_SHAPES[shape]}))
            case legend.Swatch(colour, label):
                handles.append(Patch(facecolor=colour, edgecolor="grey", label=label))
            case legend.SwatchGroup(title, members):
                handles += [Patch(facecolor=m.colour, edgecolor="grey", label=f"{title}: {m.label}") for m in members]
            case legend.Hatching(label):
                handles.append(Patch(facecolor="none", edgecolor="grey", hatch="////", label=label))
            case legend.ColourBar(title, colours, low, high):
                scale = ScalarMappable(Normalize(low, high), ListedColormap(colours))
                figure.colorbar(scale, ax=figure.axes[0], label=title, extend="both")
            case legend.Note(words):
                handles.append(Patch(visible=False, label=words))
    if handles:
        columns = 3 if max(len(handle.get_label()) for handle in handles) < 36 else 1
        drawn = figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
        for text in drawn.get_texts():
            text.set_parse_math(False)
