"""The table of the distributions fitted to every estimated rate and every stated range."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd

from ratetrace.base.findings import Finding
from ratetrace.base.labels import MODE_LABELS
from ratetrace.base.tables import Row
from ratetrace.rates.diagnostics.findings import MOST_FINDINGS
from ratetrace.rates.distributions.families import BOUNDED, Distribution
from ratetrace.rates.distributions.fit_stated import fit_findings, fitted_bounds, miss_percent
from ratetrace.rates.distributions.stated_ranges import fit_row
from ratetrace.rates.estimators.estimates import Estimates
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.results.columns import label_names
from ratetrace.rates.results.count_distributions import (
    FitTarget,
    asked_families,
    count_bounds,
    count_distribution,
)
from ratetrace.rates.results.range_rows import ranges_without_counts
from ratetrace.rates.settings import RateSettings
from ratetrace.rates.tables import DISTRIBUTIONS

DTYPES = {"string": "str", "number": "float64", "integer": "Int64"}


def _described(distribution: Distribution, target: FitTarget) -> Row:
    """The columns that describe a distribution, and how near it comes to its bounds."""
    row: Row = {"family": distribution.family}
    if distribution.family == "tabulated":
        row["quantiles"] = json.dumps(distribution.parameters)
    else:
        for number, value in enumerate(distribution.parameters, 1):
            row[f"parameter_{number}"] = value
    row["mean"] = distribution.mean
    row["variance"] = distribution.variance
    row["p05"], row["p50"], row["p95"] = distribution.quantile([0.05, 0.5, 0.95]).tolist()
    row["lower"], row["upper"] = target.lower, target.upper
    row["fitted_lower"], row["fitted_upper"] = fitted_bounds(distribution, target.confidence)
    row["miss_percent"] = None
    if target.lower is not None or target.upper is not None:
        row["miss_percent"] = miss_percent(distribution, *target)
    return row


def _label_columns(groups: Groups) -> dict[str, str]:
    """What the table calls each label that sets groups or ranges apart."""
    ranges = groups.index.ranges
    stated = [name for name in ranges.columns if name != "clock" and any(ranges.coded(name).names)]
    labels = dict.fromkeys([*groups.labels, "source", "component", *MODE_LABELS, *stated])
    return label_names(labels, DISTRIBUTIONS) | {"basis": "basis"}


def _of_counts(estimates: Estimates, names: dict[str, str]) -> tuple[list[Row], list[Finding]]:
    groups, settings = estimates.groups, estimates.settings
    asked = asked_families(groups, settings)
    rows, findings = [], []
    for g in np.flatnonzero(groups.usable).tolist():
        distribution = count_distribution(estimates, g, asked[g])
        target = count_bounds(estimates, g)
        row = {names[column]: values[g] for column, values in groups.labels.items()}
        row["estimator"] = estimates.estimator[g]
        row["interval"] = estimates.interval[g]
        row["confidence"] = settings.confidence
        rows.append(row | _described(distribution, target))
        if asked[g] not in (None, estimates.family[g]):
            findings += fit_findings(groups.subject(g), distribution, *target)
    return rows, findings


def _of_ranges(
    groups: Groups, settings: RateSettings, names: dict[str, str]
) -> tuple[list[Row], list[Finding]]:
    index, selection = groups.index, groups.selection
    alone = ranges_without_counts(index, selection)
    keys = index.ranges.keys(names, selection.ranges)
    rows, findings = [], []
    for labels, range_row in sorted(zip(keys, selection.ranges.tolist(), strict=True)):
        rate = fit_row(index, range_row, settings)
        origin = index.ranges.place(range_row)
        target = FitTarget(rate.stated.lower, rate.stated.upper, rate.stated.confidence)
        row: Row = dict(zip(names.values(), labels, strict=True))
        row |= {"estimator": "stated", "interval": "stated"}
        row |= {"file": origin.file, "sheet": origin.sheet or "", "line": origin.line}
        row["confidence"] = None if rate.distribution.family in BOUNDED else target.confidence
        rows.append(row | _described(rate.distribution, target))
        # Beside counts, a range serves only on request.
        if range_row in alone:
            parts = [row[column] for column in ("component", *MODE_LABELS)]
            subject = ", ".join(filter(None, parts))
            findings += fit_findings(subject, rate.distribution, *target, origin)
    return rows, findings


def _at_most(findings: list[Finding]) -> list[Finding]:
    """The first MOST_FINDINGS, and one that counts the rest."""
    more = len(findings) - MOST_FINDINGS
    if more <= 0:
        return findings
    text = f"{more:,} more fits miss their bounds, which the table of distributions shows."
    rest = Finding("warning", "poor_fit", f"{more:,} more", text, findings[0].advice)
    return [*findings[:MOST_FINDINGS], rest]


def distribution_table(estimates: Estimates) -> tuple[pd.DataFrame, list[Finding]]:
    """A row for every group of counts and every stated range, and findings for the poor fits."""
    names = _label_columns(estimates.groups)
    count_rows, count_findings = _of_counts(estimates, names)
    range_rows, range_findings = _of_ranges(estimates.groups, estimates.settings, names)
    declared = [column.name for column in DISTRIBUTIONS.columns]
    types = {name: DISTRIBUTIONS.column(name).type for name in [*names.values(), *declared]}
    frame = pd.DataFrame(count_rows + range_rows, columns=list(types))
    frame = frame.astype({name: DTYPES[kind] for name, kind in types.items()})
    frame = frame.fillna({name: "" for name, kind in types.items() if kind == "string"})
    return frame, _at_most(count_findings + range_findings)
