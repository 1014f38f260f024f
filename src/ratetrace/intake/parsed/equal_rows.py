"""Which rows agree in some columns, and their order, found for all rows at once."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

_MOST_IDS = 2**62


def group_ids(columns: Iterable[np.ndarray], length: int) -> np.ndarray:
    """Equal numbers for the rows that agree in every column, counted in order of appearance.

    A column holds codes from 0 up, or floats, of which NaN equals NaN. A row's codes are taken
    as the digits of one integer, which is renumbered whenever it would overflow.
    """
    ids = np.zeros(length, np.int64)
    if not length:
        return ids
    possible = 1
    for column in columns:
        codes = column
        if column.dtype.kind == "f":
            codes, _ = pd.factorize(column, use_na_sentinel=False)
        width = int(codes.max()) + 1
        if possible * width >= _MOST_IDS:
            ids, _ = pd.factorize(ids)
            possible = length
        ids = ids * width + codes
        possible *= width
    if possible > 4 * length or ids.min() < 0:
        ids, _ = pd.factorize(ids)
        return ids
    # Few enough for a plain table, which is quicker than a hash table that outgrows the cache.
    first = first_rows(ids)
    return (np.cumsum(first == np.arange(length)) - 1)[first]


def stable_order(keys: np.ndarray) -> np.ndarray:
    """`np.argsort(keys, kind="stable")` for integers from 0 up, in a fraction of the time.

    Each row's number goes into the low bits of its key, so that a plain sort of integers does it.
    A key too long for that loses its last bits, which leaves little for a second sort to do.
    """
    row_bits = len(keys).bit_length()
    lost_bits = max(int(keys.max(initial=0)).bit_length() + row_bits - 63, 0)
    order = keys.astype(np.int64)
    order >>= lost_bits
    order <<= row_bits
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << row_bits) - 1
    if lost_bits:
        return order[np.argsort(keys[order], kind="stable")]
    return order


def first_rows(ids: np.ndarray) -> np.ndarray:
    """For each row, the first row with its id."""
    first = np.empty(int(ids.max(initial=-1)) + 1, np.int64)
    # Written from the last row up, so that the first row of each id is the one that stays.
    first[ids[::-1]] = np.arange(len(ids))[::-1]
    return first[ids]


def first_alike(rows: np.ndarray, columns: Iterable[np.ndarray]) -> np.ndarray:
    """For each of these row numbers, the first of them that agrees with it in every column."""
    ids = group_ids((column[rows] for column in columns), len(rows))
    return rows[first_rows(ids)]


def paired(rows: np.ndarray, others: np.ndarray) -> dict[int, int]:
    """Two arrays of row numbers as a mapping from each row to its other."""
    return dict(zip(rows.tolist(), others.tolist(), strict=True))
