"""Load what visitors will need, in the order in which they will need it, while the server already answers."""

import gc
import logging
import time
from collections.abc import Callable
from importlib import import_module

from herbivory.app.jobs.compiling import prepare
from herbivory.app.plots import shading, views
from herbivory.app.server.deployment import Deployment
from herbivory.models import InputError
from herbivory.models.kernels import is_warm

_IMPORTED_LATE = "scipy.spatial", "scipy.ndimage", "scipy.optimize", "scipy.interpolate", "scipy.signal", "cmaes"
"""The first picture needs none of these. Each would stall the sliders later, when someone first used it."""
_LONGEST_WAIT = 8.0
"""Seconds for which Datashader waits to compile, if no map has been shown."""
_CHECK_INTERVAL = 0.1


def warm_up(deployment: Deployment, say: Callable[[str], None]) -> None:
    """Load the kernels, the plots and the slower libraries, while the browser opens and loads its scripts."""
    say("Loading the kernels..." if is_warm() else "Compiling the kernels for this processor, on the first run only...")
    try:
        prepare(deployment.site.opening.model)
    except Exception as error:
        deployment.failure = str(error) if isinstance(error, InputError) else "The kernels could not be loaded."
        logging.getLogger("herbivory").error(deployment.failure, exc_info=not isinstance(error, InputError))
        return
    views.render_first_screen()
    say("Ready.")
    # Compiling holds the interpreter lock, and would hold up the first visitor's pictures.
    _wait_for_first_map(deployment)
    shading.warm_up()
    views.render_the_rest()
    for name in _IMPORTED_LATE:
        import_module(name)
    # The compilers leave a great many objects, which every later garbage collection would visit.
    gc.collect()
    gc.freeze()


def _wait_for_first_map(deployment: Deployment) -> None:
    for _ in range(round(_LONGEST_WAIT / _CHECK_INTERVAL)):
        # A copy, since the event loop may add a visitor meanwhile.
        states = list(deployment.site.visitors.values())
        if any(state.cells for state in states):
            return
        time.sleep(_CHECK_INTERVAL)
