"""The cells that a scene's map needs: whatever its layer asks for."""

import xarray as xr

from herbivory.app.jobs.results import shared
from herbivory.app.plots.shading import Size
from herbivory.app.scene.layers import LAYERS, RiskLayer, Sweep
from herbivory.app.scene.risks import axes_have_long_run
from herbivory.app.scene.scene import Scene
from herbivory.models.maps import Stage, map_view
from herbivory.models.work import CancellationToken

SKETCH = 64, 48
PAPER = 768, 480
"""The size of an exported map."""
RISK_TABLE_SIZE = 128
"""The cells along each side of a map of risk, in its table and in the script that reproduces it."""
NO_CELLS = (
    "This layer is about the long run. Along the population size there is none, "
    "since whole individuals can always die out by chance."
)


def sweeps_of(scene: Scene) -> list[Sweep]:
    """List the sweeps behind the scene's map."""
    return LAYERS[scene.choices["layer"]].sweeps(scene)


def content_of(scene: Scene) -> object:
    """Return all that the map's cells depend on."""
    return scene.axes, sweeps_of(scene)


def shows_risk(scene: Scene) -> bool:
    return isinstance(LAYERS[scene.choices["layer"]], RiskLayer)


def has_cells(scene: Scene) -> bool:
    """Say whether the scene's layer has a meaning along its axes. If not, NO_CELLS says why."""
    return shows_risk(scene) or axes_have_long_run(scene)


def map_cells(scene: Scene, size: Size, stage: Stage, cancellation: CancellationToken) -> xr.Dataset:
    """Compute one stage of the map for a plot of `size` pixels, unless another visitor has."""
    # In steps of 16 cells, so that screens of nearly the same size share their maps.
    columns, rows = SKETCH if stage == "sketch" else (max(size[0] // 16 * 16, 64), max(size[1] // 16 * 16, 64))
    cell_size = LAYERS[scene.choices["layer"]].cell_size
    counts = columns // cell_size, rows // cell_size
    first, *others = (
        shared(map_view, *sweep, scene.axes, counts, stage, cancellation=cancellation, quick=stage == "sketch")
        for sweep in sweeps_of(scene)
    )
    return first.assign({name: other.variables[name] for other in others for name in other.data_vars})
