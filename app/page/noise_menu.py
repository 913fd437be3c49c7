"""The menu that turns the noise slider to one kind of noise, and a line on any other noise that is on.

The kinds combine, so the menu changes no value.
"""

from collections.abc import Collection
from html import escape
from typing import Any

from herbivory.app.page import widgets
from herbivory.app.plots import markup
from herbivory.app.scene import links
from herbivory.app.scene.model_options import noise_kinds
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.app.scene.tabs import NOISE_KIND
from herbivory.app.wording import exact
from herbivory.models.declarations import NOISE_KINDS, is_noise_parameter, state_noise_names


def noise_menu(state: State) -> Any:
    """Make the menu, which stands in the place of the slider's caption."""

    def titles(scene: Scene) -> dict[str, str]:
        first, *others = noise_kinds(scene.model)
        # The first says what the menu is for. The others have no room to.
        return {first: f"noise: {NOISE_KIND.words[first]}"} | {kind: NOISE_KIND.words[kind] for kind in others}

    return widgets.option_menu(state, NOISE_KIND, "compact caption noise-kind", words=titles)


def noise_out_of_sight(scene: Scene, in_sight: Collection[str]) -> str:
    """Write, as HTML, each setting of the noise that has no slider `in_sight`, with a link that removes it."""
    menu_words = {kind.parameter: kind.words for kind in NOISE_KINDS.values()}
    own_noise = state_noise_names(scene.model)
    entries = []
    for name, value in scene.setting.values.items():
        if name in in_sight or not is_noise_parameter(name):
            continue
        # A state's own noise matters at 0 too, where it exempts the state from that of all the others.
        if name in own_noise and name not in scene.model.parameters:
            removal = "auto"
        elif value != 0:
            removal = "0"
        else:
            continue
        words = menu_words.get(name, scene.model.parameter(name).meaning)
        query = links.edit({name: removal, NOISE_KIND.key: scene.noise_kind})
        remove = f'<a href="{escape(query)}" aria-label="Remove {escape(words)}">remove</a>'
        entries.append(f"{markup.inline(words)}&nbsp;{exact(value)}&nbsp;({remove})")
    if not entries:
        return ""
    return f"Also set: {', '.join(entries)}"
