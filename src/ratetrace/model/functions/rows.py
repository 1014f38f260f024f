"""The cells under the header of a table of functions, read as those of a raw table are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.units import LostSuperscript, Unit, parse_unit
from ratetrace.intake.formats.grid import SPREADSHEET_ERROR, Grid, quoted
from ratetrace.intake.layout.header_cell import HOUR, rate_unit, unit_stated
from ratetrace.intake.values.numbers import NOT_GIVEN, decimal_mark, parse_number, unreadable
from ratetrace.model.draft import Draft
from ratetrace.model.functions.columns import FIELDS, FunctionsHeader

_PLAIN_UNITS = {"time": HOUR, "number": Unit(1.0, 0)}
_WITH_RATE_UNIT = re.compile(r"(?i)(?P<number>.*?[\d⁰¹²³⁴⁵⁶⁷⁸⁹]) ?(?P<unit>(?:per\b|/|f|h).*)")
_COMMENT = re.compile(r"#([ #]|$)")


@dataclass
class Row:
    """One line of the table. Blank cells are left out."""

    place: Place
    titles: dict[str, str]
    """The header of each column, as written."""
    labels: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    """In hours and per hour. The target is among the labels too."""
    with_unit: set[str] = field(default_factory=set)
    """The numbers whose unit the cell or the header states."""
    is_sound: bool = True

    def at(self, name: str) -> Place:
        """The cell of that column, or the row if the table has no such column."""
        return replace(self.place, column=self.titles.get(name))


class _Cells:
    """Reads the cells of one sheet, with its decimal mark and its header's units."""

    def __init__(self, grid: Grid, header: FunctionsHeader, body: Grid) -> None:
        self.units = _units_in_header(grid, header)
        written = []
        for index, name in enumerate(header.names):
            if name in self.units or name == "target":
                cells = body.columns[index]
                written.append(cells.filter(~body.typed[index]) if body.typed else cells)
        self.mark = decimal_mark(written)
        # A file that parts its cells by commas has decimal points, unless a cell proves otherwise.
        self.point_is_decimal = body.delimiter == "," and self.mark is None
        self._number = cache(self._parse)  # a long table has the same few in most columns

    def read(self, row: Row, name: str, text: str, is_stored: bool) -> None:
        """Put the cell into the row. Raises ValueError with the cause."""
        if re.match(SPREADSHEET_ERROR, text):
            raise ValueError(unreadable(text, "text"))
        if name not in self.units:
            row.labels[name] = text
            if name != "target" or text.casefold().startswith("sil"):
                return
        row.numbers[name], has_unit = self._number(name, text, is_stored)
        if has_unit:
            row.with_unit.add(name)

    def _parse(self, name: str, text: str, is_stored: bool) -> tuple[float, bool]:
        """The cell's number, and whether a unit is stated for it."""
        unit = self.units.get(name)
        sort = FIELDS[name].sort
        if sort in ("rate", "label") and (own := _WITH_RATE_UNIT.fullmatch(text)):
            text, unit = own["number"], rate_unit(own["unit"])
            if unit.dimension != -1:
                raise ValueError(f"{quoted(own[0])} is not a rate per unit of time.")
        mark = "." if is_stored else self.mark
        try:
            value = parse_number(text, mark, self.point_is_decimal, unit or _PLAIN_UNITS.get(sort))
        except ValueError as error:  # a model has no entry under `sources`
            raise ValueError(
                re.sub(r"Name the decimal mark.* Or write", "Write", str(error))
            ) from None
        return value, bool(unit) or text[-1].isalpha()


def _units_in_header(grid: Grid, header: FunctionsHeader) -> dict[str, Unit | None]:
    """For each column of numbers, the unit that its header states. Raises InputError."""
    faults = Faults()
    units = {}
    for index, name in enumerate(header.names):
        if name not in FIELDS or FIELDS[name].sort == "label":
            continue
        place = grid.place(header.row, header.cells[index])
        try:
            units[name] = unit = unit_stated(header.title(index), FIELDS[name])
        except LostSuperscript as error:
            faults.add(place, str(error))
        except ValueError:
            faults.add(place, f"What the header says is not a unit for {name}.")
        else:
            if FIELDS[name].sort == "rate" and unit and unit.dimension != -1:
                faults.add(place, f"{name} is a rate per unit of time, such as per h or FIT.")
            if FIELDS[name].sort == "number" and unit is None and "%" in header.cells[index]:
                units[name] = parse_unit("%")
    faults.raise_if_any()
    return units


def read_rows(grid: Grid, header: FunctionsHeader, draft: Draft) -> Iterator[Row]:
    """The rows that hold data. A cell that cannot be read is a fault of the draft. Raises InputError."""
    body = grid.select(slice(header.first_data_row, None))
    reader = _Cells(grid, header, body)
    titles = dict(zip(header.names, header.cells, strict=True))
    lines = body.rows()
    for number, cells in enumerate(lines[: _end_of_data(body, lines)]):
        row = Row(body.place(number), titles)
        if cells == header.cells or _is_comment(cells, row.place, draft):
            continue
        for index, (name, text) in enumerate(zip(header.names, cells, strict=True)):
            if not text or (name not in ("function", "group") and _says_nothing(text)):
                continue
            try:
                if not name:
                    raise ValueError("This cell has no heading.")
                reader.read(row, name, text, bool(body.typed and body.typed[index][number]))
            except ValueError as error:
                draft.faults.add(body.place(number, header.cells[index] or index + 1), str(error))
                row.is_sound = False
        _check_width(body, header, number)
        yield row


def _says_nothing(text: str) -> bool:
    """A dash is a blank. "Unknown" is not, since a blank has a default that may flatter."""
    return text.casefold() in NOT_GIVEN - {"?", "unknown"}


def _is_comment(cells: list[str], place: Place, draft: Draft) -> bool:
    if not cells[0].startswith("#"):
        return False
    if not any(cells[1:]):
        return True
    if not _COMMENT.match(cells[0]):
        return False
    message = "The row starts with #, and is left out as a comment."
    draft.find("warning", "comment_row", place.file, message, "", place)
    return True


def _end_of_data(body: Grid, lines: list[list[str]]) -> int:
    """Notes may follow the table after an empty line, each alone on its own."""
    end = len(lines)
    for number in range(len(lines) - 1, 0, -1):
        if sum(map(bool, lines[number])) > 1:
            break
        after_gap = body.lines[number] - body.lines[number - 1] > 1
        if after_gap or lines[number][0].startswith("```"):
            end = number
    return end


def _check_width(body: Grid, header: FunctionsHeader, number: int) -> None:
    """A file that is cut off in its last row would give that row the defaults."""
    named = max(index for index, name in enumerate(header.names) if name) + 1
    if body.widths is None or number < len(body) - 1 or number == 0:
        return
    if body.widths[number] < named <= body.widths[:number].min():
        cause = (
            "The last row has fewer cells than all the others. Check that the file is not cut off."
        )
        raise InputError.at(body.place(number), cause)
