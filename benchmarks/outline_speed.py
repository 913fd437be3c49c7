"""The outline of a cycle, against the map under it."""

from functools import partial

from timing import describe_machine, race

from herbivory.models import region_map
from herbivory.models.declarations import make_axes, make_setting
from herbivory.models.stability import outline_of

if __name__ == "__main__":
    describe_machine()
    for r, a in (2.7, 2.1), (2.2, 2.1), (2.6, 0.55):
        setting = make_setting("ricker", {"r": r, "a": a})
        outline = partial(outline_of, setting, *make_axes(setting.model, None, None))
        times = race(5, outline=outline, map=partial(region_map, "ricker"))
        print(f"r={r}, a={a}: {times['outline']:.2f} s, {times['outline'] / times['map']:.2f} of the time of the map")
