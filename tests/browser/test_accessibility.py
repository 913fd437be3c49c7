import pytest
from axe_playwright_python.sync_playwright import Axe

pytestmark = pytest.mark.slow

# Each tab, with words that show once it is drawn.
TABS = {
    "explore": "undecided",
    "stability": "Bifurcations along",
    "outbreaks": "outbreak: a rise",
    "control": "After the treatment",
    "data": "The period is",
    "equations": "Any new name",
    "lessons": "The larch budmoth",
    "papers": "Kang, Armbruster and Kuang 2008",
}


def test_axe_finds_nothing_on_any_tab_in_either_theme(visit):
    tab, found = visit("lesson=3-bistability:1"), set()
    tab.page.get_by_text("More settings").click()
    tab.page.get_by_role("slider", name="carrying capacity").wait_for()
    tab.press("No")
    for n, (name, words) in enumerate(TABS.items()):
        for theme in ("light", "dark") if n == 0 else (("light", "dark")[n % 2],):
            tab.go(f"tab={name}&theme={theme}")
            tab.link(f"theme={theme}")
            tab.shows(words)
            assert tab.page.locator(".card:visible h2", has_text="Equilibria").count() == (name == "stability")
            for violation in Axe().run(tab.page).response["violations"]:
                found |= {(name, theme, violation["id"], node["html"][:120]) for node in violation["nodes"][:2]}
    assert not found


def test_tabs_and_tooltips_work_by_keyboard(visit):
    tab = visit()
    tab.page.get_by_role("button", name="Stability", exact=True).press("Enter")
    tab.shows("Bifurcations along")
    tab.page.get_by_label("Colours").focus()
    tab.page.keyboard.press("Tab")
    tab.shows("repeat exactly after a fixed number")
