"""One colour for each species and each regime, everywhere.

The hues come from the Okabe-Ito and Tol schemes for colour-blind readers. Coexistence is vivid, and loss is drab.
"""

from herbivory.models import Model

RESOURCE, CONSUMER, ENEMY = "#009e73", "#d55e00", "#cc79a7"
ATTRACTOR, TRANSIENT, MARKER = "#3d7fd9", "#999999", "#e6007e"
PINNED = "#9a62c9"

REGIME_COLOURS = {
    "steady": "#a6d8f5",
    "loop": "#f0e442",
    "chaos": "#e6790f",
    "outbreaks": "#cc3d6b",
    "fluctuating": "#b8c4f0",
    "unbounded": "#5c1a00",
    "negative": "#f7c6c0",
    "undecided": "#ffffff",
}
# These are keyed by least period. The last stands for all longer ones.
CYCLE_COLOURS = {
    2: "#4f9fe0", 3: "#00c2b8", 4: "#0059b3", 5: "#f2a0d0", 6: "#8c6bd9",
    7: "#b0185c", 8: "#1b1f7a", 9: "#c94fc2", 10: "#00707a", 11: "#5a2387",
}  # fmt: skip
# There is a row for each set of states that can be lost, and the consumer's is first.
# Its shades are for survivors that are steady, cycling or irregular.
LOSS_COLOURS = (
    ("#dde3d5", "#b0bba6", "#7d8a75"),
    ("#c9b8a8", "#94806f", "#5b4d45"),
    ("#d3d0e0", "#a39fba", "#6f6b8a"),
    ("#c3d3d6", "#8fa6ab", "#566e73"),
    ("#e0cfd3", "#b89ca3", "#856870"),
)
ALL_LOST = "#262626"
NO_VALUE = "#8c8c8c"

OUTLINE = "#e6007e"
ROUNDING, CHOSEN = "#d00000", "#006b38"
FIT = "#2b50f0"
STABLE = REGIME_COLOURS["steady"]
EQUILIBRIUM_COLOURS = "#5b4d45", "#007a59", "#0059b3", "#b0185c", "#5a2387", "#a85400"
ZONE_COLOURS = "#dde3d5", "#9aa890", "#4f9fe0", "#c94fc2", "#5b4d45", "#e6790f", "#a6d8f5"
STABLE_MANIFOLD, UNSTABLE_MANIFOLD = "#8c6bd9", "#e6790f"
# The rows are for attractors that lose nothing, the consumer alone, some other states, and every state.
BASIN_COLOURS = (
    ("#7cc4ef", "#f0e442", "#f2a0d0", "#00c2b8", "#b49cf0", "#f0a050"),
    ("#b0bba6", "#7d8a75"),
    ("#a08c7d",),
    ("#6b6b6b",),
)
BASIN_FAULTS = {"unbounded": "#a04a28", "negative": "#f7a8a0", "undecided": "#ffffff"}
# The browser draws these two in the colours of its theme.
INK, PAPER = "#1f2622", "#fffffe"
# A species keeps its colour from model to model, though it eats in one and is eaten in another.
_SPECIES_COLOURS = {
    "plant": RESOURCE,
    "needle quality": RESOURCE,
    "herbivore": CONSUMER,
    "moth": CONSUMER,
    "parasitoid": ENEMY,
}
_SPARE_COLOURS = RESOURCE, ENEMY, "#e69f00", "#0072b2", "#56b4e9", CONSUMER


def species_colours(model: Model) -> list[str]:
    """Return a different colour for each of the model's states.

    A species that is known by name has its own. Otherwise the consumer is orange, and the rest take what is left.

    Examples
    --------
    >>> from herbivory.models import get_model
    >>> species_colours(get_model("budmoth-parasitoid")) == [CONSUMER, ENEMY]
    True
    """
    # The candidates are in order of precedence. Each is taken if both its state and its colour are still free.
    candidates = [(state, _SPECIES_COLOURS.get(noun.lower())) for state, noun in enumerate(model.nouns)]
    candidates.append((model.consumer, CONSUMER))
    candidates += [(state, colour) for state in range(len(model.states)) for colour in _SPARE_COLOURS]
    colours: dict[int, str] = {}
    for state, colour in candidates:
        if colour and state not in colours and colour not in colours.values():
            colours[state] = colour
    return [colours[state] for state in range(len(model.states))]
