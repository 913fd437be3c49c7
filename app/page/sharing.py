"""A link to hand out, with its QR code."""

import re
from html import escape
from urllib.parse import urlencode

from herbivory.app.page import widgets
from herbivory.app.page.transport import Transport
from herbivory.app.plots import markup
from herbivory.app.scene import links

LONGEST_IN_A_CODE = 2900
"""Bytes. The largest QR code holds 2,953."""
_LOCAL = "It works on this computer only. For a class, start the server with --address 0.0.0.0."


def handout(link: str) -> str:
    """Write a link's QR code as HTML, with a warning if no other computer can open the link."""
    if len(link.encode()) <= LONGEST_IN_A_CODE:
        query = escape(urlencode({"link": link}))
        html = f'<img class="code" alt="The link as a QR code" src="qr.svg?{query}">'
    else:
        html = markup.prose("The link is too long for a QR code.")
    if re.match(r"\w+://(localhost|127(\.\d+){3}|\[::1\])[:/]", link):
        html += markup.prose(_LOCAL)
    return html


def open_share(transport: Transport, address: str) -> None:
    """Show the link to this view, and copy it. The button that calls this needs the class `copies`.

    A dashboard inside another page has no `address` of its own.
    """
    link = f"{address}?{links.to_query(transport.state.scene)}"
    about = handout(link) if address else markup.prose("Pass this to dashboard(), or add it to a server's address.")
    field = f'<input aria-label="The link" readonly value="{escape(link)}">'
    transport.open_dialog("Share this view", widgets.text(about + field, "roomy"))
    transport.tell(copy=[link, "link"])
