"""A refused file that no entry of `sources` names, though it has an entry's columns: next year's export."""

from __future__ import annotations

from collections.abc import Sequence

from ratetrace.base.faults import Fault, InputError, Place
from ratetrace.intake.find_files import RawFile
from ratetrace.intake.formats import limits
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.formats.open_file import open_grids
from ratetrace.intake.layout.column_matching import find_column
from ratetrace.intake.settings import SourceEntry


def _mapped_headers(entry: SourceEntry) -> list[str]:
    return [header for column in entry.columns.values() for header in column.headers]


def _first_rows(file: RawFile, encoding: str | None, delimiter: str | None) -> list[list[str]]:
    """The rows of every sheet that may be its header; none if the file cannot be opened in this way."""
    try:
        grids = open_grids(file.path, file.name, encoding, delimiter)
    except InputError:
        return []
    return [cells for grid in grids if len(grid) for cells in grid.rows(limits.HEADER_ROWS)]


def _likely_entry(file: RawFile, entries: Sequence[SourceEntry]) -> SourceEntry | None:
    """Of the entries whose mapped columns the file has, the one that maps most."""
    mapping = [entry for entry in entries if _mapped_headers(entry)]
    mapping.sort(key=lambda entry: -len(_mapped_headers(entry)))
    opened = {}
    for entry in mapping:
        dialect = (entry.encoding, entry.delimiter)
        if dialect not in opened:
            opened[dialect] = _first_rows(file, *dialect)
        for cells in opened[dialect]:
            if all(find_column(cells, header) for header in _mapped_headers(entry)):
                return entry
    return None


def _advice(entry: SourceEntry, entries: Sequence[SourceEntry]) -> str:
    headers = ", ".join(map(quoted, _mapped_headers(entry)))
    advice = (
        "No entry of `sources` names this file, yet it has the columns that the one for "
        f'"{entry.files[0]}" maps ({headers}). Widen that entry\'s `files` to take it in: '
        "`*` stands for any text, such as a year."
    )
    if sum(other.files == entry.files for other in entries) > 1:
        advice += " Several entries have these `files`: widen each."
    return advice


def with_likely_entries(
    faults: Sequence[Fault],
    files: Sequence[RawFile],
    entries: Sequence[SourceEntry],
    read: set[str],
) -> list[Fault]:
    """The faults, led by the advice for each such file.

    `read` names the files in which a table was found. The faults of the others are only guesses at
    what they hold, and the advice takes their place.
    """
    faulty = {fault.place.file for fault in faults if fault.place}
    advised, replaced = [], set()
    for file in files:
        if file.name in faulty and not file.sources and (entry := _likely_entry(file, entries)):
            advised.append(Fault(Place(file.name), _advice(entry, entries)))
            if file.name not in read:
                replaced.add(file.name)
    return advised + [each for each in faults if not each.place or each.place.file not in replaced]
