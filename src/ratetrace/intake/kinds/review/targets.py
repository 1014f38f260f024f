"""The rows that each decision is about, and which of several decisions on one row stands."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ratetrace.intake.formats.grid import distinct, quoted
from ratetrace.intake.kinds.review.moved_rows import without_moved
from ratetrace.intake.kinds.review.versions import sources_of, table_ranks, undecided
from ratetrace.intake.names import name_in_study, spelling
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.equal_rows import first_alike, group_ids
from ratetrace.intake.parsed.rows import FILTERED, ParsedRows

Kinds = Mapping[str, ParsedRows]
DECIDABLE = ("failures", "tests", "inventory", "outages", "readings", "counts", "ranges", "lives")
"""The kinds that a decision may be about. Of a row that is read as several, the first is meant."""


def _pairs(kind: str, decision: np.ndarray, row: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"decision": decision, "kind": DECIDABLE.index(kind), "row": row})


def _is_file(given: str, file: str) -> bool:
    """A decision may name a file by its path, or by the end of that."""
    wanted = spelling(given.replace("\\", "/")).removeprefix("./")
    return any(f"/{spelling(name)}".endswith(f"/{wanted}") for name in (file, name_in_study(file)))


def names_table(decisions: ParsedRows, decision: int, table: tuple[str, str]) -> bool:
    """Whether a decision's `file` and `sheet` are those of the table."""
    sheet = spelling(decisions.label("sheet")[decision])
    in_file = _is_file(decisions.label("file")[decision], table[0])
    return in_file and sheet in ("", spelling(table[1]))


def _by_id(decisions: ParsedRows, asking: np.ndarray, kind: str, kinds: Kinds) -> pd.DataFrame:
    rows, inventory = kinds[kind], kinds["inventory"]
    if rows.record is None or not len(asking):
        return _pairs(kind, asking[:0], asking[:0])
    ids, values = distinct(decisions.record_ids().take(asking))
    id_of_row = rows.record_codes.codes_in(Coded(ids, values))
    found = np.flatnonzero((id_of_row >= 0) & undecided(rows))
    named = decisions.label("source").take(asking)
    asked = pd.DataFrame({"id": ids, "decision": asking, "any_source": named.blank()})
    asked["named"] = named.codes_in(inventory.label("source"))
    source = sources_of(rows, inventory)[found]
    pairs = asked.merge(pd.DataFrame({"id": id_of_row[found], "row": found, "source": source}))
    pairs = pairs[pairs["any_source"] | (pairs["named"] == pairs["source"])]

    sources = pairs.groupby("decision")["source"].nunique()
    cause = "Several sources have a record of this id. Give the decision its `source`."
    decisions.fault(decisions.only(sources.index[sources > 1].to_numpy()), "record", cause)
    return _pairs(kind, pairs["decision"].to_numpy(), pairs["row"].to_numpy())


def _decided_lines(rows: ParsedRows, pairs: pd.DataFrame) -> list[tuple[int, tuple[str, str], int]]:
    """For each pair, the decision with the table and line of its row."""
    both = zip(pairs["decision"].tolist(), pairs["row"].tolist(), strict=True)
    return [(decision, rows.table(row), int(rows.line[row])) for decision, row in both]


def _tests_without_id(of_failures: pd.DataFrame, kinds: Kinds) -> pd.DataFrame:
    """The tests on the lines of these records, where only the records' entry reads the ids."""
    tests = kinds["tests"]
    tables = {reading.table for reading in kinds["failures"].readings}
    is_read_twice = tests.per_reading(lambda reading: reading.table in tables)
    at = np.flatnonzero(is_read_twice & tests.record_codes.blank() & undecided(tests))
    lines = raw_lines(pd.concat([of_failures, _pairs("tests", np.zeros_like(at), at)]), kinds)
    asked = pd.DataFrame({"decision": of_failures["decision"], "line": lines[: len(of_failures)]})
    pairs = asked.merge(pd.DataFrame({"row": at, "line": lines[len(of_failures) :]}))
    pairs = pairs.drop_duplicates()
    return _pairs("tests", pairs["decision"].to_numpy(), pairs["row"].to_numpy())


def _records_or_tests(
    decisions: ParsedRows, asking: np.ndarray, kinds: Kinds
) -> list[pd.DataFrame]:
    """A failed test and its record may share an id. The record is meant, unless `file` says not.

    If they are one line, which two entries read, `file` cannot tell them apart, and both are kept.
    """
    of_failures = _by_id(decisions, asking, "failures", kinds)
    of_tests = _by_id(decisions, asking, "tests", kinds)
    of_tests = pd.concat([of_tests, _tests_without_id(of_failures, kinds)], ignore_index=True)
    in_both = of_tests[of_tests["decision"].isin(of_failures["decision"])]
    if in_both.empty:
        return [of_failures, of_tests]
    records = set(_decided_lines(kinds["failures"], of_failures))
    lines = _decided_lines(kinds["tests"], in_both)
    on_test = [
        decision
        for decision, table, line in lines
        if (decision, table, line) not in records and names_table(decisions, decision, table)
    ]
    of_failures = of_failures[~of_failures["decision"].isin(on_test)]
    apart = in_both[[each not in records for each in lines]]
    return [of_failures, of_tests.drop(apart.index[~apart["decision"].isin(on_test)])]


def _with_copies(rows: ParsedRows, pairs: pd.DataFrame) -> pd.DataFrame:
    """A line stands for its record: for the latest version, and for exact copies in other exports."""
    row = pairs["row"].to_numpy()
    if rows.original is not None:
        row = np.where(rows.original[row] >= 0, rows.original[row], row)
    pairs = pairs.assign(row=row)
    if rows.record is None:
        return pairs
    ids = rows.record_codes.codes
    related = np.flatnonzero(np.isin(ids, ids[row]) & ~rows.record_codes.blank() & undecided(rows))
    columns = [ids, *rows.numbers.values(), *(each.codes for each in rows.stated_labels().values())]
    like = pd.DataFrame({"row": related, "like": first_alike(related, columns)})
    copies = pairs.merge(like).drop(columns="row").merge(like).drop(columns="like")
    return pd.concat([pairs, copies]).drop_duplicates()


def _by_line(decisions: ParsedRows, asking: np.ndarray, kinds: Kinds) -> list[pd.DataFrame]:
    tables = {reading.table for kind in DECIDABLE for reading in kinds[kind].readings}
    lines = decisions.number("line")
    first = first_alike(asking, [decisions.label(name).codes for name in ("file", "sheet")])
    found = []
    for example in np.unique(first).tolist():
        own = asking[first == example]
        named = sorted(table for table in tables if names_table(decisions, example, table))
        if len(named) > 1:
            files = {file for file, _ in named}
            advice = "Give its whole path." if len(files) > 1 else "Give the decision its `sheet`."
            decisions.fault(decisions.only(own), "file", f"The name fits several tables. {advice}")
            continue
        asked = pd.DataFrame({"decision": own, "line": lines[own].astype(np.int64)})
        for kind in DECIDABLE:
            rows = kinds[kind]
            in_table = np.array([reading.table in named for reading in rows.readings], bool)
            if not in_table.any():
                continue
            at = np.flatnonzero(
                in_table[rows.reading] & (undecided(rows) | rows.had_fate("superseded"))
            )
            pairs = asked.merge(pd.DataFrame({"line": rows.line[at], "row": at}))
            if kind in ("failures", "tests", "readings"):
                pairs = without_moved(decisions, rows, kinds["aliases"], pairs)
            found.append(
                _with_copies(
                    rows, _pairs(kind, pairs["decision"].to_numpy(), pairs["row"].to_numpy())
                )
            )
    return found


def in_use(targets: pd.DataFrame, kinds: Kinds) -> np.ndarray:
    """Whether the row of each target counts now."""
    counts = np.zeros(len(targets), bool)
    for number, kind in enumerate(DECIDABLE):
        own = (targets["kind"] == number).to_numpy()
        counts[own] = kinds[kind].used[targets["row"][own]]
    return counts


def raw_lines(targets: pd.DataFrame, kinds: Kinds) -> np.ndarray:
    """For each target, a number that all the readings of its file, sheet and line share."""
    tables: dict[tuple[str, str], int] = {}
    table, line = np.zeros((2, len(targets)), np.int64)
    for number, kind in enumerate(DECIDABLE):
        rows = kinds[kind]
        own = (targets["kind"] == number).to_numpy()
        at = targets["row"].to_numpy()[own]
        of_reading = [tables.setdefault(each.table, len(tables)) for each in rows.readings]
        table[own] = np.array(of_reading, np.int64)[rows.reading[at]]
        line[own] = rows.line[at]
    return group_ids([table, line], len(targets))


def _of_one_kind(decisions: ParsedRows, targets: pd.DataFrame, kinds: Kinds) -> pd.DataFrame:
    """To exclude a failure must not take out the period of service that the same line gives."""
    verb = decisions.label("decision").cells().to_numpy(zero_copy_only=False)[targets["decision"]]
    is_exclusion = verb == "exclude"
    # A failed test that is read as a record too is one event, and is excluded as both.
    kind = targets["kind"].mask(is_exclusion & (targets["kind"] == DECIDABLE.index("tests")), 0)
    precedence = kind + len(DECIDABLE) * (is_exclusion & ~in_use(targets, kinds))
    meant = precedence == precedence.groupby(targets["decision"]).transform("min")
    return targets[meant | (verb == "correct")]


def _lateness(decisions: ParsedRows) -> np.ndarray:
    """Each decision's place in time: by `decided`, an undated one first, and then by file and line."""
    decided = np.nan_to_num(decisions.number("decided"), nan=-np.inf)
    order = np.lexsort((decisions.line, table_ranks(decisions)[decisions.reading], decided))
    return np.argsort(order)


def _report_unmatched(decisions: ParsedRows, unmatched: np.ndarray, kinds: Kinds) -> None:
    def message(row: int) -> str:
        record = decisions.record_ids()[row].as_py()
        if record:
            return f"No record has the id {quoted(record)}, so the decision has no effect.{id_hint(record, kinds)}"
        place = f"{decisions.label('file')[row]}, line {decisions.number('line')[row]:.0f}"
        return f"No row of data is at {place}, so the decision has no effect."

    advice = "Correct the decision, or clear its cell `decision`."
    decisions.find(unmatched, "action", "decision_unmatched", message, advice)
    decisions.leave_out(unmatched, FILTERED, "matches no record", "unmatched")


def id_hint(record: str, kinds: Kinds) -> str:
    """A spreadsheet, and YAML, make 4711 of 004711."""
    ids = kinds["failures"].record
    if ids is None:
        return (
            " The failure records have no ids: name their column with `columns: {record: HEADER}`."
        )
    alike = ids.filter(
        pc.equal(pc.utf8_upper(pc.ascii_ltrim(ids, "0")), record.lstrip("0").upper())
    )
    if len(alike) and alike[0].as_py() != record:
        return f" Did you mean {quoted(alike[0].as_py())}?"
    return ""


def find_targets(decisions: ParsedRows, kinds: Kinds) -> pd.DataFrame:
    """A line for each `decision` and each `row` of a `kind` that it is about.

    `latest` is the decision that stands on that row. A `kind` is a position in DECIDABLE.
    """
    has_id = ~decisions.record_codes.blank()
    asking = np.flatnonzero(decisions.used & has_id)
    by_id = _records_or_tests(decisions, asking, kinds)
    by_line = _by_line(decisions, np.flatnonzero(decisions.used & ~has_id), kinds)
    targets = pd.concat([*by_id, *by_line], ignore_index=True).astype(np.int64)
    targets = _of_one_kind(decisions, targets, kinds)
    _report_unmatched(
        decisions, decisions.used & ~decisions.only(targets["decision"].to_numpy()), kinds
    )

    targets = targets.iloc[np.argsort(_lateness(decisions)[targets["decision"]], kind="stable")]
    # A record and a test on one line are one event, and its latest decision replaces all others.
    kind = targets["kind"].replace(DECIDABLE.index("tests"), DECIDABLE.index("failures"))
    same_event = [kind.to_numpy(), raw_lines(targets, kinds)]
    latest = targets.groupby(same_event)["decision"].transform("last")
    return targets.assign(latest=latest).reset_index(drop=True)
