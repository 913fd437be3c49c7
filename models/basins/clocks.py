"""Keep a model's clocks on the course that its own start sets, since any other course is another model."""

import numpy as np
import scipy

from herbivory.models.declarations import structure
from herbivory.models.orbits import Cells, densities, trace
from herbivory.models.regimes import with_clocks_of

_TIMES = 64
"""How many generations of that course are compared. No season of forcing is longer."""


def with_clocks_on_course(cells: Cells) -> Cells:
    """Return the cells with their clocks at the nearest values that those take from the model's own start."""
    model = cells.model
    form = structure(model)
    if not form.driven_by_clocks or not len(cells):
        return cells
    course = trace(cells.take(np.array([0])).at(model.start), 0, _TIMES)[:, 0]
    # The course ends early if another state leaves the model's range.
    course = course[:, np.isfinite(course).all(axis=0)]
    clocks = np.flatnonzero(form.clocks[: len(model.states)])
    scales = form.scale[clocks, np.newaxis]
    on_course = densities(model, course)[clocks] / scales
    given = densities(model, cells.state)[clocks] / scales
    nearest = scipy.spatial.KDTree(on_course.T).query(np.nan_to_num(given.T))[1]
    return with_clocks_of(cells, cells.in_state(course[:, nearest]))
