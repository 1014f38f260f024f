"""Keep freed memory for reuse, in ratetrace's own processes."""

import ctypes
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _MMAP_MAX = -1, -2, -3, -4
_MEGABYTE = 1 << 20


def _set_options(options: dict[int, int]) -> None:
    if sys.platform != "linux":
        return
    libc = ctypes.CDLL(None)
    if hasattr(libc, "mallopt"):
        for option, value in options.items():
            libc.mallopt(option, value)


def keep_freed_memory() -> None:
    """glibc hands each block's arrays back to the system, and faulting them in again takes a third of Monte Carlo."""
    megabytes = {_MMAP_THRESHOLD: 32, _TRIM_THRESHOLD: 256, _TOP_PAD: 64}
    _set_options({option: size * _MEGABYTE for option, size in megabytes.items()})


def keep_freed_columns() -> None:
    """The same for the columns of ten million records, which are past any threshold that glibc takes."""
    _set_options({_MMAP_MAX: 0, _TRIM_THRESHOLD: 2000 * _MEGABYTE, _TOP_PAD: 64 * _MEGABYTE})
