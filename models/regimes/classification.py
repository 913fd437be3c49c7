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
    """The long-run fate of a model. Whatever does not apply, or was not settled, is None."""

    regime: str
    """How the survivors move: steady, cycle, loop, chaos, outbreaks, fluctuating, unbounded, negative or undecided."""
    period: int | None
    lost: tuple[str, ...]
    """The names of the states that die out."""
    lyapunov: tuple[float | None, ...]
    """The exponents of the densities, one for each dimension, largest first. They can be minus infinity."""
    invasion_rate: float | None
    """The mean log growth of a rare consumer, together with whatever needs it."""
    rotation_number: float | None
    """Turns about the attractor per generation."""
    bistable: bool
    """Whether another attractor, with other survivors, was found."""
    lowest_log10: float | None
    """log10 of the least density that a survivor falls to."""
    outbreak_interval: float | None
    """The mean number of generations between outbreaks."""
    verdict: str
    """All this in one sentence, for people."""
    attractor_count: int | None = None
    """How many distinct attractors were found without noise, this one included, whatever species they keep."""
    mean: tuple[float, ...] | None = None
    """Of each state on the attractor. It is 0 for a state that is lost."""
    minimum: tuple[float, ...] | None = None
    """Anything below about 1e-308 reads as zero here, but not in `lowest_log10`."""
    maximum: tuple[float, ...] | None = None
    reason: str | None = None
    """The rule that decided the regime, or why none could, in a short phrase."""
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
    """Say what happens in the long run, and whether other starts lead elsewhere.

    Parameters
    ----------
    model
        A model, the id of a built-in one, or the path of a model file.
    parameters
        The values that differ from the model's defaults, by name.
    start
        One value for each state. With none, the answer is the attractor that keeps the most states, and among those
        a stable equilibrium if there is one.
    seed
        Of the noise.
    generations
        A limit on the run, of which half is discarded and half measured. With none, the run is as long as the case
        needs, up to about 2.4 million generations.
    level
        The density that an outbreak must pass.

    Returns
    -------
    Classification
        The regime and its measurements, with `verdict` as a summary for people.

    Examples
    --------
    >>> result = classify("ricker", parameters={"r": 2.7, "a": 2.1})
    >>> result.regime, result.period, result.attractor_count
    ('cycle', 9, 1)
    """
    setting = make_setting(model, parameters, start, seed, level)
    check_repeats(setting)
    budget = THOROUGH if generations is None else Budget.exactly(generations)
    cell = Cells.of(setting)
    return _in_full(cell, *_with_attractors(cell, budget, NEVER_CANCELLED), budget, NEVER_CANCELLED)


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
    regime, period = REGIMES[results.regime[cell]], int(results.period[cell]) or None
    lost = names_of(model, results.lost_bits(len(model.states))[cell])
    rival = names_of(model, results.rival[cell])
    bistable, interval = bool(results.bistable[cell]), _known(results.interval[cell])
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
    motions = [(REGIMES[found.regime[place]], int(found.period[place]) or None) for place in same_species]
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


def _species_present(model: Model, state: Floats) -> int:
    """Count the species in a kernel's state, whose mantissas are in every other row."""
    present = (state[:-1:2] != 0) & ~system(model).signed
    return len(set(structure(model).species[present]))


def _retry(model: Model, results: Classifications) -> tuple[float, ...] | None:
    start = tuple(results.retry[: len(model.states), 0].tolist())
    return None if math.isnan(start[0]) else start


def losses(model: Model) -> list[tuple[str, ...]]:
    """The sets of states that can be lost together, the consumer's first."""
    form = structure(model)
    subspaces = sorted(form.subspaces, key=lambda subspace: subspace is not form.subspace_without(model.consumer))
    return [
        tuple(name for name, gone in zip(model.states, subspace.absent, strict=False) if gone) for subspace in subspaces
    ]


def names_of(model: Model, bits: int) -> tuple[str, ...]:
    return tuple(name for bit, name in enumerate(model.states) if bits >> bit & 1)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
