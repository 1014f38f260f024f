"""What can be claimed for a top event: whether it meets its target, and in which SIL band."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratetrace.base.number_formats import figure, percent, percent_against, stated
from ratetrace.base.tables import Row
from ratetrace.base.units import DURATION
from ratetrace.model.analysis.dimensions import settled_dimensions
from ratetrace.quantify import sil
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.long_run import higher_long_run
from ratetrace.quantify.solve import sil_applies, sil_ends
from ratetrace.uncertainty.first_order import chance_below
from ratetrace.uncertainty.monte_carlo import Runner
from ratetrace.uncertainty.spread import TopSpread, spread_of

_LEAST_LONG_RUN_SAMPLES = 1000


class SilBasis(NamedTuple):
    """SIL bands are read from `factor` times this spread, and a target must be met by it too."""

    spread: TopSpread
    factor: float = 1.0
    long_run: bool = False


def sil_basis(spread: TopSpread, runner: Runner) -> SilBasis:
    """The top event's own spread, or that of the long run if the model's time flatters."""
    function = spread.function
    is_judged = sil_ends(function) or function.top.target is not None
    settled = higher_long_run(function) if is_judged else None
    if settled is None:
        return SilBasis(spread)
    if settled.function is function:
        return SilBasis(spread, settled.factor, long_run=True)
    # A long cycle of tests gets fewer samples, so that it takes about twice the work at most.
    affordable = 2 * spread.samples * function.times_per_sample // settled.function.times_per_sample
    samples = min(spread.samples, max(affordable, _LEAST_LONG_RUN_SAMPLES))
    fewer = replace(runner, settings=runner.settings.model_copy(update={"samples": samples}))
    return SilBasis(spread_of(settled.function, fewer), long_run=True)


def claims(spread: TopSpread, basis: SilBasis, certainty: float) -> Row:
    """The verdict and the claims, as columns of `top_events`."""
    claimed = spread.quoted["claimed"]
    top = spread.function.top
    factor = None if top.origin.is_outcome else sil.risk_reduction_factor(claimed, top.measure)
    return {
        "verdict": judged_verdict(spread, basis, certainty),
        "statement": _statement(spread, basis, certainty)
        + _in_the_long_run(spread, basis, certainty),
        "sil_statement": _sil_statement(spread.function, basis, certainty),
        "certainty": certainty,
        "claimed_risk_reduction_factor": factor,
        "claimed_sil": _band(basis, basis.spread.quoted["claimed"]),
    }


def _band(basis: SilBasis, value: float) -> int | None:
    return sil.level(basis.factor * value, sil_ends(basis.spread.function))


def _sil_statement(function: TopFunction, basis: SilBasis, certainty: float) -> str:
    """What was shown: a number in a band, which is one of several things that a SIL needs."""
    if not sil_applies(function):
        return ""

    def in_band(value: float) -> str:
        band = _band(basis, value)
        return f"in SIL band {band}" if band else "in no SIL band"

    what = "frequency" if function.top.measure == "frequency" else "average"
    if basis.long_run:
        what = f"long-run {what}"
    shown = f"The {what} is {in_band(basis.spread.function.value)}"
    if function.inputs:
        shown += f", and its {percent(certainty)} bound {in_band(basis.spread.quoted['claimed'])}"
    return f"{shown}. A band is only a range of numbers: a SIL also rests on architecture and systematic capability."


def _in_the_long_run(spread: TopSpread, basis: SilBasis, certainty: float) -> str:
    """A further sentence, if the model's time flatters."""
    function = spread.function
    settled = higher_long_run(function)
    if settled is None:
        return ""
    top = function.top
    unit = " per year" if top.measure == "frequency" else ""
    sentence = f" In the long run the value is {figure(settled.value)}{unit}"
    if top.target is not None and function.value <= top.target < settled.value:
        sentence += ", which misses the target"
    elif _is_met_too_briefly(spread, basis, certainty):
        bound = figure(basis.factor * basis.spread.quoted["claimed"])
        sentence += f", and its {percent(certainty)} bound of {bound}{unit} misses the target"
    return sentence + "."


def judged_verdict(spread: TopSpread, basis: SilBasis, certainty: float) -> str:
    """The verdict over the model's time, but `not shown` if it is met only because that time flatters."""
    if _is_met_too_briefly(spread, basis, certainty):
        return "not shown"
    return verdict_of(spread, certainty)


def _is_met_too_briefly(spread: TopSpread, basis: SilBasis, certainty: float) -> bool:
    if not basis.long_run or verdict_of(spread, certainty) != "met":
        return False
    claimed = basis.factor * basis.spread.quoted["claimed"]
    return bool(claimed > spread.function.top.target)


def verdict_of(spread: TopSpread, certainty: float) -> str:
    """Over its own time: `met` at the certainty, `not shown` if only by the point value, `missed` or `no target`."""
    target = spread.function.top.target
    if target is None:
        return "no target"
    if spread.quoted["meets_target"] >= certainty:
        return "met"
    if spread.function.value <= target:
        return "not shown"
    return "missed"


def _statement(spread: TopSpread, basis: SilBasis, certainty: float) -> str:
    top = spread.function.top
    is_uncertain = bool(spread.function.inputs)
    unit = " per year" if top.measure == "frequency" else ""
    value = figure(spread.function.value) + unit
    claimed = figure(spread.quoted["claimed"]) + unit
    claim = f"with {percent(certainty)} certainty it is at most {claimed}"
    if top.target is None:
        if is_uncertain:
            return f"No target is set. The value is {value}; {claim}."
        return f"No target is set. The value is {value}, and no uncertainty is stated."

    target = f"target of {stated(top.target)}{unit}"
    verdict = verdict_of(spread, certainty)
    if _is_met_too_briefly(spread, basis, certainty):
        shown = f"{value}, and {claim}" if is_uncertain else value
        return f"The {target} is met only over the model's time, where the value is {shown}."
    if not is_uncertain:
        return f"The {target} is {verdict} by the value {value}. No uncertainty is stated."
    opening = f"The {target} is {verdict}"
    if verdict == "not shown":
        opening = f"The point value meets the {target}, but not surely enough"
    return f"{opening}: {_odds(spread, certainty)}, and {claim}."


def _odds(spread: TopSpread, certainty: float) -> str:
    """Samples cannot show a chance of 0 or 1, so those are given as counts."""
    chance = spread.quoted["meets_target"]
    if spread.samples and chance == 1:
        return f"all {spread.samples:,} samples meet it"
    if spread.samples and chance == 0:
        return f"none of {spread.samples:,} samples meet it"
    return f"the chance of meeting it is {percent_against(chance, certainty)}"


def sil_chances(basis: SilBasis) -> list[Row]:
    """The chance of each SIL band: from the samples, or else from the variance method's normal."""
    spread = basis.spread
    ends = [end / basis.factor for end in sil_ends(spread.function) or ()]
    if not ends:
        return []
    value, sd = spread.function.value, spread.variance["sd"]
    if spread.sampled:
        below = (np.searchsorted(spread.sampled.values, ends) / spread.samples).tolist()
    elif sd:
        below = [chance_below(end, value, sd) for end in ends]
    else:
        below = [float(value < end) for end in ends]
    # SIL 0 is sure, and no band lies beyond SIL 4.
    at_least = [1.0, *reversed(below), 0.0]
    return [
        {"sil": band, "chance": at_least[band] - at_least[band + 1], "at_least": at_least[band]}
        for band in range(len(ends) + 1)
    ]


def value_at_70(shared: TopFunction, spread: TopSpread) -> float:
    """The value with every rate and probability of failure at its one-sided 70 % bound.

    Times stay at their means, and so does whatever helps by being higher, such as a repair rate or
    a coverage.
    """
    if not shared.inputs:
        return spread.function.value
    # With independent sampling, a parameter's slope is the sum over its copies.
    slopes: dict[str, float] = defaultdict(float)
    for row in spread.contributions:
        slopes[row["parameter"]] += row["sensitivity"]

    dimensions = settled_dimensions(shared.model)
    values = shared.means.copy()
    for index, each in enumerate(shared.inputs):
        stays = dimensions.get(each.name) == DURATION or slopes[each.name] < 0
        if not stays:
            values[index] = each.uncertain.upper_70
    return float(shared(values[:, None])[0])
