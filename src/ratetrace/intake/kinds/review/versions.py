"""`later_wins`: of the versions of one row in several exports, the latest stands."""

from __future__ import annotations

import re

import numpy as np

from ratetrace.base.findings import Level
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.layout.known_columns import REMARKS
from ratetrace.intake.names import natural_order
from ratetrace.intake.parsed.equal_rows import first_alike, group_ids, paired
from ratetrace.intake.parsed.rows import ParsedRows

# What makes rows without a record id versions of each other, besides their labels.
_WHEN = {
    "inventory": ("start", "start_age"),
    "failures": ("date", "age"),
    "tests": ("date",),
    "readings": ("date",),
    "outages": ("start",),
    "aliases": (),
}


def table_ranks(rows: ParsedRows) -> np.ndarray:
    """For each reading, the place of its table in the natural order of the files' names."""
    tables = list(dict.fromkeys(reading.table for reading in rows.readings))
    tables.sort(key=lambda table: natural_order(table[0]))  # sheets keep their order
    rank = {table: number for number, table in enumerate(tables)}
    return np.array([rank[reading.table] for reading in rows.readings], np.int64)


def export_series(rows: ParsedRows) -> np.ndarray:
    """For each reading, a number that is the same for entries of `sources` with the same files."""
    keys = [(tuple(each.source.files), each.source.sheet) for each in rows.readings]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([numbers[key] for key in keys], np.int32)


def undecided(rows: ParsedRows) -> np.ndarray:
    """The mask of the rows of data that no step but `where` has judged."""
    return rows.used | rows.had_fate("where")


def sources_of(rows: ParsedRows, inventory: ParsedRows) -> np.ndarray:
    """The source within which each row's id is unique, as a code of the inventory's; 0 if unknown."""
    sources, units = inventory.label("source"), inventory.label("unit")
    if not len(inventory) or sources.codes.min() == sources.codes.max():
        return np.full(len(rows), sources.codes.max(initial=0), np.int32)
    of_unit = np.zeros(len(units.values) + 1, np.int32)  # the last place is that of an unknown id
    of_unit[units.codes] = sources.codes
    of_unit[units.codes[of_unit[units.codes] != sources.codes]] = 0
    own = rows.label("source").codes_in(sources)
    source = np.where(own > 0, own, of_unit[rows.label("unit").codes_in(units)])
    if rows.record is not None:
        # A version with a mistyped unit is of the source of the record's other versions.
        ids = rows.record_codes.codes
        of_id = np.zeros(len(rows.record_codes.values), np.int32)
        of_id[ids[source > 0]] = source[source > 0]
        source = np.where((source > 0) | rows.record_codes.blank(), source, of_id[ids])
    return source


def scope_labels(outages: ParsedRows, inventory: ParsedRows) -> list[str]:
    """The labels by which outages may name what was out of service."""
    shared = sorted(outages.stated_labels().keys() & {*inventory.labels, "installation"})
    return [name for name in shared if not re.fullmatch(REMARKS, name)]


def _keep_latest(
    rows: ParsedRows, found: np.ndarray, keys: list[np.ndarray], age: np.ndarray
) -> None:
    """Of the rows `found` that agree in the keys, supersede all but those of the highest `age`."""
    ids = group_ids((key[found] for key in keys), len(found))
    highest = np.zeros(len(found), np.int64)
    np.maximum.at(highest, ids, age[found])
    is_latest = age[found] == highest[ids]
    latest = np.zeros(len(found), np.int64)
    latest[ids[is_latest]] = found[is_latest]
    # Two entries may read the latest row. The one that keeps it speaks for it.
    kept = is_latest & rows.used[found]
    latest[ids[kept]] = found[kept]
    rows.repeat(found[~is_latest], latest[ids[~is_latest]], "superseded")


def _entry_numbers(rows: ParsedRows) -> np.ndarray:
    """For each row, a number that is the same for all that one entry of `sources` reads."""
    entries = []
    for reading in rows.readings:
        if reading.source not in entries:
            entries.append(reading.source)
    return rows.per_reading(lambda reading: entries.index(reading.source), int)


def once_per_line(rows: ParsedRows, older: np.ndarray) -> np.ndarray:
    """These superseded rows, with one reading of each line: the one to compare with its latest version.

    Two entries give one line different columns. So the entry of the latest version is taken, and
    failing that, one whose `where` kept the line.
    """
    if len({reading.table for reading in rows.readings}) == len(rows.readings):
        return older
    assert rows.original is not None
    entry = _entry_numbers(rows)
    is_of_other_entry = entry[older] != entry[rows.original[older]]
    was_filtered = rows.reason[older] > 0
    best_first = older[np.lexsort((was_filtered, is_of_other_entry))]
    chosen = first_alike(best_first, [rows.table_numbers(), rows.line])
    return older[np.isin(older, chosen)]


def _all_columns(rows: ParsedRows) -> dict[str, np.ndarray]:
    return rows.numbers | {name: column.codes for name, column in rows.stated_labels().items()}


def _carry_over(rows: ParsedRows, older: np.ndarray, newer: np.ndarray) -> None:
    """A column that the latest export lacks keeps its value from the last one that had it."""
    for name, values in _all_columns(rows).items():
        in_table = np.array([name in reading.headers for reading in rows.readings])
        if not in_table.all():
            lacking = in_table[rows.reading[older]] & ~in_table[rows.reading[newer]]
            values[newer[lacking]] = values[older[lacking]]


def _check_one_table(rows: ParsedRows, older: np.ndarray, newer: np.ndarray) -> None:
    """Rows of one id in one export may be the items of a record, and no versions."""
    differs = np.zeros(len(older), bool)
    for values in _all_columns(rows).values():
        old, new = values[older], values[newer]
        differs |= (old != new) & ~(np.isnan(old) & np.isnan(new))

    def message(row: int) -> str:
        record = quoted(rows.record_codes[row])
        line = rows.line[newer[older == row][0]]
        return f"Record {record} is on line {line} too, with other content, and only that counts."

    advice = "If they are separate failures, make the id of two columns: `record: {join: [A, B]}`."
    rows.find(rows.only(older[differs]), "warning", "versions_in_one_file", message, advice)


def _check_reused_ids(rows: ParsedRows, older: np.ndarray, newer: np.ndarray) -> None:
    """Numbers that begin anew each year, or at each plant, make versions of separate records."""
    units, dates = rows.label("unit"), rows.number("date")
    unlike = (units.codes[older] != units.codes[newer]) & (np.abs(dates[older] - dates[newer]) > 0)
    replaced_by = paired(older[unlike], newer[unlike])

    def message(row: int) -> str:
        other = replaced_by[row]
        return (
            f"Record {quoted(rows.record_codes[row])} is superseded by {rows.place(other)}, which has "
            f"another unit, {quoted(units[other])}, and another date. Only that one counts."
        )

    advice = (
        "If the ids begin anew each year or at each plant, make them of two columns: "
        "`record: {join: [A, B]}`."
    )
    level: Level = "action" if 2 * len(replaced_by) > len(older) else "warning"
    rows.find(rows.only(older[unlike]), level, "record_id_reused", message, advice)


def supersede(rows: ParsedRows, kind: str, inventory: ParsedRows) -> None:
    """Mark each earlier version as superseded by the latest, whatever `where` made of either."""
    asking = [reading for reading in rows.readings if reading.source.later_wins]
    if not asking:
        return
    if kind not in _WHEN:
        message = f"`later_wins` has no effect on a table of {kind}: every file is read."
        advice = "Leave the earlier files out with `kind: ignore`."
        rows.log.find("action", "later_wins_unused", asking[0].place(), message, advice)
        return
    wins = rows.per_reading(lambda reading: reading.source.later_wins)
    rank = table_ranks(rows)[rows.reading]
    series = export_series(rows)[rows.reading]
    source = sources_of(rows, inventory) if kind != "inventory" else rows.label("source").codes
    has_id = np.zeros(len(rows), bool)

    if rows.record is not None:
        ids = rows.record_codes.codes
        has_id = ~rows.record_codes.blank()
        recurs = wins & has_id & (np.bincount(ids, minlength=1) > 1)[ids]
        place = (rank << 32) | rows.line
        _keep_latest(rows, np.flatnonzero(recurs & undecided(rows)), [ids, source, series], place)
        # An export whose layout changed has an entry of its own. Another system's ids may be
        # the same by chance, so across entries the unit must agree too.
        if series.any():
            keys = [ids, source, rows.label("unit").codes]
            _keep_latest(rows, np.flatnonzero(recurs & undecided(rows)), keys, place)

    names = {"outages": scope_labels(rows, inventory), "aliases": ["alias"]}.get(kind, ["unit"])
    keys = [series, source, *(rows.label(name).codes for name in names)]
    keys += [rows.numbers[name] for name in _WHEN[kind] if name in rows.numbers]
    _keep_latest(rows, np.flatnonzero(wins & ~has_id & undecided(rows)), keys, rank)

    if rows.original is not None:
        older = np.flatnonzero(rows.had_fate("superseded"))
        older = older[np.argsort(rank[older], kind="stable")]
        newer = rows.original[older]
        newer = np.where(rows.original[newer] >= 0, rows.original[newer], newer)
        rows.original[older] = newer
        older = once_per_line(rows, older)
        newer = rows.original[older]
        _carry_over(rows, older, newer)
        together = rank[older] == rank[newer]
        _check_one_table(rows, older[together], newer[together])
        _check_reused_ids(rows, older[~together], newer[~together])
