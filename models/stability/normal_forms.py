"""The map on the centre manifold of a non-hyperbolic equilibrium.

The Neimark-Sacker coefficient is the usual invariant formula, from the second and third derivatives at the point.
"""

from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Floats
from herbivory.models.declarations.setting import Setting
from herbivory.models.stability.equilibria import jacobians

ON_CIRCLE = 1e-6
_FLAT = 1e-9


@dataclass(frozen=True)
class NormalForm:
    """w' = multiplier * w + quadratic * w**2 + cubic * w**3."""

    multiplier: int
    quadratic: float
    cubic: float
    coordinate: int | None
    """The state whose distance from the equilibrium is w. None for a complex pair, where w is the spiral's radius."""
    resonant: bool = False
    """At a strong resonance the cubic term does not decide."""

    @property
    def damping(self) -> float:
        """For a flip or a spiral: positive if the nonlinear terms pull orbits in."""
        return self.quadratic**2 + self.cubic if self.multiplier < 0 else -self.cubic

    @property
    def criticality(self) -> str:
        if self.resonant or abs(self.damping) <= _FLAT * (self.quadratic**2 + abs(self.cubic)):
            return "degenerate"
        return "supercritical" if self.damping > 0 else "subcritical"

    @property
    def one_sided(self) -> bool:
        """Whether it attracts from one side and repels on the other."""
        return self.multiplier > 0 and self.quadratic**2 > _FLAT**2 * abs(self.cubic)

    def __call__(self, w: Floats) -> Floats:
        return w * (self.multiplier + w * (self.quadratic + w * self.cubic))


def normal_form(setting: Setting, state: tuple[float, float]) -> NormalForm | None:
    """None unless exactly one real multiplier, or one complex pair, is on the unit circle."""
    matrix = jacobians(setting, np.array(state))
    if not np.isfinite(matrix).all():
        return None
    values, vectors = np.linalg.eig(matrix)
    critical = np.flatnonzero(np.abs(np.abs(values) - 1) < ON_CIRCLE)
    spiral = abs(values[0].imag) > 1e-4
    if critical.size != 1 + spiral:
        return None
    second, third = (tensor(*state, *setting.own_values) for tensor in setting.model._system.curvatures)
    if not (np.isfinite(second).all() and np.isfinite(third).all()):
        return None
    if spiral:
        return _spiral(matrix, second, third, complex(values[0]), vectors)
    direction = vectors[:, critical[0]].real
    # A rare species is the natural measure of distance from an axis.
    rare = [n for n in (1, 0) if state[n] == 0 and abs(direction[n]) > 1e-9]
    coordinate = rare[0] if rare else int(np.abs(direction).argmax())
    return _line(matrix, second, third, round(values[critical[0]].real), direction / direction[coordinate], coordinate)


def _line(matrix: Floats, second: Floats, third: Floats, multiplier: int, q: Floats, coordinate: int) -> NormalForm:
    """The manifold is q*w + bend*w**2 + ..., a graph over one state. Match powers of w."""
    other = np.eye(2)[1 - coordinate]

    def match(power: int, known: Floats) -> Floats:
        columns = np.column_stack([q, multiplier**power * other - matrix @ other])
        return np.asarray(np.linalg.solve(columns, known), float)

    quadratic, bend = match(2, second @ q @ q / 2)
    known = second @ q @ other * bend + third @ q @ q @ q / 6 - 2 * multiplier * quadratic * bend * other
    return NormalForm(multiplier, float(quadratic), float(match(3, known)[0]), coordinate)


def _spiral(matrix: Floats, second: Floats, third: Floats, value: complex, vectors: np.ndarray) -> NormalForm:
    q, p, identity = vectors[:, 0], np.linalg.inv(vectors)[0], np.eye(2)
    mean = np.linalg.solve(identity - matrix, second @ q @ q.conj())
    if min(abs(value**power - 1) for power in (1, 2, 3, 4)) < 1e-5:
        return NormalForm(1, 0.0, 0.0, None, resonant=True)
    harmonic = np.linalg.solve(value**2 * identity - matrix, second @ q @ q)
    terms = third @ q @ q @ q.conj(), 2 * second @ q @ mean, second @ q.conj() @ harmonic
    parts = [float((p @ term / value).real / 2) for term in terms]
    # What is left when the parts cancel is rounding, as in a map that keeps areas.
    return NormalForm(1, 0.0, sum(parts) if abs(sum(parts)) > _FLAT * sum(map(abs, parts)) else 0.0, None)
