"""What a scene says of fitting: which fit it asks for, and how a link writes that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from herbivory.app.scene.tabs import data
from herbivory.app.scene.tabs.explore import STATE_WORDS
from herbivory.app.wording import exact
from herbivory.models import InputError, Model, Series
from herbivory.models.counts import bundled_series, companions
from herbivory.models.declarations import NOISE_KINDS, Parameter, as_number, as_whole, state_noise_names
from herbivory.models.errors import quoted, unknown
from herbivory.models.fitting import (
    COUNT_SCALE,
    SPREAD_OF_KIND,
    Fit,
    Prior,
    Problem,
    count_parameter,
    is_count_parameter,
    make_problem,
)

if TYPE_CHECKING:
    from herbivory.app.scene.scene import Scene
    from herbivory.models.arrays import Floats

FIT_KEY = "fit-counts"
FREE_KEY = "fit-free"
ALSO_KEY = "fit-also"
MAX_OTHER_COLUMNS = 12
"""The most further columns that an upload offers. A menu of more would be hard to use, and each must be read."""
_NOISE_OF_ALL_STATES = NOISE_KINDS["environmental"].parameter

Free = tuple[tuple[str, tuple[float, float] | None], ...]
"""The parameters to estimate, each with its bounds, or with None for the usual ones."""
Columns = tuple[tuple[int, int], ...]
"""Pairs of a state and the column that counts it. Column 0 is the chosen series, and the file's others follow."""


@dataclass(frozen=True)
class FitQuestion:
    """All that a fit depends on, besides the counts of an upload. The free parameters' sliders are no part of it."""

    model: Model
    series: str
    columns: Columns
    kind: str | None
    free: Free | None
    held: tuple[tuple[str, float], ...]
    """The values of the parameters that are not free."""
    generation: float
    forecast: int
    seed: int

    def problem(self, counts: Sequence[Series]) -> Problem:
        """Set the counts against the model at its defaults. That checks them, and decides their kind."""
        if max(column for _, column in self.columns) >= len(counts):
            raise InputError("These counts have no such further column. Choose the columns again.")
        observe = self._observe(counts)
        return make_problem(
            self.model, counts, observe=observe, counts=self.kind, generation=self.generation, free=None
        )

    def arguments(self, counts: Sequence[Series], values: Mapping[str, float] | None = None) -> dict[str, Any]:
        """Return the keywords that `fit` and `likelihood` share, with the held values or else with these."""
        problem = self.problem(counts)
        own = count_names(problem)
        values = dict(self.held) if values is None else values
        parameters = {name: value for name, value in values.items() if name in own or not is_count_parameter(name)}
        return {
            "observe": self._observe(counts),
            "counts": problem.kind,
            "parameters": parameters,
            "generation": self.generation,
            "seed": self.seed,
        }

    @property
    def bounds(self) -> dict[str, tuple[float, float] | None] | None:
        """The free parameters, as `fit` takes them."""
        return None if self.free is None else dict(self.free)

    def _observe(self, counts: Sequence[Series]) -> dict[str, str]:
        return {self.model.symbols[state]: counts[column].name for state, column in self.columns}


@dataclass(frozen=True)
class Fitting:
    """The part of a scene that is about fitting, besides the Data tab's plain options."""

    free: Free | None = None
    also: Columns = ()
    """The further states that are counted."""
    count_values: Mapping[str, float] = field(default_factory=dict)
    """The scale and the error of the counts, where they have been set."""
    asked: FitQuestion | None = None
    """The fit that was last asked for. It is shown only while it is still the scene's question."""
    leads: bool = False
    """Whether the map and the sliders have yet to go to it."""


@dataclass(frozen=True, eq=False)
class FitProgress:
    """How far the fit of a question has come."""

    question: FitQuestion
    place_in_line: int = 0
    """Above 0 while it waits for other visitors' fits."""
    done: float = 0.0
    priors: Mapping[str, Prior] = field(default_factory=dict)
    cloud: Mapping[str, "Floats"] = field(default_factory=dict)
    best: Mapping[str, float] = field(default_factory=dict)
    result: Fit | None = None
    failure: str = ""

    @property
    def is_running(self) -> bool:
        return self.result is None and not self.failure


def question_of(scene: "Scene") -> FitQuestion:
    """Return the fit that the Fit button would ask for."""
    model, fitting = scene.model, scene.fitting
    first = scene.compared_state
    values = {**scene.setting.stated_values, **fitting.count_values}
    if fitting.free is None:
        free = {*model.axes, *state_noise_names(model), *filter(is_count_parameter, values)}
    else:
        free = {name for name, _ in fitting.free}
    if free.issuperset(state_noise_names(model)):
        free.add(_NOISE_OF_ALL_STATES)
    kind = scene.choices[data.COUNT_KIND.key]
    further_columns = [(state, column) for state, column in fitting.also if state != first]
    return FitQuestion(
        model=model,
        series=scene.choices[data.FIELD_SERIES.key],
        columns=((first, 0), *further_columns),
        kind=None if kind == data.COUNT_KIND.default else kind,
        free=fitting.free,
        held=tuple(sorted((name, value) for name, value in values.items() if name not in free)),
        generation=scene.number(data.GENERATION.key),
        forecast=int(scene.number(data.FORECAST.key)),
        seed=scene.setting.seed,
    )


def counts_of(name: str, uploaded: Series | None, beside_upload: Sequence[Series] = ()) -> tuple[Series, ...]:
    """Return a series and then the other columns of its file, or nothing if it is an upload that is not here."""
    if name != "upload":
        return tuple(bundled_series(each) for each in (name, *companions(name)))
    return () if uploaded is None else (uploaded, *beside_upload)


def count_names(problem: Problem) -> list[str]:
    """List the parameters of the counts: the scale and the error, of each column if there are several."""
    parameters = [COUNT_SCALE]
    if spread := SPREAD_OF_KIND.get(problem.kind):
        parameters.append(spread)
    names = []
    for parameter in parameters:
        own = problem.names_by_column(parameter)
        names += own if len(own) > 1 else [parameter.name]
    return names


def parameter_named(model: Model, name: str) -> Parameter:
    """Find a parameter of the model, of its noise or of the counts."""
    return count_parameter(model, name) or model.parameter(name)


def value_of(scene: "Scene", name: str) -> float:
    """Return the value of a parameter of the model, of its noise or of the counts."""
    if is_count_parameter(name):
        return scene.fitting.count_values.get(name, parameter_named(scene.model, name).default)
    return scene.setting.value(name)


def with_fit(scene: "Scene", leads: bool = True) -> "Scene":
    """Ask for the fit of the scene's question."""
    return _changed(scene, asked=scene.fit_question, leads=leads)


def without_fit(scene: "Scene") -> "Scene":
    """Cancel or clear the scene's fit."""
    return _changed(scene, asked=None, leads=False)


def with_any_values(scene: "Scene", values: Mapping[str, object]) -> "Scene":
    """Set parameters of the model, of its noise or of the counts."""
    of_counts = dict(scene.fitting.count_values)
    for name in filter(is_count_parameter, values):
        parameter = parameter_named(scene.model, name)
        of_counts[parameter.name] = parameter.check(values[name])
    others = {name: value for name, value in values.items() if not is_count_parameter(name)}
    return _changed(scene.with_values(others), count_values=of_counts)


def with_free(scene: "Scene", free: Mapping[str, Sequence[object] | None] | None) -> "Scene":
    """Choose the parameters to estimate, or with None the usual ones."""
    if free is None:
        return _changed(scene, free=None)
    if not free:
        raise InputError("At least one parameter must be free.")
    checked = {}
    for name, ends in free.items():
        if ends is not None and len(ends) != 2:
            raise InputError(f"The bounds of {quoted(name)} must be LOW:HIGH.")
        own = parameter_named(scene.model, name).name
        checked[own] = None if ends is None else (as_number(own, ends[0]), as_number(own, ends[1]))
    return _changed(scene, free=tuple(checked.items()))


def with_column(scene: "Scene", state: int, column: int | None) -> "Scene":
    """Let another column of the file count a state, or with None leave the state hidden."""
    also = {other: its for other, its in scene.fitting.also if other != state and its != column}
    if column is not None:
        also[state] = column
    # The columns have parameters of their own.
    return _changed(scene, also=tuple(sorted(also.items())), free=None)


def link_entries(scene: "Scene") -> dict[str, str]:
    """Return the keys of a link. They never ask for the fit of an upload, which is not in the link."""
    fitting = scene.fitting
    entries = {name: exact(value) for name, value in fitting.count_values.items()}
    if fitting.also:
        entries[ALSO_KEY] = ",".join(f"{STATE_WORDS[state]}:{column}" for state, column in fitting.also)
    if fitting.free is not None:
        entries[FREE_KEY] = ",".join(":".join([name, *map(exact, ends or ())]) for name, ends in fitting.free)
    if scene.has_fit and scene.fit_question.series != "upload":
        entries[FIT_KEY] = "go" if fitting.leads else "on"
    return entries


def apply_entry(scene: "Scene", key: str, text: str) -> "Scene":
    """Apply one of the keys that `link_entries` writes."""
    if key == FIT_KEY:
        if text not in ("on", "go", "off"):
            raise unknown(FIT_KEY, text, ["on", "go", "off"])
        return without_fit(scene) if text == "off" else with_fit(scene, leads=text == "go")
    if key == FREE_KEY:
        parts = [part.split(":") for part in text.split(",")]
        return with_free(scene, None if text == "auto" else {name: ends or None for name, *ends in parts})
    if key == ALSO_KEY:
        words = STATE_WORDS[: len(scene.model.states)]
        for word, _, column in (part.partition(":") for part in text.split(",")):
            if word not in words:
                raise unknown(f"state in {ALSO_KEY}", word, words)
            scene = with_column(scene, words.index(word), as_whole("A further column", column, 1, MAX_OTHER_COLUMNS))
        return scene
    return with_any_values(scene, {key: text})


def _changed(scene: "Scene", **changes: Any) -> "Scene":
    return replace(scene, fitting=replace(scene.fitting, **changes))
