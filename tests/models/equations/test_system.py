"""Equations of other shapes than the catalogue's take the same path."""

import mpmath
import numpy as np
import pytest
from mpmath import exp, log, mpf, sqrt

from herbivory.models import get_model, read_model
from herbivory.models.declarations import make_setting
from herbivory.models.orbits import Cells, PeriodicOrbit, advanced

CASES = {
    "x - x*exp(-a*y)": lambda x, y, a: x - x * exp(-a * y),
    "x*(1 - (1 + y/a)**-a)": lambda x, y, a: x * (1 - (1 + y / a) ** -a),
    "x*(1 - 1/(1 + a*y))": lambda x, y, a: x * (1 - 1 / (1 + a * y)),
    "log(1 + x*y) + (1 - (1 - y/9)**2)": lambda x, y, a: log(1 + x * y) + (1 - (1 - y / 9) ** 2),
    "x*(1 - exp(-a*sqrt(y)))": lambda x, y, a: x * (1 - exp(-a * sqrt(y))),
    "x*y/(x + y) + 0*a": lambda x, y, a: x * y / (x + y),
    "x/(1 + exp(900*y))": lambda x, y, a: x / (1 + exp(900 * y)),
    "x*(1 - cos(y)) + sin(a*y)^2": lambda x, y, a: x * (1 - mpmath.cos(y)) + mpmath.sin(a * y) ** 2,
    "min(x, a*y) + abs(y/3)": lambda x, y, a: min(x, a * y) + y / 3,
    "y*exprel(x - a)": lambda x, y, a: y * (exp(x - a) - 1) / (x - a),
}


@pytest.mark.parametrize("text", CASES)
def test_value_and_slope_keep_their_digits_when_y_is_rare(text):
    states = [(0.8, 1.7), (1.3001, 1e-9), (3.0, 1e-290), (1e-200, 1e-250)]
    model = read_model(f'[equations]\nx = "x"\ny = "{text}"\n[parameters]\na = 1.3')
    cells = Cells.of(make_setting(model)).repeated(len(states)).at(np.transpose(states))
    images, slopes = advanced(cells, 1)[0].state[2:4].T, PeriodicOrbit.polished(cells, 1, 0).monodromy[1].T
    with mpmath.workdps(1200):
        for (mantissa, exponent), found, (x, y) in zip(images, slopes, states, strict=True):
            x, y, a, nudge = mpf(x), mpf(y), mpf(1.3), 1 + mpf(10) ** -40
            value = CASES[text](x, y, a)
            assert float(mpmath.ldexp(mantissa, int(exponent)) / value) == pytest.approx(1, 1e-12)
            moves = (x * nudge, y), (x, y * nudge)
            expected = [float(log(CASES[text](*moved, a) / value) / log(nudge)) for moved in moves]
            assert found == pytest.approx(expected, 1e-9, 1e-12)


def test_latex_comes_from_the_equations():
    assert get_model("ricker-early").latex[:2] == ("x' = F e^{- a y}", r"y' = x \left(1 - e^{- a y}\right)")
