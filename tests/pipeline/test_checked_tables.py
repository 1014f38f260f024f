"""The step that checks the tables. Publishing waits for its seal."""

from pathlib import Path

import pytest

from ratetrace.audit.hashes import folder_hashes, is_whole, software, write_sums
from ratetrace.audit.manifest import Provenance
from ratetrace.base.findings import FINDINGS, Finding
from ratetrace.base.tables import write_rows
from ratetrace.pipeline import worker
from ratetrace.pipeline.plan import Plan
from ratetrace.pipeline.steps import RULES, receipt

KEYS = {"collect_results": "aa", "check_results": "aa"}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(Provenance({}, {}, software()), KEYS)
    monkeypatch.setitem(RULES, "render_report", ("check_results",))
    plan.entry("collect_results").mkdir(parents=True)
    plan.save()
    return plan


def check(plan, finding):
    write_rows(plan.entry("collect_results"), FINDINGS, [finding.row()])
    write_sums(plan.entry("collect_results"), folder_hashes(plan.entry("collect_results")))
    return worker.main("1", receipt("render_report"), "log")


def test_sound_tables_get_the_seal(plan):
    assert check(plan, Finding("note", "code", "pump", "Words.")) == 0
    assert is_whole(plan.entry("check_results"))


def test_a_bad_table_fails_the_job_as_a_fault_of_ratetrace(plan, capsys):
    assert check(plan, Finding("note", "", "pump", "Words.")) == 3
    message = (
        'ratetrace: check_results failed: findings.csv, row 2, column "code": The cell is empty'
    )
    assert capsys.readouterr().err.startswith(message)
    assert message.removeprefix("ratetrace: ") in Path("log").read_text()
    assert not plan.entry("check_results").exists()
    assert not Path(receipt("render_report")).exists()
