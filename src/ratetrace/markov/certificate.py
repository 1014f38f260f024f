"""A proof-tested unit, with all that a vendor's certificate may say of it."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from ratetrace.markov import closed_forms
from ratetrace.markov.interface import Behaviour, Context
from ratetrace.markov.proof_tests import tested
from ratetrace.markov.schedules import Schedule, mean_wait
from ratetrace.markov.state import ZERO, Array, DownUp, State, Times
from ratetrace.markov.unit_behaviours import fastest, lambda_t
from ratetrace.model.core import types
from ratetrace.model.core.expressions import call


class _HiddenPart(NamedTuple):
    """A share of the undetected failures, and the tests that find it."""

    rate: Array
    schedules: tuple[Schedule, ...]


class TestedBehaviour(Behaviour):
    """A unit with up to four independent kinds of failure, which may also be out of service for its tests.

    λDD and λDU are given, or are λ·DC and λ·(1 - DC). With the coverages TC of the proof test and PC of a partial test:

        λDD            found at once
        λDU·PC         found by the next partial test or proof test
        λDU·(TC - PC)  found by the next proof test
        λDU·(1 - TC)   found by the next overhaul, or never

    By hand, Q = Σ rate·(mean wait + repair_time) + never found·T + test_duration/τ.
    """

    def __init__(self, law: types.Tested, context: Context) -> None:
        self.repair_time = context.optional("repair_time", law.repair_time)
        self.duration = context.optional("test_duration", law.test_duration)
        self.counts_detected = context.counts_detected
        self.proof_tests = _proof_tests(law, context)
        self.hidden: list[_HiddenPart] = []
        self.missed: Array | None = None

        self.rate = self.undetected = context.number("rate", law.rate)
        self.detected = context.optional("lambda_dd", law.lambda_dd)
        if self.detected is not None:
            self.rate = self.undetected + self.detected
        elif law.diagnostic_coverage is not None:
            coverage = context.number("diagnostic_coverage", law.diagnostic_coverage)
            self.detected = self.rate * coverage
            self.undetected = self.rate * (1 - coverage)
        self._share_out(law, context)

        schedules = {each.key: each for part in self.hidden for each in part.schedules}
        renewed_by_tests = self.repair_time is None and self.missed is None
        super().__init__(
            schedules=[*schedules.values(), *self._starts_of_tests()],
            pace_after_break=fastest(self.rate, self.repair_time),
            memoryless=context.span is None or (renewed_by_tests and self.duration is None),
        )

    def _share_out(self, law: types.Tested, context: Context) -> None:
        """Part the undetected failures by what finds them."""
        coverage = context.optional("test_coverage", law.test_coverage)
        by_proof_test = self.undetected if coverage is None else self.undetected * coverage
        by_partial_test = None
        if law.partial_test_interval and law.partial_test_coverage:
            whole = law.test_coverage or types.Number(1.0)
            beyond = context.number("test_coverage", call("sub", whole, law.partial_test_coverage))
            partial = context.number("partial_test_coverage", law.partial_test_coverage)
            if coverage is not None:
                partial = np.minimum(partial, coverage)
            by_proof_test = self.undetected * beyond
            partial_tests = _every(context, "partial_test_interval", law.partial_test_interval)
            others = [each for each in self.proof_tests if not partial_tests.includes(each)]
            schedules = _distinct((partial_tests, *others))
            by_partial_test = _HiddenPart(self.undetected * partial, schedules)

        self.hidden.append(_HiddenPart(by_proof_test, self.proof_tests))
        if by_partial_test:
            self.hidden.append(by_partial_test)
        if coverage is None:
            return
        rest = self.undetected * (1 - coverage)
        if law.overhaul_interval is None:
            self.missed = rest
        elif rest.any():
            overhauls = _every(context, "overhaul_interval", law.overhaul_interval)
            self.hidden.append(_HiddenPart(rest, (overhauls,)))

    def _starts_of_tests(self) -> list[Schedule]:
        """The curve jumps when the unit is taken out, too."""
        if self.duration is None:
            return []
        own = self.proof_tests[0]
        return [Schedule(own.interval, (own.firsts[0] - self.duration,))]

    def at(self, times: Times) -> State:
        parts = [tested(rate, tests, self.repair_time, times) for rate, tests in self.hidden]
        rates = [part.rate for part in self.hidden]
        if self.detected is not None:
            repair_time = ZERO if self.repair_time is None else self.repair_time
            time = None if times.steady else times.absolute
            parts.append(DownUp(*closed_forms.repairable(self.detected, repair_time, time)[:2]))
            if self.counts_detected:
                rates.append(self.detected)
        if self.missed is not None and not times.steady:
            parts.append(closed_forms.decayed(self.missed, times.absolute))
            rates.append(self.missed)
        if self.duration is not None:
            out = self.proof_tests[0].is_under_way(self.duration, times) * 1.0
            parts.append(DownUp(out, 1 - out))
        down, up = reduce(closed_forms.either, parts)
        return State(down, up, reduce(np.add, rates) * up)

    def by_hand(self, span: Array | None, average: bool) -> State:
        down = sum((rate * mean_wait(tests) for rate, tests in self.hidden), start=ZERO)
        if self.repair_time is not None:
            repaired = sum((part.rate for part in self.hidden), start=ZERO)
            if self.detected is not None:
                repaired = repaired + self.detected
            down = down + repaired * self.repair_time
        if self.missed is not None and span is not None:
            down = down + lambda_t(self.missed, span, average)
        if self.duration is not None:
            down = down + self.duration / self.proof_tests[0].interval
        return State(down, 1 - down, self.rate if self.counts_detected else self.undetected)


def _every(context: Context, slot: str, interval: types.Expr) -> Schedule:
    hours = context.number(slot, interval)
    return Schedule(hours, (hours,))


def _distinct(schedules: tuple[Schedule, ...]) -> tuple[Schedule, ...]:
    return tuple({schedule.key: schedule for schedule in schedules}.values())


def _proof_tests(law: types.Tested, context: Context) -> tuple[Schedule, ...]:
    """A schedule for each interval, the unit's own first. Only a common cause has several."""
    others = law.other_intervals or (law.test_interval,) * len(law.other_first_tests)
    series = [(law.test_interval, law.first_test), *zip(others, law.other_first_tests, strict=True)]
    schedules = []
    for interval in dict.fromkeys(each for each, _ in series):
        hours = context.number("test_interval", interval)
        firsts = []
        for first in (first for each, first in series if each == interval):
            if first is None or first == interval:
                firsts.append(hours)
            else:
                firsts.append(context.number("first_test", first))
        schedules.append(Schedule(hours, tuple(firsts)))
    return tuple(schedules)
