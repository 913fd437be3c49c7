"""Buttons that sweep the map's horizontal parameter, or step through the generations."""

import asyncio
from functools import partial

from herbivory.app.page import widgets
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import State
from herbivory.models.equations import symbol_of

_FRAMES = 100


class Player:
    def __init__(self, state: State) -> None:
        self._state = state
        self._playing = ""
        self._turn = 0
        self._swept: tuple[object, ...] = ()
        """Where the sweep last put the scene."""
        self.buttons = {
            mode: widgets.button(state, "", partial(self._toggle, mode)) for mode in ("sweep", "generations")
        }
        state.on_change_of(lambda scene: scene.across.name, lambda _: self._label())
        state.on("drawing", lambda drawing: None if drawing else self._play(""))
        state.on("navigated", lambda _: self._play(""))
        state.on("scene", self._stop_if_overruled)

    def _stop_if_overruled(self, scene: Scene) -> None:
        """End the sweep once anything else sets its parameter, its axis or the model."""
        if self._playing == "sweep" and _place_of(scene) != self._swept:
            self._play("")

    def _label(self) -> None:
        for mode, words in (
            ("sweep", f"sweep {symbol_of(self._state.scene.across.name)}"),
            ("generations", "generations"),
        ):
            self.buttons[mode].param.update({widgets.LABEL: "■ stop" if self._playing == mode else f"▶ {words}"})

    def _toggle(self, mode: str) -> None:
        self._play("" if self._playing == mode else mode)

    def _play(self, mode: str) -> None:
        state, axis = self._state, self._state.scene.across
        self._playing, self._turn, state.playhead = mode, self._turn + 1, None
        self._label()
        if mode == "sweep":
            self._swept = _place_of(state.scene)
            share = (state.scene.setting.value(axis.name) - axis.low) / (axis.high - axis.low)
            self._frame(self._turn, round(_FRAMES * share) if 0 <= share < 0.95 else 0)
        elif mode:
            state.change(lambda scene: scene.with_choice("tab", "explore").with_choice("span", "beginning"))
            self._frame(self._turn, 0)

    def _frame(self, turn: int, frame: int) -> None:
        state = self._state
        if turn != self._turn:
            return
        if frame > _FRAMES:
            self._play("")
            return
        if self._playing == "sweep":
            state.change(partial(self._swept_to, turn, frame))
        else:
            state.playhead = frame
        asyncio.get_running_loop().call_later(
            state.site.frame_time(), state.later, partial(self._frame, turn, frame + 1)
        )

    def _swept_to(self, turn: int, frame: int, scene: Scene) -> Scene:
        # The sweep may have been stopped while this edit waited for its turn.
        if turn == self._turn:
            axis = scene.across
            value = axis.nearest(float(f"{axis.low + (axis.high - axis.low) * frame / _FRAMES:.12g}"))
            scene = scene.with_values({axis.name: value})
            self._swept = _place_of(scene)
        return scene


def _place_of(scene: Scene) -> tuple[object, ...]:
    return scene.model, scene.across.name, scene.setting.value(scene.across.name)
