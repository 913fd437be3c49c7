"""Where a fit's cloud lies among one or two of its parameters: its highest-density regions (Hyndman 1996)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import scipy

from herbivory.models.arrays import Floats
from herbivory.models.fitting.priors import Prior

REGION_SHARES = 0.5, 0.95
_CELLS = 160
"""The cells along each parameter. An outline then looks smooth on a map that fills a screen."""
_STRAYS = 0.002
"""The share of the members at each end that the grid may leave out, so that a few do not make it coarse."""
_MARGIN = 4
"""The number of bandwidths by which the grid reaches past the members. The density has fallen to nothing there."""
_QUARTILES_APART = 1.349
"""The interquartile range of a normal distribution, in standard deviations."""
_NARROWEST = 1e-6
"""The bandwidth for a cloud whose members are all the same, as a share of the prior's width."""
_FRAMED = 0.01, 0.99
"""The quantiles that a frame holds. They lie about where the 95% region ends."""
_LONGEST_TAIL = 3.0
"""Tukey's outer fence, in interquartile ranges. A longer tail in view would squeeze most members into a corner."""
_SURROUNDINGS = 0.4
"""The share of that range that a frame adds on each side, to show which regimes lie near."""


@dataclass(frozen=True, eq=False)
class CloudDensity:
    """A smooth density of the members, in the coordinates in which the priors are uniform."""

    priors: tuple[Prior, ...]
    grid: tuple[Floats, ...]
    """For each parameter, shares of its prior."""
    values: Floats
    members: Floats
    """The members, as [parameter, member]."""

    def at(self, points: Floats) -> Floats:
        """Return the density at some points, given as [parameter, ...]."""
        clipped = [np.clip(row, prior.low, prior.high) for prior, row in zip(self.priors, points, strict=True)]
        shares = [prior.share_below(row) for prior, row in zip(self.priors, clipped, strict=True)]
        inside = [np.clip(row, axis[0], axis[-1]) for row, axis in zip(shares, self.grid, strict=True)]
        densities = scipy.interpolate.RegularGridInterpolator(self.grid, self.values)(np.stack(inside, axis=-1))
        on_grid = (np.array(clipped) == points) & np.isclose(inside, shares, rtol=0, atol=1e-12)
        return np.where(on_grid.all(axis=0), densities, 0.0)

    def level(self, share: float) -> float:
        """Return the density above which this share of the members lies."""
        return float(np.quantile(self.at(self.members), 1 - share))

    def outlines(self, share: float) -> list[Floats]:
        """Return the closed lines around a region of two parameters, each as rows of their values."""
        # A rim of zeros, with no width, closes a region that lies against a bound.
        xs, ys = (np.pad(axis, 1, mode="edge") for axis in self.grid)
        lines: Any = contourpy.contour_generator(xs, ys, np.pad(self.values, 1).T).lines(self.level(share))
        across, up = self.priors
        return [np.column_stack([across.quantile(x), up.quantile(y)]) for x, y in (np.transpose(n) for n in lines)]

    def intervals(self, share: float) -> Floats:
        """Return the parts of a region of one parameter, as rows of (low, high)."""
        inside = np.pad(self.values >= self.level(share), 1)
        firsts, afters = np.flatnonzero(inside[1:] != inside[:-1]).reshape(-1, 2).T
        return self.priors[0].quantile(self.grid[0][np.column_stack([firsts, afters - 1])])


def cloud_density(priors: Sequence[Prior], members: Floats) -> CloudDensity:
    """Smooth the members, given as [parameter, member], with a normal kernel that is reflected at the bounds."""
    shares = [np.clip(prior.share_below(row), 0, 1) for prior, row in zip(priors, members, strict=True)]
    edges, widths = [], []
    for row in shares:
        bandwidth = _bandwidth(row, len(priors))
        least, most = np.quantile(row, [_STRAYS, 1 - _STRAYS])
        low, high = max(least - _MARGIN * bandwidth, 0), min(most + _MARGIN * bandwidth, 1)
        edges.append(np.linspace(low, high, _CELLS + 1))
        widths.append(bandwidth * _CELLS / (high - low))
    smooth = scipy.ndimage.gaussian_filter(np.histogramdd(shares, edges)[0], widths, mode="reflect")
    # The outermost cells hold their value up to their outer edge, which may be a bound.
    grid = tuple(np.concatenate([ends[:1], (ends[1:] + ends[:-1]) / 2, ends[-1:]]) for ends in edges)
    return CloudDensity(tuple(priors), grid, np.pad(smooth, 1, mode="edge"), np.asarray(members))


def _bandwidth(values: Floats, dimensions: int) -> float:
    """Return the bandwidth by Scott's rule, with a spread that a small and distant mode does not inflate."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    spread = min(values.std(), (upper - lower) / _QUARTILES_APART)
    return float(max(spread * values.size ** (-1 / (dimensions + 4)), _NARROWEST))


def framing_range(prior: Prior, values: Floats, estimate: float) -> tuple[float, float]:
    """Return round ends for an axis that shows the cloud, the estimate and their surroundings, within the bounds."""
    least, lower, upper, most = np.quantile(values, [_FRAMED[0], 0.25, 0.75, _FRAMED[1]]).tolist()
    reach = _LONGEST_TAIL * (upper - lower)
    least, most = max(least, lower - reach), min(most, upper + reach)
    least, most = min(least, estimate), max(most, estimate)
    margin = _SURROUNDINGS * max(most - least, _NARROWEST * (prior.high - prior.low))
    digits = 1 - math.floor(math.log10(5 * margin))
    low, high = round(least - margin, digits), round(most + margin, digits)
    return max(low, prior.low), min(high, prior.high)
