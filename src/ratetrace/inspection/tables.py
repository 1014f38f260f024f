"""The sheets of the raw files under their likely headers. Those of one layout are one table."""

from __future__ import annotations

import posixpath
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import pyarrow as pa

from ratetrace.base.faults import InputError
from ratetrace.inspection.columns import FileColumn
from ratetrace.inspection.usual_words import Role
from ratetrace.intake.find_files import RawFile
from ratetrace.intake.formats import limits
from ratetrace.intake.formats.grid import Grid, matches
from ratetrace.intake.formats.open_file import open_grids
from ratetrace.intake.layout.column_matching import known_names
from ratetrace.intake.layout.header_advice import is_data, likeliest_row
from ratetrace.intake.layout.header_cell import is_unit_text
from ratetrace.intake.layout.headerless import without_comment_mark
from ratetrace.intake.names import name_in_study
from ratetrace.intake.own_workbook import repeating_sheets
from ratetrace.intake.settings import SourceEntry

_PLAIN = SourceEntry(files=["**"])


@dataclass(eq=False)
class Sheet:
    """The rows of one sheet, or of a file that has no sheets."""

    body: Grid
    headers: tuple[str, ...]
    units: list[str]
    """What a row of units under the header says, per column."""
    has_header: bool
    has_neighbours: bool
    """Whether its file has other sheets, so that an entry must name it."""

    @property
    def key(self) -> tuple[str, str]:
        """The file and sheet, as the reader names them."""
        return self.body.file, self.body.sheet


@dataclass(eq=False)
class SheetsAlike:
    """Sheets that have the same header, one under another."""

    sheets: list[Sheet]

    @cached_property
    def columns(self) -> list[FileColumn]:
        """The columns that an entry can name: those with a header of their own."""
        first = self.sheets[0]
        columns = []
        for index, header in enumerate(first.headers):
            if header and first.headers.count(header) == 1:
                cells = pa.concat_arrays([sheet.body.columns[index] for sheet in self.sheets])
                columns.append(FileColumn(header, cells, first.units[index]))
        return columns

    @property
    def dates(self) -> list[FileColumn]:
        """The columns of dates."""
        return [column for column in self.columns if column.dates is not None]

    @property
    def numbers(self) -> list[FileColumn]:
        """The columns of numbers."""
        return [column for column in self.columns if column.numbers is not None]

    @property
    def labels(self) -> list[FileColumn]:
        """The columns that could hold names or ids."""
        return [column for column in self.columns if column.is_label]

    @property
    def files(self) -> list[str]:
        """The files as `sources` names them."""
        return list(dict.fromkeys(name_in_study(sheet.body.file) for sheet in self.sheets))

    @property
    def name(self) -> str:
        """The first file's stem, and the sheet's title if the file has several."""
        stem = posixpath.splitext(posixpath.basename(self.files[0]))[0].replace("_", " ")
        first = self.sheets[0]
        return f"{stem} {first.body.sheet}" if first.has_neighbours else stem

    def is_called(self, role: Role) -> bool:
        """Whether its name suggests a role. Beside other sheets, which may be of any kind, only its title counts."""
        first = self.sheets[0]
        return bool(role.rank(first.body.sheet if first.has_neighbours else self.name))


def named(
    columns: Iterable[FileColumn],
    *roles: Role,
    unless: Callable[[FileColumn], object] | None = None,
) -> FileColumn | None:
    """The column whose header most suggests the first of these roles that any suggests."""
    candidates = [column for column in columns if not (unless and unless(column))]
    for role in roles:
        best = max(candidates, key=lambda column: column.suggests(role), default=None)
        if best and best.suggests(role):
            return best
    return None


def open_sheets(file: RawFile) -> list[Sheet]:
    """A file's visible sheets that have rows. None if it cannot be opened: the reader says why."""
    source = file.sources[0] if file.sources else _PLAIN
    recognise = partial(known_names, source=source)
    try:
        grids = open_grids(file.path, file.name, source.encoding, source.delimiter, recognise)
    except InputError:
        return []
    repeats = repeating_sheets(grids)
    shown = [grid for grid in grids if len(grid) and not grid.hidden]
    sheets = [_under_header(grid, len(shown) > 1) for grid in shown if grid.sheet not in repeats]
    return [sheet for sheet in sheets if len(sheet.body)]


def _under_header(grid: Grid, has_neighbours: bool) -> Sheet:
    rows = [without_comment_mark(cells) for cells in grid.rows(limits.HEADER_ROWS)]
    row = likeliest_row(rows, _PLAIN)
    headers = rows[row]
    units = [""] * len(headers)
    has_header = not is_data(headers, _PLAIN)
    first = row + 1
    if not has_header:
        headers = [f"column {number}" for number in range(1, len(headers) + 1)]
        first = 0
    elif first < len(rows) and all(map(is_unit_text, rows[first])):
        units = rows[first]
        first += 1
    headers = [headers[0].removeprefix("# "), *headers[1:]]
    body = grid.select(slice(first, None))
    # Comments, and the notes that stand alone under a table, would blur what a column is like.
    is_row = ~matches(body.columns[0], "^#([ #]|$)") & (body.filled() >= min(2, len(headers)))
    return Sheet(body.select(is_row), tuple(headers), units, has_header, has_neighbours)


def by_layout(sheets: Sequence[Sheet]) -> list[SheetsAlike]:
    """The sheets that one entry could read, together."""
    tables: dict[tuple, SheetsAlike] = {}
    for sheet in sheets:
        title = sheet.body.sheet if sheet.has_neighbours else ""
        own_file = "" if sheet.has_header else sheet.body.file
        layout = (sheet.headers, tuple(sheet.units), title, own_file)
        tables.setdefault(layout, SheetsAlike([])).sheets.append(sheet)
    return list(tables.values())
