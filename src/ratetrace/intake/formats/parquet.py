"""A Parquet file: the values that it stores, as a grid of text."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.base.faults import InputError, Place
from ratetrace.intake.formats import limits
from ratetrace.intake.formats.grid import (
    LARGEST_WHOLE,
    TEXT,
    Grid,
    cell_text,
    texts,
    unreadable_file,
)

_YEARS_WITH_ZONES = np.array(["1700-01-01", "9999-12-30"], "datetime64[s]").astype(np.int64)
"""In seconds. A time outside them, such as a database's "never", takes the offset of the nearer end."""


def read_parquet(data: bytes, name: str) -> Grid:
    """The column names are line 1, so that a row has the line it would have in a CSV file."""
    try:
        grid = _read_grid(data, name)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise unreadable_file(name, "Parquet", error) from None
    return grid.tidied()


def _read_grid(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    # Spark's times, read as nanoseconds, would overflow at 9999-12-31.
    file = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="ms")
    _check_size(file.metadata, name)
    table = file.read(use_threads=False)
    height = len(table) + 1
    columns = []
    typed = []
    for header, chunks in zip(table.column_names, table.columns, strict=True):
        if header.startswith("__index_level_"):  # pandas saves its unnamed index as a column
            continue
        value_type = chunks.type
        if pa.types.is_dictionary(value_type):
            value_type = value_type.value_type
        cells = _as_text(chunks.cast(value_type).combine_chunks()).fill_null("")
        columns.append(pa.concat_arrays([texts([header]), cells]))
        is_typed = pa.types.is_primitive(value_type) or pa.types.is_decimal(value_type)
        typed.append(np.full(height, is_typed))
    lines = np.arange(1, height + 1, dtype=np.int32)
    return Grid(name, "", lines, columns, typed)


def _check_size(metadata: Any, name: str) -> None:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    width = metadata.num_columns
    cells = metadata.num_rows * width
    if size > limits.TEXT_BYTES or cells > limits.PARQUET_CELLS or width > limits.COLUMNS:
        cause = (
            f"The file unpacks to {size:,} bytes in {cells:,} cells; the limits are {limits.TEXT_BYTES:,} bytes, "
            f"{limits.PARQUET_CELLS:,} cells and {limits.COLUMNS:,} columns. Split it."
        )
        raise InputError.at(Place(name), cause)


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        return _times_as_text(values)
    if pa.types.is_floating(values.type):
        return _floats_as_text(values)
    if pa.types.is_nested(values.type) or pa.types.is_duration(values.type):
        return texts(map(cell_text, values.to_pylist()))
    return values.cast(TEXT)


def _times_as_text(values: pa.Array) -> pa.Array:
    zone = values.type.tz
    seconds = values.cast(pa.timestamp("s", zone), safe=False).cast(pa.timestamp("s"))
    if not zone:
        return pc.replace_substring(seconds.cast(TEXT), " 00:00:00", "")
    # A zoned time is stored in UTC. It is written with its own offset, which tells where its day ends.
    offsets = _offsets(seconds.cast(pa.int64()).fill_null(0).to_numpy(), zone)
    local = pc.add(seconds, pa.array(offsets, pa.duration("s")))
    distinct, codes = np.unique(offsets, return_inverse=True)
    endings = texts(map(_offset_text, distinct.tolist())).take(codes)
    clock = pc.replace_substring(local.cast(TEXT), " ", "T")
    return pc.binary_join_element_wise(clock, endings, pa.scalar("", TEXT))


def _offsets(utc_seconds: np.ndarray, zone: str) -> np.ndarray:
    """By how many seconds the zone is ahead of UTC. Not by pyarrow, which has no table of zones on Windows."""
    import pandas as pd

    utc = pd.DatetimeIndex(utc_seconds.clip(*_YEARS_WITH_ZONES).astype("datetime64[s]"))
    try:
        local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    except KeyError:
        raise ValueError(f'The time zone "{zone}" is unknown') from None
    return (local - utc).to_numpy().astype("timedelta64[s]").astype(np.int64)


def _offset_text(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}{minutes:02}"


def _floats_as_text(values: pa.Array) -> pa.Array:
    """NaN is a blank, and a whole number is written in full, since it may be an id."""
    values = pc.if_else(pc.is_nan(values), None, values)
    is_whole = pc.equal(pc.floor(values), values)
    fits = pc.less(pc.abs(values), LARGEST_WHOLE)
    integers = values.cast(pa.int64(), safe=False)
    return pc.if_else(pc.and_(is_whole, fits), integers.cast(TEXT), values.cast(TEXT))
