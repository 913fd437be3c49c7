"""The Papers tab."""

from herbivory.app.scene.tabs.declaration import Card, Tab

CLAIMS = Card(
    "papers",
    "What the papers claim",
    view="herbivory.app.plots.papers:Papers",
    controls="herbivory.app.page.menus:claims_controls",
    is_plot=False,
)

TAB = Tab("papers", "Papers", grid=((CLAIMS,),))
