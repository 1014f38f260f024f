"""What is done and what is not, judged by content alone. Paths are from the study's folder."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any

from ratetrace.audit.hashes import SUMS, file_hash, is_whole
from ratetrace.pipeline import store
from ratetrace.pipeline.plan import Plan
from ratetrace.pipeline.steps import HANDED_ON, MODEL_STEPS, READ_FILE, RULES, Task, receipt
from ratetrace.study.folder import PROCESSED


def _handed_on(plan: Plan) -> set[Path]:
    reads = {name for task in plan.model_tasks(*MODEL_STEPS) for name in task.reads}
    return {Path(store.STORE, name) for name in reads if name.partition("/")[0] in HANDED_ON}


def is_done(task: Task, plan: Plan) -> bool:
    """Whether the task's entry is whole, and so is what the task writes outside it."""
    if not is_whole(task.entry):
        return False
    if task.step == "bind_models":
        return all(map(is_whole, _handed_on(plan)))
    if task.step == "publish_results":
        results = Path(PROCESSED)
        digest = (task.entry / "digest").read_text()
        return is_whole(results) and digest == file_hash(results / SUMS)
    return True


def keys_of(rule: str, plan: Plan) -> dict[str, str]:
    """What a rule's receipt says. It changes with the keys, so a rule that reads it runs again."""
    return {step: plan.keys[step] for step in RULES.get(rule, plan.keys) if step in plan.keys}


def read_receipt(rule: str) -> dict[str, Any]:
    """Empty if it is missing or damaged."""
    try:
        return dict(json.loads(Path(receipt(rule)).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def is_from_the_future(path: Path) -> bool:
    """Snakemake fails a job that has such an input. Another time zone's archive leaves them."""
    return path.exists() and path.stat().st_mtime > time.time()


def _has_receipt(rule: str, plan: Plan) -> bool:
    current = read_receipt(rule).get("keys") == keys_of(rule, plan)
    return current and not is_from_the_future(Path(receipt(rule)))


def _is_complete(rule: str, plan: Plan) -> bool:
    if rule == "solve_models":
        receipts = Path(receipt(rule)).with_suffix("").glob("*")
        if any(map(is_from_the_future, receipts)):
            return False
    elif not _has_receipt(rule, plan):
        return False
    return all(is_done(task, plan) for step in RULES[rule] for task in plan.tasks(step))


def rules_to_run(plan: Plan) -> list[str]:
    """The rules that have work to do, and all that follow them."""
    if not _is_complete("read_tables", plan):
        return list(RULES)
    rules = []
    if not _is_complete("estimate_rates", plan):
        rules.append("estimate_rates")
    # It is bind_models that shares the models' work out.
    if not _is_complete("bind_models", plan) or not _is_complete("solve_models", plan):
        rules += ["bind_models", "solve_models"]
    for rule in ("render_report", "publish_results"):
        if rules or not _is_complete(rule, plan):
            rules.append(rule)
    return rules


def forget(rule: str) -> None:
    """Have a rule's steps done again, though their entries are whole."""
    steps = list(RULES[rule])
    if rule == "read_tables":
        steps.append(READ_FILE)
    for entry in store.entries(Path()):
        if entry.parent.name in steps:
            store.discard(entry)


def drop_earlier_entries(plan: Plan) -> None:
    """Keep only what this plan made, once its results are published."""
    kept = {plan.entry(step) for step in plan.keys} | _handed_on(plan)
    kept |= {task.entry for task in plan.model_tasks(*MODEL_STEPS)}
    kept |= {Path(store.STORE, READ_FILE, key) for key in plan.file_keys.values()}
    for entry in set(store.entries(Path())) - kept:
        store.discard(entry)
