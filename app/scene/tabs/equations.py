"""The Equations tab."""

from herbivory.app.scene.tabs.declaration import Card, Tab
from herbivory.app.scene.tabs.explore import DIAGRAM, MAP, SERIES

EDITOR = Card("editor", "Edit this model", controls="herbivory.app.page.editor:editor_sheet", is_plot=False)

TAB = Tab("equations", "Equations", grid=((MAP, EDITOR), (DIAGRAM, SERIES)), heights=(4, 3), widths=(1, 1))
