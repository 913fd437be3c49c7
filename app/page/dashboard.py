"""Assemble one visitor's page."""

from functools import cache, cached_property, partial
from typing import Any

import panel as pn

from herbivory.app.page import scheduling, widgets
from herbivory.app.page.cards import Stage
from herbivory.app.page.classroom.classes import AWAY_KEY, CODE_KEY, Classes
from herbivory.app.page.classroom.panels import ClassDialog, ClassStatus
from herbivory.app.page.classroom.session import ClassroomSession
from herbivory.app.page.controls import Controls
from herbivory.app.page.export import Export
from herbivory.app.page.lessons import LessonPanel, keep_enlarged_plot
from herbivory.app.page.sharing import open_share
from herbivory.app.page.transport import Transport
from herbivory.app.plots.views import plot_data_of
from herbivory.app.scene import links
from herbivory.app.scene.hosting import Site
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import TABS, THEME
from herbivory.models.counts import UPLOADED
from herbivory.models.errors import InputError, quoted

_usual_site = cache(Site)
_LONGEST_ADDRESS = 500
_LONGEST_STUDENT_ID = 50
"""Characters. Both come from the browser, and are kept in memory."""
_HEIGHT = 720
"""Pixels. A notebook's cell has no height of its own to fill."""


def dashboard(link: str = "") -> Any:
    """Return the whole dashboard as a Panel object, for a notebook or for your own Panel app.

    It has the tabs, sliders and exports of ``herbivory serve``, and computes nothing until a browser shows it. Classes,
    passwords, limits on visitors and the address bar belong to that command alone.

    Parameters
    ----------
    link : str, optional
        What to open on: a link that the Share button gave, or only its query, such as ``"model=ricker&r=2.6"``. Keys
        that are left out take their defaults. If a key has a mistake, the page says so and shows the rest.

    Returns
    -------
    panel.viewable.Viewable
        The page. It fills the width that it is given, and is 720 pixels high until you set its ``height``.

    Raises
    ------
    InputError
        If `link` is not text.

    See Also
    --------
    plot : Draw one result as a figure.

    Notes
    -----
    In a notebook, call ``panel.extension()`` first. Each dashboard holds one visitor's state, so make one for each
    session, as a script under ``panel serve`` does. Whoever can reach your app can type equations into it.

    Examples
    --------
    Put the Ricker map under a heading of your own. End a notebook's cell with ``app`` to see it, or call
    ``app.servable()`` in a script.

    >>> import panel as pn
    >>> from herbivory.app import dashboard
    >>> page = dashboard("model=ricker&r=2.6")
    >>> page.height
    720
    >>> page.height = 900
    >>> app = pn.Column("# My course", page)
    """
    if not isinstance(link, str):
        raise InputError(f'The link must be text, such as "r=2.45&a=0.98"; got {quoted(link)}.')
    query = link.rpartition("?")[2].partition("#")[0]
    view = Page(_usual_site(), links.entries_of(query)).transport.view
    view.param.update(sizing_mode="stretch_width", height=_HEIGHT)
    return view


class Page:
    """One visitor's page, opened on the keys of a link.

    With `classes`, it is the whole page of our own server, and so keeps the address bar too.
    """

    def __init__(self, site: Site, entries: dict[str, str], classes: Classes | None = None) -> None:
        self._class_code = entries.get(CODE_KEY)
        self._broken_away = AWAY_KEY in entries
        self._hosted = classes is not None
        self._greeted = False
        self._link = ""
        scene, problem = site.open(_without_class_keys(entries))
        self.state = state = State(site, scene, problem)
        state.hold = pn.io.hold
        state.schedule = scheduling.in_any_host
        self.transport = transport = Transport(state, plot_data_of(state))
        classes = classes or Classes()
        self.classroom = ClassroomSession(transport, classes)
        self._class_dialog = ClassDialog(transport, self.classroom, classes)
        transport.view.content = self._layout()
        transport.handlers |= {"hello": self._greet, "go": self._go, "open": self._open}
        self.classroom.on_change.append(self._tell_link)
        state.on("scene", lambda _: self._tell_link())

    def close(self) -> None:
        """Leave any class, and cancel the visitor's work."""
        self.classroom.leave()
        self.state.close()

    @cached_property
    def _export(self) -> Export:
        return Export(self.transport)

    def _layout(self) -> Any:
        state, transport = self.state, self.transport
        side = Controls(transport).view
        side.objects = [ClassStatus(self.classroom).view, LessonPanel(transport, self.classroom).view, *side]
        page = widgets.box(
            widgets.text(f"<h1>{widgets.asset('logo.svg')}Herbivory</h1>", "brand"),
            _tab_buttons(state),
            self._tools(),
            transport.text("verdict", "headline"),
            side,
            Stage(transport).view,
            stylesheet="page",
        )
        state.on_change_of(_css_classes, lambda names: page.param.update(css_classes=names))
        return page

    def _tools(self) -> Any:
        state = self.state
        tools = [
            widgets.button(state, "Share", lambda: open_share(self.transport, self._class_dialog.address), "copies"),
            widgets.button(state, "Export", lambda: self._export.open(), "lesser"),
            _present_button(state),
            widgets.option_menu(state, THEME, "compact"),
        ]
        if self._hosted:
            tools.insert(0, widgets.button(state, "Class", self._class_dialog.open))
        return widgets.row(*tools, classes="tools")

    def _greet(self, address: str, student_id: str, secret: str) -> None:
        """Start the page, once a browser has drawn its layout. Until then nothing is computed."""
        self.transport.tell(welcome={"hosted": self._hosted, "largest": UPLOADED.size})
        self.transport.send_everything(is_reload=self._greeted)
        if self._hosted and not self._greeted:
            self._class_dialog.address = str(address)[:_LONGEST_ADDRESS]
            self.classroom.student_id = str(student_id)[:_LONGEST_STUDENT_ID]
            if self._class_code is not None:
                self.classroom.join_by_link(self._class_code, str(secret), self._broken_away)
        self._greeted = True
        self._link = ""
        self.state.drawing = not self.classroom.following
        self._tell_link()
        self.state.refresh()

    def _tell_link(self) -> None:
        """Send the browser the link of the scene, if that has changed."""
        if not self._greeted:
            return
        link = links.to_query(self.state.scene) + self.classroom.query
        if link != self._link:
            self._link = link
            self.transport.tell(link=link)

    def _go(self, query: str) -> None:
        """Follow a link inside the page."""
        site = self.state.site
        entries = site.library.completed(links.entries_of(query))

        def follow(scene: Scene) -> Scene:
            edited = links.apply_edit(links.edit(entries), scene, site.permits)
            if "lesson" in entries and "focus" not in entries:
                return keep_enlarged_plot(scene, edited)
            return edited

        self.state.change(follow)

    def _open(self, query: str, count: int = 0) -> None:
        """Open an entry of the browser's history. `count` is how often the visitor has gone Back or Forward."""
        scene, problem = self.state.site.open(_without_class_keys(links.entries_of(query)))
        self._link = ""
        self.transport.tell(navigated=count)
        self.state.navigate(scene, problem)


def _tab_buttons(state: State) -> Any:
    titles = {tab.title: name for name, tab in TABS.items()}
    return widgets.bind(
        state,
        widgets.widget(pn.widgets.RadioButtonGroup, classes="tabs", options=titles),
        lambda scene: scene.choices["tab"],
        lambda scene, name: scene.with_choice("tab", name),
    )


def _present_button(state: State) -> Any:
    def toggled(scene: Scene) -> Scene:
        return scene.with_choice("view", "presenting" if scene.choices["view"] == "normal" else "normal")

    button = widgets.button(state, "", lambda: state.change(toggled), "present")
    labels = {"normal": "Present", "presenting": "Stop presenting"}
    state.on_change_of(lambda scene: labels[scene.choices["view"]], partial(widgets.set_label, button))
    return button


def _without_class_keys(entries: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in entries.items() if key not in (CODE_KEY, AWAY_KEY)}


def _css_classes(scene: Scene) -> list[str]:
    names = ["page", scene.choices["view"]]
    if scene.lesson:
        names.append("teaching")
    if scene.choices["focus"] != "none":
        names.append("focused")
    return names
