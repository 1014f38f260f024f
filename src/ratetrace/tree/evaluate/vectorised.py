"""Replays a circuit in compiled code, many columns at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ratetrace.tree.compilation.arguments import Intrinsic
from ratetrace.tree.compilation.calls import call_compiled
from ratetrace.tree.evaluate.steps import CONSTANTS
from ratetrace.tree.forest import Integers, Values

VECTOR = 16
"""Columns that are replayed together, in the processor's vector registers."""
ALIGNMENT = 64
FLOAT_BYTES = 8
MOST_BYTES = 1 << 28
"""A circuit whose vectors would take more is replayed one column at a time."""

# The fields of a step. numba folds them into code that it caches until this file changes.
TARGET, A, B, C, D = range(5)


@Intrinsic
def _step(context: Any, work: Any, target: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """work[target] = work[a]·work[b] + work[c]·work[d], on whole rows.

    Written as vector instructions, because a loop would test at each step whether rows overlap.
    """
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), VECTOR)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        rows = builder.bitcast(data, vector.as_pointer())
        target, *operands = (builder.gep(rows, [slot]) for slot in arguments[1:])
        a, b, c, d = (builder.load(each, align=ALIGNMENT) for each in operands)
        total = builder.fadd(builder.fmul(a, b), builder.fmul(c, d))
        builder.store(total, target, align=ALIGNMENT)
        return context.get_dummy_value()

    return types.void(work, target, a, b, c, d), generate


def _replay_vectors(
    code: Any, outputs: Any, first: Any, second: Any, work: Any, first_input: int, results: Any
) -> None:
    for start in range(0, results.shape[1], VECTOR):
        width = min(VECTOR, results.shape[1] - start)
        slot = first_input
        for given in (first, second):
            for row in range(len(given)):
                for column in range(width):
                    work[slot, np.uint64(column)] = given[row, np.uint64(start + column)]
                slot += 1
        for at in range(len(code)):
            _step(work, code[at, TARGET], code[at, A], code[at, B], code[at, C], code[at, D])  # type: ignore[operator]
        for row in range(len(outputs)):
            for column in range(width):
                results[row, np.uint64(start + column)] = work[outputs[row], np.uint64(column)]


def _replay_columns(
    code: Any, outputs: Any, first: Any, second: Any, work: Any, first_input: int, results: Any
) -> None:
    for column in range(results.shape[1]):
        slot = first_input
        for given in (first, second):
            for row in range(len(given)):
                work[slot] = given[row, column]
                slot += 1
        for at in range(len(code)):
            a, b, c, d = work[code[at, A]], work[code[at, B]], work[code[at, C]], work[code[at, D]]
            work[code[at, TARGET]] = a * b + c * d
        for row in range(len(outputs)):
            results[row, column] = work[outputs[row]]


def replay(
    code: Integers, slots: int, outputs: Integers, inputs: list[Values], results: Values
) -> None:
    """Fill `results` with the slots `outputs`. `inputs` is one or two arrays of the same type."""
    code = code.view(np.uint32)  # An unsigned index needs no test for counting from the end.
    first = inputs[0]
    second = inputs[1] if len(inputs) > 1 else first[:0]
    vectors_fit = FLOAT_BYTES * VECTOR * slots <= MOST_BYTES
    if results.dtype == np.float64 and results.shape[1] > 2 and vectors_fit:
        kernel, work = _replay_vectors, _aligned_vectors(slots)
        work[: len(CONSTANTS)] = np.array(CONSTANTS)[:, None]
    else:
        kernel, work = _replay_columns, np.empty(slots, dtype=results.dtype)
        work[: len(CONSTANTS)] = CONSTANTS
    call_compiled(kernel, code, outputs, first, second, work, len(CONSTANTS), results)


def _aligned_vectors(slots: int) -> Values:
    """Zeros of shape (slots, VECTOR), at an address that is a multiple of ALIGNMENT."""
    memory = np.zeros(VECTOR * slots + ALIGNMENT)
    bytes_to_boundary = -memory.ctypes.data % ALIGNMENT
    skip = bytes_to_boundary // FLOAT_BYTES
    return memory[skip : skip + VECTOR * slots].reshape(slots, VECTOR)
