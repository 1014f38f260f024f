"""Rows of unknown units, with the likely match; and rows whose other faults a decision can mend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import pandas as pd

from ratetrace.base.faults import Fault, InputError
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.kinds.unit_names import LikelyUnits
from ratetrace.intake.parsed.rows import REVIEWED_KINDS
from ratetrace.intake.read import Intake
from ratetrace.intake.values.written_dates import asks_for_format
from ratetrace.review.question import Question


def require_date_formats(intake: Intake) -> None:
    """Refuse a table whose dates one line of the config mends: nobody should correct them one by one."""
    by_table: dict[tuple[str, str], dict[int, Fault]] = defaultdict(dict)
    for kind in REVIEWED_KINDS:
        rows = intake.rows[kind]
        has_format = rows.per_reading(lambda reading: reading.source.date_format is not None)
        for fault in rows.to_review:
            for row in fault.rows[~has_format[fault.rows]].tolist():
                cause = fault.cause_in(row)
                if asks_for_format(cause):
                    place = rows.place(row, fault.name)
                    by_table[rows.table(row)].setdefault(int(rows.line[row]), Fault(place, cause))
    faults = []
    for by_line in by_table.values():
        if len(by_line) > 1:  # a single one is a slip in that cell
            first = by_line[min(by_line)]
            more = f"That one line mends {len(by_line):,} rows of the table. Then review again."
            faults.append(Fault(first.place, f"{first.cause} {more}"))
    if faults:
        raise InputError(faults)


def _of_unknown_units(records: pd.DataFrame) -> pd.Series:
    return ~records["counts"] & ~records["registered"] & (records["unit"] != "")


def unknown_units(records: pd.DataFrame, intake: Intake) -> Iterator[Question]:
    """Whether they stop the run or `set_aside` leaves them out: either way they do not count."""
    likely = cache(LikelyUnits(intake.rows["inventory"].label("unit").values).of)
    for label, unit in records["unit"][_of_unknown_units(records)].items():
        text = f"Unit {quoted(unit)} is in no inventory."
        meant = likely(unit) or ""
        suggestion = f"The unit may be {meant}." if meant else ""
        yield Question(label, "unknown_unit", text, suggestion, likely_unit=meant)


def faulty_cells(records: pd.DataFrame, intake: Intake) -> Iterator[Question]:
    """Such as a code that the config lacks, or a date at which the unit was not in service."""
    stopping = records[records["stops"]]
    unknown = set(stopping.index[_of_unknown_units(stopping)])
    for kind in REVIEWED_KINDS:
        own = stopping[stopping["kind"] == kind]
        label_of = dict(zip(own["row"], own.index, strict=True))
        for fault in intake.rows[kind].to_review:
            topic = "unknown_mode" if fault.name == "failure_mode" else "faulty_cell"
            for row in fault.rows.tolist():
                if fault.name == "unit" and label_of[row] in unknown:
                    continue
                column = intake.rows[kind].place(row, fault.name).column or fault.name
                yield Question(label_of[row], topic, f"{column}: {fault.cause_in(row)}")
