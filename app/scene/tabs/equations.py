"""The Equations tab."""

from herbivory.app.scene.tabs.declaration import Card, Tab
from herbivory.app.scene.tabs.explore import DIAGRAM, MAP, PHASE, SERIES

EDITOR = Card("editor", "Edit this model", controls="herbivory.app.page.editor:editor_controls", is_plot=False)


def _beside_the_editor(upper: Card, lower: Card) -> Tab:
    return Tab("equations", "Equations", grid=((upper, EDITOR), (lower, EDITOR)), heights=(4, 3), widths=(1, 1))


TAB = Tab(
    "equations",
    "Equations",
    grid=((MAP, EDITOR), (DIAGRAM, EDITOR), (DIAGRAM, SERIES)),
    heights=(54, 18, 28),
    widths=(1, 1),
    without_map={"diagram": _beside_the_editor(DIAGRAM, SERIES), "series": _beside_the_editor(PHASE, SERIES)},
)
