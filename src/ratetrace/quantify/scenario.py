"""Some events of a model under one matrix of parameter values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ratetrace.base.units import PURE
from ratetrace.markov.averaging import Timeline
from ratetrace.markov.behaviour import Behaviour, Context, behaviour_of
from ratetrace.markov.like_timelines import timeline_of
from ratetrace.markov.state import Array, State, Times
from ratetrace.model.core.expressions import evaluate, show
from ratetrace.model.core.laws import DIMENSIONS
from ratetrace.model.core.types import Expr, Law, Model, Number, Parameter

POSITIVE = ("time", "test_interval", "partial_test_interval", "overhaul_interval", "scale", "shape")
"""Fields that must be above 0. A draw is held to at least FLOOR times the point value."""
FLOOR = 0.01
LARGEST = 1e100
"""The limit of every field that is no probability."""


def field_name(slot: str) -> str:
    """A law's field as messages name it: `test interval`."""
    return slot.replace("_", " ")


def highest(slot: str) -> float:
    """The upper end of a field's domain."""
    is_probability = DIMENSIONS[slot] == PURE and slot not in POSITIVE
    return 1.0 if is_probability else LARGEST


def point_value(expression: Expr, means: Mapping[str, Array]) -> float:
    """An expression as one number, given one value for each parameter."""
    return float(np.ravel(evaluate(expression, means))[0])


def mean_values(model: Model) -> dict[str, Array]:
    """Every parameter of the model that can be worked out, with the uncertain ones at their means."""
    return parameter_values(list(model.parameters.values()), {})


def parameter_values(
    parameters: Sequence[Parameter], given: Mapping[str, Array]
) -> dict[str, Array]:
    """Every parameter's value: as given, or else its mean. One that cannot be worked out is left out."""
    values = dict(given)
    for parameter in parameters:
        if parameter.name in values:
            continue
        if parameter.uncertain:
            values[parameter.name] = np.array([parameter.uncertain.distribution.mean])
        elif parameter.expression:
            try:
                values[parameter.name] = np.atleast_1d(evaluate(parameter.expression, values))
            except KeyError:
                continue
    return values


def _down_and_frequency(state: State) -> Array:
    return np.concatenate(np.broadcast_arrays(state.down, state.frequency), axis=-1)


class Scenario:
    """The behaviour of each of `laws`, with the parameters at `values`.

    A value outside its field's domain is moved to the nearest end of it, and noted in `limited`.
    """

    def __init__(
        self,
        model: Model,
        laws: Sequence[Law],
        values: Mapping[str, Array],
        means: Mapping[str, Array],
        counts_detected: bool = True,
    ) -> None:
        self.values = values
        self.means = means
        self.limited: dict[str, Array] = {}
        """For each expression that left its domain, in which samples it did."""
        self.undefined: Array = np.zeros(1, bool)
        """The samples in which some expression was not a finite number."""
        self.span: Array | None = None
        """The model's time in hours; None for steady."""
        if model.time is not None:
            self.span = Context(values, self._limit, None).number("time", model.time)
        context = Context(values, self._limit, self.span, counts_detected)
        self.behaviours = [behaviour_of(law, context) for law in laws]

    def _limit(self, slot: str, expression: Expr, value: Array) -> Array:
        if isinstance(expression, Number) and 0 < expression.value <= highest(slot):
            return value
        low = 0.0
        if slot in POSITIVE:
            low = FLOOR * point_value(expression, self.means)
        high = highest(slot)
        real = np.real(value)
        if low <= real.min() and real.max() <= high:
            return value

        time_axes = tuple(range(real.ndim - 1))
        undefined = ~np.isfinite(real)
        self.undefined = self.undefined | undefined.any(axis=time_axes)
        outside = (real < low) | (real > high)
        what = f"{field_name(slot)} {show(expression)}"
        so_far = self.limited.get(what, np.zeros(1, bool))
        self.limited[what] = so_far | outside.any(axis=time_axes)

        value = np.where(real > high, high, value)
        value = np.where(real < low, low, value)
        # Any sound number will do for an undefined one, since that sample's result is not used.
        stand_in = max(low / FLOOR, 0.5)
        return np.where(undefined, stand_in, value)

    @cached_property
    def varying(self) -> list[Behaviour]:
        """The behaviours that change with time."""
        return [behaviour for behaviour in self.behaviours if behaviour.constant is None]

    @cached_property
    def timeline(self) -> Timeline:
        """The span, or one cycle of tests for steady, cut at every proof test."""
        return timeline_of(self.varying, self.span)

    @property
    def end(self) -> Array:
        """The mission time. A steady model has none, and one hour stands in for it."""
        if self.span is None:
            return np.ones(1)
        return self.span

    def _end_times(self) -> Times:
        return Times(self.end[None, None], np.zeros((1, 1, 1)), before_test=True)

    def at(self, times: Times) -> list[State]:
        """Each law's state at these times."""
        return [behaviour.at(times) for behaviour in self.behaviours]

    def at_end(self) -> list[State]:
        """Each law's state at the mission time, just before any test that falls on it."""
        return self.at(self._end_times())

    def average_state(self, behaviour: Behaviour) -> State:
        """One event's own average over the span."""
        timeline = timeline_of([behaviour], self.span)
        frequency = behaviour.mean_frequency(timeline.span)
        if frequency is None and all(each.size == 1 for each in self.values.values()):
            # With one sample, the two curves can go side by side as two, in one integral.
            both, _ = timeline.average(lambda times: _down_and_frequency(behaviour.at(times)))
            return State(both[:1], 1 - both[:1], both[1:])
        down, _ = timeline.average(lambda times: behaviour.at(times).down)
        if frequency is None:
            frequency, _ = timeline.average(lambda times: behaviour.at(times).frequency)
        return State(down, 1 - down, frequency)

    def by_hand(self, average: bool) -> list[State]:
        """Each law's λT figure, as an average or at the end; its exact one if it has no such formula."""
        states = []
        for behaviour in self.behaviours:
            state = behaviour.by_hand(self.span, average)
            if state is None and self.span is not None and not average:
                state = behaviour.at(self._end_times())
            states.append(state or self.average_state(behaviour))
        return states
