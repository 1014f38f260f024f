"""Failure records: their columns, and which of the rows are failures.

A row is left out only if it is no failure at any site. Whatever else would lower the count is offered.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ratetrace.inspection import usual_words as usual
from ratetrace.inspection.columns import FileColumn
from ratetrace.inspection.proposal import Proposal, tally_text
from ratetrace.inspection.registers import Register
from ratetrace.inspection.tables import SheetsAlike, named
from ratetrace.intake.formats.grid import matches, quoted

_ONE_FAILURE_DAYS = 14
"""Records of one order that lie further apart suggest a standing order."""
_MANY_ZEROS = 0.05
_SAP_UNITS = {"H": "h", "HR": "h", "STD": "h", "MIN": "min", "D": "days", "DAY": "days"}


def failure_records(table: SheetsAlike, register: Register, tested: Sequence[str] = ()) -> Proposal:
    """Any dated table that is nothing else: to count its rows is the safe side.

    `tested` are types of work that stay in, since their result tells which are failures.
    """
    proposal = Proposal(table, "failures")
    take_unit(proposal, register)
    _take_date(proposal)
    _take_ids(proposal)
    proposal.take("failure_mode", named(proposal.free(table.labels), usual.FAILURE_MODE))
    proposal.take("severity", named(proposal.free(table.labels), usual.SEVERITY))
    _take_repair_time(proposal)
    _leave_out_cancelled(proposal)
    _choose_types(proposal, tested)
    proposal.settle_dates()
    return proposal


def take_unit(proposal: Proposal, register: Register) -> None:
    """The column of units, or else the one unit that the whole file is about."""
    unit = register.unit_column(proposal.table)
    if unit is None:
        proposal.name_after_file("unit")
        return
    proposal.take("unit", unit)
    if pc.any(pc.equal(unit.cells, "")).as_py():  # so that `set_aside` can account for them
        proposal.keys["set"] = {"unit": "not stated"}


def _take_date(proposal: Proposal) -> None:
    dates = proposal.table.dates
    failed = named(dates, usual.FAILED_ON)
    reported = named(dates, usual.REPORTED_ON, unless=lambda each: each is failed)
    if failed and reported and not failed.filled.all():
        proposal.roles |= {"date": failed, "reported": reported}
        proposal.columns["date"] = {"first_of": [failed.header, reported.header]}
    elif failed or reported or len(dates) == 1:
        proposal.take("date", failed or reported or dates[0])
    else:
        begun = [each for each in dates if not each.suggests(usual.FINISHED)] or dates
        fullest = max(begun, key=lambda each: each.filled.sum())
        proposal.take_guess("date", fullest, "no header names the date of the failure")


def _take_ids(proposal: Proposal) -> None:
    labels = proposal.free(proposal.table.labels)
    record = named(labels, usual.NOTIFICATION, usual.RECORD, usual.ORDER)
    order = named(labels, usual.ORDER, unless=lambda each: each is record)
    if record is None:
        _note_identical_rows(proposal)
    elif _has_several_lines(record, proposal.table):
        proposal.take("job", record)  # the lines differ, so it cannot be their record id
        order = order or record
    else:
        proposal.take("record", record)
    if order and "unit" in proposal.roles:
        _merge_by_order(proposal, order)


def _rows(table: SheetsAlike) -> pd.DataFrame:
    """The cells as numbers that equal cells share, and for each row the number of its sheet."""
    sheets = np.repeat(np.arange(len(table.sheets)), [len(each.body) for each in table.sheets])
    cells = {index: column.codes for index, column in enumerate(table.columns)}
    return pd.DataFrame(cells).assign(sheet=sheets)


def _has_several_lines(record: FileColumn, table: SheetsAlike) -> bool:
    """Whether many ids have several rows in one file, as a list of items or operations has."""
    rows = _rows(table).assign(record=record.codes)[record.filled].drop_duplicates()
    return bool(rows.duplicated(["sheet", "record"]).mean() > 0.05)


def _note_identical_rows(proposal: Proposal) -> None:
    repeats = int(_rows(proposal.table).duplicated().sum())
    if repeats:
        proposal.offers["identical_rows"] = "merge"
        proposal.choices.append(
            f"Whether rows that repeat another exactly ({repeats:,}) are failures of their own. "
            "With no record id to tell, they all count. `identical_rows: merge` counts them once."
        )


def _merge_by_order(proposal: Proposal, order: FileColumn) -> None:
    unit, date = proposal.roles["unit"], proposal.roles["date"]
    record = proposal.roles.get("record")
    rows = pd.DataFrame({"unit": unit.codes, "order": order.codes, "date": date.dates})
    rows["record"] = record.codes if record else rows.index
    rows = rows[order.filled].drop_duplicates("record")
    repeats = int(rows.duplicated(["unit", "order"]).sum())
    if not repeats:
        return
    dates = rows.groupby(["unit", "order"])["date"]
    days = (dates.max() - dates.min()).max() / 24
    said = f"Some records ({repeats:,}) have the unit and {quoted(order.header)} of another"
    if days <= _ONE_FAILURE_DAYS:
        proposal.keys["one_failure_per"] = [order.header]
        proposal.doubts.append(
            f"{said}, at most {days:.0f} days apart, and are taken for the same failure. "
            "If they are not, remove `one_failure_per`."
        )
    else:
        proposal.offers["one_failure_per"] = [order.header]
        proposal.choices.append(
            f"Whether the records of one order are one failure. {said}, but up to {days:.0f} days "
            "apart, so they all count. `one_failure_per` merges them."
        )


def _take_repair_time(proposal: Proposal) -> None:
    table = proposal.table
    # A duration may be written as 1:30, which is no plain number.
    times = [each for each in table.columns if matches(each.values, "[0-9]").any()]
    times = [each for each in times if each.dates is None]
    column = named(proposal.free(times), usual.REPAIR, usual.DOWNTIME)
    if column is None:
        return
    keys: dict[str, object] = {}
    units = named(proposal.free(table.labels), usual.DURATION_UNIT)
    stated = {_SAP_UNITS.get(value.upper()) for value in units.tally} if units else set()
    if len(stated) > 1 and None not in stated:
        proposal.doubts.append(f"{quoted(column.header)} is in several units, and is not read.")
        return
    if len(stated) == 1 and None not in stated:
        keys["unit"] = next(iter(stated))
    elif column.suggests(usual.SAP_DOWNTIME) and not column.time_unit:
        keys["unit"] = "h"
    if column.numbers is not None and (column.numbers == 0).mean() >= _MANY_ZEROS:
        keys["blank"] = 0
    proposal.take("repair_hours", column, **keys)
    unsure = []
    if column.suggests(usual.DOWNTIME):
        unsure.append("is downtime, and is taken for the repair time, never for exposure")
    if (None in stated or not stated) and not column.time_unit:
        unsure.append("names no unit, and is taken as hours")
    if "blank" in keys:
        unsure.append("is often 0, which is taken as not recorded")
    if unsure:
        proposal.doubts.append(f"{quoted(column.header)} {'. It '.join(unsure)}.")


def _leave_out_cancelled(proposal: Proposal) -> None:
    for column in proposal.free(proposal.table.labels):
        flags = [
            word
            for word in usual.DELETED_WORDS
            if pc.any(pc.match_substring_regex(column.values, rf"(^| ){word}( |$)")).as_py()
        ]
        cancelled = [value for value in column.tally if usual.CANCELLED.fullmatch(value)]
        if flags:
            proposal.keep(column, {"not": {"word": flags[0] if len(flags) == 1 else flags}})
            proposal.doubts.append(
                f"Rows with {' or '.join(flags)} in {quoted(column.header)} are left out: "
                "SAP marks deleted records so."
            )
        elif cancelled and (column.suggests(usual.STATUS) or "CAN" not in cancelled):
            proposal.keep(column, {"not": cancelled})
            counts = tally_text({value: column.tally[value] for value in cancelled})
            proposal.doubts.append(
                f"Rows whose {quoted(column.header)} is {counts} are left out as cancelled."
            )


def type_column(columns: list[FileColumn]) -> FileColumn | None:
    """The column that says what sort of work each row is, by its header or by its codes."""
    coded = [each for each in columns if each.tally]
    by_codes = [each for each in coded if _has_types(each)]
    return named(by_codes, usual.WORK_TYPE) or next(iter(by_codes), named(coded, usual.WORK_TYPE))


def _has_types(column: FileColumn) -> bool:
    if all(map(usual.SAP_TYPE.fullmatch, column.tally)):
        return True
    is_short = all(len(value.split()) <= 2 for value in column.tally)
    failures = any(map(usual.FAILURE.fullmatch, column.tally))
    return is_short and failures and any(map(usual.NO_FAILURE.fullmatch, column.tally))


def _choose_types(proposal: Proposal, tested: Sequence[str]) -> None:
    taken = proposal.keys.get("where", {})
    labels = [each for each in proposal.free(proposal.table.labels) if each.header not in taken]
    column = type_column(labels)
    if column is None:
        proposal.doubts.append("No column gives the type of work, so each row counts as a failure.")
        return
    planned = [value for value in column.tally if usual.NO_FAILURE.fullmatch(value)]
    planned = [value for value in planned if value not in tested]
    likely = [value for value in column.tally if usual.FAILURE.fullmatch(value)]
    if len(column.tally) == 1 and not planned:
        return
    text = f"Which values of {quoted(column.header)} are failures: {tally_text(column.tally)}."
    if planned:
        proposal.keep(column, {"not": planned})
        text += f" Planned work ({', '.join(planned)}) is left out, and all the rest counts."
    else:
        proposal.offers["where"] = {
            column.header: [*likely, *tested] if likely else list(column.tally)
        }
        text += " Until you say, they all count, so the rates may be too high."
        if likely:
            text += f" At most sites the failures are {', '.join(likely)}."
    proposal.choices.append(text)
