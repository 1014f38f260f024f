"""What may differ between the results of the first release of ratetrace and today's, on any study.

`verify --recompute` puts these differences down to the software, and no others. Each entry is also a place
where it cannot see an edit, so name columns and not whole tables where that will do. A correction that only
some studies meet is not listed: there `verify` says that it cannot tell.
"""

from __future__ import annotations

import csv
from pathlib import Path

from ratetrace.audit.hashes import value_hash
from ratetrace.audit.tables import CATALOGUE, CHANGE_TABLES

FIRST_LAYOUT = "9cf7a9795012bcb75ef55628bf4d6ea2a6d73fc5c04188ab6e938c7407c44ca5"
"""The `layout` of the first release's results, such as tests/audit/releases/format-1.zip."""

WORDING = (
    "advice",
    "definition",
    "description",
    "filter",
    "formula",
    "message",
    "note",
    "numbers",
    "reason",
    "statement",
    "steps",
)
"""Columns, of any table, that put results into words. The numbers in them must stay."""

REVISED_TABLES = ("findings", "change_causes", "changed_rows")
"""Today's version looks for other things, splits a change otherwise, and lists no repeats."""

FIRST_CHANGE_FILES = (
    "change_causes.csv",
    "changed_inputs.csv",
    "changed_rates.csv",
    "changed_rows.csv",
    "changed_tops.csv",
)

FIRST_ACTIONS = (
    "blank_below_label",
    "close_verdict",
    "few_samples",
    "file_not_named",
    "flattering_instant",
    "no_initiator",
    "not_poolable",
    "page_disagrees",
    "poor_normal",
    "population_split",
    "possible_end",
    "possible_total",
    "prior_conflict",
    "quantity_not_used",
    "record_also_filtered",
    "record_zeros",
    "rows_above_header",
    "same_exposure",
    "where_keeps_nothing",
)
"""Findings that the first release raised as actions too, so that its results may not lack them."""

CORRECTED_COLUMNS: dict[str, tuple[str, ...]] = {"top_events": ("peak_hours",)}
"""By table. docs/upgrading.md says what changed in each."""

FURTHER_KNOWLEDGE = ("bounding", "rising_to")
"""The fields of `knowledge`, in bindings.csv, that the first release did not have."""

GROWING_TABLES = ("mode_rates",)
"""These have rows that the first release left out."""


def layout(folder: Path) -> str:
    """A hash of which tables a folder has, and which of their declared columns.

    It tells the version that wrote them better than the recorded software, which is a line of text to edit:
    results from which a table or a column was taken out have the layout of no version.
    """
    columns = {}
    for name, table in CATALOGUE.items():
        if table in CHANGE_TABLES or not (folder / table.file).is_file():
            continue
        with (folder / table.file).open(encoding="utf-8", errors="replace", newline="") as file:
            header = next(csv.reader([file.readline(10_000).strip()]))
        columns[name] = sorted({column.name for column in table.columns}.intersection(header))
    return value_hash(columns)
