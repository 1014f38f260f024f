"""What the database workbook holds: a handbook page for each component with counts, and the ranges of the rest."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ratetrace.base.labels import EQUIPMENT_LABELS
from ratetrace.base.natural_order import natural_key
from ratetrace.intake.layout.known_columns import REMARKS, SEVERITIES
from ratetrace.rates.arrays import Floats, Texts
from ratetrace.rates.distributions.families import conjugate_family
from ratetrace.rates.distributions.stated_ranges import NUMBERS
from ratetrace.rates.estimators.estimate_groups import estimate_groups
from ratetrace.rates.estimators.estimates import Estimates
from ratetrace.rates.grouping.group_by import group
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.selection import EvidenceIndex
from ratetrace.rates.results.range_rows import ranges_without_counts
from ratetrace.rates.settings import DEFAULT_GROUPS, RateSettings

SheetCells = Sequence[str | float | None]
"""One row of a sheet. None is an empty cell."""
ALL_MODES = "All modes"
PER_HOURS, PER_DEMAND = "per 1e6 h", "per demand"
MILLION = 1e6
_RATES = ("lower", "mode", "mean", "upper", "sd")
_TAXONOMY = re.compile(r"taxonomy.*|level_\d+")
_NOT_TAXONOMY = (*EQUIPMENT_LABELS, "unit", "basis", "clock")
CLOCKS = {
    "calendar": "Calendar time (h)",
    "operating": "Operational time (h)",
    "": "Time in service (h)",
}
MEANINGS = {
    "confidence": "confidence bounds",
    "credible": "credible bounds",
    "spread": "spread between installations",
}


class ModeLine(NamedTuple):
    """One line of a page's table, cell by cell. Rates are per 1e6 hours or per demand."""

    severity: str
    mode: str
    failures: float
    lower: float | None
    mean: float | None
    upper: float | None
    sd: float | None
    observed: float
    """Failures over exposure: n/τ."""
    repair_hours: float | None
    estimator: str


class DatabasePage(NamedTuple):
    """One population. It is printed as `heading`, then `header`, then `lines`, of which the last is the total."""

    labels: dict[str, str]
    """Those that set the page apart, and then those that describe all of its equipment."""
    exposure: float
    rate_unit: str
    heading: list[SheetCells]
    """Rows of a title and a value."""
    header: SheetCells
    lines: list[ModeLine]


def _cell(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


def _line(estimates: Estimates, g: int) -> ModeLine:
    groups, own = estimates.groups, estimates.distribution(g)
    scale = 1.0 if groups.per_demand[g] else MILLION
    severity, mode = "", ALL_MODES
    if "severity" in groups.labels:
        severity = groups.labels["severity"][g]
    if "failure_mode" in groups.labels:
        mode = groups.labels["failure_mode"][g]
    # A mean of 0 would say that the failure cannot happen, so a line without failures has Jeffreys' mean.
    mean = estimates.estimate[g] or own.mean
    line = ModeLine(
        severity=severity,
        mode=mode,
        failures=float(groups.failures[g]),
        lower=float(scale * estimates.lower[g]),
        mean=float(scale * mean),
        upper=float(scale * estimates.upper[g]),
        sd=float(scale * own.variance**0.5),
        observed=float(scale * groups.failures[g] / groups.exposure[g]),
        repair_hours=_cell(groups.repair_hours[g]),
        estimator=f"{estimates.estimator[g]}, {MEANINGS[estimates.interval[g]]}",
    )
    if mode:
        return line
    # A range on a line without a mode would be read as the total of all modes.
    return line._replace(lower=None, mean=None, upper=None, sd=None, estimator="mode not stated")


def _lines(groups: Groups, settings: RateSettings) -> list[list[ModeLine]]:
    """For each pool, a line for each of its groups that has a rate."""
    estimates = estimate_groups(groups, settings)
    lines: list[list[ModeLine]] = [[] for _ in range(groups.pools)]
    for g in np.flatnonzero(groups.usable).tolist():
        lines[groups.pool[g]].append(_line(estimates, g))
    return lines


def _line_order(line: ModeLine) -> tuple:
    """Known severities from the gravest down, then others by name, then the blank; each subtotal before its modes."""
    rank = len(SEVERITIES)
    if line.severity.lower() in SEVERITIES:
        rank = SEVERITIES.index(line.severity.lower())
    return rank, not line.severity, line.severity, line.mode != ALL_MODES, natural_key(line.mode)


def _table(modes: list[ModeLine], severities: list[ModeLine], total: ModeLine) -> list[ModeLine]:
    """The modes under their severities, and the total last."""
    if not any(line.severity or line.mode for line in modes):
        return [total]
    subtotals = [line for line in severities if line.severity]
    return [*sorted(subtotals + modes, key=_line_order), total]


def _how_many(groups: Groups, label: str, stated: str) -> Floats:
    """The distinct values of a label, plus the numbers that populations without one state; NaN if some are unknown."""
    unnamed = groups.index.populations.has(label, [""], groups.selection.populations)
    numbers = np.where(unnamed, groups.population_values(stated), 0.0)
    unknown = groups.pool_sum(np.isnan(numbers).astype(float)) > 0
    total = groups.count(label, blank=False) + groups.pool_sum(np.nan_to_num(numbers))
    return np.where(unknown, np.nan, total)


def _label_rows(groups: Groups, g: int) -> list[SheetCells]:
    """The labels at the head of a page. The basis and the clock show in the title of the exposure instead."""
    rows: list[SheetCells] = []
    for column, values in groups.labels.items():
        if column in EQUIPMENT_LABELS:
            rows.append([column.capitalize(), values[g]])
        elif column not in ("basis", "clock"):
            rows.append([f"Attribute: {column}", values[g]])
    return rows


def _shared_label(groups: Groups, column: str) -> Texts:
    """For each group, the value that all its populations have; blank where they differ."""
    values = np.full(groups.pools, "", dtype=object)
    values[groups.population_pool] = groups.index.populations.text(
        column, groups.selection.populations
    )
    return np.where(groups.count(column) == 1, values[groups.pool], "")


def _taxonomy(groups: Groups) -> dict[str, Texts]:
    """The attributes that describe whole pages: a taxonomy and its levels, and any that vary within none."""
    found = {}
    for column in sorted(groups.index.populations.columns, key=natural_key):
        if column in (*_NOT_TAXONOMY, *groups.labels) or re.fullmatch(REMARKS, column):
            continue
        if _TAXONOMY.fullmatch(column) or (groups.count(column) == 1).all():
            values = _shared_label(groups, column)
            if (values != "").any():
                found[column] = values
    return found


def _header(per_demand: bool) -> SheetCells:
    unit = PER_DEMAND if per_demand else PER_HOURS
    rates = [f"{name} ({unit})" for name in ("Lower", "Mean", "Upper", "SD", "n/τ")]
    return ["Severity", "Failure mode", "No of failures", *rates, "Repair hours", "Estimator"]


def _page_order(labels: dict[str, str]) -> list[tuple[str, str]]:
    return [natural_key(labels.get("component", "")), *map(natural_key, labels.values())]


def pages(index: EvidenceIndex, settings: RateSettings) -> list[DatabasePage]:
    """A page for each component, source and basis, and each further attribute of `group_by`, in natural order."""
    by = list(DEFAULT_GROUPS)
    for column in index.known_columns(settings.group_by, None):
        if column not in (*by, "basis") and not index.of_failure(column):
            by.append(column)
    everything = index.rows({})
    settings = settings.two_sided()
    whole = group(index, everything, by)
    totals = _lines(whole, settings)
    severities: list[list[ModeLine]] = [[] for _ in totals]
    if any(index.failures.coded("severity").names):
        severities = _lines(group(index, everything, [*by, "severity"]), settings.for_modes())
    modes = _lines(
        group(index, everything, [*by, "severity", "failure_mode"]), settings.for_modes()
    )
    units = _how_many(whole, "unit", "units")
    installations = _how_many(whole, "installation", "installations")
    clocks = _shared_label(whole, "clock")
    taxonomy = _taxonomy(whole)
    columns = {name: whole.labels[name] for name in by} | taxonomy
    found = []
    for g in np.flatnonzero(whole.usable).tolist():
        per_demand = whole.per_demand[g]
        levels = [name for name in taxonomy if _TAXONOMY.fullmatch(name) and taxonomy[name][g]]
        heading: list[SheetCells] = [
            *_label_rows(whole, g),
            *([f"Attribute: {name}", taxonomy[name][g]] for name in levels),
            ["Population", _cell(units[g])],
            ["Installations", _cell(installations[g])],
            ["Demands" if per_demand else CLOCKS[clocks[g]], float(whole.exposure[g])],
            ["Confidence", settings.confidence],
            ["Distribution", conjugate_family(per_demand)],
        ]
        [total] = totals[g]
        page = DatabasePage(
            labels={name: values[g] for name, values in columns.items()},
            exposure=float(whole.exposure[g]),
            rate_unit=PER_DEMAND if per_demand else PER_HOURS,
            heading=heading,
            header=_header(per_demand),
            lines=_table(modes[g], severities[g], total),
        )
        found.append(page)
    return sorted(found, key=lambda page: _page_order(page.labels))


def ranges_sheet(index: EvidenceIndex) -> list[SheetCells]:
    """A ranges table, header first, of the components that have no counts to make a page from."""
    ranges, everything = index.ranges, index.rows({})
    rows = np.array(sorted(ranges_without_counts(index, everything)), np.int64)
    if not len(rows):
        return []

    columns = {name: ranges.text(name, rows) for name in ranges.columns if name != "basis"}
    per_demand = ranges.text("basis", rows) == "demands"
    for name in (*NUMBERS, "confidence", "repair_hours"):
        scale = np.where(per_demand, 1.0, MILLION) if name in _RATES else 1.0
        columns[name] = (scale * ranges.number(name)[rows]).astype(object)
    columns["distribution"] = ranges.table.values["distribution"].to_numpy(dtype=object)[rows]
    columns["rate_unit"] = np.where(per_demand, PER_DEMAND, PER_HOURS).astype(object)

    filled = {}
    for name, values in columns.items():
        cells = [None if pd.isna(value) or value == "" else value for value in values]
        if any(cell is not None for cell in cells):
            filled[name] = cells
    lines = [list(line) for line in zip(*filled.values(), strict=True)]
    lines.sort(key=lambda line: _page_order(dict(zip(filled, map(str, line), strict=True))))
    return [list(filled), *lines]
