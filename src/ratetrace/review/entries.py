"""One entry for each record in question: what to check, its text and its weight, the heaviest first."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ratetrace.base.tables import Row
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.read import Intake
from ratetrace.review.question import Question
from ratetrace.review.records import record_name, record_text, written_cells
from ratetrace.review.weights import Influence, weigh

_Asked = dict[int, list[Question]]


def _by_record(questions: Iterable[Question], records: pd.DataFrame) -> _Asked:
    settled = set(records.index[records["settled"]])
    files, sheets, lines = (records[name].to_numpy() for name in ("file", "sheet", "line"))
    asked: _Asked = defaultdict(list)
    put = set()  # Two entries may read a line, and one decision settles both.
    for question in questions:
        at = question.record
        key = (files[at], sheets[at], lines[at], question.text)
        if at not in settled and key not in put:
            put.add(key)
            asked[at].append(question)
    return asked


def _ranked(
    asked: _Asked, records: pd.DataFrame, influence: Influence, intake: Intake
) -> pd.DataFrame:
    """By weight. Of equals, first what stops a run, and then what is one of few failures."""
    topics = [{question.topic for question in own} for own in asked.values()]
    frame = records.loc[list(asked)]
    frame = frame.assign(
        meant_unit=[
            own[0].likely_unit or unit
            for own, unit in zip(asked.values(), frame["unit"], strict=True)
        ],
        mode_is_open=[bool(own & {"no_mode", "unknown_mode"}) for own in topics],
        only_repair=[own == {"repair_outlier"} for own in topics],
        peers=frame["component"].map(records["component"][records["counts"]].value_counts()),
    )
    frame = frame.join(weigh(frame, influence, intake))
    order = {"weight": False, "stops": False, "only_repair": True, "peers": True, "row": True}
    return frame.sort_values(list(order), ascending=list(order.values()), kind="stable")


def _with_merged(ranked: pd.DataFrame, asked: _Asked, records: pd.DataFrame) -> pd.DataFrame:
    """If only the record that stands for a failure is excluded, the next one takes its place."""
    failures = ranked[ranked["kind"] == "failures"]
    label_of = dict(zip(failures["row"], failures.index, strict=True))
    merged = records[records["part_of"].isin(list(label_of)) & ~records["settled"]]
    following = defaultdict(list)
    for each in merged.itertuples():
        first = ranked.loc[label_of[each.part_of]]
        following[first.name].append(each.Index)
        name = record_name(first["record"], first["file"], first["line"])
        text = f"It is one failure with {name}, and counts in its place if that is excluded."
        suggestion = "To leave out the failure, exclude this too."
        asked[each.Index] = [Question(each.Index, "same_failure", text, suggestion)]
    firsts = [label for label in ranked.index for _ in range(1 + len(following[label]))]
    labels = [each for label in ranked.index for each in (label, *following[label])]
    weights = ranked.loc[firsts, ["weight", "top"]].set_axis(labels)
    return records.loc[labels].join(weights)


def _local_date(rows: ParsedRows, row: int) -> str:
    """In the zone in which a new date will be read."""
    hours = rows.number("date")[row] if "date" in rows.numbers else math.nan
    if math.isnan(hours):
        return ""
    moment = pd.Timestamp(round(hours * 3600), unit="s", tz="UTC")
    zone = rows.readings[rows.reading[row]].source.time_zone
    if zone:
        moment = moment.tz_convert(zone)
    return moment.strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")


def _entry(each: Any, questions: list[Question], text: str, rows: ParsedRows) -> Row:
    def first(values: Iterable[str]) -> str | None:
        return next(filter(None, values), None)

    return {
        "record": "" if each.id_is_shared else each.record,
        "kind": each.kind,
        "file": each.file,
        "sheet": each.sheet,
        "line": int(each.line),
        "topics": list(dict.fromkeys(question.topic for question in questions)),
        "question": " ".join(question.text for question in questions),
        "suggestion": " ".join(filter(None, (question.suggestion for question in questions))),
        "likely_unit": first(question.likely_unit for question in questions),
        "likely_mode": first(question.likely_mode for question in questions),
        "text": text,
        "unit": each.unit,
        "date": _local_date(rows, each.row),
        "failure_mode": each.mode,
        "repair_hours": None if math.isnan(each.repair_hours) else float(each.repair_hours),
        "stops_run": bool(each.stops),
        "weight": float(each.weight) if each.top else None,
        "top": each.top or None,
    }


def ranked_entries(
    questions: Iterable[Question], records: pd.DataFrame, influence: Influence, intake: Intake
) -> list[Row]:
    """A record that has a decision is not asked about again, unless it still stops the run."""
    asked = _by_record(questions, records)
    if not asked:
        return []
    frame = _with_merged(_ranked(asked, records, influence, intake), asked, records)
    texts: dict[int, str] = {}
    for kind, own in frame.groupby("kind"):
        written = written_cells(intake.rows[kind], own["row"].to_numpy())
        texts.update(zip(own.index, map(record_text, written), strict=True))
    return [
        _entry(each, asked[each.Index], texts[each.Index], intake.rows[each.kind])
        for each in frame.itertuples()
    ]
