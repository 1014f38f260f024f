"""Events whose unavailability has a closed form, written so that nothing cancels."""

from __future__ import annotations

from math import factorial

import numpy as np

from ratetrace.markov.state import Array, DownUp, State

_LARGEST_EXPONENT = 700
"""Below e^-700 a result would be subnormal, which is slow to compute and 0 for every purpose."""
QUICK_REPAIR = 0.1
"""The largest λ/μ for `after_quick_repair`."""


def decayed(rate: Array, time: Array) -> DownUp:
    """A unit that is never repaired, after `time` hours: Q(t) = 1 - e^(-λt)."""
    exponent = -rate * time
    return DownUp(-np.expm1(exponent), np.exp(exponent))


def unrepaired(rate: Array, time: Array) -> State:
    """The same with its frequency."""
    down, up = decayed(rate, time)
    return State(down, up, rate * up)


def repairable(
    rate: Array, repair_time: Array, time: Array | None, initial: Array | float = 0.0
) -> State:
    """The state of the two-state Markov model at `time`, or in the long run where that is None.

    With μ = 1/repair_time and Q(0) = `initial`:

        Q(t) = λ/(λ+μ)·(1 - e^(-(λ+μ)t)) + Q(0)·e^(-(λ+μ)t)
    """
    load = rate * repair_time  # λ/μ
    down = load / (1 + load)
    up = 1 / (1 + load)
    if time is not None:
        at_once = np.real(repair_time) == 0
        nonzero_repair_time = np.where(at_once, 1e-100, repair_time)
        exponent = np.maximum(-(1 + load) / nonzero_repair_time * time, -_LARGEST_EXPONENT)
        settled = -np.expm1(exponent)
        remaining = np.exp(exponent)
        down = down * settled
        up = up * settled + (1 - initial) * remaining
        if np.any(initial):
            down = down + initial * remaining
    return State(down, up, rate * up)


def weibull(scale: Array, shape: Array, start: Array, time: Array) -> State:
    """The state at `time` of a unit that ages from t₀ = `start`: Q(t) = 1 - exp(-((t - t₀)/α)^β)."""
    begun = np.real(time - start) > 0
    age = np.where(begun, time - start, 1)
    hazard = np.where(begun, np.exp(np.minimum(shape * np.log(age / scale), 100)), 0)
    up = np.exp(-hazard)
    return State(-np.expm1(-hazard), up, shape * hazard / age * up)


def _shortfall_series(z: Array) -> Array:
    """z/2! - z²/3! + ..., by Horner's rule and in place."""
    series = np.zeros(np.shape(z), np.result_type(z, float))
    for power in range(8, 0, -1):
        np.subtract(1 / factorial(power + 1), series, out=series)
        series *= z
    return series


def _mean_decay(z: Array) -> tuple[Array, Array]:
    """φ(z) = (1 - e^(-z))/z and 1 - φ(z); the series z/2! - z²/3! + ... gives the second where z is small."""
    small = np.real(z) < 0.05
    if small.all():
        shortfall = _shortfall_series(z)
        return 1 - shortfall, shortfall
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.asarray(-np.expm1(-z) / z)
    shortfall = np.asarray(1 - mean)
    shortfall[small] = _shortfall_series(z[small])
    mean[small] = 1 - shortfall[small]
    return mean, shortfall


def after_repair(failing: Array, repairing: Array) -> DownUp:
    """The state at time t of a unit that starts under repair, and once repaired stays down if it fails again."""
    still_in_repair, up, failed_again = repair_and_failure(failing, repairing)
    return DownUp(still_in_repair + failed_again, up)


def after_quick_repair(never_down: DownUp, load: Array, repairing: Array) -> DownUp:
    """The same in far fewer steps, where the `load` ρ = λ/μ is at most QUICK_REPAIR: then nothing cancels.

    With y = `repairing` = μt, and W = 1 - e^(-λt) from the state of a unit that was `never_down`:

        down = (e^(-y) + W - ρ) / (1 - ρ)
        up = (1 - W) (1 - e^(-(1 - ρ)y)) / (1 - ρ)
    """
    still_in_repair = np.exp(-np.minimum(repairing, _LARGEST_EXPONENT))
    scale = 1 / (1 - load)
    down = (never_down.down + still_in_repair - load) * scale
    up = never_down.up * np.expm1((load - 1) * repairing) * -scale
    return DownUp(down, up)


def repair_and_failure(failing: Array, repairing: Array) -> tuple[Array, Array, Array]:
    """The chances that such a unit is still in repair, is up, and has failed again.

    With x = `failing` = λt, y = `repairing` = μt, m = min(x, y) and d = |x - y|:

        in repair = e^(-y)
        up = y e^(-m) φ(d)
        failed again = [1 - e^(-m)(1 + m)] + m e^(-m) (1 - φ(d))
    """
    least = np.minimum(failing, repairing)
    mean, shortfall = _mean_decay(np.maximum(failing, repairing) - least)
    decay = np.exp(-least)
    grown = -np.expm1(-least)
    # The square bracket is m (1 - e^(-m) - (1 - φ(m))), which keeps its digits where m is small.
    _, least_shortfall = _mean_decay(least)
    bracket = least * (grown - least_shortfall)
    if np.any(np.real(least) > 1):
        bracket = np.where(np.real(least) < 1, bracket, grown - least * decay)
    still_in_repair = np.exp(-np.minimum(repairing, _LARGEST_EXPONENT))
    return still_in_repair, repairing * decay * mean, bracket + least * decay * shortfall


def either(first: DownUp, second: DownUp) -> DownUp:
    """The state of a unit that has two independent ways to be down: Q = Q₁ + (1 - Q₁)·Q₂."""
    return DownUp(first.down + first.up * second.down, first.up * second.up)
