"""The cells that a scene's map needs: whatever its layer asks for."""

import xarray as xr

from herbivory.app.jobs.results import shared
from herbivory.app.plots.shading import Size
from herbivory.app.scene.layers import LAYERS, RiskLayer, Sweep
from herbivory.app.scene.risks import axes_have_long_run
from herbivory.app.scene.scene import Scene
from herbivory.app.wording import NO_REPEAT
from herbivory.models.declarations import repeats
from herbivory.models.maps import Stage, map_view
from herbivory.models.work import CancellationToken

SKETCH = 64, 48
"""The columns and rows of the first, rough picture."""
PAPER = 768, 480
"""The size of an exported map."""
RISK_TABLE_SIZE = 128
"""The cells along each side of a map of risk, in its table and in the script that reproduces it."""
_SIZE_STEP = 16
"""A map's sides are multiples of so many cells, so that screens of nearly the same size share their maps."""
_LEAST_SIDE = 64
"""The fewest cells along a side, so that a refinement is never coarser than the sketch."""
_NONE_ALONG_SIZE = (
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
    """Say whether the map's layer is a risk, and not a property of the long run."""
    return isinstance(LAYERS[scene.choices["layer"]], RiskLayer)


def why_no_cells(scene: Scene) -> str:
    """Say why the scene's layer has no meaning along its axes, or return nothing if it has one."""
    if shows_risk(scene):
        return ""
    if not axes_have_long_run(scene):
        return _NONE_ALONG_SIZE
    if not repeats(scene.setting, scene.axes):
        return f"This layer is about the long run. {NO_REPEAT}"
    return ""


def has_cells(scene: Scene) -> bool:
    """Say whether the scene's layer can be computed along its axes."""
    return not why_no_cells(scene)


def map_cells(scene: Scene, size: Size, stage: Stage, cancellation: CancellationToken) -> xr.Dataset:
    """Compute one stage of the map for a plot of `size` pixels, unless another visitor has."""
    if stage == "sketch":
        columns, rows = SKETCH
    else:
        columns, rows = (max(pixels // _SIZE_STEP * _SIZE_STEP, _LEAST_SIDE) for pixels in size)
    cell_size = LAYERS[scene.choices["layer"]].cell_size
    counts = columns // cell_size, rows // cell_size
    first, *others = (
        shared(map_view, *sweep, scene.axes, counts, stage, cancellation=cancellation, quick=stage == "sketch")
        for sweep in sweeps_of(scene)
    )
    return first.assign({name: other.variables[name] for other in others for name in other.data_vars})
