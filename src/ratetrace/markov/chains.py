"""Continuous-time Markov chains, solved with sums and products of non-negative numbers alone.

That is what keeps the relative accuracy of the smallest state. `rates` has the shape (samples, from, to) and a zero
diagonal; probabilities have states on their last axis.

Over time: with Λ at least the fastest rate of leaving a state, A = Q + ΛI is non-negative and exp(Qh) is exp(Ah) with
its rows scaled to sum to 1. A short Taylor series gives it for a small step h, and squaring doubles the step. Scaling
the rows again after each squaring keeps rounding from growing with the number of steps.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ratetrace.markov.state import Array

TERMS = 9
_STEPS_PER_JUMP = 16
"""A step then holds more than TERMS jumps with a chance of (1/16)⁹/9!, 4e-17, per jump."""
_NEGLIGIBLE = 1e-290
_LARGE = 100
"""From this many states on, the products of matrices take nearly all the time."""

Start = int | Array
"""Where a chain is at time 0: a state's number, or the probabilities (samples, states)."""

FINAL, AVERAGE = 0, 1
"""The rows of what `final_and_average` gives."""


def _normalised(weights: Array) -> Array:
    """Scale the last axis to sum to 1, in place."""
    total = weights.reshape(-1, weights.shape[-1]) @ np.ones(weights.shape[-1])
    weights *= (1 / total).reshape(*weights.shape[:-1], 1)
    return weights


def _shifted(rates: Array, horizon: Array) -> tuple[Array, float]:
    """A, and the longest step. A path through all the states must fit in the horizon's steps, however slow it is."""
    leaving = rates.sum(axis=2)
    fastest = float(np.real(leaving).max())
    states = np.arange(rates.shape[1])
    shifted = rates.copy()
    shifted[:, states, states] = fastest - leaving
    path_pace = len(states) / max(np.real(horizon).min(), 1e-100)
    longest_step = 1 / (_STEPS_PER_JUMP * (fastest + path_pace))
    return shifted, longest_step


def _powers(scaled: Array, count: int) -> Iterator[Array]:
    """exp(Qh), exp(2Qh), exp(4Qh), ... from Ah."""
    states = np.arange(scaled.shape[1])
    matrix = scaled / TERMS
    for order in range(TERMS - 1, 0, -1):
        matrix[:, states, states] += 1
        matrix = scaled @ matrix
        matrix *= 1 / order
    matrix[:, states, states] += 1
    for index in range(count):
        if index > 0:
            matrix = matrix @ matrix
        matrix = _normalised(matrix)
        # Subnormal numbers slow a large product down many times over.
        if len(states) >= _LARGE:
            matrix[np.real(matrix) < _NEGLIGIBLE] = 0
        yield matrix


@lru_cache(maxsize=1)
def _remembered_powers(scaled: bytes, size: int, count: int) -> list[Array]:
    return list(_powers(np.frombuffer(scaled).reshape(1, size, size), count))


def _doublings(scaled: Array, count: int) -> Iterator[Array]:
    """A large chain is asked for many times at its point values, so those matrices are kept."""
    if len(scaled) == 1 and scaled.shape[1] >= _LARGE and not np.iscomplexobj(scaled):
        return iter(_remembered_powers(scaled.tobytes(), scaled.shape[1], count))
    return _powers(scaled, count)


def at_start(initial: Start, size: int) -> Array:
    """(samples or 1, states)."""
    if isinstance(initial, np.ndarray):
        return initial
    return (np.arange(size) == initial).astype(float)[None]


def _within_step(scaled: Array, initial: Start, fractions: Array) -> Array:
    """(samples, times, states) at `fractions` (samples or 1, times) of one step."""
    terms = [np.zeros_like(scaled[:, :1])]
    terms[0][:, 0] = at_start(initial, scaled.shape[1])
    powers = [np.ones_like(fractions)]
    for order in range(1, TERMS + 1):
        terms.append(terms[-1] @ scaled / order)
        powers.append(powers[-1] * fractions)
    return _normalised(np.stack(powers, axis=2) @ np.concatenate(terms, axis=1))


def _halvings(horizon: Array, longest: float) -> int:
    """How often the horizon must be halved to be no longer than the longest step."""
    steps = max(np.real(horizon).max() / longest, 1)
    return int(np.ceil(np.log2(steps)))


def final_and_average(rates: Array, initial: Start, horizon: Array) -> Array:
    """(samples, 2, states): the probabilities at `horizon`, and their averages up to it.

    The average over 2h is half of that over h plus half of the same carried on by exp(Qh).
    """
    shifted, longest = _shifted(rates, horizon)
    count = _halvings(horizon, longest)
    scaled = shifted * (horizon / 2.0**count)[:, None, None]
    nodes, weights = np.polynomial.legendre.leggauss(6)
    # The first step: its end, and its average by Gauss-Legendre quadrature.
    fractions = np.append((nodes + 1) / 2, 1)
    first = _within_step(scaled, initial, fractions[None])
    final = first[:, -1]
    average = weights / 2 @ first[:, :-1]
    both = np.stack([final, average], axis=1)
    for matrix in _doublings(scaled, count):
        carried = both @ matrix
        carried[:, AVERAGE] = (carried[:, AVERAGE] + both[:, AVERAGE]) / 2
        both = carried
    return _normalised(both)


def in_steps(rates: Array, times: Array, horizon: Array) -> tuple[Array, int, Array, Array]:
    """Ah; how often h doubles up to the horizon; and each time as whole steps and a part of one."""
    shifted, longest = _shifted(rates, horizon)
    count = _halvings(horizon, longest)
    step = np.real(horizon).max() / 2.0**count
    steps = np.floor(np.real(times) / step)
    # The last step counts as a part, so that the horizon itself needs no further square.
    steps = np.minimum(steps, np.nextafter(2.0**count, 0) // 1)
    return shifted * step, count, steps, times / step - steps


def over_time(rates: Array, initial: Start, times: Array, horizon: Array) -> Array:
    """(samples, times, states) at `times` (times, samples or 1), none of them past `horizon`.

    Each time is a part of a step plus a number of steps, whose binary digits say which squares carry it on.
    """
    scaled, count, steps, fractions = in_steps(rates, times.T, horizon)
    # Times are quick to pick from the first axis.
    by_time = np.ascontiguousarray(_within_step(scaled, initial, fractions).swapaxes(0, 1))
    for matrix in _doublings(scaled, count):
        odd = steps % 2 == 1
        steps = np.floor(steps / 2)
        moving = odd.any(axis=0)
        before = by_time[moving]
        after = np.empty_like(before)
        np.matmul(before.swapaxes(0, 1), matrix, out=after.swapaxes(0, 1))
        if len(odd) == 1:  # all samples have the same times
            by_time[moving] = after
        else:
            by_time[moving] = np.where(odd.T[moving, :, None], after, before)
    return _normalised(by_time).swapaxes(0, 1)


def steady(rates: Array) -> Array:
    """(samples, states) for a chain whose states all communicate, by Grassmann, Taksar and Heyman's elimination.

    States are removed one by one, the flow through each being passed on to where it leads.
    """
    flow = np.moveaxis(rates, 0, 2).copy()
    linked = (flow != 0).any(axis=2)
    size = len(flow)
    leaving = np.empty_like(flow[0])
    for state in range(size - 1, 0, -1):
        into = np.flatnonzero(linked[:state, state])
        out = np.flatnonzero(linked[state, :state])
        total = flow[state, out].sum(axis=0)
        # A draw may give 0 for the only way out.
        leaving[state] = np.where(np.real(total) == 0, _NEGLIGIBLE, total)
        flow[np.ix_(into, out)] += flow[into, state][:, None] * (flow[state, out] / leaving[state])
        linked[np.ix_(into, out)] = True
    # Put the states back, each with the weight that balances what enters and what leaves it.
    weights = np.zeros_like(flow[0])
    weights[0] = 1
    for state in range(1, size):
        into = np.flatnonzero(linked[:state, state])
        weights[state] = (weights[into] * flow[into, state]).sum(axis=0) / leaving[state]
        if (np.real(weights[state]) > 1).any():  # rescale, lest the weights overflow
            weights[: state + 1] /= np.maximum(np.real(weights[state]), 1)
    return (weights / weights.sum(axis=0)).T


def reachable(linked: Array, starts: Array) -> Array:
    """Which states can be reached from `starts`, both being masks."""
    seen = starts.copy()
    front = starts
    while front.any():
        front = linked[front].any(axis=0) & ~seen
        seen |= front
    return seen


def closed_classes(linked: Array, initial: Start) -> list[Array]:
    """The sets of states, as masks, that the chain can enter and then never leave."""
    states = np.arange(len(linked))
    undecided = reachable(linked, (at_start(initial, len(linked)) != 0).any(axis=0))
    found = []
    while undecided.any():
        state = np.flatnonzero(undecided)[-1]
        while True:  # move on until every state ahead also leads back
            ahead = reachable(linked, states == state)
            beyond = ahead & ~reachable(linked.T, states == state)
            if not beyond.any():
                break
            state = np.flatnonzero(beyond)[-1]
        found.append(ahead)
        undecided &= ~reachable(linked.T, ahead)
    return found


def mean_time_to_failure(rates: Array, initial: Start, failed: Array) -> float:
    """The mean hours from `initial` to the first of the `failed` states, for one sample.

    Restart the chain an hour after each first failure: the steady odds of being up are the mean.
    """
    (start,) = at_start(initial, len(failed))
    if not start[~failed].any():
        return 0.0
    linked = (rates[0] > 0) & ~failed[:, None]
    working = reachable(linked, start > 0) & ~failed
    if (working & ~reachable(linked.T, failed)).any():
        return np.inf
    kept = np.flatnonzero(working)
    # The last state stands for all the failed ones.
    restarted = np.zeros((1, len(kept) + 1, len(kept) + 1))
    restarted[0, :-1, :-1] = rates[0][np.ix_(kept, kept)]
    restarted[0, :-1, -1] = rates[0][np.ix_(kept, failed)].sum(axis=1)
    restarted[0, -1, :-1] = start[kept]
    shares = steady(restarted)[0]
    up = shares[:-1].sum()
    down = shares[-1]
    if down > _NEGLIGIBLE:
        return float(up / down)
    return np.inf
