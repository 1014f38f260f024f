"""The tables of each top event's uncertainty, and of what to do about it."""

from ratetrace.base.tables import Column, Table
from ratetrace.quantify.tables import MODEL, OF_MEASURE, TOP, TOP_DETAILS, TOP_VALUE_AND_TARGET
from ratetrace.uncertainty.confidence_columns import CONFIDENCE_COLUMNS
from ratetrace.uncertainty.function_tables import FUNCTION_GROUPS

_PARAMETER = Column("parameter", "string", "The uncertain parameter.")
_RANK = Column("rank", "integer", "The row's place in order.")
_CHANCE = Column("meets_target", "number", "The chance that the true value is at most the target.")
_VERDICT = Column(
    "verdict",
    "string",
    "`met`, `not shown` (met, but not surely enough or not in the long run), `missed` or `no target`.",
)
_CERTAINTY = Column("certainty", "number", "How likely it must be that the target is met.")


def _of_measure(**described: str) -> tuple[Column, ...]:
    """Columns in the unit of the top event's measure, each given as name=description."""
    return tuple(Column(name, "number", text, OF_MEASURE) for name, text in described.items())


def _standard_error(of: Column) -> Column:
    return Column(f"{of.name}_error", "number", f"The standard error of `{of.name}`.", of.unit)


_SPREAD = _of_measure(
    mean="The mean over the uncertainty.",
    sd="The standard deviation.",
    p05="The 5th percentile.",
    p50="The median.",
    p95="The 95th percentile.",
    claimed="The value that can be claimed: the percentile at `certainty`, by default the 95th.",
)
_INTERVAL = Column(
    "interval",
    "string",
    "How the uncertainty was found: `monte_carlo`, `variance`, or `none` if nothing is uncertain.",
)

TOP_EVENTS = Table(
    "top_events",
    "Each top event: value, interval and verdict",
    (
        *TOP_VALUE_AND_TARGET,
        _VERDICT,
        _CHANCE,
        _INTERVAL,
        *_SPREAD,
        _CERTAINTY,
        Column("claimed_risk_reduction_factor", "number", "1 / claimed; not for a frequency."),
        Column(
            "claimed_sil",
            "integer",
            "The SIL band of the claimed value; 0 for none. If `sil` is of the long run, so is this.",
        ),
        *_of_measure(value_70="The value with every rate at its one-sided 70 % bound."),
        *_of_measure(
            value_current="The value with each clearly rising rate at the level that it has now reached."
        ),
        *TOP_DETAILS,
        Column("statement", "string", "The verdict in a sentence."),
        Column("sil_statement", "string", "The SIL bands in words, if `sil_applies`."),
        *CONFIDENCE_COLUMNS,
    ),
    key=("model", "top"),
)

TOP_RANGES = Table(
    "top_ranges",
    "Each top event with one parameter at each of its bounds",
    (
        MODEL,
        TOP,
        _PARAMETER,
        Column("lower", "number", "The parameter's lower bound.", "the parameter's"),
        Column("upper", "number", "Its upper bound.", "the parameter's"),
        *_of_measure(low="The value at the lower bound.", high="The value at the upper bound."),
        Column(
            "limited",
            "boolean",
            "Whether a bound gave an impossible value, such as a negative rate, which was limited.",
        ),
    ),
    key=("model", "top", "parameter"),
)

VARIANCE = Table(
    "variance",
    "The variance method: first order, and a normal distribution",
    (MODEL, TOP, *(column for column in _SPREAD if column.name not in ("mean", "p50")), _CHANCE),
    key=("model", "top"),
)

VARIANCE_CONTRIBUTIONS = Table(
    "variance_contributions",
    "Each parameter's sensitivity and share of the variance",
    (
        MODEL,
        TOP,
        _PARAMETER,
        Column(
            "event",
            "string",
            "With independent sampling, the event whose copy of the parameter this is.",
        ),
        Column(
            "sensitivity",
            "number",
            "The change in the value per unit of the parameter.",
            "the measure's, over the parameter's",
        ),
        Column(
            "parameter_variance", "number", "The parameter's variance.", "the parameter's, squared"
        ),
        Column(
            "contribution",
            "number",
            "The sensitivity squared, times that variance.",
            "the measure's, squared",
        ),
        Column("share", "number", "The contribution's share of their sum."),
        Column(
            "sobol_first",
            "number",
            "On request: the share of the variance due to this parameter alone.",
        ),
        Column("sobol_total", "number", "On request: that share with all its interactions."),
    ),
    key=("model", "top", "parameter", "event"),
)

MONTE_CARLO = Table(
    "monte_carlo",
    "Monte Carlo results with their sampling errors",
    (
        MODEL,
        TOP,
        Column("samples", "integer", "The number of samples."),
        Column("sampler", "string", "`random`, `latin_hypercube` or `sobol`."),
        Column("seed", "integer", "The seed."),
        Column(
            "limited",
            "integer",
            "Samples in which an impossible value, such as a negative rate, was limited.",
        ),
        *_SPREAD,
        _CHANCE,
        *map(_standard_error, (*_SPREAD, _CHANCE)),
    ),
    key=("model", "top"),
)

TOP_DISTRIBUTIONS = Table(
    "top_distributions",
    "A histogram of each top event's Monte Carlo samples",
    (
        MODEL,
        TOP,
        *_of_measure(lower="The bin's lower end.", upper="Its upper end."),
        Column(
            "share",
            "number",
            "The share of the samples. The first and last bins are the outer 0.1 %.",
        ),
    ),
    key=("model", "top", "lower"),
    key_may_repeat=True,
)

SIL_CHANCES = Table(
    "sil_chances",
    "The chance that each top event's measure lies in each SIL band",
    (
        MODEL,
        TOP,
        Column("sil", "integer", "The band, 0 for none."),
        Column("chance", "number", "The chance of this band."),
        Column("at_least", "number", "The chance of this band or a better one."),
    ),
    key=("model", "top", "sil"),
)

BRIDGE = Table(
    "bridge",
    "From the usual hand figure to the claim, one change at a time",
    (
        MODEL,
        TOP,
        _RANK,
        Column(
            "step",
            "string",
            "`likely values`, `means`, `exact`, `shared uncertainty` or `certainty`.",
        ),
        Column("description", "string", "What this step changes."),
        *_of_measure(value="The figure after it."),
        Column("factor", "number", "That figure over the one before."),
    ),
    key=("model", "top", "rank"),
)

MORE_DATA = Table(
    "more_data",
    "Components by how much more observation would narrow each top event's interval",
    (
        MODEL,
        TOP,
        _RANK,
        Column("component", "string", "The component, or the parameter where it has none."),
        Column(
            "basis",
            "string",
            "`hours` or `demands`; empty if unknown, and `more` then equals `worth`.",
        ),
        Column("share", "number", "Its share of the top event's variance."),
        Column(
            "worth",
            "number",
            "The exposure that would give a rate as certain as this one is.",
            "unit-hours or demands",
        ),
        Column("more", "number", "The further exposure assumed.", "unit-hours or demands"),
        Column(
            "narrowing", "number", "The share by which that is expected to narrow the interval."
        ),
        Column(
            "narrowing_if_doubled", "number", "The same, for as much exposure again as `worth`."
        ),
        Column("narrowing_at_most", "number", "The same, if the rate were known exactly."),
    ),
    key=("model", "top", "rank"),
)

LONGEST_INTERVALS = Table(
    "longest_intervals",
    "The longest proof-test interval that meets each target",
    (
        MODEL,
        TOP,
        Column(
            "outcome",
            "string",
            "`found`, `none`, or `any` where even the longest one tried would do.",
        ),
        Column(
            "longest_hours",
            "number",
            "How long the model's longest test interval may be, rounded down.",
            "h",
        ),
        Column("current_hours", "number", "How long it is now.", "h"),
        Column("factor", "number", "The factor by which all the test intervals may be stretched."),
        _CERTAINTY,
        Column("samples", "integer", "Samples per trial; 0 for the variance method."),
        Column("message", "string", "The outcome in a sentence."),
    ),
    key=("model", "top"),
)

CASES = Table(
    "cases",
    "What-if cases, beside the model as it is",
    (
        MODEL,
        TOP,
        Column("case", "string", "The case; empty for the model as it is."),
        Column("changes", "string", "The parameters that it overrides."),
        *_of_measure(value="The value at the means."),
        Column("factor", "number", "That value over the model's own."),
        _INTERVAL,
        *_SPREAD,
        _CHANCE,
        _VERDICT,
    ),
    key=("model", "top", "case"),
    key_may_repeat=True,
)

TABLES = (
    TOP_EVENTS,
    TOP_RANGES,
    VARIANCE,
    VARIANCE_CONTRIBUTIONS,
    MONTE_CARLO,
    TOP_DISTRIBUTIONS,
    SIL_CHANCES,
    BRIDGE,
    MORE_DATA,
    LONGEST_INTERVALS,
    CASES,
    FUNCTION_GROUPS,
)
