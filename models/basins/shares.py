"""Find which attractor each start leads to, and the share of the starts that each one draws."""

import math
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

_MAX_SIDE = 2048
"""The most starts along a side. With more than two states, the total is held to the square of this."""
_USUAL_STARTS = 256**2
"""The default total, which gives a share to a fraction of a per cent."""
_ROUNDING = 1e-9
"""Keeps a whole root, such as the square root of a square, from being rounded down."""
_USUAL_REACH, _PAST_EQUILIBRIA = 3, 1.5
"""The default box reaches to this multiple of the model's start, or else to this one of the furthest equilibrium."""
_MOST_BELOW, _MOST_ABOVE = 30, 1000
"""A start that is more times smaller or larger than the furthest equilibrium is no guide to the box."""
_OFF_DIAGONAL = 1e-10
"""How far each start is moved. The middles of pixels lie on diagonals of symmetry, which almost no real start does."""

_ROUNDS = (32, 32, 32, 32, 64, 64, 128, 128, 256, 256, 512, 512, 1024, 1024, 2048, 2048)
"""Generations between checks. A start is labelled when two checks running find it at the same attractor."""
SKETCH_ROUNDS = 10
"""A first sketch stops after these, which make about 1,000 generations."""
_FAMILY_ROUNDS = 2
"""A family has no neighbourhood, so where there is one, the starts left after these are classified one by one."""
_EXPLORE_AFTER = 5, 9, 13
"""The rounds after which some starts that are still unlabelled are followed, in case they lead to a new attractor."""
_EXPLORED = 32
"""How many starts are followed then."""
_TILE = 16384
"""About the most starts that one thread advances at a time."""
_UNDECIDED, _UNBOUNDED, _NEGATIVE = -1, -2, -3
_OTHERS = {_NEGATIVE: "negative", _UNBOUNDED: "unbounded", _UNDECIDED: "undecided"}


@dataclass(frozen=True, eq=False)
class Attractor(Summarised):
    """An attractor that `attractors` found, with the share of the starts that lead to it.

    Starts that reach no attractor are listed in the same way, with the regime "unbounded", "negative" or "undecided".

    Attributes
    ----------
    regime : str
        How the surviving states move, as in `Classification`.
    period : int or None
        The length of a cycle in generations. It is 1 for an equilibrium, and None for any other regime.
    lost : tuple of str
        The names of the states that die out.
    share : float
        The share of the box that leads to it, from 0 to 1. It depends on the box, and is not a property of the model.
    verdict : str
        The regime and the losses, in one sentence.
    points : numpy.ndarray
        Points on the attractor, with a row for each and a column for each state. Under seasons, they are only those at
        the start of a year. There are none for starts that reach no attractor.
    states : tuple of str
        The names of those columns.

    Examples
    --------
    >>> from herbivory.models import attractors
    >>> (only,) = attractors("ricker", size=16, parameters={"r": 1.5, "a": 0.8})
    >>> only.regime, only.lost, only.share
    ('steady', ('herbivore',), 1.0)
    >>> only.states, only.points.round(3).tolist()
    (('plant', 'herbivore'), [[1.0, 0.0]])
    """

    regime: str
    period: int | None
    lost: tuple[str, ...]
    share: float
    verdict: str
    points: Floats = field(repr=False)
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
    """The attractors at one setting, and the one that each start of a grid leads to."""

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
    """Find the attractors that a grid of starts leads to, and the share of the starts that each one draws.

    An attractor is where an orbit ends up, such as an equilibrium, a cycle or chaos. Its basin is the set of starts
    that lead to it. Where there are several, the outcome depends on the start, and a disturbance can change it for
    good. Noise is left out.

    Parameters
    ----------
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    box : sequence of (float, float), optional
        The least and the greatest start of each state. By default the box reaches to three times the model's start,
        or past the equilibria where that start is far off.
    size : int, optional
        The number of starts along each side. By default it is 256 for two states, and for more states as many as make
        the same total.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name.

    Returns
    -------
    list of Attractor
        The one with the largest share comes first, and the shares add up to 1.

    Raises
    ------
    InputError
        If the box or the size cannot be used, or if the equations change with time and never repeat.

    See Also
    --------
    classify : Measure one attractor in full.

    Notes
    -----
    Each start is followed until two checks running find it close to the same attractor, and is "undecided" if that has
    not happened within about 8,000 generations. An attractor whose basin holds no start of the grid is not listed. The
    share is the basin stability of Menck et al. (2013), for starts that are spread evenly over the box.

    A clock, such as ``s = 1 - s``, keeps the model's own start. If a box is given, the clock is moved to the nearest
    value that it takes from that start.

    References
    ----------
    Menck, Heitzig, Marwan and Kurths (2013), Nature Physics 9: 89-92.

    Examples
    --------
    Here the herbivore either coexists with the plant or dies out, depending on the start.

    >>> from herbivory.models import attractors
    >>> found = attractors("ricker", [(0, 2), (0, 2)], 32, parameters={"r": 2.45, "a": 0.98})
    >>> [(each.regime, each.lost, round(each.share, 1)) for each in found]
    [('cycle', ('herbivore',), 0.7), ('steady', (), 0.3)]
    """
    setting = make_setting(model, parameters)
    check_repeats(setting)
    states = len(setting.model.states)
    most = min(_MAX_SIDE, int(_MAX_SIDE ** (2 / states) + _ROUNDING))
    usual = min(round(_USUAL_STARTS ** (1 / states)), most)
    side = usual if size is None else as_whole("The size", size, 2, most)
    ends = _usual_box(setting) if box is None else _checked(setting, box)
    found = find_basins(setting, ends, [side] * states)
    reached = [attractor for attractor in found.attractors if attractor.share]
    return ResultList(sorted(reached, key=lambda attractor: -attractor.share))


def _usual_box(setting: Setting) -> list[float]:
    """Return the two ends of each state's default range, in turn."""
    start = np.abs(setting.model.start)
    equilibria = [point.state for point in find_equilibria(setting)]
    furthest = np.abs(np.vstack([np.zeros_like(start), *equilibria])).max(axis=0)
    about_scale = Cells.of(setting).at_coordinates(np.ones((1, 1)))
    reach = np.where(furthest > 0, furthest, densities(setting.model, about_scale.state)[:, 0])
    signed = np.array(setting.model.signed_states)
    # For a signed state, the box must reach the equilibria.
    least = reach / np.where(signed, _USUAL_REACH, _MOST_BELOW)
    is_guide = (start > least) & (start < _MOST_ABOVE * reach)
    tops = np.where(is_guide, _USUAL_REACH * start, _PAST_EQUILIBRIA * reach)
    box = np.column_stack([np.where(signed, -tops, 0.0), tops])
    form = structure(setting.model)
    if form.driven_by_clocks:
        for clock in np.flatnonzero(form.clocks[: len(box)]):
            box[clock] = setting.model.start[clock]
    return [float(end) for end in box.flat]


def _checked(setting: Setting, box: Sequence[Sequence[float]]) -> list[float]:
    """Check a user's box, and return the two ends of each state in turn."""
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
    """Label a grid of starts by the attractor that each leads to. Those that no start reaches are listed too.

    `box` holds the two ends of each state in turn, and `size` the number of starts along each. An earlier `search`
    remembers the attractors that other boxes found. `rounds` limits the length of the runs.
    """
    search = search or Search(setting)
    sides = [middles(low, high, count) for low, high, count in zip(box[::2], box[1::2], size, strict=True)]
    starts = np.array(np.meshgrid(*sides[::-1], indexing="ij")[::-1]).reshape(len(sides), -1)
    cells = search.cell.repeated(starts.shape[1]).at(starts)
    cells = with_clocks_on_course(cells.at_coordinates(cells.coordinates + _OFF_DIAGONAL * nudge(cells)))
    coarse = all(map(is_coarse, sides))
    labels = np.full(len(cells), _UNDECIDED, np.int8)
    pending = np.arange(labels.size)
    before = labels.copy()
    lengths = _ROUNDS[:_FAMILY_ROUNDS] if search.families else _ROUNDS[:rounds]
    for number, length in enumerate(lengths):
        if not pending.size:
            break
        cancellation.raise_if_cancelled()
        if number in _EXPLORE_AFTER:
            stride = math.ceil(pending.size / _EXPLORED)
            search.explore(cells.take(np.arange(0, pending.size, stride)))
        advance = partial(_advance, search, search.in_whole_years(length), coarse)
        moved, found = zip(*run_tiles(advance, _tiles(cells)), strict=True)
        now = np.concatenate(found)
        left_range = (now == _UNBOUNDED) | (now == _NEGATIVE)
        done = left_range | ((now == before) & (now >= 0))
        labels[pending[done]] = now[done]
        pending, before = pending[~done], now[~done]
        cells = Cells.joined(moved).take(~done)
    if pending.size and (search.families or (search.unbounded and rounds is None)):
        classified = run_tiles(partial(_classify, search, cancellation), _tiles(cells))
        labels[pending] = np.concatenate(list(classified))
    return _collect(search, labels.reshape(size[::-1]))


def _tiles(cells: Cells) -> list[Cells]:
    parts = np.array_split(np.arange(len(cells)), 2 + len(cells) // _TILE)
    return [cells.take(part) for part in parts if part.size]


def _advance(search: Search, generations: int, coarse: bool, cells: Cells) -> tuple[Cells, NDArray[np.int8]]:
    """Advance some starts, and return them with the label of where each now is."""
    advance = advanced_in_single if coarse else advanced
    cells, faults = advance(cells, generations)
    points = cells.coordinates
    found = search.caught(points)
    found[(faults == at.OVERFLOWED) | search.swinging(points)] = _UNBOUNDED
    found[faults == at.WENT_NEGATIVE] = _NEGATIVE
    return cells, found


def _classify(search: Search, cancellation: CancellationToken, cells: Cells) -> NDArray[np.int8]:
    """Label starts by classifying their orbits, since a family or an ever deeper swing has no neighbourhood."""
    results = from_starts(cells, STANDARD, cancellation)
    found = np.where(results.bounded, search.caught(cells.in_state(results.state).coordinates), _UNDECIDED)
    found = np.maximum(found, search.family_of(results))
    found[results.regime == Regime.UNBOUNDED] = _UNBOUNDED
    found[results.regime == Regime.NEGATIVE] = _NEGATIVE
    return np.asarray(found, np.int8)


def _collect(search: Search, labels: NDArray[np.int8]) -> Basins:
    """List the attractors with their shares, and turn the labels into places in that list."""
    model = search.cell.model
    found: list[Attractor] = []
    indices = np.zeros(labels.shape, np.uint8)
    for code in [*range(len(search.traps)), *_OTHERS]:
        chosen = labels == code
        if code >= 0:
            trap = search.traps[code]
            kind = trap.result.regime, trap.result.period, trap.result.lost
            points = densities(model, trap.cells.state).T
        elif chosen.any():
            kind = _OTHERS[code], None, ()
            points = np.empty((0, len(model.states)))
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
    matched = {}
    for index, attractor in enumerate(now):
        slot = slots[index] if index in slots else next(free)
        matched[slot] = attractor
    return matched
