"""Which attractor each start leads to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.basins.attractor_search import Search
from herbivory.models.basins.portraits import Box
from herbivory.models.declarations.axes import check_width, middles
from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.model import Model, as_whole
from herbivory.models.declarations.setting import Setting, check_start, log10_densities, make_setting, place
from herbivory.models.errors import Cancelled, InputError, quoted
from herbivory.models.kernels import layout as at
from herbivory.models.kernels import orbits
from herbivory.models.regimes.follow import Wanted, always
from herbivory.models.regimes.verdicts import verdict
from herbivory.models.work import run_tiles

MAX_SIDE = 2048
# Generations between checks. A start is labelled when two checks running find it at the same attractor.
_ROUNDS = (32, 32, 32, 32, 64, 64, 128, 128, 256, 256, 512, 512, 1024, 1024, 2048, 2048)
SKETCH_ROUNDS = 10
_EXPLORE_AFTER = 5, 9, 13
_TILE = 16384
_UNDECIDED, _UNBOUNDED, _NEGATIVE = -1, -2, -3
_OTHERS = {_NEGATIVE: "negative", _UNBOUNDED: "unbounded", _UNDECIDED: "undecided"}


@dataclass(frozen=True, eq=False)
class Attractor:
    """Where some of the starts end up. `unbounded`, `negative` and `undecided` starts are listed in the same way."""

    regime: str
    period: int | None
    lost: tuple[str, ...]
    share: float
    """The share of the box that leads to it."""
    verdict: str
    points: Floats = field(repr=False)
    """Rows of (x, y) on it. Under seasons, only those at the start of a year."""


@dataclass(frozen=True)
class Basins:
    attractors: list[Attractor]
    labels: NDArray[np.uint8]
    """For each pixel of the box, by row from the bottom, an index into `attractors`."""


def attractors(
    model: ModelLike,
    box: Sequence[Sequence[float]] | None = None,
    size: int = 256,
    *,
    parameters: Mapping[str, float] | None = None,
) -> list[Attractor]:
    """What `size` by `size` starts lead to, the commonest first. Noise is left out.

    `box` is ((least x, greatest x), (least y, greatest y)). By default it reaches to three times the model's start.
    """
    setting = make_setting(model, parameters)
    side = as_whole("The size", size, 2, MAX_SIDE)
    found = find_basins(setting, _check_box(setting.model, box), (side, side)).attractors
    return sorted((attractor for attractor in found if attractor.share), key=lambda attractor: -attractor.share)


def _check_box(model: Model, box: Sequence[Sequence[float]] | None) -> Box:
    if box is None:
        return 0, 3 * (model.start[0] or 1), 0, 3 * (model.start[1] or 1)
    if len(box) != 2 or any(isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2 for ends in box):
        raise InputError(f"The box must be two ranges, such as ((0, 2), (0, 2)); got {quoted(box)}.")
    low, high = (check_start(model, corner) for corner in zip(*box, strict=True))
    for name, least, most in zip(model.states, low, high, strict=True):
        check_width(name, least, most)
    return low[0], high[0], low[1], high[1]


def find_basins(
    setting: Setting,
    box: Box,
    size: tuple[int, int],
    wanted: Wanted = always,
    search: Search | None = None,
    rounds: int | None = None,
) -> Basins:
    """Starts are at the middles of the pixels. Attractors that none of them reaches are listed too."""
    search = search or Search(setting)
    xs, ys = (middles(*ends, n) for ends, n in zip((box[:2], box[2:]), size, strict=True))
    cells = search.setting.cells(xs.size * ys.size)
    place(cells, *(grid.ravel() for grid in np.meshgrid(xs, ys)))
    labels = np.full(cells.shape[1], _UNDECIDED, np.int8)
    pending, before = np.arange(labels.size), labels.copy()
    for number, length in enumerate(_ROUNDS[:rounds]):
        if not pending.size:
            break
        if not wanted():
            raise Cancelled
        if number in _EXPLORE_AFTER:
            search.explore(np.ascontiguousarray(cells[:, :: -(-pending.size // 32)]))
        tiles = [np.ascontiguousarray(tile) for tile in np.array_split(cells, 2 + pending.size // _TILE, axis=1)]
        generations = -(-length // search.stride) * search.stride
        now = np.concatenate(list(run_tiles(partial(_advance, search, generations), tiles)))
        done = (now < _UNDECIDED) | ((now == before) & (now >= 0))
        labels[pending[done]] = now[done]
        pending, before, cells = pending[~done], now[~done], np.hstack(tiles)[:, ~done]
    return _collect(search, labels.reshape(ys.size, xs.size))


def _advance(search: Search, generations: int, cells: Floats) -> NDArray[np.int8]:
    faults = orbits.move(search.setting.model._system.step, cells, generations)
    points = log10_densities(cells)
    found: NDArray[np.int8] = search.caught(points)
    found[(faults == at.OVERFLOWED) | search.swinging(points)] = _UNBOUNDED
    found[faults == at.WENT_NEGATIVE] = _NEGATIVE
    return found


def _collect(search: Search, labels: NDArray[np.int8]) -> Basins:
    found: list[Attractor] = []
    indices = np.zeros(labels.shape, np.uint8)
    for code in [*range(len(search.traps)), *_OTHERS]:
        chosen = labels == code
        if code >= 0:
            trap = search.traps[code]
            kind, points = (trap.fate.regime, trap.fate.period, trap.fate.lost), 10**trap.cloud.T
        elif chosen.any():
            kind, points = (_OTHERS[code], None, ()), np.empty((0, 2))
        else:
            continue
        indices[chosen] = len(found)
        found.append(Attractor(*kind, float(chosen.mean()), verdict(search.setting.model, *kind, False), points))
    return Basins(found, indices)


def match_attractors(before: Mapping[int, Attractor], now: Sequence[Attractor]) -> dict[int, Attractor]:
    """Give each attractor a slot, keeping that of the nearest one `before` which lost the same species."""

    def place_of(attractor: Attractor) -> Floats:
        return np.concatenate([attractor.points.mean(axis=0), attractor.points.std(axis=0)])

    pairs = [
        (float(np.linalg.norm(place_of(old) - place_of(new))), slot, index)
        for slot, old in before.items()
        for index, new in enumerate(now)
        if old.lost == new.lost
    ]
    slots: dict[int, int] = {}
    for _, slot, index in sorted(pairs):
        if index not in slots and slot not in slots.values():
            slots[index] = slot
    free = (slot for slot in range(len(now)) if slot not in slots.values())
    return {slots[index] if index in slots else next(free): attractor for index, attractor in enumerate(now)}
