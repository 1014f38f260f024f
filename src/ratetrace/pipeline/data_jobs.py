"""The steps of the rules in workflow/rules/data.smk."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from ratetrace.base.number_formats import counted
from ratetrace.intake.store import save_evidence
from ratetrace.pipeline.job import Job
from ratetrace.study.folder import CONFIG


def read_tables(job: Job) -> None:
    """Read data/raw into evidence for the later jobs, and account for every row."""
    from ratetrace.intake.read import read_study
    from ratetrace.intake.tables import TABLES
    from ratetrace.pipeline.kept_files import KeptFiles

    study = job.study
    # A file's reading is kept even if this step fails, so it must be made with the planned settings and software.
    job.check_unchanged(CONFIG)
    files = KeptFiles(job.plan)
    intake = read_study(study.root, study.config, study.document.place, reader=files.read)
    job.note(f"parsed {counted(len(files.parsed), 'file')}; {len(files.reused)} unchanged")
    with ThreadPoolExecutor(1) as beside:
        saving = beside.submit(save_evidence, intake.evidence, job.out)
        job.write(TABLES, intake.tables(), intake.findings)
        saving.result()


def estimate_rates(job: Job) -> None:
    """Write the rates with their bounds, and the checks of the data."""
    from ratetrace.rates import stages, tables

    rows, findings = stages.estimate_tables(
        job.evidence, job.study.config, job.study.document.place
    )
    job.write(tables.ESTIMATE_TABLES, rows, findings)


def fit_distributions(job: Job) -> None:
    """Write a distribution for each rate and each stated range."""
    from ratetrace.rates import stages, tables

    rows, findings = stages.fit_tables(job.evidence, job.study.config, job.study.document.place)
    job.write(tables.FIT_TABLES, rows, findings)


def write_database(job: Job) -> None:
    """Write the rates as a workbook, in a handbook's manner."""
    from ratetrace.rates import stages

    config = job.study.config
    date = config.as_of or config.window.end
    stages.write_workbook(job.evidence, config, job.out / "database.xlsx", config.title, date)
