"""Groups of the evidence: their failures and exposure, in all and at each installation.

A *pool* is the populations that share their values of the population labels grouped by. A *group* is a pool's
failures of one mode, severity or other failure label. Each of a pool's groups has the pool's whole exposure.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ratetrace.intake.parsed.equal_rows import stable_order
from ratetrace.rates.arrays import (
    Floats,
    Ints,
    Mask,
    Texts,
    group_sum,
    ordered_sum,
    positive_or_nan,
    run_starts,
    spans,
)
from ratetrace.rates.grouping.installations import InstallationCounts
from ratetrace.rates.grouping.numbering import numbered, pack, unpack
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection
from ratetrace.rates.prior_forms import Where


class PoolSites(NamedTuple):
    """A *site* is one installation within one pool. Sites are numbered in the order of pool and name."""

    of_population: Ints
    """The site of each of the selection's populations."""
    pool: Ints
    name: Texts


class GroupMembers(NamedTuple):
    """A row for each group and each member (site or population) of its pool, group after group.

    Members are numbered in the order of their pools.
    """

    group: Ints
    member: Ints
    offset: Ints
    """For each group, what to add to a member's number to get its row."""

    def row(self, group: Ints, member: Ints) -> Ints:
        """The row of each of these pairs."""
        return self.offset[group] + member


@dataclass(frozen=True)
class Groups:
    """A selection, grouped. Arrays have one element for each group, unless they say otherwise."""

    index: EvidenceIndex
    selection: Selection
    labels: dict[str, Texts]
    """The columns grouped by, `basis` among them."""
    failures: Floats
    exposure: Floats
    pool: Ints
    """Each group's pool, ascending."""
    population_pool: Ints
    """The pool of each of the selection's populations."""
    failure_rows: Ints
    """The rows of the evidence's failures that the groups count."""
    failure_group: Ints
    """The group of each of those rows."""

    def __len__(self) -> int:
        return len(self.pool)

    @property
    def pools(self) -> int:
        """How many pools there are."""
        return int(self.pool[-1]) + 1 if len(self) else 0

    @cached_property
    def per_demand(self) -> Mask:
        """The groups whose exposure is in demands, not hours."""
        return self.labels["basis"] == "demands"

    @cached_property
    def usable(self) -> Mask:
        """The groups that give a rate: with exposure, and no more failures than demands."""
        return (self.exposure > 0) & ~(self.per_demand & (self.failures > self.exposure))

    def subject(self, group: int) -> str:
        """What to call the group in a finding."""
        named = {column: " or ".join(values) for column, values in self.selection.where.items()}
        named |= {column: values[group] for column, values in self.labels.items()}
        source = named.pop("source", "")
        basis = named.pop("basis")
        component = named.pop("component", "")
        subject = ", ".join(filter(None, [component, *named.values()])) or "all components"
        if basis == "demands":
            subject += " per demand"
        if source:
            subject += f" ({source})"
        return subject

    def population_values(self, column: str) -> Floats:
        """A number of each of the selection's populations."""
        return self.index.populations.number(column)[self.selection.populations]

    def failure_values(self, column: str) -> Floats:
        """A number of each of `failure_rows`."""
        return self.index.failures.number(column)[self.failure_rows]

    def position(self, failure_rows: Ints) -> Ints:
        """Where each failure's population stands among the selection's."""
        return self.index.owner_positions(self.selection.populations, failure_rows)

    def pool_sum(self, values: Floats) -> Floats:
        """For each group, the sum of a value of the selection's populations."""
        return group_sum(self.population_pool, values, self.pools)[self.pool]

    def count(self, column: str, blank: bool = True) -> Ints:
        """For each group, how many values of a label its populations have; a blank is one if `blank`."""
        codes, names = self.index.populations.coded(column)
        codes = codes[self.selection.populations]
        counted = blank | (names != "")
        pool_and_value = pack(self.population_pool, codes, len(names))[counted[codes]]
        pool, _ = unpack(pd.unique(pool_and_value), len(names))
        return np.bincount(pool, minlength=self.pools)[self.pool]

    def all_have(self, where: Where) -> Mask:
        """The groups that hold nothing but rows which match."""
        inside = np.ones(len(self), bool)
        for column, values in where.items():
            if column in self.labels:
                inside &= np.isin(self.labels[column], np.array(values, dtype=object))
            elif self.index.of_failure(column):
                selected = self.selection.where.get(column)
                inside &= selected is not None and set(selected) <= set(values)
            else:
                matches = self.index.populations.has(column, values, self.selection.populations)
                inside &= self.pool_sum((~matches).astype(float)) == 0
        return inside

    @cached_property
    def _by_pool(self) -> list[Ints]:
        order = stable_order(self.population_pool)
        ends = np.cumsum(np.bincount(self.population_pool))
        return np.split(self.selection.populations[order], ends[:-1])

    def populations(self, group: int) -> Ints:
        """The rows of the populations whose exposure the group has."""
        return self._by_pool[self.pool[group]]

    @cached_property
    def _failures_by_group(self) -> tuple[Ints, Ints]:
        """The failure rows, group after group; and where each group begins and ends among them."""
        counts = np.bincount(self.failure_group, minlength=len(self))
        return self.failure_rows[stable_order(self.failure_group)], np.append(0, np.cumsum(counts))

    def failures_in(self, group: int) -> Ints:
        """The rows of the group's failures."""
        rows, edges = self._failures_by_group
        return rows[edges[group] : edges[group + 1]]

    def narrowing(self, group: int) -> Where:
        """The failure labels that set the group's failures apart from the rest of its pool's."""
        own = {column: [values[group]] for column, values in self.labels.items()}
        return self.index.failure_conditions(self.selection.where | own)

    @property
    def narrowing_columns(self) -> list[str]:
        """The failure labels that were selected on or grouped by."""
        columns = dict.fromkeys([*self.selection.where, *self.labels])
        return [column for column in columns if self.index.of_failure(column)]

    @cached_property
    def unclassified(self) -> Floats:
        """For each group, its pool's failures that a filter left out because their label is blank."""
        rows = self.selection.unclassified
        counts = self.index.failures.number("failures")[rows]
        pool = self.population_pool[self.position(rows)]
        return ordered_sum(pool, counts, self.pools)[self.pool]

    @cached_property
    def repair_hours(self) -> Floats:
        """The mean repair time, Σ nᵢrᵢ / Σ nᵢ over the failures that state one; NaN if none does."""
        hours = self.failure_values("repair_hours")
        known = ~np.isnan(hours)
        counts = self.index.failures.number("failures")[self.failure_rows[known]]
        group = self.failure_group[known]
        repairs = ordered_sum(group, counts, len(self))
        total_hours = group_sum(group, counts * hours[known], len(self))
        return total_hours / positive_or_nan(repairs)

    def members(self, member_pool: Ints) -> GroupMembers:
        """Give each group a row for every member of its pool. `member_pool` has each member's pool."""
        per_pool = np.bincount(member_pool, minlength=self.pools)
        first_member = run_starts(per_pool)[self.pool]
        lengths = per_pool[self.pool]
        return GroupMembers(
            group=np.repeat(np.arange(len(self)), lengths),
            member=spans(first_member, lengths),
            offset=run_starts(lengths) - first_member,
        )

    @cached_property
    def sites(self) -> PoolSites:
        """Each pool's installations. Populations that name none are one site for each source."""
        rows = self.selection.populations
        installation, installations = self.index.populations.coded("installation")
        source, sources = self.index.populations.coded("source")
        named = (installations != "")[installation[rows]]
        # One series of codes for both kinds of site: the installations, and then the sources.
        source_code = len(installations) + source[rows].astype(np.intp)
        code = np.where(named, installation[rows], source_code)
        site, example = numbered(
            pack(self.population_pool, code, len(installations) + len(sources))
        )
        names = self.index.populations.text("installation", rows[example])
        return PoolSites(site, self.population_pool[example], names)

    @cached_property
    def _site_rows(self) -> GroupMembers:
        return self.members(self.sites.pool)

    @property
    def installation_site(self) -> Ints:
        """The site of each row of `installations`."""
        return self._site_rows.member

    @cached_property
    def installations(self) -> InstallationCounts:
        """Each group's failures and exposure at each of its pool's sites."""
        sites, rows = self.sites, self._site_rows
        failure_site = sites.of_population[self.position(self.failure_rows)]
        failure_row = rows.row(self.failure_group, failure_site)
        failures = ordered_sum(failure_row, self.failure_values("failures"), len(rows.group))
        exposure = self.population_values("exposure")
        site_exposure = group_sum(sites.of_population, exposure, len(sites.pool))
        return InstallationCounts(rows.group, failures, site_exposure[rows.member], self.per_demand)
