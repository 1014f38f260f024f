"""A kernel's arguments as numba's compiled functions take them: a flat list of C values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

_NO_OWNERS = (0, 0)
"""An array begins with two pointers that keep its memory alive, which a kernel has no need to."""


class ArrayType(NamedTuple):
    """What compiled code needs to know of an array beforehand."""

    dtype: np.dtype[Any]
    dimensions: int
    contiguous: bool


@dataclass(frozen=True)
class Intrinsic:
    """Marks a function that writes LLVM instructions, as `numba.extending.intrinsic` does."""

    write: Callable[..., Any]


def type_of(value: Any) -> Any:
    """An ArrayType, int, float or a tuple of such. A kernel is compiled for each type it meets."""
    if isinstance(value, tuple):
        return tuple(map(type_of, value))
    if isinstance(value, np.ndarray):
        return ArrayType(value.dtype, value.ndim, value.flags.c_contiguous)
    if isinstance(value, int | np.integer):
        return int
    if isinstance(value, float):
        return float
    raise TypeError(f"A kernel cannot take a {type(value).__name__}.")


def c_values(values: tuple[Any, ...]) -> list[Any]:
    """A tuple is passed item by item, and an array field by field. All but floats are 64-bit words."""
    found: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            found += (*_NO_OWNERS, value.size, value.itemsize, value.ctypes.data)
            found += value.shape + value.strides
        elif isinstance(value, tuple):
            found += c_values(value)
        else:
            found.append(value)
    return found
