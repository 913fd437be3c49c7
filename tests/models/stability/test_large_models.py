"""Large models are searched in batches, which bound the memory and leave the answer as it is."""

import tracemalloc
from contextlib import contextmanager
from importlib import import_module

import numpy as np
import pytest
from own_models import model

from herbivory.models import equilibria, read_model
from herbivory.models.declarations import Axis, make_setting
from herbivory.models.errors import Cancelled
from herbivory.models.maps import Evaluator, Variable, sweep
from herbivory.models.orbits import Cells
from herbivory.models.stability import equilibrium_branches, periodic_points, yearly_curves
from herbivory.models.work import CancellationToken

SIX_STATES = [
    ("transcritical", 1.074366333),
    ("flip", 2),
    ("flip", 2.094594595),
    ("flip", 2.125772114),
    ("flip", 2.135140465),
    ("flip", 2.7464221),
    ("flip", 2.858185029),
    ("flip", 2.91656947),
    ("flip", 2.934277933),
    ("flip", 3.700968999),
]
DAILY = """
format = 2
name = "Daily generations"
start = [0.5]
[equations]
N = "N*exp(r*(1 + a*cos(2*pi*t/365) - N))"
[parameters]
r = 1.2
a = 0.3
"""


@contextmanager
def memory_within(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_cycles_are_found_once_each_however_small_the_batches(monkeypatch):
    search = import_module("herbivory.models.stability.periodic_points")
    monkeypatch.setattr(search, "NEWTON_BATCH", 100)
    monkeypatch.setattr(search, "TRACE_BATCH", 100)
    # The Ricker map has one 2-cycle if r > 2. Its two points have the mean of the equilibrium, which is 1.
    cells = Cells.of(make_setting("ricker", {"a": 0.1}), {"r": np.array([1.9, 2.2, 2.4])})
    orbits, owners = periodic_points(cells, 2)
    assert owners.tolist() == [1, 2]
    first = np.exp(orbits.cells.coordinates[0]) * np.exp2(orbits.cells.scales[0])
    r = np.array([2.2, 2.4])
    assert first * np.exp(r * (1 - first)) + first == pytest.approx([2, 2])


@pytest.mark.slow
def test_the_branches_and_bifurcations_of_six_states_take_little_memory():
    chains = model("six-states", "awkward")
    with memory_within(400):
        branches = equilibrium_branches(chains, ("r1", 1, 4))
    crossings = sum(np.diff(branch.values > 2.5123).sum() for branch in branches)
    assert crossings == len(equilibria(chains, parameters={"r1": 2.5123}))
    found = sorted({point for branch in branches for point in branch.bifurcations}, key=lambda point: point.at)
    # As the search found them in one piece, in 4.9 GB. The first host alone is a Ricker map, which flips at 2.
    assert [(point.kind, point.at) for point in found] == [(kind, pytest.approx(at)) for kind, at in SIX_STATES]


@pytest.mark.slow
def test_the_curves_of_a_long_year_take_little_memory_and_can_be_cancelled():
    checks = []

    def is_cancelled():
        checks.append(1)
        return len(checks) > 20

    setting = make_setting(read_model(DAILY))
    with memory_within(200), pytest.raises(Cancelled):
        yearly_curves(setting, Axis("r", 0.5, 3), Axis("a", 0.1, 0.9), CancellationToken(is_cancelled))


@pytest.mark.slow
def test_a_tile_of_six_states_has_few_cells():
    sizes = []

    class Counting(Evaluator):
        def variables(self, model):
            return {"zero": Variable("zero", np.int8(0))}

        def evaluate(self, cells, cancellation):
            sizes.append(len(cells))
            return {"zero": np.zeros(len(cells), np.int8)}

    grid = {"r1": np.linspace(1, 4, 100), "a1": np.linspace(1, 3, 100)}
    sweep(Counting(), make_setting(model("six-states", "awkward")), grid)
    # Classifying takes about 0.1 MB for each cell of this model.
    assert (sum(sizes), max(sizes) <= 1000) == (10_000, True)
