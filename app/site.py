"""What the host has chosen, for all visitors."""

from dataclasses import dataclass

from herbivory.app.lessons import Library


@dataclass(frozen=True)
class Site:
    library: Library
