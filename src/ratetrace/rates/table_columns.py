"""The columns that several of the published tables declare alike."""

from ratetrace.base.tables import ATTRIBUTES, Column
from ratetrace.intake.tables import BASIS, RATE

EXPOSURE = "hours or demands"
GROUP = (
    Column("source", "string", "Whose data it is."),
    Column("component", "string", "The kind of equipment."),
)
GROUP_KEY = ("source", "component", ATTRIBUTES, "basis")
MODE_COLUMNS = (
    Column("failure_mode", "string", "The failure mode, if stated."),
    Column("severity", "string", "The severity, if stated."),
)
COUNTS = (
    Column("failures", "integer", "The number of failures."),
    Column("exposure", "number", "The exposure in which they happened.", EXPOSURE),
    BASIS,
)
ESTIMATOR = Column("estimator", "string", "The estimator that made the row; `stated` for a range.")
BOUNDS = (
    Column("estimate", "number", "The rate.", RATE),
    Column("lower", "number", "The lower bound.", RATE),
    Column("upper", "number", "The upper bound.", RATE),
)
WIDTH = Column("width_percent", "number", "Upper minus lower bound, over the estimate.", "%")
INTERVAL = Column(
    "interval",
    "string",
    "What the bounds mean: `confidence`, `credible`, `spread` between installations, or `stated`.",
)
CONFIDENCE = Column("confidence", "number", "The level of the bounds.")
ESTIMATE = (
    *COUNTS,
    ESTIMATOR,
    *BOUNDS,
    WIDTH,
    INTERVAL,
    CONFIDENCE,
    Column("sided", "string", "`two`, or `one` for an upper bound alone."),
    Column("upper_70", "number", "The one-sided 70 % upper bound.", RATE),
)
REPAIR = Column("repair_hours", "number", "Mean repair time of the failures that state one.", "h")
NOTE = Column("note", "string", "What to know about the row, such as a change of estimator.")
P = Column("p", "number", "The p-value: how often chance alone would give so extreme a result.")
ADJUSTED = "adjusted for the number of such tests (Benjamini-Hochberg). Findings go by it."
P_ADJUSTED = Column("p_adjusted", "number", f"`p`, {ADJUSTED}")

CURRENT = (
    Column(
        "current_rate",
        "number",
        "The rate that a trend has reached at the end of observation.",
        RATE,
    ),
    Column("current_lower", "number", "Its lower confidence bound.", RATE),
    Column("current_upper", "number", "Its upper confidence bound.", RATE),
)
