"""Matplotlib axes, with a record of what `plot` has drawn on them, so that several results can share them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from herbivory.app.export.outer_legends import (
    AXIS_ROOM,
    POINTS_PER_INCH,
    add_legend,
    folded,
    has_layout,
    is_below,
    move,
    panel_size,
    room_for_words,
    type_sizes,
)
from herbivory.app.export.surface import LINE_SPACING, MOST_VECTOR_POINTS
from herbivory.app.export.text_placement import Names

DASHES = "-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2))
"""They tell lines apart in greyscale, in which the species' colours are much alike."""
MARKERS = "o", "s", "^", "D", "v", "P"
_NOTE: dict[str, Any] = {"linestyle": "none"}
_BAR_ROOM = 70
"""About the points that a colour bar takes, with its ticks and its label."""
_SMALLEST_KEY = 4
"""In points. The colour of a smaller marker could not be told in a legend."""
_FRAME_SHARE = 0.75
"""About the share of a panel's height that is left for the frame, and so for an upright label."""
_LONG_TITLE = 60
"""A title of more characters is a caption, and is set in smaller type."""
_LEGEND_GAP = 0.04
"""In inches, on each side of a legend."""
_POINTS_IN_A_PIECE = 200
"""A long chaotic series takes matplotlib several times longer in one piece, and can overflow its memory for paths."""
_LEAST_FRAME = 0.4
"""A legend never pushes a frame below this share of its width or height."""
_TICK_LABEL_SHARE = 0.35
"""The most of a panel's width that the name of a row may take."""


@dataclass(frozen=True)
class Quantity:
    """What an axis measures."""

    label: str
    kind: Literal["state", "parameter", "other"] = "other"
    name: str = ""
    """Of the state or the parameter. It is empty for an axis of several states, and where a result has no names."""
    log: bool = False
    """Whether the axis holds the log10 of the values."""

    @classmethod
    def of_state(cls, name: str, log: bool) -> "Quantity":
        """Return the axis of one state."""
        return cls(f"log10 {name}" if log else name, "state", name, log)

    @classmethod
    def of_states(cls, log: bool, signed: bool = False) -> "Quantity":
        """Return an axis that several states share."""
        return replace(cls.of_state("value" if signed else "density", log), name="")

    def differs_from(self, other: "Quantity") -> bool:
        """Say whether values of the other quantity would be misread on this axis."""
        if self.kind != other.kind or self.log != other.log:
            return True
        return bool(self.name and other.name and self.name != other.name)


@dataclass(frozen=True)
class _Entry:
    handle: Any
    label: str
    style: dict[str, Any] | None = None
    """By which the same thing, drawn again, is recognised."""
    is_math: bool = False
    """Whether dollar signs enclose mathematics, as they may in a legend that the user has made."""


class Chart:
    """The axes of a figure, with their labels, legend and names. Get one from `Chart.on`."""

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        self.names = axes.add_artist(Names())
        self.x: Quantity | None = None
        self.y: Quantity | None = None
        self.mismatch = ""
        """Says how the last result's axes differ from those that were there, if they do."""
        self.needs_legend = False
        """Whether a single entry says something that the axes' labels do not."""
        self.holds_only_curves = not axes.has_data()
        self._drawn: Counter[str] = Counter()
        self._entries: list[_Entry] = []
        self._titles: list[str] = []
        self._rows: list[str] = []
        self._legend: Any = None
        self._bar_room = 0.0
        self._texts: dict[Any, tuple[str, str, bool]] = {}
        """For each label and title that is ours: its words, its present lines, and whether it runs upwards."""
        self._notice: Any = None
        self._aside: Any = None
        """The words in the middle of empty axes, and those in the corner of full ones."""
        self._positions: tuple[Bbox, Bbox] | None = None
        """Of the axes, before and after they made room for the legend."""
        self._fitted_size = panel_size(axes)

    @classmethod
    def on(cls, axes: Any) -> "Chart":
        """Return the chart of these axes, which is new if `plot` has not drawn on them since they were cleared."""
        for artist in axes.artists:
            if isinstance(artist, _Keeper):
                return artist.chart
        chart = cls(axes)
        axes.add_artist(_Keeper(chart))
        return chart

    def turn(self, kind: str) -> int:
        """Count one more thing of this kind, and return how many came before it. Each takes the next style."""
        self._drawn[kind] += 1
        return self._drawn[kind] - 1

    def in_logarithms(self, asked: bool) -> bool:
        """Say whether to draw states as logarithms, which axes that already hold some require."""
        return asked or any(axis and axis.kind == "state" and axis.log for axis in (self.x, self.y))

    def state_shown(self, axis: Literal["x", "y"], names: Sequence[str]) -> list[int]:
        """Return the place of the one state that an axis already shows, or an empty list."""
        shown = self.x if axis == "x" else self.y
        if shown and shown.kind == "state" and shown.name in names:
            return [names.index(shown.name)]
        return []

    def measure(self, x: Quantity, y: Quantity) -> None:
        """Label the axes, unless they have labels. Call this before drawing."""
        self._remove_notice()
        self._adopt_legend()
        if self.x is None or self.y is None:
            self.x, self.y = x, y
            for text, quantity in (self.axes.xaxis.label, x), (self.axes.yaxis.label, y):
                if not text.get_text():
                    self._write(text, quantity.label, upwards=quantity is y)
            return
        is_another_state = self.y.kind == y.kind == "state" and self.y.name != y.name and self.y.log == y.log
        if is_another_state and self.y.name and x.kind != "state" and not self.x.differs_from(x):
            self.y = Quantity.of_states(y.log)
            self.relabel_y(self.y.label)
        if self.x.differs_from(x) or self.y.differs_from(y):
            self.mismatch = (
                f"These axes show {self.y.label} against {self.x.label}, but the result that was added to them has "
                f"{y.label} against {x.label}."
            )

    def relabel_y(self, words: str) -> None:
        """Give the vertical axis a more general label, unless the user has labelled it."""
        if self._is_ours(self.axes.yaxis.label):
            self._write(self.axes.yaxis.label, words, upwards=True)

    def title(self, words: str) -> None:
        """Give the axes a title, unless they have the user's. Titles of several results become numbered remarks."""
        self._titles.append(words)
        if len(set(self._titles)) > 1:
            if self._is_ours(self.axes.title):
                self.axes.set_title("")
            for number, title in enumerate(self._titles, 1):
                self.note(f"({number}) {title}")
        elif not self.axes.get_title():
            size = "small" if len(words) > _LONG_TITLE else "medium"
            self._write(self.axes.set_title("", fontsize=size), words, upwards=False)

    def limit(self, axis: Literal["x", "y"], low: float, high: float) -> None:
        """Set an axis's limits, unless the user or an earlier result has."""
        if axis == "x" and self.axes.get_autoscalex_on():
            self.axes.set_xlim(low, high)
        if axis == "y" and self.axes.get_autoscaley_on():
            self.axes.set_ylim(low, high)

    def keep_limits(self) -> None:
        """Fix the limits of whatever is there, so that the curves which annotate it do not move them."""
        if self.axes.has_data() and not self.holds_only_curves:
            self.axes.set(xlim=self.axes.get_xlim(), ylim=self.axes.get_ylim())

    def add_rows(self, names: Sequence[str]) -> range:
        """Add named rows below any that the vertical axis has, and return their places."""
        places = range(len(self._rows), len(self._rows) + len(names))
        self._rows += names
        self.axes.set_yticks(range(len(self._rows)))
        self.axes.set_ylim(len(self._rows) - 0.5, -0.5)
        return places

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", transform: Any = None, **style: Any) -> None:
        """Draw a line or markers, with an entry in the legend if there is a label."""
        transform = transform or self.axes.transData
        if np.size(x) > MOST_VECTOR_POINTS:
            line = self.axes.add_line(_DenseLine(x, y, transform=transform, rasterized=True, **style))
            self.axes.autoscale_view()
        else:
            (line,) = self.axes.plot(x, y, transform=transform, **style)
        handle = Line2D([], [], **style)
        if handle.get_linestyle() == "None":
            handle.set_markersize(max(handle.get_markersize(), _SMALLEST_KEY))
        if label and self.add_entry(handle, label, style):
            line.set_label(label)

    def add_entry(self, handle: Any, label: str, style: dict[str, Any] | None = None) -> bool:
        """Add an entry to the legend, and say whether it is new. Another thing of the same name is numbered."""
        number, numbered = 1, label
        while same := [entry for entry in self._entries if entry.label == numbered]:
            if same[0].style == style:
                return False
            number += 1
            numbered = f"{label} ({number})"
        self._entries.append(_Entry(handle, numbered, style))
        return True

    def add_swatch(self, label: str, **style: Any) -> None:
        """Add the colour of an area to the legend."""
        self.add_entry(Patch(**style), label, style)

    def note(self, words: str) -> None:
        """Add a remark to the legend."""
        self.add_entry(Line2D([], [], **_NOTE), words, _NOTE)
        self.needs_legend = True

    def add_colour_bar(self, mesh: Any, label: str, extend: str = "neither") -> None:
        """Add a colour bar on the right."""
        bar = self.axes.figure.colorbar(mesh, ax=self.axes, extend=extend)
        self._write(bar.ax.yaxis.label, label, upwards=True)
        self._bar_room += _BAR_ROOM

    def say(self, words: str) -> None:
        """Say why there is nothing to draw: in the middle of empty axes, and otherwise in a corner."""
        self._remove_notice()
        style: dict[str, Any] = {"transform": self.axes.transAxes, "in_layout": False, "zorder": 6}
        if self.axes.has_data():
            background = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
            self._aside = self._aside or self.axes.text(0.02, 0.03, "", fontsize="small", bbox=background, **style)
            text = self._aside
        else:
            text = self._notice = self.axes.text(0.5, 0.5, "", ha="center", va="center", **style)
            self.axes.tick_params(bottom=False, left=False, labelbottom=False, labelleft=False)
        self._write(text, words, upwards=False)

    def finish(self) -> None:
        """Fit the words and the legend to the figure's present size."""
        self._fitted_size = panel_size(self.axes)
        if self._rows:
            self._name_rows()
        self._fold_all(self._fitted_size[1])
        self._adopt_legend()
        if len(self._entries) > 1 or (self._entries and (self.needs_legend or self.axes.get_legend())):
            self._draw_legend()

    def follow_resize(self) -> None:
        """Fit the words again if the figure has another size, unless the user has changed the legend."""
        if panel_size(self.axes) != self._fitted_size and self.axes.get_legend() is self._legend:
            self.finish()

    def _draw_legend(self) -> None:
        self._entries.sort(key=lambda entry: entry.style == _NOTE)
        handles, labels = [entry.handle for entry in self._entries], [entry.label for entry in self._entries]
        self._legend = add_legend(self.axes, handles, labels, self._bar_room)
        for text, entry in zip(self._legend.get_texts(), self._entries, strict=True):
            if entry.is_math:
                text.set(text=entry.label, parse_math=True)
        self._make_room()
        if is_below(self._legend):
            height = self._legend.get_window_extent().height * POINTS_PER_INCH / self.axes.figure.dpi
            self._fold_all(self._fitted_size[1] - height)

    def _fold_all(self, height: float) -> None:
        """Break our labels, title and notices into lines, for a panel that has `height` points above its legend."""
        upright = [text for text, (_, _, upwards) in self._texts.items() if upwards]
        for text in upright:
            self._fold(text, _FRAME_SHARE * height)
        inside, centred = room_for_words(self.axes, self._bar_room)
        for text in self._texts.keys() - upright:
            self._fold(text, inside if text in self.axes.texts else centred)

    def _name_rows(self) -> None:
        """Write the rows' names in the largest type that keeps neighbours apart."""
        width, height = self._fitted_size
        row_height = (height - 2 * AXIS_ROOM) / len(self._rows)
        for size in type_sizes(rcParams["ytick.labelsize"]):
            names = [folded(name, size, _TICK_LABEL_SHARE * width) for name in self._rows]
            if LINE_SPACING * size * max(name.count("\n") + 1 for name in names) <= row_height:
                break
        self.axes.set_yticks(range(len(names)), names, parse_math=False, fontsize=size)

    def _write(self, text: Any, words: str, upwards: bool) -> None:
        """Set some words as plain text. `finish` breaks them into lines."""
        text.set(text=words, parse_math=False)
        self._texts[text] = words, words, upwards

    def _fold(self, text: Any, room: float) -> None:
        """Break some words into lines of `room` points, unless the user has replaced them."""
        if self._is_ours(text):
            words, _, upwards = self._texts[text]
            lines = folded(words, text.get_size(), max(room, AXIS_ROOM))
            text.set_text(lines)
            self._texts[text] = words, lines, upwards

    def _is_ours(self, text: Any) -> bool:
        return text in self._texts and text.get_text() == self._texts[text][1]

    def _remove_notice(self) -> None:
        if self._notice is not None:
            self._notice.remove()
            self._notice = None
            self.axes.tick_params(bottom=True, left=True, labelbottom=True, labelleft=True)

    def _adopt_legend(self) -> None:
        """Take over the user's legend, or else the labels of the user's artists, since axes hold only one legend."""
        legend = self.axes.get_legend()
        if legend is None or legend is self._legend:
            handles, labels = self.axes.get_legend_handles_labels()
        else:
            handles, labels = legend.legend_handles, [text.get_text() for text in legend.get_texts()]
        known = {entry.label for entry in self._entries}
        for handle, label in zip(handles, labels, strict=True):
            if label not in known:
                self._entries.append(_Entry(handle, label, is_math=True))
        self._legend = legend

    def _make_room(self) -> None:
        """Shrink the axes by the size of the legend, as a colour bar does, in a figure that has no automatic layout."""
        axes = self.axes
        if has_layout(axes):
            return
        before = axes.get_position(original=True)
        if self._positions and np.array_equal(before.extents, self._positions[1].extents):
            before = self._positions[0]
        move(axes, before)
        legend = self._legend.get_window_extent().padded(_LEGEND_GAP * axes.figure.dpi)
        legend = legend.transformed(axes.figure.transSubfigure.inverted())
        after = before.frozen()
        if not is_below(self._legend):
            after.x1 = max(before.x1 - legend.width, before.x0 + _LEAST_FRAME * before.width)
        else:
            # The labels alone may already reach the bottom of a small figure.
            rise = legend.height + max(-legend.y1, 0)
            after.y0 = min(before.y0 + rise, before.y1 - _LEAST_FRAME * before.height)
        move(axes, after)
        self._positions = before, after


class _DenseLine(Line2D):
    """A line of very many points, which is turned into pixels piece by piece."""

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        with rc_context({"agg.path.chunksize": _POINTS_IN_A_PIECE}):
            super().draw(renderer)


class _Keeper(Artist):
    """Keeps a chart among its axes' artists, so that it is cleared with them."""

    def __init__(self, chart: Chart) -> None:
        super().__init__()
        self.chart = chart
        self.set_in_layout(False)


class RefittingLayout(ConstrainedLayoutEngine):
    """A constrained layout in which legends and labels follow a change of the figure's size."""

    def execute(self, fig: Any) -> Any:
        """Fit each chart to the figure, and then lay the figure out."""
        for axes in fig.axes:
            for artist in axes.artists:
                if isinstance(artist, _Keeper):
                    artist.chart.follow_resize()
        return super().execute(fig)
