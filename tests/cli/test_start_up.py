"""Loading a large library takes longer than solving most trees."""

import subprocess
import sys

from ratetrace import api
from ratetrace.study.config import Config, default_config

HEAVY = {"numba", "scipy", "pandas", "pandera", "pyarrow", "snakemake", "jinja2", "yaml"}
SCRIPT = """
import atexit, sys
from ratetrace.cli.main import main
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
main()
"""


def test_solving_an_open_psa_file_loads_no_heavy_library(tmp_path, monkeypatch):
    names = [f"e{number}" for number in range(70)]
    inputs = "".join(f'<basic-event name="{name}"/>' for name in names)
    events = "".join(
        f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>'
        for name in names
    )
    gate = f'<define-gate name="top"><atleast min="35">{inputs}</atleast></define-gate>'
    tree = tmp_path / "vote.xml"
    tree.write_text(
        f'<opsa-mef><define-fault-tree name="t">{gate}{events}</define-fault-tree></opsa-mef>'
    )
    # The vote is large enough for compiled kernels. Only their first use needs numba.
    monkeypatch.setattr("ratetrace.tree.compilation.calls.INTERPRETED_WORK", -1)
    api.solve(tree)

    command = [sys.executable, "-c", SCRIPT, "solve", tree]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    loaded = set(done.stderr.split())
    assert "ratetrace.tree.compilation.machine_code" in loaded
    assert not loaded & HEAVY


def test_the_unchecked_defaults_are_the_checked_ones():
    assert default_config() == Config(format=1)
