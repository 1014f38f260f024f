"""A study's models: finding them, reading them, and binding their `data` parameters."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.file_names import on_disk
from ratetrace.base.findings import Finding
from ratetrace.base.tables import Row, Tables
from ratetrace.model import load
from ratetrace.model.analysis.dimensions import settled_dimensions
from ratetrace.model.core.types import Model, Parameter
from ratetrace.model.draft import Draft, SourceFile
from ratetrace.quantify.checks.model import check_model
from ratetrace.rates.distributions.families import Uncertain
from ratetrace.rates.settings import DataRequest, RateSettings
from ratetrace.study.config import Config
from ratetrace.study.folder import MODELS, files_under
from ratetrace.study.function_checks import check_functions, check_tags
from ratetrace.study.lines import runs
from ratetrace.study.same_data import same_data_findings

if TYPE_CHECKING:
    from ratetrace.intake.evidence import Evidence
    from ratetrace.rates.parameters.resolve import Resolved

_SUFFIXES = (load.YAML_SUFFIXES, load.OPENPSA_SUFFIXES, load.TABLE_SUFFIXES)
"""In the order of reading: a file of an earlier kind may claim one of a later kind as its part."""
_RUNS_PER_ROW = 1000


def source_in(root: Path, name: str) -> SourceFile:
    """A model file of the study, which may include files from models/ only."""
    return SourceFile(on_disk(root / name), name, root / MODELS)


def read_study_model(source: SourceFile, config: Config) -> tuple[Model | None, Draft]:
    """`read_model`, with what a study's config says of its models."""
    return load.read_model(source, config.confidence, load.Overrides(sequences=config.sequences))


def read_models(root: Path, config: Config, faults: Faults) -> tuple[list[Model], list[Finding]]:
    """The study's models by name, and a finding for each file in models/ that nothing reads.

    Each file directly in models/ is a model, unless it is a part of another. Faulty ones come as
    far as they go.
    """
    files = dict(files_under(root, MODELS))
    read, parts = _read_files(root, files, config)
    models: dict[str, Model] = {}
    for name in sorted(read.keys() - parts):
        model, draft = read[name]
        faults.found += draft.faults.found
        for part in draft.files:
            if part not in files:
                cause = f'"{part}" is hidden, or spelt otherwise on disk, so changes to it would go unseen.'
                faults.add(Place(name), cause)
        if model is None:
            continue
        if model.name in models:
            other_file = models[model.name].files[0]
            cause = f'{other_file} is called "{model.name}" too. Rename one of them.'
            faults.add(Place(name), cause)
        else:
            models[model.name] = model

    unread = sorted(files.keys() - read.keys() - parts)
    findings = [_unread_file(name) for name in unread if not name.lower().endswith(".md")]
    return [models[name] for name in sorted(models)], findings


def _read_files(
    root: Path, files: dict[str, Path], config: Config
) -> tuple[dict[str, tuple[Model | None, Draft]], set[str]]:
    """What each file directly in models/ reads as, and the names of the files that those include."""
    outermost = [name for name in files if name.count("/") == 1]
    read = {}
    parts: set[str] = set()
    for suffixes in _SUFFIXES:
        for name in outermost:
            if files[name].suffix.lower() not in suffixes or name in parts:
                continue
            source = replace(source_in(root, name), path=files[name])
            model, draft = read_study_model(source, config)
            read[name] = model, draft
            own_models = set(draft.function_tables).intersection(outermost)
            parts.update(set(draft.files[1:]) - own_models)  # the first is the file itself
    return read, parts


def _unread_file(name: str) -> Finding:
    advice = f"A model is a .yaml or .xml file, or a table of functions or cut sets, directly in {MODELS}/."
    return Finding("warning", "unread_file", name, "Nothing reads this file.", advice, Place(name))


def request_text(request: DataRequest) -> str:
    """A request as JSON, the same for any two that ask for the same."""
    asked = request.model_dump(mode="json", exclude_defaults=True)
    return json.dumps(asked, sort_keys=True, ensure_ascii=False)


class _BoundParameter(NamedTuple):
    model: str
    parameter: str
    request: str


@dataclass
class Binder:
    """Binds models to one body of evidence, which is fetched only if some parameter asks for it."""

    evidence: Callable[[Place], Evidence | None]
    settings: RateSettings
    faults: Faults
    findings: list[Finding] = field(default_factory=list)
    _resolved: dict[str, Resolved] = field(default_factory=dict)
    """By the text of the request."""
    _bound: list[_BoundParameter] = field(default_factory=list)

    def knowledge(self, model: Model) -> dict[str, Uncertain]:
        """What the data say of each `data` parameter. One that they cannot answer is left out."""
        answers = {}
        dimensions = cache(partial(settled_dimensions, model))
        for name, parameter in load.all_parameters(model).items():
            if parameter.request is None:
                continue
            with self.faults.collect():
                request = self._with_basis(parameter, parameter.request, dimensions)
                resolved = self._resolve(request, parameter.place)
                if resolved is None:
                    continue
                for finding in resolved.findings:
                    self.findings.append(replace(finding, model=model.name, place=parameter.place))
                self._bound.append(_BoundParameter(model.name, name, request_text(request)))
                answers[name] = resolved
        self.findings += same_data_findings(model, answers)
        return {name: answer.uncertain for name, answer in answers.items()}

    def _with_basis(
        self, parameter: Parameter, request: DataRequest, dimensions: Callable[[], dict[str, int]]
    ) -> DataRequest:
        evidence = self.evidence(parameter.place)
        if evidence is None:
            return request
        from ratetrace.rates.parameters.basis import with_basis

        return with_basis(
            evidence, request, lambda: dimensions().get(parameter.name), parameter.place
        )

    def _resolve(self, request: DataRequest, place: Place) -> Resolved | None:
        """Each request is answered once. None if there is no evidence to ask."""
        text = request_text(request)
        if text not in self._resolved:
            evidence = self.evidence(place)
            if evidence is None:
                return None
            from ratetrace.rates.parameters.resolve import resolve

            self._resolved[text] = resolve(evidence, request, self.settings, place)
        return self._resolved[text]

    def bind(self, model: Model) -> tuple[Model, dict[str, Uncertain]]:
        """The model with its data, checked; and that data."""
        known = self.knowledge(model)
        bound = load.bind(model, known)
        self.findings += model.findings
        if model.functions:
            self.findings += [*check_functions(bound, self.faults), *self._check_tags(model)]
        else:
            self.findings += check_model(bound, self.faults)
        return bound, known

    def _check_tags(self, table: Model) -> list[Finding]:
        tagged = (each for function in table.functions.values() for each in function.devices)
        first = next((device for device in tagged if device.tags), None)
        if first is None:
            return []
        try:
            evidence = self.evidence(first.place)
        except InputError:  # a table outside any study has no inventory to be held against
            return []
        if evidence is None:
            return []
        return check_tags(table, evidence, getattr(self.settings, "unit_ids", "") == "loose")

    def answers(self, model: Model) -> dict[str, Resolved]:
        """What the data said of each parameter of a model that has been bound."""
        own = (bound for bound in self._bound if bound.model == model.name)
        return {bound.parameter: self._resolved[bound.request] for bound in own}

    def unseen_modes(self, evidence: Evidence) -> list[Row]:
        """Rows of `mode_rates` for the modes that have been bound so far and have had no failure."""
        from ratetrace.rates.grouping.selection import index_of
        from ratetrace.rates.results.breakdown_tables import unseen_modes

        wheres = [resolved.where for resolved in self._resolved.values()]
        return unseen_modes(index_of(evidence), wheres, self.settings)

    def tables(self) -> Tables:
        """`bindings` and `lineage`, for all that has been bound so far."""
        selections = {request: number for number, request in enumerate(self._resolved, 1)}
        lineage = []
        for request, resolved in self._resolved.items():
            lineage += [{"selection": selections[request]} | row for row in _lineage(resolved)]
        bindings = []
        for bound in self._bound:
            row = {
                "model": bound.model,
                "parameter": bound.parameter,
                "selection": selections[bound.request],
                "request": bound.request,
            }
            bindings.append(row | _binding(self._resolved[bound.request]))
        return {"bindings": bindings, "lineage": lineage}


def _binding(resolved: Resolved) -> Row:
    known = resolved.uncertain
    return {
        "source": resolved.source,
        "component": known.component,
        "estimator": resolved.estimator,
        "interval": resolved.interval,
        "failures": known.failures,
        "exposure": known.exposure,
        "steps": "\n".join(resolved.steps),
        "rows": len(resolved.rows),
        "knowledge": json.dumps(known.to_json(), ensure_ascii=False),
    }


def _lineage(resolved: Resolved) -> list[Row]:
    rows = []
    lines = resolved.rows["line"].to_numpy("int64")
    parts = resolved.rows.groupby(["file", "sheet", "role"], observed=True, sort=False).indices
    for file, sheet, role in sorted(parts):
        listed = runs(lines[parts[file, sheet, role]])
        for first in range(0, len(listed), _RUNS_PER_ROW):
            text = " ".join(listed[first : first + _RUNS_PER_ROW])
            rows.append({"file": file, "sheet": sheet, "role": role, "lines": text})
    return rows
