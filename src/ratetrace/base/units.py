"""Quantities with units. Inside ratetrace a time is in hours and a rate is per hour."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

HOURS_PER_YEAR = 8760.0
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
PURE, DURATION, RATE = 0, 1, -1
"""The powers of time that a quantity can have. A probability per demand is PURE."""
BASIS_OF_DIMENSION: dict[int | None, str] = {RATE: "hours", PURE: "demands"}
"""What failures are counted against, by the power of time of their rate."""

_HOURS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("wk", "week", "weeks"), 168.0),
    **dict.fromkeys(("month", "months"), HOURS_PER_YEAR / 12),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), HOURS_PER_YEAR),
}
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_UNIT = re.compile(
    rf"(?P<per>(?:failures?|faults?|events?|1)? ?(?:per\b|/))? ?(?P<scale>{NUMBER})? ?(?P<name>[a-z]+)"
)
# Such as "per 106 h" or "x10-6 per h".
_FLATTENED = re.compile(
    r"(?:.*(?:per|/))? ?[x×*]? ?10 ?(?P<power>[2-9]|[-−–] ?[1-9]) ?(?:[a-z]* ?(?:per|/))? ?"
    rf"(?:{'|'.join(_HOURS)}|demands?)(?:\^?-1)?"
)


class LostSuperscript(ValueError):
    """10⁶ arrives as 106 from a cell with superscript formatting, and from a PDF."""

    def __init__(self, text: str, power: str) -> None:
        power = re.sub("[-−–] ?", "-", power)
        super().__init__(
            f'In "{text}", 10{power} looks like 10^{power} that has lost its superscript. Write 1e{power} for it.'
        )


@dataclass(frozen=True)
class Unit:
    """`dimension` is the power of time: PURE, DURATION or RATE."""

    size: float
    dimension: int
    inverse: bool = False

    def convert(self, value: float) -> float:
        """The value in hours, per hour, or as a pure number. Works on arrays too."""
        if self.inverse:
            return value / self.size
        return value * self.size


_NAMED_UNITS = {
    "fit": Unit(1e9, dimension=RATE, inverse=True),
    "fpmh": Unit(1e6, dimension=RATE, inverse=True),
    "%": Unit(100, dimension=PURE, inverse=True),
}


def _plain(text: str) -> str:
    """One spelling for the many: 10⁶ and 10**6 become 1e6, "1,000" 1000, and h⁻¹ "per h"."""
    text = " ".join(text.lower().split())
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"\b10 ?(?:\^|\*\*) ?(\d+)", r"1e\1", text)
    text = re.sub(r"\b1(?:[, ]000)+\b", lambda number: re.sub("[, ]", "", number[0]), text)
    text = re.sub(r"^([a-z]+)\^?-1$", r"per \1", text)
    return re.sub("|".join(_WORDS), lambda word: f"{_WORDS[word[0]]:.0f}", text)


def _scaled_unit(plain: str) -> Unit | None:
    """The unit of the form [per] [scale] name, if the text is one."""
    match = _UNIT.fullmatch(plain)
    if not match:
        return None
    per, scale, name = match["per"], float(match["scale"] or 1), match["name"]
    if not 0 < scale < math.inf:
        return None
    if per and name in ("demand", "demands"):
        return Unit(scale, dimension=PURE, inverse=True)
    if per and name in _HOURS:
        return Unit(scale * _HOURS[name], dimension=RATE, inverse=True)
    if name in _HOURS:
        return Unit(scale * _HOURS[name], dimension=DURATION)
    return None


def parse_unit(text: str) -> Unit:
    """Read `h`, `years`, `per h`, `per 1e6 h`, `/10^6 hours`, `FIT`, `per demand` or `%`; else raise ValueError."""
    plain = _plain(text)
    if plain in _NAMED_UNITS:
        return _NAMED_UNITS[plain]
    if flattened := _FLATTENED.fullmatch(plain):
        raise LostSuperscript(text, flattened["power"])
    if unit := _scaled_unit(plain):
        return unit
    raise ValueError(
        f'"{text}" is not a unit that ratetrace knows. Examples: h, days, years, per h, per 1e6 h, per year, FIT, '
        "per demand."
    )


def parse_quantity(text: str) -> tuple[float, int | None]:
    """Read `8 h` or `1e-6 per h` as (value, dimension); a bare number has no dimension. Raises ValueError."""
    match = re.fullmatch(rf"\s*([+-]?{NUMBER})\s*(.*?)\s*", text)
    if not match or not math.isfinite(float(match[1])):
        raise ValueError(f'"{text}" is not a number with a unit, such as "8 h" or "1e-6 per h".')
    value, unit_text = float(match[1]), match[2]
    if not unit_text:
        return value, None
    if re.match(r"[\d,.]", unit_text):
        raise ValueError(
            f'"{text}" is not a plain number. Use a decimal point and no thousands separator.'
        )
    unit = parse_unit(unit_text)
    return unit.convert(value), unit.dimension
