"""The values of parsed rows as text, for the ledger."""

from __future__ import annotations

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.grid import TEXT, matches, texts
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.values.dates import date_texts

_ROWS_AT_A_TIME = 1 << 16
_DATES = ("date", "start", "end", "decided")
_DECIMAL = r"^-?[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?|[eE][+-][0-9]+)$"
_SEPARATOR = "; "


def concatenated(*parts: pa.Array | str) -> pa.Array:
    """Row by row, the texts of the parts one after the other."""
    typed = [pa.scalar(part, TEXT) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*typed, pa.scalar("", TEXT))


def _number_text(value: float) -> str:
    # Twelve digits hide the last bit that a conversion of units leaves, and show any correction.
    return "" if np.isnan(value) else f"{value:.12g}"


def _without_trailing_zeros(text: str) -> str:
    """A spreadsheet stores 2.50 as 2.5, which is no change to the row."""
    if re.match(_DECIMAL, text):
        return _number_text(float(text))
    return text


def _as_text(rows: ParsedRows, name: str, among: np.ndarray | slice) -> Coded:
    if name in rows.labels:
        column = Coded(rows.labels[name].codes[among], rows.labels[name].values)
        if name not in ("unit", "component") and matches(column.values, _DECIMAL).any():
            return column.changed(_without_trailing_zeros)
        return column
    codes, values = pd.factorize(rows.numbers[name][among], use_na_sentinel=False)
    if name in _DATES:
        return Coded(codes, date_texts(values).fill_null(""))
    return Coded(codes, texts(map(_number_text, values.tolist())))


def _named(prefix: str, values: pa.Array) -> pa.Array:
    """Each value after the prefix, or nothing where it is blank."""
    return pc.if_else(pc.equal(values, ""), values, concatenated(prefix, values))


def _run_together(pieces: pa.Array, count: int) -> pa.Array:
    """Every `count` pieces as one text. They lie end to end already, so only the offsets change."""
    _, offsets, data = pieces.buffers()
    edges = np.frombuffer(offsets, np.int64, len(pieces) + 1)[::count].copy()
    return pa.LargeStringArray.from_buffers(len(edges) - 1, pa.py_buffer(edges), data)


def described(
    rows: ParsedRows, names: Iterable[str], among: np.ndarray | slice = slice(None)
) -> pa.ChunkedArray:
    """`a=1; b=2` for each row, or each of those `among`. Blank values are left out.

    Each value is made once as `b=2` and once as `; b=2`, and a row is put together of such pieces.
    """
    present = [name for name in names if name in rows.labels or name in rows.numbers]
    length = len(rows.line[among])
    if not present or not length:
        return pa.chunked_array([pa.repeat(pa.scalar("", TEXT), length)])
    pieces: list[pa.Array] = []
    piece_numbers = np.empty((length, len(present)), np.int32)
    begun = np.zeros(length, bool)
    for at, name in enumerate(present):
        column = _as_text(rows, name, among)
        first_piece = sum(map(len, pieces))
        pieces.append(_named(f"{name}=", column.values))
        pieces.append(_named(f"{_SEPARATOR}{name}=", column.values))
        piece_numbers[:, at] = first_piece + len(column.values) * begun + column.codes
        begun |= ~column.blank()
    all_pieces = pa.concat_arrays(pieces)

    def joined(first: int) -> pa.Array:
        numbers = piece_numbers[first : first + _ROWS_AT_A_TIME]
        return _run_together(all_pieces.take(numbers.ravel()), len(present))

    with ThreadPoolExecutor(pa.cpu_count()) as pool:  # Arrow frees the interpreter
        return pa.chunked_array(pool.map(joined, range(0, length, _ROWS_AT_A_TIME)), TEXT)
