"""Put the names of curves and points where they fit, each time that a figure is drawn.

The places depend on the figure's size, limits and fonts, which a user may change at any time before saving it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.transforms import IdentityTransform

from herbivory.models.arrays import Bools, Floats

# Lengths are in points.
_DISTANCES = 8.0, 16.0, 28.0, 44.0
"""From a curve or a point to the nearest edge of its name."""
_DIRECTIONS = (0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)
_CLEARANCE = 2.0
"""Around a name. It is wider than the name's white background."""
_CELL = 2.0
"""The side of the squares in which the ink under a name is counted."""
_ANCHORS = np.linspace(0.08, 0.92, 40)
"""The points that are tried, as shares of a curve's visible length. Curves often end where they meet others."""
_CROSSING = 5.0
"""Within this distance of another curve, a leader would not show which of the two is meant."""
_MORE_INK = 1.5
"""So much more ink than usual around a point of a curve shows that another passes there."""
_MOST_SAMPLES = 20_000
"""Points along one line, which bounds the work on a long time series."""
# Costs are in squares of covered ink.
_DISTANCE_COST, _OFF_CENTRE_COST, _TWO_LINES_COST, _CROSSING_COST, _LEADER_COST = 0.3, 3.0, 2.0, 30.0, 8.0
_TAG_OFF_CURVE_COST = 15.0
_LEADER_SAMPLES = np.linspace(0, 1, 12)
_BACKGROUND = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
_TAG_BACKGROUND = {"boxstyle": "circle,pad=0.12", "facecolor": "white", "edgecolor": "#444444", "linewidth": 0.5}
_TEXT_ORDER = 5
"""Names lie above every line. They are placed just before that, once the layout is final."""


@dataclass(frozen=True)
class _Name:
    text: Any
    wordings: tuple[str, ...]
    """On one line, and perhaps on two."""
    pieces: list[Floats]
    """The lines or single points that it names, in data coordinates."""
    distances: tuple[float, ...]


class Names(Artist):
    """The names on one axes. None overlaps another or the frame, and one that fits nowhere is hidden."""

    axes: Any

    def __init__(self) -> None:
        super().__init__()
        self.set_zorder(_TEXT_ORDER - 0.1)
        self.set_in_layout(False)
        self._names: list[_Name] = []

    def add(self, words: str, pieces: list[Floats], colour: str = "black", is_tag: bool = False) -> None:
        """Name some lines, or a single point. Earlier names have the first choice of places.

        A tag is a letter that the legend explains. It sits on its curve if there is room.
        """
        text = self.axes.annotate(
            words,
            pieces[0][0],
            xytext=(0, 0),
            textcoords="offset points",
            color=colour,
            fontsize="x-small" if is_tag else "small",
            ha="center",
            va="center",
            bbox=_TAG_BACKGROUND if is_tag else _BACKGROUND,
            zorder=_TEXT_ORDER,
            parse_math=False,
            in_layout=False,
        )
        wordings = tuple(dict.fromkeys([words, words.replace(" (", "\n(", 1)]))
        self._names.append(_Name(text, wordings, pieces, (0.0, *_DISTANCES) if is_tag else _DISTANCES))

    def draw(self, renderer: Any) -> None:
        """Place the names, and draw a leader from each to what it names."""
        # A user may have removed a name.
        names = [name for name in self._names if name.text.axes is not None]
        if not names:
            return
        room = _Room(self.axes, renderer, [name.text for name in names])
        for name in names:
            room.place(name)
        leaders = LineCollection(room.leaders, colors="#333333", linewidths=0.6, transform=IdentityTransform())
        leaders.set_figure(self.axes.figure)
        leaders.draw(renderer)


class _Room:
    """The inside of a frame during one drawing, in pixels. A box is a row of left, bottom, right and top."""

    def __init__(self, axes: Any, renderer: Any, texts: list[Any]) -> None:
        self._axes, self._renderer = axes, renderer
        self._point = renderer.points_to_pixels(1.0)
        self._frame = np.array(axes.bbox.extents)
        others = [text for text in axes.texts if text not in texts] + [axes.get_legend()]
        self._taken = [other.get_window_extent(renderer).extents for other in others if other and other.get_visible()]
        self._ink = [self._inked(line) for line in axes.lines if line.get_visible()]
        self._ink_totals = self._summed_area_table()
        self.leaders: list[Floats] = []

    def place(self, name: _Name) -> None:
        """Move a name to its cheapest free place, or hide it if there is none."""
        anchors, anchor_costs = self._anchors(name)
        least, best = np.inf, None
        name.text.set_visible(True)
        for wording in name.wordings if len(anchors) else ():
            half = self._half_size(name.text, wording, anchors[0])
            boxes, leaders, costs = self._candidates(anchors, half, name.distances)
            costs += np.tile(anchor_costs, len(costs) // len(anchors)) + _TWO_LINES_COST * wording.count("\n")
            cheapest = costs.argmin()
            if costs[cheapest] < least:
                least, best = costs[cheapest], (wording, boxes[cheapest], leaders[cheapest])
        if best is None:
            name.text.set_visible(False)
            return
        wording, box, leader = best
        name.text.set_text(wording)
        name.text.xy = tuple(self._axes.transData.inverted().transform(leader[0]))
        name.text.xyann = tuple(((box[:2] + box[2:]) / 2 - leader[0]) / self._point)
        self._taken.append(box)
        self.leaders.append(leader)

    def _half_size(self, text: Any, wording: str, anchor: Floats) -> Floats:
        # An annotation has a size only while it points into the frame.
        text.xy = tuple(self._axes.transData.inverted().transform(anchor))
        text.set_text(wording)
        return np.asarray(text.get_window_extent(self._renderer).size / 2 + _CLEARANCE * self._point)

    def _anchors(self, name: _Name) -> tuple[Floats, Floats]:
        """Return the visible points at which a name's leader may start, and the cost of each."""
        points = np.vstack([self._along(self._axes.transData.transform(piece)) for piece in name.pieces])
        points = points[self._is_inside(points)]
        if len(points) <= 1:
            return points, np.zeros(len(points))
        points = points[np.unique((len(points) * _ANCHORS).astype(int))]
        reach = _CROSSING * self._point
        # A curve's own ink is about the same at every anchor, so only another's makes a difference.
        ink = self._ink_under(np.hstack([points - reach, points + reach]))
        crossings = np.where(ink > _MORE_INK * np.median(ink), _CROSSING_COST, 0.0)
        return points, crossings + _OFF_CENTRE_COST * np.abs(np.linspace(-1, 1, len(points)))

    def _candidates(self, anchors: Floats, half: Floats, tried: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
        """Return the boxes in which a name might stand, with their leaders and costs, which may be infinite."""
        ends, centres, distances = [], [], []
        for distance in tried:
            for direction in np.array(_DIRECTIONS if distance else [(0, 0)]):
                end = anchors + distance * self._point * direction / max(np.linalg.norm(direction), 1)
                ends.append(end)
                centres.append(end + direction * (half - _CLEARANCE * self._point / 2))
                distances.append(np.full(len(anchors), distance))
        leaders = np.stack([np.tile(anchors, (len(ends), 1)), np.vstack(ends)], axis=1)
        # A name near the frame slides along it, and keeps its leader.
        middles = np.clip(np.vstack(centres), self._frame[:2] + half, self._frame[2:] - half)
        boxes = np.hstack([middles - half, middles + half])
        leaders[:, 1] = np.clip(leaders[:, 1], boxes[:, :2], boxes[:, 2:])
        lengths = np.concatenate(distances)
        costs = self._ink_under(boxes) + _DISTANCE_COST * lengths + self._leader_costs(boxes, leaders)
        if tried[0] == 0:
            costs[lengths > 0] += _TAG_OFF_CURVE_COST
        hides_anchor = ((boxes[:, :2] < leaders[:, 0]) & (leaders[:, 0] < boxes[:, 2:])).all(axis=1)
        blocked = (hides_anchor & (lengths > 0)) | (2 * half > self._frame[2:] - self._frame[:2]).any()
        for taken in self._taken:
            blocked |= ((boxes[:, :2] < taken[2:]) & (taken[:2] < boxes[:, 2:])).all(axis=1)
        return boxes, leaders, np.where(blocked, np.inf, costs)

    def _leader_costs(self, boxes: Floats, leaders: Floats) -> Floats:
        """Return the cost of leaders that would cross lines or names, and of earlier leaders under these boxes."""
        shares = _LEADER_SAMPLES[:, np.newaxis, np.newaxis]
        own = leaders[:, 0] + shares * (leaders[:, 1] - leaders[:, 0])
        # The start of a leader lies on the very thing that it names.
        beyond = own[len(own) // 2 :].reshape(-1, 2)
        hidden = self._ink_under(np.hstack([beyond, beyond])).reshape(-1, len(boxes)).max(axis=0)
        for taken in self._taken:
            hidden += ((taken[:2] < own) & (own < taken[2:])).all(axis=-1).sum(axis=0)
        for start, end in self.leaders:
            earlier = start + shares * (end - start)
            hidden += ((boxes[:, :2] < earlier) & (earlier < boxes[:, 2:])).all(axis=-1).sum(axis=0)
        return np.asarray(_LEADER_COST * hidden)

    def _inked(self, line: Any) -> Floats:
        """Return points that cover a line and its markers."""
        points = line.get_transform().transform(line.get_xydata())
        if line.get_linestyle() != "None":
            return self._along(points)
        radius = line.get_markersize() * self._point / 2
        if radius < _CELL * self._point:
            return np.asarray(points)
        return np.vstack([points + radius * np.array(direction) for direction in ((0, 0), *_DIRECTIONS)])

    def _along(self, points: Floats) -> Floats:
        """Return points along a line, close enough together to touch every square that it crosses."""
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) <= 1:
            return points
        lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        count = int(min(2 * lengths[-1] / (_CELL * self._point), _MOST_SAMPLES)) + 2
        spaced = np.linspace(0, lengths[-1], count)
        return np.column_stack([np.interp(spaced, lengths, column) for column in points.T])

    def _is_inside(self, points: Floats) -> Bools:
        # A point on the frame counts, despite rounding.
        return np.asarray(((self._frame[:2] - 1e-6 <= points) & (points <= self._frame[2:] + 1e-6)).all(axis=1))

    def _squares(self, points: Floats) -> Any:
        inside = np.clip(points, self._frame[:2], self._frame[2:])
        return ((inside - self._frame[:2]) // (_CELL * self._point)).astype(int)

    def _summed_area_table(self) -> Floats:
        """Return the number of inked squares below and to the left of each corner."""
        inked = np.zeros(self._squares(self._frame[2:]) + 2)
        for points in self._ink:
            columns, rows = self._squares(points[self._is_inside(points)]).T
            inked[columns + 1, rows + 1] = 1
        return np.asarray(inked.cumsum(axis=0).cumsum(axis=1))

    def _ink_under(self, boxes: Floats) -> Floats:
        left, bottom = self._squares(boxes[:, :2]).T
        right, top = self._squares(boxes[:, 2:]).T + 1
        totals = self._ink_totals
        return np.asarray(totals[right, top] - totals[left, top] - totals[right, bottom] + totals[left, bottom])
