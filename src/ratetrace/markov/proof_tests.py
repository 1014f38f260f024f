"""Failures that stay hidden until a proof test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratetrace.markov.closed_forms import QUICK_REPAIR, after_quick_repair, after_repair, decayed
from ratetrace.markov.schedules import SAME_INSTANT, Schedule, merged_instants, pick
from ratetrace.markov.state import Array, DownUp, Times

__all__ = ["SAME_INSTANT", "Schedule", "tested"]

_FEW_TESTS = 24
_SWEEPS = 8
_FORGOTTEN_AFTER_REPAIRS = 40
_FORGOTTEN_AFTER_TESTS = 12
"""After so many mean repair times, and then so many tests, nothing is left of how a unit began."""


class _Outcomes(NamedTuple):
    """The state of a unit some time after a test, for each thing that the test may have found."""

    found_working: DownUp
    found_failed: DownUp


class _SinceTests(NamedTuple):
    """Where some times stand in a schedule."""

    gaps: Array
    """From each test to the next."""
    cycle: int
    """After how many gaps they repeat, in the long run of a single schedule; else 0."""
    last: Array
    """For each time, which of the tests was the last."""
    elapsed: Array
    """How long ago that was. Spans that are alike in it have one row."""
    rows: Array | slice
    """For each of `last`, its row of `elapsed`."""
    alike: Array | slice
    """For each span, its entry of `last`. In the long run many share one."""


def _after_test(rate: Array, repair_time: Array, elapsed: Array) -> _Outcomes:
    working = decayed(rate, elapsed)
    at_once = repair_time.real == 0
    if at_once.all():
        return _Outcomes(working, working)
    load = rate * repair_time
    if load.real.max() <= QUICK_REPAIR and not at_once.any():
        return _Outcomes(working, after_quick_repair(working, load, elapsed / repair_time))
    down, up = after_repair(rate * elapsed, elapsed / np.where(at_once, 1, repair_time))
    if at_once.any():
        down = np.where(at_once, working.down, down)
        up = np.where(at_once, working.up, up)
    return _Outcomes(working, DownUp(down, up))


def _at_tests(rate: Array, repair_time: Array, gaps: Array, cycle: int) -> DownUp:
    """What each test finds, the tests being `gaps` apart.

    With a `cycle` of that many gaps it is what they find in the long run; with 0 the unit starts new.
    """
    if cycle == 1:  # as many units must come up between two tests as go down
        working, failed = _after_test(rate, repair_time, gaps[:1])
        flow = working.down + failed.up
        return DownUp(down=working.down / flow, up=failed.up / flow)
    sequence = np.arange(len(gaps))
    if gaps.shape[1] == 1:  # equal gaps are worked out once
        distinct, sequence = np.unique(gaps[:, 0], return_inverse=True)
        gaps = distinct[:, None]
    working, failed = _after_test(rate, repair_time, gaps)

    def next_test(found: DownUp, gap: np.integer | Array) -> DownUp:
        down = found.up * working.down[gap] + found.down * failed.down[gap]
        up = found.up * working.up[gap] + found.down * failed.up[gap]
        return DownUp(down, up)

    zero = np.zeros_like(failed.down[0])
    one = np.ones_like(failed.down[0])
    first = DownUp(down=zero, up=one)
    if cycle:  # the two-state chain from one cycle to the next, at its balance
        from_up = DownUp(down=zero, up=one)
        from_down = DownUp(down=one, up=zero)
        for gap in sequence[:cycle]:
            from_up = next_test(from_up, gap)
            from_down = next_test(from_down, gap)
        flow = from_up.down + from_down.up
        first = DownUp(down=from_up.down / flow, up=from_down.up / flow)
    if len(sequence) > _FEW_TESTS and gaps.shape[1] == 1 and not np.iscomplexobj(zero):
        # A test hardly remembers the one before last, so a few sweeps over all of them at once will often do.
        found = np.repeat(np.array(first)[:, None], len(sequence) + 1, axis=1)
        for _ in range(_SWEEPS):
            following = np.array(next_test(DownUp(*found[:, :-1]), sequence))
            settled = (np.abs(following - found[:, 1:]) <= 1e-14 * following).all()
            found[:, 1:] = following
            if settled:
                return DownUp(*found)
    states = [first]
    for gap in sequence:
        states.append(next_test(states[-1], gap))
    return DownUp(*np.array(states).swapaxes(0, 1))


def _since_tests(schedules: Sequence[Schedule], times: Times, early_tests: int) -> _SinceTests:
    if times.steady:
        lead = early_tests * _shortest_interval(schedules)
        schedules = [schedule.settled(lead) for schedule in schedules]
    latest = np.real(times.start).max(axis=(0, 1))
    instants = merged_instants(schedules, latest)
    last = sum((schedule.done(times) for schedule in schedules), start=np.zeros((), np.intp))
    if times.steady:
        last = last - 1
    else:  # time 0 counts as a test, since the unit is new then
        instants = np.concatenate([np.zeros_like(instants[:1]), instants])
    elapsed = (times.start - pick(instants, last)) + times.offset
    cycle = 0
    if times.steady and len(schedules) == 1:
        cycle = len(schedules[0].firsts)
        last = last % cycle
    gaps = np.diff(instants[: max(last.max(), cycle) + 2], axis=0)
    kept, alike = _alike_in_the_long_run(schedules, times)
    return _SinceTests(gaps, cycle, last[kept], *_distinct_rows(elapsed[kept]), alike)


def _alike_in_the_long_run(
    schedules: Sequence[Schedule], times: Times
) -> tuple[Array | slice, Array | slice]:
    """Spans that lie alike in each schedule have one state. Returns one of each kind, and each span's kind."""
    series = [(first, each.interval) for each in schedules for first in each.firsts]
    arrays = [times.start, times.offset, *(array for pair in series for array in pair)]
    few = len(times.start) <= _FEW_TESTS
    if (
        few
        or not times.steady
        or any(each.shape[-1] > 1 or np.iscomplexobj(each) for each in arrays)
    ):
        return slice(None), slice(None)
    marks = [times.offset, *((times.start - first) % interval for first, interval in series)]
    table = np.concatenate(marks, axis=1)[:, :, 0]
    return _like_rows(table) or (slice(None), slice(None))


def _like_rows(table: Array) -> tuple[Array, Array] | None:
    """One row of each kind, and each row's kind. None unless that leaves out half of them."""
    # One number for each row is far quicker to sort than the rows. Unlike rows hardly ever share it.
    sums = np.einsum("rc,c->r", table, np.sqrt(np.arange(len(table[0])) + np.pi))
    _, kept, kinds = np.unique(sums, return_index=True, return_inverse=True)
    if 2 * len(kept) > len(table) or not np.array_equal(table[kept][kinds], table):
        return None
    return kept, kinds


def _distinct_rows(elapsed: Array) -> tuple[Array, Array | slice]:
    """A long cycle repeats the same times since a test, and each is worked out once."""
    spans, _, samples = elapsed.shape
    if spans <= _FEW_TESTS or samples > 1 or np.iscomplexobj(elapsed):
        return elapsed, slice(None)
    kept, rows = _like_rows(elapsed[:, :, 0]) or (slice(None), slice(None))
    return elapsed[kept], rows


def _shortest_interval(schedules: Sequence[Schedule]) -> float:
    return float(min(schedule.interval.real.max() for schedule in schedules))


def _early_tests(schedules: Sequence[Schedule], repair_time: Array | None) -> int:
    """For the long run. Several intervals may have no cycle to balance, so their tests begin early enough to forget."""
    if len(schedules) == 1 or repair_time is None:
        return 0
    repairs = _FORGOTTEN_AFTER_REPAIRS * repair_time.real.max()
    return math.ceil(repairs / _shortest_interval(schedules)) + _FORGOTTEN_AFTER_TESTS


def tested(
    rate: Array, schedules: Sequence[Schedule], repair_time: Array | None, times: Times
) -> DownUp:
    """The state at `times` of a unit whose failures stay hidden until a test of any of the schedules.

    If repair takes no time, Q = 1 - e^(-λs), s being the time since the last test.
    Otherwise a failure found by a test is repaired at the rate 1/repair_time, and the unit can fail again afterwards.
    """
    early_tests = _early_tests(schedules, repair_time) if times.steady else 0
    key = (early_tests, *(schedule.key for schedule in schedules))
    if key not in times.since_tests:
        times.since_tests[key] = _since_tests(schedules, times, early_tests)
    gaps, cycle, last, elapsed, rows, alike = times.since_tests[key]
    if repair_time is None:
        return DownUp(*(each[rows][alike] for each in decayed(rate, elapsed)))

    found_down, found_up = (
        pick(at_each_test, last) for at_each_test in _at_tests(rate, repair_time, gaps, cycle)
    )
    working, failed = _after_test(rate, repair_time, elapsed)
    down = found_up * working.down[rows] + found_down * failed.down[rows]
    up = found_up * working.up[rows] + found_down * failed.up[rows]
    return DownUp(down[alike], up[alike])
