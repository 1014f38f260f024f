"""What became of some raw rows: their decisions, the rows that they went into, and the counts that they end in."""

from __future__ import annotations

from functools import cache

from ratetrace.audit.exposure import among, matching
from ratetrace.audit.lineage import table_records
from ratetrace.audit.results import RawPlace, Results, as_written
from ratetrace.audit.row_values import values_of
from ratetrace.base.labels import MODE_LABELS
from ratetrace.base.tables import Row, Tables
from ratetrace.intake.names import spelling
from ratetrace.intake.story_tables import IN_USE

_MERGEABLE = ("failures", "failures+tests", "inventory")
_STANDING = (*IN_USE, "merged")
"""The fates of a row that another may have been merged into."""


def place_of(row: Row, prefix: str = "") -> RawPlace:
    """Where a row stands, or with a prefix the row that it names."""
    return RawPlace(row[f"{prefix}file"], row[f"{prefix}sheet"] or "", row[f"{prefix}line"])


def as_records(rows: list[Row]) -> list[Row]:
    """Rows of rows.csv as `--json` gives them."""
    return [row | {"sheet": row["sheet"] or None} for row in rows]


def rows_at(results: Results, places: list[RawPlace]) -> list[Row]:
    """The rows of rows.csv that stand there."""
    rows = results.raw_rows(places).values()
    numbers = ("line", "into_line", "period")
    return [row | {name: int(row[name]) if row[name] else None for name in numbers} for row in rows]


def versions(results: Results, record: str) -> list[Row]:
    """Every row that has this record's id, the decisions on it too."""
    identity = f"record={record}"
    rows = matching(results.rows_holding(f",{as_written(identity)},"), identity=identity)
    return rows.to_pylist()


def _taking_in(results: Results, rows: list[Row]) -> list[Row]:
    """The rows that these went into, and those that they went into in turn."""
    seen = set(map(place_of, rows))
    found: list[Row] = []
    while wanted := {place_of(row, "into_") for row in rows if row["into_line"]} - seen:
        seen |= wanted
        rows = rows_at(results, list(wanted))
        found += rows
    return found


def _merged_into(results: Results, rows: list[Row]) -> list[Row]:
    """The rows that were merged into these, directly or through each other."""
    found: list[Row] = []
    while wanted := {place_of(row) for row in rows if row["fate"] in _STANDING}:
        cells = [f",{as_written(file)},{as_written(sheet)},{line}," for file, sheet, line in wanted]
        merged = matching(results.rows_holding(*cells), fate="merged").to_pylist()
        rows = [row for row in merged if place_of(row, "into_") in wanted and row not in found]
        found += rows
    return found


def decisions_on(results: Results, rows: list[Row]) -> list[Row]:
    """The decisions about these rows, and those among them, the earliest first; each with its `corrections`."""
    places = set(map(place_of, rows))
    found = []
    for line in results.rows("decisions"):
        if place_of(line) in places or place_of(line, "record_") in places:
            where = {name: line[name] for name in ("file", "sheet", "line")}
            corrections = [
                {name: each[name] for name in ("column", "old", "new")}
                for each in results.rows("corrections", **where)
                if place_of(each, "record_") == place_of(line, "record_")
            ]
            (decision,) = table_records("decisions", [line])
            found.append(decision | {"corrections": corrections})
    return sorted(found, key=lambda decision: decision["decided"])


def _periods_of(results: Results, row: Row) -> list[int]:
    """rows.csv has one period for a row. A record that is a test too has another among the demands."""
    if row["kind"] != "failures+tests":
        return [row["period"]]
    behind = matching(results.large("exposure_rows"), **place_of(row)._asdict())
    return [row["period"], *behind["period"].to_pylist()]


def _counts(results: Results, rows: list[Row]) -> list[Row]:
    """The line of counts.csv that each failure among these rows is in, with its `period` of service."""
    found = []
    periods = cache(lambda: results.large("exposure"))
    for row in rows:
        values = values_of(row["content"])
        is_failure = "failures" in row["kind"] or values.get("result") == "fail"
        if row["status"] != "used" or not row["period"] or not is_failure:
            continue
        for period in among(periods(), "period", _periods_of(results, row)).to_pylist():
            for count in results.rows("counts", population=period["population"]):
                if all(
                    spelling(count[name]) == spelling(values.get(name, "")) for name in MODE_LABELS
                ):
                    found.append(count | {"period": period})
    return found


def story(results: Results, rows: list[Row]) -> Tables:
    """`decisions`, `merged_into`, `merged_with` and `counts` of a record's versions, or of any rows."""
    onward = _taking_in(results, rows)
    ours = set(map(place_of, rows + onward))
    mergeable = [row for row in rows + onward if row["kind"] in _MERGEABLE]
    others = [row for row in _merged_into(results, mergeable) if place_of(row) not in ours]
    return {
        "decisions": decisions_on(results, rows + onward),
        "merged_into": as_records(onward),
        "merged_with": as_records(others),
        "counts": _counts(results, rows + onward),
    }
