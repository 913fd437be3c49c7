"""Bring a page's steps to the event loop. From version 3.10, Bokeh runs every callback but a coroutine on a thread."""

import asyncio
import contextvars
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from herbivory.app.jobs.background import on_the_loop
from herbivory.app.scene.steps import Action


def in_any_host(action: Action) -> None:
    """Schedule an action in a notebook or in someone else's server.

    There a page may be shown in several documents, or in none.
    """
    if on_the_loop():
        asyncio.get_running_loop().call_soon(action)
    else:
        in_document(pn.state.curdoc, action)


def in_document(document: Any, action: Action) -> None:
    """Schedule an action on the event loop, with this Bokeh document as the current one."""
    # In a context of its own: Panel would take the caller's document, which may be a lecturer's, for the current one.
    contextvars.Context().run(document.add_next_tick_callback, partial(_run, document, action))


async def _run(document: Any, action: Action) -> None:
    with set_curdoc(document):
        action()
