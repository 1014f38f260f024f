"""What the rule files call.

Reading the Snakefile changes nothing. Only once Snakemake asks for the inputs of our rules is it
known whether this is a real run, and which rules the study has added: `Run.plan` is made then.
"""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sys
import traceback
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratetrace.audit.hashes import SUMS, read_sums
from ratetrace.audit.manifest import MANIFEST
from ratetrace.audit.tables import PUBLISHED
from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_system import in_words
from ratetrace.base.listing import listing
from ratetrace.base.processors import cores
from ratetrace.pipeline import messages, pending, planning, store, windows
from ratetrace.pipeline.own_rules import own_rules, written_inputs
from ratetrace.pipeline.plan import ModelTasks, Plan
from ratetrace.pipeline.publish import recover
from ratetrace.pipeline.steps import RECEIPTS, RULES, receipt
from ratetrace.pipeline.summary import summary, summary_text
from ratetrace.study.config import Config
from ratetrace.study.folder import CONFIG, PROCESSED, RAW, is_release, require_study

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

_RESULTS = [SUMS, MANIFEST, "report.html", "database.xlsx", *(table.file for table in PUBLISHED)]
RESULT_FILE = "|".join(map(re.escape, _RESULTS))
"""A pattern for the names of the files in data/processed."""
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class Run:
    """One start of Snakemake in a study's folder."""

    def __init__(self, workflow: Workflow) -> None:
        self.workflow = workflow

    @cached_property
    def plan(self) -> Plan:
        """A cluster job reads the Snakefile again, and must follow the plan that submitted it."""
        if not self.workflow.is_main_process:
            return Plan.load()
        # No exception may reach Snakemake. It would take our rules for unusable, and the last results for good.
        try:
            return self._begin()
        except InputError as error:
            messages.refuse(error)
            os._exit(2)
        except OSError as error:
            messages.tell(f"planning failed: {in_words(error)}")
            os._exit(3)
        except Exception:
            traceback.print_exc()
            os._exit(3)

    @cached_property
    def written_inputs(self) -> list[str]:
        return written_inputs(self.workflow)

    def _begin(self) -> Plan:
        workflow = self.workflow
        require_study(Path())
        self._refuse_config()
        self._refuse_to_delete_a_release()
        self.written_inputs  # noqa: B018 - its faults are told from here
        is_real = workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)
        if is_real:
            self._prepare_windows()
            self._lock = planning.hold_lock(Path())  # for as long as this process lives
            workflow.iocache.deactivate()  # what it saw before the wait may have changed
            self._clear_leftovers()
        plan = planning.make_plan(Path(), workflow.resource_settings.cores or cores())
        if is_real:
            plan.save()
            for rule in workflow.dag.forcerules:  # by --forceall or --forcerun
                if rule.name in RULES:
                    pending.forget(rule.name)
        to_run = pending.rules_to_run(plan)
        if to_run and workflow.touch:
            cause = "The results are out of date. They are judged by content, so no date can change that. Run first."
            raise InputError.at(Place("--touch"), cause)
        # Snakemake judges by dates, and would not see that a file's content has changed.
        workflow.dag.forcerules.update(map(workflow.get_rule, to_run))
        return plan

    def _prepare_windows(self) -> None:
        from snakemake.shell import shell

        windows.require_room(Path())
        windows.leave_way_back()
        if not shell.get_executable():  # cmd.exe
            rules = [rule.name for rule in own_rules(self.workflow) if rule.is_shell]
            windows.require_drive_letter(os.getcwd(), rules)

    def _refuse_config(self) -> None:
        """Results that rested on the command line could not be verified from the study's files."""
        given = self.workflow.config_settings
        files = {path.resolve() for path in given.configfiles} - {Path(CONFIG).resolve()}
        keys = list(given.overwrite_config if files else given.config)
        if own_rules(self.workflow):  # other keys may be for those
            keys = [key for key in keys if key in Config.model_fields]
        if keys:
            cause = (
                f"Settings are read from {CONFIG} alone, so that the results can be verified. "
                f"Set {listing(keys)} there."
            )
            raise InputError.at(Place("--configfile" if files else "--config"), cause)

    def _refuse_to_delete_a_release(self) -> None:
        if _deletes_outputs() and is_release(Path()):
            cause = "This is a release, whose results are never deleted."
            raise InputError.at(Place("--delete-all-output"), cause)

    def _clear_leftovers(self) -> None:
        """What a killed run left of ours. The marks on the outputs of other rules are not ours to clear."""
        for folder in (store.SCRATCH, store.FAULTS):
            shutil.rmtree(folder, ignore_errors=True)
        recover(Path())
        persistence = self.workflow.persistence
        if any(RECEIPTS in key for _, key in persistence._read_locks()):
            persistence.cleanup_locks()
        # Unlocking, here or by the run that this one waited for, removes a folder that Snakemake expects.
        (persistence.path / "locks").mkdir(exist_ok=True)
        outputs = [receipt(rule) for rule in (*RULES, "hash_inputs")]
        outputs += [receipt("solve_models", batch) for batch in self._stored_batches()]
        outputs += [f"{PROCESSED}/{name}" for name in _RESULTS]
        for output in persistence._filter_incomplete_keys(outputs):
            persistence._unmark_incomplete(output)

    def existing(self, name: str) -> list[str]:
        """A file or folder of the study, to be named as an input. It is the plan that tells if it has changed."""
        self.plan  # noqa: B018
        path = Path(name)
        if path.exists() and not pending.is_from_the_future(path):
            return [name]
        return []

    def after_own_rules(self) -> list[str]:
        """The receipt of hash_inputs, if the study has rules that must run before ours."""
        self.plan  # noqa: B018
        return [receipt("hash_inputs")] if self.written_inputs else []

    def _stored_batches(self) -> dict[str, Any]:
        return pending.read_receipt("bind_models").get("batches", {})

    def batches(self) -> dict[str, ModelTasks]:
        """The work of each job of solve_models, once bind_models has shared it out."""
        return {
            number: ModelTasks.from_json(batch) for number, batch in self._stored_batches().items()
        }

    def data_mb(self) -> int:
        """Reading takes about ten times a table's size in memory, and more for a compressed one."""
        needed = 0
        for name in filter(os.path.isfile, {*self.plan.inputs(RAW), *self.written_inputs}):
            factor = 12 if name.lower().endswith(_TEXT_SUFFIXES) else 100
            needed += factor * os.path.getsize(name)
        return 1000 + 2 * needed // 2**20

    def tree_mb(self) -> int:
        """What a decision diagram may take."""
        return 1000 + int(1000 * self.plan.made.settings["max_memory"])

    def report_mb(self) -> int:
        """Comparing with a baseline reads both studies' data, and may build diagrams."""
        if self.plan.made.settings["baseline"]:
            return 2 * self.data_mb() + self.tree_mb()
        return self.data_mb()

    def succeed(self) -> None:
        """Under plain Snakemake, print the summary if the run was carried through."""
        if messages.CALLED_BY_RUN in os.environ or "plan" not in vars(self):
            return
        keys = pending.read_receipt("publish_results").get("keys")
        if not self.workflow.touch and keys == pending.keys_of("publish_results", Plan.load()):
            print(summary_text(summary(Path())))


def this_python() -> str:
    """As it stands in a rule's command. Were it among the `params`, Snakemake would load pandas to record it."""
    if sys.platform == "win32":
        quoted = f'"{sys.executable}"'  # Snakemake's own quoting would leave the & of R&D bare
    else:
        quoted = shlex.quote(sys.executable)
    return quoted.replace("{", "{{").replace("}", "}}")


def _deletes_outputs() -> bool:
    """Snakemake keeps no setting that tells."""
    return any(argument.startswith("--delete-a") for argument in sys.argv)


def results_to_delete() -> list[str]:
    """With --delete-all-output, all the results, so that none is left without the others."""
    published = read_sums(Path(PROCESSED)) if _deletes_outputs() else None
    if not published:
        return []
    return [f"{PROCESSED}/{name}" for name in (*published, SUMS) if name in _RESULTS]
