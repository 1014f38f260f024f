"""Parsed rows, column by column, with the origin and the fate of each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from ratetrace.base.faults import Place
from ratetrace.base.findings import Level
from ratetrace.intake.formats.cell_bytes import surely_distinct
from ratetrace.intake.formats.grid import add_faults, texts
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.reading import Log, TableRead
from ratetrace.intake.story_tables import FATES

USED, DUPLICATE, SET_ASIDE, FILTERED, FAULTY = range(5)
STATUS_NAMES = ("used", "duplicate", "set aside", "filtered")
FATE = {name: code for code, name in enumerate(FATES)}
REVIEWED_KINDS = ("failures", "tests", "readings", "outages")
_REVIEWED_COLUMNS = ("unit", "date", "failure_mode", "severity", "repair_hours")


@dataclass(frozen=True)
class HeldFault:
    """A fault in cells, which stands only if their rows stay in use and are not corrected."""

    rows: np.ndarray
    name: str | None
    cause: str | Callable[[int], str] | dict[int, str]
    first_row: int = 0
    """Where the table begins among the joined rows: `rows` and `cause` count from there."""

    def cause_in(self, row: int) -> str:
        """What is wrong with one of the joined rows."""
        if isinstance(self.cause, str):
            return self.cause
        if isinstance(self.cause, dict):
            return self.cause[row - self.first_row]
        return self.cause(row - self.first_row)

    def spelt_out(self) -> HeldFault:
        """With the text for each row in place of a function, so that it can be saved."""
        if not callable(self.cause):
            return self
        return replace(self, cause={row: self.cause(row) for row in self.rows.tolist()})


def _chain(arrays: list[np.ndarray], dtype: type) -> np.ndarray:
    if len(arrays) == 1:
        return arrays[0]  # not copied, since it may be large
    return np.concatenate([np.empty(0, dtype), *arrays])


@dataclass
class ParsedRows:
    """Rows of one kind from any number of tables.

    A row that is no longer USED keeps its place, and has a reason. A label or number whose name
    starts with `_` was added by intake, and is not part of what the row says.
    """

    log: Log
    readings: list[TableRead]
    reading: np.ndarray
    """For each row, its position in `readings`."""
    line: np.ndarray
    status: np.ndarray
    reason: np.ndarray
    fate: np.ndarray
    """The step that took each row out of use, as a code of FATE."""
    labels: dict[str, Coded] = field(default_factory=dict)
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    record: pa.Array | None = None
    """Record ids, as text."""
    original: np.ndarray | None = None
    """For a duplicate, the row that it repeats; else -1."""
    holding: bool = False
    """Whether faults are held back for now, since a later version or a decision may mend them."""
    held: list[HeldFault] = field(default_factory=list)
    to_review: list[HeldFault] = field(default_factory=list)
    """The faults whose rows were set aside, since the log is `for_review`."""

    @classmethod
    def new(cls, log: Log, reading: TableRead, lines: np.ndarray) -> ParsedRows:
        """A row in use for each line of one table, with no columns yet."""
        return cls(
            log,
            [reading],
            reading=np.zeros(len(lines), np.int8),
            line=lines,
            status=np.full(len(lines), USED, np.int8),
            reason=np.zeros(len(lines), np.int32),
            fate=np.zeros(len(lines), np.int8),
        )

    @classmethod
    def join(cls, log: Log, parts: Sequence[ParsedRows]) -> ParsedRows:
        """Rows of single readings, one after the other. A column that one lacks is blank there."""
        lengths = [len(part) for part in parts]
        rows = cls(
            log,
            [part.readings[0] for part in parts],
            reading=np.repeat(np.arange(len(parts), dtype=np.int32), lengths),
            line=_chain([part.line for part in parts], np.int32),
            status=_chain([part.status for part in parts], np.int8),
            reason=_chain([part.reason for part in parts], np.int32),
            fate=_chain([part.fate for part in parts], np.int8),
        )
        for part, first_row in zip(parts, np.cumsum([0, *lengths]).tolist(), strict=False):
            rows.held += [replace(fault, first_row=first_row) for fault in part.held]
        for name in sorted({name for part in parts for name in part.labels}):
            rows.labels[name] = Coded.join([part.label(name) for part in parts])
        for name in sorted({name for part in parts for name in part.numbers}):
            rows.numbers[name] = _chain([part.number(name) for part in parts], np.float64)
        if len(parts) == 1:
            rows.record = parts[0].record
        elif any(part.record is not None for part in parts):
            rows.record = pa.concat_arrays([part.record_ids() for part in parts])
        return rows

    def __len__(self) -> int:
        return len(self.line)

    @property
    def used(self) -> np.ndarray:
        """The mask of the rows that still count."""
        return self.status == USED

    def had_fate(self, *fates: str) -> np.ndarray:
        """The mask of the rows that one of these steps took out of use."""
        return np.array([name in fates for name in FATES])[self.fate]

    def stated_labels(self) -> dict[str, Coded]:
        """The labels that the rows have from their tables, without those that intake added."""
        return {name: column for name, column in self.labels.items() if not name.startswith("_")}

    def label(self, name: str) -> Coded:
        """A column of text; blank if no table has it."""
        return self.labels.get(name) or Coded.constant("", len(self))

    def number(self, name: str) -> np.ndarray:
        """A column of numbers; NaN if no table has it."""
        if name in self.numbers:
            return self.numbers[name]
        return np.full(len(self), np.nan)

    def given(self, name: str) -> np.ndarray:
        """The mask of the rows that have a number in this column."""
        return ~np.isnan(self.number(name))

    def record_ids(self) -> pa.Array:
        """Each row's record id; blank if no table has them."""
        if self.record is None:
            return Coded.constant("", len(self)).cells()
        return self.record

    @cached_property
    def record_codes(self) -> Coded:
        """The record ids, coded once for all the steps that compare them."""
        if self.record is None:
            return Coded.constant("", len(self))
        if surely_distinct(self.record):
            return Coded(np.arange(len(self), dtype=np.int32), self.record)
        return Coded.of(self.record)

    def per_reading(self, value: Callable[[TableRead], object], dtype: type = bool) -> np.ndarray:
        """For each row, a value that depends only on how its table was read."""
        return np.array([value(reading) for reading in self.readings], dtype)[self.reading]

    def has_column(self, name: str) -> np.ndarray:
        """The mask of the rows whose table has this column."""
        return self.per_reading(lambda reading: name in reading.headers)

    def only(self, rows: Sequence[int] | np.ndarray) -> np.ndarray:
        """Row numbers as a mask."""
        flags = np.zeros(len(self), bool)
        flags[rows] = True
        return flags

    def table(self, row: int) -> tuple[str, str]:
        """The file and sheet of a row."""
        return self.readings[self.reading[row]].table

    def table_numbers(self) -> np.ndarray:
        """For each row, a number that all the readings of its file and sheet share."""
        numbers = {reading.table: number for number, reading in enumerate(self.readings)}
        return self.per_reading(lambda reading: numbers[reading.table], int)

    def place(self, row: int, name: str | None = None) -> Place:
        """Where a row stands, or its cell in the named column."""
        reading = self.readings[self.reading[row]]
        header = reading.headers.get(name or "")
        return reading.place(int(self.line[row]), header or None)

    def seen_from(self, other: int, row: int) -> str:
        """The place of `other`, without the file if `row` is in the same table."""
        if self.table(other) == self.table(row):
            return f"line {self.line[other]}"
        return str(self.place(other))

    def fault(self, rows: np.ndarray, name: str | None, cause: str | Callable[[int], str]) -> None:
        """Report the rows of a mask, unless they are left out. Later steps pass over them."""
        if rows.any() and self.holding:
            self.held.append(HeldFault(np.flatnonzero(rows), name, cause))
        elif rows.any() and self._goes_to_review(name):
            waiting = self.reason == self.log.reason("to review")
            self.to_review.append(
                HeldFault(np.flatnonzero(rows & (self.used | waiting)), name, cause)
            )
            self.leave_out(rows, SET_ASIDE, "to review")
        elif rows.any():
            rows = rows & (self.used | (self.status == FAULTY))
            add_faults(self.log.faults, rows, lambda row: self.place(row, name), cause)
            self.status[rows] = FAULTY

    def _goes_to_review(self, name: str | None) -> bool:
        is_reviewed = self.readings[0].kind in REVIEWED_KINDS and name in _REVIEWED_COLUMNS
        return self.log.for_review and is_reviewed

    def release_faults(self, corrected: Mapping[str, list[int]]) -> None:
        """Report the faults that were held, but for the rows that are corrected in each column."""
        for held in self.held:
            rows = self.only(held.rows + held.first_row)
            rows[corrected.get(held.name or "", [])] = False
            self.fault(rows, held.name, held.cause_in)
        self.held = []

    def take_back(self, rows: np.ndarray) -> None:
        """Put row numbers into use again."""
        self.status[rows] = USED
        self.fate[rows] = FATE["used"]
        self.reason[rows] = 0

    def leave_out(
        self, rows: np.ndarray, status: int, reason: str | np.ndarray, fate: str = "no data"
    ) -> None:
        """Take the rows of a mask out of use. `reason` is a text, or the log's code for each."""
        rows = rows & self.used
        self.status[rows] = status
        self.fate[rows] = FATE[fate]
        if isinstance(reason, str):
            self.reason[rows] = self.log.reason(reason)
        else:
            self.reason[rows] = reason[rows]

    def repeat(self, rows: np.ndarray, originals: np.ndarray, fate: str = "repeated") -> None:
        """Mark row numbers as `repeated` by others, `superseded` by them or `merged` into them."""
        if not len(rows):
            return
        if self.original is None:
            self.original = np.full(len(self), -1, np.int32)
        self.status[rows] = DUPLICATE
        self.fate[rows] = FATE[fate]
        self.original[rows] = originals

    def find(
        self,
        rows: np.ndarray,
        level: Level,
        code: str,
        message: str | Callable[[int], str],
        advice: str = "",
    ) -> None:
        """One finding a table for the rows of a mask: the first one's message, and their number."""
        found = np.flatnonzero(rows)
        if not len(found):
            return
        _, firsts, counts = np.unique(self.reading[found], return_index=True, return_counts=True)
        for row, count in zip(found[firsts].tolist(), counts.tolist(), strict=True):
            text = message if isinstance(message, str) else message(row)
            if count > 1:
                text += f" The table has {count:,} such rows."
            self.log.find(level, code, self.place(row), text, advice)

    def origin(self, rows: np.ndarray) -> dict[str, Coded | np.ndarray]:
        """The columns `file`, `sheet` and `line` at these row numbers."""
        at = self.reading[rows]
        files = texts(reading.file for reading in self.readings)
        sheets = texts(reading.sheet for reading in self.readings)
        return {"file": Coded(at, files), "sheet": Coded(at, sheets), "line": self.line[rows]}
