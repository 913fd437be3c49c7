"""Give a model the consumer, the outbreak level and the start that its file leaves out."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from herbivory.models.declarations.entries import (
    as_state,
    as_table,
)
from herbivory.models.declarations.model import Model, structure
from herbivory.models.declarations.parameters import LARGEST, Parameter

_LEVEL = Parameter("The outbreak level", "", 0.5, (0, 1), 0, above_minimum=True)
_LARGEST_DECADE = round(math.log10(LARGEST))


def with_roles(model: Model, declared: Mapping[str, Any]) -> Model:
    """Return the model with its consumer, outbreaks and start. Those not declared come from the equations."""
    symbols, outbreak = model.symbols, as_table("outbreak", declared.get("outbreak", {}), ("state", "level"))
    consumer = as_state("consumer", declared["consumer"], symbols) if "consumer" in declared else _usual_consumer(model)
    outbreaker = as_state("outbreak.state", outbreak.get("state", symbols[consumer]), symbols)
    level = _LEVEL.check(outbreak["level"]) if "level" in outbreak else _half_a_unit(model, outbreaker)
    start = model.start if "start" in declared else tuple(_half_a_unit(model, state) for state in range(len(symbols)))
    return replace(model, consumer=consumer, outbreaker=outbreaker, outbreak_level=level, start=start)


def _usual_consumer(model: Model) -> int:
    """Return the top of the food chain, or else the last state in the order that the equations give."""
    found = structure(model)
    if found.consumer is not None:
        return found.consumer
    if model.signed_symbols:
        densities = [state for state, signed in enumerate(model.signed_states) if not signed]
        return max(densities, key=lambda state: found.ranks[state])
    if model.format == 1:
        return model.symbols.index("y")
    return int(found.ranks[: len(model.symbols)].argmax())


def _half_a_unit(model: Model, state: int) -> float:
    """Return half of the power of ten nearest to a state's scale. In format 1 that is always 0.5."""
    decade = round(math.log10(structure(model).scale[state])) if model.format > 1 else 0
    return float(f"5e{min(decade, _LARGEST_DECADE) - 1}")
