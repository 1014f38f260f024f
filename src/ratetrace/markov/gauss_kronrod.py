"""The 15-point Kronrod rule on [0, 1], with the 7-point Gauss rule on every second of its nodes.

The difference between the two estimates the error, at no further evaluation of the curve. For a
curve that hardly bends there is a shorter pair, of 7 and 3 points.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ratetrace.markov.state import Array

_WIDE = 8


class Rule(NamedTuple):
    """Nodes in [0, 1]. The first row of `weights` is Kronrod's, and the second Gauss's."""

    nodes: Array
    weights: Array


def _rule(half_nodes: list[float], half_weights: list[float]) -> Rule:
    """The rule on [-1, 1] is symmetric: these are its nodes from the end to the middle, and their weights."""
    nodes = np.array([*(-x for x in half_nodes), *reversed(half_nodes[:-1])])
    weights = np.zeros((2, len(nodes)))
    weights[0] = [*half_weights, *reversed(half_weights[:-1])]
    _, weights[1, 1::2] = np.polynomial.legendre.leggauss(len(nodes) // 2)
    return Rule((1 + nodes) / 2, weights / 2)


FULL_RULE = _rule(
    [
        0.991455371120812639,
        0.949107912342758525,
        0.864864423359769073,
        0.741531185599394440,
        0.586087235467691130,
        0.405845151377397167,
        0.207784955007898468,
        0,
    ],
    [
        0.022935322010529225,
        0.063092092629978553,
        0.104790010322250184,
        0.140653259715525919,
        0.169004726639267903,
        0.190350578064785410,
        0.204432940075298892,
        0.209482141084727828,
    ],
)
SHORT_RULE = _rule(
    [0.960491268708020283, 0.774596669241483377, 0.434243749346802558, 0],
    [0.104656226026467265, 0.268488089868333441, 0.401397414775962223, 0.450916538658474142],
)
NODES = FULL_RULE.nodes


@dataclass(frozen=True)
class Panels:
    """Parts `low` to `high`, as fractions, of the segments numbered `segment`."""

    segment: Array
    low: Array
    high: Array

    def __len__(self) -> int:
        return len(self.segment)

    def __getitem__(self, index: Array | slice) -> Panels:
        return Panels(self.segment[index], self.low[index], self.high[index])

    @staticmethod
    def joined(parts: Sequence[Panels]) -> Panels:
        """The panels of all the parts, in their order."""
        segment = np.concatenate([part.segment for part in parts])
        low = np.concatenate([part.low for part in parts])
        high = np.concatenate([part.high for part in parts])
        return Panels(segment, low, high)

    def halved(self) -> Panels:
        """The first half of every panel, and then the second half of every panel.

        What is left of a repair lies near the start of a wide panel, so that is halved in logarithms.
        """
        is_wide = (self.low > 0) & (self.high > _WIDE * self.low)
        middle = np.where(is_wide, np.sqrt(self.low * self.high), (self.low + self.high) / 2)
        first_halves = Panels(self.segment, self.low, middle)
        second_halves = Panels(self.segment, middle, self.high)
        return Panels.joined([first_halves, second_halves])
