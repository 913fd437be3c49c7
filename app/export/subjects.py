"""What the open tab shows, and the facts that a file must record for a reader to make it again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from herbivory.app.export.fits import fit_facts
from herbivory.app.plots import bands, orbit_diagram, outbreaks, risk_over_time, treatments
from herbivory.app.plots.map_cells import shows_risk
from herbivory.app.scene import fits, risks
from herbivory.app.scene.layers import LAYERS, RiskLayer
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import exact
from herbivory.models import InputError, Orbit, Series
from herbivory.models.counts import TITLES, credit
from herbivory.models.declarations import Setting, fact_label, installed_version, provenance, subject_called
from herbivory.models.fitting import Fit
from herbivory.models.pests import SKIP, growth_parameter

_RUN_CARDS = "phase", "series"
"""The cards that draw the page's one run."""
_PINNED_CARDS = "map", *_RUN_CARDS
"""The cards that draw a pinned setting too."""
DIAGRAM_SIZE = 400
"""The values of the parameter in a table or a script of the orbit diagram."""


@dataclass(frozen=True)
class Subject:
    """The scene that is exported, with the results that the page holds for it."""

    scene: Scene
    orbit: Orbit
    """The run of the phase plane and the time series."""
    uploaded: Series | None = None
    chosen_level: float | None = None
    """The outbreak level that the Outbreaks tab has chosen for its own plots."""
    beside_upload: tuple[Series, ...] = ()
    """The other columns of the uploaded file."""
    fit: Fit | None = None
    """The fit that the Data tab shows, once it is finished."""

    @property
    def tab_setting(self) -> Setting:
        """The setting of the open tab's own plots."""
        if self.tab == "outbreaks" and self.chosen_level:
            return replace(self.scene.setting, level=self.chosen_level)
        return self.scene.setting

    @property
    def tab(self) -> str:
        """The name of the open tab."""
        return self.scene.choices["tab"]

    @property
    def run_setting(self) -> Setting:
        """The setting, with the start that the orbit had, whether the visitor or the page chose it."""
        return replace(self.scene.setting, start=tuple(self.orbit.densities[0].tolist()))

    @property
    def band(self) -> bands.BandRequest | None:
        """The band that the time series draws around the run, if it is asked for."""
        return bands.BandRequest.of(self.scene, self.orbit)

    @property
    def risk_question(self) -> risk_over_time.RiskQuestion:
        """What the Outbreaks tab asks of the runs from the orbit's start."""
        return risk_over_time.RiskQuestion.of(self.scene, self.orbit)

    @property
    def columns(self) -> tuple[Series, ...]:
        """The field series of the Data tab, and then the other columns of its file."""
        if not (columns := fits.counts_of(self.scene.choices["series"], self.uploaded, self.beside_upload)):
            raise InputError("The uploaded counts are not here. Upload them again, or choose a series.")
        return columns

    @property
    def counts(self) -> Series:
        """The field series of the Data tab."""
        return self.columns[0]


def described(setting: Setting, varied: Sequence[str] = ()) -> list[str]:
    """Return one line for each fact of a setting. They hold names, numbers and formulas, and no user's free text."""
    model, facts = setting.model, provenance(setting, varied)
    facts.pop("model_file", None)
    if setting.start:
        facts["start"] = " ".join(map(exact, setting.start))
    facts |= {f"{symbol}'": text for symbol, text in zip(model.symbols, model.equations, strict=True)}
    facts |= {f"term {name}": text for name, text in model.definitions.items()}
    return [f"{fact_label(key)} = {value}" for key, value in facts.items()]


def tab_facts(scene: Scene) -> list[str]:
    """Return the open tab's own options, as lines like those of `described`.

    Examples
    --------
    >>> tab_facts(Scene.opening().with_choice("tab", "control"))
    ['treatment = spray', 'share of the herbivore killed = 0.7', 'generation of treatment = 20']
    """
    match scene.choices["tab"]:
        case "control":
            return _treatment_facts(scene)
        case "outbreaks":
            runs, generations, threshold = outbreaks.ensemble_of(scene)
            return [
                f"runs = {runs}",
                f"generations of each = {generations}, after {SKIP} that are discarded",
                f"resident below = {exact(threshold)}",
            ]
        case "data":
            name = scene.choices["series"]
            return [
                f"counts = {'uploaded' if name == 'upload' else TITLES[name]}",
                f"compared with = {scene.model.states[scene.compared_state]}",
                f"length of a generation = {exact(scene.number('data-generation'))}",
            ]
    return []


def figure_words(subject: Subject, card: str) -> tuple[str, str]:
    """Return the caption of a card's figure, and the fuller description for the file's metadata."""
    setting, facts = _setting_of(subject, card), _card_facts(subject, card)
    clauses = [*_setting_clauses(subject, card, setting), *facts]
    caption = f"{setting.model.name}: {'; '.join(clauses)}. Herbivory {installed_version()}"
    if subject.tab == "data" and (card != "map" or subject.fit):
        facts += credit_facts(subject.scene)
    return caption, "; ".join(described(setting) + facts)


def _card_facts(subject: Subject, card: str) -> list[str]:
    """Return what a card's figure depends on, besides the setting."""
    scene = subject.scene
    if card == "map":
        facts = map_facts(scene)
    elif card == "risk":
        facts = risk_facts(subject)
    else:
        facts = tab_facts(scene)
    if subject.fit and card == "map":
        facts += tab_facts(scene)
    if subject.fit:
        facts += fit_facts(scene.fit_question, subject.fit)
    if card in _RUN_CARDS:
        facts.append(f"generations = {scene.generations}")
    if card == "series" and subject.band:
        facts += band_facts()
    if card == "diagram":
        facts += sweep_facts(scene)
    if card in _PINNED_CARDS:
        facts += _pinned_facts(scene)
    return facts


def _pinned_facts(scene: Scene) -> list[str]:
    if not scene.pinned:
        return []
    facts = [f"pinned at {_values(scene.pinned)}"]
    if scene.pinned.model is not scene.model:
        facts.append(f"pinned model = {scene.pinned.model.id}")
    return facts


def _setting_clauses(subject: Subject, card: str, setting: Setting) -> list[str]:
    """Return the clauses of a caption that give the parts of the setting on which the card's figure depends."""
    scene, values = subject.scene, _values(setting)
    if subject.fit:
        values = f"{'map' if card == 'map' else 'sliders'} at {values}"
    clauses = [values, f"seed {setting.seed}"]
    is_of_risk = card == "risk" or (card == "map" and shows_risk(scene))
    if setting.start and (scene.setting.start or is_of_risk):
        clauses.append(f"start ({', '.join(map(exact, setting.start))})")
    counts_outbreaks = subject.tab == "outbreaks" or (card == "map" and scene.choices["layer"] == "interval")
    if counts_outbreaks and not is_of_risk:
        clauses.append(f"outbreak level {exact(setting.level)}")
    return clauses


def sweep_facts(scene: Scene) -> list[str]:
    """Return a line that says how the orbit diagram is swept, if it is."""
    if not orbit_diagram.is_swept(scene):
        return []
    return [f"sweeps of {scene.across.name} = up and down, each value starting where the last one ended"]


def band_facts() -> list[str]:
    """Return a line that says how the band of an ensemble is made."""
    low, high = bands.QUANTILES
    return [f"band = quantiles {low:g} to {high:g} of {bands.RUNS} runs"]


def map_facts(scene: Scene) -> list[str]:
    """Return the question that a map of risk answers. Other layers have none."""
    layer = LAYERS[scene.choices["layer"]]
    if not isinstance(layer, RiskLayer):
        return []
    evaluator = layer.evaluator(scene)
    return [f"event = {evaluator.event.formula(scene.model)}", f"within generations = {evaluator.generations}"]


def risk_facts(subject: Subject) -> list[str]:
    """Return the events, the horizon and the runs of the risk over time."""
    question = subject.risk_question
    facts = [f"{name} = {event.formula(subject.scene.model)}" for name, event in question.events.items()]
    return [*facts, f"within generations = {question.generations}", f"runs = {risk_over_time.RUNS}"]


def credit_facts(scene: Scene) -> list[str]:
    """Return a line that credits the field series, unless it is an upload."""
    name = scene.choices["series"]
    return [] if name == "upload" else [f"source = {credit(name)}"]


def _setting_of(subject: Subject, card: str) -> Setting:
    """Return the scene's setting, with the start that this card's picture comes from."""
    if card == "risk":
        return subject.risk_question.setting
    if card == "map" and shows_risk(subject.scene):
        return replace(subject.scene.setting, start=risks.map_setting(subject.scene).start)
    if card == "map":
        # The map looks for coexistence whatever the start.
        return replace(subject.scene.mapped_setting, start=None)
    if card in _RUN_CARDS:
        return subject.run_setting
    if subject.tab == "control":
        return treatments.started(subject.scene)
    if subject.fit:
        return replace(subject.scene.setting, start=None)
    if card == "lags":
        return subject.scene.mapped_setting
    if card == "diagram" or subject.tab == "data":
        return subject.tab_setting.for_long_run()
    return subject.tab_setting


def _values(setting: Setting) -> str:
    return ", ".join(f"{name} = {exact(value)}" for name, value in setting.stated_values.items())


def _treatment_facts(scene: Scene) -> list[str]:
    treatment, model = treatments.treatment_of(scene), scene.model
    if treatment.kind == "spray":
        dose = f"share of {subject_called(model.states[model.consumer])} killed"
    else:
        dose = f"rise in {growth_parameter(model)}"
    facts = [
        f"treatment = {treatment.kind}",
        f"{dose} = {exact(treatment.dose)}",
        f"generation of treatment = {treatment.at}",
    ]
    if treatment.every:
        facts.append(f"repeated every = {treatment.every}")
    if treatments.counts_runs(scene):
        last = treatments.GENERATIONS_AFTER
        judged = f"{last // 2 + 1} to {last} generations after the first dose"
        facts += [
            f"runs = {treatments.RUNS}",
            f"cleared = at or below {exact(treatments.cleared_level(scene))}, {judged}",
        ]
    return facts
