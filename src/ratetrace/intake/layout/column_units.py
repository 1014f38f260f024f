"""The unit of a column of numbers: from the config, the header, or a row of units under it."""

from __future__ import annotations

from ratetrace.base.units import DURATION, LostSuperscript, Unit, parse_unit
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.layout.header import Header, with_unit
from ratetrace.intake.layout.header_cell import (
    HOUR,
    has_loose_scale,
    heading,
    rate_unit,
    unit_stated,
)
from ratetrace.intake.layout.known_columns import Field

_EXAMPLE_UNITS = {"time": "1e6 h", "rate": "per 1e6 h"}


def column_unit(header: Header, field: Field) -> Unit | None:
    """The unit of a field's column, or None if none is stated. Raises ValueError with the cause."""
    if field.name not in header.columns:
        return None
    mapped = header.mapped.get(field.name)
    if mapped and mapped.unit:
        return _configured_unit(mapped.unit, field)
    index = header.columns[field.name]
    cell = header.cells[index]
    stated = _header_unit(cell, header.units[index], field)
    if field.sort == "time" and stated in (None, HOUR):
        title = _group_title(header, index)
        if _states_other_than_hours(title, field):
            cause = f"The line above, {quoted(title)}, may give this column's unit."
            raise ValueError(f"{cause} {_advice(field, cell)}")
    return stated


def _configured_unit(text: str, field: Field) -> Unit:
    if field.sort == "rate":
        return rate_unit(text)
    unit = parse_unit(text)
    if field.sort != "time" or unit.dimension != DURATION:
        raise ValueError(f'`columns` gives {field.name} the unit "{text}", which does not fit it.')
    return unit


def _header_unit(cell: str, unit_below: str, field: Field) -> Unit | None:
    try:
        return unit_stated(with_unit(cell, unit_below), field)
    except LostSuperscript:
        raise
    except ValueError:
        if has_loose_scale(cell):
            cause = "The header has a scale outside brackets."
        else:
            cause = f"What the header says in brackets is not a unit for {field.name}."
        raise ValueError(f"{cause} {_advice(field, cell)}") from None


def _group_title(header: Header, index: int) -> str:
    """The title over a column. One that spans several columns stands over the first of them."""
    for cell in reversed(header.above[: index + 1]):
        if cell:
            return cell
    return ""


def _states_other_than_hours(title: str, field: Field) -> bool:
    if has_loose_scale(title):
        return True
    # The title's brackets are read as if they stood behind a header "hours".
    brackets = " ".join(f"({part})" for part in heading(title).brackets)
    try:
        return unit_stated(f"hours {brackets}", field) != HOUR
    except ValueError as error:
        return isinstance(error, LostSuperscript)


def _advice(field: Field, cell: str) -> str:
    if field.sort not in _EXAMPLE_UNITS:
        return "Remove it."
    entry = f'{field.name}: {{from: "{cell}", unit: {_EXAMPLE_UNITS[field.sort]}}}'
    return f"State the unit under `sources`, as in `columns: {{{entry}}}` if that is its unit."
