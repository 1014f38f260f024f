"""The cells of one table to labels, numbers and dates. A cell that is none of them is a fault."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from ratetrace.base.faults import suggestion
from ratetrace.base.units import RATE, Unit
from ratetrace.intake.formats.grid import SPREADSHEET_ERROR, mask, matches, texts
from ratetrace.intake.layout.column_matching import given_name
from ratetrace.intake.layout.column_units import column_unit
from ratetrace.intake.layout.header import with_unit
from ratetrace.intake.layout.header_cell import HOUR, order_stated
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.rate_units import convert_rates, read_confidence
from ratetrace.intake.parsed.raw_table import NEEDED_IN_EVERY_ROW, RawTable
from ratetrace.intake.values.dates import day_order, parse_dates
from ratetrace.intake.values.numbers import decimal_mark, parse_numbers, unreadable

_NO_ID = ("-", "–", "n/a", "N/A", "?", "NULL")
# In place of a unit that was refused, so that the cells can still be checked.
_STAND_IN_UNITS = {"time": HOUR, "rate": Unit(1, RATE, True)}


def _refuse_spreadsheet_errors(table: RawTable, name: str) -> None:
    cells = table.cells[name]
    if mask(pc.starts_with(cells, "#")).any():
        errors = matches(cells, SPREADSHEET_ERROR)
        table.rows.fault(errors, name, lambda row: unreadable(cells[row].as_py(), "text"))


def read_labels(table: RawTable) -> None:
    """Give the rows their labels, and their record ids."""
    mapped = table.header.mapped
    for name in table.names_of("label"):
        cells = table.cells[name]
        if name in mapped and mapped[name].unit:
            cause = f"`columns` gives {name} a unit, but in a table of {table.kind} it is text."
            hint = suggestion(name, set(table.fields) - {name})
            table.log.faults.add(table.at(name), cause + hint)
        if name in table.fields:
            _refuse_spreadsheet_errors(table, name)
        if name == "record" and table.kind in ("failures", "tests", "decisions"):
            table.rows.record = pc.if_else(pc.is_in(cells, texts(_NO_ID)), "", cells)
        else:
            table.rows.labels[name] = Coded.of(cells)


def _unit_of(table: RawTable, name: str) -> Unit | None:
    """The unit of a column's bare numbers. Times are in hours unless something says otherwise."""
    field = table.fields[name]
    try:
        unit = column_unit(table.header, field)
    except ValueError as error:
        table.log.faults.add(table.at(name), str(error))
        unit = _STAND_IN_UNITS.get(field.sort)
    if unit is not None:
        return unit
    if name == "confidence":
        return Unit(1, 0)
    if field.sort != "time":
        return None
    has_bare_numbers = (
        name in table.header.columns and matches(table.cells[name], r"^[\d.,]+$").any()
    )
    # An MTBF is as often in months or years, so ratetrace's own name for it is not enough.
    is_own_name = given_name(str(table.at(name).column)) == name and not name.startswith("mtbf")
    if has_bare_numbers and not is_own_name:
        message = "The header names no unit, so the times are taken as hours."
        advice = f'State it under `sources`: `columns: {{{name}: {{from: "{table.at(name).column}", unit: h}}}}`.'
        table.log.find("warning", "hours_assumed", table.at(name), message, advice)
    return HOUR


def read_numbers(table: RawTable) -> None:
    """Give the rows their numbers: times in hours, and rates per hour or per demand."""
    rows = table.rows
    names = table.names_of("count", "time", "rate", "number")
    mark = table.source.decimal or decimal_mark([table.written(name) for name in names])
    rate_units = {}
    for name in names:
        sort = table.fields[name].sort
        unit = _unit_of(table, name)
        if sort == "rate":
            # A row may state its own unit, so rates are converted afterwards.
            rate_units[name] = unit
            unit = None
        # A file that parts its cells by commas has decimal points, unless a cell proves otherwise.
        point = table.body.delimiter == "," and mark is None and sort != "count"
        parsed = parse_numbers(table.cells[name], mark, point, table.typed.get(name), unit)
        rows.numbers[name] = parsed.values
        rows.fault(parsed.bad, name, parsed.cause)
        if name in NEEDED_IN_EVERY_ROW[table.kind]:
            blank = np.isnan(parsed.values) & ~parsed.bad
            cause = "There is no number. If a blank means none, say so under `sources`"
            rows.fault(blank, name, f"{cause}: `set: {{{name}: 0}}`.")
    if table.kind == "ranges":
        convert_rates(rows, rate_units)
        read_confidence(rows)


def _order_in_header(table: RawTable, names: list[str]) -> str | None:
    """The order of day and month that a header states, as "Date (dd/mm/yyyy)" does."""
    header = table.header
    for name, index in header.columns.items():
        if name in names:
            order = order_stated(with_unit(header.cells[index], header.units[index]))
            if order:
                return order
    return None


def _refuse_half_converted(table: RawTable, name: str) -> None:
    """A spreadsheet with the other order leaves 28/03/2013 as text, and misreads 03/04/2013."""
    if name not in table.header.columns or not table.body.typed:
        return
    stored = table.cells[name].filter(table.body.typed[table.header.columns[name]])
    text = table.written(name)
    if not len(stored) or not day_order([text]):
        return
    convertible_text = matches(text, r"^(0?[1-9]|1[0-2])[-/.](0?[1-9]|1[0-2])[-/.]").any()
    stored_up_to_12th = matches(stored, r"^\d+-\d+-(0\d|1[0-2])").all()
    if stored_up_to_12th and not convertible_text:
        cause = (
            "Dates up to the 12th are stored as dates and later ones as text, so the spreadsheet "
            "may have swapped day and month. Use the original export, or store all the dates in "
            "one way."
        )
        table.log.faults.add(table.at(name), cause)


def read_dates(table: RawTable) -> None:
    """Give the rows their dates, as hours since 1970 in UTC."""
    names = table.names_of("date")
    zone = table.source.time_zone
    order_in_cells = day_order([table.written(name) for name in names])
    order = table.source.date_format or _order_in_header(table, names) or order_in_cells
    for name in names:
        dates = parse_dates(table.cells[name], order, zone, table.body.serial_shift)
        table.rows.numbers[name] = dates.values
        table.rows.fault(dates.bad, name, dates.cause)
        if dates.zoned and not zone:
            message = (
                "Times with an offset are converted to UTC, and those without one are taken as UTC."
            )
            advice = "Set `time_zone` if they are local."
            table.log.find("note", "time_zone", table.at(name), message, advice)
        if dates.serial:
            day = 36526 - table.body.serial_shift
            message = f"Numbers are read as a spreadsheet's dates, in which {day} is 2000-01-01."
            table.log.find("note", "serial_dates", table.at(name), message)
        if order_in_cells:
            _refuse_half_converted(table, name)
