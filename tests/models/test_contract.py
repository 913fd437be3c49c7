"""What must hold for every model in the catalogue."""

import math

import mpmath
import numpy as np
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st

from herbivory.models import bifurcation_curves, classify, list_models, orbit, region_map
from herbivory.models.declarations.setting import make_setting
from herbivory.models.kernels import layout, orbits
from herbivory.models.stability.equilibria import find_equilibria, jacobians

pytestmark = pytest.mark.parametrize("model", list_models(), ids=lambda model: model.id)

DENSITIES = st.one_of(st.floats(0.01, 2.5), st.floats(-300, -2).map(lambda exponent: 10**exponent))


def parameters(model):
    # Offset from round numbers, at which terms cancel exactly and relative errors mean nothing.
    return st.fixed_dictionaries(
        {name: st.floats(*model.parameters[name].slider).map(lambda value: value + 1.234e-4) for name in model._own}
    )


def defaults(model):
    return {name: model.parameters[name].default for name in model._own}


def test_it_is_described(model):
    assert model.about.count(". ") >= 1
    assert any(str(year) in model.source for year in range(1930, 2030))
    assert [line[:2] for line in model.latex[:2]] == ["x'", "y'"]
    for parameter in model.parameters.values():
        assert parameter.check(parameter.slider[0]) <= parameter.default <= parameter.check(parameter.slider[1])
    for preset in model.presets:
        assert (
            classify(model, parameters=preset.parameters, start=preset.start, generations=40_000).regime != "undecided"
        )


@given(data=st.data(), start=st.tuples(DENSITIES, DENSITIES))
def test_orbit_matches_mpmath(model, data, start):
    values = data.draw(parameters(model))
    computed = orbit(model, 5, parameters=values, start=start)
    for generation in range(1, 6):
        expected = reference.iterate(model.id, start, values, generation)[-1]
        if min(expected) < 0 or max(expected) > 2e100:
            assert computed.ended == ("negative" if min(expected) < 0 else "unbounded")
            return
        assert computed.log10[generation] == pytest.approx([float(mpmath.log10(v)) for v in expected], 1e-9, 1e-9)


@given(data=st.data(), state=st.tuples(st.floats(0.01, 2.5), st.floats(0.01, 2.5)))
def test_jacobian_and_kernel_match_finite_differences(model, data, state):
    values = data.draw(parameters(model))
    setting = make_setting(model, values, state)
    expected = np.array(reference.jacobian(model.id, *state, values), float)
    assert jacobians(setting, np.array(state)) == pytest.approx(expected, 1e-9, 1e-12)
    image = np.array(reference.step(model.id, *state, values), float)
    assume(np.abs(image).min() > 1e-200)
    rows = orbits.linearise(model._system.step, setting.cells())[layout.ELASTICITIES :][:4]
    assert rows.reshape(2, 2) == pytest.approx(expected * state / image[:, None], 1e-8, 1e-10)


def test_an_absent_consumer_stays_absent(model):
    start = [0.0 if n == model.consumer else density for n, density in enumerate(model.start)]
    assert (orbit(model, 20, start=start).log10[:, model.consumer] == -math.inf).all()


def test_equilibria_are_fixed_points(model):
    found = find_equilibria(make_setting(model))
    assert found
    for equilibrium in found:
        image = reference.step(model.id, *equilibrium.state, defaults(model))
        assert np.array(image, float) == pytest.approx(equilibrium.state, 1e-11, 1e-13)


def test_default_map_is_decided_and_shows_a_transition(model):
    cells = region_map(model, size=(24, 23))
    assert (cells.regime == 0).mean() < 0.06
    kinds = np.unique(cells.regime + 10 * cells.lost)
    assert len(kinds[kinds > 0]) > 1


def test_seasons_add_to_both_states(model):
    expected = [mpmath.mpf(density) for density in model.start]
    for t in range(3):
        added = 0.01 * (1 + math.sin(2 * math.pi * t / 5)) / 2
        expected = [density + added for density in reference.step(model.id, *expected, defaults(model))]
    forced = orbit(model, 3, parameters={"forcing": 0.01, "season": 5})
    assert forced.densities[3] == pytest.approx(np.array(expected, float), 1e-10)


def test_every_curve_carries_its_multiplier(model):
    curves = bifurcation_curves(model)
    assert curves
    for curve in curves:
        assert curve.complete
        for point, state in zip(curve.points[1::7], curve.states[1::7], strict=True):
            values = defaults(model) | dict(zip(model.axes, point, strict=True))
            assert np.array(reference.step(model.id, *state, values), float) == pytest.approx(state, 1e-9, 1e-12)
            matrix = np.array(reference.jacobian(model.id, *np.maximum(state, 1e-25), values), float)
            shift = {"fold": 1, "transcritical": 1, "flip": -1, "neimark-sacker": 0}[curve.kind]
            assert np.linalg.det(matrix - shift * np.eye(2)) == pytest.approx(float(shift == 0), abs=1e-8)
