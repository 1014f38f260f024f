"""Takes one top's diagram out of those that were built together, as an event tree's sequences are.

They share one order of variables, and every node that they have in common. The part that is taken
out is a diagram like any other: it holds only its own variables, modules and nodes.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ratetrace.tree.compilation.calls import call
from ratetrace.tree.forest import TERMINALS, Flags, Forest, Integers, Levels


class Built(NamedTuple):
    """Finished diagrams. The forest has a root for each top, and then one for each module below."""

    variables: tuple[str, ...]
    levels: Levels
    forest: Forest


def part_of(
    whole: Built, position: int, variables: Collection[str], effects: Sequence[int]
) -> Built:
    """The diagram of the top at `position`, which rests on `variables`.

    `effects` has the effect on it of each level of the top module: 0 for one that is not below it.
    """
    levels = whole.levels
    effect = levels.effect.copy()
    effect[: len(effects)] = effects
    keep_level, keep_module = _levels_below(levels, effect)
    keep_variable = np.array([name in variables for name in whole.variables], bool)

    source = levels.pick(_new_numbers(keep_variable), -_new_numbers(keep_module))
    widths = np.bincount(levels.module[keep_level], minlength=len(keep_module))
    own_levels = Levels(
        variables=len(variables),
        source=source[keep_level],
        effect=effect[keep_level],
        starts=np.cumsum([0, *widths[keep_module]]),
    )

    roots = whole.forest.roots
    first_below = len(roots) - len(keep_module) + 1
    own_roots = np.concatenate([roots[[position]], roots[first_below:][keep_module[1:]]])
    own_forest = _forest_below(whole.forest, own_roots, _new_numbers(keep_level))
    own_variables = tuple(name for name in whole.variables if name in variables)
    return Built(own_variables, own_levels, own_forest)


def _new_numbers(keep: Flags) -> Integers:
    """For each item that is kept, its position among those."""
    return (np.cumsum(keep) - 1).astype(np.int32)


def _levels_below(levels: Levels, effect: Integers) -> tuple[Flags, Flags]:
    """The levels and the modules that the top rests on."""
    keep_level = effect != 0
    keep_module = np.ones(len(levels.widths), bool)
    # A module's levels come after the level that asks about it.
    for asking in np.flatnonzero(levels.source < 0).tolist():
        if not keep_level[asking]:
            module = -levels.source[asking]
            keep_module[module] = False
            keep_level[levels.starts[module] : levels.starts[module + 1]] = False
    return keep_level, keep_module


def _forest_below(forest: Forest, roots: Integers, new_level: Integers) -> Forest:
    wanted = np.zeros(TERMINALS + len(forest), np.uint8)
    wanted[:TERMINALS] = 1
    wanted[roots] = 1
    call(flag_below, len(forest), forest.high, forest.low, len(forest), wanted)
    number = _new_numbers(wanted != 0)
    kept = np.flatnonzero(wanted[TERMINALS:])
    return Forest(
        level=new_level[forest.level[kept]],
        high=number[forest.high[kept]],
        low=number[forest.low[kept]],
        roots=number[roots],
    )


def flag_below(high: Any, low: Any, count: int, wanted: Any) -> None:
    """A kernel: flag every node below the flagged ones. Each node follows its children."""
    for entry in range(count - 1, -1, -1):
        if wanted[TERMINALS + entry]:
            wanted[high[entry]] = 1
            wanted[low[entry]] = 1
