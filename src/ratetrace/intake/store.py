"""Evidence on disk, in Arrow's own format, for the jobs that follow intake."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ratetrace.intake.evidence import Evidence, EvidenceTable


def _write_frame(frame: pd.DataFrame, path: Path) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    options = pa.ipc.IpcWriteOptions(compression="lz4")
    with path.open("wb") as out, pa.ipc.new_file(out, table.schema, options=options) as writer:
        writer.write_table(table)


def _read_frame(path: Path) -> pd.DataFrame:
    table = pa.ipc.open_file(pa.py_buffer(path.read_bytes())).read_all()
    frame = table.to_pandas(split_blocks=True)
    for name in frame.select_dtypes("category"):
        # Sorted categories make the codes independent of the order of rows.
        categories = frame[name].cat.categories
        if categories.dtype != "str" or not categories.is_monotonic_increasing:
            frame[name] = frame[name].cat.set_categories(categories.astype("str").sort_values())
    return frame


def save_evidence(evidence: Evidence, folder: Path) -> None:
    """Write each table of the evidence as two files: its labels and its values."""
    folder.mkdir(parents=True, exist_ok=True)
    for field in fields(Evidence):
        table = getattr(evidence, field.name)
        _write_frame(table.labels, folder / f"{field.name}.labels.arrow")
        _write_frame(table.values, folder / f"{field.name}.values.arrow")


def load_evidence(folder: Path) -> Evidence:
    """The evidence that `save_evidence` wrote to a folder."""
    tables = {}
    for field in fields(Evidence):
        labels = _read_frame(folder / f"{field.name}.labels.arrow")
        values = _read_frame(folder / f"{field.name}.values.arrow")
        tables[field.name] = EvidenceTable(labels, values)
    return Evidence(**tables)
