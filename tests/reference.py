"""The models, written out again by hand in mpmath, and iterated plainly. Nothing here uses the package."""

from types import SimpleNamespace

import mpmath
from mpmath import exp, expm1, mpf

mpmath.mp.dps = 60

LAWS = {
    "ricker": lambda x, p: x * exp(p.r * (1 - x / p.K)),
    "beverton-holt": lambda x, p: p.r * x / (1 + p.c * x),
    "holling": lambda x, p: p.r * x**p.b / (1 + x**p.b),
}


def _late(law):
    return lambda x, y, p: (law(x, p) * exp(-p.a * y), -law(x, p) * expm1(-p.a * y))


def _early(law):
    return lambda x, y, p: (law(x, p) * exp(-p.a * y), -x * expm1(-p.a * y))


MAPS = {
    name + suffix: timing(law) for name, law in LAWS.items() for suffix, timing in (("", _late), ("-early", _early))
}


def step(model, x, y, parameters):
    return MAPS[model](mpf(x), mpf(y), SimpleNamespace(**{name: mpf(value) for name, value in parameters.items()}))


def iterate(model, start, parameters, generations):
    orbit = [tuple(map(mpf, start))]
    for _ in range(generations):
        orbit.append(step(model, *orbit[-1], parameters))
    return orbit


def jacobian(model, x, y, parameters):
    """By central differences, with relative steps so that they suit any density."""
    columns = []
    for dx, dy in (mpf(x) * 1e-20, 0), (0, mpf(y) * 1e-20):
        above, below = step(model, x + dx, y + dy, parameters), step(model, x - dx, y - dy, parameters)
        columns.append([(high - low) / (2 * (dx + dy)) for high, low in zip(above, below, strict=True)])
    return list(zip(*columns, strict=True))
