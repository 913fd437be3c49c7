"""Messages between the server and page.js, carried by unseen models.

Panel's own way of keeping the address would add a history entry for each slider step.
"""

import base64
import binascii
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from bokeh import models

from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.state import Download, State, Upload


class Bridge:
    def __init__(self, state: State) -> None:
        self._state = state
        self._count = count()
        self._link, self._inbox, self._outbox = (
            models.Spacer(name=n, width=0, height=0) for n in ("link", "inbox", "outbox")
        )
        self._link.js_on_change("tags", models.CustomJS(code="herbivory.follow(cb_obj.tags[0])"))
        self._outbox.js_on_change("tags", models.CustomJS(code="herbivory.save(...cb_obj.tags)"))
        self._inbox.on_change("tags", self._receive)
        arguments = {"link": self._link, "inbox": self._inbox}
        state.document.js_on_event(
            "document_ready", models.CustomJS(args=arguments, code="herbivory.begin(link, inbox)")
        )
        self._follow(state.scene)
        state.on("shown", self._follow)
        state.on("download", self._save)
        self.view = models.Row(self._link, self._inbox, self._outbox)

    def _follow(self, scene: Scene) -> None:
        self._link.tags = [links.to_query(scene)]

    def _save(self, download: Download) -> None:
        self._outbox.tags = [download.name, base64.b64encode(download.content).decode(), next(self._count)]

    def _receive(self, attr: str, old: object, message: list[Any]) -> None:
        match message:
            case ["link", str(query), _]:
                self._state.change(partial(links.apply_edit, query, permits=self._state.site.permits))
            case ["export", str(what), _]:
                self._state.later(lambda: self._state.param.update(export=[what]))
            case ["upload", str(purpose), str(name), int(size), str(content), _]:
                # The file is not kept in the document.
                self._inbox.tags = []
                with suppress(binascii.Error):
                    self._state.upload = Upload(purpose, name[:200], size, base64.b64decode(content))
