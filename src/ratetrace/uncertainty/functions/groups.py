"""Each voted group by itself: its long-run average at the means, and in every draw."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ratetrace.markov.state import Array
from ratetrace.model.analysis.one_function import one_function
from ratetrace.model.core.safety_functions import DemandMode, SafetyFunction, VotedGroup
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.model_logic import ModelLogic
from ratetrace.tree.diagram import Diagram
from ratetrace.uncertainty.functions.draws import Draws
from ratetrace.uncertainty.functions.interpolation import Polynomial, interpolate

TOLERANCE = 1e-3
"""For the quadrature's error estimate, which is that of the 7-point rule. The 15-point result is far closer."""
_VALUE_TOLERANCE = 1e-6
"""The same for a group's own value, which is published."""
_KEPT_GROUPS = 20_000
_KEPT_FUNCTIONS = 64


class VotedGroups:
    """Works out the groups of one table. Like groups, in whichever function, are worked out once."""

    def __init__(self, draws: Draws) -> None:
        self.draws = draws
        self._diagrams: dict[str, Diagram] = {}
        self._alone = lru_cache(_KEPT_FUNCTIONS)(lambda group, mode: self.in_series((group,), mode))
        self._value = lru_cache(_KEPT_GROUPS)(self._work_out)
        self._polynomial = lru_cache(_KEPT_GROUPS)(self._interpolate)

    def in_series(self, groups: tuple[VotedGroup, ...], mode: DemandMode) -> TopFunction:
        """The exact function of these groups. Its names go by position, so that like logic has one diagram."""
        numbered = tuple(replace(group, name=str(number)) for number, group in enumerate(groups))
        model = one_function(self.draws.table, SafetyFunction("function", numbered, mode))
        settings = self.draws.settings.model_copy(update={"cut_sets": False})
        logic = ModelLogic.of(model, settings)
        key = json.dumps(logic.to_json())
        if key not in self._diagrams:
            self._diagrams[key] = logic.build(settings, model.files[0])["function"]
        return TopFunction(model, model.tops["function"], self._diagrams[key])

    def alone(self, group: VotedGroup, mode: DemandMode) -> TopFunction:
        """The exact function of one group."""
        return self._alone(replace(group, name=""), mode)

    def value(self, group: VotedGroup, mode: DemandMode) -> float:
        """At the means: the average unavailability, or for high demand the frequency per year."""
        return self._value(replace(group, name=""), mode)

    def values(self, group: VotedGroup, mode: DemandMode, rows: dict[str, Array]) -> Array:
        """The same in each column of `rows`; a single value if the group's rates are all stated."""
        if not group.parameters:
            return np.array([self.value(group, mode)])
        rates = [rows[name] for name in group.parameters]
        polynomial = self._polynomial(replace(group, name=""), mode)
        if not polynomial:
            return self._exactly(group, mode, np.array(rates))
        if all(row.real.max() <= top for row, top in zip(rates, polynomial.highest, strict=True)):
            return polynomial(rates)
        matrix = np.array(rates)
        beyond = (matrix.real > polynomial.highest[:, None]).any(axis=0)
        values = polynomial(list(np.where(beyond, 0, matrix)))
        values[beyond] = self._exactly(group, mode, matrix[:, beyond])
        return values

    def _exactly(self, group: VotedGroup, mode: DemandMode, rates: Array) -> Array:
        return self.alone(group, mode).evaluate(rates, TOLERANCE).values

    def _work_out(self, group: VotedGroup, mode: DemandMode) -> float:
        function = self.alone(group, mode)
        return float(function.evaluate(function.means[:, None], _VALUE_TOLERANCE).values[0])

    def _interpolate(self, group: VotedGroup, mode: DemandMode) -> Polynomial | None:
        function = self.alone(group, mode)
        highest = np.array([self.draws.highest(name) for name in group.parameters])
        return interpolate(
            lambda rates: function.evaluate(rates, TOLERANCE).values, highest, function.means
        )
