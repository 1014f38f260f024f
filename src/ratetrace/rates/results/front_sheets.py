"""The sheets in front of the database's handbook pages: the title, the index and the flat table."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ratetrace.base.labels import EQUIPMENT_LABELS
from ratetrace.base.natural_order import natural_key
from ratetrace.intake.own_workbook import PAGE_COLUMN, PAGES_SHEET, RANGES_SHEET
from ratetrace.rates.grouping.selection import EvidenceIndex
from ratetrace.rates.results.handbook_pages import (
    ALL_MODES,
    PER_DEMAND,
    PER_HOURS,
    DatabasePage,
    ModeLine,
    SheetCells,
)
from ratetrace.rates.settings import RateSettings

INDEX_SHEET, FLAT_SHEET = "Index", "Rates"
CONTENTS = {
    INDEX_SHEET: "Each component, with a link to its page.",
    FLAT_SHEET: "The pages as one table, to filter and sort. Choose one kind of Line before adding up.",
    PAGES_SHEET: "A handbook page for each component with counts. They print one to a page.",
    RANGES_SHEET: "The rates that a source states, for components without counts.",
}
_EXPOSURE = "Exposure (h or demands)"
_INDEX_FIGURES = ("Failures", _EXPOSURE, "Lower", "Mean", "Upper", "Rate unit")
_FLAT_FIGURES = ("Lower", "Mean", "Upper", "SD", "Rate unit", "Repair hours", "Estimator")


class IndexLine(NamedTuple):
    """The cells of a line of the index, and the sheet and row (from 0) to which it leads."""

    cells: SheetCells
    sheet: str
    row: int


def _date_of_data(index: EvidenceIndex, date: str | None) -> str:
    """Never the day of the run, which would change the file's bytes."""
    if date:
        return date[:10]
    ends = index.populations.number("end")[~(index.populations.number("aged") > 0)]
    ends = ends[np.isfinite(ends)]
    if not len(ends):
        return "Not stated: give as_of in the study's config."
    last = np.datetime64(datetime.date(1970, 1, 1)) + np.timedelta64(int(ends.max()), "h")
    return f"{last.astype('datetime64[D]')}, when the last period of service ends"


def title_facts(
    index: EvidenceIndex, settings: RateSettings, title: str, date: str | None
) -> list[SheetCells]:
    """Rows of a name and a text."""
    level = f"{100 * settings.confidence:g} %"
    return [
        ["Study", title],
        ["Data as of", _date_of_data(index, date)],
        [
            "Unit of rates",
            f"Failures {PER_HOURS} (million hours); {PER_DEMAND} where demands were counted.",
        ],
        ["Unit of time", "Hours, for exposure and for repair."],
        ["Lower, Upper", f"Two-sided {level} bounds. Each line's Estimator says what they mean."],
        [
            "Mean",
            "The estimate. Without failures it is by default the mean of Jeffreys' distribution, never 0.",
        ],
        ["n/τ", "Failures over exposure."],
        [
            "Reading it back",
            "ratetrace reads the handbook pages and stated ranges; the other sheets repeat them.",
        ],
    ]


def label_columns(pages: list[DatabasePage]) -> list[str]:
    """The pages' labels, with the component first."""
    names = list(pages[0].labels) if pages else ["source"]
    return ["component", *(name for name in names if name != "component")]


def _label_headers(columns: list[str]) -> list[str]:
    """An attribute keeps its own spelling, and so cannot take the name of one of the figures."""
    return [name.capitalize() if name in EQUIPMENT_LABELS else name for name in columns]


def index_header(columns: list[str]) -> SheetCells:
    """The header over `index_lines`."""
    return [*_label_headers(columns), *_INDEX_FIGURES, PAGE_COLUMN]


def index_lines(
    columns: list[str],
    pages: list[DatabasePage],
    starts: list[tuple[str, int]],
    ranges: list[SheetCells],
) -> list[IndexLine]:
    """A line for each page, which `starts` at that sheet and row, and for each component with only ranges."""
    lines = []
    for number, (page, start) in enumerate(zip(pages, starts, strict=True), 1):
        total = page.lines[-1]
        figures = [total.failures, page.exposure, total.lower, total.mean, total.upper]
        labels = [page.labels[name] for name in columns]
        lines.append(IndexLine([*labels, *figures, page.rate_unit, number], *start))
    listed = set()
    for row, cells in enumerate(ranges[1:], 1):
        stated = dict(zip(ranges[0], cells, strict=True))
        whose = (stated.get("component"), stated.get("source"))
        if whose not in listed:
            listed.add(whose)
            blanks = [None] * len(_INDEX_FIGURES)
            line = [*map(stated.get, columns), *blanks, RANGES_SHEET]
            lines.append(IndexLine(line, RANGES_SHEET, row))
    return sorted(lines, key=lambda line: natural_key(str(line.cells[0])))


def flat_header(columns: list[str]) -> SheetCells:
    """The header over `flat_lines`."""
    counts = ["Line", "Severity", "Failure mode", "Failures", _EXPOSURE]
    return [*_label_headers(columns), *counts, *_FLAT_FIGURES, PAGE_COLUMN]


def _kind_of_line(line: ModeLine, page: DatabasePage) -> str:
    if line is page.lines[-1]:
        return "total"
    return "severity" if line.mode == ALL_MODES else "mode"


def flat_lines(columns: list[str], pages: list[DatabasePage]) -> Iterator[SheetCells]:
    """Each line of each page, with all the page's labels, so that it stands alone when filtered."""
    for number, page in enumerate(pages, 1):
        labels = [page.labels[name] for name in columns]
        for line in page.lines:
            what = [_kind_of_line(line, page), line.severity, line.mode]
            counts = [line.failures, page.exposure]
            rates = [line.lower, line.mean, line.upper, line.sd, page.rate_unit]
            yield [*labels, *what, *counts, *rates, line.repair_hours, line.estimator, number]
