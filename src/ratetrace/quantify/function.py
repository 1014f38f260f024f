"""A solved top event as one vectorised function: parameter matrix in, values out.

Point values, ranges, sensitivities and Monte Carlo all call it. Complex values give derivatives by
the complex step.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ratetrace.base.faults import InputError
from ratetrace.markov.averaging import TOLERANCE, NoAverageError, Panels, Timeline, count_tests
from ratetrace.markov.chain_behaviour import ChainBehaviour
from ratetrace.markov.gauss_kronrod import NODES
from ratetrace.markov.state import Array, State, Times
from ratetrace.model.analysis.first_failure import first_failure_chains
from ratetrace.model.analysis.independent_sampling import with_own_copies
from ratetrace.model.core.types import Initiator, Law, Method, Model, Top
from ratetrace.quantify.columns import Columns, Quadrature, lay_out, top_frequency, top_probability
from ratetrace.quantify.inputs import (
    CONSTANT,
    inputs_among,
    inputs_in_timing,
    parameters_of,
    probability_rows,
)
from ratetrace.quantify.model_logic import law_of_variable, series_diagram
from ratetrace.quantify.scenario import Scenario, parameter_values
from ratetrace.tree.diagram import Diagram

COMPLEX_STEP = 1e-20
"""h in f′(x) = Im f(x + ih)/h, as a share of x."""
_ELEMENTS = 1 << 19
"""Events times columns in one pass through the diagram, where there is a choice."""
_FEWEST_SAMPLES = 16
_FEWEST_OVER_TIME = 256
_MOST_SAMPLES = 4096
"""In one chunk."""


@dataclass
class Evaluation:
    """A top event's value in each sample, and what had to be done to get it."""

    values: Array
    """NaN for a sample in which some expression was not a finite number."""
    limited: Array
    """Which samples had a value moved into its domain."""
    limited_by: Counter[str] = field(default_factory=Counter)
    """For each expression, in how many samples it was moved."""


class TopFunction:
    """One top event's measure, by its method, as a function of the uncertain `inputs`."""

    def __init__(self, model: Model, top: Top, diagram: Diagram) -> None:
        origins: dict[str, tuple[str, str]] = {}
        if top.sampling == "independent":
            model, origins = with_own_copies(model)
        self.model = model
        self.top = top

        variable_laws: list[Law]
        if top.measure == "unreliability":
            # It is the chance that any of some independent chains has reached its failed state.
            variable_laws = list(first_failure_chains(model, top))
            diagram = series_diagram(len(variable_laws))
        else:
            variable_laws = [law_of_variable(model, variable) for variable in diagram.variables]
        self.diagram = diagram
        self.laws = list(dict.fromkeys(variable_laws))
        """Events with the same law behave alike, though they fail independently, so each law is worked out once."""
        number = {law: index for index, law in enumerate(self.laws)}
        self.law_numbers = [number[law] for law in variable_laws]
        """For each variable of the diagram, its place in `laws`."""

        self.parameters = parameters_of(model, self.laws, model.time)
        self.inputs = inputs_among(self.parameters, origins)
        self.means = np.array([each.uncertain.distribution.mean for each in self.inputs])
        self._mean_values = parameter_values(self.parameters, {})

    def variant(self, **changes: str) -> TopFunction:
        """The same top event by another method or measure. At the means, sampling makes no difference."""
        top = replace(self.top, **changes)  # type: ignore[arg-type]
        if top == self.top:
            return self
        return TopFunction(self.model, top, self.diagram)

    @cached_property
    def initiators(self) -> Array:
        """For each variable of the diagram, whether it is an initiator."""
        of_laws = np.array([isinstance(law, Initiator) for law in self.laws], bool)
        return of_laws[self.law_numbers]

    @cached_property
    def timing_inputs(self) -> set[str]:
        """The inputs that move a test or the mission time."""
        return inputs_in_timing(self.model, self.laws, self.inputs)

    @cached_property
    def point(self) -> Scenario:
        """The events at every parameter's mean."""
        return self.scenario(self.means[:, None])

    @cached_property
    def value(self) -> float:
        """The measure at every parameter's mean."""
        return float(self._measure(self.point)[0])

    @cached_property
    def quadrature(self) -> Quadrature:
        """Columns and weights that give the point value as a weighted sum."""
        states = self._single_states(self.point)
        weights = np.ones(1)
        if states is None:
            _, panels = self._average(self.point, 1, TOLERANCE)
            states = self.point.at(self.point.timeline.nodes(panels))
            weights = self.point.timeline.weights(panels)
        columns, _ = lay_out(states, self.law_numbers, self.top.measure == "frequency")
        return Quadrature(columns, weights)

    @cached_property
    def times_per_sample(self) -> int:
        """At about how many times the diagram is evaluated for one sample."""
        if self._single_states(self.point) is not None:
            return 1
        return len(Timeline(self.point.varying, self.point.span).panels()) * len(NODES)

    def __call__(self, values: Array) -> Array:
        return self.evaluate(values).values

    def evaluate(self, values: Array, tolerance: float = TOLERANCE) -> Evaluation:
        """`values` has a row for each of `inputs` and a column for each sample."""
        samples = values.shape[1]
        result = Evaluation(np.empty(samples, values.dtype), np.zeros(samples, bool))
        for chunk in self._chunks(values):
            part = values[:, chunk]
            direct = self._directly(part)
            if direct is not None:
                result.values[chunk] = direct
                continue
            scenario = self.scenario(part)
            measured = self._measure(scenario, part.shape[1], tolerance)
            result.values[chunk] = np.where(scenario.undefined, np.nan, measured)
            for expression, limited in scenario.limited.items():
                in_samples = np.broadcast_to(limited, part.shape[1])
                result.limited[chunk] |= in_samples
                result.limited_by[expression] += int(in_samples.sum())
        return result

    def combine(self, columns: Columns, method: Method | None = None) -> Array:
        """The top event's probability in each column, or its frequency per operating year."""
        method = method or self.top.method
        if self.top.measure == "frequency":
            per_hour = top_frequency(self.diagram, columns, method)
            return per_hour * self.model.operating_hours_per_year
        return top_probability(self.diagram, columns, method)

    def of_states(self, states: Sequence[State]) -> Array:
        """The same from one state for each of `laws`, in the shape of those states."""
        columns, shape = lay_out(states, self.law_numbers, self.top.measure == "frequency")
        return self.combine(columns).reshape(shape)

    def scenario(self, values: Array) -> Scenario:
        """The events in each sample, given a row of `values` for each of `inputs`."""
        given = {each.name: _simplest(row) for each, row in zip(self.inputs, values, strict=True)}
        all_values = parameter_values(self.parameters, given)
        counts_detected = self.top.demand_mode == "low"
        return Scenario(self.model, self.laws, all_values, self._mean_values, counts_detected)

    def _measure(self, scenario: Scenario, samples: int = 1, tolerance: float = TOLERANCE) -> Array:
        states = self._single_states(scenario)
        if states is not None:
            return self.of_states(states).ravel()
        average, _ = self._average(scenario, samples, tolerance)
        return average

    def _single_states(self, scenario: Scenario) -> list[State] | None:
        """The one state of each event that gives the measure, or None if the top event's curve must be integrated."""
        at_the_end = (
            self.top.measure in ("probability", "unreliability") or self.top.origin.at_mission_time
        )
        average = not at_the_end or scenario.span is None
        if self.top.method == "lambda_t":
            return scenario.by_hand(average)
        if not average or not scenario.varying:
            return scenario.at_end()
        chain = self._only_varying_chain(scenario)
        if chain is not None and self.top.method != "mcub":
            # The top event is linear in any one event, so that event's exact average gives the top event's.
            chain_average = chain.by_hand(scenario.span, average=True)
            return [each.constant or chain_average for each in scenario.behaviours]
        return None

    def _only_varying_chain(self, scenario: Scenario) -> ChainBehaviour | None:
        """The Markov chain of the one event that changes with time, if that is how things stand."""
        only, *others = scenario.varying
        if others or not isinstance(only, ChainBehaviour):
            return None
        events_with_it = self.law_numbers.count(scenario.behaviours.index(only))
        if events_with_it > 1:
            return None
        return only

    def _average(self, scenario: Scenario, samples: int, tolerance: float) -> tuple[Array, Panels]:
        def curve(times: Times) -> Array:
            return self.of_states(scenario.at(times))

        elements = _ELEMENTS
        if any(isinstance(each, ChainBehaviour) for each in scenario.varying):
            # A large chain costs the same for one time as for thousands.
            elements *= 8
        per_panel = len(NODES) * samples * len(self.law_numbers)
        panels_at_once = max(elements // per_panel, 1)
        try:
            return scenario.timeline.average(curve, tolerance, panels_at_once)
        except NoAverageError as error:
            raise InputError.at(self.top.place, f'Top event "{self.top.name}": {error}') from None

    def _chunk_size(self, samples: int) -> int:
        events = max(len(self.law_numbers), 1)
        size = max(16 * _ELEMENTS // events, _FEWEST_SAMPLES)
        # A few samples are one chunk in any case, and counting the times would cost as much as they do.
        if samples > min(size, _FEWEST_OVER_TIME) and self.times_per_sample > 1:
            size = max(8 * _ELEMENTS // (self.times_per_sample * events), _FEWEST_OVER_TIME)
        return min(size, _MOST_SAMPLES)

    def _chunks(self, values: Array) -> Iterator[Array | slice]:
        """Samples go together only if they have about as many tests, since each is padded to the most."""
        size = self._chunk_size(values.shape[1])
        for first in range(0, values.shape[1], size):
            chunk = slice(first, first + size)
            if not self._tests_vary:
                yield chunk
                continue
            part = values[:, chunk]
            scenario = self.scenario(part)
            tests = count_tests(scenario.varying, scenario.end)
            doublings = np.broadcast_to(np.ceil(np.log2(tests + 1)), part.shape[1])
            for doubling in np.unique(doublings):
                yield first + np.flatnonzero(doublings == doubling)

    @cached_property
    def _tests_vary(self) -> bool:
        if not self.timing_inputs or self.top.method == "lambda_t":
            return False
        return any(behaviour.schedules for behaviour in self.point.varying)

    @cached_property
    def _input_rows(self) -> Array | None:
        """`probability_rows` for each variable of the diagram, where that shortcut applies."""
        rows = probability_rows(self.model, self.laws, self.inputs)
        if not rows or not self.inputs or self.timing_inputs:
            return None
        return np.array(rows, np.intp)[self.law_numbers]

    def _directly(self, values: Array) -> Array | None:
        """The values, if every event's probability is a constant or simply an input.

        Large imported trees are of that kind. A few big array operations spare the threads a queue
        for Python.
        """
        rows = self._input_rows
        if rows is None:
            return None
        constant = rows == CONSTANT
        down = values[rows]
        down[constant] = self.quadrature.columns.down[constant]
        if not 0 <= np.real(down).min() <= np.real(down).max() <= 1:
            return None
        return self.combine(Columns.of_probabilities(down, 1 - down))


def _simplest(row: Array) -> Array:
    """One value if all samples agree, and real if it can be: both spare the work that depends on it."""
    if row[0] == row[-1] and (row == row[0]).all():
        row = row[:1]
    if np.iscomplexobj(row) and not row.imag.any():
        return row.real
    return row
