"""The process of one rule: python -m ratetrace.pipeline.worker THREADS RECEIPT LOG

It runs those of the rule's steps that are not done yet, and then writes the receipt.
"""

from __future__ import annotations

import gc
import importlib
import os
import shutil
import sys
import time
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TextIO

from ratetrace.base.faults import Faults, InputError, RunError
from ratetrace.base.file_system import in_words
from ratetrace.pipeline import messages, pending, store, windows
from ratetrace.pipeline.batches import share_out
from ratetrace.pipeline.job import ChangedDuringRun, Job, Loaded
from ratetrace.pipeline.plan import ModelTasks, Plan
from ratetrace.pipeline.steps import MODEL_STEPS, RECEIPTS, RULES, STEPS, Task

_SECONDS_BETWEEN_NEWS = 10


@dataclass
class Worker:
    """Runs tasks one after another, with what they have loaded kept between them."""

    plan: Plan
    threads: int
    log: TextIO
    loaded: Loaded = field(default_factory=Loaded)
    step: str = ""
    """The one that began last."""
    _last_news: float = 0

    def _note(self, text: str) -> None:
        print(time.strftime("%H:%M:%S"), f"{self.step}: {text}", file=self.log, flush=True)

    def _say(self, text: str) -> None:
        self._last_news = time.monotonic()
        self._note(text)
        messages.tell_step(f"{self.step}: {text}")

    def _progress(self, text: str) -> None:
        if time.monotonic() - self._last_news >= _SECONDS_BETWEEN_NEWS:
            self._say(text)

    def run(self, task: Task) -> None:
        """Make the task's entry, unless it is there."""
        if pending.is_done(task, self.plan):
            return
        self.step = task.step
        if task.step in MODEL_STEPS:
            module, says = MODEL_STEPS[task.step], task.model
        else:
            module, says = STEPS[task.step].module, STEPS[task.step].says
        if says:
            self._say(says)
        # Only the step's own module is imported, to keep the start short.
        work = getattr(importlib.import_module(f"ratetrace.pipeline.{module}"), task.step)
        with store.writing(task.entry) as out:
            job = Job(task, self.plan, out, self.threads, self._progress, self._note, self.loaded)
            job.require_inputs()
            try:
                work(job)
            except InputError:
                job.check_unchanged()  # the fault may be that of a file saved halfway
                raise
            job.require_inputs()  # still
            job.check_unchanged()

    def run_models(self, tasks: list[Task]) -> None:
        """A fault in one model does not hold up the others, so that all faults are told at once."""
        faults = Faults()
        faulty = set()
        for task in tasks:
            if task.model in faulty:
                continue
            try:
                self.run(task)
            except ChangedDuringRun:
                raise
            except InputError as error:
                faults.found += error.faults
                faulty.add(task.model)
        faults.raise_if_any()


def _batches(plan: Plan) -> dict[str, dict[str, Any]]:
    """The work of each job of solve_models, by its number."""
    done = set()
    for task in plan.model_tasks(*MODEL_STEPS):
        if pending.is_done(task, plan):
            done.add(task.name)
        else:
            store.discard(task.entry)  # now, and not by two jobs that need the same diagram
    shutil.rmtree(Path(RECEIPTS, "solve_models"), ignore_errors=True)
    batches = share_out(plan.pieces, done, plan.cores)
    return {str(number): asdict(batch) for number, batch in enumerate(batches, 1)}


def _run_rule(worker: Worker, rule: str, batch: str) -> None:
    if rule == "hash_inputs":
        from ratetrace.pipeline.planning import make_plan

        worker.plan = make_plan(Path(), worker.plan.cores)
        worker.plan.save()
    elif rule == "solve_models":
        stored = pending.read_receipt("bind_models")["batches"][batch]
        worker.run_models(ModelTasks.from_json(stored).tasks)
    else:
        for step in RULES[rule]:
            for task in worker.plan.tasks(step):
                worker.run(task)


def _finish(plan: Plan, rule: str, output: Path) -> None:
    """A job may outlive a killed Snakemake, and must not write into the run that came after."""
    if Plan.load().keys != plan.keys:
        raise InputError.at(None, "This job belongs to an earlier run.")
    content: dict[str, Any] = {"keys": pending.keys_of(rule, plan)}
    if rule == "bind_models":
        content["batches"] = _batches(plan)
    if rule == "publish_results":
        content["digest"] = (plan.entry(rule) / "digest").read_text()
        pending.drop_earlier_entries(plan)
    store.write_json(output, content)


def main(threads: str, output: str, log_file: str) -> int:
    """Run the rule whose receipt is `output`. Returns 0, 2 for bad input, or 3 for another failure."""
    name = Path(output).relative_to(RECEIPTS).with_suffix("").as_posix()
    rule, _, batch = name.partition("/")
    with open(log_file, "w", encoding="utf-8") as log:
        worker = Worker(Plan.load(), int(threads), log, step=rule)
        try:
            _run_rule(worker, rule, batch)
            _finish(worker.plan, rule, Path(output))
            print(f"Done, in {time.process_time():.1f} s of processor time.", file=log)
        except InputError as error:
            messages.record_faults(error, f"{rule}{batch}")
            print(error, file=log)
            return 2
        except (OSError, MemoryError, RunError) as error:
            reason = f"{worker.step} failed: {in_words(error)}"
            messages.tell(reason)
            print(reason, file=log)
            return 3
        except Exception:
            traceback.print_exc(file=log)
            raise
    return 0


if __name__ == "__main__":
    # Most of a job's objects are the libraries' own. Looking through those for garbage during the imports, and freeing
    # them at exit, would take a fifth of a short job's time.
    gc.set_threshold(200_000)
    # pandera would load this testing library if it is installed, which takes as long as loading pandera.
    sys.modules["hypothesis"] = None  # type: ignore[assignment]
    windows.return_to_study()
    status = main(*sys.argv[1:])
    sys.stderr.flush()
    os._exit(status)
