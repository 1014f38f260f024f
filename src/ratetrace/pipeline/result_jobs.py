"""The steps of the rules in workflow/rules/results.smk."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ratetrace.audit.hashes import is_whole, read_sums
from ratetrace.audit.results import Results
from ratetrace.audit.tables import CHANGE_TABLES, PUBLISHED
from ratetrace.base.accepted_findings import ACCEPTED_FINDINGS
from ratetrace.base.findings import FINDINGS
from ratetrace.base.tables import Row, Table, read_rows, write_rows
from ratetrace.pipeline import checked_tables, store
from ratetrace.pipeline.job import Job
from ratetrace.study.folder import PROCESSED

if TYPE_CHECKING:
    from ratetrace.model.core.types import Model
    from ratetrace.study.config import Config
    from ratetrace.tree.diagram import Diagram

_LEVELS = ("action", "warning", "note")


def _holders(job: Job, file: str) -> list[Path]:
    """The job's inputs that have this file."""
    return [entry for entry in job.inputs if (entry / file).exists()]


def _joined_rows(job: Job, table: Table) -> list[Row]:
    rows = []
    for entry in _holders(job, table.file):
        rows += read_rows(entry, table)
    return rows


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.readline()


def _join(job: Job, table: Table, folder: Path) -> None:
    """Write one table with the rows of all the inputs. Under one header, their bytes need only follow each other."""
    files = [entry / table.file for entry in _holders(job, table.file)]
    headers = {_header(file) for file in files}
    if len(files) == 1:
        store.share(files[0], folder / table.file)
    elif len(headers) == 1 and b'"' not in (header := headers.pop()):  # a quote may hide more lines
        with (folder / table.file).open("wb") as joined:
            joined.write(header)
            for file in files:
                joined.write(file.read_bytes().removeprefix(header))
    else:
        write_rows(folder, table, _joined_rows(job, table))


def _urgency(finding: Row) -> int:
    return _LEVELS.index(finding["level"])


def _collect_findings(job: Job) -> None:
    """Those of the config and of every job, each once, the most urgent first, and the accepted ones apart."""
    rows = [finding.row() for finding in job.study.document.findings]
    rows += _joined_rows(job, FINDINGS)
    distinct = {tuple(row.values()): row for row in rows}.values()
    findings = job.study.acceptances.sort(distinct)
    write_rows(job.out, FINDINGS, sorted(findings.open + findings.unmatched, key=_urgency))
    write_rows(job.out, ACCEPTED_FINDINGS, sorted(findings.accepted, key=_urgency))


def collect_results(job: Job) -> None:
    """Join the tables of the earlier jobs into one of each kind."""
    for table in PUBLISHED:
        if table is FINDINGS:
            _collect_findings(job)
        elif table not in (ACCEPTED_FINDINGS, *CHANGE_TABLES):
            _join(job, table, job.out)


def check_results(job: Job) -> None:
    """Check every table that is to be published against its declaration. Raises RunError."""
    checked_tables.check(job.inputs, job.out)


def _diagrams(model: Model, config: Config) -> Mapping[str, Diagram]:
    """Those of this run where the baseline's logic is the same."""
    from ratetrace.pipeline.model_jobs import DIAGRAMS, diagram_key
    from ratetrace.quantify.model_logic import ModelLogic
    from ratetrace.tree.store import load

    logic = ModelLogic.of(model, config)
    entry = Path(store.STORE, "build_diagram", diagram_key(logic.to_json(), config))
    if is_whole(entry):
        return load(entry / DIAGRAMS)
    return logic.build(config, model.files[0])


def compare_baseline(job: Job) -> None:
    """Write the tables of what changed since the baseline, and why."""
    from threadpoolctl import threadpool_limits

    from ratetrace.audit.changed_rows import changed_rows
    from ratetrace.audit.diff import compare
    from ratetrace.audit.side import Side
    from ratetrace.audit.verify import require_current

    root = job.study.baseline()
    assert root is not None
    old = Side(root, Results(root / PROCESSED), require_current(root, with_baseline=False))
    new = Side(job.study.root, job.results, job.plan.made)
    with threadpool_limits(1):
        changes = compare(old, new, _diagrams)
        job.write(CHANGE_TABLES, changes | changed_rows(old, new))
    # findings.csv is that of collect_results, which an empty one from here would replace.
    (job.out / FINDINGS.file).unlink()


def render_report(job: Job) -> None:
    """Write report.html from the tables."""
    from ratetrace.report.page import render

    page = render(job.results, job.plan.made)
    (job.out / "report.html").write_bytes(page.encode())


def publish_results(job: Job) -> None:
    """Replace data/processed, and keep the digest as a receipt."""
    from ratetrace.pipeline.publish import changed_during_run, publish

    check = job.input("check_results")
    files: dict[Path, str] = {}
    for entry in job.inputs:
        sealed = read_sums(entry)
        if sealed is None or (entry == check and not is_whole(entry)):
            raise changed_during_run(entry)
        if entry != check:
            files |= {entry / name: content for name, content in sealed.items()}
    keys_hold = checked_tables.keys_hold(check)
    digest = publish(Path(), files, job.plan.made, job.check_unchanged, keys_hold)
    store.discard(job.task.entry)  # an earlier one may have the digest of a sign-off that is gone
    (job.out / "digest").write_text(digest)
