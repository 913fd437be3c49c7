"""Each model's map against the release's and against Ricker's; its curves and first use; diagrams and basins."""

import os
import tempfile
import time
from functools import partial

from release import release
from timing import describe_machine, race


def main() -> None:
    from herbivory.models import attractors, bifurcation_curves, list_models, region_map

    describe_machine()
    ricker = partial(region_map, "ricker")
    ricker()
    with release() as old:
        for model in list_models():
            begun = time.perf_counter()
            region_map(model, size=2)
            first = time.perf_counter() - begun
            sides = {"ricker": ricker, "map": partial(region_map, model), "curves": partial(bifurcation_curves, model)}
            if model.format == 1:
                sides["release"] = partial(old, f"region_map({model.id!r})")
            times = race(1, **sides)
            gain = f"{times['release'] / times['map']:4.1f}" if "release" in times else "   -"
            print(
                f"{model.id:21} first use {first:.1f} s, curves {times['curves']:.2f} s, map {times['map']:.2f} s: "
                f"{times['map'] / times['ricker']:.1f} times Ricker's time, {gain} times the release's speed"
            )
        for r, a in (2.45, 0.98), (2.81, 1.5), (3.8, 0.95):
            given = "ricker", ((0, 2), (0, 2))
            basins = partial(attractors, *given, parameters={"r": r, "a": a})
            times = race(3, ours=basins, release=partial(old, f"attractors(*{given}, **{basins.keywords})"))
            gain = times["release"] / times["ours"]
            print(f"basins at r={r}, a={a}: {times['ours']:.2f} s, {gain:.1f} times the release's speed")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["HERBIVORY_CACHE"]:
        main()
