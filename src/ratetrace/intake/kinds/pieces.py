"""What each kind of table gives to the evidence, and the joining of those pieces."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ratetrace.base.faults import Place
from ratetrace.base.labels import EQUIPMENT_LABELS, MODE_LABELS
from ratetrace.intake.evidence import Evidence, EvidenceTable
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.rows import Log

# The columns that the evidence always has. Of the types, `str` is categorical text.
_POPULATION_LABELS = (*EQUIPMENT_LABELS, "unit", "basis", "clock")
_POPULATION_VALUES: dict[str, type] = {
    "exposure": float,
    "calendar_hours": float,
    "operating_hours": float,
    "demands": float,
    "units": float,
    "installations": float,
    "start": float,
    "end": float,
    "aged": bool,
    "entry_age": float,
    "outage_hours": float,
    "even_exposure": float,
    "schedule": np.int64,
    "time_mean": float,
    "time_variance": float,
}
_OWNED_SPAN: dict[str, type] = {
    "population": np.int64,
    "schedule": np.int64,
    "start": float,
    "end": float,
}
_FAILURE_VALUES: dict[str, type] = {
    "population": np.int64,
    "failures": np.int64,
    "repair_hours": float,
    "time": float,
}
_RANGE_LABELS = ("source", "component", *MODE_LABELS, "basis", "clock")
_RANGE_VALUES: dict[str, type] = {
    "lower": float,
    "mode": float,
    "mean": float,
    "upper": float,
    "sd": float,
    "error_factor": float,
    "repair_hours": float,
    "confidence": float,
    "distribution": str,
    "chosen": bool,
}
_ORIGIN: dict[str, type] = {"file": str, "sheet": str, "line": np.int64}


@dataclass
class Piece:
    """Rows on their way into a table of the evidence."""

    labels: dict[str, Coded]
    values: dict[str, Any]
    """Arrays, and `Coded` for text."""

    def __len__(self) -> int:
        return len(self.values["line" if "line" in self.values else "start"])

    def take(self, rows: np.ndarray) -> Piece:
        """The piece at these row numbers."""
        labels = {name: column.take(rows) for name, column in self.labels.items()}
        return Piece(labels, {name: column.take(rows) for name, column in self.values.items()})

    def place(self, row: int) -> Place:
        """The raw row that a row came from."""
        sheet = self.values["sheet"][row] or None
        return Place(self.values["file"][row], int(self.values["line"][row]), None, sheet)


class Experience(NamedTuple):
    """Populations with their exposure, and the failures that they had."""

    populations: Piece
    failures: Piece
    """Its `population` is a row number of `populations`."""


def _text_column(pieces: Sequence[Piece], columns: list[Coded | None]) -> pd.Categorical:
    with_rows = [pair for pair in zip(pieces, columns, strict=True) if len(pair[0])]
    if not any(column for _, column in with_rows):
        return Coded.constant("", sum(map(len, pieces))).categorical()
    filled = [column or Coded.constant("", len(piece)) for piece, column in with_rows]
    return Coded.join(filled).categorical()


def _number_column(pieces: Sequence[Piece], name: str, dtype: type) -> np.ndarray:
    blank = np.nan if dtype is float else 0
    arrays = [np.empty(0)]
    for piece in pieces:
        if name in piece.values:
            arrays.append(piece.values[name])
        else:
            arrays.append(np.full(len(piece), blank))
    return np.concatenate(arrays, dtype=dtype, casting="unsafe")


def _table(
    pieces: Sequence[Piece], labels: Sequence[str], values: dict[str, type]
) -> EvidenceTable:
    """The pieces one after the other. The named columns come first, and always exist."""
    attributes = sorted({name for piece in pieces for name in piece.labels} - set(labels))
    label_columns = {}
    for name in [*labels, *attributes]:
        label_columns[name] = _text_column(pieces, [piece.labels.get(name) for piece in pieces])
    value_columns = {}
    for name, dtype in values.items():
        if dtype is str:
            value_columns[name] = _text_column(pieces, [piece.values.get(name) for piece in pieces])
        else:
            value_columns[name] = _number_column(pieces, name, dtype)
    return EvidenceTable(
        pd.DataFrame(label_columns, copy=False), pd.DataFrame(value_columns, copy=False)
    )


def _tells_rows_apart(name: str, failures: Piece, row: int, populations: Sequence[Piece]) -> bool:
    """Where one file lists both units and failures, a column such as `status` differs by design."""
    if name in EQUIPMENT_LABELS:
        return False
    file = failures.values["file"][row]
    having = [piece for piece in populations if name in piece.labels]
    return bool(having) and all(piece.values["file"].test(file.__eq__).all() for piece in having)


def _keep_names_apart(populations: Sequence[Piece], failures: Sequence[Piece], log: Log) -> None:
    """Selecting on a population's label changes the exposure, and on a failure's does not.

    So no name may be both, and the failures' is renamed.
    """
    taken = {name for piece in populations for name in piece.labels} | set(_POPULATION_LABELS)
    for piece in failures:
        for name in sorted(taken & set(piece.labels)):
            column = piece.labels.pop(name)
            renamed = f"record_{name}"
            while renamed in taken or renamed in piece.labels:
                renamed += "_"
            piece.labels[renamed] = column
            filled = np.flatnonzero(~column.blank())
            if len(filled) and not _tells_rows_apart(name, piece, filled[0], populations):
                message = (
                    f"The failures have their own {name}, which is not always that of their unit. "
                    f"Rates by {name} go by the unit's; the failures' is named {renamed}."
                )
                log.find("warning", "record_label_differs", piece.place(filled[0]), message)


def join_pieces(
    experience: Sequence[Experience],
    ranges: Piece,
    adjustments: Sequence[tuple[Piece, Piece]],
    log: Log,
) -> Evidence:
    """The evidence of all kinds, with the populations numbered through. The pieces are changed.

    `adjustments` are spans and their raw rows. They number only the populations of the fleet,
    which come last.
    """
    populations = [part.populations for part in experience]
    failures = [part.failures for part in experience]
    populations_before = 0
    for part in experience:
        part.failures.values["population"] += populations_before
        populations_before += len(part.populations)
    undated = sum(len(piece) for piece in populations if "even_exposure" not in piece.values)
    for piece in itertools.chain(*adjustments):
        own = piece.values["population"]
        piece.values["population"] = np.where(own < 0, own, own + undated)
    _keep_names_apart(populations, failures, log)
    return Evidence(
        _table(populations, _POPULATION_LABELS, _POPULATION_VALUES | _ORIGIN),
        _table(failures, MODE_LABELS, _FAILURE_VALUES | _ORIGIN),
        _table([ranges], _RANGE_LABELS, _RANGE_VALUES | _ORIGIN),
        _table([spans for spans, _ in adjustments], (), _OWNED_SPAN | {"exposure": float}),
        _table([rows for _, rows in adjustments], ("kind",), _OWNED_SPAN | _ORIGIN),
    )
