"""The map on the centre manifold of a non-hyperbolic equilibrium or cycle.

The coefficients come from the second and third derivatives at the point. That of a Neimark-Sacker point is the
invariant formula of Kuznetsov (2004), Elements of Applied Bifurcation Theory, 3rd edition, Springer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from herbivory.models.arrays import Complexes, Floats
from herbivory.models.declarations import Setting
from herbivory.models.orbits import Cells
from herbivory.models.stability.conditions import PITCHFORK, TRANSCRITICAL
from herbivory.models.stability.expansions import Expansion
from herbivory.models.work import NEVER_CANCELLED, CancellationToken

ON_CIRCLE = 1e-6
"""A multiplier this near the unit circle is on it. Bifurcation points are found a hundred times as closely."""
_FLAT = 1e-9
"""A cubic coefficient below this, relative to its parts, is rounding."""
_LEAST_PARTS = 1e-3
"""The parts count as at least this large, since each may be all rounding itself."""
_REAL = 1e-4
"""A smaller imaginary part is rounding. That of a double multiplier is known to only half the digits."""
_RESONANT = 1e-5
"""A multiplier is at a strong resonance if one of its first four powers is this near 1."""
_MOVES = 1e-9
"""An absent state takes part in the critical direction if its entry is above this, and so more than rounding."""
_LEAST_SHARE = 1e-3
"""A state that moves less than this share of the most would be a badly conditioned coordinate."""
_NULL_FACTOR = 10
"""Singular values within this factor of the smallest belong to the same null space."""
_SMALLEST_UNIT = 1e-100
"""A unit is squared, and must not underflow."""


@dataclass(frozen=True)
class NormalForm:
    """The map w' = multiplier * w + quadratic * w**2 + cubic * w**3. A term that is only rounding is zero."""

    multiplier: int
    quadratic: float
    cubic: float
    coordinate: int | None
    """The state whose distance from the equilibrium is w. None for a complex pair, where w is the spiral's radius."""
    resonant: bool = False
    """At a strong resonance the cubic term does not decide."""

    @property
    def damping(self) -> float:
        """The coefficient that decides the criticality. It is positive if the cubic terms pull orbits in."""
        if self.multiplier < 0:
            return self.quadratic**2 + self.cubic
        return -self.cubic

    @property
    def criticality(self) -> str:
        """`supercritical`, `subcritical`, or `degenerate` where the cubic terms do not decide."""
        if self.resonant or abs(self.damping) <= _FLAT * (self.quadratic**2 + abs(self.cubic)):
            return "degenerate"
        return "supercritical" if self.damping > 0 else "subcritical"

    @property
    def one_sided(self) -> bool:
        """Whether it attracts from one side and repels on the other."""
        return self.multiplier > 0 and self.quadratic != 0

    def __call__(self, w: Floats) -> Floats:
        return w * (self.multiplier + w * (self.quadratic + w * self.cubic))


def normal_form(setting: Setting, state: Sequence[float]) -> NormalForm | None:
    """Return an equilibrium's normal form, if exactly one real multiplier or one complex pair is on the unit circle."""
    return normal_form_of(Cells.of(setting.undriven()).at(state), 1)


def normal_form_of(cell: Cells, period: int, cancellation: CancellationToken = NEVER_CANCELLED) -> NormalForm | None:
    """Return the same for the cycle of this period on which a cell stands."""
    expansion = Expansion(cell, period, cancellation)
    if not np.isfinite(expansion.jacobian).all():
        return None
    values, vectors = np.linalg.eig(expansion.jacobian)
    critical = np.flatnonzero(np.abs(np.abs(values) - 1) < ON_CIRCLE)
    spiral = critical.size > 0 and abs(values[critical[0]].imag) > _REAL
    if critical.size != (2 if spiral else 1):
        return None
    value, direction = complex(values[critical[0]]), vectors[:, critical[0]].astype(complex)
    if spiral:
        form = _spiral(expansion, value, direction)
    else:
        coordinate = _coordinate_along(direction, cell, expansion.units)
        form = _line(expansion, round(value.real), direction / direction[coordinate], coordinate)
    return form if np.isfinite([form.quadratic, form.cubic]).all() else None


def _coordinate_along(direction: Complexes, cell: Cells, units: Floats) -> int:
    """Return the state that best measures distance along a direction."""
    moves = np.abs(direction[: len(cell.model.states)])
    # A rare species is the natural measure of distance from a boundary subspace.
    rare = np.flatnonzero(cell.absent[: moves.size, 0] & (moves > _MOVES))
    if rare.size:
        return int(rare[-1])
    return int(np.where(moves > _LEAST_SHARE * moves.max(), moves * units[: moves.size], 0.0).argmax())


def kind_of_crossing(cell: Cells, period: int, cancellation: CancellationToken) -> str:
    """Name a meeting of branches: a pitchfork if the quadratic terms vanish, unless it is an invasion."""
    expansion = Expansion(cell, period, cancellation)
    if not np.isfinite(expansion.jacobian).all():
        return TRANSCRITICAL
    left, spreads, right = np.linalg.svd(expansion.jacobian - np.eye(expansion.units.size))
    null = spreads <= max(_NULL_FACTOR * spreads[-1], ON_CIRCLE)
    direction = (np.sqrt(np.arange(2, 2 + null.sum())) @ right[null]).astype(complex)
    arriving = direction.real[cell.absent[:, 0] & (np.abs(direction) > ON_CIRCLE)]
    if arriving.size and (null.sum() > 1 or np.ptp(np.sign(arriving)) == 0):
        return TRANSCRITICAL
    bend = expansion.second(direction, direction).real
    return PITCHFORK if np.abs(bend @ left[:, null]).max() < ON_CIRCLE * (1 + np.abs(bend).max()) else TRANSCRITICAL


def _line(expansion: Expansion, multiplier: int, q: Complexes, coordinate: int) -> NormalForm:
    """Return the normal form of a real multiplier, by matching powers of w on the manifold q*w + bend*w**2 + ...."""

    def match(power: int, known: Complexes) -> tuple[float, Complexes]:
        columns = multiplier**power * np.eye(q.size) - expansion.jacobian
        columns[:, coordinate] = q.real
        solution = np.linalg.solve(columns, known.real).astype(complex)
        coefficient = float(solution[coordinate].real)
        solution[coordinate] = 0
        return coefficient, solution

    quadratic, bend = match(2, expansion.second(q, q) / 2)
    cubic = match(3, expansion.second(q, bend) + expansion.third(q, q) / 6 - 2 * multiplier * quadratic * bend)[0]
    unit = max(expansion.units[coordinate], _SMALLEST_UNIT)
    if abs(quadratic) <= ON_CIRCLE:
        quadratic = 0.0
    if abs(cubic) <= _FLAT:
        cubic = 0.0
    return NormalForm(multiplier, quadratic / unit, cubic / unit**2, coordinate)


def _spiral(expansion: Expansion, value: complex, q: Complexes) -> NormalForm:
    """Return the normal form of the radius, for a complex multiplier whose eigenvector is q."""
    if min(abs(value**power - 1) for power in (1, 2, 3, 4)) < _RESONANT:
        return NormalForm(1, 0.0, 0.0, None, resonant=True)
    matrix, identity, second = expansion.jacobian, np.eye(q.size), expansion.second
    p = np.linalg.svd(matrix - value * identity)[0][:, -1].conj()
    mean = np.linalg.solve(identity - matrix, second(q, q.conj())).astype(complex)
    harmonic = np.linalg.solve(value**2 * identity - matrix, second(q, q)).astype(complex)
    terms = expansion.third(q, q.conj()), 2 * second(q, mean), second(q.conj(), harmonic)
    parts = [float((p @ term / (p @ q) / value).real / 2) for term in terms]
    # What is left when the parts cancel is rounding, as in a map that keeps areas.
    cubic = sum(parts)
    if abs(cubic) <= _FLAT * (_LEAST_PARTS + sum(map(abs, parts))):
        cubic = 0.0
    unit = max(float(np.linalg.norm(q * expansion.units)), _SMALLEST_UNIT)
    return NormalForm(1, 0.0, cubic / unit**2, None)
