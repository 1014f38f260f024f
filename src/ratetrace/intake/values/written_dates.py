"""Dates and times in the forms other than ISO that people, and their programs, write them in."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.grid import distinct, each_value, mask, matches, quoted
from ratetrace.intake.values.numbers import NOT_GIVEN, unreadable

EPOCH = dt.datetime(1970, 1, 1)
SECONDS_PER_HOUR = 3600
SECONDS_PER_DAY = 86400

# A spreadsheet counts days from the end of 1899. These serial numbers are the years 1927 to 2119.
SERIAL = r"^[1-7]\d{4}([.,]\d+)?$"
_SERIAL_OF_EPOCH = 25569
# What maintenance systems write for "no date" and "no end".
_NO_DATE = re.compile(r"[0./-]{8,10}|9999-12-31|31[./]12[./]9999|12/31/9999|99991231|2958465")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4})"
)
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")

_CLOCK = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-5][0-9])(?:[.,][0-9]+)?)?"  # a fraction of a second is dropped
)
_AM_OR_PM = r"(?P<half>[AaPp][Mm])"
_ZONE = r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-][01][0-9](?::?[0-5][0-9])?)"
_DAY_AND_TIME = rf"^(?P<day>.*?)(?:(?:T|,? ){_CLOCK} ?{_AM_OR_PM}? ?{_ZONE}?)?$"
_OFFSET = re.compile(r"(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?")


def _month_numbers() -> dict[str, int]:
    """By English name, whole or cut to three or four letters. `calendar` would follow the locale."""
    names = "january february march april may june july august september october november december"
    numbers = {}
    for number, name in enumerate(names.split(), 1):
        numbers[name] = numbers[name[:3]] = numbers[name[:4]] = number
    return numbers


_MONTHS = _month_numbers()


class WallClock(NamedTuple):
    """Times as their cells state them."""

    seconds: np.ndarray
    """Since 1970 on the local clock; NaN for a blank."""
    offsets: np.ndarray
    """The seconds by which that clock is ahead of UTC; NaN where the cell does not say."""
    causes: dict[int, str]
    """Why a value cannot be read, by its index."""


class _CalendarDay(NamedTuple):
    """Not yet checked: it may be the 30th of February."""

    year: int
    month: int
    day: int


def read_written_dates(values: pa.Array, order: str | None) -> WallClock:
    """Read days with an optional time and zone. `order` is as `dates.day_order` gives it."""
    if not mask(pc.string_is_ascii(values)).all():
        values = each_value(values, lambda text: unicodedata.normalize("NFKC", text))
    parts = pc.extract_regex(values, _DAY_AND_TIME)
    day_starts, causes = _read_days(parts.field("day"), order)
    time_of_day, invalid = _read_times_of_day(parts)
    for index in np.flatnonzero(invalid).tolist():
        causes[index] = f"{quoted(values[index].as_py())} has no valid time of day."
    zone_codes, zones = distinct(parts.field("zone"))
    offsets = np.array([_offset(zone) for zone in zones.to_pylist()])
    return WallClock(day_starts + time_of_day, offsets[zone_codes], causes)


def _read_days(cells: pa.Array, order: str | None) -> tuple[np.ndarray, dict[int, str]]:
    """Seconds since 1970, and causes by index. Distinct days are few, so each is parsed by itself."""
    codes, days = distinct(cells)
    seconds = np.full(len(days), np.nan)
    cause_by_code = {}
    for code, text in enumerate(days.to_pylist()):
        try:
            seconds[code] = _day_seconds(text, order)
        except ValueError as error:
            cause_by_code[code] = str(error)
    failed = np.flatnonzero(np.isin(codes, list(cause_by_code)))
    causes = {index: cause_by_code[codes[index]] for index in failed.tolist()}
    return seconds[codes], causes


def _read_times_of_day(parts: pa.StructArray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight, and a mask of the times that do not exist. 24:00 does."""
    hour = _integers(parts.field("hour"))
    minute = _integers(parts.field("minute"))
    second = _integers(parts.field("second"))
    am = matches(parts.field("half"), "^[Aa]")
    pm = matches(parts.field("half"), "^[Pp]")
    past_twelve = (am | pm) & (hour > 12)
    hour = np.where(am, hour % 12, hour)
    hour = np.where(pm, hour % 12 + 12, hour)
    seconds = hour * SECONDS_PER_HOUR + minute * 60 + second
    return seconds, past_twelve | (seconds > SECONDS_PER_DAY)


def _integers(digits: pa.Array) -> np.ndarray:
    """A blank is zero."""
    return pc.utf8_lpad(digits, 1, "0").cast(pa.int64()).to_numpy()


def _offset(zone: str) -> float:
    if not zone:
        return math.nan
    found = _OFFSET.search(zone)
    if not found:  # Z, UTC or GMT
        return 0.0
    seconds = int(found["hours"]) * SECONDS_PER_HOUR + int(found["minutes"] or 0) * 60
    return -seconds if found["sign"] == "-" else seconds


def _day_seconds(text: str, order: str | None) -> float:
    """Seconds since 1970 of a date without a time, or of a serial number. Raises ValueError."""
    if text.casefold() in NOT_GIVEN or _NO_DATE.fullmatch(text):
        return math.nan
    if re.fullmatch(SERIAL, text):
        days = float(text.replace(",", ".")) - _SERIAL_OF_EPOCH
        return round(days * SECONDS_PER_DAY)
    day = _year_first(text) or _year_last(text, order) or _with_month_name(text)
    if day is None:
        cause = unreadable(text, "a date")
        if not text.startswith("#"):  # a spreadsheet's error has its own advice
            cause += (
                " Dates look like 2024-01-31, or as `date_format` says. "
                "A table of decisions can `correct` one."
            )
        if re.fullmatch(r"[\d.]+", text):
            cause += " For an age, map the column to `age`, `start_age` or `end_age`."
        raise ValueError(cause)
    try:
        midnight = dt.datetime(day.year, day.month, day.day)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a day of the calendar.") from None
    return (midnight - EPOCH).total_seconds()


def _year_first(text: str) -> _CalendarDay | None:
    """2024/1/31, 2024年1月31日 or 20240131."""
    found = _YEAR_FIRST.fullmatch(text)
    if not found:
        return None
    year, month, day = (int(part) for part in found.groups() if part)
    return _CalendarDay(year, month, day)


def asks_for_format(cause: str) -> bool:
    """Whether a cell's fault is one of the two below that a `date_format` mends by itself."""
    return "`date_format: " in cause


def _year_last(text: str, order: str | None) -> _CalendarDay | None:
    """31.1.2024 or 1/31/2024. Raises ValueError if it is not sure which number is the day."""
    found = _YEAR_LAST.fullmatch(text)
    if not found:
        return None
    first, second, year = int(found["first"]), int(found["second"]), int(found["year"])
    if order == "month_first":
        return _CalendarDay(year, month=first, day=second)
    # Nobody writes the month first with dots.
    is_day_first = order == "day_first" or found["mark"] == "."
    if not is_day_first and order == "mixed":
        cause = (
            f"{quoted(text)}: this table has day-first and month-first dates. "
            "Set `date_format`, and `correct` the others in a table of decisions."
        )
        raise ValueError(cause)
    if not is_day_first and first != second and max(first, second) <= 12:
        raise ValueError(
            f"{quoted(text)} can be day first or month first, and no other date settles it. "
            "Say which under `sources`: `date_format: day_first` or `date_format: month_first`."
        )
    return _CalendarDay(year, month=second, day=first)


def _with_month_name(text: str) -> _CalendarDay | None:
    """31 Jan 2024 or January 31st, 2024. Raises ValueError on any date with a short year."""
    words = re.findall(r"[a-z]+|\d+", _ORDINAL_ENDING.sub("", text.lower()))
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    figures = sorted((word for word in words if word.isdecimal()), key=len)
    if len(words) != 3 or len(months) + len(figures) != 3:
        return None
    if len(months) == 1:
        day, year = figures
        if len(day) <= 2 and len(year) == 4:
            return _CalendarDay(int(year), months[0], int(day))
    if all(len(figure) <= 2 for figure in figures):
        example = "%d-%b-%y" if months else "%d/%m/%y"
        raise ValueError(
            f"{quoted(text)} has no four-digit year, so the order of its parts is not known. Give the pattern under "
            f'`sources`, such as `date_format: "{example}"`.'
        )
    return None
