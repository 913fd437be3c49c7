import pytest


@pytest.mark.slow
@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)])
def test_the_headline_leads_to_the_other_attractor_and_back(visit, width, height):
    tab = visit("model=ricker&r=2.45&a=0.98", width=width, height=height)
    tab.says("coexist at steady densities, but from other starts the herbivore dies out")
    tab.press("visit the other attractor")
    tab.says("The herbivore dies out")
    tab.press("visit the other attractor")
    tab.says("coexist at steady densities")
    tab.page.get_by_text("why?").click()
    tab.shows("equilibrium or a cycle, and repeats")
    tab.page.get_by_text("abundances").click()
    tab.shows("plant: 0.6056. herbivore: 0.9861.")
