"""Small synthetic studies, and the command line as a user runs it."""

import contextlib
import csv
import io
import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from unittest import mock

from ratetrace import api
from ratetrace.cli.main import main
from ratetrace.pipeline import messages, pending, worker
from ratetrace.pipeline.planning import make_plan
from ratetrace.pipeline.run import _Outcome
from ratetrace.pipeline.steps import MODEL_STEPS, receipt

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "ratetrace"]
FILES = {
    "config/config.yaml": "format: 1\nas_of: 2025-01-01\nsamples: 2000\n",
    "data/raw/units.csv": """
        unit,component,installation,start,end
        P1,pump,north,2015-01-01,
        P2,pump,south,2016-01-01,2024-01-01
        V1,valve,north,2015-01-01,
        V2,valve,south,2015-01-01,
    """,
    "data/raw/orders.csv": """
        record,unit,date,failure_mode,repair_hours
        1,P1,2017-03-04,leak,5
        2,P1,2019-06-07,stop,9
        3,P2,2020-01-02,stop,7
        4,V1,2021-05-05,stuck,2
        4,V1,2021-05-05,stuck,2
    """,
    "data/raw/counts.csv": "component,failures,hours\nsensor,12,4000000\nfan,3,100000\n",
    "models/supply.yaml": """
        format: 1
        time: 1 year
        parameters:
          stop: {data: {component: pump, failure_mode: stop}}
          repair: {data: {component: pump, failure_mode: stop}, quantity: repair_time}
          doubled: 2 * stop
        events:
          pumping: {rate: doubled, repair_time: repair}
        gates:
          no_supply: {or: [pumping]}
    """,
    "models/trip.yaml": """
        format: 1
        time: 1 year
        parameters:
          sensor_rate: {data: {component: sensor}}
          valve_rate: {data: {component: valve}}
        events:
          S: {rate: sensor_rate, test_interval: 1 year}
          V: {rate: valve_rate, test_interval: 1 year}
        gates:
          no_trip: {or: [S, V]}
        tops:
          no_trip: {measure: average, target: 0.12}
    """,
}


def put(root, files):
    for name, text in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).strip() + "\n", "utf-8")
    return root


def edit(root, name, old, new):
    """Change a file and give it an old date, which must not hide the change."""
    text = (root / name).read_text("utf-8")
    assert old in text
    (root / name).write_text(text.replace(old, new), "utf-8")
    os.utime(root / name, (1e9, 1e9))


def take_few_samples(example):
    edit(example, "config/config.yaml", "samples: 100000", "samples: 2000")


def _in_this_process(words, cwd):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        contextlib.chdir(cwd),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(sys, "argv", ["ratetrace", *words]),
    ):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
    return subprocess.CompletedProcess(words, status, out.getvalue(), err.getvalue())


def ratetrace(*arguments, status=0, env=None, cwd=".", **options):
    """A command. It gets a process of its own only with `env` (which may be empty), `options` or "--"."""
    words = list(map(str, arguments))
    if env is None and not options and "--" not in words:
        done = _in_this_process(words, cwd)
    else:
        done = subprocess.run(
            [*COMMAND, *words],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | (env or {}),
            cwd=cwd,
            check=False,
            **options,
        )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def as_json(*arguments, status=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(ratetrace(*arguments, "--json", status=status).stdout, parse_constant=refuse)


def _run_rules_here(root):
    """The jobs that Snakemake would start, one after another in this process.

    Returns the status of the job that failed, or 0, and the lines that the jobs said.
    """
    heard = io.StringIO()
    with (
        contextlib.chdir(root),
        contextlib.redirect_stderr(heard),
        mock.patch.dict(os.environ, {messages.CALLED_BY_RUN: messages.WITH_STEPS}),
    ):
        plan = make_plan(Path(), cores=2)
        plan.save()
        for rule in pending.rules_to_run(plan):
            batches = [""]
            if rule == "solve_models":
                batches = pending.read_receipt("bind_models")["batches"]
            for batch in batches:
                if status := worker.main("1", receipt(rule, batch), os.devnull):
                    return status, heard.getvalue().splitlines()
    return 0, heard.getvalue().splitlines()


def in_place_of_snakemake(root, arguments, say):
    assert not arguments
    earlier = messages.fault_files(root)
    status, lines = _run_rules_here(root)
    return _Outcome(status, lines, [], messages.recorded_faults(root, earlier))


def in_one_new_process(*arguments, env):
    """A command and all its jobs, for what a process reads from its environment as it starts. Returns its output."""
    script = (
        "from tests import studies; from ratetrace.pipeline import run;"
        "run._snakemake = studies.in_place_of_snakemake; studies.main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | env, capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run(root, env=None):
    """The steps that were done, as `step` or `step: model`.

    Only with `env` (which may be empty) does it go through Snakemake, which takes five times as long.
    """
    if env is None:
        status, lines = _run_rules_here(root)
        assert status == 0, "\n".join(lines)
        said = [line.removeprefix("ratetrace: ") for line in lines]
    else:
        said = []
        with mock.patch.dict(os.environ, env):
            api.run(root, progress=said.append)
    models = {path.stem for path in (root / "models").glob("*")}
    steps = [line.split(": ") for line in said if ": " in line and "_" in line.split(": ")[0]]
    # Long work tells how far it is, after it has told that it began.
    of_models = {f"{step}: {rest[0]}" for step, *rest in steps if rest[0] in models}
    return of_models | {step for step, *_ in steps if step not in MODEL_STEPS}


def snakemake(root, *arguments, status=0):
    """Plain Snakemake. Its messages are in `stderr`, but those of a dry run in `stdout`."""
    command = [sys.executable, "-m", "snakemake", "-c2", *arguments]
    done = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def results(root):
    return {path.name: path.read_bytes() for path in sorted((root / "data/processed").iterdir())}


def table(root, name):
    with (root / "data/processed" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def inputs_only(root, target):
    for part in ("config", "data/raw", "models"):
        shutil.copytree(root / part, target / part)
    return target
