"""The equations that hold where an equilibrium bifurcates, and Newton's method on them.

A point is the logarithms of the densities that are present, then the varied parameters. Arrays hold points as columns.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from herbivory.models.arrays import Floats, Ints
from herbivory.models.declarations.axes import Axis
from herbivory.models.declarations.setting import Setting
from herbivory.models.stability.equilibria import jacobians

FOLD, FLIP, NEIMARK_SACKER, TRANSCRITICAL = "fold", "flip", "neimark-sacker", "transcritical"

Extra = Callable[[Floats, Floats, Ints], Floats]
"""One more equation, from the points, the Jacobian's trace at each, and their places in the batch."""


@dataclass(frozen=True)
class Condition:
    kind: str
    present: tuple[bool, bool]
    entry: int | None = None
    """On an axis the Jacobian is triangular, and each of its diagonal entries is watched alone."""


def conditions(setting: Setting, present: tuple[bool, bool]) -> list[Condition]:
    """The ways in which an equilibrium with these species can bifurcate."""
    if all(present):
        return [Condition(kind, present) for kind in (FOLD, FLIP, NEIMARK_SACKER)]
    if not any(present):
        origin = jacobians(setting, np.zeros(2))
        if origin[0, 1] != 0 and origin[1, 0] != 0:
            return [Condition(kind, present) for kind in (TRANSCRITICAL, FLIP, NEIMARK_SACKER)]
    return [Condition(kind, present, n) for n in range(2) for kind in (FOLD if present[n] else TRANSCRITICAL, FLIP)]


class Problem:
    """One condition, with one or two parameters free."""

    def __init__(self, setting: Setting, condition: Condition, axes: Sequence[Axis]) -> None:
        self.setting, self.condition, self.axes = setting, condition, axes
        self._rows = np.flatnonzero(condition.present)
        self.densities = self._rows.size
        self.usual: Floats = np.log([setting.model._scale[row] for row in self._rows])
        self.lows = np.array([axis.low for axis in axes])
        self.widths = np.array([axis.high - axis.low for axis in axes])
        size = self.densities + len(axes)
        self._stencil = np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])[..., np.newaxis]

    def points(self, states: Floats, values: Floats) -> Floats:
        return np.concatenate([np.log(states[self._rows]), values])

    def states(self, points: Floats) -> Floats:
        states = np.zeros((2, *points.shape[1:]))
        states[self._rows] = np.exp(points[: self.densities])
        return states

    def shares(self, points: Floats) -> Floats:
        """The parameters, from 0 at the low end of each axis to 1 at the high end."""
        shares: Floats = ((points[self.densities :].T - self.lows) / self.widths).T
        return shares

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the trace of the Jacobian."""
        values: dict[str, Any] = dict(self.setting.values)
        values.update(zip((axis.name for axis in self.axes), points[self.densities :], strict=True))
        model, states = self.setting.model, self.states(points)
        both = model._system.linearisation(*states, *(values[name] for name in model._own))
        xx, xy, yx, yy = both[2:]
        target = -1 if self.condition.kind == FLIP else 1
        if self.condition.entry is not None:
            test = (xx, yy)[self.condition.entry] - target
        elif self.condition.kind == NEIMARK_SACKER:
            test = xx * yy - xy * yx - 1
        else:
            test = (xx - target) * (yy - target) - xy * yx
        ratios = both[self._rows] / states[self._rows]
        growth = np.where(ratios > 0, np.log(ratios), ratios - 1)
        return np.concatenate([growth, test[np.newaxis]]), xx + yy

    def derivatives(self, points: Floats, extra: Extra | None, places: Ints) -> tuple[Floats, Floats]:
        """The residuals as [point, equation], and their central differences as [point, equation, unknown]."""
        steps = 1e-5 * self._sizes(points)
        stencil = points[:, np.newaxis] + self._stencil * steps[:, np.newaxis]
        residuals, trace = self.evaluate(stencil)
        if extra is not None:
            residuals = np.concatenate([residuals, extra(stencil, trace, places)[np.newaxis]])
        size = len(points)
        slopes = (residuals[:, 1 : size + 1] - residuals[:, size + 1 :]) / (2 * steps)
        return residuals[:, 0].T, slopes.transpose(2, 0, 1)

    def solve(self, guesses: Floats, extra: Extra | None = None, reach: float = np.inf, tries: int = 25) -> Floats:
        """Newton's method from each guess: NaN where it fails, or strays by more than `reach` of an axis."""
        solved = np.full_like(guesses, np.nan)
        points, places = guesses, np.arange(guesses.shape[1])
        for _ in range(tries):
            if not places.size:
                break
            residuals, matrices = self.derivatives(points, extra, places)
            determinants = np.linalg.det(matrices)
            sound = np.isfinite(determinants) & (determinants != 0)
            matrices[~sound] = np.eye(len(points))
            shifts = np.linalg.solve(matrices, residuals[..., np.newaxis])[..., 0].T
            logs, values = np.abs(shifts[: self.densities]), np.abs(shifts[self.densities :])
            points = points - shifts / logs.max(axis=0, initial=1)
            tolerance = np.minimum(2e-10 * np.maximum(np.abs(points[self.densities :]).T, 1), 1e-4 * self.widths).T
            done = sound & (logs < 1e-7).all(axis=0) & (values < tolerance).all(axis=0)
            solved[:, places[done]] = points[:, done]
            strayed = np.abs((points - guesses[:, places])[self.densities :].T / self.widths).max(axis=1)
            going = sound & ~done & (strayed <= reach)
            points, places = points[:, going], places[going]
        return solved

    def genuine(self, points: Floats) -> Floats:
        """The points inside the axes, less neutral saddles and those at which the condition holds by rounding alone."""
        points = points[:, (np.abs(self.shares(points) - 0.5) <= 0.5 + 1e-11).all(axis=0)]
        if self.condition.kind == NEIMARK_SACKER:
            points = points[:, np.abs(self.evaluate(points)[1]) < 2]
        matrices = self.derivatives(points, None, np.arange(0))[1] * self._sizes(points).T[:, np.newaxis]
        if self.densities:
            return points[:, np.linalg.svd(np.nan_to_num(matrices), compute_uv=False)[:, -1] > 2e-10]
        return points

    def _sizes(self, points: Floats) -> Floats:
        sizes = np.ones_like(points)
        sizes[self.densities :] = np.maximum(np.abs(points[self.densities :]).T, 1e-3 * np.minimum(self.widths, 1)).T
        return sizes
