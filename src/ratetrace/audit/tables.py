"""The tables that compare a study with its baseline, and the catalogue of all published tables."""

from ratetrace.base.accepted_findings import ACCEPTED_FINDINGS
from ratetrace.base.findings import FINDINGS
from ratetrace.base.tables import ATTRIBUTES, Column, Table
from ratetrace.intake import tables as intake
from ratetrace.quantify import tables as quantify
from ratetrace.quantify.description_tables import MODEL_TABLES
from ratetrace.quantify.tables import MODEL, OF_MEASURE, TOP
from ratetrace.rates import tables as rates
from ratetrace.study import tables as study
from ratetrace.uncertainty import tables as uncertainty


def _both(table: Table, *names: str) -> tuple[Column, ...]:
    """`old_NAME` and `new_NAME` for each of these columns of `table`."""
    columns = []
    for name in names:
        column = table.column(name)
        for side in ("old", "new"):
            description = f"`{name}` in the {side} study."
            columns.append(Column(f"{side}_{name}", column.type, description, column.unit))
    return tuple(columns)


_OF_KNOWLEDGE = {
    "mean": "The mean, at which the models are solved,",
    "lower": "Its lower bound",
    "upper": "Its upper bound",
}
_CHANGE = Column("change", "string", "`added`, `removed` or `changed`.", required=True)

CHANGED_TOPS = Table(
    "changed_tops",
    "The top events that differ from the baseline, flipped verdicts first",
    (
        MODEL,
        TOP,
        _CHANGE,
        Column("flipped", "boolean", "Whether the verdict differs.", required=True),
        Column("difference", "number", "The new value less the old.", OF_MEASURE),
        *_both(
            uncertainty.TOP_EVENTS,
            "value",
            "verdict",
            "p05",
            "p95",
            "meets_target",
            "target",
            "measure",
            "method",
            "value_lower",
            "value_upper",
        ),
    ),
    key=("model", "top"),
)

CHANGE_CAUSES = Table(
    "change_causes",
    "Each top event's change, split among its causes",
    (
        MODEL,
        TOP,
        Column(
            "cause",
            "string",
            "`data`, `model`, `settings`, `software`, or `unexplained` if either model has no exact value today.",
            required=True,
        ),
        Column("component", "string", "The component whose data changed, if the cause is `data`."),
        Column(
            "part",
            "number",
            "This cause's part of the difference. The parts add up to it.",
            OF_MEASURE,
        ),
        Column("detail", "string", "What changed, such as a component's failures and exposure."),
    ),
    key=("model", "top", "cause", "component"),
)

CHANGED_RATES = Table(
    "changed_rates",
    "The rates that differ from the baseline",
    (
        *(rates.RATES.column(name) for name in ("source", "component", "basis")),
        _CHANGE,
        *_both(rates.RATES, "estimate", "lower", "upper", "failures", "exposure", "estimator"),
    ),
    key=("source", "component", ATTRIBUTES, "basis"),
    key_may_repeat=True,
)

CHANGED_MODEL_RATES = Table(
    "changed_model_rates",
    "The rates and repair times that the models take from the data, where they differ from the baseline",
    (
        *(study.BINDINGS.column(name) for name in ("source", "component")),
        Column("selection", "string", "What else the models ask for, such as a failure mode."),
        Column("unit", "string", "`per h`, `per demand` or `h`."),
        _CHANGE,
        *(
            Column(f"{side}_{name}", "number", f"{meaning} in the {side} study.", "see `unit`")
            for name, meaning in _OF_KNOWLEDGE.items()
            for side in ("old", "new")
        ),
        *_both(study.BINDINGS, "failures", "exposure", "estimator"),
        study.BINDINGS.column("request"),
    ),
    key=("request",),
)

NEWS = {
    "new failure": "New failures",
    "correction": "Corrections",
    "decision": "Decisions",
    "withdrawal": "Withdrawals",
    "new data": "Other new data",
    "service": "Further service: units put in or taken out, readings, passed tests and outages",
    "decided": "Rows that those decisions changed",
    "detail": "Changes that move no figure, such as a record's text or a decision's date",
    "not counted": "Changes among the rows that do not count",
    "repeat": "Repeats and earlier versions of other rows, which change nothing",
}
"""What a person did or saw, in the order in which it is told."""
LISTED_NEWS = ("new failure", "correction", "decision", "withdrawal", "new data")
"""These are told row by row, and the others only counted."""
_NEWS = Column("news", "string", f"One of {', '.join(f'`{news}`' for news in NEWS)}.")

CHANGE_SUMMARY = Table(
    "change_summary",
    "How many raw rows differ from the baseline, by the kind of change",
    (
        _NEWS,
        intake.ROWS.column("kind"),
        Column("rows", "integer", "How many. Repeats are counted here, and listed nowhere."),
        Column("meaning", "string", "The `news` in words."),
    ),
    key=("news", "kind"),
)

CHANGED_ROWS = Table(
    "changed_rows",
    "The raw rows that differ from the baseline",
    (
        Column(
            "change",
            "string",
            "`added`, `removed`, `corrected`, or `reclassified` if only its status differs.",
            required=True,
        ),
        *(
            intake.ROWS.column(name)
            for name in ("kind", "component", "identity", "file", "sheet", "line")
        ),
        *_both(intake.ROWS, "status", "content"),
        _NEWS,
        Column("summary", "string", "The change in words, such as `mode DOP to FTC`."),
        intake.ROWS.column("record"),
        Column("unit", "string", "The unit that the row is about."),
        Column("reason", "string", "A decision's reason, or why the row is left out."),
        Column("by", "string", "Who made a decision."),
        Column("decided", "string", "When."),
        Column("in_models", "boolean", "Whether a model rests on the row, in either study."),
    ),
    key=("change", "file", "sheet", "line"),
    key_may_repeat=True,
)

CHANGED_INPUTS = Table(
    "changed_inputs",
    "The files, settings and software that differ from the baseline",
    (
        Column("kind", "string", "`file`, `setting` or `software`.", required=True),
        Column("name", "string", "Its name.", required=True),
        _CHANGE,
        Column("old", "string", "The old hash, value or version."),
        Column("new", "string", "The new one."),
    ),
    key=("kind", "name"),
)

CHANGE_TABLES = (
    CHANGE_SUMMARY,
    CHANGED_TOPS,
    CHANGE_CAUSES,
    CHANGED_MODEL_RATES,
    CHANGED_RATES,
    CHANGED_ROWS,
    CHANGED_INPUTS,
)

CATALOGUE = {
    table.name: table
    for table in (
        *uncertainty.TABLES,
        *quantify.TOP_TABLES,
        *MODEL_TABLES,
        *study.TABLES,
        *rates.TABLES,
        *intake.TABLES,
        FINDINGS,
        ACCEPTED_FINDINGS,
        *CHANGE_TABLES,
    )
}


PUBLISHED = tuple(table for table in CATALOGUE.values() if table is not quantify.TOP_VALUES)
"""top_values only passes from one job to the next: top_events holds all of it."""
