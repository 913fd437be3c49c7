"""Remove each rule or condition of the classifier in turn, and find an answer that changes without it.

The answers are those of the truth benchmark's maps, of the published cases, and of maps of the tests' other
models, with and without noise.
A rule that changes none of them should be deleted, unless it is one of the two shortcuts,
which exist to save time. Give names to try only those.
"""

import math
import sys
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial, reduce
from operator import getitem
from unittest import mock

import numpy as np
from timing import describe_machine

from herbivory.models import REGIMES, Model, get_model, list_models
from herbivory.models.declarations import make_axes, make_setting
from herbivory.models.orbits import Cells
from herbivory.models.regimes import STANDARD, THOROUGH, Budget, classify_cells, rounds
from herbivory.models.regimes.criteria import CRITERIA

INF = math.inf
# Each is switched off by a threshold that can never be met, or by a statistic that is held at a harmless value.
ABLATIONS: dict[str, dict[str, object]] = {
    "long cycles": {"longest_period": 64},
    "cycle: same range in both halves": {"no_motion": 0.0},
    "cycle: exact repeat": {"cycle.distance": 1e-300},
    "cycle: exact repeat is not rounding": {"min_exact_cycle_width": -INF},
    "cycle: like multipliers at the orbit": {"max_multiplier_change": INF},
    "loop": {"min_loop_contraction": INF},
    "loop: contraction": {"min_loop_contraction": -INF},
    "loop: no drift": {"max_loop_drift": INF},
    "loop: stricter in short windows": {"max_early_loop_stretch": CRITERIA.max_loop_stretch},
    "loop: not nearly a cycle": {"gap_crossings": 0.0},
    "loop: not a cycle in single precision": {"single_precision_gap": 0.0},
    "neutral loop": {"min_torus_window": INF},
    "recurrence: enough turns": {"min_turns": 0.0},
    "recurrence: no rare state wanders": {"max_rare_drift": INF},
    "chaos": {"min_chaos_stretch": INF},
    "chaos: to the last quarter": {"window.stretch_by_three_quarters": -INF},
    "chaos: little drift": {"max_chaos_drift": INF},
    "chaos: weak chaos runs longer": {"min_early_chaos_stretch": 0.0},
    "chaos: longer beside an attracting boundary": {"window.beside_attracting_boundary": False},
    "chaos: must escape a loss": {"deep_dip": -INF},
    "chaos: can escape a loss": {"min_escape_evidence": INF},
    "noise: ranges overlap": {"window.ranges_overlap": True},
    "noise: no plunge": {"max_plunge": INF},
    "noise: no trend in a rare state": {"window.rare_trend": 0.0},
    "noise: no random walk": {"max_random_walk_stretch": 0.0},
    "shortcut: loss beside known noise": {"resident.is_noisy": False},
    "fading cohorts": {"min_cohort_fall": INF},
    "loss beside a cycle": {"min_share_of_predicted_fall": INF},
    "loss: falls as predicted": {"fading_fall": -INF},
    "loss beside a neutral cycle": {"min_depth_beside_neutral_cycle": INF},
    "shortcut: loss beside known chaos": {"min_resident_stretch": INF},
    "loss: within the known chaos": {"max_resident_excursion": INF},
    "loss: the known chaos loses no more": {"resident.loses_no_more": True},
    "loss beside aperiodic motion": {"nothing_else_remains": True},
    "loss: the run stays in its subspace": {"boundary_run.stays_in_subspace": True},
    "intermittent chaos": {"min_intermittent_stretch": INF},
    "intermittent loss": {"ensemble.stayed_rare": False},
    "runaway swings": {"unbounded_subspace": -1},
    "shortcut: early runaway": {"runaway_depth": -INF},
    "runaway: no recovery as a root": {"recovers_at_once": False},
    "heteroclinic cycle": {"heteroclinic_depth": -INF},
    "heteroclinic: the boundary repels": {"boundary_repels": True},
    "heteroclinic: one state dominates": {"highest": 0.0},
    "heteroclinic: a long window": {"min_heteroclinic_window": 0.0},
    "heteroclinic: a takeover follows": {"takeover_follows": True},
}
TRUTH_SIZE, OTHER_SIZE, NOISY_SIZE = 96, 32, 24
NOISE, ENVIRONMENTAL_NOISE = 0.01, 0.1


def map_cells(
    model: Model, size: int, start: tuple[float, ...] | None, noise: float, x=None, y=None, **values
) -> Cells:
    across, up = make_axes(model, x, y)
    xs, ys = np.meshgrid(across.grid(size), up.grid(size))
    return Cells.of(
        make_setting(model, {"noise": noise, **values}, start), {across.name: xs.ravel(), up.name: ys.ravel()}
    )


def questions() -> Iterator[tuple[str, Callable[[], Cells], Budget]]:
    from own_models import FOLDER

    hosts, enemy = get_model(FOLDER / "awkward" / "two-chaotic-hosts.toml"), get_model("ricker-enemy")
    harder = {
        "slow, deep swings": partial(map_cells, get_model("beverton-holt"), 16, None, 0, ("r", 5, 60), ("a", 3, 30)),
        "crashes": partial(map_cells, get_model("ricker"), 8, None, 0, ("r", 15, 50), ("a", 0.5, 10)),
        "a rare enemy": partial(map_cells, enemy, 32, (0.3, 1.5, 1e-5), 0, ("r", 2.6, 3.6), ("a", 0.9, 3), b=0.3),
        "the host's other attractor": partial(map_cells, hosts, 16, (2.5, 1e-200), 0),
    }
    for name, cells in harder.items():
        yield name, cells, STANDARD
    for model in list_models():
        yield f"{model.id}'s map", partial(map_cells, model, TRUTH_SIZE, model.start, 0), STANDARD
    files = sorted(path for path in FOLDER.glob("*/*.toml") if path.stem != "expected")
    for path in files:
        model = get_model(path)
        for start in None, model.start:
            yield f"{path.stem}'s map", partial(map_cells, model, OTHER_SIZE, start, 0), STANDARD
    for model in (*list_models(), *map(get_model, files)):
        yield f"{model.name} with noise", partial(map_cells, model, NOISY_SIZE, None, NOISE), STANDARD
        variable = partial(map_cells, model, NOISY_SIZE, None, 0, **{"env-noise": ENVIRONMENTAL_NOISE})
        yield f"{model.name} in a variable environment", variable, STANDARD
    for name, table in tomllib.loads((FOLDER / "published" / "expected.toml").read_text("utf-8")).items():
        for case in table.get("cases", []):
            setting = make_setting(FOLDER / "published" / f"{name}.toml", case["set"], case.get("start"))
            yield f"{name} at {case['set']}", partial(Cells.of, setting), THOROUGH


def answers(cells: Cells, budget: Budget, changes: dict[str, object]) -> np.ndarray:
    thresholds = {name: value for name, value in changes.items() if hasattr(CRITERIA, name)}
    held = {name: value for name, value in changes.items() if name not in thresholds}
    decide_cells = rounds._decide_cells

    def decide_with_held_statistics(statistics, *rest):
        statistics = statistics.copy() if held else statistics
        for name, value in held.items():
            field = reduce(getitem, name.split("."), statistics)
            field[:] = np.maximum(field, value) if name == "cycle.distance" else value
        decide_cells(statistics, *rest)

    with mock.patch.object(rounds, "_decide_cells", decide_with_held_statistics):
        found = classify_cells(cells, replace(budget, criteria=replace(CRITERIA, **thresholds)))
    infinite_exponents = np.isinf(found.lyapunov).sum(axis=0)
    return np.array([found.regime, found.period, found.lost_bits(len(cells.model.states)), infinite_exponents])


def main() -> None:
    asked = list(questions())

    @cache
    def usual(number: int) -> np.ndarray:
        return answers(asked[number][1](), asked[number][2], {})

    for name in sys.argv[1:] or ABLATIONS:
        for number, (where, cells, budget) in enumerate(asked):
            before, after = usual(number), answers(cells(), budget, ABLATIONS[name])
            if (changed := np.flatnonzero((before != after).any(axis=0))).size:
                example = " becomes ".join(REGIMES[each[0, changed[0]]] for each in (before, after))
                print(f"{name}: {changed.size} changed in {where}; for example, {example}", flush=True)
                break
        else:
            print(f"{name}: NOTHING CHANGED", flush=True)


if __name__ == "__main__":
    describe_machine()
    main()
