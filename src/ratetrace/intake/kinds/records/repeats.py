"""Failure records that come twice, as they do when exports overlap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.grid import is_blank, quoted
from ratetrace.intake.kinds.identical_rows import merge_identical
from ratetrace.intake.kinds.review.versions import table_ranks
from ratetrace.intake.parsed.equal_rows import first_alike, first_rows, group_ids, paired
from ratetrace.intake.parsed.rows import FILTERED, ParsedRows
from ratetrace.intake.values.dates import date_text


class _Disagreement(NamedTuple):
    other_row: int
    column: str


def drop_repeated_records(rows: ParsedRows, source: np.ndarray) -> list[int]:
    """Count a record id once within its source, and flag or merge identical rows with no id.

    Returns the rows that still count and were reported as possible copies.
    """
    if rows.record is None:
        return _check_identical(rows, rows.used)
    has_id = ~is_blank(rows.record)
    codes = rows.record_codes.codes
    judged = has_id & (rows.used | rows.had_fate("where"))
    id_recurs = np.bincount(codes[judged], minlength=len(rows.record_codes.values)) > 1
    # Where the id is that of an order which `one_failure_per` names, its rows need not agree.
    judged &= rows.per_reading(lambda reading: "record" not in reading.one_failure_per)
    shared = np.flatnonzero(id_recurs[codes] & judged)
    ids = group_ids([codes[shared], source[shared]], len(shared))

    filtered_copies = _filtered_copies(rows, shared, ids)
    used = rows.used[shared]
    _keep_first(rows, rows.record, shared[used], ids[used])
    _report_filtered_copies(rows, filtered_copies)
    identical = _check_identical(rows, ~has_id & rows.used)
    return identical + _check_zeros(rows, rows.record, source)


def _filtered_copies(rows: ParsedRows, shared: np.ndarray, ids: np.ndarray) -> dict[int, int]:
    """Each row in use whose id is also in a row that was filtered, with that row."""
    # A row that one entry filters and another keeps is no copy of itself.
    raw_row = group_ids([table_ranks(rows)[rows.reading[shared]], rows.line[shared]], len(shared))
    filtered = (rows.status[shared] == FILTERED) & ~np.isin(raw_row, raw_row[rows.used[shared]])
    copy_of_id = np.full(len(shared), -1)
    copy_of_id[ids[filtered]] = shared[filtered]
    copy = copy_of_id[ids]
    found = rows.used[shared] & (copy >= 0)
    return paired(shared[found], copy[found])


def _report_filtered_copies(rows: ParsedRows, copies: dict[int, int]) -> None:
    def message(row: int) -> str:
        there = rows.seen_from(copies[row], row)
        return f"The record is counted, but `where` leaves out its copy on {there}."

    advice = "If later exports correct earlier ones, give their entry under `sources` `later_wins: true`."
    counted = rows.only(list(copies)) & rows.used
    rows.find(counted, "action", "record_also_filtered", message, advice)


def _shown(rows: ParsedRows, name: str, row: int) -> str:
    if name in rows.labels:
        return quoted(rows.labels[name][row])
    value = rows.numbers[name][row]
    if np.isnan(value):
        return "blank"
    if name == "date":
        return date_text(value)
    return f"{value:.15g}"


def _keep_first(rows: ParsedRows, record: pa.Array, found: np.ndarray, ids: np.ndarray) -> None:
    """Rows that share an id must agree in every column that both their tables have.

    The first stands for all, and takes from the others the columns that its own table lacks.
    """
    first = found[first_rows(ids)]
    label_codes = [(name, column.codes) for name, column in rows.labels.items()]
    disagreements: dict[int, _Disagreement] = {}
    for name, values in [*rows.numbers.items(), *label_codes]:
        in_table = np.array([name in reading.headers for reading in rows.readings], bool)
        has = in_table[rows.reading[found]]
        stating = found[has]
        first_stating = stating[first_rows(ids[has])]
        both_blank = np.isnan(values[stating]) & np.isnan(values[first_stating])
        differs = (values[stating] != values[first_stating]) & ~both_blank
        for row, other in paired(stating[differs], first_stating[differs]).items():
            disagreements.setdefault(row, _Disagreement(other, name))
        values[first[has]] = values[first_stating]

    def cause(row: int) -> str:
        other, name = disagreements[row]
        return (
            f"Record {quoted(record[row].as_py())} is also in {rows.place(other)}, with other "
            f"content: {name} is {_shown(rows, name, row)} here and {_shown(rows, name, other)} "
            "there. If later exports correct earlier ones, give their entry under `sources` "
            "`later_wins: true`. If the rows are separate failures, make the id of two columns: "
            "`record: {join: [A, B]}`. If they are one failure, say `one_failure_per: [record]`."
        )

    rows.fault(rows.only(list(disagreements)), "record", cause)
    again = (found != first) & rows.used[found]
    rows.repeat(found[again], first[again])


def _check_identical(rows: ParsedRows, without_id: np.ndarray) -> list[int]:
    counted = merge_identical(rows, without_id)

    def message(row: int) -> str:
        there = rows.seen_from(counted[row], row)
        return f"The row is identical to {there} and has no record id; both count."

    advice = "If such rows are copies, set `identical_rows: merge` under `sources`."
    rows.find(rows.only(list(counted)), "warning", "identical_rows", message, advice)
    return list(counted)


def _check_zeros(rows: ParsedRows, record: pa.Array, source: np.ndarray) -> list[int]:
    """A spreadsheet makes 4711 of 004711. Ids are text, so both count. Returns those reported."""
    ids = rows.record_codes
    padded = ids.values.filter(pc.starts_with(ids.values, "0"))
    if not len(padded) or np.ptp(ids.lengths()) == 0:
        return []
    # Of two ids that differ only so, one begins with a zero.
    trimmed = pc.ascii_ltrim(ids.values, "0")
    like_padded = pc.index_in(trimmed, pc.ascii_ltrim(padded, "0")).fill_null(-1).to_numpy()
    without_zeros = like_padded[ids.codes]
    found = np.flatnonzero(rows.used & (without_zeros >= 0) & ~ids.blank())
    first = first_alike(found, [without_zeros, source])
    again = ids.codes[first] != ids.codes[found]
    others = paired(found[again], first[again])

    def message(row: int) -> str:
        other = others[row]
        return (
            f"Record {quoted(record[row].as_py())} differs only in leading zeros from "
            f"{quoted(record[other].as_py())} on {rows.seen_from(other, row)}; both count."
        )

    advice = (
        "If a spreadsheet has stripped the zeros, use the original export, or `exclude` the copies "
        "in a table of decisions."
    )
    rows.find(rows.only(list(others)), "action", "record_zeros", message, advice)
    return list(others)


def check_same_day(rows: ParsedRows, order: np.ndarray, unit: np.ndarray, day: np.ndarray) -> None:
    """Warn of records of one unit and day: in two tables, or of one mode in one table.

    `order` has the records by unit and time. Overlapping exports whose rows differ in some column,
    and share no id, show only in this way.
    """
    units, days = unit[order], day[order]
    again = np.zeros(len(order), bool)
    again[1:] = (units[1:] == units[:-1]) & (days[1:] == days[:-1])
    found = np.sort(order[again | np.roll(again, -1)])
    table = table_ranks(rows)[rows.reading]
    first = first_alike(found, [unit, day])
    elsewhere = table[found] != table[first]
    others = paired(found[elsewhere], first[elsewhere])

    def in_other_table(row: int) -> str:
        unit_id = quoted(rows.label("unit")[row])
        return (
            f"Unit {unit_id} has a record of the same day in {rows.place(others[row])}; both count."
        )

    advice = (
        "If the exports overlap, name the column of ids under `sources`, `columns: {record: HEADER}`, "
        "or give their entry `later_wins: true`."
    )
    rows.find(rows.only(list(others)), "warning", "same_unit_and_date", in_other_table, advice)

    # A study that has said what makes one failure has settled this.
    unsettled = rows.per_reading(lambda each: not (each.one_failure_per or each.source.while_down))
    found = found[~elsewhere & unsettled[found] & ~rows.had_fate("included")[found]]
    # Without a mode, any other column may be what tells two failures apart.
    modes = rows.label("failure_mode").take(found)
    others_count = [column.codes[found] * modes.blank() for column in rows.stated_labels().values()]
    first = found[
        first_rows(group_ids([unit[found], day[found], modes.codes, *others_count], len(found)))
    ]
    alike = paired(found[found != first], first[found != first])

    def in_one_table(row: int) -> str:
        unit_id = quoted(rows.label("unit")[row])
        return f"Unit {unit_id} has a record of the same day and mode on line {rows.line[alike[row]]}; both count."

    advice = (
        "If such records are one failure, name the columns that show it under `sources`, as in "
        "`one_failure_per: [order]`; or `exclude` or `include` each in a table of decisions."
    )
    rows.find(rows.only(list(alike)), "warning", "same_unit_day_and_mode", in_one_table, advice)
