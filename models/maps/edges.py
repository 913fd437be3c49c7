"""The edge of coexistence: where the attractor of all the states vanishes, though their equilibrium stays."""

from dataclasses import dataclass

import contourpy
import numpy as np

from herbivory.models.arrays import Bools, Floats
from herbivory.models.declarations import Axis, Setting
from herbivory.models.maps.tiles import classify_in_tiles
from herbivory.models.orbits import Cells
from herbivory.models.regimes import STANDARD, Budget, Classifications, Regime, find_main_attractors, first_starts
from herbivory.models.stability import check_continuable, find_equilibria
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

_SIDE = 49
_HALVINGS = 5
_FEWEST_POINTS = 7


@dataclass(frozen=True)
class Edge:
    kind: str
    """`crisis` where chaos ends, `heteroclinic` where a loop ends between saddles, and otherwise `collapse`."""
    points: Floats


def find_edges(
    setting: Setting, across: Axis, up: Axis, cancellation: CancellationToken = NEVER_CANCELLED
) -> list[Edge]:
    """Outline the cells of a coarse grid in which all the states persist, then bisect across the outline."""
    check_continuable(setting, (across, up))
    setting, names = setting.undriven(), (across.name, up.name)
    grid = np.stack(np.meshgrid(across.grid(_SIDE), up.grid(_SIDE)))

    def cells_at(values: Floats) -> Cells:
        return Cells.of(setting, dict(zip(names, values, strict=True)))

    cells = cells_at(grid.reshape(2, -1))
    budget = STANDARD.along(*(axis.grid(_SIDE << _HALVINGS) for axis in (across, up)))
    regime, inside, rival = (np.zeros((_SIDE, _SIDE), kind) for kind in (int, bool, bool))
    possible = np.flatnonzero(first_starts(cells)[1].found)
    tiles = [possible[0::2], possible[1::2]]
    surveyed = run_tiles(
        lambda tile: classify_in_tiles(find_main_attractors, cells.take(tile), budget, cancellation), tiles
    )
    for tile, results in zip(tiles, surveyed, strict=True):
        regime.flat[tile], inside.flat[tile] = results.regime, results.coexisting
        rival.flat[tile] = results.bistable | (results.regime >= Regime.UNBOUNDED)
    known = np.ma.masked_where(regime == Regime.UNDECIDED, inside.astype(float))
    outlines = contourpy.contour_generator(z=known, corner_mask=False, line_type="Separate").lines(0.5)
    lines = [np.asarray(line) for line in outlines if len(np.asarray(line)) >= _FEWEST_POINTS]
    if not lines:
        return []
    middles = np.concatenate(lines).T[::-1].round(1)
    lower, upper = np.floor(middles).astype(int), np.ceil(middles).astype(int)
    first = inside[tuple(lower)]
    kept, lost = np.where(first, lower, upper), np.where(first, upper, lower)
    good, bad = grid[:, kept[0], kept[1]], grid[:, lost[0], lost[1]]
    for _ in range(_HALVINGS):
        middle = (good + bad) / 2
        fails = _fails(classify_in_tiles(find_main_attractors, cells_at(middle), budget, cancellation))
        good, bad = np.where(fails, good, middle), np.where(fails, middle, bad)
    edges = []
    for part in np.split(np.arange(first.size), np.cumsum([len(line) for line in lines])[:-1]):
        there = setting.changed(**dict(zip(names, good[:, part[part.size // 2]].tolist(), strict=True)))
        commonest = int(np.bincount(regime[kept[0, part], kept[1, part]]).argmax())
        # A collision needs something else that attracts already. Without it, the consumer just stops recovering.
        collides = (rival[kept[0, part], kept[1, part]] | rival[lost[0, part], lost[1, part]]).mean() > 1 / 3
        edges.append(
            Edge(_kind(there, commonest, cancellation) if collides else "collapse", (good + bad)[:, part].T / 2)
        )
    return edges


def edge_along(setting: Setting, name: str, inside: float, outside: float, budget: Budget, rounds: int = 2) -> float:
    """Where coexistence first fails on the way from `inside` to `outside`. Each round narrows it 31-fold."""
    for _ in range(rounds):
        values = np.linspace(inside, outside, 32)
        fails = _fails(find_main_attractors(Cells.of(setting, {name: values}), budget.along(values)))
        first = max(int(fails.argmax()), 1) if fails.any() else 31
        inside, outside = values[first - 1], values[first]
    return float(inside + outside) / 2


def _fails(results: Classifications) -> Bools:
    return np.asarray(~results.coexisting & (results.regime != Regime.UNDECIDED))


def _kind(setting: Setting, regime: int, cancellation: CancellationToken) -> str:
    found = find_equilibria(setting, cancellation)
    saddles = sum(point.kind == "saddle" for point in found)
    origin_attracts = any(point.stable and not any(point.state) for point in found)
    if regime == Regime.LOOP and saddles > 1 and origin_attracts:
        return "heteroclinic"
    return "crisis" if regime == Regime.CHAOS else "collapse"
