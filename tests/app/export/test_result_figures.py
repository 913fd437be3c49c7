"""What the figure of each result shows."""

import io
import math
import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from figure_checks import COLUMN, check_layout, labels, legend, line, new_axes, points, unfolded
from matplotlib import pyplot

from herbivory import models
from herbivory.app import plot
from herbivory.app.plots import palette

R, A = "plant growth rate r", "attack rate a"
CALM = {"r": 1.5, "a": 1.5}
NOISY = CALM | {"env-noise": 0.2}
HOSTILE = r"_$\frac{ α_1 $"
RANKING = [
    models.Ranking("AR(2)", True, -1, 4, 10, 0, None, None),
    models.Ranking(f"{HOSTILE} with a long name", False, -8, 4, 24, 14, None, None, ("a warning",)),
]
RUN = models.Orbit(("plant", "herbivore", "parasitoid"), np.arange(1.0, 13).reshape(4, 3), np.zeros((4, 3)), None)
PHASE = "plant", "herbivore"
FIGURES = {
    "orbit": (lambda: models.orbit("ricker", 20), ("generation", "density")),
    "ensemble": (lambda: models.simulate("ricker", 9, 9, parameters=NOISY), ("generation", "density")),
    "classification": (lambda: models.classify("ricker", parameters=CALM), ("density in the long run", "state")),
    "equilibria": (lambda: models.equilibria("ricker"), PHASE),
    "one equilibrium": (lambda: models.equilibria("ricker")[0], PHASE),
    "cycles": (lambda: models.cycles("ricker", 2), PHASE),
    "attractors": (lambda: models.attractors("ricker", size=4, parameters=CALM), PHASE),
    "diagram": (lambda: models.orbit_diagram("ricker", ("r", 0.5, 1), size=3, sweep="up"), (R, "herbivore")),
    "branches": (lambda: models.equilibrium_branches("ricker"), (R, "herbivore")),
    "bifurcations": (lambda: models.bifurcations("ricker"), (R, "herbivore")),
    "map": (lambda: models.region_map("ricker", size=4), (R, A)),
    "map of risk": (
        lambda: models.risk("ricker", 5, below={"y": 0.1}, x=("r", 1, 2), y=("a", 1, 2), size=2, parameters=NOISY),
        (R, A),
    ),
    "risk": (
        lambda: models.risk("ricker", 9, below={"y": 0.4}, runs=20, parameters=NOISY),
        ("generations from the start", "risk so far"),
    ),
    "outbreaks": (
        lambda: models.outbreaks("beverton-holt", 2),
        ("generations between outbreaks", "number of intervals"),
    ),
    "success": (
        lambda: models.treatment_success("ricker", 20, treatment="spray", dose=0.9, at=2, runs=9, parameters=NOISY),
        ("share of runs cleared of herbivore", "treatment"),
    ),
    "series": (lambda: models.read_series("budmoth"), ("year", "larvae_density")),
    "rhythm": (lambda: models.rhythm(range(20), [1, 5] * 10), ("lag", "autocorrelation of log counts")),
    "ranking": (lambda: RANKING, ("AIC above the best (lower is better)", "model")),
}


@pytest.fixture(autouse=True)
def _no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.mark.parametrize(("make", "expected"), FIGURES.values(), ids=FIGURES)
def test_each_result_has_a_labelled_figure_that_fits_a_column(make, expected):
    axes = plot(make(), new_axes(COLUMN))
    assert axes.has_data()
    assert labels(axes) == expected
    check_layout(axes)


def test_an_empty_list_says_so_until_something_is_drawn():
    axes = plot([], new_axes(COLUMN))
    assert check_layout(axes) == ["Nothing was found: the list of results is empty."]
    assert check_layout(plot(RUN, axes)) == []
    assert axes.get_xticklabels()
    assert check_layout(plot([], plot([], axes))) == ["Nothing was found: the list of results is empty."]


@pytest.mark.parametrize("state", ["parasitoid", "z"])
def test_a_time_series_shows_the_state_of_a_name_or_a_symbol_in_its_colour(state):
    axes = plot(RUN, new_axes(), state=state)
    (drawn,) = axes.lines
    assert (drawn.get_ydata().tolist(), drawn.get_color()) == ([3, 6, 9, 12], palette.ENEMY)
    assert labels(axes) == ("generation", "parasitoid")


def test_the_symbols_and_the_consumer_of_a_users_model_reach_its_figures():
    equations = 'L = "A*(1 - exp(-a*L))"\nA = "A*exp(r*(1 - A) - a*L)"'
    names = 'format = 2\nstates = ["ladybird", "aphid"]\nconsumer = "L"'
    model = models.read_model(f"{names}\n[equations]\n{equations}\n[parameters]\nr = 1\na = 2")
    run = pickle.loads(pickle.dumps(models.orbit(model, 3)))
    axes = plot(run, new_axes(), state="L")
    assert (labels(axes)[1], axes.lines[0].get_color()) == ("ladybird", palette.CONSUMER)
    assert labels(plot(models.equilibria(model), new_axes(), state=("A", "L"))) == ("aphid", "ladybird")


def test_species_differ_in_their_dashes_as_well_as_in_their_colours():
    axes = plot(RUN, new_axes())
    assert [each.get_color() for each in axes.lines] == [palette.RESOURCE, palette.CONSUMER, palette.ENEMY]
    assert [each.is_dashed() for each in axes.lines] == [False, True, True]


def test_a_phase_plane_takes_a_pair_which_later_results_follow():
    axes = plot(RUN, new_axes(), phase=True, state=("z", "plant"))
    plot(models.Equilibrium((20, 30, 40), (0.5,) * 3, RUN.states), axes)
    assert points(axes).tolist() == [[3, 1], [6, 4], [9, 7], [12, 10], [40, 20]]
    assert labels(axes) == ("parasitoid", "plant")
    assert legend(axes) == ["generations 0 to 1", "generations 2 to 3", "stable equilibrium"]


def test_one_state_is_drawn_against_its_next_value():
    axes = plot(RUN, new_axes(), phase=True, state="herbivore")
    assert points(axes).tolist() == [[2, 5], [5, 8], [8, 11]]
    assert labels(axes) == ("herbivore", "herbivore in the next generation")
    axes = plot(models.Cycle(3, ((1,), (2,), (4,)), (3,)), new_axes())
    assert line(axes, "unstable 3-cycle").get_xydata().tolist() == [[1, 2], [2, 4], [4, 1]]


def test_a_second_run_is_told_from_the_first_and_is_not_cut_off():
    axes = plot(RUN, new_axes(), state="plant")
    plot(replace(RUN, densities=10 * RUN.densities), axes)
    plot(RUN, axes, state="herbivore", label="sprayed")
    assert legend(axes) == ["plant", "plant (2)", "sprayed: herbivore"]
    assert axes.get_ylim()[1] > 100
    assert labels(axes) == ("generation", "density")


def test_a_log_scale_tells_a_tiny_density_from_zero():
    logs = np.array([[0.0, 0], [0, -400], [0, -np.inf]])
    run = models.Orbit(PHASE, 10**logs, logs, None)
    axes = plot(run, new_axes(), log=True)
    assert line(axes, "herbivore").get_ydata()[1] == -400
    assert line(axes, "herbivore is exactly zero").get_xdata().tolist() == [2]
    assert "herbivore (falls below 1e-308, but not to zero)" in legend(plot(run, new_axes()))
    axes = plot(run, new_axes(), log=True, phase=True)
    assert points(axes).tolist() == [[0, -400], [0, 0]]
    assert legend(axes)[-1] == "Points along the edge are exactly zero."


def test_an_ensemble_that_underflows_needs_its_logarithms():
    dying = {"parameters": {"r": 1, "a": 1e-10}, "start": (1, 1e-10)}
    with pytest.raises(models.InputError, match="log10=True"):
        plot(models.simulate("ricker", 2, 40, **dying), log=True)
    axes = plot(models.simulate("ricker", 2, 40, log10=True, **dying), new_axes(), state="y")
    # While the herbivore is rare and the plant is at 1, it is multiplied by a in each generation.
    assert line(axes, "herbivore: median").get_ydata()[-1] == pytest.approx(-410, abs=0.01)
    assert labels(axes)[1] == "log10 herbivore"


def test_an_ensemble_shows_its_median_and_its_middle_runs():
    runs = models.simulate("ricker", 99, 1)
    runs["y"].values[:] = np.arange(1, 100)[:, np.newaxis]
    axes = plot(runs, new_axes(), state="herbivore")
    assert line(axes, "herbivore: median").get_ydata().tolist() == [50, 50]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {3, 97}
    assert legend(axes)[1] == "herbivore: middle 95% of 99 runs"


def test_a_classification_shows_a_dip_below_the_least_double_and_names_the_lost():
    ranges = {"mean": (10, 1, 0), "minimum": (1, 0, 0), "maximum": (100, 10, 0)}
    facts = "chaos", None, ("parasitoid",), (), None, None, False, -500.0, None, "A verdict."
    result = models.Classification(*facts, **ranges, states=RUN.states)
    axes = plot(result, new_axes(), log=True)
    assert points(axes).tolist() == [[-500, 1], [0, 0], [0, 1], [1, 0], [1, 1], [2, 0]]
    assert [unfolded(text) for text in axes.get_yticklabels()] == ["plant", "herbivore", "parasitoid, lost"]
    assert axes.get_title() == "A verdict."
    plot(replace(result, verdict="Another."), axes, state="plant")
    assert unfolded(axes.get_yticklabels()[3]) == "plant (2)"
    assert (axes.get_title(), legend(axes)[-2:]) == ("", ["(1) A verdict.", "(2) Another."])


def test_sweeps_and_branches_share_axes():
    vary, fixed = ("a", 0.9, 1.05), {"r": 2.45}
    up, down = (models.orbit_diagram("ricker", vary, size=4, parameters=fixed, sweep=way) for way in ("up", "down"))
    axes = plot([up, down], new_axes(), state="x")
    limits = axes.axis()
    plot(models.equilibrium_branches("ricker", vary, parameters=fixed), axes)
    assert legend(axes)[:2] == ["plant, swept up", "plant, swept down"]
    above, beneath = line(axes, "plant, swept up"), line(axes, "plant, swept down")
    assert beneath.get_markersize() > above.get_markersize()
    assert beneath.get_zorder() < above.get_zorder()
    assert (axes.axis(), labels(axes)) == (limits, (A, "plant"))
    assert sorted(check_layout(axes)) == ["flip (subcritical)", "fold", "transcritical"]


def test_a_branch_is_solid_just_where_it_is_stable():
    # Without the herbivore the plant stays at 1, which is stable up to r = 2.
    branches = models.equilibrium_branches("ricker", ("r", 1, 3), parameters={"a": 0.5})
    axes = plot(branches, new_axes(), state="plant")
    at_one = [each for each in axes.lines if len(each.get_ydata()) > 1 and np.allclose(each.get_ydata(), 1)]
    spans = {each.is_dashed(): sorted(each.get_xdata()[[0, -1]]) for each in at_one}
    assert spans == {False: pytest.approx([1, 2]), True: pytest.approx([2, 3])}
    assert check_layout(axes) == ["flip"]


def test_a_branch_that_runs_to_infinity_does_not_flatten_the_rest():
    # The parasitoid's equilibrium is r/a, which is 100 at a hundredth of this range, and 2 at the middle.
    branches = models.equilibrium_branches("nicholson-bailey", ("a", 1e-9, 1), parameters={"r": 1})
    axes = plot(branches, new_axes(), state="parasitoid")
    assert 2 < axes.get_ylim()[1] < 100
    assert "A branch goes on beyond the frame." in legend(axes)


def made_up_diagram(densities, regimes):
    count = len(regimes)
    unknown = np.zeros(count)
    fields = np.arange(float(count)), densities, np.log10(densities), regimes, unknown, unknown
    return models.OrbitDiagram("model", ("N",), "r", "r", *fields)


def test_a_diagram_marks_what_has_not_settled_and_what_has_no_long_run():
    densities = np.array([[[1.0], [1.0]], [[2.0], [3.0]], [[np.nan], [np.nan]]])
    axes = plot(made_up_diagram(densities, ("steady", "undecided", "unbounded")), new_axes())
    assert line(axes, "N").get_xydata().tolist() == [[0, 1]]
    assert line(axes, "undecided: may not have settled").get_xydata().tolist() == [[1, 2], [1, 3]]
    assert line(axes, "no long run").get_xdata().tolist() == [2]


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_dense_points_make_a_small_file(kind):
    densities = 1 + np.random.default_rng(0).random((200, 200, 1))
    saved = io.BytesIO()
    plot(made_up_diagram(densities, ("chaos",) * 200), new_axes(COLUMN)).figure.savefig(saved, format=kind)
    # As vectors, 40,000 points take 600 kB in a PDF and 4 MB in an SVG.
    assert saved.tell() < 250_000


def test_a_long_series_is_whole_and_goes_into_a_file_as_an_image():
    values = np.linspace(1, 7, 5000)[:, np.newaxis]
    axes = plot(models.Orbit(("N",), values, np.log10(values), None), new_axes(COLUMN))
    assert axes.axis() == pytest.approx((-49.99, 5048.99, 0.7, 7.3))
    saved = io.StringIO()
    axes.figure.savefig(saved, format="svg")
    assert saved.getvalue().count("<image") == 1


def test_a_histogram_counts_every_interval():
    result = models.Outbreaks(12.0, 1.0, None, None, None, 5, 0, np.array([11, 11, 12, 14]), "herbivore", 1.0)
    axes = plot(result, new_axes())
    assert [(bar.get_center()[0], bar.get_height()) for bar in axes.patches] == [(11, 2), (12, 1), (14, 1)]
    axes = plot(replace(result, intervals=np.arange(5, 1005)), new_axes())
    assert sum(bar.get_height() for bar in axes.patches) == 1000
    assert len(axes.patches) <= 60


def test_a_risk_has_its_binomial_error():
    axes = plot(models.Risk(0.5, 0.05, (0.0, 0.5), 100, 0, "it falls", ""), new_axes())
    assert line(axes, "it falls").get_ydata().tolist() == [0, 0, 0.5]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1].round(9)) == {0, 0.45, 0.55}


def test_treatments_share_their_untreated_bar():
    first = models.TreatmentSuccess(0.6, 0.05, 0.1, 0.03, 100, 0, 0.0, (1, 2), "", treatment="spray", dose=0.5)
    axes = plot([first, replace(first, treated=0.9, dose=0.8)], new_axes())
    assert [bar.get_width() for bar in axes.patches] == [0.1, 0.6, 0.9]
    rows = [unfolded(text) for text in axes.get_yticklabels()]
    assert rows == ["none: 10%", "spray, dose 0.5: 60%", "spray, dose 0.8: 90%"]


def test_elasticities_are_bars_with_errors_and_a_missing_one_is_marked():
    values = {"P": {"r": 0.5, "a": -1.0}, "H": {"r": 2.0, "a": None}}
    errors = {"P": {"r": 0.0, "a": 0.0}, "H": {"r": 0.25, "a": None}}
    result = models.Sensitivity(values, errors, {}, "chaos", None, "estimated", ("A note.",), PHASE, {"r": R, "a": A})
    axes = plot(result, new_axes(COLUMN))
    check_layout(axes)
    assert [(bar.get_width(), round(bar.get_center()[1])) for bar in axes.patches] == [(0.5, 0), (-1, 1), (2, 0)]
    assert [unfolded(text) for text in axes.get_yticklabels()] == [R, A]
    assert axes.collections[0].get_segments()[0][:, 0].tolist() == [1.75, 2.25]
    assert line(axes, "no value").get_xydata().round().tolist() == [[0, 1]]
    assert legend(axes) == ["plant", "herbivore", "± 1 standard error", "no value"]
    assert [bar.get_width() for bar in plot(result, new_axes(), state="H").patches] == [2]
    empty = replace(result, elasticities={state: dict.fromkeys("ra") for state in "PH"})
    assert check_layout(plot(empty, new_axes())) == ["There are no elasticities to draw. A note."]


def test_a_ranking_shows_each_difference_and_marks_warnings():
    axes = plot(RANKING, new_axes())
    assert [unfolded(text) for text in axes.get_yticklabels()] == ["AR(2): 0.0", f"{HOSTILE} with a long name *: 14.0"]
    assert line(axes, "baseline").get_xydata().tolist() == [[0, 0]]
    assert line(axes, "fitted model").get_xydata().tolist() == [[14, 1]]


def test_many_rows_keep_their_names_apart():
    axes = plot([replace(RANKING[0], name=f"budmoth-parasitoid-{n}") for n in range(12)], new_axes(COLUMN))
    check_layout(axes)
    boxes = [text.get_window_extent() for text in axes.get_yticklabels()]
    assert [upper.y0 > lower.y1 for upper, lower in pairwise(boxes)] == [True] * 11


def test_a_count_of_zero_is_marked_on_a_log_scale():
    axes = plot(models.Series("moths", np.arange(3.0), np.array([5.0, 0, 50])), new_axes(), log=True)
    assert axes.get_yscale() == "log"
    assert math.isnan(line(axes, "moths").get_ydata()[1])
    assert line(axes, "a count of zero").get_xdata().tolist() == [1]


def test_names_stay_text():
    run = models.Orbit((HOSTILE, "a very long name " * 4), np.ones((3, 2)), np.zeros((3, 2)), None)
    axes = plot(run, new_axes(COLUMN))
    check_layout(axes)
    assert legend(axes)[0] == HOSTILE
    axes = plot(run, new_axes(COLUMN), phase=True, label=HOSTILE)
    check_layout(axes)
    assert labels(axes)[0] == HOSTILE


def test_the_users_labels_limits_and_legend_stay():
    axes = new_axes()
    axes.plot([0, 1], [0, 1], label=r"$\alpha$")
    axes.legend()
    axes.set(xlabel="years", ylim=(0, 5))
    plot(RUN, axes, state="plant")
    assert (labels(axes), axes.get_ylim()) == (("years", "plant"), (0, 5))
    assert legend(axes) == [r"$\alpha$", "plant"]
    assert [text.get_parse_math() for text in axes.get_legend().get_texts()] == [True, False]


def test_a_result_with_other_axes_gives_a_warning():
    axes = plot(RUN, new_axes(), phase=True)
    with pytest.warns(UserWarning, match="show herbivore against plant, but .* has density against generation"):
        plot(RUN, axes, state=("x", "y"))
    axes.clear()
    assert labels(plot(RUN, axes)) == ("generation", "density")


def test_a_figure_can_be_pickled():
    axes = pickle.loads(pickle.dumps(plot(RUN, state="plant")))
    assert legend(plot(RUN, axes)) == ["plant", "plant (2)"]


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (RUN, {"state": "wolf"}, "Unknown state 'wolf'.*plant, herbivore, parasitoid"),
        (RUN, {"state": 1}, "state must be a state's name or symbol"),
        (RUN, {"state": ("x", "plant")}, "names one state twice"),
        (RUN, {"state": ("x", "y", "z"), "phase": True}, "at most 2 states"),
        (RUN, {"colour": "plaid"}, "colour must be a colour"),
        (RUN, {"axes": "plant"}, "axes must be one matplotlib Axes"),
        (models.Bifurcation("flip", 2, (1, 0), None), {"state": ("state 1", "state 2")}, "shows one state"),
        (models.Likelihood(-12.5, 0.1, 8, "poisson", 9, ()), {}, r"one number \(here -12.50 ± 0.1\)"),
        (xr.Dataset(), {}, "Give one from region_map, risk or simulate"),
        (xr.Dataset(), {"layer": "lyapunof"}, "Did you mean lyapunov"),
        ([RUN, 3], {}, "A list of int cannot be plotted"),
        ("ricker", {}, "A str cannot be plotted"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_figure_open(result, options, message):
    with pytest.raises(models.InputError, match=message):
        plot(result, **options)
    assert pyplot.get_fignums() == []
