"""The tables that give a model's point results."""

from ratetrace.base.tables import Column, Table
from ratetrace.quantify.event_tree_tables import EVENT_TREE_PATHS, TOP_ORIGIN
from ratetrace.quantify.safety_columns import SAFETY_FIGURES

MODEL = Column("model", "string", "The model's name.", required=True)
TOP = Column("top", "string", "The top event.", required=True)
OF_MEASURE = "probability, or per year for a frequency"
LABEL = Column("label", "string", "The user's description.")
_METHOD = Column(
    "method",
    "string",
    "`exact`, `rare_event`, `mcub` or `lambda_t`; `bounds` or `simulation` if the tree is too large.",
)

TOP_VALUE_AND_TARGET = (
    MODEL,
    TOP,
    Column("value", "number", "The result, with every parameter at its mean.", OF_MEASURE),
    Column("unit", "string", "`per year` for a frequency, else empty."),
    Column("measure", "string", "`probability`, `average`, `frequency` or `unreliability`."),
    _METHOD,
    Column("sampling", "string", "`shared` or `independent`."),
    Column("target", "number", "The highest tolerable value.", OF_MEASURE),
)
"""The first columns of `top_values`. `top_events` puts its verdict after them."""

TOP_DETAILS = (
    Column("risk_reduction_factor", "number", "1 / value; not for a frequency."),
    Column(
        "sil",
        "integer",
        "The SIL band of the average or frequency, or of `long_run` if higher. 0 for none; empty with initiators.",
    ),
    Column(
        "average",
        "number",
        "The exact average of the unavailability, if that changes with time.",
        "probability",
    ),
    Column(
        "failure_rate_per_hour",
        "number",
        "How often the top event comes about, on average. Detected failures count, unless `demand_mode` is `high`.",
        "per h",
    ),
    Column(
        "sil_applies",
        "boolean",
        "Whether it is a proof-tested protection, for which a SIL band means something.",
    ),
    Column(
        "long_run",
        "number",
        "An average or frequency long after the start; empty if the model is steady or never settles.",
        OF_MEASURE,
    ),
    Column(
        "sil_high_demand",
        "integer",
        "The high-demand SIL band of `failure_rate_per_hour`, or of its long-run value if higher.",
    ),
    Column(
        "mttf_hours", "number", "With `unreliability`: the mean time to the first occurrence.", "h"
    ),
    Column("peak", "number", "The highest unavailability over the model's time.", "probability"),
    Column("peak_hours", "number", "When it is first reached.", "h"),
    Column("cut_set_count", "integer", "The exact number of minimal cut sets."),
    Column("listed_share", "number", "The listed cut sets' share of the sum over all of them."),
    LABEL,
    *TOP_ORIGIN,
    *SAFETY_FIGURES,
    Column(
        "value_lower",
        "number",
        "With `bounds`, a guaranteed lower bound; with `simulation`, the 99 % confidence interval's lower end.",
        OF_MEASURE,
    ),
    Column("value_upper", "number", "The upper bound, or end.", OF_MEASURE),
    Column("trials", "integer", "With `simulation`: the number of trials."),
)

TOP_VALUES = Table(
    "top_values", "Each top event at the parameters' means", (*TOP_VALUE_AND_TARGET, *TOP_DETAILS)
)

METHODS = Table(
    "methods",
    "Each top event by every method",
    (
        MODEL,
        TOP,
        _METHOD,
        Column("value", "number", "The measure by this method.", OF_MEASURE),
        Column("relative_error", "number", "Its error: -0.1 means 10 % below the exact value."),
    ),
    key=("model", "top", "method"),
)

CUT_SETS = Table(
    "cut_sets",
    "The largest minimal cut sets",
    (
        MODEL,
        TOP,
        Column("rank", "integer", "1 for the largest."),
        Column("events", "string", "Its events."),
        Column("order", "integer", "How many events it has."),
        Column("value", "number", "The top event's measure for this cut set alone.", OF_MEASURE),
        Column(
            "share",
            "number",
            "Its share of the sum over all cut sets; of the value, if that is not exact.",
        ),
    ),
    key=("model", "top", "rank"),
)

CUT_SET_ORDERS = Table(
    "cut_set_orders",
    "The number of minimal cut sets of each order",
    (
        MODEL,
        TOP,
        Column("order", "integer", "Events per cut set."),
        Column("count", "integer", "The exact count."),
    ),
    key=("model", "top", "order"),
)

IMPORTANCE = Table(
    "importance",
    "The importance of each event to each top event",
    (
        MODEL,
        TOP,
        Column("event", "string", "The basic event."),
        Column(
            "birnbaum",
            "number",
            "The change in the value per unit of the event's probability or yearly frequency.",
        ),
        Column(
            "fussell_vesely",
            "number",
            "The part of the value that involves a cut set with this event.",
        ),
        Column(
            "criticality",
            "number",
            "The part of the value that would go if the event never failed.",
        ),
        Column(
            "diagnostic", "number", "The chance that the event has failed, given the top event."
        ),
        Column(
            "raw",
            "number",
            "Risk achievement worth: the value with the event failed, over the value.",
        ),
        Column(
            "rrw",
            "number",
            "Risk reduction worth: the value, over the value with the event perfect.",
        ),
        Column("fussell_vesely_kind", "string", "`exact`, `upper bound` or `share of cut sets`."),
    ),
    key=("model", "top", "event"),
)

CURVES = Table(
    "curves",
    "Each top event's exact unavailability over time",
    (
        MODEL,
        TOP,
        Column("hours", "number", "The time; within one cycle of tests for steady.", "h"),
        Column(
            "unavailability",
            "number",
            "At a proof test there is a row before and a row after.",
            "probability",
        ),
    ),
    key=("model", "top", "hours", "unavailability"),
    key_may_repeat=True,
)

SIL_TIMES = Table(
    "sil_times",
    "The share of time that each top event spends in each SIL band",
    (
        MODEL,
        TOP,
        Column("sil", "integer", "The band, 0 for none."),
        Column("share", "number", "The share of time."),
    ),
    key=("model", "top", "sil"),
)

TOP_TABLES = (
    TOP_VALUES,
    METHODS,
    CUT_SETS,
    CUT_SET_ORDERS,
    IMPORTANCE,
    CURVES,
    SIL_TIMES,
    EVENT_TREE_PATHS,
)
