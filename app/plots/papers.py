"""The Papers tab: each claim as printed, beside what is computed."""

from functools import partial
from html import escape
from itertools import groupby

from herbivory.app.jobs.results import shared
from herbivory.app.plots import markup
from herbivory.app.plots.plot_data import PlotData
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import cards_drawn_by
from herbivory.models.papers import Claim, Finding, check_claim, list_claims
from herbivory.models.work import CancellationToken

_BATCH = 5
"""The table is written again each time that so many more claims have been checked."""
_MARKS = {"holds": "✓", "differs": "≠", "misprint": "✎"}
_ABOUT = "Every value here is computed now, and each verdict follows from it. Click a claim to open its figure."


class Papers:
    """Checks the claims in the background, and fills in their table as it goes."""

    def __init__(self, state: State, plot_data: PlotData) -> None:
        def show(findings: list[Finding]) -> None:
            plot_data.write("claims", f'<div class="claims">{_table(findings)}</div>')

        show([])
        stages = [partial(_check_first, count + _BATCH) for count in range(0, len(list_claims()), _BATCH)]
        state.derive(lambda scene: True, stages, show, cards_drawn_by(self), stale=partial(show, []), sketch=False)


def _check_first(count: int, scene: Scene, cancellation: CancellationToken) -> list[Finding]:
    """Check the first `count` claims. Those that have been checked before come from the shared results."""
    return [shared(_finding, claim, cancellation=cancellation, here=True) for claim in list_claims()[:count]]


def _finding(claim: Claim, cancellation: CancellationToken) -> Finding:
    cancellation.raise_if_cancelled()
    return check_claim(claim)


def _table(findings: list[Finding]) -> str:
    claims = list_claims()
    found = dict(zip(claims, findings, strict=False))
    introduction = _ABOUT
    if len(found) < len(claims):
        introduction += f" Computed so far: {len(found)} of {len(claims)}…"
    html = markup.prose(introduction, "figures")
    for source, group in groupby(claims, lambda claim: claim.source):
        rows = [_row(claim, found.get(claim)) for claim in group]
        html += markup.subheading(source)
        html += markup.table(["claim", "printed, or implied by it", "computed", "verdict"], rows)
    return html


def _row(claim: Claim, finding: Finding | None) -> list[str]:
    opening = markup.link(claim.text, links.edit({"format": links.FORMAT, **claim.view}))
    if finding is None:
        return [opening, "", "", "…"]
    if finding.note:
        opening += markup.prose(finding.note, "figures")
    verdict = f'<b class="{finding.verdict}">{_MARKS[finding.verdict]}&nbsp;{finding.verdict}</b>'
    return [opening, _one_to_a_line(finding.printed), _one_to_a_line(finding.computed), verdict]


def _one_to_a_line(values: str) -> str:
    return "<br>".join(escape(value) for value in values.split("; "))
