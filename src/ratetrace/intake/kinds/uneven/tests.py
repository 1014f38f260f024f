"""Tests: each is a demand, and a failure if it failed. They make populations of their own."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ratetrace.base.labels import MODE_LABELS, TESTED_MODE
from ratetrace.intake.kinds.allowed_values import result_named
from ratetrace.intake.kinds.inventory.service import Service
from ratetrace.intake.kinds.pieces import Experience, Piece
from ratetrace.intake.kinds.records.steps import own_labels, place_rows
from ratetrace.intake.kinds.schemas import check_schema
from ratetrace.intake.kinds.uneven.adjustment import Adjustment
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.equal_rows import first_rows, group_ids
from ratetrace.intake.parsed.rows import FILTERED, ParsedRows
from ratetrace.intake.spans import Spans

_RECORDED_WITHIN_DAYS = 31
"""A failure record this near to a failed test of its unit is taken to report it."""


def place_tests(
    rows: ParsedRows, service: Service, complete: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The inventory row and the time of each test."""
    if not len(rows):
        return np.empty(0, np.int64), np.empty(0)
    rows.labels["result"] = Coded.join([rows.label("result").changed(result_named)])
    check_schema(rows, "tests")
    rows.fault(~rows.given("date") & rows.used, "date", "The test has no date.")
    placed = place_rows(rows, service, complete)
    return placed.period, placed.time


def check_recorded(tests: ParsedRows, records: ParsedRows) -> None:
    """Warn of failed tests without a failure record: a rate per hour, such as λDU, lacks them."""
    failed = np.flatnonzero(tests.used & tests.label("result").test(lambda each: each == "fail"))
    if not len(failed) or not len(records):
        return
    units = tests.label("unit")
    asked = pd.DataFrame({"row": failed, "unit": units.take(failed).codes_in(units)})
    asked["date"] = tests.number("date")[failed]
    unit_of_record = records.label("unit").codes_in(units)
    # A record that is merged into another, or excluded, has been seen to.
    near = np.isin(unit_of_record, asked["unit"]) & (records.status != FILTERED)
    near &= records.given("date") & ~records.had_fate("superseded")
    reports = pd.DataFrame({"unit": unit_of_record[near], "date": records.number("date")[near]})
    found = pd.merge_asof(
        asked.astype({"unit": np.int64}).sort_values("date"),
        reports.astype({"unit": np.int64}).assign(is_recorded=True).sort_values("date"),
        on="date",
        by="unit",
        direction="nearest",
        tolerance=24.0 * _RECORDED_WITHIN_DAYS,
    )
    message = (
        f"The test failed, but its unit has no failure record within {_RECORDED_WITHIN_DAYS} days. "
        "So it is not in the rate per hour, and a model that uses that rate may be too low."
    )
    advice = (
        "Add its failure record, or read the failed tests as records too: a second entry with "
        "`kind: failures`, and a `where` that keeps only them."
    )
    unrecorded = tests.only(found["row"][found["is_recorded"].isna()].to_numpy())
    tests.find(unrecorded, "warning", "failed_test_unrecorded", message, advice)


def _tested_modes(rows: ParsedRows, passed: np.ndarray) -> Coded:
    """The mode that each test looked for; blank if it would have shown any.

    Only a test that passed can tell: the mode of one that failed may be just what was found.
    A stroke test is no demand on the seal, so tests for different modes must not add.
    """
    modes = rows.label("failure_mode")
    tested = modes.codes.copy()
    looked_for = np.unique(modes.codes[passed])
    for number in range(len(rows.readings)):
        own = slice(*np.searchsorted(rows.reading, [number, number + 1]))
        of_table = np.unique(modes.codes[own][passed[own]])
        if len(of_table):
            unlike = ~np.isin(tested[own], looked_for if of_table.all() else of_table)
            tested[own][unlike] = of_table[0] if len(of_table) == 1 else 0
    return Coded(tested, modes.values, modes.joined)


def _split_labels(
    rows: ParsedRows, labels: dict[str, Coded], passed: np.ndarray, taken: set[str]
) -> tuple[dict[str, Coded], dict[str, Coded]]:
    """The labels of demands, and those of failures. What passed tests have too is of demands."""
    of_demands, of_failures = {}, {}
    for name, column in labels.items():
        if name == "result":
            continue
        if name in MODE_LABELS or column.blank()[passed].all():
            of_failures[name] = column
        else:
            of_demands[f"test_{name}" if name in taken else name] = column
    tested = _tested_modes(rows, passed)
    if not tested.blank()[rows.used].all():
        of_demands[TESTED_MODE] = tested
    return of_demands, of_failures


def tested_experience(
    rows: ParsedRows,
    service: Service,
    period: np.ndarray,
    time: np.ndarray,
    periods: Piece,
    population_of: np.ndarray,
    taken: set[str],
) -> tuple[Experience, Adjustment, np.ndarray]:
    """A population for the like tests of each period; their spans; and each test's population.

    `periods` are the populations of the inventory's rows, as `population_of` numbers them.
    `taken` are the names of the labels that failure records have.
    """
    passed = rows.label("result").test(lambda result: result == "pass") & rows.used
    labels = own_labels(rows, service.rows, period)
    of_demands, of_failures = _split_labels(rows, labels, passed, taken | set(periods.labels))
    used = np.flatnonzero(rows.used)
    parent = population_of[period[used]]
    keys = [parent, *(column.codes[used] for column in of_demands.values())]
    order = np.lexsort([time[used], *reversed(keys)])
    used, parent = used[order], parent[order]
    population = group_ids((key[order] for key in keys), len(used))
    example = np.unique(first_rows(population))

    own = periods.take(parent[example])
    demands = np.bincount(population).astype(float)
    own.labels |= {name: column.take(used[example]) for name, column in of_demands.items()}
    own.labels |= {
        "basis": Coded.constant("demands", len(own)),
        "clock": Coded.constant("", len(own)),
    }
    own.values |= {"exposure": demands, "demands": demands}
    for name in ("calendar_hours", "operating_hours", "outage_hours"):
        own.values[name] = np.full(len(own), np.nan)
    own.values["even_exposure"] = np.zeros(len(own))
    own.values["schedule"] = np.zeros(len(own), np.int64)
    when = np.clip(time[used], own.values["start"][population], own.values["end"][population])
    mean = own.values["time_mean"] = np.bincount(population, when) / demands
    own.values["time_variance"] = np.bincount(population, (when - mean[population]) ** 2) / demands

    # A mode that was tested for has a rate even if no test failed, so one passed test states it.
    failed = ~passed[used]
    stated = failed.copy()
    if TESTED_MODE in of_demands:
        stated[example] |= ~of_demands[TESTED_MODE].blank()[used[example]]
    at = used[stated]
    values = {
        "population": population[stated],
        "failures": failed[stated],
        "repair_hours": np.where(failed[stated], rows.number("repair_hours")[at], np.nan),
        "time": np.where(failed[stated], when[stated], np.nan),
        **rows.origin(at),
    }
    failures = Piece({name: column.take(at) for name, column in of_failures.items()}, values)
    population_of_test = np.full(len(rows), -1)
    population_of_test[used] = population
    spans = Spans(population, when, when, np.ones(len(used)))
    return Experience(own, failures), Adjustment(spans, population, used), population_of_test
