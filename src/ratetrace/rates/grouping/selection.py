"""Choose rows by their labels.

A label of a population narrows exposure and failures alike. A label of a failure narrows the failures alone:
every population was exposed to every mode.
"""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ratetrace.base.faults import Faults, InputError, Place, suggestion
from ratetrace.base.labels import TESTED_MODE
from ratetrace.base.listing import listing
from ratetrace.base.schema import as_list
from ratetrace.intake.evidence import Evidence
from ratetrace.intake.names import LEVEL_MARK, column_name, spelling
from ratetrace.intake.parsed.equal_rows import stable_order
from ratetrace.rates.arrays import Ints, run_starts, spans
from ratetrace.rates.grouping.labelled_rows import LabelledRows
from ratetrace.rates.grouping.patterns import as_condition, fitting
from ratetrace.rates.grouping.raw_lines import RawLines, raw_lines
from ratetrace.rates.prior_forms import Where, as_where, describe


@dataclass(frozen=True)
class Selection:
    """Row numbers of each table of the evidence."""

    where: Where
    populations: Ints
    failures: Ints
    ranges: Ints
    unclassified: Ints
    """Failures that were left out only because a label asked for is blank."""


class _FailuresByOwner(NamedTuple):
    """Population p's failures are the `counts[p]` elements of `rows` from `starts[p]` on."""

    rows: Ints
    starts: Ints
    counts: Ints


class _PopulationMatch(NamedTuple):
    """The populations that match, and all of their failures."""

    where: Where
    populations: Ints
    failures: Ints


def without(where: Where, column: str) -> Where:
    """The same conditions, less that on one column."""
    return {name: values for name, values in where.items() if name != column}


def _by_first_level(components: set[str]) -> dict[str, list[str]]:
    """A handbook's item answers to its first line too, unless another item begins with it."""
    items: dict[str, list[str]] = {}
    for name in components:
        if LEVEL_MARK in name:
            items.setdefault(spelling(name.partition(LEVEL_MARK)[0]), []).append(name)
    return {first: names for first, names in items.items() if len(names) == 1}


class EvidenceIndex:
    """The evidence, ready for many selections."""

    def __init__(self, evidence: Evidence) -> None:
        # A copy, since the index must not keep alive the evidence that it is kept for.
        self.evidence = replace(evidence)
        self.adjustments = LabelledRows(evidence.adjustments)
        self.populations = LabelledRows(evidence.populations)
        self.failures = LabelledRows(evidence.failures)
        self.ranges = LabelledRows(evidence.ranges)
        self.owner: Ints = evidence.failures.values["population"].to_numpy(dtype=np.intp)
        """The population of each failure."""
        self._tables = (self.populations, self.failures, self.ranges)
        columns = [*self.populations.columns, *self.failures.columns, *self.ranges.columns]
        self.columns = list(dict.fromkeys(columns))
        self._spellings: dict[str, dict[str, list[str]]] = {}
        self._last: _PopulationMatch | None = None

    def of_failure(self, column: str) -> bool:
        """Whether the column labels failures, as a mode does, and not populations."""
        return column in self.failures.columns

    def failure_conditions(self, where: Where) -> Where:
        """Those of the conditions that are on labels of failures."""
        return {column: values for column, values in where.items() if self.of_failure(column)}

    @cached_property
    def _by_owner(self) -> _FailuresByOwner:
        counts = np.bincount(self.owner, minlength=len(self.populations))
        return _FailuresByOwner(stable_order(self.owner), run_starts(counts), counts)

    @cached_property
    def raw_lines(self) -> RawLines:
        """Where in the raw files each row came from."""
        return raw_lines([*self._tables, self.adjustments])

    def failures_of(self, populations: Ints) -> Ints:
        """The rows of all the failures of these populations, which are distinct."""
        if len(populations) == len(self.populations):
            return np.arange(len(self.failures))
        rows, starts, counts = self._by_owner
        return rows[spans(starts[populations], counts[populations])]

    def owner_positions(self, populations: Ints, failures: Ints) -> Ints:
        """Where each failure's population stands among these populations."""
        positions = np.empty(len(self.populations), np.intp)
        positions[populations] = np.arange(len(populations))
        return positions[self.owner[failures]]

    def _values(self, column: str) -> dict[str, list[str]]:
        """The column's values in all tables, by what is left of them without case and spacing."""
        if column not in self._spellings:
            names: set[str] = set()
            for table in self._tables:
                names.update(table.coded(column).names)
            by_spelling: dict[str, list[str]] = {}
            for name in sorted(names):
                by_spelling.setdefault(spelling(name), []).append(name)
            if column == "component":
                by_spelling = _by_first_level(names) | by_spelling
            self._spellings[column] = by_spelling
        return self._spellings[column]

    def known_columns(self, names: Iterable[str], place: Place | None) -> list[str]:
        """The columns as the data spell them, each once. One that they lack is a fault."""
        columns = {name: column_name(name) for name in names}
        faults = Faults()
        for name, column in columns.items():
            if column not in self.columns:
                hint = suggestion(column, self.columns)
                hint = hint or f" The columns are {', '.join(self.columns)}."
                faults.add(place, f'The data have no column "{name}" to select or group by.{hint}')
        faults.raise_if_any()
        return list(dict.fromkeys(columns.values()))

    def known(self, selector: Mapping[str, Any], place: Place | None) -> Where:
        """The selector as the data spell it. A column or value that they lack is a fault."""
        faults = Faults()
        where: Where = {}
        for name, given in selector.items():
            with faults.collect():
                [column] = self.known_columns([name], place)
                if column in where:
                    raise InputError.at(
                        place, f'The column "{column}" is given twice. Give it one list of values.'
                    )
                by_spelling = self._values(column)
                where[column] = []
                for value in self._labels_meant(column, given, place):
                    if value and spelling(value) not in by_spelling:
                        faults.add(place, self._no_such_value(column, value))
                    where[column] += by_spelling.get(spelling(value), [value])
        faults.raise_if_any()
        return where

    def _labels_meant(self, column: str, given: Any, place: Place | None) -> list[str]:
        """A selector's values for one column, with each word or pattern as the labels that fit it."""
        labels = []
        for value in as_list(given):
            try:
                condition = as_condition(value)
                if condition is None:
                    labels.append(value)
                else:
                    names = [alike[0] for alike in self._values(column).values()]
                    labels += fitting(condition, column, names)
            except ValueError as error:
                raise InputError.at(place, str(error)) from None
        return as_where({column: labels})[column]

    def _no_such_value(self, column: str, value: str) -> str:
        names = sorted({alike[0] for key, alike in self._values(column).items() if key})
        others = " That column is blank throughout."
        if names:
            others = f" The values are {listing(names)}."
        return f'No row has {column} "{value}".{suggestion(value, names) or others}'

    def _match_populations(self, where: Where) -> _PopulationMatch:
        last = self._last  # the modes of one component are often asked for in turn
        if last is None or last.where != where:
            populations = self.populations.matching(where)
            last = _PopulationMatch(where, populations, self.failures_of(populations))
            self._last = last
        return last

    def _narrow(self, failures: Ints, where: Where) -> tuple[Ints, Ints]:
        """The failures that match, and those that fail to only because a label is blank."""
        if not where:
            return failures, failures[:0]
        or_blank = {column: [*values, ""] for column, values in where.items()}
        possible = self.failures.matching(or_blank, failures)
        certain = np.ones(len(possible), bool)
        for column, values in where.items():
            certain &= self.failures.has(column, values, possible)
        return possible[certain], possible[~certain]

    def rows(self, where: Where) -> Selection:
        """The rows that match, which may be none."""
        narrowing = self.failure_conditions(where)
        shared = {column: values for column, values in where.items() if column not in narrowing}
        matched = self._match_populations(shared)
        failures, unclassified = self._narrow(matched.failures, narrowing)
        ranges = self.ranges.matching(where)
        if "clock" not in where:
            ranges = ranges[self.ranges.number("chosen")[ranges] > 0]
        populations = matched.populations
        if "failure_mode" in narrowing and TESTED_MODE in self.populations.columns:
            # Tests for another mode are no demands on this one, unless they have shown it.
            found_by = self.populations.distinct(TESTED_MODE, self.owner[failures])
            tested = {TESTED_MODE: ["", *narrowing["failure_mode"], *found_by]}
            populations = self.populations.matching(tested, populations)
            unclassified = unclassified[np.isin(self.owner[unclassified], populations)]
        return Selection(where, populations, failures, ranges, unclassified)

    def select(self, selector: Mapping[str, Any], place: Place | None) -> Selection:
        """The rows that a user asked for. To match none is a fault."""
        selection = self.rows(self.known(selector, place))
        if selection.where and not len(selection.populations) and not len(selection.ranges):
            raise InputError.at(
                place, f"No row has {describe(selection.where)}.{self._nearest(selection.where)}"
            )
        return selection

    def _nearest(self, where: Where) -> str:
        """A hint at the one condition that leaves no rows. The component is the last to be blamed."""
        for column in sorted(where, key=lambda name: name == "component"):
            rest = self.rows(without(where, column))
            found = {
                *self.populations.distinct(column, rest.populations),
                *self.ranges.distinct(column, rest.ranges),
            }
            if found and not found & set(where[column]):
                return f" Rows that match the rest have {column} {listing(sorted(found))}."
        return ""

    def sources(self, selection: Selection) -> list[str]:
        """The sources of the selection's counts and ranges, sorted."""
        counted = self.populations.distinct("source", selection.populations)
        return sorted({*counted, *self.ranges.distinct("source", selection.ranges)})


_INDEXES: dict[int, EvidenceIndex] = {}


def index_of(evidence: Evidence) -> EvidenceIndex:
    """The evidence's index, built once and kept for as long as the evidence lives."""
    if id(evidence) not in _INDEXES:
        _INDEXES[id(evidence)] = EvidenceIndex(evidence)
        weakref.finalize(evidence, _INDEXES.pop, id(evidence))
    return _INDEXES[id(evidence)]
