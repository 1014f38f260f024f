"""The kind of each table, and with it a proposal."""

from __future__ import annotations

from collections.abc import Sequence

from ratetrace.inspection import ages, figures, histories, records, registers
from ratetrace.inspection.proposal import Proposal
from ratetrace.inspection.registers import Register
from ratetrace.inspection.tables import SheetsAlike
from ratetrace.intake.parsed.rows import ParsedRows

_NO_IDEA = (
    "Neither the header nor the cells show what kind of table this is. The manual's recipes.md "
    'has an entry for each shape; "ratetrace --help" says where that is. If it holds no data, '
    "give it an entry with `kind: ignore`."
)


def propose(
    tables: Sequence[SheetsAlike], others: Sequence[SheetsAlike], inventory: ParsedRows
) -> list[Proposal]:
    """A proposal for each of `tables`. `others` and `inventory` are what is read well already."""
    register = Register()
    register.add_rows(inventory)
    inventories = {}
    for table in tables:
        rest = [each for each in (*tables, *others) if each is not table]
        if proposal := registers.inventory(table, rest):
            inventories[table] = proposal
            register.add_proposed(proposal)

    proposals = []
    for table in tables:
        proposal = inventories.get(table) or _of_other_kind(table, register)
        if proposal.is_named_by_file and len(table.sheets) > 1 and table not in inventories:
            proposals += [_of_other_kind(SheetsAlike([sheet]), register) for sheet in table.sheets]
        else:
            proposals.append(proposal)
    return proposals


def _of_other_kind(table: SheetsAlike, register: Register) -> Proposal:
    found = histories.decisions(table) or registers.aliases(table, register)
    if found:
        return found
    if not table.dates:
        found = ages.by_age(table) or figures.counts(table) or figures.ranges(table)
        return found or Proposal(table, None, doubts=[_NO_IDEA])
    return (
        (None if registers.has_records(table) else figures.counts(table))
        or histories.records_with_tests(table, register)
        or histories.tests(table, register)
        or histories.outages(table, register)
        or histories.readings(table, register)
        or records.failure_records(table, register)
    )
