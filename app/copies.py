"""Copy a graph of Bokeh models. That is some twenty times cheaper than having HoloViews build it again."""

import dataclasses
from typing import Any

from bokeh.core.property.validation import validate
from bokeh.model import Model


class Pattern:
    """A graph that never changes, with each model's properties read once."""

    def __init__(self) -> None:
        self._properties: dict[str, dict[str, Any]] = {}

    def copy(self, original: Any) -> Any:
        with validate(False):
            return self._copy(original, {})

    def _copy(self, value: Any, made: dict[str, Any]) -> Any:
        if isinstance(value, Model):
            if value.id not in made:
                if value.id not in self._properties:
                    self._properties[value.id] = value.properties_with_values(include_defaults=False)
                # `figure` would add axes and tools of its own.
                kind = next(base for base in type(value).__mro__ if base.__name__ != "figure")
                made[value.id] = kind(**self._copy(self._properties[value.id], made))
            return made[value.id]
        if isinstance(value, dict):
            return {key: self._copy(entry, made) for key, entry in value.items()}
        if isinstance(value, list):
            return [self._copy(entry, made) for entry in value]
        if isinstance(getattr(value, "transform", None), Model):
            return dataclasses.replace(value, transform=self._copy(value.transform, made))
        return value
