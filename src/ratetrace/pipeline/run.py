"""Run the workflow through Snakemake, and tell the user how it went in their terms."""

from __future__ import annotations

import errno
import os
import re
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ratetrace.audit.hashes import SUMS, software
from ratetrace.audit.manifest import read_manifest
from ratetrace.audit.recomputed import compare_recomputed, sign_off_again
from ratetrace.audit.release import copy_study
from ratetrace.audit.verify import Verification, verify_files
from ratetrace.base.faults import Fault, Faults, InputError, RunError
from ratetrace.base.processors import cores
from ratetrace.pipeline import messages, windows
from ratetrace.pipeline.shipped import snakefile_of
from ratetrace.pipeline.steps import OUR_RULES
from ratetrace.study.folder import INPUTS, PROCESSED, WORK, require_study

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SHOWN = re.compile(r"ratetrace: |(?=Nothing to be done)")
_JOB_STARTS = re.compile(r"Job \d+: (?P<message>.*)|(local)?(rule|checkpoint) (?P<rule>\w+):$")
_JOB_FAILS = re.compile(r"Error in rule (?P<rule>\w+):")


class _Outcome(NamedTuple):
    """How Snakemake ended: its exit status, its last lines, and the reasons and faults that were given."""

    status: int
    tail: list[str]
    reasons: list[str]
    faults: list[Fault]


def _chooses_executor(argument: str) -> bool:
    return argument == "-e" or argument.startswith(
        ("--profile", "--executor", "--workflow-profile")
    )


def _command(root: Path, arguments: Sequence[str]) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake"]
    folder = os.path.abspath(root)
    if windows.lacks_drive(folder):  # a program that is started there may find itself elsewhere
        command += ["--directory", folder, "--snakefile", os.path.join(folder, snakefile_of(root))]
    else:
        command += ["--snakefile", snakefile_of(root)]
    if not any(map(_chooses_executor, arguments)):
        command += ["--cores", str(cores())]
    return [*command, "--keep-going", "--scheduler", "greedy", *arguments]


def _progress_in(line: str) -> str | None:
    """What a line of Snakemake's output tells the user: a step of ours, or a job of the study's own rules."""
    if shown := _SHOWN.match(line):
        return line[shown.end() :].rstrip()
    if starts := _JOB_STARTS.match(line):
        text = starts["message"] or starts["rule"]
        if text and text.partition(":")[0] not in OUR_RULES:
            return text
    return None


def _snakemake(root: Path, arguments: Sequence[str], say: Callable[[str], None] | None) -> _Outcome:
    stdout: int | None = subprocess.PIPE
    stderr = subprocess.STDOUT
    if arguments:  # standard output, such as that of --dag, is then the user's
        stdout, stderr = None, subprocess.PIPE
    tail: deque[str] = deque(maxlen=60)
    reasons = []
    faults = []
    earlier_faults = messages.fault_files(root)
    # Cluster jobs find their way back by the working directory, and a relative profile is the study's own.
    with subprocess.Popen(
        _command(root, arguments),
        cwd=root,
        env=os.environ
        | {
            messages.CALLED_BY_RUN: "plain" if arguments else messages.WITH_STEPS,
            "PYTHONUTF8": "1",
        },
        stdin=subprocess.DEVNULL,
        stdout=stdout,
        stderr=stderr,
        encoding="utf-8",
        errors="replace",
    ) as process:
        for line in process.stdout or process.stderr or ():
            tail.append(line)
            if (failed := _JOB_FAILS.match(line)) and failed["rule"] not in OUR_RULES:
                reasons.append(
                    f'The rule "{failed["rule"]}" of the Snakefile failed. '
                    "To see why: ratetrace run -- --printshellcmds"
                )
            if line.startswith(messages.FAULTS_FOLLOW):
                faults += messages.faults_in(line.removeprefix(messages.FAULTS_FOLLOW))
            elif line.startswith("ratetrace: ") and " failed: " in line:
                reasons.append(line.removeprefix("ratetrace: ").strip())
            elif arguments:
                sys.stderr.write(line)
            elif say and (text := _progress_in(line)):
                say(text)
    faults += messages.recorded_faults(root, earlier_faults)
    return _Outcome(process.returncode, list(tail), reasons, faults)


def _raise_input_faults(root: Path, given: list[Fault]) -> None:
    """The whole study is checked, since a job stops at its own faults and those that wait on it never start."""
    from ratetrace.study.check import check_study

    faults = Faults()
    with faults.collect():
        check_study(root)
    faults.found += given
    faults.raise_if_any()


def run_workflow(
    root: Path, arguments: Sequence[str] = (), say: Callable[[str], None] | None = None
) -> None:
    """Run Snakemake in a study. Raises InputError for bad input, and RunError for any other failure.

    With arguments for Snakemake, its own output is shown in full; otherwise `say` gets a line per step.
    """
    require_study(root)
    windows.require_room(root)
    status, tail, reasons, faults = _snakemake(root, arguments, say)
    if status == 0 and (arguments or _carried_through(root)):
        return
    refused = any(line.startswith("snakemake: error") for line in tail)
    if status == 2 and arguments and refused:
        raise InputError.at(None, "Snakemake did not accept its arguments.")
    last_words = "".join(tail).rstrip()
    if not reasons:  # Snakemake itself may have been unable to write
        reasons = [words for words in map(os.strerror, _FULL) if words in last_words]
    if not reasons:
        _raise_input_faults(root, faults)
    details = "\n".join(reasons)
    if not details and not arguments:
        details = last_words
    outcome = f"The run failed. Whatever is in {PROCESSED} is the last complete set of results."
    raise RunError(f"{details}\n{outcome}".lstrip())


def _carried_through(root: Path) -> bool:
    """Whether the results are those of the last plan."""
    from ratetrace.pipeline.plan import PLAN, Plan

    manifest = read_manifest(root / PROCESSED)
    if manifest is None or not (root / PLAN).exists():
        return False
    return manifest.provenance == Plan.load(root).made


def is_published(root: Path) -> bool:
    """Whether the results are those of today's inputs and software. A dry run leaves no plan to tell by."""
    found = verify_files(root, None) if (root / PROCESSED / SUMS).exists() else None
    if found is None or found.mismatches or found.provenance is None:
        return False
    return found.provenance.software == software()


def recompute(root: Path, found: Verification, say: Callable[[str], None] | None = None) -> None:
    """Do all the work again in a temporary folder, sharing nothing with `WORK`, and compare."""
    from ratetrace.report.sign_off import with_sign_off

    with tempfile.TemporaryDirectory(prefix=WORK[1:], ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, "study")
        baseline = found.provenance.settings.get("baseline") if found.provenance else None
        copy_study(root, copy, INPUTS, baseline)
        try:
            run_workflow(copy, say=say)
        except InputError as error:
            detail = f"The inputs no longer run: {error.faults[0]}"
            cause = "inputs" if found.of_kind("input") else "unknown"
            found.add("recomputed", PROCESSED, "changed", detail, cause=cause)
        else:
            if found.sign_off:
                sign_off_again(copy / PROCESSED, found, with_sign_off)
            if (root / PROCESSED).is_dir():
                compare_recomputed(root, copy, found)
