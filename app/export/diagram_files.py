"""Write an orbit diagram as a table or as a picture. A file is replaced only by a whole one."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from herbivory.app.wording import in_full
from herbivory.models.atomic_files import replacing
from herbivory.models.declarations import distinct_labels
from herbivory.models.work import Progress

if TYPE_CHECKING:
    from herbivory.models.maps import OrbitDiagram


def rows_at(diagram: "OrbitDiagram", place: int, log10: bool = False) -> Iterator[list[object]]:
    """Yield the parameter and the states of each point of one value. A value without a long run has none."""
    if not diagram.has_points[place]:
        return
    value = float(diagram.values[place])
    for plain, logs in zip(diagram.densities[place].tolist(), diagram.log10[place].tolist(), strict=True):
        if log10:
            yield [value, *logs]
        else:
            yield [value, *map(in_full, plain, logs)]


def write_csv(diagram: "OrbitDiagram", path: Path, log10: bool, progress: Progress) -> None:
    """Write a row for each point: the parameter, and then the states or their logarithms."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([diagram.parameter, *distinct_labels("state", diagram.states, [diagram.parameter])])
        for place in range(diagram.values.size):
            writer.writerows(rows_at(diagram, place, log10))
            progress(place + 1, diagram.values.size)


def write_png(diagram: "OrbitDiagram", path: Path, state: str | None, log: bool, description: str) -> None:
    """Draw one state, as `plot` does."""
    from matplotlib.figure import Figure

    from herbivory.app.export.results import plot

    figure = Figure((9, 5.5), dpi=160, layout="constrained")
    plot(diagram, figure.add_subplot(), state=state, log=log)
    with replacing(path) as draft:
        figure.savefig(draft, format="png", metadata={"Description": description})
