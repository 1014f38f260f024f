"""The tables that estimation publishes. Any further columns of `group_by` stand beside `source` and `component`."""

from ratetrace.base.tables import ATTRIBUTES, Column, Table
from ratetrace.intake.tables import BASIS, RATE
from ratetrace.rates.assumption_tables import FOLLOW_UP, TREND_FITS
from ratetrace.rates.table_columns import (
    ADJUSTED,
    BOUNDS,
    CONFIDENCE,
    COUNTS,
    CURRENT,
    ESTIMATE,
    ESTIMATOR,
    EXPOSURE,
    GROUP,
    GROUP_KEY,
    INTERVAL,
    MODE_COLUMNS,
    NOTE,
    P_ADJUSTED,
    REPAIR,
    WIDTH,
    P,
)

RATES = Table(
    "rates",
    "Failure rates with their bounds",
    (
        *GROUP,
        *ESTIMATE,
        Column("poolability_p", "number", "The p-value of the installations sharing one rate."),
        Column("poolability_p_adjusted", "number", f"That, {ADJUSTED}"),
        Column("trend_p", "number", "The p-value of the rate being constant over time."),
        Column("trend_p_adjusted", "number", f"That, {ADJUSTED}"),
        *CURRENT,
        REPAIR,
        NOTE,
    ),
    key=GROUP_KEY,
    key_may_repeat=True,
)

INSTALLATIONS = Table(
    "installation_rates",
    "Each installation's rate, alone and pulled towards the others'",
    (
        *GROUP,
        Column("installation", "string", "The plant or site."),
        *COUNTS,
        *BOUNDS,
        Column(
            "own_estimate",
            "number",
            "Its mean by `two_stage` if that is the estimator, else by empirical Bayes.",
            RATE,
        ),
        Column("own_lower", "number", "Its lower credible bound.", RATE),
        Column("own_upper", "number", "Its upper credible bound.", RATE),
        NOTE,
    ),
    key=(*GROUP_KEY, "installation"),
    key_may_repeat=True,
)

MODES = Table(
    "mode_rates",
    "Rates by failure mode and severity",
    (*GROUP, *MODE_COLUMNS, *ESTIMATE, REPAIR, NOTE),
    key=(*GROUP_KEY, "failure_mode", "severity"),
)

CHECKS = Table(
    "checks",
    "Whether the data agree with one constant rate",
    (
        *GROUP,
        BASIS,
        Column("check", "string", "`poolability`, `trend`, `weibull` or `prior`."),
        Column(
            "statistic", "number", "Pearson's X², Laplace's U or the likelihood-ratio statistic."
        ),
        Column("degrees_of_freedom", "integer", "Where the statistic has any."),
        P,
        P_ADJUSTED,
        Column("passed", "boolean", "False where `p_adjusted` is below the study's significance."),
    ),
    key=(*GROUP_KEY, "check"),
)

TRENDS = Table(
    "trends",
    "The rate in equal spans of time, for the rates with the clearest trends",
    (
        *GROUP,
        Column("axis", "string", "`date` or `age`."),
        Column("start", "number", "The start of the span: hours since 1970, or an age.", "h"),
        Column("end", "number", "The end of the span.", "h"),
        *COUNTS,
        *BOUNDS,
        Column("cumulative_failures", "integer", "The failures up to the end of the span."),
        Column("cumulative_expected", "number", "What a constant rate would have given by then."),
    ),
    key=(*GROUP_KEY, "axis", "start"),
    key_may_repeat=True,
)

WEIBULL = Table(
    "weibull",
    "Weibull and exponential fits to the times to first failure",
    (
        *GROUP,
        Column("lifetimes", "integer", "Periods of service, with or without a failure."),
        Column("failures", "integer", "Those with a failure."),
        Column("mean_life", "number", "The exponential's mean life.", "h"),
        Column(
            "shape", "number", "The Weibull's shape: above 1 for wear, below 1 for early failures."
        ),
        Column("shape_lower", "number", "The shape's lower confidence bound."),
        Column("shape_upper", "number", "The shape's upper confidence bound."),
        Column("scale", "number", "The Weibull's scale.", "h"),
        P,
        P_ADJUSTED,
        NOTE,
    ),
    key=("source", "component", ATTRIBUTES),
)

COMPARISONS = Table(
    "comparisons",
    "Ratios of two rates, with exact confidence bounds",
    (
        Column(
            "name", "string", "The comparison's name, or the component whose sources are compared."
        ),
        Column("component", "string", "The component, if both rates are of the same one."),
        Column("first", "string", "The source or the rows of the first rate."),
        Column("second", "string", "The source or the rows of the second rate."),
        BASIS,
        Column("first_failures", "integer", "The first rate's failures."),
        Column("first_exposure", "number", "The first rate's exposure.", EXPOSURE),
        Column("second_failures", "integer", "The second rate's failures."),
        Column("second_exposure", "number", "The second rate's exposure.", EXPOSURE),
        Column("ratio", "number", "The first rate over the second."),
        Column("lower", "number", "The ratio's lower bound."),
        Column("upper", "number", "The ratio's upper bound."),
        P,
        P_ADJUSTED,
    ),
    key=("name", "first", "second", "basis"),
    key_may_repeat=True,
)

FILTERING = Table(
    "filtering",
    "How much data is left as a selection is narrowed step by step",
    (
        Column("name", "string", "The name of this list of steps."),
        *GROUP,
        Column("step", "integer", "The step's number, from 1."),
        Column("filter", "string", "What the step adds to those before it."),
        *COUNTS,
        *BOUNDS,
        WIDTH,
    ),
    key=("name", "source", "basis", "step"),
    key_may_repeat=True,
)

PLANNING = Table(
    "planning",
    "What more it takes to narrow each classical interval",
    (
        *GROUP,
        *COUNTS,
        WIDTH,
        Column("wanted_width", "number", "The width to reach.", "%"),
        Column("failures_needed", "integer", "The failures that give that width."),
        Column("more_failures", "integer", "Those not yet seen."),
        Column(
            "more_exposure", "number", "The further exposure in which to expect them.", EXPOSURE
        ),
    ),
    key=GROUP_KEY,
)

DISTRIBUTIONS = Table(
    "distributions",
    "The distribution fitted to each rate and each stated range",
    (
        *GROUP,
        *MODE_COLUMNS,
        BASIS,
        ESTIMATOR,
        Column(
            "family",
            "string",
            "`uniform`, `triangular`, `normal`, `lognormal`, `gamma`, `beta` or `tabulated`.",
        ),
        Column(
            "parameter_1",
            "number",
            "Uniform, triangular: min. Normal: mean. Lognormal: mu. Gamma: shape. Beta: a.",
        ),
        Column(
            "parameter_2",
            "number",
            "Uniform: max. Triangular: mode. Normal: sd. Lognormal: sigma. Gamma: rate. Beta: b.",
        ),
        Column("parameter_3", "number", "A triangle's max."),
        Column(
            "quantiles",
            "string",
            "If tabulated: its values at 89 even normal scores, −4.523 to 4.523, as JSON.",
        ),
        Column("mean", "number", "The distribution's mean.", RATE),
        Column("variance", "number", "Its variance.", f"({RATE})²"),
        Column("p05", "number", "Its 5th percentile.", RATE),
        Column("p50", "number", "Its median.", RATE),
        Column("p95", "number", "Its 95th percentile.", RATE),
        Column("lower", "number", "The lower bound that was estimated or stated.", RATE),
        Column("upper", "number", "The upper bound that was estimated or stated.", RATE),
        INTERVAL,
        CONFIDENCE,
        Column(
            "fitted_lower",
            "number",
            "The distribution's own lower bound: its end, or its percentile.",
            RATE,
        ),
        Column("fitted_upper", "number", "The distribution's own upper bound.", RATE),
        Column(
            "miss_percent",
            "number",
            "The larger gap between the two pairs of bounds, over the range.",
            "%",
        ),
        Column("file", "string", "The raw file of a stated range."),
        Column("sheet", "string", "Its sheet, if the file is a workbook."),
        Column("line", "integer", "Its line."),
    ),
    key=(*GROUP_KEY, "failure_mode", "severity", "estimator"),
    key_may_repeat=True,
)

ESTIMATE_TABLES = (
    RATES,
    INSTALLATIONS,
    MODES,
    CHECKS,
    TRENDS,
    TREND_FITS,
    WEIBULL,
    COMPARISONS,
    FILTERING,
    PLANNING,
    FOLLOW_UP,
)
FIT_TABLES = (DISTRIBUTIONS,)
TABLES: tuple[Table, ...] = (*ESTIMATE_TABLES, *FIT_TABLES)
