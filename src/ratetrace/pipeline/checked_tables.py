"""The check of the result tables, and its record. A table that the last run checked is not checked again."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path

from ratetrace.audit.hashes import file_hash, is_whole, read_sums
from ratetrace.audit.tables import PUBLISHED
from ratetrace.pipeline import store
from ratetrace.pipeline.plan import key_of

_RECORD = "checked.json"
"""`keys_hold` by a table's file, and the same `by_content`: by a key of its name, its bytes and the software."""


def _checked_before() -> dict[str, bool]:
    """Other software's entries may hold anything, but none of this software's keys."""
    before: dict[str, bool] = {}
    for record in Path(store.STORE).glob(f"check_results/*/{_RECORD}"):
        content = json.loads(record.read_bytes()) if is_whole(record.parent) else None
        if isinstance(content, dict):
            before |= content.get("by_content", {})
    return before


def check(entries: Iterable[Path], out: Path) -> None:
    """Check the tables in these entries, and write the record into `out`. Raises RunError."""
    from ratetrace.base.table_schemas import check_table

    before = _checked_before()
    by_content = {}
    by_file = {}
    for entry in entries:
        sealed = read_sums(entry) or {}
        for table in PUBLISHED:
            path = entry / table.file
            if not path.exists():
                continue
            content = key_of(table.file, sealed.get(table.file) or file_hash(path))
            holds = before[content] if content in before else check_table(entry, table)
            by_content[content] = by_file[table.file] = holds
    (out / _RECORD).write_text(json.dumps({"keys_hold": by_file, "by_content": by_content}))


def keys_hold(entry: Path) -> dict[str, bool]:
    """By each table's file, whether the check found its key to hold."""
    return dict(json.loads((entry / _RECORD).read_bytes())["keys_hold"])
