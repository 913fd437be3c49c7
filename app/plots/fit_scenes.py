"""Edit a scene so that its sliders and its map show a fit."""

from collections.abc import Mapping
from contextlib import suppress

from herbivory.app.scene import fits
from herbivory.app.scene.fits import FitProgress
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import NOISE_KIND
from herbivory.models import InputError, Model
from herbivory.models.declarations import NOISE_KINDS, own_parameters, state_noise_names
from herbivory.models.fitting import framing_range

_SLIDER_DIGITS = 4
"""So many digits fit a slider's box, and change the log-likelihood by far less than its error."""


def slider_values(model: Model, estimates: Mapping[str, float]) -> dict[str, float]:
    """Round the estimates for the sliders, unless that would take one past a limit of its parameter."""
    values = dict(estimates)
    for name, value in estimates.items():
        with suppress(InputError):
            values[name] = fits.parameter_named(model, name).check(f"{value:.{_SLIDER_DIGITS}g}")
    return values


def at_estimate(progress: FitProgress, scene: Scene) -> Scene:
    """Take the sliders and the map to a finished fit."""
    if not moves_with(scene, progress):
        return scene
    if progress.question.free is None:
        # Where the fit estimated one noise for all the states, a state's own would override it.
        for name in state_noise_names(scene.model):
            scene = scene.with_default(name)
    scene = fits.with_any_values(scene.with_start(None), slider_values(scene.model, progress.best))
    if NOISE_KINDS["environmental"].parameter in progress.best:
        scene = scene.with_choice(NOISE_KIND.key, "environmental")
    return fits.with_fit(framing(progress, scene), leads=False)


def moves_with(scene: Scene, progress: FitProgress) -> bool:
    """Say whether the scene should move with this fit. Nothing moves once the visitor has gone to another tab."""
    return scene.follows_fit and scene.fit_question == progress.question


def framing(progress: FitProgress, scene: Scene) -> Scene:
    """Give the map free parameters for its axes, where the fit has some, and ranges that show the cloud."""
    on_the_map = scene.across.name, scene.up.name
    spare = [name for name in own_parameters(scene.model) if name in progress.cloud and name not in on_the_map]
    for side, axis in zip(("across", "up"), scene.axes, strict=True):
        name = axis.name
        if name not in progress.cloud and spare:
            name = spare.pop(0)
        if name in progress.cloud:
            ends = framing_range(progress.priors[name], progress.cloud[name], progress.best[name])
            # A cloud can be narrower than a map can be.
            with suppress(InputError):
                scene = scene.with_axis(side, (name, *ends))
    return scene
