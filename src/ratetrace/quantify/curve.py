"""A top event's unavailability over time: points to draw, its peak, and the share of time in each SIL band."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ratetrace.markov.averaging import Timeline
from ratetrace.markov.state import Array
from ratetrace.quantify import sil
from ratetrace.quantify.function import TopFunction

DRAWN_POINTS = 1500
_SCANNED_POINTS = 1000
_COLUMNS = 4096
_ELEMENTS = 1 << 23
"""The most times, and events times times, in one pass through the diagram."""
_ROUNDING = 1e-12
"""Values that differ by a smaller share than this count as equal."""
_PEAK_ZOOMS = 4
_CROSSING_ZOOMS = 8
"""Each zoom narrows the stretch sixteen-fold."""


@dataclass(frozen=True)
class TimeCurve:
    """A top event's exact unavailability, at the parameters' means."""

    hours: Array
    values: Array
    """A time appears twice at a proof test: before and after."""
    peak: float
    peak_hours: float
    shares: Array
    """Of the time in no band, SIL 1, 2, 3 and 4."""


def time_curve(function: TopFunction) -> TimeCurve:
    """Each panel is scanned; the peak and the crossings between bands are then closed in on."""
    scan = _Scan(function)
    peak, peak_hours = scan.peak()
    hours_below = [scan.hours_below(end) for end in sil.LOW_DEMAND]
    all_hours = (np.diff(scan.fractions, axis=1) * scan.length).sum()
    hours_in_band = np.diff([0, *hours_below, all_hours])[::-1]
    shares = np.maximum(hours_in_band / all_hours, 0)
    hours = scan.start + scan.fractions * scan.length
    drawn_hours, drawn_values = _thinned(hours.ravel(), scan.values.ravel())
    return TimeCurve(drawn_hours, drawn_values, peak, peak_hours, shares)


class _Scan:
    """The unavailability on a grid, with a row for each panel of the timeline.

    A time is given as a fraction of its segment, the stretch between two proof tests.
    """

    def __init__(self, function: TopFunction) -> None:
        self.function = function
        self.timeline = Timeline(function.point.varying, function.point.span, merge=False)
        panels = self.timeline.panels()
        self.segments = panels.segment
        self.start = self.timeline.start[self.segments]
        self.length = self.timeline.length[self.segments]

        points = int(np.clip(_SCANNED_POINTS // len(panels), 9, 121))
        widths = panels.high - panels.low
        self.fractions = panels.low[:, None] + widths[:, None] * np.linspace(0, 1, points)
        self.values = self._at(self.segments, self.fractions)

    def _at(self, segments: Array, fractions: Array) -> Array:
        """The unavailability at a row of fractions for each segment."""
        columns = min(_COLUMNS, _ELEMENTS // len(self.function.law_numbers))
        rows_at_once = max(columns // fractions.shape[1], 1)
        parts = []
        for first in range(0, len(segments), rows_at_once):
            rows = slice(first, first + rows_at_once)
            times = self.timeline.times(segments[rows], fractions[rows])
            values = self.function.of_states(self.function.point.at(times))
            one_sample = np.broadcast_to(values, (*fractions[rows].shape, 1))
            parts.append(one_sample[:, :, 0])
        return np.concatenate(parts)

    def peak(self) -> tuple[float, float]:
        """The highest unavailability, and the hour at which it is first reached.

        Among equal peaks, or on a plateau, the last digit must not choose the hour: it differs between systems.
        """
        peak = self.values.max()
        first = np.argmax(self.values >= peak * (1 - _ROUNDING))
        row, best = np.unravel_index(first, self.values.shape)
        fractions = self.fractions[row]
        reached = fractions[best]
        for _ in range(_PEAK_ZOOMS):
            before = fractions[max(best - 1, 0)]
            after = fractions[min(best + 1, len(fractions) - 1)]
            fractions = np.linspace(before, after, 33)
            (values,) = self._at(self.segments[row : row + 1], fractions[None])
            best = np.argmax(values)
            if values[best] > peak * (1 + _ROUNDING):
                reached = fractions[best]
            peak = max(peak, values[best])
        hours = self.start[row, 0] + reached * self.length[row, 0]
        return float(peak), float(hours)

    def hours_below(self, limit: float) -> float:
        """For how long the unavailability is below `limit`."""
        below = self.values < limit
        starts_below, ends_below = below[:, :-1], below[:, 1:]
        widths = np.where(starts_below & ends_below, np.diff(self.fractions, axis=1), 0.0)

        rows, steps = np.nonzero(starts_below != ends_below)
        if len(rows):
            rising = starts_below[rows, steps]
            left, right = self.fractions[rows, steps], self.fractions[rows, steps + 1]
            inside = np.where(rising, left, right)
            outside = np.where(rising, right, left)
            crossings = self._crossings(self.segments[rows], inside, outside, limit)
            widths[rows, steps] = np.abs(crossings - inside)
        return float((widths * self.length).sum())

    def _crossings(self, segments: Array, inside: Array, outside: Array, limit: float) -> Array:
        """Where the curve first reaches `limit`, from each point `inside` it towards one `outside`."""
        rows = np.arange(len(segments))
        for _ in range(_CROSSING_ZOOMS):
            between = inside[:, None] + (outside - inside)[:, None] * np.linspace(0, 1, 17)
            below = self._at(segments, between[:, 1:-1]) < limit
            last_inside = np.logical_and.accumulate(below, axis=1).sum(axis=1)
            inside = between[rows, last_inside]
            outside = between[rows, last_inside + 1]
        return (inside + outside) / 2


def _thinned(hours: Array, values: Array) -> tuple[Array, Array]:
    """The lowest and highest point of each stretch, so that no peak is lost."""
    if len(hours) <= DRAWN_POINTS:
        return hours, values
    chosen = [0, len(hours) - 1]
    for stretch in np.array_split(np.arange(len(hours)), DRAWN_POINTS // 2 - 1):
        chosen.append(stretch[np.argmin(values[stretch])])
        chosen.append(stretch[np.argmax(values[stretch])])
    kept = np.unique(chosen)
    return hours[kept], values[kept]
