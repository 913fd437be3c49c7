"""What happens in the long run, at one setting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import Model, ModelLike, Setting, check_repeats, make_setting, structure, system
from herbivory.models.display import Summarised, html_table
from herbivory.models.orbits import Cells
from herbivory.models.regimes.abundances import abundances
from herbivory.models.regimes.budgets import BUDGETS, THOROUGH, Budget, BudgetName
from herbivory.models.regimes.cells import classify_cells
from herbivory.models.regimes.coexistence import Candidates, find_attractors, ignoring_clocks, is_attractor
from herbivory.models.regimes.decisions import REASONS, Decision
from herbivory.models.regimes.results import REGIMES, Classifications, Regime
from herbivory.models.regimes.search import note_rivals
from herbivory.models.regimes.verdicts import Motion, verdict
from herbivory.models.regimes.visits import start_leading_to, start_of_next
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

_GENERATIONS_MEASURED = 1 << 16
"""Abundances on a loop, in chaos or under noise are measured over these. A mean is then good to about one per cent."""


@dataclass(frozen=True)
class Classification(Summarised):
    """What a model does in the long run at one setting, as `classify` found it.

    Whatever does not apply, or was not settled, is None. Rates are natural logarithms, per generation.

    Attributes
    ----------
    regime : str
        How the surviving states move. It is one of `REGIMES`, which the docstring of `classify` explains.
    period : int or None
        The length of a cycle in generations. It is 1 for an equilibrium.
    lost : tuple of str
        The names of the states that die out. One that is zero at only some points of a cycle is not lost.
    lyapunov : tuple of float or None
        The Lyapunov exponents, largest first, with one for each state and each lag. They are the mean rates at which
        small differences in the densities grow. The largest is negative on a stable equilibrium or cycle, about zero
        on a loop, and positive in chaos. One can be minus infinity.
    invasion_rate : float or None
        The mean log growth rate of the consumer while it is rare, together with whatever needs it. Above 0 it can
        invade, and below 0 it cannot.
    rotation_number : float or None
        The mean number of turns about the attractor in a generation. Its reciprocal is the time from peak to peak.
    bistable : bool
        Whether another attractor, with other survivors, was found.
    lowest_log10 : float or None
        log10 of the least density to which a survivor falls.
    outbreak_interval : float or None
        The mean number of generations between outbreaks.
    verdict : str
        The result in one sentence.
    attractor_count : int or None
        How many distinct attractors were found without noise, this one included, whatever species they keep.
    mean, minimum, maximum : tuple of float or None
        Those of each state on the attractor. They are 0 for a state that is lost. Anything below about 1e-308 reads as
        zero here, but not in `lowest_log10`.
    reason : str or None
        The rule that decided the regime, or why none could, in a short phrase.
    states : tuple of str
        The names of the states, in the order of `mean`.

    Examples
    --------
    >>> from herbivory.models import classify
    >>> result = classify("ricker", parameters={"r": 1.5, "a": 0.8})
    >>> result.verdict
    'The herbivore dies out, and the plant settles at a steady density.'
    >>> result.lost, round(result.invasion_rate, 3)
    (('herbivore',), -0.223)
    >>> {name: round(mean, 3) for name, mean in zip(result.states, result.mean)}
    {'plant': 1.0, 'herbivore': 0.0}
    """

    regime: str
    period: int | None
    lost: tuple[str, ...]
    lyapunov: tuple[float | None, ...]
    invasion_rate: float | None
    rotation_number: float | None
    bistable: bool
    lowest_log10: float | None
    outbreak_interval: float | None
    verdict: str
    attractor_count: int | None = None
    mean: tuple[float, ...] | None = None
    minimum: tuple[float, ...] | None = None
    maximum: tuple[float, ...] | None = None
    reason: str | None = None
    states: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def _summary(self) -> dict[str, object]:
        exponents = [exponent for exponent in self.lyapunov if exponent is not None]
        return {
            "verdict": self.verdict,
            "regime": self.regime,
            "period": self.period,
            "reason": self.reason,
            "lost": self.lost or None,
            "Lyapunov exponents": exponents or None,
            "invasion rate": self.invasion_rate,
            "rotation number": self.rotation_number,
            "outbreak interval": self.outbreak_interval,
            "log10 of the lowest density": self.lowest_log10,
            "attractors found": self.attractor_count,
            "bistable": self.bistable,
        }

    def _details(self) -> str:
        if not self.states or self.mean is None or self.minimum is None or self.maximum is None:
            return ""
        rows = list(zip(self.states, self.mean, self.minimum, self.maximum, strict=True))
        return html_table(["state", "mean", "minimum", "maximum"], rows)


@dataclass(frozen=True)
class Findings:
    """A classification, with the starts that the page needs."""

    result: Classification
    start: tuple[float, ...] | None
    """The start that led there, if the first that was tried did not."""
    next_start: tuple[float, ...] | None = None
    """One that leads to the next attractor, if there are several and no noise."""


def classify(
    model: ModelLike,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    generations: int | None = None,
    level: float | None = None,
) -> Classification:
    """Say what a model does in the long run, and whether other starts lead elsewhere.

    The answer names the states that die out, and gives one of these regimes for the rest.

    ===========  ===============================================================================
    steady       They settle at an equilibrium. This is also the regime if every state is lost.
    cycle        They repeat exactly, after `period` generations.
    loop         They circle a closed curve without ever repeating, which is quasiperiodic motion.
    chaos        They stay in a steady range, but nearby orbits part exponentially.
    outbreaks    Under noise, a state rises through the outbreak level again and again.
    fluctuating  Under noise, they stay in a steady range without repeated outbreaks.
    unbounded    The densities grow without limit, or their swings do.
    negative     A density goes below zero, so the model stops making sense.
    undecided    The run gave too little evidence for any of these, and `reason` says why.
    ===========  ===============================================================================

    Parameters
    ----------
    model : Model, str or path
        A model, the id of a built-in one, or the path of a model file.
    parameters : mapping of str to float, optional
        The values that differ from the model's defaults, by name. Noise is among them, as in ``{"env-noise": 0.1}``.
    start : sequence of float, optional
        One value for each state. With none, the answer is the attractor that keeps the most states, and among those
        a stable equilibrium if there is one.
    seed : int, default 0
        The seed of the noise. The same seed gives the same draws.
    generations : int, optional
        A limit on the run, of which half is discarded and half measured. With none, the run is as long as the case
        needs, up to about 2.4 million generations.
    level : float, optional
        The density that an outbreak must pass, from below a fifth of it. By default it is the model's own.

    Returns
    -------
    Classification
        Its `regime`, `period` and `lost` give the outcome, and its `verdict` says that in a sentence. It also holds
        the Lyapunov exponents, the consumer's invasion rate, each state's mean and range, and the number of attractors.

    Raises
    ------
    InputError
        If a name or a value cannot be used, or if the model has no long run. That is so under demographic noise, and
        for equations that change with time and never repeat. Use `risk` or `simulate` for those.

    See Also
    --------
    region_map : Classify a grid of two parameters.
    attractors : List every attractor, with the share of the starts that lead to it.

    Notes
    -----
    The orbit runs in ever longer rounds, until a rule has enough evidence. A cycle is polished by Newton's method, and
    its multipliers must lie inside the unit circle. Loops and chaos are told apart by their Lyapunov exponents
    (Benettin et al. 1980). A state is never lost merely for being rare: its invasion rate beside the attractor of the
    others must be negative (Metz et al. 1992). Densities cannot underflow, so one can come back from below 1e-308.

    A finite run is evidence, and not proof. It cannot tell chaos from a longer chaotic transient, it finds periods of
    up to 1,024, and it can miss an attractor with a small basin.

    References
    ----------
    Benettin, Galgani, Giorgilli and Strelcyn (1980), Meccanica 15: 9-20.

    Metz, Nisbet and Geritz (1992), Trends in Ecology and Evolution 7: 198-202.

    Examples
    --------
    >>> from herbivory.models import classify
    >>> result = classify("ricker", parameters={"r": 2.7, "a": 2.1})
    >>> result.regime, result.period, result.lost
    ('cycle', 9, ())
    >>> result.verdict
    'The plant and the herbivore coexist in a 9-generation cycle.'

    Where the model is bistable, the start decides.

    >>> setting = {"r": 2.45, "a": 0.98}
    >>> best = classify("ricker", parameters=setting)
    >>> best.lost, best.bistable
    ((), True)
    >>> classify("ricker", parameters=setting, start=(0.2, 0.25)).lost
    ('herbivore',)
    """
    setting = make_setting(model, parameters, start, seed, level)
    check_repeats(setting)
    budget = THOROUGH if generations is None else Budget.exactly(generations)
    cell = Cells.of(setting)
    results, attractors = _with_attractors(cell, budget, NEVER_CANCELLED)
    return _in_full(cell, results, attractors, budget, NEVER_CANCELLED)


def classify_setting(setting: Setting, budget_name: BudgetName, cancellation: CancellationToken) -> Findings:
    """Classify a setting for the page. Only the thorough budget counts attractors and measures abundances."""
    cell, budget = Cells.of(setting), BUDGETS[budget_name]
    if budget is not THOROUGH:
        results = classify_cells(cell, budget, cancellation)
        return Findings(classification_of(setting.model, results, 0), _retry(setting.model, results))
    results, attractors = _with_attractors(cell, budget, cancellation)
    next_start = None
    if attractors.owners.size > 1 and not cell.noise.is_on and is_attractor(results, cell)[0]:
        next_start = start_of_next(attractors, cancellation)
    result = _in_full(cell, results, attractors, budget, cancellation)
    return Findings(result, _retry(setting.model, results), next_start)


def classification_of(
    model: Model, results: Classifications, cell: int, others: Sequence[Motion] = (), noisy: bool = False
) -> Classification:
    """Describe one cell, without its count of attractors or its abundances. `others` and `noisy` are for `verdict`."""
    regime, period = _motion_of(results, cell)
    lost = names_of(model, results.lost_bits(len(model.states))[cell])
    rival = names_of(model, results.rival[cell])
    bistable = bool(results.bistable[cell])
    interval = _known(results.interval[cell])
    decision = Decision(results.decision[cell])
    reason = REASONS[decision]
    # That rule takes an absent state for a rare one, but a species that is alone has none to swing with.
    if decision == Decision.RUNAWAY_SWINGS and _species_present(model, results.state[:, cell]) == 1:
        decision, reason = Decision.OVERFLOWED, "the one species that is present grows without limit"
    return Classification(
        regime=regime,
        period=period,
        lost=lost,
        lyapunov=tuple(map(_known, results.lyapunov[:, cell])),
        invasion_rate=_known(results.invasion_rate[cell]),
        rotation_number=_known(results.rotation[cell]),
        bistable=bistable,
        lowest_log10=_known(results.lowest[cell]),
        outbreak_interval=interval,
        verdict=verdict(
            model, regime, period, lost, bistable, interval, rival, decision=decision, others=others, noisy=noisy
        ),
        reason=reason,
        states=model.states,
    )


def _with_attractors(
    cell: Cells, budget: Budget, cancellation: CancellationToken
) -> tuple[Classifications, Candidates]:
    """Classify one cell, and find all its attractors. Without noise, an attractor that it reaches is the first."""
    results = classify_cells(cell, budget, cancellation)
    # A limit on the length of a run is no limit on the number of starts.
    search = replace(budget, starts=THOROUGH.starts)
    if cell.noise.is_on:
        return results, find_attractors(cell, search, cancellation)
    attractors = find_attractors(cell, search, cancellation, results)

    # These many starts can find an attractor that the search for the main one missed.
    if cell.setting.start is None and not budget.fixed and (start := _better_start(results, attractors, cancellation)):
        better = classify_cells(Cells.of(replace(cell.setting, start=start)), budget, cancellation)
        if _merits(better, cell)[0] > _merits(results, cell)[0]:
            better.retry[: len(start), 0] = start
            note_rivals(better, np.array([0]), results, len(start))
            results, attractors = better, find_attractors(cell, search, cancellation, better)

    if is_attractor(results, cell)[0]:
        for place in range(attractors.owners.size):
            note_rivals(results, np.array([0]), attractors.results.take(np.array([place])), len(cell.model.states))
    return results, attractors


def _better_start(
    results: Classifications, attractors: Candidates, cancellation: CancellationToken
) -> tuple[float, ...] | None:
    """Return a start that leads to an attractor with more merit than the one in `results`, if there is one."""
    # An undecided orbit may be on the best attractor of all, and a family's member is set by the model's own start.
    if not attractors.owners.size or results.regime[0] == Regime.UNDECIDED or results.neutral[0]:
        return None
    merits = _merits(attractors.results, attractors.starts)
    if merits.max() <= _merits(results, attractors.starts)[0]:
        return None
    return start_leading_to(attractors.take(np.array([merits.argmax()])), cancellation)


def _merits(results: Classifications, cells: Cells) -> Floats:
    """Rank outcomes by the states that they keep. A stable equilibrium wins a tie, and no attractor loses to any."""
    kept = (~results.lost[: len(cells.model.states)]).sum(axis=0)
    merits = np.where(results.regime == Regime.STEADY, kept + 0.5, kept)
    return np.where(ignoring_clocks(results, cells).attracting, merits, -np.inf)


def _in_full(
    cell: Cells, results: Classifications, attractors: Candidates, budget: Budget, cancellation: CancellationToken
) -> Classification:
    """Describe one cell, with its count of attractors and its abundances."""
    found, noisy = attractors.results, cell.noise.is_on
    attracts = is_attractor(results, cell)[0]
    same_species = np.flatnonzero((found.lost == results.lost).all(axis=0))
    motions = [_motion_of(found, place) for place in same_species.tolist()]
    others: Sequence[Motion] = ()
    if attracts and len(motions) > 1:
        others = motions if noisy else motions[1:]

    count = attractors.owners.size
    # The classification has itself found these, even if the count, which asks for more evidence, has not.
    if attracts or (results.attracting[0] and not noisy):
        count = max(count, 2 if results.bistable[0] else 1)
    result = replace(classification_of(cell.model, results, 0, others, noisy), attractor_count=count)
    if not results.bounded[0]:
        return result
    longest_window = budget.rounds[-1][1]
    measured = abundances(cell, results, min(longest_window, _GENERATIONS_MEASURED), cancellation)
    return replace(
        result,
        mean=tuple(measured.mean[:, 0].tolist()),
        minimum=tuple(measured.minimum[:, 0].tolist()),
        maximum=tuple(measured.maximum[:, 0].tolist()),
    )


def _motion_of(results: Classifications, cell: int) -> Motion:
    return REGIMES[results.regime[cell]], int(results.period[cell]) or None


def _species_present(model: Model, state: Floats) -> int:
    """Count the species in a kernel's state, whose mantissas are in every other row."""
    present = (state[:-1:2] != 0) & ~system(model).signed
    return len(set(structure(model).species[present]))


def _retry(model: Model, results: Classifications) -> tuple[float, ...] | None:
    """Return the start that led to the first cell's answer, or None if it was the first that was tried."""
    start = tuple(results.retry[: len(model.states), 0].tolist())
    return None if math.isnan(start[0]) else start


def losses(model: Model) -> list[tuple[str, ...]]:
    """Return the sets of states that can be lost together. The consumer's comes first."""
    form = structure(model)
    subspaces = sorted(form.subspaces, key=lambda subspace: subspace is not form.subspace_without(model.consumer))
    return [
        tuple(name for name, gone in zip(model.states, subspace.absent, strict=False) if gone) for subspace in subspaces
    ]


def names_of(model: Model, bits: int) -> tuple[str, ...]:
    """Return the names of a set of states, which is given with one bit for each."""
    return tuple(name for bit, name in enumerate(model.states) if bits >> bit & 1)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
