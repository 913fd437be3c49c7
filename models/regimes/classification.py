"""What happens in the long run, at one setting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from herbivory.models.declarations import Model, ModelLike, Setting, make_setting, structure
from herbivory.models.orbits import Cells
from herbivory.models.regimes.budgets import BUDGETS, THOROUGH, Budget, BudgetName
from herbivory.models.regimes.cells import classify_cells
from herbivory.models.regimes.results import REGIMES, Classifications
from herbivory.models.regimes.verdicts import verdict
from herbivory.models.work import CancellationToken


@dataclass(frozen=True)
class Classification:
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


def classify(
    model: ModelLike,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
    generations: int | None = None,
    level: float | None = None,
) -> Classification:
    """The classification of the orbit from `start`. With no start, the attractor that keeps the most states alive.

    The run is as long as the case needs, up to about 2.4 million generations. `generations` limits it instead:
    half are discarded and half measured. `level` is the density that an outbreak must pass.
    """
    setting = make_setting(model, parameters, start, seed, level)
    budget = THOROUGH if generations is None else Budget.exactly(generations)
    return classification_of(setting.model, classify_cells(Cells.of(setting), budget), 0)


def classify_setting(
    setting: Setting, budget_name: BudgetName, cancellation: CancellationToken
) -> tuple[Classification, tuple[float, ...] | None]:
    """Also the start that led to this classification, if the first that was tried did not."""
    results = classify_cells(Cells.of(setting), BUDGETS[budget_name], cancellation)
    retry = tuple(results.retry[: len(setting.model.states), 0].tolist())
    return classification_of(setting.model, results, 0), None if math.isnan(retry[0]) else retry


def classification_of(model: Model, results: Classifications, cell: int) -> Classification:
    regime, period = REGIMES[results.regime[cell]], int(results.period[cell]) or None
    lost, rival = (names_of(model, bits[cell]) for bits in (results.lost_bits(len(model.states)), results.rival))
    bistable, interval = bool(results.bistable[cell]), _known(results.interval[cell])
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
        verdict=verdict(model, regime, period, lost, bistable, interval, rival),
    )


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
