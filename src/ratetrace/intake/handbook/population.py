"""One population of a handbook page, as rows of counts and of ranges.

Each failure mode has a line for calendar time (*) and one for operational time (†), and both hold
the same failures. So the failures are taken once, and the ranges from both lines. Subtotals go on
as "all modes" rows, which the counts check against their modes and do not add.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ratetrace.base.faults import InputError
from ratetrace.base.units import PURE
from ratetrace.intake.formats.grid import tidy
from ratetrace.intake.handbook.failure_modes import ALL_MODES, PageMode, read_modes
from ratetrace.intake.handbook.page_facts import is_text_fact
from ratetrace.intake.handbook.page_figures import (
    PER_MILLION_HOURS,
    RANGE_RATES,
    TIMES,
    HandbookPage,
    PageLine,
)
from ratetrace.intake.handbook.page_layout import PageBlock
from ratetrace.intake.layout.column_matching import given_name
from ratetrace.intake.parsed.rows import DUPLICATE, FILTERED, USED
from ratetrace.intake.settings import SourceEntry

_CLOCKS = {"calendar_hours": "calendar", "operating_hours": "operating"}
_CHECK_PAGE = "Check the figures and marks against the page."


@dataclass
class PageRow:
    """A row of `counts`, `ranges` or `other` that is made from a row of the page."""

    kind: str
    row: int
    labels: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    status: int = USED
    reason: str = ""


def _labels_of(block: PageBlock, source: SourceEntry) -> dict[str, str]:
    labels = {given_name(name): tidy(value) for name, value in source.set.items()}
    for name, fact in block.facts.items():
        if is_text_fact(name):
            labels[name.removeprefix("attribute:")] = fact.text
    labels.pop("estimator", None)
    return labels


def _name_among_ranges(mode: PageMode, alone: bool) -> str:
    """Among ranges a blank mode means all of them, so failures of no stated mode need a name."""
    if mode.name == ALL_MODES:
        return ""
    if not mode.name and not alone:
        return "not stated"
    return mode.name


class PagePopulation:
    """The facts of one block, which all its lines share. Raises InputError if they are too few."""

    def __init__(self, page: HandbookPage, block: PageBlock, source: SourceEntry) -> None:
        self.page = page
        self.block = block
        self.units = page.units(block)
        self.per_demand = self.units["mean"].dimension == PURE
        self.labels = _labels_of(block, source)
        self.family = self.labels.pop("distribution", "gamma")
        self.figures = page.figures(block)
        if self.per_demand:
            for name in TIMES:
                self.figures.pop(name, None)
        self.level = self.figures.pop("confidence", 0.9)
        if self.level >= 50:
            self.level /= 100
        self.times = [name for name in TIMES if name in self.figures]
        if not self.labels.get("component") or not (self.times or "demands" in self.figures):
            cause = (
                'Above this header, a handbook page needs "Item" or "Component" (or `set` under '
                '`sources`), and "Calendar time", "Operational time" or "Demands", each with its '
                "value beside or below it."
            )
            raise InputError.at(page.grid.place(block.header), cause)

        self.chosen_clock = self._choose_clock(source)
        exposure = self.chosen_clock
        if source.exposure == "demands" and "demands" in self.figures:
            exposure = "demands"
        self.exposure_line = float(page.grid.lines[block.facts[exposure].row])

    def _choose_clock(self, source: SourceEntry) -> str:
        wanted = f"{source.exposure}_hours"
        if wanted in self.times:
            return wanted
        if self.times:
            return self.times[0]
        return "demands"

    def rows(self) -> list[PageRow]:
        """A row for each fact and note, then those of each failure mode."""
        modes = read_modes(self.page, self.block, self.units, two_clocks=len(self.times) == 2)
        rows = self._fact_rows()
        for row in self.block.notes:
            rows.append(PageRow("other", row, status=FILTERED, reason="a note under the table"))
        for mode in modes:
            rows += self._mode_rows(mode, alone=len(modes) == 1)
        return rows

    def _fact_rows(self) -> list[PageRow]:
        by_row: dict[int, PageRow] = {}
        for name, fact in self.block.facts.items():
            new = PageRow("other", fact.row, dict(self.labels), reason="describes the population")
            row = by_row.setdefault(fact.row, new)
            row.labels["about"] = f"{row.labels.get('about', '')} {name}".strip()
            if name in self.figures:
                row.numbers[name] = self.figures[name]
        return list(by_row.values())

    def _clock_of(self, line: PageLine) -> str:
        """The fact that holds a line's exposure; blank if that cannot be told."""
        if self.per_demand:
            return "demands"
        if not line.clock and len(self.times) == 1:
            return self.times[0]
        return line.clock

    def _counted_line(self, mode: PageMode) -> PageLine:
        for line in mode.lines:
            if line.clock == self.chosen_clock and "failures" in line.numbers:
                return line
        return mode.lines[0]

    def _mode_rows(self, mode: PageMode, alone: bool) -> list[PageRow]:
        labels = self.labels | {"severity": mode.severity, "failure_mode": mode.name}
        failures = mode.number("failures")
        if math.isnan(failures):
            first = mode.lines[0]
            if first.numbers:
                cause = "There is no number. Write 0 for none."
                self.page.fault(first.row, self.block.columns["failures"], cause)
            reason = "a line without figures"
            return [PageRow("other", first.row, labels, status=FILTERED, reason=reason)]

        counted = self._counted_line(mode)
        numbers = {
            **self.figures,
            "repair_hours": mode.number("repair_hours"),
            "failures": failures,
            "_exposure_line": self.exposure_line,
        }
        rows = [PageRow("counts", counted.row, labels, numbers)]
        for line in mode.lines:
            self._check_line(line, failures)
            reason = ""
            if line is not counted:
                reason = f"its failures are those of line {self.page.grid.lines[counted.row]}"
            elif mode.name == ALL_MODES and not alone:
                reason = "a subtotal: what its modes hold is not counted again"
            about = labels | {
                "failure_mode": _name_among_ranges(mode, alone),
                "basis": "demands" if self.per_demand else "hours",
                "clock": _CLOCKS.get(self._clock_of(line), ""),
            }
            if any(name in line.numbers for name in RANGE_RATES):
                about["distribution"] = self.family
                rows.append(
                    PageRow("ranges", line.row, about, self._range(mode, line), USED, reason)
                )
            elif line is not counted:
                rows.append(PageRow("other", line.row, about, {}, DUPLICATE, reason))
        return rows

    def _range(self, mode: PageMode, line: PageLine) -> dict[str, float]:
        clock = self._clock_of(line)
        if not clock:
            cause = "Mark the line with * for calendar or † for operational time."
            self.page.fault(line.row, None, cause)
        return {
            **{name: line.numbers[name] for name in RANGE_RATES if name in line.numbers},
            "repair_hours": mode.number("repair_hours"),
            "confidence": self.level,
            "_chosen": clock == self.chosen_clock or len(mode.lines) == 1,
        }

    def _check_line(self, line: PageLine, failures: float) -> None:
        clock = self._clock_of(line)
        if clock in _CLOCKS and clock not in self.figures:
            message = f"Lines are marked as {_CLOCKS[clock]} time, but no such time is given above."
            place = self.page.grid.place(self.block.header)
            self.page.log.find("warning", "page_disagrees", place, message, _CHECK_PAGE)
        if "pooled" in line.numbers and self.figures.get(clock, 0) > 0:
            self._check_pooled_rate(line, failures, self.figures[clock])

    def _check_pooled_rate(self, line: PageLine, failures: float, exposure: float) -> None:
        """n/τ is printed with two decimals and τ with four: more is a slip of hand or unit."""
        unit = self.units["pooled"]
        stated = line.numbers["pooled"] * unit.size
        derived = failures / exposure * unit.size
        tolerance = 0.02 * derived
        if unit == PER_MILLION_HOURS:
            tolerance += 0.006
        if abs(stated - derived) <= tolerance:
            return
        column = self.block.columns["pooled"]
        message = (
            f"n/τ is {stated:.4g}, but {failures:g} failures in this line's exposure "
            f"give {derived:.4g}."
        )
        if not derived / 100 < stated < derived * 100:
            cause = f"{message} Check the units of time and of the rates."
            self.page.fault(line.row, column, cause)
        place = self.page.grid.place(line.row, column + 1)
        self.page.log.find("action", "page_disagrees", place, message, _CHECK_PAGE)
