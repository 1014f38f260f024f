"""The long-run average of a product of two curves, without going through their whole common cycle.

Tests every 187 and every 48 months repeat together only after 748 years. But let the curves a and b
have the periods m·g and n·g, with no factor common to m and n. Each of the m stretches of length g
in a then meets each of the n in b exactly once, so that

    mean of a(t)·b(t) = mean over 0 ≤ t < g of A(t)·B(t),    A(t) = Σ a(t + j·g)/m,  j = 0 ... m - 1

and B likewise. A is the curve a, folded. That takes m + n stretches in place of m·n.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ratetrace.markov.averaging import count_tests
from ratetrace.markov.interface import Behaviour
from ratetrace.markov.like_timelines import timeline_of
from ratetrace.markov.schedules import MAX_TESTS, Schedule, merged_instants
from ratetrace.markov.state import Array, Times

_MOST_STRETCHES = 2000
_DECIMALS = 9
"""Of an hour. Tests that differ by less fall on one point of a stretch."""


class Folding:
    """For two sets of events whose tests are the same in all samples, and repeat after `periods` hours."""

    def __init__(self, sides: Sequence[Sequence[Behaviour]], periods: Sequence[int]) -> None:
        self.sides = sides
        self.periods = periods
        self.stretch = math.gcd(*periods)
        self.stretches = sum(periods) // self.stretch

    def saves_work(self) -> bool:
        """Whether it is less work than the common cycle, in each segment of which both sides are worked out."""
        own_tests = max(map(_count, self.sides, self.periods))
        if own_tests > MAX_TESTS or self.stretches > _MOST_STRETCHES:
            return False
        in_cycle = sum(_count(side, math.lcm(*self.periods)) for side in self.sides)
        return self.stretches * len(self._tests_in_a_stretch.firsts) < 2 * min(in_cycle, MAX_TESTS)

    def folded(
        self, side: int, curves: Callable[[Times], Sequence[Array]], times: Times
    ) -> list[Array]:
        """Some curves of that side, each averaged over its stretches, at times within the first."""
        shifts = np.arange(0, self.periods[side], self.stretch)[:, None, None, None]
        # A segment begins on a test, which a rounded shift might miss. Its first node lies after it.
        to_first_node = times.offset[:, :1]
        starts = (times.start + to_first_node + shifts).reshape(-1, 1, 1)
        offsets = np.tile(times.offset - to_first_node, (len(shifts), 1, 1))
        means = []
        for curve in curves(Times(starts, offsets, steady=True)):
            by_stretch = curve.reshape(len(shifts), -1, *curve.shape[1:])
            means.append(by_stretch.mean(axis=0))
        return means

    def average(self, product: Callable[[Times], Array], tolerance: float) -> Array:
        """For each sample, the average of a sum of products of two `folded` curves, one of each side."""
        pace = max(each.pace_after_break for side in self.sides for each in side)
        outline = Behaviour(schedules=[self._tests_in_a_stretch], pace_after_break=pace)
        panels_at_once = _MOST_STRETCHES // self.stretches
        average, _ = timeline_of([outline], None).average(product, tolerance, panels_at_once)
        return average

    @cached_property
    def _tests_in_a_stretch(self) -> Schedule:
        instants = []
        for side, period in zip(self.sides, self.periods, strict=True):
            schedules = {each.key: each.settled() for one in side for each in one.schedules}
            instants.append(merged_instants(list(schedules.values()), np.array([period])))
        phases = np.unique(np.round(np.concatenate(instants) % self.stretch, _DECIMALS))
        return Schedule(np.array([float(self.stretch)]), tuple(phases[:, None]))


def _count(behaviours: Sequence[Behaviour], hours: int) -> float:
    return count_tests(behaviours, np.array([float(hours)])).item()


def folding_of(first: Sequence[Behaviour], second: Sequence[Behaviour]) -> Folding | None:
    """None unless the curves jump only at tests, their intervals are whole hours, and folding saves work."""
    periods = []
    for side in (first, second):
        intervals = [each.interval.item() for behaviour in side for each in behaviour.schedules]
        if not intervals or any(behaviour.breaks for behaviour in side):
            return None
        if not all(hours.is_integer() for hours in intervals):
            return None
        periods.append(math.lcm(*map(int, intervals)))
    folding = Folding((first, second), periods)
    return folding if folding.saves_work() else None
