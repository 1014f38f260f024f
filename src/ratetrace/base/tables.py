"""Result tables. One declaration per table drives its CSV file, its schemas and its docs."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Row = dict[str, Any]
Tables = dict[str, list[Row]]
"""Rows by table name. A missing key, None and NaN are all an empty cell."""

# A spreadsheet runs a cell that starts with one of these. An apostrophe in front keeps it text; text that
# already looks guarded gets one more, so that `unguard` is an exact inverse.
FORMULA = r"^('*[=+\-@\t\r])"
_FORMULA = re.compile(FORMULA)
_FORMULA_STARTS = set(b"'=+-@\t\r")

_WORTH_THREADS = 10_000
"""A table of fewer rows is written sooner by one thread."""

ATTRIBUTES = "*"
"""In a key: all the columns of a file that its table does not declare, as `group_by` adds them."""


@dataclass(frozen=True)
class Column:
    """A column of a result table. A cell may be empty, unless the column is `required`."""

    name: str
    type: Literal["string", "number", "integer", "boolean"]
    description: str
    unit: str = ""
    required: bool = False


@dataclass(frozen=True)
class Table:
    """A published table, `<name>.csv`. Columns that it does not declare are the user's attributes: text."""

    name: str
    title: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The primary key. An empty text cell is a value like any other in it."""
    key_may_repeat: bool = False
    """Whether sound input can repeat the key, as two stated ranges for one component do.

    No key stops a run: the data package declares each for the files in which it holds.
    """

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    def column(self, name: str) -> Column:
        """The declared column of that name, or else an attribute."""
        for column in self.columns:
            if column.name == name:
                return column
        return Column(name, "string", "Attribute from the raw data.")

    def key_in(self, header: Iterable[str]) -> list[str]:
        """The columns of the key in a file with this header."""
        declared = {column.name for column in self.columns}
        names = []
        for name in self.key:
            if name == ATTRIBUTES:
                names += [other for other in header if other not in declared]
            else:
                names.append(name)
        return names


def guard(text: str) -> str:
    """The text as a cell that a spreadsheet will not run."""
    if _FORMULA.match(text):
        return "'" + text
    return text


def unguard(text: str) -> str:
    """The text that `guard` made this cell from."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return text


def allow_long_cells() -> None:
    """The csv module refuses a cell of more than 128 kB, which the inputs of a large gate can fill."""
    csv.field_size_limit(2**31 - 1)


def _cell(value: Any, column: Column) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if column.type == "string":
        return guard(str(value))
    if column.type == "boolean":
        return "true" if value else "false"
    if column.type == "integer":
        return str(int(value))
    return repr(float(value))


def write_rows(folder: Path, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Write a table as UTF-8 CSV at full precision, the declared columns first."""
    rows = list(rows)
    names = dict.fromkeys(column.name for column in table.columns)
    names |= dict.fromkeys(chain.from_iterable(rows))
    columns = [table.column(name) for name in names]
    with (folder / table.file).open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(guard(name) for name in names)
        for row in rows:
            cells = [_cell(row.get(column.name), column) for column in columns]
            # The csv module quotes only its own line ending.
            if any("\r" in cell for cell in cells):
                csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(cells)
            else:
                writer.writerow(cells)


def _first_bytes(texts: pa.Array) -> set[int]:
    """Those with which the cells of a column of large strings begin, read from Arrow's buffers."""
    import numpy as np

    _, offsets, data = texts.buffers()
    if not len(texts) or not data:
        return set()
    edges = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    starts = edges[:-1][edges[:-1] < edges[1:]]
    counts = np.bincount(np.frombuffer(data, np.uint8)[starts])
    return set(np.flatnonzero(counts).tolist())


def _guarded(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """`guard` for a whole column. Blanks become nulls, which are written unquoted."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if isinstance(texts, pa.ChunkedArray):
        return pa.chunked_array(map(_guarded, texts.chunks), texts.type)
    # Looking at the first bytes is far quicker than trying the pattern on every cell.
    if _first_bytes(texts) & _FORMULA_STARTS:
        texts = pc.replace_substring_regex(texts, FORMULA, r"'\1")
    blank = pc.equal(pc.binary_length(texts), 0)
    if blank.true_count:
        texts = pc.if_else(blank, None, texts)
    return texts


def write_frame(folder: Path, table: Table, frame: pd.DataFrame) -> None:
    """`write_rows` for tables of a million rows. Columns keep the frame's order."""
    from concurrent.futures import ThreadPoolExecutor

    import pyarrow as pa
    import pyarrow.csv

    types = {
        "string": pa.large_string(),
        "number": pa.float64(),
        "integer": pa.int64(),
        "boolean": pa.bool_(),
    }

    def column(name: str) -> pa.Array:
        if name not in frame:
            return pa.nulls(len(frame))
        declared = table.column(name).type
        array = pa.array(frame[name], from_pandas=True).cast(types[declared])
        if declared == "string":
            return _guarded(array)
        return array

    names = list(dict.fromkeys([*frame.columns, *(c.name for c in table.columns)]))
    with ThreadPoolExecutor(pa.cpu_count()) as pool, (folder / table.file).open("wb") as out:
        arrays = pool.map(column, names) if len(frame) > _WORTH_THREADS else map(column, names)
        whole = pa.table(dict(zip(map(guard, names), arrays, strict=True)))
        options = pyarrow.csv.WriteOptions(quoting_style="needed", batch_size=8192)
        pyarrow.csv.write_csv(whole, out, options)


def _is_true(cell: str) -> bool:
    return cell == "true"


def _values(cells: Iterable[str], column: Column) -> list[Any]:
    if column.type == "string":
        # Few cells are guarded, and the test is quicker than the call.
        return [unguard(cell) if cell[:1] == "'" else cell for cell in cells]
    read: Any = {"number": float, "integer": int, "boolean": _is_true}[column.type]
    return [read(cell) if cell else None for cell in cells]


def read_rows(folder: Path, table: Table) -> list[Row]:
    """Read a table back. An empty cell, or a declared column that the file lacks, is "" or None by its type."""
    allow_long_cells()
    with (folder / table.file).open(encoding="utf-8", newline="") as source:
        found = {unguard(name): cells for name, *cells in zip(*csv.reader(source), strict=True)}
    blank = [""] * len(next(iter(found.values())))
    names = list(dict.fromkeys([*(column.name for column in table.columns), *found]))
    columns = [_values(found.get(name, blank), table.column(name)) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _quoted_if_needed(name: str) -> str:
    if re.search(r'[;"\r\n]|^ ', name):
        return '"' + name.replace('"', '""') + '"'
    return name


def join_names(names: Iterable[str]) -> str:
    """Several names in one cell: `a; b`. A name that holds a semicolon or a quote is quoted, as in CSV."""
    return "; ".join(map(_quoted_if_needed, names))


def split_names(cell: str) -> list[str]:
    """The names that `join_names` put in a cell."""
    return next(csv.reader([cell], delimiter=";", skipinitialspace=True), [])


def merged(parts: Iterable[Tables]) -> Tables:
    """Each table with the rows of all the parts, in their order."""
    whole: Tables = {}
    for part in parts:
        for name, rows in part.items():
            whole.setdefault(name, []).extend(rows)
    return whole


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    """A frame as rows of plain Python values, with None for whatever is missing."""
    values = []
    for _, column in frame.items():
        cells = column.to_numpy(dtype=object, copy=True)
        cells[column.isna().to_numpy()] = None
        values.append(cells.tolist())
    return [dict(zip(frame.columns, row, strict=True)) for row in zip(*values, strict=True)]
