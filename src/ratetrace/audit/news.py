"""What a person did or saw, for each raw row that differs between two studies."""

from __future__ import annotations

import json
from collections import defaultdict

import numpy as np
import pandas as pd

from ratetrace.audit.results import RawPlace
from ratetrace.audit.row_values import change_words, changed_values, values_of
from ratetrace.audit.side import Side
from ratetrace.audit.tables import LISTED_NEWS
from ratetrace.base.tables import Row, frame_rows
from ratetrace.study.lines import lines_of

_OF_SERVICE = ("inventory", "readings", "tests", "outages")
_OF_A_FAILURE = (
    "unit",
    "date",
    "age",
    "failure_mode",
    "severity",
    "repair_hours",
    "component",
    "installation",
    "source",
)
"""The columns of a failure record that move a figure in any study."""


def _broad_news(changed: pd.DataFrame) -> np.ndarray:
    """From a row's kind and status alone. The first that holds is taken."""
    was_used, is_used = changed["old_status"] == "used", changed["new_status"] == "used"
    kind = changed["kind"]
    failed_test = (kind == "tests") & changed["content"].str.contains("(?:^|; )result=fail")
    is_failure = kind.str.contains("failures") | failed_test
    is_blank = changed["fate"].isin(["undecided", "no data"])
    cases = {
        "decision": (kind == "decisions") & ~is_blank,
        "correction": was_used & is_used,
        "withdrawal": was_used,
        "new failure": is_used & is_failure,
        "service": is_used & kind.isin(_OF_SERVICE),
        "new data": is_used,
    }
    return np.select(list(cases.values()), list(cases), "not counted").astype(object)


def _place(row: Row, prefix: str = "") -> RawPlace | None:
    if row[f"{prefix}line"] is None:
        return None
    return RawPlace(row[f"{prefix}file"], row[f"{prefix}sheet"], int(row[f"{prefix}line"]))


class _Decisions:
    """Those of one study's decisions that differ in the other study."""

    def __init__(self, side: Side, places: set[RawPlace | None]) -> None:
        self.about: dict[RawPlace | None, list[Row]] = defaultdict(list)
        """By the place of a decision, the rows that it is about."""
        self.values: dict[RawPlace | None, dict[str, tuple[str, str]]] = defaultdict(dict)
        """By the place of a row that is decided on, the values that were corrected."""
        for line in side.results.rows("decisions"):
            if line["line"] is not None and _place(line) in places:
                self.about[_place(line)].append(line)
                self.values[_place(line, "record_")] = {}
        self.values.pop(None, None)
        for line in side.results.rows("corrections"):
            if _place(line, "record_") in self.values:
                self.values[_place(line, "record_")][line["column"]] = line["old"], line["new"]

    def words(self, place: RawPlace | None) -> str:
        """What a decision did, such as "mode DOP to FTC" or "excluded (FTC)"."""
        done = []
        for line in self.about.get(place, ()):
            corrected = change_words(self.values.get(_place(line, "record_"), {}))
            if line["effect"] == "unmatched":
                done.append("matches no record")
            elif line["effect"] in ("none", "superseded"):
                done.append(f"{line['decision']}, without effect")
            elif line["effect"] == "corrected" and corrected:
                done.append(corrected)
            else:
                which = corrected or line["failure_mode"]
                done.append(f"{line['effect']} ({which})" if which else line["effect"])
        return "; ".join(dict.fromkeys(done))


def _tell_decision(row: Row, before: _Decisions, after: _Decisions) -> Row:
    was, now = before.words(_place(row, "old_")), after.words(_place(row, "new_"))
    news, summary = "decision", now
    if row["change"] == "removed":
        summary = f"taken back: {was}"
    elif was and was != now:
        summary = f"{now}, in place of: {was}"
    elif was:
        news = "detail"  # stated anew, to the same effect
        summary = change_words(changed_values(row["old_content"], row["new_content"]))
    stated = values_of(row["content"])
    lines = after.about.get(_place(row, "new_")) or before.about.get(_place(row, "old_")) or [{}]
    about = {name: lines[0].get(name, "") for name in ("component", "unit")}
    who = {name: stated.get(name, "") for name in ("reason", "by", "decided")}
    return about | who | {"news": news, "summary": summary}


def _follows_from_decision(row: Row, before: _Decisions, after: _Decisions) -> bool:
    """Whether all that differs in a row is the work of a decision, which is news in its own right."""
    if row["change"] in ("added", "removed"):
        return False
    was, now = before.values.get(_place(row, "old_")), after.values.get(_place(row, "new_"))
    if was is None and now is None:
        return False
    changed = changed_values(row["old_content"], row["new_content"])
    return changed.keys() <= {*(was or ()), *(now or ())}


def _what_it_says(row: Row) -> str:
    """Such as "FTC on 2025-03-04"."""
    values = values_of(row["content"])
    if row["kind"] not in ("failures", "tests", "failures+tests") or "date" not in values:
        return str(row["content"])
    what = values.get("failure_mode", "a failure with no mode")
    if row["kind"] == "tests":
        what = "failed test" if values.get("result") == "fail" else "passed test"
    return f"{what} on {values['date']}"


def _tell(row: Row, selected_by: set[str]) -> Row:
    """The summary of a row that is no decision, and its news where the values tell more than the status."""
    if row["news"] == "withdrawal":
        said = _what_it_says(row | {"kind": row["old_kind"], "content": row["old_content"]})
        if row["change"] == "removed":
            return {"summary": f"{said} is gone from the files", "reason": ""}
        return {"summary": f"{said} no longer counts"}
    if row["news"] != "correction":
        return {"summary": _what_it_says(row)}
    changes = changed_values(row["old_content"], row["new_content"])
    if row["old_kind"] != row["kind"]:
        summary = change_words({"kind": (row["old_kind"], row["kind"])} | changes)
        return {"summary": summary}
    telling = {name: pair for name, pair in changes.items() if name in selected_by}
    news = "correction"
    if row["kind"] == "failures" and not telling:
        news = "detail"
    elif row["kind"] == "inventory" and list(changes) == ["end"] and not changes["end"][0]:
        news = "service"
    summary = change_words(changes)
    if row["kind"] == "failures" and telling and telling != changes:
        others = ", ".join(name for name in changes if name not in telling)
        summary = f"{change_words(telling)} (also changed: {others})"
    return {"news": news, "summary": summary}


def _columns_that_count(*sides: Side) -> set[str]:
    """Those of any failure, and those by which these studies group or select."""
    names = set(_OF_A_FAILURE)
    for side in sides:
        names.update(side.settings.get("group_by", ()))
        for request in side.knowledge:
            names.update(json.loads(request)["data"])
    return names


def _in_models(changed: pd.DataFrame, side: Side, prefix: str) -> np.ndarray:
    """Whether each row, where it stands in this study, is behind a parameter of a model."""
    found = np.zeros(len(changed), bool)
    tables = changed.groupby([f"{prefix}file", f"{prefix}sheet"]).indices
    for (file, sheet), at in tables.items():
        parts = side.results.rows("lineage", file=file, sheet=sheet)
        lines = [line for part in parts for line in lines_of(part["lines"])]
        found[at] = changed[f"{prefix}line"].iloc[at].isin(lines)
    return found


def _decisions_in_models(rows: list[Row], before: _Decisions, after: _Decisions) -> None:
    """A decision bears on a model if a row that it changed does."""
    for decisions, prefix in ((before, "old_"), (after, "new_")):
        used = {_place(row, prefix) for row in rows if row["in_models"]} - {None}
        for row in rows:
            about = decisions.about.get(_place(row, prefix), ())
            row["in_models"] |= any(_place(line, "record_") in used for line in about)


def told(changed: pd.DataFrame, old: Side, new: Side) -> pd.DataFrame:
    """The changed rows with their `news`, `summary`, `unit`, and a decision's `reason`, `by` and `decided`."""
    changed = changed.assign(news=_broad_news(changed), summary="", by="", decided="")
    changed["unit"] = changed["content"].str.extract("(?:^|; )unit=([^;]*)")[0].fillna("")
    changed["in_models"] = _in_models(changed, old, "old_") | _in_models(changed, new, "new_")
    listed = changed["news"].isin(LISTED_NEWS)
    rows = frame_rows(changed[listed])
    decisions = [row for row in rows if row["news"] == "decision"]
    before = _Decisions(old, {_place(row, "old_") for row in decisions})
    after = _Decisions(new, {_place(row, "new_") for row in decisions})
    selected_by = _columns_that_count(old, new)
    for row in rows:
        if row["news"] == "decision":
            row |= _tell_decision(row, before, after)
            continue
        row |= _tell(row, selected_by)
        if _follows_from_decision(row, before, after):
            row["news"] = "decided"
    _decisions_in_models(rows, before, after)
    changed.loc[listed, "in_models"] = np.array([row["in_models"] for row in rows], bool)
    for name in ("news", "summary", "component", "unit", "reason", "by", "decided"):
        values = changed[name].to_numpy(object, copy=True)
        values[listed.to_numpy()] = [row[name] for row in rows]
        changed[name] = pd.Series(values, dtype="str")
    return changed
