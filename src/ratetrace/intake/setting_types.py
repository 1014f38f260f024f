"""The sorts of value that the keys of `settings` take, each with its check."""

from __future__ import annotations

import codecs
import datetime as dt
import zoneinfo
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from ratetrace.base.schema import as_list
from ratetrace.base.units import parse_unit

# The zones' rules come from the package tzdata, whose version is recorded with the results. The system's own
# rules differ between machines, and change with their updates.
zoneinfo.reset_tzpath(to=[])


def _text(value: Any) -> Any:
    """YAML reads `1`, `true` and `2020-01-31` as other types; a cell of a table is text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, int | float):
        return str(value)
    if value is None:
        return ""
    return value


def _moment(text: str) -> str:
    try:
        is_date = 1900 < dt.datetime.fromisoformat(text).year < 2200
    except ValueError:
        is_date = False
    if not is_date:
        raise ValueError(f'"{text}" is not a date. Write it as year-month-day, such as 2025-12-31.')
    return text


def _zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        cause = f'"{name}" is not a time zone. Examples: UTC, Europe/Oslo, America/Chicago.'
        raise ValueError(cause) from None
    if name == "localtime":
        raise ValueError("Name the time zone: results must not depend on the machine.")
    return name


def _encoding(name: str) -> str:
    try:
        codec = codecs.lookup(name)
        "a".encode(codec.name)  # hex and zlib are codecs too, but not of text
    except (LookupError, ValueError):
        cause = f'"{name}" is not an encoding. Examples: utf-8, cp1252, cp1251, gbk, cp932.'
        raise ValueError(cause) from None
    return name


def _unit(text: str) -> str:
    parse_unit(text)
    return text


def _date_format(text: str) -> str:
    if text not in ("day_first", "month_first") and not _is_date_pattern(text):
        raise ValueError(
            f'"{text}" is not a date format. Use day_first, month_first or a pattern such as "%d/%m/%y".'
        )
    return text


def _is_date_pattern(pattern: str) -> bool:
    """Whether a day that is written by the pattern can be read back with its year."""
    day = dt.datetime(2024, 1, 31, tzinfo=dt.UTC)
    try:
        read_back = dt.datetime.strptime(day.strftime(pattern), pattern)
    except Exception:  # strptime lets re.error through for a repeated directive
        return False
    return read_back.year == day.year


def _as_mode_columns(value: Any) -> Any:
    """In a list, each header is the name of its mode."""
    if isinstance(value, list):
        return {str(_text(header)): header for header in value}
    return value


_SCALAR = {"type": ["string", "number", "boolean", "null"]}
_SCALARS = {"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}

Text = Annotated[str, BeforeValidator(_text), WithJsonSchema(_SCALAR)]
Key = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(as_list), WithJsonSchema(_SCALARS)]
Moment = Annotated[str, BeforeValidator(_text), AfterValidator(_moment)]
Zone = Annotated[str, AfterValidator(_zone)]
Encoding = Annotated[str, AfterValidator(_encoding)]
UnitText = Annotated[str, AfterValidator(_unit)]
DateFormat = Annotated[str, AfterValidator(_date_format)]
ModeColumns = Annotated[
    dict[Key, Key],
    BeforeValidator(_as_mode_columns, json_schema_input_type=dict[str, Text] | list[Text]),
]
Reason = Annotated[str, Field(pattern=r"\S")]
