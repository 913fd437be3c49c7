"""What an edit keeps, drops, says and asks. Nothing here is compiled."""

from dataclasses import replace

import pytest

from herbivory.app.scene.scene import Scene
from herbivory.models import InputError, get_model, read_model
from herbivory.models.declarations import Draft, edited, model_text, own_parameters, possible_products, written_out
from herbivory.models.equations import spelled_out

RICKER = get_model("ricker")
HENON = "1 - a*x^2 + y", "b*x"
OWN = read_model("""
format = 2
name = "Moths"
about = "From my thesis."
source = "Chapter 3"
states = ["moth", "wasp"]
nouns = ["winter moth", "wasp"]
start = [3, 0.25]
axes = ["c", "r"]
consumer = "P"
outbreak = { state = "N", level = 7 }
view = { scale = "log" }
equations = { N = "r*N*exp(-a*P)/(1 + N)", P = "c*N*(1 - exp(-a*P))" }
opening = { env-noise-P = 0.1, x = ["c", 1, 2], start = [1, 2], seed = 4 }
presets = [{ name = "Wet", set = { r = 3, c = 2 }, start = [2, 1] }]
[parameters]
r = { meaning = "fecundity", default = 4, slider = [1, 9], above = 0, max = 20 }
a = { meaning = "search", default = 1 }
c = { meaning = "brood", default = 1.5 }
""")


def draft_of(model, **changes):
    """What the editor holds when it opens on the model, with some boxes changed."""
    terms = "\n".join(f"{name} = {text}" for name, text in model.definitions.items())
    return replace(Draft(model.symbols, model.equations, terms), **changes)


def retyped(model, *equations, **changes):
    return edited(model, draft_of(model, equations=equations, **changes))


@pytest.mark.parametrize(
    ("symbols", "typed", "meant"),
    [
        ("N", "N*exp(r-bN)", "N*exp(r-b*N)"),
        ("N", "rN*(1 - N)", "r*N*(1 - N)"),
        ("N", "rN(1 - N/K)", "r*N*(1 - N/K)"),
        ("N P", "N - aNP", "N - a*N*P"),
        ("N", "N/(1 + Nb)", "N/(1 + N*b)"),
        ("N", "N/(1 + alphaN)", "N/(1 + alpha*N)"),
        ("S I", "S - βSI", "S - β*S*I"),
        ("N1 N2", "N1 - a12N2", "N1 - a12*N2"),
        ("x y", "x*exp(-ay)", "x*exp(-a*y)"),
        ("N", "r*K + rK*N", "r*K + r*K*N"),
        ("N", "1/bN + 1/bN^2 + e^-bN + bN^2", "1/(b*N) + 1/(b*N^2) + e^-(b*N) + b*N^2"),
        ("N", "N*exp(1 - bN[t-1])", "N*exp(1 - b*N[t-1])"),
        ("N", "N - abN", "N - a*b*N"),
        ("N", "N*sin(wt)", "N*sin(w*t)"),
        ("N", "r*Nt", "r*N"),
    ],
)
def test_a_name_that_looks_like_a_product_is_asked_about(symbols, typed, meant):
    symbols = tuple(symbols.split())
    draft = Draft(symbols, (typed, *symbols[1:]))
    (product,) = possible_products(None, draft)
    answered = written_out(draft, product)
    assert answered.equations[0] == meant
    assert possible_products(None, answered) == []


@pytest.mark.parametrize(
    "name",
    ["beta", "mu", "nu", "xi", "Nmax", "rmax", "K0", "N0", "eps", "a_N", "rate", "decay", "phi2", "ab", "tan(N)"],
)
def test_a_plausible_name_is_not_asked_about(name):
    draft = Draft(("N", "x", "u", "s"), (f"{name}*N + r*a*m*p*K", "x", "u", "s"))
    assert possible_products(None, draft) == []


def test_a_name_that_was_kept_is_a_parameter_and_is_not_asked_about_again():
    edit = edited(None, Draft(("N",), ("N*exp(r-bN)",)))
    assert edit.notes == ("New parameters: r = 0.5 and bN = 0.5.",)
    assert possible_products(edit.model, draft_of(edit.model)) == []


@pytest.mark.parametrize(
    ("typed", "parameters"),
    [
        ("m*K*(1 + a*cos(pi*t))*N/(K*(1 + a*cos(pi*t)) + (m - 1)*N)", ("m", "K", "a")),
        ("N[t] = N[t-1]*exp(r*(1 - N[t-1]/K))", ("r", "K")),
        ("ΔN = r*N*(1 - N/K)", ("r", "K")),
        ("N(t+1) = N(t).*exp(r.*(1 - N(t)./K))", ("r", "K")),
        (r"N_{t+1} = \frac{\lambda N_t}{1 + aN_t}", ("lambda", "a")),
        ("ifelse(N > T, s, 1)*mod(floor(m*N), d)", ("T", "s", "m", "d")),
    ],
)
def test_time_functions_and_left_sides_are_neither_parameters_nor_questions(typed, parameters):
    draft = draft_of(RICKER, symbols=("N",), equations=(typed,))
    assert possible_products(RICKER, draft) == []
    assert tuple(map(spelled_out, own_parameters(edited(RICKER, draft).model))) == parameters


def test_a_small_edit_keeps_the_labels_and_says_what_came_and_went():
    draft = Draft(("x", "y"), ("F*exp(-a*y)", "λ*F*(1 - exp(-a*y))"), "F = x*exp(r*(1 - x))")
    edit = edited(RICKER, draft, {"r": 1.5})
    assert (edit.model.name, edit.model.states) == ("Ricker, edited", ("plant", "herbivore"))
    assert (edit.model.parameters["r"].meaning, edit.model.parameters["r"].default) == ("plant growth rate", 1.5)
    assert edit.notes == (
        "New parameter: λ = 0.5.",
        "Removed as unused: the parameter K.",
        "Dropped, as belonging to the old equations: the description, source, presets and numbered regions.",
    )


def test_henon_typed_over_ricker_is_the_same_as_from_a_blank_model():
    blank = edited(None, Draft(("x", "y"), HENON, signed=(True, True))).model
    at_once = retyped(RICKER, *HENON, signed=(True, True))
    halfway = retyped(RICKER, HENON[0], RICKER.equations[1]).model
    assert at_once.model is blank
    assert retyped(halfway, *HENON, signed=(True, True)).model is blank
    assert (own_parameters(blank), blank.states, blank.name) == (("a", "b"), ("x", "y"), "My model")
    assert "the term F = x*exp(r*(1 - x/K)), and the parameters r and K" in at_once.notes[1]
    assert "new model" in at_once.notes[2]


@pytest.mark.parametrize(
    ("model", "symbols", "equations"),
    [
        (RICKER, ("x", "y"), ("x*exp(r*(1 - x - a*y))", "y*exp(r*(1 - y - a*x))")),
        (RICKER, ("N", "H"), ("N*exp(r*(1-N)-a*H)", "N*(1 - exp(-a*H))")),
        (RICKER, ("F",), ("r*F*(1 - F)",)),
        (OWN, ("N",), ("1 - a*N^2",)),
    ],
)
def test_other_equations_take_no_label_with_a_name(model, symbols, equations):
    assert retyped(model, *equations, symbols=symbols).model is edited(None, Draft(symbols, equations)).model


def test_an_edit_loses_nothing_that_it_does_not_concern():
    assert edited(OWN, draft_of(OWN)).model is read_model(OWN.text)
    edit = retyped(OWN, "r*N*exp(-a*P)/(1 + N^2)", OWN.equations[1])
    assert model_text(edit.model) == model_text(OWN).replace("(1 + N)", "(1 + N^2)")
    assert edit.notes == ()


def test_a_renamed_state_keeps_all_that_was_said_of_it():
    renamed = retyped(OWN, *(text.replace("P", "W") for text in OWN.equations), symbols=("N", "W")).model
    assert model_text(renamed) == model_text(OWN).replace("P", "W")


def test_presets_and_axes_follow_a_state_and_a_parameter_that_go():
    edit = retyped(OWN, "r*N*exp(-a)/(1 + N)", symbols=("N",))
    (preset,) = edit.model.presets
    assert (preset.parameters, preset.start, edit.model.axes) == ({"r": 3}, (2,), ("r", "a"))
    assert "The presets no longer set c." in edit.notes


def test_names_values_and_sliders_can_be_set():
    typed = {"a": {"meaning": "<b>area</b>", "value": "40"}, "c": {"low": "0,5", "high": "3"}}
    model = edited(OWN, draft_of(OWN, state_names={"N": "larvae", "P": ""}, parameters=typed)).model
    area = model.parameters["a"]
    assert (model.nouns, area.meaning, area.default, area.slider) == (("larvae", "P"), "<b>area</b>", 40, (0, 80))
    assert model.presets[0].parameters["a"] == 1
    scene = Scene.opening(OWN).with_edited_model(model)
    assert (scene.setting.values["a"], scene.across.low, scene.across.high) == (40, 0.5, 3)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        (OWN, {"parameters": {"r": {"low": "5", "high": "2"}}}, "from low to high"),
        (OWN, {"parameters": {"r": {"low": "0", "high": "2"}}}, "needs r to be above 0 and at most 20"),
        (OWN, {"parameters": {"r": {"value": "many"}}}, "The value of r must be a number"),
        (OWN, {"equations": ("N", " ")}, "Type the formula for the next P"),
        (RICKER, {"symbols": ("N", "y")}, "The term F uses x, which is no longer a state"),
        (OWN, {"equations": ("P[t+1] = r*P", "P")}, "formula for N"),
        (RICKER, {"equations": ("F*(1", "y")}, "formula for x"),
    ],
)
def test_a_mistake_is_named(model, changes, message):
    with pytest.raises(InputError, match=message):
        edited(model, draft_of(model, **changes))


def test_a_model_of_format_1_takes_newer_notation_and_keeps_older_names():
    lagged = retyped(RICKER, "F*exp(-a*y[t-1])*ifelse(t > 3, 1, 0.5)", RICKER.equations[1], signed=(False, True)).model
    assert (lagged.lags, lagged.signed_states, own_parameters(lagged)) == ((0, 1), (False, True), ("r", "a", "K"))
    old = read_model('equations = { x = "min*x/(1 + x)", y = "t*x*y" }\nparameters = { min = 2, t = 1 }')
    assert own_parameters(retyped(old, "min*x/(2 + x)", "t*x*y").model) == ("min", "t")
