"""The ledger: every raw row with its fate, and the totals per table."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.base.tables import Table
from ratetrace.intake.formats.grid import TEXT, is_blank, texts
from ratetrace.intake.kinds.fleet import PERIOD
from ratetrace.intake.kinds.unit_names import WRITTEN_UNIT
from ratetrace.intake.layout.known_columns import REMARKS
from ratetrace.intake.parsed.rows import (
    DUPLICATE,
    FATE,
    FILTERED,
    SET_ASIDE,
    STATUS_NAMES,
    USED,
    ParsedRows,
    TableRead,
)
from ratetrace.intake.row_texts import concatenated, described
from ratetrace.intake.story_tables import FATES, FUNNEL, IN_USE, as_declared
from ratetrace.intake.tables import ACCOUNTING, ROWS

# What a row is about. For the other kinds it is all the labels.
_IDENTITY = {
    "inventory": ("source", "unit", "start", "start_age"),
    "failures": ("source", "unit", "date", "age"),
    "tests": ("source", "unit", "date"),
    "readings": ("source", "unit", "date"),
    "outages": ("source", "installation", "component", "unit", "start"),
    "decisions": ("file", "sheet", "line"),
    "aliases": ("alias",),
}
# What parts the several uses of one raw row, by column.
_BETWEEN_USES = {"kind": "+", "content": " | ", "reason": ""}
_TOTALLED = {"used": USED, "filtered": FILTERED, "duplicate": DUPLICATE, "set_aside": SET_ASIDE}
_TOTALLED_FATES = ("superseded", "merged", "excluded", "corrected", "included")
_RELATIONS = {"superseded": "superseded by ", "merged": "merged into "}

TableNumbers = dict[tuple[str, str], int]
"""The position of each file and sheet in the ledger."""


def _table_text(reading: TableRead) -> str:
    if reading.sheet:
        return f'{reading.file}, sheet "{reading.sheet}"'
    return reading.file


def _reasons(rows: ParsedRows) -> pa.Array:
    reasons = texts(rows.log.reasons).take(rows.reason)
    if rows.original is None:
        return reasons
    repeats = rows.original >= 0
    original = rows.original[repeats]
    tables = texts(map(_table_text, rows.readings)).take(rows.reading[original])
    lines = pa.array(rows.line[original]).cast(TEXT)
    relations = texts(_RELATIONS.get(fate, "repeats ") for fate in FATES).take(rows.fate[repeats])
    places = concatenated(relations, tables, ", line ", lines)
    return pc.replace_with_mask(reasons, pa.array(repeats), places)


def _identity_and_content(kind: str, rows: ParsedRows) -> tuple[list[str], list[str]]:
    """The columns that say what a row is about, and those that hold what it says."""
    labels = [name for name in rows.labels if not name.startswith("_")]
    numbers = [name for name in rows.numbers if not name.startswith("_")]
    if kind in _IDENTITY:
        return list(_IDENTITY[kind]), sorted(labels + numbers)
    about = [name for name in labels if name != "distribution" and not re.fullmatch(REMARKS, name)]
    return about, sorted(set(labels + numbers) - set(about))


def _identity(rows: ParsedRows, about: list[str]) -> pa.Array | pa.ChunkedArray:
    """A row's record id; else what it says in the columns `about`."""
    if rows.record is None:
        return described(rows, about)
    by_id = concatenated("record=", rows.record)
    without_id = is_blank(rows.record)
    if not without_id.any():
        return by_id
    others = described(rows, about, without_id).combine_chunks()
    return pc.replace_with_mask(by_id, pa.array(without_id), others)


def _owner(rows: ParsedRows, name: str) -> pa.Array:
    """The source or component of a record's unit; else the row's own."""
    of_unit, own = rows.label(f"_{name}"), rows.label(name)
    own_codes = own.codes + np.int32(len(of_unit.values))
    codes = np.where(of_unit.blank(), own_codes, of_unit.codes)
    return pa.concat_arrays([of_unit.values, own.values]).take(codes)


def _story(rows: ParsedRows) -> dict[str, pa.Array | np.ndarray]:
    """The columns by which a record is followed from version to version, and into its count."""
    original = rows.original if rows.original is not None else np.full(len(rows), -1)
    reading = pa.array(rows.reading[original], mask=original < 0)
    written = rows.label(WRITTEN_UNIT).cells()
    if WRITTEN_UNIT in rows.labels:
        written = pc.if_else(pc.equal(written, rows.label("unit").cells()), "", written)
    # Steps that have no fate of their own set only the status.
    unnamed = ~rows.used & rows.had_fate(*IN_USE)
    by_status = np.where(rows.status == DUPLICATE, FATE["repeated"], FATE["no data"])
    return {
        "fate": np.where(unnamed, by_status, rows.fate).astype(np.int8),
        "record": rows.record_ids(),
        "written_unit": written,
        "into_file": texts(each.file for each in rows.readings).take(reading).fill_null(""),
        "into_sheet": texts(each.sheet for each in rows.readings).take(reading).fill_null(""),
        "into_line": pa.array(rows.line[original].astype(np.int64), mask=original < 0),
        "period": pa.array(rows.number(PERIOD), from_pandas=True).cast(pa.int64()),
    }


def _is_passed_over(rows: ParsedRows) -> np.ndarray:
    """The mask of the rows that their entry's `where` does not keep, superseded ones too."""
    return rows.had_fate("where") | (rows.had_fate("superseded") & (rows.reason > 0))


def _funnel(kinds: dict[str, ParsedRows], uses: list[pa.Table]) -> pd.DataFrame:
    """For each kind, the rows that each step took out. A row that several entries read counts once."""
    steps = []
    for kind, own in zip(kinds, uses, strict=True):
        if kind == "other" or not len(own):
            continue
        needed = own.select(["table", "line", "status", "fate", "passed_over"])
        fates = _line_per_raw_row(needed)["fate"].to_numpy()
        counts = dict(zip(FATES, np.bincount(fates, minlength=len(FATES)).tolist(), strict=True))
        remaining = len(fates)
        steps.append((kind, "read", remaining, remaining, "Rows of data in the tables."))
        for fate, meaning in FATES.items():
            if counts[fate] and fate not in IN_USE:
                remaining -= counts[fate]
                steps.append((kind, fate, counts[fate], remaining, meaning))
        steps.append((kind, "used", remaining, remaining, "In use."))
    return as_declared(
        FUNNEL, pd.DataFrame(steps, columns=[column.name for column in FUNNEL.columns])
    )


def _uses(kind: str, rows: ParsedRows, tables: TableNumbers) -> pa.Table:
    """A line for each parsed row. A raw row that is read in several ways has several."""
    about, content = _identity_and_content(kind, rows)
    return pa.table(
        {
            "table": rows.per_reading(lambda reading: tables[reading.table], np.int32),
            "line": rows.line.astype(np.int64),
            "kind": texts(reading.kind for reading in rows.readings).take(rows.reading),
            "status": rows.status,
            "passed_over": _is_passed_over(rows),
            "reason": _reasons(rows),
            "source": _owner(rows, "source"),
            "component": _owner(rows, "component"),
            "identity": _identity(rows, about),
            "content": described(rows, content),
            **_story(rows),
        }
    )


def _with_further_use(lines: pa.Table, at: np.ndarray, further: pa.Table) -> pa.Table:
    """The lines, with one more use added to each of those that the mask `at` marks."""
    for name, separator in _BETWEEN_USES.items():
        if name not in lines.column_names:
            continue
        column = lines[name].combine_chunks()
        so_far = column.filter(at)
        added = further[name].combine_chunks()
        both = pc.if_else(pc.equal(so_far, added), so_far, concatenated(so_far, separator, added))
        column = pc.replace_with_mask(column, pa.array(at), both)
        lines = lines.set_column(lines.column_names.index(name), name, column)
    return lines


def _line_per_raw_row(uses: pa.Table) -> pa.Table:
    """In file order. A row that was read in several ways shows every use made of it."""
    # The table in the high 32 bits and the line in the low ones, so that one number sorts by both.
    raw_row = (uses["table"].to_numpy().astype(np.int64) << 32) | uses["line"].to_numpy()
    if (raw_row[1:] > raw_row[:-1]).all():
        return uses
    status = uses["status"].to_numpy()
    passed_over = uses["passed_over"].to_numpy()
    # The entry that a row is meant for speaks for it, and not one whose `where` passes it over.
    order = np.lexsort((passed_over, status, raw_row))
    raw_row = raw_row[order]
    is_first = np.ones(len(order), bool)
    is_first[1:] = raw_row[1:] != raw_row[:-1]

    lines = uses.take(order[is_first])
    line_of_use = np.cumsum(is_first) - 1
    uses_before = np.arange(len(order)) - np.flatnonzero(is_first)[line_of_use]
    # An earlier version shows the uses that it had, so that it can be compared with the latest.
    is_superseded = uses["fate"].to_numpy()[order] == FATE["superseded"]
    was_used = is_superseded & is_superseded[is_first][line_of_use] & ~passed_over[order]
    shown = (status[order] == USED) | was_used
    for rank in range(1, int(uses_before[shown].max(initial=0)) + 1):
        further = shown & (uses_before == rank)
        at = np.zeros(len(lines), bool)
        at[line_of_use[further]] = True
        lines = _with_further_use(lines, at, uses.take(order[further]))
    return lines


def _as_declared(table: Table, columns: dict) -> pd.DataFrame:
    whole = pa.table({column.name: columns[column.name] for column in table.columns})
    frame = whole.to_pandas()
    for with_gaps in ("into_line", "period"):
        if with_gaps in frame:
            frame[with_gaps] = frame[with_gaps].astype("Int64")
    return frame


def _kinds_read(readings: list[TableRead], tables: TableNumbers) -> pa.Array:
    kinds: list[list[str]] = [[] for _ in tables]
    for reading in readings:
        of_table = kinds[tables[reading.table]]
        if reading.kind not in of_table:
            of_table.append(reading.kind)
    return texts(map("+".join, kinds))


def ledger(kinds: dict[str, ParsedRows]) -> dict[str, pd.DataFrame]:
    """The tables `rows`, `accounting` and `funnel`, from the parsed rows of every kind."""
    readings = [reading for rows in kinds.values() for reading in rows.readings]
    in_order = sorted({reading.table for reading in readings})
    tables = {table: number for number, table in enumerate(in_order)}
    files = texts(file for file, _ in tables)
    sheets = texts(sheet for _, sheet in tables)

    # Most kinds are absent. With no rows at all, one of them still gives the columns.
    kinds = {kind: rows for kind, rows in kinds.items() if len(rows) or kind == "other"}
    uses = [_uses(kind, rows, tables) for kind, rows in kinds.items()]
    lines = _line_per_raw_row(pa.concat_tables(uses))
    fate = lines["fate"].to_numpy()
    table = lines["table"].to_numpy()
    status = lines["status"].to_numpy()
    columns = {name: lines[name] for name in lines.column_names}
    columns["file"] = files.take(table)
    columns["sheet"] = sheets.take(table)
    columns["status"] = texts(STATUS_NAMES).take(status)
    columns["fate"] = texts(FATES).take(fate)

    totals = {"file": files, "sheet": sheets, "kind": _kinds_read(readings, tables)}
    totals["rows"] = np.bincount(table, minlength=len(tables))
    for name, code in _TOTALLED.items():
        totals[name] = np.bincount(table[status == code], minlength=len(tables))
    for name in _TOTALLED_FATES:
        totals[name] = np.bincount(table[fate == FATE[name]], minlength=len(tables))
    return {
        FUNNEL.name: _funnel(kinds, uses),
        ROWS.name: _as_declared(ROWS, columns),
        ACCOUNTING.name: _as_declared(ACCOUNTING, totals),
    }
