"""The rows that stated ranges add to the table of rates, where no counts stand for them."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ratetrace.base.faults import Faults, InputError
from ratetrace.base.tables import Row
from ratetrace.rates.arrays import Ints
from ratetrace.rates.distributions.families import BOUNDED
from ratetrace.rates.distributions.stated_ranges import (
    StatedRate,
    fit_row,
    speaking_rows,
    stated_rate,
)
from ratetrace.rates.estimators.estimates import Estimates
from ratetrace.rates.grouping.group_by import KIND_LABELS
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.numbering import label_combinations
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection
from ratetrace.rates.settings import RateSettings

GroupKey = tuple[str, ...]
"""A group's labels, in the order of `Groups.labels`."""


def _range_row(index: EvidenceIndex, rate: StatedRate, note: str) -> Row:
    stated, uncertain = rate.stated, rate.uncertain
    if rate.distribution.family in BOUNDED:
        estimate = rate.distribution.mean
        confidence = np.nan  # the bounds are limits
    else:
        estimate = stated.mean or rate.distribution.mean
        confidence = stated.confidence
    if len(rate.rows) == 1:
        made = "A stated range"
        [repair_hours] = index.ranges.number("repair_hours")[rate.rows]
    else:
        made = f"The sum of {len(rate.rows)} stated ranges"
        repair_hours = np.nan
    width = 100 * (uncertain.upper - uncertain.lower) / estimate if estimate else np.nan
    return {
        "estimator": "stated",
        "estimate": estimate,
        "lower": uncertain.lower,
        "upper": uncertain.upper,
        "width_percent": width,
        "interval": "stated",
        "confidence": confidence,
        "sided": "two",
        "upper_70": uncertain.upper_70,
        "repair_hours": repair_hours,
        "note": f"{made}; the estimate is the mean of {rate.distribution}. {note}".rstrip(),
    }


def _row_for_each(index: EvidenceIndex, members: Ints, settings: RateSettings) -> list[Row]:
    """For ranges that do not add up to one rate. Each note gives the labels in which they differ."""
    ranges = index.ranges
    differing = [name for name in ranges.columns if len(ranges.distinct(name, members)) > 1]
    rows = []
    for member in members:
        rate = fit_row(index, member, settings)
        note = "Ranges are never pooled."
        for column in differing:
            [value] = ranges.text(column, rate.rows)
            note += f" {column}: {value}."
        rows.append(_range_row(index, rate, note))
    return sorted(rows, key=lambda row: row["note"])


def _rows_of_group(groups: Groups, members: Ints, settings: RateSettings) -> list[Row]:
    """One row for the ranges of a group if they add up, and else one for each."""
    index = groups.index
    try:
        chosen = speaking_rows(index, members)
    except InputError:
        return _row_for_each(index, members, settings)
    whose = []
    for column in ("source", "component"):
        value = index.ranges.text(column, chosen)[0]
        if value and column not in groups.labels:
            whose.append(f"{column}: {value}.")
    return [_range_row(index, stated_rate(index, chosen, settings), " ".join(whose))]


def ranges_without_counts(index: EvidenceIndex, selection: Selection) -> set[int]:
    """Only counts of a range's own source, component and basis stand for it; the groups may pool others."""
    populations, rows = selection.populations, selection.ranges
    examples = populations[label_combinations(index.populations, populations, KIND_LABELS).example]
    counted = set(index.populations.keys(KIND_LABELS, examples))
    kinds = index.ranges.keys(KIND_LABELS, rows)
    return {row for row, kind in zip(rows, kinds, strict=True) if kind not in counted}


def range_rows(estimates: Estimates, names: dict[str, str]) -> list[Row]:
    """A row for each group that has ranges and no counts. The estimates of a group that has both get a note.

    `names` are what the labels are called in the table.
    """
    groups, index = estimates.groups, estimates.groups.index
    ranges = groups.selection.ranges
    by_key: dict[GroupKey, list[int]] = {}
    for row, key in zip(ranges, index.ranges.keys(groups.labels, ranges), strict=True):
        by_key.setdefault(key, []).append(row)
    counted = {key: g for g, key in enumerate(zip(*groups.labels.values(), strict=True))}
    with_both = [counted[key] for key in by_key if key in counted]
    estimates.add_note(with_both, "From the counts, not from the range stated too.")

    of_failure = [index.of_failure(column) for column in groups.labels]
    of_pool = [not narrows for narrows in of_failure]
    counted_pools = {tuple(compress(key, of_pool)) for key in counted}
    alone = ranges_without_counts(index, groups.selection)
    columns = [names.get(column, column) for column in groups.labels]
    faults, found = Faults(), []
    for key, members in by_key.items():
        # A handbook page's subtotals have blank labels, and would pass for a group of failures that state no mode.
        is_subtotal = not all(compress(key, of_failure))
        pool_has_counts = tuple(compress(key, of_pool)) in counted_pools
        if key in counted or (is_subtotal and pool_has_counts):
            members = [row for row in members if row in alone]
        if not members:
            continue
        labels = dict(zip(columns, key, strict=True))
        with faults.collect():
            rows = _rows_of_group(groups, np.array(members), estimates.settings)
            found += [labels | row for row in rows]
    faults.raise_if_any()
    return found
