"""Run a page's actions one after another on the event loop, and send all that follows from one as a single step."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import param

from herbivory.app.jobs.background import on_the_loop

Action = Callable[[], object]


class StepQueue(param.Parameterized):  # type: ignore[misc]
    """The queue of one page's actions.

    Attributes
    ----------
    schedule
        The page's own way to do something soon, on the event loop.
    hold
        The page's own way to send many changes as one.
    after_each_step
        What to call when the queue has been emptied.
    """

    def __init__(self, **parameters: object) -> None:
        super().__init__(**parameters)
        self.schedule: Callable[[Action], object] = lambda action: asyncio.get_running_loop().call_soon(action)
        self.hold: Callable[[], AbstractContextManager[Any]] = nullcontext
        self.after_each_step: list[Action] = []
        self._actions: deque[Action] = deque()
        self._acting = False
        self._scheduled = False
        self._closed = False

    def act(self, action: Action) -> None:
        """Do this now, and then whatever it asks for in turn, as one step of the page.

        Steps run on the event loop alone, so that the pages of a class can share their state without locks.
        """
        if on_the_loop():
            self._actions.append(action)
            self._step()
        else:
            self.later(action)

    def later(self, action: Action) -> None:
        """Do what `act` does, but soon. This is for timers and threads, which the page did not call."""
        self._actions.append(action)
        if not (self._scheduled or self._closed):
            self._scheduled = True
            self.schedule(self._step)

    def _step(self) -> None:
        """Empty the queue. An action that is asked for meanwhile joins this step."""
        self._scheduled = False
        if self._acting or not self._actions:
            return
        self._acting = True
        try:
            with self.hold():
                while self._actions:
                    self._actions.popleft()()
                for action in self.after_each_step:
                    action()
        finally:
            self._acting = False
