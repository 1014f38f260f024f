"""A parameter that is a failure rate or a probability per demand: from counts, or from a stated range."""

from __future__ import annotations

from dataclasses import replace

from ratetrace.base.faults import InputError, Place
from ratetrace.base.findings import Finding
from ratetrace.base.units import PURE, RATE
from ratetrace.rates.diagnostics.findings import check_findings
from ratetrace.rates.distributions.families import Distribution, Uncertain
from ratetrace.rates.distributions.fit_stated import fit_findings
from ratetrace.rates.distributions.stated_ranges import stated_rate
from ratetrace.rates.distributions.tabulated import CAP, share_at_cap
from ratetrace.rates.estimators.estimate_groups import estimate_groups
from ratetrace.rates.estimators.estimates import Estimates
from ratetrace.rates.grouping.group_by import group
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection
from ratetrace.rates.parameters.bounding import bounding_of
from ratetrace.rates.parameters.cited_rows import Citation, origins, rows_behind
from ratetrace.rates.parameters.current_rate import rate_from_trend, rising_to
from ratetrace.rates.parameters.resolved import Resolved
from ratetrace.rates.parameters.steps import steps_of
from ratetrace.rates.parameters.study_tests import checks_within_study
from ratetrace.rates.prior_forms import describe
from ratetrace.rates.results.count_distributions import (
    asked_families,
    count_bounds,
    count_distribution,
)
from ratetrace.rates.settings import DataRequest, Estimation, RateSettings

HEAVY_TAIL = 0.25


def _dimension(per_demand: bool) -> int:
    """The power of time."""
    return PURE if per_demand else RATE


def _one_group(index: EvidenceIndex, selection: Selection, place: Place) -> Groups:
    """The selection as a single group that has a rate. Anything else is a fault."""
    groups = group(index, selection, [])
    if len(groups) > 1:
        cause = f"{describe(selection.where)} has both hours and demands, which never add."
        raise InputError.at(place, f"{cause} Add `basis: hours` or `basis: demands`.")
    if not groups.usable[0]:
        n, exposure, basis = groups.failures[0], groups.exposure[0], groups.labels["basis"][0]
        raise InputError.at(
            place, f"{groups.subject(0)} has {n:,.0f} failures in {exposure:g} {basis}, so no rate."
        )
    return groups


def _unseen(groups: Groups, place: Place) -> list[Finding]:
    """A mode without failures is a rate, unless the failures carry no such label at all."""
    index, narrowing = groups.index, groups.narrowing(0)
    if not narrowing or groups.failures[0]:
        return []
    rows = index.failures_of(groups.selection.populations)
    rows = rows[index.failures.number("failures")[rows] > 0]
    for column in narrowing:
        if index.failures.distinct(column, rows) == [""] and "" not in narrowing[column]:
            cause = f"The failures of {groups.subject(0)} state no {column}, so selecting on it would find none."
            advice = "Leave it out of the selector."
            if len(groups.selection.ranges):
                advice = "Say `use: range`."
            raise InputError.at(place, f"{cause} {advice}")
    message = f"No failure has {describe(narrowing)}, so the rate rests on the exposure alone."
    advice = "Check that it is what you meant."
    return [Finding("warning", "no_such_failure", groups.subject(0), message, advice)]


def _beside_range(groups: Groups, settings: RateSettings) -> list[Finding]:
    """The warning that a stated range was passed over for the counts."""
    try:
        stated = stated_rate(groups.index, groups.selection.ranges, settings).uncertain
        given = f" ({stated.lower:.3g} to {stated.upper:.3g}, mean {stated.distribution.mean:.3g})"
    except InputError:
        given = ""
    message = f"The source states a range{given} as well as counts. The counts were used."
    advice = "A handbook's range allows for differences between installations. Say `use: range` or `use: counts`."
    return [Finding("warning", "range_not_used", groups.subject(0), message, advice)]


def _narrow_spread(estimates: Estimates) -> list[Finding]:
    """A warning if the spread's variance is below λ/T, which is that of the pooled rate."""
    groups = estimates.groups
    narrow = estimates.distribution(0).variance * groups.exposure[0] < estimates.estimate[0]
    if not narrow:
        return []
    message = (
        "The spread between installations is narrower than the uncertainty of their pooled rate."
    )
    return [Finding("warning", "narrow_spread", groups.subject(0), message, "Use `jeffreys`.")]


def _heavy_tail(groups: Groups, distribution: Distribution) -> list[Finding]:
    """A warning if the mean, which point values use, depends much on where the tail is capped."""
    share = share_at_cap(distribution.parameters)
    if share < HEAVY_TAIL:
        return []
    message = (
        f"The counts say little of how high the rate can be: {100 * share:.0f} % of its mean comes from "
        f"values capped at {CAP} times the 95th percentile. Point values and variances depend on that cap, "
        "and may be too low. Monte Carlo draws without it, so its mean and sd say little."
    )
    advice = "Quote the Monte Carlo percentiles. Add installations, or state a `hyperprior`."
    return [Finding("warning", "heavy_tail", groups.subject(0), message, advice)]


def _uncertain(estimates: Estimates, distribution: Distribution) -> Uncertain:
    groups = estimates.groups
    n, exposure = float(groups.failures[0]), float(groups.exposure[0])
    likely = float(estimates.estimate[0])
    if estimates.estimator[0] == "jeffreys":  # a hand calculation adds no half failure
        likely = n / exposure
    return Uncertain(
        distribution,
        lower=float(estimates.lower[0]),
        upper=float(estimates.upper[0]),
        likely=likely,
        upper_70=float(estimates.upper_70[0]),
        dimension=_dimension(groups.per_demand[0]),
        failures=n,
        exposure=exposure,
        bounding=bounding_of(estimates),
    )


def rate_from_counts(
    index: EvidenceIndex,
    selection: Selection,
    request: DataRequest,
    settings: RateSettings,
    place: Place,
) -> Resolved:
    """Estimate the selection as one group. A prior that the request names and that cannot serve is a fault."""
    groups = _one_group(index, selection, place)
    findings = _unseen(groups, place)
    if request.trend:
        plain = estimate_groups(groups, settings.overridden(Estimation(estimator="classical")))
        findings += check_findings(plain, checks_within_study(plain, request))
        return rate_from_trend(plain, request, findings, place)
    estimates = estimate_groups(groups, settings)
    if request.hyperprior and not settings.uses_two_stage:
        raise InputError.at(place, "A `hyperprior` is for `estimator: two_stage`. Add that.")
    asked_for_prior = request.prior or request.estimator == "bayes"
    if estimates.fallback[0] and asked_for_prior and not estimates.partial_prior[0]:
        raise InputError.at(place, estimates.fallback[0])
    family = request.fit or asked_families(groups, settings)[0]
    try:
        distribution = count_distribution(
            estimates, 0, family, centred=request.estimator == "classical"
        )
    except ValueError as error:
        raise InputError.at(place, str(error)) from None

    checks = checks_within_study(estimates, request)
    findings += check_findings(estimates, checks)
    if distribution.family == "tabulated":
        findings += _heavy_tail(groups, distribution)
    elif estimates.estimator[0] != "classical" or family not in (None, estimates.family[0]):
        findings += fit_findings(groups.subject(0), distribution, *count_bounds(estimates, 0))
    if estimates.interval[0] == "spread" and estimates.estimator[0] != "two_stage":
        findings += _narrow_spread(estimates)
    if len(selection.ranges) and request.use is None:
        findings += _beside_range(groups, settings)
    return Resolved(
        uncertain=replace(
            _uncertain(estimates, distribution), rising_to=rising_to(estimates, checks)
        ),
        estimator=estimates.estimator[0],
        interval=estimates.interval[0],
        steps=steps_of(estimates, distribution),
        findings=findings,
        rows=rows_behind(estimates),
    )


def rate_from_range(
    index: EvidenceIndex,
    selection: Selection,
    request: DataRequest,
    settings: RateSettings,
    place: Place,
) -> Resolved:
    """Fit the selection's stated range, or the sum of those of its modes."""
    rate = stated_rate(index, selection.ranges, settings, place, request.fit)
    stated, subject = rate.stated, describe(selection.where)
    findings = fit_findings(
        subject, rate.distribution, stated.lower, stated.upper, stated.confidence
    )
    uncertain = replace(rate.uncertain, dimension=_dimension(stated.probability))
    rows = origins(index, [Citation(index.ranges, rate.rows, "range")])
    return Resolved(uncertain, "stated", "stated", rate.steps, findings, rows)
