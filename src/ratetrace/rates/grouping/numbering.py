"""Number the distinct pairs and combinations of labels among many rows.

numpy sorts, compares and looks up single integers far faster than pairs. So a pair (major, minor), with the minor
below a known count, is packed into the one integer major · count + minor. With a count of 10, (3, 7) is 37. Packed
keys are equal where the pairs are, and sort as the pairs do: by the major, then by the minor.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratetrace.rates.arrays import Ints
from ratetrace.rates.grouping.labelled_rows import LabelledRows

LARGEST_KEY = 2**62


class Numbering(NamedTuple):
    """Rows with equal keys share a number, from 0 up in the order of the keys."""

    number: Ints
    """Of each row."""
    example: Ints
    """For each number, one row that has it."""


def pack(major: Ints, minor: NDArray[np.integer] | int, count: int) -> Ints:
    """One key for each pair. Every minor is at least 0 and below `count`."""
    return major * count + minor


def unpack(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """The majors and minors that `pack` made these keys from."""
    return np.divmod(keys, max(count, 1))  # the count is 0 only where there are no keys


def numbered(keys: Ints) -> Numbering:
    """Number the distinct keys, which are at least 0, in ascending order."""
    if keys.max(initial=0) < 4 * len(keys):  # few enough to tick off, which is quicker than sorting
        in_use = np.bincount(keys) > 0
        number, count = (np.cumsum(in_use) - 1)[keys], in_use.sum()
    else:
        distinct, number = np.unique(keys, return_inverse=True)
        count = len(distinct)
    example = np.empty(count, np.intp)
    example[number] = np.arange(len(keys))
    return Numbering(number, example)


def label_combinations(table: LabelledRows, rows: Ints, columns: Sequence[str]) -> Numbering:
    """Number these rows' combinations of labels, in the order of their text."""
    keys = np.zeros(len(rows), np.intp)
    possible = 1
    for column in columns:
        codes, names = table.coded(column)
        if possible * len(names) > LARGEST_KEY:
            # One more column would overflow, but no more keys are in use than there are rows.
            keys = numbered(keys).number
            possible = len(rows)
        keys = pack(keys, codes[rows], len(names))
        possible *= len(names)
    return numbered(keys)
