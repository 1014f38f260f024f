"""`chains.over_time` for many samples of a chain with few states, all at the same times.

The method is the same. The samples run along the last axis, since a product of tiny matrices costs
far more to begin than to do.
"""

from __future__ import annotations

import numpy as np

from ratetrace.markov.chains import TERMS, Start, at_start, in_steps
from ratetrace.markov.state import Array

MOST_STATES = 6
LEAST_SAMPLES = 64
_SHORT_DIGITS = 5
_SHORT_TERMS = 26
"""One series carries the start over up to 2⁵ steps, or two jumps on average. It leaves out 2²⁷/27!, 1e-20."""


def _product(rows: Array, matrix: Array) -> Array:
    """(rows, from, samples) times (from, to, samples)."""
    return np.einsum("rfs,fts->rts", rows, matrix)


def _normalised(rows: Array) -> Array:
    rows *= 1 / rows.sum(axis=1, keepdims=True)
    return rows


def _one_step(scaled: Array) -> Array:
    """exp(Qh) from Ah."""
    identity = np.eye(len(scaled))[:, :, None]
    matrix = identity + scaled / TERMS
    for order in range(TERMS - 1, 0, -1):
        matrix = identity + _product(scaled, matrix) / order
    return _normalised(matrix)


def _after_few_steps(scaled: Array, initial: Start, steps: Array) -> Array:
    """(times, states, samples), not yet scaled to sum to 1. The steps need not be whole."""
    terms = np.empty((_SHORT_TERMS + 1, *scaled.shape[1:]), scaled.dtype)
    terms[0] = at_start(initial, len(scaled)).T
    for order in range(1, _SHORT_TERMS + 1):
        terms[order] = _product(terms[order - 1 : order], scaled)[0] / order
    powers = steps[:, None] ** np.arange(_SHORT_TERMS + 1)
    return np.tensordot(powers, terms, axes=1)


def over_time(rates: Array, initial: Start, times: Array, horizon: Array) -> Array:
    """(times, states, samples) at real `times`, none of them past `horizon`."""
    by_sample, count, steps, fractions = in_steps(rates, times, horizon)
    scaled = np.ascontiguousarray(np.moveaxis(by_sample, 0, 2))
    few = steps % 2**_SHORT_DIGITS
    probabilities = _after_few_steps(scaled, initial, few + fractions)
    steps = steps - few
    matrix = _one_step(scaled)
    for digit in range(count):
        if digit > 0:
            matrix = _normalised(_product(matrix, matrix))
        moving = np.flatnonzero(steps % 2 == 1)
        steps = np.floor(steps / 2)
        probabilities[moving] = _product(probabilities[moving], matrix)
    return _normalised(probabilities)
