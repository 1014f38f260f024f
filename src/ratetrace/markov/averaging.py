"""Averages over time of a curve that jumps at proof tests: adaptive Gauss-Kronrod quadrature between the jumps.

scipy's integrators take one set of break points. Here each sample may have its own, and all are done at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratetrace.base.faults import Fault, InputError
from ratetrace.markov.gauss_kronrod import FULL_RULE, SHORT_RULE, Panels, Rule
from ratetrace.markov.interface import Behaviour
from ratetrace.markov.schedules import MAX_TESTS, SAME_INSTANT, Schedule, exact_cycle, near_cycle
from ratetrace.markov.state import Array, Times

TOLERANCE = 1e-9
"""On the difference between the 7- and 15-point rules. The 15-point result, which is used, is far closer."""
_MAX_PANELS = 500_000
_MAX_ROUNDS = 500
_SETTLED = 50
"""After so many time constants nothing is left of the state at time 0."""
_KEPT_PANELS = 256
_LOOSE = 1e-7
"""From here on a tolerance is loose."""
_GENTLE = 0.3
"""Up to so many time constants between tests, the short rule is tried first for a loose tolerance."""


class Grading(NamedTuple):
    """How a segment is cut finer towards its start."""

    first: float
    """The first panel's length, in time constants."""
    growth: float
    """Each panel ends at most so many times later than the one before."""


_FINE = Grading(4.0, 3.0)
"""It meets TOLERANCE with no second round."""
_USUAL = Grading(8.0, 8.0)
_COARSE = Grading(12.0, 64.0)
"""For a loose tolerance."""


class _Batch(NamedTuple):
    """Panels whose curve is read in one go."""

    times: Times
    rule: Rule
    shares: Array


class NoAverageError(InputError):
    """The curve has no average that can be computed. Callers that know whose it is add the place."""

    def __init__(self, cause: str) -> None:
        super().__init__([Fault(None, cause)])


def _schedules(behaviours: Sequence[Behaviour]) -> list[Schedule]:
    """Their schedules of tests, each once."""
    distinct = {}
    for behaviour in behaviours:
        for schedule in behaviour.schedules:
            distinct[schedule.key] = schedule
    return list(distinct.values())


def common_period(behaviours: Sequence[Behaviour], exact: bool = True) -> Array:
    """The time after which all tests repeat; an hour if there are none.

    Unless it must be `exact`, a time after which they nearly repeat stands in for a cycle that is too long.
    """
    intervals = [schedule.interval for schedule in _schedules(behaviours)]
    if not intervals:
        return np.ones(1)
    ratios = []
    for interval in intervals:
        in_each_sample = np.real(interval / intervals[0])
        if (np.abs(in_each_sample / in_each_sample[0] - 1) > 1e-11).any():
            raise NoAverageError(
                "Its test intervals have no common cycle, or are uncertain independently."
            )
        ratios.append(float(in_each_sample[0]))
    if exact and exact_cycle(ratios) is None:
        raise NoAverageError(
            f"Its test intervals have no common cycle of at most {MAX_TESTS:,} tests."
        )
    cycle = near_cycle(ratios)
    # A whole number of one of the intervals, so that the cycle ends exactly on a test.
    longest = int(np.argmax(ratios))
    return intervals[longest] * round(cycle / ratios[longest])


def count_tests(behaviours: Sequence[Behaviour], span: Array) -> Array:
    """Roughly how many tests each sample has."""
    total = np.zeros(1)
    for schedule in _schedules(behaviours):
        total = total + schedule.count(span) * len(schedule.firsts)
    return total


class Timeline:
    """The span cut into segments in which every curve is smooth. `span` None is one cycle of the long run."""

    def __init__(
        self, behaviours: Sequence[Behaviour], span: Array | None, merge: bool = True
    ) -> None:
        self.steady = span is None
        self.span = common_period(behaviours, exact=False) if span is None else span
        self.behaviours = behaviours
        schedules = _schedules(behaviours)
        if self.steady:
            schedules = [schedule.settled() for schedule in schedules]
        edges = self._edges(schedules)
        length = np.diff(edges, axis=0)
        # Slivers left by rounding, between tests meant to coincide, would show up as false peaks and troughs.
        lasts = np.real(length) > SAME_INSTANT * 1e-3 * np.real(edges[1:])
        has_derivative = np.imag(length) != 0
        kept = (lasts | has_derivative).any(axis=1)
        self.start = edges[:-1][kept]
        self.length = length[kept]
        self.repeats: Array = np.ones(len(self.start))
        """How many segments of the span each of these stands for."""
        self._first_rounds: dict[tuple[Grading, int], tuple[Panels, _Batch]] = {}
        samples = edges.shape[1]
        may_repeat = len(self.start) > 1 and not self.steady  # one cycle holds nothing twice
        if merge and may_repeat and samples == 1 and not np.iscomplexobj(edges):
            self._merge(schedules)

    def _edges(self, schedules: Sequence[Schedule]) -> Array:
        """(edges, samples), in order: the ends of the span, and the tests and breaks within it."""
        rows = [np.zeros((1, 1)), self.span[None]]
        rows += [schedule.instants(self.span) for schedule in schedules]
        for behaviour in self.behaviours:
            rows += [moment[None] for moment in behaviour.breaks]
        samples = max(row.shape[1] for row in rows)
        edges = np.concatenate([np.broadcast_to(row, (len(row), samples)) for row in rows])
        return np.sort(np.minimum(np.maximum(edges, 0), self.span), axis=0)

    def _merge(self, schedules: Sequence[Schedule]) -> None:
        """Without memory, segments that are alike in length and in the times since the tests are integrated once."""
        if not all(behaviour.memoryless for behaviour in self.behaviours):
            return
        starts = self.start[:, 0]
        marks = [self.length[:, 0]]
        for schedule in schedules:
            for first in schedule.firsts:
                instants = Schedule(schedule.interval, (first,)).instants(self.span)[:, 0]
                done = np.searchsorted(instants, starts, side="right")
                last_test = np.append(0, instants)[done]
                marks.append(starts - last_test)
        _, kept, self.repeats = np.unique(
            np.array(marks).T, axis=0, return_index=True, return_counts=True
        )
        self.start = self.start[kept]
        self.length = self.length[kept]

    def panels(self, grading: Grading = _USUAL) -> Panels:
        """Each segment, cut finer towards its start where a repair is over before the first node would see it."""
        first, growth = grading
        early = max((behaviour.pace_at_start for behaviour in self.behaviours), default=0.0)
        always = max((behaviour.pace_after_break for behaviour in self.behaviours), default=0.0)
        still_settling = early * np.real(self.start).min(axis=1) < _SETTLED
        pace = np.where(still_settling, max(early, always), always)
        time_constants = np.minimum(pace * np.real(self.length).max(axis=1), 1e30)
        cuts = np.log(np.maximum(time_constants / (3 * first), 1)) / np.log(growth)
        counts = 1 + np.ceil(cuts).astype(int)

        segment = np.repeat(np.arange(len(counts)), counts)
        first_of_segment = np.repeat(np.cumsum(counts) - counts, counts)
        rank = np.arange(len(segment)) - first_of_segment
        end = first * growth**rank / np.maximum(time_constants[segment], 1)
        low = np.where(rank == 0, 0, end / growth)
        high = np.where(rank == counts[segment] - 1, 1, end)
        return Panels(segment, low, high)

    def times(self, segment: Array, fractions: Array) -> Times:
        """The times that lie at `fractions`, (len(segment), n), of the segments of those numbers."""
        start = self.start[segment][:, None]
        offset = fractions[:, :, None] * self.length[segment][:, None]
        return Times(start, offset, self.steady)

    def nodes(self, panels: Panels, rule: Rule = FULL_RULE) -> Times:
        """The times at which the quadrature rule reads a curve in each panel."""
        width = panels.high - panels.low
        fractions = panels.low[:, None] + width[:, None] * rule.nodes
        return self.times(panels.segment, fractions)

    def shares(self, panels: Panels) -> Array:
        """(panels, samples): the share of the span that each stands for."""
        width = (panels.high - panels.low) * self.repeats[panels.segment]
        return width[:, None] * self.length[panels.segment] / self.span

    def weights(self, panels: Panels) -> Array:
        """For one sample: the weight of each of `nodes`, flattened."""
        return (self.shares(panels) * FULL_RULE.weights[0]).ravel()

    def average(
        self, curve: Callable[[Times], Array], tolerance: float = TOLERANCE, at_once: int = 256
    ) -> tuple[Array, Panels]:
        """The average for each sample, and the panels that gave it. `curve` gets `at_once` panels at a time."""
        grading = _FINE if tolerance < _LOOSE else _COARSE
        if grading is _COARSE and self._hardly_bends:
            panels, batches = self._first_round(grading, SHORT_RULE, at_once)
            parts, rough = _parts(curve, batches, tolerance, np.zeros(1), len(panels))
            if not rough.any():
                return parts.sum(axis=0), panels

        pending, batches = self._first_round(grading, FULL_RULE, at_once)
        count = len(pending)
        accepted: list[Panels] = []
        total = np.zeros(1)
        for _ in range(_MAX_ROUNDS):
            parts, rough = _parts(curve, batches, tolerance, total, count)
            if not rough.any():
                return total + parts.sum(axis=0), Panels.joined([*accepted, pending])
            total = total + parts[~rough].sum(axis=0)
            accepted.append(pending[~rough])
            pending = pending[rough].halved()
            batches = self._batches(pending, FULL_RULE, at_once)
            if len(pending) > _MAX_PANELS or (len(pending) > 50 * count + 1000):
                break
        raise NoAverageError(
            "Its curve over time is too irregular to be averaged to the accuracy promised."
        )

    @cached_property
    def _hardly_bends(self) -> bool:
        """Whether tests renew every event long before it is likely to have failed."""
        pace = max((behaviour.pace_after_break for behaviour in self.behaviours), default=0.0)
        renewed = all(behaviour.memoryless for behaviour in self.behaviours)
        return renewed and pace * self.length.real.max(initial=0) <= _GENTLE

    def _batches(self, panels: Panels, rule: Rule, at_once: int) -> Iterator[_Batch]:
        for first in range(0, len(panels), at_once):
            some = panels[first : first + at_once]
            yield _Batch(self.nodes(some, rule), rule, self.shares(some))

    def _first_round(
        self, grading: Grading, rule: Rule, at_once: int
    ) -> tuple[Panels, Iterable[_Batch]]:
        """A short one is kept for the next curve, and with it where its times stand among the tests."""
        key = grading, len(rule.nodes)
        if kept := self._first_rounds.get(key):
            panels, batch = kept
            if len(panels) <= at_once:
                return panels, [batch]
        panels = self.panels(grading)
        if not 0 < len(panels) <= min(at_once, _KEPT_PANELS):
            return panels, self._batches(panels, rule, at_once)
        (batch,) = self._batches(panels, rule, at_once)
        self._first_rounds[key] = panels, batch
        return panels, [batch]


def _parts(
    curve: Callable[[Times], Array],
    batches: Iterable[_Batch],
    tolerance: float,
    accepted: Array,
    count: int,
) -> tuple[Array, Array]:
    """Each panel's part of the average, (panels, samples), and which panels are too rough for the tolerance.

    A panel's error is weighed against its own part, and against an even share of the whole among `count`.
    """
    fine, coarse = np.concatenate([_by_both_rules(curve, batch) for batch in batches], axis=1)
    whole = np.abs(np.real(accepted + fine.sum(axis=0)))
    allowed = tolerance * (np.abs(fine.real) + whole / count) / 2 + 1e-300
    return fine, (np.abs(np.real(fine - coarse)) > allowed).any(axis=1)


def _by_both_rules(curve: Callable[[Times], Array], batch: _Batch) -> Array:
    """(2, panels, samples)."""
    values = curve(batch.times)
    shape = (len(batch.shares), len(batch.rule.nodes), values.shape[-1])
    if values.shape != shape:
        values = np.broadcast_to(values, shape)
    return (batch.rule.weights @ values).swapaxes(0, 1) * batch.shares
