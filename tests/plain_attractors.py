"""Small models with several attractors, and a count of them by plain NumPy that shares no code with the package."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from herbivory.models import read_model


def declared(equations, parameters, start, signed=False):
    lines = ["format = 2", f"start = {start}", f"signed = {str(signed).lower()}", "[equations]"]
    lines += [f'{symbol} = "{formula}"' for symbol, formula in equations.items()]
    lines += ["[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]
    return read_model("\n".join(lines))


def patches(x, y, r, d):
    """Two Ricker populations with dispersal, which can swing in step or out of step."""
    x, y = x * np.exp(r * (1 - x)), y * np.exp(r * (1 - y))
    return (1 - d) * x + d * y, (1 - d) * y + d * x


def budworm(n, r, k):
    """Ricker growth and a generalist predator, which give a low state and an outbreak state."""
    return (n * np.exp(r * (1 - n / k) - n / (1 + n * n)),)


def cubic(x, r):
    """Its two attractors are mirror images, which merge at r = 3 sqrt(3) / 2."""
    return (r * x - x**3,)


PATCHES = {"x": "(1-d)*x*exp(r*(1-x)) + d*y*exp(r*(1-y))", "y": "(1-d)*y*exp(r*(1-y)) + d*x*exp(r*(1-x))"}
MODELS = {
    patches: declared(PATCHES, {"r": 2.2, "d": 0.02}, [0.5, 0.7]),
    budworm: declared({"n": "n*exp(r*(1 - n/k) - n/(1 + n^2))"}, {"r": 0.5, "k": 10}, [1]),
    cubic: declared({"x": "r*x - x^3"}, {"r": 2.2}, [0.5], signed=True),
}


def plain_count(step, starts, transient=5000, window=3000, bins=200):
    """Count the groups of orbits that visit common boxes of a grid. `starts` is [state, start]."""
    state, visited = tuple(starts), []
    with np.errstate(all="ignore"):
        for time in range(transient + window):
            state = step(*state)
            if time >= transient:
                visited.append(state)
    visited = np.array(visited)
    visited = visited[..., np.isfinite(visited).all(axis=(0, 1))]
    # The odd offset keeps round numbers off the edges of boxes.
    places = np.floor(visited / np.abs(visited).max() * bins + 0.317).astype(int)
    boxes = [set(map(tuple, places[..., orbit].tolist())) for orbit in range(places.shape[-1])]
    meet = np.array([[not one.isdisjoint(other) for other in boxes] for one in boxes])
    return connected_components(meet)[0]
