import pytest

pytestmark = pytest.mark.slow


def test_menu_sweeps_the_orbit_diagram_and_takes_the_sweeps_away(visit):
    tab = visit("model=holling&a=0.1&x=r:1.5:2.5&species=x&focus=diagram")
    tab.choose("Sweep of the diagram", "up and down")
    tab.link("diagram-sweep=both")
    tab.shows("sweep down")
    tab.until("named('lyapunov.downward').data.y.length")
    tab.choose("Sweep of the diagram", "fresh starts")
    tab.until("!named('lyapunov.downward').data.y.length && !location.search.includes('sweep')")
