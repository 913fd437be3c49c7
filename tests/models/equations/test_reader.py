import math
from contextlib import suppress

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from herbivory.models import InputError
from herbivory.models.equations import Formulas
from herbivory.models.equations.reader import TIME, expression_of

VALUES = {"x": 0.7, "y": 1.3, "a": 2.0, "E": 3.0, "I": 5.0, "N": 7.0, "S": 11.0, "beta": 0.2, "γ": 0.3, "lambda": 4.0}
PASTED = [r"\frac", r"\left", r"\sqrt", r"\lfloor", r"\begin{cases}", r"\end{cases}", r"\lambda", "if", "else", "mod"]
PASTED += ["round(", "ifelse(", "sin", "x_t", "[t-1]", "%%"]
NAMES = {name: sympy.Symbol(f"n{n}") for n, name in enumerate(VALUES)}


def read_expression(text, names):
    """As the formula of x, in a model whose other state is y."""
    tree = Formulas({"x": text, "y": "y"}, {}, [name for name in names if name not in "xy"]).trees["x"]
    past = {f"{state}[t-{lag}]": names[state] for state in "xy" for lag in range(1, 8)}
    return expression_of(tree, text, {**names, **past, "x[t]": names["x"], "y[t]": names["y"], "y[t+1]": names["y"]})


def value_of(text):
    return float(read_expression(text, NAMES).subs({NAMES[name]: value for name, value in VALUES.items()}))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a^2 + 2^3^2", 508),
        ("2*a^-1", 1),
        ("e^(−a·y) + ln(x)", math.exp(-2.6) + math.log(0.7)),
        ("e^-x*y", math.exp(-0.7) * 1.3),
        ("E*I*N*S", 1155),
        ("λ + lambda + β + gamma", 8.5),
        ("x' = [a + 1] × x²", 1.47),
        ("1e-3*√(a) ÷ π", 1e-3 * math.sqrt(2) / math.pi),
    ],
)
def test_what_people_type(text, value):
    assert value_of(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "place", "remedy"),
    [
        ("1 + 2x", 6, "Write 2*x"),
        ("a(1 - x)", 2, "Write a*(...)"),
        ("exp(-ay)", 6, "Write a*y"),
        ("x*(1 - y", 3, "never closed"),
        ("x)", 2, "closes nothing"),
        ("x +", 4, "missing at the end"),
        ("0,5*x", 2, "with a point"),
        ("epx(x)", 1, "Did you mean exp?"),
        ("bta*x", 1, "Did you mean beta?"),
        ("x/(1 - 1)", 2, "divides by zero"),
        ("sqrt(-1)", 1, "negative number"),
        ("9^9^9^9", 4, "too large"),
        ("exp(exp(exp(9)))", 5, "too large"),
        ("((9*x)^30)^64", 11, "too large"),
        ("1e999999999", 1, "must lie between"),
        ("(" * 13 + "x" + ")" * 13, 13, "nest too deeply"),
        ("__import__('os')", 1, "no meaning"),
        ("x.real", 2, "no meaning"),
        ("", 1, "empty"),
    ],
)
def test_a_mistake_is_pointed_at(text, place, remedy):
    with pytest.raises(InputError, match=f"at character {place}:") as refusal:
        read_expression(text, NAMES)
    assert remedy in str(refusal.value)


def _combine(parts):
    def binary(left, sign, right):
        (first, u), (second, v) = left, right
        return f"({first}){sign}({second})", {"+": u + v, " − ": u - v, "*": u * v, "/": u / v if v else math.nan}[sign]

    signs = st.sampled_from(["+", " − ", "*", "/"])
    return st.builds(binary, parts, signs, parts) | parts.map(lambda p: (f"e^(-({p[0]})^2)", math.exp(-p[1] * p[1])))


@settings(max_examples=100)
@given(st.recursive(st.sampled_from([*VALUES.items(), ("0.25", 0.25)]), _combine, max_leaves=5))
def test_any_formula_means_what_arithmetic_says(formula):
    text, value = formula
    assume(abs(value) < 1e9 and text.count("(") < 12)
    assert value_of(text) == pytest.approx(value, abs=1e-9)


@settings(max_examples=300)
@given(
    st.text(max_size=30)
    | st.lists(st.sampled_from([*"xye90.+-*/^()²,' ", "exp(", "ln(", "1e30", "64"]), max_size=25).map("".join)
    | st.lists(st.sampled_from([*"xyat1_{}[]()=<>|&%~+-^\\Δₜ,; ", *PASTED]), max_size=14).map("".join)
)
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert read_expression(text, NAMES).free_symbols <= {*NAMES.values(), TIME}
