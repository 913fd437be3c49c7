"""What the map can be coloured by. A new layer is one entry in LAYERS."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from herbivory.models import Model
from herbivory.models.arrays import Floats


@dataclass(frozen=True)
class Layer:
    title: str
    variable: str = ""
    """A layer with none sorts the cells into kinds, in plots/regions.py."""
    colours: str = "viridis"
    """The name of a matplotlib colour map."""
    diverging: bool = False
    """Whether zero has a meaning, and belongs in the middle of the scale."""
    missing: str = "no value"
    applies: Callable[[Model], bool] = lambda model: True

    def values(self, dataset: xr.Dataset) -> Floats:
        return np.asarray(dataset[self.variable].values, float)

    def scale(self, values: Floats) -> tuple[float, float]:
        """The ends of the colour scale. Outliers and infinities take the colour of the nearer end."""
        finite = values[np.isfinite(values)]
        low, high = np.percentile(finite, [2, 98]) if finite.size else (0.0, 0.0)
        if self.diverging:
            # Each sign gets half the colours, but the weaker must not be washed out.
            reach = max(min(max(-low, high), 2 * high if high > 0.01 else np.inf), 0.01)
            return -float(f"{reach:.2g}"), float(f"{reach:.2g}")
        low, high = float(f"{low:.3g}"), float(f"{high:.3g}")
        return (low, high) if high > low else (low - 0.05 * (abs(low) or 1), high + 0.05 * (abs(high) or 1))


LAYERS = {
    "regime": Layer("What happens"),
    "lyapunov": Layer("Lyapunov exponent", "lyapunov", "RdBu_r", diverging=True),
    "period": Layer("Period"),
    "rotation": Layer("Rotation number", "rotation_number", missing="no coexistence, noise, or undecided"),
    "invasion": Layer("Invasion rate", "invasion_rate", "PuOr_r", diverging=True),
    "lowest": Layer("Lowest density (log10)", "lowest_log10", "magma", missing="no survivor, or undecided"),
    "interval": Layer("Outbreak interval", "outbreak_interval", missing="no outbreaks that pass {level:g}"),
    "regions": Layer("Numbered regions", applies=lambda model: bool(model.zones)),
}
