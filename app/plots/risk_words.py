"""What the plots of risk say about their events, on the page and in exports."""

from herbivory.app.plots import legend
from herbivory.app.scene import links
from herbivory.app.wording import numbers
from herbivory.models.declarations import Setting
from herbivory.models.pests import life_stages
from herbivory.models.risks import Event

_EXAMPLE = {
    "format": links.FORMAT, "tab": "outbreaks", "model": "ricker", "r": 1.5, "a": 1.8, "env-noise": 0.5,
    "start": "0.5,0.4", "outbreak-level": 1.5, "risk-generations": 30, "layer": "extinction-risk",
}  # fmt: skip
EXAMPLE_LINK = legend.Link("See an example with good and bad years", links.edit(_EXAMPLE))


def within(generations: int) -> str:
    """Write a horizon, as in "within 10 generations"."""
    if generations == 1:
        return "within 1 generation"
    return f"within {generations:,} generations"


def start_words(setting: Setting) -> str:
    """Name the start of a map's runs, as in "the model's own start (0.57, 0.9)"."""
    start = setting.start or setting.model.start
    whose = "the model's own" if start == setting.model.start else "the"
    return f"{whose} start ({numbers(start)})"


def caveats(setting: Setting, event: Event) -> list[str]:
    """Say why a fall to the level may not be an extinction, or cannot happen."""
    model = setting.model
    if model.signed:
        return []
    sentences = []
    for state, _ in event.below:
        if not event.together and len(life_stages(model, state)) > 1:
            sentences.append("Other life stages may live on, so the risk of extinction is at most this.")
        if setting.values["forcing"] > 0:
            sentences.append("The seasons bring it back from any low.")
        elif setting.noise.rescues_consumer and state in life_stages(model, model.consumer):
            sentences.append("Immigrants bring it back from any low.")
    return list(dict.fromkeys(sentences))
