"""The edge of coexistence: where the attractor of all the states vanishes, though their equilibrium stays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import contourpy
import numpy as np

from herbivory.models.arrays import Bools, Floats, Ints
from herbivory.models.declarations import Axis, Setting
from herbivory.models.display import Summarised
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells
from herbivory.models.regimes import STANDARD, Budget, Classifications, Regime, find_main_attractors, first_starts
from herbivory.models.stability import check_continuable, find_equilibria
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

_SIDE = 49
"""The cells along each side of the coarse grid."""
_HALVINGS = 5
"""Bisections across the outline. They place it within about a 1,500th of a side, which is under a pixel."""
_FEWEST_POINTS = 7
"""A shorter outline surrounds only a cell or two, which may be a narrow window or a long transient."""
_SHARE_WITH_RIVAL = 1 / 3
"""An edge is a collision if something else attracts beside more than this share of its points."""
_VALUES_IN_ROUND = 32
"""The values that `edge_along` classifies at once, which cost little more than one."""


@dataclass(frozen=True)
class Edge(Summarised):
    """A curve at which the attractor of all the states vanishes, though their equilibrium stays.

    `map_curves` finds it by simulation, so it is less exact than a bifurcation curve.

    Attributes
    ----------
    kind : str
        "crisis" where chaos ends, "heteroclinic" where a loop ends between saddles, and otherwise "collapse".
    points : numpy.ndarray
        One row for each point: the horizontal parameter, and then the vertical one.
    parameters, parameter_labels : tuple of str
        The names of those two parameters, and the same in words.
    """

    kind: str
    points: Floats = field(repr=False)
    parameters: tuple[str, ...] = field(default=(), repr=False)
    parameter_labels: tuple[str, ...] = field(default=(), repr=False)

    def _summary(self) -> Mapping[str, object]:
        return {"kind": self.kind, "from": self._end(0), "to": self._end(-1)}

    def _end(self, place: int) -> object:
        point = self.points[place].tolist()
        return dict(zip(self.parameters, point, strict=True)) if self.parameters else point


@dataclass(frozen=True)
class _Survey:
    """What the main attractor is in each cell of the coarse grid, by row and column."""

    regime: Ints
    coexisting: Bools
    has_rival: Bools
    """Whether some orbits go elsewhere: to an attractor with other survivors, or out of the model's range."""


def find_edges(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Edge]:
    """Outline the cells of a coarse grid in which all the states persist, then bisect across the outline."""
    check_continuable(setting, (across, up))
    setting, names = setting.undriven(), (across.name, up.name)
    grid = np.stack(np.meshgrid(across.grid(_SIDE), up.grid(_SIDE)))
    budget = STANDARD.along(*(axis.grid(_SIDE * 2**_HALVINGS) for axis in (across, up)))

    def cells_at(values: Floats) -> Cells:
        return Cells.of(setting, dict(zip(names, values, strict=True)))

    def classify(cells: Cells) -> Classifications:
        return classify_in_tiles(find_main_attractors, cells, budget, cancellation)

    survey = _survey(cells_at(grid.reshape(2, -1)), classify)
    outlines = _outlines(survey)
    if not outlines:
        return []
    kept, lost = _cells_beside(np.concatenate(outlines), survey.coexisting)
    inside, outside = grid[:, kept[0], kept[1]], grid[:, lost[0], lost[1]]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        fails = _fails(classify(cells_at(middle)))
        inside, outside = np.where(fails, inside, middle), np.where(fails, middle, outside)

    regimes = survey.regime[kept[0], kept[1]]
    has_rival = survey.has_rival[kept[0], kept[1]] | survey.has_rival[lost[0], lost[1]]
    labels = tuple(setting.model.parameter(name).label for name in names)
    ends = np.cumsum([len(outline) for outline in outlines])
    edges = []
    for part in np.split(np.arange(regimes.size), ends[:-1]):
        kind = "collapse"
        # A collision needs something else that attracts already. Without it, the consumer just stops recovering.
        if has_rival[part].mean() > _SHARE_WITH_RIVAL:
            halfway = inside[:, part[part.size // 2]].tolist()
            commonest = int(np.bincount(regimes[part]).argmax())
            kind = _kind(setting.changed(**dict(zip(names, halfway, strict=True))), commonest, cancellation)
        edges.append(Edge(kind, (inside + outside)[:, part].T / 2, names, labels))
    return edges


def _survey(cells: Cells, classify: Callable[[Cells], Classifications]) -> _Survey:
    """Classify the cells of the coarse grid that have an equilibrium of all the states. The rest stay undecided."""
    shape = _SIDE, _SIDE
    survey = _Survey(np.zeros(shape, np.int64), np.zeros(shape, bool), np.zeros(shape, bool))
    possible = np.flatnonzero(first_starts(cells)[1].found)
    tiles = [possible[0::2], possible[1::2]]
    for tile, results in zip(tiles, run_tiles(lambda tile: classify(cells.take(tile)), tiles), strict=True):
        survey.regime.flat[tile] = results.regime
        survey.coexisting.flat[tile] = results.coexisting
        survey.has_rival.flat[tile] = results.bistable | (results.regime >= Regime.UNBOUNDED)
    return survey


def _outlines(survey: _Survey) -> list[Floats]:
    """Return the lines between decided cells with and without coexistence. Each point is a column and a row."""
    known = np.ma.masked_where(survey.regime == Regime.UNDECIDED, survey.coexisting.astype(float))
    lines = contourpy.contour_generator(z=known, corner_mask=False, line_type="Separate").lines(0.5)
    return [np.asarray(line) for line in lines if len(np.asarray(line)) >= _FEWEST_POINTS]


def _cells_beside(points: Floats, coexisting: Bools) -> tuple[Ints, Ints]:
    """Return the rows and columns of the cells on both sides of an outline: first those that keep all the states."""
    # Each point lies halfway between two cells, but for rounding.
    middles = points.T[::-1].round(1)
    lower, upper = np.floor(middles).astype(int), np.ceil(middles).astype(int)
    lower_coexists = coexisting[tuple(lower)]
    return np.where(lower_coexists, lower, upper), np.where(lower_coexists, upper, lower)


def edge_along(setting: Setting, name: str, inside: float, outside: float, budget: Budget, rounds: int = 2) -> float:
    """Return where coexistence first fails on the way from `inside` to `outside`. Each round narrows it 31-fold."""
    for _ in range(rounds):
        values = np.linspace(inside, outside, _VALUES_IN_ROUND)
        fails = _fails(find_main_attractors(Cells.of(setting, {name: values}), budget.along(values)))
        first = max(int(fails.argmax()), 1) if fails.any() else values.size - 1
        inside, outside = values[first - 1], values[first]
    return float(inside + outside) / 2


def _fails(results: Classifications) -> Bools:
    """Return where coexistence is known to fail."""
    return np.asarray(~results.coexisting & (results.regime != Regime.UNDECIDED))


def _kind(setting: Setting, regime: int, cancellation: CancellationToken) -> str:
    """Name the collision that ends an attractor of this regime, from the equilibria at a setting beside it."""
    found = find_equilibria(setting, cancellation)
    saddles = sum(point.kind == "saddle" for point in found)
    origin_attracts = any(point.stable and not any(point.state) for point in found)
    if regime == Regime.LOOP and saddles > 1 and origin_attracts:
        return "heteroclinic"
    return "crisis" if regime == Regime.CHAOS else "collapse"
