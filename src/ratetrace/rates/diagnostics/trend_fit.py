"""Fit a rate that changes with time to one group's dated failures, and give the rate that it has reached.

    power law (Crow-AMSAA):  λ(t) = scale·β·t^(β − 1)        log-linear:  λ(t) = λ(T)·exp(b·(t − T))

t runs from the first unit's entry into service, and T is the end of observation. Each installation s has its own
level, so a poor one that joined late is no trend. With f = λ(t)/λ(T), and Fₛ the integral of f over the exposure of
installation s, the levels drop out of the likelihood of the slope:

    ln L = Σⱼ ln f(tⱼ) − Σₛ nₛ ln Fₛ        λ(T) = Σₛ wₛ·nₛ/Fₛ, where wₛ is the share of the exposure
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ratetrace.rates.arrays import Floats, Ints, ordered_sum
from ratetrace.rates.distributions.families import Distribution
from ratetrace.rates.distributions.mixtures import mixture_of, tabulate

LAWS = ("power_law", "log_linear")
NODES = 41
DEPTH = 12.0
"""The grid of slopes reaches to where the log-likelihood is this far below its peak."""
WIDEST = {"power_law": (-9.0, 7.0), "log_linear": (-300.0, 300.0)}
"""Of the slope: ln β for the power law, and b times the length of the observation for the other."""


@dataclass(frozen=True)
class History:
    """Failures and exposure over time, with times as shares of T."""

    times: Floats
    counts: Floats
    """The failures at each of `times`."""
    site_failures: Floats
    site: Ints
    """Of each span of exposure, as are the next three. A span's exposure is spread evenly over it."""
    start: Floats
    end: Floats
    exposure: Floats
    origin: float
    """Where t is 0, in hours since 1970 or of age."""
    length: float
    """T, in hours."""
    by_age: bool

    @cached_property
    def sum_of_leads(self) -> float:
        """Σⱼ (tⱼ − 1): all that the log-linear law needs of the failures' times."""
        return math.fsum((self.counts * (self.times - 1)).tolist())

    @cached_property
    def sum_of_logs(self) -> float:
        """Σⱼ ln tⱼ: all that the power law needs of them."""
        return math.fsum((self.counts * np.log(self.times)).tolist())

    # What follows is the same at every slope, and a large fleet has 100,000 spans.

    @cached_property
    def observed(self) -> float:
        """The share of T since the first exposure."""
        return float(1 - self.start.min())

    @cached_property
    def lengths(self) -> tuple[Ints, Floats]:
        """Which of the distinct lengths each span has, and those lengths."""
        lengths, which = np.unique(self.end - self.start, return_inverse=True)
        return which, lengths

    @cached_property
    def in_logs(self) -> tuple[Floats, Floats, Floats]:
        """For each span its end, x = ln(start/end), and (eˣ − 1)/x."""
        end = np.maximum(self.end, 1e-9)
        back = np.log(np.maximum(self.start, 1e-300) / end).clip(max=0)
        return end, back, exprel(back)


@dataclass(frozen=True)
class TrendFit:
    """One law's fit by maximum likelihood."""

    law: str
    slope: float
    """β for the power law, and b per hour for the log-linear one."""
    log_likelihood: float
    """Less that of a constant rate."""
    rate: float
    """λ(T)."""
    weights: Floats
    """The likelihood at each slope of a grid, with a sum of 1."""
    failures: Floats
    exposure: Floats
    """At each of those slopes, λ(T) is as well known as from so many failures in so much exposure."""

    def _given(self, more_failures: float) -> Distribution:
        shape = self.failures + more_failures
        return tabulate(mixture_of(self.weights, shape, self.exposure, per_demand=False))

    def sides(self) -> tuple[Distribution, Distribution]:
        """Those of the chi-square bounds, Gamma(n, T) and Gamma(n + 1, T), averaged over the slope."""
        return self._given(0), self._given(1)

    def bounds(self, lower: float, upper: float) -> tuple[float, float]:
        """The quantiles of the `sides` at these levels."""
        low, high = self.sides()
        return float(low.quantile(lower)), float(high.quantile(upper))

    def distribution(self) -> Distribution:
        """Jeffreys' distribution, Gamma(n + ½, T), averaged over the slope."""
        return self._given(0.5)


def _mean_over_spans(history: History, law: str, slope: float) -> Floats:
    """The mean of f over each span, in a form that holds for a span of no length too."""
    if law == "log_linear":
        rate = slope / history.observed
        highest = history.end if slope > 0 else history.start
        which, lengths = history.lengths
        return np.exp(rate * (highest - 1)) * exprel(-abs(rate) * lengths)[which]
    beta = math.exp(slope)
    end, back, at_beta_one = history.in_logs
    share = np.where(history.start > 0, exprel(beta * back) / at_beta_one, 1 / beta)
    return end ** (beta - 1) * share


def _log_f(history: History, law: str, slopes: Floats) -> Floats:
    """Σⱼ ln f(tⱼ) at each slope."""
    if law == "log_linear":
        return slopes / history.observed * history.sum_of_leads
    return np.expm1(slopes) * history.sum_of_logs


def _profile(history: History, law: str, slopes: Floats) -> tuple[Floats, Floats]:
    """ln L at each slope; and Fₛ, with a row for each slope."""
    sites = len(history.site_failures)
    integrals = np.empty((len(slopes), sites))
    for row, slope in enumerate(slopes):
        weighted = history.exposure * _mean_over_spans(history, law, slope)
        integrals[row] = ordered_sum(history.site, weighted, sites)
    integrals = np.maximum(integrals, 1e-200)
    of_sites = (history.site_failures * np.log(integrals)).sum(axis=1)
    return _log_f(history, law, slopes) - of_sites, integrals


def _likeliest(history: History, law: str) -> tuple[float, float] | None:
    """The likeliest slope and its standard error, by Newton's method from a constant rate. None if there is no peak."""
    low, high = WIDEST[law]
    slope, error = 0.0, 1 / math.sqrt(history.counts.sum())
    for _ in range(60):
        h = 1e-3 * error
        (left, middle, right), _ = _profile(history, law, slope + np.array([-h, 0, h]))
        bend = (2 * middle - left - right) / h**2
        rise = (right - left) / (2 * h)
        longest = 1.0 if law == "power_law" else 4 + abs(slope) / 2
        step = float(np.clip(rise / max(bend, 1e-9), -longest, longest))
        error = min(1 / math.sqrt(max(bend, 1e-9)), longest)
        if bend > 1e-5 and abs(step) < 1e-4 * error:
            return slope + step, 1 / math.sqrt(bend)
        low, high = (slope, high) if rise > 0 else (low, slope)
        slope = slope + step if low < slope + step < high else (low + high) / 2
    return None


def _slopes(history: History, law: str, peak: float, error: float, height: float) -> Floats:
    """A grid over all the slopes that are at all likely."""
    ends = []
    for side, limit in zip((-1, 1), WIDEST[law], strict=True):
        reach = 5 * error
        while side * (peak + side * reach) < side * limit:
            [there], _ = _profile(history, law, np.array([peak + side * reach]))
            if there < height - DEPTH:
                break
            reach *= 1.4
        ends.append(np.clip(peak + side * reach, *WIDEST[law]))
    return np.linspace(ends[0], ends[1], NODES)


class _Peak(NamedTuple):
    """Where a law's likelihood is greatest."""

    law: str
    slope: float
    error: float
    height: float
    integrals: Floats
    gain: float
    """The height, less that of a constant rate."""


def _peak(history: History, law: str) -> _Peak | None:
    found = _likeliest(history, law)
    if found is None:
        return None
    slope, error = found
    (height, if_constant), (integrals, _) = _profile(history, law, np.array([slope, 0]))
    return _Peak(law, slope, error, height, integrals, float(height - if_constant))


def _fit_around(history: History, found: _Peak) -> TrendFit:
    law, peak, error, height, at_peak, gain = found
    heights, integrals = _profile(history, law, _slopes(history, law, peak, error, height))
    weights = np.exp(heights - height)

    n = history.site_failures
    shares = ordered_sum(history.site, history.exposure, len(n)) / history.exposure.sum()
    shares = np.where(n > 0, shares, 0.0)
    # λ(T) is a weighted sum of counts, and is taken as the gamma with that sum's mean and variance.
    per_failure = shares / integrals
    largest = per_failure.max(axis=1, keepdims=True)
    mean = (n * per_failure / largest).sum(axis=1)
    variance = (n * (per_failure / largest) ** 2).sum(axis=1)
    slope = math.exp(peak)
    if law == "log_linear":
        slope = peak / (history.observed * history.length)
    return TrendFit(
        law=law,
        slope=slope,
        log_likelihood=gain,
        rate=float((n * shares / at_peak).sum()),
        weights=weights / weights.sum(),
        failures=mean**2 / variance,
        exposure=mean / variance / largest.ravel(),
    )


def fit_trend(history: History, law: str) -> TrendFit | None:
    """None where the likelihood has no peak, as when all failures are at one end of the observation."""
    found = _peak(history, law)
    return None if found is None else _fit_around(history, found)


def fit_trends(history: History | None, most: int = len(LAWS)) -> list[TrendFit]:
    """The laws that can be fitted, the likelier first; at `most` so many."""
    if history is None:
        return []
    peaks = filter(None, [_peak(history, law) for law in LAWS])
    likeliest = sorted(peaks, key=lambda peak: -peak.gain)[:most]
    return [_fit_around(history, peak) for peak in likeliest]
