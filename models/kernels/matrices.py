"""Small matrices of lanes, as lists of rows."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import add

from herbivory.models.kernels.lanes import Lanes, exponent_of, spread, unit_scale, where

Matrix = Sequence[Sequence[Lanes]]


def total(terms: Iterable[Lanes]) -> Lanes:
    return reduce(add, terms)


def dot(a: Iterable[Lanes], b: Iterable[Lanes]) -> Lanes:
    return total(x * y for x, y in zip(a, b, strict=True))


def apply(matrix: Matrix, vector: Iterable[Lanes]) -> list[Lanes]:
    entries = list(vector)
    return [dot(row, entries) for row in matrix]


def rescaled(vector: Iterable[Lanes]) -> tuple[list[Lanes], Lanes, Lanes]:
    """Return the vector with a size between 1 and 2, that size, and the power of two that was taken out."""
    entries = list(vector)
    size = total(map(abs, entries))
    scale = unit_scale(size)
    return [entry * scale for entry in entries], size * scale, exponent_of(size)


def determinant(matrix: Matrix) -> Lanes:
    """Return the determinant by minors, which keeps all the digits of a tiny one where the matrix is sparse."""

    @cache
    def minor(columns: tuple[int, ...]) -> Lanes:
        row = matrix[len(matrix) - len(columns)]
        if len(columns) == 1:
            return row[columns[0]]
        terms = (row[column] * minor(columns[:n] + columns[n + 1 :]) for n, column in enumerate(columns))
        return total(-term if n % 2 else term for n, term in enumerate(terms))

    return minor(tuple(range(len(matrix))))


def solve(matrix: Matrix, right: Sequence[Lanes]) -> list[Lanes]:
    """Solve a linear system by Gaussian elimination, in which each lane has its own pivots."""
    rows, size = [[*row, entry] for row, entry in zip(matrix, right, strict=True)], len(right)
    inverses = []
    for top in range(size):
        for other in range(top + 1, size):
            swap = abs(rows[other][top]) > abs(rows[top][top])
            for column in range(top, size + 1):
                upper, lower = rows[top][column], rows[other][column]
                rows[top][column], rows[other][column] = where(swap, lower, upper), where(swap, upper, lower)
        inverses.append(1.0 / rows[top][top])
        for other in range(top + 1, size):
            factor = rows[other][top] * inverses[top]
            for column in range(top + 1, size + 1):
                rows[other][column] = rows[other][column] - factor * rows[top][column]
    solution = [spread(0.0)] * size
    for top in reversed(range(size)):
        known = (-rows[top][column] * solution[column] for column in range(top + 1, size))
        solution[top] = total([rows[top][size], *known]) * inverses[top]
    return solution
