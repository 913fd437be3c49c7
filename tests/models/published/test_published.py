"""Published models, as their authors wrote them, against the answers of `separate.py`."""

import tomllib
from functools import partial

import numpy as np
import own_models
import pytest
from own_models import FOLDER

from herbivory.models import bifurcations, classify, equilibria

pytestmark = pytest.mark.slow

EXPECTED = tomllib.loads((FOLDER / "published" / "expected.toml").read_text("utf-8"))
model = partial(own_models.model, folder="published")


def each(kind):
    entries = [(name, n, entry) for name, table in EXPECTED.items() for n, entry in enumerate(table.get(kind, []))]
    return pytest.mark.parametrize(
        ("name", "entry"), [pytest.param(name, e, id=f"{name}-{n}") for name, n, e in entries]
    )


@each("cases")
def test_classification(name, entry):
    found = classify(model(name), parameters=entry["set"], start=entry.get("start"))
    symbols = dict(zip(model(name).states, model(name).symbols, strict=True))
    lost = [symbols[state] for state in found.lost]
    assert (found.regime, found.period, lost) == (entry["regime"], entry.get("period"), entry["lost"])
    assert found.bistable == entry["bistable"]
    if "lyapunov" in entry:
        assert found.lyapunov == pytest.approx(entry["lyapunov"], abs=entry["tolerance"])


@each("equilibria")
def test_equilibria(name, entry):
    found = [point.state for point in equilibria(model(name), parameters=entry["set"])]
    # Where the map is 0/0 at the origin, its limit there is listed.
    found = [state for state in found if any(state) or name not in ("two_sexes", "ratio_dependent")]
    found, expected = (
        sorted(states, key=lambda s: [float(f"{x:.6g}") for x in s]) for states in (found, entry["states"])
    )
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-7)


@each("bifurcations")
def test_bifurcation(name, entry):
    found = bifurcations(model(name), tuple(entry["vary"]), parameters=entry["set"])
    assert [(point.kind, point.at) for point in found] == [(entry["kind"], pytest.approx(entry["at"], rel=1e-8))]
