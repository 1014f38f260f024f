"""Settings that no single file shows, from the rows as the reader has them under the proposals."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ratetrace.base.listing import listing
from ratetrace.inspection.proposal import Entry, Proposal
from ratetrace.intake.formats.grid import quoted, texts
from ratetrace.intake.kinds.unit_names import loose_ids
from ratetrace.intake.names import RAW, natural_order
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.settings import IntakeSettings
from ratetrace.intake.values.dates import date_text

Kinds = Mapping[str, ParsedRows]
_DATED = ("failures", "tests", "readings")
_TIME_OF = {"inventory": "start", "outages": "start"} | dict.fromkeys(_DATED, "date")
_SAME_EXPORT_HOURS = 31 * 24
"""Tables that begin or end this close together are taken to cover the same time."""
_MANY_SHARED = 0.2
_SIGNIFICANCE = 0.05
_MOST_UNITS_LISTED = 50


@dataclass
class StudyProposal:
    """Keys for the whole study, and files that it lacks."""

    keys: Entry = field(default_factory=dict)
    offers: Entry = field(default_factory=dict)
    new_files: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)


def overlapping_files(kinds: Kinds) -> list[list[str]]:
    """For each kind, the files that have versions of the same rows, in the order of their names."""
    found = []
    for kind, time in _TIME_OF.items():
        rows = kinds[kind]
        if len({reading.file for reading in rows.readings}) < 2:
            continue
        owner = rows.label("installation" if "unit" not in rows.labels else "unit")
        frame = pd.DataFrame({"id": rows.record_codes.codes, "owner": owner.codes})
        frame["source"] = rows.label("source").codes
        has_id = ~rows.record_codes.blank()
        frame["time"] = np.where(has_id, 0, rows.number(time))
        frame["file"] = rows.per_reading(lambda reading: reading.file, object)
        frame["has_id"] = has_id
        frame = frame.dropna().drop_duplicates()
        frame["shared"] = frame.duplicated(["source", "id", "owner", "time"], keep=False)
        # Without ids, two logs have a unit and day in common now and then.
        is_overlap = frame.groupby("file")["shared"].mean().max() >= _MANY_SHARED
        files = set(frame["file"][frame["shared"] & (frame["has_id"] | is_overlap)])
        # One export may be read as two kinds.
        if files and sorted(files, key=natural_order) not in found:
            found.append(sorted(files, key=natural_order))
    return found


def let_later_win(files: list[str], proposals: Sequence[Proposal]) -> None:
    """Give `later_wins` to the proposals for these overlapping files."""
    for proposal in proposals:
        if proposal.kind in _TIME_OF and any(s.body.file in files for s in proposal.table.sheets):
            proposal.keys["later_wins"] = True
            if proposal.second:
                proposal.second.keys["later_wins"] = True
            proposal.doubts.append(
                f"These exports overlap: {listing(files)}. Of two versions of a row, that of the "
                "file named last here stands. If that is the older export, rename the files."
            )


def for_study(kinds: Kinds, settings: IntakeSettings, is_new: bool) -> StudyProposal:
    """`is_new` says that some table is not yet explained, so that the time observed is in question."""
    study = StudyProposal()
    if not any(len(kinds[kind]) for kind in _DATED):
        return study
    if not len(kinds["inventory"]):
        _list_units(study, kinds)
        return study
    _choose_time(study, kinds, settings, is_new)
    _match_ids(study, kinds, settings)
    return study


def _dates(rows: ParsedRows) -> np.ndarray:
    return rows.number("date")[rows.given("date")]


def _day(hours: float, up: bool = False) -> str:
    days = math.ceil(hours / 24) if up else math.floor(hours / 24)
    return date_text(24.0 * days)


def _choose_time(
    study: StudyProposal, kinds: Kinds, settings: IntakeSettings, is_new: bool
) -> None:
    """Exposure outside the time that the failure records cover lowers a rate, so that time is taken."""
    inventory = kinds["inventory"]
    dated = [dates for kind in _DATED if len(dates := _dates(kinds[kind]))]
    if not dated:
        return
    records = dated[0]
    first = min(each.min() for each in dated if each.min() >= records.min() - _SAME_EXPORT_HOURS)
    last = max(each.max() for each in dated if each.max() <= records.max() + _SAME_EXPORT_HOURS)

    is_open = inventory.used & inventory.given("start") & ~inventory.given("end")
    if is_open.any() and not settings.as_of and not settings.window.end:
        study.keys["as_of"] = _day(last, up=True)
        study.choices.append(
            f"`as_of`, the day up to which the records are complete. They end on {_day(last)}. "
            "Hours stop as that day begins, so records that are complete to 31 December need "
            "1 January. A later day lowers the rates."
        )
    if not is_new or "window" in settings.model_fields_set:
        return
    start = inventory.number("start")[inventory.used]
    end = np.nan_to_num(inventory.number("end")[inventory.used], nan=last)
    before = np.nansum(np.maximum(np.minimum(end, first) - start, 0))
    share = before / max(np.nansum(np.maximum(end - start, 0)), 1)
    # At a constant rate, n records all miss a share s of the time with probability (1 − s)ⁿ.
    # The last is not among them, since it may have set the end.
    if (1 - share) ** (len(records) - 1) < _SIGNIFICANCE:
        study.keys["window"] = {"start": _day(first)}
        study.choices.append(
            f"`window`, the day from which failures were recorded. The records begin on "
            f"{_day(first)}, and the {share:.0%} of the service that lies before is not counted."
        )


def _ids(rows: ParsedRows, name: str) -> set[str]:
    return set(rows.label(name).cells().filter(rows.used).unique().to_pylist()) - {""}


def _loose(ids: Sequence[str]) -> list[str]:
    return loose_ids(texts(ids)).to_pylist() if ids else []


def _match_ids(study: StudyProposal, kinds: Kinds, settings: IntakeSettings) -> None:
    registered = sorted(_ids(kinds["inventory"], "unit") | _ids(kinds["aliases"], "alias"))
    mentioned = set().union(*(_ids(kinds[kind], "unit") for kind in _DATED))
    strangers = sorted(mentioned.difference(registered))
    by_loose_id = dict(zip(_loose(registered), registered, strict=True))
    alike = {
        written: by_loose_id[key]
        for written, key in zip(strangers, _loose(strangers), strict=True)
        if key in by_loose_id
    }
    if alike and settings.unit_ids is None:
        written, meant = next(iter(alike.items()))
        study.keys["unit_ids"] = "loose"
        study.doubts.append(
            f"Some ids ({len(alike):,}) are in the inventory only if case and punctuation do not "
            f"matter, so `unit_ids: loose` takes {quoted(written)} for {quoted(meant)}."
        )
    unknown = [written for written in strangers if written not in alike]
    readings = [reading for kind in _DATED for reading in kinds[kind].readings]
    is_settled = any(reading.source.set_aside.unknown_unit for reading in readings)
    if unknown and not is_settled:
        if "set_aside" not in settings.model_fields_set:
            study.offers["set_aside"] = {"unknown_unit": "REASON"}
        study.choices.append(
            f"What to do with the rows of {listing(unknown)}, which no inventory has. They stop "
            "the run until you add the units, give aliases, or give `set_aside` a reason."
        )


def _list_units(study: StudyProposal, kinds: Kinds) -> None:
    """With no inventory, each unit from its first row to its last: the least that it can have served."""
    frames = [
        pd.DataFrame({"unit": rows.label("unit").cells().to_pylist(), "date": rows.number("date")})
        for rows in (kinds[kind] for kind in _DATED)
        if len(rows)
    ]
    dated = pd.concat(frames).dropna()
    spans = dated[dated["unit"] != ""].groupby("unit")["date"].agg(["min", "max"])
    asked = "Which units were in service, and when. Records do not show that, and a rate needs it."
    if not 0 < len(spans) <= _MOST_UNITS_LISTED:
        study.choices.append(f"{asked} Export the equipment register, with its dates, into {RAW}.")
        return
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["unit", "component", "start", "end"])
    for unit, first, last in spans.itertuples():
        if first == last:  # one row shows no span
            first, last = dated["date"].min(), max(dated["date"].max(), last + 24)
        writer.writerow([unit, "equipment", _day(first), _day(last, up=True)])
    study.new_files[f"{RAW}/units_in_service.csv"] = text.getvalue()
    study.choices.append(
        f"{asked} The inventory proposed has each unit from its first row to its last, and none "
        "that never failed, so the rates are too high. Put in the true dates, units and components."
    )
