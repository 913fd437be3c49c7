"""What happens in the long run, at one setting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from herbivory.models.declarations.catalogue import ModelLike
from herbivory.models.declarations.model import Model
from herbivory.models.declarations.setting import make_setting
from herbivory.models.regimes.fates import REGIMES, Fates
from herbivory.models.regimes.follow import THOROUGH, Effort
from herbivory.models.regimes.survey import survey
from herbivory.models.regimes.verdicts import verdict


@dataclass(frozen=True)
class Classification:
    """The long-run fate of a model. Whatever does not apply, or was not settled, is None."""

    regime: str
    """How the survivors move: steady, cycle, loop, chaos, outbreaks, fluctuating, unbounded, negative or undecided."""
    period: int | None
    lost: tuple[str, ...]
    """The names of the states that die out."""
    lyapunov: tuple[float | None, float | None]
    """The exponents of the densities, per generation, largest first. They can be minus infinity."""
    invasion_rate: float | None
    """The mean log growth of a rare consumer."""
    rotation_number: float | None
    """Turns about the attractor per generation."""
    bistable: bool
    """Whether both species persist here, although other starts lose the consumer."""
    lowest_log10: float | None
    """log10 of the least density that a survivor falls to."""
    outbreak_interval: float | None
    """With noise, the mean number of generations between outbreaks."""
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
    """The fate of the orbit from `start`. With no start, look for coexistence and report a loss only failing that.

    The run is as long as the case needs, up to about 2.4 million generations. `generations` fixes it instead: half
    are discarded and half measured. With noise, `level` is the density that an outbreak must pass.
    """
    setting = make_setting(model, parameters, start, seed, level)
    effort = THOROUGH if generations is None else Effort.exactly(generations)
    return classification_of(setting.model, survey(setting, setting.cells(), effort), 0)


def classification_of(model: Model, fates: Fates, cell: int) -> Classification:
    regime, period = REGIMES[fates.regime[cell]], int(fates.period[cell]) or None
    lost = tuple(name for name, gone in zip(model.states, fates.lost[:, cell], strict=True) if gone)
    bistable, interval = bool(fates.bistable[cell]), _known(fates.interval[cell])
    return Classification(
        regime=regime,
        period=period,
        lost=lost,
        lyapunov=(_known(fates.lyapunov[0, cell]), _known(fates.lyapunov[1, cell])),
        invasion_rate=_known(fates.invasion_rate[cell]),
        rotation_number=_known(fates.rotation[cell]),
        bistable=bistable,
        lowest_log10=_known(fates.lowest[cell]),
        outbreak_interval=interval,
        verdict=verdict(model, regime, period, lost, bistable, interval),
    )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
