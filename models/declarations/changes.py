"""Say what an edit added to a model and what it dropped, so that neither happens in silence."""

from collections.abc import Collection, Iterator, Mapping

from herbivory.models.declarations.model import Model, own_parameters
from herbivory.models.declarations.naming import listed


def changes(
    before: Model | None, after: Model, is_new: bool, unused_terms: Mapping[str, str], new_parameters: Collection[str]
) -> Iterator[str]:
    """Yield a sentence for each kind of change. If the model `is_new`, one sentence covers all the old labels."""
    added = [f"{name} = {after.parameters[name].default:g}" for name in own_parameters(after) if name in new_parameters]
    if added:
        yield f"New {_plural('parameter', added)}: {listed(added)}."

    unused = []
    if unused_terms:
        # In full, so that a term can be copied back.
        formulas = [f"{name} = {text}" for name, text in unused_terms.items()]
        unused.append(f"the {_plural('term', formulas)} {listed(formulas)}")
    removed = [name for name in own_parameters(before) if name not in after.parameters] if before else []
    if removed:
        unused.append(f"the {_plural('parameter', removed)} {listed(removed)}")
    if unused:
        yield f"Removed as unused: {', and '.join(unused)}."

    if before is None:
        return
    if is_new:
        yield f"This is a new model, without the labels, presets or description of “{before.name}”. Back undoes this."
    else:
        yield from _side_effects(before, after, removed)


def _side_effects(before: Model, after: Model, removed: Collection[str]) -> Iterator[str]:
    parts = {
        "description": (before.about, after.about),
        "source": (before.source, after.source),
        "presets": (before.presets, after.presets),
        "numbered regions": (before.zones, after.zones),
    }
    dropped = [part for part, (old, new) in parts.items() if old and not new]
    if dropped:
        yield f"Dropped, as belonging to the old equations: the {listed(dropped)}."
    unset = [name for name in removed if any(name in preset.parameters for preset in before.presets)]
    if unset and after.presets:
        yield f"The presets no longer set {listed(unset, 'or')}."
    if after.consumer != before.consumer and len(after.states) > 1:
        consumer = after.symbols[after.consumer]
        if consumer != before.symbols[before.consumer]:
            yield f"The consumer is now {consumer}."
    if any(value < 0 for value in before.start) and before.start != after.start:
        yield f"The usual start is now {', '.join(f'{value:g}' for value in after.start)}."


def _plural(noun: str, things: Collection[str]) -> str:
    return noun if len(things) == 1 else f"{noun}s"
