"""Birnbaum's importance of every variable.

    B(x) = Σ over the nodes of x of P(reach)·(P(high) − P(low))

In floating point that difference loses whatever is below 1e-16 of P(high). There are two ways round
it: diagrams of the states in which high and low differ, which are quick to evaluate but some
fifteen times as large; and long numbers.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ratetrace.tree.bdd.derived import critical_states
from ratetrace.tree.compilation.calls import call_compiled
from ratetrace.tree.evaluate import long_numbers
from ratetrace.tree.evaluate.circuit import Circuit, Tape
from ratetrace.tree.evaluate.probability import (
    Chances,
    write_chances,
    write_reach,
    write_root_chances,
    write_through_modules,
)
from ratetrace.tree.evaluate.steps import MINUS_ONE, ZERO, add, add_product
from ratetrace.tree.forest import TERMINALS, Forest, Levels, Values

MOST_NODES = 30_000
MOST_STEPS = 2_000_000
"""Beyond either, the diagrams of critical states are not built."""
DIGITS = (7, 16, 44)
"""Lengths of long numbers to try in turn. The last reaches below the smallest float."""
ACCURACY = 1e13
"""A length will do once each level's importance is this many times its greatest possible error."""


def birnbaum_sweep(levels: Levels, forest: Forest) -> Callable[[Values, Values], Values]:
    """A function from p and q to B, all of shape (variables, columns)."""
    if len(forest) <= MOST_NODES:
        critical = critical_states(levels, forest, MOST_STEPS)
        if critical is not None:
            return _by_critical_states(levels, forest, critical)
    return LongNumbers(levels, forest)


def _by_critical_states(levels: Levels, forest: Forest, critical: Forest) -> Circuit:
    """P(high) − P(low) = P(high and not low) − P(low and not high).

    In a coherent tree the last term is 0.
    """
    tape = Tape(2 * levels.variables, len(forest))
    level, _ = write_chances(tape, levels, forest)
    sets, clears = np.split(write_root_chances(tape, level, critical), 2)
    reached = write_reach(tape, level, forest)
    local = tape.rows(len(levels))
    loss = tape.rows(len(levels))
    for total, chance in ((local, sets), (loss, clears)):
        possible = chance != ZERO
        terms = add_product(total[forest.level[possible]], reached[possible], chance[possible])
        tape.write(terms, backwards=True)
    tape.write(add_product(local, loss, MINUS_ONE))
    return tape.finish(write_through_modules(tape, levels, local))


class LongNumbers:
    """Takes the differences in fixed point, one column at a time.

    An imaginary part is carried to first order.
    """

    def __init__(self, levels: Levels, forest: Forest) -> None:
        self.levels = levels
        self.forest = forest
        self.level_chances = _level_chances_circuit(levels, forest)
        self.sums = _sums_circuit(levels, forest)

    def __call__(self, p: Values, q: Values) -> Values:
        chances = self.level_chances(p, q)
        results = np.empty(p.shape, dtype=chances.dtype)
        for column in range(p.shape[1]):
            results[:, column] = self._one_column(chances[:, column])
        return results

    def _one_column(self, chances: Values) -> Values:
        count = len(self.levels)
        for digits in DIGITS:
            sums = self.sums(chances[:, None], self._differences(chances, digits)[:, None])
            local, visited, birnbaum = np.split(sums[:, 0], [count, 2 * count])
            # Each level on a path cuts off less than two units of the last digit but one.
            error = 4 * count * 2.0 ** (-long_numbers.BITS * (digits - 2))
            if np.all(np.abs(local.real) >= ACCURACY * error * visited.real):
                break
        return birnbaum

    def _differences(self, chances: Values, digits: int) -> Values:
        """P(high) − P(low) of each node, from the chances of the levels."""
        forest = self.forest
        p, q = np.split(chances, 2)
        flipped = p.real > q.real
        smaller = np.where(flipped, q, p)
        scale = np.abs(smaller.imag).max(initial=0)
        parts = [smaller.real]
        if scale:
            parts.append(smaller.imag / scale)

        values = np.zeros((TERMINALS + len(forest), len(parts), digits), dtype=np.int32)
        gap = np.zeros((len(parts) + 1, digits), dtype=np.int64)
        factors = np.zeros((len(parts), long_numbers.FACTOR), dtype=np.int64)
        found = np.empty((len(parts), len(forest)))
        nodes = (forest.level, forest.high, forest.low)
        space = (values, gap, factors)
        call_compiled(long_numbers.differences, *nodes, np.array(parts), flipped, *space, found)
        del values  # By far the largest array.
        if scale:
            return found[0] + 1j * scale * found[1]
        return found[0]


def _level_chances_circuit(levels: Levels, forest: Forest) -> Circuit:
    """From p and q to each level's chance of being true, and then of being false."""
    tape = Tape(2 * levels.variables, len(forest))
    level, _ = write_chances(tape, levels, forest)
    return tape.finish(np.concatenate([level.true, level.false]))


def _sums_circuit(levels: Levels, forest: Forest) -> Circuit:
    """From the levels' chances and the nodes' differences to three blocks of rows.

    They are each level's importance within its module, its chance of being visited, and each
    variable's importance.
    """
    tape = Tape(2 * len(levels) + len(forest), len(forest))
    true, false, differences = np.split(tape.inputs, [len(levels), 2 * len(levels)])
    reached = write_reach(tape, Chances(true, false), forest)
    local = tape.rows(len(levels))
    visited = tape.rows(len(levels))
    tape.write(
        add_product(local[forest.level], reached, differences),
        add(visited[forest.level], reached),
        backwards=True,
    )
    birnbaum = write_through_modules(tape, levels, local)
    return tape.finish(np.concatenate([local, visited, birnbaum]))
