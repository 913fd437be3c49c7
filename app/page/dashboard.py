"""Assemble one visitor's page."""

from functools import cache
from importlib.resources import files
from typing import Any

import bokeh
import jinja2
import panel as pn
from bokeh.core.property.validation import validate

from herbivory.app.jobs.worker import CROWD, worker
from herbivory.app.page import widgets
from herbivory.app.page.controls import Controls
from herbivory.app.page.export import Export
from herbivory.app.page.lessons import LessonPanel
from herbivory.app.page.screen import Bridge
from herbivory.app.page.tab_holder import TabHolder
from herbivory.app.plots.orbit_diagram import OrbitDiagram
from herbivory.app.plots.phase_plane import PhasePlane
from herbivory.app.plots.region_map import RegionMap
from herbivory.app.plots.runs import Feeds
from herbivory.app.plots.time_series import TimeSeries
from herbivory.app.plots.verdict import Verdict
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import TABS


def page(site: Site) -> None:
    document = pn.state.curdoc
    # Tornado reads the names as Latin-1, which would garble a Greek parameter.
    arguments = {
        key.encode("latin-1", "replace").decode(errors="replace"): values[-1].decode(errors="replace")
        for key, values in pn.state.session_args.items()
    }
    state = State(document, site, *links.from_query(arguments, site.permits, site.opening))
    site.visitors[document.session_context.id] = state
    if len(site.visitors) >= CROWD:
        worker.start()

    def forget(session: Any) -> None:
        site.visitors.pop(session.id, None)
        widgets.release(state.document)
        state.close()

    document.on_session_destroyed(forget)
    # Frozen, or Bokeh would walk the whole document again for each region.
    with validate(False), document.models.freeze():
        for name, view in _regions(state).items():
            view.name = name
            document.add_root(view)
    document.title, document.template = "Herbivory", _template()
    document.template_variables.update(choices=state.scene.choices, tabs=TABS, bokeh_version=bokeh.__version__)
    state.refresh()


def _regions(state: State) -> dict[str, Any]:
    Feeds(state)
    controls = Controls(state)
    return {
        "lesson": LessonPanel(state).view,
        "model": controls.model,
        "equations": controls.equations,
        "sliders": controls.sliders,
        "playing": controls.playing,
        "more": controls.more,
        "about": controls.about,
        "theme": widgets.row(_theme_menu(state), Bridge(state).view),
        "verdict": Verdict(state).view,
        "map": RegionMap(state).view,
        "phase": PhasePlane(state).view,
        "diagram": OrbitDiagram(state).view,
        "series": TimeSeries(state).view,
        "tabs": TabHolder(state).view,
        "export": Export(state).view,
    }


@cache
def _template() -> Any:
    return jinja2.Template(files("herbivory.assets").joinpath("page.html").read_text("utf-8"))


def _theme_menu(state: State) -> Any:
    return widgets.choice(state, "theme", "Colours", lambda _: {"light": "light", "dark": "dark"}, 72)
