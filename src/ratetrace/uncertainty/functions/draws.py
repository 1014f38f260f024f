"""The values of a table's parameters at which its functions are worked out."""

from __future__ import annotations

import math
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np

from ratetrace.markov.state import Array
from ratetrace.model.core.types import Model
from ratetrace.quantify.inputs import Input
from ratetrace.rates.distributions.families import Uncertain
from ratetrace.rates.distributions.tabulated import capped
from ratetrace.uncertainty.confidence import sides
from ratetrace.uncertainty.settings import AnalysisSettings
from ratetrace.uncertainty.streams import Streams

ANCHORS = 2
"""The first columns: every parameter at its mean, and every one at its upper bound."""
_KEPT_VALUES = 20_000_000
_STEP = 1e-3
"""In standard deviations, for the slopes of the variance method."""
_LEAST_TO_THIN = 10_000
_MARGIN = 0.85
_MOST_KEPT = 0.7


class TooFewDraws(Exception):
    """A draw that `upper_rows` left out may lie above the claimed value."""


class Draws:
    """A row of values for each parameter: the ANCHORS, and then its Monte Carlo draws.

    These are the draws that a YAML model's parameter of that name gets, and all functions share them.
    """

    def __init__(self, table: Model, settings: AnalysisSettings) -> None:
        self.table = table
        self.settings = settings
        self._drawn = lru_cache(max(_KEPT_VALUES // (settings.samples + ANCHORS), 8))(self._draw)
        self.highest = cache(self._highest)
        """Up to where the parameter of that name is interpolated: all its draws, but for a tail without limit."""

    def knowledge(self, name: str) -> Uncertain:
        """What the data say of a parameter."""
        uncertain = self.table.parameters[name].uncertain
        assert uncertain is not None
        return uncertain

    def _draw(self, name: str) -> Array:
        uncertain, settings = self.knowledge(name), self.settings
        parts = [np.array([uncertain.distribution.mean, uncertain.upper])]
        if settings.samples:
            inputs = [Input(name, name, "", uncertain)]
            streams = Streams(inputs, settings.samples, settings.seed, settings.sampler)
            parts += [streams.block(number)[0] for number in range(streams.blocks)]
        return np.maximum(np.concatenate(parts), 0)

    def _highest(self, name: str) -> float:
        uncertain = self.knowledge(name)
        distribution = uncertain.distribution
        moved = distribution.mean + _STEP * math.sqrt(distribution.variance)
        _, for_upper_bound = sides(uncertain)
        highest = float(max(self._drawn(name).max(), for_upper_bound[-1]))
        if distribution.family == "tabulated":
            highest = min(highest, capped(distribution.parameters)[-1])
        return max(highest, moved, 1e-100)

    def rows(self, names: list[str]) -> dict[str, Array]:
        """For the parameters of one function. Without Monte Carlo, each moves a little in a column of its own."""
        rows = {name: self._drawn(name) for name in names}
        if self.settings.samples:
            return rows
        for name in names:
            distribution = self.knowledge(name).distribution
            steps = _STEP * math.sqrt(distribution.variance) * (np.array(names) == name)
            rows[name] = np.concatenate([rows[name], distribution.mean + steps])
        return rows

    def upper_rows(self, rows: dict[str, Array]) -> dict[str, Array] | None:
        """The anchors, the draws in which some rate is high, and a last column with every rate at that limit.

        Where a function rises with each rate, no other draw gives more than the last column does.
        None if too few draws would be left out, or too many.
        """
        samples, certainty = self.settings.samples, self.settings.certainty
        if not rows or samples < _LEAST_TO_THIN:
            return None
        # A sum of n like normals has its percentile where each is at z/√n.
        normal = NormalDist()
        level = normal.cdf(_MARGIN * normal.inv_cdf(certainty) / math.sqrt(len(rows)))
        limits = {name: float(self.knowledge(name).distribution.quantile(level)) for name in rows}
        is_kept = np.any([rows[name] > limit for name, limit in limits.items()], axis=0)
        is_kept[:ANCHORS] = True
        kept = np.flatnonzero(is_kept)
        if not (1 - certainty) * samples + ANCHORS + 1 < len(kept) < _MOST_KEPT * samples:
            return None
        return {name: np.append(rows[name][kept], max(limits[name], 0)) for name in rows}

    def claimed(self, values: Array) -> float:
        """From a function's value in each column, the one that decides its verdict.

        The columns are those of `rows` or of `upper_rows`. The latter may raise TooFewDraws.
        """
        certainty = self.settings.certainty
        others = values[ANCHORS:]
        if not len(others):
            return float(values[0])
        if not self.settings.samples:
            sd = math.hypot(*(others - values[0]) / _STEP)
            return float(values[0] + NormalDist().inv_cdf(certainty) * sd)
        samples = self.settings.samples
        above = samples - math.ceil(certainty * samples - 1e-9)
        rank = len(others) - 1 - above
        claimed = float(np.partition(others, rank)[rank])
        if len(others) < samples and not claimed > others[-1]:
            raise TooFewDraws
        return claimed
