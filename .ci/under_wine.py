"""The Windows build of Python, with ratetrace installed, against this system's. `.ci/windows` runs these."""

import datetime as dt
import json
import os
import shutil
import subprocess
import unicodedata
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.stats import binom

from ratetrace import api
from tests.studies import FILES, edit, put, results, run

HOME = Path(os.environ["WINDOWS_HOME"])
PREFIX = Path(os.environ["WINEPREFIX"])
# So deep that the work files pass 260 characters. Wine takes those, as Windows does with long paths enabled.
ON_SHARE = "/".join(["Pålitelighet & sikkerhet, 100% (delt)"] * 5)
UNC = "\\\\server\\share\\" + ON_SHARE.replace("/", "\\")
MAC_NAME = unicodedata.normalize("NFD", "data/raw/målt 測定.csv")
SHARE_NOTHING, SHARE_READING = 0, 1
HOLD = """
import _winapi, sys
_winapi.CreateFile(sys.argv[1], _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, int(sys.argv[2]), 0, 3, 0, 0)
print("held", flush=True)
sys.stdin.read()
"""


def windows(*words, status=0, cwd=None):
    """A command of ratetrace.exe. Returns all that it printed."""
    command = ["wine", HOME / "Scripts/ratetrace.exe", *words]
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", cwd=cwd)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout if "--json" in words else done.stdout + done.stderr


@contextmanager
def held(name, sharing):
    """Another Windows program has a file of the study open for writing, as Excel has."""
    command = ["wine", HOME / "python.exe", "-c", HOLD, f"{UNC}\\{name}", str(sharing)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as holder:
        assert holder.stdout.readline().strip() == b"held"
        yield


@pytest.fixture(scope="module")
def on_share():
    """A small study, run and released on this system. To wine, its folder is on a server."""
    share = PREFIX / "dosdevices/unc/server/share"
    shutil.rmtree(share, ignore_errors=True)
    files = FILES | {MAC_NAME: "component,failures,hours\nkjøler,1,50000"}
    api.init(share / ON_SHARE, empty=True)
    root = put(share / ON_SHARE, files)
    (root / "models/supply.yaml").unlink()
    dates = pa.array([dt.datetime(2020, 12, 31, 23, 30)], pa.timestamp("ms", "Europe/Oslo"))
    orders = {"record": [9], "unit": ["V2"], "date": dates, "failure_mode": ["stuck"]}
    pq.write_table(pa.table(orders), root / "data/raw/zoned.parquet")
    run(root)
    api.release("linux", study=root)
    return root


def test_a_release_from_here_verifies_and_recomputes_there(on_share):
    digest = api.verify(on_share)["digest"]
    release = f"{UNC}\\releases\\linux"
    found = json.loads(windows("verify", release, "--recompute", "--digest", digest, "--json"))
    assert found["ok"]
    assert found["software_differences"] == []
    assert "målt 測定.csv" in windows("trace", "raw\\målt 測定.csv:2", "--study", UNC)


def test_a_raw_file_that_is_held(on_share):
    with held("data\\raw\\counts.csv", SHARE_NOTHING):
        for words, status in (
            (["run", UNC], 3),
            (["review", UNC], 2),
            (["release", "held", "--study", UNC], 3),
            (["export", f"{UNC}\\models\\trip.yaml"], 2),
        ):
            said = windows(*words, status=status)
            assert "counts.csv: " in said
            assert "If it is open in Excel" in said
    assert os.listdir(on_share / "releases") == ["linux"]


def test_a_result_that_is_held(on_share):
    edit(on_share, "data/raw/counts.csv", "sensor,12", "sensor,13")
    put(on_share, {"data/processed/~$database.xlsx": "", "data/processed/notes.txt": "mine"})
    (on_share / "data/processed/top_events.csv").chmod(0o444)
    before = results(on_share)
    with held("data\\raw\\counts.csv", SHARE_READING):
        with held("data\\processed\\database.xlsx", SHARE_READING):
            said = windows("run", UNC, status=3)
        assert "data/processed/database.xlsx cannot be replaced" in said
        assert results(on_share) == before
        assert "read_tables" not in windows("run", UNC)
        with held("data\\processed\\database.xlsx", SHARE_READING):
            windows("release", "windows", "--study", UNC)
    assert sorted(os.listdir(on_share / "data")) == ["displaced", "processed", "raw"]
    assert api.verify(on_share / "releases/windows")["ok"]
    changes = json.loads(windows("diff", f"{UNC}\\releases\\linux", UNC, "--json"))
    files = [row["name"] for row in changes["inputs"] if row["kind"] == "file"]
    assert files == ["data/raw/counts.csv"]


def test_compiled_kernels_are_made_and_then_reused(tmp_path):
    """A vote of 30 among 60 is too much work to interpret."""
    names = [f"e{number}" for number in range(60)]
    model = {
        "format": 1,
        "events": {name: {"probability": 0.25} for name in names},
        "gates": {"vote": {"atleast": 30, "of": names}},
    }
    put(tmp_path, {"vote.yaml": json.dumps(model)})
    for _ in range(2):
        (top,) = json.loads(windows("solve", "vote.yaml", "--json", cwd=tmp_path))
        assert top["value"] == pytest.approx(binom.sf(29, 60, 0.25), rel=1e-10, abs=0)


def test_a_study_too_deep_to_start_in(on_share):
    put(on_share / ("x" * 80), {"config/config.yaml": "format: 1"})
    assert "a shorter path" in windows("run", f"{UNC}\\{'x' * 80}", status=2)


def test_the_example_agrees_with_this_system(tmp_path):
    root = tmp_path / "R&D 50% å"
    windows("init", root.name, cwd=tmp_path)
    windows("run", cwd=root)
    words = ("release", "v1", "--by", "reliability engineer", "--json")
    digest = json.loads(windows(*words, cwd=root))["digest"]
    windows("verify", "releases\\v1", "--digest", digest, cwd=root)
    top = results(root)["top_events.csv"].decode().splitlines()[1].split(",")[1]
    assert json.loads(windows("trace", top, "--json", cwd=root)) == api.trace(top, study=root)

    # Recomputing compares every cell of every table, the workbook and the report's text.
    found = api.verify(root / "releases/v1", digest=digest, recompute=True)
    assert found["mismatches"] == found["software_differences"] == []
