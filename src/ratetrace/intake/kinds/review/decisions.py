"""What people have decided about rows: in tables of decisions, and under `set_aside`."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ratetrace.base.faults import Place, suggestion
from ratetrace.intake.formats.grid import quoted, texts, tidy
from ratetrace.intake.kinds.review.corrections import (
    Correction,
    correct,
    report_changed_record,
    value_columns,
)
from ratetrace.intake.kinds.review.targets import (
    DECIDABLE,
    Kinds,
    find_targets,
    id_hint,
    in_use,
    raw_lines,
)
from ratetrace.intake.kinds.schemas import check_schema
from ratetrace.intake.names import column_name, spelling
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.filters import refusals
from ratetrace.intake.parsed.rows import FATE, FILTERED, SET_ASIDE, ParsedRows

CONFIG = Place("config/config.yaml")


@dataclass(frozen=True)
class Review:
    """What the decisions did."""

    targets: pd.DataFrame
    """As `find_targets` gives them, with the `effect` of the decision on the row."""
    corrections: list[Correction]
    """Every value that a standing decision states."""

    def rows_decided(self, kind: str) -> np.ndarray:
        """The row numbers of one kind that some decision is about."""
        of_kind = self.targets["kind"].to_numpy() == DECIDABLE.index(kind)
        return self.targets["row"].to_numpy()[of_kind]


def check_decisions(rows: ParsedRows) -> None:
    """Pass over the rows of a review that nobody has filled in, and check the others."""
    if not len(rows):
        return
    verbs = rows.labels["decision"] = Coded.join([rows.label("decision").changed(spelling)])
    rows.leave_out(verbs.blank(), FILTERED, "no decision", "undecided")
    rows.release_faults({})
    check_schema(rows, "decisions")
    cause = "The cell is blank. A decision needs a reason that an auditor can read."
    rows.fault(rows.label("reason").blank(), "reason", cause)
    by_line = ~rows.label("file").blank() & rows.given("line")
    cause = "The decision names no `record`, nor a `file` and a `line`."
    rows.fault(rows.record_codes.blank() & ~by_line, "record", cause)


def _overrule(decisions: ParsedRows, targets: pd.DataFrame) -> None:
    """Take out the decisions that stand on no row, and warn where that may not be meant."""
    lost = targets[~targets["decision"].isin(targets["latest"])].drop_duplicates("decision")
    earlier, later = lost["decision"].to_numpy(), lost["latest"].to_numpy()
    decisions.repeat(earlier, later, "superseded")
    is_correction = decisions.label("decision").test(lambda verb: verb == "correct")
    is_exclusion = decisions.label("decision").test(lambda verb: verb == "exclude")
    value_lost = np.zeros(len(earlier), bool)
    for name in value_columns(decisions):
        filled = (
            decisions.given(name) if name in decisions.numbers else ~decisions.label(name).blank()
        )
        value_lost |= filled[earlier] & ~filled[later]
    value_lost &= is_correction[earlier] & ~is_exclusion[later]
    undated = ~decisions.given("decided")[earlier] & decisions.given("decided")[later]
    standing = dict(zip(earlier.tolist(), later.tolist(), strict=True))

    def message(row: int) -> str:
        return (
            f"The decision on {decisions.seen_from(standing[row], row)} replaces this one entirely."
        )

    advice = "If both corrections are meant, state all the new values in the later one."
    decisions.find(
        decisions.only(earlier[value_lost]), "warning", "correction_replaced", message, advice
    )
    advice = "This one has no date, and so is taken as the earlier. Give it one under `decided`."
    decisions.find(decisions.only(earlier[undated]), "warning", "decision_undated", message, advice)


def _one_reading_each(rows: ParsedRows, targets: pd.DataFrame) -> pd.DataFrame:
    """Several entries may read a row. To include it is to count it once, by the one that keeps it."""
    at = targets["row"].to_numpy()
    table = rows.table_numbers()[at]
    lines = targets.assign(table=table, line=rows.line[at], status=rows.status[at])
    return lines.sort_values(["status", "row"]).drop_duplicates(["table", "line"])


def _check_newly_filtered(decisions: ParsedRows, rows: ParsedRows, included: pd.DataFrame) -> None:
    """A record that was included may since have been cancelled."""
    if rows.original is None:
        return
    filtered = included[~rows.used[included["row"]]]
    decision_on = dict(zip(filtered["row"], filtered["decision"], strict=True))
    older = np.flatnonzero(rows.had_fate("superseded") & np.isin(rows.original, list(decision_on)))
    for version in older.tolist():
        row = int(rows.original[version])
        for key in rows.readings[rows.reading[row]].conditions:
            was, now = (_compared(rows, each, key) for each in (version, row))
            if was is not None and was != now and _fails(rows, row, key):
                change = f"its {key} from {quoted(was)} to {quoted(now or '')}"
                report_changed_record(decisions, decision_on[row], rows, row, change, "it counts")


def _compared(rows: ParsedRows, row: int, key: str) -> str | None:
    """The cell that a key of `where` saw in a row."""
    column = rows.readings[rows.reading[row]].conditions.get(key)
    first_row = int(np.searchsorted(rows.reading, rows.reading[row]))
    return column.cells[row - first_row] if column else None


def _fails(rows: ParsedRows, row: int, key: str) -> bool:
    condition = rows.readings[rows.reading[row]].source.where[key]
    cell = Coded.constant(_compared(rows, row, key) or "", 1)
    return bool(refusals(key, condition, cell, rows.log)[0])


def _note(
    decisions: ParsedRows,
    rows: ParsedRows,
    targets: pd.DataFrame,
    fate: str,
    details: dict[int, list[str]],
) -> None:
    """Give rows their fate, and as their reason the decision: where it is, what it changed, why."""
    deciding, at = targets["decision"].to_numpy(), targets["row"].to_numpy()
    why = decisions.label("reason").take(deciding).cells().to_pylist()
    for decision, row, reason in zip(deciding.tolist(), at.tolist(), why, strict=True):
        changed = f" ({', '.join(details[row])})" if row in details else ""
        rows.reason[row] = rows.log.reason(
            f"{fate} by {decisions.place(decision)}{changed}: {reason}"
        )
    rows.fate[at] = FATE[fate]


def _decide(
    decisions: ParsedRows, rows: ParsedRows, kind: str, targets: pd.DataFrame
) -> tuple[pd.Series, list[Correction]]:
    """Apply the standing decisions on the rows of one kind. Returns the effect of each too."""
    verb = np.array(
        decisions.label("decision").take(targets["decision"].to_numpy()).cells().to_pylist()
    )
    effect = pd.Series("none", targets.index)
    corrections = correct(decisions, rows, kind, targets[verb != "exclude"])
    details = defaultdict(list)
    for each in corrections:
        if each.new != each.old:
            details[each.row].append(f"{each.column} {each.old or 'blank'} to {each.new}")
    corrected = targets[targets["row"].isin(list(details))]
    effect[corrected.index] = "corrected"
    _note(decisions, rows, corrected[rows.used[corrected["row"]]], "corrected", details)

    included = _one_reading_each(rows, targets[verb == "include"])
    _check_newly_filtered(decisions, rows, included)
    effect[included.index[~rows.used[included["row"]]]] = "included"
    rows.take_back(included["row"].to_numpy())
    _note(decisions, rows, included, "included", details)

    excluded = targets[verb == "exclude"]
    effect[excluded.index] = "excluded"
    rows.status[excluded["row"]] = SET_ASIDE
    _note(decisions, rows, excluded, "excluded", {})
    return effect, corrections


def _refuse_empty_corrections(
    decisions: ParsedRows, corrections: list[Correction], kinds: Kinds
) -> None:
    is_correction = (
        decisions.label("decision").test(lambda verb: verb == "correct") & decisions.used
    )
    empty = is_correction & ~decisions.only([each.decision for each in corrections])
    known = {name for kind in DECIDABLE for name in [*kinds[kind].labels, *kinds[kind].numbers]}
    cause = (
        "The decision is `correct`, but gives no new value in a column that the record has. Name the "
        "column as the record's, or map it under `sources`: `columns: {failure_mode: HEADER}`."
    )
    decisions.fault(empty, "decision", cause)
    headers = {
        column_name(header)
        for kind in DECIDABLE
        for each in kinds[kind].readings
        for header in each.headers.values()
    }
    for name in value_columns(decisions):
        bare = name.removeprefix("new_")
        hint = suggestion(bare, known)
        if name in decisions.labels and bare not in known | headers and (hint or bare != name):
            message = f"No record has a column {bare}, so this value corrects nothing.{hint}"
            advice = "Map the column under `sources`, or list it under `ignore_columns`."
            found = is_correction & decisions.used & ~decisions.labels[name].blank()
            decisions.find(found, "warning", "correction_unused", message, advice)


def _without_idle(review: Review, counts: np.ndarray, kinds: Kinds) -> Review:
    """Of a line that several entries read, show a decision only on the readings that count, if any does."""
    targets = review.targets.assign(counts=counts, line=raw_lines(review.targets, kinds))
    is_idle = ~targets["counts"] & targets.groupby(["decision", "line"])["counts"].transform("any")
    idle = {
        (each.decision, DECIDABLE[each.kind], each.row) for each in targets[is_idle].itertuples()
    }
    corrections = [
        each for each in review.corrections if (each.decision, each.kind, each.row) not in idle
    ]
    return Review(review.targets[~is_idle], corrections)


def apply_decisions(kinds: Kinds) -> Review:
    """Exclude, include and correct rows of any kind, as the latest decision on each says."""
    decisions = kinds["decisions"]
    if not decisions.used.any():
        columns = ["decision", "kind", "row", "latest", "effect"]
        return Review(pd.DataFrame(columns=columns, dtype=np.int64), [])
    targets = find_targets(decisions, kinds)
    _overrule(decisions, targets)
    targets["effect"] = "superseded"
    counted = in_use(targets, kinds)
    corrections = []
    for number, own in targets[targets["decision"] == targets["latest"]].groupby("kind"):
        kind = DECIDABLE[number]
        targets.loc[own.index, "effect"], of_kind = _decide(decisions, kinds[kind], kind, own)
        corrections += of_kind
    _refuse_empty_corrections(decisions, corrections, kinds)
    return _without_idle(Review(targets, corrections), counted | in_use(targets, kinds), kinds)


def _set_aside(rows: ParsedRows, tables: set[tuple[str, str]]) -> set[str]:
    """Leave out the rows of these tables that their entries list. Returns the listed ids that none has."""
    by_listing = defaultdict(list)
    for number, reading in enumerate(rows.readings):
        if reading.table in tables:
            by_listing[tuple(reading.source.set_aside.records.items())].append(number)
    listed, matched = set(), set()
    for listing, numbers in by_listing.items():
        if not listing:
            continue
        ids = texts(tidy(record) for record, _ in listing)
        position = pc.index_in(rows.record_ids(), ids).fill_null(-1).to_numpy()
        found = (position >= 0) & np.isin(rows.reading, numbers)
        codes = np.array([rows.log.reason(reason) for _, reason in listing], np.int32)
        rows.leave_out(found, SET_ASIDE, codes[position], "excluded")
        listed |= set(ids.to_pylist())
        matched |= set(ids.take(position[found]).to_pylist())
    return listed - matched


def set_records_aside(kinds: Kinds) -> None:
    """Leave out the failure records whose ids `set_aside` lists, and report ids that none has.

    A line that is read as a test too is one event, and is left out as both.
    """
    rows = kinds["failures"]
    tables = {reading.table for reading in rows.readings}
    _set_aside(kinds["tests"], tables)
    for record in sorted(_set_aside(rows, tables)):
        message = f"`set_aside` lists {quoted(record)}, and no record has that id.{id_hint(record, kinds)}"
        advice = "Correct or remove it. An id with leading zeros needs quotes."
        rows.log.find("action", "set_aside_unmatched", CONFIG, message, advice, subject=record)
