"""The claims, which are data in this folder, and the verdict on each, which is computed."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from herbivory.models.declarations import get_model, make_setting
from herbivory.models.papers.checks import Outcome, run_check


@dataclass(frozen=True, eq=False)
class Claim:
    """One statement of a paper. Its `entry` is its table in the paper's file, which holds its checks."""

    source: str
    text: str
    entry: Mapping[str, Any] = field(repr=False)

    @property
    def view(self) -> dict[str, object]:
        """The entries of a link that opens the explorer at the claim's figure."""
        first = {**self.entry, **self.entry["checks"][0]}
        values = {**self.entry.get("set", {}), **first.get("set", {})}
        start = {"start": ",".join(map(str, first["start"]))} if "start" in first else {}
        return {"model": first["model"], **values, **start, **self.entry.get("view", {})}


@dataclass(frozen=True)
class Finding:
    """What a paper printed beside what was computed, with the verdict on that claim."""

    source: str
    claim: str
    printed: str
    computed: str
    verdict: str
    """`holds`, `differs`, or `misprint` where it fails as printed and holds with a small correction."""
    note: str
    values: list[Any]
    """What was computed, in full, for each of the claim's checks."""


@cache
def list_claims() -> tuple[Claim, ...]:
    """Return the claims of all the papers, in order."""
    papers = [tomllib.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))]
    papers.sort(key=lambda paper: paper["order"])
    return tuple(Claim(paper["source"], entry["claim"], entry) for paper in papers for entry in paper["claims"])


@cache
def check_claim(claim: Claim) -> Finding:
    """Run a claim's checks, with the corrections that they offer where they fail, and give the verdict."""
    checks = claim.entry["checks"]
    outcomes = [_run(claim, check) for check in checks]
    corrected = [_corrected(claim, check, outcome) for check, outcome in zip(checks, outcomes, strict=True)]
    if all(outcome.agrees for outcome in outcomes):
        verdict = "holds"
    elif all(outcome.agrees for outcome in corrected):
        verdict = "misprint"
    else:
        verdict = "differs"
    printed, computed = zip(*map(_in_words, checks, outcomes, corrected), strict=True)
    return Finding(
        source=claim.source,
        claim=claim.text,
        printed="; ".join(printed),
        computed="; ".join(computed),
        verdict=verdict,
        note=claim.entry.get("remark" if verdict == "holds" else "if_not", ""),
        values=[outcome.value for outcome in outcomes],
    )


def _corrected(claim: Claim, check: Mapping[str, Any], outcome: Outcome) -> Outcome:
    """Return the outcome with the check's correction, if it failed and offers one, or else the outcome as it is."""
    if outcome.agrees or "corrected" not in check:
        return outcome
    return _run(claim, {**check, **check["corrected"]})


def _in_words(check: Mapping[str, Any], outcome: Outcome, corrected: Outcome) -> tuple[str, str]:
    """Return what was printed and what was computed for one check, each with any change that a correction made."""
    label = f"{check['what']}: " if "what" in check else ""
    printed = label + outcome.printed
    if corrected.printed != outcome.printed:
        printed += f", corrected to {corrected.printed}"
    computed = label + outcome.computed
    if corrected.computed != outcome.computed:
        computed += f" as printed, {corrected.computed} as corrected"
    return printed, computed


def _run(claim: Claim, check: Mapping[str, Any]) -> Outcome:
    """Run one check. It takes its model, values and start from its claim, unless it gives its own."""
    merged = {**claim.entry, **check}
    model = get_model(merged["model"])
    if "equations" in merged:
        model = replace(model, equations=tuple(merged["equations"]))
    values = {**claim.entry.get("set", {}), **check.get("set", {})}
    return run_check(check, make_setting(model, values, merged.get("start")))
