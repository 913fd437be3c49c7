"""The dashboard and the command line. All of it is private but `plot`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from herbivory.app.export.results import plot
else:

    def __getattr__(name):
        # Imported on first use, since commands that draw nothing should not wait for matplotlib.
        if name != "plot":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from herbivory.app.export.results import plot

        return plot


__all__ = ["plot"]
