"""Spans of time with their exposure: the arithmetic on them, and those of the evidence.

Outages, readings and tests make a period's exposure uneven. It is then a sum of spans, over each
of which some exposure is spread evenly. An outage is a span of negative exposure, and a test is
a span of no length.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratetrace.intake.evidence import Evidence

# All dates and ages lie between these, in hours, and their seconds then fit in _TIME_BITS.
_EARLIEST, _LATEST = -7e5, 3e6
_TIME_BITS = 34


class Spans(NamedTuple):
    """Spans of time in hours, each with the number of whatever it belongs to."""

    position: np.ndarray
    start: np.ndarray
    end: np.ndarray
    exposure: np.ndarray

    @classmethod
    def join(cls, parts: Sequence[Spans]) -> Spans:
        """One after the other."""
        none = cls(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def take(self, rows: np.ndarray) -> Spans:
        """The spans of a mask, or at these row numbers."""
        return Spans(*(column[rows] for column in self))


def owner_and_time(owner: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """One integer that sorts by owner, and then by time to the second."""
    seconds = np.round((np.clip(hours, _EARLIEST, _LATEST) - _EARLIEST) * 3600)
    return (owner.astype(np.int64) << _TIME_BITS) | seconds.astype(np.int64)


def runs(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs (i, j) with first[i] ≤ j < stop[i]."""
    lengths = np.maximum(stop - first, 0)
    which = np.repeat(np.arange(len(first)), lengths)
    before = np.cumsum(lengths) - lengths
    return which, np.arange(len(which)) + (first - before)[which]


def begins_anew(owner: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Of spans sorted by owner and start, the mask of those that overlap none before them."""
    reached = np.maximum.accumulate(owner_and_time(owner, end))
    anew = np.ones(len(owner), bool)
    anew[1:] = owner_and_time(owner, start)[1:] >= reached[:-1]
    return anew


def united(owner: np.ndarray, start: np.ndarray, end: np.ndarray) -> Spans:
    """The time that each owner's spans cover, as sorted spans that do not overlap."""
    if not len(owner):
        return Spans.join([])
    order = np.argsort(owner_and_time(owner, start))
    owner, start, end = owner[order], start[order], end[order]
    firsts = np.flatnonzero(begins_anew(owner, start, end))
    ends = np.maximum.reduceat(end, firsts)
    return Spans(owner[firsts], start[firsts], ends, ends - start[firsts])


def _reached(
    spans: Spans, owner: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each owner, start and end, the first of the sorted spans that it overlaps, and the one after the last."""
    starts = owner_and_time(spans.position, spans.start)
    ends = owner_and_time(spans.position, spans.end)
    first = np.searchsorted(ends, owner_and_time(owner, start), side="right")
    stop = np.searchsorted(starts, owner_and_time(owner, end), side="left")
    return first, stop


def _clipped(whole: Spans, start: np.ndarray, end: np.ndarray) -> Spans:
    """The part of each span between its start and end, with its share of the exposure."""
    part_start, part_end = np.maximum(whole.start, start), np.minimum(whole.end, end)
    part_length, length = part_end - part_start, whole.end - whole.start
    exposure = whole.exposure.copy()
    np.divide(whole.exposure * part_length, length, out=exposure, where=part_length < length)
    return Spans(whole.position, part_start, part_end, exposure)


def cut(
    spans: Spans, owner: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[Spans, np.ndarray]:
    """The parts of an owner's spans between each start and end, and the span that each is part of.

    `spans` are sorted and do not overlap. A part's `position` is that of its start and end, and its
    exposure is its share of the span's.
    """
    position, span = runs(*_reached(spans, owner, start, end))
    parts = _clipped(spans.take(span), start[position], end[position])
    return parts._replace(position=position), span


def cut_by_label(
    spans: Spans, owner: np.ndarray, start: np.ndarray, end: np.ndarray, label: np.ndarray
) -> Spans:
    """As `cut`, with a part's label for its `position`, and the copies of a label's whole span as one.

    A site's outages come once for each of its units, so they are counted and not listed.
    """
    first, stop = _reached(spans, owner, start, end)
    # Only the first and the last span that is reached can be cut short.
    with_first, with_last = np.flatnonzero(stop > first), np.flatnonzero(stop > first + 1)
    rows = np.append(with_first, with_last)
    outer = spans.take(np.append(first[with_first], stop[with_last] - 1))
    outer = _clipped(outer, start[rows], end[rows])._replace(position=label[rows])

    # The spans between are whole. Along (label, span), the copies go up by one at each
    # second span, and down at each last.
    size = len(spans.start)
    offset = label[with_last] * size
    steps = np.append(offset + first[with_last] + 1, offset + stop[with_last] - 1)
    order = np.argsort(steps)
    copies = np.cumsum(np.where(order < len(with_last), 1, -1))[:-1]
    steps = steps[order]
    step, pair = runs(steps[:-1], np.where(copies > 0, steps[1:], 0))
    inner = spans.take(pair % size)
    inner = inner._replace(position=pair // size, exposure=inner.exposure * copies[step])
    return Spans.join([outer, inner])


def moments(spans: Spans, origin: np.ndarray | float) -> np.ndarray:
    """For each span, the integrals of 1, t and t² over its exposure, with t counted from `origin`."""
    middle = (spans.start + spans.end) / 2 - origin
    square = middle**2 + (spans.end - spans.start) ** 2 / 12
    return np.array([spans.exposure, spans.exposure * middle, spans.exposure * square])


def _stored_rows(evidence: Evidence, populations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of a position in `populations` and a row of `evidence.spans` that is its own."""
    order, owners = evidence.spans_by_population
    first = np.searchsorted(owners, populations, side="left")
    stop = np.searchsorted(owners, populations, side="right")
    position, at = runs(first, stop)
    return position, order[at]


def _own_spans(evidence: Evidence, populations: np.ndarray) -> Spans:
    """All the exposure of these populations but the outages that they share with others."""
    values, spans = evidence.populations.values, evidence.spans.values
    start = values["start"].to_numpy()[populations]
    end = values["end"].to_numpy()[populations]
    even = values["even_exposure" if len(spans) else "exposure"].to_numpy()[populations]
    evenly = Spans(np.arange(len(populations)), start, end, even).take(~np.isnan(start))
    if not len(spans):
        return evenly
    position, rows = _stored_rows(evidence, populations)
    stored = (spans[name].to_numpy()[rows] for name in ("start", "end", "exposure"))
    return Spans.join([evenly, Spans(position, *stored)])


def _schedules(evidence: Evidence) -> Spans:
    """The outages that populations share, with the schedule for their `position`."""
    spans = evidence.spans.values
    _, rows = _stored_rows(evidence, np.array([-1]))
    return Spans(
        *(spans[name].to_numpy()[rows] for name in ("schedule", "start", "end", "exposure"))
    )


def _scheduled(evidence: Evidence, populations: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Which of these populations have a schedule; and the schedule, start and end of those."""
    values = evidence.populations.values
    scheduled = np.flatnonzero(values["schedule"].to_numpy()[populations] > 0)
    rows = populations[scheduled]
    return scheduled, [values[name].to_numpy()[rows] for name in ("schedule", "start", "end")]


def exposure_spans(evidence: Evidence, populations: np.ndarray) -> Spans:
    """The exposure of these populations over time. `position` counts within `populations`.

    The spans of a population add up to its exposure, and may overlap. One without dates has none.
    """
    own = _own_spans(evidence, populations)
    if not len(evidence.spans):
        return own
    scheduled, (schedule, start, end) = _scheduled(evidence, populations)
    outages, _ = cut(_schedules(evidence), schedule, start, end)
    return Spans.join([own, outages._replace(position=scheduled[outages.position])])


def exposure_spans_by(evidence: Evidence, populations: np.ndarray, label: np.ndarray) -> Spans:
    """As `exposure_spans`, in fewer spans, whose `position` is the label of their population."""
    own = _own_spans(evidence, populations)
    own = own._replace(position=label[own.position])
    if not len(evidence.spans):
        return own
    scheduled, (schedule, start, end) = _scheduled(evidence, populations)
    outages = cut_by_label(_schedules(evidence), schedule, start, end, label[scheduled])
    return Spans.join([own, outages])


def _accrued(spans: Spans, owner: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The exposure of each owner's spans from `start` to `end`. The spans do not overlap."""
    if not len(spans.start):
        return np.zeros(len(owner))
    spans = spans.take(np.lexsort((spans.end, owner_and_time(spans.position, spans.start))))
    starts = owner_and_time(spans.position, spans.start)
    before = np.cumsum(spans.exposure) - spans.exposure
    length = np.maximum(spans.end - spans.start, 1e-9)

    def until(time: np.ndarray) -> np.ndarray:
        """All the spans that sort before this moment, those of earlier owners too."""
        last = np.searchsorted(starts, owner_and_time(owner, time), side="right") - 1
        share = np.clip((time - spans.start[last]) / length[last], 0, 1)
        share[spans.position[last] != owner] = 1
        return np.where(last < 0, 0, before[last] + spans.exposure[last] * share)

    return until(end) - until(start)


def exposure_until(evidence: Evidence, populations: np.ndarray, time: np.ndarray) -> np.ndarray:
    """What each of these periods of service had accrued by a time within it."""
    values = evidence.populations.values
    start, end, even, schedule = (
        values[name].to_numpy()[populations]
        for name in ("start", "end", "even_exposure", "schedule")
    )
    accrued = even * (time - start) / np.where(end > start, end - start, np.inf)
    spans = evidence.spans.values
    own = Spans(*(spans[name].to_numpy() for name in ("population", "start", "end", "exposure")))
    # Spans of one sign do not overlap.
    for sign in (own.exposure > 0, own.exposure < 0):
        accrued += _accrued(own.take(sign & (own.position >= 0)), populations, start, time)
    shared = own._replace(position=spans["schedule"].to_numpy()).take(own.position < 0)
    accrued += _accrued(shared, schedule, start, time)
    return np.round(accrued * 3600) / 3600


def adjusting_rows(evidence: Evidence, populations: np.ndarray) -> np.ndarray:
    """The rows of `evidence.adjustments` that lie behind the exposure of these populations."""
    cited = evidence.adjustments.values
    if not len(cited):
        return np.empty(0, np.intp)
    wanted = np.zeros(len(evidence.populations) + 1, bool)  # the last place is that of -1
    wanted[populations] = True
    found = wanted[cited["population"].to_numpy()]

    periods = evidence.populations.values[["schedule", "start", "end"]].iloc[populations]
    periods = periods[periods["schedule"] > 0]
    if len(periods):
        observed = united(*(periods[name].to_numpy() for name in periods))
        shared = np.flatnonzero(cited["schedule"].to_numpy() > 0)
        outages = (cited[name].to_numpy()[shared] for name in ("schedule", "start", "end"))
        parts, _ = cut(observed, *outages)
        found[shared[parts.position]] = True
    return np.flatnonzero(found)
