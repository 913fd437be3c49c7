"""Assemble one visitor's page."""

from functools import cache
from importlib.resources import files
from typing import Any

import panel as pn
from bokeh.core.property.validation import validate

from herbivory.app import links
from herbivory.app.bridge import Bridge
from herbivory.app.feeds import Feeds
from herbivory.app.site import Site
from herbivory.app.state import State
from herbivory.app.tabs import TABS
from herbivory.app.views import widgets
from herbivory.app.views.controls import Controls
from herbivory.app.views.export import Export
from herbivory.app.views.lessons import LessonPanel
from herbivory.app.views.orbit_diagram import OrbitDiagram
from herbivory.app.views.phase_plane import PhasePlane
from herbivory.app.views.region_map import RegionMap
from herbivory.app.views.tab_holder import TabHolder
from herbivory.app.views.time_series import TimeSeries
from herbivory.app.views.verdict import Verdict


class _Template(pn.Template):  # type: ignore[misc]
    """Panel's template, less two costs that made up a third of a new visit."""

    def __repr__(self) -> str:
        # Panel spells out every widget each time that a region is added.
        return "Herbivory"

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        # Otherwise Bokeh walks the whole document again for each region.
        with doc.models.freeze(), validate(False):
            return super().server_doc(doc, *arguments, **options)


def page(site: Site) -> Any:
    document = pn.state.curdoc
    arguments = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    state = State(document, site, *links.from_query(arguments, site.permits, site.opening))
    site.visitors[document.session_context.id] = state

    def forget(session: Any) -> None:
        site.visitors.pop(session.id, None)
        widgets.release(state.document)
        state.close()

    document.on_session_destroyed(forget)
    with validate(False):
        regions = {
            name: pn.pane.Bokeh(view, margin=0, sizing_mode=view.sizing_mode) for name, view in _regions(state).items()
        }
    template = _Template(_template(), items=regions)
    template.add_variable("choices", state.scene.choices)
    template.add_variable("tabs", TABS)
    state.refresh()
    return template


def _regions(state: State) -> dict[str, Any]:
    Feeds(state)
    controls = Controls(state)
    return {
        "lesson": LessonPanel(state).view,
        "controls": controls.main,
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
def _template() -> str:
    return files("herbivory.assets").joinpath("page.html").read_text("utf-8")


def _theme_menu(state: State) -> Any:
    return widgets.choice(state, "theme", "Colours", lambda _: {"light": "light", "dark": "dark"}, 72)
