"""What one raw file says by itself. It depends on no other file, so it can be kept until the file changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ratetrace.intake.find_files import RawFile
from ratetrace.intake.parsed.rows import Log
from ratetrace.intake.read_file import ParsedTable, read_file
from ratetrace.intake.settings import SourceEntry


class FileReading(NamedTuple):
    """A file's tables, and a log of its own with their faults, findings and reasons."""

    tables: list[ParsedTable]
    log: Log


Reader = Callable[[RawFile, SourceEntry], FileReading]
"""Gives the reading of a file. The entry is how one is read that no entry of `sources` names."""


def read_alone(file: RawFile, default: SourceEntry, for_review: bool = False) -> FileReading:
    """Parse a file. Its faults go to the reading's log."""
    log = Log(for_review=for_review)
    tables = []
    with log.faults.collect():
        tables = read_file(file, default, log)
    return FileReading(tables, log)


def move_into(log: Log, reading: FileReading) -> None:
    """Make a file's rows and its own log part of the log of all files."""
    log.faults.found += reading.log.faults.found
    log.findings += reading.log.findings
    log.as_written |= reading.log.as_written
    new_codes = np.array([log.reason(text) for text in reading.log.reasons], np.int32)
    for table in reading.tables:
        table.rows.log = log
        table.rows.reason = new_codes[table.rows.reason]
