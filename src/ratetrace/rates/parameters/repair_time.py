"""A parameter that is a mean repair time: from the times that failures state, or from a handbook's."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv

from ratetrace.base.faults import InputError, Place
from ratetrace.base.findings import Finding, Level
from ratetrace.base.units import DURATION
from ratetrace.rates.arrays import Floats
from ratetrace.rates.distributions.families import BOUNDED, Bounding, Distribution, Uncertain
from ratetrace.rates.distributions.fit_stated import fit
from ratetrace.rates.distributions.moments import from_moments, point
from ratetrace.rates.distributions.stated import Stated
from ratetrace.rates.distributions.stated_ranges import fit_row, speaking_rows
from ratetrace.rates.estimators.bounds import levels
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection
from ratetrace.rates.parameters.cited_rows import Citation, origins
from ratetrace.rates.parameters.resolved import Resolved
from ratetrace.rates.prior_forms import describe
from ratetrace.rates.settings import DataRequest, RateSettings


def _exactly(hours: float) -> Uncertain:
    return Uncertain(point(hours), hours, hours, hours, hours, dimension=DURATION)


def _effective_repairs(counts: Floats, hours: Floats, mean: float) -> float:
    """Times that scatter more than exponential ones, by a coefficient of variation c > 1, count as n/c² times."""
    n = float(counts.sum())
    c_squared = math.fsum(counts * (hours / mean - 1) ** 2) / max(n - 1, 1)
    return n / max(c_squared, 1.0)


def _mean_of_repairs(
    mean: float, k: float, family: str | None, settings: RateSettings
) -> Uncertain:
    """The mean m of k exponential times, which 2km/χ²(1 − α/2, 2k) and 2km/χ²(α/2, 2k) bound."""
    at = levels(settings.confidence)
    half_chi_squares = gammaincinv(k, [at.upper, at.lower, 0.3])
    lower, upper, upper_70 = (mean * k / half_chi_squares).tolist()
    distribution = Distribution("gamma", (k, k / mean))
    if family in BOUNDED:
        mode = min(max(mean, lower), upper)
        distribution = fit(Stated(lower=lower, mode=mode, upper=upper), family)
    elif family:
        distribution = from_moments(family, mean, distribution.variance)
    of_rate = Distribution("gamma", (k, k * mean))
    bounding = Bounding("repairs", of_rate, of_rate, *levels(settings.confidence, settings.sided))
    return Uncertain(
        distribution, lower, upper, mean, upper_70, dimension=DURATION, bounding=bounding
    )


def _missing_times(subject: str, n: float, total: float) -> list[Finding]:
    if n >= total:
        return []
    message = f"Only {n:,.0f} of {total:,.0f} failures state a repair time. The mean is theirs."
    level: Level = "warning" if n < total / 2 else "note"
    return [
        Finding(level, "repair_times_missing", subject, message, "Check that they are typical.")
    ]


def _from_counts(
    index: EvidenceIndex,
    selection: Selection,
    request: DataRequest,
    settings: RateSettings,
    place: Place,
) -> Resolved:
    """The mean of the repair times that the failures state, with its confidence bounds."""
    all_counts = index.failures.number("failures")[selection.failures]
    all_hours = index.failures.number("repair_hours")[selection.failures]
    known = (all_counts > 0) & ~np.isnan(all_hours)
    counts, hours = all_counts[known], all_hours[known]
    n = float(counts.sum())
    summed = math.fsum(counts * hours)
    mean = summed / n
    steps = [f"Mean repair time = Σ repair hours / repairs = {summed:.6g}/{n:.0f} = {mean:.6g} h."]
    uncertain = _exactly(0.0)
    if mean > 0:
        if request.fit == "beta":
            raise InputError.at(
                place, "A beta distribution is for a probability, not for a repair time."
            )
        k = _effective_repairs(counts, hours, mean)
        uncertain = _mean_of_repairs(mean, k, request.fit, settings)
        bounds = f"{uncertain.lower:.6g} to {uncertain.upper:.6g} h"
        steps.append(f"Bounds = 2k·mean/χ²(p, 2k) with k = {k:.6g} effective repairs: {bounds}.")
        steps.append(f"Distribution: {uncertain.distribution}.")
    findings = _missing_times(describe(selection.where), n, all_counts.sum())
    rows = origins(index, [Citation(index.failures, selection.failures[known], "failures")])
    return Resolved(replace(uncertain, failures=n), "mean", "confidence", steps, findings, rows)


def _from_range(
    index: EvidenceIndex, selection: Selection, settings: RateSettings, place: Place
) -> Resolved:
    """The stated repair time; of several modes, their mean weighted by their rates."""
    rows = speaking_rows(index, selection.ranges, place)
    hours = index.ranges.number("repair_hours")[rows]
    lacking = rows[np.isnan(hours)]
    if len(lacking):
        raise InputError.at(
            index.ranges.place(lacking[0]), f"The row has no `repair_hours` for {place}."
        )
    rates = np.array([fit_row(index, row, settings).distribution.mean for row in rows])
    mean = float(hours.mean())
    if len(rows) > 1 and rates.any():
        mean = math.fsum(rates * hours) / math.fsum(rates)
    how = ", weighted by the rates of the modes" if len(rows) > 1 else ""
    steps = [f"Stated repair time{how}: {mean:.6g} h."]
    cited = origins(index, [Citation(index.ranges, rows, "range")])
    return Resolved(_exactly(mean), "stated", "stated", steps, findings=[], rows=cited)


def repair_time(
    index: EvidenceIndex,
    selection: Selection,
    request: DataRequest,
    settings: RateSettings,
    place: Place,
) -> Resolved:
    """From the failures if any states a repair time, and else from the ranges, unless the request says which."""
    failed = selection.failures[index.failures.number("failures")[selection.failures] > 0]
    in_counts = np.isfinite(index.failures.number("repair_hours")[failed]).any()
    if in_counts and request.use != "range":
        return _from_counts(index, selection, request, settings, place)
    in_ranges = np.isfinite(index.ranges.number("repair_hours")[selection.ranges]).any()
    if in_ranges and request.use != "counts":
        return _from_range(index, selection, settings, place)
    raise InputError.at(place, f"No failure with {describe(selection.where)} has `repair_hours`.")
