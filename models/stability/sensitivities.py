"""How the long-run mean of each state responds to each parameter."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations import ModelLike, Setting, check_repeats, make_setting, own_parameters, structure
from herbivory.models.display import Summarised, html_table
from herbivory.models.orbits import NEUTRAL, Cells, PeriodicOrbit
from herbivory.models.regimes import (
    THOROUGH,
    Classification,
    Classifications,
    classification_of,
    classify_cells,
    classify_setting,
)
from herbivory.models.stability.elasticities import Elasticities, note_on
from herbivory.models.stability.estimated_elasticities import estimated_elasticities
from herbivory.models.stability.exact_elasticities import exact_elasticities
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

if TYPE_CHECKING:
    import pandas as pd

EXACT, ESTIMATED = "exact", "estimated"
_TRIES = 3
"""Newton's steps on a cycle that the classifier has already closed."""
_NUDGE = 1e-3
"""The relative change by which a parameter is tried, to learn whether it sets the length of the seasons."""

Table = Mapping[str, Mapping[str, float | None]]


@dataclass(frozen=True, eq=False)
class Sensitivity(Mapping[str, Mapping[str, float | None]], Summarised):
    """The elasticities of the long-run means: a read-only mapping, by state and then by parameter.

    ``result["x"]["r"]`` is d ln(mean of x) / d ln(r), which is about the percentage by which that mean changes when r
    rises by 1%. It is None where it has no meaning or could not be estimated, and `notes` then says why. The keys are
    the states' symbols, but a state's name will do as well.

    Attributes
    ----------
    elasticities : dict
        The same numbers, as plain nested dictionaries.
    standard_errors : dict
        Their errors, in the same form. They are 0 where the elasticities are exact.
    mean : dict
        Each state's long-run mean by its symbol, or None where no elasticities could be sought.
    regime : str
        That of the attractor, as `classify` gives it.
    period : int or None
        The period of an equilibrium or a cycle.
    method : str or None
        ``exact`` or ``estimated``, or None if neither applies.
    notes : tuple of str
        Sentences on why a value is missing, and on how far the others can be trusted.
    state_names : tuple of str
        The states' names, in the order of the keys.
    parameter_labels : dict
        Each parameter in words, by its name.

    Examples
    --------
    >>> from herbivory.models import sensitivity
    >>> result = sensitivity("ricker", parameters={"r": 1.5, "a": 0.5})
    >>> result.method, result["plant"]["K"], result["herbivore"]["K"]
    ('exact', 1.0, None)
    """

    elasticities: Table
    standard_errors: Table = field(repr=False)
    mean: Mapping[str, float | None] = field(repr=False)
    regime: str
    period: int | None = None
    method: str | None = None
    notes: tuple[str, ...] = ()
    state_names: tuple[str, ...] = field(default=(), repr=False)
    parameter_labels: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __getitem__(self, state: str) -> Mapping[str, float | None]:
        if state not in self.elasticities and state in self.state_names:
            state = list(self.elasticities)[self.state_names.index(state)]
        return MappingProxyType(self.elasticities[state])

    def __iter__(self) -> Iterator[str]:
        return iter(self.elasticities)

    def __len__(self) -> int:
        return len(self.elasticities)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the elasticities as a table, with a row for each state and parameter.

        Returns
        -------
        pandas.DataFrame
            The columns are ``state`` (its symbol), ``parameter``, ``elasticity`` and ``standard_error``. A missing
            value is NaN.

        Examples
        --------
        >>> from herbivory.models import sensitivity
        >>> table = sensitivity("ricker", parameters={"r": 1.5, "a": 0.5}).to_dataframe()
        >>> table.query("elasticity > 0.5").values.tolist()
        [['x', 'K', 1.0, 0.0]]
        """
        # pandas is slow to import, and nothing else here needs it.
        import pandas as pd

        rows = [
            (state, name, value, self.standard_errors[state][name])
            for state, values in self.elasticities.items()
            for name, value in values.items()
        ]
        table = pd.DataFrame(rows, columns=["state", "parameter", "elasticity", "standard_error"])
        return table.astype({"elasticity": float, "standard_error": float})

    def _summary(self) -> dict[str, object]:
        notes = " ".join(self.notes) or None
        return {"regime": self.regime, "period": self.period, "method": self.method, "notes": notes}

    def _details(self) -> str:
        rows = [
            [label, *(elasticity_in_words(self, state, name) for state in self)]
            for name, label in self.parameter_labels.items()
        ]
        return html_table(["", *self.state_names], rows, "Elasticities of the long-run means")


def elasticity_in_words(result: Sensitivity, state: str, name: str, decimals: int = 4) -> str:
    """Write one elasticity. An estimate gets its standard error, and no more decimals than that supports."""
    value, error = result[state][name], result.standard_errors[state][name]
    if value is None:
        return "none"
    if not error or round(error, decimals) == 0:
        # Adding zero turns -0 into 0.
        return f"{round(value, decimals) + 0:.7g}"
    decimals = max(min(decimals, 1 - math.floor(math.log10(error))), 0)
    return f"{round(value, decimals) + 0:.{decimals}f} ± {error:.{decimals}f}"


def sensitivity(
    model: ModelLike,
    *,
    parameters: Mapping[str, float] | None = None,
    start: Sequence[float] | None = None,
    seed: int = 0,
) -> Sensitivity:
    """Find how the long-run mean of each state responds to each parameter.

    The measure is the elasticity, d ln(mean) / d ln(parameter), on the attractor that `classify` describes. It is
    given for each parameter of the equations, and for those of the noise and the seasons that are on. A negative
    parameter or mean counts by its size, so a rise takes it further from 0.

    At a stable equilibrium or cycle, seasons included, the elasticities are exact to about eight decimals. On a loop,
    in chaos or under noise, they are estimated from long runs, and have standard errors.

    Parameters
    ----------
    model : str, path or Model
        The id of a built-in model, the path of a model file, or a model.
    parameters : mapping, optional
        The values that differ from the model's defaults, by name.
    start : sequence of float, optional
        One value for each state, which picks the attractor. By default it is the one that keeps the most states.
    seed : int, default 0
        The seed of the noise.

    Returns
    -------
    Sensitivity
        A mapping by state and then by parameter. A value is None for a state that is lost or whose mean is 0, for a
        parameter that is 0 or must be whole, on a bifurcation or a kink, where the orbit does not settle, and where an
        estimate is unreliable. The result's `notes` give the reason.

    Raises
    ------
    InputError
        Under demographic noise or a trend in time, which leave no long run.

    Notes
    -----
    The exact values follow from the implicit function theorem. An estimate is the slope of the means over changes of
    up to 0.1% in the parameter, from 16 replicate runs with common random numbers. In chaos, and on a noisy loop,
    the changes are of up to 2%. In chaos the mean may have no derivative, so the response to a smaller change can
    differ. An estimate is withheld if a bifurcation is found within those changes, or if its error exceeds both 0.1 and
    a quarter of its size.

    References
    ----------
    Caswell (2019), Sensitivity Analysis: Matrix Methods in Demography and Ecology, Springer.

    Examples
    --------
    Without the herbivore, this plant settles at (r - 1) / c, whose elasticity to r is r / (r - 1).

    >>> from herbivory.models import sensitivity
    >>> result = sensitivity("beverton-holt", parameters={"r": 3, "a": 0.2})
    >>> round(result["x"]["r"], 6), round(result["x"]["c"], 6)
    (1.5, -1.0)
    """
    return sensitivity_of(make_setting(model, parameters, start, seed))


def sensitivity_of(setting: Setting, cancellation: CancellationToken = NEVER_CANCELLED) -> Sensitivity:
    """Return the elasticities at a setting."""
    check_repeats(setting)
    model, cell = setting.model, Cells.of(setting)
    described, attractor = _attractor(setting, cancellation)
    # A parameter of the noise or the seasons counts only while it has an effect.
    names = [name for name in setting.values if name in own_parameters(model) or _is_on(setting, name)]
    usable, notes_on_parameters = _usable(cell, names)

    with np.errstate(all="ignore"):
        if why_none := _why_none(cell, described, attractor, usable):
            method, found = None, _nothing(cell, usable, why_none)
        else:
            method, found = _elasticities(cell, attractor, usable, cancellation)
    notes = list(found.notes)
    if method is not None:
        notes += _notes_on_states(setting, described, found.mean) + notes_on_parameters

    is_known = np.isfinite(found.values) & (found.mean != 0)[:, np.newaxis]
    return Sensitivity(
        elasticities=_table(model.symbols, names, usable, np.where(is_known, found.values, np.nan)),
        standard_errors=_table(model.symbols, names, usable, np.where(is_known, found.errors, np.nan)),
        mean=dict(zip(model.symbols, map(_known, found.mean), strict=True)),
        regime=described.regime,
        period=described.period,
        method=method,
        notes=tuple(notes),
        state_names=model.states,
        parameter_labels={name: model.parameter(name).label for name in names},
    )


def _attractor(setting: Setting, cancellation: CancellationToken) -> tuple[Classification, Classifications]:
    """Return what `classify` says, and the results of a run that ends on the same attractor."""
    findings = classify_setting(setting, "thorough", cancellation)
    described = findings.result
    if findings.start is not None:
        results = classify_cells(Cells.of(replace(setting, start=findings.start)), THOROUGH, cancellation)
        again = classification_of(setting.model, results, 0)
        if (again.regime, again.period, again.lost) == (described.regime, described.period, described.lost):
            return described, results
    return described, classify_cells(Cells.of(setting), THOROUGH, cancellation)


def _is_on(setting: Setting, name: str) -> bool:
    if name in ("forcing", "season"):
        return setting.values["forcing"] > 0
    return setting.values[name] != 0 and setting.noise.is_on


def _usable(cell: Cells, names: list[str]) -> tuple[list[str], list[str]]:
    """Return the parameters that can change by a small proportion, and notes on the others."""
    setting = cell.setting
    is_zero = np.array([setting.value(name) == 0 for name in names], bool)
    sets_year = np.array([_sets_year(setting, name) for name in names], bool)
    notes = note_on(names, is_zero, "There is no elasticity to {}, since a percentage of 0 is no change.")
    notes += note_on(names, sets_year, "There is no elasticity to {}, since the seasons must last whole generations.")
    return [names[place] for place in np.flatnonzero(~is_zero & ~sets_year)], notes


def _sets_year(setting: Setting, name: str) -> bool:
    if setting.model.parameter(name).whole:
        return True
    return setting.changed(**{name: setting.value(name) * math.exp(_NUDGE)}).year != setting.year


def _why_none(cell: Cells, described: Classification, attractor: Classifications, usable: list[str]) -> str:
    """Say why there are no elasticities at all, or return an empty text if there may be some."""
    if not attractor.bounded[0]:
        return f"There is no long-run mean to measure. {described.verdict}"
    if len(described.lost) == len(cell.model.states):
        return "Nothing survives, so there are no elasticities."
    if not usable:
        return "No parameter can change by a small percentage, since each is 0 or sets the length of the seasons."
    return ""


def _elasticities(
    cell: Cells, attractor: Classifications, names: list[str], cancellation: CancellationToken
) -> tuple[str | None, Elasticities]:
    """Return the method that suits a bounded attractor, and what it gives."""
    # Beside a conserved total or a counter, a cycle is not isolated, and only a run can tell which is reached.
    has_family = structure(cell.model).conserved is not None or cell.layout.jumps
    if cell.noise.is_on or not attractor.period[0] or (attractor.neutral[0] and has_family):
        return ESTIMATED, estimated_elasticities(cell, attractor, names, cancellation)

    cycle = PeriodicOrbit.polished(cell.in_state(attractor.state), cell.in_whole_years(attractor.period), _TRIES)
    if cycle.along[0] > NEUTRAL:
        return None, _nothing(cell, names, "The start leads to an unstable orbit, which any change would leave.")
    if attractor.neutral[0] or (np.abs(cycle.logs) <= NEUTRAL).any():
        reason = "A multiplier has size 1, as on a bifurcation, so a rise and a fall may act differently."
        return None, _nothing(cell, names, reason)
    if exact := exact_elasticities(cycle, names, cancellation):
        return EXACT, exact
    return ESTIMATED, estimated_elasticities(cell, attractor, names, cancellation)


def _nothing(cell: Cells, names: list[str], reason: str) -> Elasticities:
    missing = np.full((len(cell.model.states), len(names)), np.nan)
    return Elasticities(missing, missing, np.full(len(missing), np.nan), [reason])


def _notes_on_states(setting: Setting, described: Classification, mean: Floats) -> list[str]:
    notes = []
    for name, value in zip(setting.model.states, mean, strict=True):
        if name in described.lost:
            notes.append(f"There are no elasticities of {name}, which is lost.")
        elif value == 0:
            notes.append(f"There are no elasticities of {name}, whose mean is 0 or too near it.")
    if (described.attractor_count or 0) > 1:
        notes.append("There are other attractors, on which the elasticities differ. The start picks one.")
    return notes


def _table(symbols: Sequence[str], names: list[str], usable: list[str], values: Floats) -> Table:
    """Return values by state and then by parameter, with None for NaN and for each parameter that is not usable."""
    table = {}
    for symbol, row in zip(symbols, values, strict=True):
        table[symbol] = dict.fromkeys(names) | dict(zip(usable, map(_known, row), strict=True))
    return table


def _known(value: float) -> float | None:
    # Adding zero turns -0 into 0.
    return float(value) + 0.0 if math.isfinite(value) else None
