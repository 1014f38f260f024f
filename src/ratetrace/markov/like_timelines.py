"""One timeline for all scenarios whose tests are alike.

The functions of a table, and the blocks of a Monte Carlo run, have the same tests again and again.
Cutting the span and placing its times among the tests takes longer than the curve of a few events.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ratetrace.markov.averaging import Timeline
from ratetrace.markov.interface import Behaviour
from ratetrace.markov.schedules import Schedule
from ratetrace.markov.state import Array

Hours = tuple[float, ...]


def timeline_of(behaviours: Sequence[Behaviour], span: Array | None) -> Timeline:
    """A kept one, unless the times differ between samples or carry a derivative."""
    schedules = [schedule for each in behaviours for schedule in each.schedules]
    breaks = [moment for each in behaviours for moment in each.breaks]
    series = [(schedule.interval, *schedule.firsts) for schedule in schedules]
    ends = [] if span is None else [span]
    arrays = [array for group in (*series, breaks, ends) for array in group]
    if any(array.size > 1 or array.dtype.kind == "c" for array in arrays):
        return Timeline(behaviours, span)
    return _kept(
        tuple(dict.fromkeys(map(_hours, series))),
        _hours(breaks),
        None if span is None else span.item(),
        _roughly(max((each.pace_at_start for each in behaviours), default=0.0)),
        _roughly(max((each.pace_after_break for each in behaviours), default=0.0)),
        all(each.memoryless for each in behaviours),
    )


def _hours(arrays: Sequence[Array]) -> Hours:
    return tuple(array.item() for array in arrays)


def _roughly(pace: float) -> float:
    """A pace only says where the first panels end, so two digits will do."""
    return float(f"{pace:.1e}")


@lru_cache(maxsize=512)
def _kept(
    series: tuple[Hours, ...],
    breaks: Hours,
    span: float | None,
    pace_at_start: float,
    pace_after_break: float,
    memoryless: bool,
) -> Timeline:
    """Each of `series` is an interval, and then its first tests."""
    schedules = []
    for hours in series:
        interval, *firsts = (np.array([each]) for each in hours)
        schedules.append(Schedule(interval, tuple(firsts)))
    moments = [np.array([each]) for each in breaks]
    outline = Behaviour(None, schedules, moments, pace_at_start, pace_after_break, memoryless)
    return Timeline([outline], None if span is None else np.array([span]))
