"""Before a run: take the lock, and work out the plan from content alone."""

from __future__ import annotations

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ratetrace.audit.hashes import input_hashes, software
from ratetrace.audit.manifest import Provenance
from ratetrace.audit.verify import require_current
from ratetrace.base.schema import Schema
from ratetrace.intake.settings import IntakeSettings
from ratetrace.pipeline.plan import Plan, key_of
from ratetrace.rates.settings import RateSettings
from ratetrace.study.folder import CONFIG, MODELS, RAW, WORK, Study
from ratetrace.uncertainty.settings import AnalysisSettings


def make_plan(root: Path, cores: int) -> Plan:
    """Hash the study's inputs, and give each step that runs once a key from those that it uses."""
    # The config is hashed before it is read, so that an edit in between is noticed.
    config_hash = input_hashes(root, parts=[CONFIG])
    study = Study.open(root)
    if baseline := study.baseline():
        require_current(baseline, with_baseline=False, shown=study.config.baseline)
    inputs = input_hashes(root, study.config.baseline) | config_hash
    settings = study.config.model_dump(mode="json", by_alias=True)
    plan = Plan(Provenance(inputs, settings, software()), keys={}, cores=cores)

    def stage(schema: type[Schema]) -> list[Any]:
        """A finding may cite a line of the config, so where a setting stands counts too."""
        return [plan.settings(schema), study.document.places_under(schema.model_fields)]

    of_intake = key_of(stage(IntakeSettings))
    for name, content in plan.inputs(RAW).items():
        plan.file_keys[name] = key_of(name, content, of_intake)
    of_tables = key_of(plan.inputs(RAW), of_intake)
    of_rates = key_of(of_tables, stage(RateSettings))
    of_models = key_of(of_rates, plan.inputs(MODELS), plan.settings(AnalysisSettings))
    of_everything = key_of(asdict(plan.made))
    plan.keys.update(
        read_tables=of_tables,
        estimate_rates=of_rates,
        write_database=key_of(of_rates, plan.made.settings["title"]),
        fit_distributions=of_rates,
        bind_models=of_models,
        collect_results=of_everything,
        render_report=of_everything,
        check_results=of_everything,
        publish_results=of_everything,
    )
    if baseline:
        plan.keys["compare_baseline"] = of_everything
    return plan


def hold_lock(root: Path) -> FileLock:
    """An operating-system lock, which a killed run does not leave behind. A second run waits for it."""
    (root / WORK).mkdir(exist_ok=True)
    lock = FileLock(root / WORK / "run.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        print(
            "ratetrace: another run is working on this study; waiting for it to end.",
            file=sys.stderr,
            flush=True,
        )
        lock.acquire()
    return lock
