"""Several records of one failure: by `one_failure_per`, or since the unit was still down."""

from __future__ import annotations

import numpy as np

from ratetrace.base.labels import MODE_LABELS
from ratetrace.intake.formats.grid import matches, quoted
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.equal_rows import first_rows, group_ids, paired, stable_order
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.spans import begins_anew, owner_and_time

# What exports write for "no order". To take it for one would make a single failure of many.
_NO_VALUE = r"(?i)^(|0+([.,]0+)?|[-–#?]|n/?a|null|none|nan|unknown|tbd|not assigned)$"
_MOST_DAYS_APART = 90


def _key_column(rows: ParsedRows, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The codes or numbers of a column, and the mask of the rows that have a value there."""
    if name in rows.numbers:
        return rows.numbers[name], rows.given(name)
    column: Coded = rows.record_codes if name == "record" else rows.label(name)
    return column.codes, ~matches(column.values, _NO_VALUE)[column.codes]


def _in_order(rows: ParsedRows, found: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Row numbers by the keys, and then by record id, so that the order of rows decides nothing."""
    ids = (
        Coded.join([rows.record_codes.take(found).compacted()]) if rows.record is not None else None
    )
    ties = []
    if ids is not None:
        # Shorter ids first, so that 9 comes before 10.
        ties = [ids.codes, ids.lengths()]
    return found[np.lexsort([*ties, *(key[found] for key in reversed(keys))])]


def _merge(rows: ParsedRows, later: np.ndarray, earliest: np.ndarray) -> None:
    """Count the later records with the earliest, and report those that say something else."""
    counted = rows.used[later]
    later, earliest = later[counted], earliest[counted]
    rows.repeat(later, earliest, "merged")
    for name in MODE_LABELS:
        column = rows.label(name)
        differs = (column.codes[later] != column.codes[earliest]) & ~column.blank()[later]
        _report_disagreement(rows, name, paired(later[differs], earliest[differs]))


def _report_disagreement(rows: ParsedRows, name: str, earliest: dict[int, int]) -> None:
    column = rows.label(name)

    def message(row: int) -> str:
        first = earliest[row]
        stated = quoted(column[first]) if column[first] else "blank"
        return (
            f"The record is one failure with that on {rows.seen_from(first, row)}, whose {name}, "
            f"{stated}, stands. This one says {quoted(column[row])}."
        )

    advice = f"Settle the {name} with a decision to `correct` the record that is wrong."
    rows.find(rows.only(list(earliest)), "warning", "merged_records_differ", message, advice)


def _check_far_apart(
    rows: ParsedRows, later: np.ndarray, earliest: np.ndarray, time: np.ndarray
) -> None:
    """A standing order, on which all of a year's small jobs are booked, is no single failure."""
    restored = time[earliest] + np.nan_to_num(rows.number("repair_hours")[earliest])
    far = (time[later] - restored > _MOST_DAYS_APART * 24) & rows.used[later]
    first_of = paired(later[far], earliest[far])

    def message(row: int) -> str:
        first = first_of[row]
        return (
            f"`one_failure_per` makes the record one failure with that on {rows.seen_from(first, row)}, "
            f"{(time[row] - time[first]) / 24:,.0f} days before."
        )

    advice = (
        "If they share a standing order, take its number as blank under `sources`: "
        "`columns: {order: {from: HEADER, blank: NUMBER}}`. Or `correct` it in a table of decisions."
    )
    rows.find(rows.only(later[far]), "warning", "merged_far_apart", message, advice)


def merge_alike(rows: ParsedRows, unit: np.ndarray, time: np.ndarray) -> None:
    """`one_failure_per`. A failure is dated by its earliest record, even if that is outside the window."""
    rules = [tuple(reading.one_failure_per) for reading in rows.readings]
    for names in sorted(set(rules) - {()}):
        among = np.array([rule == names for rule in rules])[rows.reading]
        among &= (rows.used | rows.had_fate("outside window")) & (unit >= 0)
        keys = [unit]
        for name in names:
            values, filled = _key_column(rows, name)
            keys.append(values)
            among &= filled
            if values.dtype.kind == "i":  # most orders have one record, and need no closer look
                among &= (np.bincount(values) > 1)[values]
        found = np.flatnonzero(among)
        ids = group_ids((key[found] for key in keys), len(found))
        failure = np.zeros(len(rows), np.int64)
        failure[found] = ids
        several = _in_order(rows, found[np.bincount(ids, minlength=1)[ids] > 1], time)
        earliest = several[first_rows(failure[several])]
        later, earliest = several[several != earliest], earliest[several != earliest]
        _check_far_apart(rows, later, earliest, time)
        _merge(rows, later, earliest)


def _while_down(
    rows: ParsedRows, order: np.ndarray, unit: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of records sorted by unit and time, those dated before an earlier one's repair has ended.

    Returns them, and for each the record with which that stoppage began.
    """
    start = time[order]
    anew = begins_anew(
        unit[order], start, start + np.nan_to_num(rows.number("repair_hours")[order])
    )
    if anew.all():
        return order[:0], order[:0]
    first = order[np.flatnonzero(anew)[np.cumsum(anew) - 1]]
    return order[~anew], first[~anew]


def in_time_order(rows: ParsedRows, unit: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The records in use, by unit and time. Of those at one instant, the longest repair is first."""
    found = np.flatnonzero(rows.used)
    key = owner_and_time(unit[found], time[found])
    order = stable_order(key)
    found, key = found[order], key[order]
    tied = np.zeros(len(found), bool)
    tied[1:] = key[1:] == key[:-1]
    tied[:-1] |= tied[1:]
    if tied.any():
        instant = np.zeros(len(rows), np.int64)
        instant[found[tied]] = key[tied]
        shortness = -np.nan_to_num(rows.number("repair_hours"))
        found[tied] = _in_order(rows, np.sort(found[tied]), instant, shortness)
    return found


def merge_while_down(
    rows: ParsedRows, order: np.ndarray, unit: np.ndarray, time: np.ndarray, reported: np.ndarray
) -> np.ndarray:
    """`while_down`, on the records `in_time_order`. Returns those that count with a warning.

    `reported` is the mask of the records that have a finding as possible copies already.
    """
    if "repair_hours" not in rows.numbers:
        for reading in rows.readings:
            if reading.source.while_down == "merge":
                unused = "`while_down: merge` has no effect: the records have no `repair_hours`."
                advice = "Map the column, or give `repair_hours: {between: [START, END]}`."
                rows.log.find("warning", "while_down_unused", reading.place(), unused, advice)
        return order[:0]
    later, first = _while_down(rows, order, unit, time)
    asked = np.array([reading.source.while_down or "" for reading in rows.readings], str)[
        rows.reading[later]
    ]
    _merge(rows, later[asked == "merge"], first[asked == "merge"])
    doubtful = (asked == "") & ~reported[later] & ~reported[first]
    doubtful &= ~rows.had_fate("included")[later]  # someone has looked
    first_of = paired(later[doubtful], first[doubtful])

    def message(row: int) -> str:
        there = rows.seen_from(first_of[row], row)
        return f"Unit {quoted(rows.label('unit')[row])} was still down from the failure on {there}; both count."

    advice = (
        "If such records are one failure, set `while_down: merge`; if not, `while_down: count`."
    )
    rows.find(rows.only(later[doubtful]), "warning", "failed_while_down", message, advice)
    return later[doubtful]
