"""A kernel's arguments as numba's compiled functions take them: a flat list of C values."""

from __future__ import annotations

from collections.abc import Callable
from ctypes import c_double, c_int64, c_ssize_t, c_void_p
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class ArrayType:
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


def c_values(value: Any) -> list[Any]:
    """A tuple is passed item by item, and an array field by field."""
    if isinstance(value, tuple):
        return [each for item in value for each in c_values(item)]
    if isinstance(value, np.ndarray):
        no_owner = c_void_p()  # Neither numba's allocator nor a Python object.
        sizes = [c_ssize_t(value.size), c_ssize_t(value.itemsize)]
        layout = map(c_ssize_t, value.shape + value.strides)
        return [no_owner, no_owner, *sizes, c_void_p(value.ctypes.data), *layout]
    if isinstance(value, float):
        return [c_double(value)]
    return [c_int64(value)]
