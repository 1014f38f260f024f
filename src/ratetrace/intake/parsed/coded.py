"""A column of text, kept as codes into its values, so that work is done once a value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.cell_bytes import ranks_of_short
from ratetrace.intake.formats.grid import distinct, texts

_BLANK = texts([""])
_FEW_VALUES = 20


def _sorted_distinct(cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """(codes, values) such that values[codes] are the cells, and the values are in order."""
    rank = ranks_of_short(cells)
    if rank is not None:
        example = np.empty(rank.max() + 1, np.intp)
        example[rank] = np.arange(len(rank))
        return rank, cells.take(example)
    codes, values = distinct(cells)
    order = pc.sort_indices(values).to_numpy()
    rank = np.empty(len(order), np.intp)
    rank[order] = np.arange(len(order))
    return rank[codes], values.take(order)


@dataclass(frozen=True)
class Coded:
    """A column of text as `values[codes]`."""

    codes: np.ndarray
    values: pa.Array
    joined: bool = False
    """Whether the values are sorted and distinct, the blank first, as `join` leaves them."""

    @classmethod
    def of(cls, cells: pa.Array) -> Coded:
        """The cells, with each distinct text kept once."""
        return cls(*distinct(cells))

    @classmethod
    def constant(cls, text: str, length: int) -> Coded:
        """The same text in every row."""
        if not text:
            return cls(np.zeros(length, np.int8), _BLANK)
        return cls(np.zeros(length, np.int8), texts([text]))

    @classmethod
    def join(cls, parts: Sequence[Coded]) -> Coded:
        """One after the other, with sorted distinct values. Code 0 is the blank."""
        filled = [part for part in parts if len(part.codes)]
        if len(filled) == 1 and filled[0].joined:
            return filled[0]
        all_values = pa.concat_arrays([_BLANK, *(part.values for part in parts)])
        rank, values = _sorted_distinct(all_values)
        rank = rank.astype(np.int8 if len(values) < 127 else np.int32)

        recoded = [np.empty(0, rank.dtype)]
        start = 1  # after the blank
        for part in parts:
            stop = start + len(part.values)
            new_codes = rank[start:stop]
            recoded.append(new_codes[part.codes])
            start = stop
        return cls(np.concatenate(recoded), values, joined=True)

    def __getitem__(self, row: int) -> str:
        return self.values[int(self.codes[row])].as_py()

    def take(self, rows: np.ndarray) -> Coded:
        """The column at these row numbers."""
        return Coded(self.codes[rows], self.values, self.joined)

    def compacted(self) -> Coded:
        """The column without the values that no row has."""
        in_use, codes = np.unique(self.codes, return_inverse=True)
        return Coded(codes, self.values.take(in_use))

    def lengths(self) -> np.ndarray:
        """The length of each row's text, in bytes."""
        return pc.binary_length(self.values).to_numpy()[self.codes]

    def changed(self, change: Callable[[str], str]) -> Coded:
        """The column with `change` applied to each value. Values may then repeat."""
        return Coded(self.codes, texts(map(change, self.values.to_pylist())))

    def test(self, holds: Callable[[str], object]) -> np.ndarray:
        """The mask of the rows whose text passes the test."""
        passed = np.array([bool(holds(value)) for value in self.values.to_pylist()], bool)
        return passed[self.codes]

    def blank(self) -> np.ndarray:
        """The mask of the rows without text."""
        empty = pc.binary_length(self.values).to_numpy() == 0
        return empty[self.codes]

    def codes_in(self, other: Coded) -> np.ndarray:
        """Each row's code in the other column; -1 if its value is not there."""
        positions = pc.index_in(self.values, other.values).fill_null(-1).to_numpy()
        return positions[self.codes]

    def cells(self) -> pa.Array:
        """The text of every row, written out."""
        return self.values.take(self.codes)

    def categorical(self) -> pd.Categorical:
        """For a column as `join` gives it. Only the values in use become categories."""
        used = np.bincount(self.codes, minlength=len(self.values)) > 0
        if len(used) <= _FEW_VALUES:
            dtype = _few_categories(tuple(compress(self.values.to_pylist(), used)))
        else:
            dtype = _categories(self.values.filter(used))
        new_codes = np.cumsum(used, dtype=np.int32) - 1
        return pd.Categorical.from_codes(new_codes[self.codes], dtype=dtype, validate=False)


def _categories(values: pa.Array) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(pd.array(values, "str")))


@lru_cache(maxsize=256)
def _few_categories(values: tuple[str, ...]) -> pd.CategoricalDtype:
    """pandas takes a millisecond to make one, and most columns are blank or name the same few files."""
    return _categories(texts(values))
