"""A study's own rules before and after ours, and Snakemake's own options."""

import base64
import os
import re
import shutil

import pytest

from ratetrace import api
from ratetrace.audit.hashes import file_hash
from tests.studies import ROOT, edit, put, ratetrace, results, run, snakemake, table

pytestmark = pytest.mark.usefixtures("warm")

RELEASED_SNAKEFILE = """
from ratetrace.pipeline.shipped import SNAKEFILE


include: SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""
FOLLOWER = """

rule follow:
    input:
        rules.all.input,
    output:
        "digest.txt",
    shell:
        "sha256sum data/processed/SHA256SUMS > {output}"
"""
TIMER = """

onstart:
    import threading

    timer = threading.Timer(3600, print)
    timer.daemon = True
    timer.start()

    def look_at_the_end():
        threading.main_thread().join()
        if not timer.finished.is_set():
            os.mkdir("still running")

    threading.Thread(target=look_at_the_end).start()
"""


@pytest.fixture
def plain(study):
    """The small study, with the Snakefile that the first release's `init` wrote."""
    return put(study, {"Snakefile": RELEASED_SNAKEFILE})


def manuals_snakefile():
    page = (ROOT / "docs/snakemake.md").read_text("utf-8")
    return re.search(r"^```python\n(.*?)^```", page, re.S | re.M)[1]


def state(root):
    """Of all but Snakemake's own folder."""
    files = [path for path in root.rglob("*") if path.is_file() and ".snakemake" not in path.parts]
    return {path: (file_hash(path), path.stat().st_mtime_ns) for path in files}


def test_the_manuals_rules_run_before_and_after_ours(study):
    def copied():
        return (study / "outbox/top_events.csv").read_bytes()

    def fans():
        return [row["failures"] for row in table(study, "rates") if row["component"] == "fan"]

    put(study, {"Snakefile": manuals_snakefile() + FOLLOWER})
    (study / "inbox").mkdir()
    (study / "data/raw/counts.csv").rename(study / "inbox/counts.csv")
    edit(study, "inbox/counts.csv", "fan,3", "fan,4")
    snakemake(study, "study", "follow")
    first = copied()
    assert (first, fans()) == (results(study)["top_events.csv"], ["4"])
    assert "Nothing to be done" in snakemake(study, "study", "follow").stderr

    # Only the rule that reads a result is asked for, and every file on the way to it exists.
    put(study, {"inbox/counts.csv": "component,failures,hours\nsensor,30,4000000\nfan,5,100000"})
    snakemake(study, "outbox/top_events.csv", "follow")
    second = copied()
    assert (second, fans()) == (results(study)["top_events.csv"], ["5"])
    assert (study / "digest.txt").read_text()[:64] == api.verify(study)["digest"]

    # A change that no date shows, and without the metadata by which Snakemake would see it.
    edit(study, "models/supply.yaml", "2 * stop", "3 * stop")
    shutil.rmtree(study / ".snakemake")
    assert "send_on" in ratetrace("run", study).stderr
    assert copied() == results(study)["top_events.csv"]
    assert len({first, second, copied()}) == 3
    assert api.verify(study)["ok"]


def test_a_rule_that_cannot_write_its_raw_file_stops_the_run(study):
    put(study, {"Snakefile": manuals_snakefile()})
    (study / "data/raw/counts.csv").unlink()
    assert 'inbox/counts.csv: Rule "fetch" needs this' in snakemake(study, status=2).stderr


def test_a_rule_that_fails_is_named_and_not_the_data_that_it_left_out(study):
    rule = 'rule fetch:\n    output: "data/raw/counts.csv"\n    shell: "exit 1"'
    put(study, {"Snakefile": f"{RELEASED_SNAKEFILE}\n\n{rule}"})
    (study / "data/raw/counts.csv").unlink()
    assert 'The rule "fetch" of the Snakefile failed' in ratetrace("run", study, status=3).stderr


def test_a_dry_run_changes_nothing(plain):
    edit(plain, "models/supply.yaml", "2 * stop", "3 * stop")
    (intermediate,) = plain.glob(".ratetrace/work/collect_results/*/rates.csv")
    intermediate.unlink()
    before = state(plain)
    printed = ratetrace("run", plain, "--", "-n").stdout
    assert state(plain) == before
    assert re.findall(r"^Job \d+: (\w+)", printed, re.M) == [
        "bind_models",
        "render_report",
        "publish_results",
    ]
    assert "Digest" not in printed


def test_the_lock_and_marks_of_a_killed_run_are_cleared(plain):
    output = ".ratetrace/done/render_report.json"
    mark = base64.urlsafe_b64encode(output.encode()).decode()
    put(plain, {".snakemake/locks/0.input.lock": output, f".snakemake/incomplete/{mark}": "{}"})
    assert "Nothing to be done" in snakemake(plain).stderr
    assert not (plain / ".snakemake/incomplete" / mark).exists()


def test_settings_on_the_command_line_are_refused(plain):
    with pytest.raises(api.InputError, match=r'--config: .* Set "samples" there'):
        api.run(plain, snakemake_args=["--config", "samples=10"])


def test_touch_cannot_make_old_results_current(plain):
    edit(plain, "data/raw/counts.csv", "fan,3", "fan,4")
    before = state(plain)
    assert "judged by content" in snakemake(plain, "--touch", status=2).stderr
    assert state(plain) == before


def test_all_output_is_deleted_and_made_again_whatever_the_dates(plain):
    before = results(plain)
    snakemake(plain, "--delete-all-output")
    assert results(plain) == {}
    run(plain)
    for path in [plain / "data/raw", plain / "models", *plain.glob(".ratetrace/done/*.json")]:
        os.utime(path, (4e9, 4e9))
    said = snakemake(plain, "--report", "workflow.html", "--report-after-run").stderr
    assert "Report created" in said
    assert "read_tables" in (plain / "workflow.html").read_text("utf-8")
    assert results(plain) == before


def test_the_rules_pass_snakemakes_lint(plain):
    assert "good condition" in snakemake(plain, "--lint").stderr


def test_a_forced_rule_does_its_steps_again_and_a_timer_of_the_studys_own_is_left_to_run(plain):
    put(plain, {"Snakefile": RELEASED_SNAKEFILE + TIMER})
    before = results(plain)
    snakemake(plain, "--forcerun", "solve_models")
    log = (plain / ".ratetrace/logs/solve_models/1.log").read_text()
    assert "solve_tops: trip" in log and "solve_tops: supply" in log
    assert results(plain) == before
    assert (plain / "still running").is_dir()
