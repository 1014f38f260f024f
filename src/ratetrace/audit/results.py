"""A folder of result tables, opened for reading."""

from __future__ import annotations

import csv
import io
import mmap
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ratetrace.audit.hashes import Hashes, file_hash, read_sums
from ratetrace.audit.tables import CATALOGUE
from ratetrace.base.table_cells import header_of
from ratetrace.base.tables import FORMULA, Row, Table, allow_long_cells, guard, read_rows, unguard
from ratetrace.study.folder import RAW

if TYPE_CHECKING:
    import pyarrow as pa

_ROW_START = f'\n"{RAW}/'.encode()
"""In rows.csv, text cells are all quoted, and quotes inside them doubled, so only a row can start like this."""


class RawPlace(NamedTuple):
    """Where a raw row stands. The sheet is empty unless the file is a workbook."""

    file: str
    sheet: str
    line: int


def as_written(text: str) -> str:
    """A text cell as it stands in rows.csv."""
    if not text:
        return ""
    return '"' + guard(text).replace('"', '""') + '"'


def _unguarded(table: pa.Table) -> pa.Table:
    """`unguard` for every text cell."""
    import pyarrow as pa
    import pyarrow.compute as pc

    guarded = "^'" + FORMULA.removeprefix("^")
    for index, column in enumerate(table.columns):
        if column.type == pa.string() and pc.any(pc.starts_with(column, "'")).as_py():
            plain = pc.replace_substring_regex(column, guarded, r"\1")
            table = table.set_column(index, table.column_names[index], plain)
    return table


def _parsed(
    file: Path | io.BytesIO | None, table: Table, columns: Sequence[str] | None
) -> pa.Table:
    """The declared columns, or those named. One that an older release lacks is all null."""
    import pyarrow as pa
    import pyarrow.csv

    arrow_types = {
        "integer": pa.int64(),
        "number": pa.float64(),
        "boolean": pa.bool_(),
        "string": pa.string(),
    }
    wanted = [column for column in table.columns if not columns or column.name in columns]
    types = {column.name: arrow_types[column.type] for column in wanted}
    if file is None:
        return pa.schema(types).empty_table()
    read = pyarrow.csv.read_csv(
        file,
        pyarrow.csv.ReadOptions(block_size=1 << 24),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types=types, include_columns=list(types), include_missing_columns=True
        ),
    )
    return _unguarded(read)


class Results:
    """A table is looked for in each of `folders` in turn. One that is in none of them is empty."""

    def __init__(self, *folders: Path) -> None:
        self.folders = folders
        self._rows: dict[str, list[Row]] = {}
        self._indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[Row]]] = {}

    def _folder(self, name: str) -> Path | None:
        for folder in self.folders:
            if (folder / CATALOGUE[name].file).exists():
                return folder
        return None

    def header(self, name: str) -> list[str]:
        """The names of the columns that a table's file has."""
        folder = self._folder(name)
        return header_of(folder / CATALOGUE[name].file) if folder else []

    def rows(self, name: str, /, **where: Any) -> list[Row]:
        """A table's rows, or those with the values in `where`. They are kept for the next call: do not change them."""
        if name not in self._rows:
            folder = self._folder(name)
            self._rows[name] = read_rows(folder, CATALOGUE[name]) if folder else []
        if not where:
            return self._rows[name]
        key = (name, *where)
        if key not in self._indexes:
            self._indexes[key] = defaultdict(list)
            for row in self._rows[name]:
                self._indexes[key][tuple(row.get(column) for column in where)].append(row)
        return self._indexes[key].get(tuple(where.values()), [])

    def row(self, name: str, /, **where: Any) -> Row:
        """The first match, or an empty mapping."""
        return next(iter(self.rows(name, **where)), {})

    def narrowed(self, names: Iterable[str], column: str, values: Iterable[str]) -> Results:
        """The same folders, but of these large tables only the rows with one of the values in a column."""
        import pyarrow as pa
        import pyarrow.compute as pc

        wanted = pa.array(values, pa.string())
        narrow = Results(*self.folders)
        narrow._rows = dict(self._rows)
        for name in names:
            table = self.large(name)
            narrow._rows[name] = table.filter(pc.is_in(table[column], wanted)).to_pylist()
        return narrow

    def table_hashes(self) -> Hashes:
        """Of each table that is there, by its file's name: as its folder's SHA256SUMS lists it, if any does."""
        listed = {folder: read_sums(folder) or {} for folder in self.folders}
        hashes = {}
        for name, table in CATALOGUE.items():
            if folder := self._folder(name):
                hashes[table.file] = listed[folder].get(table.file) or file_hash(
                    folder / table.file
                )
        return hashes

    @contextmanager
    def _ledger(self) -> Iterator[mmap.mmap]:
        """The bytes of rows.csv. To search them is far quicker than to parse millions of rows."""
        folder = self._folder("rows")
        assert folder is not None
        with (
            (folder / CATALOGUE["rows"].file).open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            yield content

    def rows_holding(self, *texts: str) -> pa.Table:
        """The rows of rows.csv that hold any of these texts, as written there, in whichever cell."""
        with self._ledger() as content:
            header = content.readline()
            ends = {}
            for text in texts:
                wanted = text.encode(errors="replace")
                end = len(header) - 1
                while (found := content.find(wanted, end)) >= 0:
                    start = content.rfind(_ROW_START, 0, found + len(_ROW_START))
                    end = content.find(_ROW_START, found + 1)
                    if end < 0:
                        end = len(content) - 1
                    ends[start + 1] = end + 1
            rows = [content[start:end] for start, end in sorted(ends.items())]
        return _parsed(io.BytesIO(b"".join([header, *rows])), CATALOGUE["rows"], None)

    def record_like(self, name: str) -> str | None:
        """A record's id that differs from this only in leading zeros or case, as a spreadsheet makes it."""
        core = re.escape(name.lstrip("0").replace('"', '""').encode(errors="replace"))
        with self._ledger() as content:
            found = re.search(rb',"record=(0*(?i:%b))",' % core, content)
            return found[1].decode().replace('""', '"') if found else None

    def raw_rows(self, places: Iterable[RawPlace]) -> dict[RawPlace, Row]:
        """A few rows of rows.csv by file, sheet and line. It is in that order, so one pass finds them."""
        table = CATALOGUE["rows"]
        blank = dict.fromkeys((column.name for column in table.columns), "")
        allow_long_cells()
        found = {}
        with self._ledger() as content:
            names = next(csv.reader([content.readline().decode()]))  # an older release has fewer
            offset = 0
            for place in sorted(set(places)):
                start = f"\n{as_written(place.file)},{as_written(place.sheet)},{place.line},"
                offset = content.find(start.encode(), offset) + 1
                assert offset, place
                content.seek(offset)
                lines = (line.decode() for line in iter(content.readline, b""))
                cells = next(csv.reader(lines))
                found[place] = blank | dict(zip(names, map(unguard, cells), strict=True))
        return found

    def large(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        """For a table that may have millions of rows."""
        folder = self._folder(name)
        return _parsed(folder and folder / CATALOGUE[name].file, CATALOGUE[name], columns)
