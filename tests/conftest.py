import compileall
import gc
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from tests import studies

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# hypothesis would parse every loaded module for constants to try. That is slow, and makes a test's examples
# depend on which tests ran before it. It still tries its own constants.
providers._get_local_constants = lambda: providers._local_constants


def pytest_configure():
    # Inherited by the test processes. They fill the cores already, so further BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # As in a job of the pipeline: most objects are the libraries' own, and are never garbage.
    gc.set_threshold(200_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def outside():
    """Other people's files, which are never part of the project."""
    folder = ROOT.parent / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("../shared/outside is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Where Python keeps no bytecode of its own accord, each job would compile the source again."""
    compileall.compile_dir(ROOT / "src", quiet=2)


def _once(tmp_path_factory, name, make):
    """Made by whichever test process asks first."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(f"{folder}.lock"):
        if not (folder / "data/processed").exists():
            shutil.rmtree(folder, ignore_errors=True)
            make(folder)
            studies.run(folder)
    return folder


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example study, run with few samples. Not to be changed."""

    def make(folder):
        studies.ratetrace("init", folder)
        studies.take_few_samples(folder)

    return _once(tmp_path_factory, "example", make)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A small synthetic study, run. Not to be changed."""
    return _once(tmp_path_factory, "small", lambda folder: studies.put(folder, studies.FILES))


@pytest.fixture
def study(small, tmp_path):
    """A copy of that, to change."""
    return Path(shutil.copytree(small, tmp_path / "a study {x}"))


@pytest.fixture
def without_snakemake(monkeypatch):
    """`run` and `verify --recompute` do their jobs in this process. Snakemake has tests of its own."""
    monkeypatch.setattr("ratetrace.pipeline.run._snakemake", studies.in_place_of_snakemake)


@pytest.fixture(scope="session")
def _warm_server():
    # Not under pytest's own folder, since the path of a socket must be short.
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", ROOT / "tests/warm/server.py", f"{folder}/socket"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            server.stdout.readline()
            yield f"{folder}/socket"


@pytest.fixture
def warm(_warm_server, monkeypatch):
    """Snakemake and our jobs start with their libraries loaded. Not for a test of how Python starts, or of kills."""
    monkeypatch.setenv("WARM_PYTHON", _warm_server)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests/warm"), prepend=os.pathsep)
