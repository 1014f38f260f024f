"""From a study's folder to the workbook of its open questions."""

from __future__ import annotations

import re
from collections import Counter
from itertools import chain
from pathlib import Path

from ratetrace.base.faults import InputError, Place
from ratetrace.base.natural_order import natural_key
from ratetrace.base.tables import Row
from ratetrace.intake.layout.known_columns import SEVERITIES
from ratetrace.intake.names import RAW
from ratetrace.intake.read import Intake, read_study
from ratetrace.review.duplicates import likely_duplicates
from ratetrace.review.entries import ranked_entries
from ratetrace.review.faulty import faulty_cells, require_date_formats, unknown_units
from ratetrace.review.modes import doubtful_modes, says_unknown
from ratetrace.review.question import TOPICS
from ratetrace.review.records import record_frame
from ratetrace.review.repair_times import repair_outliers
from ratetrace.review.weights import influence_of_data
from ratetrace.review.workbook import MOST_ENTRIES, review_workbook
from ratetrace.study.folder import Study

_EXISTS = "This file exists. Nothing was written."


def _values(intake: Intake, kinds: tuple[str, ...], name: str) -> set[str]:
    """A label's values among the rows in use."""
    found = set()
    for kind in kinds:
        rows = intake.rows[kind]
        found.update(rows.label(name).take(rows.used).compacted().values.to_pylist())
    return found - {""}


def _named_modes(intake: Intake) -> set[str]:
    """The modes that someone has stated on purpose: in other tables, or as the meaning of a code."""
    modes = _values(intake, ("counts", "ranges", "tests", "lives", "decisions"), "failure_mode")
    for reading in intake.rows["failures"].readings:
        column = reading.source.columns.get("failure_mode")
        if column and column.codes:
            modes.update(column.codes.values())
    return modes


def _choices(intake: Intake, modes: set[str]) -> dict[str, list[str]]:
    modes = modes | _values(intake, ("failures",), "failure_mode")
    choices = {
        "new failure mode": {mode for mode in modes if not says_unknown(mode)},
        "new unit": _values(intake, ("inventory",), "unit"),
        "new severity": _values(intake, ("failures",), "severity") or set(SEVERITIES),
    }
    return {header: sorted(values, key=natural_key) for header, values in choices.items()}


def _next_path(root: Path) -> Path:
    """Numbered after all reviews so far, so that it replaces none in data/raw, and is read after them."""
    files = chain(root.glob("*"), (root / RAW).rglob("*"))
    numbered = (re.match(r"review_(\d{1,3})(?!\d)", file.name.lower()) for file in files)
    last = max((int(match[1]) for match in numbered if match), default=0)
    return root / f"review_{last + 1}.xlsx"


def _check_output(output: Path) -> None:
    if output.exists():
        raise InputError.at(Place(str(output)), _EXISTS)
    if output.suffix.lower() != ".xlsx":
        raise InputError.at(Place(str(output)), "The name of a workbook ends in .xlsx.")
    if not output.parent.is_dir():
        raise InputError.at(Place(str(output)), "There is no such folder.")


def _save(path: Path, content: bytes) -> None:
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError.at(Place(str(path)), _EXISTS) from None


def write_review(root: Path, output: Path | None) -> Row:
    """Write the workbook, if any record needs a person. Returns what `api.review` does."""
    if output:
        _check_output(output)
    study = Study.open(root)
    intake = read_study(root, study.config, study.document.place, for_review=True)
    require_date_formats(intake)
    influence = influence_of_data(study, intake)
    records, failures = record_frame(intake), intake.rows["failures"]
    named_modes = _named_modes(intake) | influence.modes()
    questions = chain(
        unknown_units(records, intake),
        faulty_cells(records, intake),
        doubtful_modes(records, failures, named_modes),
        likely_duplicates(records, failures),
        repair_outliers(records),
    )
    entries = ranked_entries(questions, records, influence, intake)

    notes = [f"A model is left out of the ranking. {fault}" for fault in influence.faults.found]
    if len(entries) > MOST_ENTRIES:
        notes.append(f"The workbook has only the first {MOST_ENTRIES:,} of {len(entries):,} rows.")
    path = None
    if entries:
        path = output or _next_path(root)
        _save(path, review_workbook(entries[:MOST_ENTRIES], _choices(intake, named_modes)))
    counts = Counter(topic for entry in entries for topic in entry["topics"])
    return {
        "path": None if path is None else str(path),
        "counts": {topic: counts[topic] for topic in TOPICS},
        "records": entries,
        "notes": notes,
    }
