"""The steps of a run, what each one reads, and the rules that run them.

Starting Python and its libraries takes longer than most steps do, so one rule runs several.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ratetrace.pipeline.store import STORE
from ratetrace.study.folder import CONFIG, INPUTS, MODELS, RAW, WORK

RECEIPTS = f"{WORK}/done"


class Step(NamedTuple):
    """A step that runs once: the function of its name in `module`."""

    module: str
    says: str
    """What the user is told. A step that is of no interest unless it fails says nothing."""
    reads: tuple[str, ...] = ()
    """The steps whose entries it is given. A model's step stands for those of all models."""
    files: tuple[str, ...] = (CONFIG,)
    """The study's own files that it reads."""


_EVIDENCE = ("read_tables",)
_RATES = ("estimate_rates", "fit_distributions", "bind_models")
_MODELS = ("compute_unavailability", "solve_tops", "propagate_uncertainty")
_RESULTS = ("collect_results", "compare_baseline")

STEPS = {
    "read_tables": Step("data_jobs", "reading and checking data/raw", files=(CONFIG, RAW)),
    "bind_models": Step(
        "model_jobs", "checking the models and giving them their data", _EVIDENCE, (CONFIG, MODELS)
    ),
    "estimate_rates": Step("data_jobs", "rates, bounds and data checks", _EVIDENCE),
    "fit_distributions": Step("data_jobs", "a distribution for each rate", _EVIDENCE),
    "write_database": Step("data_jobs", "database.xlsx", _EVIDENCE),
    "collect_results": Step("result_jobs", "joining the tables", (*_EVIDENCE, *_RATES, *_MODELS)),
    "compare_baseline": Step("result_jobs", "what changed, and why", ("collect_results",), INPUTS),
    "check_results": Step("result_jobs", "", _RESULTS),
    "render_report": Step("result_jobs", "report.html", _RESULTS),
    "publish_results": Step(
        "result_jobs",
        "data/processed",
        ("check_results", *_RESULTS, "write_database", "render_report"),
        INPUTS,
    ),
}
MODEL_STEPS = {
    "compute_unavailability": "model_jobs",
    "build_diagram": "model_jobs",
    "solve_tops": "model_jobs",
    "propagate_uncertainty": "model_jobs",
}
"""The steps that run for each model, and their modules."""
HANDED_ON = ("logic", "model")
"""Entries that bind_models writes besides its own, one for each distinct logic and each bound model."""
READ_FILE = "read_file"
"""Entries that read_tables writes besides its own, one for each raw file."""

RULES = {
    "read_tables": ("read_tables",),
    "estimate_rates": ("estimate_rates", "fit_distributions", "write_database"),
    "bind_models": ("bind_models",),
    "solve_models": tuple(MODEL_STEPS),
    "render_report": ("collect_results", "compare_baseline", "check_results", "render_report"),
    "publish_results": ("publish_results",),
}
"""The steps of each rule. Both are in the order in which they run."""
OUR_RULES = (*RULES, "hash_inputs", "published_file", "all", "study")
"""All that the rule files and the Snakefile of `init` define."""


def receipt(rule: str, batch: str = "") -> str:
    """The output of a rule: a small file that says which entries its job left."""
    if batch:
        return f"{RECEIPTS}/{rule}/{batch}.json"
    return f"{RECEIPTS}/{rule}.json"


@dataclass(frozen=True)
class Task:
    """One step with the key of its entry, for the study or for one model."""

    step: str
    key: str
    reads: list[str] = field(default_factory=list)
    """The entries that it is given, each as STEP/KEY."""
    files: list[str] = field(default_factory=list)
    """The study's own files and folders that it reads."""
    model: str = ""

    @property
    def name(self) -> str:
        return f"{self.step}/{self.key}"

    @property
    def entry(self) -> Path:
        return Path(STORE, self.name)
