"""Dated tables that are not failure records: tests, readings, outages and decisions.

To take failures for one of these would lose them, so each needs plain evidence.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ratetrace.inspection import usual_words as usual
from ratetrace.inspection.columns import MOST, FileColumn
from ratetrace.inspection.proposal import Proposal, tally_text
from ratetrace.inspection.records import failure_records, take_unit, type_column
from ratetrace.inspection.registers import Register, has_records, is_called_failures
from ratetrace.inspection.tables import SheetsAlike, named
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.kinds.allowed_values import result_named
from ratetrace.intake.values.outcomes import has_failed, is_yes_or_no

_TESTED_ON = usual.Role("date", r"test|perform|done|actual")
_READ_ON = usual.Role("date, readingdate, idate", r"reading|measur")
_TESTING = usual.Role("", r"test|proof|demand|inspect|\bpass")
_READINGS = usual.Role("", r"reading|\breadg|measur")
_OF_COUNTERS = usual.Role(
    "", r"reading|measur|meter|counter|hours|\bhrs\b|\brun ?(time|ning)|starts|cycles|ik17"
)
_NEW_VALUES = {
    "failure_mode": usual.Role("", r"\b(new|correct\w*) .*(mode|code)"),
    "severity": usual.Role("", r"\b(new|correct\w*) severity"),
    "unit": usual.Role("", r"\b(new|correct\w*) (unit|tag|asset|func)"),
    "date": usual.Role("", r"\b(new|correct\w*) .*date"),
}
_ASKS_IF_FAILED = usual.Role("failed, fail, failure")
_HOURS_METER = re.compile(r"(?i)h(ou)?rs|hour|run")
_LEAST_STEPS = 3
_STEP_OF_IDS = 10
_OFF_SCHEDULE = 0.15
"""The share by which the time between two readings may differ from the usual one."""


def tests(table: SheetsAlike, register: Register) -> Proposal | None:
    """A column of passes and fails."""
    if type_column([each for each in table.labels if each.suggests(usual.WORK_TYPE) > 1]):
        return None
    labels = [each for each in table.labels if not each.suggests(usual.AFTER_REPAIR)]
    results = {each: codes for each in labels if (codes := _result_codes(each))}
    if not results or all(each.suggests(usual.UNWANTED) for each in table.dates):
        return None
    result = named(results, usual.RESULT) or next(iter(results))
    codes = results[result]
    is_only_failures = table.is_called(usual.UNWANTED) and not table.is_called(_TESTING)
    if is_only_failures and "fail" not in codes.values():  # each repair passed its test
        return None
    proposal = _as_tests(table, register, result, codes)
    if has_records(table):
        proposal.doubts.append(
            f"The rows are taken for tests, so a pass in {quoted(result.header)} is no failure. "
            "If they are repairs that were tested afterwards, say `kind: failures`."
        )
    return proposal


def records_with_tests(table: SheetsAlike, register: Register) -> Proposal | None:
    """Work orders of which only some types have a result: two entries, for records and for tests."""
    types = type_column(table.labels)
    labels = [each for each in table.labels if not each.suggests(usual.AFTER_REPAIR)]
    results = {each: codes for each in labels if (codes := _result_codes(each))}
    result = named(results, usual.RESULT)
    if types is None or result is None:
        return None
    codes = results[result]
    filled = pd.Series(result.filled).groupby(types.cells.to_numpy(zero_copy_only=False)).mean()
    tested = list(filled.index[filled > 0])
    others = filled.index[filled == 0]
    if all(map(usual.NO_FAILURE.fullmatch, others)) or not all(map(usual.TEST.search, tested)):
        return None
    proposal = failure_records(table, register, tested)
    proposal.keep(result, {"not": [value for value in codes if codes[value] == "pass"]})
    second = proposal.second = _as_tests(table, register, result, codes)
    second.take("record", proposal.roles.get("record"))
    second.keys["where"] = proposal.keys["where"] | {types.header: tested}
    del second.keys["where"][result.header]
    proposal.choices += [each for each in second.choices if each not in proposal.choices]
    proposal.doubts.append(
        f"Rows whose {quoted(types.header)} is {' or '.join(map(quoted, tested))} are read as tests "
        "too. One that did not pass is also a failure record, so that it is in the rate per hour. "
        "If its repair has a record of its own, leave that type out of the failures' `where`."
    )
    return proposal


def _as_tests(
    table: SheetsAlike, register: Register, result: FileColumn, codes: dict[str, str]
) -> Proposal:
    proposal = Proposal(table, "tests")
    take_unit(proposal, register)
    proposal.take("date", named(table.dates, _TESTED_ON) or table.dates[0])
    unknown = {value: n for value, n in result.tally.items() if result_named(value) != codes[value]}
    proposal.take("result", result, **({"codes": codes} if unknown else {}))
    if unknown:
        proposal.choices.append(
            f"What {tally_text(unknown)} in {quoted(result.header)} mean. Check `codes`: what "
            "is not plainly a pass counts as a failure."
        )
    proposal.take("failure_mode", named(proposal.free(table.labels), usual.FAILURE_MODE))
    if "failure_mode" not in proposal.roles:
        proposal.offers["set"] = {"failure_mode": "MODE"}
        proposal.choices.append(
            "The failure mode that these tests look for. Until `set` names it, failed tests have none."
        )
    proposal.settle_dates()
    return proposal


def _result_codes(column: FileColumn) -> dict[str, str]:
    """What each value means, if the column is one of results."""
    tally = column.tally
    if tally and all(map(is_yes_or_no, tally)):
        if column.suggests(_ASKS_IF_FAILED):
            return {value: "fail" if has_failed(value) else "pass" for value in tally}
        if column.suggests(usual.RESULT):
            return {value: "pass" if has_failed(value) else "fail" for value in tally}
        return {}
    meanings = {value: result_named(value) for value in tally}
    known = sum(n for value, n in tally.items() if meanings[value] in ("pass", "fail"))
    is_shown = "fail" in meanings.values() or column.suggests(usual.RESULT)
    if "pass" not in meanings.values() or not is_shown or known < MOST * sum(tally.values()):
        return {}
    return {value: "pass" if meanings[value] == "pass" else "fail" for value in tally}


def readings(table: SheetsAlike, register: Register) -> Proposal | None:
    """A number that rises with the date for each unit. If nothing else speaks for readings, failure records."""
    unit = register.unit_column(table)
    if unit is None or has_records(table) or type_column(table.labels):
        return None
    if is_called_failures(table):
        return None
    date = named(table.dates, _READ_ON) or table.dates[0]
    meter = named(table.labels, usual.METER, unless=lambda each: not each.is_text)
    numbers = [each for each in table.numbers if each is not unit]
    rising = [each for each in numbers if _is_counter(each, unit, date, meter)]
    rising = [each for each in rising if not each.suggests(usual.NO_EXPOSURE)]
    if not rising:
        return None

    proposal = Proposal(table, "readings")
    take_unit(proposal, register)
    proposal.take("date", date)
    proposal.take("demands", named(rising, usual.DEMANDS))
    others = proposal.free(rising)
    hours = named(others, usual.COUNTER, usual.EXPOSURE)
    if hours is None and others and "demands" not in proposal.roles:
        hours = others[0]
    counter = hours or proposal.roles["demands"]
    has_remarks = any(each.is_text and each is not meter for each in proposal.free(table.columns))
    # A log of failures may have a "meter reading" too, but then says what happened.
    telling = table.dates if has_remarks else table.columns
    is_said = meter or table.is_called(_OF_COUNTERS) or named(telling, _READINGS)
    if not is_said and not _is_on_schedule(unit, date):
        return _as_failures(table, register, counter)
    if has_remarks or not named([counter], usual.COUNTER, usual.EXPOSURE, usual.DEMANDS):
        proposal.doubts.append(
            f"{quoted(counter.header)} rises with the date for each unit, so the rows are taken "
            f"for readings of {'an hour' if hours else 'a'} counter. If they are failures, say "
            "`kind: failures`."
        )
    proposal.take_time("operating_hours", hours)
    if meter and meter.tally:
        of_hours = [value for value in meter.tally if _HOURS_METER.search(value)]
        chosen = (of_hours or list(meter.tally))[0]
        proposal.keep(meter, chosen)
        if len(meter.tally) > 1 or not of_hours:
            proposal.choices.append(
                f"Which meter counts operating hours: {tally_text(meter.tally)}. `where` takes "
                f"{quoted(chosen)}. For one of starts, write `demands` for `operating_hours`."
            )
    proposal.settle_dates()
    return proposal


def _is_on_schedule(unit: FileColumn, date: FileColumn) -> bool:
    """Counters are read at even intervals, or on rounds of all the units. Failures come when they will."""
    rows = pd.DataFrame({"unit": unit.codes, "date": date.dates}).dropna().drop_duplicates()
    gaps = rows.sort_values("date").groupby("unit")["date"].diff().dropna()
    is_usual = (gaps / gaps.median() - 1).abs() <= _OFF_SCHEDULE
    if len(gaps) >= _LEAST_STEPS and is_usual.mean() >= MOST:
        return True
    units_that_day = rows.groupby(rows["date"] // 24)["unit"].transform("nunique")
    is_round = units_that_day > max(rows["unit"].nunique() / 2, 1)
    return bool(is_round.mean() >= MOST)


def _as_failures(table: SheetsAlike, register: Register, counter: FileColumn) -> Proposal:
    """A log of failures may note the counter too, and to count its rows is the safe side."""
    proposal = failure_records(table, register)
    name = "demands" if counter.suggests(usual.DEMANDS) else "operating_hours"
    proposal.choices.append(
        f"Whether the rows are failures or readings. {quoted(counter.header)} rises as a counter "
        "does, but the dates keep no schedule, so each row counts as a failure. If they are "
        f"readings, say `kind: readings`, with `{name}: {quoted(counter.header)}` under `columns`."
    )
    return proposal


def _is_counter(
    column: FileColumn, unit: FileColumn, date: FileColumn, meter: FileColumn | None
) -> bool:
    rows = pd.DataFrame({"unit": unit.codes, "date": date.dates, "value": column.numbers})
    rows["meter"] = meter.codes if meter else 0
    rows = rows.dropna().drop_duplicates().sort_values(["date", "value"])
    steps = rows.groupby(["unit", "meter"])["value"].diff().dropna()
    if not len(steps) or (steps >= 0).mean() < MOST or not (steps > 0).any():
        return False
    if column.suggests(usual.COUNTER) or column.suggests(usual.DEMANDS):
        return True
    # A running number rises too, but across all the units, and by small steps.
    is_numbering = rows["value"].diff().dropna().between(0, _STEP_OF_IDS).mean() > 0.5
    is_numbering |= rows["value"].is_monotonic_increasing and rows["unit"].nunique() > 1
    return len(steps) >= _LEAST_STEPS and (steps > 0).mean() > 0.5 and not is_numbering


def outages(table: SheetsAlike, register: Register) -> Proposal | None:
    """Spans of time that a name calls outages, or that concern whole groups of units."""
    if len(table.dates) < 2 or has_records(table) or is_called_failures(table):
        return None
    end = named(table.dates, usual.FINISHED) or table.dates[1]
    start = next(each for each in table.dates if each is not end)
    if np.less(end.dates, start.dates).mean() > 1 - MOST:  # type: ignore[arg-type]
        return None
    proposal = Proposal(table, "outages")
    proposal.take("unit", register.unit_column(table))
    is_called_so = usual.OUTAGE.rank(table.name) or named(table.dates, usual.OUTAGE)
    if proposal.roles and not is_called_so:
        return None
    for name in sorted(register.labels, key=lambda name: name != "installation"):
        if not proposal.roles:
            proposal.take(name, register.column_of(name, table.labels))
    if not proposal.roles:
        proposal.take("installation", named(table.labels, usual.INSTALLATION))
    if not proposal.roles:
        return None
    proposal.take("start", start)
    proposal.take("end", end)
    proposal.doubts.append(
        "The rows are taken for time out of service, which comes off the exposure. "
        "None counts as a failure."
    )
    proposal.settle_dates()
    return proposal


def decisions(table: SheetsAlike) -> Proposal | None:
    """Record ids beside words such as "exclude" and "reclassify"."""
    record = named(table.labels, usual.NOTIFICATION, usual.RECORD, usual.ORDER)
    if record is None or named(table.labels, usual.WORK_TYPE, usual.STATUS):
        return None
    for column in table.labels:
        codes = {value: _decision_named(value) for value in column.tally}
        if codes and all(codes.values()):
            break
    else:
        return None
    proposal = Proposal(table, "decisions")
    proposal.take("record", record)
    is_plain = all(value.lower() == meaning for value, meaning in codes.items())
    proposal.take("decision", column, **({} if is_plain else {"codes": codes}))
    for name, role in _NEW_VALUES.items():
        proposal.take(name, named(proposal.free(table.columns), role))
    proposal.take("reason", named(proposal.free(table.labels), usual.REASON))
    proposal.take("by", named(proposal.free(table.labels), usual.AUTHOR))
    proposal.take(
        "decided", named(proposal.free(table.dates), usual.Role("", "review|decid|decis"))
    )
    if "reason" not in proposal.roles:
        proposal.offers["set"] = {"reason": "REASON"}
        proposal.choices.append("The reason for these decisions, which no column gives.")
    # The reader would take a column that is named as a record's for a new value.
    if unread := [each.header for each in proposal.free(table.columns)]:
        proposal.keys["ignore_columns"] = unread
    proposal.settle_dates()
    return proposal


def _decision_named(text: str) -> str:
    return next((name for name, words in usual.DECISIONS.items() if words.fullmatch(text)), "")
