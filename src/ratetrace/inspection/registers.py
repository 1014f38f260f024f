"""Lists of equipment and of aliases, and the columns by which other tables refer to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ratetrace.inspection import usual_words as usual
from ratetrace.inspection.columns import FileColumn
from ratetrace.inspection.proposal import Proposal, tally_text
from ratetrace.inspection.tables import SheetsAlike, named
from ratetrace.intake.formats.grid import quoted
from ratetrace.intake.kinds.unit_names import loose_ids
from ratetrace.intake.names import column_name
from ratetrace.intake.parsed.rows import ParsedRows

_SHARED = 0.5
"""A column refers to another if that has this share of its ids."""
_LEAST_UNIQUE = 0.4
"""A register has a row or two for each unit."""
_SHORTEST_NUMBER = 1000
"""Smaller numbers are in two columns by chance."""


@dataclass
class Register:
    """The ids and labels of all the inventories, as loose matching compares them, by column name."""

    labels: dict[str, frozenset[str]] = field(default_factory=dict)

    def add_rows(self, inventory: ParsedRows) -> None:
        """Add the inventories that the reader has read."""
        for name, column in inventory.stated_labels().items():
            self._add(name, frozenset(loose_ids(column.values).to_pylist()) - {""})

    def add_proposed(self, proposal: Proposal) -> None:
        """Add an inventory that is only proposed."""
        names = {column: name for name, column in proposal.roles.items()}
        for column in proposal.table.labels:
            self._add(names.get(column, column_name(column.header)), column.ids)

    def _add(self, name: str, ids: frozenset[str]) -> None:
        self.labels[name] = self.labels.get(name, frozenset()) | ids

    def column_of(self, name: str, columns: Sequence[FileColumn]) -> FileColumn | None:
        """The column that holds most of the inventories' values of `name`, if any is of those."""
        known = self.labels.get(name, frozenset())
        sharing = [each for each in columns if _may_be_id(each) and each.share_in(known) >= _SHARED]
        return max(sharing, key=lambda column: len(column.ids & known), default=None)

    def unit_column(self, table: SheetsAlike) -> FileColumn | None:
        """By the ids that it shares with an inventory, or else by its header."""
        # Beside a duration, SAP's column "Unit" holds H.
        candidates = [each for each in table.labels if not {"H", "HR", "MIN"} & set(each.tally)]
        return self.column_of("unit", candidates) or named(candidates, usual.UNIT)


def _may_be_id(column: FileColumn) -> bool:
    if column.numbers is None or column.suggests(usual.UNIT):
        return True
    return bool(np.nanmin(column.numbers) >= _SHORTEST_NUMBER)


def _refers(column: FileColumn, key: FileColumn) -> bool:
    """Whether `key` lists, nearly once each, the things that `column` mentions."""
    if key.uniqueness < _LEAST_UNIQUE or not _may_be_id(column) or not _may_be_id(key):
        return False
    is_fuller = key.uniqueness > column.uniqueness or len(key.ids) > len(column.ids)
    return is_fuller and len(key.ids) > 1 and column.share_in(key.ids) >= _SHARED


def _referred_key(table: SheetsAlike, others: Sequence[SheetsAlike]) -> FileColumn | None:
    """The column of which the other tables mention most ids."""
    mentions = {}
    for key in table.labels:
        referring = [each for other in others for each in other.labels if _refers(each, key)]
        if referring and not key.suggests(usual.COMPONENT) + key.suggests(usual.INSTALLATION):
            mentions[key] = sum(len(each.ids & key.ids) for each in referring)

    def fitness(key: FileColumn) -> tuple[int, float, int]:
        return mentions[key], key.uniqueness, key.suggests(usual.UNIT)

    return max(mentions, key=fitness, default=None)


def has_records(table: SheetsAlike) -> bool:
    """Whether the header has what only records of work have."""
    roles = (usual.NOTIFICATION, usual.ORDER, usual.RECORD, usual.FAILURE_MODE)
    return named(table.labels, *roles) is not None


def is_called_failures(table: SheetsAlike) -> bool:
    """A log of failures may note the hour counter, or the start and end of each stop."""
    return table.is_called(usual.UNWANTED) or named(table.dates, usual.UNWANTED) is not None


def inventory(table: SheetsAlike, others: Sequence[SheetsAlike]) -> Proposal | None:
    """A table that says when its units were installed, or that lists the units of the others."""
    if not table.dates or has_records(table):
        return None
    start = named(table.dates, usual.INSTALLED)
    key = _referred_key(table, others)
    unique = [each for each in table.labels if each.uniqueness >= _LEAST_UNIQUE]
    unit = key or named(unique, usual.UNIT) or named(table.labels, usual.UNIT)
    if unit is None:
        return None
    keys = [each for other in others for each in other.labels]
    is_history = any(_refers(unit, each) for each in keys)
    failed = named(
        table.dates, usual.UNWANTED, unless=lambda each: each.suggests(usual.NOT_OF_SERVICE)
    )
    if start and _is_log_of_failures(table, unit, start, is_history):
        return None
    if start is None:
        is_dated_event = named(table.dates, usual.FAILED_ON, usual.OUTAGE)
        if key is None or is_history or is_dated_event:
            return None

    proposal = Proposal(table, "inventory")
    if unit.suggests(usual.UNIT):
        proposal.take("unit", unit)
    else:
        proposal.take_guess("unit", unit, "other files mention its ids")
    _take_component(proposal)
    proposal.take("installation", named(proposal.free(table.labels), usual.INSTALLATION))
    if start:
        proposal.take("start", start)
    else:
        fullest = max(table.dates, key=lambda each: each.filled.sum())
        proposal.take_guess("start", fullest, "the table lists the units of other files")
    _take_end(proposal)
    proposal.settle_dates()
    _end_retired_units(proposal)
    if failed:
        _count_failures(proposal, failed)
    return proposal


def _is_log_of_failures(
    table: SheetsAlike, unit: FileColumn, start: FileColumn, is_history: bool
) -> bool:
    """Such a log may say when each unit was installed. It then repeats that, or another table lists the units."""
    if len(table.dates) < 2 or not is_called_failures(table):
        return False
    sheets = np.repeat(np.arange(len(table.sheets)), [len(each.body) for each in table.sheets])
    periods = set(zip(sheets, unit.codes, start.codes, strict=True))
    return is_history or len(periods) < len(sheets)


def _count_failures(proposal: Proposal, failed: FileColumn) -> None:
    """A register that gives the day on which a unit failed holds the failures too."""
    failures = Proposal(proposal.table, "failures")
    failures.take("unit", proposal.roles["unit"])
    failures.take("date", failed)
    if not failed.filled.all():
        failures.keep(failed, {"not": failed.cells.filter(~failed.filled).unique().to_pylist()})
    failures.settle_dates()
    (proposal.second or proposal).second = failures
    proposal.doubts.append(f"Each date in {quoted(failed.header)} is taken for a failure.")


def _take_component(proposal: Proposal) -> None:
    labels = proposal.free(proposal.table.labels)
    by_header = named(labels, usual.COMPONENT, unless=lambda each: not each.filled.mean() > 0.5)
    if by_header:
        proposal.take("component", by_header)
        return
    classes = [
        each
        for each in labels
        if each.is_text and each.filled.all() and each.uniqueness <= 0.5
        if not each.suggests(usual.INSTALLATION) + each.suggests(usual.STATUS)
    ]
    if classes:
        finest = max(classes, key=lambda each: len(each.values))
        proposal.take_guess("component", finest, "it sorts the units into classes")
    else:
        proposal.name_after_file("component")


def _take_end(proposal: Proposal) -> None:
    table, start = proposal.table, proposal.roles["start"].dates
    others = [each for each in proposal.free(table.columns) if each.dates is not None]
    others += [each for each in table.columns if not each.filled.any()]  # none is removed yet
    others = [each for each in others if not each.suggests(usual.NOT_OF_SERVICE)]
    proposal.take("end", named(others, usual.REMOVED))
    for column in others:
        if "end" in proposal.roles or column.dates is None or start is None:
            continue
        if not (column.dates < start).any():
            proposal.take_guess("end", column, "none of its dates is before the start")


def _end_retired_units(proposal: Proposal) -> None:
    """Maximo has no date of removal: a retired asset has a status, and the date of that."""
    status = named(proposal.table.labels, usual.STATUS)
    if status is None or "end" in proposal.roles:
        return
    retired = {value: n for value, n in status.tally.items() if usual.RETIRED.fullmatch(value)}
    if not retired:
        return
    said = f"{quoted(status.header)} is {tally_text(retired)}"
    changed = named(proposal.table.dates, usual.STATUS_DATE)
    if changed is None:
        proposal.choices.append(
            f"When the units went out of service whose {said}. No column says, so they stay in "
            "service until `as_of`, and the rates are too low. Export that date, and map it to `end`."
        )
        return
    proposal.second = replace(
        proposal, columns=dict(proposal.columns), keys=dict(proposal.keys), roles={}
    )
    proposal.second.take("end", changed)
    proposal.second.keep(status, list(retired))
    proposal.keep(status, {"not": list(retired)})
    proposal.doubts.append(f"Where {said}, service is taken to end on {quoted(changed.header)}.")


def aliases(table: SheetsAlike, register: Register) -> Proposal | None:
    """Old ids beside the registered ones."""
    alias = named(filter(_may_be_id, table.labels), usual.ALIAS)
    others = [each for each in table.labels if each is not alias]
    unit = register.column_of("unit", others)
    if alias is None or unit is None or has_records(table):
        return None
    # A log of replacements has an "Old serial" or an "Old part", and would lose all its rows.
    is_renaming = alias.suggests(usual.OLD_ID) or table.is_called(usual.RENAMING)
    if table.dates and (is_called_failures(table) or not is_renaming):
        return None
    proposal = Proposal(table, "aliases")
    proposal.take("alias", alias)
    proposal.take("unit", unit)
    return proposal
