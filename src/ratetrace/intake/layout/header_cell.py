"""What one header cell says: which column it names, and in what unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from ratetrace.base.units import DURATION, LostSuperscript, Unit, parse_unit
from ratetrace.intake.layout.known_columns import FIELDS, Field, split_list
from ratetrace.intake.names import column_name

HOUR = Unit(1.0, 1)

_FILLERS = frozenset(["no", "nr", "n", "num", "number", "of", "the", "total"])
# Plurals only: a column "year" or "calendar month" says when, not how long.
_TIME_WORDS = re.compile(r"h|hrs?|hours?|days|weeks|months|yrs|years|mins|minutes|seconds")
_SCALE_WORDS = re.compile(r"(thousand|million)s?")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NO_UNIT = re.compile(
    r"|[-–—#1n]|no\.?|nr|pcs|count|number|total|sum|units|failures|demands|events", re.IGNORECASE
)
_AVERAGED = re.compile(r"mean|avg\.?|average", re.IGNORECASE)
_AVERAGED_FIELDS = ("repair_hours", "hours_per_unit")
# 10^6, 106, 10⁶, 1e6 or 1 000 000, and then a unit of time.
_LOOSE_SCALE = re.compile(
    r"(?i)(?:\b|(?<=[x_]))"
    r"(?:10 ?(?:\^ ?\d|[2-9²³⁴⁵⁶⁷⁸⁹])|1e\d|1(?:[, ]?000)+)"
    r"[ _]?(?:h|hrs?|hours?|days|years)\b"
)
# 10^-6/h or x1e-6 per hour.
_SMALL_FACTOR = re.compile(r"[x×]? ?(?:10\^?|1?[eE])-(?P<power>[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+) ?(?P<unit>\D.*)")
_LARGEST_POWER = 30
_TYPE_OF_COLUMN = re.compile(r"(?i)text|date|id|%|[dmy]{1,4}([-/.][dmy]{1,4}){2}")


@dataclass(frozen=True)
class Heading:
    """A header cell taken apart. The examples are for "Total Drive Days (x1000)"."""

    key: str
    """The words of the name without fillers, run together: drivedays."""
    stem: str
    """The same without the words for a unit: drive."""
    time_unit: str
    """The unit that the name itself holds: days."""
    brackets: tuple[str, ...]
    """The text in each pair of brackets: x1000."""


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Take a header cell apart, whatever its case, spacing and punctuation."""
    brackets = [part.strip() for part in _BRACKETS.findall(text)]
    name = _BRACKETS.sub(" ", text)
    if "per unit" in brackets:  # it is part of the name, and no unit
        brackets.remove("per unit")
        name += " per unit"
    words = _words(name)
    stem = [word for word in words if not _SCALE_WORDS.fullmatch(word)]
    time_unit = ""
    time_word = next(filter(_TIME_WORDS.fullmatch, words), None)
    if time_word:
        scales = [word.removesuffix("s") for word in words if _SCALE_WORDS.fullmatch(word)]
        time_unit = " ".join([*scales, time_word])
        stem = [word for word in stem if word != time_word]
        if stem and stem[-1] == "in":  # "Time in hours"
            stem.pop()
    return Heading("".join(words), "".join(stem), time_unit, tuple(brackets))


def _words(name: str) -> list[str]:
    """In lower case, and without fillers such as "no. of" unless there is nothing else."""
    name = re.sub(r"(?i)\bn[°º]", " ", name)
    name = re.sub(r"(?i)/ ?(?=unit)", " per ", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)  # DriveDays is two words
    words = column_name(name).split("_")
    return [word for word in words if word not in _FILLERS] or words


class _Vocabulary(NamedTuple):
    """The fields of one kind of table by the `Heading.key` of their names."""

    by_themselves: dict[str, Field]
    with_time_unit: dict[str, Field]


@cache
def _vocabulary(kind: str) -> _Vocabulary:
    by_themselves = {}
    with_time_unit = {}
    for field in FIELDS[kind]:
        for name in [field.name, *split_list(field.synonyms)]:
            by_themselves[heading(name).key] = field
            if field.sort == "time":
                with_time_unit[heading(name).stem] = field
        for name in split_list(field.with_unit):
            with_time_unit[heading(name).key] = field
    return _Vocabulary(by_themselves, with_time_unit)


@lru_cache(maxsize=4096)
def field_named(kind: str, text: str) -> Field | None:
    """The field of this kind of table that a header cell names, if any."""
    vocabulary = _vocabulary(kind)
    said = heading(text)
    if said.time_unit and said.stem in vocabulary.with_time_unit:  # "Repair days"
        return vocabulary.with_time_unit[said.stem]
    if said.key in vocabulary.by_themselves:  # "Repair time"
        return vocabulary.by_themselves[said.key]
    if said.key and any(map(_is_time, said.brackets)):  # "Repair (days)"
        return vocabulary.with_time_unit.get(said.key)
    return None


def _is_time(text: str) -> bool:
    try:
        return parse_unit(text).dimension == DURATION
    except LostSuperscript:  # so that its column is recognised, and then refused
        return True
    except ValueError:
        return False


def has_loose_scale(text: str) -> bool:
    """Whether a header says "10^6 hours" outside brackets, where only the "hours" would be seen."""
    outside_brackets = _BRACKETS.sub(" ", text)
    return bool(_LOOSE_SCALE.search(outside_brackets))


def rate_unit(text: str) -> Unit:
    """The unit of a rate. Raises ValueError.

    Beside what `parse_unit` reads, tables put a small factor in front: 10⁻⁶/h is per 10⁶ h.
    """
    factor = _SMALL_FACTOR.fullmatch(text.replace("⁻", "-").replace("−", "-"))
    flattened = re.match(r"[x×]? ?10[-−](?P<power>[1-9])\b", text)
    if factor and flattened:
        raise LostSuperscript(text, f"-{flattened['power']}")
    unit = parse_unit(factor["unit"] if factor else text)
    if not unit.inverse:
        raise ValueError(
            f'"{text}" is not the unit of a rate. Examples: per h, per 1e6 h, per year, FIT, per demand.'
        )
    if not factor:
        return unit
    digits = factor["power"].translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"))
    power = min(int(digits), _LARGEST_POWER)
    return Unit(unit.size * 10.0**power, unit.dimension, inverse=True)


def unit_stated(text: str, field: Field) -> Unit | None:
    """The unit that a header states for a field, or None. Raises ValueError on one it cannot read."""
    brackets = [part for part in heading(text).brackets if not _NO_UNIT.fullmatch(part)]
    if field.name in _AVERAGED_FIELDS:
        brackets = [part for part in brackets if not _AVERAGED.fullmatch(part)]
    if field.sort == "time":
        return _time_unit_stated(text, brackets)
    if not brackets:
        return None
    if field.sort == "rate":
        return rate_unit(" ".join(brackets))
    if field.sort == "number":
        if brackets != ["%"]:
            raise ValueError
        return parse_unit("%")
    scale = 1.0
    for bracket in brackets:
        scale *= _scale(bracket)
    if scale == 1:
        return None
    return Unit(scale, 0)


def _time_unit_stated(text: str, brackets: list[str]) -> Unit | None:
    """A unit in brackets comes before one in the name. A scale multiplies it, and needs one."""
    if has_loose_scale(text):
        raise ValueError
    unit = None
    if in_name := heading(text).time_unit:
        unit = parse_unit(in_name)
    scale = 1.0
    for bracket in brackets:
        plain = re.sub(r"^(in |[x×] ?)", "", bracket)
        if _is_time(plain):
            unit = parse_unit(plain)
        else:
            scale *= _scale(bracket)
    if scale == 1:
        return unit
    if unit is None:
        raise ValueError
    return Unit(scale * unit.size, 1)


def _scale(text: str) -> float:
    """The power of ten in "x1000", "10^6" or "in thousands". Raises ValueError on anything else."""
    factor = re.sub(r"^(in|[x×*]) ?", "", text.lower()).removesuffix("s")
    unit = parse_unit(f"{factor} h")  # it reads a factor only in front of a unit
    is_power_of_ten = re.fullmatch(r"10*", f"{unit.size:.0f}")
    if unit.inverse or not is_power_of_ten:
        raise ValueError
    return unit.size


def is_unit_text(text: str) -> bool:
    """Whether a cell could belong to a row of units under the header."""
    plain = text.strip("()[] ")
    if _has_lost_superscript(plain):
        return True
    if not plain.isdecimal() and (_NO_UNIT.fullmatch(plain) or _is_time(plain)):
        return not _is_duration(plain)
    if _TYPE_OF_COLUMN.fullmatch(plain):
        return True
    try:
        rate_unit(plain)
    except ValueError:
        return False
    return True


def _has_lost_superscript(text: str) -> bool:
    try:
        parse_unit(text)
    except ValueError as error:
        return isinstance(error, LostSuperscript)
    return False


def _is_duration(text: str) -> bool:
    """Whether it is data, such as "8 h". A round "1000 h" is rather a unit."""
    is_number_and_word = re.fullmatch(r"[\d.]+ ?[a-z]+", text)
    is_round = re.match(r"10{3,}\D", text)
    return bool(is_number_and_word) and not is_round


def order_stated(text: str) -> str | None:
    """`day_first` or `month_first` for a header such as "Date (dd/mm/yyyy)"; else None."""
    found = re.search(r"(?i)(?<![-/.y])\b(?:(?P<day_first>dd?[-/.]mm?)|mm?[-/.]dd?)[-/.]yy", text)
    if not found:
        return None
    return "day_first" if found["day_first"] else "month_first"
