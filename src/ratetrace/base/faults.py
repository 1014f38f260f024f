"""Bad input: where it is and what is wrong with it."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

SHOWN_FAULTS = 200
_REPEATS = 20
"""A cause that is on more lines of a column than this is stated once, with its lines."""


@dataclass(frozen=True)
class Place:
    """A spot in a file as an editor or spreadsheet shows it. A column is a header's text or a position."""

    file: str
    line: int | None = None
    column: str | int | None = None
    sheet: str | None = None

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet:
            parts.append(f'sheet "{self.sheet}"')
        if self.line is not None:
            parts.append(f"line {self.line}")
        if isinstance(self.column, str):
            parts.append(f'column "{self.column}"')
        elif self.column is not None:
            parts.append(f"column {self.column}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The cause is one or more whole sentences."""

    place: Place | None
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


def _with_repeats_joined(faults: Iterable[Fault]) -> list[str]:
    """A text for each fault. One slip in a setting must not fill the screen, and hide the others."""
    faults = list(faults)
    without_line = [
        Fault(replace(each.place, line=None), each.cause) if each.place else each for each in faults
    ]
    lines = defaultdict(list)
    for fault, key in zip(faults, without_line, strict=True):
        if fault.place and fault.place.line is not None:
            lines[key].append(fault.place.line)
    texts, stated = [], set()
    for fault, key in zip(faults, without_line, strict=True):
        if len(lines[key]) <= _REPEATS:
            texts.append(str(fault))
        elif key not in stated:
            stated.add(key)
            others = ", ".join(map(str, lines[key][1:]))
            texts.append(f"{fault} The same is on lines {others}.")
    return texts


class InputError(Exception):
    """Input that cannot be used, with every fault found in it. The command line exits with status 2."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    @classmethod
    def at(cls, place: Place | None, cause: str) -> InputError:
        """The error of a single fault."""
        return cls([Fault(place, cause)])

    def __str__(self) -> str:
        texts = _with_repeats_joined(self.faults)
        lines = texts[:SHOWN_FAULTS]
        if len(texts) > SHOWN_FAULTS:
            lines.append(f"... and {len(texts) - SHOWN_FAULTS} more faults.")
        return "\n".join(lines)


class RunError(RuntimeError):
    """The run failed for a reason other than its input, such as a full disk. The last complete results stand."""


class Faults:
    """Collects faults, so that the user is told all of them at once."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def __len__(self) -> int:
        return len(self.found)

    def add(self, place: Place | None, cause: str) -> None:
        """Keep a fault, and carry on."""
        self.found.append(Fault(place, cause))

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Keep the faults of an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_if_any(self) -> None:
        """Raise one InputError with all the faults kept so far."""
        if self.found:
            raise InputError(self.found)


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean "x"?' for the nearest known word, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[close[0]]}"?' if close else ""
