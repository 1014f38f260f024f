"""The two ways to run a kernel. Small jobs are interpreted, so they never wait for a compiler."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ratetrace.tree.compilation.arguments import type_of

# About as much interpreted work as it takes to load machine code.
INTERPRETED_WORK = 12_000
# Once that is loaded, it pays for a job this many times smaller.
GAIN_ONCE_LOADED = 200

_lock = threading.Lock()
_loaded: dict[tuple[Callable[..., Any], Any], Callable[..., Any]] = {}


def call(kernel: Callable[..., Any], work: int, *arguments: Any) -> Any:
    """Run a kernel in the way that is quicker for about `work` turns of a simple loop.

    It must compute in whole numbers, so that both ways give the very same result.
    """
    most_interpreted = INTERPRETED_WORK
    if _loaded:
        most_interpreted //= GAIN_ONCE_LOADED
    if work > most_interpreted:
        return call_compiled(kernel, *arguments)
    # A memoryview yields Python integers, which are quicker than numpy's and do not overflow.
    views = [each.data if isinstance(each, np.ndarray) else each for each in arguments]
    return kernel(*views)


def call_compiled(kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Run a kernel as machine code."""
    key = (kernel, type_of(arguments))
    with _lock:
        if key not in _loaded:
            _loaded[key] = _load(kernel, arguments)
    return _loaded[key](*arguments)


def _load(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    from ratetrace.tree.compilation.cache import CachedCode
    from ratetrace.tree.compilation.machine_code import MachineCode, platform

    cached = CachedCode(kernel, f"{type_of(arguments)} {platform()}")
    code = cached.read()
    if code is None:
        from ratetrace.tree.compilation.translate import through_numba, translate

        code = translate(kernel, arguments)
        if code is None:
            return through_numba(kernel)
        cached.write(code)
    return MachineCode(code, arguments)
