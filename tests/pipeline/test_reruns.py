"""Staleness goes by content, and every way to the results gives the same bytes."""

import os
import random
import shutil
import subprocess
import sys

import pytest

from ratetrace.audit.hashes import PACKAGE, SUMS, folder_hashes, software, write_sums
from tests.studies import (
    FILES,
    ROOT,
    edit,
    inputs_only,
    put,
    ratetrace,
    results,
    run,
    snakemake,
    table,
    take_few_samples,
)

ALWAYS = {"collect_results", "render_report", "publish_results"}
DATA = {
    "read_tables",
    "estimate_rates",
    "write_database",
    "fit_distributions",
    "bind_models",
}


def of(model, *rules):
    return {
        f"{rule}: {model}"
        for rule in rules or ("compute_unavailability", "solve_tops", "propagate_uncertainty")
    }


@pytest.mark.usefixtures("warm")
def test_only_what_depends_on_a_change_is_redone(study):
    before = results(study)
    for path in study.glob("[cdm]*/**/*"):
        os.utime(path)
    assert run(study, env={}) == set()
    put(
        study,
        {"data/raw/more {1}.csv": "component,installation,failures,hours\nsensor,east,1,1000000"},
    )
    assert run(study) == ALWAYS | DATA | of("trip")
    edit(study, "models/supply.yaml", "2 * stop", "3 * stop")
    assert run(study, env={}) == ALWAYS | {"bind_models"} | of("supply")
    edit(study, "config/config.yaml", "2000", "3000")
    sampling = ("propagate_uncertainty",)
    assert run(study) == ALWAYS | {"bind_models"} | of("trip", *sampling) | of("supply", *sampling)
    (study / "data/raw/more {1}.csv").unlink()
    put(study, FILES)
    run(study)
    assert results(study) == before


@pytest.mark.usefixtures("warm")
def test_an_edited_output_or_intermediate_is_made_again(study):
    before = results(study)
    edit(study, "data/processed/top_events.csv", "no_trip", "no_trap")
    (study / "data/processed/my notes.txt").write_text("mine")
    (intermediate,) = study.glob(".ratetrace/work/collect_results/*/top_events.csv")
    intermediate.write_text(intermediate.read_text().replace("no_trip", "no_trap"))
    assert "collect_results" in run(study, env={})
    assert results(study) == before
    assert (study / "data/displaced/my notes.txt").read_text() == "mine"


def test_changed_code_or_libraries_make_everything_stale(study, tmp_path):
    def rules(path):
        script = (
            "from pathlib import Path; from ratetrace.pipeline import pending, planning;"
            "print(pending.rules_to_run(planning.make_plan(Path(), 1)))"
        )
        env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (path, PACKAGE.parent)))}
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=study, env=env, text=True
        )

    copy = tmp_path / "checkout"
    shutil.copytree(PACKAGE, copy / "src/ratetrace")
    assert rules(copy / "src").strip() == "[]"
    with (copy / "src/ratetrace/rates/estimators/bounds.py").open("a") as file:
        file.write("# changed\n")
    assert "read_tables" in rules(copy / "src")
    put(
        tmp_path,
        {"newer/scipy-99.dist-info/METADATA": "Metadata-Version: 2.1\nName: scipy\nVersion: 99"},
    )
    assert "read_tables" in rules(tmp_path / "newer")


def test_what_other_software_left_in_the_work_folder_is_not_read(study, monkeypatch):
    for entry in study.glob(".ratetrace/work/*/*"):
        (entry / SUMS).unlink()
        for path in entry.iterdir():
            path.write_text("[0]")
        write_sums(entry, folder_hashes(entry))
    before = table(study, "top_events")
    monkeypatch.setitem(software(), "scipy", "99")
    assert run(study) >= ALWAYS | DATA | of("trip")
    assert table(study, "top_events") == before


@pytest.mark.usefixtures("warm")
def test_plain_snakemake_does_the_same_work(example, tmp_path):
    root = inputs_only(ROOT, tmp_path / "clone")
    take_few_samples(root)
    shutil.copytree(ROOT / "workflow", root / "workflow")
    shutil.copy(ROOT / "Snakefile", root)
    command = [sys.executable, "-m", "snakemake", "-c2"]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True)
    assert done.stdout.rstrip().endswith("Report: data/processed/report.html")
    assert results(root) == results(example)
    edit(root, "data/raw/instruments.csv", "800,6700", "800,6701")
    subprocess.run(command, cwd=root, capture_output=True, check=True)
    changed = [
        new["model"]
        for old, new in zip(table(example, "top_events"), table(root, "top_events"), strict=True)
        if old != new
    ]
    assert changed == ["pumping"]


@pytest.mark.usefixtures("warm")
def test_plain_snakemake_runs_a_study_that_init_wrote(example, tmp_path):
    root = shutil.copytree(example, tmp_path / "study")
    shutil.rmtree(root / "data/processed")
    snakemake(root)
    assert results(root) == results(example)


def random_edit(root, rng):
    raw = root / "data/raw"
    choice = rng.choice(["add", "add", "correct", "remove", "setting", "model", "drop model"])
    added = sorted(raw.glob("extra*"))
    if choice == "remove" and added:
        rng.choice(added).unlink()
    elif choice == "correct":
        put(
            root,
            {
                "data/raw/counts.csv": FILES["data/raw/counts.csv"].replace(
                    "12", str(rng.randint(5, 30))
                )
            },
        )
    elif choice == "setting":
        put(
            root,
            {
                "config/config.yaml": FILES["config/config.yaml"]
                + rng.choice(["seed: 7", "confidence: 0.8", "fit: lognormal"])
            },
        )
    elif choice == "model":
        put(
            root,
            {
                "models/trip.yaml": FILES["models/trip.yaml"].replace(
                    "or:", rng.choice(["and:", "atleast: 1, of:"])
                )
            },
        )
    elif choice == "drop model":
        (root / "models/supply.yaml").unlink(missing_ok=True)
    else:
        number = rng.randint(100, 9999)
        row = f"{number},{rng.choice(['P1', 'V2'])},2022-01-13,stop,3"
        put(
            root,
            {f"data/raw/extra{number}.csv": f"record,unit,date,failure_mode,repair_hours\n{row}"},
        )
    for path in root.glob("[cdm]*/**/*"):
        os.utime(path, (rng.uniform(1e9, 2e9),) * 2)


@pytest.mark.parametrize("seed", range(2))
def test_incremental_runs_equal_a_clean_one_elsewhere(study, tmp_path, seed, request):
    if seed:  # the other starts every process anew, in another time zone and locale
        request.getfixturevalue("warm")
    rng = random.Random(seed)
    for _ in range(3):
        for _ in range(2):
            random_edit(study, rng)
        run(study)
    clean = inputs_only(study, tmp_path / "élsewhere")
    env = {
        "TZ": "Asia/Kathmandu",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONHASHSEED": str(seed + 1),
    }
    ratetrace("run", clean, "--", "--cores", 1 + 3 * seed, env=env)
    assert results(study) == results(clean)
    assert not any(str(tmp_path).encode() in content for content in results(study).values())


def test_row_and_file_order_change_no_number(study, small):
    rng = random.Random(1)
    for path in sorted((study / "data/raw").iterdir()):
        header, *rows = path.read_text().splitlines()
        rng.shuffle(rows)
        path.unlink()
        for part in (rows[::2], rows[1::2]):
            put(study, {f"data/raw/{rng.random()}.csv": "\n".join([header, *part])})
    run(study)
    for name in (
        "rates",
        "distributions",
        "mode_rates",
        "parameters",
        "events",
        "top_events",
        "monte_carlo",
        "importance",
    ):
        assert table(study, name) == table(small, name), name


@pytest.mark.slow
def test_the_cluster_executor_gives_the_same_bytes(small, tmp_path):
    root = inputs_only(small, tmp_path / "cluster")
    gate = ", ".join(f"E{number}" for number in range(200))
    events = ", ".join(f"E{number}: {{probability: 1e-4}}" for number in range(200))
    put(
        root,
        {"models/large.yaml": f"format: 1\nevents: {{{events}}}\ngates: {{top: {{or: [{gate}]}}}}"},
    )
    local = inputs_only(root, tmp_path / "local")
    run(local)
    submit = tmp_path / "submit"
    submit.write_text(
        f'#!/bin/sh\necho "$1 $2 $3" >> {tmp_path}/submitted\nsh "$4" > /dev/null 2>&1 &\necho $!\n'
    )
    submit.chmod(0o755)
    command = f"{submit} {{rule}} {{threads}} {{resources.mem_mb}}"
    polling = ["--seconds-between-status-checks", "1"]
    ratetrace(
        "run",
        root,
        "--",
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        command,
        "-j",
        "8",
        *polling,
    )
    assert results(root) == results(local)
    # One job for the large model, and one for the two small ones.
    assert (tmp_path / "submitted").read_text().splitlines().count("solve_models 1 5000") == 2
