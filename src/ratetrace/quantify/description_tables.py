"""The tables that describe a model."""

from ratetrace.base.tables import Column, Table
from ratetrace.quantify.event_tree_tables import EVENT_TREE_BRANCHES
from ratetrace.quantify.tables import LABEL, MODEL

_PLACE = (
    Column("file", "string", "Where it is defined."),
    Column("line", "integer", "The line in that file."),
)
_OWN_UNIT = "as in `unit`"

MODELS = Table(
    "models",
    "The models",
    (
        MODEL,
        Column("title", "string", "The user's title."),
        Column("note", "string", "The user's note."),
        Column("time_hours", "number", "Mission time and span of averages; empty for steady.", "h"),
        Column("time_parameters", "string", "The parameters that the mission time depends on."),
        Column(
            "operating_hours_per_year", "number", "The hours in the year of a result per year.", "h"
        ),
        Column("files", "string", "The files that the model was read from."),
    ),
    key=("model",),
)

PARAMETERS = Table(
    "parameters",
    "Each parameter's value and what is known of it",
    (
        MODEL,
        Column("parameter", "string", "Its name."),
        Column(
            "kind", "string", "`constant`, `arithmetic`, `stated` (with uncertainty) or `data`."
        ),
        Column("value", "number", "The point value: the mean, if it is uncertain.", _OWN_UNIT),
        Column("unit", "string", "`h`, `per h`, or empty for a pure or bare number."),
        Column("lower", "number", "The lower bound, at which ranges are taken.", _OWN_UNIT),
        Column("upper", "number", "The upper bound.", _OWN_UNIT),
        Column("sd", "number", "The standard deviation.", _OWN_UNIT),
        Column("p05", "number", "The distribution's 5th percentile.", _OWN_UNIT),
        Column("p95", "number", "Its 95th percentile.", _OWN_UNIT),
        Column("definition", "string", "The expression or the distribution."),
        Column("uses", "string", "The parameters in its expression."),
        LABEL,
        *_PLACE,
    ),
    key=("model", "parameter"),
)

EVENTS = Table(
    "events",
    "Each basic event's unavailability and frequency, at the parameters' means",
    (
        MODEL,
        Column("event", "string", "Its name. `[A B]` is the common-cause failure of A and B."),
        Column(
            "kind",
            "string",
            "The kind of event, such as `tested`; `standby`, `priority_and` and `joint` gates count as events.",
        ),
        Column(
            "unavailability",
            "number",
            "At the mission time, before any test due then; or steady.",
            "probability",
        ),
        Column("average", "number", "The average over the model's time.", "probability"),
        Column(
            "steady",
            "number",
            "The long-run unavailability, where there is a single one.",
            "probability",
        ),
        Column("frequency_per_hour", "number", "The average frequency of failure.", "per h"),
        Column("mttf_hours", "number", "The mean time to first failure.", "h"),
        Column("formula", "string", "How the unavailability is computed."),
        Column("definition", "string", "The event's fields as written."),
        Column("numbers", "string", "The same fields as numbers, in hours and per hour."),
        Column("uses", "string", "The parameters in those fields."),
        Column("markov", "string", "The Markov model, if it is one."),
        LABEL,
        *_PLACE,
    ),
    key=("model", "event"),
)

GATES = Table(
    "gates",
    "The logic of each model",
    (
        MODEL,
        Column("gate", "string", "Its name. `G/2` is a gate written inside G."),
        Column("kind", "string", "The kind of gate, such as `and` or `or`."),
        Column("k", "integer", "How many inputs an `atleast` gate needs."),
        Column("inputs", "string", "Its inputs."),
        Column("nested", "boolean", "Whether it was written inside another gate."),
        LABEL,
        *_PLACE,
    ),
    key=("model", "gate"),
)

_MARKOV = Column("markov", "string", "The Markov model, or dynamic gate.")
MARKOV_STATES = Table(
    "markov_states",
    "The states of each Markov model",
    (
        MODEL,
        _MARKOV,
        Column("state", "string", "Its name."),
        Column("initial", "boolean", "Whether the chain starts here."),
        Column("failed", "boolean", "Whether the event is failed in it."),
        Column("probability", "number", "At the mission time, or steady.", "probability"),
    ),
    key=("model", "markov", "state"),
    key_may_repeat=True,
)

MARKOV_TRANSITIONS = Table(
    "markov_transitions",
    "The transitions of each Markov model",
    (
        MODEL,
        _MARKOV,
        Column("source", "string", "The state left."),
        Column("target", "string", "The state entered."),
        Column("rate", "number", "The rate at the parameters' means.", "per h"),
        Column("definition", "string", "The rate's expression."),
    ),
    key=("model", "markov", "source", "target"),
    key_may_repeat=True,
)

MODEL_TABLES = (
    MODELS,
    PARAMETERS,
    EVENTS,
    GATES,
    MARKOV_STATES,
    MARKOV_TRANSITIONS,
    EVENT_TREE_BRANCHES,
)
