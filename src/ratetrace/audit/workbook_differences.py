"""How a stored database.xlsx differs from the same workbook made again."""

from __future__ import annotations

import re
from collections import Counter
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from ratetrace.audit.table_differences import Difference, close

_TITLE_SHEET = "Title"
_SHEETS_WITH_HEADERS = ("Index", "Rates")
_FIGURE = re.compile(r"[\d⁰¹²³⁴⁵⁶⁷⁸⁹]+(?:[.e-]+\d+)*")


class _Cells(NamedTuple):
    explanations: list[str]
    """The title sheet, but for the study's name."""
    headers: list[str]
    """Those of the other front sheets."""
    data: list[Any]


def _cells(path: Path) -> _Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    cells = _Cells([], [], [])
    try:
        book = CalamineWorkbook.from_path(path)
        for name in book.sheet_names:
            for number, row in enumerate(book.get_sheet_by_name(name).to_python()):
                if name == _TITLE_SHEET and row[:1] != ["Study"]:
                    cells.explanations.extend(map(str, row))
                elif name.startswith(_SHEETS_WITH_HEADERS) and number == 0:
                    cells.headers.extend(map(str, row))
                else:
                    cells.data.extend(row)
    except CalamineError:
        return _Cells([], [], [])
    return cells


def first_difference(stored: list[Any], again: list[Any]) -> list[Difference]:
    """Of two lists of cells or words. Numbers may differ by rounding."""
    for old, new in zip_longest(stored, again, fillvalue="nothing"):
        same = old == new or (isinstance(old, float) and close(str(old), str(new)))
        if not same:
            return [Difference(f"It has {old} where there is {new} when recomputed.")]
    return []


def _figures(cells: _Cells) -> Counter[str]:
    return Counter(_FIGURE.findall(" ".join(cells.explanations + cells.headers)))


def _headers_moved(old: list[str], new: list[str]) -> bool:
    """Lower in the place of Upper is no rewording."""
    return any(was != now and was in new for was, now in zip_longest(old, new))


def workbook_differences(stored: Path, again: Path) -> list[Difference]:
    """Other words on the front sheets are `expected` of other software, if the figures in them stay."""
    old, new = _cells(stored), _cells(again)
    if changed := first_difference(old.data, new.data):
        return changed
    changed = first_difference(old.headers + old.explanations, new.headers + new.explanations)
    if changed and _figures(old) <= _figures(new) and not _headers_moved(old.headers, new.headers):
        return [Difference("Its front sheets are worded otherwise when recomputed.", expected=True)]
    return changed
