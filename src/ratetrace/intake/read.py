"""Raw files to evidence."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from ratetrace.base.faults import InputError, Place
from ratetrace.base.findings import Finding
from ratetrace.intake.evidence import Evidence
from ratetrace.intake.file_reading import Reader, move_into, read_alone
from ratetrace.intake.find_files import (
    RAW,
    RawFile,
    assign_sources,
    loose_files,
    walk,
    with_study_settings,
)
from ratetrace.intake.kinds.across_kinds import check_counted_twice, note_set_aside, note_undated
from ratetrace.intake.kinds.counts.steps import counted_experience
from ratetrace.intake.kinds.fleet import fleet_experience
from ratetrace.intake.kinds.lives import lived_experience
from ratetrace.intake.kinds.pieces import join_pieces
from ratetrace.intake.kinds.ranges import stated_ranges
from ratetrace.intake.kinds.records.coverage import check_mode_columns, check_span
from ratetrace.intake.kinds.records.doubts import (
    check_other_kinds,
    check_unknown_units,
    check_zero_repairs,
)
from ratetrace.intake.kinds.review.decisions import Review
from ratetrace.intake.kinds.review.missing import check_missing_records
from ratetrace.intake.kinds.review.steps import review_rows
from ratetrace.intake.kinds.review.targets import DECIDABLE
from ratetrace.intake.kinds.unit_names import check_aliases
from ratetrace.intake.layout.known_columns import FIELDS
from ratetrace.intake.parsed.rows import Log, ParsedRows, TableRead
from ratetrace.intake.parsed.unmatched_sources import check_unnamed_files, check_where_values
from ratetrace.intake.settings import IntakeSettings, SourceEntry
from ratetrace.intake.unnamed_files import with_likely_entries

_KINDS = (*FIELDS, "other")


@dataclass(frozen=True)
class Intake:
    """What the raw files say, and what a person should know about them."""

    evidence: Evidence
    findings: list[Finding]
    rows: dict[str, ParsedRows] = field(repr=False)
    review: Review = field(repr=False)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables declared in `tables.TABLES`, by name. They are built anew by each call."""
        from ratetrace.intake.accounting import ledger
        from ratetrace.intake.decided_tables import decided_tables
        from ratetrace.intake.summary import counts_table, exposure_tables, ranges_table

        with ThreadPoolExecutor(1) as beside:
            counts = beside.submit(counts_table, self.evidence)
            exposure = beside.submit(exposure_tables, self.evidence)
            return {
                **ledger(self.rows),
                **decided_tables(self.rows, self.review),
                **exposure.result(),
                "counts": counts.result(),
                "ranges": ranges_table(self.evidence),
            }


def read_study(
    root: Path,
    settings: IntakeSettings,
    locate: Callable[[tuple], Place] | None = None,
    for_review: bool = False,
    reader: Reader | None = None,
) -> Intake:
    """Read everything under the study's data/raw. `locate` gives the place of a config key.

    `for_review` sets aside the rows whose faults a decision can mend. Such evidence is never published.
    `reader` stands in for parsing each file, as one does that keeps the readings of earlier runs.
    """
    log = Log(for_review=for_review)
    files = []
    if (root / RAW).exists():
        files = sorted(walk(root / RAW, RAW, log), key=lambda file: file.name)
    assign_sources(files, settings, log, locate, study=True)
    return _read(files, settings, log, reader)


def read_files(paths: Sequence[Path], settings: IntakeSettings) -> Intake:
    """Read loose files and folders. Patterns of `sources` see a file as if it were in data/raw."""
    log = Log()
    files = loose_files(paths, log)
    assign_sources(files, settings, log, None, study=False)
    return _read(files, settings, log)


def _read(
    files: list[RawFile], settings: IntakeSettings, log: Log, reader: Reader | None = None
) -> Intake:
    default = default_entry(settings)
    rows = rows_by_kind(files, default, log, reader)
    try:
        return intake_of(rows, default, settings, log)
    except InputError as error:
        read = {reading.file for of_kind in rows.values() for reading in of_kind.readings}
        raise InputError(with_likely_entries(error.faults, files, settings.sources, read)) from None


def default_entry(settings: IntakeSettings) -> SourceEntry:
    """How a file is read that no entry of `sources` names."""
    return with_study_settings(SourceEntry(files=["**"]), settings)


def intake_of(
    rows: dict[str, ParsedRows], default: SourceEntry, settings: IntakeSettings, log: Log
) -> Intake:
    """The rows of `rows_by_kind`, counted together. Raises InputError with every fault."""
    readings = [reading for of_kind in rows.values() for reading in of_kind.readings]
    complete = _no_table_refused(readings, log)
    exported_dates = rows["failures"].number("date")  # a correction makes a new column
    review = review_rows(rows, settings)

    # Each kind takes its steps, after the kinds that it builds on. All faults are found at once.
    counted = counted_experience(rows["counts"])
    fleet = fleet_experience(rows, settings, complete)
    lived = lived_experience(rows["lives"])
    ranges = stated_ranges(rows["ranges"], settings.design_source)
    if log.faults:
        raise InputError(sorted(log.faults.found, key=lambda fault: _position(fault.place)))

    # Findings that need every row to be sound.
    check_unnamed_files(settings.sources, readings, default, log)
    check_where_values(settings.sources, readings, log)
    check_span(rows["failures"], fleet.recorded)
    check_mode_columns(rows["failures"])
    check_missing_records(rows["failures"], exported_dates)
    check_other_kinds(rows["failures"])
    check_zero_repairs(rows["failures"])
    check_aliases(rows["aliases"], rows["inventory"])
    for kind in DECIDABLE:
        check_unknown_units(rows[kind], rows["inventory"])
        note_set_aside(rows[kind], review.rows_decided(kind))
    check_counted_twice(rows["counts"], rows["inventory"])
    check_counted_twice(rows["lives"], rows["inventory"])
    if settings.window.start or settings.window.end:
        note_undated(rows["counts"], rows["inventory"])
        note_undated(rows["lives"], rows["inventory"])

    evidence = join_pieces(
        [counted, lived, fleet.recorded, *fleet.tested], ranges, fleet.adjustments, log
    )
    return Intake(evidence, sorted(set(log.findings), key=_finding_order), rows, review)


def rows_by_kind(
    files: list[RawFile], default: SourceEntry, log: Log, reader: Reader | None = None
) -> dict[str, ParsedRows]:
    """Each table parsed by itself. Faults go to the log."""
    parts: dict[str, list[ParsedRows]] = {kind: [] for kind in _KINDS}
    read = reader or partial(read_alone, for_review=log.for_review)
    for file in files:
        reading = read(file, default)
        move_into(log, reading)
        while reading.tables:  # so that only `parts` holds the rows
            kind, rows = reading.tables.pop(0)
            parts[kind].append(rows)
    # Popped, so that a kind's parts are freed as soon as they are joined.
    return {kind: ParsedRows.join(log, parts.pop(kind)) for kind in _KINDS}


def _no_table_refused(readings: list[TableRead], log: Log) -> bool:
    """If a file or sheet was refused outright, it may be the inventory."""
    parsed = {reading.table for reading in readings}
    places = (fault.place for fault in log.faults.found)
    return all(place and (place.file, place.sheet or "") in parsed for place in places)


def _position(place: Place | None) -> tuple[str, str, int, str]:
    if place is None:
        return "", "", 0, ""
    return place.file, place.sheet or "", place.line or 0, str(place.column or "")


def _finding_order(finding: Finding) -> tuple:
    return _position(finding.place), finding.code, finding.message, finding.advice
