"""Compiling the templates takes longer than filling them for a small study, so it is done once.

The code is kept beside Python's own, in the package's __pycache__, and never in a study, which may
be someone else's. Where that folder cannot be written, each process compiles anew.
"""

from __future__ import annotations

import pickle
from contextlib import suppress
from pathlib import Path
from types import CodeType

import jinja2
from jinja2.bccache import Bucket

from ratetrace.audit.hashes import software, value_hash


class CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """In this process, and in `directory` for the next."""

    def __init__(self, directory: Path) -> None:
        super().__init__(str(directory), "template.%s.cache")
        self._code: dict[tuple[str, str], CodeType | None] = {}

    def get_source_checksum(self, source: str) -> str:
        """Compiling works out filters on constants, so the code depends on the software too."""
        return value_hash(source, software(), jinja2.__version__)

    def load_bytecode(self, bucket: Bucket) -> None:
        key = bucket.key, bucket.checksum
        if self._code.get(key) is None:
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # such as a file cut short
                super().load_bytecode(bucket)
            self._code[key] = bucket.code
        bucket.code = self._code[key]

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key, bucket.checksum] = bucket.code
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


COMPILED = CompiledTemplates(Path(__file__).with_name("__pycache__"))
