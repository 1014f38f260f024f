"""One group's dated failures and its exposure over time, as `trend_fit` takes them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ratetrace.intake.spans import Spans, exposure_spans_by
from ratetrace.rates.arrays import Ints, group_sum, ordered_sum
from ratetrace.rates.diagnostics.trend import FEWEST_FAILURES
from ratetrace.rates.diagnostics.trend_fit import History
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.numbering import label_combinations, numbered, pack

_DAY = 24.0


def _spans_by_site(groups: Groups, periods: Ints, site: Ints) -> Spans:
    """The periods' exposure over time, less outages and by readings. Like spans of a site are added."""
    spans = exposure_spans_by(groups.index.evidence, periods, site)
    end = np.where(spans.end > spans.start, spans.end, spans.start + _DAY)  # a test takes its day
    spans = spans._replace(end=end)
    start_rank, _ = pd.factorize(spans.start, sort=True)
    end_rank, ends = pd.factorize(spans.end, sort=True)
    time, times = numbered(pack(start_rank, end_rank, len(ends)))
    alike, example = numbered(pack(spans.position, time, len(times)))
    return spans.take(example)._replace(exposure=group_sum(alike, spans.exposure, len(example)))


def history_of(groups: Groups, g: int) -> History | None:
    """On the scale, dates or ages, on which most of its failures are. None if too few are dated.

    Everything is sorted, so that sums do not depend on the order of the raw rows.
    """
    index = groups.index
    populations, failures = index.populations, index.failures
    rows = groups.failures_in(g)
    rows = rows[~np.isnan(failures.number("time")[rows])]
    aged = populations.number("aged") > 0
    by_age = bool(2 * aged[index.owner[rows]].sum() > len(rows))
    rows = rows[aged[index.owner[rows]] == by_age]
    counts = failures.number("failures")[rows]
    if counts.sum() < FEWEST_FAILURES:
        return None

    periods = groups.populations(g)
    periods = periods[(aged[periods] == by_age) & ~np.isnan(populations.number("start")[periods])]
    entered = populations.number("start")[periods]
    entered = entered - np.nan_to_num(populations.number("entry_age")[periods])
    origin = 0.0 if by_age else float(entered.min())
    length = float(populations.number("end")[periods].max()) - origin
    site, examples = label_combinations(populations, periods, ["installation"])
    failure_site = site[index.owner_positions(periods, rows)]
    span_site, start, end, exposure = _spans_by_site(groups, periods, site)
    site_exposure = ordered_sum(span_site, exposure, len(examples))
    if length <= 0 or (site_exposure[failure_site] <= 0).any():
        return None

    # A failure dated on the first day came at some time in it, and one on the last day by its end.
    times = np.minimum((failures.number("time")[rows] - origin) / length, 1.0)
    times = np.where(times > 0, times, min(12 / length, times[times > 0].min(initial=1.0) / 2))
    return History(
        times=times,
        counts=counts,
        site_failures=ordered_sum(failure_site, counts, len(examples)),
        site=span_site,
        start=np.clip((start - origin) / length, 0, 1),
        end=np.clip((end - origin) / length, 0, 1),
        exposure=exposure,
        origin=origin,
        length=length,
        by_age=by_age,
    )
