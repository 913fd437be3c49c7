"""No answer depends on the units, the order or the symbols of the states, and the analyses agree with each other."""

from functools import cache
from zlib import crc32

import numpy as np
import pytest
from own_models import FOLDER, model, rewritten

from herbivory.models import REGIMES, attractors, bifurcations, classify, equilibria, list_models, region_map
from herbivory.models.declarations import own_parameters

NAMES = [found.id for found in list_models()] + [path.stem for path in sorted(FOLDER.glob("typed/*.toml"))]
WAYS = {"small": (1e-7, False), "large and reversed": (1e9, True)}

pytestmark = pytest.mark.parametrize("name", NAMES)


@cache
def other(name, way):
    return rewritten(model(name), *WAYS[way])


def somewhere(name):
    """The defaults, each changed by up to a fifth."""
    random, parameters = np.random.default_rng(crc32(name.encode())), model(name).parameters
    drawn = {key: parameters[key].default * random.uniform(0.8, 1.2) for key in own_parameters(model(name))}
    return {key: min(value, parameters[key].maximum) for key, value in drawn.items()}


def around(name):
    values = somewhere(name)
    return [(key, *sorted([0.7 * values[key], values[key]])) for key in model(name).axes if key in values]


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_writing_it_differently_changes_nothing(name, way):
    (unit, reverse), values, models = WAYS[way], somewhere(name), (model(name), other(name, way))
    ours, theirs = (classify(each, parameters=values) for each in models)
    assert (theirs.regime, theirs.period, set(theirs.lost)) == (ours.regime, ours.period, set(ours.lost))
    assert theirs.bistable == ours.bistable
    assert theirs.lyapunov == pytest.approx(ours.lyapunov, abs=1e-6 if ours.period else 0.03)

    ours, theirs = (equilibria(each, parameters=values) for each in models)
    assert len(ours) == len(theirs) > 0
    for point in theirs:
        state = np.divide(point.state[:: -1 if reverse else 1], unit)
        assert [same.kind for same in ours if same.state == pytest.approx(state, rel=1e-6)] == [point.kind]

    ours, theirs = (
        sorted(
            (p.kind, p.criticality or "", float(f"{p.at:.7g}"))
            for p in bifurcations(each, around(name)[0], parameters=values)
        )
        for each in models
    )
    assert ours == theirs


def test_the_analyses_agree(name):
    values, states = somewhere(name), model(name).states
    result = classify(model(name), parameters=values)
    kind = result.regime, result.period, result.lost
    for point in equilibria(model(name), parameters=values):
        if point.stable:
            lost = tuple(
                state for state, x in zip(states, point.state, strict=True) if x == 0 and not model(name).signed
            )
            assert result.regime in ("steady", "cycle", "loop", "chaos")
            assert len(result.lost) <= len(lost)
            assert result.bistable or result.lost == lost

    found = [(each.regime, each.period, each.lost) for each in attractors(model(name), size=12, parameters=values)]
    settled = [each for each in found if each[0] not in ("undecided", "unbounded", "negative")]
    assert kind in found or result.bistable
    assert all(len(lost) >= len(result.lost) and (result.bistable or lost == result.lost) for _, _, lost in settled)

    if len(around(name)) == 2:
        axes = [(key, *sorted([values[key], 0.999 * values[key]])) for key, _, _ in around(name)]
        cell = region_map(model(name), *axes, 2, parameters=values).sel({key: values[key] for key, _, _ in axes})
        lost = tuple(state for bit, state in enumerate(states) if cell.lost.item() >> bit & 1)
        assert (REGIMES[cell.regime.item()], cell.period.item() or None, lost) == kind
        assert cell.bistable == result.bistable
