"""Results carry the names that a figure needs, and show themselves in a notebook."""

import re

from herbivory.models import Bifurcation, Cycle, Equilibrium, bifurcation_curves, bifurcations, cycles, equilibria


def cells_of(result):
    return re.findall(r"<t[hd][^>]*>([^<]*)</t[hd]>", result._repr_html_())


def test_equilibria_are_shown_by_their_states_names():
    found = equilibria("logistic", parameters={"r": 1.5, "a": 0.2})
    assert found[1].state_names == ("plant", "herbivore")
    assert cells_of(found)[-4:] == ["1", "plant = 1, herbivore = 0", "stable", "-0.5, 0.2"]


def test_a_cycle_is_shown_with_its_points():
    (cycle,) = cycles("logistic", 2, parameters={"r": 2.2, "a": 0})
    shown = dict(zip(cells_of(cycle)[::2], cells_of(cycle)[1::2], strict=True))
    assert shown.pop("points") in ("(1.163, 0), (0.7462, 0)", "(0.7462, 0), (1.163, 0)")
    assert shown == {"period": "2", "states": "plant, herbivore", "kind": "stable", "multipliers": "0.16, 0"}


def test_a_bifurcation_names_its_parameter():
    found = bifurcations("logistic", ("r", 1, 2.2), parameters={"a": 0.2})
    assert (found[0].parameter, found[0].parameter_label) == ("r", "plant growth rate r")
    assert cells_of(found)[-5:] == ["flip", "r = 2", "plant = 1, herbivore = 0", "supercritical", "1"]


def test_a_curve_names_both_parameters():
    (curve,) = bifurcation_curves("ricker", ("r", 1, 1.5), ("a", 0.9, 1.1))
    assert (curve.parameters, curve.state_names) == (("r", "a"), ("plant", "herbivore"))
    assert curve.parameter_labels[0] == "plant growth rate r"
    assert {"transcritical", "r = 1, a = 1", "r = 1.5, a = 1"} <= set(cells_of(curve))


def test_names_are_optional_and_take_no_part_in_comparison():
    assert Equilibrium((1.0,), (0.5,)) == Equilibrium((1.0,), (0.5,), ("moth",))
    assert Cycle(2, ((1.0,), (2.0,)), ()) == Cycle(2, ((1.0,), (2.0,)), (), ("moth",))
    assert Bifurcation("fold", 1, (1.0,), None) == Bifurcation("fold", 1, (1.0,), None, 1, ("moth",), "r", "rate r")
    assert cells_of(Equilibrium((1.0, 2.0), (3.0, 0.5)))[:4] == ["state", "1, 2", "kind", "saddle"]
