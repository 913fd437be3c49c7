"""Which attractor each start leads to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from herbivory.models.arrays import Floats
from herbivory.models.basins.clocks import with_clocks_on_course
from herbivory.models.basins.search import Search
from herbivory.models.declarations import (
    ModelLike,
    Setting,
    as_whole,
    check_repeats,
    check_start,
    check_width,
    make_setting,
    middles,
    structure,
)
from herbivory.models.display import ResultList, Summarised
from herbivory.models.errors import InputError, quoted
from herbivory.models.kernels import layout as at
from herbivory.models.orbits import Cells, advanced, advanced_in_single, densities, is_coarse
from herbivory.models.regimes import STANDARD, Regime, from_starts, nudge, verdict
from herbivory.models.stability import find_equilibria
from herbivory.models.work import NEVER_CANCELLED, CancellationToken, run_tiles

MAX_SIDE = 2048
_USUAL_STARTS = 256**2
# Generations between checks. A start is labelled when two checks running find it at the same attractor.
_ROUNDS = (32, 32, 32, 32, 64, 64, 128, 128, 256, 256, 512, 512, 1024, 1024, 2048, 2048)
SKETCH_ROUNDS = 10
_EXPLORE_AFTER = 5, 9, 13
_TILE = 16384
_UNDECIDED, _UNBOUNDED, _NEGATIVE = -1, -2, -3
_OTHERS = {_NEGATIVE: "negative", _UNBOUNDED: "unbounded", _UNDECIDED: "undecided"}


@dataclass(frozen=True, eq=False)
class Attractor(Summarised):
    """Where some of the starts end up. `unbounded`, `negative` and `undecided` starts are listed in the same way."""

    regime: str
    period: int | None
    lost: tuple[str, ...]
    share: float
    """The share of the box that leads to it."""
    verdict: str
    points: Floats = field(repr=False)
    """Rows of states on it. Under seasons, only those at the start of a year."""
    states: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        return {
            "share": f"{self.share:.1%}",
            "regime": self.regime,
            "period": self.period,
            "lost": self.lost,
            "verdict": self.verdict,
        }


@dataclass(frozen=True)
class Basins:
    attractors: list[Attractor]
    labels: NDArray[np.uint8]
    """For each start, an index into `attractors`. The first state runs along the last axis."""


def attractors(
    model: ModelLike,
    box: Sequence[Sequence[float]] | None = None,
    size: int | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
) -> ResultList[Attractor]:
    """What a grid of starts leads to, the commonest first. Noise is left out.

    `box` is (least, greatest) for each state. By default it reaches to three times the model's start, or past the
    equilibria where that start is far off. `size` is the number of starts along each side: by default 256 for two
    states, and for more states as many as make the same total. A clock, such as `s = 1 - s`, keeps the model's
    start, or in a `box` that is given, is moved to the nearest value that it takes from that start.
    """
    setting = make_setting(model, parameters)
    check_repeats(setting)
    states = len(setting.model.states)
    most = min(MAX_SIDE, int(MAX_SIDE ** (2 / states) + 1e-9))
    side = min(round(_USUAL_STARTS ** (1 / states)), most) if size is None else as_whole("The size", size, 2, most)
    found = find_basins(setting, _usual_box(setting) if box is None else _checked(setting, box), [side] * states)
    reached = [attractor for attractor in found.attractors if attractor.share]
    return ResultList(sorted(reached, key=lambda attractor: -attractor.share))


def _usual_box(setting: Setting) -> list[float]:
    start, cell = np.abs(setting.model.start), Cells.of(setting)
    reach = np.abs(np.vstack([0 * start, *(point.state for point in find_equilibria(setting))])).max(axis=0)
    reach = np.where(reach > 0, reach, densities(cell.model, cell.at_coordinates(np.ones((1, 1))).state)[:, 0])
    signed = np.array(setting.model.signed_states)
    near = (start > reach / np.where(signed, 3, 30)) & (start < 1000 * reach)
    tops = np.where(near, 3 * start, 1.5 * reach)
    box = np.column_stack([np.where(signed, -tops, 0.0), tops])
    form = structure(setting.model)
    if form.driven_by_clocks:
        for clock in np.flatnonzero(form.clocks[: len(box)]):
            box[clock] = setting.model.start[clock]
    return [float(end) for end in box.flat]


def _checked(setting: Setting, box: Sequence[Sequence[float]]) -> list[float]:
    states = setting.model.states
    pairs = all(not isinstance(ends, str) and hasattr(ends, "__len__") and len(ends) == 2 for ends in box)
    if len(box) != len(states) or not pairs:
        raise InputError(f"The box must have one range for each state ({', '.join(states)}); got {quoted(box)}.")
    low, high = (check_start(setting.model, corner) for corner in zip(*box, strict=True))
    for name, least, most in zip(states, low, high, strict=True):
        check_width(name, least, most)
    return [end for ends in zip(low, high, strict=True) for end in ends]


def find_basins(
    setting: Setting,
    box: Sequence[float],
    size: Sequence[int],
    cancellation: CancellationToken = NEVER_CANCELLED,
    search: Search | None = None,
    rounds: int | None = None,
) -> Basins:
    """`box` holds the two ends of each state in turn. Attractors that no start reaches are listed too."""
    search = search or Search(setting)
    sides = [middles(low, high, count) for low, high, count in zip(box[::2], box[1::2], size, strict=True)]
    starts = np.array(np.meshgrid(*sides[::-1], indexing="ij")[::-1]).reshape(len(sides), -1)
    cells = search.cell.repeated(starts.shape[1]).at(starts)
    # The middles of pixels lie on diagonals of symmetry, which almost no start does.
    cells = with_clocks_on_course(cells.at_coordinates(cells.coordinates + 1e-10 * nudge(cells)))
    coarse = all(map(is_coarse, sides))
    labels = np.full(len(cells), _UNDECIDED, np.int8)
    pending, before = np.arange(labels.size), labels.copy()
    for number, length in enumerate(_ROUNDS[: 2 if search.families else rounds]):
        if not pending.size:
            break
        cancellation.raise_if_cancelled()
        if number in _EXPLORE_AFTER:
            search.explore(cells.take(np.arange(0, pending.size, -(-pending.size // 32))))
        generations = -(-length // search.stride) * search.stride
        moved, found = zip(*run_tiles(partial(_advance, search, generations, coarse), _tiles(cells)), strict=True)
        now = np.concatenate(found)
        done = (now < _UNDECIDED) | ((now == before) & (now >= 0))
        labels[pending[done]] = now[done]
        pending, before, cells = pending[~done], now[~done], Cells.joined(moved).take(~done)
    if pending.size and (search.families or (search.unbounded and rounds is None)):
        labels[pending] = np.concatenate(list(run_tiles(partial(_judge, search, cancellation), _tiles(cells))))
    return _collect(search, labels.reshape(size[::-1]))


def _tiles(cells: Cells) -> list[Cells]:
    return [cells.take(part) for part in np.array_split(np.arange(len(cells)), 2 + len(cells) // _TILE) if part.size]


def _advance(search: Search, generations: int, coarse: bool, cells: Cells) -> tuple[Cells, NDArray[np.int8]]:
    cells, faults = (advanced_in_single if coarse else advanced)(cells, generations)
    points = cells.coordinates
    found = search.caught(points)
    found[(faults == at.OVERFLOWED) | search.swinging(points)] = _UNBOUNDED
    found[faults == at.WENT_NEGATIVE] = _NEGATIVE
    return cells, found


def _judge(search: Search, cancellation: CancellationToken, cells: Cells) -> NDArray[np.int8]:
    """No neighbourhood tells a member of a family, or a swing that deepens for ever. Each such orbit is followed."""
    results = from_starts(cells, STANDARD, cancellation)
    found = np.where(results.bounded, search.caught(cells.in_state(results.state).coordinates), _UNDECIDED)
    found = np.maximum(found, search.family_of(results))
    found[results.regime == Regime.UNBOUNDED], found[results.regime == Regime.NEGATIVE] = _UNBOUNDED, _NEGATIVE
    return np.asarray(found, np.int8)


def _collect(search: Search, labels: NDArray[np.int8]) -> Basins:
    model, found = search.cell.model, list[Attractor]()
    indices = np.zeros(labels.shape, np.uint8)
    for code in [*range(len(search.traps)), *_OTHERS]:
        chosen = labels == code
        if code >= 0:
            trap = search.traps[code]
            kind, points = (
                (trap.result.regime, trap.result.period, trap.result.lost),
                densities(model, trap.cells.state).T,
            )
        elif chosen.any():
            kind, points = (_OTHERS[code], None, ()), np.empty((0, len(model.states)))
        else:
            continue
        indices[chosen] = len(found)
        found.append(Attractor(*kind, float(chosen.mean()), verdict(model, *kind), points, model.states))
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
