"""The tables that answer two assumptions: that a rate is constant, and that it is what the design took it to be."""

from ratetrace.base.tables import Column, Table
from ratetrace.intake.tables import BASIS, RATE
from ratetrace.rates.table_columns import (
    CONFIDENCE,
    CURRENT,
    EXPOSURE,
    GROUP,
    GROUP_KEY,
    MODE_COLUMNS,
    NOTE,
    P_ADJUSTED,
)

TREND_FITS = Table(
    "trend_fits",
    "A power law and a log-linear rate, fitted to the rates with the clearest trends",
    (
        *GROUP,
        BASIS,
        Column("law", "string", "`power_law` or `log_linear`."),
        Column("best", "boolean", "Whether it is the likelier of the two."),
        Column("axis", "string", "`date` or `age`."),
        Column(
            "start",
            "number",
            "Where the law's time t is 0: hours since 1970, or an age.",
            "h",
        ),
        Column("end", "number", "The end of observation, when the current rate applies.", "h"),
        Column("failures", "integer", "The dated failures."),
        Column("average", "number", "The dated failures divided by their exposure.", RATE),
        *CURRENT,
        Column(
            "shape", "number", "The power law's β in scale·β·t^(β − 1): above 1 if the rate rises."
        ),
        Column("scale", "number", "The power law's scale, for t in hours."),
        Column("growth", "number", "The log-linear law's b in exp(b·t).", "per hour"),
        Column("log_likelihood", "number", "How much higher it is than for a constant rate."),
        Column("p", "number", "The p-value of the rate being constant, by Laplace's test."),
        P_ADJUSTED,
    ),
    key=(*GROUP_KEY, "law"),
)

FOLLOW_UP = Table(
    "follow_up",
    "The failures seen, against those that the design's rates expect",
    (
        *GROUP,
        *MODE_COLUMNS,
        BASIS,
        Column("design_rate", "number", "The mean that the `design_source` states.", RATE),
        Column("exposure", "number", "The exposure so far.", EXPOSURE),
        Column("expected", "number", "The failures that the design's rate gives in it."),
        Column("failures", "integer", "The failures seen."),
        Column("ratio", "number", "Seen over expected."),
        Column("ratio_lower", "number", "The ratio's lower confidence bound."),
        Column("ratio_upper", "number", "The ratio's upper confidence bound."),
        CONFIDENCE,
        Column(
            "assumption",
            "string",
            "`confirmed` if the bounds are at most 1, `contradicted` if above, else `open`.",
        ),
        Column(
            "more_exposure",
            "number",
            "The further exposure that would settle an `open` one, at the rate seen so far; blank if nothing would.",
            EXPOSURE,
        ),
        Column("p", "number", "The chance of so many failures or more at the design's rate."),
        P_ADJUSTED,
        Column("file", "string", "The raw file of the design's rate."),
        Column("sheet", "string", "Its sheet, if the file is a workbook."),
        Column("line", "integer", "Its line."),
        NOTE,
    ),
    key=(*GROUP_KEY, "failure_mode", "severity", "file", "sheet", "line"),
    key_may_repeat=True,
)
