"""The cells of one file or sheet as text, before anything is known about their meaning."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.intake.formats import limits

TEXT = pa.large_string()
NO_RESULT = "#NO-RESULT!"
"""The text of a cell whose formula was saved without its result."""
SPREADSHEET_ERROR = (
    r"^(#(N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NO-RESULT!)|Err:\d+)$"
)
LARGEST_WHOLE = 1e18
"""A stored whole number below this is written without a point or an exponent."""

# A terminal's colour codes; control characters, soft hyphens and marks that have no width.
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]"
)
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty, as columns of tidy text. A spreadsheet's dates are ISO text."""

    file: str
    sheet: str
    """The sheet's title; "" for a file that has no sheets."""
    lines: np.ndarray
    """The line of the file on which each row starts, counted from one."""
    columns: list[pa.Array]
    typed: list[np.ndarray] | None = None
    """Per column, the cells stored as a number or date: no decimal mark or day order applies to them."""
    widths: np.ndarray | None = None
    """How many cells each line of a text file has."""
    delimiter: str = ""
    merged: dict[int, list[int]] = field(default_factory=dict)
    """Per column, the lines whose cell was filled from a merged cell above."""
    hidden: bool = False
    hidden_lines: Sequence[int] = ()
    """The lines that the sheet hides, by a filter or by hand."""
    total_lines: Sequence[int] = ()
    """The lines that the format marks as sums of others."""
    serial_shift: int = 0
    """The days from 1899-12-30 to the sheet's day 0: 1,462 in the date system of 1904."""
    assumed_encoding: str = ""
    """The code page that a text file was taken to have, if it is not Unicode and none was named."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int | None = None, column: str | int | None = None) -> Place:
        """Where a row of the grid, or one of its cells, is in the file."""
        line = None if row is None else int(self.lines[row])
        return Place(self.file, line, column, self.sheet or None)

    def rows(self, stop: int | None = None) -> list[list[str]]:
        """The cells of the first `stop` rows, or of all, as Python lists."""
        columns = [column[:stop].to_pylist() for column in self.columns]
        return [list(row) for row in zip(*columns, strict=True)]

    def row(self, index: int) -> list[str]:
        """The cells of one row, from left to right."""
        return [column[index].as_py() for column in self.columns]

    def select(self, rows: slice | np.ndarray) -> Grid:
        """The rows of a slice or of a Boolean mask."""
        if isinstance(rows, slice):
            columns = [column[rows] for column in self.columns]
        else:
            columns = [column.filter(rows) for column in self.columns]
        typed = widths = None
        if self.typed is not None:
            typed = [flags[rows] for flags in self.typed]
        if self.widths is not None:
            widths = self.widths[rows]
        return replace(self, lines=self.lines[rows], columns=columns, typed=typed, widths=widths)

    def filled(self) -> np.ndarray:
        """How many cells of each row are not blank."""
        counts = np.zeros(len(self), np.int16)
        for column in self.columns:
            counts += ~is_blank(column)
        return counts

    def tidied(self) -> Grid:
        """The grid with every cell made `tidy`, and without the rows that are then empty."""
        grid = replace(self, columns=[_tidy_cells(column) for column in self.columns])
        keep = grid.filled() > 0
        if keep.all():
            return grid
        return grid.select(keep)


# Columns of text.


def texts(values: Iterable[str]) -> pa.Array:
    """Python strings as a column of cells."""
    return pa.array(list(values), TEXT)


def mask(flags: pa.Array) -> np.ndarray:
    """Arrow's Booleans as NumPy's, with False for null."""
    if flags.null_count:
        flags = flags.fill_null(False)
    return flags.to_numpy(zero_copy_only=False)


def is_blank(cells: pa.Array) -> np.ndarray:
    """A mask of the cells that hold nothing."""
    return pc.binary_length(cells).to_numpy(zero_copy_only=False) == 0


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """A mask of the cells in which a regular expression, in RE2's syntax, is found."""
    if not len(cells):
        return np.zeros(0, bool)
    # The class of all the world's letters takes milliseconds to prepare. It must stand outside brackets.
    if r"\pL" in pattern and pc.all(pc.string_is_ascii(cells)).as_py():
        pattern = pattern.replace(r"\pL", "[A-Za-z]")
    return mask(pc.match_substring_regex(cells, pattern))


def distinct(cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """(codes, values) such that values[codes] are the cells."""
    coded = cells.dictionary_encode()
    return coded.indices.to_numpy(zero_copy_only=False), coded.dictionary


def each_value(cells: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """The cells after `change`, which is called once per distinct value."""
    codes, values = distinct(cells)
    return texts(map(change, values.to_pylist())).take(codes)


# The text of a cell.


def cell_text(value: Any) -> str:
    """A stored value as a CSV file would have it: 8 for 8.0, ISO dates, a duration in hours."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        if value.is_integer() and abs(value) < LARGEST_WHOLE:
            return str(int(value))
        return repr(value)
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds() / 3600!r} h"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat().removesuffix("T00:00:00")
    if value is None:
        return ""
    return str(value)


def tidy(text: str) -> str:
    """Text as it looks: composed accents, single spaces, nothing invisible."""
    visible = _INVISIBLE.sub("", text)
    composed = unicodedata.normalize("NFC", visible)
    return " ".join(composed.split())


def _tidy_cells(cells: pa.Array) -> pa.Array:
    codes = _character_codes(cells)
    if codes.min(initial=ord("~")) > ord(" ") and codes.max(initial=0) <= ord("~"):
        return cells  # ids, dates and numbers: not even a space to trim
    cells = pc.ascii_trim_whitespace(cells)
    if _is_plain_ascii(cells):
        return cells
    untidy = pc.match_substring_regex(cells, "[^ -~]|  ")
    return pc.replace_with_mask(cells, untidy, each_value(cells.filter(untidy), tidy))


def _character_codes(cells: pa.Array) -> np.ndarray:
    """The bytes of all the cells, negative beyond ASCII."""
    _validity, _offsets, characters = cells.buffers()
    return np.frombuffer(characters or b"", np.int8)


def _is_plain_ascii(cells: pa.Array) -> bool:
    """Whether all is printable ASCII without a double space.

    Looking at the column's bytes spares most columns a regular expression per cell.
    """
    codes = _character_codes(cells)
    if not codes.size:
        return True
    if codes.min() < ord(" ") or codes.max() > ord("~"):
        return False
    is_space = codes == ord(" ")
    return not (is_space[1:] & is_space[:-1]).any()


# Messages about files and cells.


def add_faults(
    faults: Faults,
    rows: np.ndarray,
    place: Callable[[int], Place],
    cause: str | Callable[[int], str],
) -> None:
    """A fault for each row of a mask. Past a hundred, a count stands for the rest."""
    found = np.flatnonzero(rows)
    for row in found[: limits.FAULTS_OF_A_KIND].tolist():
        faults.add(place(row), cause if isinstance(cause, str) else cause(row))
    rest = found[limits.FAULTS_OF_A_KIND :]
    if len(rest):
        summary = f"From here on, {len(rest):,} more rows have this kind of fault."
        faults.add(place(int(rest[0])), summary)


def unreadable_file(name: str, what: str, error: BaseException) -> InputError:
    """The refusal of a file that a library failed to read as `what`, with the library's reason."""
    reason = str(error).strip() or "damaged"
    return InputError.at(Place(name), f"The file cannot be read as {what} ({reason}).")


def quoted(text: str) -> str:
    """A cell's text for a message: in quotes, and cut short if it is long."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return f'"{text}"'
