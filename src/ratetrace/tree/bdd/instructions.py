"""Writes programs for the diagram builder from whole arrays at a time. `kernels` has the format."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ratetrace.tree.forest import Integers

ROWS_IN_CACHE = 8192
"""Rows that are filled at a time, so that they stay in the processor's cache."""


class Instructions(NamedTuple):
    """Many instructions of one kind. Each field is an array, or a number that holds for all."""

    operation: Any
    a: Any
    b: Any
    level: Any = 0


def result_of(instruction: Any) -> Any:
    """The operand that holds the result of the instruction (or instructions) at this position."""
    return 2 * (instruction + 1)


def opposite(operand: Any) -> Any:
    """The negation of an operand, or of each in an array."""
    return operand ^ 1


def interleave(*kinds: tuple[Any, ...]) -> Integers:
    """A table with one row of each kind in turn. A kind's fields are arrays, or constants."""
    fields: list[Any] = []
    for kind in kinds:
        fields += kind
    lengths = [getattr(field, "size", 1) for field in fields]
    turns = next((length for length in lengths if length != 1), 1)
    if not set(lengths) <= {1, turns}:
        raise ValueError("The fields differ in length.")
    table = np.empty((turns, len(fields)), dtype=np.int32)
    for start in range(0, turns, ROWS_IN_CACHE):
        part = slice(start, start + ROWS_IN_CACHE)
        for index, field in enumerate(fields):
            table[part, index] = field[part] if lengths[index] > 1 else field
    return table.reshape(-1, len(kinds[0]))
