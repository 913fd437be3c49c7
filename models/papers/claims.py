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
    papers = [tomllib.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))]
    papers.sort(key=lambda paper: paper["order"])
    return tuple(Claim(paper["source"], entry["claim"], entry) for paper in papers for entry in paper["claims"])


@cache
def check_claim(claim: Claim) -> Finding:
    """Run a claim's checks, with the corrections that they offer where they fail, and give the verdict."""
    checks = claim.entry["checks"]
    outcomes = [_run(claim, check) for check in checks]
    printed, computed = ([getattr(outcome, side) for outcome in outcomes] for side in ("printed", "computed"))
    mended = list(outcomes)
    for n, check in enumerate(checks):
        if "corrected" in check and not outcomes[n].agrees:
            mended[n] = _run(claim, {**check, **check["corrected"]})
            printed[n] += f", corrected to {mended[n].printed}" * (mended[n].printed != printed[n])
            computed[n] += f" as printed, {mended[n].computed} as corrected" * (mended[n].computed != computed[n])
    agreeing = [all(outcome.agrees for outcome in run) for run in (outcomes, mended)]
    verdict = "holds" if agreeing[0] else "misprint" if agreeing[1] else "differs"
    labels = [f"{check['what']}: " if "what" in check else "" for check in checks]
    sides = ("; ".join(map(str.__add__, labels, side)) for side in (printed, computed))
    note = claim.entry.get("remark" if verdict == "holds" else "if_not", "")
    return Finding(claim.source, claim.text, next(sides), next(sides), verdict, note, [o.value for o in outcomes])


def _run(claim: Claim, check: Mapping[str, Any]) -> Outcome:
    """A check takes its model, values and start from its claim, unless it gives its own."""
    merged = {**claim.entry, **check}
    model = get_model(merged["model"])
    if "equations" in merged:
        model = replace(model, equations=tuple(merged["equations"]))
    values = {**claim.entry.get("set", {}), **check.get("set", {})}
    return run_check(check, make_setting(model, values, merged.get("start")))
