"""The raw rows that were added, removed, corrected or reclassified between two studies."""

from __future__ import annotations

import pandas as pd

from ratetrace.audit.news import told
from ratetrace.audit.side import Side
from ratetrace.audit.tables import CHANGE_SUMMARY, CHANGED_ROWS, NEWS

# Each pass pairs the rows that agree in its columns, among those that the passes before it left.
_PASSES = (
    ("unchanged", ["kind", "identity", "content", "status", "file"]),
    ("unchanged", ["kind", "identity", "content", "status"]),
    ("reclassified", ["kind", "identity", "content"]),
    ("corrected", ["kind", "identity"]),
)
_OF_EACH_SIDE = ["kind", "status", "content", "fate", "file", "sheet", "line"]
_SHARED = ["component", "identity", "record", "reason"]


def _numbered(codes: pd.Series, side: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Each row's code, how many rows before it have that code, and under `side` its index."""
    nth = codes.groupby(codes).cumcount()
    return pd.DataFrame({"code": codes.to_numpy(), "nth": nth.to_numpy(), side: rows.index})


def _pairs(before: pd.DataFrame, after: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The `old` and `new` index of rows that agree in `columns`. Of several alike, the nth pairs with the nth."""
    both = pd.concat([before[columns], after[columns]], ignore_index=True)
    codes = both.groupby(columns, sort=False).ngroup()
    if "content" not in columns:
        # Rows that are about nothing in particular cannot be paired, so each gets a code of its own.
        codes = codes.where(both["identity"] != "", -1 - both.index.to_series())
    olds = _numbered(codes[: len(before)], "old", before)
    news = _numbered(codes[len(before) :], "new", after)
    return olds.merge(news, on=["code", "nth"])


def _rows_and_repeats(side: Side) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A repeat is a copy of another row, or an earlier version of one. A merged record is a row of its own."""
    rows = side.results.large("rows", _SHARED + _OF_EACH_SIDE).to_pandas()
    rows = rows.fillna({"fate": "", "record": ""})  # which an older release lacks
    repeats = (rows["status"] == "duplicate") & (rows["fate"] != "merged")
    return rows[~repeats], rows[repeats]


def _records_and_tests(rows: pd.DataFrame) -> pd.DataFrame:
    """Those that have an id."""
    return rows[rows["kind"].str.contains("failures|tests") & (rows["record"] != "")]


def _of_side(rows: pd.DataFrame, side: str, change: str) -> pd.DataFrame:
    own = rows[_OF_EACH_SIDE].add_prefix(f"{side}_")
    return rows.join(own).assign(change=change).reset_index(drop=True)


def _paired(olds: pd.DataFrame, news: pd.DataFrame, change: str) -> pd.DataFrame:
    was = olds[_OF_EACH_SIDE].add_prefix("old_").reset_index(drop=True)
    paired = _of_side(news, "new", change).join(was)
    # A row that is left out may not have come as far as its unit's component.
    return paired.assign(component=paired["component"].replace("", None)).fillna(
        {"component": olds["component"].reset_index(drop=True)}
    )


def _summary(changed: pd.DataFrame, olds: pd.DataFrame, news: pd.DataFrame) -> pd.DataFrame:
    """How many rows changed in each way. `olds` and `news` are the repeats, of which only the further ones count."""
    counts = changed.groupby(["news", "kind"]).size().to_dict()
    further = news["kind"].value_counts().sub(olds["kind"].value_counts(), fill_value=0)
    counts |= {("repeat", kind): int(count) for kind, count in further.items() if count > 0}
    order = list(NEWS)
    keys = sorted(counts, key=lambda key: (order.index(key[0]), key[1]))
    lines = [(news, kind, counts[news, kind], NEWS[news]) for news, kind in keys]
    return pd.DataFrame(lines, columns=[column.name for column in CHANGE_SUMMARY.columns])


def changed_rows(old: Side, new: Side) -> dict[str, pd.DataFrame]:
    """The tables `changed_rows` and `change_summary`.

    Rows are matched by what they say, never by where they stand: first in full, then by identity alone.
    """
    before, old_repeats = _rows_and_repeats(old)
    after, new_repeats = _rows_and_repeats(new)
    parts = []
    for change, columns in _PASSES:
        pairs = _pairs(before, after, columns)
        if change != "unchanged":
            parts.append(_paired(before.loc[pairs["old"]], after.loc[pairs["new"]], change))
        before = before.drop(pairs["old"])
        after = after.drop(pairs["new"])

    # Where one export is read as both, a correction may turn a test into a record, or the reverse.
    pairs = _pairs(_records_and_tests(before), _records_and_tests(after), ["identity"])
    parts.append(_paired(before.loc[pairs["old"]], after.loc[pairs["new"]], "corrected"))
    before = before.drop(pairs["old"])
    after = after.drop(pairs["new"])

    # A row that has become the sum of other rows is still there, and the other way round.
    change, columns = _PASSES[2]
    pairs = _pairs(before, new_repeats, columns)
    parts.append(_paired(before.loc[pairs["old"]], new_repeats.loc[pairs["new"]], change))
    parts.append(_of_side(before.drop(pairs["old"]), "old", "removed"))
    new_repeats = new_repeats.drop(pairs["new"])
    pairs = _pairs(old_repeats, after, columns)
    parts.append(_paired(old_repeats.loc[pairs["old"]], after.loc[pairs["new"]], change))
    parts.append(_of_side(after.drop(pairs["new"]), "new", "added"))

    changed = told(pd.concat(parts, ignore_index=True), old, new)
    changed["rank"] = pd.Categorical(changed["news"], list(NEWS)).codes
    changed["aside"] = ~changed["in_models"]
    order = ["rank", "aside", "file", "sheet", "line", "change"]
    changed = changed.sort_values(order, ignore_index=True)
    return {
        CHANGED_ROWS.name: changed[[column.name for column in CHANGED_ROWS.columns]],
        CHANGE_SUMMARY.name: _summary(changed, old_repeats, new_repeats),
    }
