"""Kernels for P(high) − P(low) in fixed point of any length, so that cancellation loses nothing.

A number is a row of signed digits; digit j is worth 2^(−BITS·j). These only ever run compiled.
"""

from typing import Any

BITS = 28
BASE = 1 << BITS
FACTOR_DIGITS = 3  # They hold the 53 bits of a float wherever its first bit falls.

# A factor is a float, as the place of its first digit and then its digits.
PLACE, FIRST_DIGIT = 0, 1
FACTOR = FIRST_DIGIT + FACTOR_DIGITS

# As in a Forest. numba folds these into code that it caches until this file changes.
TRUE_TERMINAL, TERMINALS = 1, 2

VALUE, DERIVATIVE = 0, 1  # The parts of a chance.


def _split(value: float, factor: Any) -> None:
    """Write a float of magnitude up to 1 as a factor."""
    factor[PLACE] = 0
    while 0 < abs(value) < 1:
        value *= BASE
        factor[PLACE] += 1
    for digit in range(FIRST_DIGIT, FACTOR):
        factor[digit] = int(value)
        value = (value - factor[digit]) * BASE


def _add_product(total: Any, digits: Any, factor: Any) -> None:
    """total += digits·factor, cut off at the length of `total` and not yet carried."""
    for offset in range(FACTOR_DIGITS):
        shift = factor[PLACE] + offset
        for digit in range(len(total) - shift):
            total[digit + shift] += digits[digit] * factor[FIRST_DIGIT + offset]


def _carry(digits: Any) -> None:
    """Leave all digits but the first within ±BASE/2: small numbers of both signs start with 0."""
    for digit in range(len(digits) - 1, 0, -1):
        carried = (digits[digit] + BASE // 2) >> BITS
        digits[digit] -= carried << BITS
        digits[digit - 1] += carried


def _as_float(digits: Any) -> float:
    value = 0.0
    for digit in range(len(digits) - 1, -1, -1):
        value = value / BASE + digits[digit]
    return value


def differences(
    level: Any,
    high: Any,
    low: Any,
    chance: Any,
    flipped: Any,
    values: Any,
    gap: Any,
    factors: Any,
    found: Any,
) -> None:
    """found[VALUE, node] = P(high) − P(low), from P(node) = P(low) + p·(P(high) − P(low)).

    `chance[VALUE]` holds each level's p or, where `flipped`, its q: the smaller, whose complement
    is thereby exact. With q the formula is P(node) = P(high) − q·(P(high) − P(low)). If there is a
    `chance[DERIVATIVE]`, then `found[DERIVATIVE]` gets the derivatives of the differences.

    The rest is working space that starts as zeros: `values` for each node's P, `gap` for one
    difference and one total, and `factors` for one level's chance.
    """
    parts = len(chance)
    values[TRUE_TERMINAL, VALUE, 0] = 1
    for node in range(len(level)):
        at = level[node]
        if flipped[at]:
            start, sign = high[node], -1.0
        else:
            start, sign = low[node], 1.0
        if node == 0 or at != level[node - 1]:
            for part in range(parts):
                _split(sign * chance[part, at], factors[part])
        for part in range(parts):
            for digit in range(gap.shape[1]):
                gap[part, digit] = values[high[node], part, digit] - values[low[node], part, digit]
            found[part, node] = _as_float(gap[part])
        for part in range(parts):
            total = gap[parts]
            for digit in range(len(total)):
                total[digit] = values[start, part, digit]
            _add_product(total, gap[part], factors[VALUE])
            if part == DERIVATIVE:  # The product rule.
                _add_product(total, gap[VALUE], factors[DERIVATIVE])
            _carry(total)
            for digit in range(len(total)):
                values[TERMINALS + node, part, digit] = total[digit]
