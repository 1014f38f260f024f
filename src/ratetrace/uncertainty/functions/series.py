"""A function's value in every draw, from those of its groups.

Were the groups' tests unrelated in time, the average would be V₀ = 1 - Π(1 - Qᵢ), and the frequency
V₀ = Σ wᵢ·Π(1 - Qⱼ), j ≠ i. Groups that are tested together are also down together, which lowers it by
a part of the overlap Σ Qᵢ - V₀, or Σ wᵢ - V₀. That part is taken from the exact function at two points.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ratetrace.markov.state import Array
from ratetrace.model.core.safety_functions import SafetyFunction, VotedGroup
from ratetrace.model.core.types import Model
from ratetrace.quantify.function import Evaluation, TopFunction
from ratetrace.tree.diagram import Diagram
from ratetrace.uncertainty.functions.draws import ANCHORS
from ratetrace.uncertainty.functions.groups import TOLERANCE, VotedGroups
from ratetrace.uncertainty.monte_carlo import Runner, Sampled
from ratetrace.uncertainty.streams import Streams

_LEAST_RISE = 1e-5
"""A smaller rise of the overlap between the anchors, as a share of the value, tells no slope."""


class Unrelated(NamedTuple):
    """Some groups in series, as if their tests were unrelated in time; in each column of the draws."""

    value: Array
    total: Array
    """The sum of the groups' own values."""
    down: Array
    """The unavailability, which in low demand is the value."""


NOTHING = Unrelated(np.zeros(1), np.zeros(1), np.zeros(1))


class Series:
    """One function of a table, and copies of it with a group changed."""

    def __init__(
        self, function: SafetyFunction, groups: VotedGroups, rows: dict[str, Array] | None = None
    ) -> None:
        self.function = function
        self.groups = groups
        self.draws = groups.draws
        self.rows = rows or self.draws.rows(function.parameters)
        self._own = [self.alone(group) for group in function.groups]

    @cached_property
    def upper(self) -> Series:
        """The same in only those draws that may decide a verdict. A frequency need not rise with each rate."""
        if self.function.demand_mode == "low" and (rows := self.draws.upper_rows(self.rows)):
            return Series(self.function, self.groups, rows)
        return self

    def alone(self, group: VotedGroup, rows: dict[str, Array] | None = None) -> Unrelated:
        """One group by itself, in the draws or in other `rows` within their range."""
        rows = rows or self.rows
        value = down = self.groups.values(group, "low", rows).clip(0, 1)
        if self.function.demand_mode == "high":
            value = self.groups.values(group, "high", rows)
        return Unrelated(value, value, down)

    def joined(self, first: Unrelated, second: Unrelated) -> Unrelated:
        """The two in series."""
        if first is NOTHING:
            return second
        if first.down.size > second.down.size:  # a group with stated rates is one number
            first, second = second, first
        first_up = 1 - first.down
        value = down = first.down + first_up * second.down
        if self.function.demand_mode == "high":
            value = first.value * (1 - second.down) + second.value * first_up
        return Unrelated(value, first.total + second.total, down)

    def without(self, position: int | None) -> Unrelated:
        """All the function's groups but the one at that position."""
        others = [own for index, own in enumerate(self._own) if index != position]
        return reduce(self.joined, others, NOTHING)

    def anchors(self, function: TopFunction) -> Array:
        """A row for each of its inputs."""
        return np.array([self.rows[each.name][:ANCHORS] for each in function.inputs])

    def at_anchors(self, exact: TopFunction) -> Array:
        """The exact function's value at each of the anchors; at the one point that there is, if it has no inputs."""
        if not exact.inputs:
            return np.array([exact.value])
        return TopFunction.evaluate(exact, self.anchors(exact), TOLERANCE).values


def _cube_root(values: Array) -> Array:
    """numpy's own is quicker, but takes no complex step."""
    return values ** (1 / 3) if np.iscomplexobj(values) else np.cbrt(values)


def corrected(unrelated: Unrelated, at_anchors: Array) -> Array:
    """The values with the overlap's part taken off, so that the first columns have the values `at_anchors`."""
    if len(at_anchors) < ANCHORS:
        return at_anchors
    excess = np.real(unrelated.value[:ANCHORS]) - at_anchors
    # The curves flatten as they near 1, and with them the effect of testing together.
    overlap = (unrelated.total - unrelated.value) * _cube_root(1 - unrelated.down)
    at_means, at_upper = np.real(overlap[:ANCHORS])
    first = float(np.real(unrelated.value[0]))
    if abs(at_upper - at_means) <= _LEAST_RISE * first:
        return unrelated.value * (1 - excess[0] / max(first, 1e-300))
    slope = (excess[1] - excess[0]) / (at_upper - at_means)
    return (unrelated.value - excess[0] - slope * (overlap - at_means)).clip(0, np.inf)


class SeriesFunction(TopFunction):
    """A function of a table, whose ranges and sensitivities are read from its groups as well."""

    def __init__(self, model: Model, diagram: Diagram, series: Series, value: float) -> None:
        super().__init__(model, model.tops[series.function.name], diagram)
        self.series = series
        self.value = value

    @cached_property
    def at_anchors(self) -> Array:
        """Its exact values there."""
        return self.series.at_anchors(self)

    def evaluate(self, values: Array, tolerance: float = TOLERANCE) -> Evaluation:
        """Values that must be held at 0, and counted, go the long way."""
        series = self.series
        names = [each.name for each in self.inputs]
        if not values.size or (values.real < 0).any():
            return super().evaluate(values, tolerance)
        rows = dict(zip(names, np.hstack([series.anchors(self), values]), strict=True))
        alone = [series.alone(group, rows) for group in series.function.groups]
        result = corrected(reduce(series.joined, alone), self.at_anchors)[ANCHORS:]
        return Evaluation(result, np.zeros(len(result), bool))


@dataclass(frozen=True, kw_only=True)
class SeriesRunner(Runner):
    """Monte Carlo for one function of a table."""

    series: Series

    def run(
        self, function: TopFunction, streams: Streams, draw: Callable[[int], Array] | None = None
    ) -> Sampled:
        """Other draws or methods, and draws that had to be held at 0 and must be counted, go the long way."""
        top = function.top
        is_usual = draw is None and top.method == "exact" and top.sampling == "shared"
        if not is_usual or not function.inputs or streams.samples != self.settings.samples:
            return super().run(function, streams, draw)
        if any(row[ANCHORS:].min() == 0 for row in self.series.rows.values()):
            return super().run(function, streams, draw)
        if isinstance(function, SeriesFunction):
            at_anchors = function.at_anchors
        else:
            at_anchors = self.series.at_anchors(function)
        return Sampled(corrected(self.series.without(None), at_anchors)[ANCHORS:])
