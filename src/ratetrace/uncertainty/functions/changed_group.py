"""A function's exact values at the anchors, with one group changed again and again."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ratetrace.markov import averaging
from ratetrace.markov.folding import folding_of
from ratetrace.markov.state import Array, Times
from ratetrace.model.core.safety_functions import VotedGroup
from ratetrace.quantify.columns import lay_out
from ratetrace.quantify.function import TopFunction
from ratetrace.uncertainty.functions.draws import ANCHORS
from ratetrace.uncertainty.functions.groups import TOLERANCE
from ratetrace.uncertainty.functions.series import Series, Unrelated


class _Part:
    """Some groups in series, over time, at the anchors."""

    def __init__(self, function: TopFunction, series: Series) -> None:
        self.function = function
        self.scenario = function.scenario(series.anchors(function))

    def curves(self, times: Times) -> Unrelated:
        """Its measure and its unavailability."""
        function = self.function
        is_frequency = function.top.measure == "frequency"
        columns, shape = lay_out(self.scenario.at(times), function.law_numbers, is_frequency)
        value = down = function.combine(columns).reshape(shape)
        if is_frequency:
            down = function.diagram.probability(columns.down, columns.up).reshape(shape)
        return Unrelated(value, value, down)


class ChangedGroup:
    """The function of `series`, which has several groups, with another in place of that at `position`."""

    def __init__(self, series: Series, position: int) -> None:
        self.series = series
        self.before = series.function.groups[:position]
        self.after = series.function.groups[position + 1 :]
        self.mode = series.function.demand_mode

    @cached_property
    def _others(self) -> _Part:
        function = self.series.groups.in_series((*self.before, *self.after), self.mode)
        return _Part(function, self.series)

    def at_anchors(self, group: VotedGroup) -> Array:
        """As `Series.at_anchors` gives them."""
        series = self.series
        others = self._others
        changed = _Part(series.groups.alone(group, self.mode), series)
        folding = folding_of(others.scenario.varying, changed.scenario.varying)
        if folding is None:
            whole = series.groups.in_series((*self.before, group, *self.after), self.mode)
            return series.at_anchors(whole)

        def in_series(times: Times) -> Array:
            first = Unrelated(*folding.folded(0, others.curves, times))
            second = Unrelated(*folding.folded(1, changed.curves, times))
            return series.joined(first, second).value

        if not series.rows:
            return folding.average(in_series, averaging.TOLERANCE)
        return np.broadcast_to(folding.average(in_series, TOLERANCE), ANCHORS)
