"""Keeps machine code on disk: beside the kernel's source or, failing that, in the user's cache."""

from __future__ import annotations

import hashlib
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_CHECKSUM_BYTES = 32


class CachedCode:
    """The file for one kernel and one `variant`: its argument types, the processor and so on.

    It starts with a checksum of the source and the code, so that neither outdated nor damaged code
    is ever run.
    """

    def __init__(self, kernel: Callable[..., Any], variant: str) -> None:
        own_file = Path(sys.modules[kernel.__module__].__file__ or "")
        sources = [own_file, *sorted(Path(__file__).parent.glob("*.py"))]
        self.source = b"".join(path.read_bytes() for path in sources)
        key = hashlib.sha256(f"{kernel.__module__} {variant}".encode()).hexdigest()[:16]
        self.paths = [folder / f"{kernel.__name__}.{key}.bin" for folder in _folders(own_file)]

    def read(self) -> bytes | None:
        """The code, if a sound copy is kept."""
        for path in self.paths:
            with suppress(OSError):
                content = path.read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == self._checksum(code):
                    return code
        return None

    def write(self, code: bytes) -> None:
        """Keep the code in the first folder that takes it. With none, each process compiles anew."""
        for path in self.paths:
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._checksum(code) + code)
                draft.replace(path)
                return
            except OSError:
                with suppress(OSError):
                    draft.unlink()

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self.source + code).digest()


def _folders(source: Path) -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    user_folder = Path(user_cache or os.path.expanduser("~/.cache"), "ratetrace")
    return [source.parent / "__pycache__", user_folder]
