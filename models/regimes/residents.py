"""What the other states do on each face, and how the absent ones would grow beside them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations import ordinary, own_parameters
from herbivory.models.orbits import Cells, Lap
from herbivory.models.regimes.boundary import Boundary, Resident
from herbivory.models.regimes.efforts import Effort
from herbivory.models.regimes.search import seek
from herbivory.models.work import Wanted

if TYPE_CHECKING:
    from herbivory.models.equations import Face, Structure


def find_boundary(cells: Cells, form: "Structure", effort: Effort, wanted: Wanted) -> Boundary:
    """Without noise or seasons."""
    if not form.faces:
        return []
    cells = cells.with_values({"noise": 0, "forcing": 0, "season": 1})
    parts = [_shared(cells, face) for face in form.faces]
    effort = replace(effort, aperiodic=effort.precarious, starts=min(effort.starts, 3))
    fates = seek(Cells.joined([shared for shared, _, _ in parts]), effort, form.conserved, [], wanted)
    firsts = np.cumsum([0, *(len(shared) for shared, _, _ in parts)])
    return [
        Resident(face, fates, owners + first, shifts)
        for face, (_, owners, shifts), first in zip(form.faces, parts, firsts, strict=False)
    ]


def _shared(cells: Cells, face: "Face") -> tuple[Cells, Ints, Floats]:
    """A parameter that only scales an invader's growth, as an attack rate does, needs no run for each of its values."""
    names = own_parameters(cells.model)
    standing_in = cells.with_values({names[n]: ordinary(cells.model, names[n]) for n in face.idle})
    varying = np.flatnonzero(np.ptp(standing_in.own_values, axis=1))
    key = standing_in.own_values[varying].sum(axis=0) if varying.size < 2 else np.arange(len(cells))
    _, first, owners = np.unique(key, return_index=True, return_inverse=True)
    shared = standing_in.take(first).rescaled().rescaled(face.absent)
    shared = shared.at_coordinates(np.where(face.absent, -np.inf, -0.7)[:, np.newaxis])
    shared.state[-1] = 0
    if face.invader is None or not face.idle:
        return shared, owners, np.zeros(len(cells))
    ours = shared.take(owners)
    ours.own_values[:] = cells.own_values
    growth, usual = (Lap.polished(part, 1, 0).logs[face.invader] for part in (ours, shared))
    return shared, owners, np.nan_to_num(growth - usual[owners], neginf=-np.inf)
