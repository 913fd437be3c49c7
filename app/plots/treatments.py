"""The treatment that a scene asks for: its runs, the search for its least dose, and their results in words."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from herbivory.app.jobs.results import shared
from herbivory.app.plots.computations import TIMES_TRIED, least_doses, success_by_time
from herbivory.app.scene import risks
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import density, exact
from herbivory.models import Orbit, pests
from herbivory.models.arrays import Floats
from herbivory.models.basins import representative_start
from herbivory.models.declarations import Setting, capitalised, repeats, subject_of
from herbivory.models.equations import symbol_of
from herbivory.models.orbits import run_orbit
from herbivory.models.regimes import verdict
from herbivory.models.work import CancellationToken

GENERATIONS_AFTER = 100
"""The generations for which a run goes on after the treatment."""
RUNS = 1000
"""The runs by which a treatment is judged under noise. The standard error of a share is then at most 1.6%."""
_RELIABLE = 0.99
"""Where a smaller share of the doses above the least one work too, the visitor is told."""


@dataclass(frozen=True)
class Trial:
    """A treated and an untreated run from one start, and what came of the treatment, in words."""

    scene: Scene
    untreated: Floats
    treated: Floats
    outcome: str


@dataclass(frozen=True)
class Scan:
    """How the treatment fares in each of the next generations."""

    scene: Scene
    found: pests.Thresholds | list[pests.TreatmentSuccess] | None
    """The least doses, or under noise how often the scene's own dose works."""


def treatment_of(scene: Scene) -> pests.Treatment:
    """Return the treatment that the scene asks for."""
    kind, numbers = scene.choices["treatment"], scene.numbers
    if kind == "spray":
        return pests.Treatment(kind, numbers["spray-share"], int(numbers["control-at"]), int(numbers["spray-every"]))
    return pests.Treatment(kind, numbers["fertilise-by"], int(numbers["control-at"]))


def started(scene: Scene) -> Setting:
    """Return the setting with the start of both runs: the one that was set, or else one on the noiseless attractor."""
    if scene.setting.start:
        return scene.setting
    quiet = scene.setting.without_noise()
    settled = pests.established(replace(quiet, start=representative_start(quiet)))
    return replace(scene.setting, start=settled.start)


def counts_runs(scene: Scene) -> bool:
    """Say whether the tab judges the treatment by many noisy runs."""
    return scene.setting.noise.is_on and not pest_is_signed(scene)


def pest_is_signed(scene: Scene) -> bool:
    """Say whether the pest's state may be negative, and so is no density."""
    return scene.model.signed_states[scene.model.consumer]


def cleared_level(scene: Scene) -> float:
    """Return the density at or below which the pest counts as cleared in a noisy run."""
    return risks.automatic_level(scene, scene.model.consumer, scene.setting.noise.can_end_at_zero)


def success_of(scene: Scene, cancellation: CancellationToken) -> list[pests.TreatmentSuccess]:
    """Measure how often the scene's treatment works, in its own generation and in each of the next."""
    question = started(scene), treatment_of(scene), GENERATIONS_AFTER, cleared_level(scene), RUNS
    return shared(success_by_time, *question, cancellation=cancellation)


def run_trial(scene: Scene, cancellation: CancellationToken) -> Trial:
    """Run the scene's setting with its treatment and without, and describe the outcome."""
    setting, treatment = started(scene), treatment_of(scene)
    model = scene.model
    treated = pests.run_treated(setting, treatment, treatment.at + GENERATIONS_AFTER)
    untreated = run_orbit(setting, treatment.at + GENERATIONS_AFTER)
    # Under noise or a trend, one run has no verdict to give, so it is only described.
    if treatment.every or setting.noise.is_on or not repeats(setting):
        untreated_peak, treated_peak = _peak(scene, untreated), _peak(scene, treated)
        pest = subject_of(model, model.consumer)
        when = f"In the last {GENERATIONS_AFTER // 2} generations"
        if setting.noise.is_on:
            when += " of the run shown"
        outcome = f"{when}, {pest.does('peaks')} at {treated_peak}, against {untreated_peak} untreated."
    else:
        after = pests.classify_treated(setting, treatment, cancellation)
        sentence = verdict(model, after.regime, after.period, after.lost, False, after.outbreak_interval)
        outcome = f"After the treatment: {sentence}"
    return Trial(scene, untreated.densities, treated.densities, outcome)


def _peak(scene: Scene, run: Orbit) -> str:
    """Write the pest's highest value in the later half of the generations after the treatment."""
    values = run.densities if pest_is_signed(scene) else run.log10
    peak = float(values[-GENERATIONS_AFTER // 2 :, scene.model.consumer].max())
    if np.isnan(peak):
        return "no finite value"
    return f"{peak:.3g}" if pest_is_signed(scene) else density(peak)


def scan_times(scene: Scene, cancellation: CancellationToken) -> Scan:
    """Try the treatment in each of the next generations."""
    treatment = treatment_of(scene)
    if counts_runs(scene):
        return Scan(scene, success_of(scene, cancellation))
    if scene.setting.values["forcing"] > 0 or pest_is_signed(scene) or not repeats(scene.setting):
        return Scan(scene, None)
    times = range(treatment.at, treatment.at + TIMES_TRIED)
    return Scan(scene, shared(least_doses, started(scene), treatment.kind, times, cancellation=cancellation))


def least_dose_words(scene: Scene, found: pests.Thresholds | None) -> str:
    """Give the least dose that works in the scene's own generation, or say why there is none."""
    model = scene.model
    pest = subject_of(model, model.consumer)
    if model.signed:
        return "The states of this model are not densities, so none can be cleared."
    if pest_is_signed(scene):
        return f"The values of {pest} are not densities, so they cannot be cleared."
    if not repeats(scene.setting):
        return "Add noise to see how often a treatment works within a given time."
    if found is None:
        return f"Nothing clears {pest}, since the seasons keep bringing {pest.pronoun} back."
    return _dose_words(scene, found)


def _dose_words(scene: Scene, found: pests.Thresholds) -> str:
    """Describe what the search found for the scene's own generation."""
    model, treatment = scene.model, treatment_of(scene)
    pest = subject_of(model, model.consumer)
    name = symbol_of(pests.growth_parameter(model))
    dose = found.doses[0]
    spraying = treatment.kind == "spray"
    if np.isnan(dose):
        tried = "single spray that leaves survivors" if spraying else f"rise in {name} of up to {found.largest:.3g}"
        return f"No {tried} clears {pest} in generation {treatment.at}."
    if dose == 0:
        return capitalised(pest.does("dies out with no treatment."))
    # The dose was rounded before it was tested, so it is given in full.
    if spraying:
        least = f"spray that clears {pest} kills {(100 * Decimal(exact(dose))).normalize():f}%"
    else:
        least = f"rise in {name} that clears {pest} is {exact(dose)}"
    words = f"The smallest {least}."
    if found.reliability[0] < _RELIABLE:
        words += f" Only {found.reliability[0]:.0%} of larger doses work too."
    if found.ruinous[0]:
        other = subject_of(model, 1 - model.consumer) if len(model.states) == 2 else "another species"
        words += f" It kills {other} as well."
    return words
