"""What intake hands on: exposure, failures and ranges, each row with its origin."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class EvidenceTable:
    """Rows of one sort, in two frames with the same RangeIndex.

    `labels` holds what one can filter and group by, as categorical text with "" for a blank.
    `values` holds the numbers, NaN where unknown, and the origin: `file`, `sheet` ("" if none) and
    `line`. Keeping them apart lets a user's attribute have any name.
    """

    labels: pd.DataFrame
    values: pd.DataFrame

    def __len__(self) -> int:
        return len(self.values)


def _no_rows() -> EvidenceTable:
    origin = pd.DataFrame({"file": [], "sheet": [], "line": []})
    return EvidenceTable(pd.DataFrame(), origin)


@dataclass(frozen=True)
class Evidence:
    """Everything that a study's raw tables say."""

    populations: EvidenceTable
    """One row per exposure that counts once: a population of counts, or a period of service.

    labels: `source`, `component`, `installation`, `unit`, `basis` (`hours` or `demands`), `clock`
        (`calendar`, `operating`, or "" where the table does not say), and further attributes.
    values: `exposure` (in the basis), `calendar_hours`, `operating_hours`, `demands`, `units` and
        `installations` (how many), and for a period of service `start` and `end`: the observed span
        in hours since 1970, or of age where `aged` is true. `entry_age` is the hours of this period
        of service that passed before the observation began. A row of a life table has no `start`:
        its `units` were watched from the age `entry_age` to the age `end`.
        `time_mean` and `time_variance` say
        when the exposure accrued. `even_exposure` is the part of it that is spread evenly from start
        to end; the rest is in `spans`. `outage_hours` is what outages took off the calendar time.

    The tests of a period are populations of their own, of basis `demands`.
    """

    failures: EvidenceTable
    """One row per counts row (those with no failures too) or per failure record in use.

    labels: `failure_mode`, `severity`, and a record's own further attributes. Selecting on these
        never changes the exposure.
    values: `population` (a row number of `populations`), `failures`, `repair_hours` (mean per
        failure), and for a record `time`, on the scale of its population's `start` and `end`.
    """

    ranges: EvidenceTable
    """One row per stated range.

    labels: `source`, `component`, `failure_mode`, `severity`, `basis`, `clock`, and further
        attributes.
    values: `lower`, `mode`, `mean`, `upper`, `sd` (all per hour or per demand), `error_factor`,
        `repair_hours`, `confidence` (the level of `lower` to `upper`, where the row states it) and
        `distribution` (text, or ""). A handbook page states each range on two clocks; `chosen` is
        false for the one that the study does not use. Its subtotal lines are ranges with a blank
        `failure_mode`, and "All modes" has a blank `severity` too.
    """

    spans: EvidenceTable = field(default_factory=_no_rows)
    """The exposure that is uneven in time, for `spans.exposure_spans` to read.

    values: `start`, `end`, `exposure`, and whose it is: a `population`, or else (-1) all those that
        have this `schedule` of outages.
    """

    adjustments: EvidenceTable = field(default_factory=_no_rows)
    """The outages, readings and tests behind `spans`.

    labels: `kind`.
    values: `population` and `schedule` as for a span, and the row's own `start` and `end`.
    """

    @cached_property
    def spans_by_population(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of `spans` in the order of their `population`, and that column in this order."""
        population = self.spans.values["population"].to_numpy()
        order = np.argsort(population, kind="stable")
        return order, population[order]
