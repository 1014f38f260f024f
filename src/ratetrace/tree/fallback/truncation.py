"""Two diagrams that enclose a top event: the lower implies it, and it implies the upper.

That holds whatever the probabilities, which only choose what is left out. So the diagrams'
probabilities are guaranteed bounds, at every time of a mission.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ratetrace.tree.compilation.calls import call_compiled
from ratetrace.tree.fallback import truncation_kernels as kernels
from ratetrace.tree.fallback.core import Ands, Core
from ratetrace.tree.fallback.truncation_kernels import (
    FALSE,
    FRAME,
    HIGH,
    LEVEL,
    LINE,
    LOW,
    NODE,
    STATE,
    STEPS_LEFT,
    TRUE,
    USED,
)
from ratetrace.tree.forest import TERMINALS, Forest, Integers, Values

_LEAST_CHANCE = 1e-300
"""In place of 0, since the kernel divides by it."""
WORK = 16_000_000
"""Steps for all attempts together."""
LARGEST_ATTEMPT = 6_000_000
"""In steps. That takes 300 MB at most."""
CLOSE_ENOUGH = 1e-5
"""Bounds that differ by no more than this share are not improved."""
_FINER = 10
"""Each cutoff is at most the last over this."""


class Bound(NamedTuple):
    """A diagram of the core, and its probability at those by which it was built."""

    ands: Ands
    forest: Forest
    chance: float
    coarser: Bound | None = None
    """The best one before it."""


class _Attempt(NamedTuple):
    lower: Bound
    upper: Bound
    steps: int


def enclose(core: Core, p: Values, q: Values, work: int = WORK) -> tuple[Bound, Bound]:
    """The best lower and upper diagram that `work` steps find. p and q have one column.

    The cutoff falls until the bounds meet. All variable orders are tried until a third of the work
    is done, and then only the one that has come closest.
    """
    orders = [(ands, *core.of_levels(ands.leaves, p, q)) for ands in core.in_each_order()]
    first = orders[0][0]
    lower, upper = _constant(first, FALSE), _constant(first, TRUE)
    work_left = work
    cutoff = 1.0
    while orders and upper.chance > (1 + CLOSE_ENOUGH) * lower.chance and cutoff > _LEAST_CHANCE:
        cutoff = min(cutoff, upper.chance) / _FINER
        finished = []
        for ands, failed, working in orders:
            steps = max(min(work_left, LARGEST_ATTEMPT), 0)
            attempt = _attempt(ands, failed[0], working[0], cutoff, steps)
            work_left -= attempt.steps if attempt else steps
            if attempt:
                if attempt.lower.chance > lower.chance:
                    lower = attempt.lower._replace(coarser=lower)
                if attempt.upper.chance < upper.chance:
                    upper = attempt.upper._replace(coarser=upper)
                gap = attempt.upper.chance - attempt.lower.chance
                finished.append((gap, (ands, failed, working)))
        orders = [order for _, order in sorted(finished, key=lambda each: each[0])]
        if 3 * work_left < 2 * work:
            orders = orders[:1]
    return lower, upper


def _constant(ands: Ands, truth: int) -> Bound:
    return Bound(ands, Forest(_zeros(0), _zeros(0), _zeros(0), np.array([truth])), float(truth))


def _attempt(ands: Ands, p: Values, q: Values, cutoff: float, steps: int) -> _Attempt | None:
    """None if it takes more than `steps`. p and q have one probability for each level."""
    levels = len(ands.leaves)
    capacity = 1 + levels + steps  # A step makes at most one node.
    lines = 1 << (capacity // 4).bit_length()
    nodes = _zeros(NODE * capacity)
    nodes[LEVEL] = levels  # The terminal lies below every level.
    chance = np.zeros(2 * capacity)
    chance[TRUE] = 1
    state = np.zeros(STATE, np.int64)
    state[USED], state[STEPS_LEFT] = 1, steps
    p, q = np.maximum(p, _LEAST_CHANCE), np.maximum(q, _LEAST_CHANCE)
    tables = (nodes, _zeros(2 * lines), chance, p, q, state)
    scratch = (_zeros(LINE * lines), np.zeros(lines), _zeros(FRAME * levels), np.zeros(levels))
    bounds = _zeros(4 * (1 + levels + len(ands.inputs))).reshape(-1, 2)
    if not call_compiled(kernels.run, ands.inputs, bounds, cutoff, tables, scratch):
        return None
    lower, upper = (
        Bound(ands, _forest(nodes, int(state[USED]), root), float(chance[root]))
        for root in bounds[ands.top]
    )
    return _Attempt(lower, upper, steps - int(state[STEPS_LEFT]))


def _forest(nodes: Integers, used: int, root: int) -> Forest:
    """A forest has no negated edges, so each edge below the root becomes a node."""
    wanted = np.zeros(2 * used, np.uint8)
    wanted[:TERMINALS] = 1
    wanted[root] = 1
    call_compiled(kernels.flag_below, nodes, used, wanted)
    number = np.cumsum(wanted, dtype=np.int32) - 1
    edges = np.flatnonzero(wanted)[TERMINALS:]
    kept = nodes.reshape(-1, NODE)[edges >> 1]
    high = number[kept[:, HIGH] ^ (edges & 1)]
    low = number[kept[:, LOW] ^ (edges & 1)]
    return Forest.of(kept[:, LEVEL], high, low, number[[root]])


def _zeros(count: int) -> Integers:
    return np.zeros(count, np.int32)
