"""Split a top event's change between two studies among its causes.

The old result is carried to the new one in steps: today's software, then the new settings, then the new data of each
component, and last the new model. Each step's part is the change that it makes, so the parts add up to the whole.
Time passing is no setting: the service that a later `as_of` adds belongs to each component's data.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratetrace.audit.side import Side
from ratetrace.base.faults import Faults, InputError
from ratetrace.base.inexact import INEXACT
from ratetrace.base.number_formats import figure
from ratetrace.base.tables import Row
from ratetrace.intake.settings import IntakeSettings
from ratetrace.markov.state import Array
from ratetrace.model.analysis.one_function import one_function
from ratetrace.model.core.safety_functions import SafetyFunction
from ratetrace.model.core.types import Model
from ratetrace.model.load import bind
from ratetrace.quantify.function import TopFunction
from ratetrace.rates.distributions.families import Uncertain
from ratetrace.rates.settings import RateSettings
from ratetrace.study.config import Config
from ratetrace.study.folder import RAW
from ratetrace.study.models import Binder, read_study_model, source_in
from ratetrace.tree.diagram import Diagram

MOST_FOR_SHAPLEY = 8
_NOISE = 1e-9
"""A part smaller than this share of the value is rounding, or the error of an average over time."""

Diagrams = Callable[[Model, Config], Mapping[str, Diagram]]


class Cause(NamedTuple):
    """`software`, `settings`, `model`, `unexplained`, or `data` with the component whose data they are."""

    kind: str
    component: str = ""
    detail: str = ""


def shapley(count: int, value: Callable[[Array], Array]) -> list[float]:
    """Each player's effect averaged over the orders of joining: its Shapley value.

        effect(i) = Σ [v(S and i) − v(S)] / (n · C(n − 1, |S|)), over the coalitions S without i

    `value` is v, and takes (players, coalitions) of who has joined.
    Past MOST_FOR_SHAPLEY players, two orders stand for all: first to last, and last to first.
    """
    players = np.arange(count)[:, None]
    if count > MOST_FOR_SHAPLEY:
        first_few = players < np.arange(count + 1)
        on_joining = np.diff(value(first_few))
        on_leaving = np.diff(value(~first_few))
        return ((on_joining - on_leaving) / 2).tolist()
    # A coalition is a number whose bit i is set if player i has joined.
    coalitions = np.arange(2**count)
    joined = ((coalitions >> players) & 1).astype(bool)
    values = value(joined)
    sizes = joined.sum(axis=0)
    effects = []
    for player in range(count):
        terms = []
        for coalition in coalitions[~joined[player]]:
            gain = values[coalition | (1 << player)] - values[coalition]
            terms.append(gain / (count * math.comb(count - 1, sizes[coalition])))
        effects.append(math.fsum(terms))
    return effects


def _binder(root: Path, *configs: Config, own: bool = True) -> Binder | None:
    """For a study's raw files, under the first of the settings that can read them.

    Settings that are not its `own` may name a file that it lacks, so its files are then read as loose ones.
    """
    from ratetrace.intake.read import read_files, read_study

    raw = root.absolute() / RAW
    for config in configs:
        try:
            intake = read_study(root, config) if own else read_files([raw], config)
        except InputError:
            continue
        return Binder(lambda _, found=intake.evidence: found, config, Faults())  # type: ignore[misc]
    return None


def _means(function: TopFunction, knowledge: Mapping[str, Uncertain]) -> Array:
    """The mean of each of the function's inputs, from `knowledge` where that has it."""
    known = [knowledge.get(each.name, each.uncertain) for each in function.inputs]
    return np.array([uncertain.distribution.mean for uncertain in known])


def _data_words(old: Uncertain, new: Uncertain) -> str:
    """Such as "failures 12 to 15, exposure +10.2 %"."""
    words = []
    if old.failures is not None and new.failures is not None:
        moved = "unchanged at" if old.failures == new.failures else f"{old.failures:,g} to"
        words.append(f"failures {moved} {new.failures:,g}")
    if old.exposure and new.exposure and old.exposure != new.exposure:
        words.append(f"exposure {100 * (new.exposure / old.exposure - 1):+.3g} %")
    if not words or (old.failures, old.exposure) == (new.failures, new.exposure):
        return f"mean {figure(old.distribution.mean)} to {figure(new.distribution.mean)}"
    return ", ".join(words)


def _data_parts(
    function: TopFunction, old: Mapping[str, Uncertain], new: Mapping[str, Uncertain]
) -> dict[Cause, float]:
    """The change from the old data to the new, shared among the components whose means differ."""
    before, after = _means(function, old), _means(function, new)
    component_of = {name: uncertain.component for name, uncertain in new.items()}
    owners = np.array([component_of.get(each.name, "") for each in function.inputs], str)
    components = sorted(set(owners[before != after].tolist()))
    if not components:
        return {}
    belongs = (owners[:, None] == np.array(components)).astype(int)  # (inputs, components)

    def value(joined: Array) -> Array:
        takes_new_data = belongs @ joined
        return function(np.where(takes_new_data, after[:, None], before[:, None]))

    effects = shapley(len(components), value)
    words: dict[str, dict[str, None]] = {component: {} for component in components}
    for index in np.flatnonzero(before != after):
        name = function.inputs[index].name
        words[owners[index]][_data_words(old[name], new[name])] = None
    causes = [Cause("data", component, "; ".join(words[component])) for component in components]
    return dict(zip(causes, effects, strict=True))


def _stopped_as(config: Config, earlier: Config) -> Config:
    """`config`, with the observation ending where that of `earlier` does."""
    window = config.window
    if (
        window.end and earlier.window.end
    ):  # to set or lift an end is a choice, and to move it is not
        window = window.model_copy(update={"end": earlier.window.end})
    return config.model_copy(update={"as_of": earlier.as_of, "window": window})


class Attribution:
    """Explains the top events of two studies, reading each model and each study's data at most once."""

    def __init__(self, old: Side, new: Side, diagrams: Diagrams) -> None:
        self.old, self.new, self.diagrams = old, new, diagrams
        self.other_software = old.made.software != new.made.software
        self._models: dict[str, tuple[Model, Mapping[str, Diagram]] | None] = {}
        self._of_like_functions: dict[tuple[str, SafetyFunction], dict[Cause, float]] = {}

    @cached_property
    def _new_settings(self) -> Config:
        return _stopped_as(self.new.config, self.old.config)

    @cached_property
    def _settings_cause(self) -> Cause | None:
        """None unless a setting differs by which data are read or estimated."""
        keys = [*IntakeSettings.model_fields, *RateSettings.model_fields]
        old, new = self.old.config.model_dump(), self._new_settings.model_dump()
        changed = [key for key in keys if old[key] != new[key]]
        if not changed:
            return None
        return Cause("settings", detail=", ".join(changed))

    @cached_property
    def _new_binder(self) -> Binder | None:
        return _binder(self.new.root, self.new.config)

    @cached_property
    def _old_data_binders(self) -> dict[Cause, Binder | None]:
        """The old raw files, read by today's software, and then under the new settings as well."""
        binders = {}
        if self.other_software:
            binders[Cause("software")] = _binder(self.old.root, self.old.config)
        if self._settings_cause:
            config = self._new_settings
            reading = {key: getattr(self.old.config, key) for key in IntakeSettings.model_fields}
            read_as_before = config.model_copy(update=reading)
            binder = _binder(self.old.root, config, read_as_before, own=False)
            binders[self._settings_cause] = binder
        return binders

    def _old_model(self, name: str) -> tuple[Model, Mapping[str, Diagram]] | None:
        """None if today's software refuses it, which must not keep a mended study from running."""
        if name not in self._models:
            self._models[name] = None
            source = source_in(self.old.root, next(iter(self.old.files_of(name))))
            with suppress(InputError):
                model, draft = read_study_model(source, self.old.config)
                draft.faults.raise_if_any()
                assert model is not None
                model = replace(model, cases={})
                # A table may be long, and only the functions that changed need a diagram.
                diagrams = {} if model.functions else self.diagrams(model, self.old.config)
                self._models[name] = model, diagrams
        return self._models[name]

    def _new_knowledge(self, model: Model, requests: dict[str, str]) -> dict[str, Uncertain]:
        """What the new data give for the old model's parameters."""
        published = self.new.knowledge
        known = {name: published[text] for name, text in requests.items() if text in published}
        # If some are not published, the new models ask for other data.
        if len(known) < len(requests) and self._new_binder:
            known |= self._new_binder.knowledge(model)
        return known

    def _steps(self, old: Row, model: Model, diagram: Diagram) -> dict[Cause, float]:
        """The change that each step makes to a top event of the old model."""
        requests = {
            name: self.old.results.row("bindings", model=old["model"], parameter=name)["request"]
            for name, parameter in model.parameters.items()
            if parameter.request
        }
        known = {name: self.old.knowledge[text] for name, text in requests.items()}
        top = replace(model.tops[old["top"]], sampling="shared")
        function = TopFunction(bind(model, known), top, diagram)
        parts = {}
        reached = old["value"]
        for cause, binder in self._old_data_binders.items():
            if binder and requests:
                known |= binder.knowledge(model)
            value = float(function(_means(function, known)[:, None])[0])
            if abs(value - reached) > _NOISE * old["value"]:
                parts[cause] = value - reached
            reached = value
        latest = known | self._new_knowledge(model, requests)
        return parts | _data_parts(function, known, latest)

    def _parts(self, old: Row) -> dict[Cause, float] | None:
        """A table's function is solved as a small model of its own, and like functions once."""
        model, diagrams = self._old_model(old["model"]) or (None, {})
        if model is None or old["top"] not in model.tops:
            return None
        if not model.functions:
            return self._steps(old, model, diagrams[old["top"]])
        function = model.functions[old["top"]]
        key = (old["model"], function)
        if key not in self._of_like_functions:
            own = one_function(model, function)
            diagram = self.diagrams(own, self.old.config)[old["top"]]
            self._of_like_functions[key] = self._steps(old, own, diagram)
        return dict(self._of_like_functions[key])

    def _cause_of_the_rest(self, model: str) -> Cause:
        if self.old.files_of(model) != self.new.files_of(model):
            return Cause("model")
        if self._settings_cause:
            return self._settings_cause
        if self.other_software:
            return Cause("software")
        return Cause("settings")  # of the solver, as nothing else is left

    def causes(self, old: Row, new: Row) -> list[Row]:
        """The parts of the change between one row of top_events.csv of each study, the largest first."""
        parts = None
        why = "a value is not exact, so the change cannot be split"
        if old["method"] not in INEXACT and new["method"] not in INEXACT:
            why = "today's software cannot solve the old model"
            with suppress(InputError):
                parts = self._parts(old)
        if parts is None:
            parts = {Cause("unexplained", detail=why): new["value"] - old["value"]}
        rest = new["value"] - old["value"] - math.fsum(parts.values())
        if abs(rest) > _NOISE * max(old["value"], new["value"]) or not parts:
            last = self._cause_of_the_rest(old["model"])
        else:  # rounding alone, which goes to the largest part
            last = max(parts, key=lambda cause: abs(parts[cause]))
        parts[last] = parts.get(last, 0.0) + rest
        ranked = sorted(parts.items(), key=lambda each: -abs(each[1]))
        return [
            {"cause": kind, "component": component, "part": part, "detail": detail}
            for (kind, component, detail), part in ranked
            if part
        ]
