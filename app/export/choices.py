"""The options of `plot`, and the states of a result that they choose from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.colors import is_color_like

from herbivory.app.plots.palette import species_colours
from herbivory.app.scene.layers import state_named
from herbivory.models import InputError, Model, list_models
from herbivory.models.declarations import StateNames
from herbivory.models.errors import quoted, unknown


@dataclass(frozen=True)
class Options:
    """The keywords of `plot`. Each kind of figure reads those that apply to it."""

    layer: str
    state: str | Sequence[str] | None
    log: bool
    phase: bool
    colour: str | None
    plane: Sequence[str] | None
    label: str | None

    def __post_init__(self) -> None:
        if self.colour is not None and not is_color_like(self.colour):
            raise InputError(f"colour must be a colour such as 'black' or '#0072b2'; got {quoted(self.colour)}.")
        if self.state is None or isinstance(self.state, str):
            return
        is_list = isinstance(self.state, Sequence) and len(self.state) > 0
        if not is_list or not all(isinstance(name, str) for name in self.state):
            raise InputError(f"state must be a state's name or symbol, or a list of them; got {quoted(self.state)}.")

    @property
    def state_names(self) -> tuple[str, ...]:
        """The names or symbols that were given as `state`."""
        if isinstance(self.state, str):
            return (self.state,)
        return tuple(self.state or ())

    def labelled(self, words: str) -> str:
        """Return the words of a legend's entry, after the user's label if there is one."""
        if self.label is None:
            return words
        return f"{self.label}: {words}" if words else str(self.label)


class States:
    """The names and colours of a result's states.

    Parameters
    ----------
    models
        The result's model, or else all the models that it may have come from.
    """

    def __init__(self, *models: Model) -> None:
        self._models = models
        self.model = models[0]
        self.names = self.model.states
        self.colours = species_colours(self.model)

    @classmethod
    def named(cls, names: Sequence[str], count: int, symbols: tuple[str, ...] = ()) -> "States":
        """Return the states of a result that records only their names. One that was made by hand may have none.

        Plain names take their colours, and their symbols unless those are given, from built-in models that have them.
        """
        catalogue = list_models()
        if isinstance(names, StateNames):
            return cls(replace(catalogue[0], states=names, **names.facts))
        names = tuple(names) or tuple(f"state {number}" for number in range(1, count + 1))
        alike = [model for model in catalogue if model.states == names]
        if not alike:
            # The second state is usually the consumer.
            roles: dict[str, Any] = dict.fromkeys(["consumer", "outbreaker"], min(1, len(names) - 1))
            alike = [replace(catalogue[0], states=names, nouns=names, symbols=names, **roles)]
        if symbols:
            return cls(replace(alike[0], symbols=symbols))
        return cls(*alike)

    def index(self, name: str) -> int:
        """Return the place of the state that has this name or symbol."""
        places = set()
        for model in self._models:
            try:
                places.add(state_named(model, name))
            except InputError:
                if len(self._models) == 1:
                    raise
        if len(places) != 1:
            raise unknown("state", name, self.names)
        return places.pop()

    def chosen(self, options: Options, most: int | None = None) -> list[int]:
        """Return the places of the states that the options name, of which a figure has room for `most`."""
        places = [self.index(name) for name in options.state_names]
        if len(set(places)) < len(places):
            raise InputError(f"state names one state twice; got {quoted(options.state)}.")
        if most is not None and len(places) > most:
            room = "one state" if most == 1 else f"at most {most} states"
            raise InputError(f"This figure shows {room}; got {quoted(options.state)}.")
        return places
