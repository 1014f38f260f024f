"""Solve model files outside the pipeline, through the same stages and to the same tables."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from ratetrace.base.accepted_findings import Acceptances
from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.file_names import on_disk
from ratetrace.base.schema import Schema
from ratetrace.base.tables import Tables, merged
from ratetrace.model.core.types import Method, Model, Sampling
from ratetrace.model.draft import SourceFile
from ratetrace.model.load import Overrides, read_model
from ratetrace.quantify.describe import model_tables
from ratetrace.quantify.model_logic import Progress, build_diagrams
from ratetrace.quantify.solve import top_tables
from ratetrace.study.config import Config, default_config, from_options, with_options
from ratetrace.study.folder import Study, is_study, study_around
from ratetrace.study.models import Binder
from ratetrace.uncertainty.analysis import uncertainty_tables
from ratetrace.uncertainty.monte_carlo import Runner

if TYPE_CHECKING:
    from ratetrace.intake.evidence import Evidence


class _Choices(Schema):
    method: Method | None = None
    sampling: Sampling | None = None


def checked_overrides(
    top: str | None, method: str | None, sampling: str | None, time: str | float | None
) -> Overrides:
    """The options that change a model, checked. A fault names the flag."""
    chosen = from_options(_Choices, {"method": method, "sampling": sampling})
    return Overrides(top, chosen.method, chosen.sampling, None if time is None else str(time))


@dataclass(frozen=True)
class Prepared:
    """A bound and checked model, with its settings and the findings so far."""

    model: Model
    config: Config
    findings: Tables
    acceptances: Acceptances


class _Studies:
    """The studies that some models belong to, each opened and read at most once."""

    def __init__(self) -> None:
        self._opened: dict[Path, Study] = {}
        self._read: dict[Path, Evidence | InputError] = {}

    def config(self, root: Path | None) -> Config:
        if root is None:
            return default_config()
        if root not in self._opened:
            self._opened[root] = Study.open(root)
        return self._opened[root].config

    def acceptances(self, root: Path | None) -> Acceptances:
        """For a model whose config has been asked for."""
        if root is None:
            return Acceptances()
        return self._opened[root].acceptances

    def evidence(self, root: Path | None, place: Place) -> Evidence:
        """For the parameter at `place`, of a model whose config has been asked for."""
        if root is None:
            hint = "--study ." if is_study(Path()) else "--study DIR"
            cause = f"This parameter takes its value from a study's data. Name the study: {hint}"
            raise InputError.at(place, cause)
        if root not in self._read:
            self._read[root] = _evidence_or_error(self._opened[root])
        found = self._read[root]
        if isinstance(found, InputError):
            raise found
        return found


def _evidence_or_error(study: Study) -> Evidence | InputError:
    from ratetrace.intake.read import read_study

    try:
        return read_study(study.root, study.config, study.document.place).evidence
    except InputError as error:
        return error


def prepare(
    paths: Sequence[Path], study: Path | None, overrides: Overrides, options: dict[str, Any]
) -> list[Prepared]:
    """Read, bind and check each file. Without `study`, a model belongs to the study that holds it, if one does."""
    studies = _Studies()
    faults = Faults()
    prepared = []
    for path in paths:
        root = study or study_around(path)
        config = with_options(studies.config(root), options)
        asked = replace(overrides, sequences=config.sequences)
        source = SourceFile(on_disk(path), path.as_posix())
        model, draft = read_model(source, config.confidence, asked)
        faults.found += draft.faults.found
        if model is None:
            continue
        binder = Binder(partial(studies.evidence, root), config, faults)
        bound, _ = binder.bind(model)
        findings = [finding.row() for finding in binder.findings]
        prepared.append(Prepared(bound, config, {"findings": findings}, studies.acceptances(root)))
    faults.raise_if_any()
    return prepared


def _with_prefix(prefix: str, progress: Progress) -> Progress:
    if progress is None:
        return None
    return lambda text: progress(f"{prefix}: {text}")


def _solve(prepared: Prepared, threads: int, progress: Progress) -> Tables:
    model, config = prepared.model, prepared.config
    progress = _with_prefix(model.name, progress)
    diagrams = build_diagrams(model, config, progress)
    points = top_tables(model, diagrams, config)
    runner = Runner(config, threads, progress)
    spreads = uncertainty_tables(model, diagrams, points["top_values"], runner)
    tables = merged([prepared.findings, model_tables(model), points, spreads])
    findings = prepared.acceptances.sort(tables["findings"])
    return tables | {"findings": findings.open, "accepted_findings": findings.accepted}


def solve_all(
    prepared: Sequence[Prepared], threads: int, progress: Progress = None
) -> list[Tables]:
    """Each model's result tables.

    Several models share the threads between them; a single one uses them for Monte Carlo.
    """
    with threadpool_limits(1):  # a matrix product split among threads may round differently
        if len(prepared) <= 1 or threads == 1:
            return [_solve(each, threads, progress) for each in prepared]
        threads_each = max(threads // len(prepared), 1)
        faults = Faults()
        solved = []
        with ThreadPoolExecutor(threads) as pool:
            futures = [pool.submit(_solve, each, threads_each, progress) for each in prepared]
            for future in futures:
                with faults.collect():
                    solved.append(future.result())
        faults.raise_if_any()
        return solved
