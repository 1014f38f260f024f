"""Whatever stops a run, data/processed is one complete set of results."""

import os
import random
import resource
import signal
import subprocess
import sys
import time

import pytest

from ratetrace import api
from ratetrace.audit.hashes import is_whole
from tests.studies import COMMAND, edit, inputs_only, put, ratetrace, results, run

KILLS = 20


def assert_whole_and_out_of_date(study, before):
    assert results(study) == before
    found = api.verify(study)
    assert (found["out_of_date"], {each["kind"] for each in found["mismatches"]}) == (
        True,
        {"input"},
    )


@pytest.mark.usefixtures("warm")
def test_bad_input_gives_every_fault_and_keeps_the_results(study):
    before = results(study)
    edit(study, "data/raw/counts.csv", "fan,3", "fan,2.7")
    edit(study, "models/trip.yaml", "[S, V]", "[S, W]")
    edit(study, "config/config.yaml", "samples", "sampels")
    raw = (study / "data/raw/counts.csv").read_bytes()
    said = ratetrace("run", study, status=2).stderr
    assert said == ratetrace("check", study, status=2).stderr
    assert 'data/raw/counts.csv, line 3, column "failures": 2.7 is not a whole number.' in said
    assert 'models/trip.yaml, line 10, column 21: "W" is not defined' in said
    assert (
        'config/config.yaml, line 3, column 1: "sampels" is not a known key here. Did you mean "samples"?'
        in said
    )
    assert (study / "data/raw/counts.csv").read_bytes() == raw
    assert_whole_and_out_of_date(study, before)


@pytest.mark.usefixtures("warm")
def test_a_fault_that_only_solving_finds(study):
    before = results(study)
    edit(
        study,
        "models/supply.yaml",
        "2 * stop",
        "sqrt(noise)\n  noise: {normal: {mean: 1e-9, sd: 1e-9}}",
    )
    assert "models/supply.yaml, line" in ratetrace("run", study, status=2).stderr
    assert_whole_and_out_of_date(study, before)


@pytest.mark.usefixtures("warm")
def test_a_full_disk(study):
    """A limit on the size of files makes writes fail as a full disk does."""
    before = results(study)
    edit(study, "models/supply.yaml", "2 * stop", "3 * stop")
    size = len(before["report.html"]) - 2000
    done = ratetrace(
        "run",
        study,
        status=3,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert "File too large" in done.stderr
    assert_whole_and_out_of_date(study, before)
    run(study, env={})
    assert api.verify(study)["ok"]


@pytest.mark.slow
def test_kills_all_through_a_run(study, tmp_path):
    """Each run is killed soon after its first few steps start, so the kills move through the whole pipeline."""
    rng, before = random.Random(1), results(study)
    kills, failures, stages = 0, 12, set()
    while kills < KILLS:
        if not api.verify(study)["out_of_date"]:
            before = results(study)
            edit(study, "data/raw/counts.csv", f"sensor,{failures}", f"sensor,{failures + 1}")
            failures += 1
        with subprocess.Popen(
            [*COMMAND, "run", study],
            stderr=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        ) as process:
            lines = [process.stderr.readline() for _ in range(rng.choice([0, 1, 2, 3, 4, 5]))]
            time.sleep(rng.uniform(0, 0.5 if lines else 2))
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                kills += 1
                stages.update(line.partition(":")[0] for line in lines[-1:])
        if results(study) == before:
            assert_whole_and_out_of_date(study, before)
        else:
            assert api.verify(study)["ok"]
    assert len(stages) >= 5
    run(study, env={})
    clean = inputs_only(study, tmp_path / "clean")
    run(clean)
    assert results(study) == results(clean)


PUBLISH = """
import os, signal, sys
from pathlib import Path
from ratetrace.audit.manifest import Provenance
from ratetrace.pipeline import publish

countdown, can_swap = int(sys.argv[1]), sys.argv[2] == "True"
if not can_swap:
    publish._exchange = lambda first, second: False

def kill(event, arguments):
    global countdown
    if event in ("open", "os.rename", "os.mkdir", "os.remove", "os.rmdir", "ctypes.dlopen"):
        countdown -= 1
        if countdown == 0:
            os.kill(os.getpid(), signal.SIGKILL)

files = {path: publish.file_hash(path) for path in map(Path, ("rates.csv", "report.html"))}
sys.addaudithook(kill)
publish.publish(Path(), files, Provenance({}, {"title": ""}, {}), lambda: None, {"rates.csv": False})
"""


@pytest.mark.slow
@pytest.mark.parametrize("can_swap", [True, False])
def test_a_kill_at_every_step_of_publishing(tmp_path, can_swap):
    from ratetrace.pipeline.publish import recover

    (tmp_path / ".ratetrace").mkdir()
    seen = set()
    for step in range(200):
        put(tmp_path, {"rates.csv": f"component\n{step}", "report.html": f"{step}"})
        status = subprocess.run(
            [sys.executable, "-c", PUBLISH, str(step), str(can_swap)], cwd=tmp_path, check=False
        ).returncode
        if not can_swap:
            recover(tmp_path)
        folder = tmp_path / "data/processed"
        assert is_whole(folder)
        published = int((folder / "report.html").read_text())
        assert (folder / "rates.csv").read_text() == f"component\n{published}\n"
        if status:
            seen.add(published == step)
        if step and status == 0:
            break
        recover(tmp_path)
    assert (step > 20, seen) == (True, {False, True})


@pytest.mark.usefixtures("warm")
def test_a_second_run_waits(study):
    edit(study, "data/raw/counts.csv", "fan,3", "fan,4")
    with subprocess.Popen(
        [*COMMAND, "run", study], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as first:
        first.stderr.readline()
        second = ratetrace("run", study).stderr
        first.stderr.read()
    assert (first.returncode, "waiting" in second, "Nothing to be done" in second) == (
        0,
        True,
        True,
    )
    assert api.verify(study)["ok"]


@pytest.mark.usefixtures("warm")
def test_a_file_saved_during_a_run_is_not_mixed_in(study):
    before = results(study)
    edit(study, "data/raw/counts.csv", "fan,3", "fan,4")
    with subprocess.Popen([*COMMAND, "run", study], stderr=subprocess.PIPE, text=True) as process:
        process.stderr.readline()
        edit(study, "data/raw/counts.csv", "fan,4", "fan,5")
        assert "changed during the run" in process.stderr.read()
    assert process.returncode == 2
    assert_whole_and_out_of_date(study, before)
