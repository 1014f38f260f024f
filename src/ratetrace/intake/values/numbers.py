"""Numbers as people write them: either decimal mark, thousands separators, a unit behind."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.base.units import DURATION, PURE, LostSuperscript, Unit, parse_unit
from ratetrace.intake.formats.grid import (
    NO_RESULT,
    SPREADSHEET_ERROR,
    distinct,
    mask,
    matches,
    quoted,
)
from ratetrace.intake.values.durations import duration_hours

NOT_GIVEN = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "unknown"]
)
_LARGEST = 1e100
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
# What Arrow can convert as it stands.
_PLAIN = rf"^-?(?:[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}$"
# 1.234 and 1,234: a little over one, or over a thousand.
_AMBIGUOUS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"

_POWER_OF_TEN = re.compile(r" ?[x×·*] ?10(?:\^\(?([+−-]?\d+)\)?|([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
# 2×106 and 10-6: a power of ten that has lost its superscript.
_FLATTENED_POWER = re.compile(r"[\d.,]+ ?[x×·*] ?10([-−–]?[1-9])(?: ?[A-Za-z]+)?|10([-−–][1-9])")
_SUPERSCRIPT_DIGIT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")
_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_CLOCK = re.compile(r"(?P<hours>\d{1,9}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?")
_NUMBER_AND_UNIT = re.compile(r"(?P<number>.*\d) ?(?P<unit>[A-Za-z]+)\.?")


def _number_pattern(mark: str, thousands: str) -> str:
    """A number with this decimal mark. Thousands come in threes, or in India in twos before the last three."""
    in_threes = rf"[1-9][0-9]{{0,2}}(?:(?:{thousands}|[ '’])[0-9]{{3}})+"
    indian = rf"[1-9][0-9]?(?:{thousands}[0-9]{{2}})+{thousands}[0-9]{{3}}"
    whole = rf"{in_threes}|{indian}|[0-9]+"
    return rf"^[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}$"


_NUMBER_BY_MARK = {
    ".": _number_pattern(".", thousands=","),
    ",": _number_pattern(",", thousands=r"\."),
}


@dataclass(frozen=True)
class Parsed:
    """A column that has been read."""

    values: np.ndarray
    """NaN where the cell is blank or bad."""
    bad: np.ndarray
    """A mask of the cells that cannot be read."""
    cause: Callable[[int], str]
    """Why the cell of a bad row cannot be read."""


def unreadable(text: str, what: str) -> str:
    """The cause to give for a cell that is not `what`, such as "a number"."""
    if text == NO_RESULT:
        return "The formula has no stored result. Open the workbook in a spreadsheet program and save it."
    if re.match(SPREADSHEET_ERROR, text):
        return f"The cell holds the spreadsheet error {text}. Mend its formula."
    return f"{quoted(text)} is not {what}."


def verdict(proven: set[str]) -> str | None:
    """The one convention that a table's cells prove; `mixed` for several, and None for none."""
    if len(proven) > 1:
        return "mixed"
    return next(iter(proven), None)


def decimal_mark(columns: Iterable[pa.Array], point_is_proven: bool = False) -> str | None:
    """The mark that the cells prove, `mixed` if they prove both, or None.

    12,5 and 1.234.567 can be read in one way only, while 1.234 proves nothing by its text.
    """
    proven = set()
    if point_is_proven:
        proven.add(".")
    for cells in columns:
        has_mark = pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ","))
        marked = cells.filter(has_mark)
        if not len(marked):
            continue
        marked = marked.unique()
        fits_point = matches(marked, _NUMBER_BY_MARK["."])
        fits_comma = matches(marked, _NUMBER_BY_MARK[","])
        if (fits_point & ~fits_comma).any():
            proven.add(".")
        if (fits_comma & ~fits_point).any():
            proven.add(",")
    return verdict(proven)


def parse_numbers(
    cells: pa.Array,
    mark: str | None,
    point_is_decimal: bool = False,
    typed: np.ndarray | None = None,
    unit: Unit | None = None,
) -> Parsed:
    """A column as numbers, read with the table's decimal `mark` and converted from `unit`.

    Without a mark, 1,234 is refused, and so is 1.234 unless `point_is_decimal`. The cells that are
    `typed`, which the file stores as numbers, always have a decimal point.
    """
    if typed is None or not typed.any() or mark == ".":
        return _parse_column(cells, mark, point_is_decimal, unit)
    stored = _parse_column(cells, ".", point_is_decimal, unit)
    if typed.all():
        return stored
    written = _parse_column(pc.if_else(typed, "", cells), mark, point_is_decimal, unit)

    def cause(row: int) -> str:
        if typed[row]:
            return stored.cause(row)
        return written.cause(row)

    values = np.where(typed, stored.values, written.values)
    bad = np.where(typed, stored.bad, written.bad)
    return Parsed(values, bad, cause)


def _parse_column(
    cells: pa.Array, mark: str | None, point_is_decimal: bool, unit: Unit | None
) -> Parsed:
    """Each distinct text is read once: the plain ones by Arrow, and the others one by one."""
    codes, values = distinct(cells)
    plain = _is_plain(values, mark, point_is_decimal)
    numbers = np.full(len(values), np.nan)
    numbers[plain] = values.filter(plain).cast(pa.float64()).to_numpy()
    if unit:
        with np.errstate(over="ignore"):
            numbers = unit.convert(numbers)  # type: ignore[assignment,arg-type]
    causes = {}
    others = np.flatnonzero(~plain).tolist()
    for index, text in zip(others, values.filter(~plain).to_pylist(), strict=True):
        try:
            numbers[index] = parse_number(text, mark, point_is_decimal, unit)
        except ValueError as error:
            causes[index] = str(error)
    for index in np.flatnonzero(np.abs(numbers) > _LARGEST).tolist():
        causes[index] = f"{quoted(values[index].as_py())} is too large."
    bad = np.zeros(len(values), bool)
    bad[list(causes)] = True
    numbers[bad] = np.nan
    numbers += 0.0  # turns -0 into 0
    return Parsed(numbers[codes], bad[codes], lambda row: causes[codes[row]])


def _is_plain(values: pa.Array, mark: str | None, point_is_decimal: bool) -> np.ndarray:
    plain = matches(values, _PLAIN)
    if mark == ",":
        return plain & ~mask(pc.match_substring(values, "."))
    if mark == "." or point_is_decimal:
        return plain
    return plain & ~matches(values, _AMBIGUOUS)


def parse_number(text: str, mark: str | None, point_is_decimal: bool, unit: Unit | None) -> float:
    """One cell, as `parse_numbers` reads it. Raises ValueError with the cause.

    A cell may name its own unit of time, or be a percentage, in place of the column's `unit`.
    """
    if text.casefold() in NOT_GIVEN:
        return math.nan
    plain = _in_plain_characters(text)
    if unit and unit.dimension == DURATION:  # a column of times
        if clock := _CLOCK.fullmatch(plain):
            return _clock_hours(clock, text, unit)
        if (hours := duration_hours(plain)) is not None:
            return hours
        if with_unit := _NUMBER_AND_UNIT.fullmatch(plain):
            unit = _time_unit(with_unit["unit"], text)
            plain = with_unit["number"]
    elif unit and unit.dimension == PURE and not unit.inverse and plain.endswith("%"):
        unit = parse_unit("%")
        plain = plain.removesuffix("%").strip()
    if mark not in _NUMBER_BY_MARK:
        mark = _own_mark(plain, mark == "mixed", point_is_decimal)
    value = _to_float(plain, mark)
    if abs(value) > _LARGEST:
        raise ValueError(f"{quoted(text)} is too large.")
    if unit:
        return unit.convert(value)
    return value


def _in_plain_characters(text: str) -> str:
    """1.2·10⁻⁶ as 1.2e-6, with ordinary digits and spaces for wide and narrow ones."""
    if flattened := _FLATTENED_POWER.fullmatch(text):
        raise LostSuperscript(text, flattened[1] or flattened[2])
    # The power is rewritten first, since the compatibility form of 10⁶ is 106.
    plain = _POWER_OF_TEN.sub(r"e\1\2", text)
    if plain == text and _SUPERSCRIPT_DIGIT.search(text):
        advice = "Write a power as in 1e6, and remove a footnote's mark."
        raise ValueError(f"{unreadable(text, 'a number')} {advice}")
    return unicodedata.normalize("NFKC", plain.translate(_FROM_SUPERSCRIPT))


def _clock_hours(clock: re.Match[str], text: str, column_unit: Unit) -> float:
    """1234:30 is 1234.5 hours. Without seconds, in a column of minutes say, it could be otherwise."""
    if column_unit.size != 1 and not clock["seconds"]:
        cause = f"{quoted(text)} looks like hours and minutes, but the column is not in hours."
        raise ValueError(cause)
    hours = int(clock["hours"])
    minutes = int(clock["minutes"])
    seconds = int(clock["seconds"] or 0)
    return hours + minutes / 60 + seconds / 3600


def _time_unit(word: str, text: str) -> Unit:
    try:
        unit = parse_unit(word)
    except ValueError:
        raise ValueError(unreadable(text, "a number")) from None
    if unit.dimension != DURATION:
        raise ValueError(unreadable(text, "a time"))
    return unit


def _own_mark(text: str, table_is_mixed: bool, point_is_decimal: bool) -> str:
    """The decimal mark of one cell, where its table settles none. Raises ValueError if in doubt."""
    if table_is_mixed and "," in text and re.match(_NUMBER_BY_MARK[","], text):
        raise ValueError(
            f"{quoted(text)} has a decimal comma, and other cells of the table a decimal point. "
            "Set `decimal`, and `correct` the others in a table of decisions."
        )
    has_decimal_point = point_is_decimal and "." in text
    if re.match(_AMBIGUOUS, text) and not has_decimal_point:
        small = text.replace(",", ".").rstrip("0").rstrip(".")
        large = re.sub("[.,]", "", text)
        raise ValueError(
            f'{quoted(text)} can be {small} or {large}. Name the decimal mark under `sources`: `decimal: "."` or '
            '`decimal: ","`. Or write the number without a thousands separator.'
        )
    if re.match(_NUMBER_BY_MARK["."], text):
        return "."
    return ","


def _to_float(text: str, mark: str) -> float:
    if re.match(_NUMBER_BY_MARK[mark], text):
        without_separators = re.sub(rf"[^0-9eE+\-{mark}]", "", text)
        return float(without_separators.replace(",", "."))
    if any(re.match(pattern, text) for pattern in _NUMBER_BY_MARK.values()):
        raise ValueError(f'{quoted(text)} does not fit the decimal mark of this table, "{mark}".')
    raise ValueError(unreadable(text, "a number"))
