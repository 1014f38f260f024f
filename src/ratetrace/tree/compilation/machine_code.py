"""Loads a kernel's machine code and calls it. This needs LLVM's linker, but not numba."""

from __future__ import annotations

import ctypes
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from ratetrace.tree.compilation.arguments import c_values

ENTRY = "kernel"
"""The name of the function to call."""
LEADING_POINTERS = 2
"""Before the arguments come a place for the result and one for an exception."""
RETURNED, RETURNED_NONE = 0, -2
"""Any other status stands for an exception."""

llvm.initialize_native_target()
llvm.initialize_native_asmprinter()


def _processor_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Not every system tells.
        return ""


def platform() -> str:
    """All that machine code depends on besides the kernel. A cluster's nodes may differ in it."""
    processor = f"{llvm.get_host_cpu_name()} {_processor_features()}"
    return f"{llvmlite.__version__} {llvm.get_process_triple()} {processor}"


def this_machine() -> Any:
    """LLVM's code generator for this processor, set up as numba sets up its own."""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=_processor_features(),
        opt=3,
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


class MachineCode:
    """A kernel that is ready to call, with arguments like these. Other threads run meanwhile."""

    def __init__(self, code: bytes, arguments: tuple[Any, ...]) -> None:
        # The code lives as long as its engine.
        self.engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), this_machine())
        self.engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self.engine.finalize_object()
        takes: list[Any] = [ctypes.c_void_p] * LEADING_POINTERS
        for value in c_values(arguments):
            takes.append(ctypes.c_double if isinstance(value, float) else ctypes.c_int64)
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, *takes)
        self.function = prototype(self.engine.get_function_address(ENTRY))

    def __call__(self, *arguments: Any) -> int:
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        status = self.function(ctypes.byref(result), ctypes.byref(exception), *c_values(arguments))
        if status not in (RETURNED, RETURNED_NONE):
            raise RuntimeError("A compiled kernel failed, as by dividing by zero.")
        return result.value
