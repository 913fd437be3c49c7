"""A seeded random walk over the page. Wherever it leads, the controls, the link and the headline agree."""

import math
import random
import re
import time
from urllib.parse import parse_qsl

import pytest

from herbivory.models import classify, get_model, list_models
from herbivory.models.declarations import make_setting, noise_unit

pytestmark = pytest.mark.slow

STEPS = 25
FAMILIES = "ricker", "ricker-enemy", "beverton-holt", "holling", "budmoth-leaf", "lpa", "ricker-delayed", "kartal"
TABS = "Explore", "Stability", "Outbreaks", "Control", "Data", "Equations"
GREEK = {"λ": "lam", "δ": "delta", "α": "alpha", "β": "beta"}
# What each menu and box means, written out apart from the page's own declarations.
MENUS = {
    "Colours": ("theme", {}),
    "Curves": ("curves", {"curves": "on", "outline": "cycle", "no curves": "off"}),
    "Colour by": ("layer", {
        "What happens": "regime", "Lyapunov exponent": "lyapunov", "Period": "period", "Rotation number": "rotation",
        "Invasion rate": "invasion", "Lowest density (log10)": "lowest", "Outbreak interval": "interval",
        "Mean": "mean", "Minimum": "minimum", "Maximum": "maximum", "Coefficient of variation": "cv",
        "Number of attractors": "attractors", "Numbered regions": "regions",
        "Risk of extinction": "extinction-risk", "Risk of an outbreak": "outbreak-risk",
    }),
    "Drawn on the phase plane": ("phase", {"orbit": "nullclines", "both of those": "both"}),
    "Generations shown": ("span", {
        "automatic": "auto", "last 100": "end", "first 100": "beginning", "whole run": "whole",
    }),
    "Scale": ("scale", {"linear scale": "linear", "log scale": "log"}),
    "Kind of noise": ("noise-kind", {
        "noise: immigrants": "additive", "good and bad years": "environmental",
        "whole individuals": "demographic",
    }),
    "Sweep of the diagram": ("diagram-sweep", {"fresh starts": "off", "up and down": "both"}),
    "Runs shown": ("noise-band", {"one run": "off", "many runs": "on"}),
    "Detail shown": ("data-detail", {
        "hidden states": "hidden", "risks ahead": "risks", "autocorrelation": "lags",
    }),
    "Treatment": ("treatment", {}),
    "Field series": ("series", {
        "Larch budmoth, Upper Engadine": "budmoth", "Gypsy (spongy) moth, Yugoslavia": "gypsy-moth",
        "Pine looper, Letzlingen": "pine-looper", "Bean weevil, with two wasps": "bean-weevil",
        "Its wasp Neocatolaccus": "neocatolaccus", "Its wasp Heterospilus": "heterospilus",
        "Your own, once uploaded": "upload",
    }),
}  # fmt: skip
BOXES = {
    "run length": ("generations", (500, 1500, 3000)),
    "noise seed": ("seed", (1, 2, 3)),
    "outbreak level": ("outbreak-level", (0.3, 0.4)),
    "resident below": ("outbreak-threshold", (0.02, 0.03)),
    "map band from": ("band-low", (6, 7)),
    "to": ("band-high", (13, 14)),
    "runs": ("outbreak-runs", (10, 20)),
    "of length": ("outbreak-generations", (400, 500)),
    "within generations": ("risk-generations", (5, 20)),
    "extinct at or below": ("extinction-level", (0.01, 0.02)),
    "share killed": ("spray-share", (0.3, 0.4)),
    "in generation": ("control-at", (10, 30)),
    "repeat every": ("spray-every", (3, 5)),
    "raise": ("fertilise-by", (0.1, 0.2)),
    "scale of the counts": ("count-scale", (50, 700)),
    "counting error": ("count-error", (0.5, 1)),
    "dispersion of the counts": ("count-dispersion", (2, 5)),
}
STRENGTHS = {"additive": "noise", "environmental": "env-noise", "demographic": "population-size"}
LEFT_OUT = {
    "noise-kind": "additive", "noise-band": "off", "env-noise": "0", "env-autocorrelation": "0", "population-size": "0",
    "data-detail": "lags", "count-scale": "1", "count-error": "0.3", "count-dispersion": "10", "fit-also": "",
    "diagram-sweep": "off",
}  # fmt: skip
"""What a link means by leaving a key out."""
OF_ONE_COLUMN = re.compile(r"(scale|error|dispersion) of the (.+) counts")
EDITOR = "symbol", "next ", "name"
# Every control that a visitor can see, read from the document as it is drawn.
CONTROLS = """() => {
    function* all(root) {
        for (const node of root.querySelectorAll("*")) {
            yield node
            if (node.shadowRoot && node.className != "canvas") yield* all(node.shadowRoot)
        }
    }
    const found = [], hosts = []
    for (const node of all(document)) {
        const root = node.getRootNode(), classes = [...root.host?.classList ?? []]
        const named = (prefix) => classes.find((name) => name.startsWith(prefix))?.slice(prefix.length)
        const label = root.querySelector("label")?.textContent
        let control
        if (node.matches("select")) {
            const options = [...node.options].map((option) => option.text)
            control = {kind: "menu", label, value: node.selectedOptions[0]?.text, options}
        } else if (node.matches("input[type=text]")) {
            control = {kind: named("box-") ? "parameter" : "box", label: named("box-") ?? label, value: node.value}
        } else if (node.matches("[role=slider]")) {
            const {model} = [...Bokeh.index.all_views()].find((view) => view.el == root.host)
            control = {kind: "slider", label: named("slider-"), value: model.value, low: model.start, high: model.end}
        } else if (node.matches("input[type=checkbox]") && label.includes("plain")) {
            control = {kind: "tick", label: label.trim(), value: node.checked}
        } else if (node.matches(".bk-active") && classes.includes("tabs")) {
            control = {kind: "tab", label: "tab", value: node.textContent}
        }
        if (control && node.checkVisibility()) {
            found.push(control)
            hosts.push(node)
        }
    }
    window.controls = hosts
    return found
}"""


def eventually(check, seconds=60):
    """Repeat a check until it passes, since the server's answer is on its way. Its last failure is the test's."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return check()
        except AssertionError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


def parameter_of(option):
    symbol = option.split()[-1]
    return GREEK.get(symbol, symbol)


def start_of(link):
    return None if link["start"] == "auto" else tuple(map(float, link["start"].split(",")))


def values_of(link):
    own_noise = [key for key in link if key.startswith("env-noise-")]
    return {name: float(link[name]) for name in [*get_model(link["model"]).parameters, *own_noise]}


def box_of(label):
    return BOXES["raise" if label.startswith("raise") else label]


def check_menu(label, shown, link):
    model = get_model(link["model"])
    places = dict(zip("xy3456", range(6), strict=True))
    if label in MENUS:
        key, words = MENUS[label]
        assert words.get(shown, shown) == link[key]
    elif label == "Model":
        assert shown == get_model(model.family).name
    elif label == "The herbivore feeds":
        assert shown == model.variant
    elif label in ("Horizontal axis", "Vertical axis"):
        assert parameter_of(shown) == link["x" if label == "Horizontal axis" else "y"].split(":")[0]
    elif label == "Species":
        assert shown == model.states[min(places[link["species"]], len(model.states) - 1)]
    elif label == "State on the map":
        assert link["layer"] in ("mean", "minimum", "maximum", "cv")
        assert shown == model.states[min(places.get(link["layer-state"], model.outbreaker), len(model.states) - 1)]
    elif label == "Whose extinction":
        place = min(places.get(link["risk-state"], model.outbreaker), len(model.states) - 1)
        assert shown == f"fall of {model.states[place]}"
    elif label == "The model's species":
        place = min(places.get(link["compare"], model.outbreaker), len(model.states) - 1)
        assert shown == f"as the {model.nouns[place]}"
    elif label.startswith("counts of the "):
        word = "xy3456"[model.nouns.index(label.removeprefix("counts of the "))]
        assert (shown != "not counted") == (f"{word}:" in link["fit-also"])
    elif label == "Figures from the papers":
        defaults = {name: parameter.default for name, parameter in model.parameters.items()}
        now = values_of(link), start_of(link)
        matching = [preset.name for preset in model.presets if ({**defaults, **preset.parameters}, preset.start) == now]
        assert shown in (matching or ["choose one…"])
    else:
        side = ("Across the phase plane", "Up the phase plane").index(label)
        usual = model.symbols[:2] if len(model.states) > 1 else (f"{model.symbols[0]}[t-1]", model.symbols[0])
        assert shown[2:] == (link["phase-axes"].split(",") if "phase-axes" in link else usual)[side]


def check_logarithmic_slider(control, link):
    """It shows log10 of the immigrants, or of the density of one individual, in the model's unit."""
    value = float(link[control["label"]])
    if value == 0:
        assert control["value"] == control["low"]
        return
    density = value if control["label"] == "noise" else 1 / value
    unit = noise_unit(make_setting(link["model"], values_of(link), start_of(link)))
    assert control["value"] == pytest.approx(min(max(math.log10(density / unit), -8), 0), abs=0.13)


def check_control(control, link):
    kind, label, shown = control["kind"], control["label"], control["value"]
    if kind == "menu":
        check_menu(label, shown, link)
    elif kind == "parameter":
        assert shown == link.get(label, "")
    elif kind == "slider" and label in ("noise", "population-size"):
        check_logarithmic_slider(control, link)
    elif kind == "slider":
        value = float(link.get(label, link["env-noise"]))
        assert shown == pytest.approx(min(max(value, control["low"]), control["high"]))
    elif kind == "tick":
        assert shown == (link["arithmetic"] == "plain")
    elif kind == "tab":
        assert shown.lower() == link["tab"]
    elif label.startswith("starting "):
        place = get_model(link["model"]).states.index(label.removeprefix("starting "))
        assert shown == ("" if link["start"] == "auto" else link["start"].split(",")[place])
    elif own := OF_ONE_COLUMN.fullmatch(label):
        model, name = get_model(link["model"]), f"count-{own[1]}"
        assert shown == link.get(f"{name}-{model.symbols[model.nouns.index(own[2])]}", LEFT_OUT[name])
    elif not label.startswith(EDITOR):
        assert shown == link.get(box_of(label)[0], "")


class Walk:
    def __init__(self, tab, seed):
        self.tab, self.random, self.entries = tab, random.Random(seed), 0

    def link(self):
        link = dict(parse_qsl(self.tab.page.evaluate("location.search")[1:]))
        assert "format" in link
        return LEFT_OUT | link

    def check(self):
        """Wait until the page is at rest, and return its link and its controls."""

        def agree():
            link, controls = self.link(), self.tab.page.evaluate(CONTROLS)
            parameters = [control["label"] for control in controls if control["kind"] == "parameter"]
            assert {link["x"].split(":")[0], link["y"].split(":")[0], STRENGTHS[link["noise-kind"]]} <= set(parameters)
            assert len(parameters) == len(set(parameters))
            for control in controls:
                check_control(control, link)
            return link, controls

        link, _ = eventually(agree)
        level = float(link["outbreak-level"]) if "outbreak-level" in link else None
        setting = {"parameters": values_of(link), "start": start_of(link), "seed": int(link["seed"]), "level": level}
        if float(link["population-size"]):
            verdict = "With whole individuals there is no long run, only a risk of extinction."
        else:
            verdict = classify(link["model"], **setting).verdict

        def says():
            headline = self.tab.page.locator(".verdict").inner_text()
            assert headline.removeprefix("Untreated, ").lower() == verdict.lower()
            assert not self.tab.page.locator(".headline .problem").count()

        eventually(says)
        return eventually(agree)

    def changing_the_link(self, action):
        before = self.link()
        action()

        def changed():
            assert self.link() != before

        eventually(changed, 20)
        self.entries += 1

    def move(self, control, place, link):
        """Give a control another value. Return False if it has none, or is one that the editor applies later."""
        kind, label, shown = control["kind"], control["label"], control["value"]
        node = self.tab.page.evaluate_handle(f"controls[{place}]").as_element()

        def type_in(value):
            node.fill(str(value))
            node.press("Enter")

        if kind == "menu":
            others = [option for option in control["options"] if option not in (shown, "choose one…")]
            if label == "Model":
                others = [model.name for model in list_models() if model.id in FAMILIES and model.name != shown]
            if label == "Colour by":
                others = [option for option in others if option in MENUS[label][1]]
            if not others:
                return False
            self.changing_the_link(lambda: node.select_option(label=self.random.choice(others)))
        elif kind == "slider":
            upward = shown - control["low"] < control["high"] - shown
            self.changing_the_link(lambda: node.press("ArrowRight" if upward else "ArrowLeft"))
        elif kind == "parameter":
            parameter = get_model(link["model"]).parameter(label)
            value = self.random.uniform(*parameter.slider)
            value = float(shown) % 6 + 1 if parameter.whole else float(f"{value:.5g}")
            self.changing_the_link(lambda: type_in(value))
        elif kind == "tick":
            self.changing_the_link(node.click)
        elif kind == "tab":
            name = self.random.choice([name for name in TABS if name != shown])
            self.changing_the_link(lambda: self.tab.press(name))
        elif label.startswith("starting "):
            self.changing_the_link(lambda: type_in(round(self.random.uniform(0.1, 0.9), 4)))
        elif OF_ONE_COLUMN.fullmatch(label):
            self.changing_the_link(lambda: type_in(round(self.random.uniform(1.1, 5), 3)))
        elif label.startswith(EDITOR):
            return False
        else:
            value = self.random.choice([value for value in box_of(label)[1] if str(value) != shown])
            self.changing_the_link(lambda: type_in(value))
        return True

    def step(self, link, controls):
        def move_one(*labels):
            places = [n for n, control in enumerate(controls) if control["label"] in labels or not labels]
            place = self.random.choice(places or range(len(controls)))
            print("moving", controls[place]["kind"], controls[place]["label"])
            self.move(controls[place], place, link)

        def go_back():
            if self.entries:
                self.changing_the_link(self.tab.page.go_back)
                self.entries -= 2

        def reload():
            self.tab.page.reload()
            self.tab.ready()
            assert self.check()[0] == link

        def toggle_more():
            button = self.tab.page.get_by_role("button", name="More settings")
            arrow = button.inner_text()[0]
            button.click()
            self.tab.shows(f"{'▾' if arrow == '▸' else '▸'} More settings")

        actions = {
            "model": (3, lambda: move_one("Model", "The herbivore feeds")),
            "tab": (3, lambda: move_one("tab")),
            "axis": (3, lambda: move_one("Horizontal axis", "Vertical axis")),
            "noise": (2, lambda: move_one("Kind of noise", *STRENGTHS.values())),
            "preset": (2, lambda: move_one("Figures from the papers")),
            "more": (2, toggle_more),
            "back": (2, go_back),
            "reload": (1, reload),
            "any": (4, move_one),
        }
        (name,) = self.random.choices(list(actions), [weight for weight, _ in actions.values()])
        print(name, link)
        actions[name][1]()

    def try_every_slider(self, link, controls):
        """A slider that looks right may still be cut off from the server, so each is moved and moved back."""
        for control in controls:
            if control["kind"] == "slider":
                name = control["label"]
                upward = control["value"] - control["low"] < control["high"] - control["value"]
                key = "ArrowRight" if upward else "ArrowLeft"
                self.changing_the_link(lambda name=name, key=key: self.tab.handle(name).press(key))
                self.changing_the_link(lambda name=name: self.tab.type(name, link.get(name, "")))
                assert self.link() == link


@pytest.mark.parametrize("seed", [2, 3])
def test_controls_link_and_headline_agree_after_every_action(visit, seed):
    walk = Walk(visit(height=1100), seed)
    sliders = None
    for _ in range(STEPS):
        link, controls = walk.check()
        in_sight = link["model"], [control["label"] for control in controls if control["kind"] == "slider"]
        if in_sight != sliders:
            sliders = in_sight
            walk.try_every_slider(link, controls)
            link, controls = walk.check()
        walk.step(link, controls)
    walk.check()
