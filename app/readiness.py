"""Compile what the page needs, away from the event loop."""

from herbivory.models import Model, classify, orbit
from herbivory.models.analysis.portraits import nullclines
from herbivory.models.catalogue import DEFAULT
from herbivory.models.setting import make_setting

_kernels_ready = False


def is_ready(model: Model) -> bool:
    return _kernels_ready and model._system.compiled


def prepare(model: Model) -> None:
    global _kernels_ready
    model._system.compile()
    if not _kernels_ready:
        # Between them, these call every kernel.
        orbit(DEFAULT, 1)
        nullclines(make_setting(DEFAULT), (0, 1, 0, 1))
        classify(DEFAULT, generations=2000)
        _kernels_ready = True
