"""What people write for a model gives that model, and what is unclear is refused with advice that does."""

import math
import re
from math import exp, floor

import pytest

from herbivory.models import InputError, read_model
from herbivory.models.declarations import Draft, edited, own_parameters, possible_products, system
from herbivory.models.equations import new_names

VALUES = {"r": 0.8, "K": 10.0, "a": 0.3, "b": 1.5, "lam": 3.0, "mu_a": 0.2, "c1": 0.4, "T": 4.0}
r, K, a, b, lam, mu_a, c1, T = VALUES.values()
N, P, EARLIER_N, TIME = 3.0, 2.0, 5.0, 7
RICKER = N * exp(r * (1 - N / K))


def model_of(first, second="P", terms=""):
    values = "".join(f"{name} = {value}\n" for name, value in VALUES.items())
    header = 'format = 2\nstart = [1, 1]\nconsumer = "P"\noutbreak = { level = 1 }\n'
    equations = f"[equations]\nN = '''{first}'''\nP = '''{second}'''\n"
    return read_model(f"{header}[definitions]\n{terms}\n{equations}[parameters]\n{values}")


def step(*formulas, **more):
    """One step in plain doubles, which needs no compiling."""
    model = model_of(*formulas, **more)
    past = [EARLIER_N] * (model.dimension - 2)
    return system(model).plain["math"](N, P, *past, *(VALUES[name] for name in own_parameters(model)), TIME)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Left sides
        ("N[t+1] = N[t]*exp(r*(1 - N[t]/K))", RICKER),
        ("N(t+1) = N(t)*exp(r*(1 - N(t)/K))", RICKER),
        ("N' = N*exp(r*(1 - N/K))", RICKER),
        ("N_{n+1} = N_n*exp(r*(1 - N_n/K))", RICKER),
        ("N[t] = N[t-1]*exp(r*(1 - N[t-1]/K))", RICKER),
        ("N_t = N_{t-1}*exp(r*(1 - N_{t-1}/K))", RICKER),
        ("N[i] <- N[i-1]*exp(r*(1 - N[i-1]/K))  # Ricker", RICKER),
        ("N(k+1) = N(k).*exp(r*(1 - N(k)./K)); % Ricker", RICKER),
        ("N_t+1 = N_t*exp(r*(1 - N_t/K))", RICKER),
        ("Nt+1 = Nt*exp(r*(1 - Nt/K))", RICKER),
        ("Nₜ₊₁ = Nₜ e^(r(1 − Nₜ/K))", RICKER),
        ("N_next = N*exp(r*(1 - N/K))", RICKER),
        ("N[t+1]/N[t] = exp(r*(1 - N[t]/K))", RICKER),
        ("ln(N[t+1]/N[t]) = r*(1 - N[t]/K)", RICKER),
        (r"\ln N_{t+1} - \ln N_t = r (1 - N_t/K)", RICKER),
        ("N[t] = N[t-1]*exp(r*(1 - N[t-2]/K))", N * exp(r * (1 - EARLIER_N / K))),
        ("N[t+2] = N[t+1] + 2*N[t]", N + 2 * EARLIER_N),
        ("N = r*N[t-1]", r * EARLIER_N),
        ("ΔN = r*N*(1 - N/K)", N + r * N * (1 - N / K)),
        (r"\Delta N_t = r N_t", N + r * N),
        ("delta_N = -a*N", N - a * N),
        ("ΔN/N = r - a*P", N + N * (r - a * P)),
        ("N(t+1) - N(t) = r*N(t)", N + r * N),
        ("N[t] - N[t-1] = r*N[t-1]", N + r * N),
        ("Nt = r*N[t-1]", r * N),
        ("log10(N[t+1]) = a + b*log10(N[t])", 10**a * N**b),
        # Time, which moves with the indices
        ("N + t", N + TIME),
        ("N[t] = N[t-1] + t", N + TIME + 1),
        ("N_{n+1} = N_n + n", N + TIME),
        ("N*(1 + cos(pi*t))", 0),
        ("N*(-1)^t + K", K - N),
        (r"N_t + \cos(2\pi(t-1)/T)", N + math.cos(2 * math.pi * (TIME - 1) / T)),
        (r"N_t + t(t-1)", N + TIME * (TIME - 1)),
        # Thresholds and whole numbers
        ("N*ifelse(N > T, a, b)", N * b),
        ("(N < T) + 2*(N <= 3) + 4*(N >= 3) + 8*(N > 3) + 16*(N == 3) + 32*(N != 3)", 23),
        ("(1 < N < T) + 2*(N > 1 & P > 5) + 4*(N > 5 | P > 1) + 8*(!(N > 5)) + 16*(N ~= 3)", 13),
        ("a if N > T and P > 1 else b", b),
        ("if (N > 1) a else b", a),
        ("0.1*N == 0.3", 1),
        ("floor(0.7*30*N) + 100*ceil(0.1*N*10)", 363),
        ("round(N/2) + 10*round(N - 0.5) + 100*round(N/7, 2)", 2 + 20 + 43),
        ("mod(-N, 2) + 10*(N % 2) + 100*(N // 2)", 111),
        ("2*N %% 2 + 10*N %/% 2", 12),
        ("N + b mod 2", 0.5),
        ("N + b (mod 2)", 0.5),
        # MATLAB and R
        ("lam.*N./(1 + a.*N).^b;", lam * N / (1 + a * N) ** b),
        ("pmax(0, N - T) + ceiling(a) + log(8, 2) + sign(-N)", 3),
        ("ifelse(t > 2, TRUE, FALSE) + False", 1),
        ("=IF(N<>3,a,b)*N", b * N),
        # LaTeX
        (r"{\displaystyle N_{t+1}=N_{t}e^{r\left(1-{\frac {N_{t}}{K}}\right)}.\,}", RICKER),
        (r"N_{n+1} = 1 - aN^2_n + N^{b}_{n-1}", 1 - a * N**2 + EARLIER_N**b),
        (r"N_{t+1} = N^b_t", N**b),
        (r"N_{k+1} = rN_k(1 - aP_k)", r * N * (1 - a * P)),
        (r"\begin{cases} a & N_t < T \\ b & T \le N_t \end{cases}", a),
        (r"\frac{\lambda N_t}{1 + a N_t}", lam * N / (1 + a * N)),
        (r"$N_{t+1} &= N_t \exp\left[r\left(1 - \frac{N_t}{K}\right)\right], \\$", RICKER),
        (r"N_te^{r(1 - N_t/K)}", RICKER),
        (r"\dfrac{rN}{1 + aNP} \cdot 2", 2 * r * N / (1 + a * N * P)),
        (r"rN_tP_t - bN_{t-1}", r * N * P - b * EARLIER_N),
        (r"(1 - \mu_a) N + \mu_{a}P + c_1 N^2 P", (1 - mu_a) * N + mu_a * P + c1 * N**2 * P),
        (r"\sqrt[3]{N} + \sqrt{P} \times \mathrm{e}^{-a}", N ** (1 / 3) + math.sqrt(P) * exp(-a)),
        (r"\max\{0, N - 1\} + \left|P - K\right| + \lfloor bN \rfloor", 2 + 8 + floor(b * N)),
        (r"K\sin^2(\pi t/T)", K / 2),
        (r"\begin{cases} aN_t & \text{if } N_t > T \\ bN_t, & N_t \le T \end{cases}", b * N),
        (r"\begin{cases} 1 & N < 1 \\ 2 & N < T \\ 3 & \text{otherwise} \end{cases}", 2),
    ],
)
def test_what_people_write_gives_the_step_that_they_mean(text, expected):
    assert step(text)[0] == pytest.approx(expected, abs=1e-12)


def test_an_equation_may_use_the_new_value_of_another():
    survivors = r * N * exp(-a * P)
    assert step("r*N*exp(-a*P)", "r*N[t] - N[t+1]") == pytest.approx([survivors, r * N - survivors])
    backward = step("N[t] = r*N[t-1]*exp(-a*P[t-1])", "P[t] = r*N[t-1] - N[t]")
    assert backward == pytest.approx([survivors, r * N - survivors])


def test_a_term_keeps_the_time_indices_of_the_equations():
    assert step("N[t] = F*G(t)", terms='F = "r*N[t-1]"\nG = "t"') == pytest.approx([r * N * (TIME + 1), P])


@pytest.mark.parametrize(
    ("text", "replaced", "advice", "expected"),
    [
        ("r*N/(1 + aN)", "aN", r"Write (\S+) for", r * N / (1 + a * N)),
        ("r/aN", "aN", r"Write (\S+) for", r / (a * N)),
        ("e^-aP", "aP", r"Write (\S+) for", exp(-a * P)),
        ("N/2K", "2K", r"Write (\S+) to divide by both", N / (2 * K)),
        ("N/2K", "2K", r"or else (\S+)\.", N / 2 * K),
        ("b^2N", "2N", r"Write (\S+) to keep both", b ** (2 * N)),
        ("rNexp(-N)", "rNexp", r"Write (\S+) for", r * N * exp(-N)),
        ("r*Nt", "Nt", r"Write (\S+) for", r * N),
        ("r*N2", "N2", r"Write (\S+) for a power", r * N**2),
        ("N*year", "year", r"Write (\S+) for", N * TIME),
        ("N*e", "e", r"Write (\S+) for", N * math.e),
        ("N_t*N_t-1", "N_t-1", r"Write (\S+) for an earlier", N * EARLIER_N),
        ("N_t*N_t-1", "N_t-1", r"or (\S+ - 1) to subtract", N * N - 1),
        ("dN/dt = r*N", "dN/dt", r"write (\S+) on the left", N + r * N),
        ("ΔN[t] = r*N[t-1]", "ΔN[t]", r"Write (\S+ - \S+) on the left", N + r * N),
        ("ΔN[t] = r*N[t-1]", "ΔN[t]", r"or (\S+ - \S+) for the next", N + r * EARLIER_N),
        ("N[t] = N*exp(-N[t-2])", "N*", r"Write (\S+) for the value", N * exp(-EARLIER_N)),
        ("N[t] = r*N[t]", "N[t] = r*N[t]", r"as in (.*)\.", r * N),
        ("r(N)", "r(N)", r"product write (\S+)\.", r * N),
        ("N*(1 - 5%)", "5%", r"such as (\S+) for 5%", 0.95 * N),
        ("N/1,500", "1,500", r"separator, as (\d+)", N / 1500),
        ("N*tan(a)", "tan(a)", r"Write (\S+)\.", N * math.tan(a)),
        ("ifelse(N = 3, a, b)", "=", r"write (==)", a),
        ("N(t-1)exp(r)", "N(t-1)exp", r"Write (\S+)\.", EARLIER_N * exp(r)),
        ("r*N[-1]", "N[-1]", r"Write (\S+) for the value", r * N),
        ("1 - aNtPt", "aNtPt", r"Write (\S+) for", 1 - a * N * P),
        ("Nt = r*Nt-1", "Nt-1", r"Write (\S+) for an earlier", r * N),
        ("N_t+1 = r*N_t - P_t+1", "P_t+1", r"or (\S+ \+ 1) to add", r * N - P + 1),
        ("N(t+1) = K(t-1)*N(t)", "K(t-1)", r"Write (\S+) for the product", K * (TIME - 1) * N),
        ("plogis(a)", "plogis(a)", r"Write (.*)\.", 1 / (1 + exp(-a))),
        ("=LOG(N)", "LOG", r"Write (\w+)", math.log10(N)),
    ],
)
def test_following_the_advice_gives_the_model_that_was_meant(text, replaced, advice, expected):
    with pytest.raises(InputError) as refusal:
        model_of(text)
    remedy = re.search(advice, str(refusal.value))[1].replace("x)", "a)") + "*" * replaced.endswith("*")
    before, _, after = text.rpartition(replaced)
    assert step(before + remedy + after)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P(t+1) = r*N(t)", "names P, but this is the formula for N"),
        ("Y[t+1] = r*Y[t]", "names Y, but this is the formula for N"),
        ("2*N[t+1] = N[t]", "not the next N, nor its change"),
        ("N[t] - N[t+1] = a", "not the next N, nor its change"),
        ("N += r*N", "not the next N, nor its change"),
        (r"\frac{dN}{dt} = r N", "differential equation"),
        ("N[t+2]", "future"),
        ("N[t-tau]", "whole number"),
        ("r(t)*N", "r is a parameter"),
        ("N*exp(rnorm(1))", "env-noise"),
        (r"N_t e^{\epsilon_t}", "env-noise"),
        ("N(1)*r", "not a vector"),
        ("r %*% N", "matrices"),
        ("a = 1; r*N", "formula of its own"),
        ("r*N % growth", "Remove a comment"),
        ("N > 1 ? a : b", "ifelse"),
        ("ifelse(N > 1, a)", "three arguments"),
        ("N.^a.^b", "Add brackets"),
        ("1 + t mod 2 + N", "how much mod applies to"),
        ("N*forcing", "applied after the equations"),
        ("1 000*N", "space in it"),
        (r"\sum_i N_i", "one by one"),
        (r"\int N", r"command \\int"),
        (r"\sin 2\pi t", "needs brackets"),
        (r"N^* + 1", "a star"),
        (r"a/b N_t", "where the divisor ends"),
        (r"\begin{cases} 1 & N < 1 \\ 2 & N > 2 \end{cases}", "may leave a gap"),
        (r"N_{t+1} = r N_t \qquad (3)", "equation's number"),
        (r"N_{t+1} = r N_t  (2.1)", "equation's number"),
        (r"r N_t \quad (0 < r < 4)", "a remark"),
        (r"(N_t - T)^+ - P_t", "positive part"),
        (r"N_t + t \bmod 2", "how much mod applies to"),
        ("r*N // growth", "Remove a comment"),
        ("r*N % K is the capacity", "Remove a comment"),
        ("N - 10%N", "percentage"),
        ("N == r*N", "Write = for an equation"),
        ("ΔN/N[t-1] = r", "last one or the next"),
        ("log(N, base = 2)", "arguments have no names"),
        ("parms$r*N", "name of its own"),
        ("=EXP(-N^2)", "minus before the power"),
        ("=N^a^b", "power of a power"),
        ("=ROUND(N/2, 0)", "rounds a half up"),
        ("mod(N, 0)", "divides by zero"),
        ("max(" * 11 + "N" + ", P, a, b)" * 11, "Simplify"),
    ],
)
def test_a_refusal_names_its_true_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        model_of(text)


def test_formulas_at_different_times_or_in_a_circle_are_refused():
    with pytest.raises(InputError, match=r"formula for P.*time here is unclear"):
        model_of("N[t] = r*N[t-1]", "a*N[t-1]")
    with pytest.raises(InputError, match="cannot be worked out before"):
        model_of("r*P[t+1]", "a*N[t+1]")
    with pytest.raises(InputError, match="by way of itself"):
        model_of("F", terms='F = "G"\nG = "F"')
    with pytest.raises(InputError, match="Write F alone"):
        model_of(r"F(N_t) \cdot r", terms='F = "N"')


@pytest.mark.parametrize("formula", [r"\frac{r N}{1 + N}", r"\lambda N", r"r \times N"])
def test_latex_in_double_quotes_is_refused_for_the_quotes(formula):
    with pytest.raises(InputError, match="single quotes"):
        read_model(f'format = 2\n[equations]\nN = "{formula}"\n[parameters]\nr = 1\nlam = 1')


@pytest.mark.parametrize("name", ["t", "mod", "floor", "round", "ifelse", "if", "or", "n", "x_t", "Δx", "sign"])
def test_a_declared_name_keeps_its_meaning(name):
    model = read_model(f'[equations]\nx = "{name}*x[t] + {name}"\ny = "y*({name})"\n[parameters]\n"{name}" = 2')
    assert not model.uses_time
    assert system(model).plain["math"](3.0, 5.0, 2.0, TIME) == [8, 10]


@pytest.mark.parametrize("name", ["x_", "x_t"])
def test_a_state_with_an_index_is_not_a_parameter_that_looks_like_it(name):
    model = read_model(f'[equations]\nx = "x_{{t+1}} = x_{{t}} + 10*{name}"\ny = "y"\n[parameters]\n{name} = 2')
    assert system(model).plain["math"](3.0, 5.0, 2.0, TIME) == [23, 5]


@pytest.mark.parametrize(
    ("text", "products"),
    [("ΔN[t]/N[t] = r", []), ("Nt+1 = rNt(1 - Nt)", ["r*N"]), ("N - aNtPt", ["a*N*P"]), ("r*Nt-1", [])],
)
def test_the_editor_offers_no_product_that_is_another_model(text, products):
    assert [found.formula for found in possible_products(None, Draft(("N", "P"), (text, "P")))] == products


@pytest.mark.parametrize("text", ["r*N % growth", "r*N // growth", "parms$r*N", r"N_t \Theta(N_t - T)"])
def test_the_editor_makes_no_parameter_of_what_is_none(text):
    with pytest.raises(InputError):
        edited(None, Draft(("N",), (text,)))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("N[t+1] = N[t]*exp(r*cos(pi*t)) + ifelse(N > T, floor(q), mod(N, 2))", "r T q"),
        (r"N_{n+1} = \frac{\lambda N_n}{1 + aN_n} + \beta_1 n", "lambda a beta_1"),
        (r"\frac{rN}{1 + aNP} + K_{max} + Nmax", "r a K_max Nmax"),
        (r"rN_tP_te^{-bP_{t-1}}", "r b"),
        ("N*exp(r - bN) + max(floor, N)", "r bN floor"),
        ("N_{k+1} = rN_k(1 - N_k)", "r"),
        ("N*TRUE + t % year", "year"),
    ],
)
def test_new_names_are_only_the_parameters(text, names):
    assert [name for name in new_names(text, ("N", "P"), {}) if name not in "NP"] == names.split()


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("N*exp(r*(1 - N) - a*P)", r"N' = N e^{r \left(1 - N\right) - a P}"),
        ("b*P*N/(a - (r - N))*2", r"N' = \frac{b P N}{a - \left(r - N\right)} \cdot 2"),
        ("(-N)^2 - lam*(-a)", r"N' = \left(- N\right)^{2} - \lambda \left(- a\right)"),
        ("ΔN = N*(P > T)", r"N' = N + N \left(P > T\right)"),
        ("N[t] = N[t-2]*t", r"{N}_{t+1} = {N}_{t-1} \left(t + 1\right)"),
    ],
)
def test_a_formula_is_typeset_in_the_order_typed(text, latex):
    assert model_of(text).latex[0] == latex


@pytest.mark.parametrize("written", ["K[t]", "K(t)", "K_{t}"])
def test_a_term_may_be_typed_with_its_time(written):
    model = edited(None, Draft(("N",), (f"N + {written}",), f"{written} = 2*t")).model
    assert system(model).plain["math"](N, TIME) == [N + 2 * TIME]


def test_a_greek_subscript_is_typeset_as_its_letter():
    assert edited(None, Draft(("N",), ("r_λ*N",))).model.latex[0] == r"N' = {r}_{\lambda} N"
