"""The laws fitted to the rates that change with time, and the rate that each has reached."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from ratetrace.base.labels import LABELS
from ratetrace.base.tables import Row
from ratetrace.rates.arrays import Floats, Ints
from ratetrace.rates.assumption_tables import TREND_FITS
from ratetrace.rates.diagnostics.checks import Checks
from ratetrace.rates.diagnostics.history import history_of
from ratetrace.rates.diagnostics.trend_fit import LAWS, History, TrendFit, fit_trends
from ratetrace.rates.estimators.bounds import levels
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.results.columns import labelled
from ratetrace.rates.settings import RateSettings

CLEAREST = 50
"""So many are fitted even if their trend may be chance."""
_FAILURES_FOR_THREADS, _MOST_THREADS = 10_000, 4


def _row(history: History, fit: TrendFit, per_demand: bool, confidence: float) -> Row:
    highest = 1.0 if per_demand else np.inf
    lower, upper = fit.bounds(*levels(confidence))
    row: Row = {
        "law": fit.law,
        "axis": "age" if history.by_age else "date",
        "start": history.origin,
        "end": history.origin + history.length,
        "failures": int(history.counts.sum()),
        "average": history.counts.sum() / history.exposure.sum(),
        "current_rate": min(fit.rate, highest),
        "current_lower": min(lower, highest),
        "current_upper": min(upper, highest),
        "log_likelihood": fit.log_likelihood,
    }
    if fit.law == "log_linear":
        return row | {"growth": fit.slope}
    scale = fit.rate / fit.slope * np.exp(min((1 - fit.slope) * np.log(history.length), 700))
    return row | {"shape": fit.slope, "scale": scale}


def _rows(groups: Groups, g: int, confidence: float, most: int) -> list[Row]:
    history = history_of(groups, g)
    if history is None:
        return []
    fits = fit_trends(history, most)
    return [
        _row(history, fit, groups.per_demand[g], confidence) | {"best": fit is fits[0]}
        for fit in fits
    ]


def _rows_of_each(
    groups: Groups, which: list[int], settings: RateSettings, most: int
) -> list[list[Row]]:
    """Threads share the groups if they are so large that numpy, which frees the interpreter, has most of the work."""
    rows_of = partial(_rows, groups, confidence=settings.confidence, most=most)
    if groups.failures[which].sum() <= _FAILURES_FOR_THREADS * len(which):
        return list(map(rows_of, which))
    with ThreadPoolExecutor(min(pa.cpu_count(), _MOST_THREADS)) as pool:
        return list(pool.map(rows_of, which))


def _clear_trends(checks: Checks, settings: RateSettings) -> Ints:
    return np.flatnonzero(checks.trend_adjusted < settings.significance)


def current_rates(groups: Groups, checks: Checks, settings: RateSettings) -> dict[str, Floats]:
    """The columns of the table of rates, by the likelier law; NaN unless there is clearly a trend."""
    names = ("current_rate", "current_lower", "current_upper")
    columns = {name: np.full(len(groups), np.nan) for name in names}
    clear = _clear_trends(checks, settings).tolist()
    for g, rows in zip(clear, _rows_of_each(groups, clear, settings, most=1), strict=True):
        for row in rows:
            for name in names:
                columns[name][g] = row[name]
    return columns


def trend_fit_table(groups: Groups, checks: Checks, settings: RateSettings) -> pd.DataFrame:
    """A row for each law, of every group with a clear trend and of the CLEAREST others."""
    tested = np.isfinite(checks.trend_p).sum()
    clearest = np.argsort(checks.trend_p, kind="stable")[: min(CLEAREST, tested)]
    found, owners = [], []
    fitted = np.union1d(clearest, _clear_trends(checks, settings)).tolist()
    for g, rows in zip(fitted, _rows_of_each(groups, fitted, settings, len(LAWS)), strict=True):
        for row in rows:
            test = {"p": checks.trend_p[g], "p_adjusted": checks.trend_adjusted[g]}
            found.append(row | test | {"basis": groups.labels["basis"][g]})
            owners.append(g)
    names = [column.name for column in TREND_FITS.columns]
    names = [name for name in names if name == "basis" or name not in LABELS]
    results = dict(pd.DataFrame(found, columns=names).items())
    return labelled(groups, results, TREND_FITS, rows=np.array(owners, np.intp))
