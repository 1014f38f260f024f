"""The steps from the usual hand figure to the value that can be claimed, one change at a time."""

from __future__ import annotations

import math

import numpy as np

from ratetrace.base.number_formats import percent
from ratetrace.base.tables import Row
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.rows import ratio


def bridge(shared: TopFunction, monte_carlo: Row | None, certainty: float) -> list[Row]:
    """The rows of the table `bridge`. `monte_carlo` summarises the exact method with shared draws."""
    rows: list[Row] = []

    def add(step: str, description: str, value: float) -> None:
        before = rows[-1]["value"] if rows else math.nan
        row = {"rank": len(rows) + 1, "step": step, "description": description, "value": value}
        rows.append(row | {"factor": ratio(value, before)})

    if shared.diagram.cut_sets is not None:
        by_hand = shared.variant(method="lambda_t")
        likely = np.array([each.uncertain.likely for each in by_hand.inputs])
        at_likely = float(by_hand(likely[:, None])[0])
        add("likely values", "Most likely values, λT formulas, cut sets summed", at_likely)
        add("means", "Means in place of most likely values", by_hand.value)
    add("exact", "Exact logic and averaging", shared.variant(method="exact").value)
    if monte_carlo and shared.inputs:
        description = "Mean over the uncertainty, like devices sharing one draw"
        add("shared uncertainty", description, monte_carlo["mean"])
        description = f"The value that can be claimed with {percent(certainty)} certainty"
        add("certainty", description, monte_carlo["claimed"])
    return rows
