"""Rows of a text file that a stray separator has shifted, though they have cells enough.

"drum noisy, runs hot" without quotes moves every later cell one column to the right. If the last
was blank, the row still fits the header, and `where` may then drop it for a value it never had.
"""

from __future__ import annotations

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.cell_bytes import begins_with_letter
from ratetrace.intake.formats.grid import Grid, is_blank, mask, matches, quoted, texts
from ratetrace.intake.layout.header import Header
from ratetrace.intake.parsed.rows import ParsedRows
from ratetrace.intake.values.numbers import NOT_GIVEN

_SAMPLE_ROWS = 2_000
"""How many rows show what is usual in a column."""
_FIGURE = r"^[-+]?[0-9][0-9.,:/ TeE+-]*$"
_MOST_SHIFTED = 0.4
"""What a larger share of the rows do is the table's habit."""


def check_shifted_rows(rows: ParsedRows, body: Grid, header: Header) -> None:
    """Raise a finding on the rows in which a cell looks as if it belonged one column to the left."""
    if body.widths is None or not body.delimiter or len(body) < 2:
        return
    last = max(index for index, cell in enumerate(header.cells) if cell)
    sample = body.select(slice(_SAMPLE_ROWS)).select(rows.used[:_SAMPLE_ROWS])
    odd_column = np.full(len(body), -1, np.int16)
    for index in range(last, 1, -1):  # the text that was split stands further left still
        moved = _moved_right(body, sample, index) & rows.used
        if moved.mean() <= _MOST_SHIFTED:
            odd_column[moved] = index
    too_long = (body.widths > last + 1) & rows.used
    if too_long.any() and too_long.mean() <= _MOST_SHIFTED:
        last_is_blank = is_blank(body.columns[last])
        if last_is_blank.any():
            odd_column[too_long & ~last_is_blank & (odd_column < 0)] = last

    def message(row: int) -> str:
        index = odd_column[row]
        cells = body.row(row)
        return (
            f"The row may be shifted by a stray {quoted(body.delimiter)}: its "
            f"{quoted(header.cells[index - 1])} is {quoted(cells[index - 1])} and its "
            f"{quoted(header.cells[index])} is {quoted(cells[index])}. It is read as it stands."
        )

    advice = "Put quotes round the cell that holds the separator, or export the file again."
    rows.find(odd_column >= 0, "action", "shifted_row", message, advice)


def _moved_right(body: Grid, sample: Grid, index: int) -> np.ndarray:
    """The rows with a stranger in the column before `index`, and one of its like in `index`."""
    left, right = sample.columns[index - 1], sample.columns[index]
    if _share_of_figures(left) >= 1 - _MOST_SHIFTED:
        if _share_of_figures(right) > _MOST_SHIFTED:
            return np.zeros(len(body), bool)
        return _figure_after_words(body.columns[index - 1], body.columns[index])
    on_left = Counter(left.to_pylist())
    on_right = Counter(right.to_pylist())
    codes = [text for text, count in on_left.items() if text and count > max(1, on_right[text])]
    if not codes or 2 * sum(on_left[code] for code in codes) < len(left) - on_left[""]:
        return np.zeros(len(body), bool)  # free text, or the same codes in both columns
    moved = mask(pc.is_in(body.columns[index], texts(codes)))
    if moved.any():
        usual = [text for text in on_left if text in on_right] + ["", *codes]
        moved &= ~mask(pc.is_in(body.columns[index - 1], texts(usual)))
    return moved


def _share_of_figures(cells: pa.Array) -> float:
    filled = (~is_blank(cells)).sum()
    return matches(cells, _FIGURE).sum() / max(filled, 1)


def _figure_after_words(left: pa.Array, right: pa.Array) -> np.ndarray:
    # The first character is a quick first choice among a million rows.
    moved = begins_with_letter(left)
    if moved.any():
        words = pc.utf8_lower(left.filter(moved))
        is_word = ~mask(pc.is_in(words, texts(NOT_GIVEN)))
        moved[moved] = is_word & matches(right.filter(moved), _FIGURE)
    return moved
