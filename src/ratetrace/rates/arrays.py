"""Arithmetic over many groups at once, with results that do not depend on the order of the rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


def ordered_sum(group: Ints, values: Floats, size: int) -> Floats:
    """Each group's sum, added in the order given. For whole numbers, and rows in an order of their own."""
    return np.bincount(group, values, size).astype(float, copy=False)


def group_sum(group: Ints, values: Floats, size: int) -> Floats:
    """Each group's sum, the same to the last bit in any order of the rows.

    Values are rounded to a grid so coarse that their sum is exact, and the remainders are summed in the same way.
    """
    count = np.bincount(group, minlength=size)
    largest = np.zeros(size)
    np.maximum.at(largest, group, np.abs(values))
    total = np.zeros(size)
    for _ in range(3):
        grid = np.ldexp(4.0, np.frexp(largest * count)[1])
        shift = grid[group]
        coarse = (values + shift) - shift
        total += np.bincount(group, coarse, size)
        values = values - coarse
        if not values.any():
            break
        largest = grid * 2.0**-53
    return total


def run_starts(lengths: Ints) -> Ints:
    """Where each run begins, if runs of these lengths stand one after another."""
    return np.cumsum(lengths) - lengths


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The runs start, start + 1, ... of the given lengths, one after another."""
    shifts = np.repeat(starts - run_starts(lengths), lengths)
    return shifts + np.arange(lengths.sum())


def positive_or_nan(values: Floats) -> Floats:
    """A divisor that gives NaN, and no warning, where there is nothing to divide by."""
    return np.where(values > 0, values, np.nan)
