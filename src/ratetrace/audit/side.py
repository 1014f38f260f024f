"""One of the two studies that are compared."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ratetrace.audit.manifest import Provenance
from ratetrace.audit.results import Results
from ratetrace.base.faults import InputError
from ratetrace.base.file_names import composed
from ratetrace.base.tables import split_names
from ratetrace.rates.distributions.families import Uncertain
from ratetrace.study.config import Config
from ratetrace.study.folder import Study


@dataclass(frozen=True)
class Side:
    """A study whose results are those of its inputs."""

    root: Path
    results: Results
    made: Provenance

    def files_of(self, model: str) -> dict[str, str | None]:
        """The hash of each of a model's files, its main file first."""
        files = split_names(self.results.row("models", model=model)["files"])
        return {composed(name): self.made.inputs.get(name) for name in files}

    @cached_property
    def config(self) -> Config:
        """Raises InputError if today's software cannot read it."""
        return Study.open(self.root).config

    @cached_property
    def settings(self) -> dict[str, Any]:
        """As today's software reads them, so that a key which an earlier one lacked has its default."""
        try:
            return self.config.model_dump(mode="json", by_alias=True)
        except InputError:
            return self.made.settings

    @cached_property
    def knowledge(self) -> dict[str, Uncertain]:
        """What the study's data gave for each request of its models."""
        texts = {row["request"]: row["knowledge"] for row in self.results.rows("bindings")}
        return {request: Uncertain.from_json(json.loads(text)) for request, text in texts.items()}
