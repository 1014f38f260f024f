"""A model while it is being read. Readers fill it in and record faults; `assemble` turns it into a Model."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.file_names import composed, on_disk
from ratetrace.base.findings import Finding, Level
from ratetrace.base.listing import listing
from ratetrace.base.units import HOURS_PER_YEAR
from ratetrace.model.core.expressions import names_in
from ratetrace.model.core.safety_functions import SafetyFunction
from ratetrace.model.core.types import Event, Expr, Gate, GateKind, Method, Parameter, Sampling, Top
from ratetrace.model.draft_trees import AboveGates


@dataclass(frozen=True)
class SourceFile:
    """A file of a model, and what messages call it. Files that it names must lie inside `fence`, if there is one."""

    path: Path
    name: str
    fence: Path | None = None

    def beside(self, relative: str, place: Place) -> SourceFile:
        """The file that this one names at `place`. Raises InputError if it is missing or out of bounds."""
        relative = composed(relative).replace("\\", "/")
        path = on_disk(Path(os.path.abspath(self.path.parent / relative)))
        if self.fence and not path.is_relative_to(os.path.abspath(self.fence)):
            cause = f'"{relative}" lies outside the folder "{self.fence.name}", where a model\'s files belong.'
            raise InputError.at(place, cause)
        if not os.path.isfile(path):
            raise InputError.at(place, f'There is no file "{relative}" relative to this one.')
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), relative))
        return SourceFile(path, name, self.fence)


@dataclass(frozen=True)
class CommonCause:
    """A group of events that can fail together, and the factors of its parametric model."""

    name: str
    members: tuple[str, ...]
    model: Literal["beta", "mgl", "alpha", "staggered alpha", "phi"]
    factors: tuple[Expr, ...]
    place: Place
    splits_probability: bool = False
    """Open-PSA splits the probability whatever the law; YAML models split a rate where there is one."""
    beta_d: Expr | None = None
    """The beta factor of detected failures, if it is not that of the others."""
    share_of: Literal["geometric_mean", "smallest"] | None = None
    """Of what the factors are shares, where the members' rates differ. By default the first."""


@dataclass
class Draft:
    """What has been read of a model so far, and what is wrong with it. No name is checked yet."""

    name: str
    confidence: float
    faults: Faults = field(default_factory=Faults)
    findings: list[Finding] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    function_tables: list[str] = field(default_factory=list)
    """Those of the files that are tables of functions, and so models of their own as well."""
    title: str = ""
    note: str = ""
    time: Expr | Literal["steady"] | None = None
    time_place: Place | None = None
    operating_hours_per_year: float = HOURS_PER_YEAR
    method: Method = "exact"
    sampling: Sampling = "shared"
    sequences: bool | None = None
    """Whether to solve the event trees of Open-PSA files. None: only if those files have no gate."""
    parameters: dict[str, Parameter] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)
    groups: list[CommonCause] = field(default_factory=list)
    above: AboveGates = field(default_factory=AboveGates)
    tops: dict[str, Top] = field(default_factory=dict)
    cases: dict[str, dict[str, Parameter]] = field(default_factory=dict)
    functions: dict[str, SafetyFunction] = field(default_factory=dict)
    """If the model is a table of safety functions: its rows."""
    used_parameters: list[tuple[str, Place]] = field(default_factory=list)
    used_events: list[tuple[str, Place]] = field(default_factory=list)
    broken: set[str] = field(default_factory=set)
    """Names whose definition has a fault already, so that using them is not a second one."""
    valueless: dict[str, Place] = field(default_factory=dict)
    """Events that a file declares without a probability, which another file may still give."""
    imported: set[str] = field(default_factory=set)
    """Events, gates and parameters that came from Open-PSA files or cut-set tables."""
    in_place: set[str] = field(default_factory=set)
    """Parameters that the user did not name, but wrote where their value is used."""

    def find(
        self, level: Level, code: str, subject: str, message: str, advice: str, place: Place
    ) -> None:
        """Record a finding about this model."""
        self.findings.append(Finding(level, code, subject, message, advice, place, self.name))

    def find_hidden_rows(self, table: Place, lines: Sequence[int]) -> None:
        """Warn of the rows of a model's table that its sheet hides, by a filter or by hand."""
        if lines:
            named = listing(map(str, lines), quoted=False)
            message = f"Rows that the sheet hides are read all the same: line {named}."
            advice = "Show them, or delete those that are no part of the model."
            place = replace(table, line=lines[0])
            self.find("warning", "hidden_rows", table.file, message, advice, place)

    def use_parameters(self, expression: Expr, place: Place) -> None:
        """Note the parameters that an expression names, so that `assemble` can check that they exist."""
        self.used_parameters += [(name, place) for name in names_in(expression)]

    def add_gate(
        self,
        name: str,
        kind: GateKind,
        inputs: list[str],
        place: Place,
        k: int = 0,
        label: str = "",
        nested: bool = False,
    ) -> str:
        """Define a gate, record what is wrong with it, and return its name."""
        distinct = tuple(dict.fromkeys(inputs))
        if len(distinct) < len(inputs):
            message = f'"{_first_repeated(inputs)}" is an input of "{name}" more than once.'
            if kind in ("and", "or"):
                advice = "Check that no other input was meant."
                self.find("warning", "repeated_input", name, message, advice, place)
            else:
                self.faults.add(place, f"{message} In this kind of gate that has no clear meaning.")
        if kind == "atleast" and not 1 <= k <= len(inputs):
            self.faults.add(place, f'"{name}" asks for at least {k} of {len(inputs)} inputs.')
        if name in self.gates:
            self.faults.add(
                place, f'The gate "{name}" is defined already, at {self.gates[name].place}.'
            )
        self.gates[name] = Gate(name, kind, distinct, place, k, label, nested)
        return name


def _first_repeated(names: list[str]) -> str | None:
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None
