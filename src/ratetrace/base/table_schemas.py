"""Check a written result table against the pandera schema that follows from its declaration.

The file is checked, not the rows that it was written from, since the file is what users get. Cells are
checked as text: a count of cut sets can be larger than any integer type, and "nan" is no number.
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from pandera.errors import SchemaError, SchemaErrorReason

from ratetrace.base.faults import RunError
from ratetrace.base.table_cells import header_of, is_key, key_columns, read_cells
from ratetrace.base.tables import Column, Table

_SPELLINGS = {
    "number": r"^-?(\d+(\.\d+)?(e[+-]?\d+)?|inf)$",
    "integer": r"^-?\d+$",
    "boolean": r"^(true|false)$",
}
_TYPE_WORDS = {"number": "a number", "integer": "a whole number", "boolean": "true or false"}


def _checked(table: Table) -> list[Column]:
    """Text that may be empty is left out: no cell of it can be wrong, and it is the bulk of rows.csv."""
    return [column for column in table.columns if column.required or column.type != "string"]


def _spelt_as(pattern: str) -> pandera.Check:
    """Each distinct text of a column is tried once, since most repeat."""

    def is_spelt_so(cells: pd.Series) -> pd.Series | bool:
        texts = pa.array(cells)
        if pc.all(pc.match_substring_regex(pc.unique(texts), pattern), min_count=0).as_py():
            return True
        return cells.isna() | cells.str.match(pattern)

    return pandera.Check(is_spelt_so, ignore_na=False)


def _column_schema(column: Column) -> pandera.Column:
    checks = []
    if column.type != "string":
        checks.append(_spelt_as(_SPELLINGS[column.type]))
    return pandera.Column(checks=checks, nullable=not column.required)


def schema_of(table: Table) -> pandera.DataFrameSchema:
    """The schema of the cells as `read_cells` gives them."""
    columns = {column.name: _column_schema(column) for column in _checked(table)}
    return pandera.DataFrameSchema(columns, name=table.name)


def _failure(where: str, cause: str) -> RunError:
    """On one line, which is how `ratetrace run` finds it in Snakemake's output."""
    cause = " ".join(cause.split())
    return RunError(f"{where}: {cause} This is a fault in ratetrace, not in the study.")


def _cell_failure(table: Table, error: SchemaError) -> RunError:
    """Names the first bad cell. Rows are counted as a spreadsheet does, the header being the first."""
    column = table.column(error.schema.name)
    first = error.failure_cases.iloc[0]
    where = f'{table.file}, row {first["index"] + 2}, column "{column.name}"'
    if error.reason_code == SchemaErrorReason.SERIES_CONTAINS_NULLS:
        return _failure(where, "The cell is empty, but must have a value.")
    return _failure(where, f'"{first["failure_case"]}" is not {_TYPE_WORDS[column.type]}.')


def _validate(table: Table, cells: pa.Table) -> None:
    try:
        schema_of(table).validate(cells.to_pandas(use_threads=False), inplace=True)
    except SchemaError as error:
        raise _cell_failure(table, error) from None


def check_table(folder: Path, table: Table) -> bool:
    """Raise RunError, naming the table, column and cause, unless the file is as declared.

    Returns whether its key holds, which sound input need not make it do.
    """
    path = folder / table.file
    header = header_of(path)
    for column in table.columns:
        if column.name not in header:
            raise _failure(f'{table.file}, column "{column.name}"', "The column is missing.")
    checked = [column.name for column in _checked(table)]
    key = key_columns(table, header)
    try:
        cells = read_cells(path, list(dict.fromkeys(checked + key)))
    except pa.ArrowInvalid as error:
        raise _failure(table.file, f"{error}.") from None
    if cells.num_rows:
        _validate(table, cells.select(checked))
    return bool(key) and is_key(cells, table, key)
