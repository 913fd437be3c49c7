import json
from dataclasses import replace

import pytest

from herbivory.app.cli import main
from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.models.papers.claims import check_claim, list_claims

# From a separate implementation. Every other claim holds.
EXCEPTIONS = {
    "Equations 19 to 22": "misprint",
    "r = 2.6265": "differs",
    "r = 2.98": "differs",
    "A conjecture: Beverton-Holt": "differs",
    "Equation 5.11": "misprint",
    "Table 1, rows 3 and 7": "misprint",
    "Table 2: the intervals": "differs",
    "the same at noise 1e-2": "differs",
    "A conjecture: there is none": "differs",
    "just below lam = 55": "differs",
}


def claim_with(words):
    (claim,) = [claim for claim in list_claims() if words in claim.text]
    return claim


def test_verdicts(capsys):
    assert main(["papers", "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    expected = {claim.text: "holds" for claim in list_claims()}
    expected |= {claim_with(words).text: verdict for words, verdict in EXCEPTIONS.items()}
    assert len(findings) == len(expected), "Two claims with one text would hide each other."
    assert {finding["claim"]: finding["verdict"] for finding in findings} == expected
    assert all(finding["note"] for finding in findings if finding["verdict"] != "holds")


@pytest.mark.parametrize(
    ("words", "check", "value", "tolerance"),
    [
        ("Fig. 7", 3, 3.8425, 0.0006),
        ("heteroclinic", 4, 3.4982, 1e-4),
        ("collapse curve", 0, 28, 0),
        ("just below", 0, 50.3, 0.15),
    ],
)
def test_computed_values(words, check, value, tolerance):
    assert check_claim(claim_with(words)).values[check] == pytest.approx(value, abs=tolerance)


def test_the_verdict_follows_the_computation():
    claim = claim_with("period 9")
    assert check_claim(replace(claim, entry={**claim.entry, "set": {"r": 1.5, "a": 1.5}})).verdict == "differs"
    misprint = claim_with("Equations 19 to 22")
    assert check_claim(replace(misprint, entry={**misprint.entry, "set": {"a": 0.9}})).verdict == "differs"


def test_each_claim_opens_at_its_own_settings():
    for claim in list_claims():
        scene = links.apply_edit(links.edit({"format": 1, **claim.view}), Scene.opening("holling"))
        assert scene.model.id == claim.entry["model"]
        assert claim.entry.get("set", {}).items() <= scene.setting.values.items()
