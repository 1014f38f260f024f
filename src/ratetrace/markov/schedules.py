"""When tests are done, and after how long all of them repeat."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from math import lcm

import numpy as np

from ratetrace.base.faults import InputError
from ratetrace.markov.state import Array, Times

MAX_TESTS = 20_000
_TESTS_IN_NEAR_CYCLE = 3000
_MOST_INSTANTS = 2_100_000
"""A model may have 20,000 tests, and a draw may shorten their interval a hundredfold."""
SAME_INSTANT = 1e-12
"""A test this close to the mission time, relatively, falls on it: 3 × (1/3 year) must equal 1 year."""


@dataclass(frozen=True)
class Schedule:
    """Tests at first + k·interval, for each of `firsts` and k = 0, 1, ..."""

    interval: Array
    firsts: tuple[Array, ...]

    @cached_property
    def key(self) -> tuple[bytes, ...]:
        """Equal for schedules that hold the same numbers."""
        return tuple(array.tobytes() for array in (self.interval, *self.firsts))

    def settled(self, lead: float = 0.0) -> Schedule:
        """The same cycle of tests, begun more than `lead` hours before time 0."""
        firsts = []
        for first in self.firsts:
            cycles_back = np.floor((np.real(first) + lead) / np.real(self.interval)) + 2
            firsts.append(first - cycles_back * self.interval)
        return Schedule(self.interval, tuple(firsts))

    def includes(self, other: Schedule) -> bool:
        """Whether each test of the other falls on one of this, which begins after one interval."""
        arrays = (self.interval, other.interval, *other.firsts)
        if any(array.size > 1 or np.iscomplexobj(array) for array in arrays):
            return False
        return all(array.item() % self.interval.item() == 0 for array in arrays)

    def mean_wait(self) -> Array:
        """The average time since the last test in the long run: Σ gap²/2τ, which is τ/2 for a single series."""
        phases = np.sort(np.broadcast_arrays(*self.settled().firsts), axis=0)
        gaps = np.diff(phases, axis=0)
        closing_gap = self.interval - gaps.sum(axis=0)
        squares = (gaps**2).sum(axis=0) + closing_gap**2
        return squares / (2 * self.interval)

    def count(self, horizon: Array) -> Array:
        """For each sample, a number of tests per series that reaches past the horizon."""
        earliest = reduce(np.minimum, (first.real for first in self.firsts))
        return np.maximum(np.floor((np.real(horizon) - earliest) / np.real(self.interval)) + 2, 1)

    def instants(self, horizon: Array) -> Array:
        """The times of the tests up to and past `horizon`, in order: (tests, samples)."""
        count = self.count(horizon).max()
        if count > _MOST_INSTANTS:
            raise InputError.at(
                None, f"A tested event would have {count:,.0f} tests, which is past the limit."
            )
        steps = np.arange(count)[:, None]
        series = [first + steps * self.interval for first in self.firsts]
        if len(series) == 1:
            return series[0]
        return np.sort(np.concatenate(np.broadcast_arrays(*series)), axis=0)

    def done(self, times: Times) -> Array:
        """How many tests have been done at each `start`."""
        total = np.zeros(times.start.shape)
        for first in self.firsts:
            nearest = np.round(np.real(times.start - first) / np.real(self.interval))
            # The same arithmetic as in `instants`, so that equality is exact.
            instant = first + nearest * self.interval
            if times.before_test:
                passed = np.real(instant) < np.real(times.start) * (1 - SAME_INSTANT)
            else:
                passed = instant <= times.start
            # Tests 0 to nearest - 1 are done, and the nearest too if it has passed.
            total = total + np.maximum(nearest + passed, 0)
        return total.astype(np.intp)

    def is_under_way(self, duration: Array, times: Times) -> Array:
        """Whether each `start` lies in the `duration` before a test of the first series."""
        interval = np.real(self.interval)
        # Just after the start, or just before it, so that rounding does not decide.
        slack = SAME_INSTANT * (np.real(times.start) + interval)
        probe = np.real(times.start) + (-slack if times.before_test else slack)
        since_first_began = probe - np.real(self.firsts[0] - duration)
        in_its_cycle = since_first_began % interval < np.real(duration)
        return in_its_cycle & (times.steady | (since_first_began >= 0))


def pick(table: Array, index: Array) -> Array:
    """table[index[span, 0, sample], sample], with either of them allowed to be the same for all samples."""
    if index.shape[-1] == 1:
        return table[index[..., 0]]
    return np.take_along_axis(table[:, None, :], index, axis=0)


def exact_multiple(ratios: Sequence[float]) -> int | None:
    """The least whole number that each ratio divides; None if there is none up to MAX_TESTS."""
    multiple = 1
    for ratio in ratios:
        fraction = Fraction(ratio).limit_denominator(MAX_TESTS)
        if abs(ratio - float(fraction)) > 1e-11 * ratio:
            return None
        multiple = lcm(multiple, fraction.numerator)
    return multiple if multiple <= MAX_TESTS else None


def exact_cycle(intervals: Sequence[float]) -> float | None:
    """The time after which tests at these intervals repeat; None if it holds too many."""
    shortest = min(intervals)
    multiple = exact_multiple([interval / shortest for interval in intervals])
    return None if multiple is None else multiple * shortest


def near_cycle(intervals: Sequence[float]) -> float:
    """The exact cycle, or else the multiple of the longest interval that leaves the others' last cycles least cut."""
    if cycle := exact_cycle(intervals):
        return cycle
    longest = max(intervals)
    most = max(int(_TESTS_IN_NEAR_CYCLE * min(intervals) / longest), 1)
    spans = longest * np.arange(1, most + 1)
    cycles = spans[:, None] / np.array(intervals)
    # A cycle that is cut shifts an average by its missing part over the number of cycles.
    shift = (np.abs(cycles - np.round(cycles)) / cycles).sum(axis=1)
    # Of spans that fit alike, a long one sees the tests drift apart as they do in the long run.
    later_half = slice(most // 2, None)
    return float(spans[later_half][np.argmin(shift[later_half])])


def _cycle_of_each_sample(schedules: Sequence[Schedule]) -> Array:
    """Where the intervals' ratios differ between samples, a span so long that its cut end hardly counts."""
    hours = np.real(np.broadcast_arrays(*(schedule.interval for schedule in schedules)))
    ratios = hours / hours[0]
    if np.allclose(ratios, ratios[:, :1], rtol=1e-11, atol=0):
        return schedules[0].interval * near_cycle(ratios[:, 0].tolist())
    return _TESTS_IN_NEAR_CYCLE * hours.min(axis=0)


def mean_wait(schedules: Sequence[Schedule]) -> Array:
    """The long-run average time since the last test of any of the schedules: Σ gap²/2 over a cycle."""
    if len(schedules) == 1:
        return schedules[0].mean_wait()
    cycle = _cycle_of_each_sample(schedules)
    instants = merged_instants([schedule.settled() for schedule in schedules], cycle)
    starts, ends = instants[:-1], instants[1:]
    wait_at_start = np.minimum(np.maximum(starts, 0), ends) - starts
    wait_at_end = np.maximum(np.minimum(ends, cycle), starts) - starts
    return (wait_at_end**2 - wait_at_start**2).sum(axis=0) / (2 * cycle)


def merged_instants(schedules: Sequence[Schedule], horizon: Array) -> Array:
    """The times of all their tests up to and past `horizon`, in order: (tests, samples)."""
    series = [schedule.instants(horizon) for schedule in schedules]
    if len(series) == 1:
        return series[0]
    samples = max(each.shape[1] for each in series)
    widened = [np.broadcast_to(each, (len(each), samples)) for each in series]
    return np.sort(np.concatenate(widened), axis=0)
