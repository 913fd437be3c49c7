"""The models, written out again by hand in mpmath, and iterated plainly. Nothing here uses the package."""

from types import SimpleNamespace

import mpmath
from mpmath import exp, expm1, mpf

mpmath.mp.dps = 60

LAWS = {
    "ricker": lambda x, p: x * exp(p.r * (1 - x / p.K)),
    "beverton-holt": lambda x, p: p.r * x / (1 + p.c * x),
    "holling": lambda x, p: p.r * x**p.b / (1 + x**p.b),
    "logistic": lambda x, p: x * (1 + p.r - p.r * x / p.K),
    "gompertz": lambda x, p: x * (1 + p.r) ** (1 - mpmath.log(1 + x)),
    "maynard-smith": lambda x, p: p.r * x / (1 + p.c * x**p.b),
    "hassell": lambda x, p: p.r * x / (1 + x) ** p.b,
}


def _late(law):
    return lambda x, y, p: (law(x, p) * exp(-p.a * y), -law(x, p) * expm1(-p.a * y))


def _early(law):
    return lambda x, y, p: (law(x, p) * exp(-p.a * y), -x * expm1(-p.a * y))


def _budmoth(x, z, p):
    return p.lam * x * exp(-x - z), -p.c * x * expm1(-z)


def _kartal(x, y, p):
    g = p.r - p.alpha * y
    return x * g / ((g - p.r * p.k * x) * exp(-g) + p.r * p.k * x), y * exp(p.beta * x - p.s)


def _enemy(x, y, z, p):
    grown = LAWS["ricker"](x, p)
    hosts = -grown * expm1(-p.a * y)
    return grown * exp(-p.a * y), hosts * exp(-p.b * z), -hosts * expm1(-p.b * z)


def _tritrophic(quality, moth, share, p):
    z = p.a * share * moth
    return (
        (1 - p.alpha) * p.m / (p.m + moth) + p.alpha * quality,
        p.lam * moth * (1 - share) * exp(-p.g * moth - p.delta * (1 - quality)),
        -expm1(-z / (1 + p.w * z)),
    )


MAPS = {
    **{
        name + suffix: timing(law) for name, law in LAWS.items() for suffix, timing in (("", _late), ("-early", _early))
    },
    "nicholson-bailey": lambda x, y, p: (exp(p.r) * x * exp(-p.a * y), -p.c * exp(p.r) * x * expm1(-p.a * y)),
    "beddington": lambda x, y, p: (x * exp(p.r * (1 - x / p.K) - p.a * y), -p.c * exp(p.r) * x * expm1(-p.a * y)),
    "budmoth-leaf": lambda x, y, p: (
        p.lam * x * y / (p.delta + y) * exp(-x),
        (1 - p.alpha) * p.m / (p.m + x) + p.alpha * y,
    ),
    "budmoth-parasitoid": lambda x, y, p: _budmoth(x, y / (1 + p.w * y), p),
    "budmoth-handling": lambda x, y, p: _budmoth(x, y / (1 + p.s * x + p.w * y), p),
    "allen": lambda x, y, p: (x / (p.a * (1 + y**2) + p.b * x), p.c * y * (1 + x)),
    "allen-exp": lambda x, y, p: (x / (p.a * exp(y) + p.b * x), p.c * y * (1 + x)),
    "agiza": lambda x, y, p: (p.a * x * (1 - x) - p.b * x * y / (1 + p.alpha * x), p.c * x * y / (1 + p.alpha * x)),
    "kartal": _kartal,
    "lotka-volterra": lambda x, y, p: (x + p.r * x * (1 - x) - p.a * x * y, y + p.b * x * y - p.d * y),
    "bilinear": lambda x, y, p: (p.a * x + p.b * x * y, p.c * y + p.d * x * y),
    "ricker-enemy": _enemy,
    "budmoth-tritrophic": _tritrophic,
    "lpa": lambda larvae, pupae, adults, p: (
        p.b * adults * exp(-p.cel * larvae - p.cea * adults),
        (1 - p.mul) * larvae,
        pupae * exp(-p.cpa * adults) + (1 - p.mua) * adults,
    ),
    "ricker-delayed": lambda now, last, before, p: (now * exp(p.r * (1 - before / p.K)), now, last),
}


def with_lags(model, state):
    return (*state, *state, *state) if model == "ricker-delayed" and len(state) == 1 else tuple(state)


def step(model, state, parameters):
    values = SimpleNamespace(**{name: mpf(value) for name, value in parameters.items()})
    return MAPS[model](*map(mpf, with_lags(model, state)), values)


def iterate(model, start, parameters, generations):
    orbit = [tuple(map(mpf, with_lags(model, start)))]
    for _ in range(generations):
        orbit.append(step(model, orbit[-1], parameters))
    return orbit


def jacobian(model, state, parameters):
    """By central differences, with relative steps so that they suit any density."""
    state, columns = [mpf(x) for x in with_lags(model, state)], []
    for n, x in enumerate(state):
        above, below = (
            step(model, [*state[:n], x + sign * x * 1e-20, *state[n + 1 :]], parameters) for sign in (1, -1)
        )
        columns.append([(high - low) / (2e-20 * x) for high, low in zip(above, below, strict=True)])
    return list(zip(*columns, strict=True))
