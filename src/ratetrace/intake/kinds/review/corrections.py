"""The new values that decisions give to rows, and what `where` then makes of those rows."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ratetrace.base.faults import suggestion
from ratetrace.base.labels import MODE_LABELS
from ratetrace.intake.formats.grid import quoted, texts
from ratetrace.intake.kinds.review.targets import names_table
from ratetrace.intake.kinds.review.versions import once_per_line
from ratetrace.intake.layout.column_matching import given_name
from ratetrace.intake.layout.known_columns import DECISION_FIELDS, FIELDS
from ratetrace.intake.names import spelling
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.filters import refusals
from ratetrace.intake.parsed.mapping import as_code
from ratetrace.intake.parsed.reading import TableRead
from ratetrace.intake.parsed.rows import FILTERED, ParsedRows
from ratetrace.intake.values.dates import date_texts

_OWN_COLUMNS = {field.name for field in DECISION_FIELDS}
_DATES = ("date", "start", "end")


class Correction(NamedTuple):
    """One value that a decision states for one row. It may be what the row says already."""

    decision: int
    kind: str
    row: int
    column: str
    old: str
    new: str


def cell_texts(rows: ParsedRows, name: str, at: np.ndarray) -> list[str]:
    """The cells of a column at these row numbers, with dates in UTC and times in hours."""
    if name not in rows.numbers:
        return rows.label(name).take(at).cells().to_pylist()
    values = rows.numbers[name][at]
    if name in _DATES:
        return date_texts(values).fill_null("").to_pylist()
    return ["" if np.isnan(value) else f"{value:.12g}" for value in values.tolist()]


def value_columns(decisions: ParsedRows) -> list[str]:
    """The columns that may hold new values. `new_x` comes after `x`, and so has the last word."""
    names = {*decisions.stated_labels(), *decisions.numbers} - _OWN_COLUMNS
    return sorted(names, key=lambda name: (name.startswith("new_"), name))


def _column_meant(name: str, reading: TableRead) -> str | None:
    """The row's column for one of a decision: by our name for it, or by its header in the export."""
    known = {field.name for field in FIELDS.get(reading.kind, ())} | set(reading.headers)
    known |= {column.name for column in reading.conditions.values()}
    by_header = {given_name(header): own for own, header in reading.headers.items() if header}
    for candidate in (name, name.removeprefix("new_")):
        meant = candidate if candidate in known else by_header.get(candidate)
        if meant and meant != "record":
            return meant
    return None


def _codes(reading: TableRead, name: str) -> dict[str, str]:
    """The entry's `codes` for a column, as they are compared."""
    for key, column in reading.source.columns.items():
        if given_name(key) == name:
            return {as_code(code): meaning for code, meaning in (column.codes or {}).items()}
    return {}


def _is_number(name: str, rows: ParsedRows, kind: str) -> bool:
    sorts = {field.name: field.sort for field in FIELDS[kind]}
    return name in rows.numbers or sorts.get(name, "label") != "label"


def _stated(
    decisions: ParsedRows, rows: ParsedRows, kind: str, targets: pd.DataFrame
) -> tuple[list[Correction], dict[tuple[int, str], float]]:
    """What the decisions state for their rows; and the numbers among that, by row and column."""
    stated: dict[tuple[int, str], Correction] = {}
    numbers: dict[tuple[int, str], float] = {}
    all_deciding, all_at = targets["decision"].to_numpy(), targets["row"].to_numpy()
    for name in value_columns(decisions):
        filled = (
            decisions.given(name) if name in decisions.numbers else ~decisions.label(name).blank()
        )
        for number in np.unique(rows.reading[all_at[filled[all_deciding]]]).tolist():
            meant = _column_meant(name, rows.readings[number])
            if meant is None:
                continue
            own = filled[all_deciding] & (rows.reading[all_at] == number)
            deciding, at = all_deciding[own], all_at[own]
            if _is_number(meant, rows, kind):
                if name not in decisions.numbers:
                    cause = f"To correct {meant}, name this column under `sources`: `columns: {{{meant}: HEADER}}`."
                    if meant not in {field.name for field in FIELDS["decisions"]}:
                        cause = f"{meant} cannot be corrected. Exclude the row, and state it in a table of your own."
                    decisions.fault(decisions.only(deciding), name, cause)
                    continue
                values = decisions.numbers[name][deciding].tolist()
                numbers |= {
                    (row, meant): value for row, value in zip(at.tolist(), values, strict=True)
                }
            codes = _codes(rows.readings[number], meant)
            meanings = set(codes.values())
            olds, news = cell_texts(rows, meant, at), cell_texts(decisions, name, deciding)
            for decision, row, old, new in zip(
                deciding.tolist(), at.tolist(), olds, news, strict=True
            ):
                value = codes.get(as_code(new), new) if codes and new not in meanings else new
                stated[row, meant] = Correction(decision, kind, row, meant, old, value)
    return list(stated.values()), numbers


def _check_later_exports(
    decisions: ParsedRows, rows: ParsedRows, name: str, corrections: list[Correction]
) -> None:
    """The export that the reviewer saw may no longer be the latest."""
    if rows.original is None:
        return
    by_row = {each.row: each for each in corrections if each.new != each.old}
    older = np.flatnonzero(rows.had_fate("superseded") & np.isin(rows.original, list(by_row)))
    older = once_per_line(rows, older)
    older = older[rows.has_column(name)[older]]
    for version, was in zip(older.tolist(), cell_texts(rows, name, older), strict=True):
        each = by_row[int(rows.original[version])]
        if was != each.old:
            change = f"its {name} from {quoted(was)} to {quoted(each.old)}"
            report_changed_record(
                decisions, each.decision, rows, each.row, change, f"{quoted(each.new)} stands"
            )


def report_changed_record(
    decisions: ParsedRows, decision: int, rows: ParsedRows, row: int, change: str, outcome: str
) -> None:
    """An action, unless the decision names the latest export, and so was made in view of it."""
    if names_table(decisions, decision, rows.table(row)):
        return
    record = rows.record_ids()[row].as_py()
    name = f"record {quoted(record)}" if record else "the record"
    message = f"A later export ({rows.place(row)}) has changed {name}: {change}. By this decision, {outcome}."
    advice = (
        "Look at the record again. If the decision holds, give it a column `file` with the name of "
        "that export; if not, change it or clear its cell `decision`."
    )
    place = decisions.place(decision)
    decisions.log.find("action", "decision_outdated", place, message, advice)


def _check_new_labels(
    decisions: ParsedRows, rows: ParsedRows, name: str, corrections: list[Correction]
) -> None:
    """A slip of the finger in a new mode would take the failure out of every rate in use."""
    labels = [label for label in rows.label(name).values.to_pylist() if label]
    known = set(map(spelling, labels))
    unknown = {each.new for each in corrections if spelling(each.new) not in known}
    hints = {new: suggestion(new, labels) for new in unknown}
    doubtful = {each.decision: each.new for each in corrections if hints.get(each.new)}

    def message(row: int) -> str:
        new = doubtful[row]
        return f"No export has the {name} {quoted(new)}, so it gets a rate of its own.{hints[new]}"

    decisions.find(decisions.only(list(doubtful)), "warning", "correction_unknown", message)


def _write(
    rows: ParsedRows,
    name: str,
    corrections: list[Correction],
    numbers: dict[tuple[int, str], float],
) -> None:
    at = [each.row for each in corrections]
    if (at[0], name) in numbers:
        values = rows.numbers[name] = rows.number(name).copy()
        values[at] = [numbers[row, name] for row in at]
        return
    column = rows.label(name)
    codes = column.codes.astype(np.int32)
    codes[at] = len(column.values) + np.arange(len(at))
    cells = pa.concat_arrays([column.values, texts(each.new for each in corrections)])
    rows.labels[name] = Coded.join([Coded(codes, cells)])


def _filter_again(rows: ParsedRows, number: int, corrections: list[Correction]) -> None:
    """Judge the corrected rows of one reading by its `where`, as if the export had the new values."""
    reading = rows.readings[number]
    names = {column.name for column in reading.conditions.values()}
    new = {
        (each.row, each.column): each.new
        for each in corrections
        if each.column in names and each.new != each.old
    }
    if not new:
        return
    at = np.unique([row for row, _ in new])
    first_row = np.searchsorted(rows.reading, number)
    reasons = np.zeros(len(rows), np.int32)
    for key, column in reversed(reading.conditions.items()):
        # `where` on a header sees the export's codes, and a decision gives their meanings.
        codes = _codes(reading, column.name) if column.as_written else {}
        as_written = {meaning: code for code, meaning in codes.items()}
        cells = column.cells.take(at - first_row).cells().to_pylist()
        for index, row in enumerate(at.tolist()):
            if (row, column.name) in new:
                cells[index] = as_written.get(new[row, column.name], new[row, column.name])
        failed = refusals(key, reading.source.where[key], Coded.of(texts(cells)), rows.log)
        reasons[at] = np.where(failed > 0, failed, reasons[at])
    rows.take_back(at)
    rows.leave_out(reasons > 0, FILTERED, reasons, "where")


def correct(
    decisions: ParsedRows, rows: ParsedRows, kind: str, targets: pd.DataFrame
) -> list[Correction]:
    """Give the rows of `targets` the values that their decisions state. A blank changes nothing."""
    corrections, numbers = _stated(decisions, rows, kind, targets)
    by_column, by_reading = defaultdict(list), defaultdict(list)
    for each in corrections:
        by_column[each.column].append(each)
        by_reading[int(rows.reading[each.row])].append(each)
    for name, own in by_column.items():
        _check_later_exports(decisions, rows, name, own)
        if name in MODE_LABELS:
            _check_new_labels(decisions, rows, name, own)
        _write(rows, name, own, numbers)
    for number, own in by_reading.items():
        _filter_again(rows, number, own)
    return corrections
