"""The dashboard's four plots as ordinary DynamicMaps, on the same engine: the other side of slider_speed.py."""

import holoviews as hv
import numpy as np
import panel as pn

from herbivory.app.plots.shading import shade_points
from herbivory.models import orbit, region_map
from herbivory.models.basins import nullclines
from herbivory.models.declarations import make_setting
from herbivory.models.maps import orbit_diagram
from herbivory.models.stability import find_equilibria

hv.extension("bokeh")
REGIMES = region_map("ricker", size=(440, 240)).regime
RS = np.linspace(0.5, 4, 440)
_HEIGHTS = orbit_diagram("ricker", ("r", RS[0], RS[-1]), size=RS.size, points=100).densities[..., 1]
DIAGRAM = shade_points(np.repeat(RS, 100), _HEIGHTS, (0.5, 4, 0, 3), (440, 200))[::-1]


def name_source(plot: object, element: object) -> None:
    plot.handles["source"].name = "series.y"
    plot.state.name = "series.plot"


def phase(r: float) -> hv.Overlay:
    setting, points = make_setting("ricker", {"r": r}), orbit("ricker", 2000, parameters={"r": r}).densities
    lines = [hv.Curve(line) for line in nullclines(setting, (0, 2, 0, 3))]
    equilibria = hv.Points([equilibrium.state for equilibrium in find_equilibria(setting)])
    return hv.Overlay([*lines, hv.Points(points[:1000]), hv.Points(points[1000:]), equilibria])


def series(r: float) -> hv.Overlay:
    x, y = orbit("ricker", 2000, parameters={"r": r}).densities[-101:].T
    return hv.Curve(x) * hv.Curve(y).opts(hooks=[name_source])


def page() -> pn.Row:
    slider = pn.widgets.FloatSlider(label="r", start=0.5, end=4, step=0.01, value=2.2, css_classes=["slider-r"])

    def live(draw: object) -> hv.DynamicMap:
        return hv.DynamicMap(pn.bind(draw, slider))

    plots = [
        hv.Image(REGIMES) * live(lambda r: hv.Points([(r, 2.1)])),
        live(phase),
        hv.Image(DIAGRAM, bounds=(0.5, 0, 4, 3)) * live(hv.VLine),
        live(series),
    ]
    panes = [pn.pane.HoloViews(plot.opts(width=520, height=320), linked_axes=False) for plot in plots]
    return pn.Row(slider, pn.GridBox(*panes, ncols=2))


if __name__ == "__main__":
    hv.renderer("bokeh").webgl = False
    server = pn.serve(page, address="127.0.0.1", port=0, show=False, start=False, verbose=False)
    print(f"http://localhost:{server.port}/", flush=True)
    server.start()
    server.io_loop.start()
