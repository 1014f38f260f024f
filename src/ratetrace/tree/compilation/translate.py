"""Has numba translate a kernel to machine code. Importing this loads numba."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, Literal

import numba
import numba.extending
from llvmlite import binding as llvm

from ratetrace.tree.compilation.arguments import ArrayType, Intrinsic, c_values, type_of
from ratetrace.tree.compilation.machine_code import ENTRY, LEADING_POINTERS, this_machine

# Kernels allocate nothing, so reference counting (_nrt) is left out. It would slow every inner call.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False}
_NOT_FROM_PYTHON: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def translate(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes | None:
    """The kernel's machine code for arguments like these, or None if it cannot run without numba."""
    function = _compiled_scope(kernel.__module__)[kernel.__name__]
    signature = tuple(map(_numba_type, type_of(arguments)))
    function.compile(signature)
    compiled = function.overloads[signature]
    module = llvm.parse_assembly(function.inspect_llvm(signature))
    entry = module.get_function(compiled.fndesc.mangled_name)

    # numba does not promise to keep its way of calling, so that is checked.
    takes_ours = len(list(entry.arguments)) == LEADING_POINTERS + len(c_values(arguments))
    result_fits = compiled.signature.return_type in (numba.int64, numba.boolean, numba.void)
    if not (takes_ours and result_fits and _stands_alone(module)):
        return None
    entry.name = ENTRY
    return this_machine().emit_object(module)


def through_numba(kernel: Callable[..., Any]) -> Any:
    """The compiled kernel as numba itself calls it: as quick, but compiled anew in each process."""
    function = _compiled_scope(kernel.__module__)[kernel.__name__]
    return numba.njit(function.py_func, **_OPTIONS)


def _stands_alone(module: Any) -> bool:
    """Whether it calls nothing from outside but LLVM's own operations."""
    from_outside = [each.name for each in module.functions if each.is_declaration]
    return all(name.startswith("llvm.") for name in from_outside)


@cache
def _compiled_scope(module: str) -> dict[str, Any]:
    """A copy of the module's names, in which its own functions are compiled and see each other."""
    scope = dict(vars(sys.modules[module]))
    for name, value in scope.items():
        if isinstance(value, Intrinsic):
            scope[name] = numba.extending.intrinsic(value.write)
        elif isinstance(value, FunctionType) and value.__module__ == module:
            copy = FunctionType(value.__code__, scope, name)
            scope[name] = numba.njit(copy, **_OPTIONS, **_NOT_FROM_PYTHON)
    return scope


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, ArrayType):
        layout: Literal["C", "A"] = "C" if kind.contiguous else "A"
        return numba.types.Array(numba.from_dtype(kind.dtype), kind.dimensions, layout)
    if isinstance(kind, tuple):
        return numba.types.Tuple([_numba_type(each) for each in kind])
    return numba.int64 if kind is int else numba.float64
