"""What the host has chosen, for all visitors."""

from dataclasses import dataclass

from herbivory.app.lessons import Library
from herbivory.models import Model


@dataclass(frozen=True)
class Site:
    library: Library
    model: Model
    """The one that the page opens on."""
    typed_models: bool

    def permits(self, text: str) -> bool:
        """Whether a visitor may bring the model that this declares."""
        return self.typed_models or text == self.model.text
