"""What tests read from a figure that `plot` has drawn."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

COLUMN, PAGE = (3.4, 3.2), (6.5, 4)


def new_axes(size=PAGE, layout="constrained"):
    figure = Figure(size, layout=layout)
    FigureCanvasAgg(figure)
    return figure.subplots()


def unfolded(text):
    return text.get_text().replace("\n", " ")


def labels(axes):
    return unfolded(axes.xaxis.label), unfolded(axes.yaxis.label)


def legend(axes):
    return [unfolded(text) for text in axes.get_legend().get_texts()]


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label() == label)
    return found


def points(axes):
    """Return every point that is drawn at its own coordinates, sorted."""
    drawn = [each.get_xydata() for each in axes.lines if each.get_transform() is axes.transData]
    return np.array(sorted(np.vstack(drawn).tolist()))


def is_within(inner, outer):
    return (inner.min >= outer.min - 0.5).all() and (inner.max <= outer.max + 0.5).all()


def check_layout(axes):
    """Draw the figure, and check the measured boxes of its words. Return the names that show inside the frame."""
    axes.figure.canvas.draw()
    names = [text for text in axes.texts if text.get_visible()]
    outer = [text for text in (axes.xaxis.label, axes.yaxis.label, axes.title) if text.get_text()]
    if axes.get_legend():
        outer.append(axes.get_legend())
    for name in names:
        assert is_within(name.get_window_extent(), axes.bbox), name
    for artist in outer:
        assert is_within(artist.get_window_extent(), axes.figure.bbox), artist
        assert not artist.get_window_extent().overlaps(axes.bbox), artist
    for one, other in combinations(names + outer, 2):
        assert not one.get_window_extent().overlaps(other.get_window_extent()), (one, other)
    return [unfolded(name) for name in names]
