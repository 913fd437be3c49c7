"""The Stability tab."""

from herbivory.app.scene.tabs.declaration import Card, Tab
from herbivory.app.scene.tabs.explore import MAP

_VIEW = "herbivory.app.plots.stability:Stability"
EQUILIBRIA = Card("equilibria", "Equilibria", _VIEW, texts=("equilibria",), is_plot=False)
CIRCLE = Card("circle", "Multipliers", _VIEW)
TRIANGLE = Card("triangle", "Trace and determinant", _VIEW)
ALONE = Card("alone", "Without the consumer", _VIEW)
NON_SADDLE = Card("centre", "Centre manifold", _VIEW)

TAB = Tab(
    "stability",
    "Stability",
    grid=((MAP, MAP, EQUILIBRIA, EQUILIBRIA), (CIRCLE, TRIANGLE, ALONE, NON_SADDLE)),
    heights=(3, 2),
    widths=(1, 1, 1, 1),
)
