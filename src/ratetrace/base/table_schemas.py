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
from pandera.errors import SchemaError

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


def _distinct_cells(table: Table, cells: pa.Table) -> pd.DataFrame:
    """A row for each `column` and each `text` that stands in it. Of a column of text, only a blank matters."""
    names, found = [], []
    for name in cells.column_names:
        if table.column(name).type == "string":
            texts = pa.nulls(min(cells[name].null_count, 1), pa.large_string())
        else:
            texts = pc.unique(cells[name])
        names.append(pa.repeat(name, len(texts)))
        found.append(texts)
    whole = pa.table({"column": pa.concat_arrays(names), "text": pa.concat_arrays(found)})
    return whole.to_pandas(use_threads=False)


def schema_of(table: Table) -> pandera.DataFrameSchema:
    """The schema of the distinct cells. One with a column for each of the table's would take many times as long."""
    required = pa.array([column.name for column in table.columns if column.required], pa.string())

    def is_as_declared(cells: pd.DataFrame) -> pd.Series:
        # Without rows, an older pyarrow could not tell the type.
        names, texts = pa.array(cells["column"], pa.string()), pa.array(cells["text"], pa.string())
        sound = pc.and_not(pc.is_null(texts), pc.is_in(names, required))
        for kind, pattern in _SPELLINGS.items():
            of_kind = [column.name for column in table.columns if column.type == kind]
            if of_kind:
                spelt_so = pc.match_substring_regex(texts, pattern).fill_null(False)
                sound = pc.or_(sound, pc.and_(pc.is_in(names, pa.array(of_kind)), spelt_so))
        return pd.Series(sound.to_numpy(zero_copy_only=False), cells.index)

    check = pandera.Check(is_as_declared, ignore_na=False)
    return pandera.DataFrameSchema(checks=[check], name=table.name)


def _failure(where: str, cause: str) -> RunError:
    """On one line, which is how `ratetrace run` finds it in Snakemake's output."""
    cause = " ".join(cause.split())
    return RunError(f"{where}: {cause} This is a fault in ratetrace, not in the study.")


def _cell_failure(table: Table, cells: pa.Table, name: str, text: str | None) -> RunError:
    """Names the first cell of the column with this text. Rows are counted as in a spreadsheet, from the header."""
    row = cells[name].to_pylist().index(text) + 2
    where = f'{table.file}, row {row}, column "{name}"'
    if text is None:
        return _failure(where, "The cell is empty, but must have a value.")
    return _failure(where, f'"{text}" is not {_TYPE_WORDS[table.column(name).type]}.')


def _validate(table: Table, cells: pa.Table) -> None:
    distinct = _distinct_cells(table, cells)
    try:
        schema_of(table).validate(distinct, inplace=True)
    except SchemaError as error:
        name, text = distinct[~error.check_output].iloc[0]
        raise _cell_failure(table, cells, name, None if pd.isna(text) else text) from None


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
    if cells.num_rows and checked:
        _validate(table, cells.select(checked))
    return bool(key) and is_key(cells, table, key)
