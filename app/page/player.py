"""Buttons that sweep the map's horizontal parameter, or step through the generations."""

import asyncio
from functools import partial

from herbivory.app.page import widgets
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.equations import symbol_of

_FRAMES = 100
"""The steps of a sweep across its axis, and the generations that are stepped through."""
_NEAR_THE_END = 0.95
"""From beyond this share of its axis a sweep starts again at the beginning, since it would be over at once."""


class Player:
    """Plays one of two animations, "sweep" or "generations", until it ends or something else takes over."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._playing = ""
        self._play_count = 0
        """Rises with each start and stop, so that a frame which was scheduled before it is dropped."""
        self._swept: tuple[object, ...] = ()
        """Where the sweep last put the scene."""
        self.buttons = {
            mode: widgets.button(state, "", partial(self._toggle, mode)) for mode in ("sweep", "generations")
        }
        state.on_change_of(lambda scene: scene.across.name, lambda _: self._label())
        state.on("drawing", self._stop_unless_drawing)
        state.on("navigated", lambda _: self._play(""))
        state.on("scene", self._stop_if_overruled)

    def _stop_unless_drawing(self, is_drawing: bool) -> None:
        if not is_drawing:
            self._play("")

    def _stop_if_overruled(self, scene: Scene) -> None:
        """End the sweep once anything else sets its parameter, its axis or the model."""
        if self._playing == "sweep" and _place_of(scene) != self._swept:
            self._play("")

    def _label(self) -> None:
        titles = {"sweep": f"sweep {symbol_of(self._state.scene.across.name)}", "generations": "generations"}
        for mode, title in titles.items():
            widgets.set_label(self.buttons[mode], "■ stop" if self._playing == mode else f"▶ {title}")

    def _toggle(self, mode: str) -> None:
        self._play("" if self._playing == mode else mode)

    def _play(self, mode: str) -> None:
        """Start an animation, or with no mode stop the one that is playing."""
        state = self._state
        axis = state.scene.across
        self._playing = mode
        self._play_count += 1
        state.playhead = None
        self._label()
        if mode == "sweep":
            self._swept = _place_of(state.scene)
            share = (state.scene.setting.value(axis.name) - axis.low) / (axis.high - axis.low)
            first_frame = round(_FRAMES * share) if 0 <= share < _NEAR_THE_END else 0
            self._frame(self._play_count, first_frame)
        elif mode:
            state.change(lambda scene: scene.with_choice("tab", "explore").with_choice("span", "beginning"))
            self._frame(self._play_count, 0)

    def _frame(self, play_count: int, frame: int) -> None:
        """Show a frame, and schedule the next."""
        state = self._state
        if play_count != self._play_count:
            return
        if frame > _FRAMES:
            self._play("")
            return
        if self._playing == "sweep":
            state.change(partial(self._swept_to, play_count, frame))
        else:
            state.playhead = frame
        next_frame = partial(self._frame, play_count, frame + 1)
        asyncio.get_running_loop().call_later(state.site.frame_time(), state.later, next_frame)

    def _swept_to(self, play_count: int, frame: int, scene: Scene) -> Scene:
        # The sweep may have been stopped while this edit waited for its turn.
        if play_count == self._play_count:
            axis = scene.across
            position = axis.low + (axis.high - axis.low) * frame / _FRAMES
            # Without the last digits, which are rounding and would show in the box and in the link.
            value = axis.nearest(float(f"{position:.12g}"))
            scene = scene.with_values({axis.name: value})
            self._swept = _place_of(scene)
        return scene


def _place_of(scene: Scene) -> tuple[object, ...]:
    return scene.model, scene.across.name, scene.setting.value(scene.across.name)
