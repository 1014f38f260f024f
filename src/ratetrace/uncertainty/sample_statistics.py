"""The summary of a Monte Carlo run: its statistics, their sampling errors, and a histogram."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratetrace.base.tables import Row
from ratetrace.markov.state import Array
from ratetrace.uncertainty.streams import Streams

LEAST_SAMPLES = 30
"""Fewer say nothing of a distribution."""
PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_BATCHES = 32
_PIECE = 1 << 16


class _Moments(NamedTuple):
    mean: float
    sd: float
    kurtosis: float


def summarise(values: Array, streams: Streams, target: float | None, certainty: float) -> Row:
    """Each statistic with its standard error, as `<name>_error`. Sorts `values` in place."""
    count = len(values)
    levels = PERCENTILES | {"claimed": certainty}
    errors = {}
    by_batches = streams.sampler != "random" and streams.size >= LEAST_SAMPLES
    if by_batches:
        # This comes first, since sorting all the values mixes the blocks.
        errors = _errors_by_batches(values, streams.size, levels, target)
    statistics, moments = _statistics(values, levels, target)
    if not by_batches and count > 1:
        errors = _errors_of_independent_draws(values, statistics, moments.kurtosis, levels)
    named_errors = {f"{name}_error": error for name, error in errors.items()}
    return {"samples": count} | statistics | named_errors


def _statistics(
    values: Array, levels: dict[str, float], target: float | None
) -> tuple[dict[str, float], _Moments]:
    """Sorts `values` in place."""
    values.sort()
    moments = _moments(values)
    statistics = {"mean": moments.mean, "sd": moments.sd}
    for name, level in levels.items():
        statistics[name] = _sorted_quantile(values, level)
    if target is not None:
        meeting = int(np.searchsorted(values, target, side="right"))
        statistics["meets_target"] = meeting / len(values)
    return statistics, moments


def _errors_of_independent_draws(
    values: Array, statistics: dict[str, float], kurtosis: float, levels: dict[str, float]
) -> dict[str, float]:
    """sd/√n for the mean, sd·√((kurtosis - 1)/4n) for the sd, and √(p(1-p)/n) for a chance p.

    For a percentile it is half the distance between the percentiles that far on either side.
    """
    count = len(values)

    def error_of_chance(chance: float) -> float:
        return math.sqrt(chance * (1 - chance) / count)

    sd = statistics["sd"]
    errors = {
        "mean": sd / math.sqrt(count),
        "sd": sd * math.sqrt(max(kurtosis - 1, 0) / (4 * count)),
    }
    for name, level in levels.items():
        above = _sorted_quantile(values, level + error_of_chance(level))
        below = _sorted_quantile(values, level - error_of_chance(level))
        errors[name] = (above - below) / 2
    if "meets_target" in statistics:
        errors["meets_target"] = error_of_chance(statistics["meets_target"])
    return errors


def _errors_by_batches(
    values: Array, block_size: int, levels: dict[str, float], target: float | None
) -> dict[str, float]:
    """For stratified draws: a statistic's sd over batches of whole blocks, over √batches."""
    count = len(values)
    blocks_in_batch = max(count // block_size // _BATCHES, 1)
    size = block_size * blocks_in_batch
    batches = []
    for first in range(0, count - size + 1, size):
        statistics, _ = _statistics(values[first : first + size], levels, target)
        batches.append(statistics)
    errors = {}
    for name in batches[0]:
        in_each_batch = np.array([batch[name] for batch in batches])
        errors[name] = _moments(in_each_batch).sd / math.sqrt(count / size)
    return errors


def _moments(values: Array) -> _Moments:
    """Piece by piece, to need little memory, and scaled so that tiny values do not underflow."""
    count = len(values)
    scale = float(values.max())
    if scale == values.min():
        return _Moments(mean=scale, sd=0.0, kurtosis=1.0)
    pieces = [values[first : first + _PIECE] for first in range(0, count, _PIECE)]
    mean = math.fsum(piece.sum() for piece in pieces) / count
    sums = []
    for piece in pieces:
        squares = ((piece - mean) / scale) ** 2
        sums.append([squares.sum(), (squares**2).sum()])
    sum_of_squares, sum_of_fourth_powers = np.sum(sums, axis=0)
    sd = scale * math.sqrt(sum_of_squares / (count - 1))
    kurtosis = float(count * sum_of_fourth_powers / sum_of_squares**2)
    return _Moments(mean, sd, kurtosis)


def _sorted_quantile(values: Array, level: float) -> float:
    """Interpolated as numpy's is, but with no copy of the values."""
    last = len(values) - 1
    position = min(max(level, 0), 1) * last
    index = math.floor(position)
    below = values[index]
    above = values[min(index + 1, last)]
    return float(below + (position - index) * (above - below))


def histogram(values: Array, bins: int = 48) -> list[Row]:
    """The rows of `top_distributions`, from sorted values; none if they hardly differ.

    The first and last bins hold the tails, so the shares add up to 1.
    """
    low = _sorted_quantile(values, 0.001)
    high = _sorted_quantile(values, 0.999)
    if not high > low * (1 + 1e-9):
        return []
    is_wide = low > 0 and high > 20 * low
    spaced = np.geomspace if is_wide else np.linspace
    inner_edges = spaced(low, high, bins + 1)
    counts = np.diff([0, *np.searchsorted(values, inner_edges), len(values)])
    shares = (counts / len(values)).tolist()
    edges = [float(values[0]), *inner_edges.tolist(), float(values[-1])]
    return [
        {"lower": lower, "upper": upper, "share": share}
        for (lower, upper), share in zip(pairwise(edges), shares, strict=True)
    ]
