"""The public Python interface: the commands as functions. No other module of ratetrace is public.

Each function returns what its command prints with `--json`, as dicts and lists, except that infinity is a float.
Bad input raises InputError, whose `faults` each have a `place` and a `cause`.
"""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ratetrace.base.faults import InputError, Place, RunError

__all__ = [
    "InputError",
    "RunError",
    "check",
    "diff",
    "export",
    "init",
    "inspect",
    "rates",
    "release",
    "review",
    "run",
    "solve",
    "trace",
    "verify",
]

_Path = str | os.PathLike[str]
_Record = dict[str, Any]
_Listener = Callable[[str], None] | None

# Imports are inside the functions so that each command loads only the libraries that it needs.


def _paths(given: _Path | Iterable[_Path]) -> list[Path]:
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [Path(each) for each in given]


def _optional_path(given: _Path | None) -> Path | None:
    return None if given is None else Path(given)


def init(directory: _Path, *, empty: bool = False) -> None:
    """Write the example study, or an `empty` one, into a new or empty folder."""
    from ratetrace.pipeline.shipped import write_example

    write_example(Path(directory), empty)


def inspect(paths: _Path | Iterable[_Path]) -> _Record:
    """How the `tables` of a study, files or folders are read, and the `config` that would read the rest."""
    from ratetrace.inspection.inspect import inspect_paths

    return inspect_paths(_paths(paths))


def check(study: _Path = ".") -> _Record:
    """Validate a study without solving it. Returns its `models`, raw `rows`, `findings` and those `accepted`."""
    from ratetrace.study.check import check_study

    checked = check_study(Path(study))
    return {
        "models": checked.models,
        "rows": checked.rows,
        "findings": checked.findings.open,
        "accepted": checked.findings.accepted,
    }


def review(study: _Path = ".", *, output: _Path | None = None) -> _Record:
    """Write a new workbook of the records that need a decision, the heaviest first.

    Returns its `path` (None if no record does), the `records`, their `counts` by topic, and `notes`.
    """
    from ratetrace.review.steps import write_review

    return write_review(Path(study), _optional_path(output))


def run(
    study: _Path = ".", *, snakemake_args: Sequence[str] = (), progress: _Listener = None
) -> _Record | None:
    """Run the pipeline. Returns the `tops`, `models`, `findings`, `accepted`, `report` and `digest`.

    Returns None if `snakemake_args`, such as a dry run's, left the results out of date. Raises RunError for a
    failure that is not the input's.
    """
    from ratetrace.pipeline.run import is_published, run_workflow
    from ratetrace.pipeline.summary import summary

    root = Path(study)
    run_workflow(root, snakemake_args, progress)
    if snakemake_args and not is_published(root):
        return None
    return summary(root)


def rates(
    paths: _Path | Iterable[_Path],
    *,
    by: Sequence[str] | None = None,
    where: Mapping[str, str | list[str]] | None = None,
    estimator: str | None = None,
    confidence: float | None = None,
    as_of: str | None = None,
    sided: str | None = None,
    termination: str | None = None,
    zero_failures: float | None = None,
    prior: str | None = None,
    wanted_width: float | None = None,
    on_finding: Callable[[_Record], None] | None = None,
    on_accepted: Callable[[_Record], None] | None = None,
) -> list[_Record]:
    """Failure rates from table files, folders of them, or one study.

    `on_finding` is given each finding, and `on_accepted` each that the study's config accepts.
    """
    from ratetrace.study.rates import rate_records

    options = {
        "estimator": estimator,
        "confidence": confidence,
        "sided": sided,
        "termination": termination,
        "zero_failures": zero_failures,
        "prior": prior,
        "wanted_width": wanted_width,
    }
    if isinstance(by, str):
        by = by.split(",")
    records, findings = rate_records(_paths(paths), by, where, as_of, options)
    if on_finding:
        for finding in findings.open:
            on_finding(finding)
    if on_accepted:
        for finding in findings.accepted:
            on_accepted(finding)
    return records


def solve(
    models: _Path | Iterable[_Path],
    *,
    study: _Path | None = None,
    top: str | None = None,
    method: str | None = None,
    sampling: str | None = None,
    time: str | float | None = None,
    threads: int | None = None,
    progress: _Listener = None,
    **settings: Any,
) -> list[_Record]:
    """Solve model files, one record per top event.

    `settings` override the study's keys for solving and uncertainty: `samples`, `seed`, `cut_sets` and so on.
    """
    from ratetrace.base.processors import cores
    from ratetrace.study.records import solved_records
    from ratetrace.study.solve import checked_overrides, prepare, solve_all

    overrides = checked_overrides(top, method, sampling, time)
    prepared = prepare(_paths(models), _optional_path(study), overrides, settings)
    records: list[_Record] = []
    for tables in solve_all(prepared, threads or cores(), progress):
        records += solved_records(tables)
    return records


def export(model: _Path, *, study: _Path | None = None) -> _Record:
    """A model with its fitted rates in Open-PSA: the `xml`, and `notices` of what the format cannot hold."""
    from ratetrace.model.load import Overrides
    from ratetrace.quantify.export import export_openpsa
    from ratetrace.study.solve import prepare

    (prepared,) = prepare([Path(model)], _optional_path(study), Overrides(), {})
    xml, notices = export_openpsa(prepared.model)
    return {"xml": xml, "notices": notices}


def trace(
    name: str, *, study: _Path = ".", kind: str | None = None, model: str | None = None
) -> _Record:
    """From a result down to raw rows; or from "FILE:LINE", a record's id or a unit's up to results."""
    from ratetrace.audit.trace import trace

    return trace(Path(study), name, kind, model)


def verify(
    study: _Path = ".",
    *,
    recompute: bool = False,
    digest: str | None = None,
    allowed_signers: _Path | None = None,
    progress: _Listener = None,
) -> _Record:
    """Whether the results are those of the inputs: `ok`, `out_of_date`, `digest`, `mismatches` and `notes`.

    Also the `tables_digest` that the report prints, the `sign_off`, the `signature`, the `open_actions`,
    and the `software_differences` that recomputing found.
    With `allowed_signers`, an OpenSSH list, one of them must have signed.
    """
    from ratetrace.audit.signature import read_allowed_signers
    from ratetrace.audit.verify import verify_study
    from ratetrace.pipeline import run as running

    if digest is not None and not re.fullmatch(r"(sha256:)?[0-9a-f]{64}", digest.strip().lower()):
        raise InputError.at(
            Place("--digest"), "A digest is the 64 hexadecimal digits that a run prints."
        )
    signers = None if allowed_signers is None else read_allowed_signers(Path(allowed_signers))
    found = verify_study(Path(study), digest, signers)
    if recompute:
        running.recompute(Path(study), found, progress)
    return {
        "ok": not found.mismatches,
        "out_of_date": bool(found.of_kind("input")),
        "recomputed": recompute,
        "digest": found.digest,
        "tables_digest": found.tables_digest,
        "mismatches": found.mismatches,
        "notes": found.notes,
        "sign_off": found.sign_off.stated() if found.sign_off else None,
        "signature": found.signature._asdict(),
        "open_actions": found.open_actions,
        "software_differences": found.software_differences,
    }


def release(
    name: str,
    *,
    study: _Path = ".",
    by: str | None = None,
    approved_by: str | None = None,
    note: str | None = None,
    date: str | datetime.date | None = None,
    sign: _Path | None = None,
) -> _Record:
    """Freeze the study's inputs and results as releases/NAME, with a sign-off if any part of one is given.

    `sign` is an OpenSSH key file. Returns the `path`, `digest`, `sign_off`, `signature_file`, `open_actions`
    and the findings that are `accepted`.
    """
    from ratetrace.audit.hashes import SUMS, file_hash
    from ratetrace.audit.release import make_release
    from ratetrace.audit.results import Results
    from ratetrace.audit.sign_off import asked_sign_off, open_actions
    from ratetrace.audit.signature import SIGNATURE
    from ratetrace.pipeline.planning import hold_lock
    from ratetrace.report.sign_off import with_sign_off
    from ratetrace.study.folder import PROCESSED, require_study

    require_study(Path(study))
    sign_off = asked_sign_off(by, approved_by, note, date, signed=sign is not None)
    lock = hold_lock(Path(study))
    try:
        path = make_release(Path(study), name, sign_off, _optional_path(sign), with_sign_off)
    finally:
        lock.release()
    return {
        "path": str(path),
        "digest": file_hash(path / PROCESSED / SUMS),
        "sign_off": sign_off.stated() if sign_off else None,
        "signature_file": None if sign is None else str(path / SIGNATURE),
        "open_actions": open_actions(path / PROCESSED),
        "accepted": Results(path / PROCESSED).rows("accepted_findings"),
    }


def diff(old: _Path, new: _Path = ".") -> _Record:
    """What changed: `tops` with their `causes`, `model_rates`, `rates`, `records`, their `summary`, and `inputs`."""
    from ratetrace.audit.diff import diff_studies

    return diff_studies(Path(old), Path(new))
