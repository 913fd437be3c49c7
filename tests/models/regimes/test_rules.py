"""Each rule of the classifier: on statistics that are made up for it, and on a model whose answer is known."""

import math
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from own_models import FOLDER, model

from herbivory.models import classify, read_model, region_map
from herbivory.models.declarations import make_setting
from herbivory.models.kernels import layout
from herbivory.models.orbits import Cells
from herbivory.models.regimes import REASONS, REGIMES, STANDARD, Decision, classify_cells, rules
from herbivory.models.regimes.criteria import CRITERIA, Criteria
from herbivory.models.regimes.decisions import FIRST_REQUEST
from herbivory.models.regimes.statistics import CellStatistics, record_type


def blank(kind):
    return SimpleNamespace(
        **{name: blank(kind[name]) if kind[name].names else kind[name].type(0).item() for name in kind.names}
    )


def decided(*facts):
    """The decision on a cell of which these are true. Later facts replace earlier ones."""
    cell = blank(record_type(CellStatistics))
    for name, value in (pair for some in (BASE, *facts) for pair in some.items()):
        *path, last = name.split(".")
        holder = cell
        for step in path:
            holder = getattr(holder, step)
        assert hasattr(holder, last), name
        setattr(holder, last, value)
    return rules.decide(cell, CRITERIA)


def under(prefix, facts):
    return {f"{prefix}.{name}": value for name, value in facts.items()}


def stretching(total):
    return {
        "stretch": total,
        "smooth_stretch": total,
        "stretch_by_half": total / 2,
        "stretch_by_three_quarters": 3 * total / 4,
    }


SWINGING = {"drift": 0.01, "width": 2.0, "escape_evidence": math.inf, "second_smooth_stretch": -300}
ON_A_LOOP, IN_CHAOS = SWINGING | stretching(0.01), SWINGING | stretching(400)
NO_RETURN = {"longest": 64, "return_period": 37, "return_gap": 0.1, "width": 2.0}
CLOSED = NO_RETURN | {"closed": True, "period": 3, "distance": 1e-7, "cycle_width": 2.0}
STABLE = CLOSED | {"multiplier": 0.5, "multiplier_at_orbit": 0.5}
BASE = {"length": 4096, "aperiodic_length": 1024, "precarious_length": 4096, "unbounded_subspace": -1}
BASE |= {"remaining_drift": 0.01, **under("cycle", NO_RETURN), **under("window", SWINGING | stretching(6))}
SHORT = {"length": 1024}
LAST = {"length": 16384, "is_last_window": True, "ensemble.measured": True}

CONVERGING = under("window", stretching(-50))
CYCLE = CONVERGING | under("cycle", STABLE)
LOOP, CHAOS = under("window", ON_A_LOOP), under("window", IN_CHAOS)
WITH_NOISE = {"noisy": True, "noisy_without_fading": True, "driven": True}
NOISY = WITH_NOISE | {"window.ranges_overlap": True, "window.outbreaks": 50}
FADING = {"fading": 2, "fading_depth": 100.0, "fading_fall": -0.2, "window.drift": 0.5}
FADING |= {"window.rare_drift": 0.5}
UNPROVEN_RUN = {"boundary_run.measured": True}
BESIDE_CYCLE = CONVERGING | FADING | UNPROVEN_RUN | under("boundary_cycle", STABLE | {"invasion_rate": -0.2})
BESIDE_CYCLE |= {"cycle.longest": 1024}
RESIDENT = {"is_chaos": True, "loses_no_more": True, "invasion_rate": -0.2, "invasion_error": 0.01}
BESIDE_KNOWN_CHAOS = CHAOS | FADING | UNPROVEN_RUN | under("resident", RESIDENT)
RUN = {"measured": True, "stays_in_subspace": True, "invasion_rate": -0.2, "invasion_error": 0.01}
BESIDE_CHAOS = CHAOS | FADING | under("boundary_run", RUN | under("window", IN_CHAOS))
WILD = CHAOS | LAST | {"window.drift": 0.9, "ensemble.applies": True, "ensemble.error": 0.001}
RUNAWAY = {"unbounded_subspace": 0, "unbounded_subspace_height": -50.0, "recovery_measured": True}
DEEPENING = {"previous_shallowest": -100.0, "shallowest": -400.0, "boundary_repels": True}
HETEROCLINIC = DEEPENING | {"takeover_measured": True, "takeover_follows": True}

# For each decision: facts that give it, and then changes of which each alone takes it away.
CASES = {
    Decision.WENT_NEGATIVE: (CYCLE | {"window.fault": layout.WENT_NEGATIVE}, []),
    Decision.OVERFLOWED: (CYCLE | {"window.fault": layout.OVERFLOWED}, []),
    Decision.NO_VALUE: (CYCLE | {"window.fault": layout.UNDEFINED}, []),
    Decision.ATTRACTING_CYCLE: (CYCLE, [
        {"noisy": True},
        {"cycle.closed": False},
        {"cycle.multiplier": 1.01, "cycle.multiplier_at_orbit": 1.01},
        {"cycle.multiplier": 1.0, "cycle.multiplier_at_orbit": 1.0},
        {"cycle.multiplier_at_orbit": 0.9},
    ]),
    Decision.LOOP: (LOOP, [
        {"length": 128},
        {"window.smooth_stretch": 0.6},
        {"window.smooth_stretch": -0.6},
        {"window.smooth_stretch": 0.2, "length": 1024},
        {"window.second_smooth_stretch": -0.3},
        {"window.drift": 0.05},
        {"window.width": 1e-9},
        {"cycle.return_period": 6, "cycle.return_gap": 1e-4},
    ]),
    Decision.NEUTRAL_LOOP: (LOOP | LAST | {"window.second_smooth_stretch": -0.01, "window.drift": 0.001}, [
        {"length": 4096},
        {"window.smooth_stretch": -0.2},
        {"window.drift": 0.01},
    ]),
    Decision.CHAOS: (CHAOS | SHORT, [
        {"window.stretch_by_half": 2},
        {"window.stretch_by_half": 399},
        {"window.stretch_by_three_quarters": 410},
        {"window.drift": 0.6},
        {"window.rare_drift": 0.3},
        {"window.outbreaker_width": 500, "window.turns": 2},
        under("window", stretching(100)),
        {"window.beside_attracting_boundary": True},
        {"window.escape_evidence": -math.inf, "length": 4096},
    ]),
    Decision.NOISY_OUTBREAKS: (NOISY | SHORT, [
        {"window.ranges_overlap": False},
        {"window.plunge": 50},
        {"length": 128},
        {"window.beside_attracting_boundary": True},
        {"window.escape_evidence": -math.inf, "length": 4096},
    ]),
    Decision.RANDOM_WALK: (NOISY | {"window.stretch": 0}, [{"rescued": True}, {"has_clocks": True}]),
    Decision.NOISY_FLUCTUATION: (NOISY | {"window.outbreaks": 1}, [{"window.rare_trend": 0.4}]),
    Decision.LOST_BESIDE_CYCLE: (BESIDE_CYCLE | {"noisy": True}, [
        WITH_NOISE,
        {"boundary_cycle.invasion_rate": 0.0},
        {"fading_fall": -0.01},
        {"boundary_cycle.multiplier": 1.2, "boundary_cycle.distance": 0},
        {"boundary_cycle.multiplier": 1.0, "boundary_cycle.distance": 0, "fading_depth": 5.0},
    ]),
    Decision.LOST_BESIDE_KNOWN_CHAOS: (BESIDE_KNOWN_CHAOS, [
        {"resident.is_chaos": False},
        {"resident.loses_no_more": False},
        {"resident.excursion": 1.0},
        {"resident.invasion_error": 0.06},
        {"window.stretch": 5},
    ]),
    Decision.LOST_BESIDE_KNOWN_NOISE: (BESIDE_KNOWN_CHAOS | WITH_NOISE | {"resident.is_noisy": True}, [
        {"resident.is_noisy": False},
        {"resident.loses_no_more": False},
        {"resident.excursion": 1.0},
        {"resident.invasion_error": 0.06},
        {"rescued": True},
        {"fading": 0},
    ]),
    Decision.LOST_BESIDE_CHAOS: (BESIDE_CHAOS, [
        {"boundary_run.invasion_rate": 0.01},
        {"boundary_run.stays_in_subspace": False},
        {"boundary_run.invasion_error": 0.06},
        {"boundary_run.window.drift": 0.9},
    ]),
    Decision.LOST_BESIDE_LOOP: (BESIDE_CHAOS | under("boundary_run.window", ON_A_LOOP), [
        under("boundary_run.search", NO_RETURN | {"return_period": 2, "return_gap": 1e-5}),
    ]),
    Decision.LOST_BESIDE_OUTBREAKS: (BESIDE_CHAOS | WITH_NOISE | under("boundary_run", {
        "window.ranges_overlap": True, "window.outbreaks": 9,
    }), [{"boundary_run.window.ranges_overlap": False}]),
    Decision.LOST_BESIDE_FLUCTUATION: (BESIDE_CHAOS | WITH_NOISE | {"boundary_run.window.ranges_overlap": True}, []),
    Decision.INTERMITTENT_CHAOS: (WILD | {"ensemble.least_rate": 0.01}, [
        {"ensemble.least_rate": 0.002},
        {"is_last_window": False},
        {"driven": True},
        {"window.stretch": 10},
    ]),
    Decision.LOST_INTERMITTENTLY: (WILD | {"ensemble.greatest_rate": -0.01, "ensemble.stayed_rare": True}, [
        {"ensemble.greatest_rate": -0.002},
        {"ensemble.stayed_rare": False},
    ]),
    Decision.RUNAWAY_SWINGS: (RUNAWAY, [{"length": 128}, {"recovers_at_once": True}, {"unbounded_subspace": -1}]),
    Decision.HETEROCLINIC_CYCLE: (HETEROCLINIC, [
        {"shallowest": -120.0},
        {"previous_shallowest": -5.0},
        {"takeover_follows": False},
        {"boundary_repels": False},
        {"highest": -1e8},
        {"driven": True},
    ]),
    Decision.FIND_CYCLE: (CONVERGING | {"cycle.longest": 0}, [under("window", stretching(50))]),
    Decision.FIND_LONG_CYCLE: (CONVERGING, [{"cycle.longest": 1024}, {"length": 32}]),
    Decision.FIND_BOUNDARY_CYCLE: (CONVERGING | FADING, [{"fading": 0}]),
    Decision.FIND_LONG_BOUNDARY_CYCLE: (CONVERGING | FADING | under("boundary_cycle", NO_RETURN), []),
    Decision.RUN_ON_BOUNDARY: (CHAOS | FADING, [{"nothing_else_remains": True}, {"length": 128}]),
    Decision.MEASURE_INVASION: (WILD | {"ensemble.measured": False}, []),
    Decision.MEASURE_TAKEOVER: (DEEPENING, []),
    Decision.MEASURE_RECOVERY: (RUNAWAY | {"recovery_measured": False}, []),
    Decision.TOO_SHORT: (CHAOS | {"length": 128}, []),
    Decision.TOO_DEEP: (CHAOS | {"unresolved": True}, []),
    Decision.NEUTRAL_CYCLE: (under("window", stretching(-0.7)) | under("cycle", CLOSED | {"multiplier": 1.0}), []),
    Decision.OTHERS_UNSETTLED: (
        BESIDE_CHAOS | {"boundary_run.window.drift": 0.9}, [{"boundary_run.invasion_error": 0.06}],
    ),
    Decision.UNCERTAIN_LOSS: (BESIDE_CHAOS | {"boundary_run.invasion_error": 0.06}, []),
    Decision.POSSIBLE_TRANSIENT_CHAOS: (CHAOS | SHORT | {"window.beside_attracting_boundary": True}, []),
    Decision.NEARLY_A_CYCLE: (LOOP | {"cycle.return_period": 6, "cycle.return_gap": 1e-4}, []),
    Decision.STILL_DRIFTING: (LOOP | {"window.drift": 0.05}, []),
    Decision.NO_RULE: ({}, []),
}  # fmt: skip


@pytest.mark.parametrize("decision", CASES, ids=lambda decision: decision.name)
def test_a_rule_fires_on_its_evidence_and_needs_each_part_of_it(decision):
    facts, changes = CASES[decision]
    assert decided(facts) == decision
    assert [change for change in changes if decided(facts, change) == decision] == []


def test_every_decision_has_a_case_and_a_reason():
    # These two are given with no run, and so by no rule.
    assert set(CASES) == set(Decision) - {Decision.STABLE_EQUILIBRIUM, Decision.NEVER_REPEATS}
    assert set(REASONS) == {decision for decision in Decision if decision < FIRST_REQUEST}


def test_every_threshold_is_used():
    source = "".join(path.read_text("utf-8") for path in Path(rules.__file__).parent.glob("*.py"))
    used = [field.name for field in fields(Criteria) if f"criteria.{field.name}" in source.lower()]
    assert used == [field.name for field in fields(Criteria)]


@pytest.mark.parametrize(
    ("name", "values", "start", "decision"),
    [
        ("ricker", {"r": 1.5, "a": 1.5}, None, Decision.STABLE_EQUILIBRIUM),
        ("ricker", {"r": 2.7, "a": 2.1}, None, Decision.ATTRACTING_CYCLE),
        ("ricker", {"r": 2.45, "a": 1.5}, None, Decision.LOOP),
        ("ricker", {"r": 3.8, "a": 0.95}, None, Decision.CHAOS),
        ("ricker", {"r": 2.4, "a": 0.7}, None, Decision.LOST_BESIDE_CYCLE),
        ("ricker", {"r": 3.8, "a": 1.5}, None, Decision.LOST_BESIDE_KNOWN_CHAOS),
        ("ricker", {"r": 2, "a": 0.5}, (0.5, 0), Decision.NEUTRAL_CYCLE),
        ("ricker", {"r": 2, "a": 0.5}, (0.5, 0.5), Decision.OTHERS_UNSETTLED),
        ("ricker", {"r": 1.5, "a": 0.5, "noise": 1e-4}, None, Decision.NOISY_FLUCTUATION),
        ("ricker-enemy", {"r": 2.45, "a": 1.5, "b": 0.1}, None, Decision.LOST_BESIDE_LOOP),
        ("beverton-holt", {"r": 4.55, "a": 3.95, "noise": 0.01}, None, Decision.NOISY_OUTBREAKS),
        ("logistic", {"r": 3.5, "a": 0.5}, None, Decision.WENT_NEGATIVE),
        ("bilinear", {"a": 1.2, "b": 0}, None, Decision.OVERFLOWED),
        ("three-competitors", {}, None, Decision.HETEROCLINIC_CYCLE),
    ],
)
def test_the_rule_for_a_known_case(name, values, start, decision):
    found = classify_cells(Cells.of(make_setting(model(name), values, start)), STANDARD)
    assert Decision(found.decision[0]) == decision


def test_a_bounded_model_is_never_unbounded_however_deep_its_crashes():
    """In the Ricker model the total never exceeds exp(r - 1) / r (Kang, Armbruster and Kuang 2008)."""
    assert classify("ricker", parameters={"r": 40}).regime == "undecided"
    assert not (region_map("ricker", ("r", 15, 50), ("a", 0.5, 10), 8).regime == REGIMES.index("unbounded")).any()


@pytest.mark.parametrize("clock", [0, 1])
def test_chaos_beside_a_clock_that_passes_through_zero(clock):
    density, total = 1.0, 0.0
    for generation in range(400_000):
        total += math.log(abs(1 - density) or 1) + (growth := 3 * (1 + 0.2 * (-1) ** generation) - density)
        density *= math.exp(growth)
    clocked = read_model((FOLDER / "awkward" / "clock.toml").read_text("utf-8"))
    found = classify(clocked, parameters={"r": 3, "e": 0.2}, start=(1, clock))
    assert (found.regime, found.lost) == ("chaos", ())
    assert found.lyapunov == (pytest.approx(total / 400_000, abs=0.005), None)
    cells = region_map(clocked, ("r", 2.9, 3.3), ("e", 0.1, 0.3), 8, start=(1, clock))
    assert np.mean(cells.regime == REGIMES.index("undecided")) < 0.05


def test_a_consumer_that_settles_at_a_tiny_density_is_not_lost():
    """It cannot invade from zero, but it is falling toward an equilibrium near B = 1e-8, far above its threshold."""
    found = classify(FOLDER / "awkward" / "rare-refuge.toml", start=(1, 1e-5))
    assert (found.regime, found.lost) == ("steady", ())
    assert found.lowest_log10 == pytest.approx(-8, abs=1e-3)


def test_an_invasion_rate_beside_one_attractor_says_nothing_of_another():
    """The enemy grows when rare if the host's mean logarithm is above 0.9. On the other attractor it is negative."""
    cells = region_map(FOLDER / "awkward" / "two-chaotic-hosts.toml", size=24, start=(2.5, 1e-200))
    growths = cells.c.values
    logs, total = np.full(growths.size, math.log(2.5)), 0
    for _ in range(20_000):
        logs = growths * logs - logs**3
        total += logs
    invades = total / 20_000 > 0.92
    assert invades.sum() > 12
    assert not cells.lost.values[:, invades].any()


def test_chaos_with_deep_troughs_can_last_beside_an_attracting_extinction():
    """Its troughs, near 1e-26, stay above the Allee threshold of about 1e-31."""
    found = classify(FOLDER / "awkward" / "deep-chaos-with-allee.toml", start=(1.3,))
    assert (found.regime, found.lost, found.bistable) == ("chaos", (), True)


def test_a_state_that_immigrants_keep_has_its_own_exponent():
    cells = region_map(FOLDER / "awkward" / "trickle.toml", size=3, start=(0.5, 1e-5))
    chaotic = cells.where(cells.regime == REGIMES.index("chaos"))
    assert (chaotic.regime.count() > 5, cells.lost.any()) == (True, False)
    assert abs(chaotic.lyapunov_second - np.log(chaotic.s)).max() < 2e-3
