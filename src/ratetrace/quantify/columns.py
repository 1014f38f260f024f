"""The events' states laid out in columns for a decision diagram, and the top event in each column."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratetrace.markov.state import Array, State
from ratetrace.model.core.types import Method
from ratetrace.tree.diagram import Diagram


class Columns(NamedTuple):
    """The diagram's variables at some times and samples: each (variables, columns)."""

    down: Array
    up: Array
    frequency: Array

    @classmethod
    def of_probabilities(cls, down: Array, up: Array) -> Columns:
        """For a measure that needs no frequencies."""
        return cls(down, up, np.zeros((len(down), 1)))


class Quadrature(NamedTuple):
    """Columns, and the weights that give a top event's point value as a sum over them."""

    columns: Columns
    weights: Array

    def mean(self, values: Array) -> Array:
        """The weighted sum along the last axis, which runs over the columns."""
        return (values * self.weights).sum(axis=-1)


def lay_out(
    states: Sequence[State], law_numbers: Sequence[int], with_frequency: bool
) -> tuple[Columns, tuple[int, ...]]:
    """The columns, and the shape of the times and samples that they stand for.

    There is a state for each law, and variable i has the law `law_numbers[i]`.
    """
    parts = 3 if with_frequency else 2
    arrays: list[Array] = []
    for state in states:
        arrays += state[:parts]
    shape = np.broadcast_shapes((1,), *{array.shape for array in arrays})
    dtype = np.result_type(float, *{array.dtype for array in arrays})

    laid = np.empty((parts, len(law_numbers), *shape), dtype)
    for part in range(parts):
        for row, number in enumerate(law_numbers):
            laid[part, row] = states[number][part]
    flat = laid.reshape(parts, len(law_numbers), math.prod(shape))
    if with_frequency:
        return Columns(*flat), shape
    return Columns.of_probabilities(*flat), shape


def top_probability(diagram: Diagram, columns: Columns, method: Method) -> Array:
    """P in each column: exact, the min-cut upper bound, or the sum over the cut sets."""
    if method == "exact" or diagram.cut_sets is None:
        return diagram.probability(columns.down, columns.up)
    if method == "mcub":
        return diagram.cut_sets.mcub(columns.down)
    return diagram.cut_sets.rare_event(columns.down)


def top_gradient(diagram: Diagram, down: Array, up: Array, method: Method) -> Array:
    """∂P/∂pᵢ for every variable in each column."""
    if method == "exact" or diagram.cut_sets is None:
        return diagram.birnbaum(down, up)
    if method == "mcub":
        return diagram.cut_sets.mcub_gradient(down)
    return diagram.cut_sets.rare_event_gradient(down)


def top_frequency(diagram: Diagram, columns: Columns, method: Method) -> Array:
    """Σ wᵢ·∂P/∂pᵢ in each column, per hour. wᵢ is the frequency of variable i."""
    down, up, frequency = columns
    if method == "exact" or diagram.cut_sets is None:
        return diagram.frequency(down, up, frequency)
    return (frequency * top_gradient(diagram, down, up, method)).sum(axis=0)
