"""What stands under a header besides data: comments, totals, the header again, notes."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from ratetrace.intake.formats.cell_bytes import ends_in_letter
from ratetrace.intake.formats.grid import Grid, is_blank, mask, matches
from ratetrace.intake.layout.header import Header
from ratetrace.intake.parsed.rows import FILTERED, Log, ParsedRows
from ratetrace.intake.parsed.total_words import TOTAL

_FOOT_LINES = 20
_SENTENCE = re.compile(r"^```|\w\W+\w+\W+\w|: ")


def _comments(grid: Grid) -> np.ndarray:
    """Rows that start with #. An id such as #12 is no comment, nor is an error such as #N/A."""
    first = grid.columns[0]
    if not mask(pc.starts_with(first, "#")).any():
        return np.zeros(len(grid), bool)
    alone = matches(first, "^#") & (grid.filled() == 1)
    return matches(first, "^#([ #]|$)") | alone


def data_rows(grid: Grid, header: Header) -> Grid:
    """The rows under the header, less comments. One of several cells stays, to be accounted for."""
    body = grid.select(slice(header.first_data_row, None))
    comment = _comments(body)
    if not comment.any():
        return body
    return body.select(~comment | (body.filled() > 1))


def note_rows_above(grid: Grid, header: Header, log: Log) -> None:
    """Report a row above the header that is as wide as the table and has numbers, like data."""
    width = sum(map(bool, header.cells))
    for row, cells in enumerate(grid.rows(header.row)):
        wide = sum(map(bool, cells)) >= max(width, 3)
        has_number = any(cell[:1].isdigit() for cell in cells)
        if wide and has_number and not cells[0].startswith("#"):
            line = grid.lines[header.row]
            message = f"The row looks like data, but is not read: the header is on line {line}."
            advice = "Put each table in its own file or sheet."
            log.find("action", "rows_above_header", grid.place(row), message, advice)
            return


def _possible_totals(body: Grid, header: Header, key: int | None) -> np.ndarray:
    """A quick first choice, which spares a search of every cell of a large table."""
    times = [name for name in ("date", "age", "start", "end_age") if name in header.columns]
    if times and header.kind in ("inventory", "failures", "outages", "readings", "tests"):
        when = body.columns[header.columns[times[0]]]
        candidates = is_blank(when) | ends_in_letter(when)
        if key is not None:
            candidates |= is_blank(body.columns[key])
        return candidates
    if key is not None:
        return is_blank(body.columns[key]) | matches(body.columns[key], TOTAL)
    return np.arange(len(body)) == len(body) - 1


def _totals(body: Grid, header: Header) -> np.ndarray:
    """Rows that say Total, and name no component or unit. A company called Total is left alone."""
    key = header.columns.get(
        "component" if header.kind in ("counts", "ranges", "lives") else "unit"
    )
    if header.kind == "decisions":
        key = header.columns.get("record", header.columns.get("file"))
    candidates = _possible_totals(body, header, key)
    totals = np.zeros(len(body), bool)
    if not candidates.any():
        return totals
    columns = body.select(candidates).columns
    if key is None:
        totals[candidates] = matches(columns[0], TOTAL)
    else:
        says_total = np.any([matches(column, TOTAL) for column in columns], axis=0)
        nameless = is_blank(columns[key]) | matches(columns[key], TOTAL)
        totals[candidates] = says_total & nameless
    return totals


def _foot(body: Grid) -> np.ndarray:
    """Sentences, each alone on its line, that an empty line parts from the table."""
    foot = np.zeros(len(body), bool)
    for row in range(len(body) - 1, max(len(body) - _FOOT_LINES, 0), -1):
        cells = [cell for cell in body.row(row) if cell]
        if len(cells) != 1 or not _SENTENCE.search(cells[0]):
            break
        after_gap = body.lines[row] - body.lines[row - 1] > 1
        if after_gap or cells[0].startswith("```"):
            foot[row:] = True
    return foot


def _header_again(body: Grid, header: Header, named: list[int]) -> np.ndarray:
    again = np.ones(len(body), bool)
    for index in named:
        again &= mask(pc.equal(body.columns[index], header.cells[index]))
        if not again.any():
            break
    return again


def _check_widths(rows: ParsedRows, body: Grid, header: Header, last_named: int) -> None:
    """Report cells under no header, and rows that stop short of the last one."""
    unnamed = [index for index, cell in enumerate(header.cells) if not cell]
    for index in unnamed:
        filled = ~is_blank(body.columns[index]) & rows.used
        if body.widths is not None and index > last_named:
            cause = (
                f"The row has more cells than the header's {last_named + 1}. Put quotes round a "
                f'cell that holds "{body.delimiter}", or give the column a name.'
            )
            rows.fault(filled, None, cause)
        elif filled.any():
            place = body.place(int(filled.argmax()), index + 1)
            message = "The column has no header, and is not read."
            rows.log.find("warning", "unnamed_column", place, message)
    if body.widths is not None:
        short = (body.widths <= last_named) & rows.used
        message = "The row has fewer cells than the header; the last columns are taken as blank."
        advice = "Check that no cell is missing from its middle, and that the file is not cut off."
        rows.find(short, "warning", "short_row", message, advice)


def mark_other_rows(rows: ParsedRows, body: Grid, header: Header) -> np.ndarray:
    """Filter the rows that hold no data, and check the shape of the rest. Returns the totals."""
    named = [index for index, cell in enumerate(header.cells) if cell]
    comments = _comments(body)
    totals = _totals(body, header)
    if body.total_lines:
        totals |= np.isin(body.lines, body.total_lines)
    rows.leave_out(comments, FILTERED, "a comment line")
    rows.leave_out(_header_again(body, header, named), FILTERED, "the header again")
    rows.leave_out(totals, FILTERED, "a totals row")
    if len(named) > 1:
        rows.leave_out(_foot(body), FILTERED, "a note under the table")
    message = "The row starts with #, and is left out as a comment."
    rows.find(comments, "warning", "comment_row", message)
    rows.find(totals, "note", "totals_row", "The row is left out as a totals row.")
    _check_widths(rows, body, header, named[-1])
    return totals
