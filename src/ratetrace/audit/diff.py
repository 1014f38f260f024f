"""What changed between two studies."""

from __future__ import annotations

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from ratetrace.audit.causes import Attribution, Diagrams
from ratetrace.audit.changed_rows import changed_rows
from ratetrace.audit.hashes import differences, spelt_as
from ratetrace.audit.results import Results
from ratetrace.audit.side import Side
from ratetrace.audit.table_differences import TOLERANCE
from ratetrace.audit.tables import CHANGE_CAUSES, CHANGED_MODEL_RATES, CHANGED_RATES, CHANGED_TOPS
from ratetrace.audit.verify import require_current
from ratetrace.base.tables import Row, Table, Tables, frame_rows
from ratetrace.model.core.types import Model
from ratetrace.quantify.model_logic import build_diagrams
from ratetrace.rates.tables import RATES
from ratetrace.study.config import Config
from ratetrace.study.folder import PROCESSED, RELEASES, is_study
from ratetrace.study.records import record
from ratetrace.tree.diagram import Diagram

_UNITS = {-1: "per h", 0: "per demand", 1: "h"}


class _RowChange(NamedTuple):
    """A line of a table of changes, and the rows that it compares. An absent row is empty."""

    line: Row
    before: Row
    after: Row


def _keyed(rows: Sequence[Row], columns: Sequence[str]) -> dict[Any, Row]:
    """Rows with equal keys are told apart by their order."""
    seen: Counter[tuple[str, ...]] = Counter()
    keyed = {}
    for row in rows:
        key = tuple(row.get(column, "") for column in columns)
        seen[key] += 1
        keyed[key, seen[key]] = row
    return keyed


def _same(old: Any, new: Any) -> bool:
    """Other software, or another processor, changes last digits."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=TOLERANCE)
    return bool(old == new)


def _changed(
    table: Table, olds: Sequence[Row], news: Sequence[Row], key_columns: Sequence[str]
) -> list[_RowChange]:
    """The rows that differ in any value of which `table` has an old and a new column."""
    names = [column.name for column in table.columns]
    compared = [name.removeprefix("old_") for name in names if name.startswith("old_")]

    def values(rows: dict[Any, Row]) -> dict[Any, list[Any]]:
        return {key: [row[name] for name in compared] for key, row in rows.items()}

    old, new = _keyed(olds, key_columns), _keyed(news, key_columns)
    found = []
    for key, change in differences(values(old), values(new)):
        before, after = old.get(key, {}), new.get(key, {})
        if before and after and all(_same(before[name], after[name]) for name in compared):
            continue
        line = {column: (before or after).get(column, "") for column in key_columns}
        line["change"] = change
        for name in compared:
            line[f"old_{name}"] = before.get(name)
            line[f"new_{name}"] = after.get(name)
        found.append(_RowChange(line, before, after))
    return found


def _as_text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)


def _changed_inputs(old: Side, new: Side) -> list[Row]:
    """Which baseline a study has is no change to the study."""
    rows = []
    for kind, before, after in (
        ("setting", old.settings, new.settings),
        ("file", old.made.inputs, spelt_as(new.made.inputs, old.made.inputs)),
        ("software", old.made.software, new.made.software),
    ):
        for name, change in differences(before, after):
            if name == "baseline" or name.startswith("releases/"):
                continue
            was, now = _as_text(before.get(name)), _as_text(after.get(name))
            rows.append({"kind": kind, "name": name, "change": change, "old": was, "new": now})
    return rows


def _urgency(top: Row) -> tuple[bool, float]:
    """Flipped verdicts come first, then the largest relative changes."""
    relative = abs(top["difference"] or 0) / (top["old_value"] or 1e-300)
    return not top["flipped"], -relative


def _changed_tops(old: Side, new: Side) -> list[_RowChange]:
    olds, news = old.results.rows("top_events"), new.results.rows("top_events")
    changes = _changed(CHANGED_TOPS, olds, news, ["model", "top"])
    for line, before, after in changes:
        line.update(flipped=False, difference=None)
        if before and after:
            line["flipped"] = before["verdict"] != after["verdict"]
            line["difference"] = after["value"] - before["value"]
            if _same(before["value"], after["value"]):
                line["difference"] = 0.0
    return sorted(changes, key=lambda change: _urgency(change.line))


def _changed_rates(old: Side, new: Side) -> list[Row]:
    """A rate is known by its source, component and basis, and by any further label of either study."""
    olds, news = old.results.rows("rates"), new.results.rows("rates")
    declared = {column.name for column in RATES.columns}
    key_columns = ["source", "component", "basis"]
    for row in olds[:1] + news[:1]:
        key_columns += [name for name in row if name not in declared and name not in key_columns]
    return [change.line for change in _changed(CHANGED_RATES, olds, news, key_columns)]


def _selection_words(request: str) -> str:
    """What a request says besides its component and its basis, which the unit shows."""
    asked = json.loads(request)
    asked = asked.pop("data") | asked
    told = {name: value for name, value in asked.items() if name not in ("component", "basis")}
    return ", ".join(f"{name}={_as_text(value)}" for name, value in told.items())


def _model_rates(side: Side) -> list[Row]:
    """A row for each distinct request of the study's models."""
    rows = []
    for request, known in side.knowledge.items():
        figures = {"mean": known.distribution.mean, "lower": known.lower, "upper": known.upper}
        unit = "" if known.dimension is None else _UNITS[known.dimension]
        words = {"selection": _selection_words(request), "unit": unit}
        rows.append(side.results.row("bindings", request=request) | figures | words)
    return rows


def _changed_model_rates(old: Side, new: Side) -> list[Row]:
    labels = ("source", "component", "selection", "unit")
    changes = _changed(CHANGED_MODEL_RATES, _model_rates(old), _model_rates(new), ["request"])
    return [
        {name: (after or before)[name] for name in labels} | line for line, before, after in changes
    ]


def compare(old: Side, new: Side, diagrams: Diagrams) -> Tables:
    """The tables of CHANGE_TABLES, but for those of `changed_rows`."""
    attribution = Attribution(old, new, diagrams)
    tops = _changed_tops(old, new)
    causes = []
    for line, before, after in tops:
        if line["difference"]:
            top = {"model": line["model"], "top": line["top"]}
            causes += [top | cause for cause in attribution.causes(before, after)]
    return {
        "changed_tops": [change.line for change in tops],
        "change_causes": causes,
        "changed_model_rates": _changed_model_rates(old, new),
        "changed_rates": _changed_rates(old, new),
        "changed_inputs": _changed_inputs(old, new),
    }


def _side(root: Path) -> Side:
    return Side(root, Results(root / PROCESSED), require_current(root, with_baseline=False))


def _diagrams_without_cut_sets(model: Model, config: Config) -> Mapping[str, Diagram]:
    return build_diagrams(model, config.model_copy(update={"cut_sets": False}))


def diff_studies(old_root: Path, new_root: Path) -> Row:
    """Both studies' results must be up to date. The old one may be given by its name among the new one's releases."""
    if not old_root.exists() and is_study(new_root / RELEASES / old_root):
        old_root = new_root / RELEASES / old_root
    old, new = _side(old_root), _side(new_root)
    with threadpool_limits(1):
        tables = compare(old, new, _diagrams_without_cut_sets)
    causes = defaultdict(list)
    for row in tables["change_causes"]:
        causes[row["model"], row["top"]].append(record(CHANGE_CAUSES, row))
    for top in tables["changed_tops"]:
        top["causes"] = causes[top["model"], top["top"]]
    of_rows = changed_rows(old, new)
    records: Tables = {"added": [], "removed": [], "corrected": [], "reclassified": []}
    for row in frame_rows(of_rows["changed_rows"]):
        change = row.pop("change")
        records[change].append(row | {"sheet": row["sheet"] or None})
    return {
        "summary": frame_rows(of_rows["change_summary"]),
        "tops": tables["changed_tops"],
        "model_rates": tables["changed_model_rates"],
        "rates": tables["changed_rates"],
        "records": records,
        "inputs": tables["changed_inputs"],
    }
