"""The rates of a table of ranges, converted to per hour or per demand."""

from __future__ import annotations

import numpy as np

from ratetrace.base.units import PURE, RATE, Unit
from ratetrace.intake.formats.grid import quoted, texts
from ratetrace.intake.layout.header_cell import heading, rate_unit
from ratetrace.intake.names import spelling
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.rows import ParsedRows


def _row_units(rows: ParsedRows, column: Coded) -> tuple[np.ndarray, np.ndarray]:
    """The size and the dimension of the unit that each row states. The size is NaN for none."""
    sizes = np.full(len(column.values), np.nan)
    dimensions = np.full(len(column.values), RATE)
    causes = {}
    for code, text in enumerate(column.values.to_pylist()):
        if not text:
            continue
        try:
            unit = rate_unit(spelling(text) if text.isascii() else text)
        except ValueError as error:
            causes[code] = str(error)
        else:
            sizes[code] = unit.size
            dimensions[code] = unit.dimension
    unreadable = np.isin(column.codes, list(causes))
    rows.fault(unreadable, "rate_unit", lambda row: causes[column.codes[row]])
    return sizes[column.codes], dimensions[column.codes]


def convert_rates(rows: ParsedRows, stated: dict[str, Unit | None]) -> None:
    """Divide one table's rates by their unit, and label the rows with their `basis`.

    `stated` has the unit in the header of each column of rates. A column without one takes the
    unit of the row, or else the only one that the header has.
    """
    column = rows.labels.pop("rate_unit", None) or Coded.constant("", len(rows))
    size, dimension = _row_units(rows, column)
    in_header = {unit for unit in stated.values() if unit}
    if len({unit.dimension for unit in in_header}) > 1:
        first_row = np.arange(len(rows)) == 0
        rows.fault(first_row, None, "The header mixes rates per hour and per demand.")

    def other_unit(row: int) -> str:
        return f"{quoted(column[row])} is not the unit that the header gives."

    unstated = np.isnan(size)
    for unit in in_header:
        differs = (size != unit.size) | (dimension != unit.dimension)
        rows.fault(~unstated & differs, "rate_unit", other_unit)
        dimension = np.where(unstated, unit.dimension, dimension)
    if len(in_header) == 1:
        (only,) = in_header
        size = np.where(unstated, only.size, size)

    cause = "The row gives no unit, such as per h, per 1e6 h, FIT or per demand."
    for name, own in stated.items():
        divisor = own.size if own else size
        rows.fault(np.isnan(divisor) & rows.given(name) & column.blank(), "rate_unit", cause)
        rows.numbers[name] = rows.numbers[name] / divisor
    per_demand = (dimension == PURE).astype(np.int8)
    rows.labels["basis"] = Coded(per_demand, texts(["hours", "demands"]))


def read_confidence(rows: ParsedRows) -> None:
    """Give one table's ranges their level as a share: 90 is 0.9, as are bounds headed P05, P95."""
    headers = rows.readings[0].headers
    bounds = [heading(headers.get(name, "")).key for name in ("lower", "upper")]
    level = rows.number("confidence")
    if bounds == ["p05", "p95"]:
        level = np.where(np.isnan(level), 0.9, level)
    rows.numbers["confidence"] = np.where(level >= 50, level / 100, level)
