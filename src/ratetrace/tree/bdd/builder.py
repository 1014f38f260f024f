"""Runs a program of diagram operations in slices, so that it can be raced, watched and stopped."""

from __future__ import annotations

import numpy as np

from ratetrace.tree.bdd import kernels
from ratetrace.tree.bdd.kernels import (
    FRAME,
    FRAME_EDGES,
    HIGH,
    LEVEL,
    LINE,
    LOW,
    NEW_LEVEL,
    NODE,
    OPERAND_A,
    OPERAND_B,
    POSITION,
    STACK_TOP,
    STATE,
    STEPS,
    USED,
)
from ratetrace.tree.budget import BudgetMeter
from ratetrace.tree.compilation import calls
from ratetrace.tree.forest import TERMINALS, Forest, Integers

SLICE = 1 << 20
"""Steps between looks at the budget: about a tenth of a second."""
WORK_PER_STEP = 4
"""A step in the units of `calls.INTERPRETED_WORK`."""
MOST_NODES = 1 << 28
"""Four integers a node must be addressable in 32 bits."""
SMALL_TABLE = 1 << 18
"""A table of fewer nodes grows fourfold whenever it is full."""
BYTES_PER_NODE = 16 + 4 + 8
"""The node, its bucket and half a line of the cache."""
BYTES_PER_INSTRUCTION = 16 + 4 + 4
"""The instruction, its register and that register's last use."""
BYTES_WHILE_GROWING = 8 + 4
"""For each old node: the old cache and the new numbers are held until the new table is filled."""


class DiagramBuilder:
    """The tables in which one program is run. See `kernels` for their layout.

    `program` has a row for each instruction. `outputs` are the operands whose diagrams are wanted.
    """

    def __init__(self, program: Integers, outputs: Integers) -> None:
        self.program = np.ascontiguousarray(program, dtype=np.int32)
        self.outputs = outputs
        self.registers = _zeros(len(program) + 1)
        self.last_use = _last_uses(program, outputs)
        self.depth = int(program[:, NEW_LEVEL].max(initial=0)) + 3
        self.stack = _zeros(FRAME * self.depth)
        self.state = np.zeros(STATE, dtype=np.int64)
        self.state[USED] = 1  # The terminal.
        first_guess = 2 * self.depth + len(program) // 2
        self.capacity = 1 << max(12, first_guess.bit_length())
        self.nodes = _zeros(NODE * self.capacity)
        self.nodes[LEVEL] = np.iinfo(np.int32).max  # The terminal lies below every level.
        self.buckets = _zeros(self.capacity)
        self.cache = _zeros(LINE * self.capacity // 2)

    @property
    def steps(self) -> int:
        """The work so far: one for each instruction, and one for each call of the recursion."""
        return int(self.state[STEPS])

    @property
    def position(self) -> int:
        """The number of instructions that are finished."""
        return int(self.state[POSITION])

    @property
    def done(self) -> bool:
        """Whether the program has run to its end."""
        return self.position == len(self.program)

    @property
    def size(self) -> int:
        """Bytes held."""
        return BYTES_PER_NODE * self.capacity + BYTES_PER_INSTRUCTION * len(self.program)

    def advance(self, until: float, meter: BudgetMeter | None = None, others: int = 0) -> bool:
        """Work until done, or until `until` steps in all.

        False if that takes more memory than the budget has beside the `others` bytes in use.
        """
        while not self.done and self.steps < until:
            full = self.state[USED] >= self.capacity - self.depth
            if full and not self._make_room(meter, others):
                return False
            before = self.steps
            self._run_slice(until)
            if meter:
                meter.spend(self.steps - before)
                percent = 100 * self.position // len(self.program)
                meter.tick(f"{percent} % of operations, {self.state[USED]:,} nodes")
        return True

    def finish(self, meter: BudgetMeter) -> Forest:
        """Run to the end, and give the outputs' diagrams. Raises InputError past the budget."""
        if not self.advance(np.inf, meter):
            raise meter.out_of_budget()
        return self.forest(meter)

    def forest(self, meter: BudgetMeter | None = None, outputs: Integers | None = None) -> Forest:
        """Once done, the diagrams of the outputs or of some of them.

        A forest has no negated edges, so each edge in use, negated or not, becomes a node.
        """
        if outputs is None:
            outputs = self.outputs
        self.buckets = self.cache = _zeros(0)  # Their memory is needed now.
        used = int(self.state[USED])
        roots = self.registers[outputs >> 1] ^ (outputs & 1)
        wanted = np.zeros(2 * used, dtype=np.uint8)
        wanted[:TERMINALS] = 1
        wanted[roots] = 1
        calls.call(kernels.flag_descendants, used, self.nodes, used, wanted)
        if meter:
            meter.keep(int(np.count_nonzero(wanted)))

        edges = np.flatnonzero(wanted).astype(np.int32)
        number = np.empty(2 * used, dtype=np.int32)
        number[edges] = np.arange(len(edges), dtype=np.int32)
        nodes = self.nodes.reshape(-1, NODE)[edges[TERMINALS:] >> 1]
        negated = edges[TERMINALS:] & 1
        high = number[nodes[:, HIGH] ^ negated]
        low = number[nodes[:, LOW] ^ negated]
        return Forest.of(nodes[:, LEVEL], high, low, number[roots])

    def _run_slice(self, until: float) -> None:
        stop = int(min(until, self.steps + SLICE))
        known_steps = max(self.steps, len(self.program))
        interpreted_steps = calls.INTERPRETED_WORK // WORK_PER_STEP
        if known_steps < interpreted_steps:
            # The job looks small. Should it prove larger, the next slice is compiled.
            stop = min(stop, interpreted_steps)
        work = WORK_PER_STEP * (known_steps + 1)
        tables = (self.registers, self.nodes, self.buckets, self.cache, self.stack, self.state)
        calls.call(kernels.run, work, self.program.ravel(), *tables, stop)

    def _make_room(self, meter: BudgetMeter | None, others: int) -> bool:
        """Collect garbage, and grow if that is worth it. False if the table stays 3/4 full."""
        used = int(self.state[USED])
        moved = self._collect_garbage()
        kept = int(self.state[USED])
        capacity = self._next_capacity(meter, others)
        if capacity > self.capacity:
            nodes = _zeros(NODE * capacity)
            nodes[: NODE * kept] = self.nodes[: NODE * kept]
            self.nodes, self.capacity = nodes, capacity
        self.buckets = _zeros(capacity)
        old_cache = self.cache
        self.cache = _zeros(LINE * capacity // 2)
        calls.call(
            kernels.rehash, used, self.nodes, kept, self.buckets, moved, old_cache, self.cache
        )
        return 4 * (kept + self.depth) < 3 * capacity

    def _collect_garbage(self) -> Integers:
        """Drop the nodes that no live register or frame leads to. Returns the new node numbers."""
        used = int(self.state[USED])
        self.registers[self.last_use < self.position] = 0
        frames = self.stack[: self.state[STACK_TOP]].reshape(-1, FRAME)
        held = (self.registers, frames[:, :FRAME_EDGES])
        moved = _zeros(used)
        for edges in held:
            moved[edges >> 1] = 1
        self.state[USED] = calls.call(kernels.sweep_garbage, used, self.nodes, used, moved)
        for edges in held:
            edges[...] = 2 * moved[edges >> 1] + (edges & 1)
        return moved

    def _next_capacity(self, meter: BudgetMeter | None, others: int) -> int:
        """The nodes to make room for, just after collecting garbage."""
        crowded = 3 * (self.state[USED] + self.depth) > self.capacity
        cache_overworked = self.steps > 16 * self.capacity
        capacity = self.capacity
        if capacity < SMALL_TABLE:
            capacity *= 4
        elif crowded or cache_overworked:
            capacity *= 2
        added = BYTES_PER_NODE * (capacity - self.capacity)
        peak = others + self.size + added + BYTES_WHILE_GROWING * self.capacity
        if capacity > MOST_NODES or (meter and not meter.fits(peak)):
            return self.capacity
        return capacity


def _last_uses(program: Integers, outputs: Integers) -> Integers:
    """For each register, the last instruction that reads it. Outputs are read after the end."""
    last_use = np.full(len(program) + 1, -1, dtype=np.int32)
    positions = np.arange(len(program), dtype=np.int32)
    for operand in (OPERAND_A, OPERAND_B):
        np.maximum.at(last_use, program[:, operand] >> 1, positions)
    last_use[outputs >> 1] = len(program)
    return last_use


def _zeros(count: int) -> Integers:
    return np.zeros(count, dtype=np.int32)
