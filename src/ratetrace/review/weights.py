"""How far one record can move a top event, as a share of its value.

A parameter p of a top event V has the elasticity E = (p/V)·∂V/∂p. One failure more or less moves a rate
that rests on n failures by about 1/(n + ½) of itself. A repair time t moves a mean m of n by |t − m|/(n·m).
A record's weight is |E| times that, summed over the parameters that it feeds or would feed.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ratetrace.base.faults import Faults
from ratetrace.base.tables import Row, Tables
from ratetrace.base.units import DURATION
from ratetrace.intake.read import Intake
from ratetrace.model.analysis.one_function import each_function
from ratetrace.model.core.types import Model
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.model_logic import build_diagrams
from ratetrace.rates.parameters.resolved import Resolved
from ratetrace.review.awaited_modes import with_awaited_modes
from ratetrace.study.config import Config
from ratetrace.study.folder import Study
from ratetrace.study.models import Binder, read_models
from ratetrace.uncertainty.first_order import sensitivities

_PLACE = ["file", "sheet", "line"]


class _Use(NamedTuple):
    data: Resolved
    elasticity: float


@dataclass
class Influence:
    """The data behind each top event, and what kept any model from being solved."""

    uses: dict[str, list[_Use]] = field(default_factory=lambda: defaultdict(list))
    faults: Faults = field(default_factory=Faults)

    def modes(self) -> set[str]:
        """The failure modes that models select."""
        wheres = (use.data.where for uses in self.uses.values() for use in uses)
        return {mode for where in wheres for mode in where.get("failure_mode", ())}


def _elasticities(model: Model, config: Config) -> list[Row]:
    diagrams = build_diagrams(model, config)

    def solve(own: Model) -> Tables:
        rows = []
        for name, top in own.tops.items():
            function = TopFunction(own, replace(top, sampling="shared"), diagrams[name])
            if not function.inputs or not function.value > 0:
                continue
            shares = np.abs(sensitivities(function, config) * function.means / function.value)
            for each, share in zip(function.inputs, np.nan_to_num(shares).tolist(), strict=True):
                rows.append({"top": name, "parameter": each.parameter, "elasticity": share})
        return {"elasticities": rows}

    parts = each_function(model, solve) if model.functions else [solve(model)]
    return [row for part in parts for row in part["elasticities"]]


def influence_of_data(study: Study, intake: Intake) -> Influence:
    """Solve each model that takes data, at the means. A faulty model is left out."""
    influence = Influence()
    faults = influence.faults
    models, _ = read_models(study.root, study.config, faults)
    faulty_files = {fault.place.file for fault in faults.found if fault.place}
    evidence = with_awaited_modes(intake.evidence, models)
    binder = Binder(lambda _: evidence, study.config, faults)
    for model in models:
        faults_before = len(faults)
        with faults.collect():
            bound, known = binder.bind(model)
            if not known or len(faults) > faults_before or faulty_files & set(model.files):
                continue
            answers = binder.answers(model)
            for row in _elasticities(bound, study.config):
                if row["parameter"] in answers:
                    use = _Use(answers[row["parameter"]], row["elasticity"])
                    influence.uses[f"{model.name}: {row['top']}"].append(use)
    return influence


def _places(frame: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(frame[_PLACE].astype({"file": str, "sheet": str, "line": int}))


def _units_by_place(intake: Intake) -> pd.Series:
    inventory = intake.rows["inventory"]
    places = [(*inventory.table(row), int(inventory.line[row])) for row in range(len(inventory))]
    index = pd.MultiIndex.from_tuples(places, names=_PLACE)
    return pd.Series(inventory.label("unit").cells().to_pylist(), index)


def _shares(data: Resolved, asked: pd.DataFrame, units: pd.Series, tests: set[str]) -> np.ndarray:
    """For each record, the share by which it can move one parameter."""
    failures = data.uncertain.failures
    if failures is None or not np.isfinite(failures):
        return np.zeros(len(asked))
    cited = _places(asked).isin(_places(data.rows[data.rows["role"] == "failures"]))
    if data.uncertain.dimension == DURATION:
        mean = data.uncertain.distribution.mean
        distance = (asked["repair_hours"] - mean).abs().fillna(0).to_numpy()
        return cited * distance / (failures * mean) if mean else np.zeros(len(asked))

    exposed = data.rows[data.rows["role"] == "exposure"]
    of_its_units = asked["meant_unit"].isin(units[units.index.isin(_places(exposed))])
    modes = data.where.get("failure_mode")
    may_have_mode = asked["mode_is_open"] | (asked["mode"].isin(modes) if modes else True)
    kind = "tests" if exposed["file"].isin(tests).any() else "failures"
    may_join = (asked["mode_is_open"] | ~asked["counts"]) & (asked["kind"] == kind)
    would_feed = (may_join & of_its_units & may_have_mode).to_numpy()
    return ((cited | would_feed) & ~asked["only_repair"].to_numpy()) / (failures + 0.5)


def weigh(asked: pd.DataFrame, influence: Influence, intake: Intake) -> pd.DataFrame:
    """Each record's largest `weight`, and the `top` event on which it has that.

    Besides the columns of `record_frame`, `asked` has `meant_unit`, `mode_is_open` and `only_repair`.
    """
    weight = np.zeros(len(asked))
    top = np.full(len(asked), "", object)
    units = _units_by_place(intake) if influence.uses else pd.Series()
    tests = {reading.file for reading in intake.rows["tests"].readings}
    shares: dict[int, np.ndarray] = {}
    for name, uses in influence.uses.items():
        on_top = np.zeros(len(asked))
        for data, elasticity in uses:
            if id(data) not in shares:  # many top events rest on one selection
                shares[id(data)] = _shares(data, asked, units, tests)
            on_top += elasticity * shares[id(data)]
        top[on_top > weight] = name
        weight = np.maximum(weight, on_top)
    return pd.DataFrame({"weight": weight, "top": top}, asked.index)
