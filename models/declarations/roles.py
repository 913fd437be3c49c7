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
from herbivory.models.declarations.parameters import Parameter

_LEVEL = Parameter("The outbreak level", "", 0.5, (0, 1), 0, above_minimum=True)


def with_roles(model: Model, declared: Mapping[str, Any]) -> Model:
    """What is not declared comes from the equations. Format 1 keeps its start and its outbreak level of 0.5."""
    symbols, outbreak = model.symbols, as_table("outbreak", declared.get("outbreak", {}), ("state", "level"))

    def half_a_unit(state: int) -> float:
        decade = round(math.log10(structure(model).scale[state])) if model.format > 1 else 0
        return float(f"5e{min(decade, 12) - 1}")

    if "consumer" in declared:
        consumer = as_state("consumer", declared["consumer"], symbols)
    elif (found := structure(model).consumer) is not None:
        consumer = found
    elif model.signed_symbols:
        densities = [state for state, signed in enumerate(model.signed_states) if not signed]
        consumer = max(densities, key=lambda state: structure(model).ranks[state])
    else:
        consumer = int(structure(model).ranks[: len(symbols)].argmax()) if model.format > 1 else 1
    outbreaker = as_state("outbreak.state", outbreak.get("state", symbols[consumer]), symbols)
    level = _LEVEL.check(outbreak["level"]) if "level" in outbreak else half_a_unit(outbreaker)
    start = model.start if "start" in declared else tuple(map(half_a_unit, range(len(symbols))))
    return replace(model, consumer=consumer, outbreaker=outbreaker, outbreak_level=level, start=start)
