"""On one thread: each model's map and some basins against the latest release's, and its curves and first use.

Give the ids of models to time only those.
"""

import os
import sys
import tempfile
import time
from functools import partial

from release import release
from timing import describe_machine, race

ROUNDS = 3


def main() -> None:
    from herbivory.models import attractors, bifurcation_curves, get_model, list_models, region_map

    describe_machine()
    region_map("ricker")
    with release() as old:
        for model in [*map(get_model, sys.argv[1:])] or list_models():
            begun = time.perf_counter()
            region_map(model, size=2)
            first = time.perf_counter() - begun
            times = race(ROUNDS, ours=partial(region_map, model), release=partial(old, f"region_map({model.id!r})"))
            curves = race(1, curves=partial(bifurcation_curves, model))["curves"]
            print(
                f"{model.id:21} first use {first:.1f} s, curves {curves:.2f} s, map {times['ours']:.2f} s: "
                f"{times['release'] / times['ours']:.2f} times the release's speed",
                flush=True,
            )
        for r, a in (2.45, 0.98), (2.81, 1.5), (3.8, 0.95):
            given = "ricker", ((0, 2), (0, 2))
            basins = partial(attractors, *given, parameters={"r": r, "a": a})
            times = race(ROUNDS, ours=basins, release=partial(old, f"attractors(*{given}, **{basins.keywords})"))
            gain = times["release"] / times["ours"]
            print(f"basins at r={r}, a={a}: {times['ours']:.2f} s, {gain:.2f} times the release's speed")


if __name__ == "__main__":
    os.environ["HERBIVORY_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as os.environ["HERBIVORY_CACHE"]:
        main()
