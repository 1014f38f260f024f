"""Estimates P(top)/P(upper) by drawing only states in which the upper diagram holds.

The top event implies the upper diagram, so no way to fail is missed, however rare. Trials are
independent and count alike, so the hits are binomial and Clopper and Pearson's interval holds its
level exactly, even with no hit at all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ratetrace.base.inexact import CONFIDENCE
from ratetrace.tree.compilation.calls import call_compiled
from ratetrace.tree.fallback import simulation_kernels as kernels
from ratetrace.tree.fallback.core import Ands, Core
from ratetrace.tree.fallback.truncation import Bound
from ratetrace.tree.forest import TERMINALS, Flags, Values
from ratetrace.tree.logic.graph import TRUE, is_negated, node_of

PILOT_TRIALS = 10_000
WANTED_HITS = 70_000
"""They give an interval of ±1 % or better."""
MOST_DRAWS = 1_000_000_000
"""Trials times levels."""
MOST_TRIALS = 20_000_000
_DRAWS_AT_ONCE = 1 << 22


class Share(NamedTuple):
    """The share of trials in which the top event held, and its confidence interval."""

    value: float
    lower: float
    upper: float
    trials: int


def simulate(core: Core, upper: Bound, p: Values, q: Values, weights: Values, seed: int) -> Share:
    """Each trial takes a column of p and q by its weight, which includes P(upper) in that column.

    A pilot sets the number of trials and is then put aside: stopping by the result would bias it.
    """
    random = np.random.default_rng(seed)
    failed, working = core.of_levels(upper.ands.leaves, p, q)
    levels = max(len(upper.ands.leaves), 1)
    at_once = max(_DRAWS_AT_ONCE // levels, 1)

    def hits_in(trials: int) -> int:
        counts = random.multinomial(trials, weights[possible] / weights.sum())
        columns = np.repeat(possible, counts)
        hits = 0
        for start in range(0, trials, at_once):
            states = _draw(upper, failed, working, columns[start : start + at_once], random)
            hits += _count_hits(upper.ands, states)
        return hits

    possible = np.flatnonzero(weights).astype(np.int32)
    wanted = WANTED_HITS * PILOT_TRIALS // max(hits_in(PILOT_TRIALS), 1)
    trials = min(wanted, MOST_DRAWS // levels, MOST_TRIALS)
    return binomial_share(hits_in(trials), trials)


def binomial_share(hits: int, trials: int) -> Share:
    """Clopper and Pearson's two-sided interval, from the quantiles of the beta distribution."""
    from scipy.special import betaincinv  # Slow to load, and an exact solve does without it.

    tail = (1 - CONFIDENCE) / 2
    misses = trials - hits
    lower = betaincinv(hits, misses + 1, tail) if hits else 0.0
    upper = betaincinv(hits + 1, misses, 1 - tail) if misses else 1.0
    return Share(hits / trials, float(lower), float(upper), trials)


def _draw(
    upper: Bound, p: Values, q: Values, columns: Values, random: np.random.Generator
) -> Flags:
    forest = upper.forest
    uniform = random.random((len(columns), p.shape[1]))
    failed = np.empty(uniform.shape, bool)
    chance = np.zeros(TERMINALS + len(forest))
    chance[TRUE] = 1
    arrays = (forest.level, forest.high, forest.low)
    root = int(forest.roots[0])
    call_compiled(kernels.draw, arrays, root, p, q, columns, uniform, chance, failed)
    return failed


def _count_hits(ands: Ands, failed: Flags) -> int:
    """Evaluates the gates for all trials at once: a node's value is an integer with a bit for each."""
    in_all = (1 << len(failed)) - 1
    packed = np.packbits(np.ascontiguousarray(failed.T), axis=1, bitorder="little")
    values = [0, *(int.from_bytes(row.tobytes(), "little") for row in packed)]

    def of(literal: int) -> int:
        value = values[node_of(literal)]
        return value ^ in_all if is_negated(literal) else value

    for a, b in ands.inputs.tolist():
        values.append(of(a) & of(b))
    return of(ands.top).bit_count()
