"""The Lessons tab."""

from herbivory.app.scene.tabs.declaration import Card, Tab

SHELF = Card("lessons", "Lessons", controls="herbivory.app.page.menus:lessons_controls", is_plot=False)

TAB = Tab("lessons", "Lessons", grid=((SHELF,),))
