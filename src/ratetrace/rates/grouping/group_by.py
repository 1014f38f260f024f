"""Form the groups: pool the populations by their labels, and then split each pool by labels of its failures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ratetrace.base.faults import InputError
from ratetrace.base.labels import TESTED_MODE
from ratetrace.rates.arrays import Ints, Texts, group_sum, ordered_sum, run_starts, spans
from ratetrace.rates.grouping.groups import Groups
from ratetrace.rates.grouping.numbering import label_combinations, numbered, pack, unpack
from ratetrace.rates.grouping.selection import EvidenceIndex, Selection
from ratetrace.rates.prior_forms import Where

KIND_LABELS = ("source", "component", "basis", TESTED_MODE)
"""Populations that share these are of one *kind*: a mode that was seen in one of them could have been in any."""


class _PoolSplit(NamedTuple):
    """Each group's pool and failure labels, and the group of each failure row."""

    pool: Ints
    labels: dict[str, Texts]
    failure_rows: Ints
    failure_group: Ints


def _possible_modes(
    seen_kind: Ints, seen_mode: Ints, pool_kind: Ints, kinds: int
) -> tuple[Ints, Ints]:
    """For each element of `pool_kind`, how many modes its kind has seen; and those modes, one run after another.

    The pairs (`seen_kind`, `seen_mode`) are distinct and sorted, so each kind's modes are one run of `seen_mode`.
    """
    modes_of_kind = np.bincount(seen_kind, minlength=kinds)
    starts = run_starts(modes_of_kind)[pool_kind]
    lengths = modes_of_kind[pool_kind]
    return lengths, seen_mode[spans(starts, lengths)]


def _split_pools(
    index: EvidenceIndex, selection: Selection, population_pool: Ints, columns: list[str]
) -> _PoolSplit:
    """Give each pool a group for every mode that its source has seen in its component, even at no failures.

    A *mode* here is a combination of the failure labels in `columns`. The groups are the join of two tables:

        (pool, kind), from the populations   with   (kind, mode), from the failures   gives   (pool, mode)

    So if pumps leaked at site A and stuck at site B, each site has a group for leaks and one for sticking.
    Pairs are packed into integers (see `numbering`), as there may be millions.
    """
    rows = _without_bare_exposure(index, selection.failures, columns)
    owner = index.owner_positions(selection.populations, rows)
    failure_mode, mode_example = label_combinations(index.failures, rows, columns)
    no_mode = len(mode_example)  # one more, for pools whose kinds have no failures at all
    modes = no_mode + 1
    kind, kind_example = label_combinations(index.populations, selection.populations, KIND_LABELS)
    kinds = len(kind_example)

    # The two tables, each pair once.
    pool, pool_kind = unpack(pd.unique(pack(population_pool, kind, kinds)), kinds)
    seen = pack(kind[owner], failure_mode, modes)
    seen_kind, seen_mode = unpack(seen[numbered(seen).example], modes)

    # The join. Its distinct pairs, in order, are the groups.
    lengths, joined_mode = _possible_modes(seen_kind, seen_mode, pool_kind, kinds)
    joined_pool = np.repeat(pool, lengths)
    unjoined_pool = np.setdiff1d(pool, joined_pool)
    keys = np.union1d(pack(joined_pool, joined_mode, modes), pack(unjoined_pool, no_mode, modes))
    group_pool, group_mode = unpack(keys, modes)

    labels = {}
    for column in columns:
        of_modes = index.failures.text(column, rows[mode_example])
        of_no_mode = np.array([" or ".join(selection.where.get(column, []))], dtype=object)
        labels[column] = np.concatenate([of_modes, of_no_mode])[group_mode]
    failure_keys = pack(population_pool[owner], failure_mode, modes)
    return _PoolSplit(group_pool, labels, rows, pd.Index(keys).get_indexer(failure_keys))


def _without_bare_exposure(index: EvidenceIndex, rows: Ints, columns: list[str]) -> Ints:
    """The failure rows, less those that state neither a failure nor a mode: they only bring exposure."""
    no_failures = rows[index.failures.number("failures")[rows] == 0]
    bare = index.failures.matching({column: [""] for column in columns}, no_failures)
    if not len(bare):
        return rows
    return rows[~np.isin(rows, bare)]


def _tests_share_a_mode(index: EvidenceIndex, selection: Selection) -> bool:
    """Whether a component has one mode in tests of two sorts, so that their rows need telling apart."""
    rows = selection.failures
    rows = rows[index.populations.has("basis", ["demands"], index.owner[rows])]
    seen = pd.DataFrame(
        {
            name: index.populations.text(name, index.owner[rows])
            for name in ("component", TESTED_MODE)
        }
    )
    seen["mode"] = index.failures.text("failure_mode", rows)
    return bool(seen.drop_duplicates().duplicated(["component", "mode"]).any())


def group(index: EvidenceIndex, selection: Selection, by: Sequence[str]) -> Groups:
    """Group the selection by known columns, and always by basis: hours and demands never add."""
    by = list(dict.fromkeys([*by, "basis"]))
    population_columns = [column for column in by if not index.of_failure(column)]
    failure_columns = [column for column in by if index.of_failure(column)]
    if "failure_mode" in by and TESTED_MODE in index.populations.columns and TESTED_MODE not in by:
        population_columns.append(TESTED_MODE)  # tests for different modes do not add
        if _tests_share_a_mode(index, selection):
            by.append(TESTED_MODE)
    populations = selection.populations
    population_pool, example = label_combinations(
        index.populations, populations, population_columns
    )
    pools = len(example)

    if failure_columns:
        split = _split_pools(index, selection, population_pool, failure_columns)
    else:
        owner = index.owner_positions(populations, selection.failures)
        split = _PoolSplit(np.arange(pools), {}, selection.failures, population_pool[owner])

    labels = dict(split.labels)
    for column in population_columns:
        labels[column] = index.populations.text(column, populations[example][split.pool])
    counts = index.failures.number("failures")[split.failure_rows]
    exposure = index.populations.number("exposure")[populations]
    return Groups(
        index=index,
        selection=selection,
        labels={column: labels[column] for column in by},
        failures=ordered_sum(split.failure_group, counts, len(split.pool)),
        exposure=group_sum(population_pool, exposure, pools)[split.pool],
        pool=split.pool,
        population_pool=population_pool,
        failure_rows=split.failure_rows,
        failure_group=split.failure_group,
    )


def _pools_selected(groups: Groups, where: Where) -> Ints:
    """The pools with a population that the selector means: by hours, if it names no basis and can."""
    index = groups.index
    populations = index.rows(where).populations
    by_hours = index.populations.matching({"basis": ["hours"]}, populations)
    meant = np.isin(groups.selection.populations, by_hours if len(by_hours) else populations)
    return np.unique(groups.population_pool[meant])


def _modes(groups: Groups, where: Where, columns: list[str]) -> Iterator[dict[str, str]]:
    """Each combination of values that the selector has in these columns, and the selection allows."""
    allowed = groups.selection.where
    stated = {name: values for name, values in where.items() if name in columns}
    for values in product(*stated.values()):
        mode = dict(zip(stated, values, strict=True))
        if any(values) and all(mode[name] in allowed.get(name, values) for name in mode):
            yield mode


def _lacking(
    groups: Groups, selectors: Iterable[Mapping[str, Any]], columns: list[str]
) -> list[tuple[int, tuple[str, ...]]]:
    """Each pool and failure labels that a selector asks for and no group has."""
    lacking = set()
    for selector in selectors:
        try:
            where = groups.index.known(selector, None)
        except InputError:  # the model's fault, which `check` reports
            continue
        pools = _pools_selected(groups, where)
        of_pools = np.flatnonzero(np.isin(groups.pool, pools))
        for mode in _modes(groups, where, columns):
            having = of_pools
            for name, value in mode.items():
                having = having[groups.labels[name][having] == value]
            labels = tuple(mode.get(name, "") for name in columns)
            lacking |= {(pool, labels) for pool in np.setdiff1d(pools, groups.pool[having])}
    return sorted(lacking)


def with_expected_modes(groups: Groups, selectors: Iterable[Mapping[str, Any]]) -> Groups:
    """The groups, and one of no failures for each mode that a selector names and its pool has not seen.

    It replaces the blank group by which a pool without any failure shows its exposure.
    """
    columns = [name for name in groups.labels if groups.index.of_failure(name)]
    lacking = _lacking(groups, selectors, columns) if columns else []
    if not lacking:
        return groups
    pools = np.array([pool for pool, _ in lacking])
    replaced = np.isin(groups.pool, pools)
    replaced[groups.failure_group] = False
    for name in columns:
        replaced &= groups.labels[name] == ""
    kept = np.flatnonzero(~replaced)

    # A new group is a copy of its pool's first, but for its failures and their labels.
    copied = np.append(kept, np.searchsorted(groups.pool, pools))
    labels = {name: values[copied] for name, values in groups.labels.items()}
    for at, name in enumerate(columns):
        labels[name][len(kept) :] = [mode[at] for _, mode in lacking]
    failures = groups.failures[copied]
    failures[len(kept) :] = 0
    order = np.argsort(groups.pool[copied], kind="stable")
    number = np.full(len(groups.pool), -1)
    number[kept] = np.argsort(order)[: len(kept)]
    return replace(
        groups,
        labels={name: values[order] for name, values in labels.items()},
        failures=failures[order],
        exposure=groups.exposure[copied][order],
        pool=groups.pool[copied][order],
        failure_group=number[groups.failure_group],
    )
