"""A smooth function of a few rates, as the polynomial through its values on a Chebyshev grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ratetrace.markov.state import Array

TOLERANCE = 1e-4
"""On the last terms, as a share of the value at the means. The error is of the size of the next ones."""
_POINTS = (6, 11, 21, 41)
_LARGEST_GRID = 20_000
_AT_ONCE = 1 << 13


@dataclass(frozen=True)
class Polynomial:
    """Chebyshev coefficients, with an axis for each rate, which runs from 0 to its `highest`."""

    coefficients: Array
    highest: Array

    def __call__(self, rates: list[Array]) -> Array:
        """The value in each sample, given a row of samples for each rate."""
        if len(rates) == 1 and len(self.coefficients) == _POINTS[0]:
            return self._by_horner(rates[0])
        values = np.empty(len(rates[0]), np.result_type(*rates))
        for first in range(0, len(values), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            scaled = [
                row[part] * (2 / top) - 1 for row, top in zip(rates, self.highest, strict=True)
            ]
            terms = [_terms(row, len(self.coefficients)) for row in scaled]
            summed = self.coefficients @ terms[-1]
            for of_rate in reversed(terms[:-1]):
                summed = np.einsum("...ks,ks->...s", summed, of_rate)
            values[part] = summed
        return values.clip(0, np.inf, out=values)

    def _by_horner(self, rate: Array) -> Array:
        """The usual case, in place. Only a short series keeps its digits as powers."""
        scaled = rate * (2 / self.highest[0]) - 1
        constant, *others, leading = _to_powers() @ self.coefficients
        values = leading * scaled
        for coefficient in reversed(others):
            values += coefficient
            values *= scaled
        values += constant
        return values.clip(0, np.inf, out=values)


def _terms(x: Array, count: int) -> Array:
    """T₀ = 1, T₁ = x and Tₙ = 2x·Tₙ₋₁ - Tₙ₋₂ as rows. In place, it takes half the time of `chebvander`."""
    terms = np.empty((count, len(x)), x.dtype)
    terms[0] = 1
    terms[1] = x
    twice = 2 * x
    for degree in range(2, count):
        np.multiply(twice, terms[degree - 1], out=terms[degree])
        terms[degree] -= terms[degree - 2]
    return terms


@cache
def _to_powers() -> Array:
    """The matrix from the coefficients of the shortest Chebyshev series to those of 1, x, x² and so on."""
    columns = [chebyshev.cheb2poly(unit) for unit in np.eye(_POINTS[0])]
    return np.array([np.pad(column, (0, _POINTS[0] - len(column))) for column in columns]).T


@cache
def _grid(points: int) -> tuple[Array, Array]:
    """The points in [0, 1], both ends among them, and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts2(points)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, points - 1))


def interpolate(
    function: Callable[[Array], Array], highest: Array, means: Array
) -> Polynomial | None:
    """The polynomial for a `function` of (rates, samples); None if no affordable grid is fine enough."""
    count = len(highest)
    for points in _POINTS:
        if points**count > _LARGEST_GRID:
            break
        nodes, to_coefficients = _grid(points)
        grid = np.array(np.meshgrid(*(nodes * top for top in highest), indexing="ij"))
        values = function(np.column_stack([grid.reshape(count, -1), means]))
        coefficients = values[:-1].reshape((points,) * count)
        for _ in range(count):  # each turn does the first axis, and makes it the last
            coefficients = np.tensordot(coefficients, to_coefficients, axes=(0, 1))
        last_terms = max(np.abs(coefficients.take(-1, axis)).sum() for axis in range(count))
        if last_terms <= TOLERANCE * values[-1]:
            return Polynomial(coefficients, highest)
    return None
