"""Functions of the monodromy matrix that change sign where a multiplier crosses the unit circle.

Matrices are [row, column, ...]. Dimensions that do not act on each other form separate blocks, which are watched
apart, so that the curves of two species may cross.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from herbivory.models.arrays import Bools, Complexes, Floats

FOLD, FLIP, NEIMARK_SACKER = "fold", "flip", "neimark-sacker"
TRANSCRITICAL, PITCHFORK = "transcritical", "pitchfork"
BRANCH = "branch"
"""No condition: the equilibrium or the cycle itself is followed."""
CROSSING = "crossing"
"""Two branches with the same states meet. The normal form says whether that is transcritical or a pitchfork."""

_RESONANCES = {2: "1:1 resonance", -2: "1:2 resonance", -1: "1:3 resonance", 0: "1:4 resonance"}
TONGUES = {
    f"{p}/{q} tongue": 2 * math.cos(2 * math.pi * p / q) for p, q in ((1, 5), (2, 5), (1, 6), (1, 7), (2, 7), (3, 7))
}
"""Where tongues of low order touch a Neimark-Sacker curve, by the sum of the two multipliers there."""
_NAME_ORDER = FOLD, TRANSCRITICAL, FLIP, NEIMARK_SACKER
_CRITICAL = 1e-6
"""A multiplier this near the unit circle is on it."""
Block = tuple[int, ...]


@dataclass(frozen=True)
class Landmark:
    """A special point on a curve, where `test` changes sign."""

    name: str
    test: Callable[[Floats], Floats]
    ends: bool = False
    """Whether the curve ends there."""
    spiral: Block | None = None
    """A block that must have a complex pair there."""


@dataclass(frozen=True)
class Condition:
    """One kind of bifurcation, in one of the `blocks` of a point from which some dimensions are `absent`."""

    kind: str
    absent: tuple[bool, ...]
    block: Block
    blocks: tuple[Block, ...]

    def test(self, monodromy: Floats) -> Floats:
        """Return a function of each matrix that is zero where the condition holds."""
        return _test(self.kind, self.block, monodromy)

    def is_repeated(self, monodromy: Floats) -> Bools:
        """Return whether the critical multiplier occurs twice, as it does among three or more equal patches."""
        values = _eigenvalues(_part(self.block, monodromy))
        critical = np.abs(np.abs(values) - 1) < _CRITICAL
        return np.asarray(critical.sum(axis=0) > _critical_count(self.kind))

    @property
    def watched(self) -> list["Condition"]:
        """The bifurcations that may happen along a branch. A crossing has the test of a fold."""
        return [each for each in conditions(self.absent, self.blocks) if each.kind != CROSSING]

    @property
    def landmarks(self) -> list[Landmark]:
        """The special points that a line on which this condition holds may pass."""
        if self.kind == BRANCH:
            return [Landmark(each.kind, each.test) for each in self.watched]
        found = []
        if self.kind == NEIMARK_SACKER:
            # Past 2 and -2 the multipliers are real, and their product being 1 means nothing.
            sums = _RESONANCES.items()
            found = [Landmark(name, partial(sum_test, self.block, at), abs(at) == 2) for at, name in sums]
            found += [Landmark(name, partial(sum_test, self.block, at)) for name, at in TONGUES.items()]
        elif len(self.block) > 1 and self.kind in (FOLD, FLIP):
            target = _target(self.kind)
            found = [Landmark(_RESONANCES[2 * target], partial(_twice, self.block, target))]
        if self.kind != CROSSING:
            found += self._meetings()
        return found

    def _meetings(self) -> list[Landmark]:
        """Return the landmarks at which a second bifurcation happens as well."""
        found = []
        for block in self.blocks:
            spare = len(block) - _critical_count(self.kind) if block == self.block else len(block)
            for kind in _kinds(block, self.absent):
                if kind != CROSSING and spare >= _critical_count(kind) and (block, kind) != (self.block, self.kind):
                    names = sorted([self.kind, kind], key=_NAME_ORDER.index)
                    name = f"double {kind}" if kind == self.kind else "-".join(names)
                    spiral = block if kind == NEIMARK_SACKER else None
                    found.append(Landmark(name, partial(_test, kind, block), spiral=spiral))
        return found


def conditions(absent: tuple[bool, ...], blocks: tuple[Block, ...]) -> list[Condition]:
    """Return the ways in which a point with these dimensions absent can bifurcate."""
    return [Condition(kind, absent, block, blocks) for block in blocks for kind in _kinds(block, absent)]


def pair_sum(block: Block, monodromy: Floats) -> Floats:
    """Return the sum of the two multipliers whose product is nearest 1. On the circle, it is twice their cosine."""
    if len(block) == 2:
        return np.asarray(monodromy[block[0], block[0]] + monodromy[block[1], block[1]])
    first, second = _pairs(_part(block, monodromy))
    nearest = np.abs(first * second - 1).argmin(axis=0)
    return np.asarray(np.take_along_axis((first + second).real, nearest[np.newaxis], axis=0)[0])


def sum_test(block: Block, target: float, monodromy: Floats) -> Floats:
    """Return by how much `pair_sum` exceeds a target."""
    return pair_sum(block, monodromy) - target


def determinant(matrix: Floats) -> Floats:
    """Return each determinant. For two rows, LAPACK's overhead would be most of the work."""
    if len(matrix) == 2:
        return np.asarray(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])
    return np.asarray(np.linalg.det(np.moveaxis(matrix, (0, 1), (-2, -1))))


def less_identity(matrix: Floats, times: float = 1.0) -> Floats:
    """Subtract a multiple of the identity from each matrix."""
    return matrix - times * np.eye(len(matrix)).reshape(matrix.shape[:2] + (1,) * (matrix.ndim - 2))


def _kinds(block: Block, absent: tuple[bool, ...]) -> list[str]:
    """Return the conditions that can hold in a block."""
    kinds = [TRANSCRITICAL, FLIP] if absent[block[0]] else [FOLD, CROSSING, FLIP]
    if len(block) > 1:
        kinds.append(NEIMARK_SACKER)
    return kinds


def _critical_count(kind: str) -> int:
    """Return how many multipliers are on the unit circle at a bifurcation of this kind."""
    return 2 if kind == NEIMARK_SACKER else 1


def _target(kind: str) -> int:
    """Return the real multiplier that is critical at this kind of bifurcation."""
    return -1 if kind == FLIP else 1


def _part(block: Block, monodromy: Floats) -> Floats:
    return monodromy if len(block) == len(monodromy) else monodromy[np.ix_(block, block)]


def _test(kind: str, block: Block, monodromy: Floats) -> Floats:
    matrix = _part(block, monodromy)
    if len(block) == 1:
        # Like a logarithm far from zero, since growth over a long period is exponential in the parameters.
        return np.asarray(np.arcsinh(matrix[0, 0]) - np.arcsinh(_target(kind)))
    if kind != NEIMARK_SACKER:
        return determinant(less_identity(matrix, _target(kind)))
    if len(block) == 2:
        return determinant(matrix) - 1
    first, second = _pairs(matrix)
    products = first * second
    return np.asarray(((products - 1) / np.sqrt(1 + np.abs(products) ** 2)).prod(axis=0).real)


def _twice(block: Block, target: int, monodromy: Floats) -> Floats:
    """Return the slope of the characteristic polynomial at `target`."""
    shifted = less_identity(_part(block, monodromy), target)
    return np.asarray(sum(determinant(np.delete(np.delete(shifted, n, 0), n, 1)) for n in range(len(block))))


def _eigenvalues(matrix: Floats) -> Complexes:
    values = np.linalg.eigvals(np.moveaxis(np.nan_to_num(matrix), (0, 1), (-2, -1)))
    return np.where(np.isfinite(matrix).all(axis=(0, 1)), np.moveaxis(values, -1, 0), np.nan).astype(complex)


def _pairs(matrix: Floats) -> tuple[Complexes, Complexes]:
    """Return the first and the second member of every pair of eigenvalues."""
    values, (first, second) = _eigenvalues(matrix), np.triu_indices(len(matrix), 1)
    return values[first], values[second]
