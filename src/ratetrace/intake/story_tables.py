"""The tables that tell how raw rows became counts and exposure."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from ratetrace.base.tables import Column, Table

if TYPE_CHECKING:
    import pandas as pd

FATES = {
    "used": "In use as it stands.",
    "no data": "A comment, a totals row, a hidden row that is left out, or a row without a figure.",
    "undecided": "A row of a review in which `decision` is blank.",
    "superseded": "A later version, or a later decision, stands in its place.",
    "excluded": "Left out by a decision, or by its id under `set_aside`.",
    "where": "Filtered by `where`.",
    "repeated": "A copy or a sum of other rows.",
    "outside window": "Outside the time that is observed.",
    "unknown unit": "Its unit is in no inventory, and `set_aside` gives a reason.",
    "unit filtered": "Its unit's period of service is filtered or excluded.",
    "outside service": "Its unit was not in service, and `set_aside` gives a reason.",
    "unmatched": "A decision that matches no record, or an outage that matches no unit.",
    "merged": "Part of a failure, or of a period, that another row stands for.",
    "corrected": "In use, with values from a decision.",
    "included": "In use by a decision, whatever `where` says.",
}
"""What may become of a row. Those that take it out of use are in the order of the steps."""
IN_USE = ("used", "corrected", "included")

_SOURCE = Column("source", "string", "Whose data it is.")
_COMPONENT = Column("component", "string", "The kind of equipment.")
_UNIT = Column("unit", "string", "The unit's id, as the inventory has it.")
_DECISION_PLACE = (
    Column("file", "string", "The file of the decision.", required=True),
    Column("sheet", "string", "Its sheet, if the file is a workbook."),
    Column("line", "integer", "Its line; empty for `set_aside` in the config."),
)
_RECORD = (
    Column("record", "string", "The id of the record, if it has one."),
    Column("record_file", "string", "The file of the row that is decided on: the latest version."),
    Column("record_sheet", "string", "Its sheet."),
    Column("record_line", "integer", "Its line."),
    _SOURCE,
    _COMPONENT,
    _UNIT,
)

FUNNEL = Table(
    "funnel",
    "From the rows read to the rows in use, step by step, for each kind of table",
    (
        Column("kind", "string", "The kind of table.", required=True),
        Column(
            "step",
            "string",
            "`read`, then each `fate` of rows.csv that took rows out, then `used`.",
            required=True,
        ),
        Column(
            "rows", "integer", "The rows read, taken out by this step, or in use.", required=True
        ),
        Column("remaining", "integer", "The rows that are left after it.", required=True),
        Column("meaning", "string", "The step in words."),
    ),
    key=("kind", "step"),
)

DECISIONS = Table(
    "decisions",
    "Each decision, with each row that it is about",
    (
        *_DECISION_PLACE,
        Column("decision", "string", "`exclude`, `include` or `correct`.", required=True),
        Column("reason", "string", "Why, in the words of whoever decided."),
        Column("by", "string", "Who decided, if stated."),
        Column("decided", "string", "When, if stated."),
        Column(
            "effect",
            "string",
            "`excluded`, `included`, `corrected`, `superseded`, `unmatched`, or `none` if the row was so already.",
            required=True,
        ),
        Column("kind", "string", "The kind of table that the row is in."),
        *_RECORD,
        Column("failure_mode", "string", "The record's failure mode, after any correction."),
        Column("record_fate", "string", "The row's `fate` in rows.csv."),
    ),
    key=("file", "sheet", "record", "record_file", "record_sheet", "kind", "effect", "reason"),
    key_may_repeat=True,
)

CORRECTIONS = Table(
    "corrections",
    "Each value that a decision has changed",
    (
        *_DECISION_PLACE,
        *_RECORD,
        Column("column", "string", "The column that is corrected.", required=True),
        Column("old", "string", "The value in the export, with times in hours and dates in UTC."),
        Column("new", "string", "The value that is used."),
    ),
    key=("record_file", "record_sheet", "record_line", "column"),
    key_may_repeat=True,
)

EXPOSURE = Table(
    "exposure",
    "The exposure and failures of each period of service, and of its tests",
    (
        Column(
            "period", "integer", "The number by which rows.csv refers to this line.", required=True
        ),
        Column(
            "population", "integer", "The population of counts.csv that it adds to.", required=True
        ),
        _SOURCE,
        _COMPONENT,
        Column("installation", "string", "The plant or site, if stated."),
        _UNIT,
        Column("basis", "string", "`hours` or `demands`."),
        Column("clock", "string", "`calendar` or `operating`; empty for demands."),
        Column(
            "start", "string", "Where the observation starts: a date in UTC, or an age in hours."
        ),
        Column("end", "string", "Where it ends."),
        Column("outage_hours", "number", "What outages took off its calendar time.", "h"),
        Column("exposure", "number", "What is counted.", "hours or demands"),
        Column("failures", "integer", "The failures that are counted."),
        Column("file", "string", "The inventory."),
        Column("sheet", "string", "Its sheet, if the file is a workbook."),
        Column("line", "integer", "The line of the period."),
    ),
    key=("period",),
)

EXPOSURE_ROWS = Table(
    "exposure_rows",
    "The outages, readings and tests behind each exposure",
    (
        _SOURCE,
        _COMPONENT,
        Column(
            "period",
            "integer",
            "The line of exposure.csv; empty for an outage of many units, which has a line for each component.",
        ),
        Column("kind", "string", "`outages`, `readings` or `tests`.", required=True),
        Column("file", "string", "The raw file.", required=True),
        Column("sheet", "string", "The sheet, if the file is a workbook."),
        Column("line", "integer", "The line, whose values are in rows.csv.", required=True),
    ),
    key=("source", "component", "file", "sheet", "line"),
    key_may_repeat=True,
)

STORY_TABLES = (FUNNEL, DECISIONS, CORRECTIONS, EXPOSURE, EXPOSURE_ROWS)


def as_text(column: pd.Series) -> pd.Series:
    """Any column as text, with "" for what is missing."""
    if column.dtype != "category":
        return column.astype("str").fillna("")
    # pandas would make a Python string of every cell on the way.
    names = column.cat.categories.astype("str").array
    cells = names.take(column.cat.codes.to_numpy(), allow_fill=True, fill_value="")
    return type(column)(cells, index=column.index)


def as_declared(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The table's columns in their order and types; blank where the frame has none."""
    if not len(frame):
        return _no_rows(table).copy()
    return _typed(table, frame)


@cache
def _no_rows(table: Table) -> pd.DataFrame:
    """Most studies leave most of these tables empty."""
    import pandas as pd

    return _typed(table, pd.DataFrame())


def _typed(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reindex(columns=[column.name for column in table.columns]).reset_index(drop=True)
    for column in table.columns:
        if column.type == "string":
            frame[column.name] = as_text(frame[column.name])
        elif column.type == "integer":
            frame[column.name] = frame[column.name].astype("Int64")
    return frame
