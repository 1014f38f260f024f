"""A written result table read back as text, and whether its key holds there."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import TYPE_CHECKING

from ratetrace.base.tables import Table, allow_long_cells

if TYPE_CHECKING:
    import pyarrow as pa

_BLOCK_BYTES = 1 << 20
"""Small enough for the processor's cache, which halves the time."""
_LONGEST_ROW = 1 << 26


def header_of(path: Path) -> list[str]:
    """The names of the columns, as they are written."""
    allow_long_cells()
    with path.open(encoding="utf-8", newline="") as file:
        return next(csv.reader(file), [])


def key_columns(table: Table, header: list[str]) -> list[str]:
    """The columns of the table's key; none if the file lacks any of them."""
    key = table.key_in(header)
    return key if set(key) <= set(header) else []


def _read_in_blocks(path: Path, names: list[str], block_bytes: int) -> pa.Table:
    import pyarrow as pa
    import pyarrow.csv

    as_text = pyarrow.csv.ConvertOptions(
        include_columns=names,
        column_types=dict.fromkeys(names, pa.large_string()),
        null_values=[""],
        strings_can_be_null=True,
    )
    return pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(block_size=block_bytes, use_threads=False),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        as_text,
    )


def read_cells(path: Path, names: list[str]) -> pa.Table:
    """These columns as text, with null for an empty cell."""
    import pyarrow as pa

    try:
        return _read_in_blocks(path, names, _BLOCK_BYTES)
    except pa.ArrowInvalid:  # a row may be longer than a block
        return _read_in_blocks(path, names, _LONGEST_ROW)


def is_key(cells: pa.Table, table: Table, names: list[str]) -> bool:
    """Whether no two rows are alike in these columns, and none lacks a number there."""
    if any(cells[name].null_count for name in names if table.column(name).type != "string"):
        return False
    return len(cells.group_by(names, use_threads=False).aggregate([])) == len(cells)


def key_holds(path: Path, table: Table) -> bool:
    """Whether the file has the table's key, and that tells all its rows apart."""
    key = key_columns(table, header_of(path))
    return bool(key) and is_key(read_cells(path, key), table, key)
