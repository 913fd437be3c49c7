"""Attractors that coexist. Expected values come from closed forms, or from plain code in plain_attractors.py."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from own_models import model, rewritten
from plain_attractors import MODELS, budworm, cubic, declared, patches, plain_count

from herbivory.models import attractors, classify, get_model, region_map
from herbivory.models.declarations import make_setting, structure
from herbivory.models.orbits import Cells
from herbivory.models.regimes import REGIMES, STANDARD, classify_setting, count_attractors, verdict
from herbivory.models.regimes.decisions import Decision
from herbivory.models.work import NEVER_CANCELLED

CLOCK, SAME_SPECIES, THREE = (
    get_model(Path(__file__).parent / f"{name}.toml") for name in ("clock", "same-species", "three-attractors")
)


def counts(of, varied, **parameters):
    return count_attractors(Cells.of(make_setting(of, parameters), varied), STANDARD).tolist()


def test_mirror_images_are_two_attractors_until_they_merge():
    # Steady, a 2-cycle, banded chaos and chaos; then either side of the crisis, where orbits seldom change sides.
    crisis = 1.5 * math.sqrt(3)
    values = [0.5, 1.5, 2.1, 2.32, 2.5, crisis - 0.01, crisis + 1e-5, 2.9, 3.5]
    assert counts(MODELS[cubic], {"r": values}) == [1, 2, 2, 2, 2, 2, 1, 1, 0]


def test_a_cell_is_counted_alike_alone_and_among_others():
    values = np.linspace(2.25, 2.7, 7)
    alone = [counts(MODELS[cubic], {"r": [r]})[0] for r in values]
    assert counts(MODELS[cubic], {"r": values}) == alone == [2, 2, 2, 2, 2, 1, 1]


def test_phases_bands_and_places_on_a_loop_are_one_attractor():
    # The Ricker map has a negative Schwarzian derivative and one hump, and so at most one attractor (Singer).
    assert set(counts("ricker", {"r": np.linspace(1.5, 3.6, 60)}, a=0.05)) == {1}
    loop = classify("beverton-holt", parameters={"r": 2.5, "a": 3})
    assert (loop.regime, loop.attractor_count) == ("loop", 1)


def test_a_start_on_a_repelling_boundary_adds_no_attractor():
    result = classify("beverton-holt", parameters={"r": 2.5, "a": 1.2}, start=[1, 0])
    assert (result.lost, result.attractor_count, result.bistable) == (("herbivore",), 1, False)


def test_a_bistable_setting_has_two_attractors_from_either_start():
    for start in (0.6, 1.0), (1.0, 0.001):
        result = classify("ricker", parameters={"r": 2.45, "a": 0.98}, start=start)
        assert (result.attractor_count, result.bistable) == (2, True)


def test_a_second_attractor_with_the_same_species_is_reported_and_is_not_bistability():
    result = classify(SAME_SPECIES)
    assert (result.regime, result.attractor_count, result.bistable) == ("steady", 2, False)
    assert result.verdict.endswith("but other starts lead to a 12-generation cycle with the same species.")


def test_a_stable_equilibrium_is_the_answer_beside_a_loop_and_a_cycle():
    result = classify(THREE)
    assert (result.regime, result.attractor_count) == ("steady", 3)
    assert result.mean == result.minimum == result.maximum == pytest.approx((0.127599, 1.631011), abs=1e-6)
    cells = region_map(THREE, ("lam", 74.5, 74.6), ("phi", 19.9, 20), size=2)
    assert (cells.regime == REGIMES.index("steady")).all()


def test_the_link_steps_through_every_attractor_and_comes_back():
    start, seen = None, []
    for _ in range(4):
        found = classify_setting(make_setting(THREE, start=start), "thorough", NEVER_CANCELLED)
        start = found.next_start
        seen.append((found.result.regime, found.result.period, found.result.attractor_count))
    assert set(seen) == {("steady", 1, 3), ("cycle", 7, 3), ("loop", None, 3)}
    assert seen[3] == seen[0]


def test_noise_is_left_out_of_the_count():
    result = classify(THREE, parameters={"noise": 1e-4}, generations=8000)
    assert result.attractor_count == 3
    assert "without the noise there are 3 attractors" in result.verdict


def test_a_clock_keeps_the_start_in_the_file():
    result = classify(CLOCK, parameters={"r": 3, "e": 0.1})
    assert (result.regime, result.period) == ("cycle", 4)
    assert (result.minimum[1], result.maximum[1]) == (0, 1)


@pytest.mark.parametrize("box", [None, [(0, 4), (0.999, 1)]])
def test_a_cycle_in_step_with_a_clock_and_one_out_of_step_are_two(box):
    found = attractors(CLOCK, box, 12)
    by_clock = sorted(each.points[np.argsort(each.points[:, 1])].ravel().tolist() for each in found)
    assert np.array(by_clock) == pytest.approx(np.array([[1.11836, 0, 3.48164, 1], [3.77548, 0, 0.82452, 1]]), abs=1e-5)
    assert classify(CLOCK).attractor_count == 2


@pytest.mark.parametrize(
    ("equations", "clocks"),
    [
        ({"s": "1/s"}, [False, True]),
        ({"s": "s"}, [False, True]),
        ({"s": "0.5*s + 0.1"}, [False, False]),
        ({"s": "s*exp(1 - s)"}, [False, False]),
        ({"s": "s*N"}, [False, False]),
        ({"s": "u", "u": "v", "v": "s"}, [False, True, True, True]),
    ],
)
def test_a_clock_runs_by_itself_and_never_forgets_its_start(equations, clocks):
    driven = declared({"N": "N*exp(r + s - N)", **equations}, {"r": 1}, [1] * len(clocks))
    assert structure(driven).clocks.tolist() == clocks


@pytest.mark.slow
def test_a_clock_of_three_seasons_is_no_invader_and_no_family():
    equations = {"N": "N*exp(r + 0.005*s - N)", "s": "u", "u": "v", "v": "s"}
    driven = declared(equations, {"r": 3.11}, [1, 1, 0, 0])

    def three_seasons(n):
        for good in 1, 0, 0:
            n = n * np.exp(3.11 + 0.005 * good - n)
        return (n,)

    expected = plain_count(three_seasons, np.linspace(0.1, 8, 40)[np.newaxis], 2000, 200, bins=2000)
    assert expected > 1
    assert classify(driven).attractor_count == len(attractors(driven, size=6)) == expected


@pytest.mark.slow
def test_a_family_and_a_conserved_total_count_once():
    line = declared({"x": "x*exp(r*(1 - x - y))", "y": "y*exp(r*(1 - x - y))"}, {"r": 1}, [1, 1])
    assert classify(line).attractor_count == 1
    assert classify(model("epidemic", "published")).attractor_count == 1


@pytest.mark.slow
def test_the_count_owes_nothing_to_units_order_or_names():
    assert classify(rewritten(THREE, unit=1e6, reverse=True)).attractor_count == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "varied", "starts"),
    [
        (patches, {"r": [1.9, 2.2, 2.2, 2.6, 2.9], "d": [0.02, 0.02, 0.2, 0.1, 0.17]}, (2, 64)),
        (budworm, {"r": [0.2, 0.45, 0.5, 0.7], "k": [10, 20, 10, 20]}, (1, 32)),
    ],
)
def test_counts_agree_with_plain_code(step, varied, starts):
    starts = np.exp(np.random.default_rng(0).uniform(-2, 2, starts))
    settings = [dict(zip(varied, values, strict=True)) for values in zip(*varied.values(), strict=True)]
    expected = [plain_count(partial(step, **values), starts) for values in settings]
    assert len(set(expected)) > 1
    assert [classify(MODELS[step], parameters=values).attractor_count for values in settings] == expected
    # A map has fewer starts, so it may miss a small basin, but it must invent none.
    on_map = np.array(counts(MODELS[step], varied))
    assert ((on_map >= 1) & (on_map <= expected)).all()


@pytest.mark.slow
def test_basins_do_not_split_chaos_that_seldom_visits_some_of_its_parts():
    values = {"r": 2.4328144500740883, "a": 2.045994743040909, "K": 1.780825054496582}

    def ricker(x, y):
        grown = x * np.exp(values["r"] * (1 - x / values["K"]))
        return grown * np.exp(-values["a"] * y), -grown * np.expm1(-values["a"] * y)

    assert plain_count(ricker, np.random.default_rng(0).uniform(0.1, 3, (2, 16))) == 1
    assert [each.regime for each in attractors("ricker", size=32, parameters=values)] == ["chaos"]


def test_abundances_are_those_of_the_cycle():
    # The logistic map's 2-cycle is (r + 2 ± sqrt(r² - 4)) / 2r.
    result = classify("logistic", parameters={"r": 2.2, "a": 0.3})
    middle, half_swing = 4.2 / 4.4, math.sqrt(2.2**2 - 4) / 4.4
    assert result.mean == pytest.approx((middle, 0))
    assert result.minimum == pytest.approx((middle - half_swing, 0))
    assert result.maximum == pytest.approx((middle + half_swing, 0))


def test_an_unsettled_orbit_has_a_reason_and_no_abundances():
    result = classify("ricker", generations=2)
    assert result.verdict == f"Undecided: {result.reason}."
    assert "too short" in result.reason
    assert result.mean is None


@pytest.mark.parametrize(
    ("period", "article"),
    [(8, "an"), (11, "an"), (18, "an"), (80, "an"), (110, "a"), (180, "a"), (812, "an")],
)
def test_a_cycle_takes_the_article_that_is_spoken(period, article):
    assert f" {article} {period}-generation cycle" in verdict(get_model("ricker"), "cycle", period, ())


def test_an_unbounded_verdict_says_which_kind():
    assert "swing ever more widely" in classify("nicholson-bailey").verdict
    assert classify("nicholson-bailey", start=[1, 0]).verdict == "The densities grow without limit."
    in_turn = verdict(get_model("ricker"), "unbounded", None, (), decision=Decision.HETEROCLINIC_CYCLE)
    assert "ever deeper dips" in in_turn


def test_under_seasons_each_timing_of_a_cycle_is_an_attractor():
    # Weak forcing keeps the 2-cycle. It has two timings in a year of even length, and an odd year swaps them.
    assert counts("ricker", {"season": [4, 3, 6]}, r=2.2, a=0.01, forcing=0.001) == [2, 1, 2]
