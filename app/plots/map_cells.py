"""The cells that a scene's map needs: its regimes, and whatever else its layer asks for."""

import xarray as xr

from herbivory.app.jobs.results import shared
from herbivory.app.plots.shading import Size
from herbivory.app.scene.layers import LAYERS, REGIMES_ALONE
from herbivory.app.scene.scene import Scene
from herbivory.models.declarations import Setting
from herbivory.models.maps import Evaluator, Stage, map_view
from herbivory.models.work import CancellationToken

SKETCH = 64, 48
PAPER = 768, 480
"""The size of an exported map."""


def sweeps_of(scene: Scene) -> list[tuple[Evaluator, Setting]]:
    """List the sweeps behind the scene's map. The first gives the regimes, which a hover tells under any layer."""
    layer = LAYERS[scene.choices["layer"]]
    own = layer.evaluator, layer.depends_on(scene.map_plane, scene.setting)
    if "regime" in layer.evaluator.variables(scene.model):
        return [own]
    return [(REGIMES_ALONE, scene.map_plane), own]


def map_cells(scene: Scene, size: Size, stage: Stage, cancellation: CancellationToken) -> xr.Dataset:
    """Compute one stage of the map for a plot of `size` pixels, unless another visitor has."""
    # In steps of 16 cells, so that screens of nearly the same size share their maps.
    columns, rows = SKETCH if stage == "sketch" else (max(size[0] // 16 * 16, 64), max(size[1] // 16 * 16, 64))
    cell_size = LAYERS[scene.choices["layer"]].cell_size
    counts = columns // cell_size, rows // cell_size
    regimes, *others = (
        shared(map_view, *sweep, scene.axes, counts, stage, cancellation=cancellation, quick=stage == "sketch")
        for sweep in sweeps_of(scene)
    )
    return regimes.assign({name: other.variables[name] for other in others for name in other.data_vars})
