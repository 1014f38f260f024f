"""The tables that intake publishes."""

from dataclasses import replace

from ratetrace.base.tables import Column, Table
from ratetrace.intake.story_tables import FATES, STORY_TABLES

_FILE = Column("file", "string", "The raw file.", required=True)
_SHEET = Column("sheet", "string", "The sheet, if the file is a workbook.")
_LINE = Column(
    "line", "integer", "The line or row, as an editor or spreadsheet shows it.", required=True
)
_KIND = Column(
    "kind",
    "string",
    "The kind of table, such as `inventory` or `failures`; joined by `+` if several.",
    required=True,
)
_SOURCE = Column("source", "string", "Whose data it is.")
_COMPONENT = Column("component", "string", "The kind of equipment.")
_MODE = Column("failure_mode", "string", "The failure mode, if stated.")
_SEVERITY = Column("severity", "string", "The severity, if stated.")
BASIS = Column("basis", "string", "`hours` or `demands`.")
_CLOCK = Column(
    "clock", "string", "`calendar` or `operating`, where the table says which hours it means."
)
_REPAIR = Column("repair_hours", "number", "Mean repair time.", "h")
RATE = "per hour or per demand"

ROWS = Table(
    "rows",
    "Every raw data row, and what became of it",
    (
        _FILE,
        _SHEET,
        _LINE,
        _KIND,
        Column(
            "status", "string", "`used`, `filtered`, `duplicate` or `set aside`.", required=True
        ),
        Column("reason", "string", "Why the row was left out, or how it was used."),
        _SOURCE,
        _COMPONENT,
        Column(
            "identity",
            "string",
            "What identifies the row, such as a record's id, even if it moves or is corrected.",
        ),
        Column(
            "content",
            "string",
            "The row's values as understood, with times in hours and dates in UTC.",
        ),
        Column(
            "fate",
            "string",
            f"The step that settled the status: {', '.join(f'`{fate}`' for fate in FATES)}.",
        ),
        Column(
            "record",
            "string",
            "The id of the record or test; for a decision, of the one that it is about.",
        ),
        Column(
            "written_unit",
            "string",
            "The unit's id as written in the row, if the inventory has another.",
        ),
        Column(
            "into_file",
            "string",
            "The file of the row that counts in place of this one.",
        ),
        Column("into_sheet", "string", "That row's sheet."),
        Column("into_line", "integer", "That row's line."),
        Column(
            "period",
            "integer",
            "The line of exposure.csv in which a period, record or test is counted.",
        ),
    ),
    key=("file", "sheet", "line"),
)

ACCOUNTING = Table(
    "accounting",
    "The rows of each raw table, by what became of them",
    (
        _FILE,
        _SHEET,
        _KIND,
        Column("rows", "integer", "Data rows read: the sum of the next four columns."),
        Column("used", "integer", "Rows in use."),
        Column(
            "filtered",
            "integer",
            "Rows left out by `where` or the window, totals and other rows without data.",
        ),
        Column(
            "duplicate",
            "integer",
            "Rows that repeat or add up other rows, or are superseded or merged.",
        ),
        Column("set_aside", "integer", "Rows left out by `set_aside` or by a decision."),
        Column("superseded", "integer", "Of the duplicates, the earlier versions."),
        Column(
            "merged",
            "integer",
            "Of the duplicates, those that are part of another failure or period.",
        ),
        Column("excluded", "integer", "Of those set aside, those excluded one by one."),
        Column("corrected", "integer", "Of the rows in use, those with values from a decision."),
        Column("included", "integer", "Of the rows in use, those that a decision includes."),
    ),
    key=("file", "sheet"),
)

COUNTS = Table(
    "counts",
    "Failures and exposure, as read from counts or derived from records",
    (
        Column(
            "population",
            "integer",
            "Lines with the same number share one exposure, which counts once.",
            required=True,
        ),
        _SOURCE,
        _COMPONENT,
        Column("installation", "string", "The plant or site, if stated."),
        _MODE,
        _SEVERITY,
        Column("failures", "integer", "The number of failures."),
        Column("exposure", "number", "The population's exposure.", "hours or demands"),
        BASIS,
        _CLOCK,
        Column("units", "number", "The number of units in the population, if known."),
        _REPAIR,
        Column(
            "file",
            "string",
            "The raw file; empty where the line sums an inventory and its records.",
        ),
        _SHEET,
        replace(_LINE, required=False),
    ),
    key=("population", "failure_mode", "severity"),
    key_may_repeat=True,
)

RANGES = Table(
    "ranges",
    "Stated ranges of failure rates, converted to hours",
    (
        _SOURCE,
        _COMPONENT,
        _MODE,
        _SEVERITY,
        BASIS,
        _CLOCK,
        Column("lower", "number", "The lower bound.", RATE),
        Column("mode", "number", "The most likely value.", RATE),
        Column("mean", "number", "The mean.", RATE),
        Column("upper", "number", "The upper bound.", RATE),
        Column("sd", "number", "The standard deviation.", RATE),
        Column("error_factor", "number", "The 95th percentile over the median."),
        Column(
            "confidence", "number", "The level of the range from `lower` to `upper`, if stated."
        ),
        Column("distribution", "string", "The distribution, if stated."),
        _REPAIR,
        _FILE,
        _SHEET,
        _LINE,
    ),
    key=("file", "sheet", "line"),
    key_may_repeat=True,
)

TABLES: tuple[Table, ...] = (ROWS, ACCOUNTING, COUNTS, RANGES, *STORY_TABLES)
