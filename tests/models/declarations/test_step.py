"""`Model.step` and `Model.jacobian`, and how a model shows itself in a notebook."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import reference

from herbivory.models import InputError, equilibria, get_model, list_models, orbit, read_model

NOTATION = Path(__file__).parents[1] / "notation"


def typed(parameters="", extra="", **equations):
    formulas = ", ".join(f'{symbol} = "{formula}"' for symbol, formula in equations.items())
    return read_model(f"format = 2\n{extra}\nequations = {{ {formulas} }}\nparameters = {{ {parameters} }}")


def assert_close(found, expected):
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-9, atol=1e-310, equal_nan=False)


def reference_jacobian(name, state, values):
    """Take forward differences with far more digits than any of these densities can cancel."""
    with reference.mpmath.workdps(1000):
        state, step = [reference.mpf(x) for x in state], reference.mpf("1e-650")
        here = reference.step(name, state, values)
        moved = [reference.step(name, [*state[:n], x + step, *state[n + 1 :]], values) for n, x in enumerate(state)]
        return [[float((column[row] - here[row]) / step) for column in moved] for row in range(len(state))]


@pytest.mark.parametrize("name", [model.id for model in list_models()])
def test_each_built_in_model_agrees_with_the_reference_inside_near_and_on_the_boundary(name):
    model = get_model(name)
    values = {name: parameter.default for name, parameter in model.parameters.items()}
    inside = np.array([0.31, 0.17, 0.23][: model.dimension])
    states = [inside]
    for rarity in 1e-12, 1e-300, 0:
        states += [np.where(np.arange(inside.size) == n, rarity, inside) for n in range(inside.size)]
    assert_close(model.step(states), [reference.step(name, state, values) for state in states])
    assert_close(model.jacobian(states), [reference_jacobian(name, state, values) for state in states])


@pytest.mark.parametrize("g", [0, 1e-15, 1e-8])
def test_kartals_model_is_smooth_where_its_published_formula_is_zero_over_zero(g):
    values = {"r": 1.0, "alpha": 2.0, "k": 0.7, "beta": 0.4, "s": 0.3}
    state = [0.6, (1 - g) / 2]
    with reference.mpmath.workdps(1000):
        beside = [state[0], reference.mpf(state[1]) + reference.mpf("1e-100")]
        assert_close(get_model("kartal").step(state, values), reference.step("kartal", beside, values))
    assert_close(get_model("kartal").jacobian(state, values), reference_jacobian("kartal", beside, values))


@pytest.mark.parametrize(
    ("formula", "state", "value", "slopes"),
    [
        ("x*y/(x + y)", [1e-200, 1e-200], 5e-201, [0.25, 0.25]),
        ("x*y/(x + y)", [0, 0], 0, [0, 0]),
        ("x*(1 - exp(-2*y))/y", [3, 1e-300], 6, [2, -6]),
        ("x*(1 - exp(-2*y))/y", [3, 0], 6, [2, -6]),
        ("x*exp(-y/x)", [0, 1], 0, [0, 0]),
        ("x*exp(-y/x)", [0, 0], 0, [1, 0]),
        ("x*exp(1 - log(x)/2)", [0, 1], 0, [math.inf, 0]),
        ("y*sqrt(x)", [0, 0], 0, [0, 0]),
        ("x^b + y", [1e-300, 0], 0, [2e-300, 1]),
        ("y/(1 + exp(1000*x))", [5, 1], 0, [0, 0]),
        ("max(3*x - x^2, 0)", [0, 1], 0, [3, 0]),
        ("ifelse(x > 0.3, y, 2*x)", [0.1 + 0.2, 5], 0.6, [2, 0]),
        ("ifelse(x > 0, 3*x/(1 + x), 0) + x*(y > 0)", [0, 0], 0, [3, 0]),
        ("ifelse(x*y > 0, 2*x, 0)", [1e-200, 1e-200], 2e-200, [2, 0]),
        ("floor(10*x)*y", [0.75, 2], 14, [0, 7]),
        ("mod(3*x, 1)*y", [0.5, 2], 1, [6, 0.5]),
    ],
)
def test_awkward_formulas_have_their_exact_values_and_limits(formula, state, value, slopes):
    model = typed("b = 2", x=formula, y="y/2")
    assert_close(model.step(state)[0], value)
    assert_close(model.jacobian(state)[0], slopes)


def test_a_point_with_no_value_is_nan_and_spoils_no_other():
    found = typed(x="sqrt(1 - x)").step([[2], [math.nan], [0.75]])
    np.testing.assert_equal(found[:, 0], [math.nan, math.nan, 0.5])
    tower = typed(x="exp(exp(exp(x)))").step([[50]])
    assert not np.isfinite(tower).any()


def test_lags_follow_the_states_with_the_most_recent_first():
    model = typed(N="N[t-2] + 10*P[t-1]", P="N[t-1]*P[t]")
    assert model.step([1, 2, 3, 4, 5]).tolist() == [54, 6, 1, 3, 2]
    expected = [[0, 0, 0, 1, 10], [0, 3, 2, 0, 0], [1, 0, 0, 0, 0], [0, 0, 1, 0, 0], [0, 1, 0, 0, 0]]
    assert model.jacobian([1, 2, 3, 4, 5]).tolist() == expected


def test_signed_states_and_time_enter_as_written():
    model = typed(extra="signed = true", u="1 - 2*u^2 + v*cos(pi*t)", v="u/4")
    assert model.step([-1, -3], t=[0, 1]).tolist() == [[-4, -0.25], [2, -0.25]]
    assert model.jacobian([-1, -3], t=1).tolist() == [[4, -1], [0.25, 0]]


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("ricker", {"forcing": 0.2, "season": 4}),
        ("ricker-delayed", {"forcing": 0.1, "season": 3}),
        ("budmoth-tritrophic", {}),
        *((NOTATION / f"{name}.toml", {}) for name in ("time", "threshold", "signed-trait", "whole-animals")),
    ],
)
def test_repeated_steps_give_the_orbit(model, values):
    model = get_model(model)
    expected = orbit(model, 12, parameters=values).densities
    state = [*model.start, *np.repeat(model.start, model.lags)]
    for t in range(12):
        state = model.step(state, values, t=t)
        assert_close(state[: len(model.states)], expected[t + 1])


def test_the_eigenvalues_at_each_equilibrium_are_its_multipliers():
    found = equilibria("ricker")
    assert len(found) == 3
    for equilibrium in found:
        eigenvalues = np.linalg.eigvals(get_model("ricker").jacobian(equilibrium.state))
        np.testing.assert_allclose(np.sort_complex(eigenvalues), np.sort_complex(equilibrium.multipliers), atol=1e-8)


def test_states_and_parameters_broadcast():
    model = typed("r = 3", N="r*N*(1 - N)")
    states, rates = np.linspace(0, 1, 20_001), np.array([[2], [4]])
    assert_close(model.step(states[:, None], {"r": rates})[..., 0], rates * states * (1 - states))
    assert_close(model.jacobian([0.25], {"r": rates}), [[[[1]]], [[[2]]]])
    assert model.jacobian(np.empty((0, 1))).shape == (0, 1, 1)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("ricker", {"state": [1, 2, 3]}, "length 2, for x, y"),
        ("ricker", {"state": np.ones((2, 5))}, "moveaxis"),
        ("ricker-delayed", {"state": [1]}, r"length 3, for \w, \w\[t-1\], \w\[t-2\]"),
        ("ricker", {"state": [[1, 2], [3]]}, "array"),
        ("ricker", {"state": [1j, 2]}, "real number"),
        ("ricker", {"parameters": {"q": 1}}, "Unknown parameter"),
        ("ricker", {"parameters": [1, 2]}, "must map"),
        ("ricker", {"parameters": {"a": [1, -1]}}, "a must be"),
        ("ricker", {"parameters": {"a": [1, math.nan]}}, "a must be a number"),
        ("ricker", {"parameters": {"env-noise-x": 0.1}}, "no noise"),
        ("ricker", {"parameters": {"r": [1, 2], "a": [1, 2, 3]}}, r"\(2,\) for r"),
        ("ricker", {"t": 0.5}, "whole number"),
    ],
)
def test_bad_arguments_are_refused(model, arguments, message):
    for method in get_model(model).step, get_model(model).jacobian:
        with pytest.raises(InputError, match=message):
            method(**{"state": [1, 1], **arguments})


def test_a_notebook_shows_the_equations_and_parameters_with_a_users_text_as_text():
    model = typed('r = { default = 3.25, meaning = "<b>rate" }', 'name = "<script>x</script>"', N="r*N*(N < 1)")
    shown = model._repr_html_()
    assert r"$$N&#x27; = r N \left(N &lt; 1\right)$$" in shown
    assert all(text in shown for text in ("&lt;script&gt;x", "&lt;b&gt;rate", ">3.25<"))
    assert "<script" not in shown


def test_the_list_of_models_is_a_tuple_that_shows_every_id():
    models = list_models()
    assert isinstance(models, tuple)
    assert pickle.loads(pickle.dumps(models)) == tuple(models)
    assert all(f">{name}<" in models._repr_html_() for name in reference.MAPS)
