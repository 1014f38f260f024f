"""What a step's function is given: its inputs, the study, and a folder to fill."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratetrace.audit.hashes import PROCESSOR, differences, input_hashes, read_sums, software
from ratetrace.audit.results import Results
from ratetrace.base.faults import InputError, Place
from ratetrace.base.findings import FINDINGS, Finding
from ratetrace.base.tables import Table, Tables, write_frame, write_rows
from ratetrace.pipeline.plan import Plan
from ratetrace.pipeline.steps import Task
from ratetrace.pipeline.store import STORE
from ratetrace.study.folder import Study

if TYPE_CHECKING:
    from ratetrace.intake.evidence import Evidence
    from ratetrace.model.core.types import Model
    from ratetrace.uncertainty.functions.groups import VotedGroups


class ChangedDuringRun(InputError):
    """The study or the software is no longer that which was planned, so no task may go on."""


@dataclass
class Loaded:
    """What the steps of one process read once between them. None of them may change it."""

    study: Study | None = None
    evidence: Evidence | None = None
    models: dict[Path, Model] = field(default_factory=dict)
    """By entry. Only the latest is kept."""
    voted_groups: dict[Path, VotedGroups] = field(default_factory=dict)
    """Of a table of functions, in the same way: its draws, and the groups worked out so far."""


@dataclass
class Job:
    """One task at work. It writes its files into `out`."""

    task: Task
    plan: Plan
    out: Path
    threads: int
    progress: Callable[[str], None]
    note: Callable[[str], None]
    """Writes a line into the rule's log."""
    loaded: Loaded

    @cached_property
    def inputs(self) -> list[Path]:
        """The entries that it reads."""
        return [Path(STORE, name) for name in self.task.reads]

    @property
    def study(self) -> Study:
        if self.loaded.study is None:
            self.loaded.study = Study.open(Path())
        return self.loaded.study

    @property
    def evidence(self) -> Evidence:
        """What read_tables made of data/raw."""
        from ratetrace.intake.store import load_evidence

        if self.loaded.evidence is None:
            self.loaded.evidence = load_evidence(self.input("read_tables"))
        return self.loaded.evidence

    @cached_property
    def results(self) -> Results:
        return Results(*self.inputs)

    def input(self, step: str) -> Path:
        """The entry that `step` made for this task."""
        return next(entry for entry in self.inputs if entry.parent.name == step)

    def stored(self, kind: str) -> Any:
        """What bind_models handed on to this task: its `logic` or its `model`."""
        return json.loads((self.input(kind) / f"{kind}.json").read_bytes())

    def write(
        self,
        declared: Iterable[Table],
        tables: Tables | dict[str, Any],
        findings: Iterable[Finding] = (),
    ) -> None:
        """Every declared table, even if it is empty, and the findings."""
        for table in declared:
            rows: Any = tables.get(table.name, [])
            if isinstance(rows, list):
                write_rows(self.out, table, rows)
            else:
                write_frame(self.out, table, rows)
        found = list(tables.get(FINDINGS.name, ()))
        found += [finding.row() for finding in findings]
        write_rows(self.out, FINDINGS, found)

    def require_inputs(self) -> None:
        """A step that joins the tables of its inputs would take a missing one for one without rows."""
        for entry in self.inputs:
            sealed = read_sums(entry)
            if sealed is None or not all((entry / name).exists() for name in sealed):
                cause = "These working files were deleted during the run, or their rule was left out. Run again."
                raise ChangedDuringRun.at(Place(entry.as_posix()), cause)

    def check_unchanged(self, *parts: str) -> None:
        """An entry is named after the inputs as planned, so it must not be made from any others.

        Without `parts`, all the study's files that the task reads are checked.
        """
        parts = parts or tuple(self.task.files)
        changed = differences(self.plan.inputs(*parts), input_hashes(Path(), parts=parts))
        if changed:
            name, change = changed[0]
            raise ChangedDuringRun.at(
                Place(name), f"This file was {change} during the run. Run again."
            )
        for name, _ in differences(self.plan.made.software, software()):
            if name != PROCESSOR:  # a cluster's nodes may differ in that
                raise ChangedDuringRun.at(
                    None,
                    f"The job's software ({name}) is not that which planned the run. Run again.",
                )
