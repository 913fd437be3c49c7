"""Compile what the page needs, away from the event loop."""

from herbivory.models import InputError, Model, classify, get_model, orbit, outbreaks
from herbivory.models.basins.portraits import nullclines
from herbivory.models.declarations.catalogue import DEFAULT
from herbivory.models.declarations.setting import make_setting
from herbivory.models.declarations.trial import try_model

MOST_TYPED = 500
"""Machine code cannot be unloaded, so this bounds the memory that typed models take."""

_kernels_ready = False
_typed = 0


def is_ready(model: Model) -> bool:
    return _kernels_ready and model._system.compiled


def prepare(model: Model) -> None:
    global _kernels_ready, _typed
    if model.text and not model._system.compiled:
        if _typed >= MOST_TYPED:
            raise InputError(
                f"This server has compiled its limit of {MOST_TYPED} typed models. Ask its host to restart it."
            )
        try_model(model)
        _typed += 1
    model._system.compile()
    if not _kernels_ready:
        # Between them, these call every kernel.
        orbit(DEFAULT, 1)
        nullclines(make_setting(DEFAULT), (0, 1, 0, 1))
        classify(DEFAULT, generations=2000)
        _kernels_ready = True


def prepare_all() -> None:
    """Fill the cache with every kernel, as an image's build does."""
    prepare(get_model(DEFAULT))
    outbreaks(DEFAULT, 1, 2)
