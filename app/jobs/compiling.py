"""Compile what the page needs, away from the event loop."""

from herbivory.models import InputError, Model, classify, get_model, outbreaks
from herbivory.models.declarations import DEFAULT
from herbivory.models.sandbox import compile_model, is_compiled, try_model
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

MOST_TYPED = 500
"""Machine code cannot be unloaded, so this bounds the memory that typed models take."""

_typed_count = 0


def prepare(model: Model, cancellation: CancellationToken = NEVER_CANCELLED) -> None:
    """Compile a model, unless that has been done. A typed one is first tried in a process of its own."""
    global _typed_count
    if is_compiled(model):
        return
    if model.text:
        if _typed_count >= MOST_TYPED:
            raise InputError(
                f"This server has compiled its limit of {MOST_TYPED} typed models. Ask its host to restart it."
            )
        try_model(model, cancellation=cancellation)
        cancellation.raise_if_cancelled()
        _typed_count += 1
    compile_model(model)


def prepare_all() -> None:
    """Fill the cache with every kernel, as an image's build does."""
    prepare(get_model(DEFAULT))
    classify(DEFAULT, parameters={"r": 3.5, "a": 3})
    outbreaks(DEFAULT, 1, 2)
