"""From an inventory and all that is dated against it to populations and their failures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ratetrace.intake.kinds.inventory.exposure import (
    MEASURES,
    Measured,
    cut_to_window,
    observed_populations,
)
from ratetrace.intake.kinds.inventory.periods import periods_of_service
from ratetrace.intake.kinds.inventory.service import Service
from ratetrace.intake.kinds.pieces import Experience, Piece
from ratetrace.intake.kinds.records.steps import (
    note_owners,
    place_records,
    recorded_failures,
    refuse_without_inventory,
    warn_of_no_records,
)
from ratetrace.intake.kinds.uneven.adjustment import Adjustment
from ratetrace.intake.kinds.uneven.outages import Outages, outages_of
from ratetrace.intake.kinds.uneven.readings import Counter, check_covered, read_counters
from ratetrace.intake.kinds.uneven.tests import check_recorded, place_tests, tested_experience
from ratetrace.intake.parsed.rows import FILTERED, ParsedRows
from ratetrace.intake.settings import IntakeSettings
from ratetrace.intake.spans import Spans, moments

PERIOD = "_period"
"""The number that a row in use gets for its population, counted from 1 among those of the fleet."""


class Fleet(NamedTuple):
    """The pieces of the evidence. Those after the first number the populations through."""

    recorded: Experience
    tested: list[Experience]
    adjustments: list[tuple[Piece, Piece]]
    """Spans, and the rows behind them."""


def _chosen_measures(
    inventory: ParsedRows,
    readings: ParsedRows,
    counters: dict[str, Counter],
    settings: IntakeSettings,
) -> np.ndarray:
    """For each inventory row, the position in MEASURES of what its exposure is counted in.

    A unit with readings is counted by them, unless `exposure` says otherwise.
    """
    names = list(MEASURES)

    def asked(rows: ParsedRows, study: str | None) -> np.ndarray:
        stated = [reading.source.exposure for reading in rows.readings]
        return np.array(
            [-1 if each in (None, study) else names.index(each or "") for each in stated], int
        )

    choice = asked(inventory, None)[inventory.reading]
    for column, counter in counters.items():  # operating hours before demands
        has = ~np.isnan(counter.first)
        by_entry = asked(readings, settings.exposure)[counter.reading]
        choice = np.where(has & (by_entry >= 0), by_entry, choice)
        choice[has & (choice < 0)] = list(MEASURES.values()).index(column)
    return np.maximum(choice, 0)


def _uneven_moments(
    start: np.ndarray, end: np.ndarray, outages: Outages, own: list[Adjustment]
) -> np.ndarray:
    """For each inventory row, the `moments` of all its spans about its middle."""
    found = outages.scheduled_moments(start, end)
    middle = (start + end) / 2
    for spans, _, _ in own:
        for total, each in zip(found, moments(spans, middle[spans.position]), strict=True):
            total += np.bincount(spans.position, each, len(start))
    return found


def _account_for_readings(rows: ParsedRows, rises: list[Adjustment], inventory: ParsedRows) -> None:
    period = np.full(len(rows), -1)
    for each in rises:
        period[each.row] = each.owner
    reason = "no exposure that is counted lies between it and another reading"
    rows.leave_out(period < 0, FILTERED, reason, "outside window")
    note_owners(rows, inventory, period)


def _check_demands_twice(tests: ParsedRows, period: np.ndarray, choice: np.ndarray) -> None:
    message = "The unit's exposure is in demands already, and its tests are added to them."
    advice = "If those demands include the tests, leave the tests out with `kind: ignore`."
    twice = tests.used & (choice[period] == list(MEASURES).index("demands"))
    tests.find(twice, "action", "demands_twice", message, advice)


def _observed(service: Service, start: np.ndarray, end: np.ndarray) -> Spans:
    dated = np.flatnonzero(service.rows.used & ~service.aged)
    return Spans(dated, start[dated], end[dated], end[dated] - start[dated])


def fleet_experience(
    kinds: Mapping[str, ParsedRows], settings: IntakeSettings, complete: bool
) -> Fleet:
    """A population for each period of service and for its tests, and their failures.

    `complete` says that no table was refused, so that an unknown unit really is one.
    """
    inventory, records, tests, readings = (
        kinds[kind] for kind in ("inventory", "failures", "tests", "readings")
    )
    service = periods_of_service(inventory, settings)
    if complete:
        dated = [kinds[kind] for kind in ("failures", "tests", "readings", "outages")]
        refused = [refuse_without_inventory(rows, inventory) for rows in dated]
        complete = not any(refused)
    period, time = place_records(records, service, complete)
    test_period, test_time = place_tests(tests, service, complete)
    failures = np.bincount(period[records.used], minlength=len(inventory))
    tested = np.bincount(test_period[tests.used], minlength=len(inventory))
    start, end = cut_to_window(service, failures + tested)
    observed = _observed(service, start, end)

    counters = read_counters(readings, service, observed, complete)
    choice = _chosen_measures(inventory, readings, counters, settings)
    on_calendar = observed.take(choice[observed.position] == 0)
    outages = outages_of(kinds["outages"], service, on_calendar, complete)
    rises = []
    for column, counter in counters.items():
        counted = (choice == list(MEASURES.values()).index(column)) & ~np.isnan(counter.first)
        rises.append(counter.rises.renumbered(np.where(counted, np.arange(len(inventory)), -1)))
        if len(inventory):
            check_covered(records, period, time, counter, counted)
    _account_for_readings(readings, rises, inventory)

    metered = {column: counter.exposure for column, counter in counters.items()}
    uneven = _uneven_moments(start, end, outages, [outages.own, *rises])
    measured = Measured(start, end, choice, metered, outages.schedule, uneven)
    periods, population_of = observed_populations(service, measured, failures)
    if complete and not len(records):
        warn_of_no_records(inventory, has_tests=bool(len(tests)))
    recorded = Experience(
        periods, recorded_failures(records, inventory, period, time, periods, population_of)
    )
    numbered = np.append(np.where(population_of < 0, np.nan, population_of + 1), np.nan)
    inventory.numbers[PERIOD] = numbered[:-1]
    records.numbers[PERIOD] = np.where(records.used, numbered[period], np.nan)

    adjustments = [
        outages.shared.pieces(kinds["outages"], "outages", shared=True),
        outages.own.renumbered(population_of).pieces(kinds["outages"], "outages"),
        *(each.renumbered(population_of).pieces(readings, "readings") for each in rises),
    ]
    if not tests.used.any() or inventory.log.faults:
        return Fleet(recorded, [], adjustments)
    _check_demands_twice(tests, test_period, choice)
    check_recorded(tests, records)
    taken = set(recorded.failures.labels)
    demands, spans, population = tested_experience(
        tests, service, test_period, test_time, periods, population_of, taken
    )
    after_periods = len(periods) + np.arange(len(demands.populations))
    adjustments.append(spans.renumbered(after_periods).pieces(tests, "tests"))
    tests.numbers[PERIOD] = np.where(tests.used, after_periods[population] + 1, np.nan)
    note_owners(tests, inventory, test_period)
    return Fleet(recorded, [demands], adjustments)
