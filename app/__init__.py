"""The dashboard and the command line. All of it is private but `dashboard` and `plot`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from herbivory.app.export.results import plot
    from herbivory.app.page.dashboard import dashboard
else:

    def __getattr__(name):
        # Imported on first use, since commands that draw nothing should not wait for matplotlib or Panel.
        homes = {"plot": "export.results", "dashboard": "page.dashboard"}
        if name not in homes:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{homes[name]}"), name)


__all__ = ["dashboard", "plot"]
