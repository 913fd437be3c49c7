"""The controls of those cards whose menus depend on the model, or on each other."""

from typing import Any

from herbivory.app.page import widgets
from herbivory.app.page.lessons import shelf
from herbivory.app.page.transport import Transport
from herbivory.app.scene import risks
from herbivory.app.scene.layers import LAYERS, StateLayer
from herbivory.app.scene.model_options import coordinates, parameter_names
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import control, explore, outbreaks
from herbivory.app.wording import exact
from herbivory.models.declarations import is_planar
from herbivory.models.equations import symbol_of
from herbivory.models.pests import growth_parameter


def map_menus(transport: Transport) -> list[Any]:
    """Make the menus of the map's axes, curves and layer."""
    state = transport.state

    def axis(side: str, label: str, arrow: str) -> Any:
        return widgets.menu(
            state,
            label,
            lambda scene: {f"{arrow} {symbol_of(name)}": name for name in parameter_names(scene.model)},
            lambda scene: getattr(scene, side).name,
            lambda scene, name: scene.with_axis(side, name),
            "compact short",
        )

    def layers(scene: Scene) -> dict[str, str]:
        return {name: layer.title for name, layer in LAYERS.items() if layer.applies(scene.model)}

    layer_state = widgets.option_menu(
        state,
        explore.LAYER_STATE,
        # Under the legend, since a phone's heading has no room for a fifth menu.
        "compact under",
        words=_states,
        read=lambda scene: explore.STATE_WORDS[scene.layer_state],
    )

    def has_a_choice_of_state(scene: Scene) -> bool:
        return isinstance(LAYERS[scene.choices["layer"]], StateLayer) and len(scene.model.states) > 1

    def offer_states(_: object) -> None:
        layer_state.visible = has_a_choice_of_state(state.scene)

    state.on_change_of(has_a_choice_of_state, offer_states)
    return [
        axis("across", "Horizontal axis", "↔"),
        axis("up", "Vertical axis", "↕"),
        widgets.option_menu(state, explore.CURVES),
        widgets.option_menu(state, explore.LAYER, words=layers),
        layer_state,
    ]


def _states(scene: Scene) -> dict[str, str]:
    """Return the name of each state, by its word in a link."""
    return dict(zip(explore.STATE_WORDS, scene.model.states, strict=False))


def _densities(scene: Scene) -> dict[str, str]:
    """Return those of `_states` that can die out. If none can, the menu is hidden, but it still needs its entries."""
    named = zip(_states(scene).items(), scene.model.signed_states, strict=True)
    densities = {word: name for (word, name), signed in named if not signed}
    return densities or _states(scene)


def phase_menus(transport: Transport) -> list[Any]:
    """Make the menus of the phase plane's axes, and of what is drawn on it."""
    state = transport.state

    def axis(side: int, label: str, arrow: str) -> Any:
        return widgets.menu(
            state,
            label,
            lambda scene: {f"{arrow} {symbol_of(name)}": name for name in coordinates(scene.model)},
            lambda scene: scene.phase_axes[side],
            lambda scene, name: scene.with_phase_axis(side, name),
            "compact short",
            visible=lambda scene: scene.model.dimension > 2,
        )

    def guides(scene: Scene) -> dict[str, str]:
        words = dict(explore.GUIDES.words)
        if not is_planar(scene.model):
            words["nullclines"] = "orbit"
        return words

    return [
        axis(0, "Across the phase plane", "↔"),
        axis(1, "Up the phase plane", "↕"),
        widgets.option_menu(state, explore.GUIDES, words=guides),
    ]


def diagram_menus(transport: Transport) -> list[Any]:
    """Make the menus of the orbit diagram's sweep and state."""
    species = widgets.option_menu(
        transport.state,
        explore.SPECIES,
        words=_states,
        read=lambda scene: explore.STATE_WORDS[scene.species],
    )
    return [widgets.option_menu(transport.state, explore.SWEEP), species]


def series_menus(transport: Transport) -> list[Any]:
    """Make the menus of the time series. The band is offered only under noise."""
    scale = widgets.option_menu(
        transport.state, explore.SCALE, visible=lambda scene: not any(scene.model.signed_states)
    )
    band = widgets.option_menu(transport.state, explore.BAND)
    transport.state.on_change_of(
        lambda scene: scene.setting.noise.is_on, lambda is_on: band.param.update(visible=is_on)
    )
    return [band, widgets.option_menu(transport.state, explore.SPAN), scale]


def outbreak_boxes(transport: Transport) -> list[Any]:
    """Make the box of the outbreak level, which shows the automatic level while it is empty."""
    state = transport.state
    level = widgets.text_box(
        state,
        "outbreak level",
        lambda scene: exact(scene.setting.level) if scene.level_given else "",
        lambda scene, typed: scene.with_level(typed.strip() or None, "The outbreak level"),
        "small",
    )

    def show_automatic_level(_: object) -> None:
        level.placeholder = f"automatic: {state.outbreak_level or state.scene.model.outbreak_level:g}"

    state.on("outbreak_level", show_automatic_level)
    state.on_change_of(lambda scene: scene.model, show_automatic_level)
    return [widgets.row(level, classes="under")]


def risk_controls(transport: Transport) -> list[Any]:
    """Make the controls of the state, the horizon and the level whose risk is drawn."""
    state = transport.state
    species = widgets.option_menu(
        state,
        outbreaks.RISK_STATE,
        words=lambda scene: {word: f"fall of {name}" for word, name in _densities(scene).items()},
        read=lambda scene: explore.STATE_WORDS[scene.risk_state],
        visible=lambda scene: len(_densities(scene)) > 1 and not scene.model.signed,
    )
    level = widgets.text_box(
        state,
        "extinct at or below",
        lambda scene: "" if scene.extinction_level is None else exact(scene.extinction_level),
        lambda scene, typed: scene.with_extinction_level(typed.strip() or None, "The extinction level"),
        "small",
    )

    def show_automatic_level(scene: Scene | None) -> None:
        if scene is None:
            return
        level.visible = not scene.model.signed
        automatic = risks.automatic_level(scene, scene.risk_state, scene.setting.noise.can_end_at_zero)
        level.placeholder = f"automatic: {automatic:g}"

    # The level needs the compiled model, which only the shown scene is sure to have.
    state.on("shown", show_automatic_level, [outbreaks.RISK])
    show_automatic_level(state.shown)
    return [species, widgets.row(widgets.number(state, outbreaks.HORIZON), level, classes="under")]


def experiment_controls(transport: Transport) -> list[Any]:
    """Make the controls of a treatment. Only the boxes of the chosen kind are shown."""
    state = transport.state
    share, rise, at, every = (
        widgets.number(state, option) for option in (control.SHARE_KILLED, control.RISE, control.AT, control.EVERY)
    )

    def show_boxes_of_treatment(_: object) -> None:
        spraying = state.scene.choices[control.KIND.key] == "spray"
        share.visible = every.visible = spraying
        name = symbol_of(growth_parameter(state.scene.model))
        rise.param.update({widgets.LABEL: f"raise {name} by", "visible": not spraying})

    state.on_change_of(lambda scene: (scene.model, scene.choices[control.KIND.key]), show_boxes_of_treatment)
    return [widgets.option_menu(state, control.KIND), widgets.row(share, rise, at, every)]


def claims_controls(transport: Transport) -> list[Any]:
    """Make the text that lists the papers' claims."""
    return [transport.text("claims", "roomy")]


def lessons_controls(transport: Transport) -> list[Any]:
    """Make the text that lists the lessons."""
    return [widgets.text(shelf(transport.state.site.library), "roomy")]
