"""Which component's further observation would narrow a top event's interval most."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from ratetrace.base.tables import Row
from ratetrace.base.units import BASIS_OF_DIMENSION, DURATION
from ratetrace.model.analysis.dimensions import settled_dimensions
from ratetrace.uncertainty.settings import AnalysisSettings
from ratetrace.uncertainty.spread import TopSpread


class _ObservedRate(NamedTuple):
    share: float
    """Of the top event's variance."""
    worth: float
    """The exposure that the present knowledge is worth."""


def more_data(spread: TopSpread, settings: AnalysisSettings) -> list[Row]:
    """The rows of the table `more_data`, the most rewarding component first.

    A rate with mean m and variance v is as well known as after T = m/v hours; a probability,
    m(1-m)/v demands. A further ΔT is expected to leave T/(T + ΔT) of its variance. With S its share
    of the top event's variance, the interval is expected to narrow by 1 - √(1 - Σ S·ΔT/(T + ΔT)),
    summed over the rates of one component.
    """
    if not spread.variance["sd"]:
        return []
    rows: list[Row] = []
    for (component, basis), rates in _rates_by_component(spread).items():
        more = _further_exposure(basis, rates, settings)
        share = math.fsum(rate.share for rate in rates)
        removed = math.fsum(rate.share * more / (rate.worth + more) for rate in rates)
        leading = max(rates, key=lambda rate: rate.share)
        row = {
            "component": component,
            "basis": basis,
            "share": share,
            "worth": leading.worth,
            "more": more,
            "narrowing": _narrowing(removed),
            "narrowing_if_doubled": _narrowing(share / 2),
            "narrowing_at_most": _narrowing(share),
        }
        rows.append(row)
    rows.sort(key=lambda row: -row["narrowing"])
    return [{"rank": rank} | row for rank, row in enumerate(rows, 1)]


def _rates_by_component(spread: TopSpread) -> dict[tuple[str, str], list[_ObservedRate]]:
    """The uncertain rates and probabilities, by component and basis. Times are left out."""
    function = spread.function
    dimensions = settled_dimensions(function.model)
    rates = defaultdict(list)
    for each, contribution in zip(function.inputs, spread.contributions, strict=True):
        distribution = each.uncertain.distribution
        dimension = dimensions.get(each.name)
        is_a_time = dimension == DURATION or each.name in function.timing_inputs
        if is_a_time or distribution.mean <= 0:
            continue
        basis = BASIS_OF_DIMENSION.get(dimension, "")
        if basis == "demands":
            worth = distribution.mean * (1 - distribution.mean) / distribution.variance
        else:
            worth = distribution.mean / distribution.variance
        if worth > 0:
            component = each.uncertain.component or each.parameter
            rates[component, basis].append(_ObservedRate(contribution["share"], worth))
    return rates


def _further_exposure(basis: str, rates: list[_ObservedRate], settings: AnalysisSettings) -> float:
    if basis == "hours":
        return settings.more_hours
    if basis == "demands":
        return settings.more_demands
    # Nothing says what it is per, so the further exposure is as much again.
    return max(rate.worth for rate in rates)


def _narrowing(removed: float) -> float:
    """1 - √(1 - removed), for the share of the variance that is removed; exact for a tiny one too."""
    if removed < 1:
        return -math.expm1(math.log1p(-removed) / 2)
    return 1.0
