"""A high percentile of several functions that differ little, on the same draws, without evaluating most of them.

The first function is evaluated at every draw. The next ones rank the draws almost as it did, so only those that it put
in a wide upper tail can reach the percentile. The lowest quarter of that tail is a check: if any of those draws does
reach it, the ranks have moved too far, and every draw is evaluated again.
"""

from __future__ import annotations

import numpy as np

from ratetrace.markov.state import Array
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.inputs import Input
from ratetrace.uncertainty.monte_carlo import TOLERANCE, Runner
from ratetrace.uncertainty.streams import Streams

_TAIL_WIDTH = 4
"""The tail holds this many times the draws that lie above the percentile."""
_LEAST_TAIL = 2000
"""Fewer draws would take hardly less time, and be a poor check."""


def _picked(streams: Streams, numbers: Array) -> Array:
    """The draws of those numbers, which are in order."""
    blocks, places = np.divmod(numbers, streams.size)
    return np.hstack(
        [streams.block(block)[:, places[blocks == block]] for block in range(streams.blocks)]
    )


class UpperTail:
    """The percentile at the runner's `certainty`, of one function after another."""

    def __init__(self, runner: Runner, samples: int) -> None:
        self.runner = runner
        self.samples = samples
        self.level = runner.settings.certainty
        self._size = max(int(_TAIL_WIDTH * (1 - self.level) * samples), _LEAST_TAIL)
        self._tail: Array | None = None
        """The numbers of the draws in the tail, from the lowest value to the highest."""
        self._drawn: tuple[list[Input], Array] | None = None
        """Some inputs, and their draws in the tail."""

    def percentile(self, function: TopFunction) -> float:
        """As np.quantile gives it from all the draws."""
        streams = self.runner.streams(function, self.samples)
        if self._tail is not None:
            found = self._from_tail(function, streams, self._tail)
            if found is not None:
                return found
        values = self.runner.run(function, streams).values
        if 2 * self._size <= self.samples:
            self._tail = np.argsort(values, kind="stable")[-self._size :]
            self._drawn = None
        return float(np.quantile(values, self.level))

    def _from_tail(self, function: TopFunction, streams: Streams, tail: Array) -> float | None:
        """None if the check fails."""
        numbers = np.sort(tail)
        if self._drawn is None or self._drawn[0] != function.inputs:
            self._drawn = function.inputs, _picked(streams, numbers)
        _, draws = self._drawn
        values = np.zeros(self.samples)  # the draws outside the tail need only be below it
        for first in range(0, len(numbers), streams.size):
            some = slice(first, first + streams.size)
            values[numbers[some]] = function.evaluate(draws[:, some], TOLERANCE).values
        found = float(np.quantile(values, self.level))
        lowest_quarter = tail[: len(tail) // 4]
        if values[lowest_quarter].max() < found:  # false too if a value is not a number
            return found
        return None
