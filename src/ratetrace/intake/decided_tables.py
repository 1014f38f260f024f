"""The tables `decisions` and `corrections`: what people decided, and what came of it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ratetrace.intake.formats.grid import tidy
from ratetrace.intake.kinds.review.corrections import cell_texts
from ratetrace.intake.kinds.review.decisions import CONFIG, Review
from ratetrace.intake.kinds.review.targets import DECIDABLE
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.story_tables import CORRECTIONS, DECISIONS, FATES, as_declared
from ratetrace.intake.values.dates import date_texts

Kinds = Mapping[str, ParsedRows]


def _places(rows: ParsedRows, at: np.ndarray, prefix: str = "") -> pd.DataFrame:
    tables = [reading.table for reading in rows.readings]
    places = pd.DataFrame(tables, columns=["file", "sheet"]).iloc[rows.reading[at]]
    return places.reset_index(drop=True).assign(line=rows.line[at]).add_prefix(prefix)


def _about(rows: ParsedRows, at: np.ndarray, inventory: ParsedRows) -> pd.DataFrame:
    """The rows that decisions are about, as the tables show them."""
    about = _places(rows, at, "record_")
    about["record"] = rows.record_ids().take(at).to_pylist()
    about["unit"] = cell_texts(rows, "unit", at)
    # An excluded record is in no period, so its unit tells whose it is.
    units = inventory.label("unit")
    row_of_unit = np.full(len(units.values) + 1, -1)
    row_of_unit[units.codes] = np.arange(len(inventory))
    registered = row_of_unit[rows.label("unit").take(at).codes_in(units)]
    for name in ("source", "component"):
        of_unit = np.full(len(at), "", object)
        of_unit[registered >= 0] = cell_texts(inventory, name, registered[registered >= 0])
        choices = zip(
            cell_texts(rows, f"_{name}", at), cell_texts(rows, name, at), of_unit, strict=True
        )
        about[name] = [placed or own or other for placed, own, other in choices]
    about["failure_mode"] = cell_texts(rows, "failure_mode", at)
    about["record_fate"] = np.array(list(FATES))[rows.fate[at]]
    return about


def _from_tables(kinds: Kinds, review: Review) -> list[pd.DataFrame]:
    decisions = kinds["decisions"]

    def stated(at: np.ndarray) -> pd.DataFrame:
        own = {name: cell_texts(decisions, name, at) for name in ("decision", "reason", "by")}
        own["decided"] = date_texts(decisions.number("decided")[at]).to_pylist()
        return _places(decisions, at).assign(**own)

    unmatched = np.flatnonzero(decisions.had_fate("unmatched"))
    ids = decisions.record_ids().take(unmatched).to_pylist()
    parts = [stated(unmatched).assign(record=ids, effect="unmatched")]
    for number, own in review.targets.groupby("kind"):
        about = _about(kinds[DECIDABLE[number]], own["row"].to_numpy(), kinds["inventory"])
        part = stated(own["decision"].to_numpy()).join(about)
        parts.append(part.assign(kind=DECIDABLE[number], effect=own["effect"].to_numpy()))
    return parts


def _listed_rows(kinds: Kinds, listed: Mapping[str, str]) -> pd.DataFrame:
    """The records with these ids, and the tests that were set aside with them."""
    records, tests = kinds["failures"], kinds["tests"]
    candidates = {"failures": ~records.had_fate("superseded"), "tests": tests.had_fate("excluded")}
    parts = []
    for kind, among in candidates.items():
        at = np.flatnonzero(kinds[kind].record_codes.test(listed.__contains__) & among)
        parts.append(_about(kinds[kind], at, kinds["inventory"]).assign(kind=kind))
    about = pd.concat(parts, ignore_index=True)
    is_excluded = about["record_fate"] == "excluded"
    about["effect"] = np.where(is_excluded, "excluded", "none")
    # Of a line that several entries read, only the readings that were set aside are shown.
    place = [about[f"record_{name}"] for name in ("file", "sheet", "line")]
    return about[is_excluded | ~is_excluded.groupby(place).transform("any")]


def _from_config(kinds: Kinds) -> pd.DataFrame:
    """The records that `set_aside` lists, which are decisions too."""
    rows = kinds["failures"]
    listed: dict[str, str] = {}
    for reading in rows.readings:
        listed |= {tidy(record): why for record, why in reading.source.set_aside.records.items()}
    if not listed:
        return pd.DataFrame()
    about = _listed_rows(kinds, listed)
    stated = pd.DataFrame({"record": list(listed), "reason": list(listed.values())})
    found = stated.merge(about.astype({"record": "str"}), how="left").fillna(
        {"effect": "unmatched"}
    )
    return found.assign(file=CONFIG.file, decision="exclude")


def _corrections(kinds: Kinds, review: Review) -> pd.DataFrame:
    changes = [each for each in review.corrections if each.new != each.old]
    parts = [pd.DataFrame()]
    for kind in DECIDABLE:
        own = pd.DataFrame([each for each in changes if each.kind == kind])
        if len(own):
            about = _about(kinds[kind], own["row"].to_numpy(), kinds["inventory"])
            places = _places(kinds["decisions"], own["decision"].to_numpy())
            parts.append(places.join(about).join(own[["column", "old", "new"]]))
    return pd.concat(parts)


def decided_tables(kinds: Kinds, review: Review) -> dict[str, pd.DataFrame]:
    """Both tables, by name, in the order of the decisions' files and lines."""
    from_config = _from_config(kinds)
    if not len(kinds["decisions"]) and from_config.empty:
        return {table.name: as_declared(table, from_config) for table in (DECISIONS, CORRECTIONS)}
    decisions = pd.concat([*_from_tables(kinds, review), from_config])
    frames = {DECISIONS: decisions, CORRECTIONS: _corrections(kinds, review)}
    tables = {}
    for table, frame in frames.items():
        lines = as_declared(table, frame).drop_duplicates()
        tables[table.name] = lines.sort_values(
            ["file", "sheet", "line", "record", "record_file", "record_line"], ignore_index=True
        )
    return tables
