"""What a run has to make: the key of each step, as the Snakefile and the jobs read it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratetrace.audit.hashes import software, value_hash
from ratetrace.audit.manifest import Provenance
from ratetrace.pipeline import store
from ratetrace.pipeline.steps import MODEL_STEPS, STEPS, Task
from ratetrace.study.folder import WORK

if TYPE_CHECKING:
    from ratetrace.base.schema import Schema

PLAN = f"{WORK}/plan.json"
PIECES = "pieces.json"


def key_of(*values: Any) -> str:
    """The name of an entry that depends on these values, and on the software."""
    return value_hash(software(), *values)[:20]


@dataclass(frozen=True)
class ModelTasks:
    """Tasks of one model that one job runs in their order."""

    tasks: list[Task]
    seconds: float = 0
    """A rough guess, by which pieces are shared out. It changes no result."""
    threads: int = 1
    large: bool = False
    """Whether it has a job to itself."""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> ModelTasks:
        """From what `asdict` gave."""
        tasks = [Task(**task) for task in stored["tasks"]]
        return cls(tasks, stored["seconds"], stored["threads"], stored["large"])


@dataclass(frozen=True)
class Plan:
    """What a run's results are made from, and the keys that follow from it."""

    made: Provenance
    keys: dict[str, str]
    """For each step that runs once."""
    cores: int = 1
    file_keys: dict[str, str] = field(default_factory=dict)
    """For the reading of each raw file."""

    def settings(self, stage: type[Schema]) -> dict[str, Any]:
        """The values of the keys that one stage declares."""
        return {name: self.made.settings[name] for name in stage.model_fields}

    def inputs(self, *parts: str) -> dict[str, str]:
        """The hashes of these input files, and of the files in these folders."""
        folders = tuple(f"{part}/" for part in parts)
        inputs = self.made.inputs.items()
        return {name: value for name, value in inputs if name in parts or name.startswith(folders)}

    def entry(self, step: str) -> Path:
        """The folder of a step that runs once."""
        return Path(store.STORE, step, self.keys[step])

    @cached_property
    def pieces(self) -> list[ModelTasks]:
        """The models' work, which is known once bind_models has run."""
        stored = json.loads((self.entry("bind_models") / PIECES).read_bytes())
        return [ModelTasks.from_json(piece) for piece in stored]

    def model_tasks(self, *steps: str) -> list[Task]:
        """The tasks of these steps, model by model."""
        return [task for piece in self.pieces for task in piece.tasks if task.step in steps]

    def tasks(self, step: str) -> list[Task]:
        """One for a step that runs once, and none if the study has no use for it."""
        if step in MODEL_STEPS:
            return self.model_tasks(step)
        if step not in self.keys:
            return []
        wanted = STEPS[step].reads
        reads = [f"{other}/{self.keys[other]}" for other in wanted if other in self.keys]
        if not MODEL_STEPS.keys().isdisjoint(wanted):
            reads += [task.name for task in self.model_tasks(*wanted)]
        return [Task(step, self.keys[step], reads, list(STEPS[step].files))]

    def save(self) -> None:
        """Make this the plan that jobs follow."""
        store.write_json(Path(PLAN), asdict(self))

    @classmethod
    def load(cls, root: Path = Path()) -> Plan:
        """The plan of the run that began last."""
        stored = json.loads((root / PLAN).read_bytes())
        return cls(**stored | {"made": Provenance(**stored["made"])})
