import math

import pytest
import xarray as xr

from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, bifurcations, classify, get_model, list_models, orbit, region_map
from herbivory.models.declarations import Draft, edited, model_text, read_model, system, with_defaults
from herbivory.models.equations import SMOOTH_FUNCTIONS
from herbivory.models.kernels import DOUBLE
from herbivory.models.sandbox import try_model

REFUGE = """format = 1
name = "Ricker with a refuge"
[equations]
x = "x*exp(r*(1 - x))*(q + (1 - q)*exp(-a*y))"
y = "x*exp(r*(1 - x))*(1 - q)*(1 - exp(-a*y))"
[parameters]
r = 2.5
a = 1.5
q = 0.1
"""


def test_a_minimal_file_works_everywhere(tmp_path):
    path = tmp_path / "refuge.toml"
    path.write_text(REFUGE, "utf-8-sig", newline="\r\n")
    assert orbit(path, 1, start=(1, 1)).densities[1, 0] == pytest.approx(0.1 + 0.9 * math.exp(-1.5))
    assert classify(str(path), parameters={"r": 2.7, "a": 2.1, "q": 0}).period == 9
    assert [point.at for point in bifurcations(path, ("a", 0.5, 1.2), parameters={"r": 1})] == [pytest.approx(1 / 0.9)]
    assert read_model(region_map(path, size=4).model_file) is get_model(path)


def test_a_saved_copy_of_any_model_is_the_same_model():
    for model in list_models():
        copy = read_model(model_text(model))
        assert (copy.parameters, copy.presets, copy.zones, copy.consumer) == (
            model.parameters,
            model.presets,
            model.zones,
            model.consumer,
        )
        assert system(copy).step(DOUBLE) == system(model).step(DOUBLE)


def test_typed_another_way_ricker_gives_the_same_regimes():
    equations = "x*e^(r*(1-x) − a*y)", "x*e^(r*(1-x)) - x*e^(r*(1-x))*e^(-a*y)"
    typed = edited(None, Draft(("x", "y"), equations, state_names={"x": "plant", "y": "herbivore"})).model
    ours, theirs = (region_map(model, ("r", 0.6, 2.4), ("a", 0.55, 1.75), 12) for model in (typed, "ricker"))
    xr.testing.assert_equal(ours[["regime", "period", "lost"]], theirs[["regime", "period", "lost"]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 3", "needs a newer"),
        ("format = 1", 'format = "one"', "must be 1 or 2"),
        ("format = 1", "format = true", "must be 1 or 2"),
        ("q = 0.1", "q = 0.1\n🐛 = 2", "'🐛' cannot be a name"),
        ("[equations]", 'states = ["oak", "moth 🐛"]\n[equations]', "'🐛' cannot be in one"),
        ("a refuge", "a\u202erefuge", "invisible character U.202E"),
        ("q = 0.1", "", "formula for x, at character 19: q is not known"),
        ("q = 0.1", "q = 0,1", "line 9"),
        ("q = 0.1", "q = nan", "must be a number"),
        ("q = 0.1", "q = 0.1\nnoise = 1", "every model has"),
        ("q = 0.1", "q = { default = 1, slider = [2, 1] }", "low to high"),
        ("q = 0.1", "q = 0.1\n" + "".join(f"p{n} = 1\n" for n in range(14)), "at most 16"),
        ("[equations]", "[equation]", "Did you mean equations"),
        ("[equations]", 'states = ["=1+1", "<b>"]\n[equations]', "states must be"),
        ('x = "', 'x = "' + "1*" * 200, "limit is 400"),
        (
            "[equations]",
            '[definitions]\nA = "x+y+r*y+a*x+x*y"\nB = "A*A/(A+A+A^A)"\nC = "B^B+B^A"\nD = "C^C+C^B"\n[equations]',
            "Simplify",
        ),
        ("format = 1", "#" * 20_000, "20,000 bytes"),
    ],
)
def test_a_bad_file_names_its_fault(old, new, message):
    with pytest.raises(InputError, match=message):
        read_model(REFUGE.replace(old, new))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('[equations]\nN = "N[t-6]"', "at most 6"),
        ('[equations]\nN = "N[t-3] + P"\nP = "P[t-2]"', "at most 6"),
        ("[equations]\n" + "".join(f'{name} = "0.5*{name}"\n' for name in "ABCDFGH"), "at most 6"),
        ('[equations]\nN = "N[t-1.5]"', "whole number"),
        ('[equations]\nN = "N[t+1]"', "future"),
        ('start = [1, 2]\n[equations]\nN = "N[t-1]"', "one entry for each state"),
    ],
)
def test_a_bad_file_of_format_2_names_its_fault(lines, message):
    with pytest.raises(InputError, match=message):
        read_model(f"format = 2\n{lines}\n[parameters]\nr = 1")


@pytest.mark.parametrize(
    "text",
    [
        REFUGE.replace("format = 1", 'format = "1"'),
        REFUGE.replace(" ", "\u00a0"),
        REFUGE.replace("r = ", "\u200br\u202f= ").replace("*(q", "*\u200b(q"),
        f"```toml\n{REFUGE}```\n",
    ],
    ids=["quoted format", "no-break spaces", "invisible spaces", "fenced"],
)
def test_what_is_clear_is_read(text):
    assert orbit(read_model(text), 1, start=(1, 1)).densities[1, 0] == pytest.approx(0.1 + 0.9 * math.exp(-1.5))


def test_a_title_may_hold_emoji_and_a_greek_name_needs_no_quotes():
    model = read_model(
        REFUGE.replace("a refuge", "👩\u200d🔬 🪿")
        .replace("q = ", "κ = ")
        .replace("q + ", "κ + ")
        .replace("- q", "- κ")
    )
    assert (model.name, model.parameter("kappa").default) == ("Ricker with 👩\u200d🔬 🪿", 0.1)


@pytest.mark.slow
def test_six_states_compile_in_the_sandbox():
    ring = "".join(
        f'{own} = "(1 - m)*{own}*exp(r*(1 - {own} - c*{other})) + m*{other}/(1 + {other}^b)"\n'
        for own, other in zip("ABCDFG", "BCDFGA", strict=True)
    )
    model = read_model(f"format = 2\n[equations]\n{ring}[parameters]\nr = 1\nm = 0.1\nc = 0.2\nb = 1.5")
    # With the server's own limit, this would test how busy the machine is.
    try_model(model, time_limit=300)
    assert len(classify(model, generations=2000).lyapunov) == 6


def test_a_model_that_is_still_held_is_the_same_object_after_many_others():
    held = read_model(REFUGE)
    for number in range(70):
        read_model(REFUGE.replace("a refuge", f"refuge {number}"))
    assert read_model(REFUGE) is held


def test_compiling_has_a_time_limit():
    with pytest.raises(InputError, match="took over"):
        try_model(read_model(REFUGE), time_limit=0.05)


def test_a_model_travels_in_the_link_if_the_host_allows():
    scene = Scene.opening(read_model(REFUGE.replace("q", "scale").replace("escaleu", "equ"))).with_values(
        {"scale": 0.3}
    )
    query = links.to_query(scene)
    assert links.apply_edit(query, Scene.opening()) == scene
    with pytest.raises(InputError, match="Typed models are off"):
        links.apply_edit(query, Scene.opening(), permits=lambda text: False)
    assert "cut short" in links.from_query({"model-file": query.split("model-file=")[1][:80]})[1]


def test_a_link_cannot_name_a_file(tmp_path):
    (tmp_path / "refuge.toml").write_text(REFUGE)
    assert "Unknown model" in links.from_query({"model": str(tmp_path / "refuge.toml")})[1]


def test_a_parameter_cannot_take_the_name_of_a_function_or_of_a_map_column():
    for name in (*SMOOTH_FUNCTIONS, *region_map("ricker", size=2).data_vars):
        with pytest.raises(InputError, match=f"{name} is the name of a"):
            read_model(f"{REFUGE}{name} = 1")


def test_a_file_opens_with_its_noise_and_axes_in_scripts_too():
    model = read_model(REFUGE + '[opening]\nnoise = 0.01\nx = ["q", 0, 0.5]\ny = ["noise", 0, 0.1]\n')
    plain = read_model(REFUGE)
    assert (orbit(model, 5).densities == orbit(plain, 5, parameters={"noise": 0.01}).densities).all()
    cells = region_map(model, size=2)
    assert (cells.q.values.tolist(), cells.noise.values.tolist()) == ([0, 0.5], [0, 0.1])
    assert region_map(model, x=("noise", 0, 1), size=2).regime.dims == ("a", "noise")
    assert Scene.opening(model).noiseless().values["noise"] == 0
    assert read_model(model_text(model)) is model


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("noise = -1", "noise must be at least 0"),
        ('x = "r"', "a name and two ends"),
        ('x = ["s", 0, 1]', "Unknown parameter 's'"),
        ('x = ["r", 0, 1]\ny = ["r", 0, 2]', "must be different"),
        ("start = [1]", "one entry for each state"),
        ("r = 2", "Unknown key 'r'"),
    ],
)
def test_a_wrong_opening_is_refused(line, words):
    with pytest.raises(InputError, match=words):
        read_model(f"{REFUGE}[opening]\n{line}\n")


def test_presets_keep_their_meaning_under_other_defaults():
    ricker = get_model("ricker")
    moved = with_defaults(ricker, {"r": 1, "a": 1, "K": 3, "noise": 0.1, "forcing": 0, "season": 4}, None)
    assert ricker.presets
    for ours, theirs in zip(ricker.presets, moved.presets, strict=True):
        before, after = Scene.opening(ricker).with_preset(ours), Scene.opening(moved).with_preset(theirs)
        assert before.setting.values == after.setting.values


@pytest.mark.parametrize(("given", "kind"), [([12, 30, 41], "list"), ({"r": 2}, "dict")])
def test_another_argument_in_place_of_the_model_is_named(given, kind):
    with pytest.raises(InputError, match=f"type {kind}. Check the order"):
        classify(given)
