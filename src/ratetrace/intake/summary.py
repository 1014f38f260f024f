"""The evidence as tables that a person can read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from ratetrace.base.labels import EQUIPMENT_LABELS, MODE_LABELS, TESTED_MODE
from ratetrace.base.tables import Table
from ratetrace.intake.evidence import Evidence, EvidenceTable
from ratetrace.intake.parsed.equal_rows import group_ids
from ratetrace.intake.spans import adjusting_rows
from ratetrace.intake.story_tables import EXPOSURE, EXPOSURE_ROWS, as_declared, as_text
from ratetrace.intake.tables import COUNTS, RANGES
from ratetrace.intake.values.dates import date_texts

_SUMMED_BY = [*EQUIPMENT_LABELS, "basis", "clock"]
_COUNTS_LABELS = [*_SUMMED_BY, *MODE_LABELS]
_RANGES_LABELS = ["source", "component", *MODE_LABELS, "basis", "clock"]


def _take(frame: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    return frame.iloc[rows].reset_index(drop=True)


def _with_text(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with text in place of categories, which are slow to join where they differ."""
    return frame.assign(**{name: as_text(frame[name]) for name in frame.select_dtypes("category")})


def _as_declared(table: Table, frame: pd.DataFrame, attributes: pd.DataFrame) -> pd.DataFrame:
    """The declared columns, then the attributes in use; one with a declared name gets a prefix."""
    result = frame[[column.name for column in table.columns]].reset_index(drop=True)
    for name in attributes:
        values = as_text(attributes[name]).reset_index(drop=True)
        values = values.reindex(result.index).fillna("")
        if (values != "").any():
            header = f"attribute_{name}" if name in result else name
            result[header] = values
    text = [column.name for column in table.columns if column.type == "string"]
    return result.assign(**{name: as_text(result[name]) for name in text})


def _lines_from_counts(
    evidence: Evidence, is_period: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A line per row of counts, with the populations numbered from 1; and their attributes."""
    populations, failures = evidence.populations, evidence.failures
    population = failures.values["population"].to_numpy()
    rows = np.flatnonzero(~is_period[population])
    rows = rows[np.argsort(population[rows], kind="stable")]
    population = population[rows]

    labels = pd.concat(
        [_take(populations.labels, population), _take(failures.labels, rows)], axis=1
    )
    values = _take(failures.values, rows).assign(population=group_ids([population], len(rows)) + 1)
    exposure = _take(populations.values[["exposure", "units"]], population)
    lines = pd.concat([values, labels[_COUNTS_LABELS], exposure], axis=1)
    return lines, labels.drop(columns=_COUNTS_LABELS)


def _summed(periods: pd.DataFrame) -> DataFrameGroupBy:
    """The periods by the population of counts.csv that they add to."""
    tested_mode = [TESTED_MODE] if TESTED_MODE in periods else []
    return periods.groupby([*_SUMMED_BY, *tested_mode], observed=True)


def _by_mode(failures: EvidenceTable, population: np.ndarray) -> pd.DataFrame:
    """The failures and mean repair time of each population, mode and severity. -1 is no population."""
    key = population
    for name in MODE_LABELS:
        label = failures.labels[name].cat
        key = key * len(label.categories) + label.codes.to_numpy()
    repair_hours = failures.values["repair_hours"].to_numpy()
    # Sorted, so that the order of the rows cannot reach the last digit of a mean. Blanks go last.
    rows = np.argsort(np.nan_to_num(repair_hours, nan=np.inf))
    rows = rows[population[rows] >= 0]
    line, keys = pd.factorize(key[rows], sort=True)
    example = np.empty(len(keys), np.intp)
    example[line] = rows
    lines = pd.Categorical.from_codes(line, pd.RangeIndex(len(keys)))
    return _take(failures.labels[list(MODE_LABELS)], example).assign(
        population=population[example],
        failures=np.bincount(line, failures.values["failures"].to_numpy()[rows], len(keys)),
        repair_hours=pd.Series(repair_hours[rows]).groupby(lines, observed=False).mean().to_numpy(),
    )


def _lines_from_records(
    evidence: Evidence, is_period: np.ndarray, first_number: int
) -> pd.DataFrame:
    """A population per source, component and installation, with a line per mode and severity."""
    populations, failures = evidence.populations, evidence.failures
    exposure = populations.values["exposure"].to_numpy()[is_period]
    periods = populations.labels[is_period].assign(exposure=exposure)
    grouped = _summed(periods)
    summed = grouped.agg(exposure=("exposure", "sum"), units=("unit", "nunique")).reset_index()
    summed["population"] = first_number + summed.index

    number = np.full(len(populations), -1)
    number[is_period] = first_number + grouped.ngroup().to_numpy()
    modes = _by_mode(failures, number[failures.values["population"].to_numpy()])
    return summed.merge(modes, how="left", on="population").fillna({"failures": 0})


def counts_table(evidence: Evidence) -> pd.DataFrame:
    """The table `counts`: the rows of counts as read, then the sums of inventories and records."""
    is_period = evidence.populations.values["start"].notna().to_numpy()
    counted, attributes = _lines_from_counts(evidence, is_period)
    recorded = _lines_from_records(evidence, is_period, counted["population"].nunique() + 1)
    lines = pd.concat([_with_text(counted), _with_text(recorded)], ignore_index=True)
    return _as_declared(COUNTS, lines.astype({"failures": "int64", "line": "Int64"}), attributes)


def ranges_table(evidence: Evidence) -> pd.DataFrame:
    """The table `ranges`: a line per stated range, with its attributes."""
    ranges = evidence.ranges
    lines = pd.concat([ranges.labels[_RANGES_LABELS], ranges.values], axis=1)
    return _as_declared(RANGES, lines, ranges.labels.drop(columns=_RANGES_LABELS))


def _exposure_rows(evidence: Evidence, periods: pd.DataFrame) -> pd.DataFrame:
    """`periods` are the lines of `exposure`, with the populations' row numbers as their index."""
    cited = pd.concat([evidence.adjustments.labels, evidence.adjustments.values], axis=1)
    own = cited[cited["population"] >= 0].join(
        periods[["source", "component", "period"]], on="population"
    )
    parts = [own]
    shared = cited[cited["population"] < 0].reset_index(drop=True)
    if len(shared):
        only_shared = replace(evidence, adjustments=EvidenceTable(shared[["kind"]], shared))
        for (source, component), alike in periods.groupby(["source", "component"], observed=True):
            found = shared.iloc[adjusting_rows(only_shared, alike.index.to_numpy())]
            parts.append(
                found.drop_duplicates(["file", "sheet", "line"]).assign(
                    source=source, component=component
                )
            )
    return as_declared(EXPOSURE_ROWS, pd.concat(parts))


def exposure_tables(evidence: Evidence) -> dict[str, pd.DataFrame]:
    """The tables `exposure` and `exposure_rows`, by name."""
    populations, failures = evidence.populations, evidence.failures.values
    is_period = populations.values["start"].notna().to_numpy()
    labels, values = populations.labels[is_period], populations.values[is_period]
    periods = pd.concat([labels[[*_SUMMED_BY, "unit"]], values], axis=1)
    periods["period"] = np.arange(len(periods)) + 1
    counted = failures["population"][~is_period[failures["population"]]].nunique()
    periods["population"] = _summed(labels).ngroup() + counted + 1
    in_each = np.bincount(failures["population"], failures["failures"], len(populations))
    periods["failures"] = in_each[is_period]
    for name in ("start", "end"):
        dates = (
            date_texts(np.where(values["aged"], np.nan, values[name]))
            .to_pandas()
            .set_axis(values.index)
        )
        periods[name] = dates.fillna(values[name][values["aged"]].map("{:.12g}".format))
    return {
        EXPOSURE.name: as_declared(EXPOSURE, periods),
        EXPOSURE_ROWS.name: _exposure_rows(evidence, periods),
    }
