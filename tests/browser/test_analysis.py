import pytest

pytestmark = pytest.mark.slow


def test_curves_basins_and_manifolds(visit):
    tab = visit("r=2.45&a=0.98&phase=basins&phase-x=0:2&phase-y=0:2")
    tab.until("named('map.names').data.text.includes('crisis')")
    assert {"flip (plant alone)", "flip (coexistence)", "Neimark-Sacker (coexistence)"} <= set(
        tab.data("map.names", "text")
    )
    assert {"fold (coexistence)", "transcritical (plant alone)"} <= set(tab.data("map.along", "name"))
    assert tab.data("map.meetings", "x") + tab.data("map.meetings", "y") == pytest.approx([2, 1])
    tab.shows("steady 27.9%")
    tab.until(
        "named('diagram.names').data.text.includes('fold (coexistence)') && named('lyapunov.largest').data.y.length"
    )
    # The first sketch tries one start, and so shows no other attractor.
    tab.until("named('diagram.others').data.image[0]?.some(Boolean)")
    tab.choose("Colour by", "Numbered regions")
    tab.shows("7. one interior equilibrium, and it is stable")
    tab.until("named('map.numbers').data.text.join('') == '1234567'")
    tab.go("model=holling&phase=manifolds")
    tab.until("named('map.names').data.text.includes('heteroclinic') && named('phase.stable').data.x.length > 40")
    tab.go("forcing=0.1")
    tab.until("named('phase.stable').data.x.length == 0")
    tab.until("named('map.along').data.name.some((name) => name.startsWith('4-cycle'))")
    tab.go("y=noise")
    tab.shows("No curves")
    tab.until("named('map.outline').data.x.length == 0")


def test_one_click_outlines_the_cycle(visit):
    tab = visit("r=2.2&a=2.1")
    tab.page.get_by_role("link", name="outline this cycle").click()
    tab.shows("this cycle's edges")
    assert tab.link("curves=cycle")
    assert len(tab.data("map.tongues", "x")) == 3
    tab.until("named('diagram.cycle-stable').data.x.length && named('diagram.cycle-unstable').data.x.length")
    stable = [r for r in tab.data("diagram.cycle-stable", "x") if r == r]
    assert (min(stable), max(stable)) == pytest.approx((2.0801396, 2.2775966), abs=1e-3)
    tab.press("Stability")
    tab.page.get_by_role("link", name="r = 2.277596638").click()
    tab.link("r=2.277596638")


def test_stability_tab_follows_the_model(visit):
    tab = visit("r=2.2&a=1.5")
    tab.press("Stability")
    tab.page.get_by_role("link", name="r = 2.424616542").click()
    tab.shows("w is the spiral's radius")
    x, y = (tab.data("circle.points", column)[-1] for column in "xy")
    assert x * x + y * y == pytest.approx(1, abs=1e-5)
    tab.choose("Model", "Budmoth and parasitoid")
    tab.shows("λ = 19.9160435")
    assert tab.link("x=lam")["y"].startswith("c:")
    assert tab.handle("lam").is_visible()
    tab.go("forcing=0.1")
    tab.shows("there are no equilibria")
    assert tab.data("circle.points", "x") == []


def test_no_curve_is_named_over_the_marker_or_a_meeting(visit):
    tab = visit("tab=control&r=2.45&a=0.98")
    tab.until("named('map.names').data.text.includes('crisis')")
    places = zip(tab.data("map.names", "x"), tab.data("map.names", "y"), strict=True)
    assert all(max(abs(r - x), abs(a - y)) > 0.15 for r, a in places for x, y in [(2.45, 0.98), (2, 1)])
