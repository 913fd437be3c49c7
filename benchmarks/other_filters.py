"""A bootstrap filter of pypomp or of particles, for `filter_speed.py`. Each runs in an environment of its own.

It reads the counts, the particles and the parameters as a line of JSON. For each further line it runs one filter, and
prints the log-likelihood.
"""

import json
import sys
from collections.abc import Callable
from itertools import count

import numpy as np


def with_pypomp(counts: list[float], particles: int, r: float, noise: float, scale: float, start: float) -> Callable:
    import jax
    import jax.numpy as jnp
    import pandas as pd
    import pypomp

    def rinit(theta_, key, covars, t0):
        return {"N": jnp.asarray(start)}

    def rproc(X_, theta_, key, covars, t, dt):
        return {"N": theta_["r"] * X_["N"] * jnp.exp(-X_["N"] + theta_["noise"] * jax.random.normal(key))}

    def dmeas(Y_, X_, theta_, covars, t):
        return jax.scipy.stats.poisson.logpmf(Y_["y"], theta_["scale"] * X_["N"])

    table = pd.DataFrame({"y": counts[1:]}, index=np.arange(1.0, len(counts)))
    theta = pypomp.PompParameters({"r": r, "noise": noise, "scale": scale})
    model = pypomp.Pomp(ys=table, theta=theta, statenames=["N"], t0=0.0, rinit=rinit, rproc=rproc, dmeas=dmeas, nstep=1)
    seeds = count()

    def run() -> float:
        model.pfilter(J=particles, key=jax.random.key(next(seeds)))
        return float(np.ravel(model.theta.logLik)[0])

    return run


def with_particles(counts: list[float], particles: int, r: float, noise: float, scale: float, start: float) -> Callable:
    from particles import SMC, distributions, state_space_models

    class Ricker(state_space_models.StateSpaceModel):
        """The state is ln N."""

        def PX0(self):
            return self.PX(0, np.log(start))

        def PX(self, t, xp):
            return distributions.Normal(loc=np.log(r) + xp - np.exp(xp), scale=noise)

        def PY(self, t, xp, x):
            return distributions.Poisson(rate=scale * np.exp(x))

    def run() -> float:
        bootstrap = SMC(fk=state_space_models.Bootstrap(ssm=Ricker(), data=counts[1:]), N=particles, collect="off")
        bootstrap.run()
        return float(bootstrap.logLt)

    return run


if __name__ == "__main__":
    one_filter = {"pypomp": with_pypomp, "particles": with_particles}[sys.argv[1]](**json.loads(input()))
    for _ in sys.stdin:
        print(one_filter(), flush=True)
