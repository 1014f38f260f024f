"""From a prior as the user wrote it to a distribution per hour or per demand."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ratetrace.base.faults import InputError
from ratetrace.base.listing import listing
from ratetrace.base.units import PURE, Unit, parse_unit
from ratetrace.rates.arrays import Ints
from ratetrace.rates.distributions.families import Distribution, conjugate_family
from ratetrace.rates.distributions.fit_stated import fit
from ratetrace.rates.distributions.stated import Stated
from ratetrace.rates.distributions.stated_ranges import stated_rate
from ratetrace.rates.estimators.bayes import constrained
from ratetrace.rates.estimators.bounds import jeffreys
from ratetrace.rates.estimators.empirical_bayes import empirical_bayes
from ratetrace.rates.estimators.prior_scope import uncovered
from ratetrace.rates.estimators.two_stage import TwoStage, sites_of, two_stage
from ratetrace.rates.grouping.design import without_design
from ratetrace.rates.grouping.group_by import group
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection, without
from ratetrace.rates.prior_forms import Prior, Selector, Where, describe
from ratetrace.rates.settings import RateSettings


class NoPrior(Exception):
    """Why a prior cannot be used for a group, as a sentence."""


class OwnRows(NoPrior):
    """The group is what the prior comes from, as some group is whenever a prior names a source."""


class PartialPrior(NoPrior):
    """The prior's rows are for only some of the group's modes or severities."""


@dataclass(frozen=True)
class Belief:
    """A prior as a distribution, with where it comes from in words and in rows."""

    distribution: Distribution
    origin: str
    counts: Selection | None = None
    """The counts that it rests on, if any."""
    ranges: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The rows of the stated ranges that it rests on, if any."""
    two_stage: TwoStage | None = None
    """The fit whose spread it is, if it is one."""


def _unit_of(prior: Prior, per_demand: bool) -> Unit:
    """The prior's own unit, or else that of the exposure. The two must be of one kind."""
    if prior.unit:
        unit = parse_unit(prior.unit)
    elif per_demand or prior.beta:
        unit = Unit(1.0, 0)
    else:
        unit = Unit(1.0, -1)
    if unit.dimension == PURE and not per_demand:
        raise NoPrior("The prior is per demand, but the exposure is in hours.")
    if unit.dimension != PURE and per_demand:
        raise NoPrior("The prior is per unit of time, but the exposure is in demands.")
    return unit


def _stated(prior: Prior, per_demand: bool, confidence: float) -> Distribution:
    """A prior that is given in numbers."""
    convert = _unit_of(prior, per_demand).convert
    if prior.gamma:
        return Distribution("gamma", (prior.gamma.shape, prior.gamma.rate / convert(1.0)))
    if prior.beta:
        return Distribution("beta", (prior.beta.a, prior.beta.b))
    if prior.constrained and prior.constrained.mean:
        return constrained(convert(prior.constrained.mean), per_demand)
    family, form = next((name, form) for name, form in prior if form and name != "unit")
    renamed = {"min": "lower", "max": "upper"}
    numbers = {}
    for name, value in form:
        if value is None:
            continue
        if name != "error_factor":  # a ratio has no unit
            value = convert(value)
        numbers[renamed.get(name, name)] = value
    stated = Stated(**numbers, confidence=confidence, probability=per_demand)
    if family != "range":
        return fit(stated, family)
    if stated.mean or not stated.lower:
        return fit(stated)
    return fit(stated, "beta" if per_demand else "lognormal")


def _from_rows(
    index: EvidenceIndex, selection: Selection, prior: Prior, settings: RateSettings
) -> Belief:
    """A stated range if there is one; else the spread between installations; else the counts' Jeffreys distribution.

    The order is that of how well each allows for this site being unlike the others.
    """
    origin = describe(without(selection.where, "basis"))
    sources = index.sources(selection)
    if not sources:
        raise NoPrior(f"The prior has no rows: none has {describe(selection.where)}.")
    if len(sources) > 1 and "source" not in selection.where:
        raise NoPrior(f"The prior's rows come from several sources: {listing(sources)}.")
    if prior.two_stage and not len(selection.populations):
        raise NoPrior(f"A two-stage prior needs counts, and {origin} is a stated range.")
    if len(selection.ranges) and not prior.two_stage:
        rate = stated_rate(index, selection.ranges, settings)
        return Belief(rate.distribution, f"the range of {origin}", ranges=rate.rows)
    return _from_counts(group(index, selection, []), origin, prior, settings)


def _from_counts(counts: Groups, origin: str, prior: Prior, settings: RateSettings) -> Belief:
    """The prior that one group of counts gives."""
    if not counts.usable[0]:
        raise NoPrior(f"The prior's rows ({origin}) have no exposure.")
    if counts.unclassified[0] and not counts.failures[0]:
        raise NoPrior(
            f"The prior's failures are not classified, so none has {describe(counts.narrowing(0))}."
        )
    if prior.two_stage or settings.estimator == "two_stage":
        sites = sites_of(counts.installations, 0, settings.hyperprior)
        if not sites.why_not():
            fitted = two_stage(sites)
            origin = f"the two-stage spread between the installations of {origin}"
            return Belief(fitted.spread(), origin, counts.selection, two_stage=fitted)
        if prior.two_stage:
            raise NoPrior(f"The prior's rows ({origin}) give no spread. {sites.why_not()}")
    family = conjugate_family(counts.per_demand[0])
    spread = empirical_bayes(counts.installations)
    if math.isfinite(spread.alpha[0]):
        first, second = spread.alpha, spread.beta
        origin = f"the spread between the installations of {origin}"
    else:
        first, second = jeffreys(counts.failures, counts.exposure, counts.per_demand)
        origin = f"the counts of {origin}"
    distribution = Distribution(family, (float(first[0]), float(second[0])))
    return Belief(distribution, origin, counts.selection)


def _lending_rows(selector: Selector, groups: Groups, g: int, settings: RateSettings) -> Selection:
    """The rows that a prior selects for one group: of its component and mode unless it says otherwise."""
    index = groups.index
    own = groups.populations(g)
    where: Where = {"component": index.populations.distinct("component", own)}
    where |= groups.narrowing(g)
    where |= index.known(selector, None)
    where["basis"] = [groups.labels["basis"][g]]
    selection = without_design(index, index.rows(where), settings)
    if np.isin(own, selection.populations).any():
        raise OwnRows("The prior comes from these same rows, which would count twice.")
    return selection


def _borrowed(
    prior: Prior, selector: Selector, groups: Groups, g: int, settings: RateSettings
) -> Belief:
    """A prior that comes from other rows."""
    lent = _lending_rows(selector, groups, g, settings)
    found = _from_rows(groups.index, lent, prior, settings)
    asked = groups.index.known(selector, None)
    left_out = uncovered(groups, g, asked, lent, of_ranges=found.counts is None)
    if left_out:
        raise PartialPrior(
            f"The prior ({describe(asked)}) is for only some of these failures, not for {listing(left_out)}."
        )
    if prior.constrained and found.distribution.mean > 0:
        widened = constrained(found.distribution.mean, bool(groups.per_demand[g]))
        origin = f"the mean of {found.origin}"
        return replace(found, distribution=widened, origin=origin, two_stage=None)
    return found


def belief(prior: Prior, groups: Groups, g: int, settings: RateSettings) -> Belief:
    """The prior of group `g`, per hour or per demand. Raises NoPrior where it cannot serve."""
    per_demand = bool(groups.per_demand[g])
    try:
        if prior.selector is None:
            found = Belief(_stated(prior, per_demand, settings.confidence), "the settings")
        else:
            found = _borrowed(prior, prior.selector, groups, g, settings)
    except (ValueError, InputError) as error:
        raise NoPrior(f"The prior cannot be used. {error}") from None
    if found.distribution.variance == 0:
        raise NoPrior(
            "The prior is a single value, which no data can move. Use it as a constrained prior."
        )
    if per_demand and found.distribution.mean >= 1:
        raise NoPrior(
            f"The prior's mean, {found.distribution.mean:g}, is no probability per demand."
        )
    if found.distribution.family == "beta" and not per_demand:
        raise NoPrior("A beta prior is for demands, but the exposure is in hours.")
    return found


def assigned(groups: Groups, settings: RateSettings) -> list[tuple[Prior, Ints]]:
    """Each prior with the groups that it is for: the first rule that applies, and then the settings' own prior."""
    index = groups.index
    narrowed = set(groups.narrowing_columns)
    free = groups.usable.copy()
    found = []
    for rule in settings.priors:
        where = index.known(rule.where, None)
        # Numbers stated for all of a component's failures are no prior for one mode of them.
        if rule.prior.selector is not None or narrowed <= set(where):
            taken = free & groups.all_have(where)
            found.append((rule.prior, np.flatnonzero(taken)))
            free &= ~taken
    if settings.prior:
        found.append((settings.prior, np.flatnonzero(free)))
    return found
