"""Curves, basins, each model's map and each model's first use, against the Ricker map."""

import os
import tempfile
import time
from functools import partial

from timing import describe_machine, race


def main() -> None:
    from herbivory.models import attractors, bifurcation_curves, list_models, region_map

    describe_machine()
    ricker = partial(region_map, "ricker", size=128)
    ricker()
    rows = {}
    for model in list_models():
        begun = time.perf_counter()
        model._system.compile()
        first = time.perf_counter() - begun
        sides = partial(region_map, model, size=128), partial(bifurcation_curves, model)
        times = race(3, ricker=ricker, map=sides[0], curves=sides[1])
        rows[model.id] = first, times["map"] / times["ricker"], times["curves"]
        print("{:21} first use {:.1f} s, map {:.1f} times Ricker's, curves {:.2f} s".format(model.id, *rows[model.id]))
    print("worst: {:.1f} s, {:.1f} times, {:.2f} s".format(*map(max, zip(*rows.values(), strict=True))))
    for r, a in (2.45, 0.98), (2.81, 1.5), (3.8, 0.95):
        basins = partial(attractors, "ricker", ((0, 2), (0, 2)), parameters={"r": r, "a": a})
        times = race(3, basins=basins, map=partial(region_map, "ricker"))
        print(f"256 × 256 basins at r={r}, a={a}: {times['basins'] / times['map']:.2f} of a map's time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["HERBIVORY_CACHE"]:
        main()
