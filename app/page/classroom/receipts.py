"""Find out whether a browser keeps up with what it is sent, by asking it for a receipt now and then."""

from herbivory.app.page.transport import Transport

RECEIPT_INTERVAL = 8
"""Messages between two requests. Each receipt costs the server about as much as a message does."""
MOST_UNREAD = 3 * RECEIPT_INTERVAL
"""A browser this many messages behind is slow or asleep. One that is only far away stays within two intervals."""


class Receipts:
    """Counts the messages to one browser, which gives a receipt once it has drawn all that came before the request."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._sent = 0
        self._asked = 0
        self._read: int | None = None
        """None until the first receipt, since a client that gives none cannot be paced."""

    @property
    def is_behind(self) -> bool:
        return self._read is not None and self._sent - self._read >= MOST_UNREAD

    @property
    def all_given(self) -> bool:
        """Whether the browser has answered the newest request."""
        return self._read == self._asked

    def note_message(self) -> None:
        """Count a message of this step. The first asks for a receipt, and so does one in each interval after it."""
        self._sent += 1
        if self._sent % RECEIPT_INTERVAL == 1:
            self._asked = self._sent
            self._transport.tell(receipt=self._sent)

    def note_receipt(self, number: object) -> None:
        if isinstance(number, int):
            self._read = number
