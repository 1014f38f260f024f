"""The reading of a file, saved so that a later run need not parse the file again.

It is a pickle, since only the software that wrote it reads it. A study may come from someone else,
so loading makes plain data and nothing more: a pickle that names anything else is refused.
"""

from __future__ import annotations

import pickle
from pathlib import Path
from typing import Any, BinaryIO

from ratetrace.base.faults import Faults, Place
from ratetrace.base.findings import Finding
from ratetrace.intake.conditions import Condition, Pattern, Term
from ratetrace.intake.file_reading import FileReading
from ratetrace.intake.layout.header import Header
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.reading import Log, NamedColumn, TableRead
from ratetrace.intake.parsed.rows import HeldFault, ParsedRows
from ratetrace.intake.read_file import ParsedTable
from ratetrace.intake.settings import ColumnMap, SetAside, SourceEntry

_OUR_CLASSES = (
    *(FileReading, ParsedTable, ParsedRows, Coded, HeldFault, TableRead, NamedColumn, Header),
    *(Log, Faults, Finding, Place),
    *(SourceEntry, SetAside, ColumnMap, Condition, Pattern, Term),
)
_PLAIN_DATA = {
    *((each.__module__, each.__name__) for each in _OUR_CLASSES),
    ("datetime", "date"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    ("pyarrow.lib", "_restore_array"),
    ("pyarrow.lib", "py_buffer"),
    ("pyarrow.lib", "type_for_alias"),
}
_DEFAULT_ENTRY = "default"
_MOST_HELD_FAULTS = 10_000


class _Saver(pickle.Pickler):
    """The default entry is saved by name, since a table that no entry names is known by having that very one."""

    def __init__(self, file: BinaryIO, default: SourceEntry) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.default = default

    def persistent_id(self, value: Any) -> str | None:
        return _DEFAULT_ENTRY if value is self.default else None


class _Loader(pickle.Unpickler):
    def __init__(self, file: BinaryIO, default: SourceEntry) -> None:
        super().__init__(file)
        self.default = default

    def persistent_load(self, name: str) -> SourceEntry:
        return self.default

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _PLAIN_DATA:
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")
        return super().find_class(module, name)


def is_worth_keeping(reading: FileReading) -> bool:
    """A file with faults, or with more bad cells than decisions would mend, is about to be changed."""
    held = sum(len(fault.rows) for table in reading.tables for fault in table.rows.held)
    return not reading.log.faults and held <= _MOST_HELD_FAULTS


def save_reading(reading: FileReading, default: SourceEntry, path: Path) -> None:
    """Save a reading before any later step changes its rows."""
    for table in reading.tables:
        table.rows.held = [fault.spelt_out() for fault in table.rows.held]
    with path.open("wb") as file:
        _Saver(file, default).dump(reading)


def load_reading(path: Path, default: SourceEntry) -> FileReading | None:
    """What `save_reading` saved; None if the file holds anything else."""
    with path.open("rb") as file:
        try:
            reading = _Loader(file, default).load()
        except (pickle.UnpicklingError, EOFError):
            return None
    return reading if isinstance(reading, FileReading) else None
