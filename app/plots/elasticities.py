"""The table of elasticities on the Equilibria card."""

import math
from html import escape

from herbivory.app.jobs.results import shared
from herbivory.app.plots import markup
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import label
from herbivory.models.stability import elasticity_in_words, sensitivity_of
from herbivory.models.work import CancellationToken

_HEADING = markup.subheading("What moves the long-run means")
WAITING = _HEADING + markup.prose("Working it out…", "figures")
"""Takes the table's place as soon as the setting changes, so that no earlier numbers stay in view."""
_MEANING = "The % change in each mean when a parameter rises by 1% (its elasticity)."
_WITHOUT_INDIVIDUALS = "This is for the model without whole individuals, which have no long run."
_DECIMALS = 2
"""A hundredth of a per cent is as little as anyone would act on. The command gives more."""


def elasticities_of(scene: Scene, cancellation: CancellationToken) -> str:
    """Write the elasticities of the scene's long-run means, with a row for each parameter."""
    if scene.asking:
        # Most of the lessons' questions ask what a change of some parameter will do.
        return _HEADING + markup.prose(markup.WITHHELD, "figures")
    if math.isinf(scene.setting.year):
        return _HEADING + markup.prose("These equations never repeat in the time t, so they have no long run.")
    result = shared(sensitivity_of, scene.setting.for_long_run(), cancellation=cancellation)
    notes = list(result.notes)
    if not scene.setting.noise.has_long_run:
        notes.insert(0, _WITHOUT_INDIVIDUALS)
    elif scene.setting.noise.is_on:
        # The rest of the card leaves the noise out.
        notes.insert(0, "These means include the noise.")

    html = _HEADING
    if result.method is not None:
        rows = []
        for name in result.parameter_labels:
            cells = [escape(elasticity_in_words(result, state, name, _DECIMALS)) for state in result]
            rows.append([markup.inline(label(scene.model.parameter(name))), *cells])
        html += markup.prose(_MEANING) + markup.table(["1% more", *result.state_names], rows)
    if notes:
        html += markup.prose(" ".join(notes), "figures")
    return html
