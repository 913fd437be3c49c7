"""Equations of other shapes than the catalogue's take the same path."""

import mpmath
import numpy as np
import pytest
from mpmath import exp, log, mpf, sqrt

from herbivory.models import get_model
from herbivory.models.declarations.setting import place
from herbivory.models.equations.system import System
from herbivory.models.kernels import layout, orbits

CASES = {
    "x - x*exp(-a*y)": lambda x, y, a: x - x * exp(-a * y),
    "x*(1 - (1 + y/a)**-a)": lambda x, y, a: x * (1 - (1 + y / a) ** -a),
    "x*(1 - 1/(1 + a*y))": lambda x, y, a: x * (1 - 1 / (1 + a * y)),
    "log(1 + x*y) + (1 - (1 - y/9)**2)": lambda x, y, a: log(1 + x * y) + (1 - (1 - y / 9) ** 2),
    "x*(1 - exp(-a*sqrt(y)))": lambda x, y, a: x * (1 - exp(-a * sqrt(y))),
    "x*y/(x + y) + 0*a": lambda x, y, a: x * y / (x + y),
    "x/(1 + exp(900*y))": lambda x, y, a: x / (1 + exp(900 * y)),
    "y*exprel(x - a)": lambda x, y, a: y * (exp(x - a) - 1) / (x - a),
}


@pytest.mark.parametrize("text", CASES)
def test_value_and_slope_keep_their_digits_when_y_is_rare(text):
    states = [(0.8, 1.7), (1.3001, 1e-9), (3.0, 1e-290), (1e-200, 1e-250)]
    cells = np.zeros((layout.PARAMETERS + 1, len(states)))
    cells[layout.PARAMETERS] = 1.3
    place(cells, *np.transpose(states))
    rows = orbits.linearise(System(["x", text], {}, ["a"]).step, cells)
    with mpmath.workdps(1200):
        for column, (x, y) in zip(rows.T, states, strict=True):
            x, y, a, nudge = mpf(x), mpf(y), mpf(1.3), 1 + mpf(10) ** -40
            value = CASES[text](x, y, a)
            assert float(mpmath.ldexp(column[layout.Y], int(column[layout.Y_EXPONENT])) / value) == pytest.approx(
                1, 1e-12
            )
            slopes = [
                float(log(CASES[text](*moved, a) / value) / log(nudge)) for moved in ((x * nudge, y), (x, y * nudge))
            ]
            assert column[layout.ELASTICITIES + 2 :][:2] == pytest.approx(slopes, 1e-9, 1e-12)


def test_latex_comes_from_the_equations():
    assert get_model("ricker-early").latex[:2] == ("x' = F e^{- a y}", r"y' = x \left(1 - e^{- a y}\right)")
