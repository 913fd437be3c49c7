"""Recompute the answers in expected.toml without the package: `python separate.py [NAME ...]`.

Only the questions are read from the files: parameter values, starts, and a guess for each bifurcation. The maps are
written out again here. Derivatives come from a complex step, and orbits with deep dips from mpmath.
"""

import itertools
import sys
import tomllib
from collections import Counter
from functools import partial
from pathlib import Path

import mpmath
import numpy as np

HERE = Path(__file__).parent
ORBITS, TRANSIENT, WINDOW, LONGEST_PERIOD = 200, 10_000, 5_000, 128
FLOOR, LOST = 1e-30, 1e-20
"""As shares of a state's start. Growth of half a per cent a generation climbs from one to the other in a window."""


def either(name):
    return lambda z: getattr(mpmath if isinstance(z, mpmath.mpf | mpmath.mpc) else np, name)(z)


exp, expm1, log1p = either("exp"), either("expm1"), either("log1p")


def whale(N, N1, N2, N3, N4, N5, mu, q, z, K):
    births = 1 + q * (1 - (N5 / K) ** z)
    return (1 - mu) * N + mu * N5 * births * (births.real > 0), N, N1, N2, N3, N4


def negative_binomial(H, P, F, a, k):
    attacks = k * log1p(a * P / k)
    return F * H * exp(-attacks), -H * expm1(-attacks)


def interference(N, P, F, Q, m):
    attacks = Q * P ** (1 - m)
    return F * N * exp(-attacks), -N * expm1(-attacks)


def two_parasitoids(N, P, Q, F, a1, a2, k1, k2):
    first, second = k1 * log1p(a1 * P / k1), k2 * log1p(a2 * Q / k2)
    return F * N * exp(-first - second), -N * expm1(-first), -N * exp(-first) * expm1(-second)


def semelparous(x1, x2, x3, b, s1, s2, **c):
    crowding = [1 + c[f"c{i}1"] * x1 + c[f"c{i}2"] * x2 + c[f"c{i}3"] * x3 for i in (1, 2, 3)]
    return b * x3 / crowding[2], s1 * x1 / crowding[0], s2 * x2 / crowding[1]


def two_patches(x1, x2, r, D):
    one, two = r * x1 * (1 - x1), r * x2 * (1 - x2)
    return (1 - D) * one + D * two, (1 - D) * two + D * one


def two_sexes(F, M, k, h, mu_f, mu_m):
    each = k * F * (M / (M + F / h))
    return each * exp(-mu_f * (F + M)), each * exp(-mu_m * (F + M))


def epidemic(S, sick, R, alpha, beta, gamma):
    cases = alpha * S * sick / (S + sick + R)
    return S - cases + beta * (sick + R), cases + (1 - gamma - beta) * sick, (1 - beta) * R + gamma * sick


def mutualists(x, y, **p):
    return p["lambda"] * (3 * y + 1) * x * (1 - x), p["lambda"] * (3 * x + 1) * y * (1 - y)


def ratio_dependent(x, y, a, b, c, d, f, m):
    return x * exp(a - b * x - c * y / (m * y + x)), y * exp(f * x / (m * y + x) - d)


def lozi(x, y, a, b):
    return 1 - a * x * np.sign(x.real) + y, b * x


def fishery(N1, N2, N3, N4, N5, alpha, beta, s, k3, k4, k5):
    eggs = k3 * N3 + k4 * N4 + k5 * N5
    return alpha * eggs * exp(-beta * eggs), s * N1, s * N2, s * N3, s * N4


class Model:
    """A map at one setting. States run down the first axis of an array, and orbits along the second."""

    def __init__(self, name, values):
        file = tomllib.loads((HERE / f"{name}.toml").read_text(encoding="utf-8"))
        self.symbols, self.signed = list(file["equations"]), file.get("signed", False)
        self.map = partial(globals()[name], **(file["parameters"] | values))
        self.lags = 5 if name == "whale" else 0
        self.size = np.array([x or 1 for x in file["start"]], float)

    def with_history(self, x):
        return np.concatenate([x] * (self.lags + 1))

    def step(self, x):
        return np.array(self.map(*x))

    def jacobian(self, x):
        """One matrix for each orbit."""
        columns = [self.step(x + 1e-40j * unit[:, None]).imag / 1e-40 for unit in np.eye(len(x))]
        return np.transpose(columns, (2, 1, 0))

    def scatter(self, count, decades):
        random = np.random.default_rng(1)
        x = self.size[:, None] * 10 ** random.uniform(-decades, decades, (len(self.size), count))
        return self.with_history(x * random.choice([-1, 1], x.shape) if self.signed else x)


def cycle_exponents(model, points):
    with mpmath.workdps(200):
        product = mpmath.eye(len(points))
        for matrix in model.jacobian(points):
            product = mpmath.matrix(matrix.tolist()) * product
        sizes = [abs(value) for value in mpmath.eig(product)[0]]
    return [float(mpmath.log(size)) / points.shape[1] if size > 1e-30 else -np.inf for size in sizes]


def classifications(model, x):
    """Yield, for each start, its (regime, period, lost), its exponents and its orbit."""
    ended, window, (n, count) = np.full(x.shape[1], "", object), [], x.shape
    frame, growth = np.linalg.qr(np.random.default_rng(2).normal(size=(count, n, n)))[0], 0
    for t in range(-TRANSIENT, WINDOW):
        if t >= -500:
            frame, stretch = np.linalg.qr(np.nan_to_num(model.jacobian(x)) @ frame)
        if t >= 0:
            growth += np.log(abs(np.diagonal(stretch, axis1=1, axis2=2)))
            window.append(x)
        x = model.step(x)
        ended[(ended == "") & (x < 0).any(0) & (not model.signed)] = "negative"
        ended[(ended == "") & ~(abs(x) < 1e100).all(0)] = "unbounded"
    for end, orbit, rates in zip(ended, np.transpose(window, (2, 1, 0)), growth / WINDOW, strict=True):
        if end:
            yield (end, 0, ()), None, orbit
            continue
        top = abs(orbit).max(1)
        lost = tuple(s for s, most in zip(model.symbols, top, strict=False) if most < 1e-12 and not model.signed)
        gaps = (abs(orbit[:, k:] - orbit[:, :-k]).max(1) for k in range(1, LONGEST_PERIOD + 1))
        period = next((k for k, gap in enumerate(gaps, 1) if (gap <= 1e-9 * top + 1e-30).all()), 0)
        regime = {0: "chaos" if rates.max() > 0.003 else "loop", 1: "steady"}.get(period, "cycle")
        yield (regime, period, lost), rates, orbit


def attractors(model, start=None):
    """What a cloud about the start reaches or, without one, what widely scattered starts reach."""
    if start is None:
        x = model.scatter(ORBITS, 1)
    else:
        jitter = np.random.default_rng(3).normal(1, 1e-6, (len(start), ORBITS))
        x = model.with_history(np.array(start)[:, None] * jitter)
    groups = {}
    for kind, rates, orbit in classifications(model, x):
        groups.setdefault(kind, []).append((rates, orbit))
    for (regime, period, lost), members in groups.items():
        found = {"regime": regime, "period": period, "lost": list(lost), "orbits": len(members)}
        if members[0][0] is not None:
            rates, orbits = zip(*members, strict=True)
            mean = cycle_exponents(model, orbits[0][:, -period:]) if period else np.mean(rates, 0)
            found["lyapunov"] = sorted(np.round(mean, 6).tolist(), reverse=True)
            # Two attractors of one kind would show as a wide spread of the exponents or of the mean size.
            found["spread"] = [f"{np.std(np.max(rates, 1)):.1g}", f"{np.ptp(np.mean(orbits, (1, 2))):.1g}"]
        yield found


def losses(model):
    """Count the starts whose orbits stay in range, by the states that they lose. Two such sets make a model bistable.

    The starts lie near the file's own, far from it, and beside every boundary subspace. No density may fall below
    `FLOOR`, so nothing is lost by underflow, and a state stays rare only where it cannot invade. The floor also bounds
    swings that would deepen for ever, which then count as losing nothing.
    """
    starts = [model.scatter(500, 1), model.scatter(500, 4)]
    for rare in itertools.product([False, True], repeat=len(model.size)):
        factors = model.with_history(np.where(rare, 1e-8, 1.0))
        starts.append(model.scatter(30, 1) * factors[:, None])
    x, size = np.hstack(starts), model.with_history(model.size)[:, None]
    in_range, top = np.ones(x.shape[1], bool), np.zeros_like(x)
    for t in range(-WINDOW, WINDOW):
        x = model.step(x)
        in_range &= (abs(x) < 1e100).all(0)
        if not model.signed:
            in_range &= (x >= 0).all(0)
            x = np.maximum(x, FLOOR * size)
        if t >= 0:
            top = np.maximum(top, abs(x))
    lost = (top < LOST * size) & (not model.signed)
    return Counter(tuple(itertools.compress(model.symbols, states)) for states in lost.T[in_range])


def swings(model, start):
    """Follow one orbit over ever longer spans, in numbers that cannot underflow. The exponents are those of the logs.

    `leaders` is the largest state in every third generation, without repeats. It is constant on a 3-cycle, and keeps
    changing on a heteroclinic cycle between the phases of one.
    """
    x, frame = [mpmath.mpf(v) for v in start], np.eye(len(start))
    for length in (300, 1200, 4800, 19200):
        logs, growth = [], 0
        for _ in range(length):
            nudged = [model.map(*(v * (1 + 1e-40j * (i == j)) for i, v in enumerate(x))) for j in range(len(x))]
            slope = np.array([[float(v.imag / v.real) / 1e-40 for v in column] for column in nudged]).T
            frame, stretch = np.linalg.qr(slope @ frame)
            growth += np.log(abs(np.diag(stretch))) / length
            x = model.map(*x)
            logs.append([float(mpmath.log10(v)) for v in x])
            if max(x) > 1e100:
                yield "passes 1e100"
                return
        leaders = [model.symbols[i] for i, _ in itertools.groupby(np.argmax(logs[::3], 1))]
        yield f"log10 from {np.min(logs):.1f} to {np.max(logs):.1f}, exponents {growth.round(4)}, leaders {leaders[:6]}"


def equilibria(model):
    """Newton's method from scattered starts on every face, with the absent states held at zero."""
    found, size = [], model.with_history(model.size)
    for face in itertools.product([0, 1], repeat=len(model.size)):
        present = model.with_history(np.array(face))[:, None]
        x = np.hstack([model.scatter(300, 2), model.scatter(700, 7)]) * present
        for _ in range(60):
            slope = np.nan_to_num(model.jacobian(x)) * (present * present.T) - np.eye(len(x))
            slope[~(abs(np.linalg.det(slope)) > 0)] = np.eye(len(x))
            x = x - np.linalg.solve(slope, (model.step(x) - x).T[..., None])[..., 0].T * present
        closed = (abs(model.step(x) - x) <= 1e-13 * abs(x)).all(0)
        inside = (1e-9 * size < (abs(x) if model.signed else x).T) == present.T
        for point in x.T[closed & inside.all(1)]:
            if not any(np.allclose(point, other, rtol=1e-7, atol=0) for other in found):
                found.append(point)
    return sorted([float(f"{v:.12g}") for v in point[: len(model.size)]] for point in found)


def bifurcation(name, values, parameter, kind, state, guess):
    """Solve for an equilibrium with a multiplier of 1 or -1, or with two whose product is 1."""
    size = Model(name, values).size

    def conditions(unknowns):
        model = Model(name, values | {parameter: unknowns[-1] * guess})
        x = model.with_history(unknowns[:-1] * size)[:, None]
        multipliers = np.linalg.eigvals(model.jacobian(x)[0])
        if kind == "neimark-sacker":
            test = min(abs(multipliers[multipliers.imag > 0]) - 1, key=abs)
        else:
            test = np.prod(multipliers - (-1 if kind == "flip" else 1)).real
        return np.append((model.step(x) - x)[: len(size), 0] / size, test)

    unknowns = np.append(np.array(state) / size, 1)
    free = unknowns != 0  # Absent states stay absent, which keeps the system regular where branches cross.
    for _ in range(30):
        steps = 1e-6 * np.eye(len(unknowns))[free]
        slope = np.transpose([(conditions(unknowns + h) - conditions(unknowns - h)) / 2e-6 for h in steps])
        unknowns[free] -= np.linalg.solve(slope[free], conditions(unknowns)[free])
    assert abs(conditions(unknowns)).max() < 1e-12
    return float(f"{unknowns[-1] * guess:.12g}"), unknowns[:-1] * size


def main(names):
    expected = tomllib.loads((HERE / "expected.toml").read_text(encoding="utf-8"))
    for name in names or expected:
        print(name)
        for case in expected[name]["cases"]:
            model = Model(name, case["set"])
            print("  expected", case)
            for found in swings(model, case["start"]) if case.get("deep") else attractors(model, case.get("start")):
                print("    found", found)
            counts = losses(model)
            bistable = any(lost != tuple(case["lost"]) for lost in counts)
            print("    found bistable", bistable, "from the losses", dict(counts))
        for entry in expected[name].get("equilibria", []):
            print("  expected", entry, "\n    found", equilibria(Model(name, entry["set"])))
        for entry in expected[name].get("bifurcations", []):
            at, _ = bifurcation(name, entry["set"], entry["vary"][0], entry["kind"], entry["state"], entry["at"] * 1.01)
            print("  expected", entry, "\n    found", at)


if __name__ == "__main__":
    np.seterr(all="ignore")
    main(sys.argv[1:])
