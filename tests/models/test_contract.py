"""What must hold for every model in the catalogue."""

import math

import mpmath
import numpy as np
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st

from herbivory.models import bifurcation_curves, classify, equilibria, list_models, orbit, region_map
from herbivory.models.declarations import make_setting, own_parameters
from herbivory.models.orbits import Cells, PeriodicOrbit
from herbivory.models.stability.expansions import Expansion

pytestmark = pytest.mark.parametrize("model", list_models(), ids=lambda model: model.id)

DENSITIES = st.one_of(st.floats(0.01, 2.5), st.floats(-300, -2).map(lambda exponent: 10**exponent))


def parameters(model):
    # Offset from round numbers, at which terms cancel exactly and relative errors mean nothing.
    def values(parameter):
        return st.floats(*parameter.slider).map(lambda value: min(value + 1.234e-4, parameter.maximum - 1.234e-4))

    return st.fixed_dictionaries({name: values(model.parameters[name]) for name in own_parameters(model)})


def defaults(model):
    return {name: model.parameters[name].default for name in own_parameters(model)}


def test_it_is_described(model):
    assert model.about.count(". ") >= 1
    assert any(str(year) in model.source for year in range(1930, 2030))
    assert [line.partition(" =")[0] for line in model.latex[: len(model.states)]] == [
        f"{{{symbol}}}_{{t+1}}" if any(model.lags) else f"{symbol}'" for symbol in model.symbols
    ]
    for parameter in model.parameters.values():
        assert parameter.check(parameter.slider[0]) <= parameter.default <= parameter.check(parameter.slider[1])
    for preset in model.presets:
        assert (
            classify(model, parameters=preset.parameters, start=preset.start, generations=40_000).regime != "undecided"
        )


@given(data=st.data())
def test_orbit_matches_mpmath(model, data):
    values, start = data.draw(parameters(model)), data.draw(st.tuples(*[DENSITIES] * len(model.states)))
    start = tuple(x / 2.6 for x in start) if "parasitism" in model.states else start
    computed = orbit(model, 5, parameters=values, start=start)
    for generation in range(1, 6):
        expected = reference.iterate(model.id, start, values, generation)[-1][: len(start)]
        if min(expected) < 0 or max(expected) > 2e100:
            assert computed.ended == ("negative" if min(expected) < 0 else "unbounded")
            return
        assert computed.log10[generation] == pytest.approx([float(mpmath.log10(v)) for v in expected], 1e-9, 1e-9)


@given(data=st.data())
def test_slopes_match_finite_differences(model, data):
    values, state = data.draw(parameters(model)), data.draw(st.tuples(*[st.floats(0.01, 0.99)] * len(model.states)))
    cell, expected = (
        Cells.of(make_setting(model, values, state)),
        np.array(reference.jacobian(model.id, state, values), float),
    )
    expansion = Expansion(cell, 1)
    assert expansion.jacobian * np.divide.outer(expansion.units, expansion.units) == pytest.approx(
        expected, 1e-9, 1e-12
    )
    image = np.array(reference.step(model.id, state, values), float)
    assume(np.abs(image).min() > 1e-200)
    # The kernel's coordinates are the logarithms of the densities, or of a share's odds.
    units = [
        np.where(np.isin(model.symbols, "S"), x * (1 - x), x)
        for x in (np.array(reference.with_lags(model.id, state)), image)
    ]
    assert PeriodicOrbit.polished(cell, 1, 0).monodromy[..., 0] == pytest.approx(
        expected * units[0] / units[1][:, None], 1e-8, 1e-10
    )


def test_an_absent_consumer_stays_absent(model):
    stages = model.id == "lpa"
    start = [0.0 if n == model.consumer or stages else density for n, density in enumerate(model.start)]
    assert (orbit(model, 20, start=start).log10[:, model.consumer] == -math.inf).all()


def test_equilibria_are_fixed_points(model):
    found = equilibria(model)
    assert found
    for equilibrium in found:
        image = reference.step(model.id, equilibrium.state, defaults(model))[: len(model.states)]
        assert np.array(image, float) == pytest.approx(equilibrium.state, 1e-11, 1e-13)


def test_default_map_is_decided_and_shows_a_transition(model):
    cells = region_map(model, size=(24, 23))
    assert (cells.regime == 0).mean() < 0.06
    kinds = np.unique(cells.regime + 10 * cells.lost)
    assert len(kinds[kinds > 0]) > 1


def test_seasons_add_to_every_state(model):
    expected, count = model.start, len(model.states)
    for t in range(3):
        added = 0.01 * (1 + math.sin(2 * math.pi * t / 5)) / 2
        expected = [x + added * (n < count) for n, x in enumerate(reference.step(model.id, expected, defaults(model)))]
    forced = orbit(model, 3, parameters={"forcing": 0.01, "season": 5})
    assert forced.densities[3] == pytest.approx(np.array(expected[:count], float), 1e-10)


def test_every_curve_carries_its_multiplier(model):
    curves = bifurcation_curves(model)
    assert curves
    for curve in curves:
        assert curve.complete
        assert len(curve.points) > 1
        for point, state in zip(curve.points[1::7], curve.states[1::7], strict=True):
            values = defaults(model) | dict(zip(model.axes, point, strict=True))
            image = np.array(reference.step(model.id, state, values), float)
            assert image[: state.size] == pytest.approx(state, 1e-9, 1e-12)
            found = np.linalg.eigvals(np.array(reference.jacobian(model.id, np.maximum(state, 1e-25), values), float))
            target = {"fold": 1, "transcritical": 1, "flip": -1}.get(curve.kind)
            misses = found - target if target else np.abs(found[found.imag != 0]) - 1
            assert np.abs(misses).min() < 1e-7
