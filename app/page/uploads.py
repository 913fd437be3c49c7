"""Take a file of counts, and show how it is read before it is used. It stays in this visitor's memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import panel as pn

from herbivory.app.page import widgets
from herbivory.app.page.reading_dialog import ReadingDialog
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.plots.previews import Attempt, attempt_reading
from herbivory.app.scene import fits
from herbivory.app.scene.scene import Scene
from herbivory.models import InputError
from herbivory.models.counts import CountsFile, Options, check_size
from herbivory.models.work import CancellationToken

_LONGEST_NAME = 200
"""Characters. A file's name comes from the browser, and is kept in memory."""


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that the visitor has chosen."""

    name: str
    size: int
    content: bytes
    """Empty if the browser found the file too large to send."""


def file_input(transport: Transport, purpose: str, label: str, receive: Callable[[Upload], None]) -> Any:
    """Make a file chooser that calls `receive`. Its `purpose` tells it from the page's other choosers."""
    chooser = widgets.widget(pn.widgets.FileInput, label, f"file file-{purpose}")

    def chosen(event: Any) -> None:
        if content := event.new:
            upload = Upload(str(chooser.filename or "The file")[:_LONGEST_NAME], len(content), content)
            # The file is not kept in the document, and the same one, once mended, can be chosen again.
            chooser.clear()
            transport.state.act(partial(receive, upload))

    def not_sent(name: str, size: int) -> None:
        receive(Upload(str(name)[:_LONGEST_NAME], int(size), b""))

    chooser.param.watch(chosen, "value")
    transport.handlers[f"file-{purpose}"] = not_sent
    return chooser


class Uploads:
    """The file chooser of the Data tab. The counts in use change only when the visitor accepts a reading."""

    def __init__(self, transport: Transport) -> None:
        self._state = transport.state
        self._dialog = ReadingDialog(transport, self._accept)
        self._openings = self._state.background(self._show)
        self._accepted: Attempt | None = None
        self._status = widgets.text()
        self._again = widgets.button(self._state, "Change how your file is read", self._reopen, "small quiet")
        chooser = file_input(transport, "counts", "Or your own (CSV, TSV, text or xlsx)", self._receive)
        self.view = widgets.box(chooser, self._status, self._again, classes="tight")
        self._state.on_change_of(lambda scene: scene.choices["series"], self._follow)

    def _follow(self, series: str) -> None:
        self._status.value = ""
        self._again.visible = series == "upload" and self._accepted is not None

    def _receive(self, upload: Upload) -> None:
        self._status.value = markup.prose("Reading…", "figures")
        self._openings.request(partial(_open, upload))

    def _show(self, opened: Attempt | str) -> None:
        if isinstance(opened, str):
            widgets.write(self._status, markup.problem(f"{opened} The counts shown are those from before."))
        else:
            self._status.value = ""
            self._dialog.open(opened)

    def _reopen(self) -> None:
        if self._accepted:
            self._show(self._accepted)

    def _accept(self, attempt: Attempt) -> None:
        self._accepted = attempt
        self._state.param.update(counts=attempt.series, other_counts=attempt.others)
        self._state.change(_with_new_upload)
        self._follow("upload")


def _with_new_upload(scene: Scene) -> Scene:
    """Turn to the upload, and forget whatever was chosen for the fit of an earlier one."""
    return replace(scene.with_choice("series", "upload"), fitting=fits.Fitting())


def _open(upload: Upload, cancellation: CancellationToken) -> Attempt | str:
    """Read a file by guesses alone, or say why no choice could make it readable."""
    try:
        check_size(upload.size)
        file = CountsFile.of(upload.name, upload.content)
    except InputError as error:
        return f"{upload.name}: {error}"
    attempt = attempt_reading(file, Options(), cancellation)
    if attempt.series is None and not file.has_figures:
        return f"{upload.name}: {attempt.problem}"
    return attempt
