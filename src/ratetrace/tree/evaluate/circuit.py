"""Each sweep of a diagram is written down once as a circuit, a list of steps, and then replayed.

There is one arithmetic, without fused or reordered operations, whether numpy or compiled code
replays it. So a column's result depends on nothing but that column.
"""

from __future__ import annotations

import numpy as np

from ratetrace.tree.bdd.instructions import interleave
from ratetrace.tree.compilation.calls import call
from ratetrace.tree.evaluate import vectorised
from ratetrace.tree.evaluate.slots import assign_slots
from ratetrace.tree.evaluate.steps import CONSTANTS, ONE, ZERO, Steps
from ratetrace.tree.forest import Integers, Values

SMALL_DIAGRAM = 1000
SMALL_CIRCUIT = 20_000
"""numpy replays a circuit of up to this many steps, if its diagram is small too."""
NUMPY_BLOCK = 1 << 21
"""Numbers held at a time by the numpy replay."""
FEWEST_COLUMNS, MOST_COLUMNS = 64, 8192
"""Limits on the width of such a block."""


class Tape:
    """Collects the steps of a circuit. Values live in rows, which start at zero."""

    def __init__(self, inputs: int, diagram_size: int) -> None:
        self.diagram_size = diagram_size
        self.used = len(CONSTANTS)
        self.inputs = self.rows(inputs)
        self.blocks: list[Integers] = []

    def rows(self, count: int) -> Integers:
        """The numbers of `count` new rows."""
        self.used += count
        return np.arange(self.used - count, self.used, dtype=np.int32)

    def node_rows(self, count: int, false: int = ZERO, true: int = ONE) -> Integers:
        """The given rows for the two terminals, and then new ones for `count` nodes."""
        terminals = np.array([false, true], dtype=np.int32)
        return np.concatenate([terminals, self.rows(count)])

    def write(self, *kinds: Steps, backwards: bool = False) -> None:
        """Add one step of each kind for each index in turn; `backwards`, from the last index."""
        if backwards:
            kinds = tuple(map(_reversed, kinds))
        self.blocks.append(interleave(*kinds))

    def take_back(self, kinds: int) -> list[Steps]:
        """Undo the last `write`, of so many kinds, and return its steps."""
        block = self.blocks.pop()
        return [Steps(*block[kind::kinds].T) for kind in range(kinds)]

    def finish(self, outputs: Integers) -> Circuit:
        """The circuit that computes the rows `outputs`. This uses the tape up."""
        code = np.concatenate(self.blocks)
        self.blocks.clear()
        outputs = outputs.astype(np.int32)
        fixed = len(CONSTANTS) + len(self.inputs)
        slot_of = np.zeros(self.used, dtype=np.int32)
        free = np.empty_like(slot_of)
        counts = np.zeros(2, dtype=np.int64)
        call(assign_slots, 2 * len(code), code.ravel(), fixed, outputs, slot_of, free, counts)
        first, slots = counts.tolist()
        code = code[first:]
        small = self.diagram_size <= SMALL_DIAGRAM and len(code) <= SMALL_CIRCUIT
        return Circuit(code, slots, outputs, small)


def _reversed(steps: Steps) -> Steps:
    return Steps(*(field[::-1] if np.ndim(field) else field for field in steps))


class Circuit:
    """A function from arrays of shape (rows, columns), together its inputs, to its output rows.

    It is safe to call from several threads.
    """

    def __init__(self, code: Integers, slots: int, outputs: Integers, small: bool) -> None:
        self.code = code
        self.slots = slots
        self.outputs = outputs
        self.small = small

    def __call__(self, *inputs: Values) -> Values:
        dtype = np.result_type(np.float64, *inputs)
        arrays = [np.ascontiguousarray(each, dtype=dtype) for each in inputs]
        columns = arrays[0].shape[1]
        results = np.empty((len(self.outputs), columns), dtype=dtype)
        if self.small:
            self._replay(arrays, results)
        else:
            vectorised.replay(self.code, self.slots, self.outputs, arrays, results)
        return results

    def _replay(self, inputs: list[Values], results: Values) -> None:
        steps = self.code.tolist()
        width = min(MOST_COLUMNS, max(FEWEST_COLUMNS, NUMPY_BLOCK // self.slots))
        for start in range(0, results.shape[1], width):
            block = slice(start, start + width)
            self._replay_block(steps, [each[:, block] for each in inputs], results[:, block])

    def _replay_block(self, steps: list[list[int]], inputs: list[Values], results: Values) -> None:
        # The inputs are read where they are. The last two rows hold the products of one step.
        own_rows = self.slots - sum(map(len, inputs)) + 2
        memory = np.empty((own_rows, results.shape[1]), dtype=results.dtype)
        memory[: len(CONSTANTS)] = np.array(CONSTANTS)[:, None]
        rows = list(memory[: len(CONSTANTS)])
        for given in inputs:
            rows.extend(given)
        rows.extend(memory[len(CONSTANTS) : -2])
        left, right = memory[-2:]

        multiply, add = np.multiply, np.add
        for target, a, b, c, d in steps:
            # A factor of exactly 0 or 1 is common, and leaving it out changes no bit.
            first = rows[a] if b == ONE else multiply(rows[a], rows[b], left)
            if d == ONE:
                second = rows[c]
            elif d == ZERO:
                second = rows[ZERO]
            else:
                second = multiply(rows[c], rows[d], right)
            add(first, second, rows[target])
        for index, slot in enumerate(self.outputs.tolist()):
            results[index] = rows[slot]
