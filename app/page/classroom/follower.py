"""Show the lecturer's plots and controls on a student's page, which then computes nothing."""

from herbivory.app.page.classroom.classes import Class
from herbivory.app.page.classroom.receipts import Receipts
from herbivory.app.page.transport import Transport
from herbivory.app.plots.plot_data import Update
from herbivory.app.scene.fits import without_fit
from herbivory.app.scene.scene import NO_GUESS, Scene


class Follower:
    """Copies a class's view onto one page, between `start` and `stop`.

    A browser that falls behind is sent nothing until it has read what it has. Then it gets the newest view alone.
    """

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._state = transport.state
        self.active = False
        self._copied: Scene | None = None
        """The scene that the page was last given."""
        self._source: Scene | None = None
        """The lecturer's scene, from which that was made."""
        self._relayed: Scene | None = None
        """The lecturer's scene, when plots last came."""
        self._undrawn: list[Update] = []
        self._borrowed_counts: object = None
        self._receipts = Receipts(transport)
        self._paused = False

    def start(self, joined: Class) -> None:
        """Stop drawing the page's own plots, and show those of the class."""
        self.active = True
        self._paused = False
        self._source = None
        self._state.drawing = False
        self._show_plots_of(joined)

    def stop(self) -> None:
        """Let the page draw its own plots again."""
        if self.active:
            self.active = False
            self._state.drawing = True
            self._transport.show(self._transport.own)
            self._state.refresh()

    def receive(self, update: Update, scene: Scene) -> None:
        """Queue a change to the plots, which the lecturer's page made while it was at `scene`."""
        if self._paused:
            return
        self._undrawn.append(update)
        # What the lecturer does goes out at once. What is computed afterwards must not hold up the next step.
        if scene is not self._relayed:
            self._relayed = scene
            self._state.later(self._draw)

    def note_receipt(self, number: object) -> bool:
        """Take the browser's receipt, and return whether it ends a pause, so that following should start afresh."""
        self._receipts.note_receipt(number)
        return self.active and self._paused and self._receipts.all_given

    def catch_up(self, joined: Class, vote: int | None) -> None:
        """Bring the plots, words and controls up to date. `vote` is this student's, on the class's question."""
        if self._paused:
            return
        if self._transport.plot_data is not joined.plot_data:
            self._show_plots_of(joined)
        self._draw()
        self._transport.write_texts()
        if joined.scene is self._source and not self.has_strayed(self._state.scene):
            return
        self._source = joined.scene
        self._copied = _with_own_guess(joined.scene, vote)
        if self._copied.choices["series"] == "upload":
            self.borrow_counts(joined)
            # The plots show the lecturer's fit. A student who breaks away must not start one of their own unasked.
            self._copied = without_fit(self._copied)
        if self._state.problem:
            self._state.problem = ""
        self._state.scene = self._copied.looking_like(self._state.scene)

    def has_strayed(self, scene: Scene) -> bool:
        """Return whether a scene differs from the copied one, other than in its colours and size."""
        return self._copied is None or scene != self._copied.looking_like(scene)

    def borrow_counts(self, joined: Class) -> bool:
        """Take the lecturer's upload, which is in no link, unless the visitor has one. Return whether it was taken."""
        theirs = joined.plot_data.state.counts
        ours = self._state.counts
        if theirs is None or (ours is not None and ours is not self._borrowed_counts):
            return False
        self._borrowed_counts = theirs
        self._state.other_counts = joined.plot_data.state.other_counts
        self._state.counts = theirs
        return True

    def _show_plots_of(self, joined: Class) -> None:
        self._undrawn.clear()
        self._transport.show(joined.plot_data)
        self._receipts.note_message()

    def _draw(self) -> None:
        """Send the queued changes, or drop them and pause if the browser has fallen behind."""
        updates, self._undrawn = self._undrawn, []
        if not (self.active and updates):
            return
        if self._receipts.is_behind:
            self._paused = True
            return
        for update in updates:
            self._transport.draw(update)
        self._receipts.note_message()


def _with_own_guess(scene: Scene, vote: int | None) -> Scene:
    """Replace the lecturer's guess by the student's, since the scene stays with a student who breaks away."""
    if scene.lesson_place is None or scene.asking:
        return scene
    lesson, step, _ = scene.lesson_place
    return scene.with_lesson(f"{lesson}:{step}:{vote or NO_GUESS}")
