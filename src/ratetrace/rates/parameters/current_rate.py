"""A parameter that is the rate which a trend has reached, in place of the average over the observation."""

from __future__ import annotations

import numpy as np

from ratetrace.base.faults import InputError, Place
from ratetrace.base.findings import Finding
from ratetrace.base.units import PURE, RATE
from ratetrace.intake.values.dates import date_text
from ratetrace.rates.diagnostics.checks import Checks
from ratetrace.rates.diagnostics.history import history_of
from ratetrace.rates.diagnostics.trend import FEWEST_FAILURES
from ratetrace.rates.diagnostics.trend_fit import History, TrendFit, fit_trends
from ratetrace.rates.distributions.families import BOUNDED, Bounding, Distribution, Uncertain
from ratetrace.rates.distributions.moments import from_moments
from ratetrace.rates.estimators.estimates import Estimates
from ratetrace.rates.parameters.cited_rows import rows_behind
from ratetrace.rates.parameters.resolved import Resolved
from ratetrace.rates.parameters.steps import counts_step
from ratetrace.rates.settings import DataRequest

STEEP_FALL = 0.1


def _within_domain(own: Distribution, per_demand: bool) -> Distribution:
    """The laws know no limit, but a probability per demand does."""
    if not per_demand:
        return own
    return Distribution(own.family, tuple(np.minimum(own.parameters, 1.0).tolist()))


def rising_to(estimates: Estimates, checks: Checks) -> float | None:
    """If the only group's rate is clearly rising, the mean that `trend: best` would give it."""
    rises = checks.trend_adjusted[0] < estimates.settings.significance and checks.laplace[0] > 0
    fits = fit_trends(history_of(estimates.groups, 0)) if rises else []
    if not fits:
        return None
    return _within_domain(fits[0].distribution(), estimates.groups.per_demand[0]).mean


def _law_step(history: History, fit: TrendFit) -> str:
    if history.by_age:
        start, end = "age 0", f"the age of {history.length:,.10g} h"
    else:
        start, end = date_text(history.origin), date_text(history.origin + history.length)
    law = f"Power law λ(t) ∝ t^(β − 1) from {start}, β = {fit.slope:.6g}"
    if fit.law == "log_linear":
        law = f"Log-linear λ(t) ∝ exp(bt), b = {fit.slope:.6g} per hour"
    return (
        f"{law}, by maximum likelihood from {history.counts.sum():,.0f} dated failures. "
        f"Rate at {end} = {fit.rate:.6g}."
    )


def _chosen_fit(estimates: Estimates, law: str | None, place: Place) -> tuple[History, TrendFit]:
    subject = estimates.groups.subject(0)
    history = history_of(estimates.groups, 0)
    if history is None:
        cause = f"A trend needs {FEWEST_FAILURES} failure records with a date or an age, and {subject} has fewer."
        raise InputError.at(place, f"{cause} Leave `trend` out.")
    for fit in fit_trends(history):
        if law in ("best", fit.law):
            return history, fit
    cause = (
        f"The failures of {subject} lie too close to one end of the observation to fit this trend."
    )
    raise InputError.at(place, f"{cause} Leave `trend` out, or try the other law.")


def _steep_fall(subject: str, history: History, fit: TrendFit) -> list[Finding]:
    """Records that stop early look just like this, and would make the rate far too low."""
    average = history.counts.sum() / history.exposure.sum()
    if fit.rate > STEEP_FALL * average:
        return []
    message = f"The trend has fallen to {fit.rate:.3g}, from an average of {average:.3g}."
    advice = (
        "Check that the records reach `as_of`. If they do, a recent `window` is the safer estimate."
    )
    return [Finding("warning", "steep_fall", subject, message, advice)]


def rate_from_trend(
    estimates: Estimates, request: DataRequest, findings: list[Finding], place: Place
) -> Resolved:
    """The rate at the end of observation. `findings` are those of the average; that of the trend is answered."""
    groups = estimates.groups
    per_demand = bool(groups.per_demand[0])
    history, fit = _chosen_fit(estimates, request.trend, place)
    highest = 1.0 if per_demand else np.inf
    lower, upper = (min(bound, highest) for bound in fit.bounds(*estimates.levels))
    _, upper_70 = fit.bounds(0.0, 0.7)
    distribution = _within_domain(fit.distribution(), per_demand)
    low, high = (_within_domain(side, per_demand) for side in fit.sides())
    if request.fit in BOUNDED or (request.fit == "beta" and not per_demand):
        raise InputError.at(place, f"A trend's rate cannot be fitted as {request.fit}. Use gamma.")
    if request.fit:
        try:
            distribution = from_moments(request.fit, distribution.mean, distribution.variance)
        except ValueError as error:
            raise InputError.at(place, str(error)) from None
    uncertain = Uncertain(
        distribution,
        lower,
        upper,
        likely=min(fit.rate, highest),
        upper_70=min(upper_70, highest),
        dimension=PURE if per_demand else RATE,
        failures=float(groups.failures[0]),
        exposure=float(groups.exposure[0]),
        bounding=Bounding("trend", low, high, *estimates.levels),
    )
    steps = [
        counts_step(groups),
        _law_step(history, fit),
        f"Chi-square bounds, averaged over the likelihood of the slope: {lower:.6g} and {upper:.6g}.",
        f"Distribution by Jeffreys, averaged likewise: {distribution}, with mean {distribution.mean:.6g}.",
    ]
    findings = [finding for finding in findings if finding.code != "trend"]
    findings += _steep_fall(groups.subject(0), history, fit)
    return Resolved(uncertain, fit.law, "confidence", steps, findings, rows_behind(estimates))
