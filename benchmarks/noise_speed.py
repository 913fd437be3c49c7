"""The Outbreaks tab's ensemble, and a noisy map against a noiseless one."""

from functools import partial

import numpy as np
from timing import describe_machine, race

from herbivory.models import region_map
from herbivory.models.declarations import make_setting
from herbivory.models.pests import ensemble


def main() -> None:
    describe_machine()
    setting = make_setting("beverton-holt", {"r": 4.55, "a": 3.95})
    times = race(7, ensemble=partial(ensemble, setting, np.geomspace(1e-8, 0.1, 16), 50, 1000, 0.01))
    print(f"50 runs of 1,000 generations at 16 amplitudes: {times['ensemble']:.3f} s")
    for model in "ricker", "beverton-holt":
        quiet = partial(region_map, model, generations=2000)
        times = race(3, quiet=quiet, noisy=partial(quiet, parameters={"noise": 0.01}))
        print(f"{model}: the noisy map takes {times['noisy'] / times['quiet']:.2f} times as long")


if __name__ == "__main__":
    main()
