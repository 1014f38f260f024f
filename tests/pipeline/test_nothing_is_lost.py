"""No row, rule or file of the user's is passed over in silence."""

import os
from pathlib import Path

import pytest

from ratetrace.pipeline import pending, store, worker
from ratetrace.pipeline.plan import Plan
from ratetrace.pipeline.shipped import SNAKEFILE, snakefile_of
from ratetrace.pipeline.steps import receipt
from tests.studies import put, run


@pytest.mark.parametrize("lost", ["entry", "table"])
def test_results_are_not_joined_without_those_of_a_model(study, monkeypatch, capsys, lost):
    monkeypatch.chdir(study)
    plan = Plan.load()
    pending.forget("render_report")
    entry = plan.model_tasks("propagate_uncertainty")[0].entry
    if lost == "entry":
        store.discard(entry)
    else:
        (entry / "top_events.csv").unlink()
    assert worker.main("1", receipt("render_report"), os.devnull) == 2
    assert entry.as_posix() in capsys.readouterr().err
    assert not plan.entry("collect_results").exists()


def test_hidden_work_among_the_results_is_moved_and_not_deleted(study):
    put(study / "data/processed", {".git/HEAD": "mine", ".DS_Store": "", "rates.csv": "edited"})
    assert run(study) == {"publish_results"}
    assert os.listdir(study / "data/displaced") == [".git"]
    assert (study / "data/displaced/.git/HEAD").read_text() == "mine\n"


def test_the_receipt_has_the_digest_of_the_results_that_were_published_last(study, monkeypatch):
    monkeypatch.chdir(study)
    entry = Plan.load().entry("publish_results")
    store.discard(entry)
    with store.writing(entry) as folder:
        (folder / "digest").write_text("of results with a sign-off")
    assert run(Path()) == {"publish_results"}
    assert run(Path()) == set()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Snakefile", "from ratetrace.pipeline import shipped\ninclude: shipped.SNAKEFILE"),
        ("workflow/Snakefile", "from ratetrace.pipeline.shipped import SNAKEFILE"),
    ],
)
def test_run_finds_the_rules_that_plain_snakemake_would(tmp_path, name, text):
    put(tmp_path, {name: "rule unrelated:"})
    assert snakefile_of(tmp_path) == SNAKEFILE
    put(tmp_path, {name: text})
    assert snakefile_of(tmp_path) == name
